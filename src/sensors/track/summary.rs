//! Running totals over a stream, for the closing summary.

#[derive(Clone, Copy, Default)]
struct Total {
    readings: u64,
    /// Of reading − output.
    sum: f64,
    absolute_sum: f64,
}

/// A node whose readings sit far from its outputs.
pub struct Shift {
    pub node: usize,
    /// The mean of reading − output, and of its absolute value.
    pub offset: f64,
    pub distance: f64,
}

pub struct Summary {
    pub steps: u64,
    /// Outputs given where there was no usable reading.
    pub gaps_filled: u64,
    quantities: usize,
    totals: Vec<Total>,
}

impl Summary {
    pub fn new(nodes: usize, quantities: usize) -> Self {
        Self {
            steps: 0,
            gaps_filled: 0,
            quantities,
            totals: vec![Total::default(); nodes * quantities],
        }
    }

    /// `readings` has NaN for all that were not used.
    pub fn add(&mut self, readings: &[f64], outputs: &[f64]) {
        self.steps += 1;
        for ((total, reading), output) in self.totals.iter_mut().zip(readings).zip(outputs) {
            if reading.is_nan() {
                self.gaps_filled += u64::from(!output.is_nan());
            } else {
                total.readings += 1;
                total.sum += reading - output;
                total.absolute_sum += (reading - output).abs();
            }
        }
    }

    /// The nodes that reported `quantity`, furthest first.
    pub fn shifts(&self, quantity: usize) -> Vec<Shift> {
        let totals = self.totals[quantity..].iter().step_by(self.quantities).enumerate();
        let shift = |(node, total): (usize, &Total)| {
            let count = total.readings as f64;
            (count > 0.0).then(|| Shift {
                node,
                offset: total.sum / count,
                distance: total.absolute_sum / count,
            })
        };
        let mut shifts: Vec<Shift> = totals.filter_map(shift).collect();
        shifts.sort_by(|a, b| b.distance.total_cmp(&a.distance));
        shifts
    }
}
