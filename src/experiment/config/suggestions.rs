//! What a user probably meant by a key or a choice that does not exist: by meaning, then by spelling.

use super::keys;
use crate::base::wording::nearest;
use crate::files::text::number::is_number;

/// Other words for a key.
const KEYS: &[(&str, &[&str])] = &[
    ("trials", &["runs", "repeats", "repetitions", "replicates", "reps"]),
    ("topology", &["network", "graph"]),
    ("topology.kind", &["type"]),
    ("topology.n", &["nodes", "size", "sensors"]),
    ("topology.cols", &["width"]),
    ("topology.rows", &["height"]),
    ("topology.radius", &["r", "distance"]),
    ("topology.nearest", &["k", "knn", "neighbours", "neighbors"]),
    ("topology.file", &["path", "filename"]),
    ("topology.samples", &["layouts", "realizations", "realisations", "graphs"]),
    ("sweep.delta", &["noise", "deviation", "deltas"]),
    ("sweep.iterations", &["rounds", "steps", "iters"]),
    ("schedule.kind", &["daemon", "scheduler", "async", "asynchronous"]),
    ("algorithm.relaxation", &["omega", "damping", "sor"]),
    ("algorithm.momentum", &["beta", "inertia", "acceleration"]),
    ("faults.crash", &["crashes", "failures", "churn"]),
    ("faults.cut", &["cuts", "links", "partition"]),
    ("faults.loss", &["packet_loss", "message_loss", "loss_rate"]),
    ("messages.delay", &["latency", "lag"]),
    ("messages.bits", &["quantization", "quantisation"]),
    ("faults.liar", &["liars", "byzantine"]),
    ("measure", &["metrics", "metric"]),
    ("measure.quantiles", &["percentiles", "percentile", "quantile"]),
    ("measure.tolerance", &["tol", "epsilon", "eps", "threshold"]),
    ("vary", &["study", "scan", "parameters"]),
];

/// A choice, other words for it, and what else the meaning takes.
const CHOICES: &[(&str, &[&str], &str)] = &[
    ("sync", &["synchronous", "jacobi", "parallel", "lockstep"], ""),
    (
        "random",
        &["async", "asynchronous", "chaotic", "gossip"],
        " Every kind but sync is asynchronous",
    ),
    (
        "round-robin",
        &["gauss-seidel", "gauss–seidel", "seidel", "gs"],
        " With schedule.order = \"compute-first\" it is Gauss–Seidel",
    ),
    (
        "round-robin",
        &["sor"],
        " With schedule.order = \"compute-first\" and algorithm.relaxation it is SOR",
    ),
    ("round-robin", &["cyclic", "sequential", "rr"], ""),
    ("adversarial", &["worst", "worst-case"], ""),
    ("stragglers", &["slow", "delayed"], ""),
    ("unit-disc", &["disc", "disk", "udg", "rgg", "geometric", "random-geometric"], ""),
    ("ring", &["cycle", "loop"], ""),
    ("path", &["line", "chain"], ""),
    ("grid", &["lattice", "mesh"], ""),
    ("complete", &["full", "clique", "fully-connected", "all-to-all"], ""),
    ("erdos-renyi", &["er", "gnp", "random"], ""),
    ("barabasi-albert", &["ba", "scale-free", "preferential", "power-law"], ""),
    ("positions", &["coordinates", "points", "knn"], ""),
    ("graph", &["graphml", "gml", "adjacency", "file"], ""),
    ("matrix", &["mtx", "matrix-market"], ""),
    ("gaussian", &["normal", "white"], ""),
    ("random-walk", &["brownian", "drift"], ""),
    ("rms", &["l2", "2", "euclidean", "rmse"], ""),
    ("max", &["inf", "infinity", "linf", "sup"], ""),
    ("degrees", &["latlon", "geographic", "wgs84"], ""),
];

fn meaning(word: &str, choices: &[&str]) -> Option<(&'static str, &'static str)> {
    let found =
        CHOICES.iter().find(|(name, words, _)| choices.contains(name) && words.contains(&word));
    found.map(|&(name, _, note)| (name, note))
}

/// Lists the `choices`, and asks after the one that may have been meant.
pub fn for_choice(word: &str, choices: &[&str]) -> String {
    let all = choices.join(", ");
    if let Some((name, note)) = meaning(word, choices) {
        return format!("one of {all}; did you mean `{name}`?{note}");
    }
    match nearest(word, choices.iter().copied()) {
        Some(name) => format!("one of {all}; did you mean `{name}`?"),
        None => format!("one of {all}"),
    }
}

/// The dotted key that has this name or this meaning, in any table.
pub fn key_for(word: &str) -> Option<String> {
    let named =
        keys::ALL.iter().filter(|full| **full == word || full.rsplit('.').next() == Some(word));
    let meant = KEYS.iter().find(|(_, words)| words.contains(&word)).map(|(key, _)| key);
    let key = meant.or(named.min_by_key(|full| full.matches('.').count()))?;
    Some(key.replace("sweep.*", "sweep.delta").replace(".*", ""))
}

/// For the unknown `key` in the table at `path`.
pub fn for_key(path: &str, key: &str) -> String {
    // A key of this very table that is spelled much alike comes before a namesake elsewhere.
    let near = |name: &&str| strsim::damerau_levenshtein(name, key) == 1 && key.len() > 3;
    let here = keys::within(path)
        .find(near)
        .map(|name| format!("{path}.{name}").trim_start_matches('.').to_owned());
    let meant = KEYS
        .iter()
        .find(|(full, words)| words.contains(&key) && !path.is_empty() && full.starts_with(path));
    match here.or(meant.map(|(full, _)| (*full).to_owned())).or_else(|| key_for(key)) {
        Some(full) if full == key && !path.is_empty() => {
            format!("`{key}` goes at the top, above the first [table]")
        }
        Some(full) => format!("did you mean `{full}`?"),
        None => match nearest(key, keys::within(path)) {
            Some(name) if path.is_empty() => format!("did you mean `{name}`?"),
            Some(name) => format!("did you mean `{path}.{name}`?"),
            None => {
                format!("the keys here are {}", keys::within(path).collect::<Vec<_>>().join(", "))
            }
        },
    }
}

/// How we write a range, if `value` is one as another language writes it. Otherwise it is empty.
pub fn for_range(value: &str) -> &'static str {
    let text = value.trim_matches(['"', '[', ']', '{', '}']).to_lowercase();
    let is_call = ["range(", "linspace(", "logspace(", "geomspace(", "seq("]
        .iter()
        .any(|call| text.contains(call));
    let is_split_by = |mark: &&str| {
        text.contains(mark)
            && text.split(mark).all(|end| is_number(end.trim_matches([' ', '=', '.'])))
    };
    if is_call || ["..", ":", "-", " to "].iter().any(is_split_by) {
        "; to vary or sweep over a range, write '{from=10,to=50,step=10}', or '{from=1,to=1000,points=7}' for a logarithmic one"
    } else {
        ""
    }
}
