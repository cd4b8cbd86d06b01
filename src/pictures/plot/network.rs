//! A network at its positions, each node coloured by a value.

use super::area::PlotArea;
use super::axis::{Axis, extent, widest};
use super::colors::{self, LINES, viridis};
use super::figure::{Align, FAINT, Figure, GREY, INK, Pen, Point, faded};
use super::font::text_width;
use super::frame::AxesFrame;
use super::page::{Axes, Caption, Mark, Page, Style};
use super::sheet::Sheet;
use crate::numerics::network::{Network, Positions};

const MOST_EDGES: usize = 200_000;
const MOST_LABELS: usize = 60;
const SIDE: f64 = 520.0;

/// What the nodes' colours show.
#[derive(Clone, Copy)]
pub enum Colors<'a> {
    Nothing,
    /// A value for each node, and its name.
    Values(&'a [f64], &'a str),
    /// For each node, a place among the names of some classes. Those of the first are plain, and get no label in a crowd.
    Classes(&'a [usize], &'a [String]),
}

pub fn draw(
    network: &Network,
    positions: &Positions,
    colors: Colors,
    caption: &Caption,
    sheet: Sheet,
) -> Figure {
    let links = network.system.links();
    let n = positions.points.len();
    let ([x, y], size) = to_scale(positions);
    let too_many = links.entry_count() > MOST_EDGES;
    let mut legend =
        Vec::from_iter(too_many.then(|| (Mark::Note, "too many edges to draw".to_owned())));
    let of_class = |class: usize| {
        class.checked_sub(1).map_or(FAINT, |class| LINES[[1, 3, 4, 2, 0, 5, 6][class % 7]])
    };
    let (values, name) =
        if let Colors::Values(values, name) = colors { (Some(values), name) } else { (None, "") };
    let stands_out =
        |node: usize| matches!(colors, Colors::Classes(classes, _) if classes[node] > 0);
    if let Colors::Classes(classes, names) = colors {
        let used = names.iter().enumerate().filter(|(class, _)| classes.contains(class));
        legend.extend(used.map(|(class, name)| (Mark::Patch(of_class(class)), name.clone())));
    }
    let range = values.and_then(|values| extent(values.iter().copied()));
    let log = range.is_some_and(|(low, high)| low > 0.0 && high > 30.0 * low);
    let scale = Axis::new(
        log,
        range.map(|(low, high)| if log { (low.log10(), high.log10()) } else { (low, high) }),
        0.0,
    );
    let names = if positions.geographic { ["longitude (°)", "latitude (°)"] } else { ["x", "y"] };
    let page = Page {
        style: Style { sheet, ..Style::default() },
        captions: vec![caption],
        columns: 1,
        frame: size,
        axes: Axes {
            x_ticks: &x.ticks(),
            x_is_categorical: false,
            y_labels: widest(&y.ticks()),
            names,
            shared: [false; 2],
        },
        aside: values.map_or(0.0, |_| colors::bar_width(&scale.ticks())),
        legend,
    };
    let (mut figure, frames) = page.lay_out();
    let frame = frames[0];
    // A sheet of another shape shows more of the surroundings, so that equal distances still look equal.
    let stretch = (frame.width / size.0) / (frame.height / size.1);
    let x = widened(x, stretch.max(1.0));
    let y = widened(y, stretch.recip().max(1.0));
    let spots: Vec<Point> =
        positions.points.iter().map(|point| frame.point(x.at(point[0]), y.at(point[1]))).collect();

    let opacity = (12.0 / (links.entry_count() as f64 + 1.0).sqrt()).clamp(0.15, 0.7);
    if !too_many {
        for (i, j, _) in links.entries().filter(|&(i, j, _)| i < j) {
            figure.line(&[spots[i], spots[j]], Pen::solid(faded(GREY, opacity), 0.7));
        }
    }
    let radius = (110.0 / (n as f64).sqrt()).clamp(0.5, 6.5)
        * (frame.width.max(frame.height) / SIDE).sqrt().min(1.0);
    let mut order: Vec<usize> = (0..n).collect();
    order.sort_by_key(|&node| stands_out(node));
    for &node in &order {
        let spot = spots[node];
        let radius = if stands_out(node) { radius.max(4.0) } else { radius };
        let color = match colors {
            Colors::Nothing => GREY,
            Colors::Values(values, _) => viridis(scale.at(values[node])),
            Colors::Classes(classes, _) => of_class(classes[node]),
        };
        if radius > 2.0 {
            figure.disc(spot, radius + 0.6, INK);
        }
        figure.disc(spot, radius, color);
    }
    let named = order.into_iter().rev().filter(|&node| {
        stands_out(node)
            || (n <= MOST_LABELS && !matches!(colors, Colors::Classes(..) if n > MOST_LABELS / 3))
    });
    label(
        &mut figure,
        &frame,
        network,
        &spots,
        radius,
        named.take(MOST_LABELS).collect(),
        stands_out,
    );
    PlotArea::new(frame, &x, &x.ticks(), &y, &y.ticks()).axes(&mut figure, names[0], names[1]);
    if values.is_some() {
        colors::bar(
            &mut figure,
            &scale.ticks(),
            name,
            viridis,
            [frame.top, frame.top + frame.height],
        );
    }
    figure
}

