//! Fair schedules: which node takes each atomic step of a round.

use super::machine::Machine;
use crate::base::random::{Purpose, Sequence, Stream};
use crate::simulate::faults::share_of;
use crate::simulate::scenario::Daemon;

/// Some tens of milliseconds, after which a round pauses to report its progress.
const STEPS_AT_ONCE: u64 = 1 << 22;

pub trait Scheduler<const K: usize> {
    /// The trial starts in this stage, or has just changed to it.
    fn enter_stage(&mut self, _stage: usize, _machine: &Machine<K>) {}
    /// Stops at the very step that completes the round, or before that in a long one.
    fn run_round(&mut self, machine: &mut Machine<K>);
    /// As [`crate::simulate::Process::skip`].
    fn skip(&mut self, _machine: &mut Machine<K>, round: u64, _stop: u64) -> u64 {
        round
    }
}

pub struct RoundRobin;

impl<const K: usize> Scheduler<K> for RoundRobin {
    fn run_round(&mut self, machine: &mut Machine<K>) {
        machine.finish_loops();
    }
}

/// Draws the node that moves next.
#[derive(Clone, Copy)]
pub enum Picker<'a> {
    Even {
        nodes: usize,
    },
    /// The places of the fast nodes and of the slow ones, and the chance that one of the slow is drawn.
    Uneven {
        groups: [&'a [usize]; 2],
        slow_chance: f64,
    },
}

impl Picker<'_> {
    #[inline(always)]
    pub fn pick(self, random: &mut Sequence) -> usize {
        match self {
            Self::Even { nodes } => random.below(nodes),
            Self::Uneven { groups, slow_chance } => {
                let group = groups[usize::from(random.unit() < slow_chance)];
                group[random.below(group.len())]
            }
        }
    }
}

/// The schedules `random` and `stragglers`.
#[derive(Clone)]
pub struct Lottery {
    random: Sequence,
    /// The stragglers' salts, ascending.
    slow_salts: Vec<u32>,
    /// How many times less often a straggler is drawn.
    factor: f64,
    /// The places of the live nodes: the fast, then the slow.
    groups: [Vec<usize>; 2],
}

impl Lottery {
    /// `salts` are those of the whole network.
    pub fn new(daemon: Daemon, seed: u64, trial: u64, salts: &[u32]) -> Self {
        let mut lottery = Self {
            random: Stream::new(seed, trial, Purpose::Schedule).sequence(),
            slow_salts: Vec::new(),
            factor: 1.0,
            groups: Default::default(),
        };
        if let Daemon::Stragglers { share, factor } = daemon
            && share > 0.0
        {
            let key = Stream::new(seed, trial, Purpose::Straggler).key(0);
            let chosen = key.choose(salts, share_of(salts.len(), share));
            lottery.slow_salts = chosen.into_iter().map(|node| salts[node]).collect();
            lottery.slow_salts.sort_unstable();
            lottery.factor = factor;
        }
        lottery
    }

    /// Calls `take_steps` until the round is complete, or it is time to report progress.
    #[inline(always)]
    pub fn drive<const K: usize>(
        &mut self,
        machine: &mut Machine<K>,
        mut take_steps: impl FnMut(&mut Machine<K>, Picker, &mut Sequence),
    ) {
        let [fast, slow] = &self.groups;
        let picker = if self.slow_salts.is_empty() {
            Picker::Even { nodes: fast.len() }
        } else {
            let tickets = slow.len() as f64 + self.factor * fast.len() as f64;
            Picker::Uneven { groups: [fast, slow], slow_chance: slow.len() as f64 / tickets }
        };
        let pause = machine.steps + STEPS_AT_ONCE;
        while machine.waiting > 0 && machine.steps < pause {
            take_steps(machine, picker, &mut self.random);
        }
        if machine.waiting == 0 {
            // Each round draws one node more than it uses. Stored results depend on that.
            picker.pick(&mut self.random);
        }
    }
}

impl<const K: usize> Scheduler<K> for Lottery {
    fn enter_stage(&mut self, _stage: usize, machine: &Machine<K>) {
        self.groups = Default::default();
        for (node, salt) in machine.program.wiring.salts.iter().enumerate() {
            let is_slow = self.slow_salts.binary_search(salt).is_ok();
            self.groups[usize::from(is_slow)].push(node);
        }
    }

    fn run_round(&mut self, machine: &mut Machine<K>) {
        self.drive(machine, |machine, picker, random| machine.step(picker.pick(random)));
    }
}
