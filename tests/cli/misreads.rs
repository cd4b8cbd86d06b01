//! Files that could be misread in silence. Each is read rightly, or draws a message that names the cure.

use crate::folder::{Folder, Printed, assert_mentions, assert_near};

/// The path attic, den, porch. From a warm start, readings of 10, 13 and 16 give 11.5, 13 and 14.5.
fn house() -> Folder {
    let folder = Folder::new();
    folder.write("e.txt", "attic den\nden porch\n");
    folder.write(
        "c.toml",
        "topology = { kind = 'graph', file = 'e.txt' }\nweights.rule = 'laplacian'",
    );
    folder
}

const BLENDED: [f64; 3] = [11.5, 13.0, 14.5];

fn track(status: i32, text: &str, flags: &[&str]) -> Printed {
    let folder = house();
    folder.write("r.csv", text);
    let output = folder.command("track c.toml r.csv").args(flags).output().unwrap();
    let [out, err] = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
    assert_eq!(output.status.code(), Some(status), "{text}{err}");
    Printed { out, err }
}

/// A wide table with these times.
fn wide(header: &str, times: &[&str]) -> String {
    let rows: String = times.iter().map(|time| format!("{time},10,13,16\n")).collect();
    format!("{header},attic,den,porch\n{rows}")
}

/// A long table with a row for each node, from its name and its reading.
fn long(header: &str, row: impl Fn(&str, u8) -> String) -> String {
    let rows = [("attic", 10), ("den", 13), ("porch", 16)].map(|(node, x)| row(node, x) + "\n");
    format!("{header}\n{}", rows.concat())
}

fn cells(printed: &Printed, column: usize) -> Vec<&str> {
    printed.out.lines().skip(1).map(|line| line.split(',').nth(column).unwrap()).collect()
}

fn numbers(printed: &Printed, column: usize) -> Vec<f64> {
    cells(printed, column).into_iter().map(|cell| cell.parse().unwrap()).collect()
}

#[test]
fn a_time_is_read_whole() {
    let cases: [(&str, &[&str], &str, &[&str]); 10] = [
        (
            "Date,Time",
            &["2/14/25,1:00a", "2/14/25,1:00p"],
            "1h",
            &["2025-02-14 01:00:00", "2025-02-14 13:00:00"],
        ),
        ("Fecha,Hora", &["14/02/2025,01:00:00 p. m."], "1h", &["2025-02-14 13:00:00"]),
        (
            "pvm,klo",
            &["14.2.2025,13.00.00", "14.2.2025,14.30.00"],
            "1h",
            &["2025-02-14 13:00:00", "2025-02-14 14:00:00"],
        ),
        (
            "date,time,half",
            &["2025-02-14,1:00,AM", "2025-02-14,1:00,PM"],
            "1h",
            &["2025-02-14 01:00:00", "2025-02-14 13:00:00"],
        ),
        ("time", &["1801011600", "1801011601"], "1min", &["1801011600"]),
        ("time", &["1714552200.1", "1714552200.3"], "100ms", &["1714552200.1", "1714552200.3"]),
        ("time", &["2024-002"], "1d", &["2024-01-02 00:00:00"]),
        ("time", &["2016-12-31T23:59:60Z"], "1d", &["2016-12-31T00:00:00Z"]),
        (
            "time",
            &["2024-05-01 04:00", "2024-05-01 05:00"],
            "5h",
            &["2024-05-01 00:00:00", "2024-05-01 05:00:00"],
        ),
        ("time", &["2024-05-01 08:30 CST"], "1h", &["2024-05-01 08:00:00"]),
    ];
    for (header, times, step, steps) in cases {
        assert_eq!(cells(&track(0, &wide(header, times), &["--step", step]), 0), steps);
    }
}

