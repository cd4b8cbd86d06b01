//! The rows of one or more tables, checked, identified and in order of time.

use std::cmp::Ordering;
use std::collections::HashMap;

use super::evidence::joined;
use super::grouping::Grouping;
use super::options::ReadingOptions;
use super::quantities::{NORTH, share_roles};
use super::skipped::Skipped;
use super::sorter::{IN_MEMORY, Sorted, Sorter};
use super::source::{Context, MOST_PARAMETERS, ReadingRow, ReadingsFile};
use super::survey::survey;
use super::time_jumps::{Ruling, TimeJumps};
use crate::base::error::{Error, Result, invalid};
use crate::base::wording::quoted;
use crate::files::notes::Notes;
use crate::files::table::names::{NodeIndex, plain};
use crate::files::table::{Flavor, Role, Table};
use crate::files::text::Lines;
use crate::files::time::stamps::{Nanos, SECOND, YEAR_WITHOUT_A_NAME};
use crate::files::time::{Clock, Moment, TimeFormat};

/// A stream cannot be surveyed, so room is made for this many names of quantities.
const LIVE_PARAMETERS: usize = 16;
/// Further wrong stamps draw a warning only when their count has doubled.
const WRONG_STAMPS_TOLD: u64 = 8;

pub enum ReadingsInput<'a> {
    /// Read once, and no further than the step in hand needs.
    Live(Lines<'a>),
    /// How many, and how to open each, which is done twice.
    Files(usize, &'a dyn Fn(usize) -> Result<Lines<'a>>),
}

enum Feed<'a> {
    Direct(Box<Table<'a>>),
    Sorted(Sorted),
}

pub struct Incoming<'a> {
    pub sources: Vec<ReadingsFile>,
    pub context: Context,
    pub skipped: Skipped,
    /// Warnings that arose on the way.
    pub warnings: Vec<String>,
    feed: Feed<'a>,
    /// The last row's time, and the way that time has gone.
    last: Option<Moment>,
    direction: Option<Ordering>,
    /// The earliest and the latest time of the rows that were used.
    span: Option<[Moment; 2]>,
    /// Where times are labels: the last, and those before it.
    label: String,
    grouping: Grouping,
    /// Where steps are counted from.
    origin: Option<Nanos>,
    /// A line that is a footer if no row follows it, and otherwise this error.
    footer: Option<(Error, String)>,
    /// For a live stream whose rows are gathered into steps by their times.
    jumps: Option<TimeJumps>,
    /// The rows that it dropped.
    pub wrong_stamps: u64,
    is_live: bool,
}

