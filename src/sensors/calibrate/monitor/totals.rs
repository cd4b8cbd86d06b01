//! Adds each step that can no longer be revised to the totals over the whole run.

use super::Monitor;
use super::episodes::is_usable;
use crate::sensors::calibrate::evidence::WILD;
use crate::sensors::calibrate::finding::SensorRecord;
use crate::sensors::calibrate::recall::RecalledStep;

impl Monitor {
    pub(super) fn enter(&self, records: &mut [SensorRecord], step: u64, frame: &RecalledStep) {
        for (node, (record, evidence)) in records.iter_mut().zip(&self.evidence).enumerate() {
            if !frame.residuals[node].is_nan()
                && let Some(evidence) = evidence.as_ref()
            {
                let is_free =
                    self.episodes[node].iter().all(|episode| !episode.steps.contains(&step))
                        && !frame.spikes.contains(&node);
                let most = WILD * evidence.baseline.spread;
                record.add(is_free.then(|| frame.residuals[node].clamp(-most, most)));
            }
            record.readings += u64::from(!frame.readings[node].is_nan());
        }
        for &node in frame.spikes.iter() {
            records[node].spikes += 1;
        }
    }

    /// For a step that leaves the recall. Returns its `frame`, to be used again.
    pub(super) fn retire(&mut self, step: u64, frame: RecalledStep) -> RecalledStep {
        let mut records = std::mem::take(&mut self.records);
        self.enter(&mut records, step, &frame);
        for (node, (record, episodes)) in records.iter_mut().zip(&mut self.episodes).enumerate() {
            if episodes.is_empty() {
                continue;
            }
            if is_usable(episodes, &frame, node, step) {
                for episode in episodes.iter_mut().filter(|episode| episode.steps.contains(&step)) {
                    episode.retired.add(step, frame.residuals[node]);
                }
            }
            for episode in episodes.extract_if(.., |episode| episode.steps.end <= step) {
                record.faults += 1;
                record.earlier = Some(episode);
            }
        }
        self.records = records;
        frame
    }
}
