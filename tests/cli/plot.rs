use crate::folder::{Folder, assert_mentions, assert_near};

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
        .filter(|line| line.starts_with("<rect") && attribute(line, "height") == "270")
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
    folder.ok("plot r.csv --kind heatmap --out r.svg --title Mine");
    let svg = folder.read("r.svg");
    let cells = full_height_cells(&svg);
    assert_near(
        &cells.iter().map(|cell| cell.1 / cells[0].1).collect::<Vec<_>>(),
        &[1.0, 2.0, 2.0],
        1e-3,
    );
    assert_eq!([&cells[0].2, &cells[2].2], [HIGHEST, LOWEST]);
    assert!(cells[1].2.starts_with("#2"), "the middle of viridis is teal, not {}", cells[1].2);
    assert_mentions(&svg, &["10⁴", "10⁻⁶", "rounds", "mean error", "Mine"]);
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
        ("0.1,7,1\n0.1000000000000001,8,1.0000000000000002", "rounds"),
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
        &["δ = 0.1", "95% band", "<polygon", "\nbound\n", "\ncorruption\n", "‖B‖ = 0.6667"],
    );
    assert!(!svg.contains("δ = 0\n") && !svg.contains("paper"));
    folder.refuses("plot results.csv --kind curves --delta 0.5", "choose --delta from 0, 0.1");
    folder.refuses("plot results.csv --column eror", "no column `eror`");
}

fn texts(svg: &str) -> Vec<&str> {
    svg.split("</text>").filter_map(|part| part.lines().last()).collect()
}

const STUDY: &str = "run small.toml --vary topology.n=4,8,16,64 --vary input.model=uniform,corners";

#[test]
fn a_study_draws_itself_and_says_what_it_held() {
    let folder = Folder::new();
    folder.ok(STUDY);
    let said = folder.ok("plot results.csv --out r.svg").err;
    assert_mentions(
        &said,
        &[
            "against topology.n",
            "a curve for each input.model",
            "held fixed: delta = 0.1, iterations = 50",
        ],
    );
    assert_mentions(&folder.read("r.svg"), &["\ncorners\n", "δ = 0.1, 50 rounds", "‖O − u‖<tspan"]);

    folder.ok("plot results.csv --x input.model --y error_max --panels n --where n=4,64 --where rounds=5 --x-label Noise --out r.svg");
    let svg = folder.read("r.svg");
    assert_mentions(&svg, &["nodes = 64", "\nNoise\n", "largest error", "5 rounds"]);
    assert_eq!(texts(&svg).iter().filter(|text| **text == "corners").count(), 2);
    folder.refuses("plot results.csv --where topology.n=5", "choose one from 4, 8, 16, 64");
    folder.refuses("plot results.csv --x input.model --y delta --contours", "holds text");
    folder.refuses("plot results.csv --y within_tolerance", "measure.tolerance");
}

#[test]
fn files_are_told_apart_by_what_differs() {
    let folder = Folder::new();
    folder.ok("run small.toml --out a.csv");
    folder.ok("run small.toml --set faults.loss=0.25 --out b.csv");
    folder.ok("plot a.csv b.csv --out r.svg");
    assert_mentions(&folder.read("r.svg"), &["messages lost = 0,", "messages lost = 0.25,"]);
    folder.ok("plot a.csv b.csv --overlay --out r.svg");
    assert_mentions(
        &folder.read("r.svg"),
        &["a (share of messages lost = 0)", "b (share of messages lost = 0.25)"],
    );
    let said = folder.ok("plot a.csv b.csv --x faults.loss --out r.svg").err;
    assert!(said.contains("against faults.loss") && !said.contains("panel"), "{said}");
}

/// The error is x / y, so the line of 10 runs along x = 10 y.
#[test]
fn contours_lie_at_their_decades_and_a_large_grid_stays_small() {
    let folder = Folder::new();
    let grid = (0..=120)
        .flat_map(|y| (0..=120).map(move |x| [y, x].map(|k| 10f64.powf(f64::from(k) / 40.0))));
    let rows: String = grid.map(|[y, x]| format!("{y},{x},{}\n", x / y)).collect();
    folder.write("r.csv", &format!("{HEADER}{rows}"));
    folder.ok("plot r.csv --contours --out r.svg");
    let svg = folder.read("r.svg");
    assert!(svg.len() < 400_000, "{} bytes", svg.len());
    let image = svg.lines().find(|line| line.starts_with("<image")).unwrap();
    let [left, top, width, height] =
        [1, 3, 5, 7].map(|k| image.split('"').nth(k).unwrap().parse::<f64>().unwrap());
    let lines = svg.lines().filter(|line| line.contains("stroke-width=\"0.68\""));
    let mut levels = std::collections::BTreeSet::new();
    for point in lines.flat_map(|line| line.rsplit('"').nth(1).unwrap().split(' ')) {
        let (x, y) = point.split_once(',').unwrap();
        let across = (x.parse::<f64>().unwrap() - left) / width;
        let up = 1.0 - (y.parse::<f64>().unwrap() - top) / height;
        let level = 3.025 * (across - up);
        assert_near(&[level], &[level.round()], 1e-3);
        levels.insert(level.round() as i32);
    }
    assert_eq!(Vec::from_iter(levels), [-2, -1, 0, 1, 2]);
    assert_eq!(texts(&svg).iter().filter(|text| **text == "10⁻²").count(), 2);
}

#[test]
fn a_size_for_print_is_met_exactly() {
    let folder = Folder::new();
    folder.ok("run small.toml");
    let plot = "plot results.csv --width 3.4in --height 72mm --font-size 8pt --out";
    for ending in ["svg", "pdf", "png"] {
        folder.ok(&format!("{plot} r.{ending}"));
    }
    let svg = folder.read("r.svg");
    assert_mentions(&svg, &["width=\"244.8pt\" height=\"204.09pt\" viewBox=\"0 0 244.8 204.09\""]);
    assert!(
        svg.lines()
            .filter(|line| line.starts_with("<text"))
            .all(|line| line.contains("font-size=\"8\""))
    );
    let pdf = std::fs::read(folder.path("r.pdf")).unwrap();
    assert_mentions(
        &String::from_utf8_lossy(&pdf),
        &["/MediaBox [0 0 244.8 204.094]", "/FontFile2", "/ToUnicode"],
    );
    assert_eq!(std::fs::read(folder.path("r.png")).unwrap()[16..20], 1020_u32.to_be_bytes());
    folder.refuses("plot results.csv --width 1in --font-size 14pt", "no room");
    folder.refuses("plot results.csv --width 3.4", "its unit");
}
