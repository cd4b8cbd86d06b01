//! A config as the points of a study: every case with every combination of the varied values.
//! A config with neither has one point.

use std::collections::BTreeSet;
use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use toml::{Table, Value};

use super::arrays::NetworkArrays;
use super::keys;
use super::rule_copies::{self, RuleCopier};
use super::setting::Setting;
use super::single::{Config, Picks};
use super::tree::{ConfigFile, SettingOrigin, Tree, split};
use super::variation::{Case, Varied, anchor, covers};
use crate::base::error::{Error, Result, invalid};
use crate::base::limits;
use crate::base::wording::{count, listed, quoted};
use crate::rules::{JACOBI, NamedRule, Rule, RuleBody};
use crate::simulate::Scenario;

/// What a point's results depend on, short of its network.
#[derive(Clone, Debug)]
pub struct Point {
    pub scenario: Scenario,
    /// On each layout.
    pub trials: u64,
    pub samples: Option<u64>,
    /// That of its first layout.
    pub first_seed: u64,
    /// The names of what all trials on one layout share.
    pub drawn_once: Vec<&'static str>,
}

impl Point {
    /// Whether its results speak of one draw of something, which their spread does not show.
    pub fn is_one_draw(&self) -> bool {
        !self.drawn_once.is_empty() && self.samples.unwrap_or(1) == 1
    }

    /// The seeds of its layouts, if it has several.
    pub fn layout_seeds(&self) -> Option<RangeInclusive<u64>> {
        let samples = self.samples.filter(|&samples| samples > 1)?;
        Some(self.first_seed..=self.first_seed + samples - 1)
    }
}

/// Points count from 0: by case, and then by each varied key, of which the last changes fastest.
/// A point's whole config is made when it is asked for.
#[derive(Clone, Debug)]
pub struct Design {
    pub name: String,
    /// In the shape of its file, with every default that all points share.
    pub resolved: Table,
    /// The file that it came from, and that file's hash.
    pub source: Option<(PathBuf, String)>,
    /// Of what was guessed in reading it.
    pub warnings: Vec<String>,
    pub points: Vec<Point>,
    named_files: BTreeSet<PathBuf>,
    /// The user's own, which `algorithm.rule` may name.
    rule: Option<NamedRule>,
    arrays: Option<Arc<NetworkArrays>>,
    /// The `rule_copies` that the config came with, even those that no point names.
    given_copies: Vec<Value>,
    base: Tree,
    cases: Vec<Case>,
    varied: Vec<Varied>,
}

impl Design {
    /// Besides those of a config, `overrides` may be `vary.KEY=a,b,c` and `case=NAME`.
    pub fn load(path: &Path, overrides: &[&str]) -> Result<Self> {
        Self::load_beside(path, overrides, None)
    }

    /// The same, where a rule whose file is gone is taken from an `earlier` design.
    pub fn load_beside(path: &Path, overrides: &[&str], earlier: Option<&Self>) -> Result<Self> {
        let stand_ins = earlier.and_then(|design| design.resolved.get(keys::RULE_COPIES.path));
        Self::new(ConfigFile::read(path)?, overrides, stand_ins)
    }

    pub fn parse(text: &str) -> Result<Self> {
        Self::new(ConfigFile::parse(text)?, &[], None)
    }

    /// The resolved config of stored results. A rule that it has no copy of is Rust code, whatever its name.
    pub fn stored(text: &str) -> Result<Self> {
        let mut design = Self::unresolved(ConfigFile::parse(text)?, &[])?;
        design.resolve()?;
        Ok(design)
    }

    pub fn parse_on(text: &str, arrays: NetworkArrays) -> Result<Self> {
        Self::new(ConfigFile::parse(text)?.on(arrays)?, &[], None)
    }

