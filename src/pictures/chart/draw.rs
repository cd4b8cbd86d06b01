//! Fills the panels of a heatmap or of curves from the rows that have their roles.

use std::cmp::Ordering;

use super::captions::quantile_name;
use super::data::{Data, FILE, ResultsFile};
use super::default_kind::MANY;
use super::pooling::pool;
use super::request::{ChartKind, RANGE_OPTIONS, Request, Stretch};
use super::roles::Roles;
use crate::base::error::{Result, invalid};
use crate::base::limits;
use crate::base::wording::count;
use crate::experiment::config::labels::keys_in_words;
use crate::files::Notes;
use crate::files::results::{self, DELTA, ITERATIONS, ResultsColumn};
use crate::pictures::plot::curves::{self, Curve, CurvePoint, Curves, MOST_CURVES, Stroke};
use crate::pictures::plot::heatmap::{self, Heatmap};
use crate::pictures::plot::{Caption, Figure, MOST_PANELS, Scale, Spacing, Style};
use crate::simulate::sweep::standard_error;

/// Unevenly spaced values that span this factor get a logarithmic axis.
const WIDE: f64 = 8.0;

/// `notes` gets what was chosen for the user, and what was left out.
pub fn draw(mut sources: Vec<ResultsFile>, request: &Request, notes: &mut Notes) -> Result<Figure> {
    for source in &mut sources {
        if pool(&mut source.results, request) {
            notes.remarks.push(format!(
                "{}: drew the mean of the rows that have the same settings",
                source.path.display()
            ));
        }
    }
    let data = Data::new(sources, &request.columns());
    let roles = Roles::assign(&data, request)?;
    let panels = roles.grouped(&roles.rows, &roles.panels);
    if panels.len() > MOST_PANELS {
        return Err(invalid!(
            "{} panels is over the limit of {MOST_PANELS}; pick some with --where",
            panels.len()
        ));
    }
    let mut captions = roles.captions(&panels);
    let mut title = request.title.as_deref();
    if let [only] = &mut captions[..]
        && let Some(title) = title.take()
    {
        only.title = title.to_owned();
    }
    let style = Style {
        sheet: request.sheet,
        title,
        subtitle: request.subtitle.as_deref(),
        grid: roles.grid(panels.len()),
    };
    let panels = panels.into_iter().zip(captions).collect();
    let figure = match roles.kind {
        ChartKind::Heatmap => roles.heatmap(request, style, panels)?.draw(),
        ChartKind::Curves => roles.curves(request, style, panels)?.draw(),
    };
    notes.remarks.extend(Some(roles.account()).filter(|account| !account.is_empty()));
    notes.warnings.extend(roles.warnings);
    Ok(figure)
}

fn is_even(values: &[f64]) -> bool {
    let steps = values.windows(2).map(|pair| pair[1] - pair[0]);
    values.len() > 2
        && steps.clone().fold(0.0, f64::max) <= 1.01 * steps.fold(f64::INFINITY, f64::min)
}

/// Student's t at 97.5%: exact for one and two degrees of freedom, and within 1% beyond.
fn student(freedom: f64) -> f64 {
    match freedom {
        ..1.5 => 12.706,
        ..2.5 => 4.303,
        _ => 1.96 + 2.372 / freedom + 2.822 / freedom.powi(2) + 2.556 / freedom.powi(3),
    }
}

/// The values of a column as a picture places them. Only the texts that are drawn get a place.
struct Placed<'a> {
    column: &'a ResultsColumn,
    scale: Scale,
    texts: Vec<f64>,
}

impl Placed<'_> {
    fn at(&self, row: usize) -> f64 {
        let value = self.column.values[row];
        if self.texts.is_empty() {
            value
        } else {
            self.texts.partition_point(|&other| other < value) as f64
        }
    }

    fn distinct(&self, rows: &[usize]) -> Vec<f64> {
        match self.texts.len() {
            0 => self.column.distinct(rows.iter().copied()),
            count => (0..count).map(|place| place as f64).collect(),
        }
    }
}

impl<'a> Roles<'a> {
    fn order(&self, places: &[usize], a: usize, b: usize) -> Ordering {
        let mut orders = places
            .iter()
            .map(|&place| &self.column(place).values)
            .map(|values| values[a].total_cmp(&values[b]));
        orders.find(|order| order.is_ne()).unwrap_or(Ordering::Equal)
    }

    /// The rows that agree in these columns, in the order of their values.
    fn grouped(&self, rows: &[usize], places: &[usize]) -> Vec<Vec<usize>> {
        let mut rows = rows.to_vec();
        rows.sort_by(|&a, &b| self.order(places, a, b));
        rows.chunk_by(|&a, &b| self.order(places, a, b).is_eq()).map(<[usize]>::to_vec).collect()
    }

