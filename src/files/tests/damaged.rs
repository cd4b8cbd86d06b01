//! Seeded damage to every kind of file: each is read or refused, and nothing panics.

use std::path::Path;

use super::encodings;
use crate::base::error::Result;
use crate::base::random::Sequence;
use crate::experiment::config::Config;
use crate::files::Notes;
use crate::files::networks::matrix::{self, Use};
use crate::files::networks::{EdgeOptions, graph, positions, vector};
use crate::files::readings::{
    Reader, ReadingOptions, ReadingsInput, Rows, StepSource, TableShape, TimeStep,
};
use crate::files::results;
use crate::files::table::Choices;
use crate::files::table::CsvWriter;
use crate::files::text::Lines;
use crate::numerics::network::geometry;
use crate::testing::random;

const SPLINTERS: [&str; 26] = [
    "\n",
    ",",
    ";",
    "\t",
    " ",
    "\"",
    "#",
    " # ",
    "%",
    "{",
    "}",
    "-",
    ".",
    "0",
    "é",
    "\u{a0}",
    "\0",
    "nan",
    "1e999",
    "1e-320",
    "99999999999999999999",
    "[",
    "=",
    "\\",
    "/*",
    "sep=",
];

fn damage(random: &mut Sequence, clean: &[Vec<u8>]) -> Vec<u8> {
    let mut bytes = clean[if random.below(4) == 0 { random.below(clean.len()) } else { 0 }].clone();
    for _ in 0..=random.below(4) {
        let from = random.below(bytes.len() + 1);
        let span = from..bytes.len().min(from + random.below(12));
        match random.below(8) {
            0 => bytes.truncate(from),
            1 => bytes.insert(from, random.below(256) as u8),
            2 => bytes.extend_from_within(span),
            3 => drop(bytes.drain(span)),
            4 => drop(bytes.splice(span, SPLINTERS[random.below(SPLINTERS.len())].bytes())),
            _ => drop(bytes.splice(from..from, SPLINTERS[random.below(SPLINTERS.len())].bytes())),
        }
    }
    bytes
}

fn survives(samples: &[&str], parse: impl Fn(Lines) -> Result<()>) {
    let mut random = random(13);
    let mut read = 0;
    let mut refused = 0;
    for clean in samples.iter().map(|sample| encodings(sample)) {
        parse(Lines::new(&clean[0][..], Path::new("file")).unwrap()).unwrap();
        for _ in 0..3000 {
            let bytes = damage(&mut random, &clean);
            let outcome = std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| {
                Lines::new(&bytes[..], Path::new("file")).and_then(&parse)
            }));
            match outcome.unwrap_or_else(|_| panic!("on {:?}", String::from_utf8_lossy(&bytes))) {
                Ok(()) => read += 1,
                Err(_) => refused += 1,
            }
        }
    }
    assert!(read > 50 && refused > 50, "{read} read and {refused} refused");
}

#[test]
fn configs() {
    let samples =
        [include_str!("../../../configs/fault.toml"), include_str!("../../../configs/grid.json")];
    survives(&samples, |mut lines| Config::parse(&lines.rest()?).map(drop));
}

#[test]
fn matrices() {
    let samples = [
        "%%MatrixMarket matrix coordinate real symmetric\n3 3 3\n1 1 2.5\n2 1 -1\n3 3 4\n",
        "%%MatrixMarket matrix array real skew-symmetric\n3 3\n1\n2\n3\n",
        "2 2 3\n1 1 4\n1 2 1\n2 2 5\n",
        ",0,1\n0,4,1\n1,1,5\n",
    ];
    survives(&samples, |lines| {
        matrix::read_square(lines, &Choices::default(), Use::System, &mut Notes::default())
            .map(|(matrix, _)| drop(matrix.to_csr()))
    });
}

#[test]
fn vectors() {
    let samples = [
        "id,value\na,1\nb,2.5\n",
        "1\n2\n",
        "%%MatrixMarket matrix coordinate real general\n2 1 1\n2 1 5\n",
    ];
    survives(&samples, |lines| {
        vector::read(lines, 2, &Choices::default(), &mut Notes::default()).map(drop)
    });
}

#[test]
fn edge_lists() {
    let options = EdgeOptions { directed: None, weighted: true, loops: true };
    let samples = [
        "from,to,weight\na,b,1\nb,c,2\n",
        "1 2 {'weight': 2}\n2 3 {}\n",
        "(0, 1) -> (1, 1)\n(1, 1) (2, é)\n",
        ",a,b\na,0,1\nb,1,0\n",
        "graph [ node [ id 1 label \"a&#233;\" ] node [ id 2 ] edge [ source 1 target 2 weight 3 ] ]",
        "<graphml><graph><node id='a'/><node id='b'/><edge source='a' target='b'/></graph></graphml>",
    ];
    survives(&samples, |lines| {
        graph::read(lines, options, &Choices::default(), &mut Notes::default()).map(drop)
    });
}

#[test]
fn position_lists() {
    survives(
        &[
            "id;lat;lon\na;1,5;2\nb;3;4\n",
            "1 0.5 2\n2 3 4\n3 1 1\n",
            "a,48°10'30N,3°05W\nb,S 4 5.5,7E\n",
        ],
        |lines| {
            let (_, layout) =
                positions::read(lines, &Choices::default(), None, &mut Notes::default())?;
            geometry::within_radius(&layout, 1.0).and(geometry::nearest(&layout, 1)).map(drop)
        },
    );
}

#[test]
fn results_files() {
    survives(
        &[
            "name,delta,iterations,error_mean\nx,0.5,1,2\nx,0.5,2,\n",
            "case,topology.n,delta,iterations,error_mean,error_q50\na,3,0,1,2,2\nb,4,0,1,,3\n",
        ],
        |lines| results::read(lines, &["error_mean"], &mut Notes::default()).map(drop),
    );
}

#[test]
fn readings() {
    let samples = [
        "time,a,7\n1,2.5,3\n2,,4\n",
        "time,node,t,h\n2024-01-01,a,1,2\n2024-01-01,7,,3\n2024-01-02,a,4,5\n",
        "1 2\n3 4\n",
    ];
    let dated = [
        "date,time,id,field,value\n27/10/24,2:30 AM,a,t,1 °C\n27/10/24,2:00 AM,7,h,2\n",
        "20240501T0830+02,1,2\n",
    ];
    for (live, step) in [(false, None), (true, None), (false, "1h".parse().ok())] {
        let samples = if step.is_some() { &dated[..] } else { &samples };
        survives(samples, |mut lines| {
            let text = lines.rest()?;
            let options =
                ReadingOptions { skip_bad_lines: live, step, ..ReadingOptions::default() };
            let open = |_| Lines::new(text.as_bytes(), Path::new("file"));
            let input =
                if live { ReadingsInput::Live(open(0)?) } else { ReadingsInput::Files(1, &open) };
            let mut reader =
                Reader::new(input, &["a".into(), "7".into()], options, &mut Notes::default())?;
            let mut rows = Rows::default();
            let mut step = TimeStep::default();
            let shape = TableShape::of(&reader);
            rows.add_header(&shape, true);
            while reader.read(&mut step)? {
                rows.add_step(&shape, &step, &step.readings, &[]);
                let mut csv = CsvWriter::new(Vec::new());
                rows.write(&mut csv).unwrap();
                assert!(csv.finish().unwrap().ends_with(b"\n"));
            }
            Ok(())
        });
    }
}
