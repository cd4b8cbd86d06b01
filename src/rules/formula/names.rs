//! The names and functions that the language brings, and what to say of those that it lacks.

use super::code::Given;
use super::operations::Unary;
use super::syntax::KEYWORDS;
use super::tokens::{is_name_part, is_name_start};
use crate::base::wording::{nearest, quoted};

pub const HEARD: &str = "heard.";
pub const MESSAGE: &str = "message.";
pub const SENDS: &str = "sends";

pub const GIVEN: [(&str, Given); 11] = [
    ("input", Given::Input),
    ("round", Given::Round),
    ("nodes", Given::Nodes),
    ("diagonal", Given::Diagonal),
    ("input_weight", Given::InputWeight),
    ("degree", Given::Degree),
    ("out_degree", Given::OutDegree),
    ("fresh", Given::Fresh),
    ("entry", Given::Entry),
    ("weight", Given::Weight),
    ("their_degree", Given::TheirDegree),
];

pub const UNARY_FUNCTIONS: [(&str, Unary); 8] = [
    ("abs", Unary::Abs),
    ("sqrt", Unary::Sqrt),
    ("exp", Unary::Exp),
    ("log", Unary::Log),
    ("tanh", Unary::Tanh),
    ("sign", Unary::Sign),
    ("floor", Unary::Floor),
    ("finite", Unary::Finite),
];

/// Each with the way to call it.
const OTHER_FUNCTIONS: [(&str, &str); 9] = [
    ("sum", "sum(e)"),
    ("mean", "mean(e)"),
    ("median", "median(e)"),
    ("rank", "rank(e)"),
    ("min", "min(a, b), or min(e) over the edges"),
    ("max", "max(a, b), or max(e) over the edges"),
    ("clip", "clip(x, low, high)"),
    ("arbitrary", "arbitrary()"),
    ("random", "random()"),
];

/// Names that Python or NumPy has, and what to write for them.
const FOREIGN_NAMES: [(&str, &str); 14] = [
    ("True", "1"),
    ("False", "0"),
    ("pi", "3.141592653589793"),
    ("inf", "1 / 0"),
    ("nan", "0 / 0"),
    ("len", "degree"),
    ("count", "sum(condition)"),
    ("pow", "a ** b"),
    ("where", "a if condition else b"),
    ("isfinite", "finite(x)"),
    ("isnan", "x != x"),
    ("ceil", "-floor(-x)"),
    ("ln", "log(x)"),
    ("avg", "mean(e)"),
];

pub fn given(name: &str) -> Option<Given> {
    GIVEN.iter().find(|(ours, _)| *ours == name).map(|&(_, given)| given)
}

fn functions() -> impl Iterator<Item = &'static str> + Clone {
    UNARY_FUNCTIONS
        .iter()
        .map(|(name, _)| *name)
        .chain(OTHER_FUNCTIONS.iter().map(|(name, _)| *name))
}

/// How the function is called, if there is one of this name.
pub fn usage(function: &str) -> Option<String> {
    if UNARY_FUNCTIONS.iter().any(|(name, _)| *name == function) {
        return Some(format!("{function}(x)"));
    }
    OTHER_FUNCTIONS.iter().find(|(name, _)| *name == function).map(|(_, usage)| (*usage).to_owned())
}

/// The fix for a name that another language has.
pub fn fix_for_foreign(name: &str) -> Option<String> {
    let (_, ours) = FOREIGN_NAMES.iter().find(|(theirs, _)| theirs.eq_ignore_ascii_case(name))?;
    Some(format!("write {ours}"))
}

pub fn unknown_function(name: &str) -> String {
    // As in np.sum.
    let bare = name.rsplit('.').next().unwrap_or(name);
    let fix = fix_for_foreign(bare)
        .or_else(|| Some(format!("did you mean `{}`?", nearest(bare, functions())?)))
        .unwrap_or_else(|| {
            format!("the functions are {}", functions().collect::<Vec<_>>().join(", "))
        });
    format!("there is no function {}; {fix}", quoted(name))
}

pub fn is_plain_name(name: &str) -> bool {
    name.starts_with(is_name_start) && name.chars().all(is_name_part)
}

/// The error says what is wrong, and the fix.
pub fn check_parameter_name(name: &str) -> Result<(), &'static str> {
    if !is_plain_name(name) {
        return Err("is no name that a formula can use; use letters, digits and _");
    }
    if given(name).is_some() || name == SENDS || KEYWORDS.contains(&name) {
        return Err("has a meaning of its own in a formula; choose another name");
    }
    Ok(())
}
