//! Numbers, names and lists as messages give them.

use std::fmt::Display;

/// A user's text, cut short and with control characters escaped, for a message.
pub fn quoted(text: &str) -> String {
    let mut shown = String::new();
    for c in text.chars().take(40) {
        if c.is_control() { shown.extend(c.escape_default()) } else { shown.push(c) }
    }
    format!("`{shown}{}`", if text.chars().nth(40).is_some() { "…" } else { "" })
}

/// The first few of many names, for a message.
pub fn listed(names: impl IntoIterator<Item = impl Display>) -> String {
    const SHOWN: usize = 10;
    let mut names = names.into_iter();
    let shown: Vec<String> = names.by_ref().take(SHOWN).map(|name| name.to_string()).collect();
    match names.count() {
        0 => shown.join(", "),
        more => format!("{} and {more} more", shown.join(", ")),
    }
}

/// `1 node`, `2 nodes`.
pub fn count(number: impl Display, noun: &str) -> String {
    let number = number.to_string();
    format!("{number} {noun}{}", if number == "1" { "" } else { "s" })
}

/// The most similar of `choices`, if it is near enough to have been meant.
pub fn nearest<'a>(word: &str, choices: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let word: String = word.chars().take(64).flat_map(char::to_lowercase).collect();
    let likeness = |choice: &str| {
        let choice = choice.to_lowercase();
        strsim::normalized_damerau_levenshtein(&word, &choice)
            + strsim::jaro_winkler(&word, &choice)
    };
    let best = choices.into_iter().max_by(|a, b| likeness(a).total_cmp(&likeness(b)))?;
    (likeness(best) > 1.15).then_some(best)
}

/// Asks after the nearest of `choices`, or lists them if none is near.
pub fn suggestion<'a>(word: &str, choices: impl IntoIterator<Item = &'a str> + Clone) -> String {
    match nearest(word, choices.clone()) {
        Some(choice) => format!("did you mean {}?", quoted(choice)),
        None => format!("choose from {}", listed(choices.into_iter().map(quoted))),
    }
}

/// `value` to some significant digits, for people.
pub fn rounded(value: f64, digits: usize) -> String {
    let value: f64 = format!("{value:.0$e}", digits - 1).parse().unwrap_or(value);
    if value == 0.0 || (1e-3..1e6).contains(&value.abs()) {
        value.to_string()
    } else {
        format!("{value:e}")
    }
}

/// `value` to four significant digits, or as many more as keep it from looking like 1.
pub fn short(value: f64) -> String {
    let mut texts = (4..=17).map(|digits| rounded(value, digits));
    texts.find(|text| text != "1" || (value - 1.0).abs() < 1e-12).unwrap_or_default()
}

pub fn in_units(bytes: f64) -> String {
    if bytes < 1e9 {
        format!("{} MB", rounded(bytes / 1e6, 2))
    } else {
        format!("{} GB", rounded(bytes / 1e9, 2))
    }
}

/// At most `most` (two or more) of the items, evenly spaced, with the first and the last.
pub fn spread<T>(items: &[T], most: usize) -> impl Iterator<Item = &T> {
    let count = items.len().min(most);
    (0..count).map(move |k| &items[k * (items.len() - 1) / (count - 1).max(1)])
}
