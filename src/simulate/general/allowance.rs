//! The part of the wider bound that depends on each trial's own u.

use super::goal::Aims;
use super::wiring::Wiring;
use crate::numerics::kernel::Lanes;
use crate::simulate::process::Allowance;

/// As a share of u: well above the error of the solution that the outputs are measured from.
const ROUNDING: f64 = 1e-12;

/// What each trial's u has been, since the liars or the network last changed.
pub struct SolutionRange {
    lowest: Lanes,
    highest: Lanes,
    /// Among the neighbours of any one honest node. It matters only with trimming.
    widest_spread: Lanes,
}

impl SolutionRange {
    pub fn of(goal: &Aims<Lanes>, wiring: &Wiring) -> Self {
        let mut extremes = Self {
            lowest: Lanes::splat(f64::INFINITY),
            highest: Lanes::splat(f64::NEG_INFINITY),
            widest_spread: Lanes::ZERO,
        };
        extremes.widen(goal, wiring);
        extremes
    }

    pub fn widen(&mut self, goal: &Aims<Lanes>, wiring: &Wiring) {
        let [lowest, highest] = ends(goal.offset.iter());
        self.lowest = Lanes::from_fn(|lane| self.lowest[lane].min(-highest[lane]));
        self.highest = Lanes::from_fn(|lane| self.highest[lane].max(-lowest[lane]));
        if wiring.trim == 0 {
            return;
        }
        for node in (0..wiring.nodes.len()).filter(|&node| !goal.lies(node)) {
            let edges = &wiring.channel.edges[wiring.edges_into(node)];
            let [low, high] = ends(edges.iter().map(|edge| &goal.offset[edge.writer as usize]));
            self.widest_spread =
                Lanes::from_fn(|lane| self.widest_spread[lane].max(high[lane] - low[lane]));
        }
    }

    /// (q + s) ‖B‖ / (1 − ‖B‖), for an error q of rounding and a spread s.
    pub fn allowance(&self, wiring: &Wiring, delta: f64, round: u64) -> Allowance {
        let levels = wiring.channel.levels.map(|levels| levels.in_round(round));
        let slack = 1.0 - wiring.norm_b;
        let size = |lane: usize| self.highest[lane].max(-self.lowest[lane]);
        let rounding_error = |lane: usize| {
            let Some(levels) = levels else { return 0.0 };
            let range = levels.range(delta);
            let margin = ROUNDING * size(lane);
            let holds_u =
                range.0 - margin <= self.lowest[lane] && self.highest[lane] <= range.1 + margin;
            if holds_u { levels.largest_error(delta) } else { f64::NAN }
        };
        // Levels are counted from the end of their range, however far that is from u.
        let range_size = levels.map_or(0.0, |levels| levels.range(delta).largest_magnitude());
        let noise = |lane: usize| ROUNDING * size(lane) + 8.0 * f64::EPSILON * range_size;
        Allowance {
            floor: Lanes::from_fn(|lane| {
                (rounding_error(lane) + self.widest_spread[lane]) * wiring.norm_b / slack
            }),
            rounding: Lanes::from_fn(|lane| noise(lane) / slack),
        }
    }
}

/// Each lane's lowest and highest.
fn ends<'a>(values: impl Iterator<Item = &'a Lanes>) -> [Lanes; 2] {
    let mut lowest = Lanes::splat(f64::INFINITY);
    let mut highest = Lanes::splat(f64::NEG_INFINITY);
    for value in values {
        lowest = Lanes::from_fn(|lane| lowest[lane].min(value[lane]));
        highest = Lanes::from_fn(|lane| highest[lane].max(value[lane]));
    }
    [lowest, highest]
}
