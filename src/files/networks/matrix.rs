//! A square matrix: Matrix Market with or without its banner, a dense table, or triplets.

use std::collections::{HashMap, HashSet};

use super::foreign::{self, NetworkFormat};
use super::matrix_layout::{TRIPLET, dense_layout, layout, truth};
use super::matrix_market::{self, Expect, Matrix};
use crate::base::error::Result;
use crate::base::limits;
use crate::base::wording::quoted;
use crate::files::notes::Notes;
use crate::files::table::{Choices, FirstLines, Flavor, Layout, Record, Role, Table, names};
use crate::files::text::Lines;
use crate::files::text::number::whole;
use crate::numerics::network::{Entry, Names};

const FROM_ONE: Names = Names::Numbers { first: 1 };

#[derive(Clone, Copy, PartialEq)]
pub enum Use {
    System,
    /// A table is then always dense, and its empty cells are zeros.
    Adjacency,
}

/// The matrix and the names of its rows.
pub fn read_square(
    mut lines: Lines,
    choices: &Choices,
    purpose: Use,
    notes: &mut Notes,
) -> Result<(Matrix, Names)> {
    match foreign::recognise(&mut lines)? {
        NetworkFormat::MatrixMarket => {
            if *choices != Choices::default() {
                let doubt = "Matrix Market has no header or columns to choose, so those settings are ignored";
                notes.warnings.push(lines.error(0, doubt).to_string());
            }
            return Ok((matrix_market::read(lines, Expect::Square, notes)?, FROM_ONE));
        }
        NetworkFormat::Table => {}
        other => return Err(other.refusal(lines.path())),
    }
    let mut table = Table::new(lines, Flavor::Numbers);
    let judge = |sample: &FirstLines| match purpose {
        Use::Adjacency => Ok(Some(dense_layout(sample, choices.header))),
        Use::System => layout(sample, choices).map(Some),
    };
    let layout = table.settle(judge, notes)?;
    let (n, entries, names, form) = match layout.column(Role::Row) {
        Some(_) => triplets(&mut table, &layout, notes)?,
        None => dense(&mut table, &layout, purpose)?,
    };
    table.finish(&layout, &[format!("{n} × {n}"), form], notes);
    Ok((Matrix { rows: n, columns: n, entries, pattern: false }, names))
}

type Found = (usize, Vec<Entry>, Names, String);

fn triplets(table: &mut Table, layout: &Layout, notes: &mut Notes) -> Result<Found> {
    let [row, column, value] = TRIPLET.map(|role| layout.column(role).unwrap_or(0));
    let mut entries = Vec::<Entry>::new();
    let mut record = Record::default();
    let mut first_line = None;
    while table.read(&mut record)? {
        let index = |at: usize| {
            let index = whole(record.get(at)).filter(|&index| index <= limits::NODES as u64);
            let wrong = || {
                format!(
                    "{} is not an index up to the limit of {}",
                    quoted(record.get(at)),
                    limits::NODES
                )
            };
            index.map(|index| index as u32).ok_or_else(|| table.error(record.line, wrong()))
        };
        entries.push((index(row)?, index(column)?, table.number(&record, value)?));
        first_line.get_or_insert(record.line);
        limits::check_size(0.0, entries.len() as f64)
            .map_err(|error| table.error(record.line, error))?;
    }
    let Some((&(i, j, promised), rest)) = entries.split_first() else {
        return Err(table.error(0, "no entries"));
    };
    let largest = rest.iter().map(|&(i, j, _)| i.max(j)).max().unwrap_or(0);
    // `n n k` gives the sizes if the rest has an entry (n, n) of its own, or stops short of n.
    let sized = layout.header.is_none()
        && i == j
        && promised.fract() == 0.0
        && promised > 0.0
        && !rest.is_empty()
        && i >= largest
        && (rest.iter().any(|&(a, b, _)| (a, b) == (i, i))
            || (promised == rest.len() as f64 && rest.iter().any(|&(a, b, _)| a == 0 || b == 0)));
    if sized && promised != rest.len() as f64 {
        let message = format!(
            "this line promises {promised} entries, but {} follow; was the file cut short?",
            rest.len()
        );
        return Err(table.error(first_line.unwrap_or(0), message));
    }
    entries.drain(..usize::from(sized));
    let base = u32::from(entries.iter().all(|&(i, j, _)| i > 0 && j > 0));
    for (i, j, _) in entries.iter_mut() {
        *i -= base;
        *j -= base;
    }
    let n = entries
        .iter()
        .map(|&(i, j, _)| i.max(j) as usize + 1)
        .max()
        .unwrap_or(0)
        .max(if sized { i as usize } else { 0 });
    if entries.iter().any(|(i, j, _)| i < j) != entries.iter().any(|(i, j, _)| i > j) {
        let doubt = "only one triangle is listed, and is read as all there is; if W is symmetric, give the file the banner `%%MatrixMarket matrix coordinate real symmetric` and a line of sizes";
        table.warn(0, doubt, notes);
    }
    let form = if sized { "Matrix Market with no banner" } else { "triplets" };
    Ok((
        n,
        entries,
        Names::Numbers { first: base as usize },
        format!("{form}; {}; indices from {base}", layout.describe(&TRIPLET)),
    ))
}

