use std::io::{BufRead, BufReader, Write};
use std::process::Stdio;
use std::sync::mpsc;
use std::time::Duration;

use crate::folder::{Folder, assert_mentions, assert_near};

/// Two joined nodes: W = [[2, −1], [−1, 2]], so a round is O_a ← (I_a + O_b) / 2.
fn pair() -> Folder {
    let folder = Folder::new();
    folder.write("e.txt", "a b\n");
    folder.write(
        "pair.toml",
        "topology = { kind = 'edge-list', file = 'e.txt' }\nweights.rule = 'laplacian'",
    );
    folder
}

fn tracked(readings: &str, flags: &str) -> (String, String) {
    let folder = pair();
    folder.write("r.csv", readings);
    let printed = folder.ok(&format!("track --config pair.toml r.csv {flags}"));
    (printed.out, printed.err)
}

#[test]
fn a_wide_table_keeps_its_shape() {
    let (out, err) =
        tracked("Time;b;note;a\n007;2;=cmd();4\n1,50;-9999;x;1e30\n", "--cold --missing -9999");
    assert_eq!(out, "Time,b,note,a\n007,1.0,'=cmd(),2.0\n\"1,50\",2.0,x,2.5\n");
    assert_mentions(
        &err,
        &["match no node", "`note`", "2 steps, 2 gaps filled", "1 reading infinite or outside"],
    );
}

#[test]
fn a_last_reading_is_held_only_as_long_as_asked() {
    // With b's 0 held, u = (2, 1). Once b follows a, both tend to a's 3.
    let readings = "a,b\n3,0\n".to_owned() + &"3,\n".repeat(80);
    assert!(tracked(&readings, "").0.ends_with("\n2.0,1.0\n"));
    let out = tracked(&readings, "--hold 2").0;
    assert!(out.starts_with("a,b\n2.0,1.0\n2.0,1.0\n2.0,1.0\n2.0,2.0\n"), "{out}");
    let last: Vec<f64> = out.lines().last().unwrap().split(',').flat_map(str::parse).collect();
    assert_near(&last, &[3.0, 3.0], 1e-9);
}

#[test]
fn a_long_table_with_two_quantities() {
    let (out, err) = tracked("time,node,t,h\n1,a,4,8\n1,b,2,0\n1,ghost,9,9\n2,b,2,NA\n", "--cold");
    assert_eq!(out, "time,node,t,h\n1,a,2.0,4.0\n1,b,1.0,0.0\n1,ghost,9,9\n2,b,2.0,2.0\n");
    assert_mentions(&err, &["`ghost`", "2 steps, 3 gaps filled", "readings of h"]);
}

#[test]
fn the_distance_shrinks_with_the_rounds() {
    let folder = pair();
    folder.write("r.csv", "a,b\n0,0\n8,8\n");
    for (rounds, distance) in [(1, 4.0), (3, 1.0)] {
        folder.ok(&format!("track -c pair.toml r.csv --distance --rounds {rounds} -o out.csv"));
        assert_near(&folder.column("out.csv", "distance"), &[0.0, distance], 1e-12);
    }
}

#[test]
fn bad_input_stops_the_stream_or_is_counted() {
    let folder = pair();
    folder.write("r.csv", "time,a\n1,3\n2,oops\n3,3\n");
    let stopped = folder.exits(2, "track -c pair.toml r.csv");
    assert_eq!(stopped.out.lines().count(), 2);
    assert_mentions(&stopped.err, &["r.csv, line 3", "no column follow their neighbours: b"]);
    folder.refuses("track -c pair.toml r.csv --out out.csv", "line 3");
    assert!(!folder.path("out.csv").exists());
    assert_mentions(
        &folder.ok("track -c pair.toml r.csv --skip-bad-lines").err,
        &["skipped 1 bad line", "2 steps"],
    );
    folder.refuses("track -c pair.toml r.csv --out r.csv", "one of the inputs");

    folder.write("r.csv", "time,node,t\n1,a,1\n2,a,1\n1,b,1\n2,b,1\n");
    let stream = std::fs::File::open(folder.path("r.csv")).unwrap();
    let ungrouped = folder.command("track -c pair.toml -").stdin(stream).output().unwrap();
    assert_eq!(ungrouped.status.code(), Some(2));
    assert_mentions(&String::from_utf8_lossy(&ungrouped.stderr), &["line 4", "give it as a file"]);
}

#[test]
fn the_default_rule_draws_a_warning() {
    let folder = pair();
    folder.write("bare.toml", "topology = { kind = 'edge-list', file = 'e.txt' }");
    folder.write("r.csv", "1,2\n");
    assert_mentions(
        &folder.ok("track -c bare.toml r.csv").err,
        &["max-degree", "shrinks", "laplacian"],
    );
    assert!(!folder.ok("track -c pair.toml r.csv").err.contains("warning"));
}

#[test]
fn a_live_step_comes_out_before_the_next_goes_in() {
    let wide = [("t,a,b\n1,4,2\n", "1,2.0,1.0"), ("2,4,2\r", "2,2.5,2.0")];
    let long = [("time,node,x\n1,a,4\n1,b,2\n", "1,b,1.0"), ("2,b,2\n3,a,0\n", "2,b,2.0")];
    for exchange in [wide, long] {
        let folder = pair();
        let mut child = folder
            .command("track -q -c pair.toml - --cold")
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .spawn()
            .unwrap();
        let mut input = child.stdin.take().unwrap();
        let output = BufReader::new(child.stdout.take().unwrap());
        let (sender, lines) = mpsc::channel();
        std::thread::spawn(move || output.lines().try_for_each(|line| sender.send(line.unwrap())));
        for (sent, awaited) in exchange {
            input.write_all(sent.as_bytes()).unwrap();
            while lines.recv_timeout(Duration::from_secs(60)).expect("the step was not flushed")
                != awaited
            {}
        }
        drop(input);
        assert!(child.wait().unwrap().success());
    }
}

#[test]
fn a_closed_pipe_ends_quietly() {
    let folder = pair();
    folder.write("r.csv", &"1.5,2\n".repeat(100_000));
    let mut child = folder
        .command("track -q -c pair.toml r.csv")
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    drop(child.stdout.take());
    let output = child.wait_with_output().unwrap();
    assert!(output.status.success() && output.stderr.is_empty(), "{output:?}");
}

#[test]
fn the_buildings_biased_sensor_tops_the_summary() {
    let folder = Folder::new();
    folder.ok("init building");
    let printed = folder.ok(
        "track -c building.toml building-readings.csv --missing -9999 --plot b.svg --nodes lab-2",
    );
    assert_mentions(&printed.err, &["192 steps", "at fault):\n  office-3 "]);
    assert_mentions(&folder.read("b.svg"), &["lab-2", "synthetic", "3 Mar 2025"]);
    folder.refuses(
        "track -c building.toml building-readings.csv --plot b.svg --nodes loby",
        "`lobby`",
    );
}
