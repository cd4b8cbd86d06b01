//! A made-up field on a 5 × 5 grid, whose truth is known.

use std::ops::Range;

use super::{Corrected, Finding, FittedModel, Monitor, Status, Trust, TrustedSample};
use crate::testing::{assert_close, experiment, random};

const NODES: usize = 25;
const STEPS: usize = 400;
/// Each reading's noise is uniform within this, so its standard deviation is 0.17.
const NOISE: f64 = 0.3;
const MIDDLE: usize = 12;

type Table = Vec<Vec<f64>>;

/// A cycle that is stronger in the east, and a level for each place that no smoothing would keep.
fn field(seed: u64, steps: usize) -> Table {
    let mut random = random(seed);
    let mut reading = |step: usize, node: usize| {
        let cycle = (4.0 + 0.1 * (node % 5) as f64) * (step as f64 / 7.0).sin();
        20.0 + cycle + (node * 7 % 4) as f64 + NOISE * (2.0 * random.unit() - 1.0)
    };
    (0..steps).map(|step| (0..NODES).map(|node| reading(step, node)).collect()).collect()
}

fn fitted(topology: &str, table: &Table, trust: Trust) -> FittedModel {
    let mut sample = TrustedSample::new(NODES);
    for row in table.iter() {
        sample.add(row.iter().copied());
    }
    FittedModel::learn(sample, &experiment(&format!("topology = {{ {topology} }}")).network, trust)
}

fn grid_model() -> FittedModel {
    fitted("kind = 'grid', rows = 5, cols = 5", &field(1, STEPS), Trust::Sample)
}

/// With all the hindsight there is.
fn calibrate(fitted: FittedModel, readings: &Table) -> (Table, Vec<Finding>) {
    let mut monitor = Monitor::new(fitted);
    monitor.prepare(monitor.fitted.nodes(), Default::default());
    let mut corrected = vec![Vec::new(); readings.len()];
    let mut out = Corrected::default();
    let late = monitor.hindsight();
    for (step, row) in readings.iter().enumerate() {
        monitor.add(row.iter().copied(), &step.to_string(), &|_| Vec::new());
        if let Some(due) = step.checked_sub(late) {
            monitor.corrected(due as u64, &mut out);
            corrected[due].clone_from(&out.values);
        }
    }
    monitor.review();
    for (due, row) in corrected.iter_mut().enumerate().skip(readings.len().saturating_sub(late)) {
        monitor.corrected(due as u64, &mut out);
        row.clone_from(&out.values);
    }
    (corrected, monitor.findings())
}

fn damage(
    table: &mut Table,
    node: usize,
    steps: Range<usize>,
    mut to: impl FnMut(usize, f64) -> f64,
) {
    for step in steps {
        table[step][node] = to(step, table[step][node]);
    }
}

fn rms(a: &Table, b: &Table, node: usize, steps: Range<usize>) -> f64 {
    let count = steps.len() as f64;
    (steps.map(|step| (a[step][node] - b[step][node]).powi(2)).sum::<f64>() / count).sqrt()
}

fn accused(findings: &[Finding]) -> Vec<(usize, Status)> {
    let statuses = findings.iter().map(|finding| finding.status).enumerate();
    statuses.filter(|(_, status)| status.is_fault()).collect()
}

#[track_caller]
fn assert_others_unchanged(corrected: &Table, readings: &Table, faulty: &[usize]) {
    for node in (0..NODES).filter(|node| !faulty.contains(node)) {
        assert_eq!(rms(corrected, readings, node, 0..readings.len()), 0.0, "node {node}");
    }
}

#[test]
fn healthy_sensors_come_out_unchanged() {
    for seed in 2..6 {
        let clean = field(seed, 5 * STEPS);
        let (corrected, findings) = calibrate(grid_model(), &clean);
        assert_eq!(corrected, clean);
        assert!(findings.iter().all(|found| found.status == Status::Ok && found.earlier.is_none()));
    }
}

#[test]
fn an_offset_of_any_size_is_removed_from_its_onset_at_any_node() {
    let clean = field(2, STEPS);
    for (node, offset) in (0..NODES).zip([0.5, -1.0, 3.0, 273.0, -40.0, 1e6].into_iter().cycle()) {
        let mut readings = clean.clone();
        damage(&mut readings, node, 100..STEPS, |_, reading| reading + offset);
        let (corrected, findings) = calibrate(grid_model(), &readings);
        assert_eq!(accused(&findings), [(node, Status::Offset)], "{offset}");
        let (found, error) = findings[node].offset.unwrap();
        let since = &findings[node].since;
        assert!((found - offset).abs() < 4.0 * error && error < 0.05, "{found} ± {error}");
        assert!(since.as_ref().unwrap().0.abs_diff(100) <= 3, "{since:?}");
        assert!(rms(&corrected, &clean, node, 0..STEPS) < 0.06, "{node}");
        assert_others_unchanged(&corrected, &readings, &[node]);
    }
}

