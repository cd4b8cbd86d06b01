mod damaged;
mod graphs;
mod matrices;
mod tables;

use std::io::Write;
use std::path::Path;

use super::text::Lines;
use crate::base::error::Result;

fn lines(bytes: &[u8]) -> Lines<'_> {
    Lines::new(bytes, Path::new("file")).unwrap()
}

#[track_caller]
fn assert_refused<T: std::fmt::Debug>(outcome: Result<T>, expected: &str) {
    let message = outcome.unwrap_err().to_string();
    assert!(message.starts_with("file") && message.contains(expected), "{message}");
}

/// The same text in each encoding and with each line ending.
fn encodings(text: &str) -> Vec<Vec<u8>> {
    let utf16 = |text: &str, unit: fn(u16) -> [u8; 2]| {
        text.encode_utf16().flat_map(unit).collect::<Vec<u8>>()
    };
    let marked = format!("\u{feff}{}", text.replace('\n', "\r\n"));
    let mut gzip = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    gzip.write_all(&utf16(&marked, u16::to_le_bytes)).unwrap();
    vec![
        text.trim_end().into(),
        text.replace('\n', "\r").into(),
        utf16(&marked, u16::to_be_bytes),
        utf16(text, u16::to_le_bytes),
        encoding_rs::WINDOWS_1252.encode(text).0.into(),
        gzip.finish().unwrap(),
        marked.into(),
    ]
}

/// A clean CSV with a header, as people save it.
fn as_saved(csv: &str) -> Vec<Vec<u8>> {
    let quoted = |line: &str| format!("\"{}\"\n", line.replace(',', "\",\""));
    let tables = [
        csv.replace(',', "\t"),
        csv.replace(',', "   "),
        csv.replace(',', " , "),
        csv.replace(',', ";").replace('.', ","),
        csv.replace(',', "\t").replace('.', ","),
        csv.replace(',', " ").replace('.', ","),
        format!("sep=;\n{}", csv.replace(',', ";")),
        csv.replace('\n', ",\n"),
        csv.replace(',', "\t").replace('\n', "\t\n"),
        csv.replace('\n', "\n\n# a comment, with a comma\n,,\n"),
        format!("Survey of the north wing\n\n{csv}"),
        format!("Survey,,\n{csv}"),
        format!("# {csv}"),
        csv.lines().map(quoted).collect(),
    ];
    encodings(csv).into_iter().chain(tables.map(String::into_bytes)).collect()
}
