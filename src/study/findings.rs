//! The tallies of all points, as the rows and columns of the results.

use std::io::{self, Write};

use rayon::prelude::*;

use crate::config::{Design, Point};
use crate::formats::results::{self, Block, Figure};
use crate::sweep::Tally;

/// Rows that are put into words at a time, by all threads.
const ROWS_AT_ONCE: usize = 50_000;

pub struct Findings {
    pub design: Design,
    /// For each point.
    pub tallies: Vec<Tally>,
}

impl Findings {
    /// Empty if the point has no trials.
    pub fn block(&self, point: usize) -> Block {
        let (Point { scenario, trials, .. }, tally) =
            (&self.design.points[point], &self.tallies[point]);
        let shares = scenario.measure.quantiles.clone();
        Block {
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
    pub fn figures(&self) -> Vec<Figure> {
        let points = &self.design.points;
        let fixed = Figure::fixed().filter(|(_, name)| match *name {
            "atomic_steps" => points.iter().any(|point| !point.scenario.schedule.is_synchronous()),
            "tight_bound" => !self.lacks_tight_bound(),
            "samples" | "error_sd_between" => points.iter().any(|point| point.samples.is_some()),
            "within_tolerance" | "rounds_to_tolerance" => {
                points.iter().any(|point| point.scenario.measure.tolerance.is_some())
            }
            _ => true,
        });
        let mut shares: Vec<f64> =
            points.iter().flat_map(|point| &point.scenario.measure.quantiles).copied().collect();
        shares.sort_by(f64::total_cmp);
        shares.dedup_by(|a, b| *a - *b < 5e-13);
        fixed.map(|(figure, _)| figure).chain(shares.into_iter().map(Figure::Quantile)).collect()
    }

    pub fn write_csv(&self, out: &mut (impl Write + Send)) -> io::Result<()> {
        let (design, figures) = (&self.design, self.figures());
        let columns: Vec<String> = design.columns().into_iter().map(|(column, _)| column).collect();
        out.write_all(results::header(&columns, &figures).as_bytes())?;
        let rows = |point: &usize| {
            let settings =
                design.settings(*point).into_iter().map(|(_, setting)| setting.to_string());
            let start = results::fields([design.name.clone()].into_iter().chain(settings));
            results::rows(&start, &self.block(*point), &figures)
        };
        let points: Vec<usize> = (0..design.points.len()).collect();
        let mut ready: Vec<Vec<u8>> = Vec::new();
        // Each batch is written while the next is put into words. The last, empty one gives no more.
        for some in
            points.chunks((ROWS_AT_ONCE * points.len()).div_ceil(design.rows())).chain([&[][..]])
        {
            let write = || ready.iter().try_for_each(|text| out.write_all(text));
            let (written, next) = rayon::join(write, || some.par_iter().map(rows).collect());
            ready = written.map(|()| next)?;
        }
        Ok(())
    }
}
