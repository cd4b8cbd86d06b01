#!/usr/bin/env bash
# Tests sbatch-sweep.sh on a real one-node Slurm that it starts on loopback, with a task that is
# killed and run again. Needs root, and Debian's slurmctld, slurmd and slurm-client.
set -euo pipefail
scripts=$(cd "$(dirname "$0")" && pwd)
[[ -v SS_ITER ]] || cargo build --quiet --release --locked --manifest-path "$scripts/../Cargo.toml"
SS_ITER=$(realpath "${SS_ITER:-${CARGO_TARGET_DIR:-$scripts/../target}/release/ss-iter}")
work=$(mktemp -d)
export SS_ITER SLURM_CONF=$work/slurm.conf
cd "$work"
mkdir state spool
daemons=()

finish() {
  local status=$?
  ((status == 0)) || tail -n 20 ./*.log ./slurm-*.out >&2 || true
  timeout 10 scancel --user=root 2>/dev/null || true
  kill "${daemons[@]}" 2>/dev/null || true
  wait
  rm -rf "$work"
}
trap finish EXIT

# Waits up to three minutes for a command to succeed.
await() {
  local deadline=$((SECONDS + 180))
  until "$@"; do
    ((SECONDS < deadline)) || { echo "gave up waiting for: $*" >&2 && exit 1; }
    sleep 0.1
  done
}
node_is_idle() { [[ $(sinfo --noheader --format=%T 2>/dev/null) == idle ]]; }
queue_is_empty() { [[ -z $(squeue --noheader) ]]; }

cat >slurm.conf <<CONF
ClusterName=test
SlurmctldHost=localhost(127.0.0.1)
SlurmctldPort=16817
SlurmdPort=16818
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
AuthType=auth/none
CredType=cred/none
SlurmUser=root
StateSaveLocation=$work/state
SlurmdSpoolDir=$work/spool
SlurmctldPidFile=$work/slurmctld.pid
SlurmdPidFile=$work/slurmd.pid
ProctrackType=proctrack/pgid
TaskPlugin=task/none
MpiDefault=none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SlurmdParameters=config_overrides
NodeName=localhost NodeAddr=127.0.0.1 CPUs=2 State=UNKNOWN
PartitionName=main Nodes=localhost Default=YES State=UP
CONF
slurmctld -D >slurmctld.log 2>&1 &
daemons+=($!)
slurmd -D -N localhost >slurmd.log 2>&1 &
daemons+=($!)
await node_is_idle

cat >sweep.toml <<'TOML'
trials = 300000
topology = { kind = "ring", n = 100 }
TOML

echo "a task killed after its first checkpoint is named by the merge"
read -r array merge < <(bash "$scripts/sbatch-sweep.sh" sweep.toml sweep.csv 3)
await test -e sweep.shard-1-of-3.checkpoint.json
scancel --batch --signal=KILL "${array}_1"
await queue_is_empty
grep "shard 1/3 is unfinished" "slurm-$merge.out"
test ! -e sweep.csv

echo "run again, it resumes, and the merge gives the single run's numbers"
read -r array merge < <(bash "$scripts/sbatch-sweep.sh" sweep.toml sweep.csv 3 1)
await queue_is_empty
grep "resuming after" "slurm-${array}_1.out"
"$SS_ITER" check --config sweep.toml --baseline sweep.csv

echo "so does a plain --shard auto, in an array counted from 1 and under srun"
small=(--config sweep.toml --set trials=100)
sbatch --quiet --wait --array=1-2 --wrap "$SS_ITER run ${small[*]} --shard auto --out array.csv"
srun --ntasks=2 "$SS_ITER" run --quiet "${small[@]}" --shard auto --out srun.csv
for name in array srun; do
  "$SS_ITER" merge --quiet "$name".shard-{0,1}-of-2.csv --out "$name.csv"
  "$SS_ITER" check "${small[@]}" --baseline "$name.csv"
done

echo "the script needs no exported environment"
printf 'trials = 100\ntopology = { kind = "ring", n = 9 }\n' >small.toml
SBATCH_EXPORT=NONE bash "$scripts/sbatch-sweep.sh" small.toml "it's small.csv" 2
await queue_is_empty
"$SS_ITER" check --config small.toml --baseline "it's small.csv"

echo "after the config has changed and its array is cancelled, the old shards are not joined"
sed -i 's/n = 9/n = 10/' small.toml
scontrol update PartitionName=main State=DOWN
read -r array merge < <(bash "$scripts/sbatch-sweep.sh" small.toml "it's small.csv" 2)
scancel "$array"
scontrol update PartitionName=main State=UP
await queue_is_empty
grep "another experiment than the config" "slurm-$merge.out"

echo "a listed array is taken, and several tasks without srun are refused"
sbatch --quiet --wait --array=0,2,4 --wrap "$SS_ITER run ${small[*]} --shard auto --out listed.csv"
"$SS_ITER" merge --quiet "${small[@]}" listed.shard-{0,1,2}-of-3.csv --out listed.csv
sbatch --quiet --wait --ntasks=2 --output=lone.out --wrap "$SS_ITER run ${small[*]} --shard auto" && exit 1
grep "not started by srun" lone.out

echo "a study goes the same way"
printf '[vary]\n"faults.loss" = [0, 0.1]\n[measure]\nquantiles = 0.5\n' >>small.toml
bash "$scripts/sbatch-sweep.sh" small.toml study.csv 2
await queue_is_empty
"$SS_ITER" check small.toml study.csv
