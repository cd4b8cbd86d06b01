//! From results to a figure: which column takes which role, and what the captions say.

mod captions;
mod data;
mod draw;
mod request;
mod roles;

pub use data::Source;
pub use draw::draw;
pub use request::{Kind, Request, Stretch};
