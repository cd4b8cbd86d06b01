//! Gathers rows into time steps, and reads their values.

use std::collections::BTreeSet;

use super::clock::{Moment, join};
use super::incoming::{Incoming, Input};
use super::options::ReadingOptions;
use super::source::{ReadingRow, ReadingsFile};
use super::stamps::SECOND;
use crate::error::Result;
use crate::formats::notes::Notes;
use crate::formats::table::{Role, heading};
use crate::formats::text::number::{self, Comma};
use crate::wording::{count, listed, quoted};

/// Unknown nodes remembered by name, and rows of them allowed in one step.
const MOST_STRANGERS: usize = 1000;
const MOST_STRANGE_ROWS: usize = 100_000;

/// One time step. Used again and again without allocating.
#[derive(Default)]
pub struct Step {
    /// By node, then quantity; NaN for a gap.
    pub readings: Vec<f64>,
    /// How many readings each is the mean of.
    counts: Vec<u32>,
    pub stamp: String,
    /// Seconds since 1970 on the file's own clock, if it has dates.
    pub clock_time: Option<f64>,
    /// The last row of each series, and every row of no node. Those past `length` are spare.
    rows: Vec<ReadingRow>,
    length: usize,
    /// Rows of unknown nodes that came after their step was complete: nothing to compute.
    pub is_afterthought: bool,
}

impl Step {
    /// Each node's reading of one of so many `quantities`.
    pub fn of(&self, quantity: usize, quantities: usize) -> impl Iterator<Item = f64> {
        self.readings[quantity..].iter().step_by(quantities).copied()
    }

    pub(super) fn rows(&self) -> &[ReadingRow] {
        &self.rows[..self.length]
    }
}

pub struct Reader<'a> {
    pub(super) rows: Incoming<'a>,
    /// The headings of the columns of readings; one without a name in a wide table.
    pub(super) measures: Vec<String>,
    /// Whether the output's times are written anew, rather than copied.
    pub(super) writes_stamps: bool,
    /// The markers that are numbers, which match however they are spelt.
    sentinels: Vec<f64>,
    /// For each quantity, the unit in its cells, once one has been read.
    units: Vec<Option<String>>,
    /// The row in hand, its readings with their places, and whether it awaits the next step.
    row: ReadingRow,
    values: Vec<(usize, f64)>,
    pending: bool,
    moment: Option<Moment>,
    steps: u64,
    /// For each series, the last step that it had a row in, and that row's place.
    seats: Vec<(u64, usize)>,
    reported: Vec<bool>,
    rows_used: u64,
    strangers: BTreeSet<String>,
    /// Readings that were infinite or outside the valid range.
    rejected: u64,
    is_live: bool,
}

impl<'a> Reader<'a> {
    pub fn new(
        input: Input<'a>,
        names: &[String],
        options: ReadingOptions,
        notes: &mut Notes,
    ) -> Result<Self> {
        let is_live = matches!(input, Input::Live(_));
        let mut rows = Incoming::open(input, names, options, notes)?;
        let mut measures = Vec::<String>::new();
        let mut reported = vec![false; names.len()];
        for source in &mut rows.sources {
            let mut taken = Vec::new();
            for column in 0..source.layout.roles.len() {
                match source.layout.roles[column] {
                    Role::Node(node) => reported[node] = true,
                    Role::Quantity(_) => {
                        let name = source.name(column);
                        let alike = |at: &usize| {
                            !taken.contains(at) && name.eq_ignore_ascii_case(&measures[*at])
                        };
                        let measure = (0..measures.len()).find(alike).unwrap_or(measures.len());
                        if measure == measures.len() {
                            let like = measures.iter().find(|other| {
                                taken.len() < measures.len() && heading(other) == heading(&name)
                            });
                            let doubt = like.map(|other| format!("{} is tracked apart from {}; head them alike if they are one quantity", quoted(&name), quoted(other)));
                            notes
                                .warnings
                                .extend(doubt.map(|doubt| source.error(0, doubt).to_string()));
                            measures.push(name);
                        }
                        taken.push(measure);
                        source.layout.roles[column] = Role::Quantity(measure);
                    }
                    _ => {}
                }
            }
        }
        if measures.is_empty() {
            measures.push(String::new());
            let absent: Vec<&String> = names
                .iter()
                .zip(&reported)
                .filter(|(_, has)| !**has)
                .map(|(name, _)| name)
                .collect();
            notes.warnings.extend((!absent.is_empty()).then(|| {
                format!("nodes with no column follow their neighbours: {}", listed(absent))
            }));
            reported.fill(true);
        }
        let parameters =
            if rows.sources[0].has_parameter() { rows.context.most_parameters } else { 1 };
        let form = |source: &ReadingsFile| (source.layout.time.len(), source.clock.format);
        let mixed = rows.sources.iter().any(|source| form(source) != form(&rows.sources[0]));
        Ok(Self {
            writes_stamps: mixed || rows.context.options.step.is_some(),
            sentinels: rows
                .context
                .options
                .missing
                .iter()
                .filter_map(|marker| marker.parse().ok())
                .collect(),
            units: vec![None; parameters * measures.len()],
            seats: vec![(0, 0); parameters * names.len().max(rows.sources.len())],
            row: ReadingRow::default(),
            values: Vec::new(),
            pending: false,
            moment: None,
            steps: 0,
            rows_used: 0,
            strangers: BTreeSet::new(),
            rejected: 0,
            is_live,
            reported,
            measures,
            rows,
        })
    }

