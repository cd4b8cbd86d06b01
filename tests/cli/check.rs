use crate::folder::{Folder, assert_mentions};

#[test]
fn a_changed_number_a_missing_cell_and_an_extra_cell_each_fail() {
    let folder = Folder::new();
    folder.ok("run -c small.toml");
    let clean = folder.read("results.csv");
    let check = "check --config small.toml --baseline edited.csv";
    let last = clean.lines().last().unwrap();
    let mean = last.split(',').nth(4).unwrap();
    let nudged = (mean.parse::<f64>().unwrap() * (1.0 + 1e-7)).to_string();
    let edits = [
        (clean.replace(mean, &nudged), "delta 0.1, iterations 50: error_mean was"),
        (clean.replace(mean, "NaN"), "error_mean was inf"),
        (clean.replace(mean, ""), "error_mean was empty"),
        (clean.replace(last, ""), "delta 0.1, iterations 50: missing from the baseline"),
        (
            clean.clone() + &last.replace(",0.1,", ",0.2,"),
            "delta 0.2, iterations 50: extra in the baseline",
        ),
    ];
    for (edited, expected) in &edits {
        folder.write("edited.csv", edited);
        let listed = folder.exits(1, check).out;
        assert_mentions(&listed, &[expected]);
        assert_eq!(listed.lines().count(), 1);
    }
    folder.write("edited.csv", &edits[0].0);
    folder.ok(&format!("{check} --rtol 1e-6"));
    folder.write("edited.csv", &clean.replace(',', ";").replace('.', ","));
    folder.ok(&format!("{check} --kernel dense --simd portable"));
    folder.write("edited.csv", "delta,iterations\n0,0\n");
    folder.refuses(check, "error_mean");
}

/// Outside the theorem, such a baseline has no count of violations either.
#[test]
fn a_baseline_from_before_the_tight_bound_passes_without_a_word() {
    let folder = Folder::new();
    folder.write_matrix("w.mtx", 2, "1 0.125 2 1");
    for (flags, cut, end) in
        [("", 1, "\n"), ("--set topology={kind='matrix',file='w.mtx'}", 2, ",\n")]
    {
        let new = folder.ok(&format!("run -c small.toml {flags} -o -")).out;
        let rows = new
            .lines()
            .skip(1)
            .map(|line| line.rsplitn(cut + 1, ',').last().unwrap().to_owned() + end);
        let header = new.lines().next().unwrap().replace(",tight_bound", "\n");
        folder.write("old.csv", &(header + &rows.collect::<String>()));
        assert_eq!(folder.ok(&format!("check -q -c small.toml {flags} -b old.csv")).err, "");
    }
}
