//! What is said about the errors: their uncertainty, recovery and settling, and the verdicts.

use crate::folder::{Folder, assert_mentions, assert_near};

/// Every node of the ring starts off by exactly 1, so that the error at δ = 0 is (2/3)ᵗ.
const OFF_BY_ONE: &str = "trials = 3
topology = { kind = 'ring', n = 6 }
input.center = [0, 0]
start.range = [1, 1]
";

fn with(config: &str) -> Folder {
    let folder = Folder::new();
    folder.write("c.toml", config);
    folder
}

/// The share of 60 independent runs whose band covers the mean of them all, in each of their cells.
fn coverage(config: &str, cells: usize, student: f64) -> Vec<f64> {
    let folder = with(config);
    folder.ok("run c.toml --vary seed={from=1000,to=60000,step=1000} -o r.csv");
    let means = folder.column("r.csv", "error_mean");
    let errors = folder.column("r.csv", "error_se");
    let share = |cell: usize| {
        let rows = || (cell..means.len()).step_by(cells);
        let truth = rows().map(|row| means[row]).sum::<f64>() / 60.0;
        rows().filter(|&row| (means[row] - truth).abs() <= student * errors[row]).count() as f64
            / 60.0
    };
    (0..cells).map(share).collect()
}

#[test]
fn the_standard_error_covers_the_mean_of_repeated_runs() {
    let sweep = "trials = 12\nsweep = { delta = 1e-4, iterations = [1, 5, 40] }\n";
    let configs = [
        "topology = { kind = 'unit-disc', n = 30, side = 2, samples = 20 }",
        "topology = { kind = 'ring', n = 30, samples = 20 }\nfaults.weight_error = 0.05",
        "topology = { kind = 'ring', n = 30, samples = 20 }\nfaults.crash = [{ round = 0, fraction = 0.3 }]",
    ];
    for config in configs {
        let shares = coverage(&format!("{sweep}{config}"), 3, 2.2);
        assert!(shares.iter().all(|&share| share >= 0.85), "{shares:?} for {config}");
    }
}

#[test]
fn samples_of_a_fixed_graph_are_its_draws_at_consecutive_seeds() {
    let folder = with(
        "trials = 8\ntopology = { kind = 'ring', n = 9 }\nsweep = { delta = 0, iterations = 60 }\nfaults.weight_error = 0.1",
    );
    assert_mentions(&folder.ok("run c.toml -o one.csv").err, &["one draw of the weights' errors"]);
    folder.ok("run c.toml --set topology.samples=1 --vary topology.seed=1,2 -o each.csv");
    let each = folder.column("each.csv", "error_mean");
    assert_eq!(folder.column("one.csv", "error_mean"), [each[0]]);
    assert_ne!(each[0], each[1]);
    let both =
        folder.ok("run c.toml --set topology.samples=2 --set measure.quantiles=0.5 -o both.csv");
    assert_mentions(&both.err, &["seeds 1 to 2"]);
    assert!(!both.err.contains("one draw"));
    assert_near(&folder.column("both.csv", "error_mean"), &[(each[0] + each[1]) / 2.0], 1e-12);
    assert!(folder.read("both.csv").lines().next().unwrap().ends_with("error_q50,error_se"));
    let overlapping = folder.ok("run c.toml --set topology.samples=5 --vary seed=1,3,100 -o -");
    assert_mentions(&overlapping.err, &["share 3 layouts"]);
}

#[test]
fn settling_counts_from_the_latest_event() {
    // (2/3)⁶ is the first power below 0.1. After round 10 node 0 is at 0, and the others at (2/3)¹⁰.
    let folder = with(&format!(
        "{OFF_BY_ONE}sweep = {{ delta = 0, iterations = [5, 6, 9, 10, 12] }}
measure = {{ tolerance = 0.1, settle = true }}
faults.corrupt = [{{ round = 10, nodes = [0], magnitude = 0 }}]"
    ));
    let printed = folder.ok("run c.toml -o -").out;
    let last: Vec<&str> = printed.lines().filter_map(|line| line.rsplit(',').nth(2)).collect();
    assert_eq!(last, ["rounds_to_settle", "", "6.0", "6.0", "0.0", "0.0"]);
    folder.refuses("run c.toml --set measure={settle=true}", "add measure.tolerance");
}

#[test]
fn settling_agrees_with_every_trials_own_errors() {
    let folder = with(
        "trials = 5\ntopology = { kind = 'ring', n = 8 }
sweep = { delta = 0.01, iterations = { from = 0, to = 90, step = 1 } }
measure = { tolerance = 0.0056, settle = true }
faults = { loss = 0.2, crash = [{ round = 30, nodes = [1] }] }",
    );
    for schedule in ["sync", "random"] {
        let printed = folder
            .ok(&format!("run c.toml --set schedule.kind={schedule} --per-trial t.csv -o -"))
            .out;
        let errors = folder.column("t.csv", "error");
        for (round, line) in printed.lines().skip(1).enumerate() {
            let since = if round > 30 { 30 } else { 0 };
            let rounds = |trial: &[f64]| {
                let entered = trial[..=round]
                    .iter()
                    .rposition(|&error| error > 0.0056)
                    .map_or(0, |last| last + 1);
                (entered <= round).then(|| entered.saturating_sub(since) as f64)
            };
            let expected = errors.chunks(91).map(rounds).sum::<Option<f64>>().map(|sum| sum / 5.0);
            assert_eq!(line.rsplit(',').nth(2).unwrap().parse().ok(), expected, "round {round}");
        }
    }
}

