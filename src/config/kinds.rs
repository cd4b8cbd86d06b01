//! The kinds of value that a key can take.

use std::borrow::Cow;

use toml::Value;

use crate::formats::table::Column;
use crate::formats::text::number::{self, Comma};
use crate::limits;
use crate::simulate::Interval;

pub trait Kind {
    type Value: Clone;
    const WHOLE: bool = false;
    /// Completes "it must be …".
    fn wanted(&self) -> String;
    fn read(&self, value: &Value) -> Option<Self::Value>;
    /// As it stands in the resolved config.
    fn write(value: Self::Value) -> Value;
}

pub fn as_number(value: &Value) -> Option<f64> {
    match value {
        Value::Integer(number) => Some(*number as f64),
        Value::Float(number) => Some(*number + 0.0).filter(|number| number.is_finite()),
        Value::String(text) => number::parse_finite(text.trim(), Comma::Unknown).ok(),
        _ => None,
    }
}

/// A condition, and its wording.
pub struct Number(pub fn(f64) -> bool, pub &'static str);

impl Kind for Number {
    type Value = f64;

    fn wanted(&self) -> String {
        self.1.into()
    }

    fn read(&self, value: &Value) -> Option<f64> {
        as_number(value).filter(|&number| self.0(number))
    }

    fn write(value: f64) -> Value {
        value.into()
    }
}

/// The least and the most.
pub struct Count(pub u64, pub u64);

impl Kind for Count {
    type Value = u64;
    const WHOLE: bool = true;

    fn wanted(&self) -> String {
        format!("a whole number from {} to the limit of {}", self.0, self.1)
    }

    fn read(&self, value: &Value) -> Option<u64> {
        let whole =
            || as_number(value).filter(|x| x.fract() == 0.0 && x.abs() < 9e15).map(|x| x as i64);
        let count = u64::try_from(value.as_integer().or_else(whole)?).ok()?;
        (self.0..=self.1).contains(&count).then_some(count)
    }

    fn write(value: u64) -> Value {
        (value as i64).into()
    }
}

pub struct Flag;

impl Kind for Flag {
    type Value = bool;

    fn wanted(&self) -> String {
        "true or false".into()
    }

    fn read(&self, value: &Value) -> Option<bool> {
        value.as_bool().or_else(|| value.as_str()?.to_lowercase().parse().ok())
    }

    fn write(value: bool) -> Value {
        value.into()
    }
}

pub struct Text;

impl Text {
    pub const fn of(text: &'static str) -> Cow<'static, str> {
        Cow::Borrowed(text)
    }
}

impl Kind for Text {
    type Value = Cow<'static, str>;

    fn wanted(&self) -> String {
        "text in quotes".into()
    }

    fn read(&self, value: &Value) -> Option<Self::Value> {
        value.as_str().map(|text| text.to_owned().into())
    }

    fn write(value: Self::Value) -> Value {
        value.into_owned().into()
    }
}

/// `[low, high]`, or one number for both.
pub struct Range;

impl Kind for Range {
    type Value = Interval;

    fn wanted(&self) -> String {
        "[low, high], two finite numbers in that order".into()
    }

    fn read(&self, value: &Value) -> Option<Interval> {
        let (low, high) = match value.as_array().map(Vec::as_slice) {
            Some([low, high]) => (low, high),
            _ => (value, value),
        };
        Some(Interval(as_number(low)?, as_number(high)?)).filter(|range| range.0 <= range.1)
    }

    fn write(value: Interval) -> Value {
        vec![value.0, value.1].into()
    }
}

/// One or more numbers from 0 to 1. They come out ascending and distinct.
pub struct Shares;

impl Kind for Shares {
    type Value = Vec<f64>;

    fn wanted(&self) -> String {
        format!("a list of up to {} numbers from 0 to 1, such as [0.5, 0.99]", limits::QUANTILES)
    }

    fn read(&self, value: &Value) -> Option<Vec<f64>> {
        let items = value.as_array().map_or(std::slice::from_ref(value), Vec::as_slice);
        let share = |item| as_number(item).filter(|share| (0.0..=1.0).contains(share));
        let mut shares: Vec<f64> = items.iter().map(share).collect::<Option<_>>()?;
        shares.sort_by(f64::total_cmp);
        shares.dedup_by(|a, b| *a - *b < 1e-12);
        (shares.len() <= limits::QUANTILES).then_some(shares)
    }

    fn write(shares: Vec<f64>) -> Value {
        shares.into()
    }
}

/// Columns of a table, each a name or a number from 1.
pub struct Columns;

impl Kind for Columns {
    type Value = Vec<Column>;

    fn wanted(&self) -> String {
        "a list of columns, each a name in quotes or a number from 1".into()
    }

    fn read(&self, value: &Value) -> Option<Vec<Column>> {
        let column = |item: &Value| match item {
            Value::Integer(number @ 1..) => Some(Column(number.to_string())),
            item => Some(Column(item.as_str()?.to_owned())),
        };
        match value {
            Value::String(list) => {
                Some(list.split(',').map(|name| Column(name.trim().to_owned())).collect())
            }
            list => list.as_array().filter(|items| !items.is_empty())?.iter().map(column).collect(),
        }
    }

    fn write(columns: Vec<Column>) -> Value {
        Value::Array(
            columns
                .into_iter()
                .map(|Column(name)| name.parse::<i64>().map_or(name.into(), Value::from))
                .collect(),
        )
    }
}

/// A table or a list, which its own parser takes apart.
pub struct Nested;

impl Kind for Nested {
    type Value = Value;

    fn wanted(&self) -> String {
        "a table".into()
    }

    fn read(&self, value: &Value) -> Option<Value> {
        Some(value.clone())
    }

    fn write(value: Value) -> Value {
        value
    }
}
