use super::{Csr, Entry, Generator, Names, Positions, WeightRule, connectivity, geometry};
use crate::testing::{assert_close, generated, random};

fn degrees(generator: Generator) -> Vec<usize> {
    let adjacency = generator.build().unwrap().adjacency;
    assert_eq!(adjacency, adjacency.transposed());
    (0..adjacency.len()).map(|i| adjacency.span(i).len()).collect()
}

#[test]
fn small_generated_graphs() {
    assert_eq!(degrees(Generator::Ring { n: 1 }), [0]);
    assert_eq!(degrees(Generator::Ring { n: 2 }), [1, 1]);
    assert_eq!(degrees(Generator::Path { n: 3 }), [1, 2, 1]);
    assert_eq!(degrees(Generator::Star { n: 4 }), [3, 1, 1, 1]);
    assert_eq!(degrees(Generator::Complete { n: 4 }), [3; 4]);
    assert_eq!(degrees(Generator::Grid { rows: 2, cols: 3 }), [2, 3, 2, 2, 3, 2]);
    assert_eq!(degrees(Generator::Torus { rows: 3, cols: 4 }), [4; 12]);
    assert_eq!(degrees(Generator::Torus { rows: 2, cols: 3 }), [3; 6]);
    assert_eq!(degrees(Generator::ErdosRenyi { n: 5, p: 1.0, seed: 1 }), [4; 5]);
    assert_eq!(degrees(Generator::ErdosRenyi { n: 5, p: 0.0, seed: 1 }), [0; 5]);
}

#[test]
fn random_graphs_have_the_degrees_of_their_models() {
    let even = degrees(Generator::ErdosRenyi { n: 4000, p: 0.005, seed: 1 });
    for half in even.chunks(2000) {
        assert_close(half.iter().sum::<usize>() as f64 / 2000.0, 20.0, 0.03);
    }
    // m (n − m) edges, and a share 2 / (m + 2) of the nodes keeps the least degree.
    let skewed = degrees(Generator::BarabasiAlbert { n: 4000, m: 3, seed: 1 });
    assert_eq!(skewed.iter().sum::<usize>(), 2 * 3 * 3997);
    assert_close(skewed.iter().filter(|&&degree| degree == 3).count() as f64 / 4000.0, 0.4, 0.06);
    assert_ne!(skewed, degrees(Generator::BarabasiAlbert { n: 4000, m: 3, seed: 2 }));
}

#[test]
fn neighbour_search_agrees_with_all_pairs() {
    let mut random = random(10);
    let mut points: Vec<[f64; 3]> =
        (0..300).map(|_| [0; 3].map(|_| 8.0 * random.unit() - 4.0)).collect();
    points.push(points[0]);
    let distance = |i: usize, j: usize| {
        (0..3).map(|k| (points[i][k] - points[j][k]).powi(2)).sum::<f64>().sqrt()
    };
    let positions = Positions { points: points.clone(), ..Positions::default() };
    let within = geometry::within_radius(&positions, 1.3).unwrap();
    let nearest = geometry::nearest(&positions, 3).unwrap();
    let closer =
        |i, j| (0..301).filter(|&k| k != i && (distance(i, k), k) < (distance(i, j), j)).count();
    for (i, j) in (0..301).flat_map(|i| (0..301).map(move |j| (i, j))) {
        assert_eq!(within.adjacency.get(i, j) == 1.0, i != j && distance(i, j) <= 1.3);
        if i < 20 {
            assert_eq!(
                nearest.adjacency.get(i, j) == 1.0,
                i != j && closer(i, j).min(closer(j, i)) < 3
            );
        }
    }
}

