//! Lines of equal value on a grid, by marching squares, and their labels.

use std::collections::BTreeMap;

use super::figure::{Align, Color, Figure, Pen, Point};
use super::font::text_width;
use super::frame::AxesFrame;

const LABEL: f64 = 12.0;
/// Lines are drawn through points about this far apart.
const STEP: f64 = 1.5;

/// Values at the crossings of some columns and rows of the page. One that is not finite is a hole.
pub struct Field {
    pub xs: Vec<f64>,
    pub ys: Vec<f64>,
    /// By row, then column.
    pub values: Vec<f64>,
}

/// The side of a square, as the places of its ends in `values`.
type Side = [usize; 2];

impl Field {
    fn crossing(&self, [a, b]: Side, level: f64) -> Point {
        let share = (level - self.values[a]) / (self.values[b] - self.values[a]);
        let columns = self.xs.len();
        let between = |from: f64, to: f64| from + share * (to - from);
        (
            between(self.xs[a % columns], self.xs[b % columns]),
            between(self.ys[a / columns], self.ys[b / columns]),
        )
    }

    /// For each side that the level crosses, those that its line goes on to.
    fn links(&self, level: f64) -> BTreeMap<Side, Vec<Side>> {
        let columns = self.xs.len();
        let mut links = BTreeMap::<Side, Vec<Side>>::new();
        for a in (0..self.values.len().saturating_sub(columns)).filter(|a| (a + 1) % columns > 0) {
            let b = a + 1;
            let c = a + 1 + columns;
            let d = a + columns;
            let sum = [a, b, c, d].iter().map(|&k| self.values[k]).sum::<f64>();
            let above = |k: usize| self.values[k] >= level;
            if !sum.is_finite() || [b, c, d].iter().all(|&k| above(k) == above(a)) {
                continue;
            }
            let mut sides: Vec<Side> = [[a, b], [b, c], [d, c], [a, d]]
                .into_iter()
                .filter(|&[p, q]| above(p) != above(q))
                .collect();
            // At a saddle, the middle decides which corners are cut off.
            if sides.len() == 4 && (sum / 4.0 >= level) != above(a) {
                sides.rotate_left(1);
            }
            for pair in sides.chunks_exact(2) {
                links.entry(pair[0]).or_default().push(pair[1]);
                links.entry(pair[1]).or_default().push(pair[0]);
            }
        }
        links
    }

    pub fn lines(&self, level: f64) -> Vec<Vec<Point>> {
        let mut links = self.links(level);
        // Open lines start at their ends; what is left then is loops.
        let mut starts: Vec<Side> = links.keys().copied().collect();
        starts.sort_by_key(|side| links[side].len());
        let mut lines = Vec::new();
        for mut side in starts {
            let mut line = vec![self.crossing(side, level)];
            while let Some(next) = links.get_mut(&side).and_then(Vec::pop) {
                links.entry(next).or_default().retain(|&back| back != side);
                line.push(self.crossing(next, level));
                side = next;
            }
            lines.extend(Some(resampled(&line)).filter(|line| line.len() > 3));
        }
        lines
    }
}

/// The same line, through evenly spaced points.
fn resampled(line: &[Point]) -> Vec<Point> {
    let mut points = Vec::new();
    let mut due = 0.0;
    for pair in line.windows(2) {
        let dx = pair[1].0 - pair[0].0;
        let dy = pair[1].1 - pair[0].1;
        let length = dx.hypot(dy);
        while due < length {
            points.push((pair[0].0 + dx * due / length, pair[0].1 + dy * due / length));
            due += STEP;
        }
        due -= length;
    }
    points.extend(line.last());
    points
}

pub struct Level {
    pub value: f64,
    pub label: String,
    pub color: Color,
}

/// The centre of a label, and half its width and height.
struct Patch(Point, Point);

impl Patch {
    fn covers(&self, (x, y): Point, margin: Point) -> bool {
        (x - self.0.0).abs() < self.1.0 + margin.0 && (y - self.0.1).abs() < self.1.1 + margin.1
    }
}

/// Draws each level's lines, with a label on the longest where there is room. Lines give way to labels.
pub fn draw(figure: &mut Figure, frame: &AxesFrame, field: &Field, levels: &[Level]) {
    let lines: Vec<Vec<Vec<Point>>> = levels.iter().map(|level| field.lines(level.value)).collect();
    let size = figure.sheet.text(LABEL);
    let middle = frame.point(0.5, 0.5);
    let mut patches: Vec<Patch> = Vec::new();
    for (index, level) in levels.iter().enumerate() {
        let Some(longest) = lines[index].iter().max_by_key(|line| line.len()) else { continue };
        let half = (text_width(&level.label, size) / 2.0 + 2.0, size / 2.0 + 1.0);
        if STEP * (longest.len() as f64) < 3.0 * half.0 {
            continue;
        }
        let inside = Patch(middle, (frame.width / 2.0, frame.height / 2.0));
        let is_free = |(_, at): &(usize, &Point)| {
            inside.covers(**at, (-half.0, -half.1))
                && patches.iter().all(|patch| !patch.covers(**at, half))
        };
        // Best is a place that hides no neighbouring line, and then one near the middle of its own.
        let cost = |&(place, &at): &(usize, &Point)| {
            let neighbours = [index.wrapping_sub(1), index + 1]
                .into_iter()
                .filter_map(|other| lines.get(other))
                .flatten()
                .flatten();
            (
                neighbours.filter(|&&point| Patch(at, half).covers(point, (0.0, 0.0))).count(),
                place.abs_diff(longest.len() * 2 / 3),
            )
        };
        let places = longest.iter().enumerate().step_by(longest.len().div_ceil(100));
        if let Some((_, &at)) = places.filter(is_free).min_by_key(cost) {
            figure.text(at, &level.label, LABEL, Align::Center, level.color);
            patches.push(Patch(at, half));
        }
    }
    for (level, lines) in levels.iter().zip(&lines) {
        let pieces = lines.iter().flat_map(|line| {
            line.split(|&point| patches.iter().any(|patch| patch.covers(point, (0.0, 0.0))))
        });
        for piece in pieces.filter(|piece| piece.len() > 1) {
            figure.line(piece, Pen::solid(level.color, 0.9));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_cone_gives_one_closed_circle_and_a_hole_opens_it() {
        let grid: Vec<f64> = (-40..=40).map(f64::from).collect();
        let values = grid.iter().flat_map(|y| grid.iter().map(move |x| x.hypot(*y))).collect();
        let mut field = Field { xs: grid.clone(), ys: grid, values };
        let [circle] = &field.lines(30.5)[..] else { panic!("not one line") };
        assert!(circle.iter().all(|(x, y)| (x.hypot(*y) - 30.5).abs() < 0.02));
        assert_eq!(circle.first(), circle.last());
        field.values[40 * 81 + 70] = f64::NAN;
        let [arc] = &field.lines(30.5)[..] else { panic!("not one line") };
        assert_ne!(arc.first(), arc.last());
    }
}
