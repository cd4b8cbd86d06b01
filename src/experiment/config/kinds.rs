//! The kinds of value that a key can take.

use std::borrow::Cow;
use std::sync::Arc;

use toml::Value;

use crate::base::limits;
use crate::files::table::ColumnChoice;
use crate::files::text::number::{self, Comma};
use crate::simulate::Interval;

pub const NAN: &str = "nan";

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

/// A number, or `None` for "auto".
pub struct OrAuto(pub Number);

impl Kind for OrAuto {
    type Value = Option<f64>;

    fn wanted(&self) -> String {
        format!("\"auto\", or {}", self.0.wanted())
    }

    fn read(&self, value: &Value) -> Option<Option<f64>> {
        let is_auto = value.as_str().is_some_and(|text| text.trim().eq_ignore_ascii_case("auto"));
        if is_auto { Some(None) } else { self.0.read(value).map(Some) }
    }

    fn write(value: Option<f64>) -> Value {
        value.map_or("auto".into(), Value::from)
    }
}

/// A number, or `None` for NaN, which is stored as text since JSON has none.
pub struct OrNan(pub Number);

impl Kind for OrNan {
    type Value = Option<f64>;

    fn wanted(&self) -> String {
        format!("nan, or {}", self.0.wanted())
    }

    fn read(&self, value: &Value) -> Option<Option<f64>> {
        let is_nan = value.as_str().is_some_and(|text| text.trim().eq_ignore_ascii_case(NAN));
        if is_nan { Some(None) } else { self.0.read(value).map(Some) }
    }

    fn write(value: Option<f64>) -> Value {
        value.map_or(NAN.into(), Value::from)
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

/// `[least, most]`, or one count for both.
pub struct CountRange(pub Count);

impl Kind for CountRange {
    type Value = [u64; 2];
    const WHOLE: bool = true;

    fn wanted(&self) -> String {
        format!("{}, or [least, most] of such", self.0.wanted())
    }

    fn read(&self, value: &Value) -> Option<[u64; 2]> {
        let ends = match value.as_array().map(Vec::as_slice) {
            Some([least, most]) => [least, most],
            _ => [value, value],
        };
        Some([self.0.read(ends[0])?, self.0.read(ends[1])?]).filter(|[least, most]| least <= most)
    }

    fn write([least, most]: [u64; 2]) -> Value {
        if least == most {
            Count::write(least)
        } else {
            vec![Count::write(least), Count::write(most)].into()
        }
    }
}

/// Texts or numbers, taken as they are typed.
pub struct Words;

impl Kind for Words {
    type Value = Vec<String>;

    fn wanted(&self) -> String {
        "a list of texts or numbers, such as [-9999, \"ERR\"]".into()
    }

    fn read(&self, value: &Value) -> Option<Vec<String>> {
        NodeNames.read(value)
    }

    fn write(words: Vec<String>) -> Value {
        words.into()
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

/// The text of a formula. Its lines may come as a list, which suits JSON.
pub struct Lines;

impl Kind for Lines {
    type Value = String;

    fn wanted(&self) -> String {
        "text in quotes, with \"\"\" around several lines".into()
    }

    fn read(&self, value: &Value) -> Option<String> {
        match value {
            Value::String(text) => Some(text.replace("\r\n", "\n")),
            Value::Array(lines) => {
                Some(lines.iter().map(Value::as_str).collect::<Option<Vec<_>>>()?.join("\n"))
            }
            _ => None,
        }
    }

    fn write(text: String) -> Value {
        text.into()
    }
}

/// Named numbers.
pub struct Params;

impl Kind for Params {
    type Value = Vec<(String, f64)>;

    fn wanted(&self) -> String {
        "a table of finite numbers, such as { step = 0.1 }".into()
    }

    fn read(&self, value: &Value) -> Option<Self::Value> {
        let number = |value: &Value| value.as_bool().map(f64::from).or_else(|| as_number(value));
        value.as_table()?.iter().map(|(name, value)| Some((name.clone(), number(value)?))).collect()
    }

    fn write(params: Self::Value) -> Value {
        Value::Table(params.into_iter().map(|(name, value)| (name, value.into())).collect())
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

/// A list of finite numbers, which is not empty.
pub struct Numbers;

impl Kind for Numbers {
    type Value = Arc<[f64]>;

    fn wanted(&self) -> String {
        "a list with a finite number for each node".into()
    }

    fn read(&self, value: &Value) -> Option<Self::Value> {
        value.as_array().filter(|items| !items.is_empty())?.iter().map(as_number).collect()
    }

    fn write(numbers: Self::Value) -> Value {
        numbers.to_vec().into()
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
    type Value = Vec<ColumnChoice>;

    fn wanted(&self) -> String {
        "a list of columns, each a name in quotes or a number from 1".into()
    }

    fn read(&self, value: &Value) -> Option<Vec<ColumnChoice>> {
        let column = |item: &Value| match item {
            Value::Integer(number @ 1..) => Some(ColumnChoice(number.to_string())),
            item => Some(ColumnChoice(item.as_str()?.to_owned())),
        };
        match value {
            Value::String(list) => {
                Some(list.split(',').map(|name| ColumnChoice(name.trim().to_owned())).collect())
            }
            list => list.as_array().filter(|items| !items.is_empty())?.iter().map(column).collect(),
        }
    }

    fn write(columns: Vec<ColumnChoice>) -> Value {
        Value::Array(
            columns
                .into_iter()
                .map(|ColumnChoice(name)| name.parse::<i64>().map_or(name.into(), Value::from))
                .collect(),
        )
    }
}

/// Nodes by name. A number needs no quotes.
pub struct NodeNames;

impl Kind for NodeNames {
    type Value = Vec<String>;

    fn wanted(&self) -> String {
        "a list of the nodes' names, such as [\"3\", \"4\"]".into()
    }

    fn read(&self, value: &Value) -> Option<Vec<String>> {
        let name = |item: &Value| match item {
            Value::String(name) => Some(name.clone()),
            Value::Integer(number) => Some(number.to_string()),
            number => as_number(number).map(|number| number.to_string()),
        };
        match value {
            Value::String(list) => {
                Some(list.split(',').map(|name| name.trim().to_owned()).collect())
            }
            Value::Array(items) => items.iter().map(name).collect(),
            single => Some(vec![name(single)?]),
        }
    }

    fn write(names: Vec<String>) -> Value {
        names.into()
    }
}

/// Edges, each as the names of its two ends. One alone needs no list around it.
pub struct Pairs;

impl Kind for Pairs {
    type Value = Vec<[String; 2]>;

    fn wanted(&self) -> String {
        "a list of pairs of nodes, such as [[\"7\", \"8\"]]".into()
    }

    fn read(&self, value: &Value) -> Option<Self::Value> {
        let pair = |item: &Value| NodeNames.read(item)?.try_into().ok();
        let each = value.as_array().and_then(|items| items.iter().map(pair).collect());
        each.or_else(|| Some(vec![pair(value)?]))
    }

    fn write(pairs: Self::Value) -> Value {
        pairs.into_iter().map(Vec::from).collect::<Vec<_>>().into()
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