    /// Whether it can be read only once, and may keep us waiting.
    pub fn is_live(&self) -> bool {
        self.is_live
    }

    /// Their names. In a stream, those that a column of quantities has yet to give are empty.
    pub fn quantities(&self) -> Vec<String> {
        if !self.rows.sources[0].has_parameter() {
            return self.measures.clone();
        }
        let mut names = vec![String::new(); self.units.len()];
        for (parameter, &number) in &self.rows.context.parameters {
            for (k, measure) in self.measures.iter().enumerate() {
                let name = if self.measures.len() == 1 {
                    parameter.clone()
                } else {
                    format!("{parameter} {measure}")
                };
                names[number * self.measures.len() + k] = name;
            }
        }
        names
    }

    /// For each quantity, the unit in its cells or else in its columns' headings; empty if there is none.
    pub fn units(&self) -> Vec<String> {
        let source = &self.rows.sources[0];
        let column = source.layout.columns(|role| matches!(role, Role::Node(_))).into_iter().next();
        let heading = column.map(|column| source.name(column)).unwrap_or_default();
        let bracketed = heading
            .trim_end()
            .strip_suffix([')', ']'])
            .and_then(|rest| rest.rsplit_once(['(', '[']))
            .map(|(_, unit)| unit)
            .filter(|unit| unit.len() <= 12);
        let unit = |cells: &Option<String>| {
            cells
                .as_deref()
                .filter(|unit| !unit.is_empty())
                .or(bracketed)
                .unwrap_or_default()
                .to_owned()
        };
        self.units.iter().map(unit).collect()
    }

