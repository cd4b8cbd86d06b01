//! Numbers as people write them, and as we write them back.
//!
//! `1,234` is a little over one if the comma is a decimal sign, and over a thousand if it groups
//! digits. Other numbers in the file can settle that: `2,5` shows that commas are decimal, and
//! `1,013.2` that they group. Without such evidence it is refused. In a file with decimal commas the
//! doubtful form is `1.234`.

use crate::base::wording::quoted;

/// What a file has shown about commas within its numbers.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Comma {
    /// `1,234` could be either of two numbers.
    #[default]
    Unknown,
    /// The separator suggests decimal commas.
    Likely,
    /// The file has a number such as `1,013.2`.
    Grouping,
    /// The file has a decimal comma, so now `1.234` is in doubt.
    Decimal,
}

/// Whether `text` is digits in groups of three, such as `12,345`, with that `mark`.
fn is_grouped(text: &str, mark: char) -> bool {
    let digits = |group: &str| group.bytes().all(|byte| byte.is_ascii_digit());
    text.trim_start_matches(['-', '+']).split_once(mark).is_some_and(|(first, rest)| {
        (1..=3).contains(&first.len())
            && digits(first)
            && !first.starts_with('0')
            && rest.split(mark).all(|group| group.len() == 3 && digits(group))
    })
}

/// Any number, NaN and infinities too. The error says what is wrong with `text`.
#[inline]
pub fn parse(text: &str, comma: Comma) -> Result<f64, String> {
    parse_short(text, comma).map_or_else(|| parse_long(text, comma), Ok)
}

/// As `parse`, for the short decimals that fill most tables. `None` says nothing of other text.
#[inline(always)]
pub fn parse_short(text: &str, comma: Comma) -> Option<f64> {
    if comma != Comma::Decimal { short_decimal(text.as_bytes()) } else { None }
}

fn parse_long(text: &str, comma: Comma) -> Result<f64, String> {
    match text.parse() {
        Ok(_) if comma == Comma::Decimal && is_grouped(text, '.') => Err(format!(
            "{} is ambiguous in a file with decimal commas; write it without a thousands \
             separator, or with a decimal comma",
            quoted(text)
        )),
        Ok(value) => Ok(value),
        Err(_) => parse_unusual(text, comma),
    }
}

/// A finite number written as programs write them, with nothing around it.
#[inline]
pub fn parse_plain(bytes: &[u8]) -> Option<f64> {
    let long = || std::str::from_utf8(bytes).ok()?.parse().ok();
    short_decimal(bytes).or_else(long).filter(|value| value.is_finite())
}

/// Up to 15 digits and a power of ten are both exact, so one division rounds as `str::parse` does.
#[inline(always)]
fn short_decimal(text: &[u8]) -> Option<f64> {
    let (sign, digits) = text.strip_prefix(b"-").map_or((1.0, text), |digits| (-1.0, digits));
    if digits.len() > 15 || !digits.first().is_some_and(u8::is_ascii_digit) {
        return None;
    }
    // `scale` is 0 until the point.
    let mut whole = 0_i64;
    let mut scale = 0_i64;
    for &byte in digits {
        match byte {
            b'0'..=b'9' => (whole, scale) = (10 * whole + i64::from(byte - b'0'), 10 * scale),
            b'.' if scale == 0 => scale = 1,
            _ => return None,
        }
    }
    Some(sign * whole as f64 / scale.max(1) as f64)
}

#[cold]
fn parse_unusual(text: &str, comma: Comma) -> Result<f64, String> {
    let mut plain = text.split(" #").next().unwrap_or(text).trim().replace(['−', '–'], "-");
    plain = plain.replace(['D', 'd'], "e").replace('∞', "inf");
    let whole_end = plain.rfind(['.', ',']).unwrap_or(plain.len());
    for mark in [' ', '\u{a0}', '\u{202f}', '\'', '.', ','] {
        let decimal_follows = whole_end < plain.len() && !plain[whole_end..].starts_with(mark);
        let may_be_decimal = mark == '.' || (mark == ',' && comma != Comma::Grouping);
        let only_groups =
            is_grouped(&plain, mark) && (!may_be_decimal || plain.matches(mark).count() > 1);
        if only_groups || (decimal_follows && is_grouped(&plain[..whole_end], mark)) {
            plain = plain.replace(mark, "");
            return plain.replace(',', ".").parse().map_err(|_| not_a_number(text));
        }
    }
    if comma == Comma::Unknown && is_grouped(&plain, ',') {
        return Err(format!(
            "{} is ambiguous: its comma could mark decimals or thousands; use a decimal point \
             and no thousands separator",
            quoted(text)
        ));
    }
    plain.replace(',', ".").parse().map_err(|_| not_a_number(text))
}

