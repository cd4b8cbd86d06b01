//! The embedded DejaVu Sans, and how text is set in it.

use std::collections::BTreeSet;
use std::ops::RangeInclusive;
use std::path::Path;
use std::sync::LazyLock;

use skrifa::charmap::Charmap;
use skrifa::instance::{LocationRef, Size};
use skrifa::metrics::{GlyphMetrics, Metrics};
use skrifa::outline::{DrawSettings, OutlineGlyphCollection, OutlinePen};
use skrifa::{FontRef, MetadataProvider};

use crate::base::wording::listed;

struct Face {
    characters: Charmap<'static>,
    glyphs: GlyphMetrics<'static>,
    outlines: OutlineGlyphCollection<'static>,
    metrics: Metrics,
}

static FACE: LazyLock<Face> = LazyLock::new(|| {
    let font = FontRef::new(dejavu::sans::regular()).expect("the embedded font is valid");
    Face {
        characters: font.charmap(),
        glyphs: font.glyph_metrics(Size::unscaled(), LocationRef::default()),
        outlines: font.outline_glyphs(),
        metrics: font.metrics(Size::unscaled(), LocationRef::default()),
    }
});
/// How far the baseline is below the middle of the capitals, in ems.
pub const BASELINE: f64 = 0.36;

/// In the font's own units.
pub fn metrics() -> &'static Metrics {
    &FACE.metrics
}

/// The glyph of a box, if the font has none for `c`.
pub fn glyph(c: char) -> u16 {
    FACE.characters.map(c).map_or(0, |glyph| glyph.to_u32() as u16)
}

/// In ems.
pub fn advance(glyph: u16) -> f64 {
    f64::from(FACE.glyphs.advance_width(glyph.into()).unwrap_or(0.0))
        / f64::from(FACE.metrics.units_per_em)
}

/// In the font's own units.
pub fn draw_outline(glyph: u16, pen: &mut impl OutlinePen) {
    if let Some(outline) = FACE.outlines.get(glyph.into()) {
        let settings = DrawSettings::unhinted(Size::unscaled(), LocationRef::default());
        outline.draw(settings, pen).expect("the embedded font is valid");
    }
}

/// The warning for a `picture` that has these missing `characters`, if it has any.
pub fn lack_of_characters(characters: BTreeSet<char>, picture: &Path) -> Option<String> {
    if characters.is_empty() {
        return None;
    }
    Some(format!(
        "{}: the font lacks {}, or the rules to set them, so they do not show rightly; draw to a .svg, which can use the viewer's fonts",
        picture.display(),
        listed(characters)
    ))
}

/// A stretch of text in one size.
pub struct TextSpan<'a> {
    pub text: &'a str,
    pub size: f64,
    /// Below the baseline.
    pub drop: f64,
}

impl TextSpan<'_> {
    pub fn width(&self) -> f64 {
        self.size * self.text.chars().map(|c| advance(glyph(c))).sum::<f64>()
    }
}

/// An ∞ that follows the bars of a norm is set as a subscript.
pub fn runs(text: &str, size: f64) -> impl Iterator<Item = TextSpan<'_>> {
    let parts = text.split_inclusive("‖∞").flat_map(move |part| {
        let (main, lowered) =
            part.split_at(part.len() - if part.ends_with("‖∞") { '∞'.len_utf8() } else { 0 });
        [
            TextSpan { text: main, size, drop: 0.0 },
            TextSpan { text: lowered, size: 0.8 * size, drop: 0.3 * size },
        ]
    });
    parts.filter(|run| !run.text.is_empty())
}

pub fn text_width(text: &str, size: f64) -> f64 {
    runs(text, size).map(|run| run.width()).sum()
}

/// `text`, cut short with an ellipsis if it is wider than `room`.
pub fn shortened(text: &str, size: f64, room: f64) -> String {
    let mut kept: String = text.chars().take(500).collect();
    while text_width(&kept, size) > room && kept.chars().nth(1).is_some() {
        kept.pop();
        kept.pop();
        kept.push('…');
    }
    kept
}

/// `text` in at most `most` lines that fit in `room`. They break after a comma where they can.
pub fn wrapped(text: &str, size: f64, room: f64, most: usize) -> Vec<String> {
    let fits = |text: &str| text_width(text.trim_end(), size) <= room;
    let pieces = text.split_inclusive(", ").flat_map(|clause| match fits(clause) {
        true => vec![clause],
        false => clause.split_inclusive(' ').collect(),
    });
    let mut lines: Vec<String> = Vec::new();
    for piece in pieces.take(500) {
        let full = lines.len() == most;
        match lines.last_mut() {
            Some(line) if full || fits(&format!("{line}{piece}")) => line.push_str(piece),
            _ => lines.push(piece.to_owned()),
        }
    }
    lines.iter().map(|line| shortened(line.trim_end(), size, room)).collect()
}

/// Scripts that run from right to left or join their letters. We set glyphs one by one, from the left.
const NEED_SHAPING: [RangeInclusive<char>; 3] =
    ['\u{590}'..='\u{dff}', '\u{fb1d}'..='\u{fdff}', '\u{fe70}'..='\u{fefc}'];

/// The characters of `texts` that the font has no shape for, or that would be set wrongly.
pub fn missing_characters<'a>(texts: impl Iterator<Item = &'a str>) -> BTreeSet<char> {
    let is_missing =
        |c: &char| glyph(*c) == 0 || NEED_SHAPING.iter().any(|script| script.contains(c));
    texts.flat_map(str::chars).filter(is_missing).collect()
}
