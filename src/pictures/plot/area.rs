//! The plotting area of one panel, drawn by plotters: its grid, its axes and its series.

use plotters::chart::{ChartBuilder, ChartContext};
use plotters::coord::cartesian::Cartesian2d;
use plotters::drawing::IntoDrawingArea;
use plotters::element::{Circle, Drawable, PointCollection, Polygon, Rectangle};
use plotters::series::LineSeries;
use plotters::style::{FontTransform, IntoFont, TextStyle};

use super::axis::{Axis, MAJOR_TICK, Tick, WIDEST_LABEL, labelled};
use super::backend::{self, FigureBackend, to_pixels};
use super::figure::{Color, FAINT, Figure, INK, Pen, Point, Raster};
use super::font::{shortened, text_width};
use super::frame::AxesFrame;
use super::ranged::Place::{self, Share, Value};
use super::ranged::TickedAxis;
use super::sheet::TEXT;

const AXIS_PEN: Pen = Pen::solid(INK, 0.75);
const GRID_PEN: Pen = Pen::solid(FAINT, 0.75);
/// plotters draws an axis's labels in an area of their own, and does not cut them off at its edge.
const LABEL_AREA: f64 = 10.0;
const CANNOT_FAIL: &str = "recording into a figure cannot fail";

type Chart<'f, 'a> =
    ChartContext<'f, FigureBackend<'f>, Cartesian2d<TickedAxis<'a>, TickedAxis<'a>>>;

/// A rectangle, given as shares of the way along each axis.
pub struct Tile {
    pub across: [f64; 2],
    pub up: [f64; 2],
    pub color: Color,
}

#[derive(Clone, Copy)]
pub struct PlotArea<'a> {
    pub frame: AxesFrame,
    pub x: TickedAxis<'a>,
    pub y: TickedAxis<'a>,
}

impl<'a> PlotArea<'a> {
    pub fn new(
        frame: AxesFrame,
        x: &'a Axis,
        x_ticks: &'a [Tick],
        y: &'a Axis,
        y_ticks: &'a [Tick],
    ) -> Self {
        Self {
            frame,
            x: TickedAxis { axis: x, ticks: x_ticks },
            y: TickedAxis { axis: y, ticks: y_ticks },
        }
    }

