//! Finds the columns that hold the time.

use super::draft::Draft;
use super::evidence::{
    CellContent, DATE_PARTS, DAY_OF_YEAR, NODE_WORDS, TIMES, is_time_heading, joined,
};
use crate::files::table::headings::{Words, has_word, is_headed};
use crate::files::table::{Record, heading};
use crate::files::time::TimeFormat;
use crate::files::time::stamps::{self, DateOrder, Stamp};

impl Draft<'_> {
    /// All the columns of the time, where no option names them.
    pub(super) fn find_whole_time(&self) -> Vec<usize> {
        let mut time = self.find_by_pattern().unwrap_or_else(|| TimeSearch::new(self).find());
        while let Some(column) = self.find_rest_of_time(&time) {
            time.push(column);
        }
        time
    }

    /// With a `strptime` pattern: the first run of columns that fits it.
    fn find_by_pattern(&self) -> Option<Vec<usize>> {
        let Some(format @ TimeFormat::Pattern(_)) = self.judge.options.time_format else {
            return None;
        };
        let free: Vec<usize> = self.free().take(100).collect();
        let fits = |columns: &&[usize]| format.parse(&joined(&self.rows[0], columns)).is_some();
        self.rows.first()?;
        (1..=8).find_map(|count| free.windows(count).find(fits)).map(<[usize]>::to_vec)
    }

    /// A column of words that adds to the time in every row, such as `PM`, `CEST` or `+02:00`.
    fn find_rest_of_time(&self, time: &[usize]) -> Option<usize> {
        let read = |row: &Record, columns: &[usize]| {
            let orders = [
                DateOrder::YearFirst,
                DateOrder::DayFirst,
                DateOrder::MonthFirst,
                DateOrder::NoDate,
            ];
            orders.into_iter().find_map(|order| stamps::parse(&joined(row, columns), order))
        };
        let last = *time.last()?;
        self.free().find(|&column| {
            let longer = [time, &[column]].concat();
            let adds = |row: &Record| {
                let is_marker = is_headed(row.get(column), "am pm");
                let gives_offset = |stamp: Stamp| {
                    stamp.offset.is_some()
                        && read(row, time).is_some_and(|bare| bare.offset.is_none())
                };
                !self.judge.is_node(row.get(column))
                    && read(row, &longer).is_some_and(|stamp| is_marker || gives_offset(stamp))
            };
            !time.contains(&column)
                && (column == last + 1 || has_word(self.name(column), "tz timezone zone offset"))
                && self.contents[column] != CellContent::Readings
                && self.rows.iter().all(adds)
        })
    }
}

struct TimeSearch<'a> {
    draft: &'a Draft<'a>,
    /// The columns that have no role, and that speak of no node.
    open: Vec<usize>,
}

impl<'a> TimeSearch<'a> {
    fn new(draft: &'a Draft<'a>) -> Self {
        let names_nodes = |column: usize| {
            draft.rows.first().is_some_and(|row| draft.judge.is_node(row.get(column)))
                && draft.contents[column] != CellContent::Readings
        };
        let open =
            draft.free().filter(|&column| !draft.is_heading_a_node(column) && !names_nodes(column));
        Self { draft, open: open.collect() }
    }

    /// The columns of the time, in the order that they are read in. The surest sign is tried first.
    fn find(&self) -> Vec<usize> {
        if let Some(column) = self.with_content(CellContent::Date { timed: true }) {
            return vec![column];
        }
        let clock = self.with_content(CellContent::TimeOfDay);
        let calendar_parts = self.with_parts(Vec::new(), &DATE_PARTS[..3]);
        let date = self.date(&calendar_parts);
        let has_date_and_clock = date.is_some() && clock.is_some();
        if !has_date_and_clock && let Some(column) = self.dated_numbers(true) {
            return vec![column];
        }
        if let Some(mut date) = date.or_else(|| Some(vec![self.dated_numbers(false)?])) {
            let Some(clock) = clock.or_else(|| self.odd_clock(&date)) else {
                return self.with_parts(date, &DATE_PARTS[3..]);
            };
            date.push(clock);
            return date;
        }
        let is_year_and_month = calendar_parts.len() == 2;
        if is_year_and_month {
            return calendar_parts;
        }
        let lone = clock
            .or_else(|| self.headed(TIMES, &[]))
            .or_else(|| self.best(|column| self.has_time_heading(column)));
        Vec::from_iter(lone)
    }

    /// A column of dates; or a year, a month and a day; or a year and a day of the year.
    fn date(&self, calendar_parts: &[usize]) -> Option<Vec<usize>> {
        if let Some(column) = self.with_content(CellContent::Date { timed: false }) {
            return Some(vec![column]);
        }
        if calendar_parts.len() == 3 {
            return Some(calendar_parts.to_vec());
        }
        Some(vec![*calendar_parts.first()?, self.headed(DAY_OF_YEAR, &[])?])
    }

    fn has_time_heading(&self, column: usize) -> bool {
        is_time_heading(self.draft.name(column))
    }

    /// The first that is `wanted` and headed as a time, or else the first that is wanted.
    fn best(&self, wanted: impl Fn(usize) -> bool) -> Option<usize> {
        let candidates = self.open.iter().copied().filter(|&column| wanted(column));
        candidates.min_by_key(|&column| !self.has_time_heading(column))
    }

    fn with_content(&self, content: CellContent) -> Option<usize> {
        self.best(|column| self.draft.contents[column] == content)
    }

    /// A large number is a time only where one is expected: it could be an id or a count.
    fn dated_numbers(&self, timed: bool) -> Option<usize> {
        let draft = self.draft;
        self.best(|column| {
            let is_leading = column == 0 || (column == 1 && !draft.fits_wide());
            let is_expected = self.has_time_heading(column)
                || (is_leading && !has_word(draft.name(column), NODE_WORDS));
            draft.contents[column] == CellContent::DatedNumbers { timed } && is_expected
        })
    }

    /// The column that has the earliest of these `names`, and is not `taken`.
    fn headed(&self, names: Words, taken: &[usize]) -> Option<usize> {
        names.split(' ').find_map(|name| {
            let mut columns = self.open.iter().copied().filter(|column| !taken.contains(column));
            columns.find(|&column| heading(self.draft.name(column)) == name)
        })
    }

    /// Adds a column of numbers for each of the `parts` in turn, until one is missing.
    fn with_parts(&self, mut columns: Vec<usize>, parts: &[Words]) -> Vec<usize> {
        for names in parts {
            match self.headed(names, &columns) {
                Some(column) if self.draft.contents[column] == CellContent::Readings => {
                    columns.push(column);
                }
                _ => break,
            }
        }
        columns
    }

    /// A time of day in an unknown form. It is joined to the `date` too, so that it is refused rather than dropped.
    fn odd_clock(&self, date: &[usize]) -> Option<usize> {
        let draft = self.draft;
        let begins_with_digit = |text: &str| text.starts_with(|c: char| c.is_ascii_digit());
        let is_timelike = |cell: &str| {
            begins_with_digit(cell)
                && cell.split([':', '.', 'h']).skip(1).any(begins_with_digit)
                && !draft.judge.is_reading(cell)
        };
        let next = date.last()? + 1;
        if self.open.contains(&next) && draft.rows.iter().all(|row| is_timelike(row.get(next))) {
            return Some(next);
        }
        let column = self.headed("time", date)?;
        if draft.contents[column] == (CellContent::Date { timed: true }) {
            None
        } else {
            Some(column)
        }
    }
}
