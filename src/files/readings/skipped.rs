//! The lines that `--skip-bad-lines` leaves out, by kind.

use crate::base::wording::count;

const MOST_KINDS: usize = 12;

/// For each kind: what its messages have in common, the first of them, and how many there were.
#[derive(Default)]
pub struct Skipped(Vec<(String, String, u64)>);

impl Skipped {
    /// Two messages are of one kind if only their places, their numbers and the digits that they quote differ.
    /// Returns whether it is the first of its kind.
    pub fn add(&mut self, message: &str) -> bool {
        let kinds = self.0.len();
        let cause = message.split_once(", line ").map_or(message, |(_, cause)| cause);
        let kind: String = cause.chars().filter(|c| c.is_alphabetic()).collect();
        match self.0.iter().position(|(known, ..)| *known == kind) {
            Some(place) => self.0[place].2 += 1,
            None if self.0.len() > MOST_KINDS => self.0[MOST_KINDS].2 += 1,
            None => self.0.push((kind, message.into(), 1)),
        }
        self.0.len() > kinds
    }

    pub fn first(&self) -> Option<&str> {
        self.0.first().map(|(_, message, _)| message.as_str())
    }

    pub fn warnings(&self) -> impl Iterator<Item = String> {
        self.0.iter().enumerate().map(|(place, (_, first, lines))| {
            let kind = if place == MOST_KINDS { "of other kinds" } else { "of this kind" };
            format!("skipped {} {kind}; the first: {first}", count(lines, "bad line"))
        })
    }
}
