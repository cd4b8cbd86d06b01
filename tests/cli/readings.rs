//! Readings as loggers and weather services save them. Each must give what a clean table gives.

use crate::folder::{Folder, Printed, assert_mentions};

/// A path of three nodes with these names.
fn path(names: [&str; 3]) -> Folder {
    let folder = Folder::new();
    let [a, b, c] = names;
    folder.write("e.txt", &format!("{a} {b}\n{b} {c}\n"));
    folder.write(
        "c.toml",
        "topology = { kind = 'edge-list', file = 'e.txt' }\nweights.rule = 'laplacian'",
    );
    folder
}

fn track(names: [&str; 3], text: &str, flags: &str) -> Printed {
    let folder = path(names);
    folder.write("r.csv", text);
    folder.ok(&format!("track -c c.toml r.csv --cold {flags}"))
}

const LETTERS: [&str; 3] = ["a", "b", "c"];
const NUMBERS: [&str; 3] = ["1", "2", "3"];

/// From zero, the readings (10, 30, 20) give (5, 10, 10). Then (12, 30, 22) give (11, 15, 16).
const OUTPUTS: [&str; 6] = ["5.0", "10.0", "10.0", "11.0", "15.0", "16.0"];

#[track_caller]
fn assert_outputs(printed: &Printed) {
    let found: Vec<&str> =
        printed.out.split([',', '\n']).filter(|field| field.ends_with(".0")).collect();
    assert_eq!(found, OUTPUTS, "{}{}", printed.out, printed.err);
}

/// A long table with a `row` for each time (0 or 1), node (0 to 2) and reading.
fn long(header: &str, row: impl Fn(usize, usize, u8) -> String) -> String {
    let rows = [10, 30, 20, 12, 30, 22]
        .into_iter()
        .enumerate()
        .map(|(k, reading)| row(k / 3, k % 3, reading) + "\n");
    header.to_owned() + &rows.collect::<String>()
}

#[test]
fn wide_tables_from_loggers() {
    let rows = "2024-05-01 00:00,10,30,20\n2024-05-01 01:00,12,30,22\n";
    let tables = [
        format!("time,a,b,c\n,degC,degC,degC\n{rows}"),
        format!("time,a,b,c\n-,-,-,-\n{rows}"),
        format!("latitude,longitude\n52.5,13.4\n\ntime,a (°C),b (°C),c (°C)\n{rows}"),
        rows.replace(',', " "),
        "time,a,b,c\n2024-05-01 01:00,12,,22\n2024-05-01 00:00,10,30,20\n".into(),
        "Time,a,b,c\n2024-05-01 00:00:00,10 °C,30 °C,20 °C\n2024-05-01 01:00:00,12 °C,30 °C,22 °C\n".into(),
        "\"Plot Title: Shed\"\n\"#\",\"Date Time, GMT+01:00\",\"a, °C (LGR S/N: 1)\",\"Temp, °C (LGR S/N: 2, LBL: b)\",\"c, °C (LGR S/N: 3)\"\n\
         1,05/25/24 10:00:00 AM,10,30,20\n2,05/25/24 11:00:00 AM,12,30,22\n".into(),
        "\"TOA5\",\"Plot7\",\"CR1000\",\"1111\",\"CR1000.Std.32\",\"CPU:t.CR1\",\"222\",\"Hourly\"\n\"TIMESTAMP\",\"RECORD\",\"a\",\"b\",\"c\"\n\
         \"TS\",\"RN\",\"Deg C\",\"Deg C\",\"Deg C\"\n\"\",\"\",\"Avg\",\"Avg\",\"Avg\"\n\"2024-05-01 00:00:00\",0,10,30,20\n\"2024-05-01 01:00:00\",1,12,\"NAN\",22\n".into(),
    ];
    for text in tables {
        let printed = track(LETTERS, &text, "");
        assert_outputs(&printed);
        assert_mentions(&printed.err, &["r.csv: wide, 3 nodes", "2 steps"]);
    }
}

