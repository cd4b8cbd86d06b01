//! Where one panel's plotting area is on the page, and the names of its axes around it.

use super::figure::{Align, Figure, INK, Point};
use super::font::wrapped;

/// The size of an axis's name, and the distance between its lines.
pub const NAME: f64 = 14.0;
pub const LINE: f64 = 18.0;

#[derive(Clone, Copy, Debug)]
pub struct AxesFrame {
    pub left: f64,
    pub top: f64,
    pub width: f64,
    pub height: f64,
    /// How far the labels of x and of y reach from their ticks.
    pub labels: Point,
    /// Whether those of x read upwards.
    pub upright: bool,
    /// The length that a line of each axis's name may have.
    pub name_room: Point,
    /// Whether x and y have labels at their ticks, and names. Panels that share an axis leave these to one.
    pub has_labels: [bool; 2],
    pub has_names: [bool; 2],
}

impl AxesFrame {
    /// The point at these shares of the way across and up.
    pub fn point(&self, across: f64, up: f64) -> Point {
        (self.left + across * self.width, self.top + (1.0 - up) * self.height)
    }

    /// plotters gives an axis's name one line, and ours may need three.
    pub fn write_names(&self, figure: &mut Figure, x_name: &str, y_name: &str) {
        let x_name = if self.has_names[0] { x_name } else { "" };
        let y_name = if self.has_names[1] { y_name } else { "" };
        let (middle_x, middle_y) = self.point(0.5, 0.5);
        let size = figure.sheet.text(NAME);
        let mut y = self.top + self.height + self.labels.0 + 13.0 + LINE / 2.0;
        for line in wrapped(x_name, size, self.name_room.0, 3) {
            figure.text((middle_x, y), &line, NAME, Align::Center, INK);
            y += LINE;
        }
        let mut x = self.left - self.labels.1 - 14.0 - LINE / 2.0;
        for line in wrapped(y_name, size, self.name_room.1, 3).iter().rev() {
            figure.text((x, middle_y), line, NAME, Align::Upright, INK);
            x -= LINE;
        }
    }
}
