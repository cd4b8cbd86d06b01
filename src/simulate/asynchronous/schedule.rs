//! Fair schedules: which node takes each atomic step of a round.

use super::adversary::Adversary;
use super::batch::Batch;
use super::machine::Machine;
use crate::random::{Purpose, Sequence, Stream};
use crate::simulate::faults::share_of;
use crate::simulate::scenario::Daemon;

/// How random steps are taken.
pub enum Pace<'a> {
    OneByOne,
    /// For a plain program.
    Batched(&'a mut Batch),
    /// The nodes move on through their loops, and no value changes.
    Counted,
}

#[derive(Clone)]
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
        } else if let Self::Adversarial(adversary) = self {
            *adversary = Adversary::default();
        }
    }

    /// Stops at the very step that completes the round, or before that in a long one.
    pub fn run_round<const K: usize>(&mut self, machine: &mut Machine<K>, pace: Pace) {
        match self {
            Self::RoundRobin => machine.finish_loops(),
            Self::Random(random) => {
                let n = machine.nodes.len();
                run_at_random(machine, pace, random, move |random| random.below(n));
            }
            Self::Stragglers { random, groups, slow_chance, .. } => {
                let (groups, slow_chance) = (groups.each_ref().map(Vec::as_slice), *slow_chance);
                run_at_random(machine, pace, random, move |random| {
                    let group = groups[usize::from(random.unit() < slow_chance)];
                    group[random.below(group.len())]
                })
            }
            Self::Adversarial(adversary) => adversary.run_round(machine),
        }
    }
}

/// Some tens of milliseconds, after which a round pauses to report its progress.
const STEPS_AT_ONCE: u64 = 1 << 22;

fn run_at_random<const K: usize>(
    machine: &mut Machine<K>,
    mut pace: Pace,
    random: &mut Sequence,
    pick: impl Fn(&mut Sequence) -> usize + Copy,
) {
    let pause = machine.steps + STEPS_AT_ONCE;
    while machine.waiting > 0 && machine.steps < pause {
        match &mut pace {
            Pace::OneByOne => machine.step(pick(random)),
            Pace::Batched(batch) => batch.run(machine, random, pick),
            Pace::Counted => count_round(machine, random, pick),
        }
    }
    if machine.waiting == 0 {
        // Each round draws one node more than it uses. Stored results depend on that.
        pick(random);
    }
}

#[inline(never)]
fn count_round<const K: usize>(
    machine: &mut Machine<K>,
    shared: &mut Sequence,
    pick: impl Fn(&mut Sequence) -> usize,
) {
    let (nodes, mut waiting, mut random) =
        (&mut machine.nodes[..], machine.waiting, shared.clone());
    while waiting > 0 {
        let due = &mut nodes[pick(&mut random)].due;
        *due -= 1;
        waiting -= usize::from(*due == 0);
    }
    for node in nodes {
        let (taken, length) =
            ((node.owed() - node.due) as u64, u64::from(node.last + 1 - node.top));
        let position = u64::from(node.place - node.top) + taken;
        node.place = node.top + (position % length) as u32;
        node.loop_number += position / length;
        machine.steps += taken;
    }
    (machine.waiting, *shared) = (0, random);
}
