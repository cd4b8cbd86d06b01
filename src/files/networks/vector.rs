//! A right-hand side: Matrix Market, CSV, or a plain column or row.

use std::collections::HashSet;
use std::path::Path;

use super::foreign::{self, NetworkFormat};
use super::matrix_market::{self, Expect};
use crate::base::error::{Result, invalid};
use crate::base::wording::count;
use crate::files::notes::Notes;
use crate::files::table::headings::{Words, is_index};
use crate::files::table::{
    Choices, FirstLines, Flavor, Layout, Line, Problem, Record, Role, Table, find_header,
};
use crate::files::text::Lines;
use crate::files::text::number::{self, is_number, whole};

const VALUES: Words = "value v b rhs values";

/// Reads exactly `n` values. `choices` may name their column.
pub fn read(mut lines: Lines, n: usize, choices: &Choices, notes: &mut Notes) -> Result<Vec<f64>> {
    let path = lines.path().to_owned();
    let values = if foreign::recognise(&mut lines)? == NetworkFormat::MatrixMarket {
        let matrix = matrix_market::read(lines, Expect::Vector, notes)?;
        check_length(&path, matrix.rows * matrix.columns, n)?;
        let mut values = vec![0.0; n];
        for &(i, j, value) in matrix.entries.iter() {
            values[(i + j) as usize] += value;
        }
        values
    } else {
        from_table(Table::new(lines, Flavor::Loose), n, choices, notes)?
    };
    check_length(&path, values.len(), n)?;
    Ok(values)
}

/// Whether it can be nothing but a vector: Matrix Market, or one column that holds mostly numbers.
pub fn is_bare(lines: &mut Lines) -> Result<bool> {
    const SEPARATORS: [char; 4] = [',', ';', '\t', ' '];
    let head = lines.head()?;
    if head.iter().any(|line| matrix_market::is_banner(line)) {
        return Ok(true);
    }
    let is_content = |line: &&str| !line.is_empty() && !line.starts_with(['#', '%']);
    let mut cells = Vec::new();
    for line in head.iter().map(|line| line.trim()).filter(is_content) {
        cells.push(line.strip_suffix(SEPARATORS).unwrap_or(line).trim_matches('"'));
    }
    let is_one_column = cells.iter().all(|cell| !cell.contains(SEPARATORS));
    let numbers = cells.iter().filter(|cell| is_number(cell)).count();
    Ok(is_one_column && cells.len() > 1 && 2 * numbers >= cells.len())
}

fn check_length(path: &Path, found: usize, n: usize) -> Result<()> {
    if found == n {
        return Ok(());
    }
    Err(invalid!("{}: found {found} values, but W has {n} rows; give one for each", path.display()))
}

