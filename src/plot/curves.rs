//! Error against iterations for some δ, with its confidence band, its bound and the faults.

use super::axis::{Axis, error_extent, extent, typeset};
use super::colors::LINES;
use super::figure::{Align, Color, Figure, GREY, INK, Pen, faded};
use super::frame::{Caption, Frame, Mark, Page, columns_for};

pub const MOST_CURVES: usize = LINES.len();
const FAULT: Pen = Pen { color: GREY, width: 1.0, dash: Some((9.0, 3.0)) };

/// NaN stands for a figure that is not there.
#[derive(Clone, Copy, Debug)]
pub struct Sample {
    pub iterations: f64,
    pub value: f64,
    /// Half the width of the 95% confidence interval.
    pub margin: f64,
    pub bound: f64,
    pub paper_bound: f64,
    pub tight_bound: f64,
}

pub struct Curve {
    pub delta: f64,
    pub samples: Vec<Sample>,
}

pub struct Panel {
    pub caption: Caption,
    pub curves: Vec<Curve>,
    /// The rounds at which corruptions strike.
    pub faults: Vec<f64>,
}

fn bound_pen(color: Color) -> Pen {
    Pen { color, width: 1.25, dash: Some((6.0, 4.0)) }
}

fn tight_pen(color: Color) -> Pen {
    Pen::solid(color, 0.75)
}

fn paper_pen(color: Color) -> Pen {
    Pen { color, width: 1.5, dash: Some((1.5, 3.5)) }
}

/// Iterations are on a linear axis if they are evenly spaced, unless `log_x` says otherwise.
/// The paper's bound is drawn only if it is broken.
pub fn draw(panels: &[Panel], title: Option<&str>, label: &str, log_x: Option<bool>) -> Figure {
    let curves = panels.iter().flat_map(|panel| &panel.curves);
    let samples = curves.clone().flat_map(|curve| &curve.samples);
    let mut deltas: Vec<f64> = curves.clone().map(|curve| curve.delta).collect();
    deltas.sort_by(|a, b| b.total_cmp(a));
    deltas.dedup();
    let color = |delta: f64| LINES[deltas.partition_point(|&other| other > delta) % LINES.len()];

    let is_even = |curve: &Curve| {
        let steps =
            extent(curve.samples.windows(2).map(|pair| pair[1].iterations - pair[0].iterations));
        steps.is_some_and(|(least, most)| most <= 1.01 * least && curve.samples.len() > 2)
    };
    let log = log_x.unwrap_or_else(|| !curves.clone().all(is_even));
    let across = extent(
        samples
            .clone()
            .map(|sample| if log { sample.iterations.log10() } else { sample.iterations }),
    );
    let x = Axis {
        zero: log && samples.clone().any(|sample| sample.iterations == 0.0),
        ..Axis::new(log, across, 0.02)
    };
    let broken = samples.clone().any(|sample| sample.value > sample.paper_bound * (1.0 + 1e-9));
    let heights = curves.flat_map(|curve| {
        let of = move |sample: &Sample| {
            [
                sample.value,
                sample.bound,
                sample.tight_bound,
                if broken { sample.paper_bound } else { f64::NAN },
            ]
        };
        curve.samples.iter().flat_map(of).map(|height| (curve.delta, height))
    });
    let y = Axis::new(true, error_extent(heights).0, 0.05);

    let mut legend: Vec<(Mark, String)> = deltas
        .iter()
        .map(|&delta| {
            (Mark::Line(Pen::solid(color(delta), 2.0)), format!("δ = {}", typeset(delta)))
        })
        .collect();
    let extras = [
        (
            samples.clone().any(|sample| sample.margin > 0.0),
            Mark::Patch(faded(GREY, 0.3)),
            "95% band of the mean",
        ),
        (
            samples.clone().any(|sample| sample.bound.is_finite()),
            Mark::Line(bound_pen(INK)),
            "bound",
        ),
        (
            samples.clone().any(|sample| sample.tight_bound.is_finite()),
            Mark::Line(tight_pen(INK)),
            "tight bound",
        ),
        (broken, Mark::Line(paper_pen(INK)), "paper's bound"),
        (
            samples.clone().any(|sample| sample.value == f64::INFINITY),
            Mark::Note,
            "▲ inf (overflow or NaN)",
        ),
        (samples.clone().any(|sample| sample.value == 0.0), Mark::Note, "▼ exactly 0"),
    ];
    legend.extend(
        extras.into_iter().filter(|entry| entry.0).map(|(_, mark, words)| (mark, words.to_owned())),
    );
    let frame = if panels.len() == 1 { (560.0, 360.0) } else { (440.0, 320.0) };
    let page = Page {
        title,
        panels: panels.len(),
        columns: columns_for(panels.len()),
        frame,
        aside: 8.0,
        legend,
    };
    let (mut figure, frames) = page.lay_out();
    for (panel, frame) in panels.iter().zip(&frames) {
        frame.grid(&mut figure, &x.ticks(), &y.ticks());
        mark_faults(&mut figure, frame, &x, &panel.faults);
        for curve in &panel.curves {
            draw_curve(&mut figure, frame, [&x, &y], curve, color(curve.delta), broken);
        }
        frame.axes(&mut figure, (&x.ticks(), "iterations"), (&y.ticks(), label));
        frame.caption(&mut figure, &panel.caption);
    }
    figure
}

