//! Times by a `strptime` pattern. A directive that would be read and then left unused is refused.

use jiff::civil::Weekday;
use jiff::fmt::strtime::BrokenDownTime;

use super::stamps::{EPOCH, Nanos, SECOND, Stamp, YEAR_WITHOUT_A_NAME};

const SUPPORTED: &str = "%AaBbDdeFfGgHhIjklMmNnPpRSsTtUuVWwYyZz";
/// As in the C locale.
const SHORTHANDS: [(char, &str); 4] =
    [('c', "%a %b %e %H:%M:%S %Y"), ('x', "%m/%d/%y"), ('X', "%H:%M:%S"), ('r', "%I:%M:%S %p")];
/// One of the first directives means nothing without one of the second.
const PARTNERS: [(&str, &str, &str); 6] = [
    ("V", "Gg", "an ISO week needs the ISO year, as in %G-W%V"),
    ("Gg", "V", "an ISO year needs its week, as in %G-W%V; a calendar year is %Y"),
    ("UW", "Yy", "a week needs its year, as in %Y-%W"),
    ("Il", "Pp", "an hour from 1 to 12 needs AM or PM, as in %I:%M %p; one from 0 to 23 is %H"),
    ("Pp", "Il", "AM or PM needs an hour from 1 to 12, as in %I:%M %p"),
    ("M", "HIkl", "a minute needs its hour, as in %H:%M; a month is %m"),
];

/// With its shorthands written in full. The error names a directive that cannot be used.
pub fn spelt_out(pattern: &str) -> Result<String, String> {
    let mut spelt = String::new();
    let mut directives = String::new();
    let mut rest = pattern;
    while let Some((before, after)) = rest.split_once('%') {
        spelt += before;
        let from_letter =
            after.trim_start_matches(|c: char| c.is_ascii_digit() || "-_^#.:".contains(c));
        let letter =
            from_letter.chars().next().ok_or("the pattern ends in the middle of a directive")?;
        rest = &from_letter[letter.len_utf8()..];
        if let Some((_, meaning)) = SHORTHANDS.iter().find(|(short, _)| *short == letter) {
            spelt += meaning;
        } else if SUPPORTED.contains(letter) {
            spelt += &format!("%{}", &after[..after.len() - rest.len()]);
            directives.push(letter);
        } else {
            return Err(format!(
                "the directive %{letter} is not supported; write the time's parts with %Y, %m, %d, %H, %M and %S"
            ));
        }
    }
    for (needy, partners, fix) in PARTNERS {
        if let Some(letter) = directives.chars().find(|&letter| needy.contains(letter))
            && !directives.contains(|other| partners.contains(other))
        {
            return Err(format!("%{letter} cannot be used so: {fix}"));
        }
    }
    Ok(spelt + rest)
}

/// By a `strptime` pattern. `%z` takes an offset in any usual form, and `%Z` takes UTC or GMT.
pub fn parse(text: &str, pattern: &str) -> Option<Stamp> {
    let by = |pattern: &str| BrokenDownTime::parse(pattern, text).ok();
    let mut found = by(pattern).or_else(|| by(&pattern.replace("%z", "%:::z")));
    let mut offset = None;
    if found.is_none() {
        found = ["Z", "UTC", "GMT"]
            .into_iter()
            .find_map(|utc| by(&pattern.replace("%z", utc).replace("%Z", utc)));
        offset = Some(0);
    }
    let mut found = found?;
    if let Some(instant) = found.timestamp() {
        let fraction = Nanos::from(found.subsec_nanosecond().unwrap_or(0));
        let local = Nanos::from(instant.as_second()) * SECOND + fraction;
        return Some(Stamp { local, offset: Some(0), is_unsure: false, has_time: true });
    }
    // A week stands for its first day.
    if found.weekday().is_none() {
        if found.iso_week().or(found.monday_based_week()).is_some() {
            found.set_weekday(Some(Weekday::Monday));
        } else if found.sunday_based_week().is_some() {
            found.set_weekday(Some(Weekday::Sunday));
        }
    }
    if found.to_date().is_err() {
        // Such as week 53 of a year that has 52.
        if found.iso_week().or(found.monday_based_week()).or(found.sunday_based_week()).is_some() {
            return None;
        }
        // What the pattern leaves out is the first of its kind, in a year that has every day.
        found.set_year(found.year().or(Some(YEAR_WITHOUT_A_NAME))).ok()?;
        if found.day_of_year().is_none() {
            found.set_month(found.month().or(Some(1))).ok()?;
            found.set_day(found.day().or(Some(1))).ok()?;
        }
    }
    let has_time = found.hour().or(found.minute()).is_some();
    found.set_hour(found.hour().or(Some(0))).ok()?;
    found.set_minute(found.minute().or(Some(0))).ok()?;
    let local = EPOCH.duration_until(found.to_datetime().ok()?).as_nanos();
    let offset = offset.or(found.offset().map(|offset| Nanos::from(offset.seconds()) * SECOND));
    Some(Stamp { local, offset, is_unsure: false, has_time })
}
