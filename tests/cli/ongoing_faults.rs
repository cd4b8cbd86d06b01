//! Flipped bits, links that fail both ways, corruption at a rate, further lies, and victims drawn in each trial.

use crate::folder::{Folder, assert_mentions, assert_near};

const SCHEDULES: [&str; 5] = ["sync", "round-robin", "random", "stragglers", "adversarial"];
/// u is 0, and so is every first value.
const PAIR: &str =
    "topology = { kind = 'path', n = 2 }\ninput.center = 0\nstart.range = 0\nsweep.delta = 0\n";

fn with(config: &str) -> Folder {
    let folder = Folder::new();
    folder.write("c.toml", config);
    folder
}

fn column(folder: &Folder, flags: &str, name: &str) -> Vec<f64> {
    folder.ok(&format!("run c.toml -o r.csv {flags}"));
    folder.column("r.csv", name)
}

fn has_no_bound(folder: &Folder) -> bool {
    ["bound", "tight_bound", "violations"]
        .iter()
        .all(|name| folder.column("r.csv", name)[0].is_nan())
}

/// A flipped 0 is 2 for one bit of the 64, and otherwise below 10⁻¹⁵⁰. Its reader's output is half that.
#[test]
fn a_flip_hits_one_of_64_bits_with_its_chance() {
    let folder = with(&format!("{PAIR}trials = 40000\nsweep.iterations = 1\nmessages.flip = 0.5"));
    for rule in ["jacobi", "jacobi-formula"] {
        let mean = column(&folder, &format!("--set algorithm.rule={rule}"), "error_mean");
        assert_near(&mean, &[1.0 - (127.0_f64 / 128.0).powi(2)], 0.0025);
        assert!(folder.column("r.csv", "error_max") == [1.0] && has_no_bound(&folder));
    }
    let guarded = "--set trials=50 --set sweep.iterations=300 --set input.center=[0,1] --set algorithm.guard=true";
    assert!(column(&folder, guarded, "error_max")[0] <= 2.0);
}

/// The outputs count what has arrived, so they agree exactly when both ends lose together.
#[test]
fn a_link_loses_its_two_messages_together() {
    let folder = with(&format!(
        "{PAIR}trials = 200\nsweep.iterations = 100\nfaults = {{ loss = 0.3, both_ways = true }}
        [rule]\ngoal = 'agreement'\nstart = 'x = 0; heard.x = 0'\nsend = 'message.x = 0'\nupdate = 'x = x + sum(fresh)'"
    ));
    let wide = "--set input.center=[-1e9,1e9] --set rule.output=x+input-input";
    for burst in ["", "--set faults.burst=4"] {
        let arrived = column(&folder, &format!("{burst} --set measure.goal=input"), "error_mean");
        assert_near(&arrived, &[70.0], 2.5);
        let spread = |flags: &str| {
            column(
                &folder,
                &format!("{burst} {wide} {flags} --set measure.quantiles=0.3"),
                "error_q30",
            )[0]
        };
        assert_eq!(spread(""), 0.0);
        assert!(spread("--set faults.both_ways=false") > 1.0);
        // The first node reads each message a round later.
        assert!(spread("--set schedule.kind=round-robin") <= 1.01);
    }
}

/// Each node counts the rounds since it was last struck. Of two nodes, the longer wait has the mean
/// 2q / (1 − q) − q² / (1 − q²), where q is 1 − rate.
#[test]
fn a_rate_strikes_each_node_in_each_round_until_it_ends() {
    let folder = with(&format!(
        "{PAIR}trials = 4000\nsweep.iterations = [10, 60, 70]
        faults.corrupt = [{{ round = 10, until = 60, rate = 0.25, magnitude = 0 }}]
        [rule]\ngoal = 'input'\nstart = 'x = 0'\nupdate = 'x = x + 1'"
    ));
    let wait = 6.0 - 0.5625 / 0.4375;
    for schedule in ["sync", "round-robin"] {
        let errors = column(&folder, &format!("--set schedule.kind={schedule}"), "error_mean");
        assert_near(&errors, &[10.0, wait, wait + 10.0], 0.25);
    }
    folder.refuses("run c.toml --set faults.corrupt=[{round=1,until=5}]", "give its rate");
    folder.refuses("run c.toml --set faults.corrupt=[{rate=0.1,fraction=0.1}]", "rate");
}

#[test]
fn the_papers_rule_recovers_when_a_rate_ends_and_the_shortcuts_change_nothing() {
    let folder = with(
        "trials = 5\ntopology = { kind = 'ring', n = 6 }\nsweep = { delta = [0, 0.1], iterations = [30, 200] }
        faults.corrupt = [{ until = 30, rate = 0.3 }]",
    );
    for schedule in SCHEDULES {
        for kind in ["random", "bit-flip", "nan --set algorithm.guard=true"] {
            let flags =
                format!("--set schedule.kind={schedule} --set faults.corrupt.0.kind={kind}");
            let errors = column(&folder, &flags, "error_max");
            assert!(has_no_bound(&folder) && errors[0] > 1e-4, "{flags}");
            assert!(kind == "bit-flip" || errors[1] < 1e-6, "{flags}");
            folder.ok(&format!("check c.toml {flags} --no-shortcuts --baseline r.csv"));
        }
    }
}

/// The honest node settles at half of what it hears, and the liar at half of that: x = (x / 2 + 3) / 2.
#[test]
fn a_liar_adds_its_offset_or_sends_nan() {
    let folder = with(&format!(
        "{PAIR}trials = 2\nsweep.iterations = 200\nfaults.liar = [{{ nodes = [0], offset = 3 }}]"
    ));
    for schedule in SCHEDULES {
        for rule in ["jacobi", "jacobi-formula"] {
            let flags = format!("--set schedule.kind={schedule} --set algorithm.rule={rule}");
            assert_near(&column(&folder, &flags, "error_mean"), &[2.0], 1e-12);
            let nan = format!("{flags} --set faults.liar.0.value=nan");
            assert_eq!(column(&folder, &nan, "error_mean"), [f64::INFINITY]);
        }
    }
    let trimmed = "--set topology={kind='complete',n=4} --set algorithm.trim=1 --vary faults.liar.0.value=nan,9";
    assert_eq!(column(&folder, trimmed, "error_mean"), [0.0, 0.0]);
    folder.ok("check r.csv");
}

#[test]
fn each_trial_can_draw_its_own_victims() {
    let folder = with(
        "trials = 400\ntopology = { kind = 'star', n = 5 }\nsweep = { delta = 0, iterations = 2 }
        input.center = 0\nmeasure.messages = true\nfaults = { redraw = true, crash = [{ round = 1, fraction = 0.2 }] }",
    );
    // Eight messages, and then six; or none if it is the hub that crashed.
    assert_near(&column(&folder, "", "messages"), &[8.0 + 0.8 * 6.0], 0.4);
    assert!(has_no_bound(&folder));
    folder.ok("run c.toml --shard 0/2 -o a.csv");
    folder.ok("run c.toml --shard 1/2 -o b.csv --threads 1");
    folder.ok("merge a.csv b.csv -o merged.csv");
    folder.ok("check c.toml --baseline merged.csv");
    assert_mentions(
        &folder.ok("run small.toml --set faults.redraw=true").err,
        &["faults.redraw has no effect"],
    );
}
