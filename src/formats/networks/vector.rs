//! A right-hand side: Matrix Market, CSV, or a plain column or row.

use std::path::Path;

use super::matrix_market::{self, Expect};
use crate::error::{Result, invalid};
use crate::formats::table::{Flavor, Layout, Problem, Record, Role, Sample, Table};
use crate::formats::text::Lines;
use crate::formats::text::number::{self, is_number};

const VALUES: [&str; 5] = ["value", "v", "b", "rhs", "values"];

/// Reads exactly `n` values.
pub fn read(mut lines: Lines, n: usize, warnings: &mut Vec<String>) -> Result<Vec<f64>> {
    let path = lines.path().to_owned();
    let mut first = String::new();
    while lines.read(&mut first)? && first.trim().is_empty() {}
    let values = if matrix_market::is_banner(&first) {
        let matrix = matrix_market::read_after_banner(&first, lines, Expect::Vector)?;
        check_length(&path, matrix.rows * matrix.columns, n)?;
        let mut values = vec![0.0; n];
        matrix.entries.iter().for_each(|&(i, j, value)| values[(i + j) as usize] += value);
        values
    } else {
        lines.unread(first);
        from_table(Table::new(lines, Flavor::Loose), n, warnings)?
    };
    check_length(&path, values.len(), n)?;
    Ok(values)
}

fn check_length(path: &Path, found: usize, n: usize) -> Result<()> {
    if found == n {
        return Ok(());
    }
    Err(invalid!("{}: found {found} values, but W has {n} rows; give one for each", path.display()))
}

fn from_table(mut table: Table, n: usize, warnings: &mut Vec<String>) -> Result<Vec<f64>> {
    let layout = table.settle(|sample| layout(sample, n).map(Some), warnings)?;
    let (mut values, mut record) = (Vec::new(), Record::default());
    while values.len() <= crate::limits::NODES && table.read(&mut record)? {
        if record.width() > layout.roles.len() {
            return Err(table
                .error(record.line, "more fields than on the other lines; give one value a line"));
        }
        if layout.column(Role::Decimals).is_some() {
            let whole =
                number::parse_finite(&record.fields().collect::<Vec<_>>().join("."), table.comma);
            values.push(whole.map_err(|problem| table.error(record.line, problem))?);
            continue;
        }
        for (column, _) in layout.roles.iter().enumerate().filter(|(_, role)| **role == Role::Value)
        {
            values.push(table.number(&record, column)?);
        }
    }
    Ok(values)
}

fn layout(sample: &Sample, n: usize) -> std::result::Result<Layout, Problem> {
    let (mut layout, usual) = (sample.layout(), sample.records.last().map_or(0, Record::width));
    let mut header = None;
    for record in sample.leading() {
        let any_number =
            record.fields().any(|field| number::parse(field, number::Comma::Likely).is_ok());
        // pandas heads an unnamed column `,0`.
        let unnamed = record.width() == 2 && record.get(0).is_empty();
        let is_data =
            any_number && !unnamed && (record.width() == usual || is_number(record.get(0)));
        if is_data || header.is_some_and(|header: &Record| header.column(&VALUES).is_some()) {
            break;
        }
        layout.skip_title(record, any_number && !unnamed);
        header = Some(record).filter(|record| record.width() == usual);
    }
    let rows = sample.body(&layout);
    layout.roles = vec![Role::Other; usual];
    if matches!(rows, [row] if row.width() == n) {
        return Ok(layout.with((0..n).map(|column| (column, Role::Value))));
    }
    let column = match header.and_then(|header| header.column(&VALUES)) {
        Some(column) => Some(column),
        None => value_column(sample, rows, header.is_some_and(|header| header.width() > 1))?,
    };
    Ok(match column {
        Some(column) => layout.with([(column, Role::Value)]),
        None => layout.with([(0, Role::Value), (1, Role::Decimals)]),
    })
}

/// The one numeric column that is not a row number; `None` for a column of decimal commas.
fn value_column(
    sample: &Sample,
    rows: &[Record],
    has_header: bool,
) -> std::result::Result<Option<usize>, Problem> {
    let width = rows.iter().map(Record::width).max().unwrap_or(0);
    let mut numeric: Vec<usize> =
        (0..width).filter(|&column| rows.iter().any(|row| is_number(row.get(column)))).collect();
    let counts_from = |first: usize| {
        rows.iter().zip(first..).all(|(row, number)| row.get(0) == number.to_string())
    };
    if numeric.len() > 1 && (counts_from(0) || counts_from(1)) {
        numeric.remove(0);
    }
    let digits = |field: &str| field.bytes().all(|byte| byte.is_ascii_digit());
    let split_number =
        |row: &Record| digits(row.get(0).trim_start_matches('-')) && digits(row.get(1));
    // Row numbers would be whole on every line and never alone on one.
    let not_rows = rows.iter().any(|row| row.width() == 1 || row.get(0).starts_with('-'));
    match numeric[..] {
        [] => Ok(Some(0)),
        [column] => Ok(Some(column)),
        [0, 1]
            if sample.separator == Some(b',')
                && !has_header
                && not_rows
                && rows.iter().all(split_number) =>
        {
            Ok(None)
        }
        _ => Err((
            rows[0].line,
            "several columns hold numbers (or one has decimal commas); head the right one \
             `value`, or give one value a line with decimal points"
                .into(),
        )),
    }
}
