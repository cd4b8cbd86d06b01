//! What a picture calls each config key.

use super::keys;

/// The key, its words, and any unit.
const LABELS: &[(&str, &str, &str)] = &[
    ("name", "name", ""),
    ("trials", "trials", ""),
    ("seed", "seed", ""),
    ("topology", "network", ""),
    ("topology.kind", "network", ""),
    ("topology.n", "nodes", ""),
    ("topology.rows", "rows of nodes", ""),
    ("topology.cols", "columns of nodes", ""),
    ("topology.side", "side of the square", ""),
    ("topology.radius", "radio range", ""),
    ("topology.p", "chance of an edge", ""),
    ("topology.m", "edges of each new node", ""),
    ("topology.nearest", "nearest neighbours", ""),
    ("topology.directed", "one-way edges", ""),
    ("topology.coordinates", "kind of coordinates", ""),
    ("topology.header", "network file has a header", ""),
    ("topology.columns", "columns of the network file", ""),
    ("topology.encoding", "encoding of the network file", ""),
    ("topology.seed", "seed of the layout", ""),
    ("topology.samples", "layouts", ""),
    ("topology.file", "network file", ""),
    ("topology.sha256", "network's hash", ""),
    ("weights", "weights", ""),
    ("weights.rule", "weight rule", ""),
    ("weights.coupling", "coupling", ""),
    ("weights.weighted", "weighted edges", ""),
    ("sweep", "sweep", ""),
    ("sweep.delta", "sweep of δ", ""),
    ("sweep.iterations", "sweep of rounds", ""),
    ("sweep.*.from", "start of the sweep", ""),
    ("sweep.*.to", "end of the sweep", ""),
    ("sweep.*.points", "points of the sweep", ""),
    ("sweep.*.step", "step of the sweep", ""),
    ("input", "inputs", ""),
    ("input.model", "input model", ""),
    ("input.period", "period of the inputs", "in rounds"),
    ("input.step", "step of the inputs' walk", "as a share of δ"),
    ("input.center", "inputs' centres", ""),
    ("input.centers", "inputs' centres", ""),
    ("input.drift", "drift of the inputs", "per round"),
    ("input.file", "file of inputs", ""),
    ("input.quantity", "quantity", ""),
    ("input.missing", "markers of gaps", ""),
    ("input.interval", "length of a step", ""),
    ("input.names", "pattern of names", ""),
    ("input.time_format", "format of times", ""),
    ("input.time_column", "column of times", ""),
    ("input.node_column", "column of nodes", ""),
    ("input.quantity_column", "column of quantities", ""),
    ("input.value_columns", "columns of readings", ""),
    ("input.header", "file of inputs has a header", ""),
    ("input.encoding", "encoding of the inputs", ""),
    ("input.skip_bad_lines", "bad lines skipped", ""),
    ("input.jump", "jumps", ""),
    ("input.jump.*.round", "round of the jump", ""),
    ("input.jump.*.size", "size of the jump", ""),
    ("input.jump.*.nodes", "nodes that jump", ""),
    ("input.jump.*.fraction", "share of nodes that jump", ""),
    ("start", "start", ""),
    ("start.range", "range of the start", ""),
    ("start.arbitrary", "arbitrary start", ""),
    ("schedule", "schedule", ""),
    ("schedule.kind", "schedule", ""),
    ("schedule.share", "share of slow nodes", ""),
    ("schedule.factor", "slowness of slow nodes", "as a factor"),
    ("schedule.order", "order of a loop", ""),
    ("algorithm", "method", ""),
    ("algorithm.guard", "guard", ""),
    ("algorithm.relaxation", "relaxation ω", ""),
    ("algorithm.momentum", "momentum β", ""),
    ("algorithm.trim", "values trimmed", "at each end"),
    ("algorithm.rule", "rule", ""),
    ("algorithm.params", "parameters", ""),
    ("rule", "rule", ""),
    ("rule.name", "rule", ""),
    ("rule.goal", "goal", ""),
    ("rule.params", "parameters", ""),
    ("rule.start", "rule's start", ""),
    ("rule.send", "rule's message", ""),
    ("rule.update", "rule's update", ""),
    ("rule.output", "rule's output", ""),
    ("rule_copies", "rules", ""),
    ("messages", "messages", ""),
    ("messages.delay", "delay", "in rounds"),
    ("messages.bits", "bits per number", ""),
    ("messages.range", "range of the levels", ""),
    ("messages.rounding", "rounding", ""),
    ("messages.noise", "noise on messages", "as a standard deviation"),
    ("messages.flip", "chance of a flipped bit", ""),
    ("faults", "faults", ""),
    ("faults.loss", "share of messages lost", ""),
    ("faults.burst", "mean length of an outage", "in rounds"),
    ("faults.both_ways", "loss both ways", ""),
    ("faults.on_loss", "on a loss", ""),
    ("faults.on_change", "on a change", ""),
    ("faults.weight_error", "error of the weights", "as a share"),
    ("faults.redraw", "faults drawn for each trial", ""),
    ("faults.corrupt", "corruptions", ""),
    ("faults.corrupt.*.round", "round of the corruption", ""),
    ("faults.corrupt.*.until", "last round of corruption", ""),
    ("faults.corrupt.*.nodes", "corrupted nodes", ""),
    ("faults.corrupt.*.fraction", "share of nodes corrupted", ""),
    ("faults.corrupt.*.rate", "chance of corruption", "per node and round"),
    ("faults.corrupt.*.kind", "kind of corruption", ""),
    ("faults.corrupt.*.magnitude", "size of the corruption", ""),
    ("faults.crash", "crashes", ""),
    ("faults.crash.*.round", "round of the crash", ""),
    ("faults.crash.*.until", "last round of the crash", ""),
    ("faults.crash.*.nodes", "nodes that crash", ""),
    ("faults.crash.*.fraction", "share of nodes that crash", ""),
    ("faults.cut", "cuts", ""),
    ("faults.cut.*.round", "round of the cut", ""),
    ("faults.cut.*.until", "last round of the cut", ""),
    ("faults.cut.*.edges", "edges cut", ""),
    ("faults.cut.*.fraction", "share of edges cut", ""),
    ("faults.liar", "lies", ""),
    ("faults.liar.*.round", "round after which liars lie", ""),
    ("faults.liar.*.until", "last round of the lie", ""),
    ("faults.liar.*.nodes", "liars", ""),
    ("faults.liar.*.fraction", "share of nodes that lie", ""),
    ("faults.liar.*.value", "value that liars send", ""),
    ("faults.liar.*.offset", "offset that liars add", ""),
    ("faults.liar.*.magnitude", "size of the lies", ""),
    ("measure", "measure", ""),
    ("measure.quantiles", "quantiles", ""),
    ("measure.tolerance", "tolerance", ""),
    ("measure.settle", "settling measured", ""),
    ("measure.messages", "messages counted", ""),
    ("measure.norm", "norm", ""),
    ("measure.relative", "relative error", ""),
    ("measure.goal", "goal", ""),
    ("vary", "settings", ""),
    ("case", "case", ""),
];

