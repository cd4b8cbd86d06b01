//! PNG, drawn by tiny-skia.

use skrifa::outline::OutlinePen;
use tiny_skia::{FillRule, LineJoin, Paint, PathBuilder, Pixmap, Stroke, StrokeDash, Transform};

use crate::base::error::{Result, invalid};
use crate::pictures::plot::figure::{Color, Figure, Label, Point, Raster, Shape};
use crate::pictures::plot::font;

const MOST_PIXELS: f64 = 1.5e8;

pub fn draw(figure: &Figure) -> Result<Vec<u8>> {
    encode(&paint(figure)?, Some(figure.sheet.dpi))
}

pub fn paint(figure: &Figure) -> Result<Raster> {
    let scale = figure.sheet.unit * figure.sheet.dpi / 72.0;
    let [columns, rows] = [figure.width, figure.height].map(|length| (length * scale).round());
    let pixmap =
        (columns * rows <= MOST_PIXELS).then(|| Pixmap::new(columns as u32, rows as u32)).flatten();
    let pixmap = pixmap.ok_or_else(|| {
        invalid!("{columns} × {rows} pixels is too large for a PNG; draw a smaller one, or a .pdf")
    })?;
    let mut canvas = Canvas { pixmap, scale };
    canvas.pixmap.fill(tiny_skia::Color::WHITE);
    for shape in figure.shapes.iter() {
        canvas.shape(shape);
    }
    let pixels = canvas.pixmap.data().chunks_exact(4).map(|pixel| [pixel[0], pixel[1], pixel[2]]);
    Ok(Raster { columns: columns as u32, rows: rows as u32, pixels: pixels.collect() })
}

pub fn encode(raster: &Raster, dpi: Option<f64>) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    let mut encoder = png::Encoder::new(&mut bytes, raster.columns, raster.rows);
    encoder.set_color(png::ColorType::Rgb);
    let per_metre = dpi.map(|dpi| (dpi / 0.0254).round() as u32);
    encoder.set_pixel_dims(per_metre.map(|count| png::PixelDimensions {
        xppu: count,
        yppu: count,
        unit: png::Unit::Meter,
    }));
    let written = encoder.write_header().and_then(|mut writer| {
        writer.write_image_data(raster.pixels.as_flattened())?;
        writer.finish()
    });
    written.map_err(|error| invalid!("cannot encode the PNG: {error}"))?;
    Ok(bytes)
}

fn brush(Color(red, green, blue, opacity): Color) -> Paint<'static> {
    let mut paint = Paint::default();
    paint.set_color_rgba8(red, green, blue, (255.0 * opacity).round() as u8);
    paint
}

struct Canvas {
    pixmap: Pixmap,
    /// Pixels to a unit.
    scale: f64,
}

impl Canvas {
    fn transform(&self) -> Transform {
        Transform::from_scale(self.scale as f32, self.scale as f32)
    }

    fn fill(&mut self, path: PathBuilder, color: Color, transform: Transform) {
        if let Some(path) = path.finish() {
            self.pixmap.fill_path(&path, &brush(color), FillRule::Winding, transform, None);
        }
    }

    /// The left, top, right and bottom of a box in whole pixels, so that neighbours leave no seam.
    fn snapped(&self, a: Point, b: Point) -> [f32; 4] {
        [a.0, a.1, b.0, b.1].map(|length| (length * self.scale).round() as f32)
    }

    fn shape(&mut self, shape: &Shape) {
        match shape {
            Shape::Rectangle(a, b, color) => {
                let [left, top, right, bottom] = self.snapped(*a, *b);
                if left < right
                    && top < bottom
                    && let Some(rect) = tiny_skia::Rect::from_ltrb(left, top, right, bottom)
                {
                    let paint = Paint { anti_alias: false, ..brush(*color) };
                    self.pixmap.fill_rect(rect, &paint, Transform::identity(), None);
                }
            }
            Shape::Image(a, b, raster) => {
                self.image(self.snapped(*a, *b).map(|edge| edge as u32), raster)
            }
            Shape::Line(points, pen) => {
                let dash = pen
                    .dash
                    .and_then(|(dash, gap)| StrokeDash::new(vec![dash as f32, gap as f32], 0.0));
                let stroke = Stroke {
                    width: pen.width as f32,
                    line_join: LineJoin::Round,
                    dash,
                    ..Stroke::default()
                };
                if let Some(path) = through(points).finish() {
                    self.pixmap.stroke_path(
                        &path,
                        &brush(pen.color),
                        &stroke,
                        self.transform(),
                        None,
                    );
                }
            }
            Shape::Polygon(points, color) => self.fill(through(points), *color, self.transform()),
            Shape::Disc((x, y), radius, color) => {
                let mut path = PathBuilder::new();
                path.push_circle(*x as f32, *y as f32, *radius as f32);
                self.fill(path, *color, self.transform());
            }
            Shape::Text(label) => self.text(label),
        }
    }

    fn image(&mut self, [left, top, right, bottom]: [u32; 4], raster: &Raster) {
        let width = self.pixmap.width();
        let height = self.pixmap.height();
        let source = |at: u32, from: u32, to: u32, count: u32| {
            ((f64::from(at - from) + 0.5) / f64::from(to - from) * f64::from(count)) as usize
        };
        for y in top..bottom.min(height) {
            let row =
                &raster.pixels[source(y, top, bottom, raster.rows) * raster.columns as usize..];
            for x in left..right.min(width) {
                let at = 4 * (y as usize * width as usize + x as usize);
                self.pixmap.data_mut()[at..at + 3]
                    .copy_from_slice(&row[source(x, left, right, raster.columns)]);
            }
        }
    }

    fn text(&mut self, label: &Label) {
        let ((x, y), (dx, dy)) = label.baseline();
        let mut along = 0.0;
        for run in font::runs(&label.text, label.size) {
            for glyph in run.text.chars().map(font::glyph) {
                let mut outline = Outline(PathBuilder::new());
                let k = run.size / f64::from(font::metrics().units_per_em);
                font::draw_outline(glyph, &mut outline);
                let [a, b, c, d, e, f] = [
                    k * dx,
                    k * dy,
                    k * dy,
                    -k * dx,
                    x + along * dx - run.drop * dy,
                    y + along * dy + run.drop * dx,
                ]
                .map(|entry| entry as f32);
                self.fill(
                    outline.0,
                    label.color,
                    Transform::from_row(a, b, c, d, e, f).post_concat(self.transform()),
                );
                along += run.size * font::advance(glyph);
            }
        }
    }
}

fn through(points: &[Point]) -> PathBuilder {
    let mut path = PathBuilder::new();
    for &(x, y) in points {
        if path.is_empty() {
            path.move_to(x as f32, y as f32)
        } else {
            path.line_to(x as f32, y as f32)
        }
    }
    path
}

struct Outline(PathBuilder);

impl OutlinePen for Outline {
    fn move_to(&mut self, x: f32, y: f32) {
        self.0.move_to(x, y);
    }

    fn line_to(&mut self, x: f32, y: f32) {
        self.0.line_to(x, y);
    }

    fn quad_to(&mut self, x1: f32, y1: f32, x: f32, y: f32) {
        self.0.quad_to(x1, y1, x, y);
    }

    fn curve_to(&mut self, x1: f32, y1: f32, x2: f32, y2: f32, x: f32, y: f32) {
        self.0.cubic_to(x1, y1, x2, y2, x, y);
    }

    fn close(&mut self) {
        self.0.close();
    }
}
