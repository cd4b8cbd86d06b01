//! The options that a message names. The library writes each as the command line's flag, and another
//! front end spells it its own way.

use std::ops::Range;

/// The places of the flags in `message`, with their dashes. A user's own text stands in backticks, and has none.
fn flags_in(message: &str) -> Vec<Range<usize>> {
    let mut flags = Vec::new();
    let mut is_quoted = false;
    let mut starts_word = true;
    for (start, character) in message.char_indices() {
        if character == '`' {
            is_quoted = !is_quoted;
        }
        if starts_word && !is_quoted {
            flags.extend(flag_length(&message[start..]).map(|length| start..start + length));
        }
        starts_word = character.is_whitespace() || character == '(';
    }
    flags
}

/// `None` unless `text` begins with a flag. `--old.csv` and `--old/a` are files.
fn flag_length(text: &str) -> Option<usize> {
    let name = text.strip_prefix("--")?;
    let rest = name.trim_start_matches(|c: char| c.is_ascii_lowercase() || c == '-');
    let after_stop = rest.strip_prefix('.').unwrap_or(rest);
    let ends_word =
        after_stop.chars().next().is_none_or(|c| c.is_whitespace() || ",;:)".contains(c));
    if name.starts_with(|c: char| c.is_ascii_lowercase()) && ends_word {
        Some(text.len() - rest.len())
    } else {
        None
    }
}

/// Without their dashes, in order.
pub fn named_in(message: &str) -> Vec<&str> {
    flags_in(message).into_iter().map(|flag| &message[flag.start + 2..flag.end]).collect()
}

/// An error's or a warning's text, with each option as `spell` gives it. `spell` gets a name such as
/// `time-column`; where it returns `None`, the flag `--time-column` stays.
pub fn respell_options(message: &str, spell: impl Fn(&str) -> Option<String>) -> String {
    let mut text = String::new();
    let mut copied = 0;
    for flag in flags_in(message) {
        if let Some(spelling) = spell(&message[flag.start + 2..flag.end]) {
            text += &message[copied..flag.start];
            text += &spelling;
            copied = flag.end;
        }
    }
    text + &message[copied..]
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn options_are_told_from_files_and_from_a_users_text() {
        let message = "--old.csv: `a --step` is no time (--time-format); give --step 5s, or --x.";
        assert_eq!(named_in(message), ["time-format", "step", "x"]);
        let keyword = |name: &str| (name != "x").then(|| name.replace('-', "_") + "=");
        assert_eq!(
            respell_options(message, keyword),
            "--old.csv: `a --step` is no time (time_format=); give step= 5s, or --x."
        );
    }
}
