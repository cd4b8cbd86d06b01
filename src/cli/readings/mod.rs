//! What `track` and `calibrate` share: tables of readings in, and the same shape out.

mod arguments;
mod feed;
mod live;
mod sink;

pub use arguments::ReadingsArgs;
pub use feed::{Feed, stamp_of};
pub use sink::Sink;