/// `column` is a key, as the results head it. A rule's parameter goes by its own name.
fn words_and_unit(column: &str) -> Option<(&str, &'static str)> {
    let key = column.strip_prefix("vary.").unwrap_or(column);
    if let Some((_, parameter)) = key.split_once(".params.") {
        return Some((parameter, ""));
    }
    LABELS
        .iter()
        .find(|(pattern, ..)| keys::matches(pattern, key))
        .map(|&(_, words, unit)| (words, unit))
}

/// Such as `delay, in rounds`. A column that is no key keeps its name.
pub fn for_an_axis(column: &str) -> String {
    match words_and_unit(column) {
        Some((words, "")) => words.into(),
        Some((words, unit)) => format!("{words}, {unit}"),
        None => column.into(),
    }
}

/// `topology.n = 10, messages.delay = 2` becomes `nodes = 10, delay = 2`.
pub fn keys_in_words(text: &str) -> String {
    let mut reworded = String::new();
    for part in text.split_inclusive(" = ") {
        let Some(before_sign) = part.strip_suffix(" = ") else { return reworded + part };
        let key = before_sign.rsplit([' ', '(']).next().unwrap_or(before_sign);
        reworded += &before_sign[..before_sign.len() - key.len()];
        reworded += words_and_unit(key).map_or(key, |(words, _)| words);
        reworded += " = ";
    }
    reworded
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_key_has_its_words() {
        for key in keys::ALL {
            assert!(
                words_and_unit(key).is_some_and(|(words, _)| !words.contains(['.', '_'])),
                "{key}"
            );
        }
        assert_eq!(LABELS.len(), keys::ALL.len());
        let text = "a.csv (faults.cut.0.round = 5), algorithm.params.step = 2, δ = 1";
        assert_eq!(keys_in_words(text), "a.csv (round of the cut = 5), step = 2, δ = 1");
    }
}
