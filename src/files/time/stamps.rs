//! Dates and times as loggers and spreadsheets write them.

use jiff::civil::{Date, DateTime, date};

/// Nanoseconds: since 1970 in a date, and since midnight in a time of day.
pub type Nanos = i128;
pub const SECOND: Nanos = 1_000_000_000;
pub const HOUR: Nanos = 3600 * SECOND;
pub const DAY: Nanos = 24 * HOUR;
pub const YEAR_WITHOUT_A_NAME: i16 = 1972;
pub(super) const EPOCH: DateTime = date(1970, 1, 1).at(0, 0, 0, 0);

const MONTHS: &str =
    "january february march april may june july august september october november december";
const FILLERS: &str = "t h at mon tue wed thu fri sat sun";
/// Hours east of Greenwich, and the names that mean this in every country that uses them.
const ZONES: [(i32, &str); 12] = [
    (0, "z utc gmt wet"),
    (1, "west cet mez"),
    (2, "cest mesz eet"),
    (3, "eest"),
    (-4, "edt"),
    (-6, "mdt"),
    (-7, "pdt"),
    (9, "jst"),
    (10, "aest"),
    (11, "aedt"),
    (12, "nzst"),
    (13, "nzdt"),
];
/// These have other meanings too, so they serve only to order one file's winter and summer times.
const UNSURE_ZONES: [(i32, &str); 5] =
    [(1, "bst"), (-5, "est cdt"), (-6, "cst"), (-7, "mst"), (-8, "pst")];

/// The order of a date's parts.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum DateOrder {
    YearFirst,
    DayFirst,
    MonthFirst,
    /// The year, and the day of the year.
    Ordinal,
    /// A time of day alone.
    NoDate,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Stamp {
    /// As the clock on the wall showed it.
    pub local: Nanos,
    /// That clock's lead on UTC, if the stamp gives it.
    pub offset: Option<Nanos>,
    /// Whether the offset rests on a name that has several meanings.
    pub is_unsure: bool,
    pub has_time: bool,
}

/// A run of digits, and the byte before it.
#[derive(Clone, Copy, Default)]
struct Number {
    value: i64,
    digits: u32,
    after: u8,
}

#[derive(Default)]
struct Parts {
    numbers: [Number; 10],
    count: usize,
    month: Option<i64>,
    afternoon: Option<bool>,
    zone: Option<i32>,
    is_unsure: bool,
}

impl Parts {
    fn of(text: &str) -> Option<Self> {
        // A zone's name may follow in brackets. Beside an offset it says nothing more.
        let (text, bracketed) = text.split_once(['[', '(']).unwrap_or((text, ""));
        let bytes = text.as_bytes();
        let mut parts = Self::default();
        let mut at = 0;
        while let Some(&first) = bytes.get(at) {
            let run = |test: fn(&u8) -> bool| {
                &bytes[at..at + bytes[at..].iter().take_while(|byte| test(byte)).count()]
            };
            at += if first.is_ascii_digit() {
                let digits = Some(run(u8::is_ascii_digit)).filter(|digits| digits.len() <= 14)?;
                let value =
                    digits.iter().fold(0, |value, digit| 10 * value + i64::from(digit - b'0'));
                let after = at.checked_sub(1).map_or(b' ', |before| bytes[before]);
                *parts.numbers.get_mut(parts.count)? =
                    Number { value, digits: digits.len() as u32, after };
                parts.count += 1;
                digits.len()
            } else if first.is_ascii_alphabetic() {
                let word = run(u8::is_ascii_alphabetic);
                // As in `1:00a` and `1:00 p. m.`. A lone letter may be a flag.
                let is_marker = text[..at].ends_with(|c: char| c.is_ascii_digit())
                    || text[at + 1..].starts_with('.');
                parts.word(word, is_marker)?;
                word.len()
            } else {
                b" -/.:,+_".contains(&first).then_some(1)?
            };
        }
        let ends_in_offset = parts.count > 5
            && parts.numbers[parts.count - 2..parts.count]
                .iter()
                .any(|number| b"+-".contains(&number.after));
        if !bracketed.is_empty() && parts.zone.is_none() && !ends_in_offset {
            parts.word(bracketed.trim_end_matches([']', ')']).as_bytes(), false)?;
        }
        Some(parts)
    }

