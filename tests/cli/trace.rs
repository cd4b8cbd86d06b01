use crate::folder::{Folder, assert_mentions, assert_near};

#[test]
fn a_trace_is_the_trial_that_run_counts() {
    let folder = Folder::new();
    let faults = "--set faults={weight_error=0.01,crash={round=3,until=20,nodes=[4]},corrupt={round=5,fraction=0.5}}";
    for flags in [
        "",
        "--set schedule.kind=stragglers",
        "--set schedule.kind=adversarial",
        "--set faults.loss=0.2 --set algorithm={guard=true,momentum=0.1}",
    ] {
        for faults in ["", faults] {
            folder.ok(&format!("run small.toml {faults} {flags} --per-trial trials.csv"));
            folder.ok(&format!(
                "trace small.toml {faults} {flags} --delta 0.1 --trial 21 --out trace.csv"
            ));
            let [outputs, solutions, errors] =
                ["output", "solution", "error"].map(|name| folder.column("trace.csv", name));
            assert_eq!(errors.len(), 9 * 51);
            let largest = [0, 5, 50]
                .map(|round| errors[9 * round..][..9].iter().copied().fold(0.0, f64::max));
            assert_near(&largest, &folder.column("trials.csv", "error")[21 * 6 + 3..][..3], 1e-9);
            assert!((0..errors.len()).all(|row| errors[row].is_nan()
                || ((outputs[row] - solutions[row]).abs() - errors[row]).abs() < 1e-9));
            let down: Vec<usize> = (0..errors.len()).filter(|&row| errors[row].is_nan()).collect();
            assert_eq!(
                down,
                Vec::from_iter((4..=20).map(|round| 9 * round + 4).filter(|_| !faults.is_empty()))
            );
        }
    }
}

#[test]
fn a_trace_is_drawn_still_and_moving() {
    let folder = Folder::new();
    folder.write("e.txt", "=a b\nb c\nc d\n");
    let trace = "trace small.toml --set topology={kind='edge-list',file='e.txt'} --set faults.crash={round=9,nodes='c'}";
    assert_mentions(
        &folder.ok(trace).out,
        &["round,node,output,solution,error\n0,'=a,", "\n10,c,,,\n"],
    );
    assert_eq!(folder.ok(&format!("{trace} --plot t.svg")).out, "");
    assert_mentions(&folder.read("t.svg"), &["\n=a\n", "\ncrash\n", "\ndown\n"]);
    folder.ok(&format!("{trace} --plot t.gif"));
    let gif = std::fs::read(folder.path("t.gif")).unwrap();
    assert!(
        gif.starts_with(b"GIF89a")
            && gif.windows(3).filter(|bytes| bytes == b"\x21\xf9\x04").count() >= 51
    );

    folder.ok("trace small.toml --set topology.n=1500 --set sweep.iterations=2000 --plot t.svg");
    assert_mentions(&folder.read("t.svg"), &["the largest of each 3 nodes and 3 rounds"]);
    folder.refuses("trace small.toml --plot t.jpg", ".gif");
}
