//! One trial of the `listing`, with the scenario's inputs, schedule and faults.
//!
//! It shares only the random draws with the engines. It works on O itself, runs each δ apart,
//! and guards every value that a node uses.

use std::collections::BTreeSet;
use std::f64::consts::{PI, TAU};

use super::listing::{Loop, Nodes, World};
use crate::base::random::{Key, Purpose, Stream, edge_salt, salt};
use crate::numerics::network::{Csr, Names, System};
use crate::simulate::{Corruption, Daemon, Damage, InputModel, OnChange, Scenario, Victims};
use crate::testing::site;

struct Drawn<'a> {
    scenario: &'a Scenario,
    trial: u64,
    delta: f64,
    round: u64,
    limits: Option<Vec<f64>>,
    center: Vec<f64>,
    walk: Vec<f64>,
}

impl Drawn<'_> {
    fn key(&self, purpose: Purpose, index: u64) -> Key {
        Stream::new(self.scenario.seed, self.trial, purpose).key(index)
    }

    /// Nodes in the state that the draws of this `number` give.
    fn arbitrary(&self, system: System, live: Vec<bool>, number: u64) -> Nodes {
        let n = system.len();
        let start =
            |purpose, salt| self.scenario.start.range.at(self.key(purpose, number).signed(salt));
        let mut first_loop = Loop::default();
        first_loop.completed = number.saturating_sub(1);
        Nodes {
            outputs: (0..n).map(|i| start(Purpose::Start, node(i))).collect(),
            previous: (0..n).map(|i| start(Purpose::Register, edge(i, i))).collect(),
            registers: system
                .links()
                .entries()
                .map(|(i, j, _)| ((i, j), start(Purpose::Register, edge(i, j))))
                .collect(),
            loops: vec![first_loop; n],
            momentum: self.scenario.algorithm.momentum,
            system,
            live,
        }
    }

    fn begin_round(&mut self, round: u64) {
        self.round = round;
        let InputModel::RandomWalk { step } = self.scenario.input.model else { return };
        let key = self.key(Purpose::Input, round);
        for (i, place) in self.walk.iter_mut().enumerate() {
            *place += step * key.signed(node(i));
            *place = place.min(2.0 - *place).max(-2.0 - *place);
        }
    }
}

impl World for Drawn<'_> {
    fn input(&self, i: usize, reading: u64) -> f64 {
        let draw = self.key(Purpose::Input, reading).signed(node(i));
        let angle = |index| PI * self.key(Purpose::Phase, index).signed(node(i));
        let deviation = match self.scenario.input.model {
            InputModel::Uniform => draw,
            InputModel::Corners => draw.signum(),
            InputModel::Constant => 1.0,
            InputModel::Sine { period } => (TAU * self.round as f64 / period + angle(0)).sin(),
            InputModel::RandomWalk { .. } => self.walk[i],
            InputModel::Gaussian => (-2.0 * (0.5 - draw / 2.0).ln()).sqrt() * angle(reading).sin(),
        };
        self.center[i] + self.delta * deviation
    }

    fn arrives(&self, reader: usize, writer: usize, turn: u64) -> bool {
        (self.key(Purpose::Loss, turn).signed(edge(reader, writer)) + 1.0) / 2.0
            >= self.scenario.faults.loss
    }

    fn skew(&self, reader: usize, writer: usize) -> f64 {
        1.0 + self.scenario.faults.weight_error
            * layout_key(Purpose::Weight, 0).signed(edge(reader, writer))
    }

    fn guarded(&self, i: usize, value: f64) -> f64 {
        self.limits
            .as_ref()
            .map(|limits| limits[i])
            .map_or(value, |limit| if value.is_finite() { value.clamp(-limit, limit) } else { 0.0 })
    }
}

pub struct PlainTrial<'a> {
    world: Drawn<'a>,
    whole: &'a System,
    nodes: Nodes,
    solution: Vec<f64>,
    pub steps: u64,
}

