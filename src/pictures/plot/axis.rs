//! Scales and their ticks.

use super::font::text_width;
use super::sheet::TEXT;
use crate::base::wording::rounded;

/// A logarithmic axis that must show 0 gives it a strip of its own, and a gap, as these shares.
pub const ZERO_STRIP: f64 = 0.05;
const ZERO_GAP: f64 = 0.015;
/// How far a tick with a label sticks out.
pub const MAJOR_TICK: f64 = 4.5;
const LEAST_LABELS: usize = 3;
/// Longer labels are cut short.
pub const WIDEST_LABEL: f64 = 150.0;

#[derive(Clone, Debug, PartialEq)]
pub enum Spacing {
    Log,
    Linear,
    /// Linear, with no tick between whole numbers.
    Whole,
    /// The values are places among these, from 0.
    Categories(Vec<String>),
}

/// What an axis or a colour bar shows.
#[derive(Clone, Debug)]
pub struct Scale {
    pub name: String,
    pub spacing: Spacing,
    /// The lowest and the highest value to show, if the user chose them.
    pub range: Option<[f64; 2]>,
}

impl Scale {
    pub fn new(name: &str, spacing: Spacing) -> Self {
        Self { name: name.to_owned(), spacing, range: None }
    }

    /// Over the chosen range, or else as [`Axis::new`] spans the data. A logarithmic axis that is to begin
    /// at 0 begins with the data.
    pub(super) fn axis(&self, extent: Option<(f64, f64)>, margin: f64) -> Axis {
        let of_data = Axis::new(self.is_log(), extent, margin);
        let Some([low, high]) = self.range.map(|range| range.map(|end| self.units(end))) else {
            return of_data;
        };
        let low = if low.is_finite() { low } else { of_data.low.min(high - 1.0) };
        Axis::new(self.is_log(), Some((low, high)), 0.0)
    }

    pub(super) fn is_log(&self) -> bool {
        self.spacing == Spacing::Log
    }

    pub(super) fn is_categorical(&self) -> bool {
        matches!(self.spacing, Spacing::Categories(_))
    }

    /// A value in the units of its axis.
    pub(super) fn units(&self, value: f64) -> f64 {
        if self.is_log() { value.log10() } else { value }
    }

    pub(super) fn ticks(&self, axis: &Axis) -> Vec<Tick> {
        match &self.spacing {
            Spacing::Categories(names) => {
                let ticks = names.iter().zip(0..).map(|(name, place)| Tick {
                    at: axis.at(f64::from(place)),
                    label: name.clone(),
                });
                ticks.filter(|tick| (0.0..=1.0).contains(&tick.at)).collect()
            }
            Spacing::Whole if axis.high - axis.low < 1e3 => {
                axis.ticks().into_iter().filter(|tick| !tick.label.contains('.')).collect()
            }
            _ => axis.ticks(),
        }
    }
}

/// `low` and `high` are in the axis's own units: values, or their log₁₀.
#[derive(Clone, Copy, Debug)]
pub struct Axis {
    pub log: bool,
    pub low: f64,
    pub high: f64,
    pub zero: bool,
}

#[derive(PartialEq)]
pub struct Tick {
    /// From 0 to 1 along the axis.
    pub at: f64,
    /// Empty for a minor tick.
    pub label: String,
}

impl Tick {
    pub fn is_major(&self) -> bool {
        !self.label.is_empty()
    }

    /// How far it sticks out, in units.
    pub fn length(&self) -> f64 {
        if self.is_major() { MAJOR_TICK } else { 2.5 }
    }
}

/// The width of the widest label.
pub fn widest(ticks: &[Tick]) -> f64 {
    ticks.iter().map(|tick| text_width(&tick.label, TEXT)).fold(0.0, f64::max).min(WIDEST_LABEL)
}

