//! A value against another, for some series: with its bands, its companions such as bounds, and the faults.

use super::area::PlotArea;
use super::axis::{Axis, Scale, error_extent, extent, widest};
use super::colors;
use super::faults::{legend_of_recurring, mark_faults};
use super::figure::{Align, Color, Figure, GREY, INK, Pen, Point, faded};
use super::marker::Marker;
use super::page::{Axes, Caption, Mark, Page, Style, columns_for};

pub const MOST_CURVES: usize = 24;
/// A curve with no more points than this shows them.
const MOST_DOTS: usize = 20;
/// Along a curve that has more points.
const MARKERS: usize = 6;
/// The opacity of the inner and the outer band.
const BANDS: [f64; 2] = [0.35, 0.14];

/// NaN stands for a figure that is not there.
#[derive(Clone, Debug)]
pub struct CurvePoint {
    pub x: f64,
    pub value: f64,
    pub delta: f64,
    /// Half the width of the inner and of the outer band.
    pub bands: [f64; 2],
    /// No band reaches below this.
    pub floor: f64,
    /// In the order of the chart's.
    pub companions: Vec<f64>,
    /// Whether a fault has struck since the sample before. No line then joins the two.
    pub follows_a_fault: bool,
}

impl CurvePoint {
    /// Of a band, on the side −1 or 1.
    fn edge(&self, band: usize, side: f64) -> f64 {
        let edge = self.value + side * self.bands[band];
        if edge < self.floor { self.floor } else { edge }
    }
}

pub struct Curve {
    /// A place among the chart's series.
    pub series: usize,
    pub samples: Vec<CurvePoint>,
}

impl Curve {
    fn points(&self) -> Vec<Point> {
        self.samples.iter().map(|sample| (sample.x, sample.value)).collect()
    }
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
    pub style: Style<'a>,
    pub x: Scale,
    pub y: Scale,
    /// The legend's words for each. An empty one is left out of it.
    pub series: Vec<String>,
    /// If a colour bar takes the legend's place: its scale, and each series' value.
    pub grading: Option<(Scale, Vec<f64>)>,
    /// What an infinite value means.
    pub infinity: String,
    pub bands: [&'a str; 2],
    /// Lines drawn beside each curve, in its colour.
    pub companions: Vec<(String, Stroke)>,
    pub panels: Vec<Panel>,
}

impl Curves<'_> {
    fn samples(&self) -> impl Iterator<Item = &CurvePoint> + Clone {
        self.panels.iter().flat_map(|panel| &panel.curves).flat_map(|curve| &curve.samples)
    }

