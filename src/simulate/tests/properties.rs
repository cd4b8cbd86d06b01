//! Seeded property tests on random signed, directed matrices.

use crate::simulate::sweep::Cell;
use crate::testing::{
    assert_close, cells, from_rows, generated, random, random_contracting, random_dominant,
    scenario,
};

fn schedules() -> Vec<String> {
    let kinds = ["round-robin", "random", "stragglers", "adversarial"].into_iter();
    let asynchronous = kinds.flat_map(|kind| {
        ["write-first", "compute-first"]
            .map(|order| format!("schedule = {{ kind = '{kind}', order = '{order}' }}"))
    });
    asynchronous.chain([String::new()]).collect()
}

const EXTRAS: [&str; 7] = [
    "",
    "input.model = 'corners'",
    "input.model = 'constant'\nstart.range = [50, 50]",
    "input.model = 'sine'\ninput.period = 2",
    "faults.corrupt = [{ round = 4, magnitude = 100 }, { round = 11, magnitude = 0 }]",
    "faults.corrupt = [{ round = 6, kind = 'bit-flip', fraction = 0.5 }]",
    "faults.corrupt = [{ round = 3, kind = 'nan' }]\nalgorithm.guard = true",
];

#[test]
fn no_trial_exceeds_its_bound() {
    let mut random = random(6);
    let mut tightest = 0.0_f64;
    for seed in 0..42 {
        let n = 1 + random.below(9);
        let density = random.unit();
        let system = random_dominant(&mut random, n, density, [1.0, 1.0, 0.5, 1.03][seed % 4]);
        for schedule in schedules() {
            let sweep =
                "sweep = { delta = [0, 0.01, 5], iterations = { from = 0, to = 24, step = 1 } }";
            let scenario = scenario(&format!(
                "seed = {seed}\n{sweep}\n{schedule}\n{}",
                EXTRAS[seed % EXTRAS.len()]
            ));
            for cell in cells(&system, &scenario, 6) {
                assert_eq!(cell.violations, Some(0), "{cell:?} in {scenario:?}");
                let bound = cell.bound.unwrap();
                assert!(cell.tight_bound.unwrap() <= bound);
                assert!(cell.error_mean <= bound * (1.0 + 1e-9), "{cell:?} in {scenario:?}");
                tightest = tightest.max(if cell.iterations > 11 && n > 1 {
                    cell.error_mean / bound
                } else {
                    0.0
                });
            }
        }
    }
    assert!(tightest > 0.5, "the bound is never approached, so the test proves little");
}

#[test]
fn no_trial_exceeds_the_tight_bound_outside_the_theorem() {
    let mut random = random(23);
    for seed in 0..42 {
        let n = 2 + random.below(8);
        let system = random_contracting(&mut random, n, [1.0, 1.0, 0.5, 1.03][seed % 4]);
        for schedule in schedules() {
            let sweep =
                "sweep = { delta = [0, 0.01, 5], iterations = { from = 0, to = 24, step = 1 } }";
            let scenario = scenario(&format!(
                "seed = {seed}\n{sweep}\n{schedule}\n{}",
                EXTRAS[seed % EXTRAS.len()]
            ));
            for cell in cells(&system, &scenario, 6) {
                assert_eq!(
                    (cell.violations, cell.bound),
                    (Some(0), None),
                    "{cell:?} in {scenario:?}"
                );
                assert!(cell.error_mean <= cell.tight_bound.unwrap() * (1.0 + 1e-9), "{cell:?}");
            }
        }
    }
}

