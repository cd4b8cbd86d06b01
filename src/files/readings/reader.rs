//! Gathers rows into time steps, and reads their values.

use std::collections::BTreeSet;

use super::cells::Cells;
use super::evidence::join;
use super::incoming::{Incoming, ReadingsInput};
use super::options::ReadingOptions;
use super::quantities::Quantities;
use super::roster::MOST_SENSORS;
use super::source::{ReadingRow, ReadingsFile};
use super::step::{StepSource, TimeStep};
use crate::base::error::Result;
use crate::base::wording::{count, listed, quoted};
use crate::files::notes::Notes;
use crate::files::table::Role;
use crate::files::time::Moment;
use crate::files::time::stamps::SECOND;

/// Unknown nodes remembered by name, and rows of them allowed in one step.
const MOST_STRANGERS: usize = 1000;
const MOST_STRANGE_ROWS: usize = 100_000;

pub struct Reader<'a> {
    pub(super) rows: Incoming<'a>,
    pub(super) cells: Cells,
    /// Whether the output's times are written anew, rather than copied.
    pub(super) writes_stamps: bool,
    /// The row in hand, and whether it awaits the next step.
    row: ReadingRow,

    pending: bool,
    moment: Option<Moment>,
    steps: u64,
    /// For each series, the last step that it had a row in, and that row's place.
    seats: Vec<(u64, usize)>,
    reported: Vec<bool>,
    rows_used: u64,
    strangers: BTreeSet<String>,

    is_live: bool,
    /// Whether a row of an unknown node adds that node. Steps then have more readings.
    pub takes_new_sensors: bool,
}

impl<'a> Reader<'a> {
    pub fn new(
        input: ReadingsInput<'a>,
        names: &[String],
        options: ReadingOptions,
        notes: &mut Notes,
    ) -> Result<Self> {
        let is_live = matches!(input, ReadingsInput::Live(_));
        let mut rows = Incoming::open(input, names, options, notes)?;
        let quantities = Quantities::assign(&mut rows.sources, &rows.context, notes)?;
        let cells = Cells::new(quantities, &rows.sources, &rows.context.options, notes)?;
        let mut reported = vec![false; names.len()];
        if !rows.sources[0].is_long {
            for role in rows.sources.iter().flat_map(|source| &source.layout.roles) {
                if let Role::Readings { node: Some(node), .. } = *role {
                    reported[node] = true;
                }
            }
            if let Some(absent) = absent(names, &reported) {
                notes
                    .warnings
                    .push(format!("nodes with no column follow their neighbours: {absent}"));
            }
            reported.fill(true);
        }
        let parameters =
            if rows.sources[0].has_parameter() { rows.context.most_parameters } else { 1 };
        let form = |source: &ReadingsFile| (source.layout.time.len(), source.clock.format);
        let mixed = rows.sources.iter().any(|source| form(source) != form(&rows.sources[0]));
        Ok(Self {
            writes_stamps: mixed || rows.context.options.step.is_some(),
            cells,
            seats: vec![(0, 0); parameters * names.len().max(rows.sources.len())],
            row: ReadingRow::default(),

            pending: false,
            moment: None,
            steps: 0,
            rows_used: 0,
            strangers: BTreeSet::new(),

            is_live,
            takes_new_sensors: false,
            reported,
            rows,
        })
    }

    /// Whether it can be read only once, and may keep us waiting.
    pub fn is_live(&self) -> bool {
        self.is_live
    }

    /// For each quantity; empty if it has none.
    pub fn units(&self) -> Vec<String> {
        self.cells.units()
    }

    /// Takes the node of the row in hand as a new one, if it may. Returns whether it did.
    fn add_sensor(&mut self, step: &mut TimeStep) -> bool {
        let nodes = self.reported.len() + 1;
        if !self.takes_new_sensors || nodes > MOST_SENSORS || !self.rows.add_node(&mut self.row) {
            return false;
        }
        self.seats.resize(self.seats.len() / (nodes - 1) * nodes, (0, 0));
        self.reported.push(false);
        self.strangers.remove(self.rows.sources[0].node_name(&self.row));
        step.readings.resize(nodes * self.cells.count(), f64::NAN);
        if !step.counts.is_empty() {
            step.counts.resize(step.readings.len(), 0);
        }
        true
    }

    /// Whether its columns are taken as the nodes in their order, for want of names.
    pub fn is_by_position(&self) -> bool {
        self.rows.sources.iter().any(|source| !source.is_long && source.layout.header.is_none())
    }

    fn source(&self) -> &ReadingsFile {
        &self.rows.sources[self.row.source]
    }