fn dense(table: &mut Table, layout: &Layout, purpose: Use) -> Result<Found> {
    let columns = layout.columns(|role| role == Role::Value);
    let labelled = layout.column(Role::Id).is_some();
    let n = columns.len();
    let mut entries = Vec::new();
    let mut labels = Vec::new();
    let mut record = Record::default();
    limits::check_size(n as f64, (n as f64).powi(2) / 64.0)
        .map_err(|error| table.error(0, error))?;
    let shape = "a dense matrix needs as many rows as columns; triplets are `row column value`";
    while table.read(&mut record)? {
        if record.width() > layout.roles.len()
            || record.len() < layout.roles.len()
            || labels.len() == n
        {
            let message = format!(
                "row {} has {} fields, in a table of {n} columns of values; {shape}",
                labels.len() + 1,
                record.len()
            );
            return Err(table.error(record.line, message));
        }
        for (j, &column) in (0..).zip(&columns) {
            let value = match (record.get(column), purpose) {
                ("0", _) | ("", Use::Adjacency) => 0.0,
                (text, _) => {
                    table.number(&record, column).or_else(|error| truth(text).ok_or(error))?
                }
            };
            entries.extend((value != 0.0).then_some((labels.len() as u32, j, value)));
        }
        labels.push(names::plain(record.get(0)).into_owned());
        limits::check_size(n as f64, entries.len() as f64)
            .map_err(|error| table.error(record.line, error))?;
    }
    if labels.len() != n || n == 0 {
        return Err(table.error(0, format!("found {} rows of {n} values; {shape}", labels.len())));
    }
    let headings: Option<Vec<String>> =
        layout.header.as_ref().filter(|header| header.len() >= n).map(|header| {
            header[header.len() - n..].iter().map(|name| names::plain(name).into_owned()).collect()
        });
    let names = if labelled { Some(labels) } else { headings.clone() };
    let places: HashMap<&String, u32> = names.iter().flatten().zip(0..).collect();
    if names.is_some() && places.len() < n {
        return Err(table.error(0, "two rows have the same name; give each its own"));
    }
    // Columns may stand in another order than the rows that they are named after.
    let order = headings.and_then(|headings| {
        headings.iter().map(|name| places.get(name).copied()).collect::<Option<Vec<u32>>>()
    });
    if let Some(order) = order.filter(|order| order.iter().collect::<HashSet<_>>().len() == n) {
        for (_, j, _) in entries.iter_mut() {
            *j = order[*j as usize];
        }
    }
    let form = if purpose == Use::Adjacency { "an adjacency matrix" } else { "dense" };
    let parts = [
        form.to_owned(),
        layout.describe(&[Role::Id]),
        layout.describe_columns("values", &columns),
    ];
    let parts: Vec<String> = parts.into_iter().filter(|part| !part.is_empty()).collect();
    Ok((n, entries, names.map_or(FROM_ONE, Names::Given), parts.join("; ")))
}
