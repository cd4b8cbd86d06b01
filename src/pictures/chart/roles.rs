//! Gives every column that tells rows apart a role: an axis, a series, a panel, or held fixed.

use std::collections::{HashMap, HashSet};

use super::data::{Data, FILE};
use super::default_kind::{Facts, SEVERAL, default_kind};
use super::request::{ChartKind, RANGE_OPTIONS, Request};
use crate::base::error::{Result, invalid};
use crate::base::wording::{listed, spread};
use crate::files::results::{DELTA, ITERATIONS, ResultsColumn};
use crate::pictures::plot::MOST_PANELS;
use crate::pictures::plot::curves::MOST_CURVES;

/// A value as typed to three digits, such as 3.16e-4, is this near to the one meant.
const TYPED: f64 = 0.02;
const MOST_CHOSEN_PANELS: usize = 6;
/// Columns that count rounds, and are empty if the rounds that were run were not enough.
pub const WAITS: [&str; 2] = ["rounds_to_tolerance", "rounds_to_settle"];

/// Columns are given by their places in the table.
pub struct Roles<'a> {
    pub data: &'a Data,
    /// Those that are drawn.
    pub rows: Vec<usize>,
    pub kind: ChartKind,
    pub value: usize,
    /// x, and then the y of a heatmap.
    pub axes: Vec<usize>,
    /// What changes along an axis that is not itself a key, such as `atomic_steps`.
    pub along: Vec<usize>,
    pub series: Vec<usize>,
    pub panels: Vec<usize>,
    /// Had several values, of which one was chosen.
    pub held: Vec<usize>,
    /// Had too many values for a curve each, and how many.
    pub thinned: Vec<(usize, usize)>,
    pub warnings: Vec<String>,
}

impl<'a> Roles<'a> {
    pub fn assign(data: &'a Data, request: &Request) -> Result<Self> {
        let find = |name: &Option<String>| name.as_deref().map(|name| data.find(name)).transpose();
        let all =
            |names: &[String]| names.iter().map(|name| data.find(name)).collect::<Result<Vec<_>>>();
        let x = find(&request.x)?;
        let y = find(&request.y)?;
        let value = find(&request.value)?;
        let mut roles = Self {
            data,
            rows: (0..data.table.lines.len()).collect(),
            kind: ChartKind::Curves,
            value: 0,
            axes: Vec::new(),
            along: Vec::new(),
            series: all(&request.series)?,
            panels: all(&request.panels)?,
            held: Vec::new(),
            thinned: Vec::new(),
            warnings: Vec::new(),
        };
        let picked: Vec<usize> = request
            .filters
            .iter()
            .map(|(name, values)| roles.filter(name, values))
            .collect::<Result<_>>()?;
        roles.kind = request.kind.unwrap_or_else(|| default_kind(&roles.facts(request, y, value)));
        let (y, value) = match roles.kind {
            ChartKind::Heatmap if request.overlay || !roles.series.is_empty() => {
                return Err(invalid!(
                    "a heatmap has no series to overlay; use --panels, or --kind curves"
                ));
            }
            ChartKind::Heatmap => (y, value),
            ChartKind::Curves if request.contours => {
                return Err(invalid!("--contours is for heatmaps; add --kind heatmap"));
            }
            ChartKind::Curves if y.zip(value).is_some_and(|(y, value)| y != value) => {
                return Err(invalid!(
                    "--y and --column both name the height of the curves; keep one"
                ));
            }
            ChartKind::Curves => (None, y.or(value)),
        };
        roles.value = value.map_or_else(|| data.usual_value(), Ok)?;
        roles.choose_axes(x, y)?;
        roles.check_values()?;
        roles.keep_within(request)?;
        for place in roles.series.clone() {
            if roles.count(place) > MOST_CURVES {
                roles.thin(place);
            }
        }
        for key in roles.free() {
            roles.place(key, request, picked.contains(&key));
        }
        // The legend of a plain run names its δ, even if there is only one.
        let [delta, _] = roles.sweep();
        if roles.kind == ChartKind::Curves
            && roles.series.is_empty()
            && !roles.is_study()
            && !roles.assigned().contains(&delta)
        {
            roles.series.push(delta);
        }
        Ok(roles)
    }

