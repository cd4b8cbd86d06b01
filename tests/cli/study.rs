use crate::folder::{Folder, assert_mentions, assert_near};

const STUDY: &str = "trials = 40
topology = { n = 12, samples = 3 }
sweep = { delta = [0, 0.1], iterations = [0, 5, 50] }
measure = { quantiles = [0.5, 0.999], tolerance = 0.07 }
[vary]
topology.n = { from = 12, to = 30, points = 3 }
'schedule.kind' = ['sync', 'random']
[[case]]
name = '=ring'
topology = { kind = 'ring' }
[[case]]
name = 'disc'
topology = { kind = 'unit-disc', side = 1.5 }
";

fn with_study() -> Folder {
    let folder = Folder::new();
    folder.write("study.toml", STUDY);
    folder
}

/// The fields from δ on, without the empty ones.
fn figures(line: &str, settings: usize) -> Vec<&str> {
    line.split(',').skip(1 + settings).filter(|field| !field.is_empty()).collect()
}

#[test]
fn each_point_has_the_numbers_of_its_single_run_on_any_threads() {
    let folder = with_study();
    let whole = folder.ok("run study.toml --threads 1 -o -").out;
    assert_eq!(whole, folder.ok("run study.toml --threads 5 -o -").out);
    assert!(whole.starts_with("name,case,topology.n,schedule.kind,delta,iterations,trials,"));
    assert_eq!(whole.lines().count(), 1 + 12 * 6);
    let points = [
        ("'=ring,19,sync,", "--set topology.n=19"),
        (
            "disc,30,random,",
            "--set topology={kind='unit-disc',n=30,side=1.5,samples=3} --set schedule.kind=random",
        ),
    ];
    for (settings, flags) in points {
        let measure = "--set trials=40 --set measure={quantiles=[0.5,0.999],tolerance=0.07}";
        let single = folder.ok(&format!("run small.toml {measure} {flags} -o -")).out;
        let rows: Vec<_> = whole
            .lines()
            .filter(|line| line.contains(settings))
            .map(|line| figures(line, 3))
            .collect();
        assert_eq!(rows, single.lines().skip(1).map(|line| figures(line, 0)).collect::<Vec<_>>());
    }
}

#[test]
fn layouts_pool_the_runs_of_their_seeds() {
    let folder = Folder::new();
    let disc = "run small.toml --set topology={kind='unit-disc',n=20,side=2,seed=5} --set sweep={delta=0.1,iterations=4}";
    folder.ok(&format!("{disc} --vary topology.seed=5,6,7,8 --out each.csv"));
    folder.ok(&format!(
        "{disc} --set topology.samples=4 --set measure.quantiles=0.9 --per-trial trials.csv"
    ));
    let mean_and_sd = |values: &[f64]| {
        let count = values.len() as f64;
        let mean = values.iter().sum::<f64>() / values.len() as f64;
        [mean, (values.iter().map(|x| (x - mean).powi(2)).sum::<f64>() / (count - 1.0)).sqrt()]
    };
    let pooled = |names: [&str; 2]| names.map(|name| folder.column("results.csv", name)[0]);
    let mut errors = folder.column("trials.csv", "error");
    assert_near(
        &pooled(["error_mean", "error_sd_between"]),
        &mean_and_sd(&folder.column("each.csv", "error_mean")),
        1e-15,
    );
    assert_near(&pooled(["error_mean", "error_sd"]), &mean_and_sd(&errors), 1e-15);
    assert_eq!(pooled(["trials", "samples"]), [200.0, 4.0]);
    assert_eq!(folder.column("trials.csv", "layout_seed")[199], 8.0);
    errors.sort_by(f64::total_cmp);
    let exact = 0.9 * errors[179] + 0.1 * errors[180];
    assert_near(&folder.column("results.csv", "error_q90"), &[exact], 0.004 * exact);
}

/// Two nodes with B = [[0, ½], [0, 0]] start at 0. Every input is δ = ¼ too high.
#[test]
fn norms_and_tolerances_by_hand() {
    let folder = Folder::new();
    folder.write_matrix("w.mtx", 2, "2 0 -1 1");
    let system = "run small.toml --set topology={kind='matrix',file='w.mtx'} --set input={model='constant',center=2} --set start.range=0";
    // u = (2, 2). The errors are (−2, −2), then (−⅞, ¼), then (¼, ¼).
    let run = format!(
        "{system} --set sweep={{delta=0.25,iterations=[0,1,9]}} --set schedule.order=compute-first"
    );
    folder.ok(&format!("{run} --set measure={{norm='rms',relative=true,tolerance=0.2}}"));
    assert_near(
        &folder.column("results.csv", "error_mean"),
        &[1.0, (53.0_f64 / 128.0).sqrt() / 2.0, 0.125],
        1e-15,
    );
    assert_eq!(folder.column("results.csv", "within_tolerance"), [0.0, 0.0, 1.0]);
    assert_eq!(folder.column("results.csv", "bound")[0], 1.0);
    let rounds = folder.column("results.csv", "rounds_to_tolerance");
    assert!(rounds[1].is_nan() && rounds[2] == 2.0, "{rounds:?}");
    // In turn, node 1 first hears node 2's old register, which is at 0 too.
    folder.ok(&format!("{run} --set measure.norm=rms --set schedule.kind=round-robin"));
    assert_near(
        &folder.column("results.csv", "error_mean"),
        &[2.0, (53.0_f64 / 128.0).sqrt(), 0.25],
        1e-15,
    );
    folder.refuses("run small.toml --set measure.relative=true --set input.center=0", "size of u");
}

