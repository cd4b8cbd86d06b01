//! `ss-iter init`.

use std::fs::{self, File};
use std::io::Write;
use std::path::Path;

use super::console::{self, Console};
use crate::error::{Error, Result, invalid};
use crate::wording::{nearest, quoted};

/// Write a commented example into this folder; with no name, list them
#[derive(clap::Args)]
pub struct Args {
    /// Such as ring. No file is ever overwritten
    example: Option<String>,
}

struct Example {
    name: &'static str,
    about: &'static str,
    /// Names and contents.
    files: &'static [(&'static str, &'static str)],
    /// What to type next; empty to run the first file and plot it.
    next: &'static str,
}

/// Files of the repository, carried in the binary.
macro_rules! files {
    ($folder:literal: $($name:literal),+) => { &[$(($name, include_str!(concat!("../../", $folder, "/", $name)))),+] };
}

const fn example(
    name: &'static str,
    about: &'static str,
    files: &'static [(&str, &str)],
    next: &'static str,
) -> Example {
    Example { name, about, files, next }
}

#[rustfmt::skip]
const EXAMPLES: [Example; 16] = [
    example("ring", "the paper's circle of 100 nodes, with every default shown", files!("configs": "ring.toml"), ""),
    example("unit-disc", "the paper's random unit disc graph", files!("configs": "unit-disc.toml"), ""),
    example("grid", "a generated network, with the config in JSON", files!("configs": "grid.json"), ""),
    example("positions", "your own network, from x and y", files!("configs": "positions.toml", "positions.csv"),
        "ss-iter analyze --config positions.toml --draw network.png"),
    example("stations", "your own network, from latitude and longitude", files!("configs": "stations.toml", "stations.csv"),
        "ss-iter analyze --config stations.toml --draw network.png"),
    example("edge-list", "your own network, from a list of edges", files!("configs": "edge-list.toml", "edge-list.txt"), ""),
    example("given", "a directed network with the paper's own weights", files!("configs": "given.toml", "given.txt"), ""),
    example("matrix", "your own W, from a Matrix Market file", files!("configs": "matrix.toml", "matrix.mtx"), ""),
    example("async", "the asynchronous algorithm under a random schedule", files!("configs": "async.toml"), ""),
    example("schedules", "the adversarial schedule, and how to compare it with the others", files!("configs": "schedules.toml"),
        "ss-iter run --config schedules.toml && ss-iter plot results.csv --kind curves"),
    example("theorem-2", "the run that breaks the rate in the paper's second proof", files!("configs": "theorem-2.toml"),
        "ss-iter run --config theorem-2.toml && ss-iter plot results.csv --kind curves"),
    example("fault", "recovery from corruption, with the guard", files!("configs": "fault.toml"),
        "ss-iter run --config fault.toml && ss-iter plot results.csv --kind curves"),
    example("building", "track: synthetic temperatures with a biased sensor and gaps",
        files!("configs": "building.toml", "building-sensors.csv", "building-readings.csv"),
        "ss-iter track --config building.toml building-readings.csv --missing -9999 --out calibrated.csv --plot building.png"),
    example("quadratic", "solve: minimise a quadratic", files!("configs": "quadratic.mtx", "quadratic-rhs.txt"),
        "ss-iter solve --matrix quadratic.mtx --rhs quadratic-rhs.txt"),
    example("ranking", "solve: rank the nodes of a graph", files!("configs": "ranking.mtx", "ranking-rhs.txt"),
        "ss-iter solve --matrix ranking.mtx --rhs ranking-rhs.txt"),
    example("slurm", "a script that runs a sweep as a Slurm job array", files!("scripts": "sbatch-sweep.sh"),
        "bash sbatch-sweep.sh CONFIG results.csv 8"),
];

pub fn execute(args: &Args, console: Console) -> Result<()> {
    let Some(wanted) = &args.example else {
        let rows =
            EXAMPLES.iter().map(|example| format!("{:<11}{}\n", example.name, example.about));
        console::print(&rows.collect::<String>())?;
        console.say("\nWrite one with, say: ss-iter init ring");
        return Ok(());
    };
    let name = wanted.to_lowercase().replace('_', "-").replace("circle", "ring");
    let example = EXAMPLES
        .iter()
        .find(|example| example.name == name || example.files[0].0 == name)
        .ok_or_else(|| {
            let guess = nearest(&name, EXAMPLES.iter().map(|example| example.name));
            invalid!(
                "no example is called {}; did you mean `{guess}`? `ss-iter init` lists them",
                quoted(wanted)
            )
        })?;
    let paths = || example.files.iter().map(|(name, _)| Path::new(name));
    if let Some(path) = paths().find(|path| path.symlink_metadata().is_ok()) {
        return Err(invalid!(
            "{} already exists; move it away, or work in another folder",
            path.display()
        ));
    }
    let mut created = Vec::new();
    for (path, (_, text)) in paths().zip(example.files) {
        let file = File::create_new(path).inspect(|_| created.push(path));
        if let Err(error) = file.and_then(|mut file| file.write_all(text.as_bytes())) {
            // Half an example would stand in the way of the next try.
            created.iter().for_each(|path| drop(fs::remove_file(path)));
            return Err(Error::writing(path, error));
        }
    }
    console.wrote(paths());
    match example.next {
        "" => console.say(format_args!("next: ss-iter run --config {} --plot", example.files[0].0)),
        next => console.say(format_args!("next: {next}")),
    }
    Ok(())
}
