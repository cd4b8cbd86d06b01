//! Delay, bursts, rounding, liars, trimming and moving inputs.

use crate::folder::{Folder, assert_mentions, assert_near};

const RING: &str = "topology = { kind = 'ring', n = 100 }\n";
/// u is 0, and every output and message starts at 1.
const OFF_BY_ONE: &str =
    "trials = 2\ntopology = { kind = 'ring', n = 6 }\ninput.center = 0\nstart.range = 1\n";
const SCHEDULES: [&str; 7] = [
    "{kind='sync'}",
    "{kind='round-robin'}",
    "{kind='round-robin',order='compute-first'}",
    "{kind='random'}",
    "{kind='random',order='compute-first'}",
    "{kind='stragglers'}",
    "{kind='adversarial'}",
];

fn run(config: &str, flags: &str) -> Folder {
    let folder = Folder::new();
    folder.write("c.toml", config);
    folder.ok(&format!("run c.toml -o r.csv {flags}"));
    folder
}

fn errors(config: &str, flags: &str) -> Vec<f64> {
    run(config, flags).column("r.csv", "error_mean")
}

#[test]
fn a_delay_slows_the_decay_by_exactly_its_length() {
    let config = format!(
        "{OFF_BY_ONE}sweep = {{ delta = 0, iterations = [1, 3, 4, 6, 7] }}\nmessages.delay = 2"
    );
    let expected = [1, 1, 2, 2, 3].map(|power| (2.0_f64 / 3.0).powi(power));
    let folder = run(&config, "");
    assert_near(&folder.column("r.csv", "error_mean"), &expected, 1e-12);
    assert_near(&folder.column("r.csv", "bound"), &expected, 1e-12);
    assert!(folder.column("r.csv", "paper_bound")[0].is_nan());
    // Of two nodes in turn, O₀(t) = O₁(t − 3) / 2 and O₁(t) = O₀(t − 2) / 2.
    let pair = "--set topology={kind='path',n=2} --set schedule={kind='round-robin',order='compute-first'}";
    assert_near(&errors(&config, pair), &[0.5, 0.5, 0.25, 0.125, 0.125], 1e-12);
}

/// Means and one trial's standard deviations, from 4,000 trials of an independent NumPy simulation.
#[test]
fn the_ring_agrees_with_an_independent_simulation() {
    let rounded = "sweep.delta = 1e-6\nmessages = { bits = 8, range = [0, 1]";
    let cases = [
        (
            "sweep.delta = 0.01\nmessages.delay = [0, 4]".to_owned(),
            [(0.308, 0.049), (0.0191, 0.0027), (0.00501, 0.00045)],
        ),
        (
            "sweep.delta = 0.01\nfaults = { loss = 0.3, burst = 10 }".to_owned(),
            [(0.648, 0.11), (0.399, 0.14), (0.012, 0.022)],
        ),
        (format!("{rounded} }}"), [(0.00994, 0.0011), (0.00234, 0.0003), (0.00234, 0.0003)]),
        (
            format!("{rounded}, rounding = 'stochastic' }}"),
            [(0.0102, 0.0012), (0.00243, 0.00033), (0.00243, 0.00033)],
        ),
    ];
    for (keys, expected) in cases {
        let actual =
            errors(&format!("trials = 1600\n{RING}sweep.iterations = [10, 30, 100]\n{keys}"), "");
        for (actual, (mean, sd)) in actual.into_iter().zip(expected) {
            assert!(
                (actual - mean).abs() < 0.12 * sd + 0.003 * mean,
                "{actual} is not {mean}: {keys}"
            );
        }
    }
}

