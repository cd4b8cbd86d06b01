use super::{as_saved, assert_refused, lines};
use crate::base::error::Result;
use crate::files::Notes;
use crate::files::readings::{Reader, ReadingOptions, ReadingsInput, StepSource, TimeStep};
use crate::files::results;
use crate::files::table::{Flavor, Record, Table};
use crate::files::text::Lines;
use crate::files::text::number::{self, Comma};

/// Each step's readings, with `-` for a gap.
fn steps_with(bytes: impl AsRef<[u8]>, names: &[&str], options: ReadingOptions) -> Result<String> {
    steps_from(&|_| Ok(lines(bytes.as_ref())), false, names, options)
}

fn steps_from<'a>(
    open: &'a dyn Fn(usize) -> Result<Lines<'a>>,
    live: bool,
    names: &[&str],
    options: ReadingOptions,
) -> Result<String> {
    let input = if live { ReadingsInput::Live(open(0)?) } else { ReadingsInput::Files(1, open) };
    let names: Vec<String> = names.iter().map(|&name| name.into()).collect();
    let mut reader = Reader::new(input, &names, options, &mut Notes::default())?;
    let mut step = TimeStep::default();
    let mut steps = Vec::new();
    while reader.read(&mut step)? {
        if !step.is_afterthought {
            steps.push(
                step.readings
                    .iter()
                    .map(|x| x.to_string().replace("NaN", "-"))
                    .collect::<Vec<_>>()
                    .join(" "),
            );
        }
    }
    Ok(steps.join(" | "))
}

fn steps(bytes: impl AsRef<[u8]>) -> Result<String> {
    steps_with(bytes, &["café", "b"], ReadingOptions::default())
}

#[test]
fn numbers_in_every_spelling() {
    let cases = [
        ("1,5", 1.5),
        ("0,125", 0.125),
        ("1,234.5", 1234.5),
        ("1.234,5", 1234.5),
        ("1 234,5", 1234.5),
        ("1,234,567", 1_234_567.0),
        ("−2d1", -20.0),
    ];
    for (text, expected) in cases {
        assert_eq!(number::parse(text, Comma::Unknown), Ok(expected));
    }
    assert_eq!(number::parse("1,234", Comma::Decimal), Ok(1.234));
    for (text, comma) in [
        ("1,234", Comma::Unknown),
        ("1.234", Comma::Decimal),
        ("1,2,3", Comma::Unknown),
        ("1 2", Comma::Unknown),
    ] {
        assert!(number::parse(text, comma).is_err(), "{text}");
    }
    assert_eq!(
        [2.0 / 3.0, 0.999_996, 1.0, 1.5e-7].map(crate::base::wording::short),
        ["0.6667", "0.999996", "1", "1.5e-7"]
    );
}

#[test]
fn short_decimals_round_as_the_standard_library_does() {
    let mut random = crate::testing::random(14);
    for _ in 0..20_000 {
        let text = format!(
            "{:.*}",
            random.below(14),
            (random.unit() - 0.5) * 10f64.powi(random.below(12) as i32)
        );
        assert_eq!(
            number::parse(&text, Comma::Unknown).map(f64::to_bits),
            Ok(text.parse::<f64>().unwrap().to_bits())
        );
    }
}

#[test]
fn results_saved_again_read_the_same() {
    for bytes in as_saved("Name,Delta,Iterations,Error_Mean\ncafé,0.5,10,inf\ncafé,1E-06,2,0.25\n")
    {
        let table = results::read(lines(&bytes), &["error_mean"], &mut Notes::default()).unwrap();
        let columns: Vec<&[f64]> = table.columns.iter().map(|column| &column.values[..]).collect();
        assert_eq!(columns, [[0.5, 1e-6], [10.0, 2.0], [f64::INFINITY, 0.25]]);
        assert_eq!(table.name.as_deref(), Some("café"));
    }
    let read =
        |text: &str| results::read(lines(text.as_bytes()), &["error_mean"], &mut Notes::default());
    assert_eq!(read("x,1,2,9,NaN,0,0,0,,,").unwrap().columns[3].values, [f64::INFINITY]);
    assert_refused(read("delta,iterations,error_mean\n1,2,3\n1,2,4"), "line 3");
    assert_refused(read("delta,iterations\n1,2\n1,-2"), "cannot be negative");
    assert_refused(read("delta,iterations,error_mean\n1,2"), "cut short");
    let named = "name,delta,iterations,error_mean\nmean,1,2,3\nmean,1,3,4";
    assert_eq!(read(named).unwrap().lines.len(), 2);
    assert_refused(read(&format!("{named}\nTotal,2,5,7")), "line 4: `Total` looks like");
}

