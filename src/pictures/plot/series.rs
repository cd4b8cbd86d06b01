//! Readings against outputs over time, a panel for each node.

use super::area::PlotArea;
use super::axis::{Axis, Tick, extent, widest};
use super::calendar;
use super::colors::LINES;
use super::faults::mark_faults;
use super::figure::{Figure, GREY, Pen, Point, faded};
use super::font::text_width;
use super::page::{Axes, Caption, Mark, Page, Style};
use super::sheet::Sheet;

const WIDTH: f64 = 720.0;
/// The opacity of the trusted stretch and of the band.
const SHADE: f64 = 0.16;

/// NaN is a gap.
pub struct Panel {
    pub caption: Caption,
    /// The name of the y axis. Panels that share one share their scale.
    pub quantity: String,
    /// The points at which something began or ended, ascending, and its name.
    pub marks: Vec<(usize, String)>,
    pub readings: Vec<f64>,
    pub outputs: Vec<f64>,
    /// So many points at the start are shaded as trusted.
    pub trusted: usize,
    /// Half the height of a band about 0, within which trusted values lay.
    pub band: Option<f64>,
}

/// When each point was.
#[derive(Clone, Copy)]
pub struct Times<'a> {
    pub stamps: &'a [String],
    /// Since 1970; empty unless the stamps are dates.
    pub seconds: &'a [f64],
    /// The steps that each point is the mean of.
    pub stride: u64,
}

/// `output_name` is what the legend calls the outputs.
pub fn draw(
    panels: &[Panel],
    title: &str,
    output_name: &str,
    Times { stamps, seconds, stride }: Times,
    sheet: Sheet,
) -> Figure {
    let reading = LINES[1];
    let output = Pen::solid(LINES[0], 1.5);
    let mut legend = vec![
        (Mark::Dot(reading), "reading".to_owned()),
        (Mark::Line(output), output_name.to_owned()),
    ];
    let trusted_color = faded(LINES[2], SHADE);
    let band_color = faded(GREY, 2.0 * SHADE);
    if panels.iter().any(|panel| panel.trusted > 0) {
        legend.push((Mark::Patch(trusted_color), "trusted stretch".into()));
    }
    let has_band = panels.iter().any(|panel| panel.band.is_some());
    if has_band {
        legend.push((Mark::Patch(band_color), "± 2 standard deviations when trusted".into()));
    }
    if stride > 1 {
        legend.push((Mark::Note, format!("each point is the mean of {stride} steps")));
    }
    let columns = if panels.len() > 6 && !has_band { 2 } else { 1 };
    // Stamps that are numbers, such as those of steps, get round ticks too.
    let numbers: Option<Vec<f64>> = stamps
        .iter()
        .map(|stamp| stamp.parse().ok().filter(|number: &f64| number.is_finite()))
        .collect();
    let known = if seconds.len() == stamps.len() { Some(seconds.to_vec()) } else { numbers };
    let known = known.filter(|places| places.is_sorted() && places.first() < places.last());
    let places =
        known.clone().unwrap_or_else(|| (0..stamps.len()).map(|point| point as f64).collect());
    let x = Axis::new(false, extent(places.iter().copied()), 0.01);
    let dated = if known.is_some() && !seconds.is_empty() { calendar::ticks(&x) } else { None };
    let (ticks, time_name) = match dated {
        Some(dated) => dated,
        None if known.is_some() => (x.ticks(), "time".into()),
        None => (time_ticks(&x, stamps), "time".into()),
    };
    let scale = |panel: &Panel| {
        let alike = panels.iter().filter(|other| other.quantity == panel.quantity);
        Axis::new(
            false,
            extent(alike.flat_map(|other| other.readings.iter().chain(&other.outputs)).copied()),
            0.06,
        )
    };
    let longest = panels
        .iter()
        .map(|panel| panel.quantity.as_str())
        .chain(["value"])
        .max_by_key(|name| name.len());
    let page = Page {
        style: Style { sheet, title: Some(title), ..Style::default() },
        captions: panels.iter().map(|panel| &panel.caption).collect(),
        columns,
        frame: (WIDTH, if has_band { 120.0 } else { 160.0 }),
        axes: Axes {
            x_ticks: &ticks,
            x_is_categorical: false,
            y_labels: panels.iter().map(|panel| widest(&scale(panel).ticks())).fold(20.0, f64::max),
            names: [&time_name, longest.unwrap_or_default()],
            shared: [true, false],
        },
        aside: 16.0,
        legend,
    };
    let (mut figure, frames) = page.lay_out();
    for (panel, frame) in panels.iter().zip(frames) {
        let y = scale(panel);
        let points = |values: &[f64]| -> Vec<Point> {
            values.iter().enumerate().map(|(k, &value)| (places[k], value)).collect()
        };
        let y_ticks = y.ticks();
        let area = PlotArea::new(frame, &x, &ticks, &y, &y_ticks);
        area.grid(&mut figure, true);
        let radius = if stamps.len() > 300 { 1.2 } else { 1.8 };
        let mut shade = |[left, right]: [f64; 2], [low, high]: [f64; 2], color| {
            area.band(
                &mut figure,
                [(left, low), (right, low), (right, high), (left, high)].into_iter(),
                color,
            );
        };
        if panel.trusted > 0 {
            shade(
                [places[0], places[panel.trusted.min(places.len() - 1)]],
                [f64::MIN, f64::MAX],
                trusted_color,
            );
        }
        if let Some(half) = panel.band {
            shade([places[0], places[places.len() - 1]], [-half, half], band_color);
        }
        // The readings go on top, since the outputs mostly lie where they do.
        area.curve(&mut figure, &points(&panel.outputs), output);
        area.dots(&mut figure, &points(&panel.readings), radius, reading);
        let marks: Vec<_> = panel
            .marks
            .iter()
            .map(|(point, name)| (places[(*point).min(places.len() - 1)], name.clone()))
            .collect();
        mark_faults(&mut figure, &area, &marks, &[points(&panel.readings), points(&panel.outputs)]);
        let name = if panel.quantity.is_empty() { "value" } else { &panel.quantity };
        area.axes(&mut figure, &time_name, name);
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