    fn begin(&mut self, step: &mut TimeStep) {
        self.moment = Some(self.row.moment);
        self.steps += 1;
        step.is_afterthought = false;
        let clock = &self.rows.sources[0].clock;
        let local = self.row.moment.instant() + clock.offset().unwrap_or(0);
        step.clock_time = clock.format.is_dated().then_some(local as f64 / SECOND as f64);
        if self.writes_stamps {
            step.stamp = clock.write(clock.format, self.row.moment);
        } else {
            join(&self.row.record, &self.source().layout.time, &mut step.stamp);
        }
    }

    /// Moves the row in hand to a place among the step's rows, which may be a new one.
    fn seat(&mut self, step: &mut TimeStep, place: usize) {
        step.length = step.length.max(place + 1);
        step.rows.resize_with(step.rows.len().max(step.length), ReadingRow::default);
        std::mem::swap(&mut step.rows[place], &mut self.row);
    }

    fn note_stranger(&mut self, so_far: usize) -> Result<()> {
        let source = &self.rows.sources[self.row.source];
        let line = self.row.record.line;
        if so_far > MOST_STRANGE_ROWS {
            return Err(source.error(line, format!("over {MOST_STRANGE_ROWS} rows at one time match no node; is this the right network?")));
        }
        let name = source.node_name(&self.row);
        if self.strangers.len() < MOST_STRANGERS && !self.strangers.contains(name) {
            self.strangers.insert(name.to_owned());
        }
        Ok(())
    }

    /// Adds the row's readings to the step: all of them, or after an error none.
    fn take_values(
        &mut self,
        step: &mut TimeStep,
        is_second: bool,
    ) -> std::result::Result<(), String> {
        if is_second {
            let node = self
                .row
                .node
                .map(|node| format!(" for node {}", quoted(&self.rows.context.names[node])));
            let advice = "keep one, average them with --step, or name what tells them apart with --quantity-column";
            return Err(format!(
                "a second row{} at time {}; {advice}",
                node.unwrap_or_default(),
                quoted(&step.stamp)
            ));
        }
        let source = &self.rows.sources[self.row.source];
        let values = self.cells.read(
            source,
            &self.row,
            &self.rows.context.options,
            &mut self.rows.warnings,
        )?;
        if step.counts.is_empty()
            && let Some((place, _)) =
                values.iter().find(|(place, _)| !step.readings[*place].is_nan())
        {
            let node = place / (step.readings.len() / self.reported.len());
            return Err(format!(
                "another file has node {} at time {} too; keep one, or average them with --step",
                quoted(&self.rows.context.names[node]),
                quoted(&step.stamp)
            ));
        }
        for &(place, value) in values {
            let reading = &mut step.readings[place];
            match step.counts.get_mut(place) {
                Some(count) => {
                    *count += 1;
                    *reading = if *count == 1 {
                        value
                    } else {
                        *reading + (value - *reading) / f64::from(*count)
                    };
                }
                None => *reading = value,
            }
        }
        Ok(())
    }

    fn strangers(&self) -> String {
        listed(self.strangers.iter().map(|name| quoted(name)))
    }

    fn why_nothing(&self) -> String {
        match self.rows.skipped.first() {
            _ if !self.strangers.is_empty() => {
                format!(
                    "no row ({}) matches a node of the network; use the same names in both, or say how they are named with --names",
                    self.strangers()
                )
            }
            Some(first) => format!("no line could be read; the first: {first}"),
            None => "no readings; give a row for each time step".into(),
        }
    }

    /// The warnings that have arisen since the last call.
    pub fn fresh_warnings(&mut self) -> Vec<String> {
        if self.is_live && (self.steps.is_power_of_two() || self.steps.is_multiple_of(16)) {
            let doubts = self.cells.doubts(&self.quantities(), false);
            self.rows.warnings.extend(doubts);
        }
        std::mem::take(&mut self.rows.warnings)
    }

    /// What only the end of the readings shows of how they were read.
    pub fn closing_notice(&self) -> Option<String> {
        let mut parts = Vec::new();
        if self.rows.context.options.step.is_some() {
            parts.push(format!(
                "{} became {}",
                count(self.rows_used, "row"),
                count(self.steps, "step")
            ));
        }
        if self.is_live {
            parts.extend(
                self.rows.sources[0]
                    .clock
                    .describe_span()
                    .map(|span| format!("times ran from {span}")),
            );
        }
        (!parts.is_empty()).then(|| parts.join("; "))
    }
}

