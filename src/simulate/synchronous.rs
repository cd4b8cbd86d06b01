//! SS-Iterative for a block of trials.

use std::mem::swap;
use std::ops::Range;

use super::faults::Strike;
use super::input::BlockInput;
use super::simulator::Pass;
use super::timeline::{Process, Timeline};
use super::{Corruption, FLUSH_EVERY, Observer, Simulator, flushed};
use crate::error::Result;
use crate::kernel::draws::Streams;
use crate::kernel::lossy::{LossyRound, Substitute};
use crate::kernel::{Drive, LANES, Lanes, norms};
use crate::random::{Purpose, edge_salt};

/// R is dropped below this share of δ ‖A‖, where adding it to δ N no longer changes a bit.
const BELOW_ROUNDING: f64 = f64::EPSILON / 512.0;

/// Memory for a block of trials, used again by the next. Parts not needed stay empty.
#[derive(Default)]
pub struct Space {
    /// N, in a superposed pass.
    pub(super) noise: Vec<Lanes>,
    /// R in a superposed pass, and otherwise all of c.
    pub(super) rest: Vec<Lanes>,
    pub(super) spare: Vec<Lanes>,
    input: Vec<Lanes>,
    /// −u: the error of a value of zero.
    origin: Vec<Lanes>,
    /// The last value received on each edge, for N and for the rest.
    held: [Vec<Lanes>; 2],
}

impl Space {
    pub(super) fn prepare(&mut self, nodes: usize) {
        for block in [&mut self.noise, &mut self.rest, &mut self.spare] {
            if block.len() != nodes {
                *block = Lanes::zeros(nodes);
            }
        }
    }
}

/// `space.rest` comes holding u.
pub fn run(
    simulator: &Simulator,
    trials: Range<u64>,
    space: &mut Space,
    observer: &mut impl Observer,
) -> Result<()> {
    let (scenario, cpu) = (simulator.scenario, simulator.operator.cpu);
    let mut rounding = Lanes::ZERO;
    if scenario.needs_solution() {
        space.origin.clone_from(&space.rest);
        cpu.map(&mut space.origin, |_, _, exact| -exact);
        rounding = Lanes(norms::peak(cpu, &space.origin).map(|size| size * f64::EPSILON));
    }
    if !scenario.draws_on_the_way() {
        space.input.resize(space.rest.len(), Lanes::ZERO);
    }
    for pass in &simulator.passes {
        let rounding = &rounding[..(trials.end - trials.start) as usize];
        let mut block = Block::start(simulator, pass, trials.start, space);
        Timeline { scenario, deltas: pass.deltas.clone(), rounding }
            .follow(&mut block, observer)?;
    }
    Ok(())
}

struct Block<'a> {
    simulator: &'a Simulator<'a>,
    space: &'a mut Space,
    first_trial: u64,
    deltas: &'a [f64],
    superposed: bool,
    /// Whether R is zero or too small to matter.
    dropped: bool,
    input: BlockInput,
    losses: Streams,
}

impl<'a> Block<'a> {
    fn start(
        simulator: &'a Simulator,
        pass: &Pass,
        first_trial: u64,
        space: &'a mut Space,
    ) -> Self {
        let (scenario, cpu, salts) =
            (simulator.scenario, simulator.operator.cpu, simulator.operator.salts());
        let Space { noise, rest, spare, origin, held, .. } = space;
        simulator.draw(first_trial, Purpose::Start, scenario.start.range, salts, spare);
        if scenario.needs_solution() {
            cpu.map(rest, |node, lane, _| spare[node][lane] + origin[node][lane]);
        } else {
            cpu.map(rest, |node, lane, exact| spare[node][lane] - exact);
        }
        cpu.map(noise, |_, _, _| 0.0);
        if scenario.holds() {
            let edges = || simulator.system.links().entries();
            let edge_salts: Vec<u32> =
                edges().map(|(i, j, _)| edge_salt(salts[i], salts[j])).collect();
            for held in held.iter_mut() {
                held.clear();
                held.resize(edge_salts.len(), Lanes::ZERO);
            }
            simulator.draw(
                first_trial,
                Purpose::Register,
                scenario.start.range,
                &edge_salts,
                &mut held[1],
            );
            for (value, (_, sender, _)) in held[1].iter_mut().zip(edges()) {
                *value = Lanes::from_fn(|lane| value[lane] + origin[sender][lane]);
            }
        }
        Self {
            deltas: &scenario.sweep.delta[pass.deltas.clone()],
            superposed: pass.superposed,
            dropped: false,
            input: BlockInput::new(scenario.input.model, scenario.seed, first_trial),
            losses: Streams::new(scenario.seed, first_trial, Purpose::Loss),
            simulator,
            space,
            first_trial,
        }
    }