    fn word(&mut self, word: &[u8], may_be_marker: bool) -> Option<()> {
        let is =
            |names: &str| names.split(' ').any(|name| word.eq_ignore_ascii_case(name.as_bytes()));
        let begins = |name: &str| word.len() >= 3 && name.get(..word.len()).is_some_and(is);
        let zone = |zones: &[(i32, &str)]| Some(zones.iter().find(|(_, names)| is(names))?.0);
        if is(FILLERS) || word.ends_with(b"day") || (is("m") && self.afternoon.is_some()) {
            return Some(());
        }
        if is("am pm") || (may_be_marker && is("a p")) {
            self.afternoon = Some(is("pm p"));
        } else if let Some(month) = MONTHS.split(' ').position(begins) {
            self.month = Some(month as i64 + 1);
        } else {
            self.is_unsure = zone(&ZONES).is_none();
            self.zone = Some(zone(&ZONES).or(zone(&UNSURE_ZONES))?);
        }
        Some(())
    }
}

/// `2024-05-01 08:30`, `20240501T0830Z`, `05/01/24 8:30:00 AM`, `1 May 2024 08:30 +02:00`.
pub fn parse(text: &str, order: DateOrder) -> Option<Stamp> {
    let mut parts = Parts::of(text)?;
    // C's `Oct 27 02:30:00 2024` has the year last.
    if let (Some(_), [_, rest @ ..]) = (parts.month, &mut parts.numbers[..parts.count])
        && matches!(
            rest,
            [_, Number { after: b':', .. }, .., Number { digits: 4, after: b' ', .. }]
        )
    {
        rest.rotate_right(1);
    }
    let mut compact_time = None;
    let year = |year: Number| match year.digits {
        2 => Some(year.value + if year.value < 70 { 2000 } else { 1900 }),
        4 => Some(year.value),
        _ => None,
    };
    let ([year, month, day], rest) = match (order, parts.month, &parts.numbers[..parts.count]) {
        (DateOrder::NoDate, None, all @ [_, Number { after: b':', .. }, ..]) => ([1970, 1, 1], all),
        (DateOrder::NoDate, None, all @ [_]) if parts.afternoon.is_some() => ([1970, 1, 1], all),
        (DateOrder::Ordinal, None, [y, d, rest @ ..])
        | (
            DateOrder::YearFirst,
            None,
            [y @ Number { digits: 4, .. }, d @ Number { digits: 3, after: b'-', .. }, rest @ ..],
        ) => {
            let date = Date::new(i16::try_from(year(*y)?).ok()?, 1, 1).ok()?;
            let date = date.with().day_of_year(i16::try_from(d.value).ok()?).build().ok()?;
            ([date.year().into(), date.month().into(), date.day().into()], rest)
        }
        (DateOrder::YearFirst, Some(month), [y @ Number { digits: 4, .. }, d, rest @ ..]) => {
            ([y.value, month, d.value], rest)
        }
        (DateOrder::DayFirst, Some(month), [d, y, rest @ ..])
            if y.after != b':' && d.digits <= 2 =>
        {
            ([year(*y)?, month, d.value], rest)
        }
        (
            DateOrder::YearFirst,
            None,
            [all @ Number { digits: 8 | 10 | 12 | 14, .. }, rest @ ..],
        ) => {
            let scale = 10_i64.pow(all.digits - 8);
            compact_time = (all.digits > 8).then_some(Number {
                value: all.value % scale,
                digits: all.digits - 8,
                after: b'T',
            });
            let date =
                Some(all.value / scale).filter(|date| (1800..2200).contains(&(date / 10_000)))?;
            ([date / 10_000, date / 100 % 100, date % 100], rest)
        }
        (
            DateOrder::YearFirst,
            None,
            [y @ Number { digits: 4, .. }, m @ Number { digits: 1 | 2, after: b'-' | b' ', .. }],
        ) => ([y.value, m.value, 1], &[][..]),
        (_, None, [a, b, c, rest @ ..])
            if b.digits <= 2 && b.after != b':' && b.after == c.after =>
        {
            match order {
                DateOrder::YearFirst if c.digits <= 2 => ([year(*a)?, b.value, c.value], rest),
                DateOrder::DayFirst if a.digits <= 2 => ([year(*c)?, b.value, a.value], rest),
                DateOrder::MonthFirst if a.digits <= 2 => ([year(*c)?, a.value, b.value], rest),
                _ => return None,
            }
        }
        _ => return None,
    };
    let date =
        Date::new(year.try_into().ok()?, month.try_into().ok()?, day.try_into().ok()?).ok()?;
    let midnight = EPOCH.duration_until(date.at(0, 0, 0, 0)).as_nanos();
    let (first, rest) = match (compact_time, rest) {
        (Some(first), rest) => (first, rest),
        (None, [first, rest @ ..]) => (*first, rest),
        (None, []) if parts.afternoon.is_some() => return None,
        (None, []) => return Some(Stamp { local: midnight, ..Stamp::default() }),
    };
    let (time, offset) = time_of_day(first, rest, parts.afternoon)?;
    let is_unsure = offset.is_none() && parts.is_unsure;
    let offset = offset.or(parts.zone.map(|hours| Nanos::from(hours) * HOUR));
    Some(Stamp { local: midnight + time, offset, is_unsure, has_time: true })
}

