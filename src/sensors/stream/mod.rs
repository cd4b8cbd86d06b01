//! Readings in, and the same shape out: the one loop that `track` and `calibrate` share.
//!
//! A [`Feed`] reads files or a live stream. [`follow`] hands each step to a [`Processor`], and the
//! [`Sink`] writes what comes of it. Nothing here prints; that is left to the [`Host`].

mod calibration;
pub mod calibration_summary;
mod feed;
mod follow;
mod frame;
mod host;
mod journal;
mod learning;
mod live;
mod outcome;
mod sink;
mod state;
mod tracking;
mod tracking_summary;
mod trainer;
mod watch;

pub use calibration::{Calibration, CalibrationOptions, ModelSource};
pub use feed::Feed;
pub use follow::{Processor, follow};
pub use frame::Frame;
pub use host::{Host, Quiet};
pub use journal::Journal;
pub use outcome::CalibrationOutcome;
pub use sink::Sink;
pub use state::{CalibrationState, Identity, TrustedSteps};
pub use tracking::Tracking;
pub use tracking_summary::tracking_summary;
pub use trainer::{Learned, Trainer};
