//! From a row's stamp to its place in time.
//!
//! Where stamps have no offset, a clock that goes back within one of the small hours in March, April or
//! September to November is taken to repeat an hour as daylight saving ends.

use super::format::{Span, TimeFormat};
use super::stamps::{self, DAY, HOUR, Nanos, Stamp};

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

    /// The start of its step, if one begins at `origin`.
    pub fn floor(self, Span(length): Span, origin: Nanos) -> Self {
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
pub struct Clock {
    pub format: TimeFormat,
    newest_first: bool,
    /// False for a file so out of order that turning back means nothing.
    finds_repeats: bool,
    /// The first stamp. Times are written on its clock.
    pub first: Option<Stamp>,
    /// The earliest time and the latest.
    pub span: Option<[Moment; 2]>,
    /// How often a series moved on and moved back, leaving out hours that may repeat.
    pub rises: u64,
    pub falls: u64,
    /// The first line of a repeated hour, and the first at which a series has the same time twice.
    pub repeat_line: Option<u64>,
    pub shared_line: Option<u64>,
    series: Vec<Option<Series>>,
    latest: Option<Series>,
    /// The last text, and what it came to.
    parsed: (String, Option<Stamp>),
}

impl Clock {
    pub fn new(format: TimeFormat) -> Self {
        Self {
            format,
            newest_first: false,
            finds_repeats: true,
            first: None,
            span: None,
            rises: 0,
            falls: 0,
            repeat_line: None,
            shared_line: None,
            series: Vec::new(),
            latest: None,
            parsed: Default::default(),
        }
    }

    /// For a second reading of the file that it has followed.
    pub fn rewound(&self) -> Self {
        Self {
            newest_first: self.falls > self.rises,
            finds_repeats: self.rises.min(self.falls) == 0,
            first: self.first,
            span: self.span,
            ..Self::new(self.format)
        }
    }

    pub fn offset(&self) -> Option<Nanos> {
        self.first?.offset
    }

    /// A time as the first stamp's clock would show it. An offset that is unsure is left out.
    pub fn write(&self, format: TimeFormat, moment: Moment) -> String {
        let sure_offset =
            self.first.filter(|stamp| !stamp.is_unsure).and_then(|stamp| stamp.offset);
        format.write(moment.instant() + self.offset().unwrap_or(0), sure_offset)
    }

    /// In full, for people.
    pub fn describe(&self, moment: Moment) -> String {
        self.write(if self.format.is_dated() { TimeFormat::Serial } else { self.format }, moment)
    }

    pub fn describe_span(&self) -> Option<String> {
        let [first, last] = self.span?.map(|moment| self.describe(moment));
        Some(format!("{first} to {last}"))
    }

    /// Where steps of this `length` are counted from: weeks from a Monday, other whole days from 1970, and
    /// all else from the midnight before `earliest`. Plain numbers are counted from 0.
    pub fn origin(&self, Span(length): Span, earliest: Moment) -> Nanos {
        let offset = self.offset().unwrap_or(0);
        if length % (7 * DAY) == 0 {
            4 * DAY - offset
        } else if length % DAY == 0 || self.format == TimeFormat::Number {
            -offset
        } else {
            earliest.instant() - (earliest.instant() + offset).rem_euclid(DAY)
        }
    }

    /// A row of no `series` goes with the one before it. A stamp cannot be read if it does not fit the format,
    /// or if only one of it and the first has an offset.
    pub fn read(&mut self, text: &str, series: Option<usize>, line: u64) -> Option<Moment> {
        if self.parsed.0 != text {
            text.clone_into(&mut self.parsed.0);
            self.parsed.1 = self.format.parse(text);
        }
        let stamp @ Stamp { local, .. } = self.parsed.1?;
        if self.first.get_or_insert(stamp).offset.is_some() != stamp.offset.is_some() {
            return None;
        }
        let instant = local - stamp.offset.unwrap_or(0);
        let undated = self.format.is_clock();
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
                if moved == 0 && !now.turned {
                    self.shared_line.get_or_insert(line);
                }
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
        let moment =
            Moment::new(instant + now.days * DAY, may_repeat && now.turned != self.newest_first);
        let [first, last] = self.span.unwrap_or([moment; 2]);
        self.span = Some([first.min(moment), last.max(moment)]);
        Some(moment)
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
