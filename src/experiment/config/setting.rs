//! The value of a varied key, as the results show it.

use std::fmt;

use serde::Serialize;
use toml::Value;

use crate::files::text::number;

/// The value that a varied key has at one point of a study.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[serde(untagged)]
#[non_exhaustive]
pub enum Setting {
    /// A count or a seed.
    Whole(i64),
    /// Any other number.
    Number(f64),
    /// `true` or `false`.
    Flag(bool),
    /// A word, the name of a case or a file, or a list or table as TOML spells it.
    Text(String),
}

impl Setting {
    pub(crate) fn of(value: &Value) -> Self {
        match value {
            Value::Integer(whole) => Self::Whole(*whole),
            Value::Float(number) => Self::Number(*number),
            Value::Boolean(flag) => Self::Flag(*flag),
            Value::String(text) => Self::Text(text.clone()),
            other => Self::Text(other.to_string()),
        }
    }

    /// The value, if it is a number of either kind.
    pub fn as_number(&self) -> Option<f64> {
        match *self {
            Self::Whole(whole) => Some(whole as f64),
            Self::Number(number) => Some(number),
            _ => None,
        }
    }
}

impl fmt::Display for Setting {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Whole(whole) => whole.fmt(f),
            Self::Number(value) => number::exact(*value).fmt(f),
            Self::Flag(flag) => flag.fmt(f),
            Self::Text(text) => text.fmt(f),
        }
    }
}
