//! Checks one quantity's readings for what would spoil a blend: markers of gaps, mixed units and directions.

use super::extremes::Extremes;
use crate::base::wording::{count, quoted};

/// Until a stream has so many readings of a quantity, few values look usual.
const TELLING_READINGS: u64 = 200;

#[derive(Clone, Default)]
pub struct Check {
    pub extremes: Extremes,
    /// The first that a heading or a column gave.
    pub unit: Option<String>,
    is_unit_doubted: bool,
}

/// How a quantity is blended.
#[derive(Clone, Copy, PartialEq)]
pub enum Blend {
    Number,
    /// As a number, though its name speaks of a direction.
    DirectionAsNumber,
    Vector,
}

/// `°C`, `deg C` and `c` are one unit.
fn folded(unit: &str) -> String {
    let letters: String = unit.to_lowercase().chars().filter(|c| !"°º_ ".contains(*c)).collect();
    letters.trim_start_matches("degrees").trim_start_matches("deg").to_owned()
}

impl Check {
    /// Two scales of temperature are an error. Other words may be labels, and draw a warning, once.
    pub fn state_unit(&mut self, unit: &str) -> Result<Option<String>, String> {
        if unit.is_empty() {
            return Ok(None);
        }
        let first = self.unit.get_or_insert_with(|| unit.to_owned());
        if first == unit || self.is_unit_doubted || folded(first) == folded(unit) {
            return Ok(None);
        }
        let message =
            format!("some readings are in {} and some in {}", quoted(first), quoted(unit));
        let is_scale = |unit: &str| {
            matches!(folded(unit).as_str(), "c" | "f" | "k" | "celsius" | "fahrenheit")
        };
        if is_scale(first) && is_scale(unit) {
            return Err(format!("{message}; convert them to one unit"));
        }
        self.is_unit_doubted = true;
        Ok(Some(format!(
            "{message}, and they are blended as they stand; convert them if these are two units"
        )))
    }

    /// What the readings of the quantity `name` give new cause to warn of.
    pub fn doubts(&mut self, name: &str, blend: Blend, is_complete: bool) -> Vec<String> {
        let name = if name.is_empty() { "the readings".into() } else { quoted(name) };
        let nines_only = !is_complete && self.extremes.count < TELLING_READINGS;
        let mut doubts = Vec::new();
        for (value, times) in self.extremes.new_markers(nines_only) {
            doubts.push(format!(
                "{name}: {value} ({}) is far outside all other values, and is taken as a reading; if it marks a gap, give --missing {value}",
                count(times, "time")
            ));
        }
        let wraps = |[least, most]: [f64; 2]| {
            (0.0..20.0).contains(&least) && (340.0..=360.0).contains(&most)
        };
        match (self.extremes.range(), blend) {
            _ if !is_complete => {}
            (None, Blend::Vector) => doubts.push(format!("--angles: there were no readings of {name}")),
            (None, _) | (_, Blend::Vector) => {}
            (Some(range), Blend::Number) if !wraps(range) => {}
            _ => doubts.push(format!("{name} may be directions in degrees, where 359 is next to 0; if so, name them with --angles")),
        }
        doubts
    }
}
