//! Stress tests for users of the library.

use super::card::Card;
use super::search::{StressOptions, stress};
use crate::base::error::Error;
use crate::experiment::study::Study;

impl Study {
    /// What `ss-iter stress` finds, for a config of one point. `progress` is as for [`Self::results`].
    ///
    /// ```
    /// let study = ss_iter::Study::parse("topology = { kind = 'ring', n = 9 }")?;
    /// let mut options = ss_iter::StressOptions::default();
    /// options.faults = vec!["loss".into()];
    /// assert!(study.stress(&options, |_| true)?.to_string().contains("recovers in"));
    /// # Ok::<(), ss_iter::Error>(())
    /// ```
    pub fn stress(
        &self,
        options: &StressOptions,
        progress: impl Fn(f64) -> bool + Sync,
    ) -> Result<Card, Error> {
        let mut card = stress(&self.0, options, &progress)?;
        card.notes.warnings.splice(..0, self.0.warnings.clone());
        Ok(card)
    }
}
