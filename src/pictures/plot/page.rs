//! Panels on a page, with their captions and shared legend. Margins are as wide as their text needs.

use super::axis::{Tick, labelled, widest};
use super::figure::{Align, Color, Figure, GREY, INK, Pen, Point};
use super::font::{shortened, text_width, wrapped};
use super::frame::{AxesFrame, LINE, NAME};
use super::marker::Marker;
use super::sheet::{Sheet, TEXT};

const EDGE: f64 = 4.0;
const LEGEND_ROW: f64 = 19.0;
/// Panels go below each other rather than get narrower than this.
const NARROWEST: f64 = 230.0;
const LEAST_FRAME: f64 = 45.0;
const MOST_DETAIL_LINES: usize = 4;
/// On a sheet of fixed height, details may cost the frames this share of their height.
const DETAIL_SHARE: f64 = 0.11;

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
    /// A curve that has a marker.
    Marked(Color, Marker),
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
    /// Whether all panels have the same x, and the same y. Such an axis is labelled once.
    pub shared: [bool; 2],
}

/// What the user may choose of any page.
#[derive(Clone, Copy, Default)]
pub struct Style<'a> {
    pub sheet: Sheet,
    pub title: Option<&'a str>,
    /// In place of the captions' details.
    pub subtitle: Option<&'a str>,
    /// If the panels form a grid, its columns.
    pub grid: Option<usize>,
}

pub struct Page<'a> {
    pub style: Style<'a>,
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
    frame: AxesFrame,
    step: Point,
    title: Vec<Line>,
    captions: Vec<Vec<Line>>,
    /// From the top of the legend.
    legend: Vec<Point>,
    legend_top: f64,
}