    /// Another `config`, in resolved form, with this one's file, network in memory and rules.
    pub fn derived(&self, mut config: Table) -> Result<Self> {
        rule_copies::append(&mut config, &self.given_copies);
        let file = ConfigFile {
            tree: Tree { table: config, overridden: Vec::new(), texts: self.base.texts.clone() },
            name: self.name.clone(),
            folder: PathBuf::new(),
            file: self.source.clone(),
            doubt: None,
            arrays: self.arrays.clone(),
        };
        let design = Self::new(file, &[], None)?;
        match self.rule.as_ref().and_then(NamedRule::rust_code) {
            Some(code) => design.with_rule(Arc::clone(code)),
            None => Ok(design),
        }
    }

    fn new(file: ConfigFile, overrides: &[&str], stand_ins: Option<&Value>) -> Result<Self> {
        let folder = file.folder.clone();
        let mut design = Self::unresolved(file, overrides)?;
        design.copy_rules(&folder, stand_ins).map_err(|error| design.in_file(error))?;
        design.resolve()?;
        Ok(design)
    }

    fn unresolved(
        ConfigFile { mut tree, name, folder, file, doubt, arrays }: ConfigFile,
        overrides: &[&str],
    ) -> Result<Self> {
        let vary = tree.table.remove(keys::VARY.path);
        let cases = tree.table.remove(keys::CASE.path);
        for (key, value) in tree.table.iter_mut() {
            anchor(key, value, &folder);
        }
        let mut design = Self {
            name,
            resolved: Table::new(),
            source: file,
            warnings: Vec::from_iter(doubt),
            points: Vec::new(),
            named_files: BTreeSet::new(),
            rule: None,
            arrays,
            given_copies: rule_copies::all(&tree.table).to_vec(),
            base: tree,
            cases: Vec::new(),
            varied: Vec::new(),
        };
        if let Some(vary) = vary {
            design.varied = Varied::all(vary, &folder).map_err(|error| design.in_file(error))?;
        }
        if let Some(cases) = cases {
            design.cases = Case::all(cases, &folder).map_err(|error| design.in_file(error))?;
        }
        refuse_varying_twice(overrides)?;
        overrides.iter().try_for_each(|assignment| design.apply(assignment))?;
        design.check_overlaps().map_err(|error| design.in_file(error))?;
        Ok(design)
    }

    fn copy_rules(&mut self, folder: &Path, stand_ins: Option<&Value>) -> Result<()> {
        let mut copier = RuleCopier::new(&mut self.base, folder, stand_ins);
        for varied in &mut self.varied {
            for value in &mut varied.values {
                copier.copy(&varied.key, value)?;
            }
            varied.name_settings();
        }
        for (key, value) in self.cases.iter_mut().flat_map(|case| &mut case.settings) {
            copier.copy(key, value)?;
        }
        self.warnings.extend(copier.finish()?);
        self.named_files.extend(self.base.texts.files.iter().map(|file| file.path.clone()));
        Ok(())
    }

    /// Every point runs `code`, unless its `algorithm.rule` or the config's own `[rule]` says otherwise.
    pub fn with_rule(mut self, code: Arc<dyn Rule>) -> Result<Self> {
        let name = code.name().to_owned();
        if name.is_empty() || name == JACOBI || name.contains(char::is_control) {
            return Err(invalid!(
                "a rule cannot be named {}; give it a name of its own, on one line",
                quoted(&name)
            ));
        }
        if code.memory() > limits::RULE_MEMORY {
            return Err(invalid!(
                "the rule's memory is over the limit of {} numbers",
                limits::RULE_MEMORY
            ));
        }
        self.rule = Some(NamedRule { name: name.clone(), body: RuleBody::Rust(code) });
        rule_copies::remove(&mut self.base, &name);
        // Stored results name the rule through `algorithm`, or through each point's own setting.
        if !self.base.table.contains_key(keys::FORMULA.path) {
            self.make_default_rule(&name);
        }
        self.points.clear();
        self.resolve()?;
        Ok(self)
    }

    fn make_default_rule(&mut self, name: &str) {
        let algorithm = self.base.table.entry(keys::ALGORITHM.path).or_insert(Table::new().into());
        add_rule(algorithm, name);
        for varied in self.varied.iter_mut().filter(|varied| varied.key == keys::ALGORITHM.path) {
            for value in &mut varied.values {
                add_rule(value, name);
            }
        }
    }

