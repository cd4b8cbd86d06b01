//! Draws a figure through plotters.

use std::path::Path;

use plotters::backend::{BitMapBackend, DrawingBackend, SVGBackend};
use plotters::style::text_anchor::{HPos, Pos, VPos};
use plotters::style::{Color as _, FontTransform};

use super::figure::{Align, Figure, Point, Shape, WHITE};
use super::font::{UNITS, font};
use crate::error::{Result, invalid};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Format {
    Png,
    Svg,
}

impl Format {
    pub fn of(path: &Path) -> Result<Self> {
        match path.extension().map(|extension| extension.to_ascii_lowercase()) {
            Some(extension) if extension == "png" => Ok(Self::Png),
            Some(extension) if extension == "svg" => Ok(Self::Svg),
            _ => Err(invalid!("cannot draw {}: end its name with .png or .svg", path.display())),
        }
    }
}

impl Figure {
    pub fn render(&self, format: Format) -> Result<Vec<u8>> {
        let [width, height] = [self.width, self.height].map(|points| points.ceil() as u32);
        let size = (width * UNITS as u32, height * UNITS as u32);
        if format == Format::Svg {
            let mut svg = String::new();
            self.draw(SVGBackend::with_string(&mut svg, size), format)?;
            let root =
                format!("<svg width=\"{width}\" height=\"{height}\" stroke-linejoin=\"round\"");
            let svg = svg
                .replacen(&format!("<svg width=\"{}\" height=\"{}\"", size.0, size.1), &root, 1)
                .replace("<rect ", "<rect shape-rendering=\"crispEdges\" ")
                .replace(
                    "font-family=\"sans-serif\"",
                    "font-family=\"DejaVu Sans, Verdana, sans-serif\"",
                );
            return Ok(svg.into_bytes());
        }
        let mut pixels = vec![0; 3 * size.0 as usize * size.1 as usize];
        self.draw(BitMapBackend::with_buffer(&mut pixels, size), format)?;
        encode(&halved(&pixels, size.0 as usize), size.0 / 2, size.1 / 2)
            .map_err(|error| invalid!("cannot encode the PNG: {error}"))
    }

    fn draw(&self, mut backend: impl DrawingBackend, format: Format) -> Result<()> {
        let unit = |&(x, y): &Point| ((x * UNITS).round() as i32, (y * UNITS).round() as i32);
        let whole = |length: f64| (length * UNITS).round().max(1.0) as u32;
        let paper = Shape::Rectangle((0.0, 0.0), (self.width + 1.0, self.height + 1.0), WHITE);
        let drawn = [&paper].into_iter().chain(&self.shapes).try_for_each(|shape| match shape {
            Shape::Rectangle(a, b, color) => {
                backend.draw_rect(unit(a), unit(b), &color.filled(), true)
            }
            Shape::Polygon(points, color) => {
                backend.fill_polygon(points.iter().map(unit), &color.filled())
            }
            Shape::Disc(at, radius, color) => {
                backend.draw_circle(unit(at), whole(*radius), &color.filled(), true)
            }
            Shape::Line(points, color, width) if format == Format::Svg => {
                backend.draw_path(points.iter().map(unit), &color.stroke_width(whole(*width)))
            }
            // The bitmap's own thick paths grow spikes at sharp corners.
            Shape::Line(points, color, width) => points.windows(2).try_for_each(|pair| {
                backend.fill_polygon(
                    stroke(pair[0], pair[1], *width).iter().map(unit),
                    &color.filled(),
                )
            }),
            Shape::Text { at, text, size, align, color } => {
                let (side, turn) = match align {
                    Align::Left => (HPos::Left, FontTransform::None),
                    Align::Center => (HPos::Center, FontTransform::None),
                    Align::Right => (HPos::Right, FontTransform::None),
                    Align::Upright => (HPos::Center, FontTransform::Rotate270),
                };
                // The bitmap's idea of a line's middle is a little low in the letters.
                let drop = if format == Format::Png { 0.14 * size } else { 0.0 };
                let at = if *align == Align::Upright {
                    (at.0 + drop, at.1)
                } else {
                    (at.0, at.1 + drop)
                };
                backend.draw_text(
                    text,
                    &font(*size).transform(turn).color(color).pos(Pos::new(side, VPos::Center)),
                    unit(&at),
                )
            }
        });
        drawn
            .and_then(|()| backend.present())
            .map_err(|error| invalid!("cannot draw the picture: {error}"))
    }
}

/// The corners of a segment of some width. Filling adds a unit, which is taken off here.
fn stroke(a: Point, b: Point, width: f64) -> [Point; 4] {
    let length = (b.0 - a.0).hypot(b.1 - a.1).max(1e-9);
    let half = (width - 1.0 / UNITS).max(0.0) / 2.0 / length;
    let (dx, dy) = ((b.0 - a.0) * half, (b.1 - a.1) * half);
    let (a, b) = ((a.0 - dx / 2.0, a.1 - dy / 2.0), (b.0 + dx / 2.0, b.1 + dy / 2.0));
    [(a.0 - dy, a.1 + dx), (b.0 - dy, b.1 + dx), (b.0 + dy, b.1 - dx), (a.0 + dy, a.1 - dx)]
}

fn halved(pixels: &[u8], width: usize) -> Vec<u8> {
    let mut small = Vec::with_capacity(pixels.len() / 4);
    for rows in pixels.chunks_exact(6 * width) {
        let (upper, lower) = rows.split_at(3 * width);
        for (a, b) in upper.chunks_exact(6).zip(lower.chunks_exact(6)) {
            small.extend((0..3).map(|c| {
                (([a[c], a[c + 3], b[c], b[c + 3]].map(u16::from).iter().sum::<u16>() + 2) / 4)
                    as u8
            }));
        }
    }
    small
}

fn encode(
    pixels: &[u8],
    width: u32,
    height: u32,
) -> std::result::Result<Vec<u8>, png::EncodingError> {
    let mut bytes = Vec::new();
    let mut encoder = png::Encoder::new(&mut bytes, width, height);
    encoder.set_color(png::ColorType::Rgb);
    let mut writer = encoder.write_header()?;
    writer.write_image_data(pixels)?;
    writer.finish()?;
    Ok(bytes)
}
