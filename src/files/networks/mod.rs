//! Networks and systems: edges, graphs, positions, matrices and right-hand sides.

mod degrees;
mod edge_layout;
pub mod edge_list;
mod edges;
mod foreign;
mod gml;
pub mod graph;
mod graphml;
pub mod matrix;
mod matrix_layout;
pub mod matrix_market;
mod notation;
pub mod peers;
mod position_layout;
pub mod positions;
pub mod vector;

pub use edges::EdgeOptions;
pub use position_layout::Coordinates;