    fn axes(&self) -> [Axis; 2] {
        let across = extent(self.samples().map(|sample| self.x.units(sample.x)));
        let x = match across {
            Some((first, last)) if self.x.is_categorical() => {
                Axis::new(false, Some((first - 0.5, last + 0.5)), 0.0)
            }
            _ => self.x.axis(across, 0.025),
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
        [Axis { zero, ..x }, self.y.axis(up, 0.05)]
    }

    fn color_bar(&self) -> Option<(&Scale, Axis)> {
        let (scale, values) = self.grading.as_ref()?;
        let axis = scale.axis(extent(values.iter().map(|&value| scale.units(value))), 0.0);
        Some((scale, Axis { zero: axis.log && values.contains(&0.0), ..axis }))
    }

    fn color(&self, series: usize) -> Color {
        match self.color_bar().zip(self.grading.as_ref()) {
            Some(((_, axis), (_, values))) => {
                colors::graded(axis.at(values[series]).clamp(0.0, 1.0))
            }
            None => colors::line(series, self.series.len()),
        }
    }

    /// Whether a value that would have had a dot is below an axis that the user did not choose.
    fn is_sunk(&self, curve: &Curve, value: f64, y: &Axis) -> bool {
        let up = y.at(value);
        self.shows_each_point(curve) && self.y.range.is_none() && up.is_finite() && up < 0.0
    }

    fn shows_each_point(&self, curve: &Curve) -> bool {
        curve.samples.len() <= MOST_DOTS || self.x.is_categorical()
    }

    /// A lone curve needs none, and graded colours differ in grey too.
    fn marker(&self, series: usize) -> Option<Marker> {
        (self.series.len() > 1 && self.grading.is_none()).then(|| Marker::of_series(series))
    }

    fn legend(&self, y: &Axis) -> Vec<(Mark, String)> {
        let mut legend = Vec::new();
        for (index, words) in self.series.iter().enumerate() {
            let color = self.color(index);
            let mark = match self.marker(index) {
                Some(marker) => Mark::Marked(color, marker),
                None if self.x.is_categorical() => Mark::Dot(color),
                None => Mark::Line(Pen::solid(color, 2.0)),
            };
            if !words.is_empty() && self.grading.is_none() {
                legend.push((mark, words.clone()));
            }
        }
        for (band, opacity) in BANDS.into_iter().enumerate() {
            if self.samples().any(|sample| sample.bands[band] > 0.0) {
                legend.push((Mark::Patch(faded(GREY, opacity)), self.bands[band].to_owned()));
            }
        }
        for (index, (words, stroke)) in self.companions.iter().enumerate() {
            if self.samples().any(|sample| sample.companions[index].is_finite()) {
                legend.push((Mark::Line(stroke.pen(INK)), words.clone()));
            }
        }
        if self.samples().any(|sample| sample.value == f64::INFINITY) {
            legend.push((Mark::Note, format!("▲ {}", self.infinity)));
        }
        let has_zero = self.y.is_log() && self.samples().any(|sample| sample.value == 0.0);
        let curves = || self.panels.iter().flat_map(|panel| &panel.curves);
        let has_sunk = curves()
            .any(|curve| curve.samples.iter().any(|sample| self.is_sunk(curve, sample.value, y)));
        if has_zero || has_sunk {
            legend.push((
                Mark::Note,
                if has_sunk { "▼ below the axis" } else { "▼ exactly 0" }.into(),
            ));
        }
        legend.extend(legend_of_recurring(self.panels.iter().map(|panel| &panel.faults[..])));
        if self.samples().any(|sample| sample.value.is_nan()) {
            legend.push((Mark::Note, "× no value".into()));
        }
        legend
    }

    pub fn draw(&self) -> Figure {
        let [x, y] = self.axes();
        let x_ticks = self.x.ticks(&x);
        let y_ticks = self.y.ticks(&y);
        let bar = self.color_bar().map(|(scale, axis)| (scale.ticks(&axis), &scale.name));
        let page = Page {
            style: self.style,
            captions: self.panels.iter().map(|panel| &panel.caption).collect(),
            columns: columns_for(self.panels.len()),
            frame: if self.panels.len() == 1 { (560.0, 360.0) } else { (440.0, 320.0) },
            axes: Axes {
                x_ticks: &x_ticks,
                x_is_categorical: self.x.is_categorical(),
                y_labels: widest(&y_ticks),
                names: [&self.x.name, &self.y.name],
                shared: [true; 2],
            },
            aside: bar.as_ref().map_or(0.0, |(ticks, _)| colors::bar_width(ticks)),
            legend: self.legend(&y),
        };
        let (mut figure, frames) = page.lay_out();
        for (panel, frame) in self.panels.iter().zip(frames.iter().copied()) {
            let area = PlotArea::new(frame, &x, &x_ticks, &y, &y_ticks);
            area.grid(&mut figure, !self.x.is_categorical());
            let lines: Vec<Vec<Point>> = panel.curves.iter().map(Curve::points).collect();
            mark_faults(&mut figure, &area, &panel.faults, &lines);
            for curve in &panel.curves {
                self.draw_curve(&mut figure, &area, curve);
            }
            area.axes(&mut figure, &self.x.name, &self.y.name);
        }
        if let Some((ticks, name)) = bar {
            let last = frames[frames.len() - 1];
            colors::bar(
                &mut figure,
                &ticks,
                name,
                colors::graded,
                [frames[0].top, last.top + last.height],
            );
        }
        figure
    }

    fn draw_curve(&self, figure: &mut Figure, area: &PlotArea, curve: &Curve) {
        let color = self.color(curve.series);
        let mut points = curve.points();
        if self.x.is_categorical() {
            // Categories have nothing between them. Each series gets a short dash in each, beside the others.
            let count = self.series.len() as f64;
            let shift = 0.6 * ((curve.series as f64 + 0.5) / count - 0.5);
            let half_dash = (0.24 / count).min(0.12);
            for (sample, point) in curve.samples.iter().zip(&mut points) {
                point.0 += shift;
                let ends = [point.0 - half_dash, point.0 + half_dash];
                self.draw_lines(
                    figure,
                    area,
                    &ends.map(|x| CurvePoint { x, ..sample.clone() }),
                    color,
                );
            }
        } else {
            for stretch in curve.samples.chunk_by(|_, next| !next.follows_a_fault) {
                self.draw_lines(figure, area, stretch, color);
            }
        }
        let shows_all = self.shows_each_point(curve);
        if let Some(marker) = self.marker(curve.series) {
            // The markers of curves that coincide take turns.
            let stagger = (curve.series as f64 + 0.5) / self.series.len() as f64;
            let mut next = stagger / MARKERS as f64;
            for &(x, y) in &points {
                let across = area.x.axis.at(x);
                let up = area.y.axis.at(y);
                if (shows_all || across >= next) && (0.0..=1.0).contains(&up) {
                    marker.draw(figure, area.frame.point(across, up), color);
                    next = across + 1.0 / MARKERS as f64;
                }
            }
        } else if shows_all {
            area.dots(figure, &points, 3.0, color);
        }
        for (_, value) in &mut points {
            if self.is_sunk(curve, *value, area.y.axis) {
                *value = 0.0;
            }
        }
        mark_values_off_the_axis(figure, area, &points, color);
    }

    /// The bands, the companions, and the value on top.
    fn draw_lines(
        &self,
        figure: &mut Figure,
        area: &PlotArea,
        samples: &[CurvePoint],
        color: Color,
    ) {
        for (band, opacity) in BANDS.into_iter().enumerate() {
            let runs = samples.split(|sample| !(sample.value + sample.bands[band]).is_finite());
            for run in runs.filter(|run| run.len() > 1) {
                let upper = run.iter().map(|sample| (sample.x, sample.edge(band, 1.0)));
                let lower = run.iter().rev().map(|sample| (sample.x, sample.edge(band, -1.0)));
                area.band(figure, upper.chain(lower), faded(color, opacity));
            }
        }
        for (index, (_, stroke)) in self.companions.iter().enumerate() {
            let points: Vec<Point> =
                samples.iter().map(|sample| (sample.x, sample.companions[index])).collect();
            area.curve(figure, &points, stroke.pen(color));
        }
        let points: Vec<Point> = samples.iter().map(|sample| (sample.x, sample.value)).collect();
        area.curve(figure, &points, Pen::solid(color, 2.0));
    }
}

/// ▲ at the top for ∞. At the bottom, ▼ for a 0 on a logarithmic axis and × for no value.
fn mark_values_off_the_axis(figure: &mut Figure, area: &PlotArea, points: &[Point], color: Color) {
    let mut last_mark_x = f64::NEG_INFINITY;
    for &(place, value) in points {
        let up = area.y.axis.at(value);
        let (edge, inward) = if up == f64::INFINITY { (1.0, 7.0) } else { (0.0, -7.0) };
        let (x, y) = area.frame.point(area.x.axis.at(place), edge);
        if up.is_finite() || (x - last_mark_x).abs() <= 9.0 {
            continue;
        }
        if value.is_nan() {
            figure.text((x, y + inward), "×", 13.0, Align::Center, color);
        } else {
            figure.polygon(vec![(x, y), (x - 4.0, y + inward), (x + 4.0, y + inward)], color);
        }
        last_mark_x = x;
    }
}
