//! From a row's time columns to its place in time.

use std::str::FromStr;

use super::stamps::{self, DAY, HOUR, Nanos, Order, SECOND, Stamp};
use crate::formats::table::Record;
use crate::formats::text::number::{self, Comma};

/// A length of time, such as `15min`. A bare number is seconds, or the unit of a table's own numbers.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Span(Nanos);

impl FromStr for Span {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let amount = text.trim_end_matches(char::is_alphabetic);
        let seconds = match text[amount.len()..].to_lowercase().as_str() {
            "ms" => 1e-3,
            "" | "s" | "sec" | "secs" | "second" | "seconds" => 1.0,
            "m" | "min" | "mins" | "minute" | "minutes" => 60.0,
            "h" | "hr" | "hour" | "hours" => 3600.0,
            "d" | "day" | "days" => 86_400.0,
            "w" | "week" | "weeks" => 604_800.0,
            _ => f64::NAN,
        };
        let nanos = amount.trim().parse().unwrap_or(f64::NAN) * seconds * SECOND as f64;
        let length = (1.0..1e24).contains(&nanos).then(|| Self(nanos.round() as Nanos));
        length.ok_or("give a length above 0, such as 30s, 15min, 1h or 1d")
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum TimeFormat {
    Calendar(Order),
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
    ("ymd", TimeFormat::Calendar(Order::YearFirst), "year, month, day"),
    ("dmy", TimeFormat::Calendar(Order::DayFirst), "day, month, year"),
    ("mdy", TimeFormat::Calendar(Order::MonthFirst), "month, day, year"),
    ("ordinal", TimeFormat::Calendar(Order::Ordinal), "year and day of the year"),
    ("clock", TimeFormat::Calendar(Order::NoDate), "time of day"),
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
        let found = FORMATS.iter().find(|(name, ..)| name.eq_ignore_ascii_case(text));
        found
            .map(|&(_, format, _)| format)
            .ok_or_else(|| format!("give one of {}", FORMATS.map(|(name, ..)| name).join(", ")))
    }
}

impl TimeFormat {
    /// Its name and its description.
    pub fn words(self) -> (&'static str, &'static str) {
        FORMATS
            .iter()
            .find(|(_, format, _)| *format == self)
            .map_or(("", ""), |&(name, _, meaning)| (name, meaning))
    }

    /// Whether its times are dates, so that they compare with those of any other such format.
    pub fn is_dated(self) -> bool {
        !matches!(self, Self::Calendar(Order::NoDate) | Self::Number | Self::Label)
    }

    /// The formats that most of `texts` fit, the likeliest first.
    pub fn candidates(texts: &[String]) -> Vec<Self> {
        let fit = |format: &Self| {
            let fitting = texts.iter().filter(|text| format.parse(text).is_some()).count();
            // A number is a compact date only if all its fellows are.
            if texts.iter().all(|text| number::is_number(text)) {
                fitting == texts.len()
            } else {
                2 * fitting > texts.len()
            }
        };
        let american = texts.iter().any(|text| text.contains('/') && text.ends_with(['m', 'M']));
        let dotted = texts
            .iter()
            .any(|text| text.split(' ').next().is_some_and(|date| date.matches('.').count() == 2));
        let orders = match (american, dotted) {
            (true, _) => [Order::MonthFirst, Order::DayFirst, Order::YearFirst, Order::NoDate],
            (_, true) => [Order::DayFirst, Order::YearFirst, Order::YearFirst, Order::NoDate],
            _ => [Order::YearFirst, Order::DayFirst, Order::MonthFirst, Order::NoDate],
        };
        let mut found: Vec<Self> = orders.map(Self::Calendar).into_iter().filter(fit).collect();
        found.dedup();
        let numbers: Vec<f64> = texts
            .iter()
            .filter_map(|text| number::parse_finite(text, Comma::Likely).ok())
            .collect();
        // `007` beside `1.5` is a label.
        let padded = |text: &String| matches!(text.as_bytes(), [b'0', b'0'..=b'9', ..]);
        let labels =
            texts.iter().any(padded) && texts.iter().any(|text| text.len() != texts[0].len());
        if found.is_empty() && !labels && 2 * numbers.len() > texts.len() {
            // From 1973 on, each unit has a range of its own.
            let least = numbers.iter().copied().fold(f64::INFINITY, f64::min);
            let unit = [(1e17, 1), (1e14, 1000), (1e11, 1_000_000), (1e8, SECOND)]
                .into_iter()
                .find(|&(from, _)| least >= from);
            found.push(unit.map_or(Self::Number, |(_, unit)| Self::Epoch(unit)));
        }
        found
    }

