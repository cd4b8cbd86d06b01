//! Builds every network of a study before any trial runs, to refuse what cannot run and to plan the rest.

use std::ops::Range;
use std::sync::{Mutex, OnceLock, PoisonError};

use super::shard::Shard;
use super::stored::{InputFile, Stored};
use crate::base::error::{Error, Result, invalid};
use crate::base::memory::Room;
use crate::base::wording::in_units;
use crate::experiment::Experiment;
use crate::experiment::config::{Config, Design, Point};
use crate::numerics::theory::Figures;
use crate::simulate::Tuning;
use crate::simulate::sweep::{Kept, Threads, memory_needed};

/// About what a finished cell takes while it is kept, and what a point takes besides.
const CELL_BYTES: f64 = 100.0;
const POINT_BYTES: f64 = 3000.0;

/// Builds networks, and keeps the last for the points that share it.
#[derive(Default)]
pub struct Networks(Mutex<Option<Experiment>>);

impl Networks {
    pub fn build(&self, config: Config) -> Result<Experiment> {
        let last = || self.0.lock().unwrap_or_else(PoisonError::into_inner);
        {
            let mut last = last();
            // One that does not suit goes first, so that two large networks are never held at once.
            last.take_if(|last| !last.suits(&config));
            if let Some(last) = &*last {
                return Ok(last.with(config));
            }
        }
        let experiment = Experiment::new(config)?;
        *last() = Some(experiment.with(experiment.config.clone()));
        Ok(experiment)
    }
}

#[derive(Clone, Copy)]
pub struct RunOptions {
    pub shard: Option<Shard>,
    pub tuning: Tuning,
    pub kept: Kept,
}

impl Default for RunOptions {
    fn default() -> Self {
        Self { shard: None, tuning: Tuning::default(), kept: Kept::Statistics }
    }
}

/// Some trials of one point, on one layout.
pub struct Job {
    pub point: usize,
    pub layout: u64,
    /// The layout's seed, with `topology.samples`.
    pub seed: Option<u64>,
    pub trials: Range<u64>,
    pub threads: Threads,
    /// The work of one trial, as [`crate::simulate::Plan::work`] has it.
    pub work: f64,
}

impl Job {
    pub fn trial_count(&self) -> u64 {
        self.trials.end - self.trials.start
    }
}

/// A network that has just been built.
pub struct BuiltNetwork<'a> {
    pub point: usize,
    /// The layout's seed, with `topology.samples`.
    pub seed: Option<u64>,
    pub experiment: &'a Experiment,
    pub figures: &'a Figures,
}

pub struct RunPlan<'a> {
    pub design: &'a Design,
    pub options: RunOptions,
    /// What identifies the study.
    pub meta: Stored,
    /// About the most bytes that the run holds at once.
    pub memory: f64,
    /// The kernel of the first job, once that has begun.
    pub engine: OnceLock<&'static str>,
    pub(super) jobs: Vec<Job>,
    networks: Networks,
}

impl<'a> RunPlan<'a> {
    pub fn of(
        design: &'a Design,
        options: RunOptions,
        mut built: impl FnMut(&BuiltNetwork) -> Result<()>,
    ) -> Result<Self> {
        let networks = Networks::default();
        let room = Room::least();
        let mut jobs = Vec::new();
        let mut figures = Vec::new();
        let mut inputs = Vec::new();
        let mut memory = 0.0_f64;
        let many = !design.is_single();
        let results = if many { results_bytes(design, options) } else { 0.0 };
        for (point, outline) in design.points.iter().enumerate() {
            let config = design.config(point)?;
            let (layouts, trials) = options.shard.unwrap_or(Shard::WHOLE).share(outline);
            // Every shard describes the first layout, so that their metadata agree.
            let first = (!layouts.contains(&0)).then_some(0);
            for layout in first.into_iter().chain(layouts.clone()) {
                let (config, seed) = config.layout(layout);
                let examine = || {
                    let experiment = networks.build(config)?;
                    let found = Figures::of(&experiment.network.system);
                    built(&BuiltNetwork { point, seed, experiment: &experiment, figures: &found })?;
                    let plan = experiment.plan(options.tuning)?;
                    let messages_range = plan.default_message_range();
                    let count = trials.end - trials.start;
                    // Every trial's errors are written in order, so those runs take turns.
                    let threads = match options.kept {
                        Kept::Statistics if many => Threads::for_one_of_many(&plan, count),
                        _ => Threads::All,
                    };
                    let at_once =
                        if threads == Threads::One { rayon::current_num_threads() } else { 1 };
                    memory = memory.max(
                        results
                            + at_once as f64 * memory_needed(&plan, count, options.kept, threads),
                    );
                    if let Some(room) = room.filter(|room| memory > room.bytes) {
                        return Err(invalid!(
                            "this run needs about {} of memory, and {room}; lower --threads, or use a smaller network or sweep",
                            in_units(memory)
                        ));
                    }
                    let job = Job {
                        point,
                        layout,
                        seed,
                        trials: trials.clone(),
                        threads,
                        work: plan.work(1),
                    };
                    jobs.extend(layouts.contains(&layout).then_some(job));
                    let doubtful = plan
                        .stages
                        .iter()
                        .any(|stage| !stage.system().is_dominant() || !stage.exact.is_dominant());
                    if doubtful && (many || plan.stages.len() > 1) {
                        // Only preparing the sweep shows whether W is singular.
                        experiment.sweep(plan, 0..0, threads)?;
                    }
                    for input in InputFile::named_by(&experiment) {
                        if !inputs.contains(&input) {
                            inputs.push(input);
                        }
                    }
                    if layout == 0 {
                        figures.push((found, experiment.config.picks(), messages_range));
                    }
                    Ok(())
                };
                examine().map_err(|error| locate(design, point, seed, error))?;
            }
        }
        let meta = Stored::of(design, inputs, figures, options.shard);
        Ok(Self { design, options, meta, memory, engine: OnceLock::new(), jobs, networks })
    }

    /// Builds a point's layout again, unless it is the last one built.
    pub fn experiment(&self, point: usize, layout: u64) -> Result<Experiment> {
        let experiment = self.networks.build(self.design.config(point)?.layout(layout).0)?;
        match InputFile::named_by(&experiment)
            .into_iter()
            .find(|input| !self.meta.inputs.contains(input))
        {
            Some(input) => Err(invalid!("{} has changed during the run; run it again", input.file)),
            None => Ok(experiment),
        }
    }

    /// Over all points and layouts.
    pub fn trials(&self) -> u64 {
        self.jobs.iter().fold(0, |sum, job| sum.saturating_add(job.trial_count()))
    }

    /// What the run reports to its progress in all.
    pub fn work(&self) -> f64 {
        self.jobs.iter().map(|job| job.work * job.trial_count() as f64).sum()
    }
}

fn locate(design: &Design, point: usize, seed: Option<u64>, error: Error) -> Error {
    let error = match seed {
        Some(seed) => error.at(format_args!("the layout of topology.seed {seed}")),
        None => error,
    };
    design.at_point(point, error)
}

fn results_bytes(design: &Design, options: RunOptions) -> f64 {
    let point_bytes = |point: &Point| {
        let shares = point.scenario.measure.quantiles.len() as f64;
        // A shard keeps its sketches, which commonly have some hundred buckets.
        let buckets =
            if options.shard.is_some() && shares > 0.0 { point.trials.min(200) } else { 0 };
        POINT_BYTES
            + point.scenario.sweep.cells() as f64
                * (CELL_BYTES + 8.0 * shares + 16.0 * buckets as f64)
    };
    design.points.iter().map(point_bytes).sum()
}
