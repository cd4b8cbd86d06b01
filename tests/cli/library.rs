//! The library says what the command line says, and serves a caller that has no files.

use std::sync::Mutex;

use ss_iter::{Config, Error, Experiment, NetworkArrays, Plot, Study, Values, respell_options};

use crate::folder::{Folder, assert_mentions};

const QUICK: [&str; 2] = ["trials=2", "sweep.iterations=[1,60]"];

fn warnings_in(printed: &str) -> Vec<&str> {
    printed.lines().filter_map(|line| line.strip_prefix("warning: ")).collect()
}

fn assert_agree(folder: &Folder, name: &str, settings: &[&str]) {
    let path = folder.path(name);
    let flags: String = settings.iter().map(|setting| format!(" --set {setting}")).collect();
    let printed = folder.ok(&format!("run {} -o {name}.csv{flags}", path.display())).err;
    let results = Study::load(&path, settings).unwrap().results(|_| true).unwrap();
    assert_eq!(results.warnings(), warnings_in(&printed), "{name}");
    for line in results.summary() {
        assert_mentions(&printed, &[&line]);
    }
    let mut csv = csv::Reader::from_path(folder.path(&format!("{name}.csv"))).unwrap();
    let columns = results.columns();
    assert!(csv.headers().unwrap().iter().eq(columns.iter().map(|column| &column.name)), "{name}");
    for (row, record) in csv.records().enumerate() {
        for (field, column) in record.unwrap().iter().zip(&columns) {
            let agrees = match &column.values {
                Values::Numbers(values) if field.is_empty() => values[row].is_nan(),
                Values::Numbers(values) => field.parse() == Ok(values[row]),
                Values::Whole(values) => field.parse() == Ok(values[row]),
                Values::Texts(values) => field == values[row],
                _ => false,
            };
            assert!(agrees, "{name}: {} in row {row}", column.name);
        }
    }

    let Ok(config) = Config::load(&path, settings) else { return };
    let report = folder.ok(&format!("analyze {name} --json{flags}")).out;
    let report: serde_json::Value = serde_json::from_str(&report).unwrap();
    if report.is_array() {
        return;
    }
    let experiment = Experiment::new(config).unwrap();
    assert_eq!(experiment.warnings(), warnings_in(&printed), "{name}");
    let analysis = experiment.analyze();
    for (key, value) in serde_json::json!(analysis).as_object().unwrap() {
        assert_eq!(&report[key], value, "{name}: {key}");
    }
    assert_mentions(&folder.ok(&format!("analyze {name}{flags}")).out, &[&analysis.explanation]);
}

#[test]
fn the_two_agree_on_every_shipped_config() {
    let folder = Folder::new();
    folder.copy_all_in("configs");
    let mut configs = folder.files();
    configs.retain(|name| name.ends_with(".toml") || name.ends_with(".json"));
    assert!(configs.len() > 25);
    for name in configs {
        assert_agree(&folder, &name, &QUICK);
    }
}

#[test]
fn the_two_agree_on_a_nan_and_on_a_network_in_pieces() {
    let folder = Folder::new();
    let nan = "faults.corrupt=[{round=3,kind='nan'}]";
    let pieces = "topology={kind='erdos-renyi',n=9,p=0}";
    let experiment = |setting| {
        assert_agree(&folder, "small.toml", &[setting]);
        std::fs::remove_file(folder.path("small.toml.csv")).unwrap();
        Experiment::new(Config::load(folder.path("small.toml"), &[setting]).unwrap()).unwrap()
    };
    assert_eq!(experiment(nan).analyze().converges, Some(false));
    assert_mentions(&experiment(pieces).warnings()[0], &["disconnected: it has 9 components"]);
}

/// A ring of `n`, with its edges in either order.
fn ring(n: u32, backwards: bool) -> NetworkArrays {
    let mut edges: Vec<[u32; 2]> =
        (0..n).flat_map(|i| [[i, (i + 1) % n], [(i + 1) % n, i]]).collect();
    if backwards {
        edges.reverse();
    }
    let [readers, writers] =
        [0, 1].map(|end| edges.iter().map(|edge| edge[end]).collect::<Vec<_>>());
    NetworkArrays::graph(n as usize, &readers, &writers, &vec![1.0; edges.len()]).unwrap()
}

