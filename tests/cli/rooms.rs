//! Readings of eight rooms that share one weather, with a time that is the step's number times 600.

use std::ops::Range;

pub const ROOMS: [&str; 8] = ["a", "b", "c", "d", "e", "f", "g", "h"];
const FIRST_TIME: usize = 1_750_000_000;

pub fn time(step: usize) -> String {
    (FIRST_TIME + 600 * step).to_string()
}

/// With noise of up to 0.2.
pub fn truth(step: usize, room: usize) -> f64 {
    let noise = (((step * 8 + room) as f64 * 12.9898).sin() * 43758.5453).fract() * 0.2;
    let weather = 3.0 * (step as f64 / 15.0).sin() + 2.0 * (step as f64 / 47.0).sin();
    ((20.0 + room as f64 / 4.0 + weather + noise) * 100.0).round() / 100.0
}

/// `error` gives what is added at a step and room. NaN makes a gap.
pub fn wide(steps: Range<usize>, rooms: usize, error: impl Fn(usize, usize) -> f64) -> String {
    let mut text = format!("time,{}\n", ROOMS[..rooms].join(","));
    for step in steps {
        text += &time(step);
        for room in 0..rooms {
            text += &format!(",{:.2}", truth(step, room) + error(step, room));
        }
        text += "\n";
    }
    text
}

/// The same with a row for each reading, and none for a gap.
pub fn long(steps: Range<usize>, rooms: usize, error: impl Fn(usize, usize) -> f64) -> String {
    let mut text = "time,room,t\n".to_owned();
    for step in steps {
        for room in (0..rooms).filter(|&room| !error(step, room).is_nan()) {
            text += &format!(
                "{},{},{:.2}\n",
                time(step),
                ROOMS[room],
                truth(step, room) + error(step, room)
            );
        }
    }
    text
}

pub fn healthy(_: usize, _: usize) -> f64 {
    0.0
}

/// Below the header.
pub fn cells(text: &str, column: usize) -> Vec<&str> {
    text.lines().skip(1).map(|line| line.split(',').nth(column).unwrap()).collect()
}
