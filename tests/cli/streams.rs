//! Live streams through wrong stamps, restarts and new sensors.

use std::ops::Range;

use crate::folder::{Folder, assert_mentions};
use crate::rooms::{cells, healthy, long, time, truth, wide};

const STREAM: &str = "calibrate - --trust-first 400 --state s";
const YEAR: i64 = 365 * 86_400;

/// Of 40 steps of three rooms, with each row's time moved by what `shift` gives for its number.
fn tracked(flags: &str, shift: impl Fn(usize) -> i64) -> (usize, String) {
    let folder = Folder::new();
    folder.write("g.txt", "a b\nb c\n");
    folder.write(
        "c.toml",
        "topology = { kind = 'edge-list', file = 'g.txt' }\nweights.rule = 'laplacian'",
    );
    let mut input = "time,room,t\n".to_owned();
    for (row, line) in long(0..40, 3, healthy).lines().skip(1).enumerate() {
        let (time, rest) = line.split_once(',').unwrap();
        input += &format!("{},{rest}\n", time.parse::<i64>().unwrap() + shift(row));
    }
    let printed = folder.streams(0, &format!("track c.toml - -q {flags}"), &input);
    (printed.out.lines().count() - 1, printed.err)
}

#[test]
fn a_wrong_stamp_costs_its_row_and_no_more() {
    for flags in ["", "--step 10min", "--step 10min --skip-bad-lines"] {
        for distance in [YEAR, -40 * YEAR, 7200, 2400] {
            for wrong in [61..62, 60..61, 61..63, 60..63, 4..5] {
                let (rows, said) =
                    tracked(flags, |row| if wrong.contains(&row) { distance } else { 0 });
                assert_eq!(rows, 120 - wrong.len(), "{flags} {distance} {wrong:?}: {said}");
                assert_mentions(&said, &[&format!("line {}: time", wrong.start + 2), "is dropped"]);
            }
            // One sensor's clock stays wrong.
            let (rows, _) =
                tracked(flags, |row| if row > 60 && row % 3 == 1 { distance } else { 0 });
            assert_eq!(rows, 100, "{flags} {distance}");
        }
    }
}

#[test]
fn a_clock_that_jumps_and_stays_is_followed() {
    for flags in ["", "--step 10min"] {
        let (rows, said) = tracked(flags, |row| if row >= 60 { YEAR } else { 0 });
        assert_eq!((rows, said.as_str()), (120, ""));
        let (rows, said) = tracked(flags, |row| if row >= 60 { -YEAR } else { 0 });
        assert_eq!(rows, 120);
        assert_mentions(&said, &["line 62: the clock goes back here and stays"]);
        assert_eq!(tracked(flags, |row| if row == 0 { YEAR } else { 0 }).0, 120);
    }
}

#[test]
fn a_stamp_two_steps_ahead_is_told_from_a_step_that_is_missing() {
    for flags in ["", "--step 10min"] {
        let (rows, said) = tracked(flags, |row| if row == 61 { 1200 } else { 0 });
        assert_eq!(rows, 119, "{said}");
        assert_mentions(&said, &["line 63: time", "is dropped"]);
        let (rows, said) = tracked(flags, |row| if row >= 60 { 600 } else { 0 });
        assert_eq!((rows, said.as_str()), (120, ""));
    }
}

#[test]
fn a_stream_that_is_restarted_again_and_again_loses_nothing() {
    let error = |step: usize, room: usize| if step >= 600 && room == 2 { 2.0 } else { 0.0 };
    let files = "-o o.csv --flags f.csv --events e.csv";
    let tables: [&dyn Fn(Range<usize>) -> String; 2] =
        [&|steps| wide(steps, 8, error), &|steps| long(steps, 8, error)];
    for table in tables {
        let whole = Folder::new();
        whole.streams(0, &format!("{STREAM} {files}"), &table(0..700));
        let parts = Folder::new();
        for steps in [0..10, 10..300, 300..400, 400..650, 650..700] {
            let said = parts.streams(0, &format!("{STREAM} {files}"), &table(steps)).err;
            assert_mentions(&said, &["wrote o.csv, f.csv, e.csv, s\n"]);
        }
        for file in ["o.csv", "f.csv", "e.csv"] {
            assert_eq!(parts.read(file), whole.read(file), "{file}");
        }
    }
}

