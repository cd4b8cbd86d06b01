//! Marks where faults strike: a dashed upright line, with the fault's name beside it.

use super::area::PlotArea;
use super::figure::{Align, Figure, GREY, INK, Pen, WHITE, faded};
use super::font::{shortened, text_width};

const PEN: Pen = Pen { color: GREY, width: 1.0, dash: Some((9.0, 3.0)) };
const NAME_SIZE: f64 = 12.0;

/// `faults` has their places along x, ascending. A name that would cover the one before is left out.
pub fn mark_faults(figure: &mut Figure, area: &PlotArea, faults: &[(f64, String)]) {
    let frame = area.frame;
    let size = figure.sheet.text(NAME_SIZE);
    let mut last_name_x = f64::NEG_INFINITY;
    for (place, name) in faults {
        let across = area.x.axis.at(*place);
        if !(0.0..=1.0).contains(&across) {
            continue;
        }
        // The white line shows between the dashes, on a dark heatmap.
        for pen in [Pen::solid(WHITE, PEN.width), PEN] {
            area.line(figure, vec![(across, 1.0), (across, 0.0)], pen);
        }
        let (line_x, top) = frame.point(across, 1.0);
        let x = if line_x < frame.left + 18.0 { line_x + 9.0 } else { line_x - 9.0 };
        if x > last_name_x + size {
            let name = shortened(name, size, frame.height - 12.0);
            let length = text_width(&name, size);
            figure.rectangle(
                (x - 0.6 * size, top + 3.0),
                (x + 0.6 * size, top + 9.0 + length),
                faded(WHITE, 0.8),
            );
            figure.text((x, top + 6.0 + length / 2.0), &name, NAME_SIZE, Align::Upright, INK);
            last_name_x = x;
        }
    }
}
