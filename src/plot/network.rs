//! A network at its positions, each node coloured by a value.

use super::axis::{Axis, extent, widest};
use super::colors::{self, viridis};
use super::figure::{Align, Figure, GREY, INK, Pen, Point, faded};
use super::font::text_width;
use super::page::{Axes, Caption, Mark, Page};
use super::sheet::Sheet;
use crate::network::{Network, Positions};

const MOST_EDGES: usize = 200_000;
const MOST_LABELS: usize = 60;
const SIDE: f64 = 520.0;

/// Without `values` the nodes are grey.
pub fn draw(
    network: &Network,
    positions: &Positions,
    values: Option<&[f64]>,
    caption: &Caption,
) -> Figure {
    let (links, n) = (network.system.links(), positions.points.len());
    let ([x, y], frame) = to_scale(positions);
    let too_many = links.entry_count() > MOST_EDGES;
    let legend =
        too_many.then(|| (Mark::Note, "too many edges to draw".to_owned())).into_iter().collect();
    let range = values.and_then(|values| extent(values.iter().copied()));
    let log = range.is_some_and(|(low, high)| low > 0.0 && high > 30.0 * low);
    let scale = Axis::new(
        log,
        range.map(|(low, high)| if log { (low.log10(), high.log10()) } else { (low, high) }),
        0.0,
    );
    let names = if positions.geographic { ["longitude (°)", "latitude (°)"] } else { ["x", "y"] };
    let page = Page {
        sheet: Sheet::default(),
        title: None,
        captions: vec![caption],
        columns: 1,
        frame,
        axes: Axes {
            x_ticks: &x.ticks(),
            x_is_categorical: false,
            y_labels: widest(&y.ticks()),
            names,
        },
        aside: values.map_or(0.0, |_| colors::bar_width(&scale.ticks())),
        legend,
    };
    let (mut figure, frames) = page.lay_out();
    let frame = frames[0];
    let spots: Vec<Point> =
        positions.points.iter().map(|point| frame.point(x.at(point[0]), y.at(point[1]))).collect();

    let opacity = (12.0 / (links.entry_count() as f64 + 1.0).sqrt()).clamp(0.15, 0.7);
    for (i, j, _) in links.entries().take_while(|_| !too_many).filter(|&(i, j, _)| i < j) {
        figure.line(&[spots[i], spots[j]], Pen::solid(faded(GREY, opacity), 0.7));
    }
    let radius = (110.0 / (n as f64).sqrt()).clamp(0.5, 6.5);
    for (node, &spot) in spots.iter().enumerate() {
        if radius > 2.0 {
            figure.disc(spot, radius + 0.6, INK);
        }
        figure.disc(spot, radius, values.map_or(GREY, |values| viridis(scale.at(values[node]))));
    }
    if n <= MOST_LABELS {
        label(&mut figure, network, &spots, radius);
    }
    frame.axes(&mut figure, (&x.ticks(), names[0]), (&y.ticks(), names[1]));
    if values.is_some() {
        colors::bar(
            &mut figure,
            &scale.ticks(),
            "worst steady error per unit of δ",
            [frame.top, frame.top + frame.height],
        );
    }
    figure
}

/// Axes and a frame on which equal distances look equal.
fn to_scale(positions: &Positions) -> ([Axis; 2], Point) {
    let [x, y] = [0, 1]
        .map(|axis| extent(positions.points.iter().map(|point| point[axis])).unwrap_or_default());
    let squeeze =
        if positions.geographic { ((y.0 + y.1) / 2.0).to_radians().cos().max(0.1) } else { 1.0 };
    let (wide, tall) = ((x.1 - x.0) * squeeze, y.1 - y.0);
    let longer = Some(wide.max(tall)).filter(|&length| length > 0.0).unwrap_or(1.0);
    let (wide, tall) =
        (wide.max(0.6 * longer) + 0.12 * longer, tall.max(0.5 * longer) + 0.12 * longer);
    let around = |(low, high): (f64, f64), length: f64| {
        Axis::new(false, Some(((low + high - length) / 2.0, (low + high + length) / 2.0)), 0.0)
    };
    let points = SIDE / wide.max(tall);
    ([around(x, wide / squeeze), around(y, tall)], (wide * points, tall * points))
}

/// Names each node above or below itself, where there is room.
fn label(figure: &mut Figure, network: &Network, spots: &[Point], radius: f64) {
    // Centres and half widths of what is already there.
    let mut taken: Vec<(Point, f64)> = spots.iter().map(|&spot| (spot, radius)).collect();
    for (node, &(x, y)) in spots.iter().enumerate() {
        let name: String = network.names.get(node).chars().take(16).collect();
        let half = text_width(&name, 10.0) / 2.0;
        let is_free = |at: &Point| {
            taken.iter().all(|(other, reach)| {
                (at.0 - other.0).abs() > half + reach || (at.1 - other.1).abs() > 11.0
            })
        };
        if let Some(at) = [(x, y - radius - 7.0), (x, y + radius + 8.0)].into_iter().find(is_free) {
            figure.text(at, &name, 10.0, Align::Center, INK);
            taken.push((at, half));
        }
    }
}
