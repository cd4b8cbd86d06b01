//! Settles which line heads an edge list, and which columns hold the ends and the weight.

use std::collections::HashSet;

use crate::base::wording::{listed, quoted};
use crate::files::table::headings::{Words, has_word, is_headed, is_index};
use crate::files::table::{
    Choices, ColumnChoice, FirstLines, Layout, Line, MOST_TITLES, Problem, Record, Role,
    find_header, heading,
};
use crate::files::text::number::{is_number, whole};

/// The headings of an edge's two ends. The first six may also be words within headings.
const ENDS: Words = "source/target source/destination source/dest from/to src/dst src/dest i/j u/v \
    node1/node2 nodea/nodeb id1/id2 fromnode/tonode fromid/toid fromnodeid/tonodeid sourceid/targetid \
    sender/receiver";
const WEIGHTS: Words = "weight w value strength cost";
const NO_WEIGHTS: Words =
    "key id osmid index type kind label name date timestamp year color colour directed";

/// Words that show a line to be a header, beyond those pairs.
const HEADINGS: Words = "source target from to src dst origin destination start end parent child id tx rx \
    neighbor";
pub const ROLES: [Role; 3] = [Role::Source, Role::Target, Role::Weight];

pub fn layout(
    sample: &FirstLines,
    choices: &Choices,
    needs_weights: bool,
) -> Result<Layout, Problem> {
    let records = &sample.records;
    let mut layout = sample.layout();
    let mut known = choices.named_header(sample.commented.iter().chain(records));
    known = known.or_else(|| known_header(records));
    if choices.header == Some(true) {
        known = known.or_else(|| records.iter().find(|record| record.width() > 1));
    }
    let header = find_header(&mut layout, choices.header, known, sample.leading(), |at, header| {
        classify(records, at, header.is_some())
    });
    let body = sample.body(&layout);
    let counts_rows =
        (0..=1).any(|first| body.iter().zip(first..).all(|(row, k)| whole(row.get(0)) == Some(k)));
    // R heads a table with one word fewer if its rows have names.
    let named_rows = counts_rows && body.len() > 1 && body[0].get(0) == "1" && !is_path(body);
    let is_short = |header: &Record| body.iter().all(|row| row.width() == header.width() + 1);
    let ends_alike =
        body.iter().all(|row| whole(row.get(1)).is_some() == whole(row.get(2)).is_some());
    let shift = usize::from(named_rows && ends_alike && header.is_some_and(is_short));
    let columns: Vec<usize> = if !choices.columns.is_empty() {
        if !(2..=3).contains(&choices.columns.len()) {
            return Err((
                0,
                "topology.columns must be the source, the target and, if there is one, the weight"
                    .into(),
            ));
        }
        let width = records.iter().map(Record::len).max().unwrap_or(0);
        let found = ColumnChoice::find_all(&choices.columns, header, width, "topology.columns")
            .map_err(|problem| (0, problem))?;
        found
            .into_iter()
            .zip(&choices.columns)
            .map(|(at, column)| at + if column.is_name() { shift } else { 0 })
            .collect()
    } else if let Some(header) = header {
        let numbers_edges = counts_rows && is_headed(header.get(0), "id edge edgeid link linkid");
        let mut first =
            usize::from(header.width() > 2 && (is_index(header.get(0)) || numbers_edges));
        if first == 0 && shift == 0 && ends(header).is_none() && has_edge_ids(header, body) {
            let doubt = "is taken to number the edges; if it is their source, set topology.columns = [1, 2]";
            layout.doubts.push((header.line, format!("{} {doubt}", quoted(header.get(0)))));
            first = 1;
        }
        let (from, to) = ends(header).unwrap_or((first, first + 1));
        let weight = header.column(WEIGHTS).or_else(|| header.column_with_word("weight"));
        let weight = match weight.filter(|at| ![from, to].contains(at)) {
            Some(weight) => weight,
            None if needs_weights => unnamed_weight(header, first, [from, to], &mut layout)?,
            None => from.max(to) + 1,
        };
        vec![from + shift, to + shift, weight + shift]
    } else {
        let named = |column: usize| {
            body.iter().all(|row| {
                !is_number(row.get(column))
                    && !row.get(column).starts_with('{')
                    && !row.get(column).is_empty()
            })
        };
        let index = counts_rows && body.len() > 1 && named(1) && named(2);
        if counts_rows
            && body.len() > 2
            && !index
            && !is_path(body)
            && body.iter().all(|row| whole(row.get(2)).is_some())
        {
            let doubt = "column 1 counts the rows: it is taken as the source, but may be an index; if so, set topology.columns = [2, 3]";
            layout.doubts.push((0, doubt.into()));
        }
        (usize::from(index)..).take(3).collect()
    };
    Ok(layout.with(columns.into_iter().zip(ROLES)))
}

/// Where no heading means a weight, it is the only column that can be one. The `first` column is after any index.
fn unnamed_weight(
    header: &Record,
    first: usize,
    ends: [usize; 2],
    layout: &mut Layout,
) -> Result<usize, Problem> {
    let others: Vec<usize> = (first..header.width()).filter(|at| !ends.contains(at)).collect();
    if others.is_empty() {
        return Ok(ends[0].max(ends[1]) + 1);
    }
    let [from, to] = ends.map(|end| end + 1);
    let fix = format!("set topology.columns = [{from}, {to}, the weight's column]");
    let could_be =
        |&&at: &&usize| !has_word(header.get(at), NO_WEIGHTS) && !is_index(header.get(at));
    match others.iter().filter(could_be).collect::<Vec<_>>()[..] {
        [&only] => {
            let doubt =
                format!("{} is taken as the weight; to be sure, {fix}", quoted(header.get(only)));
            layout.doubts.push((header.line, doubt));
            Ok(only)
        }
        _ => {
            let names = listed(others.iter().map(|&at| quoted(header.get(at))));
            Err((
                header.line,
                format!("no heading among {names} says that it is the weight; {fix}"),
            ))
        }
    }
}

