//! How much work a figure may cost. It is counted, not timed, so that results repeat exactly.

use std::cell::Cell;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use crate::numerics::network::System;

/// Work in scalar multiply-adds on a sparse matrix, which take about a nanosecond each.
#[derive(Clone, Debug)]
pub struct WorkBudget {
    left: Cell<f64>,
    /// Once it is set, nothing is left.
    stop: Option<Arc<AtomicBool>>,
}

impl WorkBudget {
    /// For a figure that nobody asked for, such as one in a warning.
    pub fn quick() -> Self {
        Self::of(1.2e8)
    }

    /// For a figure that was asked for. Networks of over 200,000 nodes and edges get more.
    pub fn usual(system: &System) -> Self {
        Self::of(5e8 * ((system.len() + system.edges()) as f64 / 2e5).clamp(1.0, 8.0))
    }

    pub fn thorough() -> Self {
        Self::of(4e10)
    }

    pub(super) fn of(work: f64) -> Self {
        Self { left: Cell::new(work), stop: None }
    }

    pub fn until(self, stop: Option<Arc<AtomicBool>>) -> Self {
        Self { stop, ..self }
    }

    pub(super) fn left(&self) -> f64 {
        let is_stopped = self.stop.as_ref().is_some_and(|stop| stop.load(Ordering::Relaxed));
        if is_stopped { 0.0 } else { self.left.get() }
    }

    /// Takes `work` if that much is left.
    pub(super) fn spend(&self, work: f64) -> bool {
        let affordable = work <= self.left();
        if affordable {
            self.left.set(self.left() - work);
        }
        affordable
    }

    /// Lets `job` spend up to `share` of what is left.
    pub(super) fn share<T>(&self, share: f64, job: impl FnOnce(&Self) -> T) -> T {
        let granted = share * self.left();
        let part = Self::of(granted).until(self.stop.clone());
        let outcome = job(&part);
        self.left.set(self.left() - (granted - part.left()));
        outcome
    }
}
