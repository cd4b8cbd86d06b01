//! One trial of [`crate::algorithm`], with the scenario's inputs, schedule and faults.
//!
//! It shares only the random draws with the fast paths. It works on O itself, runs each δ apart,
//! and guards every value that a node uses.

use std::f64::consts::{PI, TAU};

use crate::algorithm::{Loop, Nodes, World};
use crate::network::System;
use crate::random::{Key, Purpose, Stream, edge_salt, salt};
use crate::simulate::{Corruption, Daemon, Damage, Model, Scenario};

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

    fn begin_round(&mut self, round: u64) {
        self.round = round;
        let Model::RandomWalk { step } = self.scenario.input.model else { return };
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
            Model::Uniform => draw,
            Model::Corners => draw.signum(),
            Model::Constant => 1.0,
            Model::Sine { period } => (TAU * self.round as f64 / period + angle(0)).sin(),
            Model::RandomWalk { .. } => self.walk[i],
            Model::Gaussian => (-2.0 * (0.5 - draw / 2.0).ln()).sqrt() * angle(reading).sin(),
        };
        self.center[i] + self.delta * deviation
    }

    fn arrives(&self, reader: usize, writer: usize, turn: u64) -> bool {
        (self.key(Purpose::Loss, turn).signed(edge(reader, writer)) + 1.0) / 2.0
            >= self.scenario.faults.loss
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
    nodes: Nodes<'a>,
    solution: Vec<f64>,
    pub steps: u64,
}

impl<'a> PlainTrial<'a> {
    pub fn new(system: &'a System, scenario: &'a Scenario, trial: u64, delta: f64) -> Self {
        let (n, links) = (system.len(), system.links());
        let key = |purpose| Stream::new(scenario.seed, trial, purpose).key(0);
        let center: Vec<f64> = (0..n)
            .map(|i| scenario.input.center.at(key(Purpose::Center).signed(node(i))))
            .collect();
        let mut solution = vec![0.0; n];
        for _ in 0..if n > 5000 { 100 } else { 800 } {
            for i in 0..n {
                let others: f64 = links.row(i).map(|(j, w)| w * solution[j]).sum();
                solution[i] = (center[i] - others) / system.diagonal()[i];
            }
        }
        let start = |purpose, salt| scenario.start.range.at(key(purpose).signed(salt));
        let register = |(i, j, _)| ((i, j), start(Purpose::Register, edge(i, j)));
        let nodes = Nodes {
            system,
            outputs: (0..n).map(|i| start(Purpose::Start, node(i))).collect(),
            registers: links.entries().map(register).collect(),
            loops: vec![Loop::default(); n],
        };
        let largest_input =
            scenario.input.center.largest_magnitude() + delta * scenario.input.model.reach();
        let limits = scenario.algorithm.guard.then(|| box_of(system, largest_input));
        let world = Drawn { scenario, trial, delta, round: 0, limits, center, walk: vec![0.0; n] };
        Self { world, nodes, solution, steps: 0 }
    }

    /// The error after each number of iterations in the sweep.
    pub fn errors(&mut self) -> Vec<f64> {
        let Drawn { scenario, trial, .. } = self.world;
        let mut schedule = Stream::new(scenario.seed, trial, Purpose::Schedule).sequence();
        let (n, mut errors) = (self.solution.len(), Vec::new());
        for round in 0..=scenario.sweep.last_round() {
            if round > 0 {
                self.world.begin_round(round);
                match scenario.schedule.kind {
                    Daemon::Sync => self.nodes.round(&self.world, round, scenario.faults.on_loss),
                    Daemon::RoundRobin => (0..n).for_each(|i| while !self.step(i) {}),
                    _ => {
                        self.random_round(|| schedule.below(n));
                        schedule.below(n); // The engine draws one step ahead.
                    }
                }
            }
            for (index, corruption) in
                scenario.faults.corrupt.iter().enumerate().filter(|(_, c)| c.round == round)
            {
                self.corrupt(index as u64, corruption);
            }
            if scenario.sweep.iterations.contains(&round) {
                let gaps =
                    self.nodes.outputs.iter().zip(&self.solution).map(|(o, u)| (o - u).abs());
                errors.push(
                    gaps.map(|gap| if gap.is_nan() { f64::INFINITY } else { gap })
                        .fold(0.0, f64::max),
                );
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
        let (mut begun, mut ended) =
            (vec![false; self.solution.len()], vec![false; self.solution.len()]);
        while ended.contains(&false) {
            let i = pick();
            begun[i] |= self.nodes.loops[i].place == 0;
            ended[i] |= self.step(i) && begun[i];
        }
    }

    fn corrupt(&mut self, index: u64, corruption: &Corruption) {
        let (victim, key) =
            (self.world.key(Purpose::Victim, index), self.world.key(Purpose::Damage, index));
        let mut struck: Vec<usize> = (0..self.solution.len()).collect();
        struck.sort_by_key(|&i| victim.word(node(i)));
        struck.truncate(((corruption.fraction * struck.len() as f64).round() as usize).max(1));
        let damaged = |value: f64, salt| match corruption.kind {
            Damage::Random => corruption.magnitude * key.signed(salt),
            Damage::Nan => f64::NAN,
            Damage::BitFlip => {
                f64::from_bits(value.to_bits() ^ (1 << (key.word(salt) / (1 << 26))))
            }
        };
        for &i in &struck {
            self.nodes.outputs[i] = damaged(self.nodes.outputs[i], node(i));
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

fn node(i: usize) -> u32 {
    salt(i as u32)
}

fn edge(reader: usize, writer: usize) -> u32 {
    edge_salt(node(reader), node(writer))
}
