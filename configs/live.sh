#!/usr/bin/env bash
# Runs the five nodes of live.toml on this machine, each with one steady reading.
#
#   bash live.sh [PERIODS]     100 periods of 50 ms unless given; Ctrl-C stops them sooner
#
# Each node writes its rows to live-NAME.csv, and its messages to live-NAME.log.
set -u
cd "$(dirname "$0")"
readings=(attic=26 bedroom=21 hall=20 kitchen=23 cellar=12)

nodes=()
trap 'kill "${nodes[@]}" 2>/dev/null' INT TERM HUP
for entry in "${readings[@]}"; do
  name=${entry%=*}
  ss-iter node live.toml --name "$name" --peers live-peers.csv --period 50ms --rounds "${1:-100}" \
    <<<"${entry#*=}" >"live-$name.csv" 2>"live-$name.log" &
  nodes+=($!)
done
echo "five nodes are running; watch one with: tail -f live-hall.csv"

failed=0
for node in "${nodes[@]}"; do
  wait "$node"
  status=$?
  # From 128 up, it was asked to stop.
  if ((status > 0 && status < 128)); then failed=1; fi
done
wait
if ((failed)); then
  grep -h -e '^error' -e 'not found' live-*.log >&2
  exit 2
fi

for entry in "${readings[@]}"; do
  name=${entry%=*}
  echo "$name read ${entry#*=}, and its last output was $(tail -n 1 "live-$name.csv" | cut -d, -f2)"
done