#[test]
fn long_tables_under_any_headings() {
    let tables = [
        (
            LETTERS,
            long("station,valid,tmpf\n", |t, i, x| {
                format!("{},2024-05-01 0{t}:00,{x}", LETTERS[i])
            }),
            "time = column 2",
        ),
        (
            LETTERS,
            long("entity_id,state,last_changed\n", |t, i, x| {
                format!("{},{x},2024-05-01T0{t}:00:00.000Z", LETTERS[i])
            }),
            "node = column 1",
        ),
        (
            NUMBERS,
            long("numer_sta,date,t\n", |t, i, x| format!("{},201401010{t}0000,{x}", i + 1)),
            "readings = column 3",
        ),
        (
            NUMBERS,
            long("STATIONS_ID;MESS_DATUM;QN_9;TT_TU;eor\n", |t, i, x| {
                format!("   {};202405010{t};  3;  {x};eor", i + 1)
            }),
            "passed through = columns 3, 5",
        ),
        (
            NUMBERS,
            long("date time epoch moteid temperature\n", |t, i, x| {
                format!("2004-03-01 00:0{t}:16.5 {} {} {x}", t + 3, i + 1)
            }),
            "node = column 4",
        ),
        (
            NUMBERS,
            long("", |t, i, x| format!("2004-03-01 00:0{t}:16.5 {} {} {x}", t + 3, i + 1)),
            "time = columns 1, 2",
        ),
        (
            LETTERS,
            long("STATION,NAME,LATITUDE,LONGITUDE,DATE,TMAX\n", |t, i, x| {
                format!("{},\"X, US\",4{i}.5,-100.1,2024-05-0{},{x}", LETTERS[i], t + 1)
            }),
            "passed through = columns 2 to 4",
        ),
        (
            LETTERS,
            long("site,year,month,day,hour,pm\n", |t, i, x| {
                format!("{},2024,5,1,{t},{x}", LETTERS[i])
            }),
            "time = columns 2 to 5",
        ),
    ];
    for (names, text, said) in tables {
        let (header, rows) =
            text.split_at(if text.starts_with("2004") { 0 } else { text.find('\n').unwrap() + 1 });
        let rows: Vec<&str> = rows.split_inclusive('\n').collect();
        for order in [[0, 1, 2, 3, 4, 5], [0, 3, 1, 4, 2, 5], [3, 4, 5, 0, 1, 2]] {
            let printed = track(names, &(header.to_owned() + &order.map(|k| rows[k]).concat()), "");
            assert_outputs(&printed);
            assert_mentions(&printed.err, &["r.csv: long", said]);
        }
    }
}

#[test]
fn where_two_readings_are_plausible_both_are_named() {
    let numbered = long("", |t, i, x| format!("171452{t}000,{},{x},{}", i + 1, x + 1));
    assert_mentions(
        &track(NUMBERS, &numbered, "").err,
        &["r.csv: long", "may be readings", "--value-columns"],
    );
    assert_outputs(&track(NUMBERS, &numbered, "--node-column 2 --value-columns 3"));

    let folder = path(["0", "1", "2"]);
    folder.write("r.csv", "1,2,3\n10.5,20.5,30.5\n11.5,21.5,31.5\n");
    folder.refuses("track -c c.toml r.csv", "--header");
    assert_eq!(folder.ok("track -c c.toml r.csv --header no").out.lines().count(), 3);
    folder.write(
        "r.csv",
        ",773869,767541,767542\n2012-03-01 00:00:00,10,30,20\n2012-03-01 00:05:00,12,30,22\n",
    );
    folder.refuses("track -c c.toml r.csv", "`773869`");
    assert_outputs(&folder.ok("track -c c.toml r.csv --cold --value-columns 2,3,4"));

    let dates = "time,a,b,c\n02/01/2024,12,30,22\n01/02/2024,10,30,20\n";
    assert_mentions(
        &track(LETTERS, dates, "").err,
        &["day, month, year", "month, day, year", "--time-format"],
    );
    assert_outputs(&track(LETTERS, dates, "--time-format mdy"));
}