#[test]
fn a_time_that_cannot_be_read_whole_is_refused_or_warned_of() {
    let refused: [(&str, &[&str], &str); 4] = [
        ("Date,Time", &["2/14/25,noon"], "`Time`"),
        ("time", &["2024-05-01T08:30.25"], "--time-format"),
        (
            "time",
            &["2024-05-01T08:30+02:00", "2024-05-01T09:30+02:00", "2024-05-01T10:30"],
            "offset",
        ),
        ("time", &["2024-05-01 08:30 [Asia/Tokyo]"], "--time-format"),
    ];
    for (header, times, cause) in refused {
        assert_mentions(&track(2, &wide(header, times), &["--step", "1h"]).err, &[cause]);
    }
    let days = wide("time", &["45691.0", "45691.041667"]);
    assert_mentions(&track(0, &days, &["--step", "1h"]).err, &["--time-format excel"]);
    for month in ["1M", "1MS", "2mo"] {
        assert_mentions(&track(2, &days, &["--step", month]).err, &["months"]);
    }
}

#[test]
fn a_pattern_reads_any_clock() {
    let cases = [
        ("when", "2025年02月14日 13時05分", "%Y年%m月%d日 %H時%M分", "2025-02-14 13:00:00"),
        ("d,c", "045/25,1305", "%j/%y %H%M", "2025-02-14 13:00:00"),
        (
            "when",
            "14/Feb/2025:13:05:00 +01:00",
            "%d/%b/%Y:%H:%M:%S %z",
            "2025-02-14T13:00:00+01:00",
        ),
        (
            "when",
            "02-14-25 01.05.00.25 PM UTC",
            "%m-%d-%y %I.%M.%S.%f %p %Z",
            "2025-02-14T13:00:00Z",
        ),
        ("when", "13h05", "%Hh%M", "13:00:00"),
    ];
    for (header, time, pattern, step) in cases {
        let printed = track(0, &wide(header, &[time]), &["--step", "1h", "--time-format", pattern]);
        assert_eq!(cells(&printed, 0), [step]);
    }
    let other = track(2, &wide("time", &["2025-02-14"]), &["--time-format", "%d.%m.%Y"]);
    assert_mentions(&other.err, &["`2025-02-14` does not fit"]);
}

#[test]
fn the_notice_shows_what_was_read() {
    let text = wide("when", &["1801011600", "1801011600", "1801015200"]);
    let said = [
        "`when`",
        "`porch`",
        "2027-01-27T01:00:00Z to 2027-01-27T02:00:00Z",
        "3 rows became 2 steps",
        "line 3: rows of one node share a time",
    ];
    assert_mentions(&track(0, &text, &["--step", "1h"]).err, &said);
}

#[test]
fn nothing_is_dropped_in_silence() {
    let table = long("room,time,t", |node, x| format!("{node},2025-02-03 00:00,{x}"));
    let footed = track(0, &format!("{table}EOF\n"), &[]);
    assert_near(&numbers(&footed, 2), &BLENDED, 1e-12);
    assert_mentions(&footed.err, &["line 5: skipped `EOF` as a footer"]);
    let rest = "EOF\nattic,2025-02-03 01:00,mq\nden,2025-02-03 01:00,mq\n";
    assert_mentions(&track(2, &format!("{table}{rest}"), &[]).err, &["line 5: found 1 fields"]);
    let skipped = track(0, &format!("{table}{rest}"), &["--skip-bad-lines"]).err;
    assert_mentions(
        &skipped,
        &["skipped 1 bad line of this kind", "skipped 2 bad lines of this kind", "`mq`"],
    );

    let notes = "time,attic,den,porch,note\n1,1.5,1.5,1.5,ok;checked\n2,1.5,1.5,1.5,\" a;\nb \"\n";
    assert_mentions(&track(0, notes, &[]).out, &["\"ok;checked\"", "\" a;\nb \""]);
    let grouped = track(0, "Time;attic;den;porch\n1;1,013.0;1,013;1,013\n", &[]);
    assert_near(&numbers(&grouped, 2), &[1013.0], 1e-9);
}

