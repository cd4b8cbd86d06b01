//! The colour scale with its bar, and the colours of lines.

use plotters::style::RGBAColor;

use super::axis::Axis;
use super::figure::{Align, Color, Figure, INK, Pen};
use super::font::text_width;

/// The room that a colour bar and its labels take.
pub const BAR_WIDTH: f64 = 112.0;

/// Okabe and Ito's colours, which readers with colour blindness can tell apart.
pub const LINES: [Color; 8] = [
    RGBAColor(0, 114, 178, 1.0),
    RGBAColor(213, 94, 0, 1.0),
    RGBAColor(0, 158, 115, 1.0),
    RGBAColor(204, 121, 167, 1.0),
    RGBAColor(230, 159, 0, 1.0),
    RGBAColor(86, 180, 233, 1.0),
    RGBAColor(0, 0, 0, 1.0),
    RGBAColor(140, 130, 20, 1.0),
];

/// Viridis, which is perceptually uniform, from 0 to 1.
pub fn viridis(at: f64) -> Color {
    let colorous::Color { r, g, b } = colorous::VIRIDIS.eval_continuous(at.clamp(0.0, 1.0));
    RGBAColor(r, g, b, 1.0)
}

/// An upright bar at `left`, from `top` down to `bottom`.
pub fn bar(figure: &mut Figure, scale: &Axis, label: &str, left: f64, [top, bottom]: [f64; 2]) {
    const STEPS: u32 = 256;
    let (right, y) = (left + 16.0, |at: f64| bottom + at * (top - bottom));
    for step in 0..STEPS {
        let [from, to] = [step, step + 1].map(|step| f64::from(step) / f64::from(STEPS));
        figure.rectangle((left, y(from)), (right, y(to)), viridis((from + to) / 2.0));
    }
    let pen = Pen::solid(INK, 0.75);
    figure.outline((left, top), (right, bottom), pen);
    let mut widest = 0.0_f64;
    for tick in scale.ticks() {
        figure.line(&[(right, y(tick.at)), (right + tick.length(), y(tick.at))], pen);
        if !tick.label.is_empty() {
            figure.text((right + 8.0, y(tick.at)), &tick.label, 13.0, Align::Left, INK);
            widest = widest.max(text_width(&tick.label, 13.0));
        }
    }
    figure.text((right + 24.0 + widest.min(62.0), y(0.5)), label, 14.0, Align::Upright, INK);
}
