//! What is said before the work starts.

use std::collections::BTreeMap;

use super::liars::Weaknesses;
use crate::base::error::{Result, invalid};
use crate::base::wording::{count, in_units, rounded, spread};
use crate::cli::console::{self, Console};
use crate::cli::verdict;
use crate::experiment::Experiment;
use crate::experiment::config::Design;
use crate::experiment::study::{BuiltNetwork, RunPlan};
use crate::numerics::network::{Rule, System};
use crate::numerics::theory::{Figures, outweighs};
use crate::simulate::{Hub, OnChange, OnLoss, Rounding, Scenario};

const MOST_CHANGES_TOLD: usize = 8;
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

    fn warn(&self, design: &Design, all: usize, what: &str, advice: &str) {
        let Some((point, seed)) = self.first else { return };
        let seed = seed.map(|seed| format!("topology.seed = {seed}"));
        let place: Vec<String> =
            design.is_study().then(|| design.describe(point)).into_iter().chain(seed).collect();
        console::warn(format_args!(
            "{what} in {} of {all} networks (first at {}){advice}",
            self.count,
            place.join(", ")
        ));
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
    /// For each key that is "auto", the least and the most that it came to.
    picks: BTreeMap<&'static str, [f64; 2]>,
    /// By point, if its error is not relative: about how large its u is.
    solution_sizes: BTreeMap<usize, f64>,
}