#[test]
fn rounding_liars_and_trimming_by_hand() {
    // On five nodes that all hear each other, every weight is 1/5. Node 0 is left out while it lies.
    let config = format!("{OFF_BY_ONE}sweep = {{ delta = 0, iterations = 1 }}");
    let complete = "--set topology={kind='complete',n=5}";
    let after_a_round = |flags: &str| errors(&config, &format!("{complete} {flags}"))[0];
    let liar = "--set faults.liar=[{nodes=[0],value=100}]";
    let cases = [
        ("--set messages={bits=2,range=[0,2.25]}".to_owned(), 4.0 * 0.75 / 5.0),
        (liar.to_owned(), 103.0 / 5.0),
        (format!("{liar} --set algorithm.trim=1"), 4.0 / 5.0),
        (format!("{liar} --set messages={{bits=1,range=[1,7]}}"), 10.0 / 5.0),
        (format!("{liar} --set messages.delay=1"), 4.0 / 5.0),
        (format!("{liar} --set measure.norm=rms"), 103.0 / 5.0),
        (
            "--set faults.liar=[{nodes=[0,1],value=100}] --set algorithm.trim=1".to_owned(),
            202.0 / 5.0,
        ),
        (
            "--set faults.corrupt=[{round=0,nodes=[0],kind='nan'}] --set algorithm.trim=1"
                .to_owned(),
            4.0 / 5.0,
        ),
    ];
    for (flags, expected) in cases {
        assert_near(&[after_a_round(&flags)], &[expected], 1e-12);
    }
}

#[test]
fn trimming_makes_the_size_of_a_lie_irrelevant_under_every_schedule() {
    let config = "trials = 3\ntopology = { kind = 'complete', n = 7 }\nsweep = { delta = 0.01, iterations = [200, 400] }
messages.delay = [0, 2]\nfaults.liar = [{ round = 5, until = 200, nodes = [2], value = 1e3 }]";
    for schedule in SCHEDULES {
        let of = |flags: &str| errors(config, &format!("--set schedule={schedule} {flags}"));
        assert!(of("")[0] > 100.0, "{schedule}");
        for lie in ["value=-1e300", "magnitude=1e9"] {
            let trimmed = of(&format!("--set algorithm.trim=1 --set faults.liar.0.{lie}"));
            assert!(trimmed.iter().all(|&error| error < 0.2), "{trimmed:?}: {schedule}");
        }
        // The guard clamps what is heard to about 1, and one neighbour in six says it.
        assert!(of("--set algorithm.guard=true")[0] < 0.5, "{schedule}");
    }
}

#[test]
fn outputs_follow_moving_inputs() {
    let config = "trials = 2\ntopology = { kind = 'ring', n = 6 }\nsweep = { delta = 0, iterations = [100, 101, 103] }";
    assert_near(&errors(config, "--set input.drift=0.01"), &[0.02; 3], 1e-9);
    assert_near(
        &errors(config, "--set input.drift=0.01 --set messages.delay=2 --set sweep.iterations=600"),
        &[0.06],
        1e-9,
    );
    let jump = "--set input.jump=[{round=100,size=9}] --set measure={tolerance=3,settle=true}";
    let folder = run(config, jump);
    assert_near(&folder.column("r.csv", "error_mean"), &[0.0, 6.0, 8.0 / 3.0], 1e-9);
    assert_eq!(folder.column("r.csv", "rounds_to_settle")[2], 3.0);
    for schedule in SCHEDULES {
        let moved = format!(
            "--set schedule={schedule} --set input.jump=[{{round=9,size=9,nodes=[1]}}] --set algorithm.guard=true"
        );
        assert!(
            errors(config, &format!("{moved} --set sweep.iterations=300"))[0] < 1e-9,
            "{schedule}"
        );
    }
}

