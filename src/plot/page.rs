//! Panels on a page, with their captions and shared legend. Margins are as wide as their text needs.

use super::axis::{Tick, labelled, widest};
use super::figure::{Align, Color, Figure, GREY, INK, Pen, Point};
use super::font::{shortened, text_width, wrapped};
use super::frame::{Frame, LINE, NAME};
use super::sheet::{Sheet, TEXT};

const EDGE: f64 = 4.0;
const LEGEND_ROW: f64 = 19.0;
/// Panels go below each other rather than get narrower than this.
const NARROWEST: f64 = 230.0;
const LEAST_FRAME: f64 = 45.0;

#[derive(Clone, Debug, Default)]
pub struct Caption {
    pub title: String,
    pub detail: String,
}

/// What stands before a legend's words.
pub enum Mark {
    Patch(Color),
    Line(Pen),
    Dot(Color),
    Note,
}

/// The axes that the panels must have room for.
pub struct Axes<'a> {
    pub x_ticks: &'a [Tick],
    /// Whether every label along x must show, upright if need be.
    pub x_is_categorical: bool,
    /// The width of the widest label along y.
    pub y_labels: f64,
    pub names: [&'a str; 2],
}

pub struct Page<'a> {
    pub sheet: Sheet,
    pub title: Option<&'a str>,
    /// One for each panel.
    pub captions: Vec<&'a Caption>,
    /// The columns, and each frame's width and height, unless the sheet's size says otherwise.
    pub columns: usize,
    pub frame: Point,
    pub axes: Axes<'a>,
    /// Room kept free on the right.
    pub aside: f64,
    pub legend: Vec<(Mark, String)>,
}

/// Up to three across, and four as a square.
pub fn columns_for(panels: usize) -> usize {
    if panels == 4 { 2 } else { panels.min(3) }
}

/// A line of text, with its size and colour.
type Line = (String, f64, Color);

fn height_of(lines: &[Line]) -> f64 {
    lines.iter().map(|(_, size, _)| 1.3 * size).sum()
}

/// Where everything goes.
struct Arrangement {
    size: Point,
    columns: usize,
    /// The first; the others are a `step` across and down from it.
    frame: Frame,
    step: Point,
    title: Vec<Line>,
    captions: Vec<Vec<Line>>,
    /// From the top of the legend.
    legend: Vec<Point>,
    legend_top: f64,
}

