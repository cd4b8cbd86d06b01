//! Works out whether a table of readings is wide or long, and what each column holds.
//!
//! - The time is a column of dates; a date and a time of day; year, month, day and hour; or else a
//!   heading such as `time`.
//! - The node is the column that holds the network's names.
//! - The quantity is a column of words headed `parameter`, `variable` or the like, or one that tells a
//!   node's rows at one time apart.
//! - The readings are the other numbers, less columns headed as coordinates, flags, counters, versions
//!   or ids. Columns that only count up, or that differ between nodes but never change for one, are
//!   left out with a warning.

use std::collections::{HashMap, HashSet};

use super::evidence::{
    CellContent, DATE_PARTS, DAY_OF_YEAR, Judge, NODE_WORDS, NODES, PARAMETERS, TIMES,
    is_bookkeeping, is_direction, is_time_heading, joined, stamp_in,
};
use super::header::with_row_names;
use crate::base::wording::{listed, quoted};
use crate::files::table::headings::{Words, has_word, is_headed};
use crate::files::table::names::Directory;
use crate::files::table::{
    ColumnChoice, FirstLines, Layout, NamePattern, Problem, Record, Role, heading,
};
use crate::files::text::number::is_number;
use crate::files::time::TimeFormat;
use crate::files::time::stamps::{self, DateOrder, Stamp};

/// A table's first lines, and the roles found so far.
struct Draft<'a> {
    judge: &'a Judge<'a>,
    header: Option<&'a Record>,
    rows: &'a [Record],
    contents: Vec<CellContent>,
    layout: Layout,
}

impl Judge<'_> {
    /// `None` if more lines are needed. Quantities are all numbered 0 as yet.
    ///
    /// Where no node is found, a pattern of names is looked for. It is used if it explains the table, and
    /// otherwise suggested.
    pub fn layout(&self, sample: &FirstLines) -> Result<Option<Layout>, Problem> {
        let plain = self.layout_by_pattern(sample);
        let finds_no_node = |layout: &Layout| {
            let column = layout.column(Role::Id);
            column.is_some_and(|column| {
                !sample.body(layout).iter().any(|row| self.is_node(row.get(column)))
            })
        };
        let is_stuck =
            plain.as_ref().map_or(true, |layout| layout.as_ref().is_some_and(finds_no_node));
        if !is_stuck || self.directory.pattern.is_some() {
            return plain;
        }
        let Some((pattern, is_sure)) = self.suggest_pattern(sample) else { return plain };
        let directory = Directory { pattern: Some(&pattern), ..self.directory };
        match (Judge { directory, ..*self }.layout_by_pattern(sample), plain) {
            (Ok(None), _) => Ok(None),
            (Ok(Some(mut layout)), _) if is_sure => {
                layout.doubts.push((
                    0,
                    format!("no name is a node's as it stands, so they are read as by {pattern}"),
                ));
                Ok(Some(layout))
            }
            (Ok(Some(_)), Err((line, problem))) => {
                Err((line, format!("{problem}; {pattern} would match some")))
            }
            (Ok(Some(layout)), _) => Err((
                layout.header_line,
                format!("no row names a node; {pattern} would match some"),
            )),
            (Err(_), plain) => plain,
        }
    }

    /// The columns of the time, as far as they can be told without the nodes.
    pub fn time_columns(
        &self,
        header: Option<&Record>,
        rows: &[Record],
        width: usize,
    ) -> Vec<usize> {
        let mut time = ColumnChoice::find_any(&self.options.time_columns, header, width);
        if time.is_empty() {
            let contents = (0..width).map(|column| self.content(rows, column)).collect();
            let layout = Layout { roles: vec![Role::Other; width], ..Layout::default() };
            let draft = Draft { judge: self, header, rows, contents, layout };
            time = draft.find_whole_time();
        }
        time
    }

    /// The best pattern for the words in any line or column, and whether it leaves no doubt.
    fn suggest_pattern(&self, sample: &FirstLines) -> Option<(NamePattern, bool)> {
        let is_word = |field: &&str| !self.is_reading(field) && stamp_in(field).is_none();
        let rows = sample.records.get(1..)?;
        let lines =
            sample.leading().iter().map(|line| (line.fields().filter(is_word).collect(), false));
        let columns = (0..sample.usual_width().min(100))
            .map(|column| (rows.iter().map(|row| row.get(column)).filter(is_word).collect(), true));
        let suggest = |(texts, is_column): (Vec<&str>, bool)| {
            let (pattern, matched, nodes) = self.directory.index.suggest(&texts)?;
            // A long table may begin with the rows of a few nodes. Numbers are found by chance.
            let fills_column = is_column && matched == texts.len() && !is_number(&self.names[0]);
            Some((pattern, nodes == self.names.len() || fills_column, nodes))
        };
        let best = lines
            .chain(columns)
            .filter_map(suggest)
            .max_by_key(|&(_, is_sure, nodes)| (is_sure, nodes));
        best.map(|(pattern, is_sure, _)| (pattern, is_sure))
    }

    fn layout_by_pattern(&self, sample: &FirstLines) -> Result<Option<Layout>, Problem> {
        let padded = with_row_names(sample, self);
        let sample = padded.as_ref().unwrap_or(sample);
        let Some((header, mut layout)) = self.start(sample)? else { return Ok(None) };
        let rows = sample.body(&layout);
        let width = header.map_or_else(|| self.headless_width(rows), Record::width);
        if width == 0 {
            return Err((
                layout.preamble_end + 1,
                "found no columns; is a quote left open?".into(),
            ));
        }
        layout.roles = vec![Role::Other; width];
        layout.names = self.directory.pattern.cloned();
        let contents = (0..width).map(|column| self.content(rows, column)).collect();
        let mut draft = Draft { judge: self, header, rows, contents, layout };
        let line = header.or(rows.first()).map_or(0, |record| record.line);
        let settled = draft.settle(sample.complete).map_err(|message| (line, message))?;
        Ok(settled.then_some(draft.layout))
    }

    /// Empty fields at the end of the first row may be gaps, or only trailing separators.
    fn headless_width(&self, rows: &[Record]) -> usize {
        let n = self.names.len();
        let first = &rows[0];
        let filled = rows.iter().map(Record::width).max().unwrap_or(0);
        let stamps = first.fields().take_while(|field| !self.is_reading(field)).count();
        first.len().min(filled.max(n + stamps.max(usize::from(filled > n))))
    }
}

