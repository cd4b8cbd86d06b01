//! What a calibration writes as it goes, besides the readings: its events and its state.

use std::io::Write;
use std::time::{Duration, Instant};

use super::host::Host;
use super::state::{Body, Identity};
use super::watch::{News, Watch};
use crate::base::error::Result;
use crate::files::output::{Draft, Opening, Output, Staged};
use crate::files::table::{Column, CsvWriter, Values};

const EVENT_HEADER: [&str; 4] = ["time", "node", "quantity", "event"];
/// A live state is saved again after so many times as long as saving took.
const SAVING_SHARE: u32 = 20;

#[derive(Clone)]
pub struct Event {
    pub node: String,
    pub quantity: String,
    pub news: News,
}

pub struct Journal<'a> {
    is_live: bool,
    events: Option<Draft>,
    /// Each with its stamp, if they are wanted in memory.
    pub kept_events: Option<Vec<(String, Event)>>,
    state: Option<(Output, Identity)>,
    next_save: Instant,
    host: &'a dyn Host,
}

impl<'a> Journal<'a> {
    pub fn new(is_live: bool, host: &'a dyn Host) -> Self {
        Self {
            is_live,
            events: None,
            kept_events: None,
            state: None,
            next_save: Instant::now(),
            host,
        }
    }

    pub fn write_events_to(&mut self, output: &Output, opening: Opening) -> Result<()> {
        let header = EVENT_HEADER.join(",") + "\n";
        self.events = Some(output.open_table(opening, header.as_bytes())?);
        Ok(())
    }

    /// In a network where every sensor hears every other, once a new one has come.
    pub fn note_sensors(&mut self, names: &[String]) {
        if let Some((_, identity)) = &mut self.state {
            *identity = Identity::of_complete(names);
        }
    }

    pub fn keeps_state(&self) -> bool {
        self.state.is_some()
    }

    pub fn keep_state_in(&mut self, output: Output, identity: Identity) {
        self.state = Some((output, identity));
    }

    /// Whether anyone would hear of an event.
    pub fn has_audience(&self) -> bool {
        self.is_live || self.kept_events.is_some() || self.events.is_some() || self.state.is_some()
    }

    pub fn announce(&mut self, stamp: &str, event: &Event) -> Result<()> {
        let name = &event.node;
        let status = event.news.to_string();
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
        for (stamp, Event { node, quantity, news }) in self.kept_events.iter().flatten() {
            let fields = [stamp, node, quantity, &news.to_string()];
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

    /// Nothing is saved until there is a step to keep.
    fn stage_state(&self, body: &Body<&Watch>) -> Result<Option<Staged>> {
        match &self.state {
            Some((output, identity)) if !body.watches.is_empty() || body.learning.is_some() => {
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
