//! `[sweep]`: the δ and iteration counts to report.

use toml::Value;

use super::keys::{self, Key};
use super::kinds::{Nested, as_number};
use super::section::Section;
use crate::base::error::{Result, invalid};
use crate::base::limits;
use crate::simulate::Grid;

const DEFAULT_POINTS: u64 = 25;

pub fn grid(sweep: &mut Section) -> Result<Grid> {
    let mut delta = axis(sweep, &keys::DELTA, [1e-6, 1.0])?;
    let rounds = axis(sweep, &keys::ITERATIONS, [1.0, 1000.0])?;
    let mut iterations: Vec<u64> = rounds.iter().map(|rounds| rounds.round() as u64).collect();
    delta.dedup();
    iterations.dedup();
    let grid = Grid { delta, iterations };
    if grid.last_round() > limits::ROUNDS {
        return Err(invalid!(
            "sweep.iterations goes over the limit of {}; use fewer",
            limits::ROUNDS
        ));
    }
    check_cells("sweep", grid.delta.len() as f64 * grid.iterations.len() as f64)?;
    let rounds: Vec<i64> = grid.iterations.iter().map(|&rounds| rounds as i64).collect();
    sweep.keep(&keys::DELTA, grid.delta.clone().into());
    sweep.keep(&keys::ITERATIONS, rounds.into());
    Ok(grid)
}

fn check_cells(name: &str, cells: f64) -> Result<()> {
    if cells > limits::CELLS as f64 {
        return Err(invalid!(
            "{name} has {cells:.0} cells, over the limit of {}; use fewer points",
            limits::CELLS
        ));
    }
    Ok(())
}

/// Ascending, and not empty.
fn axis(sweep: &mut Section, key: &Key<Nested>, default: [f64; 2]) -> Result<Vec<f64>> {
    let value = sweep.take(key)?.unwrap_or_else(|| toml::Table::new().into());
    let items = match &value {
        Value::Table(table) => {
            return range(sweep.child(key.name(), table.clone())?, &sweep.name(key), default);
        }
        Value::Array(items) => &items[..],
        single => std::slice::from_ref(single),
    };
    let numbers: Option<Vec<f64>> =
        items.iter().map(|item| as_number(item).filter(|&x| x >= 0.0)).collect();
    let wanted =
        "a number that is 0 or more, a list of them, { from, to, points } or { from, to, step }";
    let mut numbers = numbers
        .filter(|numbers| !numbers.is_empty())
        .ok_or_else(|| sweep.wrong(key, &value, wanted))?;
    numbers.sort_by(f64::total_cmp);
    Ok(numbers)
}

/// The numbers that `{ from, to, points }` or `{ from, to, step }` stands for, outside `[sweep]`.
pub fn spelled_out(table: toml::Table, name: &str) -> Result<Vec<f64>> {
    if !(table.contains_key(keys::FROM.name()) && table.contains_key(keys::TO.name())) {
        return Err(invalid!(
            "{name} needs both from and to, as in {{ from = 0, to = 1, step = 0.1 }}"
        ));
    }
    let section = Section::new(keys::DELTA.path, table, &[]);
    section.and_then(|section| range(section, name, [0.0; 2])).map_err(|error| {
        invalid!(
            "{}",
            error.to_string().replace(&format!("{}.", keys::DELTA.path), &format!("{name}."))
        )
    })
}

fn range(mut range: Section, name: &str, default: [f64; 2]) -> Result<Vec<f64>> {
    let from = range.take(&keys::FROM)?.unwrap_or(default[0]);
    let to = range.take(&keys::TO)?.unwrap_or(default[1]);
    let (points, step) = range.one_of(&keys::POINTS, &keys::SPACING)?;
    if points.is_some() && step.is_some() {
        return Err(invalid!("{name} has both points and step; keep one"));
    }
    if from > to {
        return Err(invalid!("{name} runs from {from} down to {to}; swap them"));
    }
    // 15 digits turn 0.30000000000000004 into 0.3, and give every machine the same decades.
    let tidy = |x: f64| format!("{x:.14e}").parse().unwrap_or(x).clamp(from, to);
    if let Some(step) = step {
        let steps = ((to - from) / step + 1e-9).floor();
        check_cells(name, steps + 1.0)?;
        return Ok((0..=steps as u64).map(|k| tidy(from + k as f64 * step)).collect());
    }
    if from == 0.0 {
        return Err(invalid!(
            "{name} is logarithmic and cannot start at 0; use a list, or step in place of points"
        ));
    }
    let last = points.unwrap_or(DEFAULT_POINTS) - 1;
    let low = from.log10();
    let span = to.log10() - from.log10();
    let point = |k: u64| match k {
        0 => from,
        k if k == last => to,
        k => tidy(10f64.powf(low + span * k as f64 / last as f64)),
    };
    Ok((0..=last).map(point).collect())
}
