//! What `analyze` prints, as JSON or for people.

use serde::Serialize;

use super::stages::{StageReport, Verdict, poisoning};
use crate::base::wording::{count, listed, rounded, short};
use crate::experiment::single::Experiment;
use crate::experiment::verdict::{disconnection, fate, picks};
use crate::numerics::theory::{Analysis, Budget, Convergence, Delivery, Ground, Reference, Timing};
use crate::simulate::Shortcut;

#[derive(Serialize)]
pub struct Report {
    name: String,
    verdict: Verdict,
    #[serde(flatten)]
    pub analysis: Analysis,
    #[serde(flatten)]
    budget: Option<Budget>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    stages: Vec<StageReport>,
}

fn row(name: &str, value: Option<String>, estimated: bool, meaning: &str) -> String {
    let mark = if estimated && value.is_some() { " (an estimate)" } else { "" };
    format!("  {name:<20}{:<12} {meaning}{mark}", value.as_deref().unwrap_or("none"))
}

impl Report {
    pub fn new(
        experiment: &Experiment,
        convergence: &Convergence,
        mut analysis: Analysis,
        mut budget: Option<Budget>,
        stages: Vec<StageReport>,
    ) -> Self {
        let system = &experiment.network.system;
        let regime = experiment.config.scenario.regime();
        let mut verdict = Verdict::of(convergence);
        let uncovered = format!(
            "The theorem does not cover {}. The figures below are of the plain algorithm;",
            listed(experiment.config.scenario.obstacles_to(Shortcut::Verdict))
        );
        let opening = match verdict {
            Verdict::Theorem => "The theorem applies (‖B‖ < 1):",
            _ if !regime.has_verdict => &uncovered,
            _ if regime.momentum > 0.0 => "The theorem is for plain rounds;",
            _ if system.c1().is_some() => "The theorem does not apply (messages are lost or late):",
            _ => "The theorem does not apply (‖B‖ ≥ 1):",
        };
        let mut explanation = format!("{opening} {}.", fate(system, regime, convergence));
        // A singular W gives B the eigenvalue 1.
        let radius = convergence.spectrum.signed;
        if convergence.ground == Ground::Theorem && !analysis.figures.normalized {
            explanation += "\nW is not normalized (a diagonal entry is below 1), so only the paper's asynchronous constant may fail.";
        } else if radius.high >= 1.0 && radius.low <= 1.0 && Reference::check(system).is_err() {
            explanation +=
                "\nW is singular to working precision, so there is no unique solution to reach.";
        }
        // With faults that change the system, the verdict is that of the worst network in use.
        let scenario = &experiment.config.scenario;
        if let Some(worst) = stages.iter().rev().max_by_key(|stage| stage.verdict)
            && regime.has_verdict
            && (worst.verdict != verdict || scenario.faults.weight_error > 0.0)
        {
            verdict = worst.verdict;
            explanation = worst.headline(scenario);
        }
        if let Some((poisoned, reason)) = poisoning(system, scenario)
            && poisoned > verdict
        {
            verdict = poisoned;
            explanation = reason;
        }
        if (verdict == Verdict::Diverges || !regime.has_verdict)
            && let Some(budget) = &mut budget
        {
            *budget = Budget::none(budget.tolerance);
        }
        analysis.converges = (verdict != Verdict::Unknown).then_some(verdict != Verdict::Diverges);
        analysis.explanation = explanation;
        Self { name: experiment.config.name.clone(), verdict, analysis, budget, stages }
    }

    pub fn for_people(&self, experiment: &Experiment) -> String {
        let figures = &self.analysis.figures;
        let network = &experiment.network;
        let mut lines = vec![format!(
            "{}: {}, {}, {}",
            self.name,
            count(figures.n, "node"),
            network.system.describe_edges(),
            count(figures.components, "component")
        )];
        lines.extend(disconnection(network, figures).map(|note| format!("Note: {note}.")));
        lines.extend(picks(&experiment.config).map(|picks| picks + "."));
        let worst: Vec<String> = (self.analysis.worst_rows.iter())
            .map(|row| format!("{} ({})", network.names.describe(row.index), short(row.norm)))
            .collect();
        lines.push(format!(
            "\n{}\nWorst rows, by Σ|B|: {}\n",
            self.analysis.explanation,
            worst.join(", ")
        ));
        lines.extend(self.figures(experiment));

        if !self.stages.is_empty() {
            lines.push("\nAll that is of the whole network, with exact weights. With the faults, the nodes run on:".into());
            lines.extend(self.stages.iter().map(StageReport::for_people));
        }
        lines.extend(self.budget.iter().flat_map(|budget| budget_rows(budget, experiment)));
        lines.join("\n") + "\n"
    }