impl Doubts {
    pub fn note(&mut self, built: &BuiltNetwork) {
        self.networks += 1;
        self.disconnected.note(built, built.figures.components > 1);
        self.outside_the_theorem.note(built, built.figures.c1.is_none());
        let config = &built.experiment.config;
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
        if !config.scenario.measure.relative && built.figures.c1.is_some() {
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

    pub fn warn(&self, run_plan: &RunPlan, console: Console) -> Result<()> {
        let design = run_plan.design;
        if design.is_single() {
            warn_about_one(&run_plan.experiment(0, 0)?, &run_plan.meta.network, console)?;
        } else {
            self.disconnected.warn(design, self.networks, "some nodes are disconnected", "");
            let advice = ", so the paper's theorem does not apply there; `ss-iter analyze` tells which converge";
            self.outside_the_theorem.warn(design, self.networks, "‖B‖ is not below 1", advice);
            let advice = "; `ss-iter analyze` tells which converge";
            self.unsure_momentum.warn(
                design,
                self.networks,
                "with momentum, convergence is not guaranteed",
                advice,
            );
            let what = "a hub makes each round take about n times its degree in steps";
            self.hubs.warn(design, self.networks, what, "; `round-robin` has no such wait");
            self.too_few_neighbours.warn(
                design,
                self.networks,
                "some nodes have too few neighbours to trim in full",
                "",
            );
            self.outnumbered.warn(
                design,
                self.networks,
                "some nodes hear more liars than they trim",
                "",
            );
            warn_of_shared_layouts(design);
            self.compare_solutions(design, console);
            for (key, [least, most]) in &self.picks {
                let range = if least == most {
                    least.to_string()
                } else {
                    format!("from {least} to {most}; the metadata has each point's")
                };
                console.say(format_args!("\"auto\" picked {key} {range}"));
            }
        }
        let scenarios = || design.points.iter().map(|point| &point.scenario);
        if scenarios().any(|scenario| scenario.faults.burst.is_some())
            && scenarios().all(|scenario| scenario.faults.loss == 0.0)
        {
            console::warn("faults.burst has no effect without faults.loss");
        }
        let says_how = |scenario: &Scenario| {
            scenario.messages.range.is_some() || scenario.messages.rounding != Rounding::Nearest
        };
        if scenarios().any(says_how) && scenarios().all(|scenario| scenario.messages.bits.is_none())
        {
            console::warn(
                "messages.range and messages.rounding have no effect without messages.bits",
            );
        }
        for doubt in [late_corruption, late_change, ignored_drop] {
            let mut found = design
                .points
                .iter()
                .enumerate()
                .filter_map(|(index, point)| Some((index, doubt(&point.scenario)?)));
            if let Some((point, doubt)) = found.next() {
                let more = Some(found.count())
                    .filter(|&more| more > 0)
                    .map(|more| format!(" (and at {more} more)"));
                console::warn(
                    design.at_point(point, invalid!("{doubt}{}", more.unwrap_or_default())),
                );
            }
        }
        Ok(())
    }

    fn compare_solutions(&self, design: &Design, console: Console) {
        let sizes = self.solution_sizes.iter().filter(|(_, size)| size.is_normal());
        let smallest = sizes.clone().min_by(|a, b| a.1.total_cmp(b.1));
        let largest = sizes.max_by(|a, b| a.1.total_cmp(b.1));
        if let Some((smallest, largest)) = smallest.zip(largest)
            && largest.1 / smallest.1 >= MOST_SOLUTION_RATIO
        {
            console.say(format_args!("u is roughly {} times smaller at {} than at {}, and errors shrink with it; to compare them, set measure.relative = true",
rounded(largest.1 / smallest.1, 2), design.describe(*smallest.0), design.describe(*largest.0)));
        }
    }
}

/// An estimate of u when every input is 1: the one value that balances all the equations added together.
fn solution_size(system: &System) -> f64 {
    let links: f64 = system.links().entries().map(|(_, _, weight)| weight).sum();
    (system.len() as f64 / (system.diagonal().iter().sum::<f64>() + links)).abs()
}

/// Points that begin at neighbouring seeds look like independent repeats, and are not.
fn warn_of_shared_layouts(design: &Design) {
    let points = design.points.iter().enumerate();
    let mut ranges: Vec<_> =
        points.filter_map(|(index, point)| Some((point.layout_seeds()?, index))).collect();
    ranges.sort_by_key(|(seeds, _)| (*seeds.start(), *seeds.end()));
    for pair in ranges.windows(2) {
        let (earlier, one) = &pair[0];
        let (later, other) = &pair[1];
        if earlier.start() < later.start() && later.start() <= earlier.end() {
            let shared = later.end().min(earlier.end()) - later.start() + 1;
            return console::warn(format_args!(
                "the points at {} and at {} share {}, as the seeds of their layouts overlap; for independent repeats, space the seeds by topology.samples or more",
                design.describe(*one),
                design.describe(*other),
                count(shared, "layout")
            ));
        }
    }
}

/// Speaks of the network at the start and after each change.
pub fn warn_about_one(experiment: &Experiment, figures: &Figures, console: Console) -> Result<()> {
    let Experiment { config, network, .. } = experiment;
    let scenario = &config.scenario;
    let regime = config.scenario.regime();
    if let Some(picks) = verdict::picks(config) {
        console.say(picks);
    }
    verdict::disconnection(network, figures).into_iter().for_each(console::warn);
    if scenario.faults.on_change == Some(OnChange::Reweigh)
        && matches!(network.rule, None | Some(Rule::Given))
    {
        console::warn(
            "faults.on_change has no effect: weights that are given have no rule to apply again, and are kept",
        );
    }
    if let Some(Hub { node, loop_steps, round_steps }) =
        Hub::that_slows(&network.system, scenario.schedule.kind)
    {
        console::warn(format_args!(
            "node {} is a hub, with {loop_steps} steps in its loop, and all others wait for it: a round takes at least {} atomic steps. `round-robin` has no such wait",
            experiment.node_names()[node],
            rounded(round_steps, 2)
        ));
    }
    let Weaknesses { too_few_neighbours, outnumbered } = Weaknesses::of(experiment)?;
    too_few_neighbours.into_iter().chain(outnumbered).for_each(console::warn);
    let stages = experiment.site().stages(scenario)?;
    // The first doubt stands for the rest, since each costs a search of the spectrum.
    let mut doubtful = stages
        .iter()
        .enumerate()
        .filter(|(_, stage)| !outweighs(stage.system().norm_b(), regime.momentum))
        .take(4);
    if let Some(doubt) = doubtful.find_map(|(index, stage)| {
        Some(stage.locate(index, invalid!("{}", verdict::doubt(stage.system(), regime)?)))
    }) {
        console::warn(doubt);
    }
    for stage in spread(&stages[1..], MOST_CHANGES_TOLD) {
        let now = Figures::of(stage.system());
        let pieces = if now.components > 1 {
            format!(" in {} pieces", now.components)
        } else {
            String::new()
        };
        console.say(format_args!(
            "after round {}: {}{pieces}, {}, {}",
            stage.after,
            count(now.n, "node"),
            stage.system().describe_edges(),
            now.norms()
        ));
    }
    Ok(())
}

fn late_change(scenario: &Scenario) -> Option<String> {
    let last = scenario.sweep.last_round();
    let faults = &scenario.faults;
    let starts = faults
        .crash
        .iter()
        .map(|crash| ("crash", crash.round))
        .chain(faults.cut.iter().map(|cut| ("cut", cut.round)))
        .chain(faults.liar.iter().map(|liar| ("lie", liar.when.round)))
        .chain(scenario.motion.jumps.iter().map(|jump| ("jump", jump.round)));
    let (name, round) = starts.into_iter().find(|&(_, round)| round >= last)?;
    Some(format!("the {name} after round {round} never comes, as sweep.iterations ends at {last}"))
}

fn late_corruption(scenario: &Scenario) -> Option<String> {
    let last = scenario.sweep.last_round();
    let late = scenario.faults.corrupt.iter().find(|corruption| corruption.round > last)?;
    Some(format!(
        "the corruption at round {} never strikes, as sweep.iterations ends at {last}",
        late.round
    ))
}

fn ignored_drop(Scenario { faults, schedule, .. }: &Scenario) -> Option<String> {
    (faults.loss > 0.0 && faults.on_loss == OnLoss::Drop && !schedule.is_synchronous()).then(|| {
        "faults.on_loss has no effect asynchronously: a lost write leaves the register as it was".into()
    })
}

/// Such as `100 nodes, 100 edges, ‖A‖ = 0.3333, ‖B‖ = 0.6667`, or `6 points (case × topology.n)`.
pub fn subject(run_plan: &RunPlan) -> Result<String> {
    let RunPlan { design, meta, .. } = run_plan;
    let figures = &meta.network;
    let columns = design.columns();
    let names: Vec<&str> = columns.iter().map(|(column, _)| column.as_str()).collect();
    let nodes = count(figures.n, "node");
    let layouts = design.points.iter().filter_map(|point| point.samples).max();
    Ok(match layouts {
        _ if design.is_single() => {
            let edges = run_plan.experiment(0, 0)?.network.system.describe_edges();
            format!("{nodes}, {edges}, {}", figures.norms())
        }
        Some(layouts) if names.is_empty() => format!("{nodes}, {}", count(layouts, "layout")),
        _ => format!("{} ({})", count(design.points.len(), "point"), names.join(" × ")),
    })
}

/// The output is itself a valid config.
pub fn dry_run(run_plan: &RunPlan) -> Result<()> {
    let design = run_plan.design;
    let trials = count(run_plan.trials(), "trial");
    let picks =
        if design.is_single() { run_plan.experiment(0, 0)?.config.picks() } else { Vec::new() };
    let resolved = toml::to_string(&design.resolved_with(&picks))
        .map_err(|error| invalid!("cannot print the config: {error}"))?;
    let cells = count(design.rows(), "cell");
    let grid = &design.points[0].scenario.sweep;
    let size = match design.points.len() {
        1 => format!(
            "{cells} ({} δ × {}), {trials}",
            grid.delta.len(),
            count(grid.iterations.len(), "iteration count")
        ),
        _ => format!("{cells} and {trials} in all"),
    };
    console::print(&format!(
        "{resolved}\n# {size}\n# {}\n# memory needed: about {} on {}\n",
        subject(run_plan)?,
        in_units(run_plan.memory),
        count(rayon::current_num_threads(), "thread"),
    ))
}