    pub fn column(&self, place: usize) -> &'a ResultsColumn {
        &self.data.table.columns[place]
    }

    pub fn values(&self, place: usize) -> Vec<f64> {
        self.column(place).distinct(self.rows.iter().copied())
    }

    fn count(&self, place: usize) -> usize {
        self.values(place).len()
    }

    /// Whether the value is one of [`WAITS`], which are read at the last round.
    pub fn is_wait(&self) -> bool {
        WAITS.contains(&self.column(self.value).name.as_str())
    }

    /// Leaves out the rows that are outside the ranges of the axes.
    fn keep_within(&mut self, request: &Request) -> Result<()> {
        for (axis, &place) in self.axes.iter().enumerate() {
            let Some([low, high]) = request.ranges[axis] else { continue };
            let column = self.column(place);
            self.rows.retain(|&row| column.is_text() || (low..=high).contains(&column.values[row]));
            if self.rows.is_empty() {
                return Err(invalid!(
                    "no {} is within {}; widen it",
                    column.name,
                    RANGE_OPTIONS[axis]
                ));
            }
        }
        Ok(())
    }

    fn is_sweep(&self, place: usize) -> bool {
        [DELTA, ITERATIONS].contains(&self.column(place).name.as_str())
    }

    /// The places of δ and of iterations.
    fn sweep(&self) -> [usize; 2] {
        [DELTA, ITERATIONS].map(|name| self.data.table.place(name).unwrap_or(0))
    }

    pub fn assigned(&self) -> Vec<usize> {
        [&self.axes, &self.along, &self.series, &self.panels]
            .into_iter()
            .flatten()
            .copied()
            .collect()
    }

    /// Whether the results have more than a plain run's.
    pub fn is_study(&self) -> bool {
        self.data.table.columns.iter().any(|ResultsColumn { name, is_key, .. }| {
            match name.as_str() {
                DELTA | ITERATIONS | FILE => false,
                "samples" | "within_tolerance" => true,
                name => *is_key || name.starts_with("error_q"),
            }
        })
    }

    /// The keys that have several values and no role yet: the file, the settings, δ and then iterations.
    fn free(&self) -> Vec<usize> {
        let assigned = self.assigned();
        let places = 0..self.data.table.columns.len();
        let settings = places.filter(|&place| self.column(place).is_key && !self.is_sweep(place));
        let has_gaps =
            |place: usize| self.rows.iter().any(|&row| self.column(place).get(row).is_none());
        let varies = |&place: &usize| self.count(place) + usize::from(has_gaps(place)) > 1;
        settings
            .chain(self.sweep())
            .filter(|place| !assigned.contains(place))
            .filter(varies)
            .collect()
    }

    /// The free settings: those that are numbers, with the longest first, and the others.
    fn free_settings(&self) -> (Vec<usize>, Vec<usize>) {
        let settings = self
            .free()
            .into_iter()
            .filter(|&place| !self.is_sweep(place) && self.column(place).name != FILE);
        let (mut numbers, texts): (Vec<_>, Vec<_>) =
            settings.partition(|&place| !self.column(place).is_text());
        numbers.sort_by_key(|&place| std::cmp::Reverse(self.count(place)));
        (numbers, texts)
    }

    fn filter(&mut self, name: &str, texts: &[String]) -> Result<usize> {
        let place = self.data.find(name)?;
        let column = self.column(place);
        let all = self.values(place);
        let find = |text: &String| {
            let is_whole = all.iter().all(|value| value.fract() == 0.0);
            column
                .find(text.trim(), &all, if is_whole { 0.0 } else { TYPED })
                .filter(|value| all.contains(value))
                .ok_or_else(|| {
                    let near = text.parse().map_or(0, |wanted: f64| {
                        all.partition_point(|&other| other < wanted).saturating_sub(5)
                    });
                    let flag = if column.name == DELTA { "--delta" } else { "one" };
                    let choices = listed(all[near..].iter().map(|&value| column.brief(value)));
                    invalid!(
                        "{}: no row has {} = {text}; choose {flag} from {choices}",
                        self.data.path(0),
                        column.name
                    )
                })
        };
        let wanted: Vec<f64> = texts.iter().map(find).collect::<Result<_>>()?;
        self.rows.retain(|&row| wanted.contains(&column.values[row]));
        Ok(place)
    }

    fn facts(&self, request: &Request, y: Option<usize>, value: Option<usize>) -> Facts {
        let (numbers, texts) = self.free_settings();
        let counts =
            |places: Vec<usize>| places.into_iter().map(|place| self.count(place)).collect();
        let [deltas, rounds] = self
            .sweep()
            .map(|place| if self.assigned().contains(&place) { 1 } else { self.count(place) });
        Facts {
            asks_for_lines: request.overlay || !self.series.is_empty() || request.bounds.is_some(),
            asks_for_contours: request.contours,
            names_x: request.x.is_some(),
            names_y: y.is_some(),
            y_is_an_axis: y
                .is_some_and(|y| self.column(y).is_key || value.is_some_and(|value| value != y)),
            is_plain_run: !self.is_study(),
            splits_the_sweep: request.filters.iter().any(|(name, _)| name == DELTA)
                || self.panels.iter().any(|&place| self.is_sweep(place)),
            deltas,
            rounds,
            numeric_settings: counts(numbers),
            text_settings: counts(texts),
        }
    }

    fn choose_axes(&mut self, x: Option<usize>, y: Option<usize>) -> Result<()> {
        if x.is_some() && x == y {
            return Err(invalid!("--x and --y name the same column; choose another for one"));
        }
        self.axes.extend(x.into_iter().chain(y));
        let [delta, rounds] = self.sweep();
        let (numbers, texts) = self.free_settings();
        let free = self.free();
        let least = if self.kind == ChartKind::Heatmap { SEVERAL } else { 3 };
        let (long, short): (Vec<_>, Vec<_>) =
            numbers.into_iter().partition(|&place| self.count(place) >= least);
        let by_round = !self.is_wait() && self.count(rounds) > 2;
        let first = Vec::from_iter(by_round.then_some(rounds));
        let middle = match self.kind {
            ChartKind::Heatmap if long.is_empty() && self.axes.is_empty() => {
                [&[rounds, delta][..], &short, &texts].concat()
            }
            ChartKind::Heatmap => [&[delta, rounds][..], &short, &texts].concat(),
            ChartKind::Curves => [&first[..], &short, &texts, &[delta]].concat(),
        };
        let mut order: Vec<usize> = long
            .into_iter()
            .chain(middle)
            .filter(|place| free.contains(place) && self.is_study())
            .collect();
        order.extend([rounds, delta].into_iter().filter(|place| !self.assigned().contains(place)));
        let next = |taken: Option<usize>| {
            order.iter().copied().find(|&place| Some(place) != taken).unwrap_or(rounds)
        };
        let x = x.unwrap_or_else(|| next(y));
        self.axes = [x]
            .into_iter()
            .chain((self.kind == ChartKind::Heatmap).then(|| y.unwrap_or_else(|| next(Some(x)))))
            .collect();
        for axis in
            self.axes.clone().into_iter().filter(|&axis| !self.data.table.columns[axis].is_key)
        {
            let free = self.free();
            let moves = |&key: &usize| {
                let others: Vec<usize> = free
                    .iter()
                    .chain(&self.assigned())
                    .copied()
                    .filter(|&other| other != key && other != axis)
                    .collect();
                !self.column(key).is_text() && !self.determines(&others, axis)
            };
            let along = free.iter().rev().copied().find(moves);
            self.along.extend(along);
        }
        Ok(())
    }

    /// Refuses values that cannot be drawn, and leaves out rows that have no place on an axis.
    fn check_values(&mut self) -> Result<()> {
        if self.axes.iter().any(|&axis| self.is_sweep(axis) && !self.column(axis).is_key) {
            return Err(invalid!(
                "{}: no setting varies that could be an axis; name a column with --x",
                self.data.path(0)
            ));
        }
        let value = self.column(self.value);
        if value.is_text() {
            return Err(invalid!(
                "{} holds text, so it has no height or colour; give it to --x, --series or --panels",
                value.name
            ));
        }
        for column in self.axes.iter().chain([&self.value]).map(|&place| self.column(place)) {
            if self.rows.iter().all(|&row| column.get(row).is_none()) {
                let hint = match column.name.as_str() {
                    _ if self.rows.is_empty() => "the file has no rows",
                    name if WAITS.contains(&name) => {
                        "some trial never came within the tolerance, so run more rounds or draw within_tolerance"
                    }
                    _ => "choose another",
                };
                return Err(invalid!(
                    "{}: no values in column {}; {hint}",
                    self.data.path(0),
                    column.name
                ));
            }
        }
        for column in
            self.axes.clone().into_iter().map(|place| self.column(place)).collect::<Vec<_>>()
        {
            let before = self.rows.len();
            self.rows.retain(|&row| column.values[row].is_finite());
            match before - self.rows.len() {
                _ if self.rows.is_empty() => {
                    return Err(invalid!(
                        "{}: no row has a finite {}; choose another axis",
                        self.data.path(0),
                        column.name
                    ));
                }
                0 => {}
                lost => self.warnings.push(format!(
                    "{lost} of {before} rows have no finite {}, and are left out",
                    column.name
                )),
            }
        }
        Ok(())
    }

    /// A row's values in some columns, as something to hash.
    pub fn key_of(&self, places: &[usize], row: usize) -> Vec<u64> {
        places.iter().map(|&place| self.column(place).values[row].to_bits()).collect()
    }

    /// Whether rows that agree in the `given` columns agree in this one too.
    fn determines(&self, given: &[usize], place: usize) -> bool {
        let mut seen = HashMap::new();
        self.rows.iter().all(|&row| {
            let value = self.column(place).values[row].to_bits();
            *seen.entry(self.key_of(given, row)).or_insert(value) == value
        })
    }

    /// `picked` says whether the user chose the key's values.
    fn place(&mut self, key: usize, request: &Request, picked: bool) {
        let column = self.column(key);
        let count = self.count(key);
        let assigned = self.assigned();
        let borrows =
            assigned.iter().any(|&place| self.data.borrowed.contains(&self.column(place).name));
        let may_merge = !column.is_text()
            || self.data.borrowed.contains(&column.name)
            || (column.name == FILE && borrows);
        if may_merge && self.determines(&assigned, key) {
            return;
        }
        let panels =
            count * self.panels.iter().map(|&place| self.count(place).max(1)).product::<usize>();
        let wanted = picked || !self.is_sweep(key);
        let first_series =
            self.series.is_empty() && column.name != FILE && (wanted || column.name == DELTA);
        if self.kind == ChartKind::Curves && (first_series || (request.overlay && wanted)) {
            self.series.push(key);
            if !picked && count > if column.name == DELTA { 6 } else { MOST_CURVES } {
                self.thin(key);
            }
        } else if column.name == FILE
            || (picked && panels <= MOST_PANELS)
            || (wanted && request.panels.is_empty() && panels <= MOST_CHOSEN_PANELS)
        {
            self.panels.push(key);
        } else {
            self.hold(key);
        }
    }

    /// Keeps a few values of a column of numbers, spread out.
    fn thin(&mut self, place: usize) {
        let column = self.column(place);
        let all = self.values(place);
        if !column.is_text() {
            let kept: Vec<f64> =
                spread(&all, if column.name == DELTA { 4 } else { MOST_CURVES / 2 })
                    .copied()
                    .collect();
            self.rows.retain(|&row| column.get(row).is_none_or(|value| kept.contains(&value)));
            self.thinned.push((place, all.len()));
        }
    }

    /// Keeps the value that leaves the most to draw: among equals, the largest δ or round, or the first setting.
    fn hold(&mut self, key: usize) {
        let column = self.column(key);
        let assigned = self.assigned();
        let outer: Vec<usize> = assigned
            .iter()
            .copied()
            .filter(|place| self.column(*place).is_key && !self.along.contains(place))
            .collect();
        let mut places = HashMap::<u64, HashSet<Vec<u64>>>::new();
        let mut groups = HashSet::new();
        // A wait that has no value is drawn too.
        let is_drawn = |row: usize| self.is_wait() || self.column(self.value).get(row).is_some();
        for &row in self.rows.iter().filter(|&&row| is_drawn(row)) {
            places
                .entry(column.values[row].to_bits())
                .or_default()
                .insert(self.key_of(&outer, row));
        }
        let mut values = self.values(key);
        if !self.is_sweep(key) {
            values.reverse();
        }
        let Some(kept) = values
            .into_iter()
            .max_by_key(|value| places.get(&value.to_bits()).map_or(0, HashSet::len))
        else {
            return;
        };
        groups.extend(places.values().flatten());
        let shown: HashSet<_> = [kept, f64::NAN]
            .iter()
            .filter_map(|value| places.get(&value.to_bits()))
            .flatten()
            .collect();
        if shown.len() < groups.len() {
            self.warnings.push(format!(
                "{} of {} points have no value at {} = {}, and are left out",
                groups.len() - shown.len(),
                groups.len(),
                column.name,
                column.brief(kept)
            ));
        }
        self.rows.retain(|&row| column.get(row).is_none_or(|value| value == kept));
        self.held.push(key);
    }
}