#[test]
fn arrays_run_as_the_same_network_does_and_are_stored_by_their_content() {
    let config = "trials = 20\nsweep = { delta = 0.1, iterations = [2, 9] }\nvary = { 'faults.loss' = [0, 0.2] }";
    let on = |arrays| Study::parse_on(config, arrays).unwrap().results(|_| true).unwrap();
    let generated = Study::parse(&format!("{config}\ntopology = {{ kind = 'ring', n = 9 }}"));
    assert_eq!(
        Study::parse_on(config, ring(9, false)).unwrap().run().unwrap(),
        generated.unwrap().run().unwrap()
    );
    let results = on(ring(9, false));
    assert_eq!(results.metadata(), on(ring(9, true)).metadata());
    let hash = |metadata: String| {
        serde_json::from_str::<serde_json::Value>(&metadata).unwrap()["config"]["topology"].clone()
    };
    let named = ring(9, false).with_names((1..=9).map(|name| name.to_string()).collect()).unwrap();
    assert_ne!(hash(results.metadata()), hash(on(named).metadata()));
    // From Python: sha256(struct.pack("<QQId", 1, 1, 0, 2.0)).
    let lone = NetworkArrays::matrix(1, &[0], &[0], &[2.0]).unwrap();
    assert_eq!(
        hash(on(lone).metadata())["sha256"],
        "96bf2419037011d275c9fff2f3eb68f396425236cbea28e176e6972c6772fef6"
    );

    // The picture needs only what was stored.
    let options = [("kind", "curves"), ("title", "Mine")];
    let plot = Plot::new(&results.columns(), Some(&results.metadata()), &options).unwrap();
    assert_mentions(&String::from_utf8(plot.render("svg").unwrap()).unwrap(), &["Mine", "9 nodes"]);
    assert!(plot.warnings().is_empty());
}

#[test]
fn bad_arrays_are_refused() {
    let refusal = |n, rows: &[u32], values: &[f64]| {
        NetworkArrays::matrix(n, rows, &[0], values).unwrap_err().to_string()
    };
    assert_mentions(&refusal(2, &[2], &[1.0]), &["(2, 0) is outside"]);
    assert_mentions(&refusal(2, &[1], &[f64::NAN]), &["(1, 0) is NaN"]);
    assert_mentions(&refusal(2, &[1, 1], &[1.0]), &["2, 1 and 1 items"]);
    assert_mentions(&refusal(0, &[0], &[1.0]), &["no nodes"]);
    assert_mentions(&refusal(usize::MAX, &[0], &[1.0]), &["over the limit"]);
    assert!(ring(3, false).with_names(["a", "b", "a"].map(String::from).into()).is_err());
    let twice = Config::parse_on("topology.kind = 'ring'", ring(3, false)).unwrap_err();
    assert_mentions(&twice.to_string(), &["keep one"]);
}

#[test]
fn a_run_reports_its_progress_and_can_be_stopped() {
    let study = Study::parse("trials = 200\ntopology = { kind = 'ring', n = 50 }").unwrap();
    let shares = Mutex::new(Vec::new());
    let note = |share| {
        shares.lock().unwrap().push(share);
        true
    };
    study.results(note).unwrap();
    let shares = shares.into_inner().unwrap();
    assert!(shares.is_sorted() && shares[shares.len() - 1] > 0.999, "{shares:?}");
    for limit in [0.0, 0.01] {
        assert!(matches!(study.results(|share| share < limit), Err(Error::Interrupted)));
    }
}

#[test]
fn an_error_names_its_options() {
    let study = Study::parse("trials = 2\ntopology = { kind = 'ring', n = 5 }").unwrap();
    let columns = study.results(|_| true).unwrap().columns();
    let error = Plot::new(&columns, None, &[("x-range", "1e9,1e10")]).err().unwrap();
    assert_eq!(error.options(), ["x-range"]);
    let for_python = respell_options(&error.to_string(), |name| Some(name.replace('-', "_")));
    assert_eq!(for_python, "no iterations is within x_range; widen it");
}
