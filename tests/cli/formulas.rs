//! Rules as formulas.

use crate::folder::{Folder, assert_mentions, assert_near};

const SCHEDULES: [&str; 5] = ["sync", "round-robin", "random", "stragglers", "adversarial"];

/// Node i has the centre i / 8.
const EIGHT: &str = "trials = 2\ntopology = { kind = 'edge-list', file = 'edges.txt' }
input.file = 'centres.csv'\nstart.range = 0\nsweep = { delta = 0, iterations = [5, 12] }\n";

fn eight_nodes(keys: &str) -> Folder {
    let folder = Folder::new();
    folder.write("edges.txt", "0 1\n0 2\n0 3\n1 2\n2 3\n3 4\n4 5\n4 6\n5 6\n1 5\n2 6\n6 7\n");
    folder.write("centres.csv", "time,0,1,2,3,4,5,6,7\n0,0,.125,.25,.375,.5,.625,.75,.875\n");
    folder.write("c.toml", &format!("{EIGHT}{keys}"));
    folder
}

fn column(folder: &Folder, flags: &str, name: &str) -> Vec<f64> {
    folder.ok(&format!("run c.toml -o r.csv {flags}"));
    folder.column("r.csv", name)
}

fn errors(folder: &Folder, flags: &str) -> Vec<f64> {
    column(folder, flags, "error_mean")
}

/// From an independent interpreter in NumPy: with no fault, with a delay of 2, and with a liar.
#[test]
fn the_shipped_rules_agree_with_an_independent_interpreter() {
    #[rustfmt::skip]
    let expected = [
        ("jacobi-formula", [3.04357895e-2, 1.41928259e-3, 1.08421053e-1, 4.71157895e-2, 3.22064421, 3.33476599]),
        ("on-change", [3.04357895e-2, 1.99505015e-3, 1.08421053e-1, 4.71157895e-2, 3.22064421, 3.33476599]),
        ("median", [6.35957895e-2, 3.73556994e-2, 1.18315789e-1, 7.51157895e-2, 5.17642105e-2, 9.27547616e-2]),
        ("gabp", [4.39355146e-3, 2.77878570e-5, 8.92681704e-2, 9.91361762e-3, 6.17960826e-1, 6.18483381e-1]),
        ("consensus", [2.28839375e-1, 6.90254944e-2, 3.765e-1, 1.62600903e-1, 5.20579473, 7.09095768]),
        ("push-sum", [1.32637103e-1, 1.27615475e-2, 3.48255149e-1, 8.95484839e-2, 4.90418676e-1, 4.96239009e-1]),
        ("running-sum", [1.32637103e-1, 1.27615475e-2, 3.48255149e-1, 8.95484839e-2, 4.08261436e-1, 3.97922285e-1]),
        ("gradient-tracking", [2.69674375e-1, 1.52189887e-1, 3.8225e-1, 2.14947939e-1, 3.82990441, 3.84024110]),
        ("w-msr", [6.328125e-1, 6.25061035e-1, 6.66666667e-1, 6.25325521e-1, 3.31018519e-1, 3.13464359e-1]),
    ];
    let folder = eight_nodes(
        "case = [{ name = 'none' }, { name = 'late', messages.delay = 2 },
        { name = 'liar', faults.liar = [{ nodes = [0], value = 10 }] }]",
    );
    for (rule, expected) in expected {
        assert_near(&errors(&folder, &format!("--set algorithm.rule={rule}")), &expected, 1e-8);
        assert!(folder.column("r.csv", "bound").iter().all(|bound| bound.is_nan()));
    }
}

#[test]
fn belief_propagation_is_exact_on_a_tree_after_its_diameter() {
    let folder = Folder::new();
    let edges: String = (1..15).map(|node| format!("{node} {}\n", (node - 1) / 2)).collect();
    folder.write("tree.txt", &edges);
    folder.write(
        "c.toml",
        "trials = 3\ntopology = { kind = 'edge-list', file = 'tree.txt' }
        sweep = { delta = 0, iterations = [5, 6] }\nalgorithm.rule = 'gabp'",
    );
    let errors = errors(&folder, "");
    assert!(errors[0] > 1e-5 && errors[1] < 1e-15, "{errors:?}");
}

