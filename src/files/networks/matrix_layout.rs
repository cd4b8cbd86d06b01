//! Settles whether a table of numbers is a dense matrix or triplets, and where its labels are.

use std::collections::HashSet;

use crate::base::error::Result;
use crate::files::notes::Notes;
use crate::files::table::headings::{Words, is_index};
use crate::files::table::{
    Choices, ColumnChoice, FirstLines, Flavor, Layout, Line, Problem, Record, Role, Table,
    find_header,
};
use crate::files::text::Lines;
use crate::files::text::number::{self, is_number, whole};

pub const TRIPLET: [Role; 3] = [Role::Row, Role::Column, Role::Value];

/// Whether a table is a square of weights, rather than a list of edges. The lines stay unread.
pub fn is_adjacency(lines: &mut Lines) -> Result<bool> {
    let head = lines.head()?.join("\n");
    let whole_file = head.lines().count() < 200 && head.len() < 1 << 19;
    let found = std::cell::Cell::new(false);
    let judge = |sample: &FirstLines| {
        let layout = dense_layout(sample, None);
        let rows = sample.body(&layout);
        let columns = layout.columns(|role| role == Role::Value);
        let n = columns.len();
        let cell = |i: usize, j: usize| match rows[i].get(columns[j]) {
            "" => Some(0.0),
            text => truth(text).or_else(|| number::parse_finite(text, sample.comma).ok()),
        };
        let cells = || (0..rows.len().min(n)).flat_map(|i| (0..n).map(move |j| (i, j)));
        let square = if whole_file { rows.len() == n } else { n > 8 && rows.len() <= n };
        let full = rows
            .iter()
            .all(|row| row.len() >= layout.roles.len() && row.width() <= layout.roles.len());
        // Rows named after the columns settle it, and the reader then reports any bad cell.
        let headed = |name: &str| {
            !name.is_empty() && layout.header.iter().flatten().any(|heading| heading == name)
        };
        let names_rows = |column: usize| {
            let names: HashSet<&str> =
                rows.iter().map(|row| row.get(column)).filter(|name| headed(name)).collect();
            names.len() > 1
                && 2 * names.len() > rows.len()
                && (!names.iter().all(|name| is_number(name))
                    || (square && column == 0 && (n > 2 || sample.records[0].get(0).is_empty())))
        };
        let labelled = (0..layout.roles.len()).any(names_rows)
            && n > 1
            && rows.iter().map(Record::number_count).sum::<usize>() >= rows.len().min(n) / 2
            && (n > 2 || square);
        let unreadable = || cells().filter(|&(i, j)| cell(i, j).is_none()).count();
        let shaped = square && full && n > 2 && unreadable() <= usize::from(n > 3) && {
            let hollow = (0..rows.len()).all(|i| cell(i, i).is_none_or(|x| x == 0.0));
            let symmetric = cells().all(|(i, j)| {
                j >= rows.len() || cell(i, j).zip(cell(j, i)).is_none_or(|(a, b)| a == b)
            });
            let binary = cells().all(|(i, j)| matches!(cell(i, j), None | Some(0.0 | 1.0)));
            n > 8 || binary || if n > 3 { hollow || symmetric } else { hollow && symmetric }
        };
        found.set(labelled || shaped);
        Ok(Some(layout))
    };
    let head = Lines::new(head.as_bytes(), lines.path())?;
    Table::new(head, Flavor::Numbers).settle(judge, &mut Notes::default())?;
    Ok(found.get())
}

pub fn truth(text: &str) -> Option<f64> {
    text.to_lowercase().parse::<bool>().ok().map(f64::from)
}

fn is_cell(text: &str) -> bool {
    is_number(text) || truth(text).is_some()
}