#[test]
fn a_study_shards_merges_and_checks() {
    let folder = with_study();
    folder.ok("run study.toml --out whole.csv");
    // The shards run the dry run's copy, as under Slurm. There are more of them than layouts.
    folder.write("copy.toml", &folder.ok("run study.toml --dry-run").out);
    let shards = (0..4).map(|index| {
        folder.ok(&format!("run copy.toml --shard {index}/4 --out {index}.csv"));
        format!("{index}.csv ")
    });
    let shards: String = shards.collect();
    folder.ok(&format!("merge study.toml {shards}"));
    assert_eq!(folder.read("results.csv").lines().next(), folder.read("whole.csv").lines().next());
    folder.ok("check study.toml results.csv");
    folder.refuses(
        &format!("merge study.toml --vary topology.n=12,19,31 {shards}"),
        "vary.topology.n differs",
    );

    folder.write(
        "saved.csv",
        &folder
            .read("whole.csv")
            .replace(",disc,30,sync,0.1,50,120,", ",disc,30,sync,0.1,50,121,")
            .replace(',', ";"),
    );
    let listed = folder.exits(1, "check study.toml --baseline saved.csv").out;
    assert_eq!(
        listed,
        "case disc, topology.n 30, schedule.kind sync, delta 0.1, iterations 50: trials was 121.0, now 120.0\n"
    );
    folder.ok("run small.toml");
    folder.refuses("check study.toml results.csv", "no column `case`");
}

#[test]
fn a_bad_point_is_named_before_any_runs() {
    let folder = with_study();
    let endless = "run small.toml --set trials=1e12";
    folder.write_matrix("good.mtx", 2, "2 1 1 2");
    folder.write_matrix("bad.mtx", 2, "1 1 1 1");
    let cases = [
        ("--vary faults.loss=0,1.5", "at the point faults.loss = 1.5: faults.loss is `1.5`"),
        ("--vary topology.nodes=3,4", "did you mean `topology.n`"),
        ("--vary topology.n=", "has no values"),
        ("--vary topology.n={from=3}", "both from and to"),
        ("--vary faults.loss={from=0,to=1,step=0}", "vary.faults.loss.step is `0`"),
        (
            "--vary seed={from=1,to=400,step=1} --vary topology.n={from=1,to=400,step=1}",
            "160000 points, over the limit",
        ),
        (
            "--set topology.kind=matrix --vary topology.file=good.mtx,bad.mtx",
            "topology.file = bad.mtx: bad.mtx: W is singular",
        ),
        ("--set topology.samples=3", "topology.samples does not apply"),
        ("--set seed=3 --vary seed=1,2", "would have no effect"),
    ];
    for (flags, expected) in cases {
        folder.refuses(&format!("{endless} {flags}"), expected);
    }
    folder.refuses(
        "run study.toml --vary topology.side=1,2",
        "case `disc` sets topology.side, which is varied too",
    );
    folder.refuses("track study.toml readings.csv", "--set case==ring --set topology.n=12");
}

#[test]
fn analyze_gives_a_row_for_each_point() {
    let folder = Folder::new();
    let analyze = "analyze small.toml --set topology.n=8 --vary algorithm.relaxation=0.5,1";
    let rows: serde_json::Value =
        serde_json::from_str(&folder.ok(&format!("{analyze} --json")).out).unwrap();
    assert_eq!(rows[0]["algorithm.relaxation"], 0.5);
    folder.write("a.csv", &folder.ok(&format!("{analyze} --csv")).out);
    assert_near(&folder.column("a.csv", "spectral_radius"), &[5.0 / 6.0, 2.0 / 3.0], 1e-9);
    assert_mentions(&folder.ok(analyze).out, &["spectral_radius", "\n0.5  ", "0.8333"]);
    folder.refuses(&format!("{analyze} --export-matrix w.mtx"), "pick one");
}

#[test]
fn first_contact_gets_advice_by_meaning() {
    let folder = Folder::new();
    let cases = [
        ("run", "this folder has small.toml"),
        ("run ring.toml", "`ss-iter init ring` writes"),
        ("analyze small", "did you mean small.toml?"),
        ("run small.toml --set schedule.kind=async", "did you mean `random`"),
        ("run small.toml --set schedule.kind=Gauss_Seidel", "`round-robin`? With schedule.order"),
        ("run small.toml --set topology.kind=disc", "did you mean `unit-disc`"),
        ("run small.toml --trials 5", "--set trials="),
        ("run small.toml --rounds=5", "--set sweep.iterations="),
        ("simulate small.toml", "ss-iter run"),
        ("init disc", "did you mean `unit-disc`"),
        ("plot small.toml", "is a config"),
    ];
    for (command, expected) in cases {
        folder.refuses(command, expected);
    }
    std::fs::create_dir(folder.path("configs")).unwrap();
    folder.write("configs/ring.toml", "");
    folder.refuses("run --config ring.toml", "did you mean configs/ring.toml?");
    folder.ok("run --plot small.toml");
    assert!(folder.path("results.png").is_file());
}