#[test]
fn each_goal_by_hand() {
    let folder = eight_nodes("[rule]\nstart = 'x = 2 * input'");
    let with = |flags: &str| errors(&folder, &format!("--set measure.goal={flags}"))[0];
    assert_near(
        &[with("input"), with("average"), with("agreement")],
        &[0.875, 1.3125, 1.75],
        1e-15,
    );
    // All agree on 3, which is outside the centres' range.
    assert_near(&[with("agreement --set rule.output=3")], &[2.125], 1e-15);
    // Without node 7, the mean is 3/8 and the highest output 3/2.
    for fault in ["crash=[{round=1,nodes=[7]}]", "liar=[{nodes=[7],value=9}]"] {
        assert_near(&[with(&format!("average --set faults.{fault}"))], &[1.125], 1e-15);
    }
}

#[test]
fn only_the_solution_needs_a_matrix_that_can_be_solved() {
    let folder = Folder::new();
    folder.write_matrix("w.mtx", 2, "1 -1 -1 1");
    folder.write(
        "c.toml",
        "topology = { kind = 'matrix', file = 'w.mtx' }\nsweep = { delta = 0, iterations = 1 }",
    );
    assert!(errors(&folder, "--set algorithm.rule=consensus")[0] < 1e-15);
    folder.refuses("run c.toml --set algorithm.rule=gabp", "singular");
}

#[test]
fn a_corruption_reaches_all_of_one_nodes_memory() {
    // Node 6 has four edges, and none delivers.
    let folder = eight_nodes(
        "faults = { loss = 1, corrupt = [{ round = 7, nodes = [6], magnitude = 0 }] }
        [rule]\ngoal = 'input'\nstart = 'x = 1; heard.x = 1; kept = 1 + 0 * weight'\nsend = 'message.x = x'
        output = 'input + (1 - x) + 10 * sum(1 - heard.x) + 100 * sum(1 - kept)'",
    );
    for schedule in SCHEDULES {
        assert_eq!(errors(&folder, &format!("--set schedule.kind={schedule}")), [0.0, 441.0]);
    }
}

#[test]
fn a_node_that_returns_starts_again_and_the_others_go_on() {
    let folder = eight_nodes(
        "faults.crash = [{ round = 2, until = 8, nodes = [7] }]
        [rule]\ngoal = 'input'\nstart = 'x = 20'\nupdate = 'x = x - 1'\noutput = 'input + x'",
    );
    for schedule in ["sync", "round-robin"] {
        assert_eq!(errors(&folder, &format!("--set schedule.kind={schedule}")), [15.0, 16.0]);
        let arbitrary =
            format!("--set schedule.kind={schedule} --set start={{arbitrary=true,range=50}}");
        assert_eq!(errors(&folder, &arbitrary), [45.0, 46.0]);
    }
}

#[test]
fn running_sums_keep_the_average_through_loss_and_delay_under_every_schedule() {
    let folder = eight_nodes("faults.loss = 0.3\nmessages.delay = [0, 2]");
    for schedule in SCHEDULES {
        let flags = format!(
            "--set schedule.kind={schedule} --set sweep.iterations=500 --vary algorithm.rule=running-sum,push-sum"
        );
        let errors = errors(&folder, &flags);
        assert!(errors[0] < 1e-9 && errors[1] > 1e-4, "{schedule}: {errors:?}");
    }
}

#[test]
fn only_what_is_sent_is_fresh_and_counted() {
    // Node 6 hears four neighbours, and there are 24 edges.
    let folder = eight_nodes(
        "measure.messages = true\n[rule]\ngoal = 'input'\nstart = 'x = 0; heard.x = 0'
        send = 'message.x = 0; sends = round % 3 == 0'\nupdate = 'x = x + sum(fresh)'\noutput = 'input + x'",
    );
    assert_eq!(errors(&folder, ""), [4.0, 16.0]);
    assert_eq!(errors(&folder, "--set messages.delay=1"), [4.0, 12.0]);
    for schedule in ["sync", "round-robin"] {
        assert_eq!(
            column(&folder, &format!("--set schedule.kind={schedule}"), "messages"),
            [24.0, 96.0]
        );
    }
}

