use crate::folder::{Folder, assert_mentions};

const HEADER: &str = "delta,iterations,error_mean\n";
/// The two ends of viridis.
const LOWEST: &str = "#440154";
const HIGHEST: &str = "#FDE725";

/// Left, width and colour of the rectangles as tall as a panel, after its background.
fn full_height_cells(svg: &str) -> Vec<(f64, f64, String)> {
    let attribute = |line: &str, name: &str| {
        line.split(&format!(" {name}=\"")).nth(1).unwrap().split('"').next().unwrap().to_owned()
    };
    let cells = svg
        .lines()
        .filter(|line| line.starts_with("<rect") && attribute(line, "height") == "1440")
        .skip(1);
    cells
        .map(|line| {
            (
                attribute(line, "x").parse().unwrap(),
                attribute(line, "width").parse().unwrap(),
                attribute(line, "fill"),
            )
        })
        .collect()
}

/// In decades the edges are at −½, ½, 2½ and 4½.
#[test]
fn cells_sit_at_their_coordinates_on_a_logarithmic_scale() {
    let folder = Folder::new();
    folder.write("r.csv", &format!("{HEADER}1,1,1\n1,10,1e-3\n1,10000,1e-6\n"));
    folder.ok("plot r.csv --out r.svg --title Mine");
    let svg = folder.read("r.svg");
    let cells = full_height_cells(&svg);
    assert_eq!(cells.iter().map(|cell| cell.1 / cells[0].1).collect::<Vec<_>>(), [1.0, 2.0, 2.0]);
    assert_eq!([&cells[0].2, &cells[2].2], [HIGHEST, LOWEST]);
    assert!(cells[1].2.starts_with("#2"), "the middle of viridis is teal, not {}", cells[1].2);
    assert_mentions(&svg, &["10⁴", "10⁻⁶", "iterations", "mean error", "Mine"]);
}

#[test]
fn panels_share_one_scale() {
    let folder = Folder::new();
    folder.write("a.csv", &format!("{HEADER}1,1,5\n"));
    folder.write("b.csv", &format!("{HEADER}1,1,0.001\n"));
    folder.ok("plot a.csv b.csv --out both.svg");
    let colours: Vec<String> =
        full_height_cells(&folder.read("both.svg")).into_iter().map(|cell| cell.2).collect();
    assert_eq!([&colours[0], &colours[2]], [HIGHEST, LOWEST]);
}

#[test]
fn panels_with_one_name_are_titled_by_their_files() {
    let folder = Folder::new();
    for (file, name) in [("first", "same"), ("second", "other"), ("third", "same")] {
        folder.write(&format!("{file}.csv"), &format!("name,{HEADER}{name},1,1,5\n"));
    }
    folder.ok("plot first.csv second.csv third.csv --out all.svg");
    assert_mentions(&folder.read("all.svg"), &["first", "second", "third"]);
}

#[test]
fn awkward_results_still_draw() {
    let cases = [
        ("0,0,0", "\n0\n"),
        ("0,0,1\n0,9,0\n1,0,inf\n1,9,NaN", "inf (overflow or NaN)"),
        ("1,1,2\n1,2,2\n3,1,2\n3,2,2", "mean error"),
        ("1,1,inf", "inf"),
        ("1e-320,1,5e-324\n1e308,1e300,1.7e308", "10³⁰⁰"),
        ("0.1,7,1\n0.1000000000000001,8,1.0000000000000002", "iterations"),
    ];
    let folder = Folder::new();
    for (rows, expected) in cases {
        folder.write("r.csv", &format!("{HEADER}{rows}"));
        for kind in ["heatmap", "curves"] {
            folder.ok(&format!("plot r.csv --kind {kind} --out r.svg"));
            assert_mentions(&folder.read("r.svg"), &[expected]);
            folder.ok(&format!("plot r.csv --kind {kind}"));
            assert!(std::fs::read(folder.path("r.png")).unwrap().starts_with(b"\x89PNG"));
        }
    }
    folder.write("r.csv", &format!("{HEADER}1,1,2\n2,2,3"));
    folder.ok("plot r.csv --out r.svg");
    assert_mentions(&folder.read("r.svg"), &["no value"]);
}

#[test]
fn curves_show_the_band_the_bound_and_the_faults() {
    let folder = Folder::new();
    folder.ok("run -c small.toml --set faults.corrupt.0.round=5");
    folder.ok("plot results.csv --kind curves --delta 0.1 --out c.svg");
    let svg = folder.read("c.svg");
    assert_mentions(
        &svg,
        &["δ = 0.1", "95% band", "<polygon", "\nbound\n", "\nfault\n", "‖B‖ = 0.6667"],
    );
    assert!(!svg.contains("δ = 0\n") && !svg.contains("paper"));
    folder.refuses("plot results.csv --kind curves --delta 0.5", "choose --delta from 0, 0.1");
    folder.refuses("plot results.csv --column eror", "no column `eror`");
}
