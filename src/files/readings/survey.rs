//! A first reading of a whole file, for what its first lines cannot show: the order of its rows, the
//! format of its dates, its quantities, and the columns that never change for a node.
//!
//! If day and month could be either way round, the reading that keeps the rows in order and closest
//! together is taken. A wide table whose time is a plain number is left in its own order if that column
//! has no heading such as `time`, or if the number only now and then starts again, as a logger's
//! counter does.

use std::hash::{BuildHasher, RandomState};

use super::evidence::is_time_heading;
use super::source::{Context, ReadingRow, ReadingsFile};
use crate::base::error::{Error, Result};
use crate::base::wording::{count, quoted};
use crate::files::notes::Notes;
use crate::files::table::headings::{Words, has_word};
use crate::files::table::{Role, Table, heading};
use crate::files::text::number::whole;
use crate::files::time::{Clock, Moment, TimeFormat};

/// A column must stand still, or count, for this many of each node's rows to be no reading.
const STILL_ROWS: u64 = 3;
const COUNTED_ROWS: u64 = 20;
/// So many Unix times do not all look like dates by chance.
const TELLING_ROWS: u64 = 50;
/// These are readings even when they stand still.
const MEASURED: Words =
    "temp temperature t humidity hum rh pressure value reading voltage light state";

/// The file's times under one format.
struct Reading {
    clock: Clock,
    failures: u64,
    /// Rows that are earlier than the row before.
    descents: u64,
    last: Option<Moment>,
    /// The first that it could not read, with its line.
    unread: Option<(String, u64)>,
}

impl Reading {
    fn add(&mut self, stamp: &str, series: Option<usize>, line: u64) {
        let Some(moment) = self.clock.read(stamp, series, line) else {
            self.failures += 1;
            self.unread.get_or_insert_with(|| (stamp.to_owned(), line));
            return;
        };
        self.descents += u64::from(self.last > Some(moment));
        self.last = Some(moment);
    }

    fn is_count(&self) -> bool {
        matches!(self.clock.format, TimeFormat::Epoch(_))
    }

    /// The likeliest is the least: a date beats a count, and days that follow each other beat months that do.
    fn rank(&self) -> (u64, bool, bool, i128) {
        let span = self.clock.span.map_or(0, |[first, last]| last.rank - first.rank);
        (self.failures, self.is_count(), self.clock.rises.min(self.clock.falls) > 0, span)
    }
}

/// One column of a long table.
struct ColumnWatch {
    column: usize,
    /// A hash of each node's first cell.
    firsts: Vec<Option<u64>>,
    changes: bool,
    /// Each node's last number, while every one has been whole and above the one before.
    counts: Option<Vec<Option<u64>>>,
}

/// Settles the rest of `source`. Returns whether its rows are in order of time.
pub fn survey(
    table: &mut Table,
    source: &mut ReadingsFile,
    context: &mut Context,
    notes: &mut Notes,
) -> Result<bool> {
    let formats = source.formats.iter().filter(|&&format| format != TimeFormat::Label);
    let reading = |&format| Reading {
        clock: Clock::new(format),
        failures: 0,
        descents: 0,
        last: None,
        unread: None,
    };
    let mut readings: Vec<Reading> = formats.map(reading).collect();
    let quantities =
        source.layout.columns(|role| role == Role::Readings { node: None, measure: 0 });
    let watch = |&column| ColumnWatch {
        column,
        firsts: vec![None; context.names.len()],
        changes: false,
        counts: Some(vec![None; context.names.len()]),
    };
    let guessed = quantities.len() > 1 && context.options.value_columns.is_empty();
    let mut watches: Vec<ColumnWatch> = Vec::new();
    if guessed {
        watches.extend(quantities.iter().map(watch));
    }
    if readings.is_empty() && !source.is_long && !source.has_parameter() {
        return Ok(true);
    }
    let needed = source.layout.columns(|role| matches!(role, Role::Time | Role::Parameter));
    let fields = if source.is_long { None } else { needed.last().map(|last| (last + 1).max(2)) };
    let mut row = ReadingRow::default();
    let mut rows = 0;
    let hasher = RandomState::new();
    loop {
        match table.read_start(&mut row.record, fields) {
            Ok(true) => {}
            Ok(false) => break,
            // Bad lines are for the second reading to report.
            Err(Error::Invalid(_)) if !row.record.is_blank() => continue,
            Err(error) => return Err(error),
        }
        let heads = source
            .layout
            .header
            .as_ref()
            .zip(source.layout.time.first())
            .is_some_and(|(header, &time)| header[time] == row.record.get(time));
        if heads || source.may_be_footer(&row.record) {
            continue;
        }
        let Ok(series) = source.identify(&mut row, context) else { continue };
        for reading in readings.iter_mut() {
            reading.add(&source.stamp, series, row.record.line);
        }
        rows += u64::from(series.is_some());
        let Some(node) = row.node else { continue };
        for watch in &mut watches {
            let cell = row.record.get(watch.column);
            if !watch.changes {
                let hash = hasher.hash_one(cell);
                watch.changes =
                    *watch.firsts[node].get_or_insert(hash) != hash || context.options.is_gap(cell);
            }
            match &mut watch.counts {
                Some(counts) if whole(cell) > counts[node] => counts[node] = whole(cell),
                _ => watch.counts = None,
            }
        }
    }
    pass_through(source, &watches, rows, notes);
    Ok(choose(source, readings, rows, context, notes))
}

