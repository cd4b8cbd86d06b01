//! The paper's figure: one colour for each pair of values, such as δ and the number of iterations.

use super::area::{PlotArea, Tile};
use super::axis::{
    Axis, Scale, Tick, ZERO_STRIP, error_extent, extent, power_of_ten, typeset, widest,
};
use super::colors::{self, viridis};
use super::contours::{self, Field, Level};
use super::faults::{legend_of_recurring, mark_faults};
use super::figure::{Color, Figure, INK, Raster, WHITE};
use super::frame::AxesFrame;
use super::page::{Axes, Caption, Mark, Page, Style, columns_for};

const ZERO: Color = Color(0, 0, 0, 1.0);
const INFINITE: Color = Color(204, 37, 41, 1.0);
const MISSING: Color = Color(214, 214, 214, 1.0);
/// A panel with more cells becomes an image, so that its file stays small.
const MOST_RECTANGLES: usize = 4000;
/// The image's pixels to a unit, and the most along a side.
const DETAIL: f64 = 2.5;
const MOST_PIXELS: f64 = 2000.0;
const MOST_CONTOURS: f64 = 24.0;

#[derive(Clone, Copy, Debug)]
pub struct HeatmapCell {
    pub x: f64,
    pub y: f64,
    /// Not NaN, and on a logarithmic scale not negative.
    pub value: f64,
    pub delta: f64,
}

/// Cells with no value are left out of `cells` but still have their place on the axes.
pub struct Panel {
    pub caption: Caption,
    /// Ascending and distinct.
    pub xs: Vec<f64>,
    pub ys: Vec<f64>,
    pub cells: Vec<HeatmapCell>,
    /// Where along x faults strike, ascending, and their names.
    pub faults: Vec<(f64, String)>,
}

/// All panels share one colour scale.
pub struct Heatmap<'a> {
    pub style: Style<'a>,
    pub x: Scale,
    pub y: Scale,
    pub color: Scale,
    pub contours: bool,
    /// What a cell with no value means.
    pub hole: &'a str,
    /// What an infinite value does.
    pub infinity: String,
    pub panels: Vec<Panel>,
}

/// One axis cut into cells. Each reaches halfway, in the axis's units, to its neighbours.
struct Bands<'a> {
    values: &'a [f64],
    axis: Axis,
    /// Around the values, but for a 0 that has its own strip.
    edges: Vec<f64>,
    ticks: Vec<Tick>,
}

impl<'a> Bands<'a> {
    /// A cell does not reach across one of the `faults`.
    fn new(values: &'a [f64], scale: &Scale, faults: &[(f64, String)]) -> Self {
        let centres: Vec<f64> = values
            .iter()
            .map(|&value| scale.units(value))
            .filter(|units| units.is_finite())
            .collect();
        let mut edges: Vec<f64> =
            centres.windows(2).map(|pair| pair[0] / 2.0 + pair[1] / 2.0).collect();
        for (edge, pair) in edges.iter_mut().zip(centres.windows(2)) {
            let next = faults.partition_point(|(place, _)| scale.units(*place) <= pair[0]);
            let fault = faults.get(next).map(|(place, _)| scale.units(*place));
            *edge = fault.filter(|&place| place < pair[1]).unwrap_or(*edge);
        }
        if let (Some(first), Some(last)) = (centres.first(), centres.last()) {
            let reach = if scale.is_log() { 0.5 } else { f64::INFINITY };
            let outer = |centre: f64, inner: Option<&f64>, side: f64| {
                centre + inner.map_or(side, |edge| (centre - edge).clamp(-reach, reach))
            };
            let low = outer(*first, edges.first(), -0.5);
            let high = outer(*last, edges.last(), 0.5);
            edges.insert(0, low);
            edges.push(high);
        }
        let axis = Axis {
            zero: centres.len() < values.len(),
            ..Axis::new(scale.is_log(), extent(edges.iter().copied()), 0.0)
        };
        let mut bands = Self { values, axis, edges, ticks: scale.ticks(&axis) };
        // A lone value is named, since a scale around it would suggest a range. So are a few on a linear axis.
        if !scale.is_categorical() && centres.len() <= if scale.is_log() { 1 } else { 7 } {
            let named = |&value: &f64| Tick {
                at: bands.span(value).iter().sum::<f64>() / 2.0,
                label: typeset(value),
            };
            bands.ticks = values.iter().map(named).collect();
        }
        bands
    }

