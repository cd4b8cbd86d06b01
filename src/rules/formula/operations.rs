//! What each operation gives for plain numbers. This is their definition.

use std::cmp::Ordering;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Unary {
    Negate,
    Not,
    Abs,
    Sqrt,
    Exp,
    Log,
    Tanh,
    Sign,
    Floor,
    Finite,
}

impl Unary {
    pub fn apply(self, x: f64) -> f64 {
        match self {
            Self::Negate => -x,
            Self::Not => f64::from(x == 0.0),
            Self::Abs => x.abs(),
            Self::Sqrt => x.sqrt(),
            Self::Exp => x.exp(),
            Self::Log => x.ln(),
            Self::Tanh => x.tanh(),
            Self::Sign if x == 0.0 => 0.0,
            Self::Sign => x.signum(),
            Self::Floor => x.floor(),
            Self::Finite => f64::from(x.is_finite()),
        }
    }
}

/// `a > b` is held as `b < a`, and `a >= b` as `b <= a`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Binary {
    Add,
    Subtract,
    Multiply,
    Divide,
    Power,
    Remainder,
    Less,
    AtMost,
    Equal,
    Unequal,
    And,
    Or,
    Min,
    Max,
}

impl Binary {
    pub fn apply(self, a: f64, b: f64) -> f64 {
        match self {
            Self::Add => a + b,
            Self::Subtract => a - b,
            Self::Multiply => a * b,
            Self::Divide => a / b,
            Self::Power => a.powf(b),
            Self::Remainder => remainder(a, b),
            Self::Less => f64::from(a < b),
            Self::AtMost => f64::from(a <= b),
            Self::Equal => f64::from(a == b),
            Self::Unequal => f64::from(a != b),
            Self::And => f64::from(a != 0.0 && b != 0.0),
            Self::Or => f64::from(a != 0.0 || b != 0.0),
            Self::Min if a < b || a.is_nan() => a,
            Self::Max if a > b || a.is_nan() => a,
            Self::Min | Self::Max => b,
        }
    }
}

/// With the sign of `b`, as in Python.
fn remainder(a: f64, b: f64) -> f64 {
    let rest = a % b;
    if rest == 0.0 {
        0.0_f64.copysign(b)
    } else if (rest < 0.0) != (b < 0.0) {
        rest + b
    } else {
        rest
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Reduction {
    Sum,
    Min,
    Max,
    Median,
}

impl Reduction {
    /// It may reorder the `values`.
    pub fn apply(self, values: &mut [f64]) -> f64 {
        let Some((&first, rest)) = values.split_first() else { return 0.0 };
        let fold = |step: Binary| rest.iter().fold(first, |so_far, &next| step.apply(so_far, next));
        match self {
            Self::Sum => fold(Binary::Add),
            Self::Min => fold(Binary::Min),
            Self::Max => fold(Binary::Max),
            Self::Median => median(values),
        }
    }
}

/// The order of `median` and `rank`: NaN is the highest, and −0 ties with 0.
pub fn order_of(a: &f64, b: &f64) -> Ordering {
    a.partial_cmp(b).unwrap_or_else(|| a.is_nan().cmp(&b.is_nan()))
}

/// Never −0, so that it does not matter which of two zeros is in the middle.
fn median(values: &mut [f64]) -> f64 {
    let count = values.len();
    let (below, &mut upper, _) = values.select_nth_unstable_by(count / 2, order_of);
    match below.iter().copied().max_by(order_of) {
        Some(lower) if count.is_multiple_of(2) => lower * 0.5 + upper * 0.5 + 0.0,
        _ => upper + 0.0,
    }
}