impl Page<'_> {
    fn lines(&self, text: &str, (size, color): (f64, Color), room: f64, most: usize) -> Vec<Line> {
        let size = self.style.sheet.text(size);
        wrapped(text, size, room, most).into_iter().map(|line| (line, size, color)).collect()
    }

    /// Whole clauses give way, from the end. The user's own words are cut short instead.
    fn detail_lines(&self, detail: &str, room: f64, most: usize) -> Vec<Line> {
        if self.style.subtitle.is_some() {
            return self.lines(detail, (TEXT, GREY), room, most.max(2));
        }
        let mut kept = detail;
        while wrapped(kept, TEXT, room, most + 1).len() > most {
            kept = kept.rsplit_once(", ").map_or("", |(start, _)| start);
        }
        self.lines(kept, (TEXT, GREY), room, most)
    }

    /// The detail that several panels have in common, which is then written once, above them all.
    fn common_detail(&self) -> Option<&str> {
        let [first, _, ..] = self.captions[..] else { return None };
        let is_common = self.captions.iter().all(|caption| caption.detail == first.detail);
        self.style.subtitle.or(is_common.then_some(&first.detail))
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

    /// `y_lines` is the number of lines that the name of y takes, and `detail_lines` the most that a detail may.
    fn arrange(&self, columns: usize, y_lines: usize, detail_lines: usize) -> Arrangement {
        let Self { style: Style { sheet, .. }, axes, aside, .. } = self;
        let [shares_x, shares_y] = axes.shared;
        let rows = self.captions.len().div_ceil(columns) as f64;
        let across = columns as f64;

        let left = EDGE + LINE * y_lines as f64 + axes.y_labels + 14.0;
        let inner_left = if shares_y { 3.0 * EDGE } else { left };
        let overhang =
            |tick: &Tick| text_width(&tick.label, TEXT) / 2.0 - (1.0 - tick.at) * NARROWEST;
        let right = EDGE + axes.x_ticks.iter().map(overhang).fold(8.0, f64::max).min(30.0);
        let margins = left + inner_left * (across - 1.0) + right * across + aside;
        let page_width = sheet.width.unwrap_or(self.frame.0 * across + margins);
        let width = (page_width - margins) / across;

        // A caption is centred on its frame, and may reach as far to the left as to the right.
        let reach = if self.captions.len() == 1 {
            left.min(right + aside)
        } else if columns == 1 {
            right
        } else {
            right.min((right + inner_left) / 2.0)
        };
        let room = width + 2.0 * reach - EDGE;
        let common_detail = self.common_detail();
        let caption = |caption: &&Caption| {
            let mut lines = self.lines(&caption.title, (17.0, INK), room, 2);
            if common_detail.is_none() {
                lines.extend(self.detail_lines(
                    self.style.subtitle.unwrap_or(&caption.detail),
                    room,
                    detail_lines,
                ));
            }
            lines
        };
        let captions: Vec<Vec<Line>> = self.captions.iter().map(caption).collect();
        let page_room = page_width - 2.0 * EDGE;
        let mut title = self.lines(self.style.title.unwrap_or_default(), (19.0, INK), page_room, 2);
        title.extend(self.detail_lines(common_detail.unwrap_or_default(), page_room, detail_lines));
        let top = if title.is_empty() { 0.0 } else { height_of(&title) + 2.0 * EDGE };
        let above = EDGE + 6.0 + captions.iter().map(|lines| height_of(lines)).fold(0.0, f64::max);

        let fitting = labelled(axes.x_ticks, width, |label| text_width(label, TEXT) + 6.0).len();
        let upright = axes.x_is_categorical && fitting < axes.x_ticks.len();
        let x_labels = if upright { widest(axes.x_ticks) } else { TEXT };
        let step_across = inner_left + width + right;
        let x_name_room =
            width + 2.0 * right + if shares_x { step_across * (across - 1.0) } else { 0.0 };
        let x_lines = wrapped(axes.names[0], sheet.text(NAME), x_name_room, 3).len();
        let below = 13.0 + x_labels + LINE * x_lines as f64 + EDGE;
        let inner_below = if shares_x { 2.0 * EDGE } else { below };

        let legend = self.legend_places(left, page_width);
        let legend_height = legend.last().map_or(0.0, |last| last.1 + LEGEND_ROW / 2.0 + EDGE);
        let text_height = top + above * rows + inner_below * (rows - 1.0) + below;
        let height = match sheet.height {
            Some(page) => (page - text_height - legend_height) / rows,
            None => (width * self.frame.1 / self.frame.0).max(self.frame.1.min(150.0)),
        };
        let step = (step_across, above + height + inner_below);
        let y_name_room = height + 2.0 * above.min(below) - 2.0 * EDGE
            + if shares_y { step.1 * (rows - 1.0) } else { 0.0 };
        let legend_top = text_height + height * rows;
        let frame = AxesFrame {
            left,
            top: top + above,
            width,
            height,
            labels: (x_labels, axes.y_labels),
            upright,
            name_room: (x_name_room, y_name_room),
            has_labels: [true; 2],
            has_names: axes.shared.map(|is_shared| !is_shared),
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

    /// With as much of the details as leaves the frames their height.
    fn arrange_in(&self, columns: usize) -> Arrangement {
        let with_details = |lines| {
            let room = self.arrange(columns, 1, lines).frame.name_room.1;
            let y_lines = wrapped(self.axes.names[1], self.style.sheet.text(NAME), room, 3).len();
            self.arrange(columns, y_lines, lines)
        };
        let bare = with_details(0);
        let least_height = bare.frame.height * (1.0 - DETAIL_SHARE);
        let is_roomy = |found: &Arrangement| {
            self.style.sheet.height.is_none() || found.frame.height >= least_height
        };
        (1..=MOST_DETAIL_LINES).rev().map(with_details).find(is_roomy).unwrap_or(bare)
    }

    fn best_arrangement(&self) -> Arrangement {
        if let Some(columns) = self.style.grid {
            return self.arrange_in(columns);
        }
        let roominess = |found: &Arrangement| {
            (found.frame.width / self.frame.0).min(found.frame.height / self.frame.1)
        };
        let found = match (self.style.sheet.width, self.style.sheet.height) {
            (Some(_), Some(_)) => (1..=self.captions.len())
                .map(|columns| self.arrange_in(columns))
                .max_by(|a, b| roominess(a).total_cmp(&roominess(b))),
            _ => (1..=self.columns)
                .rev()
                .map(|columns| self.arrange_in(columns))
                .find(|found| found.frame.width >= NARROWEST.min(self.frame.0 - 1.0)),
        };
        found.unwrap_or_else(|| self.arrange_in(1))
    }

    /// Draws the title, the captions and the legend, and returns the empty frames.
    pub fn lay_out(self) -> (Figure, Vec<AxesFrame>) {
        let Arrangement { size, columns, frame, step, title, captions, legend, legend_top } =
            self.best_arrangement();
        let mut figure = Figure::new(self.style.sheet, size.0, size.1);
        figure.cramped = frame.width.min(frame.height) < LEAST_FRAME;
        let frame = AxesFrame {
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
                Mark::Marked(color, marker) => {
                    figure.line(&[(x, y), (x + 24.0, y)], Pen::solid(color, 2.0));
                    marker.draw(&mut figure, (x + 12.0, y), color);
                }
                Mark::Note => {}
            }
            let left = x + indent(mark);
            figure.text((left, y), &shortened(words, TEXT, size.0 - left), TEXT, Align::Left, INK);
        }
        let [shares_x, shares_y] = self.axes.shared;
        let place = |(index, caption): (usize, &Vec<Line>)| {
            let left = frame.left + step.0 * (index % columns) as f64;
            let top = frame.top + step.1 * (index / columns) as f64;
            write(&mut figure, (left + frame.width / 2.0, top - 5.0), caption);
            let is_lowest = index + columns >= captions.len();
            let has_labels = [!shares_x || is_lowest, !shares_y || index % columns == 0];
            AxesFrame { left, top, has_labels, ..frame }
        };
        let frames = captions.iter().enumerate().map(place).collect();
        let all_panels = AxesFrame {
            width: frame.width + step.0 * (columns - 1) as f64,
            height: frame.height + step.1 * (captions.len().div_ceil(columns) - 1) as f64,
            has_names: self.axes.shared,
            ..frame
        };
        all_panels.write_names(&mut figure, self.axes.names[0], self.axes.names[1]);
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
