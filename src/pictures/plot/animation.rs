//! A network coloured by its nodes' errors, round by round, beside the curve of the largest.

use super::area::PlotArea;
use super::axis::{Axis, Scale, Spacing, error_extent, extent, typeset, widest};
use super::colors::{LINES, heat};
use super::faults::mark_faults;
use super::figure::{Align, Color, Figure, GREY, INK, Pen, Point, faded};
use super::font::{shortened, text_width};
use super::frame::AxesFrame;
use super::page::{Axes, Caption, Page, Style};
use super::render::gif;
use super::sheet::{Sheet, TEXT};
use crate::base::error::Result;
use crate::base::wording::rounded;

pub const MOST_EDGES: usize = 30_000;
const SIDE: f64 = 340.0;
/// Room for the words above, and for the key below the network.
const HEAD: f64 = 62.0;

pub struct Scene<'a> {
    pub round: u64,
    /// For each place. NaN is a node that is down.
    pub errors: &'a [f32],
    pub largest: f64,
    /// Whether each edge is there; empty if all are.
    pub edges: Vec<bool>,
    pub words: String,
    /// In hundredths of a second.
    pub pause: u16,
}

pub struct Animation<'a> {
    pub sheet: Sheet,
    pub title: &'a str,
    /// In any units, with y upwards.
    pub places: Vec<Point>,
    pub edges: Vec<[usize; 2]>,
    pub curve: Vec<Point>,
    pub delta: f64,
    pub faults: Vec<(f64, String)>,
}