    /// Fills `step` with the next one. Returns false at the end.
    pub fn read(&mut self, step: &mut Step) -> Result<bool> {
        let first = &self.rows.sources[0];
        let nodes = self.reported.len();
        let is_long = first.is_long;
        let averages = self.rows.context.options.step.is_some();
        let row_by_row = !is_long && !averages && !first.has_parameter();
        // A step is complete when the time changes, or sooner if no more rows could belong to it.
        let full = match () {
            () if averages || first.has_parameter() => usize::MAX,
            () if is_long => nodes,
            () => self.rows.sources.len(),
        };
        step.length = 0;
        step.is_afterthought = true;
        step.readings.clear();
        step.readings.resize(nodes * self.units.len(), f64::NAN);
        step.counts.clear();
        step.counts.resize(if averages { step.readings.len() } else { 0 }, 0);
        let mut seated = 0;
        while seated < full
            && (std::mem::take(&mut self.pending) || self.rows.read(&mut self.row)?)
        {
            let series = if is_long { self.row.node } else { Some(self.row.source) };
            let seat = series.map(|series| {
                series * (self.units.len() / self.measures.len()) + self.row.parameter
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

    fn source(&self) -> &ReadingsFile {
        &self.rows.sources[self.row.source]
    }

    fn begin(&mut self, step: &mut Step) {
        self.moment = Some(self.row.moment);
        self.steps += 1;
        step.is_afterthought = false;
        let clock = &self.rows.sources[0].clock;
        let local = self.row.moment.instant() + clock.offset.unwrap_or(0);
        step.clock_time = clock.format.is_dated().then_some(local as f64 / SECOND as f64);
        match self.writes_stamps {
            true => step.stamp = clock.format.write(self.row.moment.instant(), clock.offset),
            false => join(&self.row.record, &self.source().layout.time, &mut step.stamp),
        }
    }

    /// Moves the row in hand to a place among the step's rows, which may be a new one.
    fn seat(&mut self, step: &mut Step, place: usize) {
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
    fn take_values(&mut self, step: &mut Step, is_second: bool) -> std::result::Result<(), String> {
        let source = &self.rows.sources[self.row.source];
        let options = &self.rows.context.options;
        let quantities = self.units.len();
        let first = self.row.parameter * self.measures.len();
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
        self.values.clear();
        for (column, &role) in source.layout.roles.iter().enumerate() {
            let (node, quantity) = match (role, self.row.node) {
                (Role::Node(node), _) => (node, first),
                (Role::Quantity(measure), Some(node)) => (node, first + measure),
                _ => continue,
            };
            let field = self.row.record.get(column);
            let bare = self.units[quantity].as_ref().is_some_and(String::is_empty);
            let value = match number::parse_short(field, source.comma) {
                Some(value) if bare && !self.sentinels.contains(&value) => value,
                _ => read_cell(
                    field,
                    source.comma,
                    options,
                    &self.sentinels,
                    &mut self.units[quantity],
                )
                .map_err(|problem| format!("column {}: {problem}", column + 1))?,
            };
            if value.is_nan() {
                continue;
            }
            let place = node * quantities + quantity;
            if step.counts.is_empty() && !step.readings[place].is_nan() {
                return Err(format!(
                    "another file has node {} at time {} too; keep one, or average them with --step",
                    quoted(&self.rows.context.names[node]),
                    quoted(&step.stamp)
                ));
            }
            self.values.push((place, value));
        }
        for &(place, value) in &self.values {
            if !value.is_finite()
                || options.valid.as_ref().is_some_and(|valid| !valid.contains(&value))
            {
                self.rejected += 1;
            } else if let Some(count) = step.counts.get_mut(place) {
                let mean = &mut step.readings[place];
                *count += 1;
                *mean =
                    if *count == 1 { value } else { *mean + (value - *mean) / f64::from(*count) };
            } else {
                step.readings[place] = value;
            }
        }
        Ok(())
    }

    fn strangers(&self) -> String {
        listed(self.strangers.iter().map(|name| quoted(name)))
    }

    fn why_nothing(&self) -> String {
        match &self.rows.skipped.first {
            _ if !self.strangers.is_empty() => {
                format!(
                    "no row ({}) matches a node of the network; use the same names in both",
                    self.strangers()
                )
            }
            Some(first) => format!("no line could be read; the first: {first}"),
            None => "no readings; give a row for each time step".into(),
        }
    }

    /// The warnings that have arisen since the last call.
    pub fn fresh_warnings(&mut self) -> Vec<String> {
        std::mem::take(&mut self.rows.warnings)
    }

    /// What there is to warn of once the readings have ended.
    pub fn closing_warnings(&mut self) -> Vec<String> {
        let mut warnings = self.fresh_warnings();
        let names = &self.rows.context.names;
        let skipped = &self.rows.skipped;
        if !self.strangers.is_empty() {
            warnings.push(format!(
                "rows that match no node are passed through unchanged: {}",
                self.strangers()
            ));
        }
        let absent: Vec<&String> = names
            .iter()
            .zip(&self.reported)
            .filter(|(_, has)| !**has)
            .map(|(name, _)| name)
            .collect();
        let present = (names.len() - absent.len()) as u64;
        if !absent.is_empty() {
            warnings
                .push(format!("nodes with no rows followed their neighbours: {}", listed(absent)));
        }
        if self.rows.sources[0].is_long
            && self.rows.context.options.step.is_none()
            && present > 1
            && self.steps > present
            && 2 * self.rows_used < 3 * self.steps
        {
            warnings.push("most steps have a row for only one node; to gather readings that are close in time, give --step, such as --step 15min".into());
        }
        if let Some(first) = &skipped.first {
            warnings
                .push(format!("skipped {}; the first: {first}", count(skipped.count, "bad line")));
        }
        if self.rejected > 0 {
            warnings.push(format!(
                "{} infinite or outside --valid, taken as gaps",
                count(self.rejected, "reading")
            ));
        }
        warnings
    }
}

/// A reading, or NaN for a gap. `usual` is the unit of the quantity's earlier cells.
fn read_cell(
    field: &str,
    comma: Comma,
    options: &ReadingOptions,
    sentinels: &[f64],
    usual: &mut Option<String>,
) -> std::result::Result<f64, String> {
    if field.is_empty() {
        return Ok(f64::NAN);
    }
    let (value, unit) = match number::parse(field, comma) {
        Ok(value) => (value, ""),
        Err(_) if options.is_gap(field) => return Ok(f64::NAN),
        Err(problem) => match number::split_unit(field) {
            Some((digits, unit)) => (number::parse(digits, comma)?, unit),
            None => return Err(format!("{problem}; if it marks a gap, name it with --missing")),
        },
    };
    if value.is_nan() || sentinels.contains(&value) {
        return Ok(f64::NAN);
    }
    let usual = match usual.get_or_insert_with(|| unit.to_owned()).as_str() {
        usual if usual == unit => return Ok(value),
        "" => "no unit".into(),
        usual => format!("the unit {}", quoted(usual)),
    };
    Err(format!(
        "{} is unlike the earlier readings, which have {usual}; write them all in one unit",
        quoted(field)
    ))
}
