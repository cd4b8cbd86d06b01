//! Suggestions for a command or a flag that does not exist, by its meaning rather than its spelling.

use clap::Error;
use clap::error::{ContextKind, ContextValue, ErrorKind};

use crate::experiment::config::suggestions;

/// A command, and other words for it.
const COMMANDS: [(&str, &[&str]); 9] = [
    ("run", &["simulate", "sim", "sweep", "study", "start"]),
    ("plot", &["draw", "show", "figure", "heatmap"]),
    ("init", &["new", "example", "examples", "list"]),
    ("check", &["compare", "verify", "test", "diff"]),
    ("analyze", &["info", "inspect", "theory"]),
    ("merge", &["join", "combine"]),
    ("trace", &["animate", "watch", "replay"]),
    ("calibrate", &["correct", "clean", "qc"]),
    ("track", &["smooth", "filter"]),
];

/// The flag of a command, and other words for it.
const FLAGS: [(&str, &str, &[&str]); 6] = [
    ("", "--threads", &["jobs", "cores", "cpus", "workers", "j"]),
    ("", "--out", &["output", "save"]),
    ("run", "--vary", &["sweep", "scan"]),
    ("plot", "--series", &["hue", "color", "colour", "group", "by"]),
    ("plot", "--panels", &["facet", "facets", "subplots"]),
    ("plot", "--where", &["filter", "select"]),
];

fn for_flag(command: &str, flag: &str) -> Option<String> {
    let word = flag.trim_start_matches('-').split('=').next()?.to_lowercase();
    let meant = FLAGS
        .iter()
        .find(|(owner, _, words)| ["", command].contains(owner) && words.contains(&word.as_str()));
    if let Some((_, flag, _)) = meant {
        return Some(format!("did you mean {flag}?"));
    }
    if !["run", "check", "analyze", "trace", "track"].contains(&command) {
        return None;
    }
    let key = match word.as_str() {
        "topology" | "network" | "graph" => "topology.kind".to_owned(),
        "schedule" => "schedule.kind".to_owned(),
        "weights" => "weights.rule".to_owned(),
        // As flags, these speak of a picture.
        "width" | "height" | "size" => return None,
        word => suggestions::key_for(&word.replace('-', "_"))?,
    };
    Some(format!("{key} is a config key; set it with --set {key}=VALUE"))
}

/// Puts a better tip in place of clap's, where there is one. `arguments` are those after the program.
pub fn improve(mut error: Error, arguments: &[String]) -> Error {
    let text = |kind| error.get(kind).map(ContextValue::to_string).unwrap_or_default();
    let tip = match error.kind() {
        ErrorKind::UnknownArgument if text(ContextKind::InvalidArg).starts_with('-') => {
            let is_command = |word: &&String| {
                COMMANDS.iter().any(|(command, _)| command == word) || *word == "solve"
            };
            for_flag(
                arguments.iter().find(is_command).map_or("", String::as_str),
                &text(ContextKind::InvalidArg),
            )
        }
        ErrorKind::InvalidSubcommand => {
            let word = text(ContextKind::InvalidSubcommand);
            let meant = COMMANDS.iter().find(|(_, words)| words.contains(&word.as_str()));
            let file =
                word.ends_with(".toml").then(|| format!("did you mean `ss-iter run {word}`?"));
            meant.map(|(command, _)| format!("did you mean `ss-iter {command}`?")).or(file)
        }
        _ => None,
    };
    if let Some(tip) = tip {
        error.remove(ContextKind::SuggestedArg);
        error.remove(ContextKind::SuggestedSubcommand);
        error.remove(ContextKind::Usage);
        error.insert(ContextKind::Suggested, ContextValue::StyledStrs(vec![tip.into()]));
    }
    error
}