    /// A key that is set holds for every point, whatever the file varied or its cases had.
    fn apply(&mut self, assignment: &str) -> Result<()> {
        let (key, text) = split(assignment)?;
        if let Some(key) = key.strip_prefix("vary.") {
            let varied = Varied::typed(key, text)?;
            match self.varied.iter_mut().find(|other| other.key == key) {
                Some(other) => *other = varied,
                None => self.varied.push(varied),
            }
            return Ok(());
        }
        if key == keys::CASE.path && !self.cases.is_empty() {
            let names = listed(self.cases.iter().map(|case| quoted(&case.name)));
            self.cases.retain(|case| case.name == text.trim_matches('"'));
            return match self.cases.len() {
                0 => Err(invalid!("no case is named {}; choose from {names}", quoted(text))),
                _ => Ok(()),
            };
        }
        if covers(keys::CASE.path, &key) || key == keys::VARY.path {
            return Err(invalid!(
                "--set cannot change {key}; use --vary KEY=a,b,c, or --set case=NAME to pick a [[case]] of the file"
            ));
        }
        self.varied.retain(|varied| !covers(&key, &varied.key));
        for case in &mut self.cases {
            case.settings.retain(|own, _| !covers(&key, own));
        }
        self.base.set(assignment)
    }

    /// Refuses a setting that another would overwrite at every point.
    fn check_overlaps(&self) -> Result<()> {
        let in_cases =
            || self.cases.iter().flat_map(|case| case.settings.keys().map(move |key| (key, case)));
        for (set, _) in &self.base.overridden {
            let mut keys =
                self.varied.iter().map(|varied| &varied.key).chain(in_cases().map(|(key, _)| key));
            if let Some(key) = keys.find(|key| covers(key, set)) {
                return Err(invalid!(
                    "--set {set} would have no effect, as the study sets {key}; leave one out"
                ));
            }
        }
        for Varied { key, .. } in &self.varied {
            if let Some((own, case)) = in_cases().find(|(own, _)| covers(key, own)) {
                return Err(invalid!(
                    "case {} sets {own}, which is varied too; keep one",
                    quoted(&case.name)
                ));
            }
        }
        Ok(())
    }

    /// Reads every point's config, and gathers what they have in common.
    fn resolve(&mut self) -> Result<()> {
        let points: f64 = self.sizes().map(|size| size as f64).product();
        if points > limits::POINTS as f64 {
            return Err(self.in_file(invalid!(
                "the study has {points:.0} points, over the limit of {}; vary fewer keys or values",
                limits::POINTS
            )));
        }
        let first = self.config(0)?;
        // For each key that any point has, its value if all have the same.
        let mut shared: Vec<(String, Option<Value>)> =
            leaves(&first.resolved).map(|(key, value)| (key, Some(value.clone()))).collect();
        let mut rows = 0;
        let mut layouts = 0;
        for point in 0..points as usize {
            let config = self.config(point)?;
            for (key, value) in shared.iter_mut() {
                value.take_if(|value| leaf(&config.resolved, key) != Some(value));
            }
            for (key, _) in leaves(&config.resolved) {
                if !shared.iter().any(|(known, _)| *known == key) {
                    shared.push((key, None));
                }
            }
            self.named_files.extend(config.named_files().map(Path::to_owned));
            rows += config.scenario.sweep.cells();
            layouts += config.layout_count();
            if layouts > limits::SAMPLES {
                return Err(self.in_file(invalid!(
                    "the study's {points} points have over {} layouts in all, the limit; lower topology.samples",
                    limits::SAMPLES
                )));
            }
            if rows > limits::ROWS {
                return Err(self.in_file(invalid!(
                    "the study's {points} points have over {} rows, the limit; sweep fewer δ or iterations, or vary less",
                    limits::ROWS
                )));
            }
            self.points.push(Point {
                drawn_once: config.drawn_once(),
                samples: config.layouts.samples,
                first_seed: config.layouts.first_seed,
                trials: config.trials,
                scenario: config.scenario,
            });
        }
        self.resolved = if self.is_study() { self.written(shared)? } else { first.resolved };
        if !self.varied.iter().any(|varied| varied.key == keys::NAME.path) {
            self.name = first.name;
        }
        Ok(())
    }