impl Page<'_> {
    fn lines(&self, text: &str, (size, color): (f64, Color), room: f64, most: usize) -> Vec<Line> {
        let size = self.sheet.text(size);
        wrapped(text, size, room, most).into_iter().map(|line| (line, size, color)).collect()
    }

    fn legend_places(&self, left: f64, width: f64) -> Vec<Point> {
        let length = |(mark, words): &(Mark, String)| indent(mark) + text_width(words, TEXT);
        let left = if self.legend.iter().map(length).sum::<f64>() + left > width {
            left.min(16.0)
        } else {
            left
        };
        let mut x = left;
        let mut y = LEGEND_ROW / 2.0;
        let place = |entry| {
            if x > left && x + length(entry) > width - EDGE {
                x = left;
                y += LEGEND_ROW;
            }
            x += length(entry) + 16.0;
            (x - length(entry) - 16.0, y)
        };
        self.legend.iter().map(place).collect()
    }

    /// `y_lines` is the number of lines that the name of y takes.
    fn arrange(&self, columns: usize, y_lines: usize) -> Arrangement {
        let Self { sheet, axes, aside, .. } = self;
        let rows = self.captions.len().div_ceil(columns) as f64;
        let left = EDGE + LINE * y_lines as f64 + axes.y_labels + 14.0;
        let overhang =
            |tick: &Tick| text_width(&tick.label, TEXT) / 2.0 - (1.0 - tick.at) * NARROWEST;
        let right = EDGE + axes.x_ticks.iter().map(overhang).fold(8.0, f64::max).min(30.0);
        let page_width =
            sheet.width.unwrap_or((left + self.frame.0 + right) * columns as f64 + aside);
        let width = (page_width - aside) / columns as f64 - left - right;
        // A caption is centred on its frame, and may reach as far to the left as to the right.
        let room = width
            + 2.0 * left.min(right + if self.captions.len() == 1 { *aside } else { 10.0 })
            - 2.0 * EDGE;
        let caption = |caption: &&Caption| {
            let mut lines = self.lines(&caption.title, (17.0, INK), room, 2);
            lines.extend(self.lines(&caption.detail, (TEXT, GREY), room, 4));
            lines
        };
        let captions: Vec<Vec<Line>> = self.captions.iter().map(caption).collect();
        let title =
            self.lines(self.title.unwrap_or_default(), (19.0, INK), page_width - 2.0 * EDGE, 2);
        let top = if title.is_empty() { 0.0 } else { height_of(&title) + 2.0 * EDGE };
        let above = EDGE + 6.0 + captions.iter().map(|lines| height_of(lines)).fold(0.0, f64::max);
        let fitting = labelled(axes.x_ticks, width, |label| text_width(label, TEXT) + 6.0).len();
        let upright = axes.x_is_categorical && fitting < axes.x_ticks.len();
        let x_labels = if upright { widest(axes.x_ticks) } else { TEXT };
        let x_lines = wrapped(axes.names[0], sheet.text(NAME), width + 2.0 * right, 3).len();
        let below = 13.0 + x_labels + LINE * x_lines as f64 + EDGE;
        let legend = self.legend_places(left, page_width);
        let legend_height = legend.last().map_or(0.0, |last| last.1 + LEGEND_ROW / 2.0 + EDGE);
        let height = match sheet.height {
            Some(page) => (page - top - legend_height) / rows - above - below,
            None => (width * self.frame.1 / self.frame.0).max(self.frame.1.min(150.0)),
        };
        let step = (left + width + right, above + height + below);
        let labels = (x_labels, axes.y_labels);
        let legend_top = top + step.1 * rows;
        let frame = Frame {
            left,
            top: top + above,
            width,
            height,
            labels,
            upright,
            name_room: (width + 2.0 * right, height + 2.0 * above.min(below) - 2.0 * EDGE),
        };
        Arrangement {
            size: (page_width, legend_top + legend_height),
            columns,
            frame,
            step,
            title,
            captions,
            legend,
            legend_top,
        }
    }

    fn best_arrangement(&self) -> Arrangement {
        let with_columns = |columns| {
            let room = self.arrange(columns, 1).frame.name_room.1;
            self.arrange(columns, wrapped(self.axes.names[1], self.sheet.text(NAME), room, 3).len())
        };
        let roominess = |found: &Arrangement| {
            (found.frame.width / self.frame.0).min(found.frame.height / self.frame.1)
        };
        let found = match (self.sheet.width, self.sheet.height) {
            (Some(_), Some(_)) => (1..=self.captions.len())
                .map(with_columns)
                .max_by(|a, b| roominess(a).total_cmp(&roominess(b))),
            _ => (1..=self.columns)
                .rev()
                .map(with_columns)
                .find(|found| found.frame.width >= NARROWEST.min(self.frame.0 - 1.0)),
        };
        found.unwrap_or_else(|| with_columns(1))
    }

    /// Draws the title, the captions and the legend, and returns the empty frames.
    pub fn lay_out(self) -> (Figure, Vec<Frame>) {
        let Arrangement { size, columns, frame, step, title, captions, legend, legend_top } =
            self.best_arrangement();
        let mut figure = Figure::new(self.sheet, size.0, size.1);
        figure.cramped = frame.width.min(frame.height) < LEAST_FRAME;
        let frame = Frame {
            width: frame.width.max(LEAST_FRAME),
            height: frame.height.max(LEAST_FRAME),
            ..frame
        };
        write(&mut figure, (size.0 / 2.0, EDGE + height_of(&title)), &title);
        for ((mark, words), (x, y)) in self.legend.iter().zip(legend) {
            let y = legend_top + y;
            match *mark {
                Mark::Patch(color) => {
                    figure.rectangle((x + 4.0, y - 6.0), (x + 24.0, y + 6.0), color);
                    figure.outline((x + 4.0, y - 6.0), (x + 24.0, y + 6.0), Pen::solid(GREY, 0.5));
                }
                Mark::Line(pen) => figure.line(&[(x, y), (x + 24.0, y)], pen),
                Mark::Dot(color) => figure.disc((x + 18.0, y), 3.0, color),
                Mark::Note => {}
            }
            let left = x + indent(mark);
            figure.text((left, y), &shortened(words, TEXT, size.0 - left), TEXT, Align::Left, INK);
        }
        let place = |(index, caption): (usize, &Vec<Line>)| {
            let left = frame.left + step.0 * (index % columns) as f64;
            let top = frame.top + step.1 * (index / columns) as f64;
            write(&mut figure, (left + frame.width / 2.0, top - 5.0), caption);
            Frame { left, top, ..frame }
        };
        let frames = captions.iter().enumerate().map(place).collect();
        (figure, frames)
    }
}

fn indent(mark: &Mark) -> f64 {
    if matches!(mark, Mark::Note) { 0.0 } else { 30.0 }
}

/// Centred lines that end at `bottom`.
fn write(figure: &mut Figure, (middle, bottom): Point, lines: &[Line]) {
    for (index, (text, size, color)) in lines.iter().enumerate() {
        let y = bottom - height_of(&lines[index..]) + 0.65 * size;
        figure.text((middle, y), text, *size, Align::Center, *color);
    }
}
