//! Turns the user's config into a study with a case for each cell, and runs that.

use std::path::absolute;

use toml::{Table, Value};

use super::faults::StressFault;
use crate::base::error::{Error, Result, invalid};
use crate::base::progress::ShareReporter;
use crate::base::wording::listed;
use crate::experiment::config::{Design, leaves};
use crate::experiment::study::{RunOptions, RunPlan, run_whole};
use crate::rules::JACOBI;
use crate::simulate::check_exists;
use crate::simulate::sweep::Cell;

const TOLERANCE: f64 = 1e-6;
/// About the most rounds of a cell whose errors are kept.
const MOST_SAMPLES: u64 = 500;
/// The tables and keys that the rows of the card set for themselves.
const REPLACED: [&str; 6] =
    ["faults", "messages", "schedule", "input.drift", "input.jump", "start.arbitrary"];

/// A column of the card.
pub struct TestedRule {
    pub name: String,
    pub warnings: Vec<String>,
    algorithm: Table,
}

/// A cell, and how many rounds to run it for.
#[derive(Clone, Copy)]
pub struct Probe<'a> {
    pub rule: &'a TestedRule,
    pub fault: &'a StressFault,
    pub length: u64,
}

pub struct StressStudy<'a> {
    design: &'a Design,
    /// What all cases share.
    base: Table,
    pub tolerance: f64,
    /// Of the settings that were left out.
    pub warning: Option<String>,
}

fn table_in<'t>(config: &'t mut Table, name: &str) -> &'t mut Table {
    let value = config.entry(name).or_insert(Table::new().into());
    value.as_table_mut().expect("a resolved config has a table there")
}

impl<'a> StressStudy<'a> {
    /// `design` has one point.
    pub fn new(design: &'a Design, trials: u64) -> Result<Self> {
        let mut base = design.config(0)?.resolved;
        let defaults = Design::parse("topology = { kind = 'ring', n = 3 }")?.resolved;
        let is_lost = |(key, value): &(String, &Value)| {
            let table = key.split('.').next().unwrap_or(key);
            let is_default =
                leaves(&defaults).any(|(ours, default)| ours == *key && default == *value);
            (REPLACED.contains(&table) || REPLACED.contains(&key.as_str())) && !is_default
        };
        let lost = listed(leaves(&base).filter(is_lost).map(|(key, _)| key));
        let warning = (!lost.is_empty())
            .then(|| format!("stress sets the faults and the schedule itself, and ignores {lost}"));
        for key in REPLACED.into_iter().chain(["algorithm", "sweep", "measure.quantiles"]) {
            match key.split_once('.') {
                Some((table, name)) => table_in(&mut base, table).remove(name),
                None => base.remove(key),
            };
        }
        let tolerance = design.points[0].scenario.measure.tolerance.unwrap_or(TOLERANCE);
        base.insert("trials".into(), (trials as i64).into());
        table_in(&mut base, "sweep").insert("delta".into(), 0.into());
        table_in(&mut base, "measure").insert("tolerance".into(), tolerance.into());
        table_in(&mut base, "measure").insert("settle".into(), true.into());
        Ok(Self { design, base, tolerance, warning })
    }

    /// Those that `labels` stand for in `algorithm.rule`, or else the config's own. That one keeps the
    /// rest of the config's `[algorithm]`.
    pub fn rules(&self, labels: &[String]) -> Result<Vec<TestedRule>> {
        let own_algorithm = table_in(&mut self.design.config(0)?.resolved, "algorithm").clone();
        let own_name = self.rule_of(own_algorithm.clone())?.name;
        let own_label = own_algorithm.get("rule").and_then(Value::as_str).unwrap_or(&own_name);
        let mut rules: Vec<TestedRule> = Vec::new();
        let mut seen = Vec::new();
        let only_its_own = [own_label.to_owned()];
        for label in if labels.is_empty() { &only_its_own } else { labels } {
            let label = label.trim();
            if seen.contains(&label) {
                continue;
            }
            seen.push(label);
            let mut algorithm =
                if label == own_label { own_algorithm.clone() } else { Table::new() };
            algorithm.insert("rule".into(), label.into());
            let mut rule = self.rule_of(algorithm)?;
            if rules.iter().any(|earlier| earlier.name == rule.name) {
                rule.name = format!("{} ({label})", rule.name);
            }
            rules.push(rule);
        }
        Ok(rules)
    }

    fn rule_of(&self, algorithm: Table) -> Result<TestedRule> {
        let mut config = self.base.clone();
        config.insert("algorithm".into(), algorithm.clone().into());
        let design = self.design.derived(config)?;
        let scenario = &design.points[0].scenario;
        let name = match &scenario.rule {
            Some(rule) => check_exists(rule).map(|()| rule.name.clone())?,
            None => JACOBI.into(),
        };
        Ok(TestedRule { name, warnings: scenario.rule_warnings().to_vec(), algorithm })
    }

    fn design_of(&self, probes: &[Probe]) -> Result<Design> {
        let mut config = self.base.clone();
        config.insert("case".into(), probes.iter().map(case).collect::<Vec<_>>().into());
        self.design.derived(config)
    }

    /// A config that `run` repeats the `probes` from, in any folder.
    pub fn config_text(&self, probes: &[Probe]) -> Result<String> {
        let mut config = self.design_of(probes)?.resolved;
        for table in ["topology", "input"] {
            if let Some(Value::String(file)) = table_in(&mut config, table).get_mut("file") {
                let path =
                    absolute(&*file).map_err(|error| Error::reading(file.as_ref(), error))?;
                *file = path.to_string_lossy().into_owned();
            }
        }
        toml::to_string(&config).map_err(|error| invalid!("cannot write the config: {error}"))
    }

    /// The rows of each probe's results. `progress` gets the share that is done.
    pub fn run(
        &self,
        probes: &[Probe],
        progress: impl Fn(f64) -> bool + Sync,
    ) -> Result<Vec<Vec<Cell>>> {
        if probes.is_empty() {
            return Ok(Vec::new());
        }
        let design = self.design_of(probes)?;
        let go_on = || if progress(0.0) { Ok(()) } else { Err(Error::Interrupted) };
        let run_plan = RunPlan::of(&design, RunOptions::default(), |_| go_on())?;
        let results = run_whole(&run_plan, &ShareReporter::of(run_plan.work(), &progress))?;
        Ok((0..probes.len()).map(|point| results.block(point).cells).collect())
    }
}

pub fn case_name(probe: &Probe) -> String {
    format!("{}: {}", probe.rule.name, probe.fault.name)
}

fn case(probe: &Probe) -> Value {
    let mut case: Table = probe.fault.settings.parse().expect("the rows are valid TOML");
    case.insert("name".into(), case_name(probe).into());
    case.insert("algorithm".into(), probe.rule.algorithm.clone().into());
    let step = sample_step(probe.length);
    let range = [("from", probe.length % step), ("to", probe.length), ("step", step)];
    let range = range.map(|(key, rounds)| (key.to_owned(), Value::from(rounds as i64)));
    table_in(&mut case, "sweep").insert("iterations".into(), Table::from_iter(range).into());
    case.into()
}

/// It has no small factor, so that the samples of an error that swings fall on all its phases.
fn sample_step(length: u64) -> u64 {
    if length <= 4 * MOST_SAMPLES {
        return 1;
    }
    let mut step = length / MOST_SAMPLES;
    while (2..=10).any(|factor| step.is_multiple_of(factor)) {
        step += 1;
    }
    step
}