#[test]
fn a_column_that_never_changes_for_a_node_is_passed_through() {
    let row = |k: usize| format!("{},{},{},{k}\n", k / 3, LETTERS[k % 3], 100 * (k % 3));
    let text = format!("time,node,hoehe,level\n{}", (0..9).map(row).collect::<String>());
    let printed = track(LETTERS, &text, "");
    assert_mentions(&printed.out, &["\n2,c,200,"]);
    assert_mentions(&printed.err, &["`hoehe` never changes", "--value-columns"]);
    assert_mentions(&track(LETTERS, &text, "--value-columns hoehe").out, &["\n0,c,100.0,2\n"]);
}

#[test]
fn a_column_may_name_the_quantity() {
    for heading in ["parameter", "was"] {
        let text = long(&format!("time,node,{heading},value\n"), |t, i, x| {
            format!("{t},{0},pm25,{x}\n{t},{0},pressure,{x}0", LETTERS[i])
        });
        let out = track(LETTERS, &text, "").out;
        for (name, scale) in [("pm25", 1.0), ("pressure", 10.0)] {
            let values = out
                .lines()
                .filter(|line| line.contains(name))
                .map(|line| line.rsplit(',').next().unwrap().parse::<f64>().unwrap());
            assert_eq!(
                values.map(|value| format!("{:.1}", value / scale)).collect::<Vec<_>>(),
                OUTPUTS
            );
        }
    }
}

#[test]
fn readings_at_their_own_moments_are_averaged_into_steps() {
    let text = long("time,node,t\n", |t, i, x| {
        format!(
            "2024-05-01T0{t}:0{i}:07+05:30,{0},{1}\n2024-05-01T0{t}:5{i}:00+05:30,{0},{2}",
            LETTERS[i],
            x - 1,
            x + 1
        )
    });
    let printed = track(LETTERS, &text, "--step 1h");
    assert_outputs(&printed);
    assert_mentions(&printed.out, &["\n2024-05-01T01:00:00+05:30,c,16.0\n"]);
    assert_mentions(&track(LETTERS, &text, "").err, &["12 steps", "--step"]);
    let wide = "t,a,b,c\n0,9,,20\n59,11,30,\n60,12,1e99,22\n";
    assert_eq!(
        track(LETTERS, wide, "--step 1min").out,
        "t,a,b,c\n0,5.0,10.0,10.0\n60,11.0,15.0,16.0\n"
    );
}

#[test]
fn several_files_are_one_table() {
    let folder = path(LETTERS);
    for (name, [early, late]) in LETTERS.into_iter().zip([[10, 12], [30, 30], [20, 22]]) {
        folder.write(
            &format!("log_{name}.csv"),
            &format!("time,temp\n2024-05-01 00:00,{early}\n2024-05-01 01:00,{late}\n"),
        );
        folder.write(
            &format!("{early}.csv"),
            &format!("time,{name}\n1714521600,{early}\n1714525200,{late}\n"),
        );
    }
    let stations = folder.ok("track -c c.toml --cold log_a.csv log_b.csv log_c.csv");
    assert_outputs(&stations);
    assert_mentions(&stations.out, &["time,node,temp\n2024-05-01 00:00,a,5.0\n"]);
    assert_eq!(
        folder.ok("track -c c.toml --cold 10.csv 30.csv 20.csv").out,
        "time,a,b,c\n1714521600,5.0,10.0,10.0\n1714525200,11.0,15.0,16.0\n"
    );
    folder.refuses("track -c c.toml 10.csv 10.csv", "another file has node `a`");
    folder.write("april.csv", "time,a,b,c\n2024-04-30,10,30,20\n");
    folder.write("may.csv", "time,a,b,c\n2024-05-01,12,30,22\n");
    assert_outputs(&folder.ok("track -c c.toml --cold may.csv april.csv"));
    folder.refuses("track -c c.toml may.csv log_a.csv", "all wide or all long");
}

#[test]
fn a_table_with_no_steps_is_an_error() {
    let folder = path(LETTERS);
    for text in ["time,a,b,c\n", "time,a,b,c\n1,x,1,1\n"] {
        folder.write("r.csv", text);
        folder.exits(2, "track -c c.toml r.csv --skip-bad-lines");
    }
}
