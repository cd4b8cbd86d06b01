use crate::folder::{Folder, assert_mentions, assert_near};

const MATRIX: &str = "analyze -c small.toml --set topology.kind=matrix --set topology.file=w.mtx";

/// A path of three with max-degree: B is adjacency / 3, and W u = 1 gives (4, 5, 4) / 7.
/// B³ = (2/9) B, so z ‖Bᵗ‖ is (12/7) (2/3) (2/9)³ = 0.0125 at t = 7, and two thirds of that at t = 8.
#[test]
fn json_has_every_figure() {
    let folder = Folder::new();
    folder.write("figures.json", &folder.ok("analyze -c small.toml --set topology.kind=path --set topology.n=3 --json --tolerance 0.01").out);
    let json = folder.json("figures.json");
    let keys = [
        "n",
        "edges",
        "components",
        "norm_a",
        "norm_b",
        "spectral_radius",
        "c1",
        "worst_case_gain",
        "max_delta",
        "rounds_guaranteed",
        "rounds_predicted",
    ];
    let expected =
        [3.0, 4.0, 1.0, 1.0 / 3.0, 2.0 / 3.0, 2f64.sqrt() / 3.0, 1.0, 5.0 / 7.0, 0.014, 8.0, 8.0];
    assert_near(&keys.map(|key| json[key].as_f64().unwrap()), &expected, 1e-12);
    assert_eq!([&json["diagonally_dominant"], &json["normalized"], &json["converges"]], [true; 3]);
}

#[test]
fn the_three_verdicts() {
    let folder = Folder::new();
    let cases = [
        ("2 1 1 2", "The theorem applies"),
        ("1 0.125 2 1", "the synchronous iteration still converges"),
        ("1 2 3 1", "diverges"),
        ("1 1 1 1", "singular"),
    ];
    for (entries, verdict) in cases {
        folder.write_matrix("w.mtx", 2, entries);
        assert_mentions(&folder.ok(MATRIX).out, &[verdict, "row 1 ("]);
    }
    assert_mentions(
        &folder.ok(&format!("{MATRIX} --json")).out,
        &["\"c1\": null", "\"rms_gain\": null", "\"converges\": false"],
    );
}

#[test]
fn the_verdict_and_the_warning_speak_of_the_configs_schedule() {
    let folder = Folder::new();
    let sor = "-c small.toml --set algorithm.relaxation=1.3 --set schedule.kind=round-robin --set schedule.order=compute-first";
    assert_mentions(
        &folder.ok(&format!("run {sor}")).err,
        &["this schedule still converges (rate 0."],
    );
    assert!(folder.column("results.csv", "error_max")[2] < 1e-9);
    for (more, verdict, rate) in [
        ("", "converges", "0."),
        ("--set schedule.kind=sync", "diverges", "1."),
        ("--set schedule.kind=random", "unknown", "null"),
    ] {
        let expected =
            [format!("\"verdict\": \"{verdict}\""), format!("\"schedule_rate\": {rate}")];
        assert_mentions(
            &folder.ok(&format!("analyze {sor} {more} --json")).out,
            &[&expected[0], &expected[1]],
        );
    }
    assert_mentions(
        &folder.ok("analyze -c small.toml --set faults.loss=0.5 --tolerance 1e-6").out,
        &["messages are lost", "nothing is guaranteed under loss"],
    );
}

#[test]
fn an_exported_matrix_gives_the_same_results() {
    let folder = Folder::new();
    let disc = "-c small.toml --set topology.kind=unit-disc --set topology.n=40 --set weights.rule=laplacian --set weights.coupling=0.3";
    folder.ok(&format!("analyze {disc} --export-matrix w.mtx"));
    assert_eq!(
        folder.ok(&format!("run {disc} -o -")).out,
        folder.ok(&format!("{} -o -", MATRIX.replace("analyze", "run"))).out
    );
}

#[test]
fn isolated_nodes_are_named_and_drawn() {
    let folder = Folder::new();
    folder.write("p.csv", "a,0,0\nb,1,0\nfar<away,9,9\n");
    folder.write("p.toml", "topology = { kind = 'positions', file = 'p.csv', radius = 2 }");
    assert_mentions(
        &folder.ok("analyze -c p.toml --draw p.svg").out,
        &["2 components", "1 isolated node (far<away)"],
    );
    assert_mentions(
        &folder.read("p.svg"),
        &["far&lt;away", "steady error per unit of δ", "#440154", "#FDE725"],
    );
    folder.refuses("analyze -c small.toml --draw p.svg", "positions");
    folder.refuses("analyze -c p.toml --export-matrix p.csv", "one of the inputs");
}
