//! Marks where faults strike: a dashed upright line, with the fault's name beside it.
//! A fault that recurs gets a short stroke at the top, and its name once, in the legend.

use std::collections::{BTreeMap, BTreeSet};

use super::area::PlotArea;
use super::figure::{Align, Color, Figure, GREY, INK, Pen, Point, WHITE, faded};
use super::font::{shortened, text_width};
use super::page::Mark;

const PEN: Pen = Pen { color: GREY, width: 1.0, dash: Some((9.0, 3.0)) };
const RECURRING_PEN: Pen = Pen::solid(Color(200, 60, 40, 1.0), 1.0);
/// As a share of the frame's height.
const STROKE_LENGTH: f64 = 0.025;
/// More faults of one name recur.
const MOST_NAMED: usize = 4;
const NAME_SIZE: f64 = 12.0;

fn recurring_names(faults: &[(f64, String)]) -> BTreeSet<&str> {
    let mut counts: BTreeMap<&str, usize> = BTreeMap::new();
    for (_, name) in faults {
        *counts.entry(name).or_default() += 1;
    }
    counts
        .into_iter()
        .filter(|&(name, count)| count > MOST_NAMED && !name.is_empty())
        .map(|(name, _)| name)
        .collect()
}

/// If a fault recurs in any of the `panels`.
pub fn legend_of_recurring<'a>(
    panels: impl Iterator<Item = &'a [(f64, String)]>,
) -> Option<(Mark, String)> {
    let names = Vec::from_iter(panels.flat_map(recurring_names).collect::<BTreeSet<_>>());
    (!names.is_empty())
        .then(|| (Mark::Line(RECURRING_PEN), format!("along the top: {}", names.join(" or "))))
}

/// For each strip of a frame, one unit wide: the highest and the lowest place on the page that is drawn on.
struct Occupied {
    left: f64,
    strips: Vec<[f64; 2]>,
}

impl Occupied {
    fn by(curves: &[Vec<Point>], area: &PlotArea) -> Self {
        let frame = area.frame;
        let strips = vec![[f64::INFINITY, f64::NEG_INFINITY]; frame.width as usize + 1];
        let mut occupied = Self { left: frame.left, strips };
        let on_page =
            |(x, y): Point| frame.point(area.x.axis.at(x), area.y.axis.at(y).clamp(0.0, 1.0));
        for pair in curves.iter().flat_map(|curve| curve.windows(2)) {
            let [from, to] = [pair[0], pair[1]].map(on_page);
            let pieces = ((to.0 - from.0).abs().min(frame.width) as u32).max(1);
            let along = |piece: u32| {
                let share = f64::from(piece) / f64::from(pieces);
                (from.0 + share * (to.0 - from.0), from.1 + share * (to.1 - from.1))
            };
            for piece in 0..pieces {
                occupied.add(along(piece), along(piece + 1));
            }
        }
        occupied
    }

    fn between(&mut self, one: f64, other: f64) -> &mut [[f64; 2]] {
        let last = self.strips.len() - 1;
        let [one, other] = [one, other].map(|x| ((x - self.left) as usize).min(last));
        &mut self.strips[one.min(other)..=one.max(other)]
    }

    /// Takes the box with these corners.
    fn add(&mut self, a: Point, b: Point) {
        for [top, bottom] in self.between(a.0, b.0) {
            *top = top.min(a.1).min(b.1);
            *bottom = bottom.max(a.1).max(b.1);
        }
    }

    /// Whether the box from the top left corner `a` to `b` is above or below all that is there.
    fn leaves_free(&mut self, a: Point, b: Point) -> bool {
        self.between(a.0, b.0).iter().all(|&[top, bottom]| b.1 < top || a.1 > bottom)
    }
}

/// `faults` has their places along x, ascending. A name goes where it covers none of the `curves` and no
/// other name, and is left out if there is no such place.
pub fn mark_faults(
    figure: &mut Figure,
    area: &PlotArea,
    faults: &[(f64, String)],
    curves: &[Vec<Point>],
) {
    let frame = area.frame;
    let recurring = recurring_names(faults);
    let within =
        || faults.iter().filter(|(place, _)| (0.0..=1.0).contains(&area.x.axis.at(*place)));
    for (place, _) in within().filter(|(_, name)| recurring.contains(name.as_str())) {
        let across = area.x.axis.at(*place);
        area.line(figure, vec![(across, 1.0), (across, 1.0 - STROKE_LENGTH)], RECURRING_PEN);
    }
    let shown = || within().filter(|(_, name)| !recurring.contains(name.as_str()));
    if shown().next().is_none() {
        return;
    }
    for (place, _) in shown() {
        let across = area.x.axis.at(*place);
        // The white line shows between the dashes, on a dark heatmap.
        for pen in [Pen::solid(WHITE, PEN.width), PEN] {
            area.line(figure, vec![(across, 1.0), (across, 0.0)], pen);
        }
    }
    let size = figure.sheet.text(NAME_SIZE);
    let lines: Vec<f64> =
        shown().map(|(place, _)| frame.point(area.x.axis.at(*place), 0.0).0).collect();
    let mut occupied = Occupied::by(curves, area);
    for ((_, name), &line) in shown().zip(&lines) {
        if name.is_empty() {
            continue;
        }
        let boxes_for = |name: String| {
            let length = text_width(&name, size) + 6.0;
            let tops = [frame.top + 3.0, frame.top + frame.height - 3.0 - length];
            let spots =
                tops.into_iter().flat_map(move |top| [(line - 9.0, top), (line + 9.0, top)]);
            spots.map(move |(x, top)| {
                ((x - 0.6 * size, top), (x + 0.6 * size, top + length), name.clone())
            })
        };
        // `corruption: NaN` may fit as `NaN`.
        let names = [name, name.rsplit(": ").next().unwrap_or(name)];
        let mut boxes = names
            .into_iter()
            .map(|name| shortened(name, size, frame.height - 12.0))
            .flat_map(boxes_for);
        let is_free = |&(a, b, _): &(Point, Point, String)| {
            let is_inside = a.0 > frame.left && b.0 < frame.left + frame.width;
            let covers_a_line =
                lines.partition_point(|&x| x < a.0) < lines.partition_point(|&x| x < b.0);
            is_inside && !covers_a_line && occupied.leaves_free(a, b)
        };
        if let Some((a, b, name)) = boxes.find(is_free) {
            occupied.add(a, b);
            figure.rectangle(a, b, faded(WHITE, 0.8));
            figure.text(
                (a.0.midpoint(b.0), a.1.midpoint(b.1)),
                &name,
                NAME_SIZE,
                Align::Upright,
                INK,
            );
        }
    }
}
