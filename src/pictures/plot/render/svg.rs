//! SVG. Text stays text, set in the viewer's fonts.

use base64::Engine;

use super::bitmap;
use crate::base::error::Result;
use crate::pictures::plot::figure::{Align, Color, Figure, Label, Point, Shape};
use crate::pictures::plot::font::{self, BASELINE};

/// Coordinates are in points.
pub fn draw(figure: &Figure) -> Result<Vec<u8>> {
    let svg = Svg { unit: figure.sheet.unit };
    let width = svg.length(figure.width);
    let height = svg.length(figure.height);
    let mut text = format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" xmlns:xlink=\"http://www.w3.org/1999/xlink\" width=\"{width}pt\" height=\"{height}pt\" \
         viewBox=\"0 0 {width} {height}\" stroke-linejoin=\"round\" font-family=\"DejaVu Sans, Verdana, sans-serif\">\n"
    );
    for shape in &figure.shapes {
        text += &svg.element(shape)?;
        text.push('\n');
    }
    Ok((text + "</svg>\n").into_bytes())
}

/// `attribute` is `fill` or `stroke`.
fn paint(attribute: &str, Color(red, green, blue, opacity): Color) -> String {
    let faded = if opacity < 1.0 {
        format!(" {attribute}-opacity=\"{opacity:.2}\"")
    } else {
        String::new()
    };
    format!("{attribute}=\"#{red:02X}{green:02X}{blue:02X}\"{faded}")
}

fn escaped(text: &str) -> String {
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}

struct Svg {
    unit: f64,
}

impl Svg {
    fn length(&self, units: f64) -> f64 {
        (100.0 * units * self.unit).round() / 100.0
    }

    fn points(&self, points: &[Point]) -> String {
        let pairs: Vec<String> =
            points.iter().map(|&(x, y)| format!("{},{}", self.length(x), self.length(y))).collect();
        format!("points=\"{}\"", pairs.join(" "))
    }

    fn corners(&self, a: Point, b: Point) -> String {
        let [left, top, right, bottom] = [a.0, a.1, b.0, b.1].map(|units| self.length(units));
        let [width, height] =
            [right - left, bottom - top].map(|span| (100.0 * span).round() / 100.0);
        format!("x=\"{left}\" y=\"{top}\" width=\"{width}\" height=\"{height}\"")
    }

    fn element(&self, shape: &Shape) -> Result<String> {
        Ok(match shape {
            Shape::Rectangle(a, b, color) => {
                format!(
                    "<rect shape-rendering=\"crispEdges\" {} {}/>",
                    self.corners(*a, *b),
                    paint("fill", *color)
                )
            }
            Shape::Image(a, b, raster) => format!(
                "<image {} preserveAspectRatio=\"none\" image-rendering=\"optimizeSpeed\" style=\"image-rendering:pixelated\" \
                 xlink:href=\"data:image/png;base64,{}\"/>",
                self.corners(*a, *b),
                base64::prelude::BASE64_STANDARD.encode(bitmap::encode(raster, None)?)
            ),
            Shape::Line(points, pen) => {
                let dash = pen.dash.map(|(dash, gap)| {
                    format!(" stroke-dasharray=\"{} {}\"", self.length(dash), self.length(gap))
                });
                let stroke = paint("stroke", pen.color);
                let width = self.length(pen.width);
                let dash = dash.unwrap_or_default();
                format!(
                    "<polyline fill=\"none\" {stroke} stroke-width=\"{width}\"{dash} {}/>",
                    self.points(points)
                )
            }
            Shape::Polygon(points, color) => {
                format!("<polygon {} {}/>", paint("fill", *color), self.points(points))
            }
            Shape::Disc((x, y), radius, color) => {
                let [x, y, radius] = [*x, *y, *radius].map(|units| self.length(units));
                format!("<circle cx=\"{x}\" cy=\"{y}\" r=\"{radius}\" {}/>", paint("fill", *color))
            }
            Shape::Text(label) => self.text(label),
        })
    }

    fn text(&self, Label { at, text, size, align, color }: &Label) -> String {
        let [x, y, baseline] = [at.0, at.1, at.1 + BASELINE * size].map(|units| self.length(units));
        let (anchor, turn) = match align {
            Align::Left => ("start", String::new()),
            Align::Center => ("middle", String::new()),
            Align::Right => ("end", String::new()),
            Align::Upright => ("middle", format!(" transform=\"rotate(-90 {x} {y})\"")),
        };
        let mut drop = 0.0;
        let span = |run: font::TextSpan| match run.drop - std::mem::replace(&mut drop, run.drop) {
            0.0 => escaped(run.text),
            shift => format!(
                "<tspan dy=\"{}\" font-size=\"{}\">{}</tspan>",
                self.length(shift),
                self.length(run.size),
                escaped(run.text)
            ),
        };
        let spans: String = font::runs(text, *size).map(span).collect();
        let size = self.length(*size);
        format!(
            "<text x=\"{x}\" y=\"{baseline}\" text-anchor=\"{anchor}\" font-size=\"{size}\" {}{turn}>\n{spans}\n</text>",
            paint("fill", *color)
        )
    }
}