/// A header may name or number the columns, and a first column the rows.
pub fn dense_layout(sample: &FirstLines, headed: Option<bool>) -> Layout {
    let mut layout = sample.layout();
    let Some(last) = sample.records.last() else { return layout };
    let width = if last.len() > last.width() + 1
        || sample.records.iter().any(|row| row.width() == last.len())
    {
        last.len()
    } else {
        last.width()
    };
    for title in sample
        .leading()
        .iter()
        .take_while(|row| row.width() + 1 < width && !row.fields().all(is_cell))
    {
        layout.skip_title(title, title.number_count() > 0);
    }
    let rows = sample.body(&layout);
    let counts = |fields: &mut dyn Iterator<Item = &str>| {
        let numbers: Vec<Option<u64>> = fields.map(whole).collect();
        (0..=1).any(|first| numbers.iter().zip(first..).all(|(&number, k)| number == Some(k)))
    };
    let first = &rows[0];
    let rest = &rows[1..];
    let names_rows =
        !rest.is_empty() && rest.iter().all(|row| !is_cell(row.get(0)) && !row.get(0).is_empty());
    let distinct = first
        .fields()
        .map(whole)
        .collect::<Option<HashSet<u64>>>()
        .is_some_and(|set| set.len() == first.width());
    let numbers_columns =
        distinct && if sample.whole { rest.len() == first.width() } else { width > 8 };
    // A row of numbers heads the table only if they are the rows' names, or count the columns.
    let after_corner = || first.fields().skip(1);
    let as_rows = after_corner().count() > 0
        && rest.iter().all(|row| after_corner().any(|name| name == row.get(0)));
    // A symmetric matrix whose first cell is damaged looks much like one with labels.
    let corner = first.get(0);
    let mut seen = HashSet::new();
    let damaged = corner.contains(char::is_numeric)
        || number::is_error_cell(corner)
        || number::parse(corner, sample.comma).is_ok();
    let names_nodes =
        after_corner().all(|name| (!is_number(name) || whole(name).is_some()) && seen.insert(name));
    let cornered = !is_cell(corner)
        && (!damaged || is_index(corner) || first.number_count() == 0)
        && ((as_rows && names_nodes) || (first.width() > 2 && counts(&mut after_corner())));
    let worded = 2 * after_corner().filter(|field| !is_cell(field) && !field.is_empty()).count()
        > after_corner().count().saturating_sub(1)
        && first.number_count() == 0;
    let header = headed.unwrap_or(worded || cornered || numbers_columns);
    let body = if header { rest } else { rows };
    let one_more = sample.whole && width == body.len() + 1;
    let labels = names_rows
        || (header && (is_index(first.get(0)) || first.width() + 1 == width || one_more))
        || (one_more && counts(&mut body.iter().map(|row| row.get(0))));
    if header {
        layout.set_header(first);
    }
    layout.roles = vec![Role::Value; width];
    layout.with(labels.then_some((0, Role::Id)))
}

pub fn layout(sample: &FirstLines, choices: &Choices) -> std::result::Result<Layout, Problem> {
    let records = &sample.records;
    let mut layout = sample.layout();
    let Some(last) = records.last() else {
        return Err((
            0,
            "the file is empty; give W as Matrix Market, a dense table or triplets".into(),
        ));
    };
    let is_entry = |row: &Record| {
        !row.get(0).is_empty() && row.number_count() > 1 && row.fields().take(2).any(is_number)
    };
    let classify = |at: usize, _: Option<&Record>| {
        if is_entry(&records[at]) { Line::Data } else { Line::Headings { doubt: None } }
    };
    let known = choices.named_header(records.iter());
    let header = find_header(&mut layout, choices.header, known, sample.leading(), classify);
    let body = sample.body(&layout);
    let shift =
        usize::from(last.width() == 4 && header.is_some_and(|header| header.get(0).is_empty()));
    let indexed = body.iter().all(|row| {
        row.width() == 3 + shift && (shift..shift + 2).all(|at| whole(row.get(at)).is_some())
    });
    let columns = if !choices.columns.is_empty() {
        let found = ColumnChoice::find_all(
            &choices.columns,
            header,
            last.len(),
            "the columns of the triplets",
        )
        .map_err(|problem| (0, problem))?;
        Some(found)
            .filter(|found| found.len() == 3)
            .ok_or((0, "give three columns: the row, the column and the value".to_owned()))?
    } else if let Some(columns) = header.and_then(named_triplet) {
        columns
    } else if indexed && (body.len() != 3 || has_whole_diagonal(body, shift)) {
        if body.len() == 3 && header.is_none() && (0..3).all(|i| whole(body[i].get(i)) != Some(0)) {
            let doubt = "this could be a dense 3 × 3 matrix or three triplets; save it as Matrix Market, or head the triplets `row,col,value`";
            return Err((0, doubt.into()));
        }
        (shift..shift + 3).collect()
    } else if let [sizes, values @ ..] = body
        && sizes.width() == 2
        && !values.is_empty()
        && values.iter().all(|row| row.width() == 1)
    {
        return Err((sizes.line, "this looks like a Matrix Market array with no banner; put `%%MatrixMarket matrix array real general` (or `symmetric`) above it".into()));
    } else {
        return Ok(dense_layout(sample, choices.header));
    };
    if let Some(title) = header.filter(|header| header.width() != last.width()) {
        layout = sample.layout();
        layout.skip_title(title, true);
    }
    Ok(layout.with(columns.into_iter().zip(TRIPLET)))
}

fn named_triplet(header: &Record) -> Option<Vec<usize>> {
    let names: [Words; 3] = ["row i", "col column j", "value data val x weight v w"];
    if header.width() <= 6 {
        names.iter().map(|names| header.column(names)).collect::<Option<_>>()
    } else {
        None
    }
}

/// Whether the rows, as triplets, have an entry on the diagonal for every index that they use.
fn has_whole_diagonal(rows: &[Record], shift: usize) -> bool {
    let place = |row: &Record| [shift, shift + 1].map(|at| whole(row.get(at)));
    let used: HashSet<Option<u64>> = rows.iter().flat_map(place).collect();
    used.iter()
        .all(|&k| k <= Some(used.len() as u64) && rows.iter().any(|row| place(row) == [k, k]))
}
