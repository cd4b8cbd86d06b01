//! A table whose cells are shaded. The shades differ in lightness, so that it can be printed in grey.

use super::figure::{Align, Color, Figure, GREY, INK, Pen, WHITE};
use super::font::{shortened, text_width, wrapped};
use super::page::Caption;
use super::sheet::{Sheet, TEXT};

const EDGE: f64 = 4.0;
const ROW: f64 = 19.0;
const LINE: f64 = 16.0;
/// Between a cell's text and each of its sides.
const PADDING: f64 = 4.0;
const WIDEST_LABEL: f64 = 150.0;

#[derive(Clone, Copy, PartialEq)]
pub enum Shade {
    Blank,
    Light,
    Middle,
    Dark,
}

impl Shade {
    fn paper(self) -> Color {
        match self {
            Self::Blank => WHITE,
            Self::Light => Color(226, 240, 250, 1.0),
            Self::Middle => Color(245, 170, 85, 1.0),
            Self::Dark => Color(120, 25, 25, 1.0),
        }
    }

    fn ink(self) -> Color {
        if self == Self::Dark { WHITE } else { INK }
    }
}

pub struct ShadedTable<'a> {
    pub caption: Caption,
    pub rows: &'a [&'a str],
    pub columns: &'a [&'a str],
    /// By row, then column.
    pub cells: Vec<Vec<(String, Shade)>>,
    pub key: Vec<(Shade, &'a str)>,
}

fn widest<'t>(texts: impl Iterator<Item = &'t str>) -> f64 {
    texts.map(|text| text_width(text, TEXT)).fold(0.0, f64::max).min(WIDEST_LABEL)
}

/// A heading breaks after its hyphens.
fn pieces(heading: &str) -> impl Iterator<Item = &str> {
    heading.split_inclusive(['-', '_', ' '])
}

impl ShadedTable<'_> {
    /// Columns that do not fit the sheet's width go into further blocks, below.
    pub fn draw(&self, sheet: Sheet) -> Figure {
        let left = EDGE + widest(self.rows.iter().copied()) + 2.0 * PADDING;
        let texts = self.cells.iter().flatten().map(|(text, _)| text.as_str());
        let least = widest(texts).max(TEXT) + 2.0 * PADDING;
        let level = widest(self.columns.iter().flat_map(|name| pieces(name))) + 2.0 * PADDING;
        let count = self.columns.len();
        let usual = left + count as f64 * least.max(level).max(64.0) + EDGE;
        let width = sheet.width.unwrap_or(usual.max(330.0));
        let room = width - left - EDGE;
        let blocks = count.div_ceil(((room / least + 1e-9) as usize).max(1));
        let across = count.div_ceil(blocks);
        let cell_width = room / across as f64;

        let mut figure = Figure::new(sheet, width, 0.0);
        let mut y = EDGE;
        for (text, size, color) in
            [(&self.caption.title, 17.0, INK), (&self.caption.detail, TEXT, GREY)]
        {
            let size = sheet.text(size);
            for line in wrapped(text, size, width - 2.0 * EDGE, 2) {
                figure.text((width / 2.0, y + 0.65 * size), &line, size, Align::Center, color);
                y += 1.3 * size;
            }
        }
        for first in (0..count).step_by(across) {
            let columns = first..count.min(first + across);
            let is_upright = cell_width + PADDING < level;
            y = self.headings(
                &mut figure,
                columns.clone(),
                [left, cell_width],
                y + 6.0,
                is_upright,
            );
            for (label, cells) in self.rows.iter().zip(&self.cells) {
                let label = shortened(label, TEXT, WIDEST_LABEL);
                figure.text((left - 2.0 * PADDING, y + ROW / 2.0), &label, TEXT, Align::Right, INK);
                for (index, (text, shade)) in cells[columns.clone()].iter().enumerate() {
                    let x = left + index as f64 * cell_width;
                    patch(&mut figure, (x, y), (x + cell_width, y + ROW), *shade);
                    figure.text(
                        (x + cell_width / 2.0, y + ROW / 2.0),
                        text,
                        TEXT,
                        Align::Center,
                        shade.ink(),
                    );
                }
                y += ROW;
            }
        }
        let bottom = self.draw_key(&mut figure, y + 6.0) + EDGE;
        figure.cramped =
            cell_width < least - 1e-6 || sheet.height.is_some_and(|given| given < bottom);
        figure.lengthen(sheet.height.unwrap_or(bottom));
        figure
    }

    /// Returns where they end.
    fn headings(
        &self,
        figure: &mut Figure,
        columns: std::ops::Range<usize>,
        [left, cell_width]: [f64; 2],
        top: f64,
        is_upright: bool,
    ) -> f64 {
        let names = &self.columns[columns];
        let middle = |index: usize| left + (index as f64 + 0.5) * cell_width;
        if is_upright {
            let bottom = top + widest(names.iter().copied());
            for (index, name) in names.iter().enumerate() {
                let name = shortened(name, TEXT, WIDEST_LABEL);
                let y = bottom - text_width(&name, TEXT) / 2.0;
                figure.text((middle(index), y), &name, TEXT, Align::Upright, INK);
            }
            return bottom + PADDING;
        }
        let lines_of = |name: &&str| {
            let mut lines: Vec<String> = Vec::new();
            for piece in pieces(name) {
                let is_full = lines.len() == 3;
                match lines.last_mut() {
                    Some(line)
                        if is_full
                            || text_width(&format!("{line}{piece}"), TEXT)
                                <= cell_width - PADDING =>
                    {
                        line.push_str(piece);
                    }
                    _ => lines.push(piece.into()),
                }
            }
            lines
        };
        let headings: Vec<Vec<String>> = names.iter().map(lines_of).collect();
        let bottom = top + LINE * headings.iter().map(Vec::len).max().unwrap_or(0) as f64;
        for (index, lines) in headings.iter().enumerate() {
            for (above, line) in lines.iter().rev().enumerate() {
                let at = (middle(index), bottom - (above as f64 + 0.5) * LINE);
                figure.text(
                    at,
                    &shortened(line.trim_end(), TEXT, cell_width),
                    TEXT,
                    Align::Center,
                    INK,
                );
            }
        }
        bottom + 2.0
    }

    /// Returns where it ends.
    fn draw_key(&self, figure: &mut Figure, top: f64) -> f64 {
        let mut x = EDGE;
        let mut y = top;
        for &(shade, words) in &self.key {
            let length = 20.0 + text_width(words, TEXT);
            if x > EDGE && x + length > figure.width - EDGE {
                x = EDGE;
                y += ROW;
            }
            patch(figure, (x, y + 3.0), (x + 15.0, y + ROW - 3.0), shade);
            figure.text((x + 20.0, y + ROW / 2.0), words, TEXT, Align::Left, INK);
            x += length + 14.0;
        }
        y + ROW
    }
}

fn patch(figure: &mut Figure, from: (f64, f64), to: (f64, f64), shade: Shade) {
    figure.rectangle(from, to, shade.paper());
    figure.outline(from, to, Pen::solid(GREY, 0.5));
}
