use super::{assert_refused, encodings, lines};
use crate::base::error::Result;
use crate::files::Notes;
use crate::files::networks::matrix_market::{self, Expect};
use crate::files::networks::vector;
use crate::files::table::Choices;
use crate::testing::{random, random_dominant};

/// Row by row.
fn read(bytes: impl AsRef<[u8]>) -> Result<Vec<f64>> {
    let matrix =
        matrix_market::read(lines(bytes.as_ref()), Expect::Square, &mut Notes::default())?.to_csr();
    Ok((0..matrix.len().pow(2)).map(|k| matrix.get(k / matrix.len(), k % matrix.len())).collect())
}

fn file(kind: &str, body: &str) -> String {
    format!("%%MatrixMarket matrix {kind}\n{body}")
}

#[test]
fn free_form_files() {
    let text = "\n  %MatrixMarket  MATRIX Coordinate Real General\n% café\n\n  2 2 4\n\n1 1 .45\n1\t2\t1.5D-02\n2 1 -2.\n2 1 +5e-1 \n";
    for bytes in encodings(text) {
        assert_eq!(read(bytes).unwrap(), [0.45, 0.015, -1.5, 0.0]);
    }
}

#[test]
fn every_storage() {
    let cases = [
        ("array real general", "2 2\n1\n2\n3\n4", vec![1.0, 3.0, 2.0, 4.0]),
        ("array integer symmetric", "2 2\n1\n2\n3", vec![1.0, 2.0, 2.0, 3.0]),
        (
            "array real skew-symmetric",
            "3 3\n1\n2\n3",
            vec![0.0, -1.0, -2.0, 1.0, 0.0, -3.0, 2.0, 3.0, 0.0],
        ),
        ("coordinate real symmetric", "2 2 2\n1 1 5\n1 2 7", vec![5.0, 7.0, 7.0, 0.0]),
        ("coordinate real skew-symmetric", "2 2 1\n2 1 7", vec![0.0, -7.0, 7.0, 0.0]),
        ("coordinate pattern general", "2 2 2\n1 2\n1 2", vec![0.0, 1.0, 0.0, 0.0]),
        ("coordinate real general", "1;1;1\n1;1;2,5", vec![2.5]),
    ];
    for (kind, body, expected) in cases {
        assert_eq!(read(file(kind, body)).unwrap(), expected, "{kind}");
    }
}

#[test]
fn errors_give_the_line() {
    let general = [
        ("2 2 2\n1 1 1\n", "line 3: the file ends after 1 of the 2"),
        ("2 2 1\n1 1 1\n2 2 1", "line 4: more entries"),
        ("2 2 1\n3 1 1", "line 3: index 3 is out of range"),
        ("2 2 1\n0 1 1", "line 3: index 0"),
        ("2 2 1\n1 1 NaN", "line 3: column 3: `NaN`"),
        ("2 2 1\n1 1 1e999", "not a finite number"),
        ("2 2 1\n1 1 1 2", "line 3: found 4 fields"),
        ("2 3 0", "line 2: the matrix is 2 × 3, not square"),
        ("9 9 1000000000000", "line 2: about 1000000000000 edges is over the limit"),
        ("10000000000 10000000000 1", "over the limit"),
    ];
    for (body, expected) in general {
        assert_refused(read(file("coordinate real general", body)), expected);
    }
    assert_refused(read(file("coordinate complex general", "1 1 1\n1 1 1 0")), "line 1: complex");
    assert_refused(
        read(file("coordinate real symmetric", "2 2 2\n2 1 1\n1 2 1")),
        "line 4: this entry's mirror image",
    );
    assert_refused(read("1 1 1\n1 1 1"), "banner");
}

/// Past the lines that show its dialect, a file's plain lines are read by a shortcut.
#[test]
fn long_files_keep_their_values_and_line_numbers() {
    const LINES: usize = 9000;
    let long = |more: usize, tail: &str| {
        let body = format!("2 2 {}\n{}{tail}", LINES + more, "1 2 0.25\n".repeat(LINES));
        encodings(&file("coordinate real general", &body))
    };
    for bytes in long(4, "2 1 1.5D-02\n\n% note\n2  2 -3\n2 2 -5e-1\n1 1 7 \n") {
        assert_eq!(read(bytes).unwrap(), [7.0, 2250.0, 0.015, -3.5]);
    }
    let mistakes = [
        (1, "3 1 1\n", "index 3"),
        (1, "1 0 1\n", "index 0"),
        (1, "4294967297 1 1\n", "index 4294967297"),
        (1, "1 1 inf\n", "column 3"),
        (1, "1 1 1 1\n", "found 4 fields"),
        (0, "1 1 1\n", "more entries"),
    ];
    for (more, tail, expected) in mistakes {
        for bytes in long(more, tail) {
            assert_refused(read(bytes), &format!("line {}: {expected}", LINES + 3));
        }
    }
}

#[test]
fn an_export_reads_back_exactly() {
    let system = random_dominant(&mut random(12), 9, 0.5, 0.5);
    let mut bytes = Vec::new();
    matrix_market::write(&system, &mut bytes).unwrap();
    let mut back =
        matrix_market::read(lines(&bytes), Expect::Square, &mut Notes::default()).unwrap().to_csr();
    assert_eq!((back.take_diagonal().as_slice(), &back), (system.diagonal(), system.links()));
}

#[test]
fn right_hand_sides() {
    let read = |text: &str| {
        vector::read(lines(text.as_bytes()), 3, &Choices::default(), &mut Notes::default())
    };
    let forms = [
        "1.5\n-2\n0\n",
        "v\n1.5\n-2\n0",
        "1.5,-2,0",
        "1,5\n-2\n0",
        ",0\n0,1.5\n1,-2\n2,0",
        "node;weight;Value\na;7;1,5\nb;8;-2\nc;9;0",
        "%%MatrixMarket matrix array real general\n3 1\n1.5\n-2\n0",
        "%%MatrixMarket vector coordinate real general\n3 3\n1 1\n2 -2\n1 0.5",
    ];
    for text in forms {
        assert_eq!(read(text).unwrap(), [1.5, -2.0, 0.0], "{text}");
    }
    assert_refused(read("1\n2"), "found 2 values, but W has 3 rows");
    assert_refused(read("NaN\n1\n2\n3"), "line 1");
    assert_refused(read("7,5\n3,25\n9,5"), "decimal commas");
}
