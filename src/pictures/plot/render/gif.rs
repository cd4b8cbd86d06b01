//! Figures as the frames of a GIF. Each frame holds only the pixels that differ from the one before.

use std::collections::HashMap;

use super::bitmap;
use crate::base::error::{Result, invalid};
use crate::pictures::plot::colors::{LINES, heat};
use crate::pictures::plot::figure::{Color, Figure, GREY, INK, WHITE};

const TRANSPARENT: u8 = 255;

/// The colours of an animation, and the blends at their edges.
fn palette() -> Vec<[u8; 3]> {
    let blend = |a: Color, b: Color, share: f64| {
        [(a.0, b.0), (a.1, b.1), (a.2, b.2)]
            .map(|(a, b)| (f64::from(a) + share * (f64::from(b) - f64::from(a))).round() as u8)
    };
    let steps = |count: u32| (0..count).map(move |step| f64::from(step) / f64::from(count - 1));
    let heats = steps(48).map(|at| blend(heat(at), WHITE, 0.0));
    let edges = steps(12).flat_map(|at| [GREY, WHITE].map(|other| blend(heat(at), other, 0.5)));
    steps(20)
        .map(|share| blend(WHITE, INK, share))
        .chain(steps(6).map(|share| blend(LINES[0], WHITE, 0.85 * share)))
        .chain(heats)
        .chain(edges)
        .collect()
}

/// Each figure comes with its pause, in hundredths of a second. All have one size, and there is at least one.
pub fn encode(frames: impl Iterator<Item = (Figure, u16)>) -> Result<Vec<u8>> {
    let failed = |error: gif::EncodingError| invalid!("cannot encode the GIF: {error}");
    let mut palette = palette();
    let mut places = HashMap::new();
    let colors = palette.clone();
    palette.resize(256, [0; 3]);
    let mut place = |pixel: [u8; 3]| {
        let gap = |place: &usize| {
            colors[*place]
                .iter()
                .zip(pixel)
                .map(|(&a, b)| u32::from(a.abs_diff(b)).pow(2))
                .sum::<u32>()
        };
        if pixel == colors[0] {
            0
        } else {
            *places
                .entry(pixel)
                .or_insert_with(|| (0..colors.len()).min_by_key(gap).unwrap_or(0) as u8)
        }
    };
    let mut encoder = None;
    let mut shown = Vec::new();
    for (figure, delay) in frames {
        let raster = bitmap::paint(&figure)?;
        let width = raster.columns as u16;
        let height = raster.rows as u16;
        let encoder = match &mut encoder {
            Some(encoder) => encoder,
            none => {
                let mut new = gif::Encoder::new(Vec::new(), width, height, palette.as_flattened())
                    .map_err(failed)?;
                new.set_repeat(gif::Repeat::Infinite).map_err(failed)?;
                none.insert(new)
            }
        };
        shown.resize(raster.pixels.len(), TRANSPARENT);
        let change = |(pixel, shown): ([u8; 3], &mut u8)| {
            Some(place(pixel))
                .filter(|&new| std::mem::replace(shown, new) != new)
                .unwrap_or(TRANSPARENT)
        };
        let buffer: Vec<u8> = raster.pixels.into_iter().zip(&mut shown).map(change).collect();
        let frame = gif::Frame {
            width,
            height,
            delay,
            buffer: buffer.into(),
            transparent: Some(TRANSPARENT),
            ..gif::Frame::default()
        };
        encoder.write_frame(&frame).map_err(failed)?;
    }
    encoder.map_or(Ok(Vec::new()), |encoder| encoder.into_inner().map_err(failed))
}