/// Whether each row joins a node to the next, as on a path or a ring.
fn is_path(body: &[Record]) -> bool {
    body.windows(2).all(|pair| pair[0].get(1) == pair[1].get(0))
}

fn ends(header: &Record) -> Option<(usize, usize)> {
    let pairs = ENDS.split(' ').filter_map(|pair| pair.split_once('/'));
    let exactly = |(from, to)| header.column(from).zip(header.column(to));
    let worded = |(from, to)| header.column_with_word(from).zip(header.column_with_word(to));
    pairs
        .clone()
        .find_map(exactly)
        .or_else(|| pairs.take(6).find_map(worded).filter(|(from, to)| from != to))
}

/// Under unknown headings, whether the first column numbers the edges. It does if it has no value twice,
/// and the next two are more alike, in their values or their headings, than it is like the second.
fn has_edge_ids(header: &Record, body: &[Record]) -> bool {
    let values = |column: usize| body.iter().map(|row| row.get(column)).collect::<HashSet<_>>();
    let overlap = |column: usize| !values(column).is_disjoint(&values(column + 1));
    let kinship = |column: usize| {
        let [a, b] = [column, column + 1].map(|column| heading(header.get(column)));
        let common_start = a.chars().zip(b.chars()).take_while(|(a, b)| a == b).count();
        common_start + a.chars().rev().zip(b.chars().rev()).take_while(|(a, b)| a == b).count()
    };
    let says_id =
        has_word(header.get(0), "id edge link branch line") && !has_word(header.get(1), "id");
    header.width() > 2
        && values(0).len() == body.len()
        && !is_headed(header.get(2), WEIGHTS)
        && overlap(1)
        && (!overlap(0) || says_id || kinship(1) > kinship(0) + 2)
}

/// Whether the name in a column of record `at` is an end of a later edge.
fn recurs(records: &[Record], at: usize, column: usize) -> bool {
    let name = records[at].get(column);
    records[at + 1..].iter().any(|later| later.get(0) == name || later.get(1) == name)
}

fn known_header(records: &[Record]) -> Option<&Record> {
    let heads = |&(at, record): &(usize, &Record)| {
        if record.number_count() > 0 {
            return false;
        }
        let Some((from, to)) = ends(record) else { return false };
        // `i j` and `u v` may be an edge among nodes named by letters.
        let lettered = |other: &Record| other.get(0).len() == 1 && !is_number(other.get(0));
        let letters = heading(record.get(from)).len() == 1
            && (at > 0 || records.get(1).is_some_and(lettered));
        let is_edge = |above: usize| {
            records[above].width() > 1 && (recurs(records, above, 0) || recurs(records, above, 1))
        };
        let doubtful =
            letters || (0..at).any(is_edge) || recurs(records, at, from) || recurs(records, at, to);
        record.column(WEIGHTS).is_some() || !doubtful
    };
    records.iter().enumerate().take(MOST_TITLES).find(heads).map(|(_, record)| record)
}

/// `r12` and `r7` have one shape, and `Sensor A` another.
fn shape(name: &str) -> String {
    let mut classes: Vec<char> = name
        .chars()
        .map(|c| {
            if c.is_numeric() {
                '9'
            } else if c.is_alphabetic() {
                'a'
            } else {
                c
            }
        })
        .collect();
    classes.dedup();
    classes.into_iter().collect()
}

/// A leading line is no edge if it names no node and is unlike the rest. It is the header if it is as wide as they are.
fn classify(records: &[Record], at: usize, has_header: bool) -> Line {
    let record = &records[at];
    let first = record.get(0);
    let width = record.width();
    let is_node =
        |column: usize| recurs(records, at, column) && !first.is_empty() && !is_number(first);
    if (is_number(first) && width > 1) || is_node(0) || is_node(1) {
        return Line::Data;
    }

    let body = &records[records.len() / 2..];
    let all_numbered = body.iter().all(|row| is_number(row.get(0)) && is_number(row.get(1)));
    let all_weighted = body.iter().all(|row| is_number(row.get(2)));
    let widest = body.iter().map(Record::width).max().unwrap_or(0);
    let has_word_for_weight = !is_number(record.get(2)) && !record.get(2).starts_with(['{', '#']);
    let is_surely_no_edge = width < 2
        || (all_numbered && !is_number(first))
        || (width > 2 && first.is_empty())
        || (width > 2 && has_word_for_weight && (all_weighted || width > widest))
        || (width > 2 && is_index(first) && record.number_count() == 0);

    let rest = &records[at + 1..];
    let shapes: HashSet<String> =
        rest.iter().flat_map(|row| [0, 1].map(|end| shape(row.get(end)))).collect();
    let has_other_shapes = rest.len() > 2
        && shapes.len() <= 2
        && [0, 1].iter().all(|&end| !shapes.contains(&shape(record.get(end))));
    let looks_like_header = record.column_with_word(HEADINGS).is_some() || has_other_shapes;
    if !is_surely_no_edge && (has_header || !looks_like_header) {
        return Line::Data;
    }

    let fits = width > 1 && (widest.saturating_sub(1)..=widest).contains(&width);
    if !fits || (record.number_count() > 0 && !first.is_empty()) {
        Line::Title { may_be_data: !all_numbered || record.number_count() > 0 }
    } else if is_surely_no_edge {
        Line::Headings { doubt: None }
    } else {
        Line::Headings { doubt: Some("may be an edge; set topology.header = true or false") }
    }
}
