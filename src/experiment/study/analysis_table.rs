//! What `analyze` prints for a study: a row for each point and layout.

use serde_json::{Map, Value, json};

use super::run_plan::Networks;
use crate::base::error::Result;
use crate::base::wording::short;
use crate::experiment::analysis::{AnalysisOptions, Report, examine};
use crate::experiment::config::{Design, Setting};
use crate::files::Notes;
use crate::files::table::CsvWriter;

const SEED: &str = "layout_seed";
/// The keys that a table for people shows, if the rows have them.
const SHOWN: [&str; 12] = [
    "n",
    "edges",
    "norm_b",
    "spectral_radius",
    "schedule_rate",
    "worst_case_gain",
    "rms_gain",
    "rounds_guaranteed",
    "rounds_predicted",
    "max_delta",
    "components",
    "verdict",
];

pub struct AnalysisRow {
    settings: Map<String, Value>,
    figures: Map<String, Value>,
}

/// `built` is given the readers' notes of each network.
pub fn examine_all(
    design: &Design,
    options: AnalysisOptions,
    mut built: impl FnMut(&Notes),
    begins: &dyn Fn(&'static str),
) -> Result<Vec<AnalysisRow>> {
    let networks = Networks::default();
    let mut rows = Vec::new();
    for point in 0..design.points.len() {
        let at_point = |error| design.at_point(point, error);
        let whole = design.config(point)?;
        for layout in 0..whole.layout_count() {
            let (config, seed) = whole.layout(layout);
            let experiment = networks.build(config).map_err(at_point)?;
            built(&experiment.notes);
            let report = examine(&experiment, options.clone(), begins).map_err(at_point)?;
            rows.push(AnalysisRow::new(design.settings(point), seed, &report));
        }
    }
    Ok(rows)
}

impl AnalysisRow {
    pub fn new(settings: Vec<(String, Setting)>, seed: Option<u64>, report: &Report) -> Self {
        let settings = settings.into_iter().map(|(column, setting)| (column, json!(setting)));
        Self {
            settings: settings.chain(seed.map(|seed| (SEED.to_owned(), seed.into()))).collect(),
            figures: json!(report).as_object().cloned().unwrap_or_default(),
        }
    }

    /// In full. An empty text stands for none.
    fn text(&self, key: &str) -> String {
        match self.settings.get(key).or(self.figures.get(key)) {
            None | Some(Value::Null) => String::new(),
            Some(Value::String(text)) => text.clone(),
            Some(value) => value.to_string(),
        }
    }

    fn brief(&self, key: &str) -> String {
        let estimated = self.figures.get(&format!("{key}_estimated")) == Some(&Value::Bool(true));
        match self
            .figures
            .get(key)
            .filter(|value| value.is_f64())
            .and_then(Value::as_f64)
            .map_or_else(|| self.text(key), short)
        {
            text if text.is_empty() => "-".into(),
            text if estimated => format!("~{text}"),
            text => text,
        }
    }
}

/// The columns of the settings: those of a row that has them all.
fn settings(rows: &[AnalysisRow]) -> impl Iterator<Item = &str> {
    let fullest = rows.iter().max_by_key(|row| row.settings.len());
    fullest.into_iter().flat_map(|row| row.settings.keys()).map(String::as_str)
}

pub fn as_json(rows: &[AnalysisRow]) -> String {
    let whole = |row: &AnalysisRow| {
        Value::Object(row.settings.clone().into_iter().chain(row.figures.clone()).collect())
    };
    format!("{:#}\n", rows.iter().map(whole).collect::<Value>())
}

pub fn as_csv(rows: &[AnalysisRow]) -> String {
    let fullest = rows.iter().max_by_key(|row| row.figures.len()).unwrap_or(&rows[0]);
    let figures =
        fullest.figures.iter().filter(|(_, value)| !value.is_array()).map(|(key, _)| key.as_str());
    let columns: Vec<&str> = settings(rows).chain(figures).collect();
    let write = || {
        let mut csv = CsvWriter::new(Vec::new());
        csv.texts(&columns);
        csv.end_row()?;
        for row in rows {
            csv.texts(columns.iter().map(|key| row.text(key)));
            csv.end_row()?;
        }
        csv.finish()
    };
    String::from_utf8_lossy(&write().expect("writing to memory cannot fail")).into_owned()
}

pub fn for_people(rows: &[AnalysisRow]) -> String {
    let tells = |key: &&str| match *key {
        "schedule_rate" => rows.iter().any(|row| row.text(key) != row.text("spectral_radius")),
        "components" => rows.iter().any(|row| row.text(key) != "1"),
        key => rows[0].figures.contains_key(key),
    };
    let columns: Vec<&str> = settings(rows).chain(SHOWN.into_iter().filter(tells)).collect();
    let mut lines: Vec<Vec<String>> = vec![columns.iter().map(|&key| key.to_owned()).collect()];
    lines.extend(rows.iter().map(|row| columns.iter().map(|key| row.brief(key)).collect()));
    let width =
        |column: usize| lines.iter().map(|line| line[column].chars().count()).max().unwrap_or(0);
    let widths: Vec<usize> = (0..columns.len()).map(width).collect();
    let pad = |line: &Vec<String>| {
        let padded: String =
            line.iter().zip(&widths).map(|(text, width)| format!("{text:<width$}  ")).collect();
        padded.trim_end().to_owned() + "\n"
    };
    let estimates = lines.iter().flatten().any(|text| text.starts_with('~'));
    lines.iter().map(pad).chain(estimates.then(|| "~ marks an estimate\n".into())).collect()
}
