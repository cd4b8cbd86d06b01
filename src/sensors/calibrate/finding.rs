//! What is reported of each sensor in the end.

use serde::{Deserialize, Serialize};

use super::baseline::Baseline;
use super::blame::{Residual, allow_for_wander};
use super::episode::{Episode, Status};
use super::evidence::ACCUSE;
use super::fitted::FittedModel;
use crate::base::wording::{count, rounded};

/// In standard errors: a suspicion whose offset has come out smaller is not reported.
const SUSPECT: f64 = 2.0;

/// A node's totals over the steps that are no longer recalled.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct SensorRecord {
    pub readings: u64,
    pub spikes: u64,
    /// The episodes that are over, the readings that have been written with a change, and the times that its alarm came on.
    #[serde(default)]
    pub faults: u64,
    #[serde(default)]
    pub changed: u64,
    #[serde(default)]
    pub alarms: u64,
    /// The steps in which it could be checked; and the count and the sum of its residuals outside any fault.
    checked: u64,
    count: f64,
    sum: f64,
    /// The last episode that has ended.
    pub earlier: Option<Episode>,
}

impl SensorRecord {
    pub fn add(&mut self, healthy_residual: Option<f64>) {
        self.checked += 1;
        if let Some(residual) = healthy_residual {
            self.count += 1.0;
            self.sum += residual;
        }
    }
}

#[derive(Clone, Debug)]
pub struct Finding {
    /// At the last step.
    pub status: Status,
    /// Reading less truth, and its standard error. For a healthy sensor it is the mean over all steps.
    pub offset: Option<(f64, f64)>,
    /// The first step of the fault, and its stamp.
    pub since: Option<(u64, String)>,
    /// The offset's size in standard errors. Other faults, and one that is over, have fixed scores.
    pub score: Option<f64>,
    pub spikes: u64,
    /// The faults that it has had, any present one among them.
    pub faults: u64,
    /// Its readings that were corrected or replaced. Gaps are not among them.
    pub changed: u64,
    /// Its sudden departures.
    pub alarms: u64,
    /// The last fault that is over.
    pub earlier: Option<Episode>,
    /// Whether the offset is only that of its mean beside the other stations'.
    pub is_comparison: bool,
}

impl Finding {
    pub const UNCHECKED: Self = Self {
        status: Status::Unchecked,
        offset: None,
        since: None,
        score: None,
        spikes: 0,
        faults: 0,
        changed: 0,
        alarms: 0,
        earlier: None,
        is_comparison: false,
    };

    /// With other numbers for its steps.
    pub fn renumbered(mut self, renumber: impl Fn(u64) -> u64) -> Self {
        if let Some((step, _)) = &mut self.since {
            *step = renumber(*step);
        }
        if let Some(episode) = &mut self.earlier {
            episode.steps = renumber(episode.steps.start)..renumber(episode.steps.end);
        }
        self
    }
}

