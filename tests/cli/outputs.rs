//! Outputs that harm nothing, signals, and limits on memory.

use std::fs::{self, Permissions};
use std::os::unix::fs::{PermissionsExt, symlink};
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::process::{Command, Output, Stdio};
use std::thread::sleep;
use std::time::Duration;

use crate::folder::{BINARY, Folder, assert_mentions};

/// Runs a line of shell, in which `$0` is the binary.
fn shell(folder: &Folder, script: &str) -> Output {
    Command::new("bash").args(["-c", script, BINARY]).current_dir(folder.path("")).output().unwrap()
}

fn said(output: &Output) -> String {
    String::from_utf8_lossy(&output.stderr).into_owned()
}

#[test]
fn only_a_closed_main_output_is_success() {
    let folder = Folder::new();
    let run = "set -o pipefail; \"$0\" run -c small.toml --set trials=20000 --set sweep.delta.points=2000";
    let broken = shell(&folder, &format!("{run} --per-trial - | head -n 1"));
    assert_eq!((broken.status.code(), folder.files().len()), (Some(2), 1));
    assert_mentions(&said(&broken), &["its reader closed it"]);
    assert!(shell(&folder, &format!("{run} --set trials=1 --out - | head -n 1")).status.success());
}

#[test]
fn a_descriptor_is_added_to() {
    let folder = Folder::new();
    for place in ["/dev/stderr 2>>log", "/dev/fd/3 3>>log", "/proc/self/fd/1 >>log"] {
        folder.write("log", "earlier\n");
        assert!(
            shell(&folder, &format!("\"$0\" run -q -c small.toml --out {place}")).status.success()
        );
        assert!(folder.read("log").starts_with("earlier\nname,delta"), "{place}");
        assert_eq!(folder.files(), ["log", "small.toml"]);
    }
}

#[test]
fn links_and_permissions_are_kept() {
    let folder = Folder::new();
    symlink("later.csv", folder.path("link.csv")).unwrap();
    folder.write("trials.csv", "");
    fs::set_permissions(folder.path("trials.csv"), Permissions::from_mode(0o600)).unwrap();
    folder.ok("run -c small.toml --out link.csv --per-trial trials.csv");
    assert!(folder.path("link.csv").is_symlink() && folder.read("later.csv").starts_with("name,"));
    assert_eq!(folder.path("trials.csv").metadata().unwrap().permissions().mode() & 0o777, 0o600);
}

/// Root may write anything, so it runs the command as another user.
#[test]
fn a_file_that_the_user_may_not_write_is_not_replaced() {
    let folder = Folder::new();
    folder.write("theirs.csv", "kept");
    fs::copy(BINARY, folder.path("ss-iter")).unwrap();
    let is_root = shell(&folder, "id -u").stdout == b"0\n";
    for (name, mode) in [("", 0o777), ("theirs.csv", if is_root { 0o644 } else { 0o464 })] {
        fs::set_permissions(folder.path(name), Permissions::from_mode(mode)).unwrap();
    }
    let mut command = Command::new("sh");
    command
        .args(["-c", "sleep 0.2; exec ./ss-iter run -c small.toml --out theirs.csv"])
        .current_dir(folder.path(""));
    if is_root {
        command.uid(65534).gid(65534);
    }
    assert_mentions(&said(&command.output().unwrap()), &["not yours to write"]);
    assert_eq!(folder.read("theirs.csv"), "kept");
}

#[test]
fn other_results_and_pictures_are_not_lost_in_silence() {
    let folder = Folder::new();
    folder.ok("run -c small.toml --plot");
    folder.refuses("run -c small.toml --out results.png", "this output is text");
    assert!(!folder.ok("run -c small.toml").err.contains("warning"));
    assert_mentions(
        &folder.ok("run -c small.toml --set seed=2").err,
        &["results of another experiment (seed is 1 there and 2 here)", "results.png still shows"],
    );
}

#[test]
fn characters_that_the_font_lacks_are_warned_of() {
    let folder = Folder::new();
    folder.ok("run -c small.toml");
    assert_mentions(
        &folder.ok("plot results.csv --title 温度δ").err,
        &["the font lacks 度, 温", ".svg"],
    );
    assert!(!folder.ok("plot results.csv --title 温度 --out r.svg").err.contains("warning"));
}

/// One command is inside a round that would take hours, and the other waits on a pipe that nobody reads.
#[test]
fn a_signal_ends_any_wait_and_leaves_nothing_behind() {
    let endless = "run -c small.toml --per-trial t.csv --set topology={kind='star',n=99999} --set schedule.kind=random";
    let blocked =
        "run -c small.toml --set sweep.delta.points=20000 --set trials=1 --out - --per-trial t.csv";
    for (arguments, signal, ending) in [
        (endless, "INT", (None, Some(2))),
        (endless, "TERM", (Some(130), None)),
        (blocked, "INT", (None, Some(2))),
    ] {
        let folder = Folder::new();
        let mut child =
            folder.command(arguments).stdout(Stdio::piped()).stderr(Stdio::null()).spawn().unwrap();
        while !folder.path("t.csv.partial").exists() {
            assert!(child.try_wait().unwrap().is_none());
            sleep(Duration::from_millis(10));
        }
        shell(&folder, &format!("kill -{signal} {}", child.id()));
        let status = child.wait().unwrap();
        assert_eq!((status.code(), status.signal()), ending);
        assert!(folder.files().iter().all(|name| !name.ends_with(".tmp")));
        assert!(arguments == blocked || folder.files() == ["small.toml"]);
    }
}

