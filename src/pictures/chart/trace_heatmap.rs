//! The error of one trial, node against round: as the trial runs, or later from its table.

use super::request::Request;
use crate::base::error::{Result, invalid};
use crate::base::wording::count;
use crate::files::results::TraceErrors;
use crate::numerics::network::Names;
use crate::pictures::plot::heatmap::{Heatmap, HeatmapCell, Panel};
use crate::pictures::plot::{Caption, Figure, Scale, Sheet, Spacing, Style};
use crate::simulate::trace::Digest;

/// More names would not fit along the axis.
const MOST_NAMES: usize = 24;

pub struct TraceHeatmap<'a> {
    pub digest: &'a Digest,
    pub names: &'a Names,
    /// The round that the digest counts as 0.
    pub first_round: u64,
    pub delta: f64,
    pub caption: Caption,
    pub error_name: &'a str,
    /// What a cell with no error means.
    pub hole: &'static str,
    pub faults: Vec<(f64, String)>,
    pub sheet: Sheet,
}

impl TraceHeatmap<'_> {
    pub fn draw(mut self) -> Figure {
        let Digest { group: (nodes, rounds), columns, .. } = self.digest;
        let (y_name, spacing, first_node) = match self.names {
            Names::Numbers { first } => ("node", Spacing::Whole, *first),
            Names::Given(names) if names.len() <= MOST_NAMES => {
                ("node", Spacing::Categories(names.clone()), 0)
            }
            Names::Given(_) => ("node, by its place in the network", Spacing::Whole, 1),
        };
        let xs = middles(columns.len(), *rounds as f64, self.first_round as f64);
        let ys = middles(columns[0].len(), *nodes as f64, first_node as f64);

        // A node's error passes through zero now and then, which would stretch the scale over decades that tell nothing.
        let largest_errors = self.digest.curve().into_iter().map(|(_, error)| error);
        let floor = largest_errors.filter(|&error| error > 0.0).fold(f64::MAX, f64::min) / 30.0;
        let mut cells = Vec::new();
        for (&x, column) in xs.iter().zip(columns) {
            for (&y, &error) in ys.iter().zip(column).filter(|(_, error)| !error.is_nan()) {
                let value = if error > 0.0 { error.max(floor) } else { error };
                cells.push(HeatmapCell { x, y, value, delta: self.delta });
            }
        }
        if self.digest.group != (1, 1) {
            let detail = &mut self.caption.detail;
            *detail += if detail.is_empty() { "" } else { ", " };
            *detail += &format!(
                "the largest of each {} and {}",
                count(nodes, "node"),
                count(rounds, "round")
            );
        }
        let heatmap = Heatmap {
            style: Style { sheet: self.sheet, ..Style::default() },
            x: Scale::new("round", Spacing::Whole),
            y: Scale::new(y_name, spacing),
            color: Scale::new(self.error_name, Spacing::Log),
            contours: false,
            hole: self.hole,
            infinity: "inf (overflow or NaN)".into(),
            panels: vec![Panel { caption: self.caption, xs, ys, cells, faults: self.faults }],
        };
        heatmap.draw()
    }
}

/// Of `count` groups of this `size`.
fn middles(count: usize, size: f64, first: f64) -> Vec<f64> {
    (0..count).map(|index| first + index as f64 * size + (size - 1.0) / 2.0).collect()
}

pub fn figure_of_trace(trace: &TraceErrors, title: &str, request: &Request) -> Result<Figure> {
    if request.shapes_the_data() {
        return Err(invalid!(
            "a trace is always drawn as node against round; give only --title, --subtitle and the size"
        ));
    }
    let first_round = trace.rounds.keys().next().copied().unwrap_or(0);
    let last_round = trace.rounds.keys().next_back().copied().unwrap_or(0);
    let mut digest = Digest::new(trace.names.len(), last_round - first_round, &[]);
    for (round, known) in &trace.rounds {
        let mut errors = vec![f64::NAN; trace.names.len()];
        for &(node, error) in known {
            errors[node] = error.max(errors[node]);
        }
        digest.add_errors(round - first_round, &errors);
    }
    let counts_from = |first: &usize| {
        trace.names.iter().zip(*first..).all(|(name, number)| *name == number.to_string())
    };
    let names =
        match trace.names[0].parse::<u32>().ok().map(|first| first as usize).filter(counts_from) {
            Some(first) => Names::Numbers { first },
            None => Names::Given(trace.names.clone()),
        };
    let heatmap = TraceHeatmap {
        digest: &digest,
        names: &names,
        first_round,
        delta: 0.0,
        caption: Caption {
            title: request.title.clone().unwrap_or(title.to_owned()),
            detail: request.subtitle.clone().unwrap_or_default(),
        },
        error_name: "error",
        hole: "no value",
        faults: Vec::new(),
        sheet: request.sheet,
    };
    Ok(heatmap.draw())
}