/// The ticks whose labels fit beside each other on an axis this long. `room` gives what a label takes along it.
pub fn labelled(ticks: &[Tick], length: f64, room: impl Fn(&str) -> f64) -> Vec<&Tick> {
    let majors = || ticks.iter().filter(|tick| tick.is_major());
    let those_that_fit = |stride: usize| {
        let mut kept: Vec<&Tick> = Vec::new();
        for tick in majors().step_by(stride) {
            let is_clear = |other: &&Tick| {
                2.0 * length * (tick.at - other.at).abs() > room(&tick.label) + room(&other.label)
            };
            if kept.iter().rev().take(4).all(is_clear) && kept.first().is_none_or(is_clear) {
                kept.push(tick);
            }
        }
        kept
    };
    // Even steps read best, if they leave enough labels.
    for stride in 1..=3 {
        let kept = those_that_fit(stride);
        if kept.len() == majors().count().div_ceil(stride) && kept.len() >= LEAST_LABELS {
            return kept;
        }
    }
    those_that_fit(1)
}

/// The least and the greatest of the finite values.
pub fn extent(values: impl IntoIterator<Item = f64>) -> Option<(f64, f64)> {
    let finite = values.into_iter().filter(|value| value.is_finite());
    finite.map(|value| (value, value)).reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)))
}

impl Axis {
    /// Spans `extent` (in the axis's units), with `margin` of that span added at each end.
    /// A single value, or none, gets some room around it.
    pub fn new(log: bool, extent: Option<(f64, f64)>, margin: f64) -> Self {
        let (low, high) = extent.unwrap_or((0.0, 0.0));
        let low = low.clamp(-1e307, 1e307);
        let high = high.clamp(-1e307, 1e307);
        let scale = if log { 1.0 } else { low.abs().max(high.abs()) };
        let room = match high - low {
            span if span > 1e-9 * scale && span > 1e-300 => margin * span,
            _ if scale > 1e-300 => scale / 2.0,
            _ => 1.0,
        };
        Self { log, low: low - room, high: high + room, zero: false }
    }

    /// Where the ordinary part of the axis begins.
    pub fn start(&self) -> f64 {
        if self.zero { ZERO_STRIP + ZERO_GAP } else { 0.0 }
    }

    /// The place of a number in the axis's own units.
    pub fn place(&self, units: f64) -> f64 {
        self.start() + (1.0 - self.start()) * (units - self.low) / (self.high - self.low)
    }

    pub fn at(&self, value: f64) -> f64 {
        match self.log {
            true if self.zero && value == 0.0 => ZERO_STRIP / 2.0,
            true => self.place(value.max(0.0).log10()),
            false => self.place(value),
        }
    }

    pub fn ticks(&self) -> Vec<Tick> {
        let mut ticks =
            if self.log { self.log_ticks() } else { self.even_ticks(self.low, self.high) };
        ticks.retain(|tick| self.reaches(tick));
        if self.zero {
            ticks.push(Tick { at: self.at(0.0), label: "0".into() });
        }
        ticks
    }

    fn log_ticks(&self) -> Vec<Tick> {
        let span = self.high - self.low;

        if span < 0.75 {
            return self.even_ticks(10f64.powf(self.low), 10f64.powf(self.high));
        }
        let stride = [1, 2, 3, 5, 10, 20, 50]
            .into_iter()
            .find(|&stride| span / f64::from(stride) <= 8.5)
            .unwrap_or(100);
        let choices: [&[u32]; 4] = [&[], &[3], &[2, 5], &[2, 3, 5, 7]];
        let mut choices = choices.into_iter().map(|digits| self.decade_ticks(stride, digits));
        choices
            .find(|ticks| self.has_enough(ticks))
            .unwrap_or_else(|| self.even_ticks(10f64.powf(self.low), 10f64.powf(self.high)))
    }

    fn has_enough(&self, ticks: &[Tick]) -> bool {
        ticks.iter().filter(|tick| tick.is_major() && self.reaches(tick)).count() >= LEAST_LABELS
    }

    fn reaches(&self, tick: &Tick) -> bool {
        (self.start() - 1e-9..=1.0 + 1e-9).contains(&tick.at)
    }

