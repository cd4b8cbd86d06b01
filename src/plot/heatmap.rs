//! The paper's figure: one colour for each δ and number of iterations.

use plotters::style::RGBAColor;

use super::axis::{Axis, Tick, ZERO_STRIP, error_extent, extent, typeset};
use super::colors::{self, BAR_WIDTH, viridis};
use super::figure::{Color, Figure, WHITE};
use super::frame::{Caption, Frame, Mark, Page, columns_for};

const ZERO: Color = RGBAColor(0, 0, 0, 1.0);
const INFINITE: Color = RGBAColor(204, 37, 41, 1.0);
const MISSING: Color = RGBAColor(214, 214, 214, 1.0);

#[derive(Clone, Copy, Debug)]
pub struct Cell {
    pub delta: f64,
    pub iterations: f64,
    /// Not negative, and not NaN.
    pub value: f64,
}

/// Cells with no value are left out of `cells` but still have their place on the axes.
pub struct Panel {
    pub caption: Caption,
    pub deltas: Vec<f64>,
    pub iterations: Vec<f64>,
    pub cells: Vec<Cell>,
}

/// One axis cut into cells. Each reaches halfway, in logarithms, to its neighbours.
struct Bands<'a> {
    /// Ascending and distinct.
    values: &'a [f64],
    axis: Axis,
    /// Around the positive values.
    edges: Vec<f64>,
}

impl<'a> Bands<'a> {
    fn new(values: &'a [f64]) -> Self {
        let logs: Vec<f64> =
            values.iter().filter(|&&value| value > 0.0).map(|value| value.log10()).collect();
        let mut edges: Vec<f64> = logs.windows(2).map(|pair| (pair[0] + pair[1]) / 2.0).collect();
        if let (Some(first), Some(last)) = (logs.first(), logs.last()) {
            let outer = |centre: f64, inner: Option<&f64>, side: f64| {
                centre + inner.map_or(side, |edge| (centre - edge).clamp(-0.5, 0.5))
            };
            let (low, high) = (outer(*first, edges.first(), -0.5), outer(*last, edges.last(), 0.5));
            edges.insert(0, low);
            edges.push(high);
        }
        let zero = logs.len() < values.len();
        Self {
            values,
            axis: Axis { zero, ..Axis::new(true, extent(edges.iter().copied()), 0.0) },
            edges,
        }
    }

    fn span(&self, value: f64) -> [f64; 2] {
        let below = self.values.partition_point(|&other| other < value);
        match below.checked_sub(usize::from(self.axis.zero)) {
            Some(band) => [band, band + 1].map(|edge| self.axis.place(self.edges[edge])),
            None if self.edges.is_empty() => [0.0, 1.0],
            None => [0.0, ZERO_STRIP],
        }
    }

    /// The white strip that sets 0 apart.
    fn gap(&self) -> Option<[f64; 2]> {
        (self.axis.zero && !self.edges.is_empty()).then(|| [ZERO_STRIP, self.axis.start()])
    }

    /// A lone positive value is named, since a scale around it would suggest a range.
    fn ticks(&self) -> Vec<Tick> {
        if self.edges.len() > 2 {
            return self.axis.ticks();
        }
        let named = |&value: &f64| Tick {
            at: self.span(value).iter().sum::<f64>() / 2.0,
            label: typeset(value),
        };
        self.values.iter().map(named).collect()
    }
}

/// All panels share one logarithmic colour scale, which `label` names.
pub fn draw(panels: &[Panel], title: Option<&str>, label: &str) -> Figure {
    let cells = panels.iter().flat_map(|panel| &panel.cells);
    let (range, cut) = error_extent(cells.clone().map(|cell| (cell.delta, cell.value)));
    let scale = Axis::new(true, range, 0.0);
    let holes =
        panels.iter().any(|panel| panel.cells.len() < panel.deltas.len() * panel.iterations.len());
    let legend = [
        (cells.clone().any(|cell| cell.value == 0.0), ZERO, "0".to_owned()),
        (cut[0], viridis(0.0), format!("{} or less", typeset(10f64.powf(scale.low)))),
        (cut[1], viridis(1.0), format!("{} or more", typeset(10f64.powf(scale.high)))),
        (
            cells.clone().any(|cell| cell.value.is_infinite()),
            INFINITE,
            "inf (overflow or NaN)".into(),
        ),
        (holes, MISSING, "no value".into()),
    ];
    let legend = legend
        .into_iter()
        .filter(|entry| entry.0)
        .map(|(_, color, words)| (Mark::Patch(color), words))
        .collect();
    let aside = if range.is_some() { BAR_WIDTH } else { 20.0 };
    let page = Page {
        title,
        panels: panels.len(),
        columns: columns_for(panels.len()),
        frame: (440.0, 360.0),
        aside,
        legend,
    };
    let (mut figure, frames) = page.lay_out();
    for (panel, frame) in panels.iter().zip(&frames) {
        draw_panel(&mut figure, frame, panel, &scale);
    }
    if range.is_some() {
        let (left, last) = (figure.width - BAR_WIDTH, frames[frames.len() - 1]);
        colors::bar(&mut figure, &scale, label, left, [frames[0].top, last.top + last.height]);
    }
    figure
}

fn draw_panel(figure: &mut Figure, frame: &Frame, panel: &Panel, scale: &Axis) {
    let (columns, rows) = (Bands::new(&panel.iterations), Bands::new(&panel.deltas));
    let mut paint = |[left, right]: [f64; 2], [bottom, top]: [f64; 2], color| {
        figure.rectangle(frame.point(left, bottom), frame.point(right, top), color);
    };
    paint([0.0, 1.0], [0.0, 1.0], MISSING);
    for cell in &panel.cells {
        let color = match cell.value {
            0.0 => ZERO,
            f64::INFINITY => INFINITE,
            value => viridis(scale.at(value)),
        };
        paint(columns.span(cell.iterations), rows.span(cell.delta), color);
    }
    columns.gap().into_iter().for_each(|gap| paint(gap, [0.0, 1.0], WHITE));
    rows.gap().into_iter().for_each(|gap| paint([0.0, 1.0], gap, WHITE));
    frame.axes(figure, (&columns.ticks(), "iterations"), (&rows.ticks(), "input deviation δ"));
    frame.caption(figure, &panel.caption);
}
