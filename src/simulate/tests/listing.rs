//! The paper's two listings, transcribed node by node.
//!
//! It shares only the random draws with the product. It works on O itself, runs each δ apart,
//! and guards every value that a node uses.

use std::collections::HashMap;
use std::f64::consts::{PI, TAU};

use crate::network::System;
use crate::random::{Key, Purpose, Stream, edge_salt, salt};
use crate::simulate::{Corruption, Daemon, Damage, Model, OnLoss, Order, Scenario};

#[derive(Clone, Copy, PartialEq)]
enum Action {
    Write(usize),
    Read(usize, f64),
    Idle,
}

pub struct Listing<'a> {
    scenario: &'a Scenario,
    trial: u64,
    delta: f64,
    /// w(p_i, p_i), and w(p_i, p_j) for each neighbour.
    own: Vec<f64>,
    neighbours: Vec<Vec<(usize, f64)>>,
    omega: f64,
    limit: Option<f64>,
    center: Vec<f64>,
    solution: Vec<f64>,
    walk: Vec<f64>,
    outputs: Vec<f64>,
    /// By reader and writer. In synchronous rounds, the last value received.
    registers: HashMap<(usize, usize), f64>,
    /// Each asynchronous node's place in its loop, running sum and loops completed.
    nodes: Vec<(usize, f64, u64)>,
    pub steps: u64,
}

impl<'a> Listing<'a> {
    pub fn new(system: &System, scenario: &'a Scenario, trial: u64, delta: f64) -> Self {
        let n = system.len();
        let own: Vec<f64> = system.diagonal().iter().map(|w| 1.0 / w).collect();
        let neighbours: Vec<Vec<_>> = (0..n)
            .map(|i| system.links().row(i).map(|(j, w)| (j, -w * own[i])).collect())
            .collect();
        let key = |purpose| Stream::new(scenario.seed, trial, purpose).key(0);
        let center: Vec<f64> = (0..n)
            .map(|i| scenario.input.center.at(key(Purpose::Center).signed(node(i))))
            .collect();
        let mut solution = vec![0.0; n];
        for _ in 0..if n > 5000 { 100 } else { 800 } {
            for i in 0..n {
                solution[i] = own[i] * center[i]
                    + neighbours[i].iter().map(|&(j, w)| w * solution[j]).sum::<f64>();
            }
        }
        let start = |purpose, salt| scenario.start.range.at(key(purpose).signed(salt));
        let largest_input =
            scenario.input.center.largest_magnitude() + delta * scenario.input.model.reach();
        Self {
            limit: system.c1().filter(|_| scenario.algorithm.guard).map(|c1| c1 * largest_input),
            outputs: (0..n).map(|i| start(Purpose::Start, node(i))).collect(),
            registers: system
                .links()
                .entries()
                .map(|(i, j, _)| ((i, j), start(Purpose::Register, edge(i, j))))
                .collect(),
            omega: system.relaxation(),
            walk: vec![0.0; n],
            nodes: vec![(0, 0.0, 0); n],
            steps: 0,
            scenario,
            trial,
            delta,
            own,
            neighbours,
            center,
            solution,
        }
    }

    /// The error after each number of iterations in the sweep.
    pub fn errors(&mut self) -> Vec<f64> {
        let mut schedule =
            Stream::new(self.scenario.seed, self.trial, Purpose::Schedule).sequence();
        let (n, mut errors) = (self.own.len(), Vec::new());
        for round in 0..=self.scenario.sweep.last_round() {
            if round > 0 {
                self.move_walk(round);
                match self.scenario.schedule.kind {
                    Daemon::Sync => self.synchronous_round(round),
                    Daemon::RoundRobin => (0..n).for_each(|i| while !self.atomic_step(i, round) {}),
                    _ => {
                        self.random_round(round, || schedule.below(n));
                        schedule.below(n); // The product draws one step ahead.
                    }
                }
            }
            for (index, corruption) in
                self.scenario.faults.corrupt.iter().enumerate().filter(|(_, c)| c.round == round)
            {
                self.corrupt(index as u64, corruption);
            }
            if self.scenario.sweep.iterations.contains(&round) {
                let gaps = self.outputs.iter().zip(&self.solution).map(|(o, u)| (o - u).abs());
                errors.push(
                    gaps.map(|gap| if gap.is_nan() { f64::INFINITY } else { gap })
                        .fold(0.0, f64::max),
                );
            }
        }
        errors
    }

    fn key(&self, purpose: Purpose, index: u64) -> Key {
        Stream::new(self.scenario.seed, self.trial, purpose).key(index)
    }

    fn move_walk(&mut self, round: u64) {
        let Model::RandomWalk { step } = self.scenario.input.model else { return };
        let key = self.key(Purpose::Input, round);
        for (i, place) in self.walk.iter_mut().enumerate() {
            *place += step * key.signed(node(i));
            *place = place.min(2.0 - *place).max(-2.0 - *place);
        }
    }