#[test]
fn a_drift_is_followed_for_longer_than_it_is_recalled() {
    let steps = 10 * STEPS;
    let rate = 0.004;
    let clean = field(2, steps);
    let mut readings = clean.clone();
    damage(&mut readings, MIDDLE, 500..steps, |step, value| value + rate * (step - 500) as f64);
    let (corrected, findings) = calibrate(grid_model(), &readings);
    assert_eq!(accused(&findings), [(MIDDLE, Status::Drift)]);
    assert_close(findings[MIDDLE].offset.unwrap().0, rate * (steps - 501) as f64, 0.01);
    assert!(rms(&corrected, &clean, MIDDLE, 0..steps) < 0.06);
    assert_others_unchanged(&corrected, &readings, &[MIDDLE]);
}

/// A value from the neighbours differs from the lost reading by the noise of both, which is about 0.2.
#[test]
fn useless_readings_are_replaced_and_a_mended_sensor_is_trusted_again() {
    let clean = field(2, STEPS);
    for status in [Status::Offset, Status::Stuck, Status::Silent, Status::Noisy] {
        for end in [250, STEPS] {
            let mut readings = clean.clone();
            let mut random = random(9);
            damage(&mut readings, MIDDLE, 100..end, |_, reading| match status {
                Status::Offset => reading + 2.0,
                Status::Stuck => clean[100][MIDDLE],
                Status::Silent => f64::NAN,
                _ => reading + 4.0 * (random.unit() - 0.5),
            });
            let (corrected, findings) = calibrate(grid_model(), &readings);
            assert!(rms(&corrected, &clean, MIDDLE, 100..end) < 0.3, "{status}");
            assert_others_unchanged(&corrected, &readings, &[MIDDLE]);
            if end == STEPS {
                assert_eq!(accused(&findings), [(MIDDLE, status)]);
                continue;
            }
            let earlier = findings[MIDDLE].earlier.as_ref().unwrap();
            assert_eq!((accused(&findings), earlier.status), (vec![], status));
            assert!(earlier.steps.end.abs_diff(250) <= 5, "{earlier:?}");
            assert_eq!(rms(&corrected, &clean, MIDDLE, 260..STEPS), 0.0);
        }
    }
}

#[test]
fn a_spike_is_replaced_and_accuses_no_one() {
    let clean = field(2, STEPS);
    let mut readings = clean.clone();
    readings[50][MIDDLE] = clean[50][MIDDLE] + 4.0;
    readings[90][0] = -1e9;
    let (corrected, findings) = calibrate(grid_model(), &readings);
    assert_eq!((accused(&findings), findings[MIDDLE].spikes, findings[0].spikes), (vec![], 1, 1));
    assert!(
        rms(&corrected, &clean, MIDDLE, 50..51) < 0.7 && rms(&corrected, &clean, 0, 90..91) < 0.7
    );
    assert_others_unchanged(&corrected, &readings, &[0, MIDDLE]);
}

#[test]
fn three_neighbours_at_fault_at_once_are_told_apart_in_any_unit() {
    for (scale, zero) in [(1.0, 0.0), (1000.0, 273_150.0), (1e-9, 0.0)] {
        let convert = |table: &Table| -> Table {
            table.iter().map(|row| row.iter().map(|x| zero + scale * x).collect()).collect()
        };
        let clean = field(2, STEPS);
        let mut readings = clean.clone();
        damage(&mut readings, MIDDLE, 100..STEPS, |_, reading| reading + 3.0);
        damage(&mut readings, MIDDLE + 1, 100..STEPS, |step, x| x - 0.01 * (step - 100) as f64);
        damage(&mut readings, MIDDLE + 5, 100..STEPS, |_, _| 21.0);
        let grid = "kind = 'grid', rows = 5, cols = 5";
        let fitted = fitted(grid, &convert(&field(1, STEPS)), Trust::Sample);
        let (corrected, findings) = calibrate(fitted, &convert(&readings));
        let expected = [(12, Status::Offset), (13, Status::Drift), (17, Status::Stuck)];
        assert_eq!(accused(&findings), expected);
        for (node, _) in expected {
            assert!(rms(&corrected, &convert(&clean), node, 100..STEPS) < 0.3 * scale, "{node}");
        }
    }
}

