use std::fs;

use crate::folder::{Folder, assert_mentions};

fn shards(folder: &Folder, count: u32, flags: &str) -> Vec<String> {
    let run = |index| {
        folder.ok(&format!("run -c small.toml {flags} --shard {index}/{count}"));
        format!("results.shard-{index}-of-{count}.csv")
    };
    (0..count).map(run).collect()
}

#[test]
fn shards_merge_in_any_order_to_the_single_run() {
    for (count, flags) in
        [(3, "--set faults.corrupt.0.round=2"), (4, "--set trials=3 --set schedule.kind=random")]
    {
        let folder = Folder::new();
        let mut files = shards(&folder, count, flags);
        folder.ok(&format!("merge {} --out forward.csv", files.join(" ")));
        files.reverse();
        folder.ok(&format!("merge {} --out backward.csv", files.join(" ")));
        assert_eq!(folder.read("forward.csv"), folder.read("backward.csv"));
        folder.ok(&format!("check -c small.toml {flags} -b forward.csv --rtol 1e-12 --atol 0"));
        folder.ok(&format!("run -c small.toml {flags}"));
        assert_eq!(folder.json("forward.meta.json"), folder.json("results.meta.json"));
    }
}

#[test]
fn merge_names_what_is_wrong() {
    let folder = Folder::new();
    let [first, second, third] = &shards(&folder, 3, "")[..] else { unreachable!() };
    folder.ok("run -c small.toml --set seed=2 --shard 1/3 --out other.csv");
    folder.ok("run -c small.toml --out whole.csv");
    folder.refuses(&format!("merge {first} {third}"), "missing: shard 1/3");
    folder.refuses(&format!("merge {first} {second} {second} {third}"), "shard 1/3 is repeated");
    folder.refuses(
        &format!("merge other.csv {first} {third}"),
        "other.csv is from another experiment",
    );
    folder.refuses(&format!("merge whole.csv {first}"), "whole.csv is not a shard");
    folder.refuses(&format!("merge {first} {second} {third} --out {first}"), "one of the inputs");
    let whole = folder.read(second);
    folder.write(second, &whole[..whole.trim_end().rfind('\n').unwrap()]);
    folder.refuses(
        &format!("merge {first} {second} {third}"),
        "(shard 1/3) is unfinished or was changed",
    );
    fs::remove_file(folder.path(second)).unwrap();
    fs::rename(
        folder.path("results.shard-1-of-3.meta.json"),
        folder.path("results.shard-1-of-3.checkpoint.json"),
    )
    .unwrap();
    folder.refuses(&format!("merge {first} {third}"), "shard 1/3 is unfinished");
    assert!(!folder.path("results.csv").exists());
}

#[test]
fn old_shards_are_not_joined_in_place_of_new_ones() {
    let folder = Folder::new();
    let merge = format!("merge {}", shards(&folder, 2, "").join(" "));
    folder.ok(&format!("{merge} --config small.toml"));
    folder.refuses(
        &format!("{merge} --config small.toml --set seed=2"),
        "seed is 1 there and 2 here",
    );
    folder.ok("run -c small.toml --set seed=2 --shard 1/2 --out later.csv");
    folder.write("results.shard-1-of-2.checkpoint.json", &folder.read("later.meta.json"));
    folder.refuses(&merge, "newer checkpoint");
}

#[test]
fn auto_takes_its_place_from_the_scheduler() {
    let array = |settings: &str| settings.replace('@', "SLURM_ARRAY_TASK_");
    let cases = [
        (
            "auto",
            array("@ID=3 @MIN=1 @MAX=4 @COUNT=4 SLURM_PROCID=0 SLURM_NTASKS=1"),
            Some("2-of-4"),
        ),
        ("auto", array("@ID=10 @MIN=0 @MAX=15 @STEP=5 @COUNT=4"), Some("2-of-4")),
        ("auto", array("@ID=1 @COUNT=2 SLURM_PROCID=2 SLURM_STEP_NUM_TASKS=3"), Some("5-of-6")),
        ("auto/8", array("@ID=5 @MIN=5 @MAX=5 @COUNT=1"), Some("5-of-8")),
        ("auto", "SLURM_PROCID=1 SLURM_NTASKS=3".into(), Some("1-of-3")),
        (
            "auto",
            "OMPI_COMM_WORLD_RANK=2 OMPI_COMM_WORLD_SIZE=5 SLURM_PROCID=0 SLURM_NTASKS=5".into(),
            Some("2-of-5"),
        ),
        ("auto", array("@ID=4 @MIN=0 @MAX=4 @STEP=1 @COUNT=3"), Some("2-of-3")),
        ("auto", array("@ID=1 @MIN=0 @MAX=4 @STEP=1 @COUNT=3"), None),
        ("auto", "SLURM_PROCID=0 SLURM_NTASKS=4".into(), None),
        ("auto", "SLURM_PROCID=0 SLURM_NTASKS=4 SLURM_STEP_ID=0".into(), Some("0-of-4")),
        ("auto", "PMI_RANK=0 PMI_SIZE=2".into(), Some("0-of-2")),
        ("auto", array("@ID=5 @MIN=2 @MAX=5 @COUNT=2"), None),
        ("auto", String::new(), None),
    ];
    for (shard, variables, place) in cases {
        let folder = Folder::new();
        let mut command = folder.command(&format!("run -c small.toml --out x.csv --shard {shard}"));
        let output = command
            .envs(variables.split(' ').filter_map(|pair| pair.split_once('=')))
            .output()
            .unwrap();
        assert_eq!(output.status.code(), Some(if place.is_some() { 0 } else { 2 }), "{variables}");
        let expected = place.map_or("--shard".into(), |place| format!("wrote x.shard-{place}.csv"));
        assert_mentions(&String::from_utf8_lossy(&output.stderr), &[&expected]);
    }
    Folder::new().refuses("run -c small.toml --shard 4/4", "from 0");
}