impl Draft<'_> {
    /// Returns false if more lines are needed.
    fn settle(&mut self, complete: bool) -> Result<bool, String> {
        let options = self.judge.options;
        let chosen = [
            (&options.time_columns[..], "--time-column", Role::Time),
            (options.node_column.as_slice(), "--node-column", Role::Id),
            (options.quantity_column.as_slice(), "--quantity-column", Role::Parameter),
            (&options.value_columns[..], "--value-columns", Role::Value),
        ];
        for (columns, option, role) in chosen {
            for column in
                ColumnChoice::find_all(columns, self.header, self.layout.roles.len(), option)?
            {
                let earlier = std::mem::replace(&mut self.layout.roles[column], role);
                if earlier != Role::Other {
                    return Err(format!(
                        "{option}: column {} has been given another role",
                        column + 1
                    ));
                }
                self.layout.time.extend((role == Role::Time).then_some(column));
            }
        }
        if self.layout.time.is_empty() {
            let time = self.find_whole_time();
            self.set_time(time);
        }
        if self.layout.column(Role::Id).is_none() {
            let node =
                match if self.header.is_some() { self.headed_node() } else { self.headless_node() }
                {
                    // More rows may tell two columns apart.
                    Err(_) if !complete => return Ok(false),
                    node => node?,
                };
            if self.header.is_none()
                && node.is_none()
                && self.rows.len() < 2
                && !complete
                && !self.all_nodes().is_empty()
            {
                return Ok(false);
            }
            if let Some(node) = node {
                self.layout.roles[node] = Role::Id;
            }
        }
        let own = self.judge.own_node.is_some()
            && self.headed_nodes().is_empty()
            && (self.header.is_some() || !self.fits_wide());
        let long = own || self.layout.column(Role::Id).is_some();
        if self.layout.time.is_empty()
            && self.free().next() == Some(0)
            && (long
                || self.header.is_some()
                || self.layout.roles.len() == self.judge.names.len() + 1)
            && !self.is_heading_a_node(0)
        {
            self.set_time(vec![0]);
        }
        if let Some(column) = self.find_parameter() {
            self.layout.roles[column] = Role::Parameter;
        }
        match self.header {
            _ if long => self.long(),
            Some(header) => self.wide(header),
            None => self.by_position(),
        }
        .map(|()| true)
    }

    fn free(&self) -> impl Iterator<Item = usize> + Clone + '_ {
        (0..self.layout.roles.len()).filter(|&column| self.layout.roles[column] == Role::Other)
    }

    fn name(&self, column: usize) -> &str {
        self.header.map_or("", |header| header.get(column))
    }

    fn is_heading_a_node(&self, column: usize) -> bool {
        self.header.is_some() && self.judge.directory.find_heading(self.name(column)).is_some()
    }

    fn headed_nodes(&self) -> Vec<usize> {
        (0..self.layout.roles.len()).filter(|&column| self.is_heading_a_node(column)).collect()
    }

    fn set_time(&mut self, columns: Vec<usize>) {
        for &column in columns.iter() {
            self.layout.roles[column] = Role::Time;
        }
        self.layout.time = columns;
    }

    /// The columns of the time, in the order that they are read in.
    fn find_time(&self) -> Vec<usize> {
        let names_nodes = |&column: &usize| {
            self.rows.first().is_some_and(|row| self.judge.is_node(row.get(column)))
                && self.contents[column] != CellContent::Readings
        };
        let open: Vec<usize> = self
            .free()
            .filter(|column| !self.is_heading_a_node(*column) && !names_nodes(column))
            .collect();
        let headed = |names: Words, taken: &[usize]| {
            let is = |name: &str| {
                open.iter()
                    .copied()
                    .find(|column| heading(self.name(*column)) == name && !taken.contains(column))
            };
            names.split(' ').find_map(is)
        };
        let worded = |column: usize| is_time_heading(self.name(column));
        let best = |wanted: &dyn Fn(usize) -> bool| {
            open.iter()
                .copied()
                .filter(|&column| wanted(column))
                .min_by_key(|&column| !worded(column))
        };
        let with_parts = |mut columns: Vec<usize>, parts: &[Words]| {
            for names in parts {
                let Some(column) = headed(names, &columns)
                    .filter(|&column| self.contents[column] == CellContent::Readings)
                else {
                    break;
                };
                columns.push(column);
            }
            columns
        };
        let clock = best(&|column| self.contents[column] == CellContent::TimeOfDay);
        // A time of day in an unknown form is joined too, so that it is refused rather than dropped.
        let odd_clock = |date: &[usize]| {
            let is_timelike = |row: &Record, column: usize| {
                let cell = row.get(column);
                cell.starts_with(|c: char| c.is_ascii_digit())
                    && cell
                        .split([':', '.', 'h'])
                        .skip(1)
                        .any(|part| part.starts_with(|c: char| c.is_ascii_digit()))
                    && !self.judge.is_reading(cell)
            };
            let next = date.last().map(|last| last + 1).filter(|next| open.contains(next));
            next.filter(|&next| self.rows.iter().all(|row| is_timelike(row, next))).or_else(|| {
                headed("time", date).filter(|&column| {
                    !matches!(self.contents[column], CellContent::Date { timed: true })
                })
            })
        };
        let with_time = |mut date: Vec<usize>| match clock.or_else(|| odd_clock(&date)) {
            Some(clock) => {
                date.push(clock);
                date
            }
            None => with_parts(date, &DATE_PARTS[3..]),
        };
        // A large number is a time only where one is expected: it could be an id or a count.
        let dated = |column: usize, text: bool| match self.contents[column] {
            CellContent::Date { timed } if text => Some(timed),
            CellContent::DatedNumbers { timed }
                if !text
                    && (worded(column)
                        || (column <= 1
                            && !has_word(self.name(column), NODE_WORDS)
                            && (column == 0 || !self.fits_wide()))) =>
            {
                Some(timed)
            }
            _ => None,
        };
        let find = |text: bool, timed: bool| best(&|column| dated(column, text) == Some(timed));
        let parts = with_parts(Vec::new(), &DATE_PARTS[..3]);
        let ordinal =
            headed(DAY_OF_YEAR, &[]).zip(parts.first()).map(|(day, &year)| vec![year, day]);
        let date = find(true, false)
            .map(|column| vec![column])
            .or((parts.len() == 3).then(|| parts.clone()))
            .or(ordinal);
        let whole = find(true, true).or(if date.is_none() || clock.is_none() {
            find(false, true)
        } else {
            None
        });
        let found = whole
            .map(|column| vec![column])
            .or_else(|| date.or(find(false, false).map(|column| vec![column])).map(with_time));
        let lone = clock.or_else(|| headed(TIMES, &[])).or_else(|| best(&worded));
        found.or((parts.len() == 2).then_some(parts)).unwrap_or_else(|| Vec::from_iter(lone))
    }

    /// All the columns of the time, where no option names them.
    fn find_whole_time(&self) -> Vec<usize> {
        let mut time = self.find_by_pattern().unwrap_or_else(|| self.find_time());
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

    /// How many rows name a node in `column`, and how many nodes they name.
    fn matches(&self, column: usize) -> (usize, usize) {
        let nodes: Vec<usize> =
            self.rows.iter().filter_map(|row| self.judge.directory.find(row.get(column))).collect();
        (nodes.len(), nodes.iter().collect::<HashSet<_>>().len())
    }

    /// The columns in which every row has a node's name, and no decimals.
    fn all_nodes(&self) -> Vec<usize> {
        let plain = |column: usize| {
            self.rows.iter().all(|row| {
                !is_number(row.get(column))
                    || !row.get(column).contains('.')
                    || self.judge.names.iter().any(|name| name == row.get(column))
            })
        };
        let timeless = usize::from(self.layout.time.is_empty());
        self.free()
            .skip(timeless)
            .filter(|&column| {
                self.layout.roles.len() > 2
                    && self.matches(column).0 == self.rows.len()
                    && plain(column)
            })
            .collect()
    }

    /// Whether two rows have the same time, and also the same in each of the `others` columns.
    fn repeats(&self, others: &[usize]) -> bool {
        let time = if self.layout.time.is_empty() { &[0][..] } else { &self.layout.time };
        let columns = [time, others].concat();
        let mut seen = HashSet::new();
        !self.rows.iter().all(|row| seen.insert(joined(row, &columns)))
    }

    /// The one with the most nodes.
    fn best_node(&self, candidates: Vec<usize>) -> Result<Option<usize>, String> {
        let rank = |column: usize| {
            let (rows, nodes) = self.matches(column);
            (
                2 * rows > self.rows.len(),
                has_word(self.name(column), NODE_WORDS) || is_headed(self.name(column), NODES),
                nodes,
            )
        };
        let top = candidates.iter().map(|&column| rank(column)).max();
        let best: Vec<usize> =
            candidates.into_iter().filter(|&column| Some(rank(column)) == top).collect();
        let differ = |a: usize, b: usize| self.rows.iter().any(|row| row.get(a) != row.get(b));
        match best[..] {
            [a, b, ..] if differ(a, b) => Err(format!(
                "the nodes could be in column {} or in column {}; say which with --node-column",
                a + 1,
                b + 1
            )),
            _ => Ok(best.first().copied()),
        }
    }

    fn headed_node(&self) -> Result<Option<usize>, String> {
        let headed = self.headed_nodes().len();
        if headed > 1 || self.layout.roles.len() < 3 {
            return Ok(None);
        }
        let open = || self.free().filter(|&column| !self.is_heading_a_node(column));
        let by_heading = |column: usize| is_headed(self.name(column), NODES);
        let says_so = |column: usize| {
            by_heading(column)
                || has_word(self.name(column), NODE_WORDS)
                || self.contents[column] == CellContent::Text
        };
        let mut candidates: Vec<usize> =
            open().filter(|&column| says_so(column) && self.matches(column).0 > 0).collect();
        if candidates.is_empty() && headed == 0 && self.judge.own_node.is_none() {
            candidates = self
                .all_nodes()
                .into_iter()
                .filter(|&column| self.repeats(&[]) && !self.repeats(&[column]))
                .collect();
        }
        let unmatched = open()
            .find(|&column| by_heading(column) && self.judge.own_node.is_none() && headed == 0);
        let as_in_other_files =
            open().find(|&column| self.judge.node_heading == Some(self.name(column)));
        Ok(self.best_node(candidates)?.or(as_in_other_files).or(unmatched))
    }

    fn fits_wide(&self) -> bool {
        let n = self.judge.names.len();
        let open = self.layout.columns(|role| role != Role::Time).len();
        self.header.is_none() && (open == n || (open == n + 1 && self.layout.time.is_empty()))
    }

    fn headless_node(&mut self) -> Result<Option<usize>, String> {
        let named: Vec<usize> = self
            .free()
            .filter(|&column| {
                self.contents[column] == CellContent::Text && self.matches(column).0 > 0
            })
            .collect();
        if !named.is_empty() {
            return self.best_node(named);
        }
        let numbered = self.all_nodes();
        if !self.fits_wide() {
            let is_one_nodes = self.judge.own_node.is_some() && !self.repeats(&[]);
            return if is_one_nodes { Ok(None) } else { self.best_node(numbered) };
        }
        if self.rows.len() < 2 || !self.judge.options.value_columns.is_empty() {
            return Ok(None);
        }
        let Some(&column) = numbered.first() else { return Ok(None) };
        let stamped =
            !self.layout.time.is_empty() || self.layout.roles.len() > self.judge.names.len();
        let long = stamped && self.repeats(&[]) && !self.repeats(&[column]);
        let (taken, other) = if long {
            ("the nodes of a long table", "readings; if so, give --value-columns")
        } else {
            ("readings", "the nodes of a long table; if so, give --node-column")
        };
        self.layout
            .doubts
            .push((0, format!("column {} is taken as {taken}, but may be {other}", column + 1)));
        Ok(long.then_some(column))
    }

    /// A column of words that is headed as the quantity, or that tells a node's rows at one time apart.
    fn find_parameter(&self) -> Option<usize> {
        let node = Vec::from_iter(self.layout.column(Role::Id));
        let mut worded = self.free().filter(|&column| {
            self.contents[column] == CellContent::Text && !self.is_heading_a_node(column)
        });
        let headed = self.free().find(|&column| {
            is_headed(self.name(column), PARAMETERS) && self.contents[column] == CellContent::Text
        });
        let repeated = !self.layout.time.is_empty() && self.repeats(&node);
        // A note on one row that was sent twice parts them too, but then one note is on nearly every row.
        let is_shared = |column: usize| {
            let mut counts: HashMap<&str, usize> = HashMap::new();
            for row in self.rows {
                *counts.entry(row.get(column)).or_default() += 1;
            }
            counts.values().all(|&rows| 4 * rows <= 3 * self.rows.len())
                && !counts.contains_key("")
                && !is_bookkeeping(self.name(column))
        };
        let mut parting = || {
            worded.find(|&column| {
                repeated && is_shared(column) && !self.repeats(&[&node[..], &[column]].concat())
            })
        };
        if self.layout.column(Role::Parameter).is_none() {
            headed.or_else(&mut parting)
        } else {
            None
        }
    }

    fn long(&mut self) -> Result<(), String> {
        if self.layout.time.is_empty() {
            return Err("a long table needs a time; name its column with --time-column".into());
        }
        let numeric: Vec<usize> =
            self.free().filter(|&column| self.contents[column] == CellContent::Readings).collect();
        let node = self.layout.column(Role::Id).unwrap_or(0);
        let measured = |&column: &usize| {
            if self.header.is_some() { !is_bookkeeping(self.name(column)) } else { column > node }
        };
        let the_value = |&column: &usize| {
            self.layout.column(Role::Parameter).is_some()
                && is_headed(self.name(column), "value result")
                && self.rows.iter().any(|row| !row.get(column).is_empty())
        };
        let choices: [Vec<usize>; 5] = [
            self.layout.columns(|role| role == Role::Value),
            numeric.iter().copied().filter(the_value).collect(),
            numeric.iter().copied().filter(measured).collect(),
            numeric
                .iter()
                .copied()
                .filter(|&column| !heading(self.name(column)).is_empty() || self.header.is_none())
                .collect(),
            self.free().filter(measured).collect(),
        ];
        let columns = choices.into_iter().find(|columns| !columns.is_empty());
        let mut columns = columns
            .ok_or("a long table needs a column of readings, besides the time and the node")?;
        let options = self.judge.options;
        let angles = ColumnChoice::find_any(&options.angles, self.header, self.layout.roles.len());
        let is_unasked_direction = |column: &usize| {
            is_direction(self.name(*column))
                && !angles.contains(column)
                && options.value_columns.is_empty()
        };
        let (directions, others): (Vec<usize>, Vec<usize>) =
            columns.iter().copied().partition(is_unasked_direction);
        if !directions.is_empty() && !others.is_empty() {
            let names = listed(directions.iter().map(|&column| quoted(self.name(column))));
            let doubt = "seems to be a direction, so it is passed through; to blend it, name it with --angles";
            self.layout.doubts.push((0, format!("{names} {doubt}")));
            columns = others;
        }
        columns
            .extend(angles.into_iter().filter(|&column| self.layout.roles[column] == Role::Other));
        for column in columns {
            self.layout.roles[column] = Role::Readings { node: None, measure: 0 };
        }
        Ok(())
    }

    fn wide(&mut self, header: &Record) -> Result<(), String> {
        let chosen = self.layout.columns(|role| role == Role::Value);
        let mut covered = HashSet::new();
        let mut strangers = Vec::new();
        for column in if chosen.is_empty() { self.free().collect() } else { chosen.clone() } {
            let quantity = self.judge.directory.read(header.get(column)).quantity;
            match self.judge.directory.find_heading(header.get(column)) {
                Some(node) if !covered.insert((node, quantity)) => {
                    return Err(format!(
                        "node {} has two columns; choose one with --value-columns, or tell their quantities apart with --names",
                        quoted(&self.judge.names[node])
                    ));
                }
                Some(node) => {
                    self.layout.roles[column] = Role::Readings { node: Some(node), measure: 0 }
                }
                None => strangers.push(column),
            }
        }
        if covered.is_empty() && chosen.len() == self.judge.names.len() {
            return self.by_position();
        } else if covered.is_empty() || (!chosen.is_empty() && !strangers.is_empty()) {
            return Err(format!(
                "no column ({}) matches a node ({}); say how they are named with --names, or match them by position with --value-columns. For a long table give --node-column, or name the file after its node",
                listed(
                    header
                        .fields()
                        .enumerate()
                        .filter(|(column, _)| chosen.is_empty() || strangers.contains(column))
                        .map(|(_, name)| quoted(name))
                ),
                listed(self.judge.names)
            ));
        }
        // The first column is only in doubt as the time if it could be a node's name, misspelt.
        let unsure = self.layout.time == [0]
            && self.contents[0] == CellContent::Readings
            && !is_time_heading(header.get(0));
        strangers.extend((unsure && covered.len() < self.judge.names.len()).then_some(0));
        strangers.retain(|&column| !is_bookkeeping(header.get(column)));
        if !strangers.is_empty() {
            let names = listed(strangers.iter().map(|&column| quoted(header.get(column))));
            self.layout.doubts.push((
                0,
                format!("columns that match no node are passed through unchanged: {names}"),
            ));
        }

        Ok(())
    }

    fn by_position(&mut self) -> Result<(), String> {
        let n = self.judge.names.len();
        let mut columns = self.layout.columns(|role| role == Role::Value);
        if columns.is_empty() {
            columns = self.free().collect();
        }
        let labelled = self.layout.time.is_empty() && self.contents[0] == CellContent::Text;
        if columns.len() != n || labelled {
            return Err(format!(
                "found {} fields and no header that names a node ({}); give a header, or {n} readings a row after an optional time, or name the columns with --time-column, --node-column and --value-columns",
                self.layout.roles.len(),
                listed(self.judge.names)
            ));
        }
        for (node, column) in columns.into_iter().enumerate() {
            self.layout.roles[column] = Role::Readings { node: Some(node), measure: 0 };
        }
        Ok(())
    }
}
