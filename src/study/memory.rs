//! Refuses a run that the machine cannot hold.

use crate::error::{Result, invalid};
use crate::simulate::Plan;
use crate::sweep::memory_needed;
use crate::wording::rounded;

pub fn in_units(bytes: f64) -> String {
    if bytes < 1e9 {
        format!("{} MB", rounded(bytes / 1e6, 2))
    } else {
        format!("{} GB", rounded(bytes / 1e9, 2))
    }
}

/// RAM and swap, where the system tells.
fn installed_memory() -> Option<f64> {
    let text = std::fs::read_to_string("/proc/meminfo").ok()?;
    let kibibytes = |key: &str| {
        text.lines()
            .find_map(|line| line.strip_prefix(key)?.split_whitespace().next()?.parse::<f64>().ok())
    };
    Some(1024.0 * (kibibytes("MemTotal:")? + kibibytes("SwapTotal:").unwrap_or(0.0)))
}

pub fn check_memory(plan: &Plan, trials: u64) -> Result<()> {
    let needed = memory_needed(plan, trials);
    match installed_memory() {
        Some(installed) if needed > installed => Err(invalid!(
            "this run needs about {} of memory and the machine has {}; lower --threads or use a smaller network",
            in_units(needed),
            in_units(installed)
        )),
        _ => Ok(()),
    }
}