impl<'a> Incoming<'a> {
    pub fn open(
        input: ReadingsInput<'a>,
        names: &[String],
        options: ReadingOptions,
        notes: &mut Notes,
    ) -> Result<Self> {
        let mut context = Context {
            names: names.to_vec(),
            index: NodeIndex::new(names),
            node_heading: None,
            parameters: HashMap::new(),
            most_parameters: if matches!(input, ReadingsInput::Live(_)) {
                LIVE_PARAMETERS
            } else {
                MOST_PARAMETERS
            },
            several: matches!(input, ReadingsInput::Files(2.., _)),
            options,
        };
        for angle in &context.options.angles {
            // If it is the name of a quantity, its two components are numbered together.
            for name in [angle.0.clone(), format!("{} {NORTH}", angle.0)] {
                let next = context.parameters.len();
                context.parameters.entry(name).or_insert(next);
            }
        }
        let (count, open) = match input {
            ReadingsInput::Files(count, open) => (count, open),
            ReadingsInput::Live(lines) => {
                let mut table = Table::new(lines, Flavor::Live);
                let mut source = ReadingsFile::settle(&mut table, &context, notes)?;
                let is_count = |format: &&TimeFormat| matches!(format, TimeFormat::Epoch(_));
                if source.formats.iter().filter(|format| !is_count(format)).count() > 1 {
                    source.clock = Clock::new(TimeFormat::Label);
                }
                check_times(&source, &source, &context)?;
                let mut clock = Clock::new(source.clock.format);
                let first = table
                    .records_ahead()
                    .first()
                    .and_then(|row| clock.read(&joined(row, &source.layout.time), None, 0));
                let remark = first.map(|first| format!(", from {}", clock.describe(first)));
                notes.remarks.push(source.summary(names, &remark.unwrap_or_default()));
                let is_timed =
                    source.clock.format != TimeFormat::Label && !source.is_row_by_row(&context);
                let jumps =
                    is_timed.then(|| TimeJumps::new(context.options.step.map(|step| step.0)));
                return Ok(Self {
                    jumps,
                    is_live: true,
                    ..Self::new(vec![source], context, table)
                });
            }
        };
        if context.several {
            // A file in which no node is known is read like one in which some are.
            context.node_heading = (0..count).find_map(|index| {
                let mut table = Table::new(open(index).ok()?, Flavor::Cells);
                let source =
                    ReadingsFile::settle(&mut table, &context, &mut Notes::default()).ok()?;
                Some(source.name(source.layout.column(Role::Id)?))
            });
        }
        let mut sources = Vec::<ReadingsFile>::new();
        let mut in_order = count == 1;
        let mut remarks = Vec::new();
        for index in 0..count {
            let mut table = Table::new(open(index)?, Flavor::Cells);
            let mut source = ReadingsFile::settle(&mut table, &context, notes)?;
            let ordered = survey(&mut table, &mut source, &mut context, notes)?;
            notes.warnings.extend(table.encoding_doubt());
            remarks.push(if ordered { "" } else { "; not in order, so the rows are sorted" });
            check_times(&source, sources.first().unwrap_or(&source), &context)?;
            notes.warnings.extend(time_doubts(
                &source,
                sources.first().unwrap_or(&source),
                &context,
            ));
            in_order &= ordered;
            sources.push(source);
        }
        share_roles(&mut sources);
        for (source, remark) in sources.iter().zip(remarks) {
            notes.remarks.push(source.summary(names, remark));
        }
        context.most_parameters = context.parameters.len().max(1);
        let reopen = |index: usize, context: &Context| {
            let mut table = Table::new(open(index)?, Flavor::Cells);
            ReadingsFile::settle(&mut table, context, &mut Notes::default())?;
            // The survey has spoken of the encoding.
            table.forget_encoding_doubt();
            Ok::<_, Error>(table)
        };
        if in_order && sources[0].is_row_by_row(&context) && !context.options.needs_times {
            // The survey has found them in order, and nothing else needs their times.
            sources[0].clock = Clock::new(TimeFormat::Label);
        }
        let table = reopen(0, &context)?;
        let mut rows = Self::new(sources, context, table);
        if !in_order {
            let mut sorter = Sorter::new(IN_MEMORY);
            let mut row = ReadingRow::default();
            for index in 0..count {
                rows.feed = Feed::Direct(Box::new(reopen(index, &rows.context)?));
                while rows.read_table(index, &mut row)? {
                    sorter.add(&row).map_err(no_room)?;
                }
            }
            rows.feed = Feed::Sorted(sorter.finish().map_err(no_room)?);
        }
        Ok(rows)
    }

    fn new(sources: Vec<ReadingsFile>, context: Context, table: Table<'a>) -> Self {
        Self {
            sources,
            context,
            skipped: Skipped::default(),
            warnings: Vec::new(),
            feed: Feed::Direct(Box::new(table)),
            last: None,
            direction: None,
            span: None,
            label: String::new(),
            grouping: Grouping::default(),
            origin: None,
            footer: None,
            jumps: None,
            wrong_stamps: 0,
            is_live: false,
        }
    }

    /// Fills `row` with the next one. Returns false at the end.
    pub fn read(&mut self, row: &mut ReadingRow) -> Result<bool> {
        if let Feed::Sorted(sorted) = &mut self.feed {
            return sorted.read(row).map_err(no_room);
        }
        while self.read_past_wrong_stamps(row)? {
            if self.is_in_order(row)? {
                return Ok(true);
            }
        }
        Ok(false)
    }

