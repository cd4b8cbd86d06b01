#!/usr/bin/env bash
# Runs one sweep as a Slurm job array, then a job that merges the shards.
#
#   bash sbatch-sweep.sh CONFIG OUT.csv SHARDS [TASKS]
#
# TASKS, such as 2,5, runs only those shards again, each from its checkpoint.
# Prints the ids of the array and of the merge. Give Slurm its options in the environment
# (SBATCH_PARTITION, SBATCH_TIMELIMIT, ...); CPUS sets the cores of each shard.
set -euo pipefail

if [[ $# -lt 3 || $2 != *.csv ]]; then
  echo "usage: bash $0 CONFIG OUT.csv SHARDS [TASKS]" >&2
  exit 2
fi
export CONFIG=$1 OUT=$2 SHARDS=$3
export SS_ITER=${SS_ITER:-$(command -v ss-iter)}
tasks=${4:-0-$((SHARDS - 1))}

# A mistake in the config should stop here, not in every task.
"$SS_ITER" run --config "$CONFIG" --out "$OUT" --dry-run >/dev/null

array=$(sbatch --parsable --array="$tasks" --cpus-per-task="${CPUS:-1}" <<'JOB'
#!/bin/sh
#SBATCH --job-name=ss-iter
#SBATCH --requeue
#SBATCH --open-mode=append
exec "$SS_ITER" run --config "$CONFIG" --out "$OUT" --shard "auto/$SHARDS" --resume \
  --threads "${SLURM_CPUS_PER_TASK:-1}"
JOB
)

# afterany, not afterok: if a task fails, the merge runs and names it, rather than wait for ever.
merge=$(sbatch --parsable --dependency="afterany:${array%%;*}" <<'JOB'
#!/bin/sh
#SBATCH --job-name=ss-iter-merge
exec "$SS_ITER" merge "${OUT%.csv}".shard-*-of-"$SHARDS".csv --out "$OUT"
JOB
)
echo "${array%%;*} ${merge%%;*}"
