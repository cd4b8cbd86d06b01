//! `[input]`, `[start]`, `[schedule]`, `[algorithm]`, `[faults]` and `[measure]`.

use toml::Value;

use super::section::{Choice, Section};
use super::{axis, keys};
use crate::error::{Result, invalid};
use crate::limits;
use crate::simulate::{
    Algorithm, Corruption, Daemon, Damage, Faults, Input, Interval, Measure, Model, Norm, OnLoss,
    Order, Scenario, Schedule, Start,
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
        let (share, factor) = (schedule.get(&keys::SHARE)?, schedule.get(&keys::FACTOR)?);
        Ok(Daemon::Stragglers { share, factor })
    }),
    ("adversarial", |_| Ok(Daemon::Adversarial)),
];
const ORDERS: [Choice<Order>; 2] =
    [("write-first", |_| Ok(Order::WriteFirst)), ("compute-first", |_| Ok(Order::ComputeFirst))];
const ON_LOSS: [Choice<OnLoss>; 2] =
    [("hold", |_| Ok(OnLoss::Hold)), ("drop", |_| Ok(OnLoss::Drop))];
const DAMAGES: [Choice<Damage>; 3] = [
    ("random", |_| Ok(Damage::Random)),
    ("bit-flip", |_| Ok(Damage::BitFlip)),
    ("nan", |_| Ok(Damage::Nan)),
];
const NORMS: [Choice<Norm>; 2] = [("max", |_| Ok(Norm::Max)), ("rms", |_| Ok(Norm::Rms))];

pub fn scenario(top: &mut Section, seed: u64) -> Result<Scenario> {
    let scenario = Scenario {
        seed,
        sweep: top.within(&keys::SWEEP, axis::grid)?,
        input: top.within(&keys::INPUT, input)?,
        start: Start { range: top.within(&keys::START, |start| start.get(&keys::START_RANGE))? },
        schedule: top.within(&keys::SCHEDULE, schedule)?,
        algorithm: top.within(&keys::ALGORITHM, algorithm)?,
        faults: top.within(&keys::FAULTS, faults)?,
        measure: top.within(&keys::MEASURE, measure)?,
    };
    top.forget_if_empty(&keys::MEASURE);
    if scenario.measure.relative && scenario.input.center == Interval(0.0, 0.0) {
        return Err(invalid!(
            "measure.relative divides by the size of u, which is 0 when input.center is; change one of them"
        ));
    }
    if scenario.faults.corrupt.len() * scenario.sweep.delta.len() > limits::CELLS {
        return Err(invalid!(
            "faults.corrupt times sweep.delta is over the limit of {}; use fewer of either",
            limits::CELLS
        ));
    }
    Ok(scenario)
}

fn input(section: &mut Section) -> Result<Input> {
    let (model, center) = (section.choose(&keys::MODEL, &MODELS)?, section.get(&keys::CENTER)?);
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
    Ok(Algorithm { guard: section.get(&keys::GUARD)?, relaxation: section.get(&keys::RELAXATION)? })
}

fn measure(section: &mut Section) -> Result<Measure> {
    let norm = section.has(&keys::NORM).then(|| section.choose(&keys::NORM, &NORMS));
    Ok(Measure {
        quantiles: section.optional(&keys::QUANTILES)?.unwrap_or_default(),
        tolerance: section.optional(&keys::TOLERANCE)?,
        norm: norm.transpose()?.unwrap_or(Norm::Max),
        relative: section.optional(&keys::RELATIVE)?.unwrap_or(false),
    })
}

fn faults(section: &mut Section) -> Result<Faults> {
    let (loss, on_loss) = (section.get(&keys::LOSS)?, section.choose(&keys::ON_LOSS, &ON_LOSS)?);
    let items = match section.take(&keys::CORRUPT)? {
        Some(Value::Array(items)) => items,
        other => other.into_iter().collect(),
    };
    let mut found = Vec::new();
    for (index, item) in items.into_iter().enumerate() {
        let Value::Table(table) = item else {
            let wanted = "tables, each under [[faults.corrupt]]";
            return Err(section.wrong(&keys::CORRUPT, &item, wanted));
        };
        let mut item = section.child(&format!("{}.{index}", keys::CORRUPT.name()), table)?;
        found.push((corruption(&mut item)?, item.into_resolved()));
    }
    found.sort_by_key(|(corruption, _)| corruption.round);
    let (corrupt, resolved): (Vec<_>, Vec<_>) = found.into_iter().unzip();
    section.keep(&keys::CORRUPT, resolved.into());
    Ok(Faults { loss, on_loss, corrupt })
}

fn corruption(section: &mut Section) -> Result<Corruption> {
    let name = section.name(&keys::ROUND);
    let missing = || invalid!("{name} is missing; say after which round the fault strikes");
    Ok(Corruption {
        round: section.optional(&keys::ROUND)?.ok_or_else(missing)?,
        fraction: section.get(&keys::FRACTION)?,
        kind: section.choose(&keys::DAMAGE, &DAMAGES)?,
        magnitude: section.get(&keys::MAGNITUDE)?,
    })
}