    fn read_past_wrong_stamps(&mut self, row: &mut ReadingRow) -> Result<bool> {
        // A stream that runs backwards has been warned of.
        if self.direction == Some(Ordering::Less)
            && self.jumps.as_ref().is_some_and(TimeJumps::is_idle)
        {
            self.jumps = None;
        }
        let mut has_ended = false;
        loop {
            let Some(jumps) = &mut self.jumps else { return self.read_table(0, row) };
            match jumps.next(has_ended) {
                Some(Ruling::Pass(passed)) => {
                    *row = passed;
                    // Its node may have been added while it was held.
                    if row.node.is_none()
                        && self.sources[0].identify(row, &mut self.context).is_err()
                    {
                        row.node = None;
                    }
                    return Ok(true);
                }
                Some(Ruling::Drop(dropped)) => self.drop_row(&dropped),
                Some(Ruling::Jump { line, is_backwards: true }) => {
                    let doubt = "the clock goes back here and stays there, so the steps go on from the new time";
                    self.warnings.push(self.sources[0].error(line, doubt).to_string());
                    self.last = None;
                    self.direction = None;
                }
                Some(Ruling::Jump { .. }) => {}
                None if has_ended => return Ok(false),
                None => {
                    has_ended = !self.read_table(0, row)?;
                    if !has_ended
                        && self.jumps.as_mut().is_some_and(|jumps| jumps.lets_through(row))
                    {
                        return Ok(true);
                    }
                }
            }
        }
    }

    fn drop_row(&mut self, row: &ReadingRow) {
        let source = &mut self.sources[0];
        source.clock.span = self.span;
        self.wrong_stamps += 1;
        if self.wrong_stamps <= WRONG_STAMPS_TOLD || self.wrong_stamps.is_power_of_two() {
            let stamp = quoted(&joined(&row.record, &source.layout.time));
            let doubt = format!(
                "time {stamp} is far from those before and after it, so the row is dropped ({} so far)",
                self.wrong_stamps
            );
            self.warnings.push(source.error(row.record.line, doubt).to_string());
        }
    }

    /// Makes the node that a `row` of a long stream names one of the network, and the row its own. Returns whether it could.
    pub fn add_node(&mut self, row: &mut ReadingRow) -> bool {
        let source = &mut self.sources[0];
        let context = &mut self.context;
        let name = plain(source.node_name(row)).into_owned();
        if source.layout.names.is_some() || name.is_empty() || context.names.contains(&name) {
            return false;
        }
        context.names.push(name);
        context.index = NodeIndex::new(&context.names);
        source.expect_nodes(context.names.len());
        // If the row cannot be used, it is passed through, and the node waits for its next.
        if source.identify(row, context).is_err() {
            row.node = None;
        }
        true
    }

    /// Stops at a bad line, or counts it.
    pub fn reject(&mut self, error: Error) -> Result<()> {
        match error {
            Error::Invalid(message) if !self.context.options.skip_bad_lines => {
                Err(Error::Invalid(format!("{message} (--skip-bad-lines skips such lines)")))
            }
            Error::Invalid(message) => {
                if self.skipped.add(&message) && self.is_live {
                    self.warnings.push(format!("{message}; such lines are skipped"));
                }
                Ok(())
            }
            other => Err(other),
        }
    }

