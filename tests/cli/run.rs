use crate::folder::{Folder, SMALL, assert_mentions, assert_near};

const MATRIX: &str = "run -c small.toml --set topology.kind=matrix --set topology.file=w.mtx";

#[test]
fn writes_the_results_and_their_metadata() {
    let folder = Folder::new();
    let printed = folder.ok("run --config small.toml --per-trial trials.csv");
    assert_mentions(&printed.err, &["‖A‖ = 0.3333, ‖B‖ = 0.6667", "results.csv"]);
    assert_eq!(folder.files(), ["results.csv", "results.meta.json", "small.toml", "trials.csv"]);
    let header = "name,delta,iterations,trials,error_mean,error_sd,error_min,error_max,bound,paper_bound,violations,tight_bound\nsmall,0.0,0,50,";
    assert!(folder.read("results.csv").starts_with(header));
    assert_eq!(folder.column("results.csv", "iterations"), [0.0, 5.0, 50.0, 0.0, 5.0, 50.0]);

    let errors = folder.column("trials.csv", "error");
    let means: Vec<f64> =
        (0..6).map(|cell| errors[cell..].iter().step_by(6).sum::<f64>() / 50.0).collect();
    assert_near(&folder.column("results.csv", "error_mean"), &means, 1e-14);
    let meta = folder.json("results.meta.json");
    assert_eq!([&meta["format"], &meta["config"]["seed"], &meta["network"]["edges"]], [1, 1, 18]);
    assert_eq!(folder.ok("run -q -c small.toml --out -").out, folder.read("results.csv"));
}

/// The paper cuts its norms to two decimals.
#[test]
fn the_shipped_configs_have_the_papers_norms() {
    let folder = Folder::new();
    for (name, expected) in [("ring", [33.0, 66.0]), ("unit-disc", [2.0, 97.0])] {
        folder.ok(&format!("init {name}"));
        folder.ok(&format!("run -c {name}.toml --set trials=1"));
        let network = &folder.json("results.meta.json")["network"];
        assert_eq!(
            ["norm_a", "norm_b"].map(|norm| (100.0 * network[norm].as_f64().unwrap()).floor()),
            expected
        );
    }
}

#[test]
fn the_bytes_do_not_depend_on_the_threads() {
    let folder = Folder::new();
    let large = "--set topology.kind=unit-disc --set topology.n=9000 --set topology.side=50 --set trials=17";
    for variant in ["--set trials=999", "--set schedule.kind=random", large] {
        let run = |threads: u32| {
            folder.ok(&format!("run -c small.toml {variant} --threads {threads} --out -")).out
        };
        assert_eq!(run(1), run(5), "{variant}");
    }
    assert_ne!(
        folder.ok("run -c small.toml -o -").out,
        folder.ok("run -c small.toml -o - --set seed=2").out
    );
}

#[test]
fn a_dry_run_prints_a_config_and_writes_nothing() {
    let folder = Folder::new();
    let printed = folder.ok("run -c small.toml --dry-run --set topology.n=500").out;
    assert_mentions(&printed, &["n = 500", "6 cells", "memory needed"]);
    assert_eq!(folder.files(), ["small.toml"]);
    folder.write("again.toml", &printed);
    assert_eq!(folder.ok("run -c again.toml --dry-run").out, printed);
}

#[test]
fn output_paths_are_checked_before_the_work() {
    let folder = Folder::new();
    let endless = "run -c small.toml --set trials=1e12";
    folder.refuses(&format!("{endless} --out ./small.toml"), "one of the inputs");
    folder.refuses(&format!("{endless} --out nowhere/r.csv"), "folder does not exist");
    folder.refuses(&format!("{endless} --out ."), "is a folder");
    folder.refuses(&format!("{endless} --per-trial results.csv"), "two outputs");
    folder.refuses(&format!("{endless} --plot picture.jpg"), ".png or .svg");
    assert_eq!((folder.read("small.toml").as_str(), folder.files().len()), (SMALL, 1));
}

#[test]
fn matrices_outside_the_theorem() {
    let folder = Folder::new();
    folder.write_matrix("w.mtx", 2, "1 1 1 0");
    folder.refuses(MATRIX, "w.mtx: row 2 has a zero diagonal");
    folder.write_matrix("w.mtx", 2, "1 2 2 4");
    folder.refuses(MATRIX, "w.mtx: W is singular");
    folder.write_matrix("w.mtx", 2, "1 0.125 2 1");
    assert_mentions(&folder.ok(MATRIX).err, &["warning", "still converges (spectral radius 0.5)"]);
    assert!(folder.column("results.csv", "bound").iter().all(|bound| bound.is_nan()));
    assert_eq!(folder.column("results.csv", "violations"), [0.0; 6]);
    // g = (4/3) (1 + 2), and the start is forgotten.
    assert_near(&folder.column("results.csv", "tight_bound")[5..], &[0.4], 1e-12);
    folder.ok(&format!("{MATRIX} --set algorithm.guard=true"));
    folder.write_matrix("w.mtx", 2, "1 3 3 1");
    folder.refuses(&format!("{MATRIX} --set algorithm.guard=true"), "algorithm.guard");
    assert_mentions(
        &folder.ok(&format!("{MATRIX} --set sweep.iterations=1000")).err,
        &["diverges"],
    );
    assert_eq!(folder.column("results.csv", "error_min"), [f64::INFINITY; 2]);
}

#[test]
fn recovery_and_the_adversary_are_reported() {
    let folder = Folder::new();
    let printed = folder.ok("run -c small.toml --set schedule.kind=adversarial --set faults.corrupt.0.round=1 --set faults.corrupt.0.magnitude=100");
    assert_mentions(
        &printed.err,
        &["corruption at round 1", "worst", "adversarial 0.", "round-robin 0."],
    );
    assert_eq!(folder.json("results.meta.json")["recovery"][1]["not_recovered"], 0);
    assert_eq!(folder.column("results.csv", "atomic_steps")[2], 50.0 * 36.0);
}

#[test]
fn a_name_stays_text_in_a_spreadsheet_and_in_svg() {
    let folder = Folder::new();
    folder.write("named.toml", &format!("name = '=1+1,\"<b>&'\n{SMALL}"));
    folder.ok("run -c named.toml");
    assert_mentions(&folder.read("results.csv"), &["\n\"'=1+1,\"\"<b>&\",0.0,"]);
    folder.ok("plot results.csv --out named.svg");
    assert_mentions(&folder.read("named.svg"), &["\n=1+1,&quot;&lt;b&gt;&amp;\n"]);
}

#[test]
fn a_hub_is_named_before_a_random_run_starts() {
    let folder = Folder::new();
    let star = "run small.toml --dry-run --set topology.kind=star --set topology.n=1001";
    // The hub reads and writes 1,000 registers, and gets one step in 1,001.
    let warned = folder.ok(&format!("{star} --set schedule.kind=random")).err;
    assert_mentions(&warned, &["node 0 is a hub, with 2000 steps"]);
    assert!(!folder.ok(&format!("{star} --set schedule.kind=round-robin")).err.contains("hub"));
}
