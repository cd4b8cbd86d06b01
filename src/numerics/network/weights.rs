//! Weight rules: from a graph to W.

use super::{Csr, Names};
use crate::base::error::{Result, invalid};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum WeightRule {
    /// (d_max + 1) I − adjacency, where a degree is a sum of absolute weights.
    MaxDegree { weighted: bool },
    /// I + coupling · L, where the rows of L sum to zero.
    Laplacian { coupling: f64, weighted: bool },
    /// The weights are the paper's w(p_i, p_j): A on the diagonal and B off it.
    Given,
}

impl WeightRule {
    pub fn reads_weights(self) -> bool {
        match self {
            Self::MaxDegree { weighted } | Self::Laplacian { weighted, .. } => weighted,
            Self::Given => true,
        }
    }

    /// The diagonal that goes with these `links`, which are the rest of W. `None` if the weights are given.
    pub fn diagonal_for(self, links: &Csr) -> Option<Vec<f64>> {
        let rows = (0..links.len()).map(|i| links.values(i).iter());
        match self {
            Self::MaxDegree { .. } => {
                let largest = rows.map(|row| row.map(|w| w.abs()).sum()).fold(0.0, f64::max);
                Some(vec![largest + 1.0; links.len()])
            }
            Self::Laplacian { .. } => Some(rows.map(|row| 1.0 - row.sum::<f64>()).collect()),
            Self::Given => None,
        }
    }

    /// The diagonal of W, and the rest of it.
    pub fn apply(self, mut adjacency: Csr, names: &Names) -> Result<(Vec<f64>, Csr)> {
        let own = adjacency.take_diagonal();
        let nodes = 0..adjacency.len();
        let diagonal = match self {
            Self::MaxDegree { .. } => {
                adjacency.scale_rows(|_| -1.0);
                self.diagonal_for(&adjacency).unwrap_or_default()
            }
            Self::Laplacian { coupling, .. } => {
                let degree = |i| adjacency.values(i).iter().sum::<f64>();
                let diagonal = nodes.map(|i| 1.0 + coupling * degree(i)).collect();
                adjacency.scale_rows(|_| -coupling);
                diagonal
            }
            Self::Given => {
                if let Some(node) = own.iter().position(|&weight| weight == 0.0) {
                    let name = names.get(node);
                    return Err(invalid!(
                        "node {name} has no weight for its own input, which the `given` rule \
                         needs; add a line such as `{name} {name} 0.5`"
                    ));
                }
                adjacency.scale_rows(|i| -1.0 / own[i]);
                own.iter().map(|weight| 1.0 / weight).collect()
            }
        };
        Ok((diagonal, adjacency))
    }
}
