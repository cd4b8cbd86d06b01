//! Says before a run where trimming cannot work.

use super::single::Experiment;
use crate::base::error::Result;
use crate::base::wording::{count, listed};
use crate::simulate::Tuning;

/// Each is of the first network or round that it holds in.
#[derive(Default)]
pub struct Weaknesses {
    pub too_few_neighbours: Option<String>,
    pub outnumbered: Option<String>,
}

impl Weaknesses {
    pub fn of(experiment: &Experiment) -> Result<Self> {
        let scenario = &experiment.config.scenario;
        let trim = scenario.algorithm.trim;
        // A rule of the user's own may deal with liars in its own way.
        if trim == 0 && (scenario.faults.liar.is_empty() || scenario.rule.is_some()) {
            return Ok(Self::default());
        }
        let plan = experiment.plan(Tuning::default())?;
        let describe = |nodes: Vec<u32>, first_round: u64| {
            let names =
                listed(nodes.iter().map(|&node| experiment.network.names.get(node as usize)));
            let when =
                if first_round > 1 { format!(" from round {first_round}") } else { String::new() };
            (!nodes.is_empty()).then(|| format!("{}{when} ({names})", count(nodes.len(), "node")))
        };
        let short = plan
            .stages
            .iter()
            .find_map(|stage| describe(stage.short_of_neighbours(trim), stage.after + 1));
        let outnumbered_in = |round: u64| {
            describe(plan.stage_in(round).outnumbered(&plan.liars, trim, round), round)
        };
        let outnumbered = plan.first_rounds_of_periods().into_iter().find_map(outnumbered_in);
        Ok(Self {
            too_few_neighbours: short.map(|nodes| format!("algorithm.trim = {trim} needs {} neighbours; there are too few neighbours at {nodes}, where less is trimmed", 2 * trim + 1)),
            outnumbered: outnumbered.map(|nodes| format!("more liars are heard than trimmed at {nodes}, so the lies get through")),
        })
    }
}
