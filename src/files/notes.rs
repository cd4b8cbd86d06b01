//! What readers have to say of the files that they read.

#[derive(Clone, Debug, Default)]
pub struct Notes {
    /// A line for each file, which says how it was read.
    pub layouts: Vec<String>,
    /// What was skipped, or could have been meant otherwise.
    pub warnings: Vec<String>,
}
