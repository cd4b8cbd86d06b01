//! The picture of a calibration: the suspects' readings with their onsets, and a map.

use crate::numerics::network::Network;
use crate::pictures::plot::network::{self, Colors};
use crate::pictures::plot::series::{self, Panel, Times};
use crate::pictures::plot::{Caption, Figure, Sheet};
use crate::sensors::calibrate::{Finding, FittedModel, Status};
use crate::sensors::track::History;

/// Of the sheet.
const MAP_SHARE: f64 = 0.4;
const MOST_SUSPECTS: usize = 4;
/// The band about 0 is so many trusted spreads to each side.
const BAND: f64 = 2.0;
/// Drawn if there is no suspect.
const RUNNERS_UP: usize = 2;
/// In the order of the map's legend.
const STATUSES: [Status; 8] = [
    Status::Ok,
    Status::Offset,
    Status::Drift,
    Status::Noisy,
    Status::Stuck,
    Status::Silent,
    Status::Suspect,
    Status::Unchecked,
];

pub fn times_of(history: &History) -> Times<'_> {
    Times { stamps: &history.stamps, seconds: &history.times, stride: history.stride }
}

/// The name of an axis of readings.
pub fn with_unit(quantity: &str, unit: &str) -> String {
    match (quantity, unit) {
        (_, "") => quantity.to_owned(),
        ("", _) => format!("reading ({unit})"),
        _ if quantity.contains(unit) && quantity.contains(['(', '[']) => quantity.to_owned(),
        _ => format!("{quantity} ({unit})"),
    }
}

pub struct Suspects<'a> {
    pub title: &'a str,
    pub network: &'a Network,
    /// For each quantity, its name and unit, and its findings by node. They are none if it had no readings.
    pub quantities: &'a [(String, String)],
    pub findings: &'a [Vec<Finding>],
    pub models: &'a [Option<&'a FittedModel>],
    /// At the start of the readings.
    pub trusted_steps: u64,
    /// Of every node and quantity.
    pub history: &'a History,
    pub sheet: Sheet,
}

impl Suspects<'_> {
    /// A sensor's readings, and below them the same less what its neighbours predict.
    fn panels(&self, quantity: usize, node: usize) -> Option<[Panel; 2]> {
        let model = self.models[quantity]?;
        let (name, unit) = &self.quantities[quantity];
        let finding = &self.findings[quantity][node];
        let [readings, outputs] = self.history.series(node * self.quantities.len() + quantity)?;
        let earlier = finding.earlier.iter().flat_map(|episode| {
            [(episode.steps.start, episode.status.to_string()), (episode.steps.end, "over".into())]
        });
        let onset = if finding.is_comparison {
            None
        } else {
            finding.since.as_ref().map(|(step, _)| (*step, finding.status.to_string()))
        };
        let marks: Vec<(usize, String)> = earlier
            .chain(onset)
            .map(|(step, name)| ((step / self.history.stride) as usize, name))
            .collect();
        let caption =
            Caption { title: self.network.names.get(node), detail: finding.describe(unit) };
        let residual = |(point, reading): (usize, &f64)| {
            let all = self.history.outputs(point).skip(quantity).step_by(self.quantities.len());
            reading - model.predict(node, &all.collect::<Vec<f64>>())
        };
        let trusted = (self.trusted_steps / self.history.stride) as usize;
        let residuals = Panel {
            caption: Caption {
                title: String::new(),
                detail: "reading − prediction from the neighbours".into(),
            },
            quantity: if unit.is_empty() {
                "difference".into()
            } else {
                format!("difference ({unit})")
            },
            marks: marks.iter().map(|(point, _)| (*point, String::new())).collect(),
            readings: readings.iter().enumerate().map(residual).collect(),
            outputs: Vec::new(),
            trusted,
            band: model.spread(node).map(|spread| BAND * spread),
        };
        let quantity =
            Some(with_unit(name, unit)).filter(|name| !name.is_empty()).unwrap_or("reading".into());
        Some([
            Panel { caption, quantity, marks, readings, outputs, trusted, band: None },
            residuals,
        ])
    }

    pub fn draw(&self) -> Figure {
        let all = self.findings.iter().enumerate().flat_map(|(quantity, findings)| {
            findings.iter().enumerate().map(move |(node, finding)| (quantity, node, finding))
        });
        let mut ranked: Vec<(usize, usize, &Finding)> = all.collect();
        let is_noted =
            |finding: &Finding| finding.status == Status::Suspect || finding.earlier.is_some();
        let rank = |finding: &Finding| {
            (finding.status.is_fault(), is_noted(finding), finding.score.unwrap_or(-1.0))
        };
        ranked
            .sort_by(|a, b| rank(b.2).partial_cmp(&rank(a.2)).unwrap_or(std::cmp::Ordering::Equal));
        let suspects = ranked
            .iter()
            .filter(|(_, _, finding)| finding.status.is_fault() || is_noted(finding))
            .count();
        let (shown, note) = match suspects {
            0 => (RUNNERS_UP, ": no suspect; these come nearest".to_owned()),
            1..=MOST_SUSPECTS => (suspects, String::new()),
            _ => (MOST_SUSPECTS, format!(": {MOST_SUSPECTS} of {suspects} suspects")),
        };
        let panels: Vec<Panel> = ranked
            .iter()
            .filter_map(|&(quantity, node, _)| self.panels(quantity, node))
            .take(shown)
            .flatten()
            .collect();
        let figure = series::draw(
            &panels,
            &format!("{}{note}", self.title),
            "corrected",
            times_of(self.history),
            if self.network.positions.is_some() {
                self.sheet.part(1.0 - MAP_SHARE)
            } else {
                self.sheet
            },
        );
        let Some(positions) = &self.network.positions else { return figure };
        // A node's worst finding gives its colour. It is unchecked only if it is so in every quantity.
        let mut classes = vec![STATUSES.len() - 1; positions.points.len()];
        for &(_, node, finding) in
            ranked.iter().rev().filter(|(_, _, finding)| finding.status != Status::Unchecked)
        {
            classes[node] =
                STATUSES.iter().position(|&status| status == finding.status).unwrap_or(0);
        }
        let names = STATUSES.map(|status| status.to_string());
        let caption = Caption { title: "at the last step".into(), detail: String::new() };
        let map = network::draw(
            self.network,
            positions,
            Colors::Classes(&classes, &names),
            &caption,
            self.sheet.part(MAP_SHARE),
        );
        if self.sheet.is_narrow() { figure.above(map) } else { figure.beside(map) }
    }
}
