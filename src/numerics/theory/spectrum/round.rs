//! One round as a linear map of the error, for the schedules whose rounds are all alike.

use crate::numerics::network::Csr;
use crate::numerics::theory::regime::Timing;

pub struct Round<'a> {
    /// B, with its diagonal.
    pub matrix: &'a Csr,
    /// If it is not synchronous, the nodes run whole loops in turn.
    pub timing: Timing,
    pub momentum: f64,
}

impl Round<'_> {
    /// The outputs, and for write-first or momentum then those of the round before.
    pub fn state_size(&self) -> usize {
        self.matrix.len()
            * if self.timing == Timing::WriteFirst || self.momentum > 0.0 { 2 } else { 1 }
    }

    pub fn round(&self, state: &[f64], next: &mut [f64]) {
        let n = self.matrix.len();
        let (outputs, before) = next.split_at_mut(n);
        before.copy_from_slice(&state[..before.len()]);
        let onward = |i: usize, sum: f64| {
            if self.momentum > 0.0 { sum + self.momentum * (sum - state[n + i]) } else { sum }
        };
        match self.timing {
            Timing::Synchronous => self.matrix.for_each_row(outputs, |i| {
                onward(i, self.matrix.row(i).map(|(j, b)| b * state[j]).sum())
            }),
            Timing::WriteFirst => self.matrix.for_each_row(outputs, |i| {
                onward(
                    i,
                    self.matrix.row(i).map(|(j, b)| b * state[j + n * usize::from(j > i)]).sum(),
                )
            }),
            Timing::ComputeFirst => {
                outputs.copy_from_slice(&state[..n]);
                for i in 0..n {
                    outputs[i] = onward(i, self.matrix.row(i).map(|(j, b)| b * outputs[j]).sum());
                }
            }
        }
    }
}
