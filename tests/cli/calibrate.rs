use std::f64::consts::TAU;
use std::io::{BufRead, BufReader, Write};
use std::process::Stdio;

use crate::folder::{Folder, assert_mentions, assert_near};

const CALIBRATE: &str = "calibrate building.toml --missing -9999";
const TRUSTED: &str = "--trusted building-trusted.csv";

fn building() -> Folder {
    let folder = Folder::new();
    folder.ok("init calibrate");
    for name in ["building-readings.csv", "building-trusted.csv"] {
        folder.write(name, folder.read(name).split_once('\n').unwrap().1);
    }
    folder
}

/// As `scripts/make_building.py` has it.
fn truth(x: f64, y: f64) -> Vec<f64> {
    let at = |hours: f64| 20.5 + 1.5 * (TAU * (hours - 9.0) / 24.0).sin() + 0.02 * x + 0.03 * y;
    (0..192).map(|step| at(f64::from(step) / 4.0)).collect()
}

fn rms(a: &[f64], b: &[f64]) -> f64 {
    (a.iter().zip(b).map(|(a, b)| (a - b).powi(2)).sum::<f64>() / a.len() as f64).sqrt()
}

/// `change` gets each row's number, from 0 for the header, and its fields.
fn edit(folder: &Folder, from: &str, to: &str, change: impl Fn(usize, &mut Vec<String>)) {
    let edited = |(row, line): (usize, &str)| {
        let mut fields: Vec<String> = line.split(',').map(str::to_owned).collect();
        change(row, &mut fields);
        fields.join(",") + "\n"
    };
    folder.write(to, &folder.read(from).lines().enumerate().map(edited).collect::<String>());
}

#[test]
fn the_building_is_brought_to_its_known_truth() {
    let folder = building();
    let files = "-o out.csv --report report.csv --plot p.svg --export-matrix W.mtx";
    let printed =
        folder.ok(&format!("{CALIBRATE} building-readings.csv {TRUSTED} {files} --unit °C"));
    assert_mentions(
        &printed.err,
        &["evidence against 1 of 12", "office-3  offset +2.0", "lab-2     ok again"],
    );
    // The noise alone is 0.3. A gap is filled with less, since several neighbours are averaged.
    assert!(rms(&folder.column("out.csv", "office-3"), &truth(12.0, 0.0)) < 0.34);
    assert!(rms(&folder.column("out.csv", "lab-2")[70..86], &truth(6.0, 12.0)[70..86]) < 0.25);
    for healthy in ["office-2", "office-4", "hall-east"] {
        let before = folder.column("building-readings.csv", healthy);
        let after = folder.column("out.csv", healthy);
        assert!(
            before.iter().zip(after).all(|(&before, after)| before == after || before.is_nan())
        );
    }
    assert_mentions(
        &folder.read("report.csv"),
        &["node,quantity,status,offset,offset_error,since,score", "office-3,,offset,"],
    );
    let mut offsets = [0.0; 12];
    offsets[2] = 2.0;
    assert_near(&folder.column("report.csv", "offset"), &offsets, 0.1);
    assert_mentions(&folder.read("p.svg"), &["office-3", "°C", "12:00"]);
    folder.write("learned.toml", "topology = { kind = 'matrix', file = 'W.mtx' }");
    assert_mentions(&folder.ok("analyze learned.toml").out, &["0.99", "The theorem applies"]);
}

#[test]
fn with_nothing_trusted_it_says_what_it_cannot_tell() {
    let folder = building();
    let printed = folder.ok(&format!("{CALIBRATE} building-readings.csv"));
    assert_mentions(&printed.err, &["evidence against 1 of 12", "office-3", "microclimate"]);
    assert_mentions(
        &folder.ok(&format!("{CALIBRATE} building-trusted.csv")).err,
        &["no evidence against any of 12"],
    );
    folder.refuses(&format!("{CALIBRATE} -"), "--trust-first");
}

