//! Whatever a run or a case is called, its results read back.

use serde_json::json;

use crate::folder::{Folder, assert_mentions};

const NAMES: [&str; 16] = [
    "a;b",
    "a;b;c;d;e;f;g;h;i;j;k;l;m;n;o;p",
    "a,b",
    "1,5",
    "a|b",
    "say \"hi\"",
    "\"",
    " padded ",
    "=SUM(A1)",
    "'=SUM(A1)",
    "#1",
    "-x",
    "total",
    "delta",
    "sep=;",
    "温度 ‖B‖",
];

fn write_study(folder: &Folder, name: &str, cases: &[&str]) {
    let cases: Vec<_> = cases.iter().map(|case| json!({ "name": case })).collect();
    let config = json!({
        "name": name,
        "trials": 4,
        "topology": { "kind": "ring", "n": 5 },
        "sweep": { "delta": [0, 0.1], "iterations": [1, 5] },
        "case": cases,
    });
    folder.write("study.json", &config.to_string());
}

#[test]
fn results_with_any_names_are_checked_merged_and_drawn() {
    let folder = Folder::new();
    for (name, other) in NAMES.iter().zip(NAMES.iter().cycle().skip(1)) {
        write_study(&folder, name, &[name, other]);
        folder.ok("run study.json --shard 0/2 --out a.csv");
        folder.ok("run study.json --shard 1/2 --out b.csv");
        folder.ok("merge a.csv b.csv --out both.csv");
        assert_mentions(&folder.ok("check study.json both.csv").err, &["no difference in 8 cells"]);
        folder.ok("plot both.csv --out both.svg");
        assert_mentions(&folder.read("both.svg"), &[&name.trim().replace('"', "&quot;")]);
    }
}

#[test]
fn only_names_that_need_it_are_quoted_or_marked_as_text() {
    let folder = Folder::new();
    write_study(&folder, "plain name", &["a;b", "say \"hi\"", "=1+1", "-1"]);
    let text = folder.ok("run study.json --out -").out;
    for start in ["\"a;b\"", "\"say \"\"hi\"\"\"", "'=1+1", "-1"] {
        assert_mentions(&text, &[&format!("\nplain name,{start},0.0,1,4,")]);
    }
}

#[test]
fn results_with_semicolons_in_names_may_be_edited_and_saved_again() {
    let folder = Folder::new();
    write_study(&folder, "a;b", &["c;d", "e"]);
    let text = folder.ok("run study.json --out -").out.replace('"', "");
    let lines: Vec<&str> = text.lines().collect();
    let with_index = lines.iter().enumerate().map(|(row, line)| match row {
        0 => format!(",{line}\n"),
        _ => format!("{row},{line}\n"),
    });
    let saved_again = [
        with_index.collect(),
        format!("{}\n\n# a note\n,,,\n{}\n", lines[..4].join("\n"), lines[4..].join("\n")),
        format!("{text}{}\n", lines[0]),
        format!("A title\r\n{}", text.replace('\n', "\r\n")),
    ];
    for text in saved_again {
        folder.write("again.csv", &text);
        assert_mentions(&folder.ok("check study.json again.csv").err, &["no difference in 8"]);
    }
    folder.write("again.csv", &text.replace(lines[3], &format!("#{}", lines[3])));
    assert_mentions(&folder.exits(1, "check study.json again.csv").out, &["missing from"]);
    folder.write("again.csv", &text.replace(lines[5], &format!("\"{}", lines[5])));
    folder.refuses("check study.json again.csv", "line 6: a quote is opened");
}