    fn figures(&self, experiment: &Experiment) -> Vec<String> {
        let analysis = &self.analysis;
        let figures = &self.analysis.figures;
        let number = |name, value: Option<f64>, estimated, meaning: &str| {
            row(name, value.map(short), estimated, meaning)
        };
        let gain = |name, value: Option<f64>, exists: Option<bool>, estimated, meaning: &str| {
            match value {
                None if exists == Some(true) => row(
                    name,
                    Some("not found".into()),
                    false,
                    "too large, or too costly without --thorough",
                ),
                value => number(name, value, estimated, meaning),
            }
        };
        let looseness = (figures.c1.zip(analysis.worst_case_gain))
            .map(|(c1, gain)| format!("; c₁ is {} times this", rounded(c1 / gain, 3)));
        let inverse = match analysis.messages_with_inverse {
            Some(messages) => format!("a precomputed W⁻¹ would need {messages}"),
            None => "a precomputed W⁻¹ would need at least as many".into(),
        };
        let synchronously = analysis.converges_synchronously;
        let always = analysis.converges_asynchronously;
        let mut rows = vec![
            number("‖A‖", Some(figures.norm_a), false, "the largest weight of a node's own input"),
            number(
                "‖B‖",
                Some(figures.norm_b),
                false,
                "the theorem's rate: error left after a round",
            ),
            number(
                "spectral radius",
                analysis.spectral_radius,
                analysis.spectral_radius_estimated,
                "the true rate of plain synchronous rounds",
            ),
            number(
                "that of |B|",
                analysis.abs_spectral_radius,
                analysis.abs_spectral_radius_estimated,
                "without momentum, every schedule converges if this is below 1",
            ),
            number("c₁", figures.c1, false, "the theorem's steady error per unit of δ"),
            gain(
                "worst-case gain",
                analysis.worst_case_gain,
                synchronously,
                analysis.worst_case_gain_estimated,
                &format!(
                    "the true worst such error in synchronous rounds{}",
                    looseness.unwrap_or_default()
                ),
            ),
            gain(
                "asynchronous gain",
                analysis.asynchronous_gain,
                if analysis.momentum == 0.0 { always } else { None },
                false,
                "the steady error per unit of δ that no schedule exceeds",
            ),
            gain(
                "RMS gain",
                analysis.rms_gain,
                synchronously,
                analysis.rms_gain_estimated,
                "the largest deviation of a node in synchronous rounds, under independent unit noise",
            ),
            row(
                "messages per round",
                Some(analysis.messages_per_round.to_string()),
                false,
                &inverse,
            ),
        ];
        if let Some((with, without)) = analysis.rms_gain.zip(analysis.rms_gain_without_momentum) {
            let meaning =
                format!("momentum lets through {} times as much noise", rounded(with / without, 3));
            rows.insert(
                rows.len() - 1,
                number("without momentum", Some(without), analysis.rms_gain_estimated, &meaning),
            );
        }
        if experiment.config.scenario.regime().timing != Timing::Synchronous
            || analysis.momentum > 0.0
        {
            let meaning = if analysis.schedule_rate.is_some() {
                "the true rate of this schedule and method"
            } else {
                "rounds differ, so there is no one rate"
            };
            rows.insert(
                4,
                number(
                    "schedule's rate",
                    analysis.schedule_rate,
                    analysis.schedule_rate_estimated,
                    meaning,
                ),
            );
        }
        rows
    }
}

fn budget_rows(budget: &Budget, experiment: &Experiment) -> [String; 5] {
    let regime = experiment.config.scenario.regime();
    let faults = &experiment.config.scenario.faults;
    let start = budget.start_distance.map(|z| format!(", from a start up to {} away", short(z)));
    let rounds = |rounds: Option<u64>| rounds.map(|rounds| rounds.to_string());
    let guarantee = match regime.delivery {
        _ if !regime.has_verdict => "theory does not cover this config",
        _ if regime.momentum > 0.0 => "nothing is guaranteed with momentum",
        _ if faults.weight_error > 0.0 && budget.max_delta.is_none() => {
            "the weights' errors alone may exceed the tolerance"
        }
        Delivery::Reliable if faults.events() > 0 => {
            "by the tight bound, at δ = 0, from the start or the latest fault"
        }
        Delivery::Reliable => "by the tight bound, at δ = 0",
        _ => "nothing is guaranteed under loss or delay",
    };
    let steady = if regime.bounded_input {
        "once the start is forgotten"
    } else {
        "gaussian input has no limit"
    };
    [
        format!(
            "\nFor an error of at most {}{}:",
            short(budget.tolerance),
            start.unwrap_or_default()
        ),
        row("rounds guaranteed", rounds(budget.rounds_guaranteed), false, guarantee),
        row(
            "rounds predicted",
            rounds(budget.rounds_predicted),
            budget.rounds_predicted_estimated,
            "by following the error under this schedule",
        ),
        row("largest δ", budget.max_delta.map(short), false, steady),
        row(
            "largest δ, by c₁",
            budget.max_delta_guaranteed.map(short),
            false,
            "as the theorem has it",
        ),
    ]
}
