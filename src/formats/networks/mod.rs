//! Networks and systems: edges, positions, matrices and right-hand sides.

pub mod edge_list;
pub mod matrix_market;
pub mod positions;
pub mod vector;