    /// A config that gives these very points.
    fn written(&self, shared: Vec<(String, Option<Value>)>) -> Result<Table> {
        let mut tree =
            Tree { table: Table::new(), overridden: Vec::new(), texts: Default::default() };
        for (key, value) in shared {
            // The place of an item in a resolved list need not be its place in the given one.
            let in_cases = self.cases.iter().flat_map(|case| case.settings.keys());
            let mut set = self.varied.iter().map(|varied| &varied.key).chain(in_cases);
            let value =
                if !set.any(|set| covers(&key, set) || covers(set, &key)) { value } else { None };
            if let Some(value) = value.or_else(|| leaf(&self.base.table, &key).cloned()) {
                tree.put(&key, value, SettingOrigin::File)?;
            }
        }
        tree.table.entry(keys::NAME.path).or_insert(self.name.clone().into());
        if !self.varied.is_empty() {
            let lists =
                self.varied.iter().map(|varied| (varied.key.clone(), varied.values.clone().into()));
            tree.table.insert(keys::VARY.path.into(), Value::Table(lists.collect()));
        }
        if !self.cases.is_empty() {
            tree.table.insert(
                keys::CASE.path.into(),
                Value::Array(self.cases.iter().map(Case::written).collect()),
            );
        }
        Ok(tree.table)
    }

    /// The resolved config, with numbers in place of "auto" if there is only the one network to pick for.
    pub fn resolved_with(&self, picks: &Picks) -> Table {
        let mut resolved = self.resolved.clone();
        let algorithm = resolved.get_mut(keys::ALGORITHM.path).and_then(Value::as_table_mut);
        if self.is_single()
            && !self.is_study()
            && let Some(algorithm) = algorithm
        {
            algorithm.extend(picks.iter().map(|&(key, value)| (key.to_owned(), value.into())));
        }
        resolved
    }

    /// Whether it has cases or varied keys, and so columns for them.
    pub fn is_study(&self) -> bool {
        self.sizes().next().is_some()
    }

    fn sizes(&self) -> impl Iterator<Item = usize> {
        let cases = Some(self.cases.len()).filter(|&count| count > 0);
        cases.into_iter().chain(self.varied.iter().map(|varied| varied.values.len()))
    }

    /// Whether there is one point, on one network.
    pub fn is_single(&self) -> bool {
        matches!(self.points[..], [Point { samples: None | Some(1), .. }])
    }

    /// Refuses several networks or points, for something that takes one.
    pub fn need_single(&self, what: &str) -> Result<()> {
        let fix = match self.points.len() {
            _ if self.is_single() => return Ok(()),
            1 => "several layouts; add --set topology.samples=1".to_owned(),
            points => {
                let mut fix = format!("{}; pick one, as with", count(points, "point"));
                for (key, value) in self.settings(0) {
                    fix += &format!(" --set {}={value}", key.trim_start_matches("vary."));
                }
                fix
            }
        };
        Err(invalid!("{what} takes one network, and this config has {fix}"))
    }

    /// The rows of the results.
    pub fn rows(&self) -> usize {
        self.points.iter().map(|point| point.scenario.sweep.cells()).sum()
    }

    /// The columns that tell points apart, each with its settings in order.
    pub fn columns(&self) -> Vec<(String, Vec<Setting>)> {
        let names: Vec<Setting> =
            self.cases.iter().map(|case| Setting::Text(case.name.clone())).collect();
        let cases = (!names.is_empty()).then(|| (keys::CASE.path.to_owned(), names));
        cases
            .into_iter()
            .chain(self.varied.iter().map(|varied| (varied.column(), varied.settings.clone())))
            .collect()
    }

    /// The point that has the setting at these places in [`Self::columns`].
    pub fn point_at(&self, places: impl IntoIterator<Item = usize>) -> usize {
        self.sizes().zip(places).fold(0, |point, (size, place)| point * size + place)
    }

