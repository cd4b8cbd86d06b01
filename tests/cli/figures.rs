//! Figures for print: their layout, their options, and what they say.

use crate::folder::{Folder, assert_mentions};

const CONFIG: &str = "trials = 4
topology = { kind = 'ring', n = 8 }
sweep = { delta = { from = 1e-4, to = 1, points = 9 }, iterations = { from = 0, to = 30, step = 1 } }
measure.tolerance = 0.01
";

fn after_run(flags: &str) -> Folder {
    let folder = Folder::new();
    folder.write("c.toml", CONFIG);
    folder.ok(&format!("run c.toml -o r.csv {flags}"));
    folder
}

fn svg(folder: &Folder, command: &str) -> String {
    folder.ok(&format!("{command} p.svg"));
    folder.read("p.svg")
}

fn times(svg: &str, text: &str) -> usize {
    svg.lines().filter(|line| *line == text).count()
}

#[test]
fn a_grid_labels_its_axes_once_and_subtitles_give_way() {
    let folder = after_run("--vary topology.n=8,9 --vary faults.loss=0,0.1,0.2");
    let plot = "plot r.csv --x iterations --y delta --panels topology.n,faults.loss --width 7in";
    let grid = svg(&folder, &format!("{plot} -o"));
    assert_eq!([times(&grid, "rounds"), times(&grid, "input deviation δ")], [1, 1]);
    assert_eq!(times(&grid, "20"), 3, "a label under each column");
    assert_eq!(grid.matches("‖A‖").count(), 1);
    let low =
        "plot r.csv --x iterations --y delta --panels topology.n --width 3.4in --height 1.8in";
    assert!(!svg(&folder, &format!("{low} -o")).contains("‖A‖"));
    assert_eq!(times(&svg(&folder, &format!("{low} --subtitle mine -o")), "mine"), 1);
    assert!(!svg(&folder, &format!("{plot} --subtitle= -o")).contains("‖A‖"));
}

#[test]
fn ranges_and_legends_are_the_users() {
    let folder = after_run("");
    let curves = "plot r.csv --delta 1e-4,1";
    let drawn =
        svg(&folder, &format!("{curves} --legend calm,wild --x-range 0,12 --y-range 1e-9,1 -o"));
    assert_eq!(
        ["calm", "wild", "12", "30", "10⁻⁸"].map(|text| times(&drawn, text)),
        [1, 1, 1, 0, 1]
    );
    assert_mentions(
        &svg(&folder, "plot r.csv --color-range 0.01,0.1 -o"),
        &["0.01 or less", "0.1 or more"],
    );
    folder.refuses(&format!("{curves} --legend one"), "1 name for 2 curves");
    folder.refuses(&format!("{curves} --x-range 50,60"), "no iterations is within --x-range");
    folder.refuses(&format!("{curves} --y-range -1,1"), "--y-range is negative");
    folder.refuses(&format!("{curves} --y-range 2,1"), "the lower first");
    folder.refuses(&format!("{curves} --color-range 1,2"), "use --y-range");
}

#[test]
fn many_values_get_a_colour_bar() {
    let drawn = svg(&after_run(""), "plot r.csv --series delta --bounds=false -o");
    assert_eq!((times(&drawn, "input deviation δ"), drawn.matches("δ = ").count()), (1, 0));
}

#[test]
fn a_tolerance_never_reached_is_drawn_at_the_top() {
    let folder = after_run("--set sweep.delta=0 --vary faults.loss=0,0.1,0.95");
    let drawn = svg(&folder, "plot r.csv --y rounds_to_tolerance -o");
    assert!(drawn.contains("▲ more than 30") && !drawn.contains("no value"));
}

#[test]
fn any_table_of_points_is_drawn() {
    let folder = after_run("");
    let study = "analyze c.toml --csv --set topology={kind='unit-disc',n=9,samples=3} --vary topology.radius=1,2,3";
    folder.write("a.csv", &folder.ok(study).out);
    assert_eq!(times(&svg(&folder, "plot a.csv -o"), "spectral_radius"), 1);
    assert_mentions(&folder.ok("plot a.csv --x radius --y edges").err, &["the mean of the rows"]);
    // The mean of 10 and 30 is the highest point.
    folder.write("mine.csv", "My costs\nsize;cost\n1;10\n1;30\n2;5\n3;0\n");
    folder.refuses("plot mine.csv --y cost", "name a column with --x");
    let drawn = svg(&folder, "plot mine.csv --x size --y cost --y-scale linear -o");
    assert_eq!([times(&drawn, "20"), times(&drawn, "30")], [1, 0]);
}

#[test]
fn every_command_that_draws_takes_a_size() {
    let folder = after_run("");
    folder.ok("init calibrate");
    let readings = "building.toml building-readings.csv --missing -9999 -o out.csv";
    let commands = [
        "run c.toml --plot".to_owned(),
        "trace c.toml --plot".to_owned(),
        "analyze building.toml --draw".to_owned(),
        format!("track {readings} --plot"),
        format!("calibrate {readings} --trusted building-trusted.csv --plot"),
    ];
    for command in commands {
        folder.ok(&format!("{command} p.png --width 1000px --height 800px --font-size 9"));
        let png = std::fs::read(folder.path("p.png")).unwrap();
        assert_eq!(png[16..24], [0, 0, 3, 232, 0, 0, 3, 32], "{command}");
    }
    let dated = svg(&folder, &format!("track {readings} --width 3.4in --plot"));
    assert_eq!([times(&dated, "3 Mar"), times(&dated, "4 Mar")], [1, 1]);
    folder.ok("trace c.toml --set sweep.iterations=2 --plot p.gif --width 500px");
    assert_eq!(std::fs::read(folder.path("p.gif")).unwrap()[6..8], 500_u16.to_le_bytes());
    folder.refuses("run c.toml --width 3in", "are for a picture");
}

#[test]
fn a_pdf_names_its_subset_and_warns_of_scripts_that_need_shaping() {
    let folder = after_run("");
    let tag = |title: &str| {
        folder.ok(&format!("plot r.csv --title {title} -o p.pdf"));
        let pdf = std::fs::read(folder.path("p.pdf")).unwrap();
        let end = pdf.windows(7).position(|bytes| bytes == b"+DejaVu").unwrap();
        pdf[end - 6..end].to_vec()
    };
    assert_ne!(tag("one"), tag("two"));
    assert_mentions(&folder.ok("plot r.csv --title שלום -o p.pdf").err, &["the font lacks"]);
    assert!(!folder.ok("plot r.csv --title שלום -o p.svg").err.contains("font"));
}
