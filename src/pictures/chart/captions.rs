//! The words on a picture: names of axes, legends, and what sets one panel apart from the others.

use std::collections::{BTreeMap, HashSet};
use std::path::Path;

use toml::Value;

use super::data::FILE;
use super::roles::Roles;
use crate::base::wording::{count, rounded};
use crate::experiment::config::{Setting, labels};
use crate::files::results::{DELTA, ITERATIONS, Metric, ResultsColumn};
use crate::files::table::headings::words;
use crate::pictures::plot::{Caption, typeset};
use crate::rules::Goal;
use crate::simulate::{Norm, Scenario};

/// The keys that choose which others their table has.
const SELECTORS: [&str; 3] = ["kind", "rule", "model"];

/// Such as `δ = 10⁻³`. A case or a file goes by its name alone.
fn setting(column: &ResultsColumn, value: f64) -> String {
    match column.name.as_str() {
        "case" | FILE => column.brief(value),
        DELTA => format!("δ = {}", typeset(value)),
        ITERATIONS => count(value, "round"),
        name if column.is_text() => format!("{name} = {}", column.brief(value)),
        name if value.fract() == 0.0 || value.abs() >= 1e-3 => {
            format!("{name} = {}", rounded(value, 12))
        }
        name => format!("{name} = {}", typeset(value)),
    }
}

/// The one value that all of them have.
fn common<T: PartialEq>(mut values: impl Iterator<Item = Option<T>>) -> Option<T> {
    let first = values.next()??;
    values.all(|value| value.as_ref() == Some(&first)).then_some(first)
}

/// Whether a title such as `Unit disc` has the value of a setting such as `topology.kind = unit-disc`.
fn tells(title: &str, setting: &str) -> bool {
    let Some((_, value)) = setting.split_once(" = ") else { return false };
    let value = words(value);
    !value.is_empty() && words(title).windows(value.len()).any(|run| run == value)
}

/// Such keys are too long for a caption.
fn is_rule_text(key: &str) -> bool {
    ["rule_copies", "rule.start", "rule.send", "rule.update", "rule.output"].contains(&key)
}

fn spelled(key: &str, value: &Value) -> String {
    match value {
        Value::Array(faults) if key.starts_with("faults.") => {
            format!("{key} = {}", faults.len())
        }
        Value::Array(centers) if key == "input.centers" => format!("{key} = {}, …", centers[0]),
        Value::String(file) if key.ends_with(".file") => {
            format!("{key} = {}", Path::new(file).file_name().unwrap_or_default().display())
        }
        Value::Float(number) => format!("{key} = {}", rounded(*number, 12)),
        value => format!("{key} = {}", Setting::of(value)),
    }
}