#[test]
fn no_trial_exceeds_its_bounds_across_changes_or_with_weights_that_are_off() {
    let mut random = random(33);
    let mut tightest = 0.0_f64;
    let mut checked = 0;
    for seed in 0..42 {
        let n = 3 + random.below(7);
        let system = match seed % 3 {
            0 => generated(&format!("kind = 'erdos-renyi', n = {n}, p = 0.5, seed = {seed}"), ""),
            1 => random_dominant(&mut random, n, 0.5, 0.8),
            _ => random_contracting(&mut random, n, 1.0),
        };
        let [crash, back, cut] = [random.below(8), 8 + random.below(8), random.below(20)];
        let faults = format!(
            "faults.crash = [{{ round = {crash}, until = {back}, fraction = 0.3 }}]\nfaults.cut = [{{ round = {cut}, fraction = 0.4 }}]\n\
             faults.weight_error = {}\nfaults.on_change = '{}'",
            [0.0, 0.03][seed / 3 % 2],
            ["keep", "reweigh"][seed / 6 % 2]
        );
        for schedule in schedules() {
            let sweep =
                "sweep = { delta = [0, 0.01, 5], iterations = { from = 0, to = 60, step = 1 } }";
            let scenario = scenario(&format!(
                "seed = {seed}\n{sweep}\n{schedule}\n{faults}\n{}",
                EXTRAS[seed % EXTRAS.len()]
            ));
            for cell in cells(&system, &scenario, 4) {
                let tight = cell.tight_bound.unwrap();
                assert!(
                    cell.violations == Some(0) && cell.error_mean <= tight * (1.0 + 1e-9),
                    "{cell:?} in {scenario:?}"
                );
                assert!(cell.bound.is_none_or(|bound| tight <= bound));
                let is_floor = scenario.faults.weight_error > 0.0
                    && (cell.delta, cell.iterations) == (0.0, 60);
                tightest = tightest.max(if is_floor { cell.error_max / tight } else { 0.0 });
                checked += usize::from(is_floor && cell.error_min > 1e-5);
            }
        }
    }
    assert!(
        checked > 100 && tightest > 0.3,
        "the floor is never approached: {checked}, {tightest}"
    );
}

/// Among a thousand trials with inputs of ± δ, some have just the signs that add up. Without signs,
/// constant input and a start that is off by 1 reach both terms in every synchronous round.
#[test]
fn the_tight_bound_is_reached() {
    let signed = from_rows([[1.0, 2.0, 0.0], [0.0, -2.0, 0.5], [0.01, 0.0, 1.0]]);
    for schedule in schedules() {
        let keys = format!(
            "{schedule}\ninput.model = 'corners'\nsweep = {{ delta = 1, iterations = 60 }}"
        );
        let cell = cells(&signed, &scenario(&keys), 1000)[0];
        assert_close(cell.error_max, cell.tight_bound.unwrap(), 1e-4);
    }
    let keys = "input = { model = 'constant', center = 0 }\nstart.range = 1\nsweep = { delta = [0, 1], iterations = [1, 2, 9, 40] }";
    for cell in cells(&from_rows([[1.0, -2.0], [-0.25, 2.0]]), &scenario(keys), 1) {
        assert_close(cell.error_max, cell.tight_bound.unwrap(), 1e-12);
    }
}

/// Errors are measured from the u that the product solves for; `against_algorithm` holds that u
/// against an independent one.
#[test]
fn every_schedule_reaches_the_solution_without_noise() {
    let mut random = random(7);
    for seed in 0..8 {
        let system = random_dominant(&mut random, 2 + seed, 0.5, 1.0);
        for schedule in schedules() {
            let loss = 0.3 * (seed % 2) as f64;
            let keys = format!(
                "seed = {seed}\nsweep = {{ delta = 0, iterations = [0, 700] }}\nfaults.loss = {loss}\n{schedule}"
            );
            let cells = cells(&system, &scenario(&keys), 3);
            assert!(
                cells[0].error_min > 1e-3 && cells[1].error_max < 1e-12,
                "{cells:?} with {schedule}"
            );
            assert_eq!(cells[1].bound.is_none(), loss > 0.0);
        }
    }
}

#[test]
fn a_cell_keeps_its_value_when_others_join() {
    let system = generated("kind = 'unit-disc', n = 40, side = 2", "");
    for schedule in schedules() {
        let few = cells(
            &system,
            &scenario(&format!("sweep = {{ delta = 0.1, iterations = [7, 200] }}\n{schedule}")),
            2,
        );
        let many = cells(
            &system,
            &scenario(&format!(
                "sweep = {{ delta = [0, 0.1, 1], iterations = [0, 7, 90, 200, 210] }}\n{schedule}"
            )),
            2,
        );
        assert_eq!(few, [many[6], many[8]], "{schedule}");
    }
}

