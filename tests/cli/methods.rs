use serde_json::Value;

use crate::folder::{Folder, assert_mentions, assert_near};

const FROM_ONE: &str = "--set start.range=1 --set input.center=0";

fn analysis(folder: &Folder, flags: &str) -> Value {
    serde_json::from_str(
        &folder.ok(&format!("analyze small.toml --json --tolerance 1e-6 {FROM_ONE} {flags}")).out,
    )
    .unwrap()
}

fn figures<const N: usize>(report: &Value, keys: [&str; N]) -> [f64; N] {
    keys.map(|key| report[key].as_f64().unwrap())
}

/// The nine-point Laplacian of a 30 × 30 grid.
fn nine_point() -> String {
    let near = |i: i32, j: i32| (i / 30 - j / 30).abs() <= 1 && (i % 30 - j % 30).abs() <= 1;
    let entries = (0..900).flat_map(|i| {
        (0..900)
            .filter(move |&j| near(i, j))
            .map(move |j| format!("{i},{j},{}\n", if i == j { 8 } else { -1 }))
    });
    ["row,col,value\n".to_owned()].into_iter().chain(entries).collect()
}

/// The figures are from NumPy.
#[test]
fn momentum_by_theory_and_by_simulation() {
    let folder = Folder::new();
    folder.write("w.csv", &nine_point());
    let cases = [
        ("--set topology.n=100", [0.145898, 0.381966, 17.0, 0.447214, 1.0, 0.386097]),
        (
            "--set topology={kind='matrix',file='w.csv'}",
            [0.779803, 0.883064, 138.0, 0.451464, 26.057014, 0.158797],
        ),
    ];
    for (topology, expected) in cases {
        let flags = format!("{topology} --set algorithm.momentum=auto");
        let keys = [
            "momentum",
            "schedule_rate",
            "rounds_predicted",
            "rms_gain",
            "worst_case_gain",
            "rms_gain_without_momentum",
        ];
        assert_near(&figures(&analysis(&folder, &flags), keys), &expected, 1e-6);
        let said = folder.ok(&format!("run small.toml {flags} {FROM_ONE} --set measure.tolerance=1e-6 --set sweep={{delta=0,iterations=200}}")).err;
        assert_mentions(&said, &["\"auto\" picked momentum 0."]);
        assert_eq!(folder.column("results.csv", "rounds_to_tolerance"), [expected[2]]);
        assert!(folder.column("results.csv", "tight_bound")[0].is_nan());
        assert_near(
            &figures(&folder.json("results.meta.json")["config"]["algorithm"], ["momentum"]),
            &expected[..1],
            1e-6,
        );
    }
}

#[test]
fn auto_picks_what_is_safe_and_else_plain_rounds() {
    let folder = Folder::new();
    // Jacobi's eigenvalues are −1.8, 0.9 and 0.9; and for the other, the cube roots of 0.9³.
    folder.write_matrix("tight.mtx", 3, "1 0.9 0.9 0.9 1 0.9 0.9 0.9 1");
    folder.write_matrix("cycle.mtx", 3, "1 0 -0.9 -0.9 1 0 0 -0.9 1");
    let picked = |flags: &str| {
        figures(&analysis(&folder, flags), ["relaxation", "momentum", "schedule_rate"])
    };
    let both = "--set algorithm={relaxation='auto',momentum='auto'}";
    let relaxation = "--set algorithm.relaxation=auto";
    assert_near(
        &picked(&format!("--set topology={{kind='matrix',file='tight.mtx'}} {relaxation}")),
        &[2.0 / 2.9, 0.0, 2.7 / 2.9],
        1e-6,
    );
    assert_near(
        &picked(&format!("--set topology={{kind='matrix',file='cycle.mtx'}} {both}")),
        &[1.0, 0.0, 0.9],
        1e-6,
    );
    // Young's ω for a path whose Jacobi radius is ⅔ cos(π / 10).
    let young =
        2.0 / (1.0 + (1.0 - (2.0 / 3.0 * (std::f64::consts::PI / 10.0).cos()).powi(2)).sqrt());
    let in_turn =
        "--set topology.kind=path --set schedule={kind='round-robin',order='compute-first'}";
    assert_near(&picked(&format!("{in_turn} {both}")), &[young, 0.0, young - 1.0], 1e-6);
    let said =
        folder.ok("run small.toml --set schedule.kind=random --set algorithm.momentum=auto").err;
    assert_mentions(&said, &["momentum 0 (the spectrum gives no"]);
}

#[test]
fn momentum_that_may_diverge_draws_a_warning() {
    let folder = Folder::new();
    let run = |flags: &str| {
        folder
            .ok(&format!("run small.toml -q --set sweep={{delta=0,iterations=[300,400]}} {flags}"))
            .err
    };
    assert_eq!(run("--set algorithm.momentum=0.15 --set schedule.kind=random"), "");
    assert_mentions(
        &run("--set algorithm.momentum=0.6 --set schedule.kind=random"),
        &["convergence is not guaranteed"],
    );
    let in_turn = "--set algorithm.momentum=0.9 --set schedule.kind=round-robin";
    assert_mentions(&run(in_turn), &["the iteration diverges"]);
    let errors = folder.column("results.csv", "error_mean");
    assert_near(
        &[(errors[1] / errors[0]).powf(0.01)],
        &figures(&analysis(&folder, in_turn), ["schedule_rate"]),
        0.01,
    );
}

/// Each has u = 1. Plain rounds would need millions on the path, and momentum diverges on the cycle.
#[test]
fn solve_uses_momentum_where_it_helps() {
    let folder = Folder::new();
    let path = (0..1000)
        .map(|i| format!("{i},{i},2\n"))
        .chain((1..1000).map(|i| format!("{i},{0},-1\n{0},{i},-1\n", i - 1)));
    let cycle = (0..40).map(|i| format!("{i},{i},1\n{i},{},-0.99\n", (i + 1) % 40));
    let cases = [
        (path.collect::<String>(), format!("1\n{}1\n", "0\n".repeat(998))),
        (cycle.collect(), "0.01\n".repeat(40)),
    ];
    for (entries, rhs) in cases {
        folder.write("w.csv", &format!("row,col,value\n{entries}"));
        folder.write("v.txt", &rhs);
        let printed = folder.ok("solve -m w.csv -r v.txt --tolerance 1e-7 --max-rounds 20000");
        assert_mentions(&printed.err, &["certified"]);
        assert!(
            printed.out.lines().all(|value| (value.parse::<f64>().unwrap() - 1.0).abs() <= 1e-7)
        );
    }
    folder.write("v.txt", &format!("1\n{}", "0\n".repeat(39)));
    folder.ok("solve -m w.csv -r v.txt --max-rounds 4000");
    assert_mentions(
        &folder.exits(1, "solve -m w.csv -r v.txt --momentum 0.7").err,
        &["diverges with momentum 0.7"],
    );
}