    /// One round of N, or of the rest, with the input's deviation times `scale`.
    fn update(&mut self, round: u64, of_noise: bool, scale: f64) {
        let Simulator { scenario, system, operator, .. } = self.simulator;
        let Space { noise, rest, spare, input, origin, held } = self.space;
        let state = if of_noise { noise } else { rest };
        if scenario.faults.loss > 0.0 {
            let substitute = match of_noise {
                _ if scenario.holds() => Substitute::Held(&mut held[usize::from(!of_noise)]),
                true => Substitute::Zero,
                false => Substitute::Fixed(origin),
            };
            let (keys, loss) = (self.losses.keys(round), scenario.faults.loss);
            let input = (scale != 0.0).then_some((&input[..], scale));
            LossyRound { system, salts: operator.salts(), keys, loss, input }.run(
                operator.cpu,
                substitute,
                state,
                spare,
            );
        } else if scale == 0.0 {
            operator.round(Drive::Zero, state, spare);
        } else if scenario.draws_on_the_way() {
            operator.round(
                Drive::Uniform { keys: &self.input.draws.keys(round), scale },
                state,
                spare,
            );
        } else {
            operator.round(Drive::Given { input, scale }, state, spare);
        }
        swap(state, spare);
    }

    /// Clears what would turn subnormal, and drops R once no δ can tell.
    fn tidy(&mut self) {
        let Simulator { scenario, system, operator, .. } = self.simulator;
        operator.cpu.map(&mut self.space.rest, |_, _, value| flushed(value));
        if scenario.faults.loss > 0.0 {
            operator.cpu.map(&mut self.space.held[1], |_, _, value| flushed(value));
        } else if self.superposed || self.deltas == [0.0] {
            // Unless B is a contraction, a small R may grow again.
            let floor =
                system.c1().map_or(0.0, |_| BELOW_ROUNDING * self.deltas[0] * system.norm_a());
            self.dropped =
                norms::peak(operator.cpu, &self.space.rest).iter().all(|&size| size <= floor);
        }
    }
}

impl Process for Block<'_> {
    fn advance(&mut self, round: u64) {
        if !self.simulator.scenario.draws_on_the_way() && self.deltas != [0.0] {
            self.input.advance(&self.simulator.operator, round, &mut self.space.input);
        }
        if self.superposed {
            self.update(round, true, 1.0);
        }
        if !self.dropped {
            self.update(round, false, if self.superposed { 0.0 } else { self.deltas[0] });
            if round.is_multiple_of(FLUSH_EVERY) {
                self.tidy();
            }
        }
    }

    fn errors(&self, out: &mut [Lanes]) {
        let (cpu, Space { noise, rest, .. }) = (self.simulator.operator.cpu, &*self.space);
        if self.superposed {
            norms::superposed(cpu, self.deltas, noise, rest, out);
        } else {
            out[0] = norms::peak(cpu, rest);
        }
    }

    fn distances(&self, out: &mut [Lanes]) {
        self.errors(out);
    }

    fn corrupt(&mut self, index: usize, corruption: Corruption) {
        let (seed, salts) = (self.simulator.scenario.seed, self.simulator.operator.salts());
        let Space { noise, rest, origin, .. } = self.space;
        for lane in 0..LANES {
            let strike =
                Strike::new(corruption, index, seed, self.first_trial + lane as u64, salts);
            for &node in &strike.victims {
                rest[node][lane] = strike.apply(salts[node], rest[node][lane], -origin[node][lane]);
                noise[node][lane] = 0.0;
            }
        }
        self.dropped = false;
    }

    fn mend(&mut self) {
        let Simulator { scenario, system, operator, .. } = self.simulator;
        let Some(guard) = scenario.guard(system, self.deltas[0]) else { return };
        let Space { rest, origin, held, .. } = self.space;
        operator.cpu.map(rest, |node, lane, error| guard.apply(error, -origin[node][lane]));
        for (value, (_, sender, _)) in held[1].iter_mut().zip(system.links().entries()) {
            *value = Lanes::from_fn(|lane| guard.apply(value[lane], -origin[sender][lane]));
        }
    }

    fn steps(&self) -> u64 {
        0
    }
}
