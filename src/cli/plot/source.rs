//! From a results file to the panel of a heatmap or of curves.

use std::path::Path;

use crate::cli::console::{self, Console};
use crate::cli::summary::spread;
use crate::error::{Result, invalid};
use crate::formats::output::sibling;
use crate::formats::results::{self, Row};
use crate::formats::text::Lines;
use crate::plot::curves::{self, Curve, MOST_CURVES, Sample};
use crate::plot::{Caption, heatmap};
use crate::study::{META, Stored};
use crate::wording::{count, listed, short};

/// Read after the plotted column.
const COMPANIONS: [&str; 5] = ["error_sd", "trials", "bound", "paper_bound", "tight_bound"];

/// One file. Each row holds the plotted column and then [`COMPANIONS`].
pub struct Source {
    pub caption: Caption,
    pub rows: Vec<Row>,
    pub faults: Vec<f64>,
}

pub fn stem(path: &Path) -> String {
    path.file_stem().unwrap_or_default().to_string_lossy().into_owned()
}

pub fn detail(meta: &Stored) -> String {
    let schedule = &meta.config["schedule"];
    let timing = schedule["kind"]
        .as_str()
        .zip(schedule["order"].as_str())
        .filter(|&(kind, _)| kind != "sync");
    let timing = timing.map(|(kind, order)| format!(", {kind}, {order}")).unwrap_or_default();
    format!("{}, {}{timing}", count(meta.network.n, "node"), console::norms(&meta.network))
}

pub fn read(path: &Path, column: &str, console: Console) -> Result<Source> {
    let columns: Vec<&str> = [column].into_iter().chain(COMPANIONS).collect();
    let table = console.reading(|notes| results::read(Lines::open(path)?, &columns, 1, notes))?;
    if let Some(row) = table.rows.iter().find(|row| row.values[0].is_some_and(|value| value < 0.0))
    {
        return Err(invalid!(
            "{}, line {}: {column} is negative, which a logarithmic scale cannot show",
            path.display(),
            row.line
        ));
    }
    if table.rows.iter().all(|row| row.values[0].is_none()) {
        let hint = if table.rows.is_empty() {
            "the file has no rows"
        } else {
            "choose another with --column"
        };
        return Err(invalid!("{}: no values in column {column}; {hint}", path.display()));
    }
    let meta = Some(sibling(path, META)).filter(|meta| meta.is_file());
    let meta = meta.and_then(|meta| {
        Stored::read(&meta)
            .inspect_err(|error| console::warn(format_args!("{error}; drawing without it")))
            .ok()
    });
    Ok(Source {
        caption: Caption {
            title: table.name.unwrap_or_else(|| stem(path)),
            detail: meta.as_ref().map(detail).unwrap_or_default(),
        },
        rows: table.rows,
        faults: meta.map(|meta| meta.fault_rounds()).unwrap_or_default(),
    })
}

fn distinct(values: impl Iterator<Item = f64>) -> Vec<f64> {
    let mut values: Vec<f64> = values.collect();
    values.sort_by(f64::total_cmp);
    values.dedup();
    values
}

pub fn heatmap_panel(Source { caption, rows, .. }: Source) -> heatmap::Panel {
    let cell = |row: &Row| {
        Some(heatmap::Cell { delta: row.delta, iterations: row.iterations, value: row.values[0]? })
    };
    heatmap::Panel {
        caption,
        deltas: distinct(rows.iter().map(|row| row.delta)),
        iterations: distinct(rows.iter().map(|row| row.iterations)),
        cells: rows.iter().filter_map(cell).collect(),
    }
}

pub fn curves_panel(
    Source { caption, rows, faults }: Source,
    wanted: &[f64],
    column: &str,
) -> Result<curves::Panel> {
    let all = distinct(rows.iter().map(|row| row.delta));
    // As typed to three digits, such as 3.16e-4.
    let find = |&delta: &f64| {
        let nearest =
            all.iter().copied().min_by(|a, b| (a - delta).abs().total_cmp(&(b - delta).abs()));
        nearest.filter(|nearest| (nearest - delta).abs() <= 0.02 * delta).ok_or_else(|| {
            let near = &all[all.partition_point(|&other| other < delta).saturating_sub(5)..];
            invalid!(
                "no δ = {} among its rows; choose --delta from {}",
                short(delta),
                listed(near.iter().map(|&delta| short(delta)))
            )
        })
    };
    let chosen = match wanted.len() {
        0 => spread(&all, if all.len() <= 6 { 6 } else { 4 }).copied().collect(),
        1..=MOST_CURVES => {
            distinct(wanted.iter().map(find).collect::<Result<Vec<_>>>()?.into_iter())
        }
        _ => return Err(invalid!("--delta takes at most {MOST_CURVES} values")),
    };
    let sample = |row: &Row| {
        let [value, sd, trials, bound, paper_bound, tight_bound] =
            std::array::from_fn(|k| row.values[k].unwrap_or(f64::NAN));
        let only_for = |applies: bool, figure: f64| if applies { figure } else { f64::NAN };
        let is_error = matches!(column, "error_mean" | "error_max" | "error_min");
        Sample {
            iterations: row.iterations,
            value,
            margin: only_for(
                column == "error_mean" && trials > 1.0,
                student(trials - 1.0) * sd / trials.sqrt(),
            ),
            bound: only_for(is_error, bound),
            tight_bound: only_for(is_error, tight_bound),
            paper_bound: only_for(column == "error_mean", paper_bound),
        }
    };
    let curve = |delta: f64| Curve {
        delta,
        samples: rows.iter().filter(|row| row.delta == delta).map(sample).collect(),
    };
    Ok(curves::Panel { caption, curves: chosen.into_iter().map(curve).collect(), faults })
}

/// Student's t at 97.5%: exact for one and two degrees of freedom, and within 1% beyond.
fn student(freedom: f64) -> f64 {
    match freedom {
        ..1.5 => 12.706,
        ..2.5 => 4.303,
        _ => 1.96 + 2.372 / freedom + 2.822 / freedom.powi(2) + 2.556 / freedom.powi(3),
    }
}
