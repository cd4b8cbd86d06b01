//! Panels on a page: their frames, ticks, captions and shared legend.

use super::axis::{Axis, Tick};
use super::figure::{Align, Color, FAINT, Figure, GREY, INK, Pen, Point};
use super::font::text_width;

const LEFT: f64 = 84.0;
const RIGHT: f64 = 20.0;
const ABOVE: f64 = 54.0;
const BELOW: f64 = 54.0;
const LEGEND_ROW: f64 = 22.0;

#[derive(Clone, Debug, Default)]
pub struct Caption {
    pub title: String,
    pub detail: String,
}

/// The inside of one panel.
#[derive(Clone, Copy, Debug)]
pub struct Frame {
    pub left: f64,
    pub top: f64,
    pub width: f64,
    pub height: f64,
}

/// What stands before a legend's words.
pub enum Mark {
    Patch(Color),
    Line(Pen),
    Dot(Color),
    Note,
}

pub struct Page<'a> {
    pub title: Option<&'a str>,
    pub panels: usize,
    pub columns: usize,
    /// The width and height of each frame.
    pub frame: Point,
    /// Room kept free on the right.
    pub aside: f64,
    pub legend: Vec<(Mark, String)>,
}

/// Up to three across, and four as a square.
pub fn columns_for(panels: usize) -> usize {
    if panels == 4 { 2 } else { panels.min(3) }
}

impl Page<'_> {
    /// Draws the title and the legend, and returns the empty frames.
    pub fn lay_out(self) -> (Figure, Vec<Frame>) {
        let (width, height) = self.frame;
        let (across, down) = (LEFT + width + RIGHT, ABOVE + height + BELOW);
        let top = if self.title.is_some() { 32.0 } else { 0.0 };
        let bottom = top + down * self.panels.div_ceil(self.columns) as f64;
        let mut figure = Figure::new(across * self.columns as f64 + self.aside, bottom);
        if let Some(title) = self.title {
            figure.fitted((figure.width / 2.0, 22.0), title, 19.0, figure.width - 40.0, INK);
        }
        let (mut x, mut y) = (LEFT, bottom + 8.0);
        for (mark, words) in &self.legend {
            let indent = if matches!(mark, Mark::Note) { 0.0 } else { 30.0 };
            let length = indent + text_width(words, 13.0);
            if x > LEFT && x + length > figure.width - 10.0 {
                (x, y) = (LEFT, y + LEGEND_ROW);
            }
            match *mark {
                Mark::Patch(color) => {
                    figure.rectangle((x + 4.0, y - 6.0), (x + 24.0, y + 6.0), color);
                    figure.outline((x + 4.0, y - 6.0), (x + 24.0, y + 6.0), Pen::solid(GREY, 0.5));
                }
                Mark::Line(pen) => figure.line(&[(x, y), (x + 24.0, y)], pen),
                Mark::Dot(color) => figure.disc((x + 18.0, y), 3.0, color),
                Mark::Note => {}
            }
            figure.text((x + indent, y), words, 13.0, Align::Left, INK);
            x += length + 20.0;
            figure.height = y + 18.0;
        }
        let frame = |index: usize| Frame {
            left: LEFT + across * (index % self.columns) as f64,
            top: top + ABOVE + down * (index / self.columns) as f64,
            width,
            height,
        };
        (figure, (0..self.panels).map(frame).collect())
    }
}

impl Frame {
    /// The point at these shares of the way across and up.
    pub fn point(&self, across: f64, up: f64) -> Point {
        (self.left + across * self.width, self.top + (1.0 - up) * self.height)
    }

    pub fn caption(&self, figure: &mut Figure, caption: &Caption) {
        let (middle, room) = (self.left + self.width / 2.0, self.width + 30.0);
        let lift = if caption.detail.is_empty() { 18.0 } else { 34.0 };
        figure.fitted((middle, self.top - lift), &caption.title, 17.0, room, INK);
        if !caption.detail.is_empty() {
            figure.fitted((middle, self.top - 14.0), &caption.detail, 13.0, room, GREY);
        }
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
        let mut taken: Vec<(f64, f64)> = Vec::new();
        for tick in x {
            let (x, y) = self.point(tick.at, 0.0);
            figure.line(&[(x, y), (x, y + tick.length())], pen);
            let half = text_width(&tick.label, 13.0) / 2.0 + 2.0;
            if !tick.label.is_empty()
                && taken.iter().all(|(other, reach)| (x - other).abs() > half + reach)
            {
                figure.text((x, y + 16.0), &tick.label, 13.0, Align::Center, INK);
                taken.push((x, half));
            }
        }
        let mut widest = 0.0_f64;
        for tick in y {
            let (x, y) = self.point(0.0, tick.at);
            figure.line(&[(x, y), (x - tick.length(), y)], pen);
            if !tick.label.is_empty() {
                figure.text((x - 8.0, y), &tick.label, 13.0, Align::Right, INK);
                widest = widest.max(text_width(&tick.label, 13.0));
            }
        }
        let (middle, bottom) = (self.point(0.5, 0.5), self.top + self.height);
        figure.text((middle.0, bottom + 38.0), x_name, 14.0, Align::Center, INK);
        figure.text(
            (self.left - (widest + 24.0).min(LEFT - 10.0), middle.1),
            y_name,
            14.0,
            Align::Upright,
            INK,
        );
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