#[test]
fn wide_and_long_readings_as_people_save_them() {
    let tables = [
        "Time,b,café\n08:00,2.5,1\n08:05,NA,-3\n",
        "time,node,level\n1,b,2.5\n1,café,1\n2,café,-3\n",
    ];
    for (bytes, live) in tables
        .into_iter()
        .flat_map(as_saved)
        .flat_map(|bytes| [(bytes.clone(), false), (bytes, true)])
    {
        let found =
            steps_from(&|_| Ok(lines(&bytes)), live, &["café", "b"], ReadingOptions::default())
                .map_err(|error| error.to_string());
        assert_eq!(found.as_deref(), Ok("1 2.5 | -3 -"), "{}", String::from_utf8_lossy(&bytes));
    }
}

#[test]
fn readings_without_a_header_or_with_numbered_nodes() {
    for text in [
        "1,2\n3,",
        "08:00,1,2\n08:05,3,null",
        "0\t1\t2\n1\t3\t",
        "1,café,1\n1,b,2\n2,café,3",
        "b,café\n2,1\nb,café\n#N/A,3",
    ] {
        assert_eq!(steps(text).unwrap(), "1 2 | 3 -", "{text}");
    }
    let numbered = |text: &str, header| {
        steps_with(text, &["0", "1", "2"], ReadingOptions { header, ..ReadingOptions::default() })
            .unwrap()
    };
    assert_eq!(numbered("2,1,0\n5,6,7", None), "7 6 5");
    assert_eq!(numbered("2,1,0\n5,6,7", Some(false)), "2 1 0 | 5 6 7");
    assert_eq!(numbered("1,1,2\n,,\n5,6,7", None), "1 1 2 | - - - | 5 6 7");
    assert_eq!(numbered("0,1,2,3\n1,5,6,7", None), "1 2 3 | 5 6 7");
    assert_eq!(numbered("time,2\n1,9", None), "- - 9");
}

#[test]
fn named_markers_and_skipped_lines() {
    let options = ReadingOptions {
        missing: vec!["-9999".into(), "ERR".into()],
        skip_bad_lines: true,
        ..ReadingOptions::default()
    };
    let text = "time,café,b\n1,-9999.0,err\n2,oops,1\n3,\"4\n4,1\n5,6,7";
    assert_eq!(steps_with(text, &["café", "b"], options).unwrap(), "- - | 6 7");
}

#[test]
fn readings_that_must_not_be_misread() {
    let cases = [
        ("time,café,b\n1,2,3\n2,x,3", "line 3: column 2: `x`"),
        ("time,café,b\n1,2,3\n2,3", "line 3: found 2 fields"),
        ("1,x\n2,3", "line 1"),
        ("time,x,y\n1,2,3", "no column (`time`, `x`, `y`) matches a node"),
        ("time,b,b\n1,2,3", "two columns"),
        ("time,café,b\n1,2,3\nTotal,2,3", "line 3"),
        ("time,node,t\nmon,café,1\ntue,café,2\nmon,b,3", "line 4: time `mon` comes back"),
        ("time,café,b\n1,2 °C,3 °C\n2,2 °C,37 °F", "line 3: column 3: `37 °F` is unlike"),
        (
            "time,node,t\n2024-05-01,b,1\n2024-05-02,b,1\n2024-13-45,b,1",
            "line 4: time `2024-13-45`",
        ),
        ("time,node,t\n", "no readings"),
        ("time,node,t\n1,b,1\n1,b,2", "line 3: a second row"),
        ("time,node,t\n1,x,1\n", "no row (`x`) matches"),
    ];
    for (text, expected) in cases {
        assert_refused(steps(text), expected);
    }
}

/// Each pair is in order of time, and most are not in order as text.
#[test]
fn times_are_read_as_times() {
    let pairs = [
        ["2024-05-01T10:00:00+02:00", "2024-05-01T09:30:00Z"],
        ["2024-10-27 02:30 CEST", "2024-10-27 02:10 CET"],
        ["2024-05-01 08:00:00.25-0330", "2024-05-01 11:30:00.5+0000"],
        ["2024-5-9 9:05", "2024-5-10 8:00"],
        ["31.12.2023 23:59", "01.01.2024 00:00"],
        ["12/31/23 11:59:00 PM", "01/01/24 12:01:00 AM"],
        ["05/25/24 11:00 AM", "05/25/24 01:00 PM"],
        ["13/01/2024", "02/02/2024"],
        ["9 May 2024 8:00", "10-Apr-2025 07:00"],
        ["\"Sep 30, 2024\"", "\"Oct 1, 2024\""],
        ["2024-05-01 23:59", "2024-05-01 24:00"],
        ["20231231235959", "20240101000000"],
        ["20240501T0830Z", "20240501T0831Z"],
        ["2024043023", "2024050100"],
        ["999999999", "1714521600.5"],
        ["1714521600001", "1714521600002"],
        ["1714521600000000001", "1714521600000000002"],
        ["Sun Sep 29 02:30:00 2024", "Mon Oct  7 01:00:00 2024"],
        ["9", "10"],
    ];
    for [earlier, later] in pairs {
        for text in [
            format!("time,café,b\n{later},3,4\n{earlier},1,2"),
            format!("node,time,t\ncafé,{earlier},1\ncafé,{later},3\nb,{later},4\nb,{earlier},2"),
        ] {
            assert_eq!(steps(&text).unwrap(), "1 2 | 3 4", "{text}");
        }
    }
}

