//! Chooses the axes that the user left open.

use super::default_kind::{MANY, SEVERAL};
use super::request::ChartKind;
use super::roles::Roles;
use crate::base::error::{Result, invalid};

/// The fewest values of a setting that make a curve.
const CURVE_POINTS: usize = 3;

impl Roles<'_> {
    pub(super) fn choose_axes(&mut self, x: Option<usize>, y: Option<usize>) -> Result<()> {
        if x.is_some() && x == y {
            return Err(invalid!("--x and --y name the same column; choose another for one"));
        }
        self.axes.extend(x);
        self.axes.extend(y);
        let [_, rounds] = self.sweep();
        let candidates = self.axis_candidates();
        let best_beside = |taken: Option<usize>| {
            candidates.iter().copied().find(|&index| Some(index) != taken).unwrap_or(rounds)
        };
        let x = x.unwrap_or_else(|| best_beside(y));
        self.axes = vec![x];
        if self.kind == ChartKind::Heatmap {
            self.axes.push(y.unwrap_or_else(|| best_beside(Some(x))));
        }
        for axis in self.axes.clone() {
            if !self.column(axis).is_key {
                self.along.extend(self.key_that_moves(axis));
            }
        }
        Ok(())
    }

    /// The best first. In a study those are the numeric settings that have many values.
    fn axis_candidates(&self) -> Vec<usize> {
        let [delta, rounds] = self.sweep();
        let mut candidates = Vec::new();
        if self.is_study() {
            let (numbers, texts) = self.free_settings();
            let least = if self.kind == ChartKind::Heatmap { SEVERAL } else { CURVE_POINTS };
            let (long, short): (Vec<_>, Vec<_>) =
                numbers.into_iter().partition(|&index| self.count(index) >= least);
            let before_short = match self.kind {
                ChartKind::Heatmap if long.is_empty() && self.axes.is_empty() => {
                    vec![rounds, delta]
                }
                ChartKind::Heatmap => vec![delta, rounds],
                ChartKind::Curves if !self.is_wait() && self.count(rounds) > 2 => vec![rounds],
                ChartKind::Curves => Vec::new(),
            };
            // With steady inputs errors have no floor to compare, so the rounds tell more than a few settings do.
            let is_steady = self.values(delta) == [0.0] && self.column(delta).is_key;
            let shows_the_course = self.kind == ChartKind::Curves
                && is_steady
                && before_short == [rounds]
                && long.iter().all(|&index| self.count(index) < MANY);
            let first = if shows_the_course { vec![rounds] } else { Vec::new() };
            candidates = [first, long, before_short, short, texts, vec![delta]].concat();
            let free = self.free();
            candidates.retain(|index| free.contains(index));
        }
        let assigned = self.assigned();
        candidates.extend([rounds, delta].into_iter().filter(|index| !assigned.contains(index)));
        candidates
    }

    /// The last numeric key without which a row's value on `axis` is not settled.
    fn key_that_moves(&self, axis: usize) -> Option<usize> {
        let free = self.free();
        free.iter().rev().copied().find(|&key| {
            let mut others = [free.clone(), self.assigned()].concat();
            others.retain(|&other| other != key && other != axis);
            !self.column(key).is_text() && !self.determines(&others, axis)
        })
    }
}