#[test]
fn the_files_of_several_loggers_are_read_alike() {
    let run = |status: i32, file: &dyn Fn(&str, u8) -> String| {
        let folder = house();
        for (node, x) in [("attic", 10), ("den", 13), ("porch", 16)] {
            folder.write(&format!("{node}.csv"), &file(node, x));
        }
        folder.exits(status, "track c.toml attic.csv den.csv porch.csv")
    };
    let swapped = run(0, &|node, x| match node {
        "den" => format!("date,rh,t,\n2025-02-03,50,{x}\n"),
        _ => format!("date,t,rh,\n2025-02-03,{x},50\n"),
    });
    assert_near(&numbers(&swapped, 2), &BLENDED, 1e-12);
    let serials = run(0, &|_, x| format!("date,Temp (S/N: 7{x})\n2025-02-03,{x}\n"));
    assert_near(&numbers(&serials, 2), &BLENDED, 1e-12);
    let marked =
        run(2, &|_, x| format!("date,t,u\n2025-02-03,{x},{}\n", if x == 10 { "mq" } else { "61" }));
    assert_mentions(&marked.err, &["`mq`", "--missing"]);
    let stranger = run(0, &|node, x| {
        format!("room,date,t\n{},2025-02-03,{x}\n", node.replace("attic", "shed"))
    });
    assert_mentions(&stranger.err, &["passed through unchanged: `shed`"]);
}

#[test]
fn readings_are_checked_before_they_are_blended() {
    let sentinel = "time,attic,den,porch\n1,4,5,3\n2,4.2,-999,3.1\n";
    assert_mentions(&track(0, sentinel, &[]).err, &["--missing -999"]);
    assert!(!track(0, sentinel, &["--missing", "-999"]).err.contains("warning"));
    let units = |odd: &str| {
        long("time,room,value,unit", |node, x| {
            format!("1,{node},{x},{}", if x == 13 { odd } else { "°C" })
        })
    };
    assert_mentions(&track(2, &units("F"), &[]).err, &["`°C`", "`F`"]);
    assert!(!track(0, &units("degC"), &[]).err.contains("warning"));
    assert_mentions(
        &track(0, "time,attic (hPa),den (kPa),porch (hPa)\n1,1,1,1\n", &[]).err,
        &["`hPa`", "`kPa`"],
    );
    assert_mentions(&track(2, &format!("{sentinel}3,42s,1,1\n"), &[]).err, &["--missing"]);

    let devices =
        long("time,device,firmware_ver,uptime,temp", |node, x| format!("1,{node},{x}.02,{x},{x}"));
    let printed = track(0, &devices, &[]);
    assert_eq!(cells(&printed, 2), ["10.02", "13.02", "16.02"]);
    assert_near(&numbers(&printed, 4), &BLENDED, 1e-12);
}

/// The path blends by (5, 2, 1)/8, (1, 2, 1)/4 and (1, 2, 5)/8. The middle of 350°, 0° and 10° is north.
#[test]
fn directions_are_blended_as_vectors() {
    let angle = |x: u8| (350 + (u32::from(x) - 10) / 3 * 10) % 360;
    let (east, north) = 10_f64.to_radians().sin_cos();
    let end = (4.0 * east).atan2(6.0 * north + 2.0).to_degrees();
    let expected = [360.0 - end, 0.0, end];
    let columns = long("time,station,t,wind_dir", |node, x| format!("1,{node},{x},{}", angle(x)));
    assert_near(&numbers(&track(0, &columns, &["--angles", "wind_dir"]), 3), &expected, 1e-8);
    let unasked = track(0, &columns, &[]);
    assert_eq!(cells(&unasked, 3), ["350", "0", "10"]);
    assert_mentions(&unasked.err, &["--angles"]);
    let named =
        long("time,station,parameter,value", |node, x| format!("1,{node},vane,{}", angle(x)));
    assert_near(&numbers(&track(0, &named, &["--angles", "vane"]), 3), &expected, 1e-8);
    assert_mentions(&track(0, &named, &[]).err, &["`vane` may be directions"]);
    let averaged = "time,attic,den,porch\n0,350,350,350\n1,20,20,20\n";
    assert_near(
        &numbers(&track(0, averaged, &["--angles", "2,3,4", "--step", "2s"]), 2),
        &[5.0],
        1e-8,
    );
    assert_mentions(&track(2, &columns, &["--angles", "wind"]).err, &["`wind`"]);
}

