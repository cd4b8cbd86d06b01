//! From results, a trace or a calibration to a figure: which column takes which role, and what the captions say.

mod captions;
mod data;
mod default_kind;
mod draw;
mod gain_map;
mod pooling;
mod request;
mod roles;
mod suspects;
mod trace_figures;

pub use data::{ResultsFile, USUAL_VALUES};
pub use draw::draw;
pub use gain_map::GainMap;
pub use request::{Kind, Request, Stretch};
pub use suspects::{Suspects, times_of, with_unit};
pub use trace_figures::TraceFigures;
