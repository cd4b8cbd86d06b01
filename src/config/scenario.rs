//! `[input]`, `[start]`, `[schedule]`, `[algorithm]` and `[faults]`.

use toml::Value;

use super::axis;
use super::section::{Demand, NOT_NEGATIVE, POSITIVE, SHARE, Section};
use crate::error::{Result, invalid};
use crate::limits;
use crate::simulate::{
    Algorithm, Corruption, Daemon, Damage, Faults, Input, Interval, Model, OnLoss, Order, Scenario,
    Schedule, Start,
};

const RELAXATION: Demand =
    (|x| x > 0.0 && x < 2.0, "above 0 and below 2, as no other value can converge");
const WALK_STEP: Demand = (|x| (0.0..=2.0).contains(&x), "a number from 0 to 2");
const SLOWDOWN: Demand = (|x| (1.0..=1e6).contains(&x), "a number from 1 to 1000000");

pub fn scenario(top: &mut Section, seed: u64) -> Result<Scenario> {
    let mut algorithm = top.section("algorithm")?;
    let scenario = Scenario {
        seed,
        sweep: axis::grid(top.section("sweep")?)?,
        input: input(top.section("input")?)?,
        start: Start {
            range: top.section("start")?.interval("range")?.unwrap_or(Interval(-1.0, 1.0)),
        },
        schedule: schedule(top.section("schedule")?)?,
        algorithm: Algorithm {
            guard: algorithm.flag("guard")?,
            relaxation: algorithm.number("relaxation", RELAXATION)?.unwrap_or(1.0),
        },
        faults: faults(top.section("faults")?)?,
    };
    if scenario.faults.corrupt.len() * scenario.sweep.delta.len() > limits::CELLS {
        return Err(invalid!(
            "faults.corrupt times sweep.delta is over the limit of {}; use fewer of either",
            limits::CELLS
        ));
    }
    Ok(scenario)
}

fn input(mut section: Section) -> Result<Input> {
    let names = ["uniform", "corners", "constant", "sine", "random-walk", "gaussian"];
    let name = section.choice("model", &names)?.unwrap_or("uniform");
    let model = match name {
        "corners" => Model::Corners,
        "constant" => Model::Constant,
        "sine" => Model::Sine { period: section.number("period", POSITIVE)?.unwrap_or(50.0) },
        "random-walk" => {
            Model::RandomWalk { step: section.number("step", WALK_STEP)?.unwrap_or(0.1) }
        }
        "gaussian" => Model::Gaussian,
        _ => Model::Uniform,
    };
    let center = section.interval("center")?.unwrap_or(Interval(0.0, 1.0));
    section.finish("model", name)?;
    Ok(Input { model, center })
}

fn schedule(mut section: Section) -> Result<Schedule> {
    let names = ["sync", "round-robin", "random", "stragglers", "adversarial"];
    let name = section.choice("kind", &names)?.unwrap_or("sync");
    let kind = match name {
        "round-robin" => Daemon::RoundRobin,
        "random" => Daemon::Random,
        "stragglers" => Daemon::Stragglers {
            share: section.number("share", SHARE)?.unwrap_or(0.1),
            factor: section.number("factor", SLOWDOWN)?.unwrap_or(10.0),
        },
        "adversarial" => Daemon::Adversarial,
        _ => Daemon::Sync,
    };
    let order = match section.choice("order", &["write-first", "compute-first"])? {
        Some("compute-first") => Order::ComputeFirst,
        _ => Order::WriteFirst,
    };
    section.finish("kind", name)?;
    Ok(Schedule { kind, order })
}

fn faults(mut section: Section) -> Result<Faults> {
    let loss = section.number("loss", SHARE)?.unwrap_or(0.0);
    let on_loss = match section.choice("on_loss", &["hold", "drop"])? {
        Some("drop") => OnLoss::Drop,
        _ => OnLoss::Hold,
    };
    let items = match section.take("corrupt") {
        Some(Value::Array(items)) => items,
        other => other.into_iter().collect(),
    };
    let mut corrupt = Vec::new();
    for (index, item) in items.into_iter().enumerate() {
        let Value::Table(table) = item else {
            return Err(section.wrong("corrupt", &item, "tables, each under [[faults.corrupt]]"));
        };
        corrupt.push(corruption(section.child(&format!("corrupt.{index}"), table)?)?);
    }
    corrupt.sort_by_key(|corruption| corruption.round);
    Ok(Faults { loss, on_loss, corrupt })
}

fn corruption(mut section: Section) -> Result<Corruption> {
    let round = section.count("round", 0..=limits::ROUNDS)?;
    Ok(Corruption {
        round: round.ok_or_else(|| {
            invalid!(
                "{} is missing; say after which round the fault strikes",
                section.name("round")
            )
        })?,
        fraction: section.number("fraction", SHARE)?.unwrap_or(0.1),
        kind: match section.choice("kind", &["random", "bit-flip", "nan"])? {
            Some("bit-flip") => Damage::BitFlip,
            Some("nan") => Damage::Nan,
            _ => Damage::Random,
        },
        magnitude: section.number("magnitude", NOT_NEGATIVE)?.unwrap_or(1e6),
    })
}