    fn place(&self, value: f64) -> usize {
        self.values.partition_point(|&other| other < value)
    }

    fn span(&self, value: f64) -> [f64; 2] {
        match self.place(value).checked_sub(usize::from(self.axis.zero)) {
            Some(band) => [band, band + 1].map(|edge| self.axis.place(self.edges[edge])),
            None if self.edges.is_empty() => [0.0, 1.0],
            None => [0.0, ZERO_STRIP],
        }
    }

    /// The white strip that sets 0 apart.
    fn gap(&self) -> Option<[f64; 2]> {
        (self.axis.zero && !self.edges.is_empty()).then(|| [ZERO_STRIP, self.axis.start()])
    }
}

impl Heatmap<'_> {
    pub fn draw(&self) -> Figure {
        let cells = self.panels.iter().flat_map(|panel| &panel.cells);
        let (range, mut cut) = if self.color.is_log() {
            error_extent(cells.map(|cell| (cell.delta, cell.value)))
        } else {
            (extent(cells.map(|cell| cell.value)), [false; 2])
        };
        let scale = self.color.axis(range, 0.0);
        if let Some((low, high)) = range {
            cut = [cut[0] || low < scale.low, cut[1] || high > scale.high];
        }
        let bands: Vec<[Bands; 2]> = self
            .panels
            .iter()
            .map(|panel| {
                [Bands::new(&panel.xs, &self.x, &panel.faults), Bands::new(&panel.ys, &self.y, &[])]
            })
            .collect();
        let bar = self.color.ticks(&scale);
        let page = Page {
            style: self.style,
            captions: self.panels.iter().map(|panel| &panel.caption).collect(),
            columns: columns_for(self.panels.len()),
            frame: (440.0, 360.0),
            axes: Axes {
                x_ticks: &bands[0][0].ticks,
                x_is_categorical: self.x.is_categorical(),
                y_labels: bands.iter().map(|[_, rows]| widest(&rows.ticks)).fold(0.0, f64::max),
                names: [&self.x.name, &self.y.name],
                shared: [0, 1].map(|axis| {
                    bands.iter().all(|panel| panel[axis].ticks == bands[0][axis].ticks)
                }),
            },
            aside: range.map_or(0.0, |_| colors::bar_width(&bar)),
            legend: self.legend(&scale, cut),
        };
        let (mut figure, frames) = page.lay_out();
        for ((panel, bands), frame) in self.panels.iter().zip(&bands).zip(&frames) {
            let [columns, rows] = bands;
            let area =
                PlotArea::new(*frame, &columns.axis, &columns.ticks, &rows.axis, &rows.ticks);
            let tiles = tiles(panel, bands, &scale);
            if panel.cells.len() <= MOST_RECTANGLES {
                area.tiles(&mut figure, tiles);
            } else {
                area.image(&mut figure, rasterize(frame, tiles));
            }
            if self.contours {
                contours::draw(
                    &mut figure,
                    frame,
                    &self.field(frame, panel, bands),
                    &levels(&scale),
                );
            }
            mark_faults(&mut figure, &area, &panel.faults, &[]);
            area.axes(&mut figure, &self.x.name, &self.y.name);
        }
        if range.is_some() {
            let last = frames[frames.len() - 1];
            colors::bar(
                &mut figure,
                &bar,
                &self.color.name,
                viridis,
                [frames[0].top, last.top + last.height],
            );
        }
        figure
    }

    /// The colours that the bar does not explain. `cut` says whether values lie below it, and above.
    fn legend(&self, scale: &Axis, cut: [bool; 2]) -> Vec<(Mark, String)> {
        let has = |value: f64| {
            self.panels.iter().flat_map(|panel| &panel.cells).any(|cell| cell.value.abs() == value)
        };
        let end = |units: f64| typeset(if scale.log { 10f64.powf(units) } else { units });
        let mut legend = Vec::new();
        let mut add = |color, words: String| legend.push((Mark::Patch(color), words));
        if scale.log && has(0.0) {
            add(ZERO, "0".into());
        }
        if cut[0] {
            add(viridis(0.0), format!("{} or less", end(scale.low)));
        }
        if cut[1] {
            add(viridis(1.0), format!("{} or more", end(scale.high)));
        }
        if has(f64::INFINITY) {
            add(INFINITE, self.infinity.clone());
        }
        if self.panels.iter().any(|panel| panel.cells.len() < panel.xs.len() * panel.ys.len()) {
            add(MISSING, self.hole.into());
        }
        legend.extend(legend_of_recurring(self.panels.iter().map(|panel| &panel.faults[..])));
        legend
    }

    /// The values in the colour scale's units. A strip of zeros is apart from the rest, so no line enters it.
    fn field(&self, frame: &AxesFrame, panel: &Panel, [columns, rows]: &[Bands; 2]) -> Field {
        let mut values = vec![f64::NAN; panel.xs.len() * panel.ys.len()];
        for cell in panel
            .cells
            .iter()
            .filter(|cell| (self.x.units(cell.x) + self.y.units(cell.y)).is_finite())
        {
            values[rows.place(cell.y) * panel.xs.len() + columns.place(cell.x)] =
                self.color.units(cell.value);
        }
        Field {
            xs: panel.xs.iter().map(|&x| frame.point(columns.axis.at(x), 0.0).0).collect(),
            ys: panel.ys.iter().map(|&y| frame.point(0.0, rows.axis.at(y)).1).collect(),
            values,
        }
    }
}

