//! PDF: one page of vector shapes, with the glyphs in use embedded.

use std::collections::{BTreeMap, BTreeSet};
use std::f64::consts::FRAC_PI_2;
use std::io::Write;

use flate2::write::ZlibEncoder;
use pdf_writer::types::{CidFontType, FontFlags, LineJoinStyle, SystemInfo, UnicodeCmap};
use pdf_writer::{Content, Filter, Finish, Name, Pdf, Rect, Ref, Str};
use sha2::{Digest, Sha256};
use subsetter::GlyphRemapper;

use crate::base::error::{Result, invalid};
use crate::pictures::plot::figure::{Color, Figure, Label, Point, Raster, Shape};
use crate::pictures::plot::font;

const FONT_KEY: Name = Name(b"F");
const IDENTITY: SystemInfo =
    SystemInfo { registry: Str(b"Adobe"), ordering: Str(b"Identity"), supplement: 0 };
/// In points. Opaque boxes are outlined in their own colour, or viewers would show seams between them.
const SEAM: f32 = 0.2;

pub fn draw(figure: &Figure) -> Result<Vec<u8>> {
    let mut page = Page {
        content: Content::new(),
        unit: figure.sheet.unit,
        height: figure.height,
        opacity: 100,
        opacities: BTreeSet::new(),
        images: Vec::new(),
        glyphs: GlyphRemapper::new(),
        characters: BTreeMap::new(),
    };
    page.content.set_line_join(LineJoinStyle::RoundJoin);
    for shape in figure.shapes.iter() {
        page.shape(shape);
    }

    let mut pdf = Pdf::new();
    let mut next = Ref::new(1);
    pdf.set_version(1, 4);
    let [catalog, tree, leaf, content] = std::array::from_fn(|_| next.bump());
    let font = embed_font(&mut pdf, &mut next, &page)?;
    let mut images = Vec::new();
    for raster in &page.images {
        let id = next.bump();
        let pixels = deflated(raster.pixels.as_flattened());
        let mut image = pdf.image_xobject(id, &pixels);
        image
            .width(raster.columns as i32)
            .height(raster.rows as i32)
            .bits_per_component(8)
            .filter(Filter::FlateDecode);
        image.color_space().device_rgb();
        images.push(id);
    }
    pdf.catalog(catalog).pages(tree);
    pdf.pages(tree).kids([leaf]).count(1);
    let mut sheet = pdf.page(leaf);
    sheet.parent(tree).contents(content).media_box(Rect::new(
        0.0,
        0.0,
        page.length(figure.width),
        page.length(figure.height),
    ));
    let mut resources = sheet.resources();
    resources.fonts().pair(FONT_KEY, font);
    let mut objects = resources.x_objects();
    for (number, &id) in images.iter().enumerate() {
        objects.pair(Name(format!("I{number}").as_bytes()), id);
    }
    objects.finish();
    let mut states = resources.ext_g_states();
    for &percent in &page.opacities {
        let name = format!("O{percent}");
        let share = f32::from(percent) / 100.0;
        states
            .insert(Name(name.as_bytes()))
            .dict()
            .pair(Name(b"CA"), share)
            .pair(Name(b"ca"), share);
    }
    states.finish();
    resources.finish();
    sheet.finish();
    pdf.stream(content, &deflated(&page.content.finish())).filter(Filter::FlateDecode);
    Ok(pdf.finish())
}

fn deflated(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = ZlibEncoder::new(Vec::new(), flate2::Compression::default());
    encoder.write_all(bytes).and_then(|()| encoder.finish()).expect("writing to memory cannot fail")
}

/// Six capitals before the name mark a subset. Different subsets need different ones, in case they end up in one document.
fn subset_name(glyphs: &GlyphRemapper) -> String {
    let bytes: Vec<u8> = glyphs.remapped_gids().flat_map(u16::to_be_bytes).collect();
    let tag: String =
        Sha256::digest(bytes)[..6].iter().map(|byte| char::from(b'A' + byte % 26)).collect();
    format!("{tag}+DejaVuSans")
}

fn embed_font(pdf: &mut Pdf, next: &mut Ref, page: &Page) -> Result<Ref> {
    let name = subset_name(&page.glyphs);
    let name = Name(name.as_bytes());
    let [font, descendant, descriptor, program, unicode] = std::array::from_fn(|_| next.bump());
    pdf.type0_font(font)
        .base_font(name)
        .encoding_predefined(Name(b"Identity-H"))
        .descendant_font(descendant)
        .to_unicode(unicode);
    let widths = page.glyphs.remapped_gids().map(|glyph| 1000.0 * font::advance(glyph) as f32);
    let mut cid = pdf.cid_font(descendant);
    cid.subtype(CidFontType::Type2)
        .base_font(name)
        .system_info(IDENTITY)
        .font_descriptor(descriptor);
    cid.cid_to_gid_map_predefined(Name(b"Identity")).widths().consecutive(0, widths);
    cid.finish();
    let metrics = font::metrics();
    let thousandths = |units: f32| 1000.0 * units / f32::from(metrics.units_per_em);
    let bounds = metrics.bounds.unwrap_or_default();
    let [left, bottom, right, top] =
        [bounds.x_min, bounds.y_min, bounds.x_max, bounds.y_max].map(thousandths);
    pdf.font_descriptor(descriptor)
        .name(name)
        .flags(FontFlags::SYMBOLIC)
        .bbox(Rect::new(left, bottom, right, top))
        .italic_angle(0.0)
        .ascent(thousandths(metrics.ascent))
        .descent(thousandths(metrics.descent))
        .cap_height(2000.0 * font::BASELINE as f32)
        .stem_v(90.0)
        .font_file2(program);
    let subset = subsetter::subset(dejavu::sans::regular(), 0, &page.glyphs)
        .map_err(|error| invalid!("cannot embed the font: {error}"))?;
    pdf.stream(program, &deflated(&subset))
        .filter(Filter::FlateDecode)
        .pair(Name(b"Length1"), subset.len() as i32);
    let mut map = UnicodeCmap::new(Name(b"Custom"), IDENTITY);
    for (&glyph, &c) in page.characters.iter() {
        map.pair(glyph, c);
    }
    pdf.cmap(unicode, &map.finish());
    Ok(font)
}

