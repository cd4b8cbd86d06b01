use std::io::{BufRead, BufReader};
use std::process::{Command, Stdio};
use std::thread::sleep;
use std::time::{Duration, Instant};

use crate::folder::{BINARY, Folder, assert_mentions};

const RUN: &str = "run -c long.toml --per-trial trials.csv";
const CHECKPOINT: &str = "results.checkpoint.json";

fn prepare(trials: u64) -> Folder {
    let folder = Folder::new();
    folder.write("e.txt", "a b\nb c\n");
    folder.write("long.toml", &format!("trials = {trials}\ntopology = {{ kind = 'edge-list', file = 'e.txt' }}\nsweep = {{ delta = 1, iterations = [3, 20000] }}"));
    folder
}

/// Signals the run once it has written a new checkpoint. Returns its exit status.
fn interrupt(folder: &Folder, run: &str, signal: &str) -> Option<i32> {
    let checkpoint = || std::fs::read(folder.path(CHECKPOINT)).ok();
    let before = checkpoint();
    let began = Instant::now();
    let mut child = folder
        .command(&format!("{run} --resume --threads 1"))
        .stderr(Stdio::null())
        .spawn()
        .unwrap();
    while checkpoint() == before
        && child.try_wait().unwrap().is_none()
        && began.elapsed().as_secs() < 120
    {
        sleep(Duration::from_millis(5));
    }
    if child.try_wait().unwrap().is_none() {
        Command::new("sh")
            .args(["-c", &format!("kill -{signal} {}", child.id())])
            .status()
            .unwrap();
    }
    child.wait().unwrap().code()
}

#[test]
fn an_interrupted_run_resumes_to_the_same_bytes() {
    // Double the work until this machine is slow enough to be stopped three times.
    let stopped = |trials: u64| {
        let folder = prepare(trials);
        for (signal, status) in [("INT", None), ("KILL", None), ("TERM", Some(130))] {
            let found = interrupt(&folder, RUN, signal);
            if folder.path("results.csv").exists() {
                return None;
            }
            assert_eq!((found, folder.path("trials.csv").exists()), (status, false), "{signal}");
        }
        Some((folder, trials))
    };
    let (broken, trials) = (12..24).find_map(|power| stopped((1 << power) + 5)).unwrap();

    broken.refuses(&format!("{RUN} --resume --set seed=2"), "seed is 1 there and 2 here");
    broken.refuses(&format!("{RUN} --resume --shard 0/2 --out results.csv"), "shard 0/1");
    broken.write("e.txt", "a b\na c\n");
    broken.refuses(&format!("{RUN} --resume"), "e.txt have changed");
    broken.write("e.txt", "a b\nb c\n");
    assert_mentions(&broken.ok(&format!("{RUN} --resume")).err, &["resuming after"]);

    let unbroken = prepare(trials);
    assert_mentions(&unbroken.ok(&format!("{RUN} --resume")).err, &["starting afresh"]);
    for name in ["results.csv", "results.meta.json", "trials.csv"] {
        assert!(broken.read(name) == unbroken.read(name), "{name} differs");
    }
    assert!(!broken.path(CHECKPOINT).exists() && !broken.path("trials.csv.partial").exists());
}

/// Its points run side by side, on layouts, but for those long enough to run alone.
#[test]
fn an_interrupted_study_resumes_to_the_same_bytes() {
    let stopped = |samples: u64| {
        let folder = Folder::new();
        let run = format!(
            "run small.toml --set topology={{kind='unit-disc',n=20,side=2,samples={samples}}} --set measure.quantiles=0.5 \
             --set sweep.iterations=5,3000 --vary input.model=sine,uniform --vary trials=20,30,1500"
        );
        for signal in ["KILL", "INT"].iter() {
            _ = interrupt(&folder, &run, signal);
        }
        (!folder.path("results.csv").exists()).then_some((folder, run))
    };
    let (folder, run) = (1..12).find_map(|power| stopped(1 << power)).unwrap();
    assert_mentions(&folder.ok(&format!("{run} --resume")).err, &["resuming after"]);
    assert!(folder.read("results.csv") == folder.ok(&format!("{run} -o -")).out);
}

/// A limit on file size fails a write just as a full disk does.
#[test]
fn a_failed_write_leaves_the_previous_results_whole() {
    let folder = Folder::new();
    folder.ok("run -c small.toml");
    let before = (folder.files(), folder.read("results.csv"), folder.read("results.meta.json"));
    for more in ["--set sweep.delta.points=200", "--set seed=2 --plot", "--per-trial t.csv"] {
        let script = format!("ulimit -f 8; exec \"$0\" run -c small.toml {more}");
        let output = Command::new("sh")
            .args(["-c", &script, BINARY])
            .current_dir(folder.path(""))
            .output()
            .unwrap();
        assert_eq!(output.status.code(), Some(2));
        assert_mentions(&String::from_utf8_lossy(&output.stderr), &["cannot write"]);
        assert_eq!(
            (folder.files(), folder.read("results.csv"), folder.read("results.meta.json")),
            before
        );
    }
}

#[test]
fn a_run_without_resume_keeps_a_checkpoint_that_is_further_on() {
    let folder = prepare(1_000_000_000);
    interrupt(&folder, RUN, "TERM");
    interrupt(&folder, RUN, "TERM");
    let checkpoint = folder.read(CHECKPOINT);
    let rows = folder.read("trials.csv.partial");
    let mut child =
        folder.command(&format!("{RUN} --threads 1")).stderr(Stdio::piped()).spawn().unwrap();
    let mut said = BufReader::new(child.stderr.take().unwrap()).lines().map(Result::unwrap);
    assert!(said.any(|line| line.contains("is kept until this run has passed")));
    Command::new("sh").args(["-c", &format!("kill {}", child.id())]).status().unwrap();
    child.wait().unwrap();
    assert!(folder.read(CHECKPOINT) == checkpoint && folder.read("trials.csv.partial") == rows);

    folder.ok("run long.toml --set trials=1");
    assert!(
        folder.read(CHECKPOINT) == checkpoint,
        "a short run of another experiment leaves it too"
    );
}
