//! One or more results files as one table, with what their metadata tells of each row.

use std::collections::{BTreeMap, HashMap, HashSet};
use std::path::PathBuf;

use crate::base::error::{Result, invalid};
use crate::base::wording::quoted;
use crate::experiment::config::{Design, Point, Setting, leaves};
use crate::experiment::study::{Stored, points_of_rows};
use crate::files::results::{DELTA, ITERATIONS, ResultsColumn, ResultsTable};
use crate::numerics::theory::Figures;

/// The column that tells several files apart.
pub const FILE: &str = "file";

/// That of `run`, and that of `analyze --csv`.
pub const USUAL_VALUES: [&str; 2] = ["error_mean", "spectral_radius"];

pub struct ResultsFile {
    pub path: PathBuf,
    pub results: ResultsTable,
    pub meta: Option<(Stored, Design)>,
}

/// A file, and its point if the metadata has it.
pub type RowSource = (usize, Option<usize>);

pub struct Data {
    pub table: ResultsTable,
    /// The experiment's name or else the file's, for each file.
    pub titles: Vec<String>,
    /// Columns that some file lacked, and that were taken from its config.
    pub borrowed: HashSet<String>,
    pub origins: Vec<RowSource>,
    paths: Vec<PathBuf>,
    metas: Vec<Option<(Stored, Design)>>,
}

fn constant(name: &str, setting: &Setting, rows: usize) -> ResultsColumn {
    let labels = setting.as_number().map_or_else(|| vec![setting.to_string()], |_| Vec::new());
    ResultsColumn {
        name: name.into(),
        values: vec![setting.as_number().unwrap_or(0.0); rows],
        labels,
        is_key: true,
    }
}

/// The column of this name in each file, one below the other.
fn joined(name: &str, sources: &mut [ResultsFile]) -> ResultsColumn {
    let is_text = sources.iter().any(|source| {
        source.results.columns.iter().any(|part| part.name == name && part.is_text())
    });
    let mut whole = ResultsColumn { name: name.into(), ..ResultsColumn::default() };
    let mut places = HashMap::new();
    for ResultsFile { results, .. } in sources {
        let Some(part) = results.columns.iter_mut().find(|part| part.name == name) else {
            whole.values.extend(results.lines.iter().map(|_| f64::NAN));
            continue;
        };
        let mut values = std::mem::take(&mut part.values);
        for value in values.iter_mut().filter(|value| is_text && !value.is_nan()) {
            *value = *places.entry(part.spell(*value)).or_insert_with_key(|label| {
                whole.labels.push(label.clone());
                (whole.labels.len() - 1) as f64
            });
        }
        whole.values.append(&mut values);
        whole.is_key |= part.is_key;
    }
    whole
}

fn titles(sources: &[ResultsFile]) -> Vec<String> {
    let stem = |source: &ResultsFile| {
        source.path.file_stem().unwrap_or_default().to_string_lossy().into_owned()
    };
    let namings: [&dyn Fn(&ResultsFile) -> String; 3] =
        [&|source| source.results.name.clone().unwrap_or_else(|| stem(source)), &stem, &|source| {
            source.path.display().to_string()
        }];
    // Runs of one config, told apart only by --set, all have the same name.
    let [names, stems, paths] =
        namings.map(|naming| sources.iter().map(naming).collect::<Vec<_>>());
    [names, stems]
        .into_iter()
        .find(|titles| titles.iter().collect::<HashSet<_>>().len() == titles.len())
        .unwrap_or(paths)
}