impl StepSource for Reader<'_> {
    fn quantities(&self) -> Vec<String> {
        let measures = &self.cells.quantities.measures;
        if !self.rows.sources[0].has_parameter() {
            return measures.clone();
        }
        let mut names = vec![String::new(); self.cells.count()];
        for (parameter, &number) in &self.rows.context.parameters {
            for (name, measure) in names[number * measures.len()..].iter_mut().zip(measures) {
                *name = if measures.len() == 1 {
                    parameter.clone()
                } else {
                    format!("{parameter} {measure}")
                };
            }
        }
        names
    }
    fn grown_names(&self) -> Option<&[String]> {
        Some(&self.rows.context.names)
    }

    fn norths(&self) -> &[Option<usize>] {
        &self.cells.quantities.norths
    }
    fn read(&mut self, step: &mut TimeStep) -> Result<bool> {
        let first = &self.rows.sources[0];
        let nodes = self.reported.len();
        let is_long = first.is_long;
        let averages = self.rows.context.options.step.is_some();
        let row_by_row = !is_long && !averages && !first.has_parameter();
        // A step is complete when the time changes, or sooner if no more rows could belong to it.
        let mut full = if averages || first.has_parameter() {
            usize::MAX
        } else if is_long {
            nodes
        } else {
            self.rows.sources.len()
        };
        step.length = 0;
        step.is_afterthought = true;
        step.readings.clear();
        step.readings.resize(nodes * self.cells.count(), f64::NAN);
        step.counts.clear();
        step.counts.resize(if averages { step.readings.len() } else { 0 }, 0);
        let mut seated = 0;
        while seated < full
            && (std::mem::take(&mut self.pending) || self.rows.read(&mut self.row)?)
        {
            if is_long && self.row.node.is_none() && self.add_sensor(step) {
                full = full.saturating_add(1);
            }
            let series = if is_long { self.row.node } else { Some(self.row.source) };
            let seat = series.map(|series| {
                series * (self.cells.count() / self.cells.quantities.measures.len())
                    + self.row.parameter
            });
            let again = seat.is_some_and(|seat| self.seats[seat].0 == self.steps);
            if self.moment != Some(self.row.moment) || (row_by_row && (again || step.length == 0)) {
                self.pending = step.length > 0;
                if self.pending {
                    break;
                }
                self.begin(step);
            }
            let Some(seat) = seat else {
                self.note_stranger(step.length - seated)?;
                self.seat(step, step.length);
                continue;
            };
            let again = self.seats[seat].0 == self.steps;
            if let Err(problem) = self.take_values(step, again && !averages) {
                self.rows.reject(self.source().error(self.row.record.line, problem))?;
                continue;
            }
            if !again {
                self.seats[seat] = (self.steps, step.length);
                seated += 1;
            }
            if let Some(node) = self.row.node {
                self.reported[node] = true;
            }
            self.rows_used += 1;
            self.seat(step, self.seats[seat].1);
        }
        if step.length == 0 && self.rows_used == 0 {
            return Err(self.rows.sources[0].error(0, self.why_nothing()));
        }
        Ok(step.length > 0)
    }
    fn closing_warnings(&mut self) -> Vec<String> {
        let mut warnings = std::mem::take(&mut self.rows.warnings);
        warnings.extend(self.cells.doubts(&self.quantities(), true));
        if !self.strangers.is_empty() {
            warnings.push(format!(
                "rows that match no node are passed through unchanged: {}",
                self.strangers()
            ));
        }
        if let Some(absent) = absent(&self.rows.context.names, &self.reported) {
            warnings.push(format!("nodes with no rows followed their neighbours: {absent}"));
        }
        let present = self.reported.iter().filter(|&&has| has).count() as u64;
        let has_step = self.rows.context.options.step.is_some();
        let is_sparse = present > 1 && self.steps > present && 2 * self.rows_used < 3 * self.steps;
        if self.rows.sources[0].is_long && !has_step && is_sparse {
            warnings.push("most steps have a row for only one node; to gather readings that are close in time, give --step, such as --step 15min".into());
        }
        let clock = &self.rows.sources[0].clock;
        if has_step && self.steps == 1 && !clock.format.is_dated() && clock.rises + clock.falls > 0
        {
            warnings.push(
                "all rows fell into one step; if their times are not in seconds, see --time-format"
                    .into(),
            );
        }
        if self.rows.wrong_stamps > 1 {
            warnings.push(format!(
                "{} were dropped for a time far from the rest",
                count(self.rows.wrong_stamps, "row")
            ));
        }
        warnings.extend(self.rows.skipped.warnings());
        warnings
    }
}

/// The nodes that have not `reported`, if there are any.
fn absent(names: &[String], reported: &[bool]) -> Option<String> {
    let absent = names.iter().zip(reported).filter(|(_, has)| !**has).map(|(name, _)| name);
    reported.contains(&false).then(|| listed(absent))
}
