//! From results, a trace or a calibration to a figure: which column takes which role, and what the captions say.

mod assignment;
mod axis_choice;
mod captions;
mod card;
mod data;
mod default_kind;
mod draw;
mod gain_map;
mod leftovers;
mod pooling;
mod request;
mod roles;
mod sources;
mod suspects;
mod trace_figures;
mod trace_heatmap;

pub use card::figure_of_card;
pub use gain_map::GainMap;
pub use request::{ChartKind, Request, Stretch, parse_filter, parse_range};
pub use sources::{Metadata, figure_of, figure_of_tables};
pub use suspects::{Suspects, times_of, with_unit};
pub use trace_figures::TraceFigures;
