//! `--shard`: which share of the trials this process runs.

use std::path::{Path, PathBuf};
use std::str::FromStr;

use super::shard::Shard;
use crate::base::error::{Result, invalid};

const MOST_SHARDS: u64 = 1_000_000;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Placement {
    Given(Shard),
    /// From the environment. With a count, an array task's id is its shard's number as it stands.
    Auto(Option<u64>),
}

impl FromStr for Placement {
    type Err = String;

    fn from_str(text: &str) -> std::result::Result<Self, String> {
        let (index, count) =
            text.split_once('/').map_or((text, None), |(index, count)| (index, Some(count)));
        let count =
            count.map(|count| count.parse().ok().filter(|count| (1..=MOST_SHARDS).contains(count)));
        match (index.eq_ignore_ascii_case("auto"), index.parse(), count) {
            (true, _, None | Some(Some(_))) => Ok(Self::Auto(count.flatten())),
            (false, Ok(index), Some(Some(count))) if index < count => {
                Ok(Self::Given(Shard { index, count }))
            }
            _ => Err(format!(
                "give I/N with I from 0 to N − 1 (such as 0/4) and N at most {MOST_SHARDS}, or auto"
            )),
        }
    }
}

impl Placement {
    pub fn resolve(self, environment: impl Fn(&str) -> Option<String>) -> Result<Shard> {
        let total = match self {
            Self::Given(shard) => return Ok(shard),
            Self::Auto(total) => total,
        };
        let number = |name: &str| environment(name)?.trim().parse::<u32>().ok().map(u64::from);
        let pair =
            |index: &str, count: &str| Some(Shard { index: number(index)?, count: number(count)? });
        // MPI comes first: under Slurm its ranks inherit the job's variables.
        let rank = pair("OMPI_COMM_WORLD_RANK", "OMPI_COMM_WORLD_SIZE")
            .or_else(|| pair("PMI_RANK", "PMI_SIZE"))
            .or_else(|| pair("SLURM_PROCID", "SLURM_STEP_NUM_TASKS"));
        let shard = match number("SLURM_ARRAY_TASK_ID") {
            Some(id) => {
                let task = total.map_or_else(
                    || array_task(id, number),
                    |count| Ok(Shard { index: id, count }),
                )?;
                let rank = rank.filter(|rank| rank.count <= MOST_SHARDS).unwrap_or(Shard::WHOLE);
                Shard {
                    index: task.index * rank.count + rank.index,
                    count: task.count * rank.count,
                }
            }
            None => {
                let allocated =
                    if rank.is_none() { pair("SLURM_PROCID", "SLURM_NTASKS") } else { None };
                // A batch script runs once, however many tasks were allocated.
                let in_step = environment("SLURM_STEP_ID")
                    .or_else(|| environment("SLURM_STEPID"))
                    .is_some_and(|id| id.parse::<i32>().is_ok_and(|id| id >= 0));
                if !in_step && let Some(Shard { index: 0, count: count @ 2.. }) = allocated {
                    return Err(invalid!(
                        "--shard auto: this job has {count} tasks, but the command was not started by srun, so only one share would run; put srun before it, or leave out --shard"
                    ));
                }
                let rank = rank.or(allocated).ok_or_else(|| {
                    invalid!("--shard auto found no Slurm job array, srun or mpirun around it; give --shard I/N")
                })?;
                Shard { count: total.unwrap_or(rank.count), ..rank }
            }
        };
        if shard.index >= shard.count || shard.count > MOST_SHARDS {
            return Err(invalid!(
                "--shard auto came to shard {shard}, which cannot be; shards count from 0, and up to {MOST_SHARDS}"
            ));
        }
        Ok(shard)
    }
}

/// A task's place in an evenly spaced array.
fn array_task(id: u64, number: impl Fn(&str) -> Option<u64>) -> Result<Shard> {
    let [first, last, step, count] =
        ["MIN", "MAX", "STEP", "COUNT"].map(|name| number(&format!("SLURM_ARRAY_TASK_{name}")));
    let first = first.unwrap_or(0);
    let step = step.unwrap_or(1).max(1);
    // Slurm gives a list such as 0,2,4 a step of 1. Any two numbers are evenly spaced, so that takes three.
    let spacing = last
        .zip(count.filter(|&count| count > 2))
        .map(|(last, count)| (last.saturating_sub(first), count - 1));
    let step = spacing
        .filter(|(span, gaps)| *span > 0 && span % gaps == 0)
        .map_or(step, |(span, gaps)| span / gaps);
    let spanned = last.map(|last| last.saturating_sub(first) / step + 1);
    match count.or(spanned) {
        Some(count)
            if id >= first
                && (id - first).is_multiple_of(step)
                && spanned.is_none_or(|spanned| spanned == count)
                && (count > 1 || id == 0) =>
        {
            Ok(Shard { index: (id - first) / step, count })
        }
        _ => Err(invalid!(
            "--shard auto cannot tell how many shards there are from this job array; submit a \
             range such as --array=0-7, or give the number as --shard auto/8"
        )),
    }
}

/// `results.csv` becomes `results.shard-2-of-8.csv`.
pub fn named_for(path: &Path, shard: Shard) -> PathBuf {
    let mut name = path.file_stem().unwrap_or_default().to_owned();
    name.push(format!(".shard-{}-of-{}", shard.index, shard.count));
    if let Some(extension) = path.extension() {
        name.push(".");
        name.push(extension);
    }
    path.with_file_name(name)
}
