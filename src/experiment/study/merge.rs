//! Joins the shards of one experiment, and names any that is missing, unfinished or foreign.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use super::compare::{BaselineResults, Tolerance};
use super::files::{Finished, ResultsFiles};
use super::run_plan::RunPlan;
use super::shard::Shard;
use super::stored::{CHECKPOINT, META, OUTDATED, Stored};
use super::study_results::StudyResults;
use crate::base::error::{Error, Result, invalid};
use crate::base::wording::listed;
use crate::experiment::config::{Design, Point};
use crate::files::Notes;
use crate::files::output::{OutputChecks, Staged, sibling};
use crate::simulate::sweep::Tally;

pub struct Merged {
    pub finished: Finished,
    pub shards: usize,
    pub files: ResultsFiles,
    pub warnings: Vec<String>,
}

struct ShardFile<'a> {
    path: &'a Path,
    shard: Shard,
    meta: Stored,
    /// For each point.
    tallies: Vec<Tally>,
}

impl<'a> ShardFile<'a> {
    fn read(path: &'a Path) -> Result<Self> {
        let meta_path = sibling(path, META);
        if !(path.exists() && meta_path.exists()) {
            let cause = match path.exists() {
                _ if sibling(path, CHECKPOINT).exists() => {
                    "is unfinished; run it again with --resume".to_owned()
                }
                true => {
                    format!("has no {} beside it; copy that along with it", meta_path.display())
                }
                false => "is missing: there is no such file".to_owned(),
            };
            return Err(invalid!("{} {cause}", path.display()));
        }
        // A finished run removes its checkpoint, so a newer one is from a run that has not finished.
        let checkpoint = sibling(path, CHECKPOINT);
        let modified = |path: &Path| path.metadata().and_then(|found| found.modified()).ok();
        let mut meta = Stored::read(&meta_path)?;
        let foreign =
            Stored::read(&checkpoint).is_ok_and(|saved| saved.difference(&meta).is_some());
        if foreign || modified(&checkpoint).is_some_and(|saved| Some(saved) >= modified(&meta_path))
        {
            return Err(invalid!(
                "{} is from an earlier run: the newer checkpoint {} is of a run that is unfinished; finish that with --resume, or delete the checkpoint",
                path.display(),
                checkpoint.display()
            ));
        }
        let tallies: Vec<Tally> =
            meta.tally.take().into_iter().chain(std::mem::take(&mut meta.tallies)).collect();
        match meta.shard.take() {
            Some(shard) if !tallies.is_empty() => Ok(Self { path, shard, meta, tallies }),
            _ => Err(invalid!(
                "{} is not a shard; make shards with `ss-iter run --shard I/N`",
                path.display()
            )),
        }
    }

    /// Whether this is a whole shard of the same experiment as `model`, which has this `design`.
    fn check(&self, model: &Self, design: &Design) -> Result<()> {
        let path = self.path.display();
        let other = model.path.display();
        if let Some(difference) = self.meta.difference(&model.meta) {
            return Err(invalid!("{path} is from another experiment than {other}: {difference}"));
        }
        if self.shard.count != model.shard.count {
            return Err(invalid!(
                "{path} is from another experiment than {other}: it is one of {} shards, not {}",
                self.shard.count,
                model.shard.count
            ));
        }
        let table = BaselineResults::read(self.path, &mut Notes::default())?;
        let is_whole = |(tally, point): (&Tally, &Point)| {
            tally.trials == self.shard.trials(point)
                && tally.quantiles.is_empty()
                && tally.fits(&point.scenario)
        };
        let whole = self.tallies.len() == design.points.len()
            && self.tallies.iter().zip(&design.points).all(is_whole);
        let study_results = StudyResults { design: design.clone(), tallies: self.tallies.clone() };
        if whole && table.differences(&study_results, Tolerance::DEFAULT).is_empty() {
            return Ok(());
        }
        Err(invalid!(
            "{path} (shard {}) is unfinished or was changed: it does not match its metadata; run it again",
            self.shard
        ))
    }
}