fn from_table(
    mut table: Table,
    n: usize,
    choices: &Choices,
    notes: &mut Notes,
) -> Result<Vec<f64>> {
    let layout = table.settle(|sample| layout(sample, n, choices).map(Some), notes)?;
    let mut values = Vec::new();
    let mut rows = Vec::new();
    let mut record = Record::default();
    while values.len() <= crate::base::limits::NODES && table.read(&mut record)? {
        if record.width() > layout.roles.len() {
            return Err(table
                .error(record.line, "more fields than on the other lines; give one value a line"));
        }
        rows.extend(
            layout.column(Role::Row).map(|column| (whole(record.get(column)), record.line)),
        );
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
    let numbered = layout.column(Role::Row).is_some() && values.len() == n;
    if numbered {
        values =
            in_row_order(&values, &rows).map_err(|(line, problem)| table.error(line, problem))?;
    }
    let columns = layout.describe_columns(
        "values",
        &layout.columns(|role| matches!(role, Role::Value | Role::Decimals)),
    );
    let order = if numbered { layout.describe(&[Role::Row]) } else { "in the order given".into() };
    table.finish(&layout, &[count(values.len(), "value"), columns, order], notes);
    Ok(values)
}

/// `rows` has each value's row number, from 0 or from 1, and its line.
fn in_row_order(
    values: &[f64],
    rows: &[(Option<u64>, u64)],
) -> std::result::Result<Vec<f64>, Problem> {
    let base = u64::from(rows.iter().all(|&(row, _)| row != Some(0)));
    let mut placed = vec![None; values.len()];
    for (&value, &(row, line)) in values.iter().zip(rows) {
        let place = row.and_then(|row| placed.get_mut((row - base) as usize));
        if place.is_none_or(|place| place.replace(value).is_some()) {
            let last = values.len() as u64 + base - 1;
            return Err((
                line,
                format!(
                    "the row numbers must be {base} to {last}, each once; to take the values in the order given, use --rhs-column"
                ),
            ));
        }
    }
    Ok(placed.into_iter().flatten().collect())
}

fn layout(
    sample: &FirstLines,
    n: usize,
    choices: &Choices,
) -> std::result::Result<Layout, Problem> {
    let mut layout = sample.layout();
    let usual = sample.usual_width();
    let header =
        find_header(&mut layout, None, None, sample.leading(), |at, _| classify(sample, at, n));
    let rows = sample.body(&layout);
    layout.roles = vec![Role::Other; usual.max(header.map_or(0, Record::width))];
    if let Some(column) = choices.columns.first() {
        let column = column
            .find(header, layout.roles.len(), "--rhs-column")
            .map_err(|problem| (0, problem))?;
        return Ok(layout.with([(column, Role::Value)]));
    }
    if matches!(rows, [row] if row.width() == n) {
        return Ok(layout.with((0..n).map(|column| (column, Role::Value))));
    }
    if let Some(header) =
        header.filter(|header| header.width() == 1 && header.column("row index").is_some())
    {
        return Err((
            header.line,
            "this file has row numbers but no values; add a column `value`".into(),
        ));
    }
    let headed = header.and_then(|header| header.column(VALUES));
    // Row numbers are distinct and no larger than n. A column headed as such is taken for them anyway.
    let numbers_rows = |&column: &usize| {
        let numbers: Option<HashSet<u64>> =
            rows.iter().map(|row| whole(row.get(column)).filter(|&row| row <= n as u64)).collect();
        numbers.is_some_and(|numbers| {
            numbers.len() == rows.len() && !(numbers.contains(&0) && numbers.contains(&(n as u64)))
        })
    };
    let named = header
        .and_then(|header| header.column("row i"))
        .filter(|&at| rows.iter().all(|row| whole(row.get(at)).is_some()));
    let keyed = header.and_then(|header| header.column("index node id")).filter(numbers_rows);
    let lacks_values = header.is_some_and(|header| {
        header.width() == 2 && usual == 1 && rows.iter().all(|row| row.len() == 2)
    });
    let first = Some(0).filter(|first| {
        (usual > 1 || lacks_values)
            && numbers_rows(first)
            && header.is_none_or(|header| is_index(header.get(0)) || usual <= 2)
    });
    let row = named.or(keyed).or(first).filter(|&row| Some(row) != headed);
    let column = match headed.or(lacks_values.then_some(1)) {
        Some(column) => Some(column),
        None => value_column(
            sample,
            rows,
            [row, first],
            header.is_some_and(|header| header.width() > 1),
        )?,
    };
    let layout = layout.with(
        row.filter(|&row| column.is_some_and(|column| column != row)).map(|row| (row, Role::Row)),
    );
    Ok(match column {
        Some(column) => layout.with([(column, Role::Value)]),
        None => layout.with([(0, Role::Value), (1, Role::Decimals)]),
    })
}

fn classify(sample: &FirstLines, at: usize, n: usize) -> Line {
    let record = &sample.records[at];
    let usual = sample.usual_width();
    // pandas heads an unnamed column `,0`, or `0` if it writes no index.
    let has_one_line_more = sample.whole && sample.records.len() == n + 1 && n > 1;
    let is_unnamed = (record.width() == 2 && record.get(0).is_empty())
        || (record.width() == 1 && record.get(0) == "0" && has_one_line_more);
    let has_numbers = !is_unnamed
        && record.fields().any(|field| number::parse(field, number::Comma::Likely).is_ok());
    if has_numbers && (record.width() == usual || is_number(record.get(0))) {
        Line::Data
    } else if record.width() < usual || has_numbers {
        Line::Title { may_be_data: has_numbers }
    } else if record.column(VALUES).is_some() {
        Line::KnownHeadings
    } else {
        Line::Headings { doubt: None }
    }
}

/// The one numeric column that is not a row number; `None` for a column of decimal commas.
fn value_column(
    sample: &FirstLines,
    rows: &[Record],
    row_numbers: [Option<usize>; 2],
    has_header: bool,
) -> std::result::Result<Option<usize>, Problem> {
    let width = rows.iter().map(Record::width).max().unwrap_or(0);
    let mut numeric: Vec<usize> =
        (0..width).filter(|&column| rows.iter().any(|row| is_number(row.get(column)))).collect();
    if numeric.len() > 1 {
        numeric.retain(|&column| !row_numbers.contains(&Some(column)));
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
            "several columns hold numbers (or one has decimal commas); name the right one \
             with --rhs-column, or give one value a line with decimal points"
                .into(),
        )),
    }
}