fn widened(axis: Axis, factor: f64) -> Axis {
    let more = (axis.high - axis.low) * (factor - 1.0) / 2.0;
    Axis { low: axis.low - more, high: axis.high + more, ..axis }
}

/// Axes and a frame on which equal distances look equal.
fn to_scale(positions: &Positions) -> ([Axis; 2], Point) {
    let [x, y] = [0, 1]
        .map(|axis| extent(positions.points.iter().map(|point| point[axis])).unwrap_or_default());
    let squeeze =
        if positions.geographic { ((y.0 + y.1) / 2.0).to_radians().cos().max(0.1) } else { 1.0 };
    let wide = (x.1 - x.0) * squeeze;
    let tall = y.1 - y.0;
    let longer = Some(wide.max(tall)).filter(|&length| length > 0.0).unwrap_or(1.0);
    let wide = wide.max(0.6 * longer) + 0.12 * longer;
    let tall = tall.max(0.5 * longer) + 0.12 * longer;
    let around = |(low, high): (f64, f64), length: f64| {
        Axis::new(false, Some(((low + high - length) / 2.0, (low + high + length) / 2.0)), 0.0)
    };
    let points = SIDE / wide.max(tall);
    ([around(x, wide / squeeze), around(y, tall)], (wide * points, tall * points))
}

/// Names the `nodes` above or below themselves, where there is room. One that stands out is named in any case.
fn label(
    figure: &mut Figure,
    frame: &AxesFrame,
    network: &Network,
    spots: &[Point],
    radius: f64,
    nodes: Vec<usize>,
    stands_out: impl Fn(usize) -> bool,
) {
    // Centres and half widths of what is already there.
    let mut taken: Vec<(Point, f64)> = spots.iter().map(|&spot| (spot, radius)).collect();
    let size = figure.sheet.text(10.0);
    let gap = (radius + 0.75 * size).max(size + 2.0);
    for node in nodes {
        let (x, y) = spots[node];
        let name: String = network.names.get(node).chars().take(16).collect();
        let half = text_width(&name, size) / 2.0;
        let x = x.min(frame.left + frame.width - half - 2.0).max(frame.left + half + 2.0);
        let is_free = |at: &Point| {
            at.1 - size / 2.0 > frame.top
                && taken.iter().all(|(other, reach)| {
                    (at.0 - other.0).abs() > half + reach || (at.1 - other.1).abs() > size + 1.0
                })
        };
        if let Some(at) = [(x, y - gap), (x, y + gap)]
            .into_iter()
            .find(is_free)
            .or(stands_out(node).then_some((x, y - gap)))
        {
            figure.text(at, &name, 10.0, Align::Center, INK);
            taken.push((at, half));
        }
    }
}