    /// A chart whose plotting area is exactly the frame.
    fn chart<'f>(&self, figure: &'f mut Figure) -> Chart<'f, 'a> {
        let labels = to_pixels(LABEL_AREA);
        let corner = (to_pixels(self.frame.left) - labels, to_pixels(self.frame.top));
        // plotters counts the pixels at both ends.
        let width = to_pixels(self.frame.width) + 1;
        let height = to_pixels(self.frame.height) + 1;
        let page = FigureBackend(figure).into_drawing_area();
        ChartBuilder::on(&page.shrink(corner, (labels + width, height + labels)))
            .x_label_area_size(labels)
            .y_label_area_size(labels)
            .build_cartesian_2d(self.x, self.y)
            .expect(CANNOT_FAIL)
    }

    fn draw_series<'f, E>(&self, figure: &'f mut Figure, series: impl IntoIterator<Item = E>)
    where
        E: Drawable<FigureBackend<'f>>,
        for<'e> &'e E: PointCollection<'e, (Place, Place)>,
    {
        self.chart(figure).draw_series::<_, E, _, _>(series).expect(CANNOT_FAIL);
    }

    /// Faint lines at the major ticks. `with_x` says whether those of x get one too.
    pub fn grid(&self, figure: &mut Figure, with_x: bool) {
        let mut chart = self.chart(figure);
        let mut mesh = chart.configure_mesh();
        if !with_x {
            mesh.disable_x_mesh();
        }
        mesh.disable_axes().bold_line_style(GRID_PEN.style()).draw().expect(CANNOT_FAIL);
    }

    /// The border, with each axis's ticks, labels and name.
    pub fn axes(&self, figure: &mut Figure, x_name: &str, y_name: &str) {
        let AxesFrame { width, height, upright, has_labels, .. } = self.frame;
        let x_room = |label: &str| if upright { TEXT } else { text_width(label, TEXT) + 6.0 };
        let x_labelled = labelled(if has_labels[0] { self.x.ticks } else { &[] }, width, x_room);
        let y_labelled =
            labelled(if has_labels[1] { self.y.ticks } else { &[] }, height, |_| TEXT + 2.0);
        let widest_x_label = if upright { WIDEST_LABEL } else { width };

        let font = ("sans-serif", f64::from(to_pixels(TEXT))).into_font();
        let level: TextStyle = font.color(&INK.rgba());
        let turn = if upright { FontTransform::Rotate270 } else { FontTransform::None };
        self.chart(figure)
            .configure_mesh()
            .disable_mesh()
            .axis_style(AXIS_PEN.style())
            .set_all_tick_mark_size(to_pixels(MAJOR_TICK))
            .x_label_style(level.transform(turn))
            .y_label_style(level)
            .x_label_formatter(&|&place| label_at(place, &x_labelled, widest_x_label))
            .y_label_formatter(&|&place| label_at(place, &y_labelled, WIDEST_LABEL))
            .draw()
            .expect(CANNOT_FAIL);
        self.line(figure, vec![(0.0, 1.0), (1.0, 1.0), (1.0, 0.0)], AXIS_PEN);
        self.minor_ticks(figure);
        self.frame.write_names(figure, x_name, y_name);
    }

    fn minor_ticks(&self, figure: &mut Figure) {
        for tick in self.x.ticks.iter().filter(|tick| !tick.is_major()) {
            let (x, y) = self.frame.point(tick.at, 0.0);
            figure.line(&[(x, y), (x, y + tick.length())], AXIS_PEN);
        }
        for tick in self.y.ticks.iter().filter(|tick| !tick.is_major()) {
            let (x, y) = self.frame.point(0.0, tick.at);
            figure.line(&[(x, y), (x - tick.length(), y)], AXIS_PEN);
        }
    }

    pub fn tiles(&self, figure: &mut Figure, tiles: impl Iterator<Item = Tile>) {
        let rectangle = |Tile { across, up, color }| {
            let corners = [0, 1].map(|end| (Share(across[end]), Share(up[end])));
            Rectangle::new(corners, color.filled())
        };
        self.draw_series(figure, tiles.map(rectangle));
    }

    /// Fills the whole area.
    pub fn image(&self, figure: &mut Figure, raster: Raster) {
        let corners = [(Share(0.0), Share(1.0)), (Share(1.0), Share(0.0))];
        self.draw_series(figure, [backend::image(corners, raster)]);
    }

    /// Points that are outside the frame, or have no value, get none.
    pub fn dots(&self, figure: &mut Figure, points: &[Point], radius: f64, color: Color) {
        let shown = points.iter().filter(|&&(_, y)| (0.0..=1.0).contains(&self.y.axis.at(y)));
        let dot =
            |&(x, y): &Point| Circle::new((Value(x), Value(y)), to_pixels(radius), color.filled());
        self.draw_series(figure, shown.map(dot));
    }

    /// Fills the part of an outline that is within the frame.
    pub fn band(&self, figure: &mut Figure, outline: impl Iterator<Item = Point>, color: Color) {
        let shares: Vec<Point> =
            outline.map(|(x, y)| (self.x.axis.at(x), self.y.axis.at(y).max(-1e3))).collect();
        let mut corners = Vec::new();
        for (&from, &to) in shares.iter().zip(shares.iter().cycle().skip(1)) {
            // Between the places where it leaves the frame and comes back, the outline runs along the border.
            corners.push(from);
            corners.extend(within_frame(from, to).into_iter().flatten());
        }
        corners.dedup();
        let corners: Vec<_> =
            corners.into_iter().map(|(across, up)| (Share(across), Share(up))).collect();
        self.draw_series(figure, [Polygon::new(corners, color.filled())]);
    }

    /// Joins the points, cut off at the top and bottom of the frame and broken at NaN and +∞.
    pub fn curve(&self, figure: &mut Figure, points: &[Point], pen: Pen) {
        // 0 on a logarithmic axis is far below the frame.
        let shares =
            |&(x, y): &Point| (self.x.axis.at(x), self.y.axis.at(y).clamp(-1e3, f64::INFINITY));
        for run in points.split(|point| !shares(point).1.is_finite()) {
            if run.len() == 1 {
                self.dots(figure, run, 1.5 * pen.width, pen.color);
            }
            let run: Vec<Point> = run.iter().map(shares).collect();
            for piece in pieces_within_frame(&run) {
                self.line(figure, piece, pen);
            }
        }
    }

    /// Through points that are given as shares of the way across and up.
    pub fn line(&self, figure: &mut Figure, shares: Vec<Point>, pen: Pen) {
        let places = shares.into_iter().map(|(across, up)| (Share(across), Share(up)));
        if pen.dash.is_some() {
            self.draw_series(figure, [backend::dashed_path(places.collect(), pen)]);
        } else {
            self.chart(figure)
                .draw_series(LineSeries::new(places, pen.style()))
                .expect(CANNOT_FAIL);
        }
    }
}

/// Empty for a tick that is not among those with room for their labels.
fn label_at(place: Place, labelled: &[&Tick], widest: f64) -> String {
    let tick = labelled.iter().find(|tick| Share(tick.at) == place);
    tick.map(|tick| shortened(&tick.label, TEXT, widest)).unwrap_or_default()
}

/// The parts of a line that lie between the heights 0 and 1.
fn pieces_within_frame(line: &[Point]) -> Vec<Vec<Point>> {
    let mut pieces: Vec<Vec<Point>> = Vec::new();
    for [from, to] in line.windows(2).filter_map(|pair| within_frame(pair[0], pair[1])) {
        match pieces.last_mut() {
            Some(piece) if piece.last() == Some(&from) => piece.push(to),
            _ => pieces.push(vec![from, to]),
        }
    }
    pieces
}

fn within_frame(a: Point, b: Point) -> Option<[Point; 2]> {
    if a.1.max(b.1) < 0.0 || a.1.min(b.1) > 1.0 {
        return None;
    }
    Some([a, b].map(|(across, up)| {
        let cut = up.clamp(0.0, 1.0);
        if cut == up { (across, up) } else { (a.0 + (b.0 - a.0) * (cut - a.1) / (b.1 - a.1), cut) }
    }))
}
