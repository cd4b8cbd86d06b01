//! `calibrate` on a live network: events, flags, state, and a house with no config.

use std::fmt::Write as _;
use std::io::{BufRead, BufReader, Write};
use std::process::Stdio;

use crate::folder::{Folder, assert_mentions};

const ROOMS: [&str; 4] = ["attic", "hall", "den", "cellar"];
/// The den reads 3 degrees too high from this minute.
const ONSET: usize = 400;

fn stamp(minute: usize) -> String {
    format!("2026-03-01 {:02}:{:02}", minute / 60, minute % 60)
}

/// In tenths of a degree, with noise of up to 0.2.
fn truth(minute: usize, room: usize) -> f64 {
    let noise = (((minute * 4 + room) as f64 * 12.9898).sin() * 43758.5453).fract() * 0.2;
    ((20.0 + room as f64 + 3.0 * (minute as f64 / 30.0).sin() + noise) * 10.0).round() / 10.0
}

fn reading(minute: usize, room: usize) -> String {
    match (room, minute) {
        (1, 350) => String::new(),
        (2, ONSET..) => format!("{:.1}", truth(minute, room) + 3.0),
        _ => truth(minute, room).to_string(),
    }
}

fn wide(minutes: std::ops::Range<usize>) -> String {
    let mut text = format!("time,{}\n", ROOMS.join(","));
    for minute in minutes {
        let cells: Vec<String> = (0..4).map(|room| reading(minute, room)).collect();
        writeln!(text, "{},{}", stamp(minute), cells.join(",")).unwrap();
    }
    text
}

fn long(minutes: std::ops::Range<usize>) -> String {
    let mut text = "time,room,temperature\n".to_owned();
    for minute in minutes {
        for (room, name) in ROOMS.iter().enumerate() {
            writeln!(text, "{},{name},{}", stamp(minute), reading(minute, room)).unwrap();
        }
    }
    text
}

fn cells(text: &str, column: usize) -> Vec<&str> {
    text.lines().skip(1).map(|line| line.split(',').nth(column).unwrap()).collect()
}

#[test]
fn a_house_needs_no_config_and_each_cell_is_flagged() {
    let folder = Folder::new();
    folder.write("house.csv", &wide(0..600));
    let files = "-o out.csv --flags flags.csv --events events.csv --fail-on-fault";
    let printed = folder.exits(1, &format!("calibrate house.csv --trust-first 300 {files}"));
    assert_mentions(&printed.err, &["each of 4 sensors hears all the others", "den  offset +"]);
    let flags = folder.read("flags.csv");
    assert_eq!(cells(&flags, 0), cells(&wide(0..600), 0));
    assert_eq!(cells(&flags, 1), ["kept"; 600]);
    assert_eq!(cells(&flags, 2)[349..352], ["kept", "replaced", "kept"]);
    assert_eq!(cells(&flags, 3), [["kept"; ONSET].as_slice(), &["corrected"; 200]].concat());
    let out = folder.read("out.csv");
    for (minute, cell) in cells(&out, 3).into_iter().enumerate() {
        assert!(
            (cell.parse::<f64>().unwrap() - truth(minute, 2)).abs() < 0.06 && cell.len() <= 5,
            "{cell}"
        );
    }
    let events = folder.read("events.csv");
    assert!(
        events.starts_with("time,node,quantity,event\n2026-03-01 06:40,den,,suspect\n"),
        "{events}"
    );
    assert_eq!(cells(&events, 3), ["suspect", "spike", "offset"]);
    folder.write("healthy.csv", &wide(0..ONSET));
    folder.ok("calibrate healthy.csv --trust-first 300 --fail-on-fault");
}

#[test]
fn the_sensors_are_found_in_tables_of_every_shape() {
    let folder = Folder::new();
    folder.write("long.csv", &long(0..600));
    folder.write(
        "named.csv",
        &long(0..600)
            .replace(",den,", ",sensor.den_t,")
            .replace(",attic,", ",sensor.attic_t,")
            .replace(",hall,", ",sensor.hall_t,")
            .replace(",cellar,", ",sensor.cellar_t,"),
    );
    for (room, name) in ROOMS.iter().enumerate() {
        let rows: Vec<String> = (0..600)
            .map(|minute| format!("{},{}\n", stamp(minute), reading(minute, room)))
            .collect();
        folder.write(&format!("{name}.csv"), &format!("time,temperature\n{}", rows.concat()));
    }
    for files in [
        "long.csv",
        "named.csv --names sensor.{node}_{quantity}",
        "attic.csv hall.csv den.csv cellar.csv",
    ] {
        let printed = folder.ok(&format!("calibrate {files} --trust-first 300"));
        assert_mentions(
            &printed.err,
            &["all the others: attic, hall, den, cellar", "den  offset +"],
        );
    }
    folder.refuses("calibrate attic.csv", "found 1 sensor (temperature), and it takes 3");
    folder.write("bare.csv", wide(0..100).split_once('\n').unwrap().1);
    folder.refuses("calibrate bare.csv", "no header names the sensors");
}