#[test]
fn a_poor_trusted_file_is_explained() {
    let folder = building();
    let with = |file: &str| {
        format!("{CALIBRATE} building-readings.csv --trusted {file} --report r.csv -o o.csv")
    };
    let lines: Vec<String> =
        folder.read("building-trusted.csv").lines().map(str::to_owned).collect();
    folder.write("short.csv", &lines[..11].join("\n"));
    folder.refuses(&with("short.csv"), "short.csv: 10 steps is too short");
    edit(&folder, "building-trusted.csv", "poor.csv", |row, fields| {
        fields.pop();
        if row > 0 {
            fields[1] = "20".into();
        }
    });
    let printed = folder.ok(&with("poor.csv"));
    assert_mentions(&printed.err, &["poor.csv lacks readings", "store", "constant readings for"]);
    assert_mentions(
        &folder.read("r.csv"),
        &["office-1,,unchecked", "store,,ok", "office-3,,offset"],
    );
    folder.refuses(&format!("{CALIBRATE} building-readings.csv --trust-first 500"), "trust fewer");
}

#[test]
fn each_quantity_is_calibrated_by_itself() {
    let folder = building();
    for (name, bias) in [("building-trusted.csv", 0.0), ("building-readings.csv", 2.0)] {
        let text = folder.read(name);
        let mut long = String::from("time,node,temperature,humidity\n");
        let rows: Vec<Vec<&str>> = text.lines().map(|line| line.split(',').collect()).collect();
        for (row, column) in
            rows[1..].iter().flat_map(|row| (1..13).map(move |column| (row, column)))
        {
            // The humidity is right in office-3, and 10 too low in the kitchen.
            let mend = match rows[0][column] {
                "office-3" => bias,
                "kitchen" => -bias,
                _ => 0.0,
            };
            let known = row[column].parse::<f64>().ok().filter(|&value| value > 0.0);
            let humidity =
                known.map_or(String::new(), |value| (150.0 - 5.0 * (value - mend)).to_string());
            long += &format!("{},{},{},{humidity}\n", row[0], rows[0][column], row[column]);
        }
        folder.write(name, &long);
    }
    let printed =
        folder.ok(&format!("{CALIBRATE} building-readings.csv {TRUSTED} --report r.csv -o o.csv"));
    assert_mentions(
        &printed.err,
        &["temperature: evidence against 1 of", "humidity: evidence against 1 of"],
    );
    assert_mentions(
        &folder.read("r.csv"),
        &["office-3,temperature,offset", "office-3,humidity,ok", "kitchen,humidity,offset,-"],
    );
    assert_eq!(folder.read("o.csv").lines().count(), 1 + 12 * 192);
}

#[test]
fn a_live_stream_is_answered_step_by_step() {
    let folder = building();
    let mut command = folder.command(&format!("{CALIBRATE} - {TRUSTED} -q"));
    let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
    let mut input = child.stdin.take().unwrap();
    let mut output = BufReader::new(child.stdout.take().unwrap()).lines();
    let text = folder.read("building-readings.csv");
    let mut answers = String::new();
    for (row, line) in text.lines().enumerate() {
        writeln!(input, "{line}").unwrap();
        // The header is answered with the first step.
        for _ in 0..[0, 2, 1][row.min(2)] {
            answers += &(output.next().unwrap().unwrap() + "\n");
        }
    }
    drop(input);
    assert!(child.wait().unwrap().success());
    folder.write("live.csv", &answers);
    assert!(rms(&folder.column("live.csv", "office-3")[48..], &truth(12.0, 0.0)[48..]) < 0.35);
}

#[test]
fn the_start_of_the_readings_can_be_the_trusted_stretch() {
    let folder = building();
    let later = folder.read("building-readings.csv");
    folder.write(
        "all.csv",
        &(folder.read("building-trusted.csv") + later.split_once('\n').unwrap().1),
    );
    folder.ok(&format!("{CALIBRATE} all.csv --trust-first 384 -o one.csv"));
    folder.ok(&format!("{CALIBRATE} building-readings.csv {TRUSTED} -o two.csv"));
    let one = folder.column("one.csv", "office-3");
    assert_eq!(one[..384], folder.column("building-trusted.csv", "office-3"));
    assert_eq!(one[384..], folder.column("two.csv", "office-3"));
}