pub fn findings(
    fitted: &FittedModel,
    records: &[SensorRecord],
    (episodes, suspicions): (&[Vec<Episode>], &[Option<Episode>]),
    steps: u64,
    first_stamp: &str,
) -> Vec<Finding> {
    let mean = |(record, baseline): (&SensorRecord, &Option<Baseline>)| -> Residual {
        let baseline = baseline.as_ref()?;
        (record.count > 0.0).then(|| (record.sum / record.count, baseline.error(record.count)))
    };
    let mut means: Vec<Residual> = records.iter().zip(&fitted.baseline).map(mean).collect();
    let wander = allow_for_wander(&fitted.model, &mut means);
    let finding = |(node, record): (usize, &SensorRecord)| {
        let (current, over): (Vec<&Episode>, Vec<&Episode>) =
            episodes[node].iter().partition(|episode| episode.lasts());
        let earlier = over
            .into_iter()
            .chain(&record.earlier)
            .max_by_key(|episode| episode.steps.end)
            .cloned();
        let removed = fitted.removed(node);
        let bias =
            current.iter().find(|episode| episode.status.is_bias()).zip(fitted.baseline[node]);
        let bias = bias.map(|(episode, baseline)| {
            (
                episode.offset(steps - 1) + removed.unwrap_or(0.0),
                episode.error(&baseline).max(wander),
            )
        });
        let fault = current.iter().copied().min_by_key(|episode| episode.status.is_bias());
        let usual = fitted.lasting.get(node).copied().unwrap_or(means[node]);
        let suspected =
            suspicions[node].as_ref().zip(fitted.baseline[node]).map(|(suspicion, baseline)| {
                (suspicion.line.mean, baseline.error(suspicion.line.count).max(wander))
            });
        let suspected = suspected.filter(|(offset, error)| offset.abs() > SUSPECT * error);
        // There may be no telling whether such an offset is the node's own, or a neighbour's that cannot be checked.
        let is_at_odds = usual.is_some_and(|(offset, error)| offset.abs() > ACCUSE * error);
        let status = match fault {
            Some(episode) => episode.status,
            None if record.readings == 0 => Status::Silent,
            None if record.checked == 0 => Status::Unchecked,
            None if removed.is_some() => Status::Offset,
            None if suspected.is_some() || is_at_odds => Status::Suspect,
            None => Status::Ok,
        };
        let is_suspected = status == Status::Suspect && suspected.is_some();
        let fault = if is_suspected { suspicions[node].as_ref() } else { fault };
        let offset = match status {
            Status::Suspect => suspected.or(usual),
            Status::Ok | Status::Offset | Status::Drift => bias.or(usual),
            Status::Noisy | Status::Stuck | Status::Silent | Status::Unchecked => bias,
        };
        let size = offset.map(|(offset, error)| offset.abs() / error);
        Finding {
            status,
            offset,
            since: fault
                .map(|episode| (episode.steps.start, episode.since.clone()))
                .or_else(|| status.is_fault().then(|| (0, first_stamp.to_owned()))),
            score: match status {
                Status::Noisy | Status::Stuck | Status::Silent => {
                    Some(size.unwrap_or(0.0).max(2.0 * ACCUSE))
                }
                Status::Ok if earlier.is_some() => Some(size.unwrap_or(0.0).max(ACCUSE)),
                _ => size,
            },
            spikes: record.spikes,
            faults: record.faults + episodes[node].len() as u64 + u64::from(removed.is_some()),
            changed: record.changed,
            alarms: record.alarms,
            is_comparison: fault.is_none() && !fitted.lasting.is_empty(),
            earlier,
        }
    };
    records.iter().enumerate().map(finding).collect()
}

impl Finding {
    /// In a few words, such as `offset +2.01 ± 0.04 °C since 12:00`.
    pub fn describe(&self, unit: &str) -> String {
        let mut words = self.status.to_string();
        let lead_in = match self.status {
            Status::Offset => Some(""),
            Status::Drift => Some(", now"),
            Status::Suspect => Some(", off by"),
            _ => None,
        };
        if let Some((lead_in, (offset, error))) = lead_in.zip(self.offset) {
            let sign = if offset > 0.0 { "+" } else { "" };
            let size = format!("{sign}{} ± {} {unit}", rounded(offset, 3), rounded(error, 2));
            words += &format!("{lead_in} {}", size.trim_end());
        }
        words += &match (&self.since, &self.earlier) {
            (Some(_), _) if self.is_comparison => " throughout".into(),
            (Some((_, stamp)), _) if self.status == Status::Drift => format!(", since {stamp}"),
            (Some((_, stamp)), _) => format!(" since {stamp}"),
            (None, Some(earlier)) if self.status == Status::Ok => {
                format!(" again; {} from {} until {}", earlier.status, earlier.since, earlier.until)
            }
            (None, _) => String::new(),
        };
        if self.status == Status::Suspect && self.changed == 0 {
            words += "; left unchanged";
        }
        if self.changed > 0 || self.faults > 1 {
            let mut causes = Vec::new();
            for (number, noun) in [(self.faults, "fault"), (self.spikes, "spike")] {
                if number > 0 {
                    causes.push(count(number, noun) + ", ");
                }
            }
            words += &format!(" ({}{} changed)", causes.concat(), count(self.changed, "reading"));
        }
        words
    }
}