#[test]
fn a_fault_is_announced_at_once_and_outlives_a_kill() {
    let folder = Folder::new();
    let start = || {
        let mut command =
            folder.command("calibrate - -q --trust-first 300 --state s --events events.csv");
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap()
    };
    let mut first = start();
    // The pipe stays open, so nothing can be waiting for its end.
    first.stdin.as_mut().unwrap().write_all(long(0..450).as_bytes()).unwrap();
    let news = BufReader::new(first.stderr.take().unwrap()).lines().next().unwrap().unwrap();
    assert_eq!(news, "2026-03-01 06:40: den (temperature): suspect");
    // The event is written before its step is.
    let mut rows = BufReader::new(first.stdout.take().unwrap()).lines().map(Result::unwrap);
    assert!(rows.any(|row| row.starts_with(&stamp(449))));
    first.kill().unwrap();
    first.wait().unwrap();
    let mut second = start();
    second.stdin.take().unwrap().write_all(long(500..502).as_bytes()).unwrap();
    let output = second.wait_with_output().unwrap();
    let out = String::from_utf8(output.stdout).unwrap();
    let den: f64 = cells(&out, 2)[2].parse().unwrap();
    assert!((den - truth(500, 2)).abs() < 0.2 && output.stderr.is_empty(), "{out}");
    assert_eq!(cells(&folder.read("events.csv"), 3), ["suspect", "spike", "offset"]);
}

#[test]
fn runs_that_share_a_state_give_what_one_run_gives() {
    let folder = Folder::new();
    let options = "--trust-first 300 --hindsight 0";
    folder.write("all.csv", &wide(0..600));
    let whole = folder.ok(&format!("calibrate all.csv {options}")).out;
    let mut parts = Vec::new();
    for minutes in [0..100, 100..300, 300..350, 350..ONSET + 1, ONSET + 1..500, 500..600] {
        folder.write("night.csv", &wide(minutes));
        let out = folder.ok(&format!("calibrate night.csv {options} --state s")).out;
        parts.extend(out.lines().skip(1).map(str::to_owned));
    }
    assert_eq!(parts, whole.lines().skip(1).collect::<Vec<_>>());
    let again = folder.exits(1, "calibrate night.csv --state s --fail-on-fault");
    assert_mentions(&again.err, &["still at fault: den (offset)", "some count twice"]);
}

#[test]
fn a_state_that_is_not_this_networks_is_refused_and_left_whole() {
    let folder = Folder::new();
    folder.write("house.csv", &wide(0..600));
    folder.ok("calibrate house.csv --trust-first 300 --state s");
    let state = std::fs::read(folder.path("s")).unwrap();
    folder.write("barn.csv", &wide(0..600).replace("den", "barn"));
    folder.refuses(
        "calibrate barn.csv --state s",
        "another network: its sensors are attic, hall, den",
    );
    folder.write("ring.txt", "attic hall\nhall den\nden cellar\ncellar attic\n");
    folder.write("ring.toml", "topology = { kind = 'edge-list', file = 'ring.txt' }");
    folder.refuses("calibrate ring.toml house.csv --state s", "other neighbours");
    assert_eq!(std::fs::read(folder.path("s")).unwrap(), state);
    folder.refuses("calibrate house.csv --state barn.csv", "no state of `calibrate`");
    std::fs::write(folder.path("cut"), &state[..state.len() - 9]).unwrap();
    folder.refuses("calibrate house.csv --state cut", "damaged");
    folder.write("newer", "{\"kind\":\"ss-iter calibration state\",\"version\":2}\n");
    folder.refuses("calibrate house.csv --state newer", "has format 2");
}

/// It was saved after the first 450 minutes.
#[test]
fn a_stored_state_of_format_1_opens() {
    let folder = Folder::new();
    folder.copy_in("tests/format-1/calibration/house.state");
    folder.write("later.csv", &wide(450..460));
    folder.exits(1, "calibrate later.csv --state house.state --fail-on-fault -o out.csv");
    assert!((folder.column("out.csv", "den")[0] - truth(450, 2)).abs() < 0.1);
}

/// The third release stored the state, and went on from it to `corrected.csv`.
#[test]
fn a_stored_state_with_an_open_fault_goes_on_as_its_own_release_did() {
    let folder = Folder::new();
    folder.copy_all_in("tests/format-1/building");
    let printed =
        folder.ok("calibrate building.toml later.csv --missing -9999 --state building.state");
    assert_mentions(&printed.err, &["still at fault: office-3 (offset)"]);
    assert_eq!(printed.out, folder.read("corrected.csv"));
}

#[test]
fn a_trusted_stretch_that_the_readings_outgrow_is_warned_of() {
    let folder = Folder::new();
    let mut text = wide(0..300);
    for minute in 300..600 {
        let cell =
            |room: usize| truth(minute, room) + 2.0 * (minute as f64 / (5.0 + room as f64)).sin();
        writeln!(
            text,
            "{},{:.1},{:.1},{:.1},{:.1}",
            stamp(minute),
            cell(0),
            cell(1),
            cell(2),
            cell(3)
        )
        .unwrap();
    }
    folder.write("windy.csv", &text);
    let printed = folder.ok("calibrate windy.csv --trust-first 300");
    assert_mentions(
        &printed.err,
        &["times as far from their neighbours as when they were trusted"],
    );
}
