//! The pictures of one trial: node against round, and the animation with its commentary.

use std::f64::consts::TAU;

use super::trace_heatmap::TraceHeatmap;
use crate::base::error::Result;
use crate::base::wording::count;
use crate::experiment::Experiment;
use crate::pictures::plot::animation::{Animation, MOST_EDGES, Scene};
use crate::pictures::plot::{Caption, Figure, Sheet, typeset};
use crate::rules::Goal;
use crate::simulate::trace::{Digest, Still, TracedTrial};
use crate::simulate::{Scenario, Stage};

/// In hundredths of a second.
const STEP: u16 = 12;
const HOLD: u16 = 150;

pub struct TraceFigures<'a> {
    pub experiment: &'a Experiment,
    pub trial: TracedTrial,
    pub digest: &'a Digest,
    pub sheet: Sheet,
}

impl<'a> TraceFigures<'a> {
    fn faults(&self) -> Vec<(f64, String)> {
        Scenario::marks([&self.experiment.config.scenario])
            .into_iter()
            .map(|(round, name)| (round as f64, name))
            .collect()
    }

    pub fn heatmap(&self) -> Figure {
        let Experiment { config, network, .. } = self.experiment;
        let TracedTrial { number, delta } = self.trial;
        let heatmap = TraceHeatmap {
            digest: self.digest,
            names: &network.names,
            first_round: 0,
            delta,
            caption: Caption {
                title: config.name.clone(),
                detail: format!("trial {number}, δ = {}", typeset(delta)),
            },
            error_name: match config.scenario.measure.goal {
                Goal::Solution => "error |O − u|",
                goal => goal.error_name(),
            },
            hole: if config.scenario.faults.liar.is_empty() { "down" } else { "down or lying" },
            faults: self.faults(),
            sheet: self.sheet,
        };
        heatmap.draw()
    }

    fn places(&self) -> Vec<(f64, f64)> {
        let network = &self.experiment.network;
        let stride = self.digest.dot_stride;
        let n = network.system.len();
        let positions = network.positions.as_ref();
        let latitude = positions
            .filter(|positions| positions.geographic)
            .map_or(0.0, |positions| positions.points[0][1]);
        let place = |node: usize| match positions {
            Some(positions) => (
                positions.points[node][0] * latitude.to_radians().cos().max(0.1),
                positions.points[node][1],
            ),
            None => (TAU * node as f64 / n as f64).sin_cos(),
        };
        (0..n).step_by(stride).map(place).collect()
    }

