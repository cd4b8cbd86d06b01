//! What the pictures of a trace need, in memory that does not grow with the rounds.
//!
//! Nodes and rounds that are too many are taken in groups. A group shows its largest error, so no fault goes unseen.

use crate::simulate::NodeState;

const MOST_ROWS: usize = 600;
const MOST_COLUMNS: u64 = 900;
/// Of an animation: its frames, besides those of the faults, and the nodes in each.
const MOST_STILLS: u64 = 130;
const MOST_DOTS: usize = 20_000;

/// The network in one round. An error is NaN while its node is down.
pub struct Still {
    pub round: u64,
    /// Of every `dot_stride`-th node.
    pub errors: Vec<f32>,
    pub largest: f64,
}

pub struct Digest {
    /// The nodes in a row and the rounds in a column.
    pub group: (usize, u64),
    /// For each column, each row's largest error; NaN if all its nodes were down.
    pub columns: Vec<Vec<f64>>,
    pub dot_stride: usize,
    pub stills: Vec<Still>,
    still_stride: u64,
    /// The rounds that get a still in any case, ascending.
    landmarks: Vec<u64>,
}

fn size(state: &Option<NodeState>) -> f64 {
    state.map_or(f64::NAN, |state| state.error_size())
}

impl Digest {
    /// `faults` are the rounds of the corruptions and changes, ascending.
    pub fn new(nodes: usize, last_round: u64, faults: &[u64]) -> Self {
        let landmarks =
            faults.iter().take(MOST_STILLS as usize / 2).flat_map(|&round| [round, round + 1]);
        Self {
            group: (nodes.div_ceil(MOST_ROWS), (last_round + 1).div_ceil(MOST_COLUMNS)),
            columns: Vec::new(),
            dot_stride: nodes.div_ceil(MOST_DOTS),
            stills: Vec::new(),
            still_stride: last_round.div_ceil(MOST_STILLS).max(1),
            landmarks: landmarks.chain([last_round]).collect(),
        }
    }

    pub fn add(&mut self, round: u64, nodes: &[Option<NodeState>]) {
        self.add_errors(round, &Vec::from_iter(nodes.iter().map(size)));
    }

    /// By node. Rounds ascend, and may be left out.
    pub fn add_errors(&mut self, round: u64, errors: &[f64]) {
        let rows =
            errors.chunks(self.group.0).map(|group| group.iter().copied().fold(f64::NAN, f64::max));
        let column = (round / self.group.1) as usize;
        if column >= self.columns.len() {
            self.columns.resize(column + 1, vec![f64::NAN; rows.len()]);
        }
        for (kept, new) in self.columns[column].iter_mut().zip(rows) {
            *kept = kept.max(new);
        }
        if round.is_multiple_of(self.still_stride) || self.landmarks.contains(&round) {
            self.stills.push(Still {
                round,
                errors: errors.iter().step_by(self.dot_stride).map(|&error| error as f32).collect(),
                largest: errors.iter().copied().fold(0.0, f64::max),
            });
        }
    }

    /// The largest error of any node, with the first round of each column.
    pub fn curve(&self) -> Vec<(f64, f64)> {
        let largest = |column: &Vec<f64>| column.iter().copied().fold(0.0, f64::max);
        self.columns
            .iter()
            .zip(0..)
            .map(|(column, index)| ((index * self.group.1) as f64, largest(column)))
            .collect()
    }
}
