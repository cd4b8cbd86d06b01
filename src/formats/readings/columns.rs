//! Works out from a table's first lines whether it is wide or long, and what each column holds.

use super::judge::{Judge, TIMES};
use crate::formats::table::{Layout, Problem, Record, Role, Sample, heading};
use crate::formats::text::number::is_number;
use crate::wording::{listed, quoted};

impl Judge<'_> {
    /// `None` if more lines are needed.
    pub fn layout(&self, evidence: &Sample) -> Result<Option<Layout>, Problem> {
        let (sample, commented, complete) =
            (&evidence.records, evidence.commented.as_ref(), evidence.complete);
        let mut unknown_header = None;
        for (at, record) in sample.iter().enumerate() {
            let body = &sample[at + 1..];
            if self.is_header(record) {
                let wait = body.is_empty() && !complete;
                return if wait {
                    Ok(None)
                } else {
                    self.headed(evidence.layout(), record, body).map(Some)
                };
            }
            if self.is_data(record) {
                if let Some(header) =
                    commented.filter(|c| at == 0 && c.len() == record.len() && self.is_header(c))
                {
                    return self.headed(evidence.layout(), header, sample).map(Some);
                }
                return match unknown_header
                    .filter(|header: &&Record| header.len() == record.len() && header.width() > 1)
                {
                    Some(header) => self.headed(evidence.layout(), header, &sample[at..]).map(Some),
                    None => self.headless(evidence.layout(), &sample[at..]).map(Some),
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

    fn headed(&self, layout: Layout, header: &Record, body: &[Record]) -> Result<Layout, Problem> {
        let mut layout =
            Layout { roles: vec![Role::Other; header.width()], ..layout.with_header(header) };
        let outcome = match self.long_columns(header) {
            Some(node) => self.long(&mut layout, header, node, body),
            None => self.wide(&mut layout, header),
        };
        outcome.map(|()| layout).map_err(|message| (header.line, message))
    }

    fn long(
        &self,
        layout: &mut Layout,
        header: &Record,
        node: usize,
        body: &[Record],
    ) -> Result<(), String> {
        let time = header
            .column(&TIMES)
            .or((node == 1).then_some(0))
            .ok_or("a long table needs a `time` column")?;
        (layout.roles[time], layout.roles[node]) = (Role::Time, Role::Id);
        let mut quantities = 0;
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
                let name = quoted(header.get(column));
                layout
                    .doubts
                    .push((0, format!("column {name} holds no readings and is passed through")));
            } else {
                layout.roles[column] = Role::Quantity(quantities);
                quantities += 1;
            }
        }
        if quantities == 0 {
            Err("a long table needs a column of readings after time and node".into())
        } else {
            Ok(())
        }
    }

    fn wide(&self, layout: &mut Layout, header: &Record) -> Result<(), String> {
        let mut covered = vec![false; self.names.len()];
        let mut strangers = Vec::new();
        for (column, field) in header.fields().enumerate() {
            if let Some(node) = self.directory.find(field) {
                if std::mem::replace(&mut covered[node], true) {
                    return Err(format!("node {} has two columns; keep one", quoted(field)));
                }
                layout.roles[column] = Role::Node(node);
            } else if layout.column(Role::Time).is_none()
                && TIMES.contains(&heading(field).as_str())
            {
                layout.roles[column] = Role::Time;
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
        if layout.column(Role::Time).is_none() && strangers.first() == Some(&0) {
            layout.roles[0] = Role::Time;
            // It is only in doubt if it could be a node's name, misspelt.
            strangers.retain(|&column| column > 0 || !absent.is_empty());
        }
        if !strangers.is_empty() {
            let names = listed(strangers.iter().map(|&column| quoted(header.get(column))));
            layout.doubts.push((
                0,
                format!("columns that match no node are passed through unchanged: {names}"),
            ));
        }
        if !absent.is_empty() {
            layout.doubts.push((
                0,
                format!("nodes with no column follow their neighbours: {}", listed(absent)),
            ));
        }
        Ok(())
    }

    /// Columns are matched by position.
    fn headless(&self, mut layout: Layout, body: &[Record]) -> Result<Layout, Problem> {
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
        layout.preamble_end = first.line - 1;
        if long {
            layout.roles = [Role::Time, Role::Id]
                .into_iter()
                .chain((0..width - 2).map(Role::Quantity))
                .collect();
        } else if width == n + 1 || (width == n && !stamped) {
            layout.roles.extend((width > n).then_some(Role::Time));
            layout.roles.extend((0..n).map(Role::Node));
        } else {
            return Err((
                first.line,
                format!(
                    "found {width} fields and no header that names a node ({}); give a header, or {n} readings a row after an optional time",
                    listed(self.names)
                ),
            ));
        }
        Ok(layout)
    }
}
