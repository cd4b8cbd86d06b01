//! `[input]`, `[start]`, `[schedule]`, `[algorithm]` and `[measure]`.

use super::section::{Choice, Section};
use super::{axis, faults, keys};
use crate::error::{Result, invalid};
use crate::limits;
use crate::simulate::{
    Algorithm, Daemon, Input, Interval, Measure, Model, Norm, Order, Scenario, Schedule, Start,
};

const MODELS: [Choice<Model>; 6] = [
    ("uniform", |_| Ok(Model::Uniform)),
    ("corners", |_| Ok(Model::Corners)),
    ("constant", |_| Ok(Model::Constant)),
    ("sine", |input| Ok(Model::Sine { period: input.get(&keys::PERIOD)? })),
    ("random-walk", |input| Ok(Model::RandomWalk { step: input.get(&keys::STEP)? })),
    ("gaussian", |_| Ok(Model::Gaussian)),
];
const DAEMONS: [Choice<Daemon>; 5] = [
    ("sync", |_| Ok(Daemon::Sync)),
    ("round-robin", |_| Ok(Daemon::RoundRobin)),
    ("random", |_| Ok(Daemon::Random)),
    ("stragglers", |schedule| {
        let share = schedule.get(&keys::SHARE)?;
        let factor = schedule.get(&keys::FACTOR)?;
        Ok(Daemon::Stragglers { share, factor })
    }),
    ("adversarial", |_| Ok(Daemon::Adversarial)),
];
const ORDERS: [Choice<Order>; 2] =
    [("write-first", |_| Ok(Order::WriteFirst)), ("compute-first", |_| Ok(Order::ComputeFirst))];
const NORMS: [Choice<Norm>; 2] = [("max", |_| Ok(Norm::Max)), ("rms", |_| Ok(Norm::Rms))];

pub fn scenario(top: &mut Section, seed: u64) -> Result<Scenario> {
    let scenario = Scenario {
        seed,
        sweep: top.within(&keys::SWEEP, axis::grid)?,
        input: top.within(&keys::INPUT, input)?,
        start: Start { range: top.within(&keys::START, |start| start.get(&keys::START_RANGE))? },
        schedule: top.within(&keys::SCHEDULE, schedule)?,
        algorithm: top.within(&keys::ALGORITHM, algorithm)?,
        faults: top.within(&keys::FAULTS, faults::faults)?,
        measure: top.within(&keys::MEASURE, measure)?,
    };
    top.forget_if_empty(&keys::MEASURE);
    if scenario.measure.settle && scenario.measure.tolerance.is_none() {
        return Err(invalid!(
            "measure.settle needs an error to settle within; add measure.tolerance, such as 1e-3"
        ));
    }
    if scenario.measure.relative && scenario.input.center == Interval(0.0, 0.0) {
        return Err(invalid!(
            "measure.relative divides by the size of u, which is 0 when input.center is; change one of them"
        ));
    }
    if scenario.faults.events() * scenario.sweep.delta.len() > limits::CELLS {
        return Err(invalid!(
            "the number of faults times sweep.delta is over the limit of {}; use fewer of either",
            limits::CELLS
        ));
    }
    Ok(scenario)
}

fn input(section: &mut Section) -> Result<Input> {
    let model = section.choose(&keys::MODEL, &MODELS)?;
    let center = section.get(&keys::CENTER)?;
    section.finish(&keys::MODEL)?;
    Ok(Input { model, center })
}

fn schedule(section: &mut Section) -> Result<Schedule> {
    let kind = section.choose(&keys::DAEMON, &DAEMONS)?;
    let order = section.choose(&keys::ORDER, &ORDERS)?;
    section.finish(&keys::DAEMON)?;
    Ok(Schedule { kind, order })
}

fn algorithm(section: &mut Section) -> Result<Algorithm> {
    let guard = section.get(&keys::GUARD)?;
    let relaxation = section.get(&keys::RELAXATION)?;
    let momentum = section.optional(&keys::MOMENTUM)?.unwrap_or(Some(0.0));
    Ok(Algorithm {
        guard,
        relaxation: relaxation.unwrap_or(1.0),
        momentum: momentum.unwrap_or(0.0),
        auto_relaxation: relaxation.is_none(),
        auto_momentum: momentum.is_none(),
    })
}

fn measure(section: &mut Section) -> Result<Measure> {
    let norm = section.has(&keys::NORM).then(|| section.choose(&keys::NORM, &NORMS));
    Ok(Measure {
        quantiles: section.optional(&keys::QUANTILES)?.unwrap_or_default(),
        tolerance: section.optional(&keys::TOLERANCE)?,
        settle: section.optional(&keys::SETTLE)?.unwrap_or(false),
        norm: norm.transpose()?.unwrap_or(Norm::Max),
        relative: section.optional(&keys::RELATIVE)?.unwrap_or(false),
    })
}