    fn input(&self, i: usize, round: u64, reading: u64) -> f64 {
        let draw = self.key(Purpose::Input, reading).signed(node(i));
        let angle = |index| PI * self.key(Purpose::Phase, index).signed(node(i));
        let deviation = match self.scenario.input.model {
            Model::Uniform => draw,
            Model::Corners => draw.signum(),
            Model::Constant => 1.0,
            Model::Sine { period } => (TAU * round as f64 / period + angle(0)).sin(),
            Model::RandomWalk { .. } => self.walk[i],
            Model::Gaussian => (-2.0 * (0.5 - draw / 2.0).ln()).sqrt() * angle(reading).sin(),
        };
        self.center[i] + self.delta * deviation
    }

    fn guarded(&self, value: f64) -> f64 {
        self.limit
            .map_or(value, |limit| if value.is_finite() { value.clamp(-limit, limit) } else { 0.0 })
    }

    fn arrives(&self, reader: usize, writer: usize, index: u64) -> bool {
        (self.key(Purpose::Loss, index).signed(edge(reader, writer)) + 1.0) / 2.0
            >= self.scenario.faults.loss
    }

    /// Line 04, with relaxation.
    fn opening_sum(&self, i: usize, round: u64, reading: u64) -> f64 {
        let kept = if self.omega == 1.0 {
            0.0
        } else {
            (1.0 - self.omega) * self.guarded(self.outputs[i])
        };
        kept + self.omega * self.own[i] * self.input(i, round, reading)
    }

    fn synchronous_round(&mut self, round: u64) {
        let sent = self.outputs.clone();
        for i in 0..sent.len() {
            let mut sum = self.opening_sum(i, round, round);
            for &(j, weight) in &self.neighbours[i] {
                if self.arrives(i, j, round) {
                    self.registers.insert((i, j), sent[j]);
                } else if self.scenario.faults.on_loss == OnLoss::Drop {
                    continue;
                }
                sum += self.omega * weight * self.guarded(self.registers[&(i, j)]);
            }
            self.outputs[i] = self.guarded(sum);
        }
    }

    fn actions(&self, i: usize) -> Vec<Action> {
        let writes = (0..self.own.len())
            .filter(|&j| self.registers.contains_key(&(j, i)))
            .map(Action::Write);
        let reads = self.neighbours[i].iter().map(|&(j, weight)| Action::Read(j, weight));
        let actions: Vec<Action> = match self.scenario.schedule.order {
            Order::WriteFirst => writes.chain(reads).collect(),
            Order::ComputeFirst => reads.chain(writes).collect(),
        };
        if actions.is_empty() { vec![Action::Idle] } else { actions }
    }

    /// Returns whether the node's loop has ended.
    fn atomic_step(&mut self, i: usize, round: u64) -> bool {
        let (actions, (place, mut sum, loops)) = (self.actions(i), self.nodes[i]);
        let write_first = self.scenario.schedule.order == Order::WriteFirst;
        let first_read = actions.iter().position(|action| matches!(action, Action::Read(..)));
        if place == first_read.unwrap_or(if write_first { actions.len() - 1 } else { 0 }) {
            sum = self.opening_sum(i, round, loops + 1);
        }
        match actions[place] {
            Action::Write(j) if self.arrives(j, i, loops + 1) => {
                self.registers
                    .insert((j, i), self.guarded(if write_first { self.outputs[i] } else { sum }));
            }
            Action::Read(j, weight) => {
                sum += self.omega * weight * self.guarded(self.registers[&(i, j)])
            }
            _ => {}
        }
        self.steps += 1;
        let ended = place + 1 == actions.len();
        self.nodes[i] = if ended { (0, sum, loops + 1) } else { (place + 1, sum, loops) };
        if ended {
            self.outputs[i] = self.guarded(sum);
        }
        ended
    }

    /// The shortest stretch in which every node begins and ends a whole loop.
    fn random_round(&mut self, round: u64, mut pick: impl FnMut() -> usize) {
        let (mut begun, mut ended) = (vec![false; self.own.len()], vec![false; self.own.len()]);
        while ended.contains(&false) {
            let i = pick();
            begun[i] |= self.nodes[i].0 == 0;
            ended[i] |= self.atomic_step(i, round) && begun[i];
        }
    }

    fn corrupt(&mut self, index: u64, corruption: &Corruption) {
        let (victim, key) = (self.key(Purpose::Victim, index), self.key(Purpose::Damage, index));
        let mut struck: Vec<usize> = (0..self.own.len()).collect();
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
            self.outputs[i] = damaged(self.outputs[i], node(i));
            self.nodes[i].0 = 0;
        }
        for (&(i, j), value) in &mut self.registers {
            if self.scenario.schedule.kind != Daemon::Sync
                && (struck.contains(&i) || struck.contains(&j))
            {
                *value = damaged(*value, edge(i, j));
            }
        }
    }
}

fn node(i: usize) -> u32 {
    salt(i as u32)
}

fn edge(reader: usize, writer: usize) -> u32 {
    edge_salt(node(reader), node(writer))
}
