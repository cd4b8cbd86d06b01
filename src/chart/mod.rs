//! From results or a trace to a figure: which column takes which role, and what the captions say.

mod captions;
mod data;
mod draw;
mod request;
mod roles;
mod story;

pub use data::Source;
pub use draw::draw;
pub use request::{Kind, Request, Stretch};
pub use story::Story;
