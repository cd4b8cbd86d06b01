//! Ticks at round times: whole minutes, hours, days, months or years.

use jiff::civil::{Date, DateTime};
use jiff::{SignedDuration, ToSpan};

use super::axis::{Axis, Tick};

const EPOCH: DateTime = DateTime::constant(1970, 1, 1, 0, 0, 0, 0);
const HOUR: f64 = 3600.0;
const DAY: f64 = 24.0 * HOUR;
const MOST_TICKS: f64 = 8.0;

fn civil(seconds: f64) -> Option<DateTime> {
    EPOCH.checked_add(SignedDuration::try_from_secs_f64(seconds).ok()?).ok()
}

/// For an axis of seconds since 1970. Also gives its name, which has what the ticks leave out.
pub fn ticks(axis: &Axis) -> Option<(Vec<Tick>, String)> {
    let first = civil(axis.low)?;
    let last = civil(axis.high)?;
    let least = (axis.high - axis.low) / MOST_TICKS;
    let steps = [
        1.0,
        5.0,
        15.0,
        60.0,
        300.0,
        900.0,
        1800.0,
        HOUR,
        3.0 * HOUR,
        6.0 * HOUR,
        12.0 * HOUR,
        DAY,
        2.0 * DAY,
        7.0 * DAY,
        14.0 * DAY,
    ];
    let (times, format, known): (Vec<DateTime>, _, _) =
        match steps.into_iter().find(|&step| step >= least) {
            Some(step) => {
                // Weeks begin on Mondays.
                let origin = if step >= 7.0 * DAY { 4.0 * DAY } else { 0.0 };
                let times = (0..=MOST_TICKS as u32).filter_map(|k| {
                    civil(origin + (((axis.low - origin) / step).ceil() + f64::from(k)) * step)
                });
                let format = if step >= DAY {
                    "%-d %b"
                } else if step >= 60.0 {
                    "%H:%M"
                } else {
                    "%H:%M:%S"
                };
                (times.collect(), format, if step >= DAY { "%Y" } else { "%-d %b %Y" })
            }
            None => {
                let months = [1, 3, 6, 12, 24, 60, 120, 600, 6000]
                    .into_iter()
                    .find(|&months| f64::from(months) * 30.0 * DAY >= least)?;
                let start = Date::new(
                    first.year() - first.year().rem_euclid((months / 12).max(1) as i16),
                    1,
                    1,
                )
                .ok()?;
                (
                    start.series(months.months()).take(24).map(DateTime::from).collect(),
                    if months >= 12 { "%Y" } else { "%b %Y" },
                    "",
                )
            }
        };
    let tick = |time: DateTime| {
        let format = if format.starts_with("%H") && time.time() == jiff::civil::Time::midnight() {
            "%-d %b"
        } else {
            format
        };
        Tick {
            at: axis.at(time.duration_since(EPOCH).as_secs_f64()),
            label: time.strftime(format).to_string(),
        }
    };
    let ticks = times.into_iter().map(tick).filter(|tick| (0.0..=1.0).contains(&tick.at)).collect();
    // The axis has a margin, which may reach into another day.
    let inner = |share: f64| {
        civil(axis.low + share * (axis.high - axis.low)).unwrap_or(last).strftime(known).to_string()
    };
    let name = match [inner(0.02), inner(0.98)] {
        [from, _] if from.is_empty() => "time".into(),
        [from, to] if from == to => format!("time ({from})"),
        [from, to] => format!("time ({from} to {to})"),
    };
    Some((ticks, name))
}

#[cfg(test)]
mod tests {
    use super::*;

    /// 1,700,000,000 is 14 November 2023, 22:13:20.
    #[test]
    fn ticks_fall_on_round_times() {
        let labels = |length: f64| {
            let (ticks, name) =
                ticks(&Axis::new(false, Some((1.7e9, 1.7e9 + length)), 0.0)).unwrap();
            (ticks.into_iter().map(|tick| tick.label).collect::<Vec<_>>().join(" | "), name)
        };
        assert_eq!(labels(4.5 * HOUR).0, "23:00 | 15 Nov | 01:00 | 02:00");
        assert_eq!(
            labels(30.0 * DAY),
            ("20 Nov | 27 Nov | 4 Dec | 11 Dec".into(), "time (2023)".into())
        );
        assert_eq!(labels(400.0 * DAY).0, "Jan 2024 | Apr 2024 | Jul 2024 | Oct 2024");
    }
}