impl Animation<'_> {
    pub fn gif<'s>(&self, scenes: impl Iterator<Item = Scene<'s>>) -> Result<Vec<u8>> {
        let x = Axis::new(false, extent(self.curve.iter().map(|point| point.0)), 0.02);
        let y = Axis::new(
            true,
            error_extent(self.curve.iter().map(|point| (self.delta, point.1))).0,
            0.08,
        );
        gif::encode(scenes.map(|scene| (self.draw(&scene, [&x, &y]), scene.pause)))
    }

    fn draw(&self, scene: &Scene, [x, y]: [&Axis; 2]) -> Figure {
        let x_ticks = Scale::new("", Spacing::Whole).ticks(x);
        let y_ticks = y.ticks();
        let names = ["round", "largest error of any node"];
        let caption = Caption::default();
        let page = Page {
            style: Style::default(),
            captions: vec![&caption],
            columns: 1,
            frame: (SIDE + 30.0, SIDE - 10.0),
            axes: Axes {
                x_ticks: &x_ticks,
                x_is_categorical: false,
                y_labels: widest(&y_ticks),
                names,
                shared: [false; 2],
            },
            aside: 0.0,
            legend: Vec::new(),
        };
        let (alone, frames) = page.lay_out();
        let width = alone.width + SIDE + 40.0;
        let height = alone.height + HEAD;
        let mut figure = Figure::new(self.sheet.fitted(width, height), width, height);
        let frame = AxesFrame {
            left: frames[0].left + SIDE + 40.0,
            top: frames[0].top + HEAD,
            ..frames[0]
        };
        let middle = figure.width / 2.0;
        let room = figure.width - 16.0;
        figure.text((middle, 18.0), &shortened(self.title, 17.0, room), 17.0, Align::Center, INK);
        figure.text(
            (middle, 45.0),
            &shortened(&format!("Round {}. {}", scene.round, scene.words), 15.0, room),
            15.0,
            Align::Center,
            INK,
        );

        let area = PlotArea::new(frame, x, &x_ticks, y, &y_ticks);
        area.grid(&mut figure, true);
        // The colours go by the curve's own axis, which a strip beside it shows.
        for step in 0..48 {
            let [low, high] = [step, step + 1].map(|step| f64::from(step) / 48.0);
            let a = frame.point(0.0, low);
            let b = frame.point(0.0, high);
            figure.rectangle(a, (b.0 + 6.0, b.1), heat((low + high) / 2.0));
        }
        let past: Vec<_> =
            self.faults.iter().filter(|(round, _)| *round <= scene.round as f64).cloned().collect();
        mark_faults(&mut figure, &area, &past, std::slice::from_ref(&self.curve));
        let so_far =
            &self.curve[..self.curve.partition_point(|point| point.0 <= scene.round as f64)];
        area.curve(&mut figure, so_far, Pen::solid(LINES[0], 2.0));
        figure.disc(
            frame.point(x.at(scene.round as f64), y.at(scene.largest).clamp(0.0, 1.0)),
            4.0,
            LINES[0],
        );
        area.axes(&mut figure, names[0], names[1]);
        self.network(&mut figure, scene, y, (20.0, frame.top));
        key(&mut figure, y, (20.0 + SIDE / 2.0, frame.top + SIDE + 20.0));
        figure
    }

    fn network(&self, figure: &mut Figure, scene: &Scene, scale: &Axis, (left, top): Point) {
        let [across, up] = [|place: &Point| place.0, |place: &Point| place.1]
            .map(|part| extent(self.places.iter().map(part)).unwrap_or_default());
        let radius = (70.0 / (self.places.len() as f64).sqrt()).clamp(0.9, 9.0);
        let stretch =
            (SIDE - 2.0 * radius) / (across.1 - across.0).max(up.1 - up.0).max(f64::MIN_POSITIVE);
        let spot = |node: usize| {
            let (x, y) = self.places[node];
            (
                left + SIDE / 2.0 + (x - (across.0 + across.1) / 2.0) * stretch,
                top + SIDE / 2.0 - (y - (up.0 + up.1) / 2.0) * stretch,
            )
        };
        let pen = Pen::solid(
            faded(GREY, (6.0 / (self.edges.len() as f64 + 1.0).sqrt()).clamp(0.08, 0.8)),
            1.0,
        );
        for (_, &[i, j]) in
            self.edges.iter().enumerate().filter(|(edge, _)| scene.edges.get(*edge) != Some(&false))
        {
            figure.line(&[spot(i), spot(j)], pen);
        }
        // On a circle, dots would run into each other before they get too small in a square.
        let crowding = (1..self.places.len())
            .map(|node| (spot(node).0 - spot(node - 1).0).hypot(spot(node).1 - spot(node - 1).1))
            .fold(0.0, f64::max);
        let radius = if self.places.len() > 2 {
            radius.min(0.5 * crowding).max(radius.min(2.0))
        } else {
            radius
        };
        for (node, &error) in scene.errors.iter().enumerate() {
            let (x, y) = spot(node);
            if error.is_nan() {
                for side in [radius, -radius] {
                    figure.line(
                        &[(x - radius, y - side), (x + radius, y + side)],
                        Pen::solid(INK, 1.5),
                    )
                }
                continue;
            }
            if radius > 3.0 {
                figure.disc((x, y), radius, GREY);
            }
            figure.disc(
                (x, y),
                if radius > 3.0 { radius - 1.0 } else { radius },
                heat(scale.at(f64::from(error))),
            );
        }
    }
}

fn key(figure: &mut Figure, scale: &Axis, (middle, y): Point) {
    let error =
        |units: f64| typeset(rounded(10f64.powf(units), 2).parse().unwrap_or(f64::INFINITY));
    let entries: [(Color, String); 2] = [
        (heat(0.0), format!("off by {} or less", error(scale.low))),
        (heat(1.0), format!("by {} or more", error(scale.high))),
    ];
    let mut x = middle
        - entries.iter().map(|(_, words)| text_width(words, TEXT) + 36.0).sum::<f64>() / 2.0
        + 16.0;
    for (color, words) in entries {
        figure.disc((x, y), 7.0, GREY);
        figure.disc((x, y), 6.0, color);
        figure.text((x + 12.0, y), &words, TEXT, Align::Left, INK);
        x += text_width(&words, TEXT) + 36.0;
    }
}
