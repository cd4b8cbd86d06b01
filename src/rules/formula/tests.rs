//! The language against Python's answers, and its errors.

use super::scalar::NodeValues;
use super::{Formula, FormulaText, Given, Operation, Problem, Section};
use crate::base::limits::{FORMULA_BYTES, FORMULA_DEPTH, FORMULA_MEMORY, MESSAGE_NUMBERS};
use crate::rules::shipped;
use crate::testing::random;

const PLAIN: FormulaText = FormulaText {
    start: "x = 0\nheard.x = 0",
    send: "message.x = x",
    update: "",
    output: "x",
    params: &[],
};

fn compile(text: FormulaText) -> Result<Formula, Problem> {
    text.compile(|problem| problem.message.clone())
}

/// At a node whose edges have these `entries`.
fn value(output: &str, entries: &[f64]) -> f64 {
    let formula = compile(FormulaText { output, ..PLAIN }).unwrap();
    let code = formula.code(Section::Output);
    let read = |operation, _, edge: usize| match operation {
        Operation::Given(Given::Entry) => entries[edge],
        Operation::Given(Given::Degree) => entries.len() as f64,
        _ => unreachable!(),
    };
    let mut values = NodeValues::default();
    values.compute(code, &vec![true; code.values.len()], entries.len(), read);
    values.get(code, code.results[0].1, 0)
}

#[track_caller]
fn assert_values(entries: &[f64], cases: &[(&str, f64)]) {
    for &(text, expected) in cases {
        let actual = value(text, entries);
        assert!(actual == expected || (actual.is_nan() && expected.is_nan()), "{text}: {actual}");
    }
}

#[test]
fn expressions_mean_what_they_do_in_python() {
    let cases = [
        ("1 + 2 * 3 - 4 / 8", 6.5),
        ("-2 ** 2", -4.0),
        ("2 ** -1", 0.5),
        ("2 ** 3 ** 2", 512.0),
        ("8 - 3 - 2", 3.0),
        ("8 / 4 / 2", 1.0),
        ("-7 % 3", 2.0),
        ("7 % -3", -2.0),
        ("2 * 7 % 4", 2.0),
        ("3 > 2 > 1", 1.0),
        ("1 < 3 < 2", 0.0),
        ("not 1 == 2", 1.0),
        ("1 or 0 and 0", 1.0),
        ("not 0 and 0", 0.0),
        ("1 if 0 else 2 if 0 else 3", 3.0),
        ("1 + 1 if 0 else 5 + 1", 6.0),
        ("1_000 + .5 + 2. + 1e-1 * 10 # a comment", 1003.5),
        ("(1 +\n 2) \\\n * 2", 6.0),
        ("floor(-1.5) + sign(-3) + sign(0) + abs(-4) + sqrt(9)", 4.0),
        ("exp(0) + log(1) + tanh(0)", 1.0),
        ("clip(5, 0, 2) + min(1, 2) + max(1, 2,)", 5.0),
    ];
    assert_values(&[], &cases);
}

#[test]
fn a_nan_is_kept_except_where_it_is_not_taken() {
    let nan = f64::NAN;
    let cases = [
        ("1 if 1 else 0 / 0", 1.0),
        ("finite(0 / 0) + finite(1 / 0) + finite(3)", 1.0),
        ("min(0 / 0, 1)", nan),
        ("max(1, 0 / 0)", nan),
        ("clip(0 / 0, 0, 1)", nan),
        ("min(entry)", nan),
        ("max(entry)", nan),
        ("mean(entry)", nan),
        ("median(entry)", 7.0),
        ("sum(rank(entry) if entry != entry else 0)", 2.0),
    ];
    assert_values(&[7.0, nan, 1.0], &cases);
}

#[test]
fn reductions_run_over_the_edges_and_give_0_for_none() {
    let cases = [
        ("sum(entry)", 16.0),
        ("mean(entry)", 4.0),
        ("min(entry) + 10 * max(entry)", 91.0),
        ("median(entry)", 3.0),
        ("sum(2)", 8.0),
        ("sum(entry - mean(entry))", 0.0),
        // The ranks are 1, 3, 0 and 2.
        ("sum(rank(entry) * entry)", 36.0),
    ];
    assert_values(&[3.0, 9.0, 1.0, 3.0], &cases);
    for (text, _) in cases {
        assert_eq!(value(text, &[]), 0.0, "{text}");
    }
}

