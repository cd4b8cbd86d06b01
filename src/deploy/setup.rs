//! One node's part of a config, and whether that config is safe to run on a real network.

use std::sync::Arc;

use super::formula_node::FormulaSetup;
use super::sensor::{Constants, Diagonal, Source};
use super::wire::{Fingerprint, short_hash};
use crate::base::error::{Result, invalid};
use crate::base::wording::{count, quoted, short, suggestion};
use crate::experiment::Experiment;
use crate::files::table::names::{NodeIndex, plain};
use crate::node::{Guard, trim_for};
use crate::numerics::network::{System, WeightRule};
use crate::numerics::theory::{Convergence, Regime, WorkBudget, outweighs};
use crate::rules::formula::Formula;
use crate::rules::formula::Given;
use crate::simulate::{OnChange, Scenario, Shortcut, Tuning};

pub struct Setup {
    pub name: String,
    /// Those that it hears, in the order of the sources, and then those that only hear it.
    pub neighbours: Vec<String>,
    pub(super) constants: Constants,
    /// If the rule is one.
    pub(super) formula: Option<FormulaSetup>,
    /// Whether it sends its output also while it has no reading.
    pub(super) relays: bool,
    /// The largest size of a reading that the guard allows for.
    pub(super) largest_reading: Option<f64>,
    /// Where the node will not do what the config says.
    pub warnings: Vec<String>,
}

impl Setup {
    pub fn new(experiment: &Experiment, name: &str) -> Result<Self> {
        let system = &experiment.network.system;
        let scenario = &experiment.config.scenario;
        let algorithm = scenario.algorithm;
        let names = experiment.node_names();
        let node = NodeIndex::new(&names).find(&plain(name)).ok_or_else(|| {
            let hint = suggestion(name, names.iter().map(String::as_str));
            invalid!("--name: the network has no node {}; {hint}", quoted(name))
        })?;
        // Then every update shrinks the largest error, whatever the other nodes do.
        let shrinks_alone = outweighs(system.norm_b(), algorithm.momentum);
        // Theory says nothing of a formula.
        let formula = scenario.rule.as_ref().and_then(|rule| rule.formula());
        if !shrinks_alone && formula.is_none() {
            check_convergence(system, scenario)?;
        }

        let plan = experiment.plan(Tuning::default())?;
        let delta = scenario.sweep.delta.last().copied().unwrap_or(0.0);
        let guard_of = |node| Some(Guard { zero: 0.0, limit: plan.guard()?.limit(node, delta) });
        let mut sources = Vec::new();
        let mut neighbours = Vec::new();
        for (writer, link) in system.links().row(node) {
            sources.push(Source { link, guard: guard_of(writer) });
            neighbours.push(names[writer].clone());
        }
        let mut is_reader = vec![false; neighbours.len()];
        for (reader, ..) in system.links().entries().filter(|&(_, writer, _)| writer == node) {
            match neighbours.iter().position(|name| *name == names[reader]) {
                Some(source) => is_reader[source] = true,
                None => {
                    neighbours.push(names[reader].clone());
                    is_reader.push(true);
                }
            }
        }

        let mut warnings = warnings(scenario, sources.len());
        let mut diagonal = Diagonal::Fixed(system.diagonal()[node]);
        if let Some(rule) = experiment.network.rule
            && rule != WeightRule::Given
            && scenario.faults.on_change != Some(OnChange::Keep)
        {
            match obstacle_to_reweighing(rule, &sources, shrinks_alone) {
                None => diagonal = Diagonal::Reweighed,
                Some(obstacle) => warnings.push(format!(
                    "this node keeps its weights when a neighbour falls silent, since {obstacle}; set faults.on_change = \"keep\" to simulate that"
                )),
            }
        }
        if !shrinks_alone && formula.is_none() {
            warnings.push("until it has a reading this node sends no value, since with these weights a mean of its neighbours could grow without end".into());
        }
        Ok(Self {
            name: names[node].clone(),
            neighbours,
            formula: formula.map(|formula| FormulaSetup {
                formula: Arc::clone(formula),
                fingerprint: fingerprint(formula, system, &names),
                nodes: system.len(),
                start_range: scenario.start.range,
                is_reader,
            }),
            constants: Constants {
                sources,
                diagonal,
                relaxation: system.relaxation(),
                momentum: algorithm.momentum,
                trim: algorithm.trim,
                guard: guard_of(node),
                rule: scenario.rule.as_ref().and_then(|rule| rule.rust_code().cloned()),
            },
            relays: shrinks_alone,
            largest_reading: plan.guard().map(|guard| guard.largest_input(delta)),
            warnings,
        })
    }
}

