//! Splits a section into names, numbers and signs, as Python does.

use std::ops::Range;

use super::code::Section;
use super::problem::Problem;
use crate::base::wording::quoted;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Token<'a> {
    /// Also a keyword, or a dotted name such as `heard.x`.
    Name(&'a str),
    Number(f64),
    Sign(&'static str),
    /// The end of a line outside brackets, a `;`, or the end of the text.
    End,
}

/// The longer first.
const SIGNS: [&str; 16] =
    ["**", "<=", ">=", "==", "!=", "<", ">", "=", "+", "-", "*", "/", "%", "(", ")", ","];

/// Signs of other languages and of print, each with its fix. The longer come first.
const FOREIGN_SIGNS: [(&str, &str); 20] = [
    ("//", "write floor(a / b), or begin a comment with #"),
    ("+=", "write x = x + …"),
    ("-=", "write x = x - …"),
    ("*=", "write x = x * …"),
    ("/=", "write x = x / …"),
    ("=<", "write <="),
    ("=>", "write >="),
    (":=", "write ="),
    ("^", "write ** for a power"),
    ("²", "write ** 2"),
    ("&", "write `and`"),
    ("|", "write `or`, or abs(x) for a size"),
    ("?", "write `a if condition else b`"),
    (":", "there are no blocks or loops; write `a if condition else b`, or sum(…) over the edges"),
    ("[", "there are no lists; an edge's value such as heard.x stands for all edges at once"),
    ("−", "write the minus sign as -"),
    ("×", "write *"),
    ("·", "write *"),
    ("≤", "write <="),
    ("≥", "write >="),
];

pub fn is_name_start(c: char) -> bool {
    c.is_alphabetic() || c == '_'
}

pub fn is_name_part(c: char) -> bool {
    is_name_start(c) || c.is_ascii_digit()
}

/// Each with its bytes. The last is an [`Token::End`].
pub fn split(text: &str, section: Section) -> Result<Vec<(Token<'_>, Range<usize>)>, Problem> {
    let mut tokens = Vec::new();
    let mut open_brackets = Vec::new();
    let mut start = 0;
    while start < text.len() {
        let (token, length) = next_token(&text[start..], !open_brackets.is_empty())
            .map_err(|(length, message)| Problem::new(section, start..start + length, message))?;
        let span = start..start + length;
        start = span.end;
        let Some(token) = token else { continue };
        if token == Token::Sign("(") {
            open_brackets.push(span.clone());
        }
        if token == Token::Sign(")") && open_brackets.pop().is_none() {
            return Err(Problem::new(
                section,
                span,
                "this `)` closes nothing; remove it, or add a `(`",
            ));
        }
        tokens.push((token, span));
    }
    if let Some(span) = open_brackets.pop() {
        return Err(Problem::new(section, span, "this `(` is never closed; add a `)`"));
    }
    tokens.push((Token::End, text.len()..text.len()));
    Ok(tokens)
}

/// The token that `rest` begins with, if it is one, and its length. An error has a length too.
fn next_token(
    rest: &str,
    in_brackets: bool,
) -> Result<(Option<Token<'_>>, usize), (usize, String)> {
    let Some(first) = rest.chars().next() else { return Ok((None, 0)) };
    let line_length = rest.find('\n').unwrap_or(rest.len());
    if first == '#' {
        return Ok((None, line_length));
    }
    if first == '\\' && rest[1..line_length].trim().is_empty() {
        return Ok((None, rest.len().min(line_length + 1)));
    }
    if first == ';' || (first == '\n' && !in_brackets) {
        return Ok((Some(Token::End), 1));
    }
    if first.is_whitespace() {
        return Ok((None, first.len_utf8()));
    }
    if is_name_start(first) {
        let length = rest.find(|c| !is_name_part(c) && c != '.').unwrap_or(rest.len());
        return Ok((Some(Token::Name(&rest[..length])), length));
    }
    if rest.strip_prefix('.').unwrap_or(rest).starts_with(|c: char| c.is_ascii_digit()) {
        return number(rest);
    }
    if let Some((sign, fix)) = FOREIGN_SIGNS.iter().find(|(sign, _)| rest.starts_with(sign)) {
        return Err((sign.len(), format!("`{sign}` is not part of the rule language; {fix}")));
    }
    if let Some(sign) = SIGNS.iter().find(|sign| rest.starts_with(**sign)) {
        return Ok((Some(Token::Sign(sign)), sign.len()));
    }
    let fix = if first == '!' { "write `not`" } else { "remove it" };
    let shown = quoted(&first.to_string());
    Err((first.len_utf8(), format!("{shown} is not part of the rule language; {fix}")))
}

fn number(rest: &str) -> Result<(Option<Token<'_>>, usize), (usize, String)> {
    let mut length = 0;
    for c in rest.chars() {
        let is_sign_of_exponent = "+-".contains(c) && rest[..length].ends_with(['e', 'E']);
        if !is_name_part(c) && c != '.' && !is_sign_of_exponent {
            break;
        }
        length += c.len_utf8();
    }
    let text = &rest[..length];
    match text.replace('_', "").parse() {
        Ok(value) => Ok((Some(Token::Number(value)), length)),
        Err(_) => Err((
            length,
            format!(
                "{} is no number; write one as 0.5 or 1e-3, and a product as 2 * x",
                quoted(text)
            ),
        )),
    }
}