    fn usual_stretch(&self, place: usize) -> Stretch {
        let column = self.column(place);
        let values = self.values(place);
        let positive = || values.iter().filter(|value| **value > 0.0 && value.is_finite());
        let wide = positive()
            .next()
            .zip(positive().next_back())
            .is_some_and(|(least, most)| most / least >= WIDE);
        // Each file or case may have steps of its own.
        let is_even = |place: usize| {
            let groups = self.grouped(&self.rows, &[&self.panels[..], &self.series].concat());
            groups.into_iter().all(|rows| is_even(&self.column(place).distinct(rows)))
        };
        let is_log = match column.name.as_str() {
            DELTA | ITERATIONS => !is_even(place),
            "within_tolerance" | "violations" => false,
            name if name.starts_with("error_") || name.ends_with("bound") => true,
            _ if values.first().is_some_and(|least| *least < 0.0) => false,
            _ if column.is_key => wide && !is_even(place),
            "atomic_steps" | "messages" | "bits" if place != self.value => {
                wide && !self.along.iter().any(|&along| is_even(along))
            }
            _ => wide,
        };
        if is_log { Stretch::Log } else { Stretch::Linear }
    }

    /// Two columns of panels make a grid, if every pair of their values is there. Returns its width.
    fn grid(&self, panels: usize) -> Option<usize> {
        let [down, across] = self.panels[..] else { return None };
        let columns = self.values(across).len();
        (self.values(down).len() * columns == panels).then_some(columns)
    }

