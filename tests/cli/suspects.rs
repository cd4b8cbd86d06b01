//! `calibrate` as an alarm.

use crate::folder::{Folder, assert_mentions};
use crate::rooms::{ROOMS, cells, healthy, time, truth, wide};

const CALIBRATE: &str =
    "calibrate r.csv --trust-first 400 -o o.csv --events e.csv --flags f.csv --report p.csv";

fn calibrated(flags: &str, error: impl Fn(usize, usize) -> f64) -> (Folder, String) {
    let folder = Folder::new();
    folder.write("r.csv", &wide(0..900, 8, error));
    let said = folder.ok(&format!("{CALIBRATE} {flags}")).err;
    (folder, said)
}

/// The steps and rooms whose flag is not `kept`.
fn flagged(folder: &Folder) -> Vec<(usize, usize)> {
    let flags = folder.read("f.csv");
    let of_room = |room: usize| {
        let words = cells(&flags, room + 1).into_iter().enumerate();
        words.filter(|(_, word)| *word != "kept").map(move |(step, _)| (step, room))
    };
    (0..8).flat_map(of_room).collect()
}

#[test]
fn healthy_readings_raise_nothing() {
    let (folder, said) = calibrated("", healthy);
    assert_eq!(folder.read("e.csv"), "time,node,quantity,event\n");
    assert_mentions(&said, &["no evidence against any of 8"]);
}

#[test]
fn a_sensor_that_was_always_noisy_raises_an_alarm_only_for_a_leap_beyond_its_noise() {
    // Uniform in ± 2, so that it leaps by up to 4.
    let noise = |step: usize| ((step as f64 * 78.233).sin() * 43758.5453).fract().abs() * 4.0 - 2.0;
    let (folder, _) = calibrated("", |step, room| match (room, step) {
        (4, 700) => 15.0,
        (4, _) => noise(step),
        _ => 0.0,
    });
    assert_eq!(flagged(&folder), [(700, 4)]);
}

#[test]
fn neighbours_that_leap_together_are_all_found_and_no_other_is_accused() {
    let groups: [&[(usize, f64)]; 4] = [
        &[(2, -60.0)],
        &[(2, -60.0), (3, -60.0)],
        &[(0, 15.0), (7, -9.0)],
        &[(1, 15.0), (2, 15.0), (5, 15.0)],
    ];
    for group in groups {
        for length in [1, 24] {
            let error =
                |step: usize, room: usize| match group.iter().find(|(faulty, _)| *faulty == room) {
                    Some((_, size)) if (600..600 + length).contains(&step) => *size,
                    _ => 0.0,
                };
            let (folder, said) = calibrated("", error);
            let expected = group
                .iter()
                .flat_map(|&(room, _)| (600..600 + length).map(move |step| (step, room)));
            assert_eq!(flagged(&folder), Vec::from_iter(expected), "{group:?} for {length}");
            assert!(!said.contains("no evidence"), "{said}");
            let events = folder.read("e.csv");
            assert!(
                cells(&events, 1)
                    .iter()
                    .all(|node| group.iter().any(|&(room, _)| ROOMS[room] == *node))
            );
            for &(room, _) in group {
                let name = ROOMS[room];
                assert_mentions(
                    &events,
                    &[
                        &format!("{},{name},,suspect", time(600)),
                        &format!("{},{name},,ok", time(600 + length)),
                    ],
                );
                assert!((folder.column("o.csv", name)[600] - truth(600, room)).abs() < 0.5);
            }
        }
    }
}

/// Half of the sensors are too many to call their readings spikes.
#[test]
fn a_suspect_is_left_as_it_is_unless_asked() {
    let error = |step: usize, room: usize| {
        if step == 600 && room < 4 { [3.0, -3.0][room % 2] } else { 0.0 }
    };
    let (folder, _) = calibrated("", error);
    let flags = folder.read("f.csv");
    let room = (0..4).find(|room| cells(&flags, room + 1)[600] == "suspect").unwrap();
    assert_eq!(folder.column("o.csv", ROOMS[room]), folder.column("r.csv", ROOMS[room]));

    let (folder, _) = calibrated("--replace-suspects", error);
    assert_eq!(cells(&folder.read("f.csv"), room + 1)[600], "replaced");
    assert!((folder.column("o.csv", ROOMS[room])[600] - truth(600, room)).abs() < 0.5);
    let (folder, _) = calibrated("--alarm-limit 50", error);
    assert_eq!(folder.column("p.csv", "alarms"), [0.0; 8]);
}

#[test]
fn faults_that_are_over_are_counted() {
    let stuck = |step: usize, room: usize| {
        if room == 2 && step >= 450 && step % 30 < 25 {
            truth(step - step % 30, 2) - truth(step, 2)
        } else {
            0.0
        }
    };
    let (folder, said) = calibrated("", stuck);
    let changed = flagged(&folder).len();
    assert_eq!(folder.column("p.csv", "changed")[2], changed as f64);
    assert_mentions(
        &said,
        &["readings of 1 were changed", &format!("(15 faults, {changed} readings changed)")],
    );
}

#[test]
fn a_sensor_that_is_dead_from_the_start_is_silent() {
    let folder = Folder::new();
    folder.write("r.csv", &wide(0..500, 8, |_, room| if room == 2 { f64::NAN } else { 0.0 }));
    folder.exits(1, &format!("{CALIBRATE} --fail-on-fault"));
    assert!(folder.read("e.csv").ends_with(",c,,silent\n"));
    assert_mentions(&folder.read("p.csv"), &["\nc,,silent,"]);
}
