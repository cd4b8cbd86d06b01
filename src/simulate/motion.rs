//! Inputs whose centres move. All trials' centres move alike, so the solution's path is found once for each stage.

use crate::base::error::Result;
use crate::numerics::theory::peak;

/// A table of readings without gaps.
#[derive(Debug)]
pub struct Recording {
    /// For each round from 1, by node. There is at least one.
    pub rows: Vec<Vec<f64>>,
}

/// How much of a pattern is added to the centres in each round.
#[derive(Clone, Copy)]
enum Course {
    Drift { step: f64 },
    Jump { after: u64 },
}

impl Course {
    fn share_in(self, round: u64) -> f64 {
        match self {
            Self::Drift { step } => step * round as f64,
            Self::Jump { after } => f64::from(round > after),
        }
    }
}

/// What is added to some values, node by node, in each round.
#[derive(Default)]
pub struct Path {
    patterns: Vec<(Course, Vec<f64>)>,
    rows: Vec<Vec<f64>>,
    /// Of the whole recording, also of rows that the sweep does not come to.
    largest_reading: f64,
}

impl Path {
    pub fn add_drift(&mut self, step: f64, nodes: usize) {
        self.patterns.push((Course::Drift { step }, vec![1.0; nodes]));
    }

    pub fn add_jump(&mut self, after: u64, sizes: Vec<f64>) {
        self.patterns.push((Course::Jump { after }, sizes));
    }

    pub fn add_recording(&mut self, recording: &Recording, last_round: u64) {
        self.rows = recording.rows.iter().take(last_round.max(1) as usize).cloned().collect();
        self.largest_reading = peak(recording.rows.iter().flatten().copied());
    }

    pub fn is_empty(&self) -> bool {
        self.patterns.is_empty() && self.rows.is_empty()
    }

    /// The numbers that it holds for each node.
    pub fn depth(&self) -> usize {
        self.patterns.len() + self.rows.len()
    }

    /// Round 0 has the first row, and the last row stays.
    pub fn shifts_in(&self, round: u64, out: &mut [f64]) {
        match self.rows.get(round.saturating_sub(1) as usize).or(self.rows.last()) {
            Some(row) => out.copy_from_slice(row),
            None => out.fill(0.0),
        }
        for (course, pattern) in &self.patterns {
            let share = course.share_in(round);
            for (shift, size) in out.iter_mut().zip(pattern) {
                *shift += share * size;
            }
        }
    }

    /// No shift in any round is larger than this, beside that of the drift.
    pub fn reach_without_drift(&self) -> f64 {
        let mut of_jumps = 0.0;
        for (course, pattern) in &self.patterns {
            if let Course::Jump { .. } = course {
                of_jumps += peak(pattern.iter().copied());
            }
        }
        self.largest_reading + of_jumps
    }

    /// For each of some ascending `rounds`: the most that a centre has moved in one round so far, but for jumps.
    pub fn speeds(&self, rounds: &[u64]) -> Vec<f64> {
        let mut drift = 0.0;
        for (course, _) in &self.patterns {
            if let Course::Drift { step } = course {
                drift += step;
            }
        }
        let mut steps = self.rows.windows(2).zip(2..).peekable();
        let mut fastest = f64::abs(drift);
        let speed_by = |&round: &u64| {
            while let Some((pair, _)) = steps.next_if(|&(_, later)| later <= round) {
                let moves = pair[1].iter().zip(&pair[0]).map(|(now, before)| now - before + drift);
                fastest = fastest.max(peak(moves));
            }
            fastest
        };
        rounds.iter().map(speed_by).collect()
    }

    /// Takes each of its vectors in turn from `vectors`.
    fn with_vectors(&self, mut vectors: Vec<Vec<f64>>) -> Self {
        let rows = vectors.split_off(self.patterns.len());
        Self {
            patterns: self.patterns.iter().map(|(course, _)| *course).zip(vectors).collect(),
            rows,
            largest_reading: self.largest_reading,
        }
    }
}

/// The paths of one stage's centres and of its solution, by its rows.
#[derive(Default)]
pub struct Paths {
    pub centers: Path,
    pub solution: Path,
}

impl Paths {
    /// `whole` is the path of the whole network's centres. `solve` gives the stage's solution for each of some centres.
    pub fn new(
        whole: &Path,
        nodes: &[u32],
        solve: impl FnOnce(&[Vec<f64>]) -> Result<Vec<Vec<f64>>>,
    ) -> Result<Self> {
        let of_stage = |all: &Vec<f64>| nodes.iter().map(|&node| all[node as usize]).collect();
        let vectors = whole.patterns.iter().map(|(_, pattern)| pattern).chain(&whole.rows);
        let centers: Vec<Vec<f64>> = vectors.map(of_stage).collect();
        let solution = whole.with_vectors(solve(&centers)?);
        Ok(Self { centers: whole.with_vectors(centers), solution })
    }
}
