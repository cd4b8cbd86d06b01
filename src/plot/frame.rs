//! The inside of one panel: its border, ticks and curves.

use super::axis::{Axis, Tick, WIDEST_LABEL, labelled};
use super::figure::{Align, FAINT, Figure, INK, Pen, Point};
use super::font::{shortened, text_width, wrapped};
use super::sheet::TEXT;

/// The size of an axis's name, and the distance between its lines.
pub const NAME: f64 = 14.0;
pub const LINE: f64 = 18.0;

#[derive(Clone, Copy, Debug)]
pub struct Frame {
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
}

impl Frame {
    /// The point at these shares of the way across and up.
    pub fn point(&self, across: f64, up: f64) -> Point {
        (self.left + across * self.width, self.top + (1.0 - up) * self.height)
    }

    pub fn grid(&self, figure: &mut Figure, x: &[Tick], y: &[Tick]) {
        let major = |tick: &&Tick| !tick.label.is_empty();
        let upright =
            x.iter().filter(major).map(|tick| [self.point(tick.at, 0.0), self.point(tick.at, 1.0)]);
        let level =
            y.iter().filter(major).map(|tick| [self.point(0.0, tick.at), self.point(1.0, tick.at)]);
        upright.chain(level).for_each(|ends| figure.line(&ends, Pen::solid(FAINT, 0.75)));
    }

    /// The border, with each axis's ticks and name.
    pub fn axes(
        &self,
        figure: &mut Figure,
        (x, x_name): (&[Tick], &str),
        (y, y_name): (&[Tick], &str),
    ) {
        let pen = Pen::solid(INK, 0.75);
        figure.outline(self.point(0.0, 0.0), self.point(1.0, 1.0), pen);
        for tick in x {
            let (x, y) = self.point(tick.at, 0.0);
            figure.line(&[(x, y), (x, y + tick.length())], pen);
        }
        for tick in y {
            let (x, y) = self.point(0.0, tick.at);
            figure.line(&[(x, y), (x - tick.length(), y)], pen);
        }
        let room = |label: &str| if self.upright { TEXT } else { text_width(label, TEXT) + 6.0 };
        for tick in labelled(x, self.width, room) {
            let (x, y) = self.point(tick.at, 0.0);
            if self.upright {
                let label = shortened(&tick.label, TEXT, WIDEST_LABEL);
                figure.text(
                    (x, y + 8.0 + text_width(&label, TEXT) / 2.0),
                    &label,
                    TEXT,
                    Align::Upright,
                    INK,
                );
            } else {
                figure.text(
                    (x, y + 9.0 + TEXT / 2.0),
                    &shortened(&tick.label, TEXT, self.width),
                    TEXT,
                    Align::Center,
                    INK,
                );
            }
        }
        for tick in labelled(y, self.height, |_| TEXT + 2.0) {
            let (x, y) = self.point(0.0, tick.at);
            figure.text(
                (x - 8.0, y),
                &shortened(&tick.label, TEXT, WIDEST_LABEL),
                TEXT,
                Align::Right,
                INK,
            );
        }
        let (middle, size) = (self.point(0.5, 0.5), figure.sheet.text(NAME));
        let (below, beside) =
            (self.top + self.height + self.labels.0 + 13.0, self.left - self.labels.1 - 14.0);
        for (line, place) in wrapped(x_name, size, self.name_room.0, 3).iter().zip(0..) {
            figure.text(
                (middle.0, below + LINE * (f64::from(place) + 0.5)),
                line,
                NAME,
                Align::Center,
                INK,
            );
        }
        for (line, place) in wrapped(y_name, size, self.name_room.1, 3).iter().rev().zip(0..) {
            figure.text(
                (beside - LINE * (f64::from(place) + 0.5), middle.1),
                line,
                NAME,
                Align::Upright,
                INK,
            );
        }
    }

    /// Joins the points, cut off at the top and bottom of the frame and broken at NaN and +∞.
    pub fn curve(&self, figure: &mut Figure, [x, y]: [&Axis; 2], points: &[Point], pen: Pen) {
        // 0 on a logarithmic axis is far below the frame.
        let shares: Vec<Point> =
            points.iter().map(|&(a, b)| (x.at(a), y.at(b).clamp(-1e3, f64::INFINITY))).collect();
        for run in shares.split(|point| !point.1.is_finite()) {
            if let &[(across, up @ 0.0..=1.0)] = run {
                figure.disc(self.point(across, up), 1.5 * pen.width, pen.color);
            }
            let mut path: Vec<Point> = Vec::new();
            for [from, to] in run.windows(2).filter_map(|pair| within_frame(pair[0], pair[1])) {
                let [from, to] = [from, to].map(|(across, up)| self.point(across, up));
                if path.last() != Some(&from) {
                    if !path.is_empty() {
                        figure.line(&std::mem::take(&mut path), pen);
                    }
                    path.push(from);
                }
                path.push(to);
            }
            if !path.is_empty() {
                figure.line(&path, pen);
            }
        }
    }
}

fn within_frame(a: Point, b: Point) -> Option<[Point; 2]> {
    if a.1.max(b.1) < 0.0 || a.1.min(b.1) > 1.0 {
        return None;
    }
    Some([a, b].map(|(across, up)| match up.clamp(0.0, 1.0) {
        cut if cut == up => (across, up),
        cut => (a.0 + (b.0 - a.0) * (cut - a.1) / (b.1 - a.1), cut),
    }))
}
