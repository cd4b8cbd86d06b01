//! A key that varies and is on no axis gets a curve or a panel for each value, or is held at one.

use std::collections::{HashMap, HashSet};

use super::data::FILE;
use super::request::{ChartKind, Request};
use super::roles::Roles;
use crate::base::wording::spread;
use crate::files::results::DELTA;
use crate::pictures::plot::MOST_PANELS;
use crate::pictures::plot::curves::MOST_CURVES;

const MOST_CHOSEN_PANELS: usize = 6;
/// More δ than the first of these are thinned to the second.
const MOST_DELTAS: usize = 6;
const THINNED_DELTAS: usize = 4;

impl Roles<'_> {
    /// `picked` says whether the user chose the key's values.
    pub(super) fn give_role(&mut self, key: usize, request: &Request, picked: bool) {
        if self.is_told_by_others(key) {
            return;
        }
        let name = self.column(key).name.as_str();
        let count = self.count(key);
        let is_wanted = picked || !self.is_sweep(key);
        let is_first_series =
            self.series.is_empty() && name != FILE && (is_wanted || name == DELTA);
        if self.kind == ChartKind::Curves && (is_first_series || (request.overlay && is_wanted)) {
            self.series.push(key);
            let most_curves = if name == DELTA { MOST_DELTAS } else { MOST_CURVES };
            if !picked && count > most_curves {
                self.thin(key);
            }
            return;
        }
        let panels_so_far: usize =
            self.panels.iter().map(|&index| self.count(index).max(1)).product();
        let panels = count * panels_so_far;
        let fits_as_picked = picked && panels <= MOST_PANELS;
        let fits_unasked = is_wanted && request.panels.is_empty() && panels <= MOST_CHOSEN_PANELS;
        if name == FILE || fits_as_picked || fits_unasked {
            self.panels.push(key);
        } else {
            self.hold(key);
        }
    }

    /// Whether the key follows from those that have a role, and so needs none. A case keeps its own.
    fn is_told_by_others(&self, key: usize) -> bool {
        let column = self.column(key);
        let assigned = self.assigned();
        let is_borrowed = |index: usize| self.data.borrowed.contains(&self.column(index).name);
        let may_merge = !column.is_text()
            || is_borrowed(key)
            || (column.name == FILE && assigned.iter().any(|&index| is_borrowed(index)));
        may_merge && self.determines(&assigned, key)
    }

    /// Keeps a few values of a column of numbers, spread out.
    pub(super) fn thin(&mut self, index: usize) {
        let column = self.column(index);
        if column.is_text() {
            return;
        }
        let all = self.values(index);
        let most = if column.name == DELTA { THINNED_DELTAS } else { MOST_CURVES / 2 };
        let kept: Vec<f64> = spread(&all, most).copied().collect();
        self.rows.retain(|&row| column.get(row).is_none_or(|value| kept.contains(&value)));
        self.thinned.push((index, all.len()));
    }

    /// Keeps the value that leaves the most to draw: among equals, the largest δ or round, or the first setting.
    fn hold(&mut self, key: usize) {
        let column = self.column(key);
        let points = self.points_by_value(key);
        let points_at = |value: f64| points.get(&value.to_bits()).into_iter().flatten();
        let mut values = self.values(key);
        if !self.is_sweep(key) {
            values.reverse();
        }
        let Some(kept) = values.into_iter().max_by_key(|&value| points_at(value).count()) else {
            return;
        };
        let all: HashSet<_> = points.values().flatten().collect();
        let shown: HashSet<_> = points_at(kept).chain(points_at(f64::NAN)).collect();
        if shown.len() < all.len() {
            self.warnings.push(format!(
                "{} of {} points have no value at {} = {}, and are left out",
                all.len() - shown.len(),
                all.len(),
                column.name,
                column.brief(kept)
            ));
        }
        self.rows.retain(|&row| column.get(row).is_none_or(|value| value == kept));
        self.held.push(key);
    }

    /// For the bits of each of the key's values, the points of the picture that have something to draw there.
    fn points_by_value(&self, key: usize) -> HashMap<u64, HashSet<Vec<u64>>> {
        let mut coordinates = self.assigned();
        coordinates.retain(|index| self.column(*index).is_key && !self.along.contains(index));
        let mut points: HashMap<u64, HashSet<Vec<u64>>> = HashMap::new();
        for &row in &self.rows {
            // A wait that has no value is drawn too.
            if self.is_wait() || self.column(self.value).get(row).is_some() {
                let value = self.column(key).values[row];
                points.entry(value.to_bits()).or_default().insert(self.key_of(&coordinates, row));
            }
        }
        points
    }
}