/// The page's operators, and the resources that they name. Coordinates are in points.
struct Page<'a> {
    content: Content,
    unit: f64,
    height: f64,
    /// In percent: the one in force, and all that were.
    opacity: u8,
    opacities: BTreeSet<u8>,
    images: Vec<&'a Raster>,
    glyphs: GlyphRemapper,
    characters: BTreeMap<u16, char>,
}

impl<'a> Page<'a> {
    fn length(&self, units: f64) -> f32 {
        ((1000.0 * units * self.unit).round() / 1000.0) as f32
    }

    fn place(&self, (x, y): Point) -> [f32; 2] {
        [self.length(x), self.length(self.height - y)]
    }

    /// Sets the colour of fills and strokes.
    fn ink(&mut self, Color(red, green, blue, opacity): Color) {
        let [red, green, blue] = [red, green, blue].map(|level| f32::from(level) / 255.0);
        let percent = (100.0 * opacity).round() as u8;
        self.content.set_fill_rgb(red, green, blue).set_stroke_rgb(red, green, blue);
        if self.opacity != percent {
            self.opacity = percent;
            self.opacities.insert(percent);
            self.content.set_parameters(Name(format!("O{percent}").as_bytes()));
        }
    }

    fn trace(&mut self, points: &[Point]) -> &mut Content {
        for (index, &point) in points.iter().enumerate() {
            let [x, y] = self.place(point);
            if index == 0 {
                self.content.move_to(x, y)
            } else {
                self.content.line_to(x, y)
            };
        }
        &mut self.content
    }

    fn shape(&mut self, shape: &'a Shape) {
        match shape {
            Shape::Rectangle(a, b, color) => {
                self.ink(*color);
                self.content.set_line_width(SEAM).set_dash_pattern([], 0.0);
                let path = self.trace(&[*a, (b.0, a.1), *b, (a.0, b.1)]);
                if color.3 < 1.0 {
                    path.fill_nonzero()
                } else {
                    path.close_fill_nonzero_and_stroke()
                };
            }
            Shape::Image(a, b, raster) => {
                self.ink(Color(0, 0, 0, 1.0));
                let [left, top] = self.place(*a);
                let [right, bottom] = self.place(*b);
                let name = format!("I{}", self.images.len());
                self.content
                    .save_state()
                    .transform([right - left, 0.0, 0.0, top - bottom, left, bottom])
                    .x_object(Name(name.as_bytes()))
                    .restore_state();
                self.images.push(raster);
            }
            Shape::Line(points, pen) => {
                self.ink(pen.color);
                let dash: Vec<f32> = pen
                    .dash
                    .iter()
                    .flat_map(|&(dash, gap)| [dash, gap])
                    .map(|units| self.length(units))
                    .collect();
                let width = self.length(pen.width);
                self.content.set_line_width(width).set_dash_pattern(dash, 0.0);
                self.trace(points).stroke();
            }
            Shape::Polygon(points, color) => {
                self.ink(*color);
                self.trace(points).fill_nonzero();
            }
            Shape::Disc(at, radius, color) => {
                self.ink(*color);
                self.circle(*at, *radius);
            }
            Shape::Text(label) => self.text(label),
        }
    }

    /// Four cubic arcs.
    fn circle(&mut self, (x, y): Point, radius: f64) {
        const HANDLE: f64 = 0.5523;
        self.trace(&[(x + radius, y)]);
        for quarter in 0..4 {
            let (sin, cos) = (f64::from(quarter) * FRAC_PI_2).sin_cos();
            let turned = |(a, b): Point| {
                self.place((x + radius * (a * cos - b * sin), y + radius * (a * sin + b * cos)))
            };
            let [[x1, y1], [x2, y2], [x3, y3]] =
                [(1.0, HANDLE), (HANDLE, 1.0), (0.0, 1.0)].map(turned);
            self.content.cubic_to(x1, y1, x2, y2, x3, y3);
        }
        self.content.fill_nonzero();
    }

    fn text(&mut self, label: &Label) {
        self.ink(label.color);
        let (start, (dx, dy)) = label.baseline();
        let [x, y] = self.place(start);
        let [cos, sin] = [dx as f32, -dy as f32];
        self.content.begin_text().set_text_matrix([cos, sin, -sin, cos, x, y]);
        for run in font::runs(&label.text, label.size) {
            let mut codes = Vec::new();
            for c in run.text.chars() {
                let code = self.glyphs.remap(font::glyph(c));
                self.characters.extend((code > 0).then_some((code, c)));
                codes.extend(code.to_be_bytes());
            }
            let size = self.length(run.size);
            let rise = -self.length(run.drop);
            self.content.set_font(FONT_KEY, size).set_rise(rise).show(Str(&codes));
        }
        self.content.end_text();
    }
}
