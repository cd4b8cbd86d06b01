//! Seeded damage to every kind of file: each is read or refused, and nothing panics.

use std::path::Path;

use super::encodings;
use crate::config::Config;
use crate::error::Result;
use crate::formats::networks::matrix_market::{self, Expect};
use crate::formats::networks::{edge_list, positions, vector};
use crate::formats::readings::{Options, Reader, Rows, Step};
use crate::formats::results;
use crate::formats::text::Lines;
use crate::network::geometry;
use crate::random::Sequence;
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
    let (mut random, mut read, mut refused) = (random(13), 0, 0);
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
    survives(&samples, |lines| Config::parse(&lines.into_string()?).map(drop));
}

#[test]
fn matrices() {
    let samples = [
        "%%MatrixMarket matrix coordinate real symmetric\n3 3 3\n1 1 2.5\n2 1 -1\n3 3 4\n",
        "%%MatrixMarket matrix array real skew-symmetric\n3 3\n1\n2\n3\n",
    ];
    survives(&samples, |lines| {
        matrix_market::read(lines, Expect::Square).map(|matrix| drop(matrix.to_csr()))
    });
}

#[test]
fn vectors() {
    let samples = [
        "id,value\na,1\nb,2.5\n",
        "1\n2\n",
        "%%MatrixMarket matrix coordinate real general\n2 1 1\n2 1 5\n",
    ];
    survives(&samples, |lines| vector::read(lines, 2, &mut Vec::new()).map(drop));
}

#[test]
fn edge_lists() {
    let options = edge_list::Options { directed: false, weighted: true, loops: true };
    survives(&["from,to,weight\na,b,1\nb,c,2\n", "1 2 {'weight': 2}\n2 3 {}\n"], |lines| {
        edge_list::read(lines, options, &mut Vec::new()).map(drop)
    });
}

#[test]
fn position_lists() {
    survives(&["id;lat;lon\na;1,5;2\nb;3;4\n", "1 0.5 2\n2 3 4\n3 1 1\n"], |lines| {
        let (_, layout) = positions::read(lines, &mut Vec::new())?;
        geometry::within_radius(&layout, 1.0).and(geometry::nearest(&layout, 1)).map(drop)
    });
}

#[test]
fn results_files() {
    survives(&["name,delta,iterations,error_mean\nx,0.5,1,2\nx,0.5,2,\n"], |lines| {
        results::read(lines, &["error_mean"], 1).map(drop)
    });
}

#[test]
fn readings() {
    let samples = [
        "time,a,7\n1,2.5,3\n2,,4\n",
        "time,node,t,h\n2024-01-01,a,1,2\n2024-01-01,7,,3\n2024-01-02,a,4,5\n",
        "1 2\n3 4\n",
    ];
    for skip_bad_lines in [false, true] {
        survives(&samples, |lines| {
            let options = Options { skip_bad_lines, live: skip_bad_lines, ..Options::default() };
            let mut reader = Reader::new(lines, &["a".into(), "7".into()], options)?;
            let (mut rows, mut step, mut text) = (Rows::default(), Step::default(), Vec::new());
            rows.add_header(&reader, true);
            while reader.read(&mut step)? {
                rows.add_step(&reader, &step, &step.readings, &[]);
                rows.spell_out(&mut text);
                assert!(text.ends_with(b"\n"));
            }
            Ok(())
        });
    }
}
