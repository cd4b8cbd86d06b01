//! The colour scale with its bar, and the colours of lines.

use super::axis::{Tick, labelled, widest};
use super::figure::{Align, Color, Figure, INK, Pen};
use super::font::shortened;
use super::sheet::TEXT;

/// Okabe and Ito's colours, which readers with colour blindness can tell apart.
pub const LINES: [Color; 8] = [
    Color(0, 114, 178, 1.0),
    Color(213, 94, 0, 1.0),
    Color(0, 158, 115, 1.0),
    Color(204, 121, 167, 1.0),
    Color(230, 159, 0, 1.0),
    Color(86, 180, 233, 1.0),
    Color(0, 0, 0, 1.0),
    Color(140, 130, 20, 1.0),
];

/// Viridis, which is perceptually uniform, from 0 to 1.
pub fn viridis(at: f64) -> Color {
    let colorous::Color { r, g, b } = colorous::VIRIDIS.eval_continuous(at.clamp(0.0, 1.0));
    Color(r, g, b, 1.0)
}

/// From pale yellow at 0 to dark red at 1, for readers who should see at once what is wrong.
pub fn heat(at: f64) -> Color {
    let colorous::Color { r, g, b } =
        colorous::YELLOW_ORANGE_RED.eval_continuous(at.clamp(0.0, 1.0));
    Color(r, g, b, 1.0)
}

/// The colour of one of `count` lines. More than there are [`LINES`] go along viridis.
pub fn line(index: usize, count: usize) -> Color {
    if count <= LINES.len() { LINES[index] } else { graded(index as f64 / (count - 1) as f64) }
}

/// Viridis without its palest end, which a line on white would vanish in.
pub fn graded(at: f64) -> Color {
    viridis(0.9 * at)
}

const BAR: f64 = 14.0;

/// The room that a colour bar and its labels take.
pub fn bar_width(ticks: &[Tick]) -> f64 {
    BAR + widest(ticks) + 34.0
}

/// An upright bar at the figure's right edge, from `top` down to `bottom`.
pub fn bar(
    figure: &mut Figure,
    ticks: &[Tick],
    name: &str,
    color: fn(f64) -> Color,
    [top, bottom]: [f64; 2],
) {
    const STEPS: u32 = 256;
    let left = figure.width - bar_width(ticks);
    let right = left + BAR;
    let y = |at: f64| bottom + at * (top - bottom);
    for step in 0..STEPS {
        let [from, to] = [step, step + 1].map(|step| f64::from(step) / f64::from(STEPS));
        figure.rectangle((left, y(from)), (right, y(to)), color((from + to) / 2.0));
    }
    let pen = Pen::solid(INK, 0.75);
    figure.outline((left, top), (right, bottom), pen);
    for tick in ticks {
        figure.line(&[(right, y(tick.at)), (right + tick.length(), y(tick.at))], pen);
    }
    for tick in labelled(ticks, bottom - top, |_| TEXT + 2.0) {
        figure.text((right + 8.0, y(tick.at)), &tick.label, TEXT, Align::Left, INK);
    }
    let name = shortened(name, figure.sheet.text(14.0), 2.0 * y(0.5).min(figure.height - y(0.5)));
    figure.text((figure.width - 13.0, y(0.5)), &name, 14.0, Align::Upright, INK);
}
