//! What one sensor's recent residuals say against it. A residual is the reading, less any offset that is
//! already known, less what the neighbours predict.

use serde::{Deserialize, Serialize};

use super::baseline::{Baseline, CLIP};

/// The standard errors that it takes to accuse a sensor. Every sensor is tried in every step, so it must be many.
pub const ACCUSE: f64 = 5.0;
/// A stretch should hold this many independent residuals.
pub const ENOUGH: f64 = 16.0;
/// In spreads: a jump that is a spike, and a residual that no weather makes.
pub const SPIKE: f64 = 6.0;
pub const WILD: f64 = 20.0;
/// Fading means, each twice as slow as the one before.
const SCALES: usize = 8;
/// The variance of a noisy sensor's changes, beside its usual one. It is trusted again at half that.
const NOISY: f64 = 4.0;
/// In that same variance: the most that one step counts for, and the sum that decides.
const LOUDEST: f64 = 25.0;
const NOISE_PROVED: f64 = 10.0 * LOUDEST;

/// A sum that starts again whenever it would fall below 0 (Page's CUSUM).
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub struct Sum {
    total: f64,
    /// The step at which it last started.
    pub since: u64,
}

impl Sum {
    fn add(&mut self, step: u64, term: f64) -> f64 {
        self.since = if self.total == 0.0 { step } else { self.since };
        self.total = (self.total + term).max(0.0);
        self.total
    }
}

/// Equal readings in a row, or gaps.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct Streak {
    pub since: u64,
    value: f64,
    length: f64,
    /// The steps in which it sat at a ceiling or a floor with others.
    excused: f64,
    /// The least and the most that the neighbours predicted during it.
    predicted: [f64; 2],
}

#[derive(Serialize, Deserialize)]
pub struct Evidence {
    pub baseline: Baseline,
    /// Of the clipped residual: each mean, the weight of a new step in it, and the size that accuses.
    means: [f32; SCALES],
    gains: [f32; SCALES],
    limits: [f32; SCALES],
    /// A fast mean of the residual that is clipped only where it is wild.
    gross: f64,
    /// Accusations that have failed, and the steps until the next.
    failures: u64,
    pause: u64,
    /// How far the neighbours have lately been from their own predictions, beside the usual. A squared size.
    unrest: f64,
    /// The spread, widened while the neighbours or the whole network are restless.
    pub scale: f64,
    pub last: f64,
    pub noise: Sum,
    pub mending: Sum,
    pub run: Streak,
    pub gap_since: Option<u64>,
}

impl Evidence {
    /// `memory` is the number of steps that are worth one independent residual, at the median node.
    pub fn new(baseline: Baseline, memory: f64) -> Self {
        let spans: [f64; SCALES] = std::array::from_fn(|k| memory * f64::from(1 << k));
        // However short the trusted stretch was, a mean that stays at the clip must be able to accuse.
        let level = baseline.share_left(baseline.steps).min(1.0 / ENOUGH);
        Self {
            means: [0.0; SCALES],
            gains: spans.map(|span| span.recip() as f32),
            limits: spans.map(|span| {
                (ACCUSE * (baseline.clipped * (baseline.share_left(2.0 * span) + level)).sqrt())
                    as f32
            }),
            gross: 0.0,
            failures: 0,
            pause: 0,
            unrest: 1.0,
            scale: baseline.spread,
            last: 0.0,
            noise: Sum::default(),
            mending: Sum::default(),
            run: Streak {
                since: 0,
                value: f64::NAN,
                length: 0.0,
                excused: 0.0,
                predicted: [0.0; 2],
            },
            gap_since: None,
            baseline,
        }
    }

    /// `unrest` is that of the neighbours in this step, and `growth` that of all residuals lately.
    pub fn note_unrest(&mut self, unrest: f64, growth: f64) {
        self.unrest += (unrest - self.unrest) * f64::from(self.gains[1]);
        self.scale = self.baseline.spread * self.unrest.max(1.0).sqrt().max(growth);
    }

    /// Whether no mean is even a third of the way to an accusation.
    pub fn is_calm(&self) -> bool {
        self.means.iter().zip(self.limits).all(|(mean, limit)| 3.0 * mean.abs() < limit)
    }