/// Each decade, or every few if there are too many. Without two decades, round numbers.
fn levels(scale: &Axis) -> Vec<Level> {
    let first = scale.low.ceil();
    let last = scale.high.floor();
    let values: Vec<f64> = if scale.log && first < last {
        let stride = ((last - first) / MOST_CONTOURS).ceil() as i32;
        (first as i32..=last as i32)
            .filter(|exponent| exponent % stride == 0)
            .map(f64::from)
            .collect()
    } else {
        let ticks = scale.ticks().into_iter().filter(Tick::is_major);
        ticks.map(|tick| scale.low + tick.at * (scale.high - scale.low)).collect()
    };
    let level = |value: f64| Level {
        value,
        label: if scale.log && first < last {
            power_of_ten(value as i32)
        } else {
            typeset(if scale.log { 10f64.powf(value) } else { value })
        },
        color: if scale.place(value) < 0.62 { WHITE } else { INK },
    };
    values.into_iter().filter(|&value| scale.low < value && value < scale.high).map(level).collect()
}

/// In the order in which they cover each other: the background, the cells, and the gaps beside a 0.
fn tiles(panel: &Panel, [columns, rows]: &[Bands; 2], scale: &Axis) -> impl Iterator<Item = Tile> {
    const WHOLE: [f64; 2] = [0.0, 1.0];
    let tile = |cell: &HeatmapCell| {
        let color = match cell.value {
            0.0 if scale.log => ZERO,
            f64::INFINITY => INFINITE,
            value => viridis(scale.at(value)),
        };
        Tile { across: columns.span(cell.x), up: rows.span(cell.y), color }
    };
    let finite = panel.cells.iter().filter(|cell| cell.value.is_finite());
    // Overflows come last, so that none is hidden where cells are smaller than pixels.
    let overflows = panel.cells.iter().filter(|cell| cell.value.is_infinite());
    std::iter::once(Tile { across: WHOLE, up: WHOLE, color: MISSING })
        .chain(finite.chain(overflows).map(tile))
        .chain(columns.gap().map(|across| Tile { across, up: WHOLE, color: WHITE }))
        .chain(rows.gap().map(|up| Tile { across: WHOLE, up, color: WHITE }))
}

/// Each tile covers at least one pixel.
fn rasterize(frame: &AxesFrame, tiles: impl Iterator<Item = Tile>) -> Raster {
    let width = (DETAIL * frame.width).min(MOST_PIXELS) as usize;
    let height = (DETAIL * frame.height).min(MOST_PIXELS) as usize;
    let covered = |from: f64, to: f64, count: usize| {
        let first = ((from * count as f64).round() as usize).min(count - 1);
        first..((to * count as f64).round() as usize).clamp(first + 1, count)
    };
    let mut pixels = vec![[0; 3]; width * height];
    for Tile { across: [left, right], up: [bottom, top], color } in tiles {
        for row in covered(1.0 - top, 1.0 - bottom, height) {
            pixels[row * width..][covered(left, right, width)].fill([color.0, color.1, color.2]);
        }
    }
    Raster { columns: width as u32, rows: height as u32, pixels }
}
