//! Fair schedules: which node takes each atomic step of a round.

use super::adversary::Adversary;
use super::machine::Machine;
use crate::random::{Purpose, Sequence, Stream};
use crate::simulate::faults::share_of;
use crate::simulate::scenario::Daemon;

pub enum Scheduler {
    RoundRobin,
    Random(Sequence),
    /// `slow` has their salts, ascending, and `groups` the places of the live nodes: fast, then slow.
    Stragglers {
        random: Sequence,
        slow: Vec<u32>,
        factor: f64,
        groups: [Vec<usize>; 2],
        slow_chance: f64,
    },
    Adversarial(Adversary),
}

impl Scheduler {
    pub fn new(daemon: Daemon, seed: u64, trial: u64, salts: &[u32]) -> Self {
        let random = Stream::new(seed, trial, Purpose::Schedule).sequence();
        match daemon {
            Daemon::Sync | Daemon::RoundRobin => Self::RoundRobin,
            Daemon::Random | Daemon::Stragglers { share: 0.0, .. } => Self::Random(random),
            Daemon::Stragglers { share, factor } => {
                let key = Stream::new(seed, trial, Purpose::Straggler).key(0);
                let chosen = key.choose(salts, share_of(salts.len(), share));
                let mut slow: Vec<u32> = chosen.into_iter().map(|node| salts[node]).collect();
                slow.sort_unstable();
                let mut scheduler = Self::Stragglers {
                    random,
                    slow,
                    factor,
                    groups: Default::default(),
                    slow_chance: 0.0,
                };
                scheduler.restrict(salts);
                scheduler
            }
            Daemon::Adversarial => Self::Adversarial(Adversary::default()),
        }
    }

    /// From now on the nodes are those with these salts.
    pub fn restrict(&mut self, salts: &[u32]) {
        if let Self::Stragglers { slow, factor, groups, slow_chance, .. } = self {
            let (fast, slow): (Vec<usize>, Vec<usize>) =
                (0..salts.len()).partition(|&node| slow.binary_search(&salts[node]).is_err());
            *slow_chance = slow.len() as f64 / (slow.len() as f64 + *factor * fast.len() as f64);
            *groups = [fast, slow];
        }
    }

    /// Stops at the very step that completes the round.
    pub fn run_round<const K: usize>(&mut self, machine: &mut Machine<K>) {
        match self {
            Self::RoundRobin => machine.finish_loops(),
            Self::Random(random) => {
                let n = machine.nodes.len();
                run_at_random(machine, random, |random| random.below(n));
            }
            Self::Stragglers { random, groups, slow_chance, .. } => {
                run_at_random(machine, random, |random| {
                    let group = &groups[usize::from(random.unit() < *slow_chance)];
                    group[random.below(group.len())]
                })
            }
            Self::Adversarial(adversary) => adversary.run_round(machine),
        }
    }
}

/// Out of line, so that the loop has the registers to itself.
#[inline(never)]
fn run_at_random<const K: usize>(
    machine: &mut Machine<K>,
    random: &mut Sequence,
    pick: impl Fn(&mut Sequence) -> usize,
) {
    // Picking one step ahead takes the generator off the path of a mispredicted branch.
    let mut node = pick(random);
    while machine.waiting > 0 {
        machine.step(std::mem::replace(&mut node, pick(random)));
    }
}