#[test]
fn a_region_of_gaps_is_filled_from_its_rim() {
    let clean = field(2, STEPS);
    let mut readings = clean.clone();
    let inside = [6, 7, 8, 11, 12, 13, 16, 17, 18];
    for &node in inside.iter() {
        damage(&mut readings, node, 0..STEPS, |_, _| f64::NAN);
    }
    assert!(rms(&calibrate(grid_model(), &readings).0, &clean, MIDDLE, 0..STEPS) < 0.3);
    assert_close(FittedModel::system(&[&grid_model()]).unwrap().norm_b(), 0.99, 1e-12);
}

#[test]
fn a_node_with_one_neighbour_is_unchecked_and_its_fault_falls_on_no_other() {
    let path = fitted("kind = 'grid', rows = 1, cols = 25", &field(1, STEPS), Trust::Sample);
    let mut readings = field(2, 10 * STEPS);
    damage(&mut readings, 0, 100..10 * STEPS, |_, reading| reading + 3.0);
    let (corrected, findings) = calibrate(path, &readings);
    assert_eq!(accused(&findings), []);
    assert_others_unchanged(&corrected, &readings, &[]);
    let unchecked = (0..NODES).filter(|&node| findings[node].status == Status::Unchecked);
    assert_eq!(unchecked.collect::<Vec<_>>(), [0, NODES - 1]);
}

#[test]
fn with_nothing_trusted_only_an_offset_beyond_the_microclimates_stands_out() {
    let run = |offset: f64| {
        let mut readings = field(2, STEPS);
        damage(&mut readings, MIDDLE, 0..STEPS, |_, reading| reading + offset);
        let grid = "kind = 'grid', rows = 5, cols = 5";
        accused(&calibrate(fitted(grid, &readings, Trust::Nothing), &readings).1)
    };
    assert_eq!((run(0.0), run(20.0)), (vec![], vec![(MIDDLE, Status::Offset)]));
}

#[test]
fn corrections_stay_bounded_when_half_the_network_parts_from_the_rest() {
    let clean = field(2, 20 * STEPS);
    let mut readings = clean.clone();
    for node in 0..12 {
        damage(&mut readings, node, 100..20 * STEPS, |_, reading| reading + 3.0);
    }
    let corrected = calibrate(grid_model(), &readings).0;
    assert!((0..NODES).all(|node| rms(&corrected, &clean, node, 19 * STEPS..20 * STEPS) < 4.0));
}

#[test]
fn neighbours_with_the_same_offset_are_all_corrected_and_no_others() {
    let clean = field(2, 10 * STEPS);
    let mut readings = clean.clone();
    for node in 0..3 {
        damage(&mut readings, node, 100..10 * STEPS, |_, reading| reading + 3.0);
    }
    let (corrected, findings) = calibrate(grid_model(), &readings);
    assert_eq!(accused(&findings).iter().map(|(node, _)| *node).collect::<Vec<_>>(), [0, 1, 2]);
    assert!((0..NODES).all(|node| rms(&corrected, &clean, node, STEPS..10 * STEPS) < 0.17));
}

/// Each sensor also wanders by itself, with this standard deviation and a correlation of 0.99 from step to step.
fn wandering_field(seed: u64, steps: usize, wander: f64) -> Table {
    let mut random = random(seed);
    let mut draw = || 3f64.sqrt() * (2.0 * random.unit() - 1.0);
    let mut own: Vec<f64> = (0..NODES).map(|_| wander * draw()).collect();
    let row = |step: usize| {
        for value in &mut own {
            *value = 0.99 * *value + wander * (1.0 - 0.99f64.powi(2)).sqrt() * draw();
        }
        own.iter().map(|value| 20.0 + 4.0 * (step as f64 / 70.0).sin() + value).collect()
    };
    (0..steps).map(row).collect()
}

const GRID: &str = "kind = 'grid', rows = 5, cols = 5";

#[test]
fn when_every_sensor_strays_none_is_corrected() {
    let mut readings = field(2, 4 * STEPS);
    let mut random = random(5);
    for node in 0..NODES {
        let shift = 3.0 * (2.0 * random.unit() - 1.0);
        damage(&mut readings, node, 100..4 * STEPS, |step, x| {
            x + shift * (step as f64 / 200.0).min(1.0)
        });
    }
    let mut monitor = Monitor::new(grid_model());
    monitor.prepare(monitor.fitted.nodes(), Default::default());
    for row in &readings {
        monitor.add(row.iter().copied(), "", &|_| Vec::new());
    }
    assert!(monitor.outgrowth > 4.0, "{}", monitor.outgrowth);
    let (corrected, findings) = calibrate(grid_model(), &readings);
    assert_eq!(accused(&findings), []);
    assert_others_unchanged(&corrected, &readings, &[]);
}