#[test]
fn nan_stays_without_the_guard_and_leaves_with_it() {
    let system = generated("kind = 'ring', n = 12", "");
    for schedule in schedules() {
        let run = |guard: bool, fault: &str| {
            let sweep = "sweep = { delta = 0.01, iterations = [99, 100, 200] }";
            cells(
                &system,
                &scenario(&format!(
                    "{sweep}\nalgorithm.guard = {guard}\nfaults.corrupt = [{{ round = 100, {fault} }}]\n{schedule}"
                )),
                16,
            )
        };
        let poisoned = run(false, "kind = 'nan'");
        assert!(
            poisoned[0].error_max < 0.01 && poisoned[2].error_mean == f64::INFINITY,
            "{schedule}"
        );
        assert!(run(false, "magnitude = 1e308")[2].error_mean > 1e100, "{schedule}");
        for fault in ["kind = 'nan'", "magnitude = 1e308, fraction = 1"] {
            let mended = run(true, fault);
            assert!(
                mended[1].error_max > 1e307 && mended[2].error_max < 0.01,
                "{mended:?} with {schedule}"
            );
            assert!((mended[2].error_mean / mended[0].error_mean - 1.0).abs() < 0.25);
        }
    }
}

/// Each is a mode, or something that happens or ends between the lone cell's round and the sweep's last.
const MODES: [&str; 16] = [
    "",
    "input = { model = 'random-walk', drift = 0.01 }\nmessages.bits = 6",
    "input.drift = -0.5\nalgorithm.guard = true\nfaults.corrupt = [{ round = 7, magnitude = 900 }]",
    "input.jump = [{ round = 30, size = 50 }]\nmessages = { bits = 5, rounding = 'stochastic' }",
    "input.jump = [{ round = 30, size = 50 }]\nalgorithm.guard = true\nstart.range = [-40, 40]",
    "faults.corrupt = [{ round = 5, kind = 'bit-flip' }, { round = 30, kind = 'nan' }]",
    "faults = { loss = 0.3, burst = 2 }\nmessages = { delay = [0, 3], noise = 0.01 }",
    "faults = { crash = [{ round = 4, until = 30, fraction = 0.2 }], cut = [{ round = 35, fraction = 0.2 }] }",
    "faults.liar = [{ round = 3, until = 30, nodes = [0], magnitude = 3 }]\nalgorithm.trim = 1",
    "faults = { weight_error = 0.05, corrupt = [{ rate = 0.01, magnitude = 2 }] }",
    "algorithm = { momentum = 0.1, guard = true }\nmeasure = { norm = 'rms', relative = true }",
    "algorithm = { momentum = 0.6, guard = true }\nstart.range = [-9, 9]\nfaults.loss = 0.2",
    "messages = { bits = 5, range = [-1, 2] }\nfaults = { loss = 0.3, burst = 2 }",
    "algorithm.rule = 'gabp'",
    "algorithm.rule = 'running-sum'\nfaults.loss = 0.2",
    "input.centers = [1, 2, 3, 4, 5, 6, 7, 8]\nmessages.bits = 4",
];

#[test]
fn a_cell_is_the_same_alone_and_in_any_sweep() {
    let mut random = random(32);
    let system = generated("kind = 'barabasi-albert', n = 8, m = 3", "");
    for schedule in schedules() {
        for mode in MODES {
            let seed = random.below(1000);
            let round = 8 + random.below(12);
            let later = 40 + random.below(200);
            let cells_of = |deltas: &str, rounds: String| {
                let sweep = format!("sweep = {{ delta = {deltas}, iterations = {rounds} }}");
                let keys = format!("seed = {seed}\n{sweep}\n{schedule}\n{mode}");
                cells(&system, &scenario(&keys), 3)
            };
            let alone = cells_of("0.03", round.to_string()).remove(0);
            let among = cells_of("[0, 0.03, 2]", format!("[0, {round}, {later}]")).remove(4);
            let figures = |cell: &Cell| {
                [Some(cell.error_mean), Some(cell.error_max), cell.bound, cell.atomic_steps]
            };
            for (ours, theirs) in figures(&alone).into_iter().zip(figures(&among)) {
                let is_near = ours.zip(theirs).is_some_and(|(a, b)| (a - b).abs() <= 1e-9 * a);
                assert!(ours == theirs || is_near, "{schedule}\n{mode}\n{alone:?}\n{among:?}");
            }
        }
    }
}