/// `tests/format-1` holds files as the first release stored them. They are never made again.
#[test]
fn format_1_files_still_open() {
    let folder = Folder::new();
    for name in
        ["stored.toml", "a.csv", "a.meta.json", "b.csv", "b.meta.json", "paused.checkpoint.json"]
    {
        folder.copy_in(&format!("tests/format-1/{name}"));
    }
    folder.ok("merge a.csv b.csv --out joined.csv");
    assert_mentions(
        &folder.ok("run -c stored.toml --out paused.csv --resume").err,
        &["resuming after 32 of 64"],
    );
    for results in ["joined.csv", "paused.csv"] {
        folder.ok(&format!("check -c stored.toml -b {results}"));
    }
    // An old shard joins a new one too.
    folder.ok("run -c stored.toml --shard 1/2 --out new.csv");
    assert_mentions(&folder.ok("merge a.csv new.csv --out mixed.csv").err, &["no tight_bound"]);
    assert_eq!(folder.ok("check -q -c stored.toml -b mixed.csv").err, "");
    folder
        .write("a.meta.json", &folder.read("a.meta.json").replace("\"format\":1", "\"format\":99"));
    folder.refuses("merge a.csv b.csv", "later ss-iter");
}

/// `tests/format-1/study` holds files as the second release stored them. They are never made again.
#[test]
fn stored_studies_still_open() {
    let folder = Folder::new();
    for name in ["study.toml", "paused.checkpoint.json"] {
        folder.copy_in(&format!("tests/format-1/study/{name}"));
    }
    for stem in ["a", "b", "whole"] {
        folder.copy_in(&format!("tests/format-1/study/{stem}.csv"));
        folder.copy_in(&format!("tests/format-1/study/{stem}.meta.json"));
    }
    folder.ok("merge a.csv b.csv --out joined.csv");
    assert_mentions(
        &folder.ok("run study.toml --out paused.csv --resume").err,
        &["resuming after"],
    );
    folder.ok("run study.toml --shard 1/2 --out new.csv");
    folder.ok("merge a.csv new.csv --out mixed.csv");
    for results in ["whole.csv", "joined.csv", "paused.csv", "mixed.csv"] {
        assert_eq!(folder.ok(&format!("check -q study.toml {results}")).err, "");
    }
    folder.ok("plot whole.csv --out whole.svg");
    assert_mentions(&folder.read("whole.svg"), &["guarded momentum", "90% quantile"]);
}

/// `tests/format-1/radios` holds files as the third release stored them. They are never made again.
#[test]
fn stored_studies_of_delay_bits_and_liars_still_open() {
    let folder = Folder::new();
    folder.copy_all_in("tests/format-1/radios");
    folder.ok("merge a.csv b.csv --out joined.csv");
    let resumed = folder.ok("run radios.toml --out paused.csv --resume");
    assert_mentions(&resumed.err, &["resuming after 64 of 384"]);
    folder.ok("run radios.toml --shard 1/2 --out new.csv");
    folder.ok("merge a.csv new.csv --out mixed.csv");
    for results in ["whole.csv", "joined.csv", "paused.csv", "mixed.csv"] {
        assert_eq!(folder.ok(&format!("check -q radios.toml {results}")).err, "");
    }
    folder.ok("plot whole.csv --out whole.svg");
    assert_mentions(&folder.read("whole.svg"), &["liars", "24 nodes"]);
}

/// So does `tests/format-1/drift`. Its levels covered the last round's centres from the start.
#[test]
fn trials_with_the_old_range_of_levels_are_joined_to_new_ones_only_with_a_warning() {
    let folder = Folder::new();
    folder.copy_all_in("tests/format-1/drift");
    assert_eq!(folder.ok("merge -q a.csv b.csv --out old.csv").err, "");
    folder.ok("run drift.toml --shard 1/2 --out new.csv");
    let mixed = folder.ok("merge -q a.csv new.csv --out mixed.csv");
    assert_mentions(&mixed.err, &["a.csv is from version 0.1.0"]);
    let resumed = folder.ok("run -q drift.toml --out paused.csv --resume");
    assert_mentions(&resumed.err, &["the checkpoint is from version 0.1.0"]);
}
