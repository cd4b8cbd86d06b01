//! A seeded property test: matrices built to have a known radius, and then disguised.

use std::f64::consts::{PI, TAU};

use crate::base::random::Sequence;
use crate::numerics::network::Entry;
use crate::numerics::theory::{Spectrum, WorkBudget};
use crate::testing::{from_entries, random};

/// A matrix with a zero diagonal.
struct Known {
    n: u32,
    entries: Vec<Entry>,
    radius: f64,
}

fn signed(random: &mut Sequence) -> f64 {
    (0.1 + random.unit()) * if random.below(2) == 0 { 1.0 } else { -1.0 }
}

fn tridiagonal(random: &mut Sequence, n: u32) -> Known {
    let left = signed(random);
    let right = 0.1 * signed(random);
    let entries = (1..n).flat_map(|i| [(i, i - 1, left), (i - 1, i, right)]).collect();
    Known { n, entries, radius: 2.0 * (left * right).abs().sqrt() * (PI / f64::from(n + 1)).cos() }
}

fn cycle(random: &mut Sequence, n: u32) -> Known {
    let entries: Vec<Entry> = (0..n).map(|i| (i, (i + 1) % n, signed(random))).collect();
    let log: f64 = entries.iter().map(|entry| entry.2.abs().ln()).sum();
    Known { n, entries, radius: (log / f64::from(n)).exp() }
}

/// Its eigenvalues are the Fourier transform of a row.
fn circulant(random: &mut Sequence, n: u32) -> Known {
    let row = [1, 2, n - 1].map(|offset| (offset, signed(random)));
    let modulus = |k: u32| {
        let part = |wave: fn(f64) -> f64| -> f64 {
            row.iter()
                .map(|&(offset, x)| x * wave(TAU * f64::from(k * offset % n) / f64::from(n)))
                .sum()
        };
        part(f64::cos).hypot(part(f64::sin))
    };
    let entries = (0..n).flat_map(|i| row.map(|(offset, x)| (i, (i + offset) % n, x))).collect();
    Known { n, entries, radius: (0..n).map(modulus).fold(0.0, f64::max) }
}

/// Rows that sum to 1, on a ring with random chords.
fn stochastic(random: &mut Sequence, n: u32) -> Known {
    let mut row = |i: u32| {
        let share = random.unit();
        let chord = 1 + random.below(n as usize - 1) as u32;
        [(i, (i + 1) % n, share), (i, (i + chord) % n, 1.0 - share)]
    };
    Known { n, entries: (0..n).flat_map(&mut row).collect(), radius: 1.0 }
}

/// [[0, X], [X, 0]] for a triangular X that shears have filled in. Its eigenvalues repeat, often
/// with too few eigenvectors. The entries are whole numbers, so nothing is rounded.
fn sheared(random: &mut Sequence, n: u32) -> Known {
    let size = 2 + n as usize % 9;
    let spread = 2 + random.below(8);
    let mut whole = |most: usize| random.below(2 * most + 1) as f64 - most as f64;
    let mut x =
        nalgebra::DMatrix::from_fn(size, size, |i, j| if i <= j { whole(spread) } else { 0.0 });
    x[(0, 0)] = 3.0;
    let radius = x.diagonal().amax();
    for _ in 0..size + 2 {
        let from = random.below(size);
        let mut shear = nalgebra::DMatrix::identity(size, size);
        let place = ((from + 1 + random.below(size - 1)) % size, from);
        shear[place] = 1.0;
        x = &shear * x;
        shear[place] = -1.0;
        x *= shear;
    }
    let half = size as u32;
    let both = |k: u32| {
        let i = k / half;
        let j = k % half;
        [(i, j + half), (i + half, j)].map(|(a, b)| (a, b, x[(i as usize, j as usize)]))
    };
    Known { n: 2 * half, entries: (0..half * half).flat_map(both).collect(), radius }
}

/// The Kronecker product, whose eigenvalues are all products of the factors'.
fn product(random: &mut Sequence, n: u32) -> Known {
    let a = tridiagonal(random, 2 + n / 5);
    let b = if n.is_multiple_of(2) { circulant(random, 5) } else { sheared(random, 1) };
    let pairs = a.entries.iter().flat_map(|x| b.entries.iter().map(move |y| (x, y)));
    let entries = pairs.map(|(x, y)| (x.0 * b.n + y.0, x.1 * b.n + y.1, x.2 * y.2)).collect();
    Known { n: a.n * b.n, entries, radius: a.radius * b.radius }
}

/// Up to three blocks that hear each other one way, scaled by powers of two over many orders of
/// magnitude, and shuffled.
fn disguised(random: &mut Sequence, most: usize) -> Known {
    let mut all = Known { n: 0, entries: Vec::new(), radius: 0.0 };
    for _ in 0..=random.below(3) {
        let family = [tridiagonal, cycle, circulant, stochastic, sheared, product][random.below(6)];
        let n = 4 + random.below(most) as u32;
        let block = family(random, n);
        // Near enough to 1 to test the verdict, with a factor that rounds no whole number.
        let aim = [0.3, 0.9, 0.999, 1.001, 1.2][random.below(5)];
        let factor = f64::from((aim / block.radius) as f32);
        all.entries
            .extend(block.entries.iter().map(|&(i, j, x)| (all.n + i, all.n + j, factor * x)));
        all.entries.extend((0..all.n.min(block.n)).map(|k| (all.n + k, k, 100.0 * signed(random))));
        all.n += block.n;
        all.radius = all.radius.max(factor * block.radius);
    }
    let span = [0, 10, 100, 450][random.below(4)];
    let scales: Vec<i32> = (0..all.n).map(|_| random.below(span + 1) as i32).collect();
    let mut places: Vec<u32> = (0..all.n).collect();
    for k in 1..places.len() {
        places.swap(k, random.below(k + 1));
    }
    for (i, j, x) in &mut all.entries {
        *x *= 2f64.powi(scales[*i as usize] - scales[*j as usize]);
        *i = places[*i as usize];
        *j = places[*j as usize];
    }
    all
}

#[test]
fn no_verdict_is_wrong_and_no_unmarked_radius() {
    const CASES: usize = 240;
    let mut random = random(22);
    let mut exact = 0;
    let mut decided = 0;
    for case in 0..CASES {
        let Known { n, entries, radius } =
            disguised(&mut random, if case % 8 == 0 { 900 } else { 30 });
        let w: Vec<Entry> = entries
            .iter()
            .map(|&(i, j, b)| (i, j, -b))
            .chain((0..n).map(|i| (i, i, 1.0)))
            .collect();
        // Some get so little effort that the cheaper methods must do.
        let work_budget = WorkBudget::of(if case % 3 == 0 { 3e6 } else { 1e8 });
        let found = Spectrum::of(&from_entries(n as usize, &w, 1.0), &work_budget).signed;
        let context = format!("case {case}, n = {n}: {found:?} for {radius}");
        assert!(
            found.low <= radius * (1.0 + 1e-12) && radius <= found.high * (1.0 + 1e-12),
            "{context}"
        );
        assert_ne!(found.is_below_one(), Some(radius >= 1.0), "{context}");
        assert!(!found.is_exact() || (found.value / radius - 1.0).abs() < 2e-7, "{context}");
        exact += usize::from(found.is_exact());
        decided += usize::from(found.is_below_one().is_some());
    }
    assert!(10 * exact > 6 * CASES && 10 * decided > 7 * CASES, "{exact} exact, {decided} decided");
}