    /// The value to draw. A wait that had not ended is infinite, so that it is drawn at the top.
    fn height(&self) -> impl Fn(usize) -> f64 + use<'a> {
        let column = self.column(self.value);
        let is_wait = self.is_wait();
        let within = self.figure("within_tolerance");
        move |row| match column.get(row) {
            Some(value) => value,
            None if is_wait && !within(row).is_nan() => f64::INFINITY,
            None => f64::NAN,
        }
    }

    fn infinity(&self) -> String {
        let rounds =
            self.data.table.place(ITERATIONS).map(|place| self.values(place)).unwrap_or_default();
        match (self.column(self.value).name.as_str(), &rounds[..]) {
            ("rounds_to_tolerance", [last]) => format!("more than {last} in some trial"),
            ("rounds_to_tolerance", _) => "not yet reached in some trial".into(),
            ("rounds_to_settle", [last]) => format!("not settled by round {last} in some trial"),
            ("rounds_to_settle", _) => "not yet settled in some trial".into(),
            _ => "inf (overflow or NaN)".into(),
        }
    }

    /// Puts a column on x, on y or in the colour, which `role` counts from 0.
    fn placed(&self, place: usize, role: usize, request: &Request) -> Result<Placed<'a>> {
        let stretch = request.stretches.get(role).copied().flatten();
        let label = request.labels.get(role).cloned().flatten();
        let range = request.ranges[role];
        let column = self.column(place);
        let values = self.values(place);
        let spacing = match stretch.unwrap_or_else(|| self.usual_stretch(place)) {
            _ if column.is_text() => {
                Spacing::Categories(values.iter().map(|&value| column.spell(value)).collect())
            }
            Stretch::Log => Spacing::Log,
            Stretch::Linear
                if values.iter().all(|value| value.fract() == 0.0)
                    && column.name != "within_tolerance" =>
            {
                Spacing::Whole
            }
            Stretch::Linear => Spacing::Linear,
        };
        if let Some(&row) =
            self.rows.iter().find(|&&row| spacing == Spacing::Log && column.values[row] < 0.0)
        {
            return Err(invalid!(
                "{}: {} is negative, which a logarithmic scale cannot show",
                self.data.locate(row),
                column.name
            ));
        }
        let option = RANGE_OPTIONS[role];
        if range.is_some() && column.is_text() {
            return Err(invalid!(
                "{option} needs numbers, and {} holds text; pick values with --where",
                column.name
            ));
        }
        if spacing == Spacing::Log && range.is_some_and(|[low, _]| low < 0.0) {
            return Err(invalid!("{option} is negative, which a logarithmic scale cannot show"));
        }
        let scale = Scale { name: label.unwrap_or_else(|| self.axis_name(place)), spacing, range };
        Ok(Placed { column, scale, texts: if column.is_text() { values } else { Vec::new() } })
    }

    /// A figure of a row, or NaN.
    fn figure(&self, name: &str) -> impl Fn(usize) -> f64 + use<'a> {
        let column = self.data.table.column(name);
        move |row| column.map_or(f64::NAN, |column| column.values[row])
    }

    fn heatmap<'t>(
        &self,
        request: &Request,
        style: Style<'t>,
        panels: Vec<(Vec<usize>, Caption)>,
    ) -> Result<Heatmap<'t>> {
        if !request.legend.is_empty() {
            return Err(invalid!(
                "--legend names curves, and a heatmap has none; add --kind curves"
            ));
        }
        let x = self.placed(self.axes[0], 0, request)?;
        let y = self.placed(self.axes[1], 1, request)?;
        let color = self.placed(self.value, 2, request)?;
        let height = self.height();
        let delta = self.figure(DELTA);
        if let Some(text) =
            [&x, &y].into_iter().find(|axis| request.contours && axis.column.is_text())
        {
            return Err(invalid!(
                "--contours needs numbers on both axes, and {} holds text",
                text.column.name
            ));
        }
        let cell = |&row: &usize| {
            Some(heatmap::HeatmapCell {
                x: x.at(row),
                y: y.at(row),
                value: Some(height(row)).filter(|value| !value.is_nan())?,
                delta: delta(row),
            })
        };
        let panel = |(rows, caption): (Vec<usize>, Caption)| heatmap::Panel {
            caption,
            xs: x.distinct(&rows),
            ys: y.distinct(&rows),
            cells: rows.iter().filter_map(cell).collect(),
            faults: if x.column.name == ITERATIONS { self.faults(&rows) } else { Vec::new() },
        };
        let panels: Vec<heatmap::Panel> = panels.into_iter().map(panel).collect();
        if request.contours
            && panels.iter().any(|panel| panel.xs.len() * panel.ys.len() > 2 * limits::ROWS)
        {
            return Err(invalid!(
                "--contours needs a grid, and these axes have scattered values; choose others"
            ));
        }
        Ok(Heatmap {
            style,
            x: x.scale,
            y: y.scale,
            color: color.scale,
            contours: request.contours,
            hole: "no value",
            infinity: self.infinity(),
            panels,
        })
    }

    /// The columns that are drawn beside the value: bounds, or else the highest quantiles.
    fn companions(&self, request: &Request) -> Vec<(String, String, Stroke)> {
        let value = self.column(self.value).name.as_str();
        let quantiles =
            self.data.table.columns.iter().rev().filter_map(|column| match results::Metric::named(
                &column.name,
            )? {
                results::Metric::Quantile(share) if value == "error_mean" => {
                    Some((column.name.clone(), quantile_name(share)))
                }
                _ => None,
            });
        let strokes = [Stroke::Dashed, Stroke::Dotted, Stroke::Thin];
        let quantiles: Vec<_> = quantiles
            .zip(strokes)
            .map(|((column, words), stroke)| (column, words, stroke))
            .collect();
        let is_plain = self.column(self.axes[0]).name == ITERATIONS
            && self.series.iter().all(|&place| self.column(place).name == DELTA);
        let is_error = value.starts_with("error_") && !value.starts_with("error_sd");
        if !(is_error && request.bounds.unwrap_or(is_plain && quantiles.is_empty())) {
            return quantiles;
        }
        // The paper's bound is drawn only if it is broken.
        let mean = self.figure("error_mean");
        let paper = self.figure("paper_bound");
        let broken = value == "error_mean"
            && self.rows.iter().any(|&row| mean(row) > paper(row) * (1.0 + 1e-9));
        let bounds = [
            ("bound", "bound", Stroke::Dashed),
            ("tight_bound", "tight bound", Stroke::Thin),
            ("paper_bound", "paper's bound", Stroke::Dotted),
        ];
        bounds[..2 + usize::from(broken)]
            .iter()
            .map(|&(column, words, stroke)| (column.into(), words.into(), stroke))
            .collect()
    }

    /// The rows of each series, and its words in the legend.
    fn legend(&self) -> (Vec<Vec<usize>>, Vec<String>) {
        let mut groups = self.grouped(&self.rows, &self.series);
        let names: Vec<&str> =
            self.series.iter().map(|&place| self.column(place).name.as_str()).collect();
        if names == [DELTA] {
            groups.reverse();
        }
        let differences = if names.contains(&FILE) {
            self.differences(&groups)
        } else {
            vec![Vec::new(); groups.len()]
        };
        let words = |(rows, mut differences): (&Vec<usize>, Vec<String>)| {
            let words = self.legend_words(rows[0]);
            differences.retain(|difference| !difference.ends_with(&format!("= {words}")));
            if differences.is_empty() {
                words
            } else {
                format!("{words} ({})", differences.join(", "))
            }
        };
        let words =
            groups.iter().zip(differences).map(words).map(|text| keys_in_words(&text)).collect();
        (groups, words)
    }

    /// Many values of one number get a colour bar: its scale, and the value of each of the `groups`.
    fn grading(
        &self,
        groups: &[Vec<usize>],
        request: &Request,
    ) -> Result<Option<(Scale, Vec<f64>)>> {
        if let [place] = self.series[..]
            && groups.len() >= MANY
            && request.legend.is_empty()
            && !self.column(place).is_text()
        {
            let values: Vec<f64> =
                groups.iter().map(|rows| self.column(place).values[rows[0]]).collect();
            if values.iter().all(|value| value.is_finite()) {
                return Ok(Some((self.placed(place, 2, request)?.scale, values)));
            }
        }
        if request.ranges[2].is_some() {
            return Err(invalid!(
                "--color-range is for a colour bar, and these curves have none; use --y-range"
            ));
        }
        Ok(None)
    }

    /// Half the width of the 95% band of a row's mean, or NaN. It is worked out afresh, as older results lack `error_se`.
    fn band(&self) -> impl Fn(usize) -> f64 + use<'a> {
        let [sd, trials, between, samples] =
            ["error_sd", "trials", "error_sd_between", "samples"].map(|name| self.figure(name));
        move |row| {
            let mut count = trials(row);
            let mut error = sd(row) / count.sqrt();
            if !between(row).is_nan() {
                let trials_each = count / samples(row);
                error = standard_error(between(row), sd(row), samples(row), trials_each);
                count = trials_each.min(samples(row));
            }
            if count > 1.0 { student(count - 1.0) * error } else { f64::NAN }
        }
    }

    /// For the `rows` of one curve, if that follows the rounds.
    fn break_at_faults(&self, rows: &[usize], samples: &mut [CurvePoint]) {
        let Some((point, _)) = self.data.point(self.data.origins[rows[0]]) else { return };
        let faults = point.scenario.first_rounds_of_faults();
        let round = self.figure(ITERATIONS);
        let faults_by = |row: usize| faults.partition_point(|&first| first as f64 <= round(row));
        for (pair, sample) in rows.windows(2).zip(&mut samples[1..]) {
            sample.follows_a_fault = faults_by(pair[0]) < faults_by(pair[1]);
        }
    }

    fn curves<'t>(
        &self,
        request: &Request,
        style: Style<'t>,
        panels: Vec<(Vec<usize>, Caption)>,
    ) -> Result<Curves<'t>> {
        let x = self.placed(self.axes[0], 0, request)?;
        let y = self.placed(self.value, 1, request)?;
        let (groups, mut series) = self.legend();
        if !request.legend.is_empty() {
            if request.legend.len() != series.len() {
                return Err(invalid!(
                    "--legend has {} for {}; give one for each, in this order: {}",
                    count(request.legend.len(), "name"),
                    count(series.len(), "curve"),
                    series.join("; ")
                ));
            }
            series.clone_from(&request.legend);
        }
        let grading = self.grading(&groups, request)?;
        let companions = self.companions(request);
        if groups.len() > MOST_CURVES {
            return Err(invalid!(
                "{} curves is over the limit of {MOST_CURVES}; pick some with --where",
                groups.len()
            ));
        }
        let [delta, between] = [DELTA, "error_sd_between"].map(|name| self.figure(name));
        let band = self.band();
        let height = self.height();
        let least = self.figure("error_min");
        let beside: Vec<_> = companions.iter().map(|(column, ..)| self.figure(column)).collect();
        let sample = |&row: &usize| {
            let has_bands = y.column.name == "error_mean";
            CurvePoint {
                x: x.at(row),
                value: height(row),
                delta: delta(row),
                bands: if has_bands { [band(row), between(row)] } else { [f64::NAN; 2] },
                floor: least(row),
                companions: beside.iter().map(|figure| figure(row)).collect(),
                follows_a_fault: false,
            }
        };
        let curve = |mut rows: Vec<usize>| {
            rows.sort_by(|&a, &b| self.order(&[&self.along[..], &self.axes].concat(), a, b));
            let series =
                groups.iter().position(|group| self.order(&self.series, group[0], rows[0]).is_eq());
            let mut samples: Vec<CurvePoint> = rows.iter().map(sample).collect();
            self.break_at_faults(&rows, &mut samples);
            Curve { series: series.unwrap_or(0), samples }
        };
        let panel = |(rows, caption): (Vec<usize>, Caption)| curves::Panel {
            caption,
            curves: self.grouped(&rows, &self.series).into_iter().map(curve).collect(),
            faults: if x.column.name == ITERATIONS { self.faults(&rows) } else { Vec::new() },
        };
        Ok(Curves {
            style,
            series,
            grading,
            infinity: self.infinity(),
            bands: [
                if self.is_one_draw(&self.rows) {
                    "95% band, for one draw"
                } else {
                    "95% band of the mean"
                },
                "± 1 SD between layouts",
            ],
            panels: panels.into_iter().map(panel).collect(),
            companions: companions.into_iter().map(|(_, words, stroke)| (words, stroke)).collect(),
            x: x.scale,
            y: y.scale,
        })
    }
}
