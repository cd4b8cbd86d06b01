//! Which quantity each column of readings holds, across all the files.

use std::collections::HashSet;

use super::source::{Context, ReadingsFile};
use crate::base::error::{Result, invalid};
use crate::base::wording::quoted;
use crate::files::notes::Notes;
use crate::files::table::{ColumnChoice, Record, Role, heading};

/// A direction is blended as its two components. The second has this after its name.
pub const NORTH: &str = "(north)";

/// A *measure* is a column of readings. Where a column names *parameters*, each measure of each is a quantity.
pub struct Quantities {
    /// One without a name in a wide table.
    pub measures: Vec<String>,
    /// By quantity: if it is the east component of a direction, the place of the north one.
    pub norths: Vec<Option<usize>>,
}

/// The name of the quantity in a column, without any label of its logger, such as `(S/N: 7)`.
fn measure_name(source: &ReadingsFile, column: usize, context: &Context) -> String {
    let name = source.name(column);
    let by_pattern = source.directory(&context.index).read(&name).quantity;
    if !by_pattern.is_empty() || !source.is_long {
        return by_pattern.to_owned();
    }
    match name.split_once(" (") {
        Some((plain, label)) if context.several && label.contains(':') => plain.to_owned(),
        _ => name,
    }
}

/// A column that holds readings in one file does so in all, though some have only markers of gaps in it.
pub fn share_roles(sources: &mut [ReadingsFile]) {
    if sources.len() < 2 {
        return;
    }
    let headed = sources.iter().filter(|source| source.is_long && source.layout.header.is_some());
    let of = |source: &ReadingsFile| -> Vec<String> {
        source
            .layout
            .columns(Role::is_readings)
            .into_iter()
            .map(|column| source.name(column))
            .collect()
    };
    let names: HashSet<String> = headed.flat_map(of).collect();
    for source in sources {
        for column in source.layout.columns(|role| role == Role::Other) {
            if names.contains(&source.name(column)) {
                source.layout.roles[column] = Role::Readings { node: None, measure: 0 };
            }
        }
    }
}

impl Quantities {
    /// Numbers the measures in the layouts of the `sources`.
    pub fn assign(
        sources: &mut [ReadingsFile],
        context: &Context,
        notes: &mut Notes,
    ) -> Result<Self> {
        let mut measures = Vec::<String>::new();
        let mut angles = Vec::new();
        let mut unfound: Vec<&ColumnChoice> = context.options.angles.iter().collect();
        for source in sources.iter_mut() {
            let mut header = Record::default();
            header.set(0, source.layout.header.iter().flatten().map(String::as_str));
            let mut taken = HashSet::new();
            for column in 0..source.layout.roles.len() {
                let Role::Readings { node, .. } = source.layout.roles[column] else { continue };
                let name = measure_name(source, column, context);
                let is_this = |angle: &ColumnChoice| {
                    angle.0.eq_ignore_ascii_case(&name)
                        || angle.find(Some(&header), source.layout.roles.len(), "") == Ok(column)
                };
                let is_alike = |at: &usize| {
                    !taken.contains(&(node, *at)) && name.eq_ignore_ascii_case(&measures[*at])
                };
                let measure = (0..measures.len()).find(is_alike).unwrap_or(measures.len());
                if measure == measures.len() {
                    let is_near = |at: &usize| {
                        !taken.contains(&(node, *at)) && heading(&measures[*at]) == heading(&name)
                    };
                    if let Some(near) = (0..measures.len()).find(is_near) {
                        let [name, near] = [&name, &measures[near]].map(|name| quoted(name));
                        let doubt = format!(
                            "{name} is tracked apart from {near}; if they are one quantity in one unit, give --names '{{quantity}} (*'"
                        );
                        notes.warnings.push(source.error(0, doubt).to_string());
                    }
                    measures.push(name.clone());
                }
                if context.options.angles.iter().any(is_this) && !angles.contains(&measure) {
                    angles.push(measure);
                }
                unfound.retain(|angle| !is_this(angle));
                taken.insert((node, measure));
                source.layout.roles[column] = Role::Readings { node, measure };
            }
        }
        let has_parameter = sources[0].has_parameter();
        if let Some(angle) = unfound.first()
            && !has_parameter
        {
            return Err(invalid!(
                "--angles: no column of readings is {angle}; give its heading or its number"
            ));
        }
        let first_north = measures.len();
        for &measure in &angles {
            measures.push(format!("{} {NORTH}", measures[measure]).trim().to_owned());
        }
        let parameters = if has_parameter { context.most_parameters } else { 1 };
        let mut norths = vec![None; parameters * measures.len()];
        for first in (0..norths.len()).step_by(measures.len()) {
            for (north, &measure) in (first_north..).zip(&angles) {
                norths[first + measure] = Some(first + north);
            }
        }
        for angle in unfound {
            let first = context.parameters[&angle.0] * measures.len();
            for (north, place) in
                (first + measures.len()..).zip(&mut norths[first..first + measures.len()])
            {
                *place = Some(north);
            }
        }
        Ok(Self { measures, norths })
    }
}
