//! The size of a picture and of its text.
//!
//! Pictures are laid out in units in which ordinary text is [`TEXT`] high. A sheet says how long a unit is.

use std::str::FromStr;

use crate::base::error::{Result, invalid};

pub const TEXT: f64 = 13.0;
const PIXEL: f64 = 0.75;
/// In points: the text of a figure whose size is given for print.
const PRINT_TEXT: f64 = 8.0;
const PRINT_DPI: f64 = 300.0;

#[derive(Clone, Copy, Debug)]
pub struct Length {
    points: f64,
    in_pixels: bool,
}

impl FromStr for Length {
    type Err = &'static str;

    fn from_str(text: &str) -> std::result::Result<Self, Self::Err> {
        let text = text.trim().to_lowercase();
        let units =
            [("in", 72.0), ("cm", 72.0 / 2.54), ("mm", 7.2 / 2.54), ("pt", 1.0), ("px", PIXEL)];
        let found = units.into_iter().find_map(|(unit, points)| {
            let number: f64 = text.strip_suffix(unit)?.trim().parse().ok()?;
            Some(Self { points: number * points, in_pixels: unit == "px" })
        });
        let found =
            found.ok_or("give a number and its unit, such as 3.4in, 8.6cm, 86mm, 8pt or 800px")?;
        if (2.0..=2880.0).contains(&found.points) {
            Ok(found)
        } else {
            Err("give a length from 2pt to 40in")
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Sheet {
    /// The length of a unit, in points.
    pub(super) unit: f64,
    /// Of a PNG.
    pub(super) dpi: f64,
    /// In units, if they are given.
    pub(super) width: Option<f64>,
    pub(super) height: Option<f64>,
    /// Whether all text has the one size.
    uniform: bool,
}

impl Default for Sheet {
    fn default() -> Self {
        Self { unit: PIXEL, dpi: 192.0, width: None, height: None, uniform: false }
    }
}

impl Sheet {
    pub fn new(
        width: Option<Length>,
        height: Option<Length>,
        font: Option<Length>,
    ) -> Result<Self> {
        if font.is_some_and(|font| font.points > 72.0) {
            return Err(invalid!("--font-size is over the limit of 72pt; give a size such as 8pt"));
        }
        let given = width.or(height);
        let for_print = given.is_some_and(|length| !length.in_pixels);
        let text = font.map(|font| font.points).or(for_print.then_some(PRINT_TEXT));
        let unit = text.map_or(PIXEL, |points| points / TEXT);
        Ok(Self {
            unit,
            dpi: given
                .map_or(Self::default().dpi, |_| if for_print { PRINT_DPI } else { 72.0 / PIXEL }),
            width: width.map(|length| length.points / unit),
            height: height.map(|length| length.points / unit),
            uniform: text.is_some(),
        })
    }

    /// Whether two pictures must go one above the other.
    pub fn is_narrow(self) -> bool {
        self.width.is_some_and(|width| width < 700.0)
    }

    /// For a picture that takes this share of the width, or of the height if the sheet is narrow.
    pub fn part(self, share: f64) -> Self {
        if self.is_narrow() {
            Self { height: self.height.map(|height| height * share), ..self }
        } else {
            Self { width: self.width.map(|width| width * share), ..self }
        }
    }

    /// For a picture whose layout is fixed, and is this many units in size: it is scaled as a whole, to fit
    /// the given size or else the font's. By default a unit is one pixel.
    pub(super) fn fitted(self, width: f64, height: f64) -> Self {
        let scales =
            [self.width.map(|given| given / width), self.height.map(|given| given / height)];
        let scale = scales.into_iter().flatten().reduce(f64::min).unwrap_or(1.0);
        Self { unit: self.unit * scale, dpi: 72.0 / PIXEL, ..Self::default() }
    }

    /// The size of text that would be `usual` on a screen.
    pub(super) fn text(&self, usual: f64) -> f64 {
        if self.uniform { TEXT } else { usual }
    }
}