    /// Reads on to a good row of the open table, which is that of source `index`.
    fn read_table(&mut self, index: usize, row: &mut ReadingRow) -> Result<bool> {
        loop {
            let Feed::Direct(table) = &mut self.feed else { return Ok(false) };
            let error = match table.read(&mut row.record) {
                Ok(false) => {
                    self.warnings.extend(table.encoding_doubt());
                    self.close(index);
                    return Ok(false);
                }
                Ok(true) if self.sources[index].is_header(&row.record) => continue,
                Ok(true) => {
                    if let Some((not_last, _)) = self.footer.take() {
                        self.reject(not_last)?;
                    }
                    let Err(problem) = self.place(index, row) else { return Ok(true) };
                    let source = &self.sources[index];
                    let error = source.error(row.record.line, problem);
                    if source.may_be_footer(&row.record)
                        && source.directory(&self.context.index).find(row.record.get(0)).is_none()
                    {
                        let doubt = format!("skipped {} as a footer", row.record.quoted());
                        self.footer =
                            Some((error, source.error(row.record.line, doubt).to_string()));
                        continue;
                    }
                    error
                }
                // With no line in hand, the source itself has failed and there is no going on.
                Err(error) if row.record.is_blank() => return Err(error),
                Err(error) => error,
            };
            self.reject(error)?;
        }
    }

    /// Gives the warnings that are due at the end of a table.
    fn close(&mut self, index: usize) {
        self.warnings.extend(self.footer.take().map(|(_, warning)| warning));
        let source = &mut self.sources[index];
        if let Some(line) = source.clock.repeat_line.take() {
            let doubt = "the clock goes back here, which is taken as the hour that repeats when daylight saving ends";
            self.warnings.push(source.error(line, doubt).to_string());
        }
        if let Some(line) = source.clock.shared_line.take()
            && self.context.options.step.is_some()
        {
            let doubt = "rows of one node share a time, and are averaged; if a part of the time is in another column, name them all with --time-column";
            self.warnings.push(source.error(line, doubt).to_string());
        }
    }

    /// Says whose the row is, and when it is from.
    fn place(&mut self, index: usize, row: &mut ReadingRow) -> std::result::Result<(), String> {
        let source = &mut self.sources[index];
        let step = self.context.options.step;
        let expected = source.layout.roles.len();
        if row.record.len() < expected || row.record.width() > expected {
            return Err(format!(
                "found {} fields where the table has {expected}",
                row.record.len()
            ));
        }
        let series = source.identify(row, &mut self.context)?;
        let last = self.last.unwrap_or_default();
        let is_first = source.clock.first.is_none();
        let is_a_step = source.is_row_by_row(&self.context);
        row.source = index;
        row.moment = match source.clock.read(&source.stamp, series, row.record.line) {
            Some(moment) => moment,
            None if source.clock.format == TimeFormat::Label => Moment {
                rank: last.rank + i128::from(self.last.is_none() || self.label != source.stamp),
                again: 0,
            },
            None if is_a_step && self.last.is_some() => last,
            None if source.clock.format.parse(&source.stamp).is_some() => {
                return Err(format!(
                    "time {} and the first differ in whether they give a zone or an offset; write them alike",
                    quoted(&source.stamp)
                ));
            }
            None => {
                let stamp = quoted(&source.stamp);
                let meaning = source.clock.format.words().1;
                return Err(format!(
                    "time {stamp} is not like the others ({meaning}); see --time-format"
                ));
            }
        };
        if is_first {
            // Only a stream has not been surveyed.
            self.warnings.extend(time_doubts(source, source, &self.context));
        }
        if let Some(step) = step {
            let origin = self.origin.get_or_insert_with(|| {
                let firsts = self.sources.iter().filter_map(|source| Some(source.clock.span?[0]));
                self.sources[0].clock.origin(step, firsts.min().unwrap_or(row.moment))
            });
            row.moment = row.moment.floor(step, *origin);
        }
        Ok(())
    }