/// The network is spelt as a sorted line for each entry of W, so the order of the nodes plays no part.
fn fingerprint(formula: &Formula, system: &System, names: &[String]) -> Fingerprint {
    let diagonal = system.diagonal().iter().enumerate().map(|(node, &entry)| (node, node, entry));
    let line = |(row, column, entry): (usize, usize, f64)| {
        format!("{}\t{}\t{:016x}\n", names[row], names[column], entry.to_bits())
    };
    let mut lines: Vec<String> = system.links().entries().chain(diagonal).map(line).collect();
    lines.sort();
    let [text, params] = &formula.spelling;
    [short_hash(text), short_hash(params), short_hash(&lines.concat())]
}

/// Real nodes keep to no schedule, so the config must converge under all of them.
fn check_convergence(system: &System, scenario: &Scenario) -> Result<()> {
    let algorithm = scenario.algorithm;
    let regime = Regime { momentum: algorithm.momentum, ..Regime::SYNCHRONOUS };
    let convergence = Convergence::of(system, regime, &WorkBudget::usual(system));
    if convergence.always && algorithm.trim == 0 {
        return Ok(());
    }
    let fix = if algorithm.momentum > 0.0 {
        "lower algorithm.momentum, or set it to 0"
    } else if system.relaxation() > 1.0 {
        "set algorithm.relaxation to 1 or less"
    } else if convergence.always {
        "set algorithm.trim = 0, or give each node's neighbours less weight"
    } else {
        "give each node's neighbours less weight"
    };
    Err(invalid!(
        "this config may diverge under some schedule (‖B‖ = {}), and real nodes keep to none; {fix}. `ss-iter analyze` tells more",
        short(system.norm_b())
    ))
}

fn obstacle_to_reweighing(
    rule: WeightRule,
    sources: &[Source],
    shrinks_alone: bool,
) -> Option<&'static str> {
    if matches!(rule, WeightRule::MaxDegree { .. }) {
        Some(
            "the max-degree rule could reweigh only by knowing the whole network (the laplacian rule needs no more than the neighbours)",
        )
    } else if !shrinks_alone || sources.iter().any(|source| source.link > 0.0) {
        Some("it cannot know whether the rest would still converge with new ones")
    } else {
        None
    }
}

fn warnings(scenario: &Scenario, sources: usize) -> Vec<String> {
    let mut warnings = scenario.rule_warnings().to_vec();
    if scenario.formula().is_some_and(|formula| !formula.keeps_using(Given::Input)) {
        warnings.push("this rule reads its input only in start, so it ignores all readings but the first. Nor can it mend its answer: a late start, a restart or a timeout of any node may leave all on a wrong value. `ss-iter stress` shows what it survives".into());
    }
    let trim = scenario.algorithm.trim;
    if trim_for(trim, sources) < trim {
        warnings.push(format!(
            "algorithm.trim is {trim}, but with {} this node can trim only {}",
            count(sources, "neighbour"),
            trim_for(trim, sources)
        ));
    }
    for key in scenario.obstacles_to(Shortcut::RealNodes) {
        warnings.push(format!(
            "{key} is only simulated; a node sends all 64 bits of a value, and holds a neighbour's last one until --timeout"
        ));
    }
    warnings
}
