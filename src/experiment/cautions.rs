//! What is said of one experiment before its work starts.

use super::config::{FileTopology, Topology};
use super::single::Experiment;
use super::trimming::Weaknesses;
use super::{saturation, verdict};
use crate::base::error::{Result, invalid};
use crate::base::wording::{count, listed, rounded, spread};
use crate::files::Notes;
use crate::numerics::network::WeightRule;
use crate::numerics::theory::{Figures, Regime, outweighs};
use crate::simulate::{Hub, OnChange, OnLoss, Order, Rounding, Scenario, Shortcut, Stage};

const MOST_CHANGES_TOLD: usize = 3;
/// Each doubt costs a search of the spectrum.
const MOST_STAGES_DOUBTED: usize = 4;

impl Experiment {
    /// What `ss-iter run` warns of: input that was skipped or could have been meant otherwise, keys that
    /// have no effect, and a network that is disconnected or may not converge.
    pub fn warnings(&self) -> &[String] {
        self.warnings.get_or_init(|| {
            let scenario = &self.config.scenario;
            let mut warnings = self.config.warnings.clone();
            warnings.extend_from_slice(&self.notes.warnings);
            match of_network(self, &Figures::of(&self.network.system)) {
                Ok(notes) => warnings.extend(notes.warnings),
                Err(error) => warnings.push(error.to_string()),
            }
            warnings.extend(idle_keys(&[scenario]));
            warnings.extend(VOID_FAULTS.iter().filter_map(|doubt_of| doubt_of(scenario)));
            warnings
        })
    }
}

/// Speaks of the network at the start and after each change.
pub fn of_network(experiment: &Experiment, figures: &Figures) -> Result<Notes> {
    let Experiment { config, network, .. } = experiment;
    let scenario = &config.scenario;
    let mut notes = Notes::default();
    notes.remarks.extend(verdict::picks(config));
    notes.warnings.extend(verdict::disconnection(network, figures));
    if scenario.faults.on_change == Some(OnChange::Reweigh)
        && matches!(network.rule, None | Some(WeightRule::Given))
    {
        notes.warnings.push("faults.on_change has no effect: weights that are given have no rule to apply again, and are kept".into());
    }
    if let Some(Hub { node, loop_steps, round_steps }) =
        Hub::that_slows(&network.system, scenario.schedule.kind)
    {
        notes.warnings.push(format!(
            "node {} is a hub, with {loop_steps} steps in its loop, and all others wait for it: a round takes at least {} atomic steps. `round-robin` has no such wait",
            experiment.node_names()[node],
            rounded(round_steps, 2)
        ));
    }
    let Weaknesses { too_few_neighbours, outnumbered } = Weaknesses::of(experiment)?;
    notes.warnings.extend(too_few_neighbours);
    notes.warnings.extend(outnumbered);
    notes.warnings.extend(saturation::warning(experiment));
    let stages = experiment.site().stages(scenario)?;
    if scenario.is_about_the_solution() {
        notes.warnings.extend(first_doubt(&stages, scenario.regime()));
    }
    let whose = if scenario.faults.redraw { " of trial 0" } else { "" };
    for stage in spread(&stages[1..], MOST_CHANGES_TOLD) {
        let now = Figures::of(stage.system());
        let pieces = if now.components > 1 {
            format!(" in {} pieces", now.components)
        } else {
            String::new()
        };
        notes.remarks.push(format!(
            "after round {}{whose}: {}{pieces}, {}, {}",
            stage.after,
            count(now.n, "node"),
            stage.system().describe_edges(),
            now.norms()
        ));
    }
    Ok(notes)
}

/// It stands for those of the later stages.
fn first_doubt(stages: &[Stage], regime: Regime) -> Option<String> {
    let is_doubtful = |stage: &Stage| !outweighs(stage.system().norm_b(), regime.momentum);
    let doubtful = stages.iter().enumerate().filter(|(_, stage)| is_doubtful(stage));
    for (index, stage) in doubtful.take(MOST_STAGES_DOUBTED) {
        if let Some(doubt) = verdict::doubt(stage.system(), regime) {
            return Some(stage.locate(index, invalid!("{doubt}")).to_string());
        }
    }
    None
}

/// Warnings for whoever runs the network on readings.
pub fn for_tracking(experiment: &Experiment) -> Vec<String> {
    let Experiment { config, network, .. } = experiment;
    let mut warnings = Vec::new();
    let is_a_users_graph = match config.topology {
        Topology::Generated(_) => false,
        Topology::File { kind, .. } => kind != FileTopology::Matrix,
        Topology::InMemory { is_matrix, .. } => !is_matrix,
    };
    if is_a_users_graph && !config.weights_chosen {
        warnings.push(
            "with no [weights] the rule is max-degree, which shrinks readings towards zero; for \
             smoothing use laplacian, with --set weights.rule=laplacian"
                .into(),
        );
    }
    let ignored = config.scenario.obstacles_to(Shortcut::Tracking);
    if !ignored.is_empty() {
        warnings.push(format!(
            "track runs plain synchronous rounds without faults, and ignores {}; use `run` to simulate that",
            listed(ignored)
        ));
    }
    warnings.extend(verdict::disconnection(network, &Figures::of(&network.system)));
    warnings.extend(verdict::doubt(&network.system, Regime::SYNCHRONOUS));
    warnings
}

/// Warnings of keys that are given and have no effect in any of the `scenarios`, and of such lines in their rules.
pub fn idle_keys(scenarios: &[&Scenario]) -> Vec<String> {
    let any = |holds: fn(&Scenario) -> bool| scenarios.iter().any(|scenario| holds(scenario));
    let mut warnings = Vec::new();
    for warning in scenarios.iter().flat_map(|scenario| scenario.rule_warnings()) {
        if !warnings.contains(warning) {
            warnings.push(warning.clone());
        }
    }
    if any(|it| it.faults.burst.is_some()) && !any(|it| it.faults.loss > 0.0) {
        warnings.push("faults.burst has no effect without faults.loss".into());
    }
    if any(|it| it.faults.both_ways) && !any(|it| it.faults.loss > 0.0) {
        warnings.push("faults.both_ways has no effect without faults.loss".into());
    }
    if any(|it| it.faults.redraw) && !any(|it| !it.drawn_ahead().is_empty()) {
        warnings.push("faults.redraw has no effect without weight errors, or a fraction of crashes, cuts, liars or jumps".into());
    }
    if any(|it| it.messages.range.is_some() || it.messages.rounding != Rounding::Nearest)
        && !any(|it| it.messages.bits.is_some())
    {
        warnings.push(
            "messages.range and messages.rounding have no effect without messages.bits".into(),
        );
    }
    if any(|it| it.schedule.order != Order::WriteFirst) && !any(|it| !it.schedule.is_synchronous())
    {
        warnings.push(
            "schedule.order has no effect in synchronous rounds; choose another schedule.kind"
                .into(),
        );
    }
    warnings
}

/// Each warns of a fault of one scenario that will not happen as it is written.
pub const VOID_FAULTS: [fn(&Scenario) -> Option<String>; 3] =
    [late_corruption, late_change, ignored_drop];

fn late_change(scenario: &Scenario) -> Option<String> {
    let last = scenario.sweep.last_round();
    let faults = &scenario.faults;
    let starts = faults
        .crash
        .iter()
        .map(|crash| ("crash", crash.round))
        .chain(faults.cut.iter().map(|cut| ("cut", cut.round)))
        .chain(faults.liar.iter().map(|liar| ("lie", liar.when.round)))
        .chain(faults.recurring.iter().map(|corruption| ("corruption", corruption.round)))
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