/// Writes the results of all `shards` together to `out`. They must be of the `expected` experiment, if any.
pub fn merge<'p>(shards: &'p [PathBuf], out: &Path, expected: Option<&RunPlan>) -> Result<Merged> {
    // A pattern such as `results.shard-*` brings the JSON files along.
    let is_json = |path: &&PathBuf| path.extension().is_some_and(|extension| extension == "json");
    let paths: Vec<&Path> =
        shards.iter().filter(|path| !is_json(path)).map(PathBuf::as_path).collect();
    let metas: Vec<PathBuf> = paths.iter().map(|path| sibling(path, META)).collect();
    let files = ResultsFiles::claim(
        &mut OutputChecks::new(
            shards
                .iter()
                .chain(&metas)
                .map(PathBuf::as_path)
                .chain(expected.iter().flat_map(|run_plan| run_plan.design.input_files())),
        ),
        out,
    )?;

    let mut parts = Vec::new();
    let mut problems = Vec::new();
    let as_expected = |part: ShardFile<'p>| match expected
        .and_then(|run_plan| run_plan.meta.difference(&part.meta))
    {
        Some(difference) => Err(invalid!(
            "{} is from another experiment than the config: {difference}; run it again",
            part.path.display()
        )),
        None => Ok(part),
    };
    for path in &paths {
        match ShardFile::read(path).and_then(as_expected) {
            Ok(part) => parts.push(part),
            Err(error) => problems.push(error.to_string()),
        }
    }
    parts.sort_by_key(|part| part.shard.index);
    let Some(model) = majority(&parts) else {
        problems.push("no finished shard is among the files".into());
        return Err(refusal(&problems));
    };
    let design =
        model.meta.design().map_err(|error| error.at(sibling(model.path, META).display()))?;
    let mut found: BTreeMap<u64, &ShardFile> = BTreeMap::new();
    for part in &parts {
        if let Err(error) = part.check(model, &design) {
            problems.push(error.to_string());
        } else if let Some(earlier) = found.insert(part.shard.index, part) {
            problems.push(format!(
                "shard {} is repeated, as {} and {}",
                part.shard,
                earlier.path.display(),
                part.path.display()
            ));
        }
    }
    let absent: BTreeSet<u64> =
        (0..model.shard.count).filter(|index| !found.contains_key(index)).collect();
    problems.extend(explain_absence(absent, model, &paths));
    if !problems.is_empty() {
        return Err(refusal(&problems));
    }

    let mut tallies: Vec<Tally> =
        model.tallies.iter().map(|tally| Tally { trials: 0, ..tally.clone() }).collect();
    for part in found.values() {
        for (sum, tally) in tallies.iter_mut().zip(&part.tallies) {
            sum.merge(tally);
        }
    }
    let outdated: Vec<_> = parts.iter().filter(|part| part.meta.is_outdated(&design)).collect();
    let finished = Finished::new(StudyResults { design, tallies }, model.meta.clone());
    let mut warnings = files.displaced(&finished.meta, None);
    if (1..parts.len()).contains(&outdated.len()) {
        let paths = listed(outdated.iter().map(|part| part.path.display()));
        warnings.push(format!("{paths} {OUTDATED}; run that again"));
    }
    files.stage(&finished)?.into_iter().try_for_each(Staged::commit)?;
    Ok(Merged { finished, shards: found.len(), files, warnings })
}

fn refusal(problems: &[String]) -> Error {
    invalid!("cannot merge:\n  {}", problems.join("\n  "))
}

/// A part of the experiment that most parts are from, so that the odd one out gets named.
fn majority<'p, 'a>(parts: &'p [ShardFile<'a>]) -> Option<&'p ShardFile<'a>> {
    let mut groups: Vec<(&ShardFile, usize)> = Vec::new();
    for part in parts {
        match groups.iter_mut().find(|(first, _)| {
            first.shard.count == part.shard.count && first.meta.difference(&part.meta).is_none()
        }) {
            Some((_, size)) => *size += 1,
            None => groups.push((part, 1)),
        }
    }
    groups.into_iter().rev().max_by_key(|&(_, size)| size).map(|(first, _)| first)
}

/// An absent shard is unfinished if its checkpoint lies among the others, and otherwise missing.
fn explain_absence(mut absent: BTreeSet<u64>, model: &ShardFile, paths: &[&Path]) -> Vec<String> {
    if absent.is_empty() {
        return Vec::new();
    }
    let folders: BTreeSet<PathBuf> = paths.iter().map(|path| path.with_file_name(".")).collect();
    let files = folders
        .iter()
        .filter_map(|folder| folder.read_dir().ok())
        .flatten()
        .flatten()
        .map(|entry| entry.path());
    let mut problems = Vec::new();
    for path in
        files.filter(|path| path.to_string_lossy().ends_with(CHECKPOINT)).collect::<BTreeSet<_>>()
    {
        let ours =
            Stored::read(&path).ok().filter(|stored| stored.difference(&model.meta).is_none());
        let shard =
            ours.and_then(|stored| stored.shard).filter(|shard| shard.count == model.shard.count);
        if let Some(shard) = shard.filter(|shard| absent.remove(&shard.index)) {
            problems.push(format!(
                "shard {shard} is unfinished ({}); run it again with --resume",
                path.display()
            ));
        }
    }
    if !absent.is_empty() {
        let shards = absent.iter().map(|&index| Shard { index, ..model.shard });
        problems.push(format!("missing: shard {}; run each with --shard", listed(shards)));
    }
    problems
}
