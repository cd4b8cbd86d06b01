//! Readings against outputs over time, a panel for each node.

use super::axis::{Axis, Tick, extent, widest};
use super::colors::LINES;
use super::figure::{Figure, Pen, Point};
use super::font::text_width;
use super::page::{Axes, Caption, Mark, Page};
use super::sheet::Sheet;

const WIDTH: f64 = 720.0;

/// NaN is a gap.
pub struct Panel {
    pub node: String,
    pub quantity: String,
    pub readings: Vec<f64>,
    pub outputs: Vec<f64>,
}

/// There is a stamp for each point, and each point is the mean of `stride` steps.
pub fn draw(panels: &[Panel], title: &str, stamps: &[String], stride: u64) -> Figure {
    let (reading, output) = (LINES[1], Pen::solid(LINES[0], 1.5));
    let mut legend =
        vec![(Mark::Dot(reading), "reading".to_owned()), (Mark::Line(output), "output".to_owned())];
    if stride > 1 {
        legend.push((Mark::Note, format!("each point is the mean of {stride} steps")));
    }
    let columns = if panels.len() > 6 { 2 } else { 1 };
    let x = Axis::new(false, Some((0.0, stamps.len().saturating_sub(1) as f64)), 0.01);
    let ticks = time_ticks(&x, stamps);
    let scale = |panel: &Panel| {
        let alike = panels.iter().filter(|other| other.quantity == panel.quantity);
        Axis::new(
            false,
            extent(alike.flat_map(|other| other.readings.iter().chain(&other.outputs)).copied()),
            0.06,
        )
    };
    let captions: Vec<Caption> = panels
        .iter()
        .map(|panel| Caption { title: panel.node.clone(), detail: String::new() })
        .collect();
    let longest = panels
        .iter()
        .map(|panel| panel.quantity.as_str())
        .chain(["value"])
        .max_by_key(|name| name.len());
    let page = Page {
        sheet: Sheet::default(),
        title: Some(title),
        captions: captions.iter().collect(),
        columns,
        frame: (WIDTH, 140.0),
        axes: Axes {
            x_ticks: &ticks,
            x_is_categorical: false,
            y_labels: panels.iter().map(|panel| widest(&scale(panel).ticks())).fold(20.0, f64::max),
            names: ["time", longest.unwrap_or_default()],
        },
        aside: 16.0,
        legend,
    };
    let (mut figure, frames) = page.lay_out();
    for (panel, frame) in panels.iter().zip(&frames) {
        let y = scale(panel);
        let points = |values: &[f64]| -> Vec<Point> {
            values.iter().enumerate().map(|(k, &value)| (k as f64, value)).collect()
        };
        frame.grid(&mut figure, &ticks, &y.ticks());
        for (step, value) in points(&panel.readings).into_iter().filter(|point| point.1.is_finite())
        {
            figure.disc(
                frame.point(x.at(step), y.at(value)),
                if stamps.len() > 300 { 1.2 } else { 1.8 },
                reading,
            );
        }
        frame.curve(&mut figure, [&x, &y], &points(&panel.outputs), output);
        let name = if panel.quantity.is_empty() { "value" } else { &panel.quantity };
        frame.axes(&mut figure, (&ticks, "time"), (&y.ticks(), name));
    }
    figure
}

/// As many stamps, as typed, as fit.
fn time_ticks(x: &Axis, stamps: &[String]) -> Vec<Tick> {
    let label = |stamp: &String| stamp.chars().take(25).collect::<String>();
    let widest = stamps.last().map_or(0.0, |stamp| text_width(&label(stamp), 13.0));
    let every = stamps.len().div_ceil(((WIDTH / (widest + 50.0)) as usize).clamp(1, 8)).max(1);
    let ticks = stamps
        .iter()
        .enumerate()
        .step_by(every)
        .map(|(k, stamp)| Tick { at: x.at(k as f64), label: label(stamp) });
    ticks.filter(|tick| (1.0 - tick.at) * WIDTH + 30.0 > widest / 2.0).collect()
}
