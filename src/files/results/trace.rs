//! The table of one trial: a row for each round and node.

use std::collections::{BTreeMap, HashMap};
use std::io::{self, Write};

use crate::base::error::{Result, invalid};
use crate::base::limits;
use crate::base::wording::quoted;
use crate::files::notes::Notes;
use crate::files::table::{CsvWriter, has_headings, read_named_columns};
use crate::files::text::{Lines, number};
use crate::simulate::NodeState;

pub const TRACE_HEADINGS: [&str; 5] = ["round", "node", "output", "solution", "error"];
const DRAWN: [&str; 3] = ["round", "node", "error"];

/// Under the last three headings.
pub fn trace_figures(state: &NodeState) -> [f64; 3] {
    // Adding zero turns −0 into 0.
    [state.solution + state.error, state.solution + 0.0, state.error_size()]
}

/// One round of a trace, with the header before round 0. A node that is down has empty cells.
pub fn write_trace_round(
    csv: &mut CsvWriter<impl Write>,
    round: u64,
    names: &[String],
    nodes: &[Option<NodeState>],
) -> io::Result<()> {
    if round == 0 {
        csv.texts(TRACE_HEADINGS);
        csv.end_row()?;
    }
    for (name, state) in names.iter().zip(nodes) {
        csv.count(round);
        csv.text(name);
        match state {
            Some(state) => trace_figures(state).into_iter().for_each(|figure| csv.number(figure)),
            None => csv.texts([""; 3]),
        }
        csv.end_row()?;
    }
    Ok(())
}

/// What a picture needs of a trace, which may have lost rows.
pub struct TraceErrors {
    pub names: Vec<String>,
    /// For each round, some nodes with their errors. There is at least one round.
    pub rounds: BTreeMap<u64, Vec<(usize, f64)>>,
}

impl TraceErrors {
    pub fn are_in(lines: &mut Lines) -> Result<bool> {
        has_headings(lines, &DRAWN)
    }

    pub fn read(lines: Lines, notes: &mut Notes) -> Result<Self> {
        let path = lines.path().to_owned();
        let mut trace = Self { names: Vec::new(), rounds: BTreeMap::new() };
        let mut nodes: HashMap<String, usize> = HashMap::new();
        read_named_columns(lines, DRAWN, notes, |[round, name, error], comma| {
            let number = number::parse_finite(round, comma)?;
            if number.fract() != 0.0 || !(0.0..=limits::ROUNDS as f64).contains(&number) {
                return Err(format!(
                    "{} is no round; give a whole number, 0 or more",
                    quoted(round)
                ));
            }
            if !nodes.contains_key(name) {
                nodes.insert(name.to_owned(), trace.names.len());
                trace.names.push(name.to_owned());
            }
            let errors = trace.rounds.entry(number as u64).or_default();
            if !matches!(error, "" | "NA") {
                errors.push((nodes[name], number::parse(error, comma)?.abs()));
            }
            Ok(())
        })?;
        if trace.rounds.is_empty() {
            return Err(invalid!(
                "{}: the trace has no rows; `ss-iter trace` makes one",
                path.display()
            ));
        }
        Ok(trace)
    }
}