/// Takes columns that count the rows, or that tell nodes apart but never change, for no readings.
fn pass_through(source: &mut ReadingsFile, watches: &[ColumnWatch], rows: u64, notes: &mut Notes) {
    let kind = |watch: &ColumnWatch| {
        let firsts: Vec<u64> = watch.firsts.iter().flatten().copied().collect();
        let still = !watch.changes
            && rows >= STILL_ROWS * firsts.len() as u64
            && firsts.iter().any(|&first| first != firsts[0]);
        let counts = watch.counts.is_some() && rows >= COUNTED_ROWS.max(5 * firsts.len() as u64);
        if has_word(&source.name(watch.column), MEASURED) {
            None
        } else if still {
            Some("never changes for a node")
        } else {
            counts.then_some("only counts up")
        }
    };
    let idle: Vec<(usize, &str)> =
        watches.iter().filter_map(|watch| Some((watch.column, kind(watch)?))).collect();
    if idle.len() < watches.len() {
        for &(column, why) in idle.iter() {
            source.layout.roles[column] = Role::Other;
            let doubt = format!(
                "{} {why}, so it is passed through; if it holds readings, list it in --value-columns",
                quoted(&source.name(column))
            );
            notes.warnings.push(source.error(0, doubt).to_string());
        }
    }
}

/// Sets the source's clock. Returns whether the rows are in order by it.
fn choose(
    source: &mut ReadingsFile,
    mut readings: Vec<Reading>,
    rows: u64,
    context: &Context,
    notes: &mut Notes,
) -> bool {
    readings.sort_by_key(Reading::rank);
    let Some((best, others)) = readings.split_first() else { return true };
    let options = &context.options;
    let format = best.clock.format;
    let newest_first = best.clock.falls > best.clock.rises;
    let in_order = best.descents == 0 && !newest_first;
    let mut doubts = Vec::new();
    source.clock = best.clock.rewound();
    // It matters only if the other format would give other steps.
    let matters = |other: &&Reading| {
        other.failures == best.failures
            && (!other.is_count() || best.clock.rises + best.clock.falls < TELLING_ROWS)
            && (options.step.is_some() || !in_order || other.descents > 0 || context.several)
    };
    if let Some(other) = others.iter().find(matters) {
        let [(ours, meaning), (theirs, other)] =
            [format, other.clock.format].map(TimeFormat::words);
        doubts.push(format!("dates are read as {meaning}, but could be {other}; say which with --time-format {ours} or {theirs}"));
    }
    let name = source.name(source.layout.time[0]);
    let told = options.time_format.is_some()
        || !options.time_columns.is_empty()
        || options.step.is_some()
        || context.several;
    let headed = is_time_heading(&name) && heading(&name) != "hour";
    // A logger's own counter starts again when it is reset, and an unnamed column may be no time at all.
    let unsure = format == TimeFormat::Number && !(headed && 4 * best.descents > rows);
    if !source.is_long && !told && (if in_order { best.failures > 0 } else { unsure }) {
        source.clock = Clock::new(TimeFormat::Label);
        if let Some((stamp, line)) = &best.unread {
            let unlike = count(best.failures, "time");
            doubts.push(format!("{unlike} unlike the first in form or in having an offset, such as {} on line {line}, so the rows run as they stand; see --time-format", quoted(stamp)));
        }
        doubts.extend((!in_order).then(|| format!("{} is out of order, but the rows run as they stand; to sort by it, give --time-format number", quoted(&name))));
    }
    if !format.is_dated()
        && format != TimeFormat::Number
        && best.clock.rises.min(best.clock.falls) > 0
    {
        doubts.push("the times have no date, so a new day is taken to begin whenever a node's time turns back".into());
    }
    notes.warnings.extend(doubts.into_iter().map(|doubt| source.error(0, doubt).to_string()));
    in_order || source.clock.format == TimeFormat::Label
}