#[test]
fn an_error_gives_the_file_the_line_the_place_and_the_fix() {
    let folder = eight_nodes("algorithm.rule = 'mine.toml'");
    let rule = "# Mine.\n[rule]\nstart = '''\nx = 0\n\nx = x ^ 2\n'''\n";
    let expected = ["mine.toml: line 6: rule.start", "write **", "    x = x ^ 2\n          ^\n"];
    for text in [rule.to_owned(), format!("\u{feff}{}", rule.replace('\n', "\r\n"))] {
        folder.write("mine.toml", &text);
        assert_mentions(&folder.exits(2, "run c.toml").err, &expected);
    }
    let refusals = [
        ("gabp --set topology.directed=true", "message.p = -entry ** 2 / precision"),
        ("gapb", "did you mean `gabp`?"),
        ("w-msr --set algorithm.params.g=1", "no such parameter"),
        ("gabp --set algorithm.guard=true", "algorithm.guard"),
        ("gabp --set algorithm.trim=1", "algorithm.trim"),
        ("gabp --set algorithm.relaxation=0.5", "algorithm.relaxation"),
        ("gabp --set algorithm.momentum=0.5", "algorithm.momentum"),
        ("gabp --set faults={loss=0.1,on_loss='drop'}", "faults.on_loss"),
        ("gabp --set messages.bits=8", "messages.range"),
    ];
    for (flags, expected) in refusals {
        folder.refuses(&format!("run c.toml --set algorithm.rule={flags}"), expected);
    }
}

#[test]
fn a_rule_is_stored_by_its_content() {
    let folder = Folder::new();
    folder.ok("init gradient-tracking");
    let run = "small.toml --set algorithm.rule=gradient-tracking.toml --vary algorithm.params.step=0.1,0.2";
    folder.ok(&format!("run {run} -o whole.csv --threads 1"));
    folder.ok(&format!("run {run} -o again.csv --threads 2"));
    assert_eq!(folder.read("whole.csv"), folder.read("again.csv"));
    folder.ok(&format!("run {run} --shard 0/2 -o a.csv"));
    folder.ok(&format!("run {run} --shard 1/2 -o b.csv"));
    let edited = folder.read("gradient-tracking.toml").replace("step * y", "step * y / 2");
    folder.write("gradient-tracking.toml", &edited);
    folder.ok(&format!("run {run} --shard 1/2 -o edited.csv"));
    folder.refuses("merge a.csv edited.csv -o merged.csv", "rule");
    folder.exits(1, &format!("check {run} --baseline whole.csv"));

    std::fs::remove_file(folder.path("gradient-tracking.toml")).unwrap();
    folder.ok("merge a.csv b.csv -o merged.csv");
    folder.ok("check merged.csv");
    assert_mentions(&folder.ok(&format!("check {run} --baseline merged.csv")).err, &["is gone"]);
    folder.ok("plot merged.csv --kind curves -o figure.svg");
    assert_mentions(&folder.read("figure.svg"), &["distance from the average"]);
}

#[test]
fn the_times_have_the_standard_errors_of_their_trials() {
    let folder = Folder::new();
    folder.write(
        "c.toml",
        "trials = 9\ntopology = { kind = 'ring', n = 8 }\nalgorithm.rule = 'consensus'
        sweep = { delta = 0, iterations = { from = 0, to = 60, step = 1 } }
        measure = { tolerance = 0.001, settle = true }",
    );
    folder.ok("run c.toml -o r.csv --per-trial t.csv");
    let arrival = |trial: &[f64]| trial.iter().position(|&error| error <= 0.001).unwrap() as f64;
    let rounds: Vec<f64> = folder.column("t.csv", "error").chunks(61).map(arrival).collect();
    let mean = rounds.iter().sum::<f64>() / 9.0;
    let variance = rounds.iter().map(|round| (round - mean).powi(2)).sum::<f64>() / 8.0;
    assert!(variance > 0.0);
    for name in ["rounds_to_tolerance_se", "rounds_to_settle_se"] {
        assert_near(&folder.column("r.csv", name)[60..], &[(variance / 9.0).sqrt()], 1e-12);
    }
}

#[test]
fn a_name_that_is_set_and_never_used_is_pointed_out_once() {
    let folder = eight_nodes(
        "[rule]\nstart = 'level = input; heard.x = 0'\noutput = 'level'
        send = 'half = level / 2; message.x = half'\nupdate = 'levle = sum(heard.x) / 9'",
    );
    let commands = ["run c.toml --vary faults.loss=0,0.1", "stress c.toml --faults none,delay"];
    for command in commands {
        let said = folder.ok(command).err;
        assert_eq!(said.matches("never used").count(), 1, "{said}");
        assert_mentions(&said, &["line 10", "`levle` is set", "did you mean `level`?", "^^^^^"]);
    }
    folder.write("c.toml", &folder.read("c.toml").replace("levle", "level"));
    assert!(!folder.ok("run c.toml -o mended.csv").err.contains("never used"));
}
