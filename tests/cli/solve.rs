use nalgebra::{DMatrix, DVector};

use crate::folder::{Folder, assert_mentions, assert_near};

fn values(text: &str) -> Vec<f64> {
    text.lines().map(|line| line.parse().unwrap()).collect()
}

fn example(name: &str) -> Vec<f64> {
    let folder = Folder::new();
    folder.ok(&format!("init {name}"));
    values(&folder.ok(&format!("solve --matrix {name}.mtx --rhs {name}-rhs.txt")).out)
}

/// The same f as a least-squares problem: rows uᵢ ≈ yᵢ and √2 (uᵢ − uᵢ₊₁) ≈ 0.
#[test]
fn the_quadratic_example_is_the_minimum() {
    let rows = DMatrix::from_fn(9, 5, |i, j| match i {
        0..5 => f64::from(i == j),
        _ => 2f64.sqrt() * (f64::from(i - 5 == j) - f64::from(i - 4 == j)),
    });
    let targets = DVector::from_vec(vec![0.0, 3.0, 1.0, 6.0, 5.0, 0.0, 0.0, 0.0, 0.0]);
    let direct = (rows.transpose() * &rows).lu().solve(&(rows.transpose() * targets)).unwrap();
    assert_near(&example("quadratic"), direct.as_slice(), 1e-10);
}

#[test]
fn the_ranking_example_is_pagerank() {
    let links: [&[usize]; 5] = [&[1, 2], &[2], &[0], &[2, 4], &[2]];
    let w = DMatrix::from_fn(5, 5, |i, j| {
        f64::from(i == j) - 0.85 * f64::from(links[j].contains(&i)) / links[j].len() as f64
    });
    let direct = w.lu().solve(&DVector::from_element(5, 0.15 / 5.0)).unwrap();
    assert_near(&example("ranking"), direct.as_slice(), 1e-10);
    assert_near(&[direct.sum()], &[1.0], 1e-12);
}

#[test]
fn the_stopping_rule_is_named_and_honest() {
    let folder = Folder::new();
    let solve = "solve --matrix w.mtx --rhs v.txt";
    folder.write("v.txt", "1\n1\n");
    // So slow that a round changes u by a thousandth of its error.
    folder.write_matrix("w.mtx", 2, "1 -0.999 -0.999 1");
    let printed = folder.ok(&format!("{solve} --tolerance 1e-3"));
    assert_near(&values(&printed.out), &[1000.0; 2], 1e-3);
    assert_mentions(&printed.err, &["certified", "rounds"]);
    assert_mentions(&folder.exits(1, &format!("{solve} --tolerance 1e-14")).err, &["rounding"]);
    assert_mentions(
        &folder.exits(1, &format!("{solve} --max-rounds 10")).err,
        &["ran out of rounds"],
    );

    folder.write_matrix("w.mtx", 2, "1 0.125 2 1");
    let printed = folder.ok(solve);
    assert_near(&values(&printed.out), &[-4.0 / 3.0, 7.0 / 6.0], 1e-10);
    assert_mentions(&printed.err, &["certified"]);
    // The signs cancel: ρ(B) < 1 < ρ(|B|).
    folder.write_matrix("signed.mtx", 3, "1 0.5 1 0.4 1 -1 -1.3 -1.1 1");
    folder.write("sums.txt", "0.1\n0.4\n1\n");
    let printed = folder.ok("solve -m signed.mtx -r sums.txt");
    assert_near(&values(&printed.out), &[1.0; 3], 1e-10);
    assert_mentions(&printed.err, &["residual"]);
    for files in ["-m signed.mtx -r sums.txt", "-m w.mtx -r v.txt"] {
        assert_mentions(
            &folder.exits(1, &format!("solve {files} --tolerance 1e-30")).err,
            &["rounding"],
        );
    }
    folder.write("v.txt", "0\n0\n");
    assert_eq!(values(&folder.ok(solve).out), [0.0; 2]);
}

#[test]
fn divergence_gives_no_result() {
    let folder = Folder::new();
    let solve = "solve --matrix w.mtx --rhs v.txt --out u.txt";
    folder.write("v.txt", "13\n13\n13\n");
    folder.write("u.txt", "earlier");
    folder.write_matrix("w.mtx", 3, "5 4 4 4 5 4 4 4 5");
    assert_mentions(&folder.exits(1, solve).err, &["diverges", "1.6"]);
    assert_eq!(folder.read("u.txt"), "earlier");
    folder.ok(&format!("{solve} --relaxation 0.5"));
    assert_near(&values(&folder.read("u.txt")), &[1.0; 3], 1e-10);
}

/// −u″ = 1 on 20 points, with u held at 5 on the left by a huge diagonal, as finite elements do.
#[test]
fn scaling_the_rows_changes_nothing() {
    let folder = Folder::new();
    let entry = |i: usize, j: usize| match i.abs_diff(j) {
        0 if i == 0 => 1e30,
        0 => 2.0,
        apart => -f64::from(apart == 1),
    };
    let parabola: Vec<f64> = (0..20).map(f64::from).map(|x| 5.0 + 9.75 * x - x * x / 2.0).collect();
    let scales: [fn(usize) -> f64; 3] =
        [|_| 1.0, |i| 1e-30_f64.powi(i as i32 % 5), |i| -7e200 / (i + 1) as f64];
    for scale in scales {
        let entries: Vec<String> =
            (0..400).map(|k| format!("{:e}", scale(k % 20) * entry(k % 20, k / 20))).collect();
        folder.write_matrix("w.mtx", 20, &entries.join(" "));
        let v = (0..20).map(|i| format!("{:e}\n", scale(i) * if i == 0 { 5e30 } else { 1.0 }));
        folder.write("v.txt", &v.collect::<String>());
        let printed = folder.ok("solve -m w.mtx -r v.txt");
        assert_near(&values(&printed.out), &parabola, 1e-10);
        assert_mentions(&printed.err, &["certified"]);
    }
}

/// The first unknown is in units 10¹⁵ times smaller than the second's.
#[test]
fn unknowns_of_very_different_size_are_still_certified() {
    let folder = Folder::new();
    folder.write_matrix("w.mtx", 2, "1 -0.5e-15 -0.5e15 1");
    folder.write("v.txt", "0.5\n0.5e-15\n");
    let printed = folder.ok("solve -m w.mtx -r v.txt");
    assert_near(&values(&printed.out), &[1.0, 1e-15], 1e-12);
    assert_mentions(&printed.err, &["certified"]);
}

/// With its first cell taken for a corner, this would be a labelled 2 × 2 matrix.
#[test]
fn a_damaged_first_cell_is_no_corner() {
    let folder = Folder::new();
    folder.write("v.txt", "1\n1\n");
    for cell in ["4x", "#DIV/0!"] {
        folder.write("w.csv", &format!("{cell},1,2\n1,5,1\n2,1,6\n"));
        folder.refuses(
            "solve -m w.csv -r v.txt",
            &format!("line 1: column 1: `{cell}` is not a number"),
        );
    }
}
