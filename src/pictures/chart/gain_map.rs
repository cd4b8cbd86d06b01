//! The picture of `analyze`: the network, with each node coloured by the noise that reaches it.

use crate::base::error::{Result, invalid};
use crate::base::wording::count;
use crate::experiment::Experiment;
use crate::numerics::network::Positions;
use crate::numerics::theory::Analysis;
use crate::pictures::plot::network::{self, Colors};
use crate::pictures::plot::{Caption, Figure, Sheet};

pub struct GainMap<'a> {
    experiment: &'a Experiment,
    positions: &'a Positions,
}

impl<'a> GainMap<'a> {
    pub fn of(experiment: &'a Experiment) -> Result<Self> {
        match &experiment.network.positions {
            Some(positions) => Ok(Self { experiment, positions }),
            None => Err(invalid!(
                "--draw needs a network that has positions; set topology.kind to positions, unit-disc or grid"
            )),
        }
    }

    pub fn draw(&self, analysis: &Analysis, sheet: Sheet) -> Figure {
        let figures = &analysis.figures;
        let mut detail = format!("{}, {}", count(figures.n, "node"), figures.norms());
        let colors = match &analysis.node_gains {
            Some(gains) => Colors::Values(gains, "worst steady error per unit of δ"),
            None => {
                detail += "; no steady error to show";
                Colors::Nothing
            }
        };
        let caption = Caption { title: self.experiment.config.name.clone(), detail };
        network::draw(&self.experiment.network, self.positions, colors, &caption, sheet)
    }
}
