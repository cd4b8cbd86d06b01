//! A value against another, for some series: with its bands, its companions such as bounds, and the faults.

use super::axis::{Axis, Scale, error_extent, extent, widest};
use super::colors;
use super::figure::{Align, Color, Figure, GREY, INK, Pen, Point, WHITE, faded};
use super::font::{shortened, text_width};
use super::frame::Frame;
use super::page::{Axes, Caption, Mark, Page, columns_for};
use super::sheet::Sheet;

pub const MOST_CURVES: usize = 24;
/// A curve with no more points than this shows them.
const MOST_DOTS: usize = 20;
const FAULT: Pen = Pen { color: GREY, width: 1.0, dash: Some((9.0, 3.0)) };
/// The opacity of the inner and the outer band.
const BANDS: [f64; 2] = [0.35, 0.14];

/// NaN stands for a figure that is not there.
#[derive(Clone, Debug)]
pub struct Sample {
    pub x: f64,
    pub value: f64,
    pub delta: f64,
    /// Half the width of the inner and of the outer band.
    pub bands: [f64; 2],
    /// No band reaches below this.
    pub floor: f64,
    /// In the order of the chart's.
    pub companions: Vec<f64>,
}

impl Sample {
    /// Of a band, on the side −1 or 1.
    fn edge(&self, band: usize, side: f64) -> f64 {
        let edge = self.value + side * self.bands[band];
        if edge < self.floor { self.floor } else { edge }
    }
}

pub struct Curve {
    /// A place among the chart's series.
    pub series: usize,
    pub samples: Vec<Sample>,
}

pub struct Panel {
    pub caption: Caption,
    pub curves: Vec<Curve>,
    /// Where faults strike, ascending, and their names.
    pub faults: Vec<(f64, String)>,
}

#[derive(Clone, Copy)]
pub enum Stroke {
    Dashed,
    Thin,
    Dotted,
}

impl Stroke {
    fn pen(self, color: Color) -> Pen {
        match self {
            Self::Dashed => Pen { color, width: 1.25, dash: Some((6.0, 4.0)) },
            Self::Thin => Pen::solid(color, 0.75),
            Self::Dotted => Pen { color, width: 1.5, dash: Some((1.5, 3.5)) },
        }
    }
}

pub struct Curves<'a> {
    pub sheet: Sheet,
    pub title: Option<&'a str>,
    pub x: Scale,
    pub y: Scale,
    /// The legend's words for each. An empty one is left out of it.
    pub series: Vec<String>,
    pub bands: [&'a str; 2],
    /// Lines drawn beside each curve, in its colour.
    pub companions: Vec<(String, Stroke)>,
    pub panels: Vec<Panel>,
}

