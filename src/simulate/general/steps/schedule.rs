//! Fair schedules: which node takes each atomic step of a round.

use super::machine::Machine;
use crate::base::random::{Chance, Purpose, Sequence, Stream};
use crate::simulate::faults::share_of;
use crate::simulate::scenario::Daemon;

/// Some tens of milliseconds, after which a round pauses to report its progress.
const STEPS_AT_ONCE: u64 = 1 << 22;
const STEPS_AHEAD: usize = 128;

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
pub struct Picker<'a> {
    /// The places of the fast nodes, and then those of the slow.
    pub order: &'a [u32],
    fast: usize,
    /// If there are stragglers: the chance that one of them is drawn.
    slow_chance: Option<Chance>,
}

impl Picker<'_> {
    /// An index into `order`.
    #[inline(always)]
    pub fn index(self, random: &mut Sequence) -> usize {
        if self.slow_chance.is_some_and(|chance| random.happens(chance)) {
            return self.fast + random.below(self.order.len() - self.fast);
        }
        random.below(self.fast)
    }

    #[inline(always)]
    pub fn pick(self, random: &mut Sequence) -> usize {
        let index = self.index(random);
        if self.slow_chance.is_some() { self.order[index] as usize } else { index }
    }

    /// The next `N` picks, which are left to be drawn.
    pub fn coming<const N: usize>(self, random: &Sequence) -> [usize; N] {
        let mut random = random.clone();
        std::array::from_fn(|_| self.pick(&mut random))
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
    /// The places of the live nodes, of which the first so many are `fast`.
    order: Vec<u32>,
    fast: usize,
}

impl Lottery {
    /// `salts` are those of the whole network.
    pub fn new(daemon: Daemon, seed: u64, trial: u64, salts: &[u32]) -> Self {
        let mut lottery = Self {
            random: Stream::new(seed, trial, Purpose::Schedule).sequence(),
            slow_salts: Vec::new(),
            factor: 1.0,
            order: Vec::new(),
            fast: 0,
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
        let mut picker = Picker { order: &self.order, fast: self.fast, slow_chance: None };
        if !self.slow_salts.is_empty() {
            let slow = (self.order.len() - self.fast) as f64;
            picker.slow_chance = Some(Chance::of(slow / (slow + self.factor * self.fast as f64)));
        }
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
        let salts = &machine.program.wiring.salts;
        let is_fast = |&node: &u32| self.slow_salts.binary_search(&salts[node as usize]).is_err();
        let (fast, slow): (Vec<u32>, Vec<u32>) = (0..salts.len() as u32).partition(is_fast);
        self.fast = fast.len();
        self.order = [fast, slow].concat();
    }

    fn run_round(&mut self, machine: &mut Machine<K>) {
        if !machine.program.is_large() {
            return self
                .drive(machine, |machine, picker, random| machine.step(picker.pick(random)));
        }
        self.drive(machine, |machine, picker, random| {
            machine.prefetch(&picker.coming::<STEPS_AHEAD>(random));
            for _ in 0..STEPS_AHEAD {
                if machine.waiting > 0 {
                    machine.step(picker.pick(random));
                }
            }
        });
    }
}