    /// What is going on in a still, in words that need no paper, and whether to dwell on it.
    fn commentary(
        &self,
        still: &Still,
        before: Option<&Still>,
        curve: &[(f64, f64)],
    ) -> (String, bool) {
        let scenario = &self.experiment.config.scenario;
        let faults = &scenario.faults;
        let starts_in_order = scenario.formula().is_some() && !scenario.start.arbitrary;
        let round = still.round;
        let change = faults.changes().into_iter().find(|(after, _)| after + 1 == round);
        if faults.corrupt.iter().any(|corruption| corruption.round == round) {
            return ("A fault scrambles the values of some nodes.".into(), true);
        } else if let Some((_, names)) = change {
            let sentence = |name| match name {
                "crash" => "Some nodes crash.",
                "return" if starts_in_order => "Nodes come back, and start afresh.",
                "return" => "Nodes come back, with arbitrary values.",
                "cut" => "Some links are cut.",
                _ => "Links are mended.",
            };
            return (
                names.split(", ").map(sentence).collect::<Vec<_>>().join(" ")
                    + " The right values may change.",
                true,
            );
        }
        if let Some((_, name)) = scenario.turning_points().find(|(after, _)| after + 1 == round) {
            let sentence = match name {
                "lie" => "Some nodes begin to lie.",
                "truth" => "Some liars tell the truth again.",
                _ => "The inputs jump, and the right values with them.",
            };
            return (sentence.into(), true);
        }
        let Some(before) = before else {
            let first =
                if starts_in_order { "as the rule says" } else { "with an arbitrary value" };
            return (format!("Every node starts {first}."), true);
        };
        let marks = self.faults();
        let since = marks.iter().rev().find(|mark| mark.0 < round as f64);
        let until = marks.iter().find(|mark| mark.0 >= round as f64);
        // The last fifth of the rounds between two faults shows whether they settle, and where.
        let stretch = curve.iter().filter(|point| {
            since.is_none_or(|mark| point.0 > mark.0) && until.is_none_or(|mark| point.0 < mark.0)
        });
        let errors: Vec<f64> = stretch.map(|point| point.1).collect();
        let tail = &errors[errors.len() - errors.len().div_ceil(5)..];
        let (least, most) = tail.iter().fold((f64::INFINITY, 0.0_f64), |(least, most), &error| {
            (least.min(error), most.max(error))
        });
        // However slowly it moves, an error that keeps to one direction has not settled.
        let is_steady = most <= 1.001 * least;
        let has_trend = tail.is_sorted() || tail.iter().rev().is_sorted();
        let is_noise = !has_trend && most < 3.0 * least;
        let is_at_that_level = (least / 1.5..=1.5 * most).contains(&still.largest);
        let has_settled = tail.len() > 2 && (is_steady || is_noise) && is_at_that_level;
        let is_falling = still.largest < before.largest;
        let wrong = |still: &Still| {
            still.errors.iter().filter(|&&error| f64::from(error) > 2.0 * most).count()
        };
        let words = match since {
            _ if still.largest.is_infinite() => "Some values are no longer finite numbers.",
            _ if has_settled
                && self.trial.delta > 0.0
                && faults.loss + faults.weight_error == 0.0
                && scenario.regime().has_verdict =>
            {
                "Settled: only the noise of the inputs is left."
            }
            _ if has_settled => "The error has settled.",
            _ if still.largest > 1.5 * before.largest => "The error grows.",
            _ if !scenario.regime().has_verdict && is_falling => "The error falls.",
            _ if !scenario.regime().has_verdict => "Each node goes on with the same rule.",
            Some(_) if wrong(still) > wrong(before) => "The damage spreads to the neighbours.",
            Some(_) if is_falling => "Nobody resets anything. The same rule makes the damage fade.",
            _ => "Each node combines its own input with its neighbours' values.",
        };
        (words.into(), false)
    }

    pub fn gif(&self) -> Result<Vec<u8>> {
        let Experiment { config, network, .. } = self.experiment;
        let Digest { stills, dot_stride, .. } = self.digest;
        let links = network.system.links();
        let stages = self.experiment.site().stages(&config.scenario)?;
        let curve = self.digest.curve();
        let shown = *dot_stride == 1 && links.entry_count() <= 2 * MOST_EDGES;
        let mut edges: Vec<[usize; 2]> = Vec::new();
        if shown {
            let once = links.entries().filter(|&(i, j, _)| i < j || links.get(j, i) == 0.0);
            edges.extend(once.map(|(i, j, _)| [i, j]));
        }
        let has = |stage: &Stage, ends: &[usize; 2]| match ends
            .map(|node| stage.nodes.binary_search(&(node as u32)))
        {
            [Ok(i), Ok(j)] => stage.exact.links().get(i, j) != 0.0,
            _ => false,
        };
        let thinned =
            if *dot_stride > 1 { format!(", one in {dot_stride} shown") } else { String::new() };
        let title = format!("{}: {}{thinned}", config.name, count(network.system.len(), "node"));
        let animation = Animation {
            sheet: self.sheet,
            title: &title,
            places: self.places(),
            edges: edges.clone(),
            curve: curve.clone(),
            delta: self.trial.delta,
            faults: self.faults(),
        };
        let scene = |(index, still): (usize, &'a Still)| {
            let (words, dwell) =
                self.commentary(still, index.checked_sub(1).map(|before| &stills[before]), &curve);
            let stage = stages[1..].iter().rfind(|stage| stage.after < still.round);
            Scene {
                round: still.round,
                errors: &still.errors,
                largest: still.largest,
                edges: stage
                    .map(|stage| edges.iter().map(|ends| has(stage, ends)).collect())
                    .unwrap_or_default(),
                pause: if dwell || index + 1 == stills.len() {
                    HOLD
                } else if words.contains("spreads") {
                    4 * STEP
                } else {
                    STEP
                },
                words,
            }
        };
        animation.gif(stills.iter().enumerate().map(scene))
    }
}
