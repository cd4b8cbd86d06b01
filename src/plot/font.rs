//! The embedded DejaVu Sans, and how wide text is in it.

use std::collections::BTreeSet;
use std::sync::Once;

use plotters::style::{FontDesc, FontStyle, IntoFont, register_font};

/// plotters has whole-number coordinates and no smoothing, so it draws at this many units to the
/// point. A PNG is then averaged down by two.
pub const UNITS: f64 = 4.0;
const FAMILY: &str = "sans-serif";

pub fn font(size: f64) -> FontDesc<'static> {
    static REGISTER: Once = Once::new();
    REGISTER.call_once(|| {
        assert!(
            register_font(FAMILY, FontStyle::Normal, dejavu::sans::regular()).is_ok(),
            "the embedded font is valid"
        );
    });
    // plotters' size is the height of a line, not of the em.
    (FAMILY, 1.2 * size * UNITS).into_font()
}

pub fn text_width(text: &str, size: f64) -> f64 {
    font(size).box_size(text).map_or(0.0, |(width, _)| f64::from(width) / UNITS)
}

/// The characters of `texts` that the font has no shape for.
pub fn missing_characters<'a>(texts: impl Iterator<Item = &'a str>) -> BTreeSet<char> {
    let face =
        ttf_parser::Face::parse(dejavu::sans::regular(), 0).expect("the embedded font is valid");
    texts.flat_map(str::chars).filter(|&c| face.glyph_index(c).is_none()).collect()
}
