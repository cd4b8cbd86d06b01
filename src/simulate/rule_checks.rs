//! Refuses a rule that is not there, or that cannot run in this scenario or on this network.

use super::faults::OnLoss;
use super::scenario::Scenario;
use super::stages::Stage;
use crate::base::error::{Result, invalid};
use crate::base::wording::{nearest, quoted};
use crate::rules::formula::Formula;
use crate::rules::{JACOBI, NamedRule, RuleBody, shipped};

pub fn check_rule(scenario: &Scenario, stages: &[Stage]) -> Result<()> {
    let Some(rule) = &scenario.rule else { return Ok(()) };
    check_exists(rule)?;
    if let Some(formula) = rule.formula() {
        check_settings(scenario, &rule.name)?;
        check_links(formula, &stages[0])?;
    }
    Ok(())
}

pub fn check_exists(rule: &NamedRule) -> Result<()> {
    if !matches!(rule.body, RuleBody::Missing) {
        return Ok(());
    }
    let names = shipped::ALL.iter().map(|rule| rule.name).chain([JACOBI]);
    let fix = match nearest(&rule.name, names) {
        Some(name) if !rule.name.contains('.') => format!("did you mean `{name}`?"),
        _ => "`ss-iter init` lists the shipped ones, and a path in a config counts from the config's folder.".into(),
    };
    Err(invalid!(
        "algorithm.rule is {}, which is no shipped rule and no file; {fix} If it is Rust code, run the program that was built with it",
        quoted(&rule.name)
    ))
}

fn check_settings(scenario: &Scenario, name: &str) -> Result<()> {
    let Scenario { algorithm, faults, messages, .. } = scenario;
    let of_jacobi = [
        (algorithm.guard, "algorithm.guard", "use finite(…) and clip(…)"),
        (algorithm.trim > 0, "algorithm.trim", "use rank(…)"),
        (
            algorithm.relaxation != 1.0 || algorithm.auto_relaxation,
            "algorithm.relaxation",
            "write it",
        ),
        (faults.on_loss == OnLoss::Drop, "faults.on_loss = \"drop\"", "use `fresh`"),
    ];
    if let Some((_, key, instead)) = of_jacobi.into_iter().find(|(is_set, ..)| *is_set) {
        return Err(invalid!(
            "{key} belongs to {JACOBI}, and the rule {name} is a formula; remove it, and {instead} in the rule"
        ));
    }
    if messages.bits.is_some() && messages.range.is_none() {
        return Err(invalid!(
            "messages.bits needs messages.range with the rule {name}, as nothing tells how large a formula's numbers get; give [low, high]"
        ));
    }
    Ok(())
}

/// Crashes and cuts take both directions of a link away, so the whole network tells.
fn check_links(formula: &Formula, whole: &Stage) -> Result<()> {
    match &formula.needs_both_ways {
        Some(reason) if !whole.system().links().is_mutual() => Err(invalid!(
            "some links go only one way; make the network undirected, or send all neighbours the same\n{reason}"
        )),
        _ => Ok(()),
    }
}
