//! How close does distributed Jacobi iteration get, and how soon, when its inputs keep changing
//! and its state may be corrupted?
//!
//! This is the library behind the `ss-iter` command. It implements *Self-stabilizing Numerical
//! Iterative Computation* (Hoch, Bickson and Dolev, arXiv:0811.3176). Load a [`Config`], build an
//! [`Experiment`] from it, and then analyze the network, run the sweep or track readings:
//!
//! ```
//! use ss_iter::{Config, Experiment, TrackOptions};
//!
//! let config = Config::parse(
//!     r#"
//!     trials = 100
//!     topology = { kind = "ring", n = 4 }
//!     weights = { rule = "laplacian" }
//!     sweep = { delta = 0.1, iterations = [1, 100] }
//!     "#,
//! )?;
//! let experiment = Experiment::new(config)?;
//!
//! // Each node weighs its two neighbours by a third each.
//! let analysis = experiment.analyze();
//! assert!((analysis.figures.norm_b - 2.0 / 3.0).abs() < 1e-12);
//! assert_eq!(analysis.converges, Some(true));
//!
//! // After 100 rounds the start is forgotten, and no trial is further than δ from the solution.
//! let cells = experiment.run()?;
//! assert_eq!((cells[1].iterations, cells[1].violations), (100, Some(0)));
//! assert!(cells[1].error_max < 0.1);
//!
//! // The third sensor has not reported yet, so it follows its neighbours.
//! let mut tracker = experiment.tracker(TrackOptions::default())?;
//! let outputs = tracker.step(&[20.0, 20.0, f64::NAN, 20.0])?;
//! assert!((outputs[2] - 20.0).abs() < 1e-12);
//! # Ok::<(), ss_iter::Error>(())
//! ```
//!
//! A [`Study`] runs a config over any of its keys, also with a [`Rule`] of your own.
//! [`Study::results`] reports its progress, and gives the results as columns. A network may be given as
//! [`NetworkArrays`].
//!
//! The default feature `cli` holds the command line, and needs the feature `pictures`, which holds `Plot`
//! and its fonts. Turn both off with `default-features = false` for a lighter build.

// Much of `files` and `study` is there for the command line.
#![cfg_attr(not(feature = "cli"), allow(dead_code, unused_imports))]

mod base;
#[cfg(feature = "cli")]
mod cli;
#[cfg(feature = "cli")]
mod deploy;
mod experiment;
mod files;
#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod in_memory;
mod node;
mod numerics;
#[cfg(feature = "pictures")]
mod pictures;
mod rules;
mod sensors;
mod simulate;
#[cfg(test)]
mod testing;

pub use base::error::Error;
pub use base::options::respell_options;
#[cfg(feature = "cli")]
pub use cli::main_with;
#[cfg(feature = "cli")]
#[doc(hidden)]
pub use cli::{command_line, command_line_of};
pub use experiment::Experiment;
pub use experiment::config::{Config, NetworkArrays, Setting};
pub use experiment::stress::{Card, StressOptions};
pub use experiment::study::{Results, Row, Study};
pub use files::table::{Column, Values};
#[doc(hidden)]
pub use numerics::kernel::Allocator;
pub use numerics::theory::{Analysis, Figures};
#[cfg(feature = "pictures")]
pub use pictures::Plot;
pub use rules::{Rule, Update};
pub use sensors::track::{TrackOptions, Tracker};
pub use simulate::sweep::Cell;
