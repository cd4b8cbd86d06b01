//! Fair schedules: which node takes each atomic step of a round.

use super::adversary::Adversary;
use super::machine::Machine;
use crate::random::{Purpose, Sequence, Stream};
use crate::simulate::faults::share_of;
use crate::simulate::scenario::Daemon;

pub enum Scheduler {
    RoundRobin,
    Random(Sequence),
    Stragglers { random: Sequence, groups: [Vec<usize>; 2], slow_chance: f64 },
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
                let mut slow = key.choose(salts, share_of(salts.len(), share));
                slow.sort_unstable();
                let fast: Vec<usize> =
                    (0..salts.len()).filter(|node| slow.binary_search(node).is_err()).collect();
                let slow_chance =
                    slow.len() as f64 / (slow.len() as f64 + factor * fast.len() as f64);
                Self::Stragglers { random, groups: [fast, slow], slow_chance }
            }
            Daemon::Adversarial => Self::Adversarial(Adversary::default()),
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
            Self::Stragglers { random, groups, slow_chance } => {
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
