//! The shapes that tell curves apart in grey print.

use std::f64::consts::TAU;

use super::figure::{Color, Figure, Point, WHITE};

/// Its corners, the turn of the first from straight up, its radius, and whether it is hollow.
#[derive(Clone, Copy)]
pub struct Marker(u32, f64, f64, bool);

/// Filled triangles are left for values that are off the axis.
const MARKERS: [Marker; 8] = [
    Marker(16, 0.0, 3.5, false),
    Marker(4, 0.125, 5.2, true),
    Marker(4, 0.0, 5.0, false),
    Marker(3, 0.0, 6.0, true),
    Marker(4, 0.125, 4.6, false),
    Marker(16, 0.0, 4.2, true),
    Marker(3, 0.5, 6.0, true),
    Marker(4, 0.0, 5.4, true),
];

impl Marker {
    pub fn of_series(index: usize) -> Self {
        MARKERS[index % MARKERS.len()]
    }

    pub fn draw(self, figure: &mut Figure, (x, y): Point, color: Color) {
        let Self(corners, turn, radius, is_hollow) = self;
        let outline = |radius: f64| {
            let corner = |index: u32| {
                let angle = TAU * (turn + f64::from(index) / f64::from(corners));
                (x + radius * angle.sin(), y - radius * angle.cos())
            };
            (0..corners).map(corner).collect()
        };
        figure.polygon(outline(radius), color);
        if is_hollow {
            let rim = 1.3 / (TAU / 2.0 / f64::from(corners)).cos();
            figure.polygon(outline(radius - rim), WHITE);
        }
    }
}
