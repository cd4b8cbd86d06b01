//! From a row's cells to its readings, which are checked on the way.

use super::check::{Blend, Check};
use super::evidence::is_direction;
use super::options::ReadingOptions;
use super::quantities::Quantities;
use super::source::{ReadingRow, ReadingsFile};
use crate::base::wording::{count, quoted};
use crate::files::notes::Notes;
use crate::files::table::Role;
use crate::files::table::headings::{has_word, unit_in};
use crate::files::text::number::{self, Comma};

pub struct Cells {
    pub quantities: Quantities,
    /// The markers that are numbers, which match however they are spelt.
    sentinels: Vec<f64>,
    /// By quantity: the unit in its cells, once one has been read.
    cell_units: Vec<Option<String>>,
    checks: Vec<Check>,
    /// By source, as [`unit_columns`] gives them.
    unit_columns: Vec<Vec<Option<usize>>>,
    /// The last row's readings, each with its place in a step.
    values: Vec<(usize, f64)>,
    /// Readings that were infinite or outside the valid range.
    rejected: u64,
}

impl Cells {
    pub fn new(
        quantities: Quantities,
        sources: &[ReadingsFile],
        options: &ReadingOptions,
        notes: &mut Notes,
    ) -> crate::base::error::Result<Self> {
        let mut checks = vec![Check::default(); quantities.norths.len()];
        for source in sources.iter().filter(|source| !source.has_parameter()) {
            for (column, role) in source.layout.roles.iter().enumerate() {
                let Role::Readings { measure, .. } = *role else { continue };
                let doubt = checks[measure].state_unit(unit_in(&source.name(column)).unwrap_or(""));
                let doubt =
                    doubt.map_err(|problem| source.error(source.layout.header_line, problem))?;
                notes.warnings.extend(doubt.map(|doubt| source.error(0, doubt).to_string()));
            }
        }
        Ok(Self {
            sentinels: options.missing.iter().filter_map(|marker| marker.parse().ok()).collect(),
            cell_units: vec![None; checks.len()],
            unit_columns: sources.iter().map(unit_columns).collect(),
            values: Vec::new(),
            rejected: 0,
            quantities,
            checks,
        })
    }

    /// The number of quantities.
    pub fn count(&self) -> usize {
        self.checks.len()
    }

    pub fn units(&self) -> Vec<String> {
        let of = |(in_cells, check): (&Option<String>, &Check)| {
            in_cells
                .clone()
                .filter(|unit| !unit.is_empty())
                .or(check.unit.clone())
                .unwrap_or_default()
        };
        self.cell_units.iter().zip(&self.checks).map(of).collect()
    }

    /// The readings of a row, without its gaps, each with its place in a step.
    pub fn read(
        &mut self,
        source: &ReadingsFile,
        row: &ReadingRow,
        options: &ReadingOptions,
        warnings: &mut Vec<String>,
    ) -> Result<&[(usize, f64)], String> {
        self.values.clear();
        let quantities = self.count();
        let first = row.parameter * self.quantities.measures.len();
        let unit_columns = &self.unit_columns[row.source];
        for (column, &role) in source.layout.roles.iter().enumerate() {
            let Role::Readings { node, measure } = role else { continue };
            let Some(node) = node.or(row.node) else { continue };
            let quantity = first + measure;
            let unit = &mut self.cell_units[quantity];
            let check = &mut self.checks[quantity];
            let field = row.record.get(column);
            let is_bare = unit.as_ref().is_some_and(String::is_empty);
            let value = match number::parse_short(field, source.comma) {
                Some(value) if is_bare && !self.sentinels.contains(&value) => value,
                _ => read_cell(field, source.comma, options, &self.sentinels, unit)
                    .map_err(|problem| format!("column {}: {problem}", column + 1))?,
            };
            if value.is_nan() {
                continue;
            }
            if let Some(unit_column) = unit_columns[column]
                && let Some(doubt) = check.state_unit(row.record.get(unit_column))?
            {
                warnings.push(source.error(row.record.line, doubt).to_string());
            }
            if !value.is_finite()
                || options.valid.as_ref().is_some_and(|valid| !valid.contains(&value))
            {
                self.rejected += 1;
                continue;
            }
            check.extremes.add(value);
            let places = node * quantities;
            match self.quantities.norths[quantity] {
                None => self.values.push((places + quantity, value)),
                Some(north) => {
                    let (east_part, north_part) = value.to_radians().sin_cos();
                    self.values
                        .extend([(places + quantity, east_part), (places + north, north_part)]);
                }
            }
        }
        Ok(&self.values)
    }

    /// What the readings so far give cause to warn of. The quantities have these `names`.
    pub fn doubts(&mut self, names: &[String], is_complete: bool) -> Vec<String> {
        let mut doubts = Vec::new();
        for ((check, name), north) in self.checks.iter_mut().zip(names).zip(&self.quantities.norths)
        {
            let as_number =
                if is_direction(name) { Blend::DirectionAsNumber } else { Blend::Number };
            doubts.extend(check.doubts(
                name,
                if north.is_some() { Blend::Vector } else { as_number },
                is_complete,
            ));
        }
        if is_complete && self.rejected > 0 {
            let rejected = count(self.rejected, "reading");
            doubts.push(format!("{rejected} infinite or outside --valid, taken as gaps"));
        }
        doubts
    }
}

/// A reading, or NaN for a gap. `usual` is the unit of the quantity's earlier cells.
fn read_cell(
    field: &str,
    comma: Comma,
    options: &ReadingOptions,
    sentinels: &[f64],
    usual: &mut Option<String>,
) -> Result<f64, String> {
    if field.is_empty() {
        return Ok(f64::NAN);
    }
    let (value, unit) = match number::parse(field, comma) {
        Ok(value) => (value, ""),
        Err(_) if options.is_gap(field) => return Ok(f64::NAN),
        Err(problem) => match number::split_unit(field) {
            Some((digits, unit)) => (number::parse(digits, comma)?, unit),
            None => return Err(format!("{problem}; if it marks a gap, name it with --missing")),
        },
    };
    if value.is_nan() || sentinels.contains(&value) {
        return Ok(f64::NAN);
    }
    let usual = match usual.get_or_insert_with(|| unit.to_owned()).as_str() {
        usual if usual == unit => return Ok(value),
        "" => "no unit".into(),
        usual => format!("the unit {}", quoted(usual)),
    };
    Err(format!(
        "{} is unlike the earlier readings, which have {usual}; write them all in one unit, or if it is a flagged reading, name it with --missing",
        quoted(field)
    ))
}

/// By column: the column that gives its unit. That is the next one, or any if there is one column of readings.
fn unit_columns(source: &ReadingsFile) -> Vec<Option<usize>> {
    let roles = &source.layout.roles;
    let is_unit = |&column: &usize| {
        roles.get(column) == Some(&Role::Other)
            && has_word(&source.name(column), "unit units uom")
            && !has_word(&source.name(column), "id")
    };
    let is_alone = source.layout.columns(Role::is_readings).len() == 1;
    let only = if is_alone { (0..roles.len()).find(is_unit) } else { None };
    (1..=roles.len()).map(|next| Some(next).filter(is_unit).or(only)).collect()
}
