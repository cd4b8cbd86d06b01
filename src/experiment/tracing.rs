//! Choosing the trial to trace.

use super::cautions;
use super::single::Experiment;
use crate::base::error::Result;
use crate::base::wording::count;
use crate::files::Notes;
use crate::numerics::theory::Figures;
use crate::simulate::trace::TracedTrial;

impl Experiment {
    /// `delta` is by default the sweep's largest. The notes are all that there is to say before the trace.
    pub(crate) fn trial_to_trace(
        &self,
        number: u64,
        delta: Option<f64>,
    ) -> Result<(TracedTrial, Notes)> {
        let mut notes = self.notes.clone();
        notes.append(cautions::of_network(self, &Figures::of(&self.network.system))?);
        if number >= self.config.trials {
            notes.warnings.push(format!(
                "`run` does not count trial {number}, as the config has {}, from 0",
                count(self.config.trials, "trial")
            ));
        }
        let largest = self.config.scenario.sweep.delta.last().copied();
        Ok((TracedTrial { number, delta: delta.or(largest).unwrap_or(0.0) }, notes))
    }
}