#[test]
fn a_time_in_several_columns() {
    let tables = [
        "year,month,day,hour,café,b\n2024,5,2,0,3,4\n2024,5,1,23,1,2",
        "Day,Month,Year,b,café\n1,6,2024,4,3\n2,5,2024,2,1",
        "#YY MM DD hh mm café b\n24 05 01 10 00 3 4\n24 05 01 09 50 1 2",
        "year,doy,hhmm,café,b\n2024,123,100,3,4\n2024,122,2330,1,2",
        "time,date,café,b\n01:00,2024-05-02,3,4\n23:00,2024-05-01,1,2",
        "date,hour,café,b\n20240502,1,3,4\n20240501,23,1,2",
        "when site y\n1 1714521601 b 4\n2 1714521601 café 3\n3 1714521600 b 2\n4 1714521600 café 1",
        "time café b\n2024-05-02 00:00 3 4\n2024-05-01 01:00 1 2",
        "site_no\tdatetime\tlevel\n15s\t20d\t14n\nb\t2024-05-01\t2\nb\t2024-05-02\t4\ncafé\t2024-05-01\t1\ncafé\t2024-05-02\t3",
        "datetime,tz,café,b\n2024-10-27 02:10,CET,3,4\n2024-10-27 02:30,CEST,1,2",
        "2024-05-02 00:00 3 4\n2024-05-01 01:00 1 2",
        "2024-05-02 00:00 9 café 3\n2024-05-02 00:00 9 b 4\n2024-05-01 01:00 8 café 1\n2024-05-01 01:00 8 b 2",
    ];
    for text in tables {
        assert_eq!(steps(text).unwrap(), "1 2 | 3 4", "{text}");
    }
}

#[test]
fn clocks_that_turn_back_keep_their_order() {
    let stamps = ["01:30", "02:00", "02:30", "02:00", "02:30", "03:00"];
    let row = |k: usize, node: &str| format!("2024-10-27 {},{node},{k}\n", stamps[k]);
    let by_time: Vec<String> =
        (0..6).flat_map(|k| ["café", "b"].map(|node| row(k, node))).collect();
    let by_node: Vec<String> =
        ["café", "b"].iter().flat_map(|node| (0..6).map(|k| row(k, node))).collect();
    for mut rows in [by_time, by_node] {
        for _ in ["oldest first", "newest first"] {
            let text = format!("time,node,t\n{}", rows.concat());
            assert_eq!(steps(&text).unwrap(), "0 0 | 1 1 | 2 2 | 3 3 | 4 4 | 5 5", "{text}");
            let hourly = ReadingOptions { step: "1h".parse().ok(), ..ReadingOptions::default() };
            assert_eq!(steps_with(&text, &["b"], hourly).unwrap(), "0 | 1.5 | 3.5 | 5");
            rows.reverse();
        }
    }
    let unsorted = [
        "time,café,b\n22:00,1,1\n23:00,2,2\n00:00,3,3",
        "hour,café,b\n22,1,1\n23,2,2\n0,3,3",
        "x,café,b\n9,1,1\n8,2,2\n7,3,3",
    ];
    for text in unsorted {
        assert_eq!(steps(text).unwrap(), "1 1 | 2 2 | 3 3", "{text}");
    }
}

/// Plain lines are split eight bytes at a time. A quote at the end sends a line the slow way.
#[test]
fn the_quick_split_agrees_with_the_careful_one() {
    let mut random = crate::testing::random(15);
    for separator in [',', ';', '\t', '|', ' '] {
        let alphabet = ['#', 'z', '0', '!', '~', 'é', ' ', '.', 'a', separator, separator];
        let row = |_| {
            let fields: String =
                (0..random.below(30)).map(|_| alphabet[random.below(alphabet.len())]).collect();
            format!("x{fields}{separator}")
        };
        let rows: Vec<String> = (0..2000).map(row).collect();
        let split = |end: &str| {
            let body: String = rows.iter().map(|row| format!("{row}{end}\n")).collect();
            let text = format!("a{separator}b\n").repeat(200) + &body;
            let mut table = Table::new(lines(text.as_bytes()), Flavor::Cells);
            let mut record = Record::default();
            let mut found = Vec::new();
            table.settle(|sample| Ok(Some(sample.layout())), &mut Notes::default()).unwrap();
            while table.read(&mut record).unwrap() {
                found.push(record.fields().map(str::to_owned).collect::<Vec<_>>());
            }
            found
        };
        assert_eq!(split("y"), split("\"y\""));
    }
}

#[test]
fn short_numbers_are_written_as_all_others_are() {
    let values = (0..1_100_000).step_by(37).map(|hundredths| f64::from(hundredths) / 100.0);
    for value in values.flat_map(|value| [value, -value, value.next_up(), value / 10.0]) {
        let mut text = Vec::new();
        crate::files::text::number::spell(value, |digits| text = digits.to_vec());
        assert_eq!(text, crate::files::text::number::exact(value).as_bytes());
    }
}
