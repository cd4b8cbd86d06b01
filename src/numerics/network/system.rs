//! The checked system W u = v and its iteration O ← A I + B O.

use super::{Csr, Names};
use crate::base::error::{Result, invalid};
use crate::base::wording::count;

/// With relaxation ω, A = ω diag(W)⁻¹ and B = I − A W. Every entry of A and B is finite.
#[derive(Clone, Debug)]
pub struct System {
    diagonal: Vec<f64>,
    links: Csr,
    relaxation: f64,
    norm_a: f64,
    norm_b: f64,
}

impl System {
    /// `links` is W without its diagonal.
    pub fn new(diagonal: Vec<f64>, links: Csr, relaxation: f64, names: &Names) -> Result<Self> {
        if let Some(row) = diagonal.iter().position(|&value| value == 0.0) {
            let count = diagonal.iter().filter(|&&value| value == 0.0).count();
            return Err(invalid!(
                "{} has a zero diagonal ({count} of the {} rows do), and Jacobi iteration divides \
                 by it; reorder the equations or give each node a weight of its own",
                names.describe(row),
                diagonal.len()
            ));
        }
        let mut system = Self { diagonal, links, relaxation, norm_a: 0.0, norm_b: 0.0 };
        for row in 0..system.len() {
            let gain = system.gain(row).abs();
            let sum = system.row_norm(row);
            if !(gain.is_finite() && sum.is_finite() && system.diagonal[row].is_finite()) {
                return Err(invalid!(
                    "{} overflows when divided by its diagonal; rescale the weights",
                    names.describe(row)
                ));
            }
            system.norm_a = system.norm_a.max(gain);
            system.norm_b = system.norm_b.max(sum);
        }
        Ok(system)
    }

    pub fn from_matrix(mut w: Csr, relaxation: f64, names: &Names) -> Result<Self> {
        Self::new(w.take_diagonal(), w, relaxation, names)
    }

    /// The same W with another ω.
    pub fn relaxed(&self, relaxation: f64, names: &Names) -> Result<Self> {
        Self::new(self.diagonal.clone(), self.links.clone(), relaxation, names)
    }

    pub fn len(&self) -> usize {
        self.diagonal.len()
    }

    /// The off-diagonal non-zeros of B, which is the messages sent in a round.
    pub fn edges(&self) -> usize {
        self.links.entry_count()
    }

    /// Such as `21 edges`, where each goes both ways, and otherwise `42 directed edges`.
    pub fn describe_edges(&self) -> String {
        if self.links.is_mutual() {
            count(self.edges() / 2, "edge")
        } else {
            count(self.edges(), "directed edge")
        }
    }

    pub fn diagonal(&self) -> &[f64] {
        &self.diagonal
    }

    pub fn links(&self) -> &Csr {
        &self.links
    }

    pub fn relaxation(&self) -> f64 {
        self.relaxation
    }

    /// A's entry for a node.
    #[inline]
    pub fn gain(&self, node: usize) -> f64 {
        self.relaxation / self.diagonal[node]
    }

    /// B's diagonal, 1 − ω: the share of its own output that a node keeps.
    pub fn keep(&self) -> f64 {
        1.0 - self.relaxation
    }

    /// A row of B without the diagonal.
    #[inline]
    pub fn row(&self, node: usize) -> impl Iterator<Item = (usize, f64)> + '_ {
        let gain = self.gain(node);
        self.links.row(node).map(move |(j, w)| (j, -gain * w))
    }

    /// B, with its diagonal.
    pub fn iteration_matrix(&self) -> Csr {
        Csr::from_rows(self.len(), self.edges(), |i, row| {
            row.extend(self.row(i).chain([(i, self.keep())]).map(|(j, b)| (j as u32, b)));
        })
    }

    /// `product` = |B| `vector`.
    pub fn multiply_absolute(&self, vector: &[f64], product: &mut [f64]) {
        let keep = self.keep().abs();
        self.links.for_each_row(product, |i| {
            let own = if keep == 0.0 { 0.0 } else { keep * vector[i] };
            self.row(i).fold(own, |sum, (j, b)| sum + b.abs() * vector[j])
        });
    }

    /// Whether no entry of `sign` · B is negative.
    pub fn has_sign(&self, sign: f64) -> bool {
        let row = |i| self.row(i).all(|(_, b)| sign * b >= 0.0);
        sign * self.keep() >= 0.0 && (0..self.len()).all(row)
    }

    /// The system whose B is `matrix`, which has a constant diagonal, and whose A is the identity.
    pub fn iterating(mut matrix: Csr) -> Result<Self> {
        let relaxation = 1.0 - matrix.take_diagonal()[0];
        matrix.scale_rows(|_| -1.0);
        Self::new(vec![relaxation; matrix.len()], matrix, relaxation, &Names::Numbers { first: 0 })
    }

    /// Σⱼ≠ᵢ |Wᵢⱼ| / |Wᵢᵢ|, which is below 1 in a dominant row.
    pub fn dominance(&self, node: usize) -> f64 {
        let weights = self.links.values(node);
        let ratio = weights.iter().map(|w| w.abs()).sum::<f64>() / self.diagonal[node].abs();
        // Ten weights of 0.1 sum to just under 1, and must not pass for dominant.
        if (ratio - 1.0).abs() <= weights.len() as f64 * f64::EPSILON { 1.0 } else { ratio }
    }

    /// Σⱼ |Bᵢⱼ|.
    pub fn row_norm(&self, node: usize) -> f64 {
        self.keep().abs() + self.relaxation * self.dominance(node)
    }

    pub fn norm_a(&self) -> f64 {
        self.norm_a
    }

    pub fn norm_b(&self) -> f64 {
        self.norm_b
    }

    pub fn is_dominant(&self) -> bool {
        (0..self.len()).all(|node| self.dominance(node) < 1.0)
    }

    /// ‖A‖ / (1 − ‖B‖), where the theorem applies.
    pub fn c1(&self) -> Option<f64> {
        (self.norm_b < 1.0).then(|| self.norm_a / (1.0 - self.norm_b))
    }

    /// The same system with node `order[k]` in place k.
    pub fn reordered(&self, order: &[u32]) -> Self {
        let mut place = vec![0; order.len()];
        for (k, &node) in (0..).zip(order) {
            place[node as usize] = k;
        }
        let links = Csr::from_rows(self.len(), self.edges(), |k, row| {
            row.extend(self.links.row(order[k] as usize).map(|(j, w)| (place[j], w)));
        });
        let diagonal = order.iter().map(|&node| self.diagonal[node as usize]).collect();
        Self { diagonal, links, ..*self }
    }
}