#[test]
fn a_limit_on_memory_is_an_error_and_no_abort() {
    let folder = Folder::new();
    let limited = |flags: &str| {
        shell(
            &folder,
            &format!(
                "set +B; ulimit -v 800000; MALLOC_ARENA_MAX=1 \"$0\" run -c small.toml --threads 2 {flags}"
            ),
        )
    };
    for flags in [
        "--set topology.n=3000000",
        "--set topology.n=3000000 --dry-run",
        "--set topology.n=40000000",
    ] {
        let output = limited(flags);
        assert_eq!(output.status.code(), Some(2), "{flags}");
        assert_mentions(&said(&output), &["ulimit -v"]);
    }
    let megabytes = |more: &str| {
        let out = folder
            .ok(&format!(
                "run -c small.toml --set sweep.delta.points=99999 --dry-run --threads 2 {more}"
            ))
            .out;
        out.split("about ").nth(1).unwrap().split(' ').next().unwrap().parse::<f64>().unwrap()
    };
    // Two blocks of 16 trials each hold 300,000 errors of 8 bytes.
    assert!(megabytes("--per-trial t.csv") - megabytes("") > 76.0);
}

#[test]
fn any_command_that_runs_out_of_memory_says_so_and_keeps_old_outputs() {
    let folder = Folder::new();
    folder.ok("run small.toml");
    folder.write("results.png", "old");
    let command =
        "ulimit -v 600000; \"$0\" plot results.csv --threads 1 --width 40in --height 40in";
    let output = shell(&folder, command);
    assert_eq!(output.status.code(), Some(2));
    assert_mentions(&said(&output), &["error: out of memory"]);
    assert_eq!(folder.read("results.png"), "old");

    folder.write("deep.toml", &format!("[vary]\n\"{}a\" = [1]", "a.".repeat(200_000)));
    folder.refuses("run deep.toml", "over the limit of 16 dotted parts");
    folder.refuses(&format!("run small.toml --set {}a=1", "a.".repeat(50)), "dotted parts");
}

#[test]
fn many_passing_crashes_need_little_memory() {
    let folder = Folder::new();
    let crash = |k: u64| {
        format!("[[faults.crash]]\nround = {}\nuntil = {}\nfraction = 0.02\n", 5 * k, 5 * k + 2)
    };
    let network =
        "topology = { kind = 'erdos-renyi', n = 1000, p = 0.01 }\nweights.rule = 'laplacian'\n";
    folder.write("c.toml", &(network.to_owned() + &(0..200).map(crash).collect::<String>()));
    let out = folder.ok("run c.toml --dry-run --threads 1").out;
    let needed = out.split("memory needed: about ").nth(1).unwrap().split_once(" MB").unwrap().0;
    assert!(needed.parse::<f64>().unwrap() < 200.0, "{needed} MB");
}

#[test]
fn a_closed_pipe_is_an_error_if_another_output_stays_old() {
    let folder = Folder::new();
    let long = "\"$0\" trace small.toml --set sweep.iterations=20000 --out -";
    let status = |more: &str| {
        shell(&folder, &format!("{long} {more} | true; exit ${{PIPESTATUS[0]}}")).status.code()
    };
    assert_eq!(status(""), Some(0));
    assert_eq!(status("--plot t.png"), Some(2));
    folder.write("r.csv", &"1,2,3,4,5,6,7,8,9\n".repeat(20_000));
    let tracked =
        shell(&folder, "\"$0\" track small.toml r.csv --plot t.png | true; exit ${PIPESTATUS[0]}");
    assert_eq!(tracked.status.code(), Some(2));
}

#[test]
fn no_hidden_file_stays_for_good_and_an_ignored_signal_stays_ignored() {
    let folder = Folder::new();
    let hidden = || folder.files().iter().filter(|name| name.ends_with(".tmp")).count();
    let signalled = |ignored: &str, signals: &str| {
        let trace =
            "\"$0\" trace small.toml --set topology.n=99 --set sweep.iterations=1e7 --out t.csv";
        let wait = "for _ in $(seq 3000); do [ -s .ss-iter-*.tmp ] && break; sleep 0.01; done";
        let kills = format!("for signal in {signals}; do kill -$signal $!; sleep 0.2; done");
        // If no signal ends the trace, these limits on its seconds and kilobytes do.
        let limits = "ulimit -t 20 -f 1000000;";
        shell(&folder, &format!("({limits} {ignored} exec {trace}) & {wait}; {kills}; wait $!"))
            .status
            .code()
    };
    assert_eq!(signalled("", "HUP"), Some(130));
    assert_eq!(hidden(), 0);
    assert_eq!(signalled("trap '' HUP INT;", "HUP INT KILL"), Some(137));
    assert_eq!(hidden(), 1);
    folder.ok("run small.toml");
    assert_eq!(hidden(), 0);
}

#[test]
fn replacing_another_experiment_is_warned_of_under_any_name() {
    let folder = Folder::new();
    for seed in [1, 1, 2] {
        let err = folder.ok(&format!("run small.toml --out mine.csv --set seed={seed}")).err;
        assert_eq!(err.contains("mine.csv holds the results of another experiment"), seed == 2);
    }
}

#[test]
fn only_what_is_near_is_suggested() {
    let folder = Folder::new();
    folder
        .refuses("run small.toml --set algorithm.colour=8", "the keys here are guard, relaxation");
    folder.refuses(
        "run small.toml --set algorithm.momentun=0.1",
        "did you mean `algorithm.momentum`",
    );
    assert!(!folder.exits(2, "check small.toml --width 3in").err.contains("topology.cols"));
}