impl<'a> PlainTrial<'a> {
    pub fn new(system: &'a System, scenario: &'a Scenario, trial: u64, delta: f64) -> Self {
        let n = system.len();
        let key = Stream::new(scenario.seed, trial, Purpose::Center).key(0);
        let center = (0..n).map(|i| scenario.input.center.at(key.signed(node(i)))).collect();
        let world =
            Drawn { scenario, trial, delta, round: 0, limits: None, center, walk: vec![0.0; n] };
        let nodes = world.arbitrary(system.clone(), vec![true; n], 0);
        let mut trial = Self { world, whole: system, nodes, solution: Vec::new(), steps: 0 };
        trial.settle();
        trial
    }

    /// Finds the solution and the guard's box of the network as it now is.
    fn settle(&mut self) {
        let system = &self.nodes.system;
        let Drawn { scenario, center, delta, .. } = &self.world;
        let n = system.len();
        let links = system.links();
        self.solution = vec![0.0; n];
        for i in (0..n).cycle().take(n * if n > 5000 { 100 } else { 800 }) {
            let others: f64 = links.row(i).map(|(j, w)| w * self.solution[j]).sum();
            self.solution[i] = (center[i] - others) / system.diagonal()[i];
        }
        let largest_input =
            scenario.input.center.largest_magnitude() + delta * scenario.input.model.reach();
        self.world.limits = scenario.algorithm.guard.then(|| box_of(system, largest_input));
    }

    /// Takes away what is down or cut after `round`. A node that is down keeps a row of no weight.
    fn change(&mut self, round: u64) {
        let whole = self.whole;
        let faults = &self.world.scenario.faults;
        let n = self.whole.len();
        let number = |name: &String| name.parse::<usize>().unwrap();
        let mut live = vec![true; n];
        for (crash, index) in
            faults.crash.iter().zip(0..).filter(|(crash, _)| crash.holds_after(round))
        {
            let down = match &crash.victims {
                Victims::Named(names) => names.iter().map(number).collect(),
                Victims::Fraction(share) => lowest((0..n).collect(), *share, |&i| {
                    layout_key(Purpose::Crash, index).word(node(i))
                }),
            };
            for i in down {
                live[i] = false;
            }
        }
        let mut severed: Vec<[usize; 2]> = Vec::new();
        for (cut, index) in faults.cut.iter().zip(0..).filter(|(cut, _)| cut.holds_after(round)) {
            let pairs: BTreeSet<[usize; 2]> =
                whole.links().entries().map(|(i, j, _)| [i.min(j), i.max(j)]).collect();
            severed.extend(match &cut.victims {
                Victims::Named(pairs) => {
                    pairs.iter().map(|pair| pair.each_ref().map(number)).collect()
                }
                Victims::Fraction(share) => lowest(Vec::from_iter(pairs), *share, |&[i, j]| {
                    layout_key(Purpose::Cut, index).word(edge(i, j))
                }),
            });
        }
        let stays = |i: usize, j: usize| {
            live[i] && live[j] && !severed.contains(&[i, j]) && !severed.contains(&[j, i])
        };
        let links: Csr = whole.links().mapped(|i, j, w| if stays(i, j) { w } else { 0.0 });
        let most = (0..n).map(|i| links.columns(i).len()).max().unwrap() as f64;
        let reweighs = site(whole).rule.is_some() && faults.on_change != Some(OnChange::Keep);
        let own = |i: usize| {
            if !live[i] {
                1e300
            } else if reweighs {
                most + 1.0
            } else {
                whole.diagonal()[i]
            }
        };
        let system = System::new(
            (0..n).map(own).collect(),
            links,
            whole.relaxation(),
            &Names::Numbers { first: 0 },
        )
        .unwrap();
        for i in (0..n).filter(|&i| !self.nodes.live[i]) {
            self.world.walk[i] = 0.0;
        }
        self.nodes.change(self.world.arbitrary(system, live, round + 1));
        self.settle();
    }

    fn live(&self) -> Vec<usize> {
        (0..self.whole.len()).filter(|&i| self.nodes.live[i]).collect()
    }