/// A degree of a great circle is 111.195 km.
#[test]
fn distances_on_the_globe_and_at_the_radius() {
    let edges = |points: &[[f64; 3]], geographic, radius| {
        geometry::within_radius(
            &Positions { points: points.to_vec(), geographic, altitudes: Vec::new() },
            radius,
        )
        .unwrap()
        .adjacency
        .entry_count()
    };
    let across_the_date_line = [[179.5, 0.0, 0.0], [-179.5, 0.0, 0.0]];
    assert_eq!([111.1, 111.3].map(|radius| edges(&across_the_date_line, true, radius)), [0, 2]);
    assert_eq!(
        [55.5, 55.7].map(|radius| edges(&[[0.0, 60.0, 0.0], [1.0, 60.0, 0.0]], true, radius)),
        [0, 2]
    );
    assert_eq!(edges(&[[0.7, 0.0, 0.0], [0.8, 0.0, 0.0]], false, 0.1), 2);
}

#[test]
fn weight_rules_on_a_signed_directed_graph() {
    let entries: [Entry; 5] = [(0, 0, 0.5), (0, 1, 2.0), (0, 2, -1.0), (1, 1, 4.0), (2, 2, -1.0)];
    let apply = |rule: WeightRule| {
        let (diagonal, links) = rule
            .apply(Csr::from_entries(3, &entries, |a, _| a), &Names::Numbers { first: 0 })
            .unwrap();
        (diagonal, links.values(0).to_vec())
    };
    assert_eq!(apply(WeightRule::MaxDegree { weighted: true }), (vec![4.0; 3], vec![-2.0, 1.0]));
    assert_eq!(
        apply(WeightRule::Laplacian { coupling: 0.5, weighted: true }),
        (vec![1.5, 1.0, 1.0], vec![-1.0, 0.5])
    );
    assert_eq!(apply(WeightRule::Given), (vec![2.0, 0.25, -1.0], vec![-4.0, 2.0]));
}

#[test]
fn relaxation_changes_a_and_b() {
    let system = generated("kind = 'ring', n = 5", "algorithm.relaxation = 0.5");
    assert_close(system.norm_a(), 1.0 / 6.0, 1e-15);
    assert_close(system.norm_b(), 0.5 + 1.0 / 3.0, 1e-15);
}

#[test]
fn components_and_reach_agree_with_the_transitive_closure() {
    let mut random = random(11);
    for _ in 0..50 {
        let entries: Vec<Entry> =
            (0..13).map(|_| (random.below(12) as u32, random.below(12) as u32, 1.0)).collect();
        let closure = |both_ways: bool| {
            let mut reach: [[bool; 12]; 12] =
                std::array::from_fn(|i| std::array::from_fn(|j| i == j));
            for &(i, j, _) in &entries {
                reach[i as usize][j as usize] = true;
                reach[j as usize][i as usize] |= both_ways;
            }
            for x in 0..1728 {
                reach[x / 12 % 12][x % 12] |= reach[x / 12 % 12][x / 144] && reach[x / 144][x % 12]
            }
            reach
        };
        let links = Csr::from_entries(12, &entries, |a, _| a);
        let reach = closure(false);
        let joined = closure(true);
        let strong = connectivity::strong(&links).label;
        let weak = connectivity::weak(&links).label;
        for (i, j) in (0..144).map(|x| (x / 12, x % 12)) {
            assert_eq!(
                (strong[i] == strong[j], weak[i] == weak[j]),
                (reach[i][j] && reach[j][i], joined[i][j])
            );
        }
        assert_eq!(
            connectivity::reachable_pairs(&links),
            Some(reach.concat().iter().filter(|&&yes| yes).count() as u64 - 12)
        );
    }
}

#[test]
fn edges_that_go_both_ways_are_counted_once() {
    let path = [[3.0, -1.0, 0.0], [-2.0, 4.0, -1.0], [0.0, -1.0, 3.0]];
    let cycle = [[3.0, -1.0, 0.0], [0.0, 3.0, -1.0], [-1.0, 0.0, 3.0]];
    assert_eq!(crate::testing::from_rows(path).describe_edges(), "2 edges");
    assert_eq!(crate::testing::from_rows(cycle).describe_edges(), "3 directed edges");
}
