use super::{History, TrackOptions, Tracker};
use crate::numerics::network::System;
use crate::testing::{assert_close, from_rows, generated};

const GAP: f64 = f64::NAN;

/// W = [[2, −1, 0], [−1, 3, −1], [0, −1, 2]].
fn path() -> System {
    generated("kind = 'path', n = 3", "weights.rule = 'laplacian'")
}

#[track_caller]
fn assert_step(tracker: &mut Tracker, readings: &[f64], expected: &[f64]) {
    let outputs = tracker.step(readings).unwrap();
    let agree = |(a, b): (&f64, &f64)| (a - b).abs() < 1e-12 || (a.is_nan() && b.is_nan());
    assert!(
        outputs.len() == expected.len() && outputs.iter().zip(expected).all(agree),
        "{outputs:?} is not {expected:?}"
    );
}

#[test]
fn starts_at_the_solution_and_holds_readings_over_gaps() {
    let system = path();
    let mut tracker = Tracker::new(&system, TrackOptions::default()).unwrap();
    assert_step(&mut tracker, &[8.0, 0.0, 0.0], &[5.0, 2.0, 1.0]);
    assert_step(&mut tracker, &[GAP, f64::INFINITY, 1e300], &[5.0, 2.0, 1.0]);
    assert_step(&mut tracker, &[0.0, GAP, GAP], &[1.0, 2.0, 1.0]);
    assert_close(tracker.distances().unwrap()[0], 2.0, 1e-12);
    assert!(tracker.step(&[1.0]).is_err());
}

#[test]
fn a_cold_start_with_two_rounds() {
    let system = path();
    let mut tracker =
        Tracker::new(&system, TrackOptions { cold: true, rounds: 2, ..Default::default() })
            .unwrap();
    assert_step(&mut tracker, &[6.0, 0.0, 0.0], &[3.0, 1.0, 0.0]);
}

/// With the middle node the mean of the ends, 2 a − m = 8 and 2 c − m = 0 give m = 4.
#[test]
fn a_silent_node_follows_its_neighbours_until_it_reports() {
    let system = path();
    let mut tracker = Tracker::new(&system, TrackOptions::default()).unwrap();
    assert_step(&mut tracker, &[GAP; 3], &[GAP; 3]);
    assert_step(&mut tracker, &[8.0, GAP, 0.0], &[6.0, 4.0, 2.0]);
    assert_step(&mut tracker, &[8.0, 1.0, 0.0], &[6.0, 3.0, 2.0]);
}

#[test]
fn silent_nodes_out_of_reach_neither_drag_nor_invent() {
    // The first node listens to the second, which hears nobody. The third is alone.
    let system = from_rows([[2.0, -1.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]]);
    let mut tracker = Tracker::new(&system, TrackOptions::default()).unwrap();
    assert_step(&mut tracker, &[20.0, GAP, GAP], &[20.0, 20.0, GAP]);
}

#[test]
fn quantities_do_not_mix() {
    let system = path();
    let mut tracker =
        Tracker::new(&system, TrackOptions { quantities: 18, ..Default::default() }).unwrap();
    let scaled = |values: [f64; 3]| -> Vec<f64> {
        values.iter().flat_map(|value| (0..18).map(move |k| value * f64::from(k))).collect()
    };
    assert_step(&mut tracker, &scaled([8.0, 0.0, 0.0]), &scaled([5.0, 2.0, 1.0]));
}

#[test]
fn history_averages_as_the_stream_grows() {
    let mut history = History::new(vec![1]);
    for step in 0..5000 {
        history.add((&step.to_string(), None), &[0.0, f64::from(step)], &[0.0, GAP])
    }
    let [readings, outputs] = history.series(1).unwrap();
    assert_eq!(
        (history.stride, readings.len(), readings[1], history.stamps[1].as_str()),
        (8, 625, 11.5, "8")
    );
    assert!(outputs[0].is_nan());
}
