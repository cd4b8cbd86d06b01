#!/usr/bin/env bash
# Runs the manual's pipe from mosquitto_sub through jq, against a broker of its own on loopback.
# Needs mosquitto, mosquitto-clients, jq and a release build.
set -euo pipefail
root=$(cd "$(dirname "$0")/.." && pwd)
export PATH="${CARGO_TARGET_DIR:-$root/target}/release:$PATH:/usr/sbin"
folder=$(mktemp -d)
cd "$folder"
trap 'kill $(jobs -p) 2>/dev/null || true; wait; sleep 1; rm -rf "$folder"' EXIT

# Tries a command for up to 20 seconds.
await() {
  for _ in {1..200}; do
    "$@" 2>/dev/null && return
    sleep 0.1
  done
  echo "never came true: $*" >&2
  tail ./*.log >&2
  exit 1
}

port=$(python3 -c 'import socket; s = socket.create_server(("127.0.0.1", 0)); print(s.getsockname()[1])')
printf 'listener %s 127.0.0.1\nallow_anonymous true\nlog_type all\nmax_queued_messages 0\n' "$port" >broker.conf
timeout 90 mosquitto -c broker.conf 2>broker.log &
await grep -q running broker.log

pipe=$(sed -n '/^\$ mosquitto_sub/,/^```/p' "$root/docs/calibration.md" | sed -e '1s/^\$ //' -e '$d')
timeout 80 bash -c "${pipe/-h localhost/-h 127.0.0.1 -p $port}" >corrected.csv 2>pipe.log &
await grep -q 'Sending SUBACK' broker.log

# Four rooms report each minute. From minute 350 the den reads 3 degrees too high.
python3 - <<'END' | timeout 60 mosquitto_pub -h 127.0.0.1 -p "$port" -t home/climate -q 1 -l
import json, math, random
random.seed(1)
for minute in range(400):
    if minute % 100 == 50:
        print("online", 7, '{"battery": 80}', sep="\n")
    for level, room in enumerate(["attic", "hall", "den", "cellar"]):
        value = 18 + level + 2 * math.sin(minute / 30) + random.gauss(0, 0.1) + 3 * (room == "den" and minute >= 350)
        time = f"2026-03-01T{minute // 60:02}:{minute % 60:02}:00Z"
        print(json.dumps({"time": time, "room": room, "temperature": round(value, 1)}))
END
await grep -q '^2026-03-01T05:5.:00Z,den,temperature,offset$' events.csv
await grep -q 'den (temperature): offset' pipe.log
await grep -q '^2026-03-01T06:38:00Z,den,' corrected.csv
# The truth is 20 + 2 sin(398/30), which is 21.29.
awk -F, '/06:38:00Z,den/ { exit !($3 > 20.9 && $3 < 21.7) }' corrected.csv
grep -q '^2026-03-01T05:50:00Z,den,temperature,suspect$' events.csv
[[ -s house.state && $(grep -vc ,den, events.csv) -eq 1 ]]
echo "the pipe from the broker announced and removed the offset"
