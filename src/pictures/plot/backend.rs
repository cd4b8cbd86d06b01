//! A plotters back end that records into a [`Figure`], from which the PNG, SVG, PDF or GIF is made.
//!
//! plotters' own back ends have no PDF, and round every length to a whole pixel. This one counts
//! in hundredths of a unit, so that thin lines and font sizes come out as they were asked for.

use std::convert::Infallible;

use plotters::element::{Drawable, PointCollection};
use plotters::style::{RGBAColor, ShapeStyle};
use plotters_backend::text_anchor::{HPos, VPos};
use plotters_backend::{
    BackendColor, BackendCoord, BackendStyle, BackendTextStyle, DrawingBackend, DrawingErrorKind,
    FontTransform,
};

use super::figure::{Align, Color, Figure, Pen, Point, Raster, Shape};
use super::font::text_width;

/// plotters' pixels in one unit of a figure.
const PIXELS_PER_UNIT: f64 = 100.0;

type Drawn = Result<(), DrawingErrorKind<Infallible>>;

pub fn to_pixels(units: f64) -> i32 {
    (units * PIXELS_PER_UNIT).round() as i32
}

fn to_units(pixels: impl Into<f64>) -> f64 {
    pixels.into() / PIXELS_PER_UNIT
}

fn to_point((x, y): BackendCoord) -> Point {
    (to_units(x), to_units(y))
}

impl Color {
    pub(super) fn rgba(self) -> RGBAColor {
        RGBAColor(self.0, self.1, self.2, self.3)
    }

    pub(super) fn filled(self) -> ShapeStyle {
        ShapeStyle { color: self.rgba(), filled: true, stroke_width: 0 }
    }

    fn from_backend(BackendColor { rgb: (red, green, blue), alpha }: BackendColor) -> Self {
        Self(red, green, blue, alpha)
    }
}

impl Pen {
    /// Without its dashes. Those take a [`dashed_path`].
    pub(super) fn style(self) -> ShapeStyle {
        ShapeStyle {
            color: self.color.rgba(),
            filled: false,
            stroke_width: to_pixels(self.width) as u32,
        }
    }

    fn from_backend(style: &impl BackendStyle) -> Self {
        Self::solid(Color::from_backend(style.color()), to_units(style.stroke_width()))
    }
}

pub struct FigureBackend<'a>(pub &'a mut Figure);

impl DrawingBackend for FigureBackend<'_> {
    type ErrorType = Infallible;

    fn get_size(&self) -> (u32, u32) {
        (to_pixels(self.0.width) as u32, to_pixels(self.0.height) as u32)
    }

    fn ensure_prepared(&mut self) -> Drawn {
        Ok(())
    }

    fn present(&mut self) -> Drawn {
        Ok(())
    }

    fn draw_pixel(&mut self, (x, y): BackendCoord, color: BackendColor) -> Drawn {
        self.draw_rect((x, y), (x + 1, y + 1), &color, true)
    }

    fn draw_line<S: BackendStyle>(
        &mut self,
        from: BackendCoord,
        to: BackendCoord,
        style: &S,
    ) -> Drawn {
        self.draw_path([from, to], style)
    }

    fn draw_path<S: BackendStyle, I: IntoIterator<Item = BackendCoord>>(
        &mut self,
        path: I,
        style: &S,
    ) -> Drawn {
        let points: Vec<Point> = path.into_iter().map(to_point).collect();
        self.0.line(&points, Pen::from_backend(style));
        Ok(())
    }

    fn draw_rect<S: BackendStyle>(
        &mut self,
        corner: BackendCoord,
        opposite: BackendCoord,
        style: &S,
        fill: bool,
    ) -> Drawn {
        let pen = Pen::from_backend(style);
        if fill {
            self.0.rectangle(to_point(corner), to_point(opposite), pen.color);
        } else {
            self.0.outline(to_point(corner), to_point(opposite), pen);
        }
        Ok(())
    }

    /// A figure has only filled circles.
    fn draw_circle<S: BackendStyle>(
        &mut self,
        center: BackendCoord,
        radius: u32,
        style: &S,
        _fill: bool,
    ) -> Drawn {
        self.0.disc(to_point(center), to_units(radius), Color::from_backend(style.color()));
        Ok(())
    }

    fn fill_polygon<S: BackendStyle, I: IntoIterator<Item = BackendCoord>>(
        &mut self,
        corners: I,
        style: &S,
    ) -> Drawn {
        let points = corners.into_iter().map(to_point).collect();
        self.0.polygon(points, Color::from_backend(style.color()));
        Ok(())
    }

    /// The anchor names a side of the text as it stands on the page, also if it reads upwards.
    fn draw_text<S: BackendTextStyle>(&mut self, text: &str, style: &S, at: BackendCoord) -> Drawn {
        if text.is_empty() {
            return Ok(());
        }
        let size = to_units(style.size());
        let (align, height) = match (style.transform(), style.anchor().h_pos) {
            (FontTransform::Rotate270, _) => (Align::Upright, text_width(text, size)),
            (_, HPos::Left) => (Align::Left, size),
            (_, HPos::Center) => (Align::Center, size),
            (_, HPos::Right) => (Align::Right, size),
        };
        let (x, y) = to_point(at);
        let middle = match style.anchor().v_pos {
            VPos::Top => y + height / 2.0,
            VPos::Center => y,
            VPos::Bottom => y - height / 2.0,
        };
        self.0.text((x, middle), text, size, align, Color::from_backend(style.color()));
        Ok(())
    }

    fn estimate_text_size<S: BackendTextStyle>(
        &self,
        text: &str,
        style: &S,
    ) -> Result<(u32, u32), DrawingErrorKind<Infallible>> {
        Ok((text_width(text, style.size()) as u32, style.size() as u32))
    }
}

/// An element that plotters lacks. It places the `points`, and the figure gets the `shape` for them.
pub struct Element<C, F> {
    points: Vec<C>,
    shape: F,
}

/// One dashed line. plotters' own would be a line for each dash.
pub fn dashed_path<C>(points: Vec<C>, pen: Pen) -> Element<C, impl Fn(Vec<Point>) -> Shape> {
    Element { points, shape: move |points| Shape::Line(points, pen) }
}

/// An image that is stretched from its top left corner to its bottom right one.
pub fn image<C>(corners: [C; 2], raster: Raster) -> Element<C, impl Fn(Vec<Point>) -> Shape> {
    let shape = move |corners: Vec<Point>| Shape::Image(corners[0], corners[1], raster.clone());
    Element { points: corners.into(), shape }
}

impl<'a, C, F> PointCollection<'a, C> for &'a Element<C, F> {
    type Point = &'a C;
    type IntoIter = &'a [C];

    fn point_iter(self) -> &'a [C] {
        &self.points
    }
}

impl<C, F: Fn(Vec<Point>) -> Shape> Drawable<FigureBackend<'_>> for Element<C, F> {
    fn draw<I: Iterator<Item = BackendCoord>>(
        &self,
        points: I,
        backend: &mut FigureBackend,
        _size: (u32, u32),
    ) -> Drawn {
        backend.0.shapes.push((self.shape)(points.map(to_point).collect()));
        Ok(())
    }
}
