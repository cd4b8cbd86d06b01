//! Numbers, files and pictures that could mislead.

use crate::folder::{Folder, assert_mentions, assert_near};

const RUN: &str = "run c.toml";

fn ring(more: &str) -> Folder {
    let folder = Folder::new();
    folder.write("c.toml", &format!("trials = 16\ntopology = {{ kind = 'ring', n = 20 }}\n{more}"));
    folder
}

#[test]
fn the_default_range_is_named_and_one_that_is_too_narrow_is_pointed_out() {
    let folder = ring("messages.bits = 8\nsweep = { delta = 0.01, iterations = 100 }");
    let said = folder.ok(&format!("{RUN} --set input.drift=0.01")).err;
    // The ring's c₁ is 1.
    assert_mentions(&said, &["± (1 + 1 δ + 0.01 × the round)", "0 violations"]);
    assert_near(
        &[folder.json("results.meta.json")["messages_range"]["per_round"].as_f64().unwrap()],
        &[0.01],
        1e-12,
    );

    let narrow = format!("{RUN} -o - -q --set messages.range=0,1");
    assert_eq!(folder.ok(&narrow).err, "");
    for (flags, range) in [
        ("--set input.center=15,25", "[14.8, 25.2]"),
        ("--set input.drift=-0.1", "[-10.1, 1.01]"),
        ("--vary input.center=0.5,5 --set algorithm.rule=consensus", "[4.95, 5.05]"),
    ] {
        assert_mentions(
            &folder.ok(&format!("{narrow} {flags}")).err,
            &["outside messages.range", range],
        );
    }
}

#[test]
fn lists_and_ranges_of_values_are_not_lost() {
    let folder = ring("");
    folder.refuses(
        &format!("{RUN} --vary faults.loss=0,0.1 --vary Faults.Loss=0.2"),
        "faults.loss twice",
    );
    for flag in [
        "--vary topology.n=10..50",
        "--vary seed=range(1,5)",
        "--vary faults.loss=0:0.1:1",
        "--set sweep.iterations=1-100",
    ] {
        folder.refuses(&format!("{RUN} {flag}"), "{from=10,to=50,step=10}");
    }
}

#[test]
fn a_right_hand_side_gives_each_node_its_centre() {
    let folder = Folder::new();
    folder.write_matrix("w.mtx", 2, "4 -2 -1 4");
    folder.write("c.toml", "topology = { kind = 'matrix', file = 'w.mtx' }\nsweep.iterations = 0");
    folder.write("v.txt", "v\n2\n6\n");
    folder.write("v.mtx", "%%MatrixMarket matrix array real general\n2 1\n2\n6\n");
    folder.write("v.csv", "\"v\",\n\"2\",\n\"6\",\n");
    for key in ["file=v.txt", "file=v.mtx", "file=v.csv", "centers=2,6"] {
        folder.ok(&format!("trace c.toml --set input.{key} -o t.csv"));
        assert_near(&folder.column("t.csv", "solution"), &[1.0, 2.0], 1e-12);
    }
    folder.refuses("run c.toml --set input.centers=1,2,3", "3 numbers, and the network 2");
    folder.write("bad.txt", "2\nsix\n");
    folder.refuses("run c.toml --set input.file=bad.txt", "`six` is not a number");
}

#[test]
fn times_are_read_as_their_pattern_says_or_refused() {
    let folder = ring("");
    let track = |stamps: [&str; 2], pattern: &str| {
        folder.write("r.csv", &format!("time,0,1\n{},1,2\n{},1,2\n", stamps[0], stamps[1]));
        let mut command = folder.command("track c.toml r.csv --step 1s");
        if !pattern.is_empty() {
            command.args(["--time-format", pattern]);
        }
        let printed = command.output().unwrap();
        String::from_utf8([printed.stdout, printed.stderr].concat()).unwrap()
    };
    for (stamps, pattern, expected) in [
        (["2024-W01", "2024-W03"], "%G-W%V", "\n2024-01-15 00:00:00,"),
        (["2020-W53", "2021-W01"], "%G-W%V", "\n2020-12-28 00:00:00,"),
        (["2023/01", "2023/02"], "%Y/%W", "\n2023-01-09 00:00:00,"),
        (["2023/01", "2023/02"], "%Y/%U", "\n2023-01-08 00:00:00,"),
        (["2024-W01", "2024-W03"], "%Y-W%V", "%V cannot be used so"),
        (["2024-1", "2024-2"], "%Y-%q", "%q is not supported"),
        (["Tue Mar  5 10:00:00 2024", "Tue Mar  5 11:00:00 2024"], "%c", "\n2024-03-05 11:00:00,"),
        (["01.12.2024", "01.13.2024"], "", "\n2024-01-12 00:00:00,"),
        (["01.11.2024", "01.12.2024"], "", "\n2024-12-01 00:00:00,"),
    ] {
        assert_mentions(&track(stamps, pattern), &[expected]);
    }
}

