use crate::folder::{Folder, assert_mentions, assert_near};

/// A path of three with W = I + L, constant inputs of 1 and a start of 1: it begins at its solution.
const PATH: &str = "trials = 3
topology = { kind = 'path', n = 3 }
weights = { rule = 'laplacian' }
input = { center = 1 }
start = { range = 1 }
sweep = { delta = 0, iterations = [2, 3, 4, 200] }
[[faults.crash]]
round = 2
nodes = ['2']
";

/// Reweighed, two nodes still have u = 1. Kept, they have u = (⅘, ⅗), and B = [[0, ½], [⅓, 0]]
/// takes the error of (⅕, ⅖) to (⅕, 1/15) and then to (1/30, 1/15).
#[test]
fn a_crash_by_hand() {
    let folder = Folder::new();
    folder.write("path.toml", PATH);
    folder.ok("run path.toml");
    assert_near(&folder.column("results.csv", "error_max"), &[0.0; 4], 1e-15);
    let said = folder.ok("run path.toml --set faults.on_change=keep").err;
    assert_near(&folder.column("results.csv", "error_max"), &[0.0, 0.2, 1.0 / 15.0, 0.0], 1e-15);
    assert_near(&folder.column("results.csv", "bound")[1..3], &[0.2, 0.1], 1e-15);
    assert_mentions(&said, &["after round 2: 2 nodes", "crash at round 2"]);
    assert_eq!(folder.json("results.meta.json")["recovery"][0]["change"], "crash");
}

#[test]
fn what_cannot_run_is_refused_first() {
    let folder = Folder::new();
    // Without node 3, the first two rows are the same.
    folder.write_matrix("w.mtx", 3, "1 1 1 1 1 0 0 1 1");
    folder.write("e.txt", "hall kitchen\nkitchen study\n");
    let cases = [
        ("faults.crash={round=1,nodes=[9]}", "no node `9`; the nodes are 0 to 8"),
        ("faults.corrupt={round=1,nodes=['x']}", "no node `x`"),
        ("faults.crash={round=5,until=4,nodes=[1]}", "before its round"),
        ("faults.crash={round=5}", "faults.crash.0.nodes is missing"),
        ("faults.crash={round=5,nodes=[1],fraction=0.5}", "keep one"),
        ("faults.crash={round=5,fraction=1}", "after round 5: every node is down"),
        ("faults.cut={round=5,edges=[[1,3]]}", "no edge joins `1` and `3`"),
        ("faults.weight_error=1", "below, 1"),
        (
            "faults.crash={round=1,nodes='kitchn'} --set topology={kind='edge-list',file='e.txt'}",
            "did you mean `kitchen`",
        ),
        (
            "faults.crash={round=4,nodes=[3]} --set topology={kind='matrix',file='w.mtx'}",
            "after round 4: W is singular",
        ),
    ];
    for (setting, expected) in cases {
        folder.refuses(&format!("run small.toml --dry-run --set {setting}"), expected);
    }
}

/// Row 1 of this W is dominant only while one of its edges is cut.
#[test]
fn a_bound_is_empty_only_while_the_network_lacks_it() {
    let folder = Folder::new();
    folder.write_matrix("w.mtx", 3, "1 0.1 0.1 0.6 1 0 0.6 0 1");
    folder.ok("run small.toml --set topology={kind='matrix',file='w.mtx'} --set faults.cut={round=2,until=9,edges=[1,3]}");
    let filled = |name| {
        folder.column("results.csv", name)[..3]
            .iter()
            .map(|value| !value.is_nan())
            .collect::<Vec<_>>()
    };
    assert_eq!((filled("bound"), filled("tight_bound")), (vec![false, true, false], vec![true; 3]));
}

/// On the ring g = 1 and ‖B‖ = ⅔, so the floor is about 3 ε.
#[test]
fn weights_that_are_off_leave_a_floor_in_proportion() {
    let folder = Folder::new();
    folder.ok("run small.toml --set sweep={delta=0,iterations=300} --vary faults.weight_error=0,1e-4,1e-3 --vary schedule.kind=sync,random");
    let errors = folder.column("results.csv", "error_max");
    let bounds = folder.column("results.csv", "tight_bound");
    assert!(errors[0] < 1e-40 && errors[2] > 1e-5 && errors[4] < bounds[4], "{errors:?}");
    assert_near(
        &[errors[4] / errors[2], errors[5] / errors[4], bounds[4] / 1e-3],
        &[10.0, 1.0, 3.0],
        0.02,
    );
    let report = folder.ok("analyze small.toml --set faults.weight_error=1e-3 --json").out;
    let report: serde_json::Value = serde_json::from_str(&report).unwrap();
    assert_near(
        &[report["stages"][0]["weight_error_floor"].as_f64().unwrap()],
        &[bounds[4]],
        1e-15,
    );
}
