//! Holds docs/config.md against the table of keys.

use toml::{Table, Value};

use super::{RING, with};
use crate::experiment::config::{keys, leaves};

const REFERENCE: &str = include_str!("../../../../docs/config.md");

struct Row {
    key: &'static str,
    default: &'static str,
    meaning: &'static str,
}

/// Those of the tables that are headed `key`, `default` and `meaning`.
fn rows() -> Vec<Row> {
    let tables = REFERENCE.split("| key | default | meaning |\n|---|---|---|\n").skip(1);
    let lines = tables.flat_map(|table| table.lines().take_while(|line| line.starts_with('|')));
    let row = |line: &'static str| match line.split('|').map(str::trim).collect::<Vec<_>>()[..] {
        ["", key, default, meaning, ""] => Row { key: key.trim_matches('`'), default, meaning },
        _ => panic!("{line}"),
    };
    lines.map(row).collect()
}

#[test]
fn every_key_has_one_row_and_every_row_is_of_a_key() {
    let rows = rows();
    for row in &rows {
        assert!(keys::is_key(row.key), "{} is no key", row.key);
        assert!(!row.default.is_empty() && row.meaning.ends_with('.'), "{}", row.key);
    }
    for pattern in keys::ALL {
        let count = rows.iter().filter(|row| keys::matches(pattern, row.key)).count();
        let first_part = format!("{pattern}.");
        let is_table = keys::ALL.iter().any(|other| other.starts_with(&first_part));
        assert_eq!(count, usize::from(!is_table), "rows of {pattern}");
    }
}

#[test]
fn the_defaults_are_those_that_a_config_gets() {
    let rows = rows();
    let number = |value: &Value| value.as_float().or(value.as_integer().map(|whole| whole as f64));
    let numbers = |value: &Value| match value {
        Value::Array(items) => items.iter().map(number).collect(),
        value => number(value).map(|number| vec![number]),
    };
    let choices = [
        "topology.kind=unit-disc weights.rule=laplacian input.model=sine schedule.kind=stragglers",
        "input.model=random-walk faults.corrupt.0.round=3",
        "",
    ];
    let mut compared = 0;
    for choices in choices {
        let choices: Vec<&str> = choices.split_whitespace().collect();
        let config = with(RING, &choices).unwrap();
        for (key, value) in leaves(&config.resolved) {
            let is_chosen = choices.iter().any(|choice| choice.starts_with(&format!("{key}=")));
            let row = rows.iter().find(|row| row.key == key && row.default.starts_with('`'));
            let Some(row) = row else { continue };
            if is_chosen || key.starts_with("sweep") {
                continue;
            }
            let written = row.default.split('`').nth(1).unwrap();
            let written = &format!("default = {written}").parse::<Table>().unwrap()["default"];
            let is_same_number = numbers(value).is_some() && numbers(written) == numbers(value);
            assert!(written == value || is_same_number, "{key} is {value}");
            compared += 1;
        }
    }
    assert!(compared > 30, "{compared}");
}
