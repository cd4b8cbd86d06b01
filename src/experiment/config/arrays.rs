//! A network that is handed over in memory, and that stored results know by its content.

use std::collections::HashSet;
use std::fmt;

use sha2::{Digest, Sha256};

use crate::base::error::{Error, invalid};
use crate::base::limits;
use crate::base::wording::quoted;
use crate::files::text::hex;
use crate::numerics::network::{Csr, Entry, Names};

/// A network as arrays, in place of a config's `[topology]`. Its nodes count from 0.
///
/// ```
/// use ss_iter::{Config, Experiment, NetworkArrays};
///
/// // W = [[4, −1], [−2, 4]].
/// let network = NetworkArrays::matrix(2, &[0, 0, 1, 1], &[0, 1, 0, 1], &[4.0, -1.0, -2.0, 4.0])?;
/// let experiment = Experiment::new(Config::parse_on("trials = 10", network)?)?;
/// assert_eq!(experiment.analyze().figures.norm_b, 0.5);
/// # Ok::<(), ss_iter::Error>(())
/// ```
#[derive(Clone, PartialEq)]
pub struct NetworkArrays {
    pub(crate) entries: Csr,
    pub(crate) names: Names,
    /// Whether the entries are W itself, and so need no weight rule.
    pub(crate) is_matrix: bool,
}

impl NetworkArrays {
    /// W, of `n` rows, by its entries. Entries in the same place are added up.
    pub fn matrix(n: usize, rows: &[u32], columns: &[u32], values: &[f64]) -> Result<Self, Error> {
        let entries = checked_entries(n, rows, columns, values)?;
        Ok(Self { entries, names: Names::Numbers { first: 0 }, is_matrix: true })
    }

    /// A graph of `n` nodes, which the config's `[weights]` make a system of. Node `readers[k]` hears
    /// `writers[k]`, so an edge that goes both ways is given twice. The weights of repeated edges are added up.
    pub fn graph(
        n: usize,
        readers: &[u32],
        writers: &[u32],
        weights: &[f64],
    ) -> Result<Self, Error> {
        Ok(Self { is_matrix: false, ..Self::matrix(n, readers, writers, weights)? })
    }

    /// The same with a name for each node, by which a config's faults and the results then go.
    pub fn with_names(self, names: Vec<String>) -> Result<Self, Error> {
        if names.len() != self.entries.len() {
            return Err(invalid!(
                "there are {} names for {} nodes; give one for each",
                names.len(),
                self.entries.len()
            ));
        }
        let mut seen = HashSet::new();
        if let Some(name) = names.iter().find(|name| !seen.insert(*name)) {
            return Err(invalid!("two nodes are named {}; rename one", quoted(name)));
        }
        Ok(Self { names: Names::Given(names), ..self })
    }

    /// It does not depend on the order of the entries. Stored results hold it, so it must never change.
    pub(super) fn sha256(&self) -> String {
        let mut hash = Sha256::new();
        hash.update((self.entries.len() as u64).to_le_bytes());
        let mut bytes = Vec::new();
        for row in 0..self.entries.len() {
            bytes.clear();
            bytes.extend((self.entries.columns(row).len() as u64).to_le_bytes());
            for (column, value) in self.entries.row(row) {
                bytes.extend((column as u32).to_le_bytes());
                bytes.extend(value.to_le_bytes());
            }
            hash.update(&bytes);
        }
        if let Names::Given(names) = &self.names {
            for name in names {
                hash.update((name.len() as u64).to_le_bytes());
                hash.update(name);
            }
        }
        hex(&hash.finalize())
    }
}

impl fmt::Debug for NetworkArrays {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "NetworkArrays of {} nodes", self.entries.len())
    }
}

fn checked_entries(n: usize, rows: &[u32], columns: &[u32], values: &[f64]) -> Result<Csr, Error> {
    if n == 0 {
        return Err(invalid!("the network has no nodes; give it one at least"));
    }
    if rows.len() != columns.len() || rows.len() != values.len() {
        return Err(invalid!(
            "the network's arrays have {}, {} and {} items; give each one for every entry",
            rows.len(),
            columns.len(),
            values.len()
        ));
    }
    limits::check_size(n as f64, values.len() as f64)?;
    let entries = (0..values.len()).map(|index| (rows[index], columns[index], values[index]));
    for (row, column, value) in entries.clone() {
        if row.max(column) as usize >= n {
            return Err(invalid!(
                "the entry ({row}, {column}) is outside the network; its nodes are 0 to {}",
                n - 1
            ));
        }
        if !value.is_finite() {
            return Err(invalid!("the entry ({row}, {column}) is {value}; give a finite number"));
        }
    }
    let add = |sum, value| sum + value;
    if rows.is_sorted() {
        return Ok(Csr::from_entries_by_row(n, entries, add));
    }
    Ok(Csr::from_entries(n, &entries.collect::<Vec<Entry>>(), add))
}
