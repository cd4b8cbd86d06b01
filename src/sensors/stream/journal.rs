//! What a calibration writes as it goes, besides the readings: its events and its state.

use std::io::Write;
use std::time::{Duration, Instant};

use super::host::Host;
use super::state::{Body, Identity};
use super::watch::Watch;
use crate::base::error::Result;
use crate::files::output::{Draft, Output, Staged};
use crate::files::table::{Column, CsvWriter, Values};
use crate::sensors::calibrate::Status;

const EVENT_HEADER: [&str; 4] = ["time", "node", "quantity", "event"];
/// A live state is saved again after so many times as long as saving took.
const SAVING_SHARE: u32 = 20;

/// A change of a sensor's status.
#[derive(Clone)]
pub struct Event {
    pub node: usize,
    pub quantity: String,
    pub status: Status,
}

pub struct Journal<'a> {
    names: &'a [String],
    is_live: bool,
    events: Option<Draft>,
    /// Each with its stamp, if they are wanted in memory.
    pub kept_events: Option<Vec<(String, Event)>>,
    state: Option<(Output, Identity)>,
    next_save: Instant,
    host: &'a dyn Host,
}

impl<'a> Journal<'a> {
    pub fn new(names: &'a [String], is_live: bool, host: &'a dyn Host) -> Self {
        Self {
            names,
            is_live,
            events: None,
            kept_events: None,
            state: None,
            next_save: Instant::now(),
            host,
        }
    }

    /// A live stream that `resumes` adds to the events of the earlier run.
    pub fn write_events_to(&mut self, output: &Output, resumes: bool) -> Result<()> {
        let has_earlier =
            output.file().and_then(|file| file.metadata().ok()).is_some_and(|file| file.len() > 0);
        if self.is_live && resumes && has_earlier {
            self.events = Some(output.appended()?);
            return Ok(());
        }
        self.events = Some(if self.is_live { output.direct()? } else { output.draft()? });
        self.write_event(EVENT_HEADER)
    }

    pub fn keep_state_in(&mut self, output: Output, identity: Identity) {
        self.state = Some((output, identity));
    }

    /// Whether anyone would hear of an event.
    pub fn has_audience(&self) -> bool {
        self.is_live || self.kept_events.is_some() || self.events.is_some() || self.state.is_some()
    }

    pub fn announce(&mut self, stamp: &str, event: &Event) -> Result<()> {
        let name = &self.names[event.node];
        let status = event.status.to_string();
        if let Some(kept) = &mut self.kept_events {
            kept.push((stamp.to_owned(), event.clone()));
        }
        if self.is_live {
            let of = if event.quantity.is_empty() {
                String::new()
            } else {
                format!(" ({})", event.quantity)
            };
            self.host.announce(&format!("{stamp}: {name}{of}: {status}"));
        }
        self.write_event([stamp, name, &event.quantity, &status])
    }

    /// Those that were kept, as their file would have them.
    pub fn event_columns(&self) -> Vec<Column> {
        let mut columns: [Vec<String>; 4] = Default::default();
        for (stamp, Event { node, quantity, status }) in self.kept_events.iter().flatten() {
            let fields = [stamp, &self.names[*node], quantity, &status.to_string()];
            for (column, field) in columns.iter_mut().zip(fields) {
                column.push(field.clone());
            }
        }
        EVENT_HEADER
            .into_iter()
            .zip(columns)
            .map(|(name, texts)| Column::new(name, Values::Texts(texts)))
            .collect()
    }

    fn write_event(&mut self, fields: [&str; 4]) -> Result<()> {
        let Some(Draft { out, output, .. }) = &mut self.events else { return Ok(()) };
        let mut csv = CsvWriter::new(&mut *out);
        csv.texts(fields);
        csv.end_row().and_then(|()| csv.finish()?.flush()).map_err(|error| output.error(error))
    }

    /// A file's state is saved only at its end, with the other outputs, so that a run that fails can be repeated.
    pub fn is_save_due(&self, has_urgent_news: bool) -> bool {
        self.is_live
            && self.state.is_some()
            && (has_urgent_news || Instant::now() >= self.next_save)
    }

    pub fn save(&mut self, body: &Body<&Watch>) -> Result<()> {
        let start = Instant::now();
        if let Some(staged) = self.stage_state(body)? {
            staged.commit()?;
        }
        let took: Duration = start.elapsed();
        self.next_save = Instant::now() + SAVING_SHARE * took;
        Ok(())
    }

    /// Nothing is saved until something has been learned.
    fn stage_state(&self, body: &Body<&Watch>) -> Result<Option<Staged>> {
        match &self.state {
            Some((output, identity)) if !body.watches.is_empty() => {
                output.stage(|out| identity.write(body, out)).map(Some)
            }
            _ => Ok(None),
        }
    }

    pub fn finish(&mut self, body: &Body<&Watch>) -> Result<Vec<Staged>> {
        let events = self.events.take().map(Draft::finish).transpose()?;
        Ok(events.into_iter().chain(self.stage_state(body)?).collect())
    }
}