#[test]
fn names_are_matched_by_a_pattern() {
    let headings = "time,attic_t,attic_rh,den_t,den_rh,porch_t,porch_rh\n1,10,50,13,50,16,50\n";
    for flags in [&["--names", "{node}_{quantity}"][..], &[]] {
        let printed = track(0, headings, flags);
        assert_near(
            &[1, 3, 5, 4].map(|column| numbers(&printed, column)[0]),
            &[11.5, 13.0, 14.5, 50.0],
            1e-12,
        );
        assert_eq!(printed.err.contains("--names '{node}_{quantity}'"), flags.is_empty());
    }
    let entities = long("entity_id,state,last_changed", |node, x| {
        format!(
            "sensor.{node}_temp,{x},2025-02-03T00:00:00Z\nsensor.{node}_rh,50,2025-02-03T00:00:00Z"
        )
    });
    for flags in [&["--names", "sensor.{node}_{quantity}"][..], &[]] {
        assert_near(
            &numbers(&track(0, &entities, flags), 1),
            &[11.5, 50.0, 13.0, 50.0, 14.5, 50.0],
            1e-12,
        );
    }
    let some = track(2, "time,T attic,T den,T shed\n1,1,2,3\n", &[]);
    assert_mentions(&some.err, &["--names '{quantity} {node}'"]);
    assert_mentions(&track(2, headings, &["--names", "{sensor}"]).err, &["{node}"]);
}

#[test]
fn ids_match_without_their_zeros_and_are_never_merged() {
    let folder = house();
    folder.write("e.txt", "023000 s1-12\ns1-12 7\n");
    let rows = "station,date,t\n23000,2025-02-01,10\nS1-12,2025-02-01,13\n007,2025-02-01,16\n";
    folder.write("r.csv", &format!("{rows}s11-2,2025-02-01,99\n"));
    let printed = folder.ok("track c.toml r.csv --step 1d");
    assert_near(&numbers(&printed, 2), &[11.5, 13.0, 14.5, 99.0], 1e-12);
    folder.write("r.csv", &format!("{rows}7,2025-02-01,99\n"));
    folder.refuses("track c.toml r.csv --step 1d", "`007` and `7` both match one node");
    folder.write("r.csv", &format!("{rows}**s1-12**,2025-02-02,13\n"));
    assert_eq!(numbers(&folder.ok("track c.toml r.csv --step 1d"), 2).len(), 4);
}

/// The names, and W by rows, with the Laplacian rule.
fn network(text: impl AsRef<[u8]>, keys: &str) -> (String, String) {
    let folder = house();
    std::fs::write(folder.path("e.txt"), text).unwrap();
    let keys = format!("c.toml --set weights.weighted=true {keys}");
    folder.ok(&format!("analyze {keys} --export-matrix W.mtx"));
    let traced = folder.ok(&format!("trace {keys} --set sweep.iterations=0"));
    let matrix = folder.read("W.mtx");
    let mut links: Vec<&str> = matrix.lines().filter(|line| line.contains(" -")).collect();
    links.sort_unstable();
    (cells(&traced, 1).join(" "), links.join(", "))
}

