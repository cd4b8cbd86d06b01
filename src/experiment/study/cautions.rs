//! What is said of a study before its work starts.

use std::collections::BTreeMap;

use super::run_plan::{BuiltNetwork, RunPlan};
use crate::base::error::{Result, invalid};
use crate::base::wording::{count, rounded};
use crate::experiment::cautions::{VOID_FAULTS, idle_keys, of_network};
use crate::experiment::config::Design;
use crate::experiment::saturation;
use crate::experiment::trimming::Weaknesses;
use crate::files::Notes;
use crate::numerics::network::System;
use crate::numerics::theory::outweighs;
use crate::simulate::{Hub, Scenario};

/// Between the sizes of two points' u, before that is pointed out.
const MOST_SOLUTION_RATIO: f64 = 3.0;

/// How many of a study's networks something holds of, and the first of them.
#[derive(Default)]
struct Instances {
    count: usize,
    first: Option<(usize, Option<u64>)>,
}

impl Instances {
    fn note(&mut self, built: &BuiltNetwork, holds: bool) {
        self.count += usize::from(holds);
        self.first = self.first.or(holds.then_some((built.point, built.seed)));
    }

    fn warning(&self, design: &Design, all: usize, what: &str, advice: &str) -> Option<String> {
        let (point, seed) = self.first?;
        let mut settings = Vec::new();
        if design.is_study() {
            settings.push(design.describe(point));
        }
        settings.extend(seed.map(|seed| format!("topology.seed = {seed}")));
        Some(format!(
            "{what} in {} of {all} networks (first at {}){advice}",
            self.count,
            settings.join(", ")
        ))
    }
}

/// What there is to warn of in the networks of a study.
#[derive(Default)]
pub struct Doubts {
    networks: usize,
    disconnected: Instances,
    outside_the_theorem: Instances,
    unsure_momentum: Instances,
    hubs: Instances,
    too_few_neighbours: Instances,
    outnumbered: Instances,
    saturated: Instances,
    first_saturation: Option<String>,
    /// For each key that is "auto", the least and the most that it came to.
    picks: BTreeMap<&'static str, [f64; 2]>,
    /// By point, if its error is not relative: about how large its u is.
    solution_sizes: BTreeMap<usize, f64>,
}

impl Doubts {
    pub fn note(&mut self, built: &BuiltNetwork) {
        self.networks += 1;
        self.disconnected.note(built, built.figures.components > 1);
        let config = &built.experiment.config;
        let is_about_the_solution = config.scenario.is_about_the_solution();
        self.outside_the_theorem.note(built, is_about_the_solution && built.figures.c1.is_none());
        let regime = built.experiment.config.scenario.regime();
        let is_sure = outweighs(built.figures.norm_b, regime.momentum)
            || config.scenario.algorithm.auto_momentum;
        self.unsure_momentum.note(built, regime.momentum > 0.0 && !is_sure);
        let hub = Hub::that_slows(&built.experiment.network.system, config.scenario.schedule.kind);
        self.hubs.note(built, hub.is_some());
        // Whatever is wrong with the plan is reported by its own check.
        let weaknesses = Weaknesses::of(built.experiment).unwrap_or_default();
        self.too_few_neighbours.note(built, weaknesses.too_few_neighbours.is_some());
        self.outnumbered.note(built, weaknesses.outnumbered.is_some());
        let saturation = saturation::warning(built.experiment);
        self.saturated.note(built, saturation.is_some());
        self.first_saturation = self.first_saturation.take().or(saturation);
        if is_about_the_solution && !config.scenario.measure.relative && built.figures.c1.is_some()
        {
            let size = solution_size(&built.experiment.network.system)
                * config.scenario.input.center.largest_magnitude();
            self.solution_sizes.entry(built.point).or_insert(size);
        }
        for (key, value) in config.picks() {
            let [least, most] = self.picks.entry(key).or_insert([value; 2]);
            *least = least.min(value);
            *most = most.max(value);
        }
    }

