//! What is said before the work starts.

use crate::cli::{console, verdict};
use crate::config::Design;
use crate::error::{Result, invalid};
use crate::simulate::{OnLoss, Scenario};
use crate::study::{Survey, Visit};
use crate::wording::{count, in_units};

/// How many of a study's networks something holds of, and the first of them.
#[derive(Default)]
struct Instances {
    count: usize,
    first: Option<(usize, Option<u64>)>,
}

impl Instances {
    fn note(&mut self, visit: &Visit, holds: bool) {
        self.count += usize::from(holds);
        self.first = self.first.or(holds.then_some((visit.point, visit.seed)));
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
}

impl Doubts {
    pub fn note(&mut self, visit: &Visit) {
        self.networks += 1;
        self.disconnected.note(visit, visit.figures.components > 1);
        self.outside_the_theorem.note(visit, visit.figures.c1.is_none());
    }

    pub fn warn(&self, survey: &Survey) -> Result<()> {
        let design = survey.design;
        if design.is_single() {
            let regime = design.points[0].scenario.regime();
            verdict::warn_about(&survey.experiment(0, 0)?.network, &survey.meta.network, regime);
        } else {
            self.disconnected.warn(design, self.networks, "some nodes are disconnected", "");
            let advice = ", so the paper's theorem does not apply there; `ss-iter analyze` tells which converge";
            self.outside_the_theorem.warn(design, self.networks, "‖B‖ is not below 1", advice);
        }
        for doubt in [late_corruption, ignored_drop] {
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

/// Such as `100 nodes, 200 edges, ‖A‖ = 0.3333, ‖B‖ = 0.6667`, or `6 points (case × topology.n)`.
pub fn subject(Survey { design, meta, .. }: &Survey) -> String {
    let (figures, columns) = (&meta.network, design.columns());
    let names: Vec<&str> = columns.iter().map(|(column, _)| column.as_str()).collect();
    let (nodes, layouts) =
        (count(figures.n, "node"), design.points.iter().filter_map(|point| point.samples).max());
    match layouts {
        _ if design.is_single() => {
            format!("{nodes}, {}, {}", count(figures.edges, "edge"), figures.norms())
        }
        Some(layouts) if names.is_empty() => format!("{nodes}, {}", count(layouts, "layout")),
        _ => format!("{} ({})", count(design.points.len(), "point"), names.join(" × ")),
    }
}

/// The output is itself a valid config.
pub fn dry_run(survey: &Survey) -> Result<()> {
    let (design, trials) = (survey.design, count(survey.trials(), "trial"));
    let resolved = toml::to_string(&design.resolved)
        .map_err(|error| invalid!("cannot print the config: {error}"))?;
    let (cells, grid) = (count(design.rows(), "cell"), &design.points[0].scenario.sweep);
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
        subject(survey),
        in_units(survey.memory),
        count(rayon::current_num_threads(), "thread"),
    ))
}
