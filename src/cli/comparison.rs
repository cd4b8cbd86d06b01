//! Holds computed cells against those of a results file.

use crate::formats::number::exact;
use crate::formats::results::{MEASURES, Results, Row, measures};
use crate::sweep::Cell;

#[derive(Clone, Copy)]
pub struct Tolerance {
    pub relative: f64,
    pub absolute: f64,
}

impl Tolerance {
    pub const DEFAULT: Self = Self { relative: 1e-9, absolute: 1e-14 };

    /// Infinities and empty fields agree only with themselves.
    fn accepts(self, new: Option<f64>, old: Option<f64>) -> bool {
        new == old
            || new.zip(old).is_some_and(|(new, old)| {
                new.is_finite()
                    && old.is_finite()
                    && (new - old).abs() <= self.absolute + self.relative * old.abs()
            })
    }
}

/// A line for each cell that moved, or that only one side has. `file` holds [`MEASURES`], and
/// `other` is what the lines call it.
pub fn differences(
    cells: &[Cell],
    file: &Results,
    other: &str,
    tolerance: Tolerance,
) -> Vec<String> {
    let mut deltas: Vec<f64> = cells.iter().map(|cell| cell.delta).collect();
    deltas.dedup();
    // A spreadsheet keeps 15 digits of δ, and sometimes fewer.
    let locate = |row: &Row| {
        let above = deltas.partition_point(|&delta| delta < row.delta);
        let near = deltas[above.saturating_sub(1)..deltas.len().min(above + 1)].iter();
        let delta =
            near.min_by(|a, b| (*a - row.delta).abs().total_cmp(&(*b - row.delta).abs()))?;
        let close = (delta - row.delta).abs() <= tolerance.relative.clamp(1e-9, 1e-2) * delta;
        let order = |cell: &Cell| {
            cell.delta.total_cmp(delta).then((cell.iterations as f64).total_cmp(&row.iterations))
        };
        cells.binary_search_by(order).ok().filter(|_| close)
    };
    let place =
        |delta: f64, iterations: f64| format!("delta {}, iterations {iterations}", exact(delta));
    let shown = |value: Option<f64>| value.map_or("empty".into(), exact);
    let (mut lines, mut matched) = (Vec::new(), vec![false; cells.len()]);
    for row in &file.rows {
        let Some(index) =
            locate(row).filter(|&index| !std::mem::replace(&mut matched[index], true))
        else {
            lines.push(format!(
                "{}: extra in {other} (line {}), missing from the run",
                place(row.delta, row.iterations),
                row.line
            ));
            continue;
        };
        let columns =
            MEASURES.iter().zip(measures(&cells[index])).zip(&row.values).zip(&file.present);
        let moved: Vec<String> = columns
            .filter(|&(((_, new), &old), &present)| present && !tolerance.accepts(new, old))
            .map(|(((name, new), &old), _)| {
                format!("{name} was {}, now {}", shown(old), shown(new))
            })
            .collect();
        if !moved.is_empty() {
            lines.push(format!("{}: {}", place(row.delta, row.iterations), moved.join("; ")));
        }
    }
    let unmatched = cells.iter().zip(matched).filter(|(_, matched)| !matched);
    lines.extend(unmatched.map(|(cell, _)| {
        format!("{}: missing from {other}", place(cell.delta, cell.iterations as f64))
    }));
    lines
}