impl Roles<'_> {
    /// What a row has in these columns.
    pub fn settings(&self, indices: &[usize], row: usize) -> String {
        let columns = indices.iter().map(|&index| self.column(index));
        columns
            .filter_map(|column| Some(setting(column, column.get(row)?)))
            .collect::<Vec<_>>()
            .join(", ")
    }

    /// The same for a legend, where a word such as `round-robin` needs no key before it.
    pub fn legend_words(&self, row: usize) -> String {
        let words = self.settings(&self.series, row);
        match words.split_once(" = ") {
            Some((key, word))
                if self.series.len() == 1 && SELECTORS.iter().any(|name| key.ends_with(name)) =>
            {
                word.to_owned()
            }
            _ => words,
        }
    }

    pub fn axis_name(&self, index: usize) -> String {
        let origins = self.data.origins_of(&self.rows);
        let measures =
            || origins.iter().map(|&origin| Some(&self.data.point(origin)?.0.scenario.measure));
        let mut goals: Vec<Goal> = Vec::new();
        for measure in measures().flatten() {
            if !goals.contains(&measure.goal) {
                goals.push(measure.goal);
            }
        }
        let kind = common(measures().map(|measure| measure.map(|it| (it.norm, it.relative))));
        let error = error_name(&goals, kind);
        let tolerance = common(measures().map(|measure| measure?.tolerance))
            .map_or("the tolerance".into(), typeset);
        match self.column(index).name.as_str() {
            DELTA => "input deviation δ".into(),
            ITERATIONS => "rounds".into(),
            "error_mean" => format!("mean {error}"),
            "error_max" => format!("largest {error}"),
            "error_min" => format!("smallest {error}"),
            "error_sd" => "standard deviation of the error".into(),
            "error_sd_between" => "standard deviation between layouts".into(),
            "error_se" => "standard error of the mean".into(),
            "rounds_to_tolerance_se" | "rounds_to_settle_se" => {
                "standard error of the rounds".into()
            }
            "rounds_to_settle" => format!("mean rounds to stay within {tolerance}"),
            "messages" => "messages sent".into(),
            "bits" => "bits sent".into(),
            "atomic_steps" => "mean atomic steps".into(),
            "within_tolerance" => format!("share of trials within {tolerance}"),
            "rounds_to_tolerance" => format!("mean rounds to reach {tolerance}"),
            name => match Metric::named(name) {
                Some(Metric::Quantile(share)) => format!("{} {error}", quantile_name(share)),
                _ => labels::for_an_axis(name),
            },
        }
    }

    /// The config keys that are the same in all these rows, and that have no column of their own.
    fn shared_config(&self, rows: &[usize]) -> Option<BTreeMap<String, Value>> {
        // Within a file and a case, only the keys with a column change.
        let case = self.data.table.column("case");
        let mut seen = HashSet::new();
        let firsts = rows.iter().filter(|&&row| {
            seen.insert((self.data.origins[row].0, case.map(|case| case.values[row].to_bits())))
        });
        let mut configs = firsts.map(|&row| self.data.config(self.data.origins[row]));
        let mut shared = configs.next()??;
        for config in configs {
            let config = config?;
            shared.retain(|key, value| config.get(key) == Some(value));
        }
        if shared.get("topology.seed") == shared.get("seed") {
            shared.remove("topology.seed");
        }
        let has_column = |key: &str| {
            let names = self
                .data
                .table
                .columns
                .iter()
                .filter(|column| column.is_key)
                .map(|column| column.name.trim_start_matches("vary."));
            names.into_iter().any(|name| key.starts_with(name) || name.starts_with(key))
        };
        shared.retain(|key, _| {
            key != "name" && !key.starts_with("sweep.") && !is_rule_text(key) && !has_column(key)
        });
        Some(shared)
    }

    /// For each group of rows, the settings in which its config differs from those of the others.
    pub fn differences(&self, groups: &[Vec<usize>]) -> Vec<Vec<String>> {
        let configs: Vec<_> = groups.iter().map(|rows| self.shared_config(rows)).collect();
        let differs = |key: &str| {
            configs
                .iter()
                .flatten()
                .map(|config| config.get(key).map(Value::to_string))
                .collect::<HashSet<_>>()
                .len()
                > 1
        };
        // A key that only another kind has says no more than the kind does.
        let goes_with_a_kind = |key: &str| {
            let table = key.split('.').next().unwrap_or(key);
            configs.iter().flatten().any(|config| !config.contains_key(key))
                && SELECTORS.iter().any(|selector| differs(&format!("{table}.{selector}")))
        };
        let of = |config: &Option<BTreeMap<String, Value>>| {
            let found =
                config.iter().flatten().filter(|(key, _)| differs(key) && !goes_with_a_kind(key));
            found.map(|(key, value)| spelled(key, value)).collect()
        };
        configs.iter().map(of).collect()
    }

    /// What the metadata says of the networks of these rows, as far as it is the same for all.
    fn network(&self, rows: &[usize], said: &str) -> Vec<String> {
        let origins = self.data.origins_of(rows);
        let points = || origins.iter().map(|&origin| self.data.point(origin));
        let nodes = common(points().map(|point| Some(point?.1.n))).map(|n| count(n, "node"));
        let layouts =
            common(points().map(|point| point?.0.samples)).map(|samples| count(samples, "layout"));
        let norms = common(points().map(|point| {
            point
                .filter(|(point, _)| {
                    point.samples.is_none() && point.scenario.measure.goal == Goal::Solution
                })
                .map(|(_, figures)| figures.norms())
        }));
        let schedule = common(points().map(|point| Some(point?.0.scenario.schedule)))
            .filter(|schedule| !schedule.is_synchronous());
        let config = schedule.and_then(|_| self.data.config(origins[0]));
        let timing = config.iter().flat_map(|config| {
            ["schedule.kind", "schedule.order"]
                .map(|key| if said.contains(key) { None } else { config.get(key) })
        });
        let rule = common(
            points().map(|point| Some(format!("rule {}", point?.0.scenario.rule.as_ref()?.name))),
        );
        let nodes = if said.contains("topology.n =") { None } else { nodes };
        self.is_one_draw(rows)
            .then(|| "one draw".to_owned())
            .into_iter()
            .chain(rule)
            .chain(nodes)
            .chain(layouts)
            .chain(norms)
            .chain(timing.flatten().map(|word| Setting::of(word).to_string()))
            .collect()
    }

    /// Whether some of these rows are of one draw of a random graph or fault.
    pub fn is_one_draw(&self, rows: &[usize]) -> bool {
        let mut points =
            self.data.origins_of(rows).into_iter().filter_map(|origin| self.data.point(origin));
        points.any(|(point, _)| point.is_one_draw())
    }

    /// One for each panel, whose rows are given.
    pub fn captions(&self, panels: &[Vec<usize>]) -> Vec<Caption> {
        let assigned = self.assigned();
        let columns = &self.data.table.columns;
        let caption = |(rows, mut differences): (&Vec<usize>, Vec<String>)| {
            let title = match self.settings(&self.panels, rows[0]) {
                title if title.is_empty() && self.data.titles.len() == 1 => {
                    self.data.titles[0].clone()
                }
                title => title,
            };
            // A case's name is its author's own account of what sets it apart.
            let is_case = self.panels.iter().any(|&index| columns[index].name == "case");
            differences.retain(|difference| !is_case && !tells(&title, difference));
            let is_fixed = |&index: &usize| {
                columns[index].is_key
                    && !assigned.contains(&index)
                    && columns[index].distinct(rows.iter().copied()).len() == 1
            };
            let fixed = (0..columns.len()).filter(is_fixed).map(|index| {
                let value = rows.iter().find_map(|&row| columns[index].get(row));
                setting(&columns[index], value.unwrap_or_default())
            });
            let mut parts: Vec<String> = differences.into_iter().chain(fixed).collect();
            parts.extend(self.network(rows, &format!("{title}, {}", parts.join(", "))));
            let title = if self.panels.is_empty() { title } else { labels::keys_in_words(&title) };
            Caption { title, detail: labels::keys_in_words(&parts.join(", ")) }
        };
        panels.iter().zip(self.differences(panels)).map(caption).collect()
    }

    /// The rounds at which faults strike in any of these rows, and their kinds.
    pub fn faults(&self, rows: &[usize]) -> Vec<(f64, String)> {
        let points =
            self.data.origins_of(rows).into_iter().filter_map(|origin| self.data.point(origin));
        Scenario::marks(points.map(|(point, _)| &point.scenario))
            .into_iter()
            .map(|(round, name)| (round as f64, name))
            .collect()
    }

    /// What was chosen for the user, in one line. Empty if that is nothing of note.
    pub fn account(&self) -> String {
        let names = |indices: &[usize]| {
            indices
                .iter()
                .map(|&index| self.column(index).name.as_str())
                .collect::<Vec<_>>()
                .join(" and ")
        };
        let each = |what: &str, indices: &[usize]| {
            (!indices.is_empty()).then(|| format!("a {what} for each {}", names(indices)))
        };
        let thinned = self.thinned.iter().map(|&(index, all)| {
            format!(
                "only {} of the {all} values of {}",
                self.values(index).len(),
                self.column(index).name
            )
        });
        let held = self.held.iter().filter_map(|&index| {
            Some(format!(
                "{} = {}",
                self.column(index).name,
                self.column(index).brief(*self.values(index).first()?)
            ))
        });
        let held = Some(held.collect::<Vec<_>>())
            .filter(|held| !held.is_empty())
            .map(|held| format!("held fixed: {} (choose with --where)", held.join(", ")));
        if held.is_none() && self.thinned.is_empty() && !self.is_study() {
            return String::new();
        }
        let drawn = format!("drew {} against {}", names(&[self.value]), names(&self.axes));
        let parts = [Some(drawn), each("curve", &self.series), each("panel", &self.panels)]
            .into_iter()
            .flatten();
        parts.chain(thinned).chain(held).collect::<Vec<_>>().join("; ")
    }
}

/// `kind` is the norm and whether it is relative, if all rows agree on those.
fn error_name(goals: &[Goal], kind: Option<(Norm, bool)>) -> String {
    let name = match goals {
        [] => "error",
        [goal] => goal.error_name(),
        _ => "distance from each rule's goal",
    };
    match kind {
        Some((Norm::Max, false)) if goals == [Goal::Solution] => "error ‖O − u‖∞".into(),
        Some((Norm::Max, true)) if goals == [Goal::Solution] => {
            "relative error ‖O − u‖∞ / ‖u‖∞".into()
        }
        Some((Norm::Max, true)) => format!("relative {name}"),
        Some((Norm::Rms, false)) => format!("RMS {name}"),
        Some((Norm::Rms, true)) => format!("relative RMS {name}"),
        Some((Norm::Max, false)) | None => name.into(),
    }
}

pub fn quantile_name(share: f64) -> String {
    if share == 0.5 { "median".into() } else { format!("{}% quantile", rounded(100.0 * share, 12)) }
}