#[test]
fn a_change_that_raises_the_floor_is_never_recovered_from() {
    // Equal centres keep u as it is, so nothing shows at the instant of the cut.
    let folder = with("trials = 16\ntopology = { kind = 'complete', n = 50 }\nweights.rule = 'laplacian'
input.center = [20, 20]\nsweep = { delta = 0.1, iterations = 700 }\nfaults.cut = [{ round = 600, fraction = 0.9 }]");
    let said = folder.ok("run c.toml -o -").err;
    assert_mentions(&said, &["cut at round 600  0.1  -     -      16 of 16"]);
    assert!(!said.contains("had not settled"));
    let early = folder.ok("run c.toml --set faults.cut.0.round=20 -o -").err;
    assert_mentions(&early, &["had not settled before a fault", "measure.settle"]);
}

#[test]
fn recovery_with_weight_errors_is_measured_from_the_true_solution() {
    let folder = with(
        "trials = 1\ntopology = { kind = 'ring', n = 20 }
sweep = { delta = 0, iterations = { from = 99, to = 200, step = 1 } }
faults = { weight_error = 0.05, corrupt = [{ round = 100, nodes = [3], magnitude = 10 }] }",
    );
    folder.ok("run c.toml -o r.csv");
    let errors = folder.column("r.csv", "error_mean");
    let rounds = errors[1..].iter().position(|&error| error <= 2.0 * errors[0]);
    assert_eq!(folder.json("r.meta.json")["recovery"][0]["worst_rounds"], rounds.unwrap());
}

#[test]
fn a_summary_names_what_its_figures_leave_out() {
    let folder = with(&format!(
        "{OFF_BY_ONE}sweep = {{ delta = 0, iterations = 20 }}\nmeasure.tolerance = 0.01"
    ));
    let said =
        folder.ok("run c.toml --set start.range=[-1,1] --vary algorithm.relaxation=1,1.9 -o -").err;
    let point = "at 1 of 2 points: [algorithm.relaxation = 1.9]";
    assert_mentions(
        &said,
        &[
            &format!("no bound to check {point}"),
            &format!("never reached the tolerance, first at δ = 0 {point}"),
        ],
    );
    let said =
        folder.ok("run c.toml --set trials=64 --set sweep={delta=0.03,iterations=999} -o -").err;
    assert_mentions(&said, &["does not stay within the tolerance"]);
    let stars =
        "run c.toml --set input.center=[0,1] --set topology.kind=star --vary topology.n=4,100 -o -";
    assert_mentions(&folder.ok(stars).err, &["measure.relative"]);
    assert!(
        !folder
            .ok(&format!("{stars} --set weights.rule=laplacian"))
            .err
            .contains("measure.relative")
    );
}

#[test]
fn analyze_speaks_of_the_config_with_its_faults() {
    let folder =
        with("topology = { kind = 'star', n = 50 }\nfaults.crash = [{ round = 5, nodes = [0] }]");
    let json = |flags: &str| -> serde_json::Value {
        serde_json::from_str(
            &folder.ok(&format!("analyze c.toml --tolerance 1e-3 --json {flags}")).out,
        )
        .unwrap()
    };
    // Each node is then alone, and passes its input on whole.
    assert_near(&[json("")["max_delta"].as_f64().unwrap()], &[1e-3], 1e-9);
    assert!(json("--set faults.weight_error=0.01")["rounds_predicted"].is_null());
    assert_eq!(json("--set faults={corrupt=[{round=3,kind='nan'}]}")["verdict"], "diverges");

    folder.write("c.toml", "topology = { kind = 'ring', n = 4 }\nweights = { rule = 'laplacian', coupling = 20 }\nfaults.weight_error = 0.2");
    assert_eq!(json("")["verdict"], "diverges");
    assert!(json("")["max_delta"].is_null());
    let text = folder.ok("analyze c.toml").out;
    assert!(
        text.lines().nth(2).unwrap().contains("diverges") && !text.contains("from any state"),
        "{text}"
    );
}

/// 0.391 ± 0.001 is from an independent simulation. It is 0.353 if a node in mid-sum forgets its older output.
#[test]
fn a_change_keeps_both_values_of_momentum() {
    let folder = with("trials = 5000\ntopology = { kind = 'ring', n = 6 }\nschedule = { kind = 'random', order = 'compute-first' }
algorithm.momentum = 0.5\nsweep = { delta = 0, iterations = 3 }\nfaults.cut = [{ round = 2, edges = [[0, 1]] }]");
    folder.ok("run c.toml -o r.csv");
    assert!((folder.column("r.csv", "error_mean")[0] - 0.391).abs() < 0.01);
}
