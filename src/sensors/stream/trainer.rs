//! Learns from a stretch of readings, and says what is wrong with it.

use super::host::Host;
use super::state::CalibrationState;
use super::watch::Watch;
use crate::base::error::{Error, Result, invalid};
use crate::base::wording::{count, listed};
use crate::files::readings::{StepSource, TimeStep};
use crate::numerics::network::Network;
use crate::sensors::calibrate::{FittedModel, LEAST_STEPS, Trust, TrustedSample};

pub struct Trainer<'a> {
    pub network: &'a Network,
    pub names: &'a [String],
    pub trust: Trust,
    /// Where the stretch is from, for messages.
    pub place: String,
    pub host: &'a dyn Host,
}

/// What was learned, by the name of its quantity.
pub struct Learned {
    pub place: String,
    pub all: Vec<(String, Watch)>,
    /// If it is from an earlier run: that run's last stamp, and its seconds on the clock.
    pub until: Option<(String, f64)>,
}

impl Learned {
    pub fn from_state(CalibrationState { body, .. }: CalibrationState, place: String) -> Self {
        Self { place, all: body.watches, until: body.last_time.map(|time| (body.last_stamp, time)) }
    }
}

/// Adds a step to the sample of each quantity.
pub fn take(samples: &mut [TrustedSample], step: &TimeStep) {
    if step.is_afterthought {
        return;
    }
    let quantities = samples.len();
    for (quantity, sample) in samples.iter_mut().enumerate() {
        sample.add(step.of(quantity, quantities));
    }
}

impl Trainer<'_> {
    pub fn samples(&self, reader: &dyn StepSource) -> Vec<TrustedSample> {
        reader.quantities().iter().map(|_| TrustedSample::new(self.names.len())).collect()
    }

    /// Learns from all that `reader` has.
    pub fn fit(&self, reader: &mut dyn StepSource) -> Result<Learned> {
        let mut samples = self.samples(reader);
        let mut step = TimeStep::default();
        while reader.read(&mut step)? {
            if self.host.should_stop() {
                return Err(Error::Interrupted);
            }
            take(&mut samples, &step);
        }
        if self.trust == Trust::Sample {
            for warning in reader.closing_warnings() {
                self.host.warn(&format!("{}: {warning}", self.place));
            }
        }
        let named = reader.quantities().into_iter().zip(samples).enumerate();
        let named = named.filter(|(index, (name, _))| *index == 0 || !name.is_empty());
        self.learn(named.map(|(_, sample)| sample).collect())
    }

    /// Each sample has the name of its quantity.
    pub fn learn(&self, samples: Vec<(String, TrustedSample)>) -> Result<Learned> {
        let place = &self.place;
        let steps = samples.iter().map(|(_, sample)| sample.steps).max().unwrap_or(0);
        if steps < LEAST_STEPS as u64 {
            return Err(invalid!(
                "{place}: {} is too short to learn from; give at least {LEAST_STEPS}, and some hundreds if you can",
                count(steps, "step")
            ));
        }
        let fit = |(name, sample)| (name, FittedModel::learn(sample, self.network, self.trust));
        let all: Vec<(String, FittedModel)> = samples.into_iter().map(fit).collect();
        for (quantity, fitted) in all.iter() {
            self.warn(quantity, fitted);
        }
        let checked = all.iter().map(|(_, fitted)| fitted.checked_nodes()).max().unwrap_or(0);
        if checked == 0 {
            self.host.warn(&format!(
                "{place}: no sensor can be checked; each needs readings that change, and two neighbours that have such readings"
            ));
        }
        self.host.say(&format!(
            "{place}: learned {} from {}",
            count(checked, "sensor"),
            count(steps, "step")
        ));
        let all = all.into_iter().map(|(name, fitted)| (name, Watch::new(fitted))).collect();
        Ok(Learned { place: place.clone(), all, until: None })
    }

    fn warn(&self, quantity: &str, fitted: &FittedModel) {
        let place = &self.place;
        let of = if quantity.is_empty() { String::new() } else { format!(" of {quantity}") };
        let names = |nodes: &[usize]| listed(nodes.iter().map(|&node| &self.names[node]));
        if !fitted.lacking.is_empty() {
            self.host.warn(&format!(
                "{place} lacks readings{of} (it needs {LEAST_STEPS} of each) for {}; such a node is left unchecked and unchanged until it has been learned from later ones",
                names(&fitted.lacking)
            ));
        }
        if !fitted.constant.is_empty() {
            self.host.warn(&format!(
                "{place} has constant readings{of} for {}; such a node is left unchecked and unchanged",
                names(&fitted.constant)
            ));
        }
        if let Some(wanted) = fitted.steps_wanted() {
            self.host.warn(&format!(
                "{place} is short for how slowly the readings{of} change, so healthy sensors may be suspected; give {wanted} steps or more"
            ));
        }
    }
}
