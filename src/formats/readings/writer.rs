//! Writes outputs as plain CSV in the shape of the readings.

use super::reader::{Reader, Step};
use crate::formats::table::{Role, as_plain_text};
use crate::formats::text::number;

/// Rows whose numbers are not yet text.
#[derive(Default)]
pub struct Rows {
    text: Vec<u8>,
    /// Each number, and its place in `text`.
    numbers: Vec<(usize, f64)>,
}

impl Rows {
    /// Adds nothing if the readings had no header. `distances` adds a column for each quantity.
    pub fn add_header(&mut self, reader: &Reader, distances: bool) {
        let Some(header) = &reader.layout.header else { return };
        let distance = |quantity: &String| {
            if quantity.is_empty() { "distance".into() } else { format!("{quantity}_distance") }
        };
        let added = reader.quantities.iter().filter(|_| distances).map(distance);
        header.iter().cloned().chain(added).for_each(|name| self.add_text(&name));
        self.end_row();
    }

    /// `outputs` is laid out as the step's readings. NaN is written as a gap.
    pub fn add_step(&mut self, reader: &Reader, step: &Step, outputs: &[f64], distances: &[f64]) {
        for (record, row_node) in step.rows() {
            if reader.layout.roles.len() + distances.len() == 1
                && matches!(reader.layout.roles[0], Role::Node(node) if outputs[node].is_nan())
            {
                // A lone empty field would be a blank line, which readers skip.
                self.text.extend_from_slice(b"\"\"");
            }
            for (index, column) in reader.layout.roles.iter().enumerate() {
                match (*column, *row_node) {
                    (Role::Node(node), _) => self.add_number(outputs[node]),
                    (Role::Quantity(quantity), Some(node)) => {
                        self.add_number(outputs[node * reader.quantities.len() + quantity])
                    }
                    _ => self.add_text(record.get(index)),
                }
            }
            distances.iter().for_each(|&distance| self.add_number(distance));
            self.end_row();
        }
    }

    /// Leaves room for as many again.
    pub fn take(&mut self) -> Self {
        let empty = Self {
            text: Vec::with_capacity(self.text.len()),
            numbers: Vec::with_capacity(self.numbers.len()),
        };
        std::mem::replace(self, empty)
    }

    /// Replaces `out` with the finished CSV.
    pub fn spell_out(&self, out: &mut Vec<u8>) {
        out.clear();
        let mut copied = 0;
        for &(place, value) in &self.numbers {
            out.extend_from_slice(&self.text[std::mem::replace(&mut copied, place)..place]);
            number::write(out, value);
        }
        out.extend_from_slice(&self.text[copied..]);
    }

    fn add_number(&mut self, value: f64) {
        if !value.is_nan() {
            self.numbers.push((self.text.len(), value));
        }
        self.text.push(b',');
    }

    fn add_text(&mut self, field: &str) {
        let field = as_plain_text(field);
        if field.contains([',', ';', '"', '\n', '\t']) {
            self.text.extend_from_slice(format!("\"{}\"", field.replace('"', "\"\"")).as_bytes());
        } else {
            self.text.extend_from_slice(field.as_bytes());
        }
        self.text.push(b',');
    }

    /// Turns the last field's comma into the end of the line.
    fn end_row(&mut self) {
        self.text.pop();
        self.text.push(b'\n');
    }
}
