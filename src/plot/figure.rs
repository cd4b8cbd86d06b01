//! A picture as a list of shapes, in points from its top left corner.

use std::collections::BTreeSet;

use plotters::style::RGBAColor;

use super::font::{self, text_width};

pub type Color = RGBAColor;
pub type Point = (f64, f64);

pub const INK: Color = RGBAColor(25, 25, 25, 1.0);
pub const GREY: Color = RGBAColor(105, 105, 105, 1.0);
pub const FAINT: Color = RGBAColor(228, 228, 228, 1.0);
pub const WHITE: Color = RGBAColor(255, 255, 255, 1.0);

pub fn faded(color: Color, opacity: f64) -> Color {
    RGBAColor(color.0, color.1, color.2, opacity)
}

/// Where text sits relative to its point, which is always level with its middle.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Align {
    Left,
    Center,
    Right,
    /// Centred, and reading upwards.
    Upright,
}

#[derive(Clone, Copy, Debug)]
pub struct Pen {
    pub color: Color,
    pub width: f64,
    /// The lengths of a dash and a gap.
    pub dash: Option<(f64, f64)>,
}

impl Pen {
    pub const fn solid(color: Color, width: f64) -> Self {
        Self { color, width, dash: None }
    }
}

pub(super) enum Shape {
    Rectangle(Point, Point, Color),
    Line(Vec<Point>, Color, f64),
    Polygon(Vec<Point>, Color),
    Disc(Point, f64, Color),
    Text { at: Point, text: String, size: f64, align: Align, color: Color },
}

pub struct Figure {
    pub(super) width: f64,
    pub(super) height: f64,
    pub(super) shapes: Vec<Shape>,
}

impl Figure {
    pub(super) fn new(width: f64, height: f64) -> Self {
        Self { width, height, shapes: Vec::new() }
    }

    pub fn missing_characters(&self) -> BTreeSet<char> {
        font::missing_characters(self.shapes.iter().filter_map(|shape| match shape {
            Shape::Text { text, .. } => Some(text.as_str()),
            _ => None,
        }))
    }

    pub(super) fn rectangle(&mut self, a: Point, b: Point, color: Color) {
        self.shapes.push(Shape::Rectangle(
            (a.0.min(b.0), a.1.min(b.1)),
            (a.0.max(b.0), a.1.max(b.1)),
            color,
        ));
    }

    pub(super) fn outline(&mut self, a: Point, b: Point, pen: Pen) {
        self.line(&[a, (b.0, a.1), b, (a.0, b.1), a], pen);
    }

    pub(super) fn polygon(&mut self, points: Vec<Point>, color: Color) {
        self.shapes.push(Shape::Polygon(points, color));
    }

    pub(super) fn disc(&mut self, at: Point, radius: f64, color: Color) {
        self.shapes.push(Shape::Disc(at, radius, color));
    }

    pub(super) fn line(&mut self, points: &[Point], pen: Pen) {
        let Some((dash, gap)) = pen.dash else {
            return self.shapes.push(Shape::Line(points.to_vec(), pen.color, pen.width));
        };
        // How far into the pattern each segment begins.
        let mut phase = 0.0;
        for pair in points.windows(2) {
            let ((x, y), length) = (pair[0], (pair[1].0 - pair[0].0).hypot(pair[1].1 - pair[0].1));
            let along =
                |d: f64| (x + (pair[1].0 - x) * d / length, y + (pair[1].1 - y) * d / length);
            let mut start = -phase;
            while start < length {
                let (from, to) = (f64::max(start, 0.0), length.min(start + dash));
                if from < to {
                    self.shapes.push(Shape::Line(
                        vec![along(from), along(to)],
                        pen.color,
                        pen.width,
                    ));
                }
                start += dash + gap;
            }
            phase = (phase + length) % (dash + gap);
        }
    }

    pub(super) fn text(&mut self, at: Point, text: &str, size: f64, align: Align, color: Color) {
        // XML has no place for these.
        let printable =
            |c: char| if c.is_control() || matches!(c, '\u{fffe}' | '\u{ffff}') { ' ' } else { c };
        self.shapes.push(Shape::Text {
            at,
            text: text.chars().map(printable).collect(),
            size,
            align,
            color,
        });
    }

    /// Centred text, made smaller and then shorter until it fits in `room`.
    pub(super) fn fitted(&mut self, at: Point, text: &str, size: f64, room: f64, color: Color) {
        let mut kept: String = text.chars().take(300).collect();
        let size = (size * room / text_width(&kept, size).max(room)).max(0.7 * size);
        while text_width(&kept, size) > 1.02 * room {
            kept.pop();
            kept.pop();
            kept.push('…');
        }
        self.text(at, &kept, size, Align::Center, color);
    }
}
