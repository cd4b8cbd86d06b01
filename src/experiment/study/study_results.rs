//! The tallies of all points, as the rows and columns of the results.

use std::io::{self, Write};

use rayon::prelude::*;

use crate::experiment::config::{Design, Point};
use crate::files::results::{self, Metric, PointRows};
use crate::files::table::CsvWriter;
use crate::simulate::sweep::Tally;

/// The rows that all threads together format at a time.
const ROWS_AT_ONCE: usize = 50_000;

pub struct StudyResults {
    pub design: Design,
    /// For each point.
    pub tallies: Vec<Tally>,
}

impl StudyResults {
    /// Empty if the point has no trials.
    pub fn block(&self, point: usize) -> PointRows {
        let Point { scenario, trials, .. } = &self.design.points[point];
        let tally = &self.tallies[point];
        let shares = scenario.measure.quantiles.clone();
        PointRows {
            cells: tally.rows(scenario, *trials),
            quantiles: tally.quantiles_at(&shares),
            shares,
        }
    }

    /// Whether some trials were stored by a release that kept no tight bound.
    pub fn lacks_tight_bound(&self) -> bool {
        self.tallies.iter().any(|tally| tally.tight_bounds.is_none())
    }

    /// The columns that any point needs.
    pub fn figures(&self) -> Vec<Metric> {
        let points = &self.design.points;
        let has_squares = !self.tallies.iter().any(Tally::lacks_squares);
        let fixed = Metric::fixed().filter(|(_, name)| match *name {
            "atomic_steps" => points.iter().any(|point| !point.scenario.schedule.is_synchronous()),
            "tight_bound" => !self.lacks_tight_bound(),
            "samples" | "error_sd_between" | "error_se" => {
                points.iter().any(|point| point.samples.is_some())
            }
            "within_tolerance" | "rounds_to_tolerance" => {
                points.iter().any(|point| point.scenario.measure.tolerance.is_some())
            }
            "messages" => points.iter().any(|point| point.scenario.measure.messages),
            "bits" => points.iter().any(|point| {
                point.scenario.measure.messages && point.scenario.messages.bits.is_some()
            }),
            "rounds_to_settle" => points.iter().any(|point| point.scenario.measure.settle),
            "rounds_to_tolerance_se" => {
                has_squares && points.iter().any(|point| point.scenario.measure.tolerance.is_some())
            }
            "rounds_to_settle_se" => {
                has_squares && points.iter().any(|point| point.scenario.measure.settle)
            }
            _ => true,
        });
        let mut shares: Vec<f64> =
            points.iter().flat_map(|point| &point.scenario.measure.quantiles).copied().collect();
        shares.sort_by(f64::total_cmp);
        shares.dedup_by(|a, b| *a - *b < 5e-13);
        let mut figures: Vec<Metric> = fixed.map(|(figure, _)| figure).collect();
        figures.extend(shares.into_iter().map(Metric::Quantile));
        figures.sort_by_key(|figure| figure.is_standard_error());
        figures
    }

    pub fn write_csv(&self, out: &mut (impl Write + Send)) -> io::Result<()> {
        let design = &self.design;
        let figures = self.figures();
        let columns: Vec<String> = design.columns().into_iter().map(|(column, _)| column).collect();
        let mut header = CsvWriter::new(Vec::new());
        results::write_header(&mut header, &columns, &figures)?;

        let points: Vec<usize> = (0..design.points.len()).collect();
        let batch_size = (ROWS_AT_ONCE * points.len()).div_ceil(design.rows());
        let mut write = |texts: &[Vec<u8>]| texts.iter().try_for_each(|text| out.write_all(text));
        let mut ready = vec![header.finish()?];
        // One batch is written while the next is formatted.
        for batch in points.chunks(batch_size) {
            let format = || -> io::Result<_> {
                batch.par_iter().map(|&point| self.format_rows(point, &figures)).collect()
            };
            let (written, formatted) = rayon::join(|| write(&ready), format);
            written?;
            ready = formatted?;
        }
        write(&ready)
    }

    fn format_rows(&self, point: usize, figures: &[Metric]) -> io::Result<Vec<u8>> {
        let mut labels = vec![self.design.name.clone()];
        labels.extend(
            self.design.settings(point).into_iter().map(|(_, setting)| setting.to_string()),
        );
        let mut csv = CsvWriter::new(Vec::new());
        results::write_rows(&mut csv, &labels, &self.block(point), figures)?;
        csv.finish()
    }
}
