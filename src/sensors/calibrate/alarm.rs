//! Notices a reading that suddenly leaves its neighbours, in the step in which it does.
//!
//! It looks only at the readings as they came, and by itself changes none. A sensor is expected to change as its median
//! neighbour does. An alarm needs three things: the reading is far from that, it has itself moved, and it has moved
//! away from its neighbours. So two that fail together do not vouch for each other, those around them are not accused,
//! and a sensor's return is no alarm.

use serde::{Deserialize, Serialize};

use super::baseline::Baseline;
use super::fitted::FittedModel;
use super::sample::median;
use super::weights::distance;

/// In spreads.
pub const USUAL_LIMIT: f64 = 5.0;
/// In standard deviations: what one leap in twenty exceeds, if the noise is Gaussian.
const COMMON_LEAP: f64 = 2.0;
/// As shares of the limit: how far the reading must have moved, and how far it must be from its neighbours.
const OWN_MOVE: f64 = 0.5;
const DISTANCE: f64 = 0.75;
/// An alarm is over at this share of what it took to raise it, or after so many steps.
const CALM: f64 = 0.5;
const LONGEST: u32 = 48;
/// No real event is taken to undo an offset of so many times the limit.
const HUGE: f64 = 3.0;
/// Each step of a gap widens the limit by this share, for up to so many steps.
const WIDENING: f64 = 0.1;
const WIDENING_STEPS: u32 = 4;

#[derive(Clone, Copy, Serialize, Deserialize)]
struct Sensor {
    /// Its last reading. In a gap or an alarm, this goes on as the neighbours do.
    expected: f64,
    gap_steps: u32,
    /// 0 unless its alarm is on.
    alarm_steps: u32,
    /// How far it leapt in the last step, if that took it back among its neighbours. Otherwise 0.
    leap_back: f64,
}

const UNKNOWN: Sensor = Sensor { expected: f64::NAN, gap_steps: 0, alarm_steps: 0, leap_back: 0.0 };

#[derive(Default, Serialize, Deserialize)]
pub struct Alarm {
    sensors: Vec<Sensor>,
    last_readings: Vec<f64>,
    /// By node, in the readings' unit; NaN if it cannot be checked.
    #[serde(skip)]
    limits: Vec<f64>,
}

impl Alarm {
    /// Before the first step, and whenever the model has changed. `limit` is in spreads: for each sensor,
    /// the geometric mean of its own and the median sensor's. A sensor that is always noisy keeps its own.
    pub fn prepare(&mut self, fitted: &FittedModel, limit: f64) {
        let spreads = fitted.baseline.iter().flatten().map(Baseline::alarm_spread);
        let usual = median(spreads).unwrap_or(f64::NAN);
        let limit_of = |baseline: Baseline| {
            let spread = baseline.alarm_spread().sqrt() * usual.sqrt();
            limit * spread.max(baseline.common_leap / COMMON_LEAP)
        };
        self.limits =
            fitted.baseline.iter().map(|baseline| baseline.map_or(f64::NAN, limit_of)).collect();
        self.sensors.resize(fitted.nodes(), UNKNOWN);
        self.last_readings.resize(fitted.nodes(), f64::NAN);
    }

    pub fn is_on(&self, node: usize) -> bool {
        self.sensors[node].alarm_steps > 0
    }

    /// Whether it came on in the last step.
    pub fn is_new(&self, node: usize) -> bool {
        self.sensors[node].alarm_steps == 1
    }

    /// Whether the node's last reading has shed this `offset` in one leap.
    pub fn has_shed(&self, node: usize, offset: f64) -> bool {
        (self.sensors[node].leap_back + offset).abs() < offset.abs() / 2.0
    }

    pub fn is_huge(&self, node: usize, offset: f64) -> bool {
        offset.abs() > HUGE * self.limits[node]
    }

    /// For a sensor whose fault is now known, and so is no longer just suspected.
    pub fn turn_off(&mut self, node: usize) {
        self.sensors[node].alarm_steps = 0;
        self.sensors[node].expected = self.last_readings[node];
    }

    pub fn forget(&mut self, node: usize) {
        self.sensors[node] = UNKNOWN;
    }

    /// NaN is a gap. Adds to `suspects` the nodes whose alarm is on.
    pub fn add(&mut self, fitted: &FittedModel, readings: &[f64], suspects: &mut Vec<usize>) {
        for (node, sensor) in self.sensors.iter_mut().enumerate() {
            let limit = self.limits[node];
            let reading = readings[node];
            sensor.leap_back = 0.0;
            // Nearly every reading ends here.
            let has_moved = (reading - sensor.expected).abs() > OWN_MOVE * limit;
            if !has_moved && sensor.alarm_steps == 0 && !reading.is_nan() {
                sensor.expected = reading;
                sensor.gap_steps = 0;
                continue;
            }
            let links = &fitted.model.links[node];
            let changes =
                links.iter().map(|link| readings[link.node] - self.last_readings[link.node]);
            sensor.follow(
                reading,
                median(changes).unwrap_or(0.0),
                distance(reading, links, |other| readings[other]),
                limit,
            );
            if sensor.alarm_steps > 0 && !reading.is_nan() {
                suspects.push(node);
            }
        }
        self.last_readings.copy_from_slice(readings);
    }
}

impl Sensor {
    /// `change` is that of its median neighbour.
    fn follow(&mut self, reading: f64, change: f64, distance: f64, usual_limit: f64) {
        let own_move = reading - self.expected;
        self.expected += change;
        if reading.is_nan() {
            self.gap_steps = WIDENING_STEPS.min(self.gap_steps + 1);
            self.alarm_steps += u32::from(self.alarm_steps > 0);
            if self.alarm_steps > LONGEST {
                self.alarm_steps = 0;
            }
            return;
        }
        let size = (reading - self.expected).abs();
        let side = (reading - self.expected).signum();
        let limit = usual_limit * (1.0 + WIDENING * f64::from(self.gap_steps));
        let departs = |limit: f64| size > limit && side * distance > DISTANCE * limit;
        self.gap_steps = 0;
        if self.alarm_steps == 0 && departs(limit) && side * own_move > OWN_MOVE * limit {
            self.alarm_steps = 1;
        } else if (1..LONGEST).contains(&self.alarm_steps) && departs(CALM * usual_limit) {
            self.alarm_steps += 1;
        } else {
            if size > limit && distance.abs() < CALM * limit {
                self.leap_back = reading - self.expected;
            }
            self.alarm_steps = 0;
            self.expected = reading;
        }
    }
}
