//! Settles whether a table of numbers is a dense matrix or triplets, and where its labels are.

use std::collections::HashSet;

use super::edge_layout::is_index;
use crate::error::Result;
use crate::formats::notes::Notes;
use crate::formats::table::{
    Choices, Column, Flavor, Layout, Problem, Record, Role, Sample, Table,
};
use crate::formats::text::Lines;
use crate::formats::text::number::{self, is_number, whole};

pub const TRIPLET: [Role; 3] = [Role::Row, Role::Column, Role::Value];

/// Whether a table is a square of weights, rather than a list of edges. The lines stay unread.
pub fn is_adjacency(lines: &mut Lines) -> Result<bool> {
    let head = lines.head()?.join("\n");
    let whole_file = head.lines().count() < 200 && head.len() < 1 << 19;
    let found = std::cell::Cell::new(false);
    let judge = |sample: &Sample| {
        let layout = dense_layout(sample, None);
        let (rows, columns) = (sample.body(&layout), layout.columns(|role| role == Role::Value));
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
        let labelled = layout.header.is_some()
            && layout.column(Role::Id).is_some()
            && rows.iter().all(|row| layout.header.iter().flatten().any(|name| name == row.get(0)));
        found.set(
            square && full && n > 1 && cells().all(|(i, j)| cell(i, j).is_some()) && {
                let hollow = (0..rows.len()).all(|i| cell(i, i) == Some(0.0));
                let symmetric = cells().all(|(i, j)| j >= rows.len() || cell(i, j) == cell(j, i));
                let binary = cells().all(|(i, j)| matches!(cell(i, j), Some(0.0 | 1.0)));
                labelled
                    || n > 8
                    || if n > 3 {
                        hollow || symmetric || binary
                    } else {
                        n == 3 && (binary || (hollow && symmetric))
                    }
            },
        );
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
pub fn dense_layout(sample: &Sample, headed: Option<bool>) -> Layout {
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
    let (first, rest) = (&rows[0], &rows[1..]);
    let names_rows =
        !rest.is_empty() && rest.iter().all(|row| !is_cell(row.get(0)) && !row.get(0).is_empty());
    let distinct = first
        .fields()
        .map(whole)
        .collect::<Option<HashSet<u64>>>()
        .is_some_and(|set| set.len() == first.width());
    let numbers_columns =
        distinct && if sample.whole { rest.len() == first.width() } else { width > 8 };
    let worded = first
        .fields()
        .skip(usize::from(names_rows))
        .any(|field| !is_cell(field) && !field.is_empty());
    let cornered = first.width() > 1
        && first.get(0).is_empty()
        && first.fields().skip(1).all(|field| !field.is_empty())
        && rest.iter().all(|row| !row.get(0).is_empty());
    let header = headed.unwrap_or(
        worded
            || cornered
            || numbers_columns
            || (!is_cell(first.get(0)) && !first.get(0).is_empty() && !names_rows),
    );
    let body = if header { rest } else { rows };
    let one_more = sample.whole && width == body.len() + 1;
    let labels = names_rows
        || (header && (is_index(first.get(0)) || first.width() + 1 == width || one_more))
        || (one_more && counts(&mut body.iter().map(|row| row.get(0))));
    if header {
        layout = layout.with_header(first);
    }
    layout.roles = vec![Role::Value; width];
    layout.with(labels.then_some((0, Role::Id)))
}

pub fn layout(sample: &Sample, choices: &Choices) -> std::result::Result<Layout, Problem> {
    let (records, mut layout) = (&sample.records, sample.layout());
    let Some(last) = records.last() else {
        return Err((
            0,
            "the file is empty; give W as Matrix Market, a dense table or triplets".into(),
        ));
    };
    let titles = sample
        .leading()
        .iter()
        .take_while(|row| !row.fields().all(is_number) || row.get(0).is_empty());
    let header = choices
        .named_header(records.iter())
        .or(titles.last())
        .or(records.first().filter(|_| choices.header == Some(true)));
    let header = header.filter(|_| choices.header != Some(false));
    let body = &records
        [records.partition_point(|row| header.is_some_and(|header| row.line <= header.line))..];
    let shift =
        usize::from(last.width() == 4 && header.is_some_and(|header| header.get(0).is_empty()));
    let indexed = body.iter().all(|row| {
        row.width() == 3 + shift && (shift..shift + 2).all(|at| whole(row.get(at)).is_some())
    });
    let columns = if !choices.columns.is_empty() {
        let found =
            Column::find_all(&choices.columns, header, last.len(), "the columns of the triplets")
                .map_err(|problem| (0, problem))?;
        Some(found)
            .filter(|found| found.len() == 3)
            .ok_or((0, "give three columns: the row, the column and the value".to_owned()))?
    } else if indexed && (body.len() != 3 || has_whole_diagonal(body, shift)) {
        if body.len() == 3 && header.is_none() && (0..3).all(|i| whole(body[i].get(i)) != Some(0)) {
            let doubt = "this could be a dense 3 × 3 matrix or three triplets; save it as Matrix Market, or head the triplets `row,col,value`";
            return Err((0, doubt.into()));
        }
        let named = |words: &[&str]| header?.column(words);
        let swapped = named(&["col", "column", "j"]) == Some(shift)
            && named(&["row", "i"]) == Some(shift + 1);
        vec![shift + usize::from(swapped), shift + usize::from(!swapped), shift + 2]
    } else if let [sizes, values @ ..] = body
        && sizes.width() == 2
        && !values.is_empty()
        && values.iter().all(|row| row.width() == 1)
    {
        return Err((sizes.line, "this looks like a Matrix Market array with no banner; put `%%MatrixMarket matrix array real general` (or `symmetric`) above it".into()));
    } else {
        return Ok(dense_layout(sample, choices.header));
    };
    if let Some(header) = header {
        layout = layout.with_header(header);
    }
    Ok(layout.with(columns.into_iter().zip(TRIPLET)))
}

/// Whether the rows, as triplets, have an entry on the diagonal for every index that they use.
fn has_whole_diagonal(rows: &[Record], shift: usize) -> bool {
    let place = |row: &Record| [shift, shift + 1].map(|at| whole(row.get(at)));
    let used: HashSet<Option<u64>> = rows.iter().flat_map(place).collect();
    used.iter()
        .all(|&k| k <= Some(used.len() as u64) && rows.iter().any(|row| place(row) == [k, k]))
}