/// The time since midnight, and any offset after it.
fn time_of_day(
    first: Number,
    mut rest: &[Number],
    afternoon: Option<bool>,
) -> Option<(Nanos, Option<Nanos>)> {
    let value = first.value;
    let mut given = first.digits.div_ceil(2) as usize;
    let mut hms = match given {
        1 => [value, 0, 0],
        2 => [value / 100, value % 100, 0],
        3 => [value / 10_000, value / 100 % 100, value % 100],
        _ => return None,
    };
    // A hyphen begins an offset, unless it has been parting the hour from the minute.
    let hyphens = given == 1 && rest.len() > 1 && rest[..2].iter().all(|next| next.after == b'-');
    let mut mark = b' ';
    while let [next, later @ ..] = rest
        && given < 3
        && next.digits <= 2
        && next.after != b'+'
        && (hyphens || next.after != b'-')
    {
        // A point parts the fields of `13.00.00`. In `08:30.25` and `T08.25` it begins a fraction.
        let is_last = later.first().is_none_or(|later| later.after != b'.');
        let is_fraction = if given == 1 {
            next.digits < 2 || (first.after == b'T' && is_last)
        } else {
            mark != next.after
        };
        if b".,".contains(&next.after) && is_fraction {
            return None;
        }
        mark = next.after;
        hms[given] = next.value;
        given += 1;
        rest = later;
    }
    let mut nanos = 0;
    if let [Number { value, digits, after: b'.' | b',' }, later @ ..] = rest
        && given == 3
    {
        nanos = Nanos::from(*value) * SECOND / 10_i128.pow(*digits);
        rest = later;
    }
    if let Some(afternoon) = afternoon {
        hms[0] = Some(hms[0]).filter(|hour| *hour <= 12)? % 12 + 12 * i64::from(afternoon);
    }
    let [hour, minute, second] = hms.map(Nanos::from);
    // A leap second is squeezed into the last microsecond of its minute.
    let seconds =
        if second == 60 { 60 * SECOND - 1000 + nanos / 1_000_000 } else { second * SECOND + nanos };
    let time = (60 * hour + minute) * 60 * SECOND + seconds;
    let offset = match rest {
        [] => None,
        [hours @ Number { after: b'+' | b'-', .. }, minutes @ ..] if minutes.len() < 2 => {
            let minutes = minutes.first().map_or(0, |minutes| minutes.value);
            let minutes = if hours.digits > 2 {
                60 * (hours.value / 100) + hours.value % 100
            } else {
                60 * hours.value + minutes
            };
            Some(
                Nanos::from(Some(minutes).filter(|&minutes| minutes <= 18 * 60)?)
                    * if hours.after == b'-' { -60 * SECOND } else { 60 * SECOND },
            )
        }
        _ => return None,
    };
    // 24:00 is the end of the day.
    (minute < 60 && second <= 60 && time <= DAY).then_some((time, offset))
}

pub fn civil(local: Nanos) -> Option<DateTime> {
    let since = jiff::SignedDuration::new(
        i64::try_from(local.div_euclid(SECOND)).ok()?,
        local.rem_euclid(SECOND) as i32,
    );
    EPOCH.checked_add(since).ok()
}

/// ISO 8601, with a space before the time unless there is an offset.
pub fn iso(local: Nanos, offset: Option<Nanos>) -> String {
    let Some(moment) = civil(local) else { return String::new() };
    let Some(minutes) = offset.map(|offset| offset / (60 * SECOND)) else {
        return format!("{} {}", moment.date(), moment.time());
    };
    match minutes {
        0 => format!("{moment}Z"),
        _ => format!(
            "{moment}{}{:02}:{:02}",
            if minutes < 0 { '-' } else { '+' },
            minutes.abs() / 60,
            minutes.abs() % 60
        ),
    }
}