#[test]
fn recorded_readings_are_the_centres() {
    let folder = Folder::new();
    folder.write("e.txt", "a b\n");
    folder.write(
        "c.toml",
        "trials = 1\ntopology = { kind = 'edge-list', file = 'e.txt' }\nstart.range = 0
sweep = { delta = 0, iterations = 3 }\ninput = { file = 'in.csv', missing = [-999] }",
    );
    folder.write("in.csv", "time,b,a\n1,0,3\n2,6,-999\n");
    // W = [[2, −1], [−1, 2]], so u = (2a + b, a + 2b) / 3.
    folder.ok("trace c.toml -o t.csv");
    assert_near(
        &folder.column("t.csv", "solution"),
        &[2.0, 1.0, 2.0, 1.0, 4.0, 5.0, 4.0, 5.0],
        1e-12,
    );
    assert_near(
        &folder.column("t.csv", "output"),
        &[0.0, 0.0, 1.5, 0.0, 1.5, 3.75, 3.375, 3.75],
        1e-12,
    );

    folder.ok("run c.toml --set trials=40 --shard 0/2 -o a.csv");
    folder.write("in.csv", "time,b,a\n1,0,4\n");
    folder.ok("run c.toml --set trials=40 --shard 1/2 -o b.csv");
    folder.refuses("merge a.csv b.csv -o both.csv", "in.csv");
    folder.refuses("run c.toml -o in.csv", "in.csv");
    folder.write("in.csv", "time,node,t\n1,a,3\n2,a,4\n");
    folder.refuses("run c.toml", "no reading of `b`");
    folder.write("in.csv", "time,node,t,rh\n1,a,3,50\n1,b,4,60\n");
    folder.refuses("run c.toml", "set input.quantity");
    folder.ok("run c.toml --set input.quantity=rh");
    folder.write("in.csv", "time,node,t,rh\n1,a,3,50\n1,b,4,60\n2,a,3,oops\n");
    folder.refuses("run c.toml --set input.value_columns=rh", "input.skip_bad_lines");
    folder.ok("run c.toml --set input.value_columns=rh --set input.skip_bad_lines=true");
    folder.refuses("run small.toml --set input.header=true", "says how to read input.file");
}

#[test]
fn the_bound_holds_in_every_mix_and_is_empty_elsewhere() {
    let config = "trials = 16\ntopology = { kind = 'complete', n = 6 }\nsweep = { delta = [0, 0.05], iterations = { from = 0, to = 400, step = 4 } }
faults.corrupt = [{ round = 50, magnitude = 30 }]\nfaults.crash = [{ round = 90, until = 120, nodes = [5] }]
[vary]
'messages' = [{ delay = [1, 3] }, { bits = 3 }, { bits = 6, rounding = 'stochastic', delay = 2 }]
'input' = [{ model = 'corners' }, { drift = -0.02, jump = [{ round = 20, size = 4, fraction = 0.5 }] }]
[[case]]
name = 'honest'
[[case]]
name = 'lying'
algorithm = { trim = 1, guard = true }
faults = { liar = [{ round = 10, until = 200, nodes = [1], magnitude = 1e6 }] }";
    let folder = Folder::new();
    folder.write("c.toml", config);
    let said = folder.ok("run c.toml -o r.csv").err;
    assert!(said.contains("\n0 violations") && !said.contains("no bound"), "{said}");

    let plain =
        format!("trials = 4\n{RING}sweep = {{ delta = 0.01, iterations = 5 }}\nmessages.bits = 8");
    let unbounded = [
        "messages.range=[0,0.5]",
        "faults.loss=0.1",
        "schedule.kind=random",
        "faults.liar=[{nodes=[0],value=1}]",
        "faults.weight_error=0.1",
    ];
    for key in unbounded {
        let folder = run(&plain, &format!("--set {key}"));
        assert!(
            folder.column("r.csv", "bound")[0].is_nan()
                && folder.column("r.csv", "violations")[0].is_nan(),
            "{key}"
        );
    }
    // With z = 1, t = 1 and a step of 1: 2/3 + ½ · 2.
    let by_hand = run(
        &format!(
            "{OFF_BY_ONE}sweep = {{ delta = 0, iterations = 1 }}\nmessages = {{ bits = 1, range = [0, 1] }}"
        ),
        "",
    );
    assert_near(&by_hand.column("r.csv", "bound"), &[5.0 / 3.0], 1e-12);
    assert_mentions(&by_hand.ok("analyze c.toml --json").out, &["\"verdict\": \"unknown\""]);
    assert_mentions(
        &by_hand.ok("analyze c.toml --json --set messages={delay=3}").out,
        &["\"verdict\": \"converges\""],
    );
}

