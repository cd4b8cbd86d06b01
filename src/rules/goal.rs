//! What a rule is meant to reach, and so what its error is taken from. Only live, honest nodes count.

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Goal {
    /// u, where W u = v.
    Solution,
    /// The mean of the centres.
    Average,
    /// Any one value within the range of the centres.
    Agreement,
    /// The node's own centre.
    Input,
}

impl Goal {
    /// The name of the error, for an axis or a sentence.
    pub fn error_name(self) -> &'static str {
        match self {
            Self::Solution => "error",
            Self::Average => "distance from the average",
            Self::Agreement => "distance from agreement",
            Self::Input => "distance from own input",
        }
    }
}
