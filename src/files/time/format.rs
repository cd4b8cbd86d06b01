//! The forms that a time can take, and lengths of time. All arithmetic is in whole nanoseconds.

use std::str::FromStr;

use super::pattern;
use super::stamps::{self, DAY, DateOrder, HOUR, Nanos, SECOND, Stamp};

/// Counts since 1970 are plausible from 1973 to 2099. Within that, each unit has a range of its own.
const PLAUSIBLE_SECONDS: std::ops::Range<Nanos> = 100_000_000..4_102_444_800;
/// `1801011600` is a Unix time, since nobody has hourly readings from before this year.
const FIRST_HOURLY_YEAR: &str = "1880";

/// The number in `text`, times `unit`. It is exact, where a float would turn .1 into .0999.
fn scaled(text: &str, unit: Nanos) -> Option<Nanos> {
    if let Ok(whole) = text.parse::<i64>() {
        return Some(Nanos::from(whole) * unit);
    }
    let (mantissa, exponent) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
    let (whole, fraction) = mantissa.split_once(['.', ',']).unwrap_or((mantissa, ""));
    let fraction = fraction.get(..20).unwrap_or(fraction);
    let digits = format!("{whole}{fraction}").parse::<Nanos>().ok()?.checked_mul(unit)?;
    let power = exponent.parse::<i32>().ok()?.checked_sub(fraction.len() as i32)?;
    let scale = 10_i128.checked_pow(power.unsigned_abs())?;
    let nanos = if power < 0 {
        digits.checked_add(scale / 2)?.div_euclid(scale)
    } else {
        digits.checked_mul(scale)?
    };
    (nanos.unsigned_abs() < 1 << 110).then_some(nanos)
}

/// Undoes [`scaled`], for a unit that is a power of ten.
fn in_units(nanos: Nanos, unit: Nanos) -> String {
    let sign = if nanos < 0 { "-" } else { "" };
    let fraction = (unit + nanos.abs() % unit).to_string();
    let text = format!("{sign}{}.{}", nanos.abs() / unit, fraction[1..].trim_end_matches('0'));
    text.trim_end_matches('.').to_owned()
}

/// A length of time, such as `15min`. A bare number is seconds, or the unit of a table's own numbers.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Span(pub Nanos);

impl FromStr for Span {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let amount = text.trim_end_matches(char::is_alphabetic);
        let name = &text[amount.len()..];
        let unit = match name.to_lowercase().as_str() {
            "m" | "ms" | "me" | "mo" | "month" | "months" if name != "m" && name != "ms" => {
                return Err(
                    "this could be months, which differ in length; write min, ms or days, such as 30d",
                );
            }
            "ms" => SECOND / 1000,
            "" | "s" | "sec" | "secs" | "second" | "seconds" => SECOND,
            "m" | "min" | "mins" | "minute" | "minutes" => 60 * SECOND,
            "h" | "hr" | "hour" | "hours" => HOUR,
            "d" | "day" | "days" => DAY,
            "w" | "week" | "weeks" => 7 * DAY,
            _ => 0,
        };
        let length = scaled(amount.trim(), unit).filter(|&nanos| nanos > 0);
        length.map(Self).ok_or("give a length above 0, such as 30s, 15min, 1h or 1d")
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum TimeFormat {
    Calendar(DateOrder),
    /// As `strptime` takes it.
    Pattern(&'static str),
    /// Units of this length since 1970.
    Epoch(Nanos),
    /// A spreadsheet's days since 1899.
    Serial,
    Number,
    /// Not read as times. Rows keep the file's order.
    Label,
}

/// Each format's name for `--time-format`, and its description.
const FORMATS: [(&str, TimeFormat, &str); 12] = [
    ("ymd", TimeFormat::Calendar(DateOrder::YearFirst), "year, month, day"),
    ("dmy", TimeFormat::Calendar(DateOrder::DayFirst), "day, month, year"),
    ("mdy", TimeFormat::Calendar(DateOrder::MonthFirst), "month, day, year"),
    ("ordinal", TimeFormat::Calendar(DateOrder::Ordinal), "year and day of the year"),
    ("clock", TimeFormat::Calendar(DateOrder::NoDate), "time of day"),
    ("epoch-s", TimeFormat::Epoch(SECOND), "seconds since 1970"),
    ("epoch-ms", TimeFormat::Epoch(1_000_000), "milliseconds since 1970"),
    ("epoch-us", TimeFormat::Epoch(1000), "microseconds since 1970"),
    ("epoch-ns", TimeFormat::Epoch(1), "nanoseconds since 1970"),
    ("excel", TimeFormat::Serial, "spreadsheet days"),
    ("number", TimeFormat::Number, "numbers"),
    ("label", TimeFormat::Label, "not read as times: rows run in the file's order"),
];

impl FromStr for TimeFormat {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        if text.contains('%') {
            // A command has one pattern, and needs it to the end.
            return Ok(Self::Pattern(pattern::spelt_out(text)?.leak()));
        }
        match FORMATS.iter().find(|(name, ..)| name.eq_ignore_ascii_case(text)) {
            Some(&(_, format, _)) => Ok(format),
            None => {
                let names = FORMATS.map(|(name, ..)| name).join(", ");
                Err(format!("give a pattern such as '%d.%m.%Y %H:%M', or one of {names}"))
            }
        }
    }
}

impl TimeFormat {
    /// Its name and its description.
    pub fn words(self) -> (&'static str, &'static str) {
        if let Self::Pattern(pattern) = self {
            return (pattern, pattern);
        }
        let found = FORMATS.iter().find(|(_, format, _)| *format == self);
        found.map_or(("", ""), |&(name, _, meaning)| (name, meaning))
    }

