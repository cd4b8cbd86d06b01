//! `ss-iter stress`.

use crate::folder::{Folder, assert_mentions};

const NET: &str = "trials = 4\ntopology = { kind = 'unit-disc', n = 16, side = 1.3 }\n";

fn with(config: &str) -> Folder {
    let folder = Folder::new();
    folder.write("net.toml", config);
    folder
}

/// The first letter of each verdict, in the card's order.
fn verdicts(folder: &Folder, flags: &str) -> String {
    let printed = folder.ok(&format!("stress net.toml -o - {flags}")).out;
    assert!(printed.starts_with("rule,fault,verdict,rounds,error,trials\n"), "{printed}");
    printed.lines().skip(1).filter_map(|row| row.split(',').nth(2)?.chars().next()).collect()
}

/// The paper's rule is a contraction, so it forgets whatever ends. Consensus keeps only the sum of its states,
/// and running sums keep that through loss, delay and a brief lie.
#[test]
fn the_verdicts_are_those_of_theory() {
    let folder = with(NET);
    assert_eq!(verdicts(&folder, ""), "rrrdrrorrror");
    let faults = "--faults none,arbitrary-start,corruption,nan,jump,brief-liar,liar,loss,delay";
    assert_eq!(verdicts(&folder, &format!("{faults} --rules consensus")), "roodooooo");
    assert_eq!(
        verdicts(&folder, "--faults jump,brief-liar,loss,delay --rules running-sum"),
        "orrr"
    );
    assert_eq!(verdicts(&folder, "--faults jump,liar --rules gradient-tracking"), "ro");
}

#[test]
fn a_slow_rule_is_never_called_off() {
    let folder = with("trials = 2\ntopology = { kind = 'ring', n = 100 }");
    for rounds in [60, 300, 2500] {
        let found = verdicts(&folder, &format!("--rules consensus --rounds {rounds}"));
        assert_eq!(found, "uuuduuuuuuuu", "{rounds}");
    }
}

#[test]
fn errors_that_swing_or_creep_get_their_due() {
    let folder = with(&format!(
        "{NET}input.center = 0\n[rule]\ngoal = 'input'\nparams = {{ factor = 1 }}\nstart = 'x = 1; y = 0'
        update = 'old = x; x = -y * factor; y = old * factor'"
    ));
    // The output is 0 in every other round, and in the last.
    let of = |factor: &str| {
        verdicts(&folder, &format!("--faults none --rounds 501 --set rule.params.factor={factor}"))
    };
    assert_eq!(["0.9", "0.9999", "1", "1.0001"].map(of), ["r", "u", "o", "d"]);
}

#[test]
fn run_repeats_a_cell_from_its_config() {
    let folder = with(NET);
    folder.ok("init w-msr");
    let cell = "stress net.toml --rules w-msr.toml --faults brief-liar";
    folder.ok(&format!("{cell} -o card.csv"));
    folder.write("cell.toml", &folder.ok(&format!("{cell} --print-config")).out);
    std::fs::remove_file(folder.path("w-msr.toml")).unwrap();
    folder.ok("run cell.toml");
    for (ours, theirs) in [("error", "error_mean"), ("rounds", "rounds_to_settle")] {
        assert_eq!(
            folder.column("card.csv", ours).last(),
            folder.column("results.csv", theirs).last()
        );
    }
}

#[test]
fn a_cell_that_does_not_apply_says_why() {
    let folder = with(
        "faults.loss = 0.1\ntopology = { kind = 'edge-list', file = 'e.txt', directed = true }",
    );
    folder.write("e.txt", "0 1\n1 2\n2 0\n");
    let flags = "--rules gabp,push-sum --faults none,delay";
    assert_eq!(verdicts(&folder, flags), "nnrr");
    let printed = folder.ok(&format!("stress net.toml {flags}"));
    assert_mentions(&printed.out, &["does not apply", "gabp: ", "only one way", "8 trials of"]);
    assert_mentions(&printed.err, &["ignores faults.loss"]);
    let json = folder.ok(&format!("stress net.toml {flags} --json")).out;
    let card: serde_json::Value = serde_json::from_str(&json).unwrap();
    assert_eq!(card["cells"][3]["verdict"], "recovers");
    folder.refuses("stress net.toml --rules gabp", "only one way");
    folder.refuses("stress net.toml --rules jacobi,gapb", "did you mean `gabp`?");
    folder.refuses("stress net.toml --faults lier", "did you mean `liar`?");
    folder.refuses("stress net.toml --rounds 9", "at least 50");
    folder.refuses("stress net.toml --vary seed=1,2", "one network");
}

#[test]
fn the_card_is_drawn_at_once_or_later_and_keeps_names_as_text() {
    let folder = with(&format!("{NET}[rule]\nname = '=<b>'\ngoal = 'input'\nstart = 'x = input'"));
    folder.ok("stress net.toml --faults none,jump -o card.csv --plot card.svg --width 3.4in");
    folder.ok("plot card.csv -o later.svg");
    assert_mentions(&folder.read("card.csv"), &["'=<b>,jump,off,,"]);
    for picture in ["card.svg", "later.svg"] {
        assert_mentions(&folder.read(picture), &["\n=&lt;b&gt;\n", "✓ 0", "4 trials"]);
    }
}