#[test]
fn no_estimate_leaves_the_range_of_what_was_read() {
    // A concentration, which is often 0.
    let floored = |table: Table| -> Table {
        table.iter().map(|row| row.iter().map(|x| (x - 21.0).max(0.0)).collect()).collect()
    };
    let mut readings = floored(field(2, STEPS));
    damage(&mut readings, MIDDLE, 100..STEPS, |_, reading| reading + 4.0);
    damage(&mut readings, 3, 50..STEPS, |_, _| f64::NAN);
    let (corrected, findings) =
        calibrate(fitted(GRID, &floored(field(1, STEPS)), Trust::Sample), &readings);
    assert_eq!(accused(&findings), [(3, Status::Silent), (MIDDLE, Status::Offset)]);
    assert!(corrected.iter().flatten().all(|&value| value >= 0.0));
}

#[test]
fn sensors_that_sit_at_their_ceiling_together_are_not_stuck() {
    let mut readings = field(2, 2 * STEPS);
    for (step, row) in readings.iter_mut().enumerate() {
        let fog = 14.0 * (std::f64::consts::PI * step as f64 / (2 * STEPS) as f64).sin();
        for reading in row {
            *reading = (*reading + fog).min(29.0);
        }
    }
    let findings = calibrate(grid_model(), &readings).1;
    let was_stuck = |finding: &Finding| {
        finding.earlier.as_ref().is_some_and(|earlier| earlier.status == Status::Stuck)
    };
    assert!(readings[STEPS].iter().filter(|&&reading| reading == 29.0).count() > 20);
    assert!(!findings.iter().any(|finding| finding.status == Status::Stuck || was_stuck(finding)));
}

/// In theory the error is 0.10 of the wander for a gap between two known steps, and the neighbours add their own.
#[test]
fn a_short_gap_carries_the_sensors_own_residual() {
    let clean = wandering_field(2, STEPS, 1.0);
    let mut readings = clean.clone();
    for row in readings.iter_mut().skip(5).step_by(10) {
        row[MIDDLE] = f64::NAN;
    }
    let corrected =
        calibrate(fitted(GRID, &wandering_field(1, 10 * STEPS, 1.0), Trust::Sample), &readings).0;
    assert!(rms(&corrected, &clean, MIDDLE, 0..STEPS) * 10f64.sqrt() < 0.16);
}

#[test]
fn an_offset_within_the_wander_is_known_by_its_jump() {
    let clean = wandering_field(2, STEPS, 1.0);
    let mut readings = clean.clone();
    damage(&mut readings, MIDDLE, 100..300, |_, reading| reading + 3.0);
    let (corrected, findings) =
        calibrate(fitted(GRID, &wandering_field(1, 10 * STEPS, 1.0), Trust::Sample), &readings);
    assert_eq!(findings[MIDDLE].earlier.as_ref().unwrap().steps, 100..300);
    assert!(rms(&corrected, &clean, MIDDLE, 100..300) < 0.8);
    assert_others_unchanged(&corrected, &readings, &[MIDDLE]);
}

#[test]
fn with_nothing_trusted_a_fault_from_the_middle_is_found() {
    let clean = field(2, 2 * STEPS);
    for status in [Status::Offset, Status::Stuck] {
        let mut readings = clean.clone();
        damage(&mut readings, MIDDLE, STEPS..2 * STEPS, |_, reading| {
            if status == Status::Offset { reading + 1.0 } else { 21.0 }
        });
        let (corrected, findings) = calibrate(fitted(GRID, &readings, Trust::Nothing), &readings);
        assert_eq!(accused(&findings), [(MIDDLE, status)]);
        assert!(rms(&corrected, &clean, MIDDLE, 0..2 * STEPS) < 0.25, "{status}");
    }
}

#[test]
fn bursts_of_glitches_at_neighbours_leave_no_lasting_correction() {
    let trusted = wandering_field(1, 4 * STEPS, 0.3);
    let clean = wandering_field(2, STEPS, 0.3);
    for seed in 0..20 {
        let mut random = random(seed);
        let mut below = |end: usize| (random.unit() * end as f64) as usize;
        let mut readings = clean.clone();
        for _ in 0..12 {
            let start = 100 + below(50);
            let steps = start..start + 1 + below(10);
            damage(&mut readings, [7, 11, 12, 13, 17][below(5)], steps, |_, reading| {
                reading - 20.0
            });
        }
        let corrected = calibrate(fitted(GRID, &trusted, Trust::Sample), &readings).0;
        assert!((0..NODES).all(|node| rms(&corrected, &clean, node, 200..STEPS) < 1.0), "{seed}");
    }
}
