//! The rows of one or more tables, checked, identified and in order of time.

use std::cmp::Ordering;
use std::collections::HashMap;

use super::clock::{Clock, Moment, TimeFormat};
use super::grouping::Grouping;
use super::options::ReadingOptions;
use super::sorter::{IN_MEMORY, Sorted, Sorter};
use super::source::{Context, MOST_PARAMETERS, ReadingRow, ReadingsFile};
use super::survey::survey;
use crate::error::{Error, Result, invalid};
use crate::formats::notes::Notes;
use crate::formats::table::names::Directory;
use crate::formats::table::{Flavor, Table};
use crate::formats::text::Lines;
use crate::wording::quoted;

/// A stream cannot be surveyed, so room is made for this many names of quantities.
const LIVE_PARAMETERS: usize = 16;

pub enum Input<'a> {
    /// Read once, and no further than the step in hand needs.
    Live(Lines<'a>),
    /// How many, and how to open each, which is done twice.
    Files(usize, &'a dyn Fn(usize) -> Result<Lines<'a>>),
}

enum Feed<'a> {
    Direct(Box<Table<'a>>),
    Sorted(Sorted),
}

/// Lines that could not be read.
#[derive(Default)]
pub struct Skipped {
    pub count: u64,
    pub first: Option<Error>,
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
    /// Where times are labels: the last, and those before it.
    label: String,
    grouping: Grouping,
}

impl<'a> Incoming<'a> {
    pub fn open(
        input: Input<'a>,
        names: &[String],
        options: ReadingOptions,
        notes: &mut Notes,
    ) -> Result<Self> {
        let mut context = Context {
            names: names.to_vec(),
            directory: Directory::new(names),
            parameters: HashMap::new(),
            most_parameters: if matches!(input, Input::Live(_)) {
                LIVE_PARAMETERS
            } else {
                MOST_PARAMETERS
            },
            several: matches!(input, Input::Files(2.., _)),
            options,
        };
        let (count, open) = match input {
            Input::Files(count, open) => (count, open),
            Input::Live(lines) => {
                let mut table = Table::new(lines, Flavor::Live);
                let mut source = ReadingsFile::settle(&mut table, &context, notes)?;
                if source.formats.len() > 1 {
                    source.clock = Clock::new(TimeFormat::Label);
                }
                check_times(&source, &source, &context)?;
                notes.layouts.push(source.summary(names, ""));
                return Ok(Self::new(vec![source], context, table));
            }
        };
        let mut sources = Vec::<ReadingsFile>::new();
        let mut in_order = count == 1;
        for index in 0..count {
            let mut table = Table::new(open(index)?, Flavor::Cells);
            let mut source = ReadingsFile::settle(&mut table, &context, notes)?;
            let ordered = survey(&mut table, &mut source, &mut context, notes)?;
            notes.warnings.extend(table.encoding_doubt());
            notes.layouts.push(source.summary(
                names,
                if ordered { "" } else { "; not in order, so the rows are sorted" },
            ));
            check_times(&source, sources.first().unwrap_or(&source), &context)?;
            in_order &= ordered;
            sources.push(source);
        }
        context.most_parameters = context.parameters.len().max(1);
        let reopen = |index: usize, context: &Context| {
            let mut table = Table::new(open(index)?, Flavor::Cells);
            ReadingsFile::settle(&mut table, context, &mut Notes::default())?;
            // The survey has spoken of the encoding.
            table.forget_encoding_doubt();
            Ok::<_, Error>(table)
        };
        if in_order && sources[0].is_row_by_row(&context) {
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
        let (skipped, warnings, last, direction, label, grouping) = Default::default();
        Self {
            sources,
            context,
            skipped,
            warnings,
            feed: Feed::Direct(Box::new(table)),
            last,
            direction,
            label,
            grouping,
        }
    }

    /// Fills `row` with the next one. Returns false at the end.
    pub fn read(&mut self, row: &mut ReadingRow) -> Result<bool> {
        if let Feed::Sorted(sorted) = &mut self.feed {
            return sorted.read(row).map_err(no_room);
        }
        while self.read_table(0, row)? {
            if self.is_in_order(row)? {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Stops at a bad line, or counts it.
    pub fn reject(&mut self, error: Error) -> Result<()> {
        match error {
            Error::Invalid(message) if !self.context.options.skip_bad_lines => {
                Err(Error::Invalid(format!("{message} (--skip-bad-lines skips such lines)")))
            }
            Error::Invalid(_) => {
                self.skipped.count += 1;
                self.skipped.first.get_or_insert(error);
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
                    let source = &self.sources[index];
                    let doubt = "the clock goes back here, which is taken as the hour that repeats when daylight saving ends";
                    self.warnings.extend(
                        source.clock.repeat_line.map(|line| source.error(line, doubt).to_string()),
                    );
                    self.warnings.extend(table.encoding_doubt());
                    self.sources[index].clock.repeat_line = None;
                    return Ok(false);
                }
                Ok(true) if self.sources[index].is_header(&row.record) => continue,
                Ok(true) => match self.place(index, row) {
                    Ok(()) => return Ok(true),
                    Err(problem) => self.sources[index].error(row.record.line, problem),
                },
                // With no line in hand, the source itself has failed and there is no going on.
                Err(error) if row.record.is_blank() => return Err(error),
                Err(error) => error,
            };
            self.reject(error)?;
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
        let is_a_step = source.is_row_by_row(&self.context);
        row.source = index;
        row.moment = match source.clock.read(&source.stamp, series, row.record.line) {
            Some(moment) => moment,
            None if source.clock.format == TimeFormat::Label => Moment {
                rank: last.rank + i128::from(self.last.is_none() || self.label != source.stamp),
                again: 0,
            },
            None if is_a_step && self.last.is_some() => last,
            None => {
                let stamp = quoted(&source.stamp);
                let meaning = source.clock.format.words().1;
                return Err(format!(
                    "time {stamp} is not like the others ({meaning}); see --time-format"
                ));
            }
        };
        if let Some(step) = step {
            row.moment = row.moment.floor(step, self.sources[0].clock.offset);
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
                    format!("time {} is out of order: {advice}", quoted(&source.stamp)),
                ))
                .map(|()| false);
        }
        if way == Some(Ordering::Less) && self.direction != way {
            let doubt = "time runs backwards, and a stream's steps are taken as they come; give it as a file, which is sorted";
            self.warnings.push(source.error(line, doubt).to_string());
            self.direction = way;
        }
        self.last = Some(row.moment);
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
            "{purpose} needs times, and none could be told; give --time-column or --time-format"
        )
    } else if ours != theirs && !(ours.is_dated() && theirs.is_dated()) {
        format!(
            "its times ({}) cannot be compared with those of {} ({})",
            ours.words().1,
            first.path.display(),
            theirs.words().1
        )
    } else if source.clock.offset.is_some() != first.clock.offset.is_some() {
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

fn no_room(error: std::io::Error) -> Error {
    invalid!(
        "cannot sort the readings in {} ({error}); set TMPDIR to a folder with room",
        std::env::temp_dir().display()
    )
}