#[test]
fn only_what_is_on_the_disk_is_said_to_be_written() {
    let folder = Folder::new();
    let said =
        folder.streams(0, &format!("{STREAM} --export-matrix W.mtx"), &wide(0..50, 8, healthy)).err;
    assert_mentions(&said, &["50 of the 400 trusted steps", "no matrix or picture", "wrote s\n"]);
    folder.write("f.csv", "time,other\n1,kept\n");
    let said = folder.streams(2, &format!("{STREAM} --flags f.csv"), &wide(50..60, 8, healthy)).err;
    assert_mentions(&said, &["f.csv has other columns"]);
    assert_eq!(folder.read("f.csv"), "time,other\n1,kept\n");
}

/// The last room comes at step 500, and reads 3 too high from step 700. So does the first from step 550.
fn with_newcomer(step: usize, room: usize) -> f64 {
    match (room, step) {
        (7, ..500) => f64::NAN,
        (7, 700..) | (0, 550..) => 3.0,
        _ => 0.0,
    }
}

#[track_caller]
fn assert_both_are_corrected(folder: &Folder, last_outputs: [&str; 2]) {
    assert_eq!(
        cells(&folder.read("p.csv"), 2),
        ["offset", "ok", "ok", "ok", "ok", "ok", "ok", "offset"]
    );
    for (output, room) in last_outputs.into_iter().zip([0, 7]) {
        assert!((output.parse::<f64>().unwrap() - truth(799, room)).abs() < 0.15, "{output}");
    }
}

#[test]
fn a_new_sensor_is_learned_while_the_others_go_on() {
    let folder = Folder::new();
    folder.streams(0, STREAM, &wide(0..500, 7, with_newcomer));
    let out = folder
        .streams(0, &format!("{STREAM} --report p.csv"), &wide(500..800, 8, with_newcomer))
        .out;
    assert_both_are_corrected(&folder, [cells(&out, 1)[299], cells(&out, 8)[299]]);

    // In a long stream it needs no restart, and the state then knows it.
    let folder = Folder::new();
    let said = folder.streams(0, STREAM, &long(0..650, 8, with_newcomer)).err;
    assert_mentions(&said, &["a new sensor is learned from its first readings: h"]);
    let out = folder
        .streams(0, &format!("{STREAM} --report p.csv"), &long(650..800, 8, with_newcomer))
        .out;
    assert_both_are_corrected(&folder, [cells(&out, 2)[1192], cells(&out, 2)[1199]]);
}

#[test]
fn a_config_may_gain_a_sensor_anywhere_in_its_order() {
    let folder = Folder::new();
    let positions = "id,x,y\na,0,0\nb,1,0\nc,2,0\nd,3,0\ne,0,1\nf,1,1\ng,2,1\n";
    folder.write("c.toml", "topology = { kind = 'positions', file = 'p.txt', nearest = 5 }");
    folder.write("p.txt", positions);
    let command = format!("{STREAM} -c c.toml --report p.csv");
    folder.streams(0, &command, &wide(0..500, 7, with_newcomer));
    folder.write("p.txt", &positions.replace("c,2,0", "h,3,1\nc,2,0"));
    folder.streams(0, &command, &wide(500..650, 8, with_newcomer));
    let out = folder.streams(0, &command, &wide(650..800, 8, with_newcomer)).out;
    assert_both_are_corrected(&folder, [cells(&out, 1)[149], cells(&out, 8)[149]]);
}

#[test]
fn a_replaced_sensor_is_learned_again_and_its_neighbours_are_not_blamed() {
    // The new one reads 5 higher for good reason, and later fails.
    let error = |step: usize, room: usize| match (room, step) {
        (2, 700..) => 8.0,
        (2, 500..) => 5.0,
        _ => 0.0,
    };
    let folder = Folder::new();
    folder.streams(0, STREAM, &wide(0..500, 8, error));
    let out = folder
        .streams(0, &format!("{STREAM} --relearn c --events e.csv"), &wide(500..800, 8, error))
        .out;
    for step in [500, 650, 799] {
        let output: f64 = cells(&out, 3)[step - 500].parse().unwrap();
        assert!((output - 5.0 - truth(step, 2)).abs() < 0.15, "{step}: {output}");
    }
    let events = folder.read("e.csv");
    assert!(cells(&events, 1).iter().all(|node| *node == "c"), "{events}");
    assert_mentions(&events, &[&format!("{},c,,suspect", time(700))]);
    assert_mentions(
        &folder.streams(2, &format!("{STREAM} --relearn cc"), &wide(800..801, 8, error)).err,
        &["no sensor `cc`"],
    );
}
