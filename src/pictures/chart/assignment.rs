//! Gives the columns their roles: first as the user asked, then the axes, and then whatever still varies.

use super::data::Data;
use super::default_kind::{Facts, default_kind};
use super::request::{ChartKind, RANGE_OPTIONS, Request};
use super::roles::{Roles, WAITS};
use crate::base::error::{Result, invalid};
use crate::base::wording::{listed, short};
use crate::files::results::DELTA;
use crate::pictures::plot::curves::MOST_CURVES;

/// A value as typed to three digits, such as 3.16e-4, is this near to the one meant.
const TYPED: f64 = 0.02;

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
        let mut picked = Vec::new();
        for (name, values) in &request.filters {
            picked.push(roles.filter(name, values)?);
        }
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
        roles.drop_rows_off_the_axes()?;
        roles.keep_within(request)?;
        for index in roles.series.clone() {
            if roles.count(index) > MOST_CURVES {
                roles.thin(index);
            }
        }
        // Rules are there to be compared, so they come first, and get the curves of one panel.
        let mut free = roles.free();
        free.sort_by_key(|&key| roles.column(key).name != "algorithm.rule");
        for key in free {
            roles.give_role(key, request, picked.contains(&key));
        }
        roles.doubt_the_range(request);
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

    /// Keeps the rows that have one of these values in a column, and returns that column.
    fn filter(&mut self, name: &str, texts: &[String]) -> Result<usize> {
        let index = self.data.find(name)?;
        let mut wanted = Vec::new();
        for text in texts {
            wanted.push(self.value_meant(index, text)?);
        }
        let column = self.column(index);
        self.rows.retain(|&row| wanted.contains(&column.values[row]));
        Ok(index)
    }

    fn value_meant(&self, index: usize, text: &str) -> Result<f64> {
        let column = self.column(index);
        let all = self.values(index);
        let is_whole = all.iter().all(|value| value.fract() == 0.0);
        let slack = if is_whole { 0.0 } else { TYPED };
        if let Some(value) = column.find(text.trim(), &all, slack)
            && all.contains(&value)
        {
            return Ok(value);
        }
        let first_shown = match text.parse::<f64>() {
            Ok(wanted) => all.partition_point(|&other| other < wanted).saturating_sub(5),
            Err(_) => 0,
        };
        let choices = listed(all[first_shown..].iter().map(|&value| column.brief(value)));
        let flag = if column.name == DELTA { "--delta" } else { "one" };
        Err(invalid!(
            "{}: no row has {} = {text}; choose {flag} from {choices}",
            self.data.path(0),
            column.name
        ))
    }

    fn facts(&self, request: &Request, y: Option<usize>, value: Option<usize>) -> Facts {
        let (numbers, texts) = self.free_settings();
        let counts =
            |indices: Vec<usize>| indices.into_iter().map(|index| self.count(index)).collect();
        let count_if_free =
            |index| if self.assigned().contains(&index) { 1 } else { self.count(index) };
        let [deltas, rounds] = self.sweep().map(count_if_free);
        let is_axis = |y: usize| self.column(y).is_key || value.is_some_and(|value| value != y);
        Facts {
            asks_for_lines: request.overlay || !self.series.is_empty() || request.bounds.is_some(),
            asks_for_contours: request.contours,
            names_x: request.x.is_some(),
            names_y: y.is_some(),
            y_is_an_axis: y.is_some_and(is_axis),
            is_plain_run: !self.is_study(),
            splits_the_sweep: request.filters.iter().any(|(name, _)| name == DELTA)
                || self.panels.iter().any(|&index| self.is_sweep(index)),
            deltas,
            rounds,
            numeric_settings: counts(numbers),
            text_settings: counts(texts),
        }
    }

    /// Refuses values that cannot be drawn.
    fn check_values(&self) -> Result<()> {
        let path = self.data.path(0);
        if self.axes.iter().any(|&axis| self.is_sweep(axis) && !self.column(axis).is_key) {
            return Err(invalid!(
                "{path}: no setting varies that could be an axis; name a column with --x"
            ));
        }
        let value = self.column(self.value);
        if value.is_text() {
            return Err(invalid!(
                "{} holds text, so it has no height or colour; give it to --x, --series or --panels",
                value.name
            ));
        }
        for &index in self.axes.iter().chain([&self.value]) {
            let column = self.column(index);
            if self.rows.iter().any(|&row| column.get(row).is_some()) {
                continue;
            }
            let hint = if self.rows.is_empty() {
                "the file has no rows"
            } else if WAITS.contains(&column.name.as_str()) {
                "some trial never came within the tolerance, so run more rounds or draw within_tolerance"
            } else {
                "choose another"
            };
            return Err(invalid!("{path}: no values in column {}; {hint}", column.name));
        }
        Ok(())
    }

    fn drop_rows_off_the_axes(&mut self) -> Result<()> {
        for index in self.axes.clone() {
            let column = self.column(index);
            let before = self.rows.len();
            self.rows.retain(|&row| column.values[row].is_finite());
            if self.rows.is_empty() {
                return Err(invalid!(
                    "{}: no row has a finite {}; choose another axis",
                    self.data.path(0),
                    column.name
                ));
            }
            let lost = before - self.rows.len();
            if lost > 0 {
                self.warnings.push(format!(
                    "{lost} of {before} rows have no finite {}, and are left out",
                    column.name
                ));
            }
        }
        Ok(())
    }

    /// Warns of a range for the curves' height, or for the colour, that has none of the values.
    fn doubt_the_range(&mut self, request: &Request) {
        let role = self.axes.len();
        let Some([low, high]) = request.ranges[role] else { return };
        let values = self.values(self.value);
        if let (Some(least), Some(most)) = (values.first(), values.last())
            && !values.iter().any(|value| (low..=high).contains(value))
        {
            self.warnings.push(format!(
                "no {} is within {}; the values run from {} to {}",
                self.column(self.value).name,
                RANGE_OPTIONS[role],
                short(*least),
                short(*most)
            ));
        }
    }

    /// Leaves out the rows that are outside the ranges of the axes.
    fn keep_within(&mut self, request: &Request) -> Result<()> {
        for (axis, &index) in self.axes.iter().enumerate() {
            let Some([low, high]) = request.ranges[axis] else { continue };
            let column = self.column(index);
            self.rows.retain(|&row| column.is_text() || (low..=high).contains(&column.values[row]));
            if self.rows.is_empty() {
                let option = RANGE_OPTIONS[axis];
                return Err(invalid!("no {} is within {option}; widen it", column.name));
            }
        }
        Ok(())
    }
}
