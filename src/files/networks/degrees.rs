//! Latitudes and longitudes with minutes, seconds or a compass letter.

use crate::base::wording::quoted;
use crate::files::table::Role;
use crate::files::text::number::{self, Comma};

const MARKS: &str = "°º˚'′’\"″”:dms ";

/// Whether `text` is marked as an angle, and as which if it has a compass letter.
pub fn marked(text: &str) -> Option<Option<Role>> {
    let (letter, _) = compass(text);
    let role =
        letter.map(|letter| if "NS".contains(letter) { Role::Latitude } else { Role::Longitude });
    let has_mark = letter.is_some() || text.contains(['°', 'º', '˚']);
    (has_mark && parse(text, role.unwrap_or(Role::Latitude), Comma::Likely).is_ok()).then_some(role)
}

/// The letter before or after an angle, and the rest.
fn compass(text: &str) -> (Option<char>, &str) {
    let letter =
        |c: char| "NSEW".contains(c.to_ascii_uppercase()) && !(c == 's' && text.contains('m'));
    match (text.chars().next(), text.chars().last()) {
        (_, Some(last)) if letter(last) => {
            (Some(last.to_ascii_uppercase()), text[..text.len() - 1].trim())
        }
        (Some(first), _) if letter(first) => (Some(first.to_ascii_uppercase()), text[1..].trim()),
        _ => (None, text),
    }
}

/// `48.175`, `48°10'30"N`, `N 48 10.5` and `48:10:30` are all alike.
pub fn parse(text: &str, role: Role, comma: Comma) -> Result<f64, String> {
    let (letter, angle) = compass(text);
    if letter.is_none() && !angle.contains(|c| MARKS.contains(c)) {
        return number::parse_finite(text, comma);
    }
    let (name, letters) =
        if role == Role::Latitude { ("latitude", "NS") } else { ("longitude", "EW") };
    let wrong = || {
        format!("{} is not a {name}; write it as 48.175 or 48°10'30{}", quoted(text), &letters[..1])
    };
    let unsigned = angle.trim_start_matches(['-', '−', '+']);
    let parts = unsigned.split(|c| MARKS.contains(c)).filter(|part| !part.is_empty());
    let parts: Vec<f64> = parts
        .map(|part| part.replace(',', ".").parse().map_err(|_| wrong()))
        .collect::<Result<_, _>>()?;
    let sound = (1..=3).contains(&parts.len())
        && (0.0..=360.0).contains(&parts[0])
        && parts[1..].iter().all(|part| (0.0..=60.0).contains(part))
        && parts[..parts.len() - 1].iter().all(|part| part.fract() == 0.0)
        && letter.is_none_or(|letter| letters.contains(letter));
    let negative = angle.starts_with(['-', '−']) || matches!(letter, Some('S' | 'W'));
    let size = parts.iter().rev().fold(0.0, |finer, part| part + finer / 60.0);
    if sound { Ok(if negative { -size } else { size }) } else { Err(wrong()) }
}
