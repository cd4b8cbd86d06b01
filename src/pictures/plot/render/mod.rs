//! A figure as the bytes of a file.

mod bitmap;
pub mod gif;
mod pdf;
mod svg;

use std::path::Path;

use super::figure::Figure;
use crate::base::error::{Result, invalid};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Format {
    Png,
    Svg,
    Pdf,
}

impl Format {
    pub fn of(path: &Path) -> Result<Self> {
        match path.extension().unwrap_or_default().to_ascii_lowercase().to_str() {
            Some("png") => Ok(Self::Png),
            Some("svg") => Ok(Self::Svg),
            Some("pdf") => Ok(Self::Pdf),
            _ => Err(invalid!(
                "cannot draw {}: end its name with .pdf, .png or .svg",
                path.display()
            )),
        }
    }
}

impl Figure {
    pub fn render(&self, format: Format) -> Result<Vec<u8>> {
        if self.cramped {
            return Err(invalid!(
                "the text leaves the panels no room at this size; raise --width or --height, lower --font-size, or draw fewer panels"
            ));
        }
        match format {
            Format::Png => bitmap::draw(self),
            Format::Svg => svg::draw(self),
            Format::Pdf => pdf::draw(self),
        }
    }
}