    /// Whether it is a pattern that has none of these `%` codes.
    pub fn lacks(self, codes: &str) -> bool {
        let has = |part: &str| {
            part.trim_start_matches(['-', '_', '0']).starts_with(|c| codes.contains(c))
        };
        matches!(self, Self::Pattern(pattern) if !pattern.split('%').skip(1).any(has))
    }

    /// Whether it gives only the time of day.
    pub fn is_clock(self) -> bool {
        self == Self::Calendar(DateOrder::NoDate) || self.lacks("YyGgFDsdejmbBh")
    }

    /// Whether its times are dates, so that they compare with those of any other such format.
    pub fn is_dated(self) -> bool {
        !self.is_clock() && !matches!(self, Self::Number | Self::Label)
    }

    /// The formats that most of `texts` fit, the likeliest first.
    pub fn candidates(texts: &[String]) -> Vec<Self> {
        let fitting =
            |format: &Self| texts.iter().filter(|text| format.parse(text).is_some()).count();
        let all_numbers = texts.iter().all(|text| scaled(text, 1).is_some());
        let is_too_early = |text: &String| text.len() == 10 && text.as_str() < FIRST_HOURLY_YEAR;
        // A number is a compact date only if all its fellows are.
        let fits = |format: &Self| match all_numbers {
            true => fitting(format) == texts.len() && !texts.iter().any(is_too_early),
            false => 2 * fitting(format) > texts.len(),
        };
        let american = texts.iter().any(|text| text.contains('/') && text.ends_with(['m', 'M']));
        let dotted = texts
            .iter()
            .any(|text| text.split(' ').next().is_some_and(|date| date.matches('.').count() == 2));
        let orders = match (american, dotted) {
            (true, _) => [
                DateOrder::MonthFirst,
                DateOrder::DayFirst,
                DateOrder::YearFirst,
                DateOrder::NoDate,
            ],
            (_, true) => {
                [DateOrder::DayFirst, DateOrder::YearFirst, DateOrder::YearFirst, DateOrder::NoDate]
            }
            _ => [
                DateOrder::YearFirst,
                DateOrder::DayFirst,
                DateOrder::MonthFirst,
                DateOrder::NoDate,
            ],
        };
        let mut found: Vec<Self> = orders.map(Self::Calendar).into_iter().filter(fits).collect();
        found.dedup();
        // Dots mean that the day is first, unless that cannot be.
        let [day_first, month_first] =
            [DateOrder::DayFirst, DateOrder::MonthFirst].map(Self::Calendar);
        if dotted && !american && fits(&month_first) && fitting(&month_first) > fitting(&day_first)
        {
            found.retain(|format| *format != day_first);
            found.insert(0, month_first);
        }
        // `007` beside `1.5` is a label.
        let padded = |text: &String| matches!(text.as_bytes(), [b'0', b'0'..=b'9', ..]);
        let are_labels =
            texts.iter().any(padded) && texts.iter().any(|text| text.len() != texts[0].len());
        if are_labels || 2 * fitting(&Self::Number) <= texts.len() {
            return found;
        }
        let least = texts.iter().filter_map(|text| scaled(text, 1)).min().unwrap_or(0);
        let is_plausible = |unit: &Nanos| PLAUSIBLE_SECONDS.contains(&(least / (SECOND / unit)));
        match [SECOND, 1_000_000, 1000, 1].into_iter().find(is_plausible) {
            Some(unit) => found.push(Self::Epoch(unit)),
            None if found.is_empty() => found.push(Self::Number),
            None => {}
        }
        found
    }

    pub fn parse(self, text: &str) -> Option<Stamp> {
        let (local, offset) = match self {
            Self::Calendar(order) => return stamps::parse(text, order),
            Self::Pattern(pattern) => return pattern::parse(text, pattern),
            Self::Epoch(unit) => (scaled(text, unit)?, Some(0)),
            // To the second, as a day's fraction is never exact.
            Self::Serial => {
                ((scaled(text, DAY)? - 25_569 * DAY + SECOND / 2).div_euclid(SECOND) * SECOND, None)
            }
            Self::Number => (scaled(text, SECOND)?, None),
            Self::Label => return None,
        };
        Some(Stamp { local, offset, is_unsure: false, has_time: true })
    }

    /// The stamp of a time on the wall `local`, which is `offset` ahead of UTC if that is known.
    pub fn write(self, local: Nanos, offset: Option<Nanos>) -> String {
        match self {
            Self::Epoch(unit) => in_units(local, unit),
            Self::Number | Self::Label => in_units(local, SECOND),
            _ if self.is_clock() => {
                stamps::civil(local).map(|moment| moment.time().to_string()).unwrap_or_default()
            }
            _ => stamps::iso(local, offset),
        }
    }
}
