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
    let (folder, solve) = (Folder::new(), "solve --matrix w.mtx --rhs v.txt");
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
    assert_mentions(&printed.err, &["residual"]);
    folder.write("v.txt", "0\n0\n");
    assert_eq!(values(&folder.ok(solve).out), [0.0; 2]);
}

#[test]
fn divergence_gives_no_result() {
    let (folder, solve) = (Folder::new(), "solve --matrix w.mtx --rhs v.txt --out u.txt");
    folder.write("v.txt", "13\n13\n13\n");
    folder.write("u.txt", "earlier");
    folder.write_matrix("w.mtx", 3, "5 4 4 4 5 4 4 4 5");
    assert_mentions(&folder.exits(1, solve).err, &["diverges", "1.6"]);
    assert_eq!(folder.read("u.txt"), "earlier");
    folder.ok(&format!("{solve} --relaxation 0.5"));
    assert_near(&values(&folder.read("u.txt")), &[1.0; 3], 1e-10);
}
