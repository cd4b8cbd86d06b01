//! Works out from a table's first lines whether it is wide or long, and what each column holds.

use super::judge::{Judge, TIMES};
use crate::formats::Record;
use crate::formats::number::is_number;
use crate::formats::record::{from_plain_text, heading};
use crate::formats::text::{listed, quoted};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Column {
    /// Passed through as typed.
    Text,
    /// In a wide table, one node's readings.
    Node(usize),
    /// In a long table, one measured quantity.
    Quantity(usize),
}

#[derive(Clone, Debug)]
pub struct Shape {
    pub header: Option<Vec<String>>,
    /// The last line before the data.
    pub preamble_end: u64,
    pub columns: Vec<Column>,
    pub time: Option<usize>,
    /// The column of node names, in a long table.
    pub node: Option<usize>,
    /// One unnamed quantity in a wide table.
    pub quantities: Vec<String>,
    pub warnings: Vec<String>,
}

/// What is wrong, and on which line.
pub type Problem = (u64, String);

impl Judge<'_> {
    /// `None` if more lines are needed, which cannot be so once the sample is `complete`.
    pub fn shape(
        &self,
        sample: &[Record],
        commented: Option<&Record>,
        complete: bool,
    ) -> Result<Option<Shape>, Problem> {
        let mut unknown_header = None;
        for (at, record) in sample.iter().enumerate() {
            let body = &sample[at + 1..];
            if self.is_header(record) {
                let wait = body.is_empty() && !complete;
                return if wait { Ok(None) } else { self.headed(record, body).map(Some) };
            }
            if self.is_data(record) {
                if let Some(header) =
                    commented.filter(|c| at == 0 && c.len() == record.len() && self.is_header(c))
                {
                    return self.headed(header, sample).map(Some);
                }
                return match unknown_header
                    .filter(|header: &&Record| header.len() == record.len() && header.width() > 1)
                {
                    Some(header) => self.headed(header, &sample[at..]).map(Some),
                    None => self.headless(&sample[at..]).map(Some),
                };
            }
            unknown_header = Some(record);
        }
        match sample.last() {
            _ if !complete => Ok(None),
            Some(last) => Err((
                last.line,
                "found no readings up to here, and no header that names a node".into(),
            )),
            None => Err((1, "no readings; give a row for each time step".into())),
        }
    }

    fn headed(&self, header: &Record, body: &[Record]) -> Result<Shape, Problem> {
        let mut shape = Shape {
            header: Some(header.fields().map(|field| from_plain_text(field).to_owned()).collect()),
            preamble_end: header.line,
            columns: vec![Column::Text; header.width()],
            time: None,
            node: self.long_columns(header),
            quantities: Vec::new(),
            warnings: Vec::new(),
        };
        let outcome = match shape.node {
            Some(node) => self.long(&mut shape, header, node, body),
            None => self.wide(&mut shape, header),
        };
        outcome.map(|()| shape).map_err(|message| (header.line, message))
    }

    fn long(
        &self,
        shape: &mut Shape,
        header: &Record,
        node: usize,
        body: &[Record],
    ) -> Result<(), String> {
        let time = header
            .column(&TIMES)
            .or((node == 1).then_some(0))
            .ok_or("a long table needs a `time` column")?;
        shape.time = Some(time);
        for column in (0..header.width()).filter(|&column| column != time && column != node) {
            let mut fields = body.iter().map(|row| row.get(column));
            let worded =
                fields.clone().any(|field| !self.is_reading(field)) && !fields.any(is_number);
            let name = heading(header.get(column));
            if name == "date" {
                return Err(
                    "the time is split over two columns; join `date` and `time` into one".into()
                );
            } else if worded && header.width() > 3
                || ["", "index", "unnamed0"].contains(&name.as_str())
            {
                shape.warnings.push(format!(
                    "column {} holds no readings and is passed through",
                    quoted(header.get(column))
                ));
            } else {
                shape.columns[column] = Column::Quantity(shape.quantities.len());
                shape.quantities.push(header.get(column).to_owned());
            }
        }
        if shape.quantities.is_empty() {
            Err("a long table needs a column of readings after time and node".into())
        } else {
            Ok(())
        }
    }

    fn wide(&self, shape: &mut Shape, header: &Record) -> Result<(), String> {
        let mut covered = vec![false; self.names.len()];
        let mut strangers = Vec::new();
        for (column, field) in header.fields().enumerate() {
            if let Some(node) = self.directory.find(field) {
                if std::mem::replace(&mut covered[node], true) {
                    return Err(format!("node {} has two columns; keep one", quoted(field)));
                }
                shape.columns[column] = Column::Node(node);
            } else if shape.time.is_none() && TIMES.contains(&heading(field).as_str()) {
                shape.time = Some(column);
            } else {
                strangers.push(column);
            }
        }
        if !covered.contains(&true) {
            return Err(format!(
                "no column ({}) matches a node ({}); rename the columns, or remove the header to match them by position",
                listed(header.fields().map(quoted)),
                listed(self.names)
            ));
        }
        let absent: Vec<&String> = self
            .names
            .iter()
            .zip(covered)
            .filter(|(_, covered)| !covered)
            .map(|(name, _)| name)
            .collect();
        if shape.time.is_none() && strangers.first() == Some(&0) {
            shape.time = Some(0);
            // It is only in doubt if it could be a node's name, misspelt.
            strangers.retain(|&column| column > 0 || !absent.is_empty());
        }
        if !strangers.is_empty() {
            let names = listed(strangers.iter().map(|&column| quoted(header.get(column))));
            shape
                .warnings
                .push(format!("columns that match no node are passed through unchanged: {names}"));
        }
        if !absent.is_empty() {
            shape
                .warnings
                .push(format!("nodes with no column follow their neighbours: {}", listed(absent)));
        }
        shape.quantities.push(String::new());
        Ok(())
    }

    /// Columns are matched by position.
    fn headless(&self, body: &[Record]) -> Result<Shape, Problem> {
        let (n, first) = (self.names.len(), &body[0]);
        let filled = body.iter().map(Record::width).max().unwrap_or(0);
        let stamped = !self.is_reading(first.get(0));
        let width = if stamped || filled > n {
            first.len().min(filled.max(n + 1))
        } else {
            first.len().min(n)
        };
        let named = body.iter().all(|row| self.directory.find(row.get(1)).is_some());
        let long =
            width >= 3 && named && (!is_number(first.get(1)) || !(n..=n + 1).contains(&width));
        let mut shape = Shape {
            header: None,
            preamble_end: first.line - 1,
            columns: vec![Column::Text; if long { 2 } else { usize::from(width == n + 1) }],
            time: (long || width == n + 1).then_some(0),
            node: long.then_some(1),
            quantities: vec![String::new()],
            warnings: Vec::new(),
        };
        if long {
            shape.columns.extend((0..width - 2).map(Column::Quantity));
            shape.quantities = (3..=width).map(|column| format!("column {column}")).collect();
        } else if width == n + 1 || (width == n && !stamped) {
            shape.columns.extend((0..n).map(Column::Node));
        } else {
            return Err((
                first.line,
                format!(
                    "found {width} fields and no header that names a node ({}); give a header, or {n} readings a row after an optional time",
                    listed(self.names)
                ),
            ));
        }
        Ok(shape)
    }
}
