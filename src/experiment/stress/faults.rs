//! The rows of the card.

use crate::base::error::{Result, invalid};
use crate::base::wording::{quoted, suggestion};

/// The last round in which any of the faults begins or ends.
pub const LAST_EVENT: u64 = 40;
/// No fault puts a larger number into the network.
pub const LARGEST_FAULT: f64 = 10.0;

pub struct StressFault {
    pub name: &'static str,
    /// As they stand in a `[[case]]`. The least `fraction` is one node.
    pub settings: &'static str,
    /// About how many a node has.
    pub turns_in_a_round: u64,
}

const fn row(name: &'static str, settings: &'static str) -> StressFault {
    StressFault { name, settings, turns_in_a_round: 1 }
}

pub const NONE: StressFault = row("none", "");

#[rustfmt::skip]
const ALL: [StressFault; 12] = [
    NONE,
    row("arbitrary-start", "start.arbitrary = true"),
    row("corruption", "faults.corrupt = [{ round = 20, fraction = 1e-9, magnitude = 10 }]"),
    row("nan", "faults.corrupt = [{ round = 20, fraction = 1e-9, kind = 'nan' }]"),
    row("jump", "input.jump = [{ round = 20, fraction = 1e-9, size = 1 }]\nfaults.redraw = true"),
    row("brief-liar", "faults = { redraw = true, liar = [{ round = 20, until = 40, fraction = 1e-9, value = 10 }] }"),
    row("liar", "faults = { redraw = true, liar = [{ round = 20, fraction = 1e-9, value = 10 }] }"),
    row("crash", "faults = { redraw = true, crash = [{ round = 20, fraction = 1e-9 }] }"),
    row("loss", "faults.loss = 0.3"),
    row("delay", "messages.delay = 2"),
    row("noise", "messages.noise = 0.001"),
    StressFault { turns_in_a_round: 3, ..row("asynchrony", "schedule.kind = 'random'") },
];

/// In the order of the `names`, each once; or all, if there are none.
pub fn named(names: &[String]) -> Result<Vec<&'static StressFault>> {
    if names.is_empty() {
        return Ok(ALL.iter().collect());
    }
    let mut faults: Vec<&StressFault> = Vec::new();
    for name in names {
        let word = name.trim().to_lowercase().replace(['_', ' '], "-");
        let Some(fault) = ALL.iter().find(|fault| fault.name == word) else {
            let hint = suggestion(&word, ALL.iter().map(|fault| fault.name));
            return Err(invalid!("--faults: there is no fault {}; {hint}", quoted(name)));
        };
        if !faults.iter().any(|earlier| earlier.name == fault.name) {
            faults.push(fault);
        }
    }
    Ok(faults)
}
