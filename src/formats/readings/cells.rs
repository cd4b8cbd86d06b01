//! From a row's cells to its readings, which are checked on the way.

use super::options::ReadingOptions;
use super::quantities::Quantities;
use super::source::{ReadingRow, ReadingsFile};
use super::units::{Unit, unit_columns};
use crate::formats::notes::Notes;
use crate::formats::table::Role;
use crate::formats::table::headings::unit_in;
use crate::formats::text::number::{self, Comma};
use crate::track::Extremes;
use crate::wording::{count, quoted};

/// Until a stream has so many readings of a quantity, few values look usual.
const TELLING_READINGS: u64 = 200;

pub struct Cells {
    pub quantities: Quantities,
    /// The markers that are numbers, which match however they are spelt.
    sentinels: Vec<f64>,
    /// By quantity.
    units: Vec<Unit>,
    extremes: Vec<Extremes>,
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
    ) -> crate::error::Result<Self> {
        let mut units = vec![Unit::default(); quantities.norths.len()];
        for source in sources.iter().filter(|source| !source.has_parameter()) {
            for (column, role) in source.layout.roles.iter().enumerate() {
                let Role::Readings { measure, .. } = *role else { continue };
                let doubt = units[measure].state(unit_in(&source.name(column)).unwrap_or(""));
                let doubt =
                    doubt.map_err(|problem| source.error(source.layout.header_line, problem))?;
                notes.warnings.extend(doubt.map(|doubt| source.error(0, doubt).to_string()));
            }
        }
        Ok(Self {
            sentinels: options.missing.iter().filter_map(|marker| marker.parse().ok()).collect(),
            extremes: vec![Extremes::default(); units.len()],
            unit_columns: sources.iter().map(unit_columns).collect(),
            values: Vec::new(),
            rejected: 0,
            quantities,
            units,
        })
    }

    /// The number of quantities.
    pub fn count(&self) -> usize {
        self.units.len()
    }

    pub fn units(&self) -> Vec<String> {
        let of = |unit: &Unit| {
            unit.in_cells.clone().filter(|unit| !unit.is_empty()).or(unit.stated.clone())
        };
        self.units.iter().map(|unit| of(unit).unwrap_or_default()).collect()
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
            let unit = &mut self.units[quantity];
            let field = row.record.get(column);
            let is_bare = unit.in_cells.as_ref().is_some_and(String::is_empty);
            let value = match number::parse_short(field, source.comma) {
                Some(value) if is_bare && !self.sentinels.contains(&value) => value,
                _ => read_cell(field, source.comma, options, &self.sentinels, &mut unit.in_cells)
                    .map_err(|problem| format!("column {}: {problem}", column + 1))?,
            };
            if value.is_nan() {
                continue;
            }
            if let Some(unit_column) = unit_columns[column]
                && let Some(doubt) = unit.state(row.record.get(unit_column))?
            {
                warnings.push(source.error(row.record.line, doubt).to_string());
            }
            if !value.is_finite()
                || options.valid.as_ref().is_some_and(|valid| !valid.contains(&value))
            {
                self.rejected += 1;
                continue;
            }
            self.extremes[quantity].add(value);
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
        for (quantity, (extremes, name)) in self.extremes.iter_mut().zip(names).enumerate() {
            let of = if name.is_empty() { String::new() } else { format!(" of {}", quoted(name)) };
            for (value, times) in
                extremes.new_markers(!is_complete && extremes.count < TELLING_READINGS)
            {
                doubts.push(format!(
                    "{value} is far outside all other readings{of} ({}), and is blended with them; if it marks a gap, give --missing {value}",
                    count(times, "time")
                ));
            }
            match extremes.range() {
                Some(range) if is_complete => {
                    doubts.extend(self.quantities.direction_doubt(quantity, name, range))
                }
                None if is_complete && self.quantities.norths[quantity].is_some() => {
                    doubts.push(format!("--angles: there were no readings{of}"));
                }
                _ => {}
            }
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
