//! Writes outputs as plain CSV in the shape of the readings.

use super::shape::Column;
use super::{Shape, Step};
use crate::formats::number;
use crate::formats::record::as_plain_text;

/// Formats into a buffer, one step at a time.
pub struct Writer {
    shape: Shape,
    text: Vec<u8>,
}

impl Writer {
    pub fn new(shape: Shape) -> Self {
        Self { shape, text: Vec::new() }
    }

    /// Empty if the readings had no header. `distances` adds a column for each quantity.
    pub fn header(&mut self, distances: bool) -> &[u8] {
        self.text.clear();
        let Some(header) = &self.shape.header else { return &[] };
        let distance = |quantity: &String| {
            if quantity.is_empty() { "distance".into() } else { format!("{quantity}_distance") }
        };
        let added = self.shape.quantities.iter().filter(|_| distances).map(distance);
        header.iter().cloned().chain(added).for_each(|name| push_text(&mut self.text, &name));
        end_row(&mut self.text);
        &self.text
    }

    /// `outputs` is laid out as the step's readings. NaN is written as a gap.
    pub fn rows(&mut self, step: &Step, outputs: &[f64], distances: &[f64]) -> &[u8] {
        let (text, quantities) = (&mut self.text, self.shape.quantities.len());
        text.clear();
        for (record, row_node) in step.rows() {
            let start = text.len();
            for (index, column) in self.shape.columns.iter().enumerate() {
                match (*column, *row_node) {
                    (Column::Node(node), _) => push_number(text, outputs[node]),
                    (Column::Quantity(quantity), Some(node)) => {
                        push_number(text, outputs[node * quantities + quantity])
                    }
                    _ => push_text(text, record.get(index)),
                }
            }
            distances.iter().for_each(|&distance| push_number(text, distance));
            if text.len() == start + 1 {
                // A lone empty field would be a blank line, which readers skip.
                text.splice(start..start, *b"\"\"");
            }
            end_row(text);
        }
        text
    }
}

fn push_number(text: &mut Vec<u8>, value: f64) {
    if !value.is_nan() {
        number::write(text, value);
    }
    text.push(b',');
}

fn push_text(text: &mut Vec<u8>, field: &str) {
    let field = as_plain_text(field);
    if field.contains([',', ';', '"', '\n', '\t']) {
        text.extend_from_slice(format!("\"{}\"", field.replace('"', "\"\"")).as_bytes());
    } else {
        text.extend_from_slice(field.as_bytes());
    }
    text.push(b',');
}

/// Turns the last field's comma into the end of the line.
fn end_row(text: &mut Vec<u8>) {
    text.pop();
    text.push(b'\n');
}