impl Curves<'_> {
    fn samples(&self) -> impl Iterator<Item = &Sample> + Clone {
        self.panels.iter().flat_map(|panel| &panel.curves).flat_map(|curve| &curve.samples)
    }

    fn axes(&self) -> [Axis; 2] {
        let across = extent(self.samples().map(|sample| self.x.units(sample.x)));
        let x = match across.filter(|_| self.x.is_categorical()) {
            Some((first, last)) => Axis::new(false, Some((first - 0.5, last + 0.5)), 0.0),
            None => Axis::new(self.x.is_log(), across, 0.025),
        };
        let heights = self.samples().flat_map(|sample| {
            let edges =
                [(0, -1.0), (0, 1.0), (1, -1.0), (1, 1.0)].map(|(k, side)| sample.edge(k, side));
            [sample.value]
                .into_iter()
                .chain(edges)
                .chain(sample.companions.iter().copied())
                .map(|height| (sample.delta, height))
        });
        let up = if self.y.is_log() {
            error_extent(heights).0
        } else {
            extent(heights.map(|(_, height)| height))
        };
        let zero = x.log && self.samples().any(|sample| sample.x == 0.0);
        [Axis { zero, ..x }, Axis::new(self.y.is_log(), up, 0.05)]
    }

    fn legend(&self) -> Vec<(Mark, String)> {
        let any = |holds: &dyn Fn(&Sample) -> bool| self.samples().any(holds);
        let series = self.series.iter().enumerate().map(|(index, words)| {
            let color = colors::line(index, self.series.len());
            (
                !words.is_empty(),
                if self.x.is_categorical() {
                    Mark::Dot(color)
                } else {
                    Mark::Line(Pen::solid(color, 2.0))
                },
                words.as_str(),
            )
        });
        let bands = (0..2).map(|k| {
            (
                any(&|sample| sample.bands[k] > 0.0),
                Mark::Patch(faded(GREY, BANDS[k])),
                self.bands[k],
            )
        });
        let companions = self.companions.iter().enumerate().map(|(k, (words, stroke))| {
            (
                any(&|sample| sample.companions[k].is_finite()),
                Mark::Line(stroke.pen(INK)),
                words.as_str(),
            )
        });
        let notes = [
            (any(&|sample| sample.value == f64::INFINITY), Mark::Note, "▲ inf (overflow or NaN)"),
            (self.y.is_log() && any(&|sample| sample.value == 0.0), Mark::Note, "▼ exactly 0"),
            (any(&|sample| sample.value.is_nan()), Mark::Note, "× no value"),
        ];
        let entries = series.chain(bands).chain(companions).chain(notes);
        entries.filter(|entry| entry.0).map(|(_, mark, words)| (mark, words.to_owned())).collect()
    }

    pub fn draw(&self) -> Figure {
        let [x, y] = self.axes();
        let (x_ticks, y_ticks) = (self.x.ticks(&x), self.y.ticks(&y));
        let page = Page {
            sheet: self.sheet,
            title: self.title,
            captions: self.panels.iter().map(|panel| &panel.caption).collect(),
            columns: columns_for(self.panels.len()),
            frame: if self.panels.len() == 1 { (560.0, 360.0) } else { (440.0, 320.0) },
            axes: Axes {
                x_ticks: &x_ticks,
                x_is_categorical: self.x.is_categorical(),
                y_labels: widest(&y_ticks),
                names: [&self.x.name, &self.y.name],
            },
            aside: 0.0,
            legend: self.legend(),
        };
        let (mut figure, frames) = page.lay_out();
        for (panel, frame) in self.panels.iter().zip(&frames) {
            frame.grid(&mut figure, if self.x.is_categorical() { &[] } else { &x_ticks }, &y_ticks);
            mark_faults(&mut figure, frame, &x, &panel.faults);
            for curve in &panel.curves {
                self.draw_curve(&mut figure, frame, [&x, &y], curve);
            }
            frame.axes(&mut figure, (&x_ticks, &self.x.name), (&y_ticks, &self.y.name));
        }
        figure
    }

    fn draw_curve(&self, figure: &mut Figure, frame: &Frame, [x, y]: [&Axis; 2], curve: &Curve) {
        let (color, count) =
            (colors::line(curve.series, self.series.len()), self.series.len() as f64);
        // Categories have nothing between them. Each series gets a short dash in each, beside the others.
        let (middle, half) =
            (0.6 * ((curve.series as f64 + 0.5) / count - 0.5), (0.24 / count).min(0.12));
        let dash = |sample: &Sample| {
            [-half, half]
                .map(|side| Sample { x: sample.x + middle + side, ..sample.clone() })
                .to_vec()
        };
        let (pieces, shift): (Vec<Vec<Sample>>, _) = match self.x.is_categorical() {
            true => (curve.samples.iter().map(dash).collect(), middle),
            false => (vec![curve.samples.clone()], 0.0),
        };
        for samples in &pieces {
            let along = |height: &dyn Fn(&Sample) -> f64| -> Vec<Point> {
                samples.iter().map(|sample| (sample.x, height(sample))).collect()
            };
            for (k, opacity) in BANDS.into_iter().enumerate() {
                for run in samples
                    .split(|sample| !(sample.value + sample.bands[k]).is_finite())
                    .filter(|run| run.len() > 1)
                {
                    let edge = |sample: &Sample, side: f64| {
                        frame.point(x.at(sample.x), y.at(sample.edge(k, side)).clamp(0.0, 1.0))
                    };
                    let outline = run
                        .iter()
                        .map(|sample| edge(sample, 1.0))
                        .chain(run.iter().rev().map(|sample| edge(sample, -1.0)));
                    figure.polygon(outline.collect(), faded(color, opacity));
                }
            }
            for (k, (_, stroke)) in self.companions.iter().enumerate() {
                frame.curve(
                    figure,
                    [x, y],
                    &along(&|sample| sample.companions[k]),
                    stroke.pen(color),
                );
            }
            frame.curve(figure, [x, y], &along(&|sample| sample.value), Pen::solid(color, 2.0));
        }
        let mut marked = f64::NEG_INFINITY;
        for sample in &curve.samples {
            let (up, across) = (y.at(sample.value), x.at(sample.x + shift));
            if (0.0..=1.0).contains(&up)
                && (curve.samples.len() <= MOST_DOTS || self.x.is_categorical())
            {
                figure.disc(frame.point(across, up), 3.0, color);
            }
            let (tip, inward) = if up == f64::INFINITY {
                (frame.point(across, 1.0), 7.0)
            } else {
                (frame.point(across, 0.0), -7.0)
            };
            if !up.is_finite() && (tip.0 - marked).abs() > 9.0 {
                match sample.value.is_nan() {
                    true => figure.text((tip.0, tip.1 + inward), "×", 13.0, Align::Center, color),
                    false => figure.polygon(
                        vec![tip, (tip.0 - 4.0, tip.1 + inward), (tip.0 + 4.0, tip.1 + inward)],
                        color,
                    ),
                }
                marked = tip.0;
            }
        }
    }
}

pub(super) fn mark_faults(figure: &mut Figure, frame: &Frame, x: &Axis, faults: &[(f64, String)]) {
    let (mut labelled, size) = (f64::NEG_INFINITY, figure.sheet.text(12.0));
    for (at, name) in faults
        .iter()
        .map(|(round, name)| (x.at(*round), name))
        .filter(|(at, _)| (0.0..=1.0).contains(at))
    {
        let (top, bottom) = (frame.point(at, 1.0), frame.point(at, 0.0));
        figure.line(&[top, bottom], Pen::solid(WHITE, FAULT.width));
        figure.line(&[top, bottom], FAULT);
        let (beside, name) = (
            top.0 + if top.0 < frame.left + 18.0 { 9.0 } else { -9.0 },
            shortened(name, size, frame.height - 12.0),
        );
        if beside > labelled + size {
            let length = text_width(&name, size);
            figure.rectangle(
                (beside - 0.6 * size, top.1 + 3.0),
                (beside + 0.6 * size, top.1 + 9.0 + length),
                faded(WHITE, 0.8),
            );
            figure.text((beside, top.1 + 6.0 + length / 2.0), &name, 12.0, Align::Upright, INK);
            labelled = beside;
        }
    }
}
