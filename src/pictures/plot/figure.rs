//! A picture as a list of shapes, in units from its top left corner.

use std::collections::BTreeSet;

use super::font::{self, BASELINE, text_width};
use super::sheet::Sheet;

/// Red, green, blue and opacity.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Color(pub u8, pub u8, pub u8, pub f64);

pub type Point = (f64, f64);

pub const INK: Color = Color(25, 25, 25, 1.0);
pub const GREY: Color = Color(105, 105, 105, 1.0);
pub const FAINT: Color = Color(228, 228, 228, 1.0);
pub const WHITE: Color = Color(255, 255, 255, 1.0);

pub fn faded(color: Color, opacity: f64) -> Color {
    Color(color.0, color.1, color.2, opacity)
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

pub(super) struct Label {
    pub at: Point,
    pub text: String,
    pub size: f64,
    pub align: Align,
    pub color: Color,
}

impl Label {
    /// Where its baseline begins, and the direction that it runs in.
    pub fn baseline(&self) -> (Point, Point) {
        let (x, y) = self.at;
        let width = text_width(&self.text, self.size);
        let drop = BASELINE * self.size;
        match self.align {
            Align::Left => ((x, y + drop), (1.0, 0.0)),
            Align::Center => ((x - width / 2.0, y + drop), (1.0, 0.0)),
            Align::Right => ((x - width, y + drop), (1.0, 0.0)),
            Align::Upright => ((x + drop, y + width / 2.0), (0.0, -1.0)),
        }
    }
}

/// Opaque pixels, row by row from the top.
#[derive(Clone)]
pub(super) struct Raster {
    pub columns: u32,
    pub rows: u32,
    pub pixels: Vec<[u8; 3]>,
}

pub(super) enum Shape {
    /// From its top left corner to its bottom right one, as is an image.
    Rectangle(Point, Point, Color),
    Image(Point, Point, Raster),
    Line(Vec<Point>, Pen),
    Polygon(Vec<Point>, Color),
    Disc(Point, f64, Color),
    Text(Label),
}

pub struct Figure {
    pub(super) sheet: Sheet,
    pub(super) width: f64,
    pub(super) height: f64,
    pub(super) shapes: Vec<Shape>,
    /// Whether the text leaves the panels no room on the sheet.
    pub(super) cramped: bool,
}

impl Figure {
    pub(super) fn new(sheet: Sheet, width: f64, height: f64) -> Self {
        let paper = Shape::Rectangle((0.0, 0.0), (width, height), WHITE);
        Self { sheet, width, height, shapes: vec![paper], cramped: false }
    }

    /// For a figure whose height is known only once it is drawn.
    pub(super) fn lengthen(&mut self, height: f64) {
        self.height = self.height.max(height);
        self.shapes[0] = Shape::Rectangle((0.0, 0.0), (self.width, self.height), WHITE);
    }

    /// With `other` on its right, level with its middle.
    pub fn beside(self, other: Self) -> Self {
        let shift = (self.width, (self.height - other.height).max(0.0) / 2.0);
        self.joined(other, shift)
    }

    pub fn above(self, other: Self) -> Self {
        let shift = (0.0, self.height);
        self.joined(other, shift)
    }

    fn joined(mut self, other: Self, shift: Point) -> Self {
        self.width = self.width.max(shift.0 + other.width);
        self.lengthen(shift.1 + other.height);
        self.cramped |= other.cramped;
        self.shapes.extend(other.shapes.into_iter().skip(1).map(|mut shape| {
            let points = match &mut shape {
                Shape::Rectangle(a, b, _) | Shape::Image(a, b, _) => vec![a, b],
                Shape::Line(points, _) | Shape::Polygon(points, _) => points.iter_mut().collect(),
                Shape::Disc(at, ..) | Shape::Text(Label { at, .. }) => vec![at],
            };
            for point in points {
                *point = (point.0 + shift.0, point.1 + shift.1);
            }
            shape
        }));
        self
    }

    pub fn missing_characters(&self) -> BTreeSet<char> {
        font::missing_characters(self.shapes.iter().filter_map(|shape| match shape {
            Shape::Text(label) => Some(label.text.as_str()),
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
        self.shapes.push(Shape::Line(points.to_vec(), pen));
    }

    pub(super) fn text(&mut self, at: Point, text: &str, size: f64, align: Align, color: Color) {
        // XML has no place for these.
        let printable =
            |c: char| if c.is_control() || matches!(c, '\u{fffe}' | '\u{ffff}') { ' ' } else { c };
        let text = text.chars().map(printable).collect();
        let size = self.sheet.text(size);
        self.shapes.push(Shape::Text(Label { at, text, size, align, color }));
    }
}
