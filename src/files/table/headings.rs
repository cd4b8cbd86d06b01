//! What a column's heading says, however it is spelt.

/// Headings in lower case and without punctuation, separated by spaces.
pub type Words = &'static str;

/// A heading in lower case, without a bracketed unit or punctuation: `Sensor ID` is `sensorid`.
pub fn heading(field: &str) -> String {
    let name = field.split(['(', '[']).next().unwrap_or(field);
    name.chars().filter(|c| c.is_alphanumeric()).flat_map(char::to_lowercase).collect()
}

/// The words of a heading, in lower case and without its unit: `stopLat_2` has `stop`, `lat`, `2`.
pub fn words(field: &str) -> Vec<String> {
    let mut spaced = String::new();
    let mut last = ' ';
    for c in field.split(['(', '[']).next().unwrap_or(field).chars() {
        if (c.is_uppercase() && last.is_lowercase()) || c.is_numeric() != last.is_numeric() {
            spaced.push(' ');
        }
        spaced.extend(if c.is_alphanumeric() { c } else { ' ' }.to_lowercase());
        last = c;
    }
    spaced.split_whitespace().map(str::to_owned).collect()
}

/// Whether the whole heading is one of `wanted`.
pub fn is_headed(field: &str, wanted: &str) -> bool {
    let heading = heading(field);
    wanted.split(' ').any(|word| word == heading)
}

/// Whether one of the heading's words is one of `wanted`.
pub fn has_word(field: &str, wanted: &str) -> bool {
    words(field).iter().any(|word| wanted.split(' ').any(|other| other == word))
}

/// Whether it is what pandas or R puts over row numbers.
pub fn is_index(field: &str) -> bool {
    heading(field).is_empty() || is_headed(field, "index idx row no unnamed0")
}

/// `hPa` in `pressure [hPa]`, or `°C` in `attic, °C (probe 2)`.
pub fn unit_in(field: &str) -> Option<&str> {
    let scale = ["°C", "°F"].into_iter().find(|scale| field.contains(scale));
    let bracketed = || field.trim_end().strip_suffix([')', ']'])?.rsplit_once(['(', '[']);
    scale.or_else(|| Some(bracketed()?.1)).filter(|unit| unit.len() <= 12)
}