#[test]
fn no_column_is_the_weight_by_its_position_alone() {
    let folder = Folder::new();
    folder.write(
        "c.toml",
        "topology = { kind = 'edge-list', file = 'e.csv' }\nweights.weighted = true",
    );
    folder.write("e.csv", "u,v,key,length\n11,12,0,3\n12,13,0,4\n");
    let printed = folder.ok("analyze c.toml --json");
    assert_mentions(&printed.err, &["`length` is taken as the weight"]);
    assert_mentions(&printed.out, &["\"norm_b\": 0.875"]);
    for header in ["u,v,lanes,length", "u,v,key,edge_id"] {
        folder.write("e.csv", &format!("{header}\n11,12,1,3\n12,13,2,4\n"));
        folder.refuses("analyze c.toml", "set topology.columns = [1, 2, the weight's column]");
    }
    folder.write(
        "e.csv",
        "nodedef>name VARCHAR\nn1\nn2\nedgedef>node1 VARCHAR,node2 VARCHAR\nn1,n2\n",
    );
    folder.refuses("analyze c.toml", "this is GDF; export it as GraphML");
}

/// The corners of each shape of this `kind` whose tag has this `mark`.
fn shapes(svg: &str, kind: &str, mark: &str) -> Vec<Vec<[f64; 2]>> {
    let corner = |pair: &str| {
        let (x, y) = pair.split_once(',').unwrap();
        [x.parse().unwrap(), y.parse().unwrap()]
    };
    let tags =
        svg.lines().filter(|line| line.starts_with(&format!("<{kind}")) && line.contains(mark));
    tags.map(|tag| {
        tag.split("points=\"")
            .nth(1)
            .unwrap()
            .split('"')
            .next()
            .unwrap()
            .split(' ')
            .map(corner)
            .collect()
    })
    .collect()
}

const CURVE: &str = "stroke=\"#0072B2\" stroke-width=\"1.5\"";

#[test]
fn no_line_crosses_a_fault_and_a_missed_peak_is_pointed_out() {
    let folder = ring(
        "sweep = { delta = 0.001, iterations = [10, 20, 40, 60, 80] }\ninput.jump = [{ round = 50, size = 5 }]",
    );
    assert_mentions(
        &folder.ok(&format!("{RUN} --plot r.svg")).err,
        &["no sample caught the peak", "round 51"],
    );
    let lengths: Vec<usize> =
        shapes(&folder.read("r.svg"), "polyline", CURVE).iter().map(Vec::len).collect();
    // The first is in the legend.
    assert_eq!(lengths, [2, 3, 2]);
}

#[test]
fn a_band_ends_where_it_leaves_the_frame() {
    let folder =
        ring("faults.loss = 0.5\nsweep = { delta = 1e-6, iterations = [1, 3, 6, 16, 40, 100] }");
    folder.ok(RUN);
    folder.ok("plot results.csv --y-range 1e-3,0.3 --bounds=false -o r.svg");
    let svg = folder.read("r.svg");
    let curve = shapes(&svg, "polyline", CURVE).pop().unwrap();
    let [end_x, bottom] = curve[curve.len() - 1];
    let band = shapes(&svg, "polygon", "#0072B2").pop().unwrap();
    let on_the_border: Vec<f64> =
        band.iter().filter(|[_, y]| (y - bottom).abs() < 0.1).map(|[x, _]| *x).collect();
    assert!(on_the_border.iter().any(|x| (end_x - 20.0..end_x).contains(x)), "{band:?} {curve:?}");
    assert!(on_the_border.iter().any(|x| (end_x..end_x + 20.0).contains(x)), "{band:?} {curve:?}");
    let said = folder.ok("plot results.csv --y-range 100,1000").err;
    assert_mentions(&said, &["no error_mean is within --y-range; the values run from"]);
}

#[test]
fn steady_inputs_are_drawn_against_rounds_with_keys_in_words() {
    let folder = ring("sweep.delta = 0\nvary.messages.delay = [0, 2, 4]");
    folder.ok(&format!("{RUN} --plot r.svg"));
    let svg = folder.read("r.svg");
    assert_mentions(&svg, &["\nrounds\n", "\ndelay = 4\n"]);
    assert!(!svg.contains("10⁻²⁰") && !svg.contains("messages.delay"));
    folder.ok("plot results.csv --x delay --where rounds=100 -o r.svg");
    assert_mentions(&folder.read("r.svg"), &["\ndelay, in rounds\n", "below the axis"]);
}

#[test]
fn faults_that_recur_are_named_once_and_share_a_row() {
    let faults: String = (1..=30)
        .map(|k| format!("[[faults.corrupt]]\nround = {}\nmagnitude = 10\n", 20 * k))
        .collect();
    let folder = ring(&format!(
        "sweep = {{ delta = 0.001, iterations = {{ from = 0, to = 620, step = 1 }} }}\n{faults}"
    ));
    let said = folder.ok(&format!("{RUN} --plot r.svg")).err;
    assert!(said.starts_with("mean error after 620") && said.lines().count() < 12, "{said}");
    assert_mentions(&said, &["corruption, 30 times"]);
    assert_eq!(folder.read("r.svg").matches("corruption").count(), 1);
}

#[test]
fn a_trace_is_drawn_from_its_table() {
    let folder = ring("sweep = { delta = 0.01, iterations = 30 }");
    folder.ok("trace c.toml -o t.csv");
    folder.ok("plot t.csv -o t.svg");
    assert_mentions(&folder.read("t.svg"), &["\nround\n", "\nnode\n", "\n30\n"]);
    folder.refuses("plot t.csv --x node", "always drawn as node against round");
}
