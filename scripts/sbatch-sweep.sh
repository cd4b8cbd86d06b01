#!/usr/bin/env bash
# Runs one sweep as a Slurm job array, then a job that merges the shards.
#
#   bash sbatch-sweep.sh CONFIG OUT.csv SHARDS [TASKS]
#
# TASKS, such as 2,5, runs only those shards again, each from its checkpoint.
# Prints the ids of the array and of the merge. Give Slurm its options in the environment
# (SBATCH_PARTITION, SBATCH_TIMELIMIT, ...); CPUS sets the cores of each shard.
# It needs bash 4.4 or later, here only: the jobs that it writes run with any.
set -euo pipefail

if ((100 * BASH_VERSINFO[0] + BASH_VERSINFO[1] < 404)); then
  echo "this script needs bash 4.4 or later, and this is $BASH_VERSION; load a newer one" >&2
  exit 2
fi

if [[ $# -lt 3 || $2 != *.csv ]]; then
  echo "usage: bash $0 CONFIG OUT.csv SHARDS [TASKS]" >&2
  exit 2
fi
config=$1 out=$2 shards=$3
tasks=${4:-0-$((shards - 1))}
ss_iter=$(realpath "$(command -v "${SS_ITER:-ss-iter}")")

# A mistake in the config should stop here, not in every task. The jobs get a copy with every
# default filled in, so that editing the config while they wait changes nothing.
resolved=$("$ss_iter" run --config "$config" --out "$out" --shard "0/$shards" --dry-run)
submitted=${out%.csv}.submitted.toml
submitted=./${submitted//\//_}
printf '%s\n' "$resolved" >"$submitted"

# Everything is written into the jobs, which then need nothing of this shell's environment.
array=$(sbatch --parsable --array="$tasks" --cpus-per-task="${CPUS:-1}" <<JOB
#!/bin/bash
#SBATCH --job-name=ss-iter
#SBATCH --requeue
#SBATCH --open-mode=append
exec ${ss_iter@Q} run --config ${submitted@Q} --out ${out@Q} --shard auto/$shards --resume \
  --threads "\${SLURM_CPUS_PER_TASK:-1}"
JOB
)

# afterany, not afterok: if a task fails, the merge runs and names it, rather than wait for ever.
stem=${out%.csv}
merge=$(sbatch --parsable --dependency="afterany:${array%%;*}" <<JOB
#!/bin/bash
#SBATCH --job-name=ss-iter-merge
exec ${ss_iter@Q} merge --config ${submitted@Q} ${stem@Q}.shard-*-of-$shards.csv --out ${out@Q}
JOB
)
echo "${array%%;*} ${merge%%;*}"