    /// Returns whether there is enough to accuse the sensor of an offset.
    pub fn suggests_offset(&mut self, residual: f64) -> bool {
        let size = residual / self.scale;
        let clipped = size.clamp(-CLIP, CLIP) as f32;
        let mut over = false;
        for k in 0..SCALES {
            self.means[k] += (clipped - self.means[k]) * self.gains[k];
            over |= self.means[k].abs() > self.limits[k];
        }
        self.gross += (size.clamp(-WILD, WILD) - self.gross) * f64::from(self.gains[2]);
        self.pause = self.pause.saturating_sub(1);
        self.pause == 0 && (over || self.gross.abs() > WILD / 2.0)
    }

    /// An accusation has failed. Each that does makes the next wait longer, since weighing one is costly.
    pub fn adjourn(&mut self, longest: u64) {
        self.fade(0.75);
        self.failures += 1;
        self.pause = self.failures.min(longest);
    }

    /// What seemed to be evidence has been explained.
    pub fn forget(&mut self) {
        self.fade(0.0);
        self.noise = Sum::default();
        self.failures = 0;
        self.pause = 0;
    }

    /// Weakens the evidence of an offset, once it has been weighed.
    pub fn fade(&mut self, share: f32) {
        for mean in &mut self.means {
            *mean *= share;
        }
        self.gross *= f64::from(share);
    }

    /// Returns whether a sensor has turned noisy, or, if it `is_noisy`, quiet again.
    pub fn suggests_change_of_noise(&mut self, step: u64, residual: f64, is_noisy: bool) -> bool {
        let jump =
            (residual - self.last) * self.baseline.spread / (self.baseline.jitter * self.scale);
        let loudness = (jump * jump).min(LOUDEST);
        let term = if is_noisy { (NOISY / 2.0 - loudness) * 5.0 } else { loudness - NOISY };
        self.noise.add(step, term) > NOISE_PROVED
    }

    /// Returns whether the readings have come to fit no offset far better than the `offset` that is known.
    pub fn suggests_mending(&mut self, step: u64, residual: f64, offset: f64) -> bool {
        let proof = ACCUSE * ACCUSE / 2.0;
        let raw = residual + offset;
        let odds = (residual * residual - raw * raw) / (2.0 * self.scale * self.scale);
        // A reading that is far from both says nothing for either.
        let odds = if raw.abs() > SPIKE / 2.0 * self.scale { odds.min(0.0) } else { odds };
        // Residuals that follow each other count as one, unless they are beyond any that a healthy sensor has.
        let steps = if residual.abs() > SPIKE * self.scale && odds > 0.0 {
            1.0
        } else {
            self.baseline.memory
        };
        self.mending.add(step, odds.clamp(-proof / 3.0, proof / 3.0) / steps) > proof
    }

    /// Returns whether the reading differs from the last.
    pub fn note_reading(&mut self, step: u64, reading: f64) -> bool {
        let moved = reading != self.run.value;
        if moved {
            self.run = Streak {
                since: step,
                value: reading,
                length: 0.0,
                excused: 0.0,
                predicted: [f64::INFINITY, f64::NEG_INFINITY],
            };
        }
        self.run.length += 1.0;
        moved
    }

    /// Whether the last reading was the same as the one before.
    pub fn rests(&self) -> bool {
        self.run.length >= 2.0
    }

    /// This step of a rest says nothing against the sensor.
    pub fn excuse_rest(&mut self) {
        self.run.excused += 1.0;
    }

    /// Returns whether the sensor has rested for far longer than it ever did, while its neighbours moved on.
    pub fn suggests_stuck(&mut self, predicted: f64) -> bool {
        let Streak { value, length, excused, predicted: [least, most], .. } = &mut self.run;
        let baseline = &self.baseline;
        if *length < 2.0 {
            return false;
        }
        *least = least.min(predicted);
        *most = most.max(predicted);
        let saturated = baseline.range.contains(value);
        let rests = (*length - *excused)
            / (2.0 * baseline.longest_rest + 4.0)
            / if saturated { 2.0 } else { 1.0 };
        // A sensor that never rests is stuck even if its neighbours move only a little.
        let swing = (*most - *least) / baseline.spread;
        (rests >= 1.0 && swing > 4.0)
            || (rests >= 2.0 && swing > 0.5 && baseline.longest_rest <= 3.0)
    }

    pub fn is_silent(&self, step: u64) -> bool {
        self.gap_since
            .is_some_and(|since| (step - since) as f64 >= 2.0 * self.baseline.longest_gap + 4.0)
    }
}