#[test]
fn edge_lists_keep_their_ids_and_directions_apart() {
    for header in ["edge_id,start_node,end_node", "id,start,end", "branch,fbus,tbus"] {
        let (names, links) = network(format!("{header},x\n11,1,2,5\n12,2,3,6\n"), "");
        assert_eq!(names, "1 2 3", "{header}");
        assert_eq!(links, "1 2 -5.0, 2 1 -5.0, 2 3 -6.0, 3 2 -6.0");
    }
    let gephi = "Source,Target,Type,Id,Weight\n0,1,Directed,0,2\n1,2,Undirected,1,3\n";
    assert_eq!(network(gephi, "").1, "1 2 -2.0, 2 3 -3.0, 3 2 -3.0");
    let folder = house();
    folder.write("e.txt", gephi);
    assert_mentions(
        &folder.ok("analyze c.toml --set topology.kind=edge-list").err,
        &["topology.directed"],
    );
    folder.write("e.txt", "one other\na b\nb c\n");
    assert_mentions(&folder.ok("analyze c.toml").err, &["may be a header"]);
    for (text, format) in [
        ("a pp b\nb pp c\n", "SIF"),
        ("Mat Object: 1 MPI process\n  type: seqaij\nrow 0: (0, 4.)\n", "PETSc"),
    ] {
        folder.write("e.txt", text);
        folder.refuses("analyze c.toml", format);
    }
}

#[test]
fn graphml_and_gml_follow_their_specifications() {
    let graphml = |keys: &str, edge: &str| {
        format!(
            "<graphml>{keys}<graph edgedefault='undirected'><node id='1'/><node id='1.0'/><edge source='1' target='1.0' {edge}</edge></graph></graphml>"
        )
    };
    let key = |id: &str, owner: &str, name: &str| {
        format!("<key id='{id}' for='{owner}' attr.name='{name}'/>")
    };
    let both = ("1 1.0".to_owned(), "1 2 -2.0, 2 1 -2.0".to_owned());
    let two_keys = key("W", "edge", "Weight") + &key("w", "edge", "weight");
    assert_eq!(
        network(graphml(&two_keys, "><data key='W'>70</data><data key='w'><!-- m -->2</data>"), ""),
        both
    );
    assert_eq!(network(graphml(&key("w", "node", "weight"), "><data key='w'>2</data>"), ""), both);
    let length = graphml(&key("d", "edge", "length"), "><data key='d'>2</data>");
    assert_eq!(network(&length, "--set topology.columns=source,target,length"), both);
    assert_eq!(network(graphml("", "directed='1'>"), "").1, "1 2 -1.0");

    let latin2 = b"<?xml version='1.0' encoding='ISO-8859-2'?><graphml><graph><node id='\xa3\xf3d\xbc'/></graph></graphml>";
    assert_eq!(network(latin2, "").0, "Łódź");
    let drawn = |id: &str, label: &str| {
        format!(
            "<node id='{id}'><data key='d'><y:ShapeNode><y:NodeLabel>{label}</y:NodeLabel></y:ShapeNode></data></node>"
        )
    };
    let grouped = format!(
        "<graphml xmlns:y='y'><graph><node id='n0'><graph>{}</graph></node>{}<edge source='n0::n0' target='n1'/></graph></graphml>",
        drawn("n0::n0", "den"),
        drawn("n1", "attic")
    );
    assert_eq!(network(grouped, "").0, "den attic");

    let gml = "comment \"by hand\"\ngraph [ node [ id 0 label \"M&uuml;nchen\" ] node [ id 1 label \"Caf&#xE9;\" ]\nedge [ source 0 target +1 weight 2 ] ]";
    assert_eq!(network(gml, ""), ("München Café".to_owned(), both.1));

    let folder = house();
    let bomb = format!(
        "<!DOCTYPE graphml [<!ENTITY e '{}'>]><graphml>{}</graphml>",
        "x".repeat(100_000),
        "&e;".repeat(1000)
    );
    folder.write("e.txt", &bomb);
    folder.refuses("analyze c.toml", "entities may expand");
}