impl Data {
    /// `wanted` are the columns that the user named.
    pub fn new(mut sources: Vec<ResultsFile>, wanted: &[&str]) -> Self {
        let titles = titles(&sources);
        // A table of points has no sweep, and is drawn as if it had one cell for each.
        for ResultsFile { results, .. } in &mut sources {
            for name in [DELTA, ITERATIONS] {
                if results.column(name).is_none() {
                    let values = vec![0.0; results.lines.len()];
                    results.columns.push(ResultsColumn {
                        name: name.into(),
                        values,
                        ..ResultsColumn::default()
                    });
                }
            }
        }
        let mut origins = Vec::new();
        let mut borrowed = HashSet::new();
        let columns = sources.iter().flat_map(|source| &source.results.columns);
        let keys = columns.filter(|column| column.is_key).map(|column| column.name.as_str());
        let keys: Vec<String> = keys
            .chain(wanted.iter().copied().filter(|name| name.contains('.')))
            .map(str::to_owned)
            .collect();
        for (file, ResultsFile { results, meta, .. }) in sources.iter_mut().enumerate() {
            let rows = results.lines.len();
            let points = meta
                .as_ref()
                .map_or(vec![None; rows], |(_, design)| points_of_rows(design, results, 1e-6));
            origins.extend(points.into_iter().map(|point| (file, point)));
            let plain = meta
                .iter()
                .filter(|(_, design)| design.columns().iter().all(|(column, _)| column != "case"));
            for (key, value) in plain.flat_map(|(_, design)| leaves(&design.resolved)) {
                if keys.contains(&key) && results.column(&key).is_none() {
                    results.columns.push(constant(&key, &Setting::of(value), rows));
                    borrowed.insert(key);
                }
            }
        }
        let mut seen = HashSet::new();
        let mut names: Vec<String> = sources
            .iter()
            .flat_map(|source| &source.results.columns)
            .map(|column| column.name.clone())
            .collect();
        names.retain(|name| seen.insert(name.clone()));
        let files = (sources.len() > 1).then(|| {
            let values = origins.iter().map(|&(file, _)| file as f64).collect();
            ResultsColumn { name: FILE.into(), values, labels: titles.clone(), is_key: true }
        });
        let table = ResultsTable {
            name: None,
            headings: sources[0].results.headings.clone(),
            lines: sources.iter().flat_map(|source| &source.results.lines).copied().collect(),
            columns: files
                .into_iter()
                .chain(names.iter().map(|name| joined(name, &mut sources)))
                .collect(),
        };
        let (paths, metas) = sources.into_iter().map(|source| (source.path, source.meta)).unzip();
        Self { table, titles, borrowed, origins, paths, metas }
    }

    /// The place of what is drawn if the user does not say.
    pub fn usual_value(&self) -> Result<usize> {
        let present = USUAL_VALUES.into_iter().find(|name| self.table.place(name).is_some());
        self.find(present.unwrap_or(USUAL_VALUES[0]))
    }

    /// The place of a column, which may go by the last part of its name.
    pub fn find(&self, name: &str) -> Result<usize> {
        let name = match name.to_lowercase().as_str() {
            "δ" => DELTA,
            "round" | "rounds" => ITERATIONS,
            _ => name,
        };
        let ends = |&place: &usize| {
            self.table.columns[place].name.ends_with(&format!(".{}", name.to_lowercase()))
        };
        let by_end: Vec<usize> = (0..self.table.columns.len()).filter(ends).collect();
        self.table.place(name).or((by_end.len() == 1).then(|| by_end[0])).ok_or_else(|| {
            let hint = match name {
                "within_tolerance" | "rounds_to_tolerance" => {
                    ". A run writes it if measure.tolerance is set"
                }
                "messages" | "bits" => ". A run writes it if measure.messages is true",
                "rounds_to_settle" => ". A run writes it if measure.settle is true",
                _ if name.starts_with("error_q") => ". A run writes those of measure.quantiles",
                _ => "",
            };
            invalid!(
                "{}: no column {}; it has {}{hint}",
                self.paths[0].display(),
                quoted(name),
                self.table.headings.join(", ")
            )
        })
    }

    /// The file and line of a row, for a message.
    pub fn locate(&self, row: usize) -> String {
        format!("{}, line {}", self.paths[self.origins[row].0].display(), self.table.lines[row])
    }

    pub fn path(&self, file: usize) -> std::path::Display<'_> {
        self.paths[file].display()
    }

    /// The distinct origins of some rows.
    pub fn origins_of(&self, rows: &[usize]) -> Vec<RowSource> {
        let mut origins: Vec<RowSource> = rows.iter().map(|&row| self.origins[row]).collect();
        origins.dedup();
        origins.sort_unstable();
        origins.dedup();
        origins
    }

    pub fn point(&self, (file, point): RowSource) -> Option<(&Point, &Figures)> {
        let (meta, design) = self.metas[file].as_ref()?;
        let point = point?;
        Some((
            &design.points[point],
            meta.points.get(point).map_or(&meta.network, |point| &point.network),
        ))
    }

    /// A point's whole config, by dotted key.
    pub fn config(&self, (file, point): RowSource) -> Option<BTreeMap<String, toml::Value>> {
        let config = self.metas[file].as_ref()?.1.config(point?).ok()?;
        Some(leaves(&config.resolved).map(|(key, value)| (key, value.clone())).collect())
    }
}