    /// The error after each number of iterations in the sweep.
    pub fn errors(&mut self) -> Vec<f64> {
        let Drawn { scenario, trial, .. } = self.world;
        let mut schedule = Stream::new(scenario.seed, trial, Purpose::Schedule).sequence();
        let mut errors = Vec::new();
        for round in 0..=scenario.sweep.last_round() {
            let live = self.live();
            if round > 0 {
                self.world.begin_round(round);
                match scenario.schedule.kind {
                    Daemon::Sync => self.nodes.round(&self.world, round, scenario.faults.on_loss),
                    Daemon::RoundRobin => live.iter().for_each(|&i| while !self.step(i) {}),
                    _ => {
                        self.random_round(|| live[schedule.below(live.len())]);
                        schedule.below(1); // The engine draws one step ahead.
                    }
                }
            }
            for (index, corruption) in
                scenario.faults.corrupt.iter().enumerate().filter(|(_, c)| c.round == round)
            {
                self.corrupt(index as u64, corruption);
            }
            if scenario.sweep.iterations.contains(&round) {
                let gaps = live.iter().map(|&i| (self.nodes.outputs[i] - self.solution[i]).abs());
                errors.push(
                    gaps.map(|gap| if gap.is_nan() { f64::INFINITY } else { gap })
                        .fold(0.0, f64::max),
                );
            }
            if scenario.faults.changes().iter().any(|&(after, _)| after == round) {
                self.change(round);
            }
        }
        errors
    }

    fn step(&mut self, i: usize) -> bool {
        self.steps += 1;
        self.nodes.atomic_step(&self.world, i, self.world.scenario.schedule.order)
    }

    /// The shortest stretch in which every node begins and ends a whole loop.
    fn random_round(&mut self, mut pick: impl FnMut() -> usize) {
        let mut begun = vec![false; self.solution.len()];
        let mut ended = Vec::from_iter(self.nodes.live.iter().map(|live| !live));
        while ended.contains(&false) {
            let i = pick();
            begun[i] |= self.nodes.loops[i].place == 0;
            ended[i] |= self.step(i) && begun[i];
        }
    }

    fn corrupt(&mut self, index: u64, corruption: &Corruption) {
        let victim = self.world.key(Purpose::Victim, index);
        let key = self.world.key(Purpose::Damage, index);
        let struck = match &corruption.victims {
            Victims::Named(names) => names.iter().map(|name| name.parse().unwrap()).collect(),
            Victims::Fraction(share) => lowest(self.live(), *share, |&i| victim.word(node(i))),
        };
        let damaged = |value: f64, salt| match corruption.kind {
            Damage::Random => corruption.magnitude * key.signed(salt),
            Damage::Nan => f64::NAN,
            Damage::BitFlip => {
                f64::from_bits(value.to_bits() ^ (1 << (key.word(salt) / (1 << 26))))
            }
        };
        for &i in &struck {
            self.nodes.outputs[i] = damaged(self.nodes.outputs[i], node(i));
            self.nodes.previous[i] = damaged(self.nodes.previous[i], edge(i, i));
            self.nodes.loops[i].place = 0;
        }
        for (&(i, j), value) in &mut self.nodes.registers {
            if self.world.scenario.schedule.kind != Daemon::Sync
                && (struck.contains(&i) || struck.contains(&j))
            {
                *value = damaged(*value, edge(i, j));
            }
        }
    }
}

/// c₁ times the input, or where that does not exist, the most that inputs can ever add up to.
fn box_of(system: &System, input: f64) -> Vec<f64> {
    let mut gains = vec![system.c1().unwrap_or(0.0); system.len()];
    for i in
        (0..system.len()).cycle().take(if system.c1().is_some() { 0 } else { 800 * system.len() })
    {
        let heard: f64 = system.row(i).map(|(j, b)| b.abs() * gains[j]).sum();
        gains[i] = system.gain(i).abs() + system.keep().abs() * gains[i] + heard;
    }
    gains.into_iter().map(|gain| gain * input).collect()
}

/// Of the seed that `site` gives.
fn layout_key(purpose: Purpose, index: u64) -> Key {
    Stream::new(1, 0, purpose).key(index)
}

/// The `share` of the items that rank lowest, and at least one.
fn lowest<T>(mut items: Vec<T>, share: f64, rank: impl Fn(&T) -> u32) -> Vec<T> {
    items.sort_by_key(rank);
    items.truncate(((share * items.len() as f64).round() as usize).max(1));
    items
}

fn node(i: usize) -> u32 {
    salt(i as u32)
}

fn edge(reader: usize, writer: usize) -> u32 {
    edge_salt(node(reader), node(writer))
}