    pub fn parse(self, text: &str) -> Option<Stamp> {
        let scaled = |unit: Nanos| match text.parse::<i64>() {
            Ok(whole) => Some(Nanos::from(whole) * unit),
            Err(_) => {
                let value = number::parse_finite(text, Comma::Likely)
                    .ok()
                    .filter(|value| value.abs() < 1e20)?;
                Some(value.trunc() as Nanos * unit + (value.fract() * unit as f64).round() as Nanos)
            }
        };
        let (local, offset) = match self {
            Self::Calendar(order) => return stamps::parse(text, order),
            Self::Epoch(unit) => (scaled(unit)?, Some(0)),
            // To the second, as a day's fraction is never exact.
            Self::Serial => {
                ((scaled(DAY)? - 25_569 * DAY + SECOND / 2).div_euclid(SECOND) * SECOND, None)
            }
            Self::Number => (scaled(SECOND)?, None),
            Self::Label => return None,
        };
        Some(Stamp { local, offset, has_time: true })
    }

    /// The stamp of a step that begins at `instant`.
    pub fn write(self, instant: Nanos, offset: Option<Nanos>) -> String {
        match self {
            Self::Epoch(unit) if instant % unit == 0 => (instant / unit).to_string(),
            Self::Epoch(unit) => (instant as f64 / unit as f64).to_string(),
            Self::Number | Self::Label => (instant as f64 / SECOND as f64).to_string(),
            Self::Calendar(Order::NoDate) => {
                stamps::civil(instant).map(|moment| moment.time().to_string()).unwrap_or_default()
            }
            Self::Calendar(_) | Self::Serial => stamps::iso(instant + offset.unwrap_or(0), offset),
        }
    }
}

/// A row's time columns as one text.
pub fn join(record: &Record, columns: &[usize], text: &mut String) {
    text.clear();
    for &column in columns {
        if !text.is_empty() {
            text.push(' ');
        }
        let field = record.get(column);
        // pandas writes the parts of a date as 2024.0 once a column has had a gap.
        let is_part = columns.len() > 1 && !field.contains(':');
        text.push_str(if is_part { field.strip_suffix(".0").unwrap_or(field) } else { field });
    }
}

/// A place in time. The second pass through an hour that the clocks repeat comes after the first.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Moment {
    /// The instant, or the last of the hour if this is its second pass.
    pub rank: Nanos,
    /// 0, or in a second pass 1 + the time into the hour.
    pub again: Nanos,
}

impl Moment {
    fn new(instant: Nanos, second_pass: bool) -> Self {
        let into = instant.rem_euclid(HOUR);
        if second_pass {
            Self { rank: instant - into + HOUR - 1, again: 1 + into }
        } else {
            Self { rank: instant, again: 0 }
        }
    }

    pub fn instant(self) -> Nanos {
        if self.again > 0 { self.rank - HOUR + self.again } else { self.rank }
    }

    /// The start of its step. Steps line up with midnight on a clock with this `offset`, and weeks with Monday.
    pub fn floor(self, Span(length): Span, offset: Option<Nanos>) -> Self {
        let origin = if length % (7 * DAY) == 0 { 4 * DAY } else { 0 } - offset.unwrap_or(0);
        let start = self.instant() - (self.instant() - origin).rem_euclid(length);
        Self::new(start, self.again > 0 && HOUR % length == 0)
    }
}

/// Where one series of rows, such as a node's, has got to.
#[derive(Clone, Copy, Default)]
struct Series {
    local: Nanos,
    /// How far it moved on to get there.
    pace: Nanos,
    /// Midnights passed, where there is no date.
    days: Nanos,
    /// Whether it has turned back within the hour that it is in.
    turned: bool,
}