    /// Once every network has been noted.
    pub fn notes(&self, run_plan: &RunPlan) -> Result<Notes> {
        let design = run_plan.design;
        let mut notes = if design.is_single() {
            of_network(&run_plan.experiment(0, 0)?, &run_plan.meta.network)?
        } else {
            self.of_many_networks(design)
        };
        let scenarios: Vec<&Scenario> = design.points.iter().map(|point| &point.scenario).collect();
        notes.warnings.extend(idle_keys(&scenarios));
        for doubt_of in VOID_FAULTS {
            let points = scenarios.iter().enumerate();
            let mut found = points.filter_map(|(point, it)| Some((point, doubt_of(it)?)));
            let Some((point, mut doubt)) = found.next() else { continue };
            let more = found.count();
            if more > 0 {
                doubt += &format!(" (and at {more} more)");
            }
            notes.warnings.push(design.at_point(point, invalid!("{doubt}")).to_string());
        }
        Ok(notes)
    }

    fn of_many_networks(&self, design: &Design) -> Notes {
        let mut notes = Notes::default();
        let saturation = format!(": {}", self.first_saturation.as_deref().unwrap_or_default());
        let kinds = [
            (&self.disconnected, "some nodes are disconnected", ""),
            (
                &self.outside_the_theorem,
                "‖B‖ is not below 1",
                ", so the paper's theorem does not apply there; `ss-iter analyze` tells which converge",
            ),
            (
                &self.unsure_momentum,
                "with momentum, convergence is not guaranteed",
                "; `ss-iter analyze` tells which converge",
            ),
            (
                &self.hubs,
                "a hub makes each round take about n times its degree in steps",
                "; `round-robin` has no such wait",
            ),
            (&self.too_few_neighbours, "some nodes have too few neighbours to trim in full", ""),
            (&self.outnumbered, "some nodes hear more liars than they trim", ""),
            (&self.saturated, "messages.range is too narrow", &saturation),
        ];
        for (instances, what, advice) in kinds {
            notes.warnings.extend(instances.warning(design, self.networks, what, advice));
        }
        notes.warnings.extend(shared_layouts(design));
        self.compare_solutions(design, &mut notes);
        for (key, [least, most]) in &self.picks {
            let range = if least == most {
                least.to_string()
            } else {
                format!("from {least} to {most}; the metadata has each point's")
            };
            notes.remarks.push(format!("\"auto\" picked {key} {range}"));
        }
        notes
    }

    fn compare_solutions(&self, design: &Design, notes: &mut Notes) {
        let sizes = self.solution_sizes.iter().filter(|(_, size)| size.is_normal());
        let smallest = sizes.clone().min_by(|a, b| a.1.total_cmp(b.1));
        let largest = sizes.max_by(|a, b| a.1.total_cmp(b.1));
        if let Some((smallest, largest)) = smallest.zip(largest)
            && largest.1 / smallest.1 >= MOST_SOLUTION_RATIO
        {
            notes.remarks.push(format!(
                "u is roughly {} times smaller at {} than at {}, and errors shrink with it; to compare them, set measure.relative = true",
                rounded(largest.1 / smallest.1, 2),
                design.describe(*smallest.0),
                design.describe(*largest.0)
            ));
        }
    }
}

/// An estimate of u when every input is 1: the one value that balances all the equations added together.
fn solution_size(system: &System) -> f64 {
    let links: f64 = system.links().entries().map(|(_, _, weight)| weight).sum();
    (system.len() as f64 / (system.diagonal().iter().sum::<f64>() + links)).abs()
}

/// Points that begin at neighbouring seeds look like independent repeats, and are not.
fn shared_layouts(design: &Design) -> Option<String> {
    let points = design.points.iter().enumerate();
    let mut ranges: Vec<_> =
        points.filter_map(|(index, point)| Some((point.layout_seeds()?, index))).collect();
    ranges.sort_by_key(|(seeds, _)| (*seeds.start(), *seeds.end()));
    for pair in ranges.windows(2) {
        let (earlier, one) = &pair[0];
        let (later, other) = &pair[1];
        if earlier.start() < later.start() && later.start() <= earlier.end() {
            let shared = later.end().min(earlier.end()) - later.start() + 1;
            return Some(format!(
                "the points at {} and at {} share {}, as the seeds of their layouts overlap; for independent repeats, space the seeds by topology.samples or more",
                design.describe(*one),
                design.describe(*other),
                count(shared, "layout")
            ));
        }
    }
    None
}