    /// Holds rows that are taken as they come to one direction in time. Returns false for one to skip.
    fn is_in_order(&mut self, row: &ReadingRow) -> Result<bool> {
        let source = &self.sources[0];
        let line = row.record.line;
        let groups = !source.is_row_by_row(&self.context);
        let way = self.last.map(|last| row.moment.cmp(&last));
        if source.clock.format == TimeFormat::Label && way != Some(Ordering::Equal) {
            source.stamp.clone_into(&mut self.label);
            if groups {
                self.grouping.admit(&source.stamp).map_err(|cause| source.error(line, cause))?;
            }
        }
        let way = way.filter(|way| way.is_ne());
        if groups && way.is_some() && self.direction.is_some() && way != self.direction {
            let advice = "a stream must be in order of time; give it as a file, which is sorted";
            return self
                .reject(source.error(
                    line,
                    format!(
                        "time {} is out of order: {advice}",
                        quoted(&joined(&row.record, &source.layout.time))
                    ),
                ))
                .map(|()| false);
        }
        if way == Some(Ordering::Less) && self.direction != way {
            let doubt = "time runs backwards, and a stream's steps are taken as they come; give it as a file, which is sorted";
            self.warnings.push(source.error(line, doubt).to_string());
            self.direction = way;
        }
        self.last = Some(row.moment);
        let [earliest, latest] = self.span.unwrap_or([row.moment; 2]);
        self.span = Some([earliest.min(row.moment), latest.max(row.moment)]);
        self.direction = self.direction.or(way);
        Ok(true)
    }
}

/// Refuses times that cannot be averaged into steps, or compared with those of the `first` table.
fn check_times(source: &ReadingsFile, first: &ReadingsFile, context: &Context) -> Result<()> {
    let ours = source.clock.format;
    let theirs = first.clock.format;
    let purpose = if context.several { "joining several files" } else { "--step" };
    let problem = if ours == TimeFormat::Label
        && (context.several || context.options.step.is_some())
    {
        format!(
            "{purpose} needs times, and none could be told{}; give --time-column or --time-format",
            match source.layout.describe_columns("", &source.layout.time).strip_prefix(" =") {
                Some(columns) => format!(" from{columns}"),
                None => String::new(),
            }
        )
    } else if ours != theirs && !(ours.is_dated() && theirs.is_dated()) {
        format!(
            "its times ({}) cannot be compared with those of {} ({})",
            ours.words().1,
            first.path.display(),
            theirs.words().1
        )
    } else if source.clock.offset().is_some() != first.clock.offset().is_some() {
        format!(
            "of this file and {}, only one says which time zone it is in; write their times alike",
            first.path.display()
        )
    } else if (source.is_long, source.has_parameter()) != (first.is_long, first.has_parameter()) {
        format!(
            "it has another shape than {}; give files that are all wide or all long",
            first.path.display()
        )
    } else {
        return Ok(());
    };
    Err(source.error(0, problem))
}

/// What may be wrong with a table's times, once its first is known.
fn time_doubts(source: &ReadingsFile, first: &ReadingsFile, context: &Context) -> Vec<String> {
    let Some(stamp) = source.clock.first else { return Vec::new() };
    let format = source.clock.format;
    let has_step = context.options.step.is_some();
    let zone_in_heading = |file: &ReadingsFile| {
        let heading = file.name(*file.layout.time.last()?);
        Some(heading[heading.find("GMT").or(heading.find("UTC"))? + 3..].to_owned())
    };
    let mut doubts = Vec::new();
    if stamp.is_unsure && context.several {
        let hours = stamp.offset.unwrap_or(0) / (3600 * SECOND);
        doubts.push(format!("its zone's name has several meanings, and is taken as UTC{hours:+} beside the other files; write the offset to be sure"));
    }
    if zone_in_heading(source) != zone_in_heading(first) {
        doubts.push(format!("its heading names another zone than that of {}, and no time is shifted for that; write the offset in each time", first.path.display()));
    }
    if has_step
        && format == TimeFormat::Number
        && (20_000..80_000).contains(&(stamp.local / SECOND))
    {
        doubts.push("its times are counted as seconds; if they are a spreadsheet's days, give --time-format excel".into());
    }
    if format.is_dated() && format.lacks("YyGgFDs") {
        doubts.push(format!("--time-format has no year, so all rows are put in {YEAR_WITHOUT_A_NAME}, and January before December"));
    }
    doubts.into_iter().map(|doubt| source.error(0, doubt).to_string()).collect()
}

fn no_room(error: std::io::Error) -> Error {
    invalid!(
        "cannot sort the readings in {} ({error}); set TMPDIR to a folder with room",
        std::env::temp_dir().display()
    )
}
