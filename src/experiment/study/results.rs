//! The results of a study as columns, for a caller that has a table of its own.

use super::files::Finished;
use super::summary::summary;
use crate::experiment::config::Setting;
use crate::files::Notes;
use crate::files::results::{DELTA, ITERATIONS, Metric, NAME, PointRows};
use crate::files::table::{Column, Values};

/// What `ss-iter run` writes and says.
pub struct Results {
    pub(super) finished: Finished,
    pub(super) notes: Notes,
}

impl Results {
    /// Those of the CSV, in its order.
    pub fn columns(&self) -> Vec<Column> {
        let study_results = &self.finished.study_results;
        let design = &study_results.design;
        let blocks: Vec<PointRows> =
            (0..design.points.len()).map(|point| study_results.block(point)).collect();
        let cells = || blocks.iter().flat_map(|block| &block.cells);
        let names = vec![design.name.clone(); cells().count()];
        let mut columns = vec![Column::new(NAME, Values::Texts(names))];
        for (index, (name, _)) in design.columns().into_iter().enumerate() {
            let mut settings = Vec::new();
            for (point, block) in blocks.iter().enumerate() {
                let (_, setting) = design.settings(point).swap_remove(index);
                settings.extend(std::iter::repeat_n(setting, block.cells.len()));
            }
            columns.push(Column::new(name, values_of_settings(&settings)));
        }
        let deltas = cells().map(|cell| cell.delta).collect();
        columns.push(Column::new(DELTA, Values::Numbers(deltas)));
        let rounds = cells().map(|cell| cell.iterations as i64).collect();
        columns.push(Column::new(ITERATIONS, Values::Whole(rounds)));
        for figure in study_results.figures() {
            columns.push(Column::new(figure.to_string(), values_of_figure(&blocks, figure)));
        }
        columns
    }

    /// The lines that the command prints of the inputs and the results.
    pub fn summary(&self) -> Vec<String> {
        [summary(&self.finished), self.notes.remarks.clone()].concat()
    }

    /// What the command warns of.
    pub fn warnings(&self) -> &[String] {
        &self.notes.warnings
    }

    /// The JSON that the command writes beside the CSV.
    pub fn metadata(&self) -> String {
        serde_json::to_string_pretty(&self.finished.meta).expect("metadata has only text keys")
    }
}

fn values_of_settings(settings: &[Setting]) -> Values {
    let as_whole = |setting: &Setting| match setting {
        Setting::Whole(whole) => Some(*whole),
        _ => None,
    };
    if let Some(wholes) = settings.iter().map(as_whole).collect() {
        return Values::Whole(wholes);
    }
    match settings.iter().map(Setting::as_number).collect() {
        Some(numbers) => Values::Numbers(numbers),
        None => Values::Texts(settings.iter().map(Setting::to_string).collect()),
    }
}

fn values_of_figure(blocks: &[PointRows], figure: Metric) -> Values {
    let mut numbers = Vec::new();
    for block in blocks {
        for cell in 0..block.cells.len() {
            numbers.push(block.value(cell, figure).unwrap_or(f64::NAN));
        }
    }
    if figure.is_count() && !numbers.iter().any(|number| number.is_nan()) {
        return Values::Whole(numbers.into_iter().map(|count| count as i64).collect());
    }
    Values::Numbers(numbers)
}