    /// With a label at every `stride` decades, and at these `digits` within each.
    fn decade_ticks(&self, stride: i32, digits: &[u32]) -> Vec<Tick> {
        let mut ticks = Vec::new();
        for exponent in self.low.floor() as i32..=self.high.ceil() as i32 {
            let power = power_of_ten(exponent);
            if exponent % stride == 0 || stride <= 5 {
                let label = if exponent % stride == 0 { power.clone() } else { String::new() };
                ticks.push(Tick { at: self.place(f64::from(exponent)), label });
            }
            if stride == 1 {
                for digit in 2..10 {
                    let label = if digits.contains(&digit) {
                        format!("{digit}×{power}")
                    } else {
                        String::new()
                    };
                    ticks.push(Tick {
                        at: self.place(f64::from(exponent) + f64::from(digit).log10()),
                        label,
                    });
                }
            }
        }
        ticks
    }

    fn even_ticks(&self, low: f64, high: f64) -> Vec<Tick> {
        let ticks = self.stepped_ticks(low, (high - low) / 6.5);
        if self.has_enough(&ticks) { ticks } else { self.stepped_ticks(low, (high - low) / 9.0) }
    }

    /// From `low` on, at a round step of at least `rough`.
    fn stepped_ticks(&self, low: f64, rough: f64) -> Vec<Tick> {
        let decade = 10f64.powf(rough.log10().floor());
        let step = decade
            * [1.0, 2.0, 5.0].into_iter().find(|&digit| digit * decade >= rough).unwrap_or(10.0);
        let values = (0..12).map(|k| ((low / step).floor() + f64::from(k)) * step + 0.0);
        values
            .map(|value| Tick { at: self.at(value), label: rounded(value, 12).replace('-', "−") })
            .collect()
    }
}

pub fn power_of_ten(exponent: i32) -> String {
    let raised = |c: char| {
        c.to_digit(10).and_then(|digit| "⁰¹²³⁴⁵⁶⁷⁸⁹".chars().nth(digit as usize)).unwrap_or('⁻')
    };
    "10".chars().chain(exponent.to_string().chars().map(raised)).collect()
}

/// A number for a legend: `0.25`, `10⁻⁶` or `3.16×10⁻⁴`.
pub fn typeset(value: f64) -> String {
    let text = format!("{value:.2e}");
    match text.split_once('e').map(|(digits, exponent)| {
        (digits.trim_end_matches('0').trim_end_matches('.'), exponent.parse())
    }) {
        Some((_, Ok(-2..=3))) | Some((_, Err(_))) | None => rounded(value, 3),
        Some(("1", Ok(exponent))) => power_of_ten(exponent),
        Some((digits, Ok(exponent))) => format!("{digits}×{}", power_of_ten(exponent)),
    }
}

/// The log₁₀ extent of errors, given with their δ, and whether its low and high ends were cut.
///
/// At δ = 0 errors fall for hundreds of decades, and in a diverging run they rise as far, which
/// would squeeze everything else into a corner of the scale. So beside ordinary errors the former are
/// followed only to the rounding of an f64, and the latter to 10¹².
pub fn error_extent(
    errors: impl Iterator<Item = (f64, f64)> + Clone,
) -> (Option<(f64, f64)>, [bool; 2]) {
    let Some((low, high)) = extent(errors.clone().map(|(_, error)| error.log10())) else {
        return (None, [false; 2]);
    };
    let noisy = extent(errors.filter(|&(delta, _)| delta > 0.0).map(|(_, error)| error.log10()));
    let floor = match noisy {
        Some((least, _)) => (least - 1.0).min(-16.0).max(low),
        None if high > -14.0 => low.max(-16.0),
        None => low,
    };
    let ceiling = if high > 30.0 && low < 6.0 { 12.0 } else { high };
    (Some((floor, ceiling)), [floor > low, ceiling < high])
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::random;

    #[test]
    fn every_axis_has_three_labels() {
        let mut random = random(60);
        for _ in 0..2000 {
            let low = random.below(4000) as f64 / 100.0 - 20.0;
            let span = 10f64.powf(random.below(400) as f64 / 100.0 - 2.0);
            for log in [false, true] {
                let ticks = Axis::new(log, Some((low, low + span)), 0.0).ticks();
                assert!(labelled(&ticks, 150.0, |_| TEXT).len() >= 3, "{low} + {span}, {log}");
            }
        }
    }
}
