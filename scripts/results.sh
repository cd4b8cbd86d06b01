#!/usr/bin/env bash
# Makes everything in results/ again, or with `check` holds a new run against each baseline.
# SS_ITER may name a binary that is built already.
set -euo pipefail
cd "$(dirname "$0")/.."
[[ -v SS_ITER ]] || cargo build --quiet --release --locked
ss_iter=${SS_ITER:-${CARGO_TARGET_DIR:-target}/release/ss-iter}
schedules=(round-robin random stragglers adversarial)

# The arguments that give the baseline results/$1.csv.
experiment() {
  if [[ -f configs/$1.toml ]]; then
    echo --config "configs/$1.toml"
  else
    echo --config configs/schedules.toml --set "schedule.kind=$1" --set "name=$1"
  fi
}

case ${1:-make} in
check)
  for baseline in results/*.csv; do
    read -ra arguments <<<"$(experiment "$(basename "$baseline" .csv)")"
    "$ss_iter" check "${arguments[@]}" --baseline "$baseline"
  done
  ;;
make)
  for name in ring unit-disc async theorem-2 fault crash split methods "${schedules[@]}"; do
    read -ra arguments <<<"$(experiment "$name")"
    "$ss_iter" run "${arguments[@]}" --out "results/$name.csv"
  done
  for name in ring unit-disc async; do
    "$ss_iter" plot "results/$name.csv"
  done
  "$ss_iter" plot results/{ring,unit-disc}.csv --out results/heatmaps.png
  "$ss_iter" plot results/{ring,unit-disc}.csv --out results/heatmaps.svg
  "$ss_iter" plot results/theorem-2.csv --kind curves
  for name in fault crash split methods; do
    "$ss_iter" plot "results/$name.csv" --kind curves
  done
  "$ss_iter" trace configs/split.toml --plot results/split-trace.png
  "$ss_iter" trace configs/recovery.toml --plot results/recovery.gif
  files=("${schedules[@]/%/.csv}")
  "$ss_iter" plot "${files[@]/#/results/}" --kind curves --out results/schedules.png
  "$ss_iter" plot results/{ring,unit-disc}.csv --contours --width 3.4in --out results/heatmaps.pdf
  "$ss_iter" analyze --config configs/unit-disc.toml --draw results/unit-disc-network.png >/dev/null
  "$ss_iter" track --config configs/building.toml configs/building-readings.csv --missing -9999 \
    --plot results/building.png --nodes office-3,lab-2 >/dev/null
  "$ss_iter" calibrate configs/building.toml configs/building-readings.csv --missing -9999 \
    --trusted configs/building-trusted.csv --unit °C --plot results/suspects.png >/dev/null
  "$ss_iter" stress configs/unit-disc.toml --rules jacobi,gabp,consensus,push-sum,running-sum \
    --plot results/card.png >/dev/null
  scratch=$(mktemp -d)
  "$ss_iter" run configs/positions.toml --vary faults.loss=0,0.1,0.2,0.3,0.4 --out "$scratch/loss.csv" \
    --set measure.tolerance=0.01 --set measure.settle=true \
    --set 'sweep={delta=0.01, iterations={from=0, to=100, step=1}}' \
    --set 'faults.corrupt=[{round=50, nodes=["shed"], magnitude=100}]'
  "$ss_iter" plot "$scratch/loss.csv" --y rounds_to_settle --title "Recovery in the orchard" \
    --x-label "share of messages lost" --width 3.4in --font-size 8pt --out results/tutorial.png
  for name in bits bursts liar drift; do
    "$ss_iter" run "configs/$name.toml" --out "$scratch/$name.csv" --plot "results/$name.png"
  done
  "$ss_iter" plot "$scratch/drift.csv" --series messages.delay --bounds --out results/drift.png
  rm -r "$scratch"
  ;;
*)
  echo "usage: $0 [make|check]" >&2
  exit 2
  ;;
esac