    fn parts(&self, mut point: usize) -> (Option<&Case>, Vec<(&Varied, usize)>) {
        let mut places = Vec::new();
        for varied in self.varied.iter().rev() {
            places.insert(0, (varied, point % varied.values.len()));
            point /= varied.values.len();
        }
        (self.cases.get(point), places)
    }

    /// The point's value in each of [`Self::columns`].
    pub fn settings(&self, point: usize) -> Vec<(String, Setting)> {
        let (case, places) = self.parts(point);
        let case = case.map(|case| (keys::CASE.path.to_owned(), Setting::Text(case.name.clone())));
        let varied = places
            .into_iter()
            .map(|(varied, place)| (varied.column(), varied.settings[place].clone()));
        case.into_iter().chain(varied).collect()
    }

    /// Such as `case = ring, topology.n = 10`; empty unless it is a study.
    pub fn describe(&self, point: usize) -> String {
        listed(self.settings(point).iter().map(|(column, setting)| format!("{column} = {setting}")))
    }

    pub fn config(&self, point: usize) -> Result<Config> {
        let (case, mut places) = self.parts(point);
        let mut tree = self.base.clone();
        // A whole table goes in before a key within it.
        places.sort_by_key(|(varied, _)| varied.key.matches('.').count());
        let of_case = case
            .into_iter()
            .flat_map(|case| &case.settings)
            .map(|(key, value)| (key, value, SettingOrigin::Case));
        let varied = places
            .iter()
            .map(|&(varied, place)| (&varied.key, &varied.values[place], SettingOrigin::Vary));
        let config = of_case
            .chain(varied)
            .try_for_each(|(key, value, origin)| {
                tree.put(key, value.clone(), origin).map_err(|error| error.at(key))
            })
            .and_then(|()| Config::from_tree(tree, &self.name, Path::new("")));
        let mut config = config.map_err(|error| self.in_file(self.at_point(point, error)))?;
        if config.scenario.rule == self.rule {
            config.scenario.rule.clone_from(&self.rule);
        }
        config.topology.attach(self.arrays.as_ref());
        Ok(Config { source: self.source.clone(), ..config })
    }

    /// Names the point that `error` arose at.
    pub fn at_point(&self, point: usize, error: Error) -> Error {
        if self.is_study() {
            error.at(format_args!("at the point {}", self.describe(point)))
        } else {
            error
        }
    }

    fn in_file(&self, error: Error) -> Error {
        match &self.source {
            Some((path, _)) => error.at(path.display()),
            None => error,
        }
    }

    /// The config's own file and any that its points name.
    pub fn input_files(&self) -> impl Iterator<Item = &Path> {
        self.source.iter().map(|(path, _)| path).chain(&self.named_files).map(PathBuf::as_path)
    }
}

/// One list would be lost. A list that is given once replaces the file's.
fn refuse_varying_twice(overrides: &[&str]) -> Result<()> {
    let mut varied = BTreeSet::new();
    for assignment in overrides {
        let (key, _) = split(assignment)?;
        if let Some(key) = key.strip_prefix("vary.")
            && !varied.insert(key.to_owned())
        {
            return Err(invalid!("--vary names {key} twice; give all its values in one list"));
        }
    }
    Ok(())
}

fn add_rule(algorithm: &mut Value, name: &str) {
    if let Some(table) = algorithm.as_table_mut() {
        table.entry(keys::OWN_RULE.name()).or_insert(name.into());
    }
}

/// The values at the top and in its tables, by dotted key.
pub fn leaves(table: &Table) -> impl Iterator<Item = (String, &Value)> {
    table.iter().flat_map(|(key, value)| match value {
        Value::Table(inner) => {
            inner.iter().map(|(name, value)| (format!("{key}.{name}"), value)).collect()
        }
        value => vec![(key.clone(), value)],
    })
}

fn leaf<'a>(table: &'a Table, key: &str) -> Option<&'a Value> {
    match key.split_once('.') {
        Some((outer, name)) => table.get(outer)?.get(name),
        None => table.get(key),
    }
}