fn not_a_number(text: &str) -> String {
    if text.is_empty() {
        "a number is missing".into()
    } else {
        format!("{} is not a number", quoted(text))
    }
}

pub fn parse_finite(text: &str, comma: Comma) -> Result<f64, String> {
    let value = parse(text, comma)?;
    if value.is_finite() {
        Ok(value)
    } else {
        Err(format!("{} is not a finite number", quoted(text)))
    }
}

/// Whether `text` is a finite number under some reading.
pub fn is_number(text: &str) -> bool {
    parse_finite(text, Comma::Likely).is_ok()
}

/// A whole number that is not negative, however it is spelt.
pub fn whole(text: &str) -> Option<u64> {
    let value = parse_finite(text, Comma::Unknown).ok()?;
    (value.fract() == 0.0 && (0.0..9e15).contains(&value)).then_some(value as u64)
}

/// The two parts of a cell such as `21.5 °C` or `40%`.
pub fn split_unit(text: &str) -> Option<(&str, &str)> {
    let digits = text
        .trim_end_matches(|c: char| c.is_alphabetic() || "°º%‰/²³·℃℉ \u{a0}\u{202f}".contains(c));
    // As in µg/m3.
    let digits = match text.strip_suffix(['2', '3']).filter(|rest| rest.ends_with("/m")) {
        Some(rest) => split_unit(rest)?.0,
        None => digits,
    };
    let unit = text[digits.len()..].trim();
    let is_clock = unit.eq_ignore_ascii_case("am") || unit.eq_ignore_ascii_case("pm");
    ((1..=12).contains(&unit.len()) && !is_clock && is_number(digits)).then_some((digits, unit))
}

/// Whether `text` begins as a spreadsheet's `#N/A` or `#DIV/0!` does, and so is no comment.
pub fn is_error_cell(text: &str) -> bool {
    ["#N/A", "#DIV/0!", "#VALUE!", "#NUM!", "#REF!", "#NAME?", "#NULL!"]
        .iter()
        .any(|error| text.starts_with(error))
}

/// Whether `text` is a number whose comma can only be a decimal one.
pub fn has_decimal_comma(text: &str) -> bool {
    text.rfind(',') > text.rfind('.') && !is_grouped(text, ',') && is_number(text)
}

/// Whether `text` is a number whose comma can only group digits.
pub fn has_thousands_comma(text: &str) -> bool {
    let whole = text.split('.').next().unwrap_or(text);
    is_grouped(whole, ',') && (whole != text || whole.matches(',').count() > 1) && is_number(text)
}

/// Gives `write` the shortest text that reads back as exactly `value`.
#[inline]
pub fn spell(value: f64, write: impl FnOnce(&[u8])) {
    // Most readings have few digits, and those are spelled several times as fast by hand.
    let hundredths = (value.abs() * 100.0 + 0.5) as u32;
    if hundredths >= 1_000_000 || f64::from(hundredths) / 100.0 != value.abs() {
        return write(zmij::Buffer::new().format(value).as_bytes());
    }
    let digit = |unit: u32| b'0' + (hundredths / unit % 10) as u8;
    let mut text =
        [0, digit(100_000), digit(10_000), digit(1000), digit(100), b'.', digit(10), digit(1)];
    let mut start = 4 - (hundredths / 100).max(1).ilog10() as usize;
    if value.is_sign_negative() {
        start -= 1;
        text[start] = b'-';
    }
    write(&text[start..text.len() - usize::from(digit(1) == b'0')]);
}

/// The shortest text that reads back as exactly `value`.
pub fn exact(value: f64) -> String {
    zmij::Buffer::new().format(value).to_owned()
}
