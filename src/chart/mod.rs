//! From results, a trace or a calibration to a figure: which column takes which role, and what the captions say.

mod captions;
mod data;
mod draw;
mod request;
mod roles;
mod story;
mod suspects;

pub use data::Source;
pub use draw::draw;
pub use request::{Kind, Request, Stretch};
pub use story::Story;
pub use suspects::{Suspects, describe, times_of, with_unit};