#[test]
fn each_error_marks_its_place_and_gives_the_fix() {
    let update = |update| FormulaText { update, ..PLAIN };
    let cases = [
        (update("x = inptu"), "inptu", "did you mean `input`?"),
        (update("x = x ^ 2"), "^", "write ** for a power"),
        (update("x = 1 + heard.x"), "heard.x", "put it in sum(…)"),
        (update("x = sum(heard.y)"), "heard.y", "add message.y = … to send"),
        (update("x = y\ny = 1"), "y", "used before it is set"),
        (update("x += 1"), "+=", "write x = x + …"),
        (update("x = 2 x"), "x", "put an operator"),
        (update("x = (1 + 2"), "(", "never closed"),
        (update("x = np.sum(heard.x)"), "np.sum(heard.x)", "did you mean `sum`?"),
        (update("x = clip(x, 1)"), "clip(x, 1)", "clip(x, low, high)"),
        (update("x = arbitrary()"), "arbitrary()", "only for start"),
        (update("x = 1 if x"), "", "in place of `else`"),
        (update("degree = 1"), "degree", "cannot be set"),
        (update("message.x = 1"), "message.x", "only in send"),
        (FormulaText { send: "", ..PLAIN }, "heard.x", "never sent"),
        (FormulaText { start: "x = 0", ..PLAIN }, "message.x", "add heard.x = … to start"),
        (FormulaText { output: "weight", ..PLAIN }, "weight", "one for the node"),
        (FormulaText { output: "y", update: "y = 1", ..PLAIN }, "y", "lasts only for one update"),
    ];
    for (text, marked, fix) in cases {
        let problem = compile(text).unwrap_err();
        assert_eq!(&text.of(problem.section)[problem.span.clone()], marked, "{problem:?}");
        assert!(problem.message.contains(fix), "{problem:?}");
    }
}

#[test]
fn the_mark_stands_under_the_place_whatever_the_letters() {
    let update = "y = 1\n\tδ = y +\tγγ # why";
    let problem = compile(FormulaText { update, ..PLAIN }).unwrap_err();
    assert_eq!(problem.line_index(update), 1);
    assert_eq!(problem.excerpt(update), "    δ = y + γγ # why\n            ^^");
}

#[test]
fn what_is_past_a_limit_is_refused() {
    let lines = |prefix: &str, count: usize| -> String {
        (0..count).map(|index| format!("{prefix}{index} = 0\n")).collect()
    };
    let depth = FORMULA_DEPTH + 2;
    let starts = [
        "#".repeat(FORMULA_BYTES + 1),
        format!("x = {}1{}", "(".repeat(depth), ")".repeat(depth)),
        format!("x = {}1", "-".repeat(10_000)),
        format!("x = 1{}", " + 1".repeat(depth)),
        format!("x = 1{}", "**1".repeat(4_000)),
        lines("x", FORMULA_MEMORY + 1),
        lines("heard.x", MESSAGE_NUMBERS + 1),
    ];
    for start in &starts {
        let message = compile(FormulaText { start, ..PLAIN }).unwrap_err().message;
        assert!(message.contains("over the limit"), "{message}");
    }
}

#[test]
fn damaged_rules_compile_or_are_refused_at_a_place_that_can_be_shown() {
    let pieces: Vec<&str> = "( ) , = == ** - . \n # \\ if else not sum( rank( heard. message. \
        sends 1e 0 é − \u{0} \r ; arbitrary() random()"
        .split(' ')
        .collect();
    let mut random = random(3);
    let mut compiled = 0;
    for rule in shipped::ALL {
        let table: toml::Table = rule.text.parse().unwrap();
        let params = ["step", "f", "threshold", "refresh"].map(|name| (name.to_owned(), 1.0));
        for _ in 0..1500 {
            let mut sections = Section::ALL.map(|section| {
                let default = if section == Section::Output { "x" } else { "" };
                let text = table["rule"].get(section.name()).and_then(toml::Value::as_str);
                text.unwrap_or(default).to_owned()
            });
            for _ in 0..=random.below(3) {
                let text = &mut sections[random.below(4)];
                let mut letters: Vec<char> = text.chars().collect();
                let from = random.below(letters.len() + 1);
                let to = letters.len().min(from + random.below(4));
                letters.splice(from..to, pieces[random.below(pieces.len())].chars());
                *text = letters.into_iter().collect();
            }
            let [start, send, update, output] = &sections;
            let text = FormulaText { start, send, update, output, params: &params };
            match compile(text) {
                Ok(_) => compiled += 1,
                Err(problem) => assert!(problem.excerpt(text.of(problem.section)).ends_with('^')),
            }
        }
    }
    assert!(compiled > 50, "{compiled}");
}
