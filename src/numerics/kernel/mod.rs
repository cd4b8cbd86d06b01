//! One Jacobi round over a block of trials, vectorised across the trials.
//!
//! Callers own the state and decide when to stop. Every function gives the same bits whether or
//! not its rows are split over threads.
//!
//! The rows take one of four formats: `equal` if a node weighs all its neighbours alike, `sliding` if
//! it also shares most of them with another node, `dense` if it hears over 40% of all nodes, and
//! otherwise `sparse`. `benches/machine.rs` measures the most that the machine can do, and the part
//! `kernels` of `scripts/benchmark.py` holds each format against that.

mod allocator;
mod dense;
mod destination;
pub mod draws;
mod edges;
mod equal;
pub mod in_turn;
mod lanes;
mod level;
pub mod lossy;
pub mod norms;
mod operator;
pub mod rms;
mod sliding;
mod sparse;
mod state;
mod wide;

pub use allocator::Allocator;
pub use edges::Edges;
pub use lanes::{LANES, Lanes};
pub(crate) use level::vectorized;
pub use level::{Cpu, InstructionSet, SimdLevel};
pub use operator::{Drive, Kernel, Operator};
pub use state::prefetch;
pub use wide::Wide;

/// The rows that share one storage format, and that one thread takes at a time.
const TILE: usize = 768;