#[test]
fn one_pass_for_all_deltas_gives_what_a_pass_for_each_does() {
    let config = "trials = 3\ntopology = { kind = 'ring', n = 7 }\nsweep = { delta = [0, 0.3], iterations = [3, 12, 30] }
messages.delay = [0, 2]\ninput.drift = 0.1\nmeasure.relative = true
faults = { loss = 0.3, burst = 4, weight_error = 0.02, crash = [{ round = 5, until = 9, nodes = [2] }] }";
    for schedule in SCHEDULES {
        let flags = format!("--set schedule={schedule}");
        assert_near(
            &errors(config, &flags),
            &errors(config, &format!("{flags} --no-shortcuts")),
            1e-10,
        );
    }
}

#[test]
fn messages_are_counted_under_every_schedule() {
    let config = format!(
        "{OFF_BY_ONE}sweep = {{ delta = 0, iterations = [2, 5] }}\nmeasure.messages = true\nfaults.cut = [{{ round = 3, edges = [[0, 1]] }}]"
    );
    for schedule in SCHEDULES {
        let folder = run(&config, &format!("--set schedule={schedule}"));
        let sent = folder.column("r.csv", "messages");
        if schedule.contains("random") || schedule.contains("stragglers") {
            // Each node writes as often as it reads, but for the loop that it is in.
            let steps = folder.column("r.csv", "atomic_steps")[0];
            assert!(sent[0] > 24.0 && (2.0 * sent[0] - steps).abs() <= 12.0, "{schedule}");
        } else {
            assert_eq!(sent, [24.0, 56.0], "{schedule}");
        }
    }
    assert_eq!(run(&config, "--set messages.bits=4").column("r.csv", "bits"), [96.0, 224.0]);
}

#[test]
fn what_cannot_work_is_said_or_refused() {
    let folder = run(&format!("{OFF_BY_ONE}sweep = {{ delta = 0, iterations = 5 }}"), "");
    let said = folder
        .ok("run c.toml -o - --set algorithm.trim=1 --set faults.liar=[{nodes=[0],value=1}]")
        .err;
    assert_mentions(
        &said,
        &["too few neighbours at 6 nodes", "more liars are heard than trimmed at 2 nodes (1, 5)"],
    );
    let refusals = [
        ("messages.delay=1001", "limit of 1000"),
        ("messages.delay=[3,1]", "messages.delay"),
        ("messages.bits=0", "from 1"),
        ("messages.range=2", "messages.range"),
        ("faults={loss=0.9,burst=2}", "at most 0.6667"),
        ("faults.liar=[{nodes=[0]}]", "faults.liar.0.value"),
        ("faults.liar=[{nodes=[9],value=1}]", "no node `9`"),
        ("faults.liar=[{fraction=1,value=1}]", "every live node lies"),
        ("input.jump=[{round=1}]", "input.jump.0.size"),
        ("faults={loss=0.1,on_loss='drop'} --set algorithm.trim=1", "algorithm.trim"),
        ("algorithm.rule=mine", "no shipped rule"),
    ];
    for (keys, expected) in refusals {
        folder.refuses(&format!("run c.toml -o - --set {keys}"), expected);
    }
}

/// A node of the pair has the error e′ = (e + noise) / 2 from the other, whose variance settles at σ² / 3.
#[test]
fn noise_settles_at_the_variance_that_theory_gives() {
    let config = "trials = 4000\ntopology = { kind = 'path', n = 2 }\nmessages.noise = 0.3
        sweep = { delta = 0, iterations = 40 }\nmeasure.norm = 'rms'";
    for schedule in SCHEDULES.iter().filter(|schedule| !schedule.contains("adversarial")) {
        let folder = run(config, &format!("--set schedule={schedule}"));
        let mean = folder.column("r.csv", "error_mean")[0];
        let sd = folder.column("r.csv", "error_sd")[0];
        assert_near(&[mean * mean + sd * sd], &[0.03], 0.002);
        assert!(folder.column("r.csv", "bound")[0].is_nan());
    }
}

/// With both inputs 0 the guard's box holds only 0, whatever the channel adds.
#[test]
fn the_reader_guards_a_message_after_the_noise() {
    let config = format!("{OFF_BY_ONE}sweep = {{ delta = 0, iterations = 5 }}\nmessages.noise = 1");
    assert_eq!(errors(&config, "--set algorithm.guard=true"), [0.0]);
    assert!(errors(&config, "")[0] > 0.1);
}
