//! The examples that `init` offers.

pub struct Example {
    pub name: &'static str,
    pub about: &'static str,
    /// Names and contents.
    pub files: &'static [(&'static str, &'static str)],
    /// What to type next; empty to run the first file and plot it.
    pub next: &'static str,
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
pub const EXAMPLES: &[Example] = &[
    example("ring", "the paper's ring of 100 nodes, with every default shown", files!("configs": "ring.toml"), ""),
    example("unit-disc", "the paper's random unit disc graph", files!("configs": "unit-disc.toml"), ""),
    example("grid", "a generated network, with the config in JSON", files!("configs": "grid.json"), ""),
    example("positions", "your own network, from x and y", files!("configs": "positions.toml", "positions.csv"),
        "ss-iter analyze positions.toml --draw network.png"),
    example("stations", "your own network, from latitude and longitude", files!("configs": "stations.toml", "stations.csv"),
        "ss-iter analyze stations.toml --draw network.png"),
    example("edge-list", "your own network, from a list of edges", files!("configs": "edge-list.toml", "edge-list.txt"), ""),
    example("given", "a directed network with the paper's own weights", files!("configs": "given.toml", "given.txt"), ""),
    example("matrix", "your own W, from a Matrix Market file", files!("configs": "matrix.toml", "matrix.mtx"), ""),
    example("async", "the asynchronous algorithm under a random schedule", files!("configs": "async.toml"), ""),
    example("schedules", "the adversarial schedule, and how to compare it with the others", files!("configs": "schedules.toml"),
        "ss-iter run schedules.toml && ss-iter plot results.csv --kind curves"),
    example("theorem-2", "the run that breaks the rate in the paper's second proof", files!("configs": "theorem-2.toml"),
        "ss-iter run theorem-2.toml && ss-iter plot results.csv --kind curves"),
    example("fault", "recovery from corruption, with the guard", files!("configs": "fault.toml"),
        "ss-iter run fault.toml && ss-iter plot results.csv --kind curves"),
    example("recovery", "trace: an animation of a fault that spreads and fades", files!("configs": "recovery.toml"),
        "ss-iter trace recovery.toml --plot recovery.gif"),
    example("crash", "nodes that crash and come back", files!("configs": "crash.toml"),
        "ss-iter run crash.toml && ss-iter plot results.csv --kind curves"),
    example("split", "a ring that is cut in two, and mended", files!("configs": "split.toml"),
        "ss-iter run split.toml && ss-iter plot results.csv --kind curves"),
    example("methods", "study: Jacobi against Gauss–Seidel, SOR and momentum", files!("configs": "methods.toml"), ""),
    example("size", "study: error against the number of nodes, for ring and disc", files!("configs": "size.toml"),
        "ss-iter run size.toml && ss-iter plot results.csv"),
    example("loss", "study: steady error over message loss and δ", files!("configs": "loss.toml"),
        "ss-iter run loss.toml && ss-iter plot results.csv --contours"),
    example("relaxation", "study: the best relaxation for a grid", files!("configs": "relaxation.toml"),
        "ss-iter run relaxation.toml && ss-iter plot results.csv"),
    example("layouts", "study: the disc over 50 layouts, with its spread and 99th percentile", files!("configs": "layouts.toml"),
        "ss-iter run layouts.toml && ss-iter plot results.csv"),
    example("radius", "study: rounds to reach an error of 0.001, against the radius", files!("configs": "radius.toml"),
        "ss-iter run radius.toml && ss-iter plot results.csv --y rounds_to_tolerance"),
    example("work", "study: the four asynchronous schedules at equal work", files!("configs": "work.toml"),
        "ss-iter run work.toml && ss-iter plot results.csv --x atomic_steps"),
    example("paper", "study: the paper's two heatmaps, as a PDF of one column's width", files!("configs": "paper.toml"),
        "ss-iter run paper.toml && ss-iter plot results.csv --contours --width 3.4in --font-size 8pt --out paper.pdf"),
    example("bits", "study: how many bits are enough for a message", files!("configs": "bits.toml"), ""),
    example("bursts", "study: the same loss in bursts and not", files!("configs": "bursts.toml"), ""),
    example("liar", "study: a node that lies, with and without trimming", files!("configs": "liar.toml"), ""),
    example("drift", "study: how far the outputs lag behind inputs that drift", files!("configs": "drift.toml"),
        "ss-iter run drift.toml && ss-iter plot results.csv --series messages.delay --bounds"),
    example("cdma", "published: belief propagation against Jacobi", files!("configs": "cdma.toml", "cdma-3.mtx", "cdma-4.mtx"), ""),
    example("lost-mass", "published: push-sum loses mass under loss, and running sums do not", files!("configs": "lost-mass.toml"), ""),
    example("resilient", "published: W-MSR against plain consensus, with a liar", files!("configs": "resilient.toml"), ""),
    example("metropolis", "published: the rate of Metropolis consensus", files!("configs": "metropolis.toml"), ""),
    example("building", "track: smooths synthetic temperatures that have noise and gaps",
        files!("configs": "building.toml", "building-sensors.csv", "building-readings.csv"),
        "ss-iter track building.toml building-readings.csv --missing -9999 --out smoothed.csv --plot building.png"),
    example("calibrate", "calibrate: finds and removes the bias of one thermometer in that building",
        files!("configs": "building.toml", "building-sensors.csv", "building-readings.csv", "building-trusted.csv"),
        "ss-iter calibrate building.toml building-readings.csv --missing -9999 --trusted building-trusted.csv --unit °C --out corrected.csv --report report.csv --plot suspects.png"),
    example("quadratic", "solve: minimise a quadratic", files!("configs": "quadratic.mtx", "quadratic-rhs.txt"),
        "ss-iter solve --matrix quadratic.mtx --rhs quadratic-rhs.txt"),
    example("ranking", "solve: rank the nodes of a graph", files!("configs": "ranking.mtx", "ranking-rhs.txt"),
        "ss-iter solve --matrix ranking.mtx --rhs ranking-rhs.txt"),
    example("live", "node: five real nodes, which talk over UDP on this machine",
        files!("configs": "live.toml", "live-edges.txt", "live-peers.csv", "live.sh"), "bash live.sh"),
    example("slurm", "a script that runs a sweep as a Slurm job array", files!("scripts": "sbatch-sweep.sh"),
        "bash sbatch-sweep.sh CONFIG results.csv 8"),
];

/// By its name or that of its first file.
pub fn find(wanted: &str) -> Option<&'static Example> {
    let name = wanted.to_lowercase().replace('_', "-").replace("circle", "ring");
    EXAMPLES.iter().find(|example| example.name == name || example.files[0].0 == name)
}