/// Follows one file's stamps. Midnights and repeated hours show as a series that turns back.
#[derive(Clone)]
pub struct Clock {
    pub format: TimeFormat,
    pub newest_first: bool,
    /// False for a file so out of order that turning back means nothing.
    pub finds_repeats: bool,
    /// The first stamp's.
    pub offset: Option<Nanos>,
    /// How often a series moved on and moved back, leaving out hours that may repeat.
    pub rises: u64,
    pub falls: u64,
    /// The first line of a repeated hour.
    pub repeat_line: Option<u64>,
    series: Vec<Option<Series>>,
    latest: Option<Series>,
    /// The last text, and what it came to.
    parsed: (String, Option<Stamp>),
}

impl Clock {
    pub fn new(format: TimeFormat) -> Self {
        let (series, parsed) = Default::default();
        Self {
            format,
            newest_first: false,
            finds_repeats: true,
            offset: None,
            rises: 0,
            falls: 0,
            repeat_line: None,
            series,
            latest: None,
            parsed,
        }
    }

    /// For a second reading of the file that it has followed.
    pub fn rewound(&self) -> Self {
        Self {
            newest_first: self.falls > self.rises,
            finds_repeats: self.rises.min(self.falls) == 0,
            offset: self.offset,
            ..Self::new(self.format)
        }
    }

    /// A row of no `series` goes with the one before it.
    pub fn read(&mut self, text: &str, series: Option<usize>, line: u64) -> Option<Moment> {
        if self.parsed.0 != text {
            text.clone_into(&mut self.parsed.0);
            self.parsed.1 = self.format.parse(text);
        }
        let stamp @ Stamp { local, .. } = self.parsed.1?;
        self.offset = self.offset.or(stamp.offset);
        let instant = local - stamp.offset.unwrap_or(0);
        let undated = self.format == TimeFormat::Calendar(Order::NoDate);
        let may_repeat = self.finds_repeats
            && self.format.is_dated()
            && stamp.offset.is_none()
            && stamp.has_time
            && may_repeat(local);
        let way = if self.newest_first { -1 } else { 1 };
        let mut now = Series { local: instant, ..Series::default() };
        if let Some(series) = series {
            self.series.resize(self.series.len().max(series + 1), None);
        }
        let same_hour = |before: Series| {
            may_repeat && before.local.div_euclid(HOUR) == instant.div_euclid(HOUR)
        };
        match (series.and_then(|series| self.series[series]), self.latest) {
            (Some(before), _) => {
                let moved = way * (instant - before.local);
                now.days = before.days + if undated && moved < 0 { way } else { 0 };
                // Clocks change on a Sunday. On any other day the jump must be all of an hour.
                let jumps = moved <= 0 && (2 * before.pace - moved >= HOUR || is_sunday(local));
                now.turned = same_hour(before) && (before.turned || jumps);
                now.pace = moved.clamp(0, HOUR);
                self.rises += u64::from(instant > before.local && !same_hour(before));
                self.falls += u64::from(instant < before.local && !now.turned);
            }
            (None, Some(latest)) if way * (instant - latest.local) >= 0 => {
                now.days = latest.days;
                now.turned = latest.turned && same_hour(latest) && series.is_none();
            }
            _ => {}
        }
        if let Some(series) = series {
            self.series[series] = Some(now);
            self.latest = Some(now);
        }
        self.repeat_line = self.repeat_line.or(now.turned.then_some(line));
        Some(Moment::new(instant + now.days * DAY, may_repeat && now.turned != self.newest_first))
    }
}

/// Clocks go back in the small hours, in autumn north or south.
fn may_repeat(local: Nanos) -> bool {
    let small_hours = matches!(local.rem_euclid(DAY) / HOUR, 0..=3 | 23);
    small_hours
        && stamps::civil(local).is_some_and(|moment| matches!(moment.month(), 3 | 4 | 9..=11))
}

fn is_sunday(local: Nanos) -> bool {
    stamps::civil(local + HOUR)
        .is_some_and(|moment| moment.weekday() == jiff::civil::Weekday::Sunday)
}