fn mark_faults(figure: &mut Figure, frame: &Frame, x: &Axis, rounds: &[f64]) {
    let mut labelled = f64::NEG_INFINITY;
    for at in rounds.iter().map(|&round| x.at(round)).filter(|at| (0.0..=1.0).contains(at)) {
        let (top, bottom) = (frame.point(at, 1.0), frame.point(at, 0.0));
        figure.line(&[top, bottom], FAULT);
        if top.0 > labelled + 16.0 {
            figure.text(
                (top.0 + if at < 0.04 { 9.0 } else { -9.0 }, top.1 + 24.0),
                "fault",
                12.0,
                Align::Upright,
                GREY,
            );
            labelled = top.0;
        }
    }
}

fn draw_curve(
    figure: &mut Figure,
    frame: &Frame,
    [x, y]: [&Axis; 2],
    curve: &Curve,
    color: Color,
    paper: bool,
) {
    let along = |height: fn(&Sample) -> f64| -> Vec<_> {
        curve.samples.iter().map(|sample| (sample.iterations, height(sample))).collect()
    };
    for run in curve
        .samples
        .split(|sample| !(sample.value + sample.margin).is_finite())
        .filter(|run| run.len() > 1)
    {
        let edge = |sample: &Sample, side: f64| {
            frame.point(
                x.at(sample.iterations),
                y.at(sample.value + side * sample.margin).clamp(0.0, 1.0),
            )
        };
        let outline = run
            .iter()
            .map(|sample| edge(sample, 1.0))
            .chain(run.iter().rev().map(|sample| edge(sample, -1.0)));
        figure.polygon(outline.collect(), faded(color, 0.3));
    }
    frame.curve(figure, [x, y], &along(|sample| sample.bound), bound_pen(color));
    frame.curve(figure, [x, y], &along(|sample| sample.tight_bound), tight_pen(color));
    if paper {
        frame.curve(figure, [x, y], &along(|sample| sample.paper_bound), paper_pen(color));
    }
    frame.curve(figure, [x, y], &along(|sample| sample.value), Pen::solid(color, 2.0));
    let mut marked = f64::NEG_INFINITY;
    for sample in
        curve.samples.iter().filter(|sample| sample.value == 0.0 || sample.value == f64::INFINITY)
    {
        let (up, inward) = if sample.value == 0.0 { (0.0, -7.0) } else { (1.0, 7.0) };
        let tip = frame.point(x.at(sample.iterations), up);
        if tip.0 > marked + 9.0 {
            figure.polygon(
                vec![tip, (tip.0 - 4.0, tip.1 + inward), (tip.0 + 4.0, tip.1 + inward)],
                color,
            );
            marked = tip.0;
        }
    }
}
