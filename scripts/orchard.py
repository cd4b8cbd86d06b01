#!/usr/bin/env python3
"""Runs the tutorial's 14 sensors as real nodes, and holds their periods to settle against `run`.

Each node has a network namespace, and a bridge in one more joins them. None has a way out.
Needs root, iproute2, nftables and a release build, and takes about three minutes.
"""

import contextlib
import csv
import math
import os
import random
import statistics
import subprocess
import time
from collections.abc import Iterator

from fleet import ROOT, Fleet, new_fleet

PERIOD = 0.03
TOLERANCE = 0.01
REPEATS = 10
# The periods that each event is given.
SPAN = 80
JUMP = 100
# The partition puts the nodes from this x on apart from the rest.
BORDER = 27
RADIUS = 16
TOPOLOGY = f"topology = {{ kind = 'positions', file = 'positions.csv', radius = {RADIUS} }}\n"
# Under the max-degree rule a real node cannot reweigh.
CONFIG = TOPOLOGY + "weights.rule = 'max-degree'\nfaults.on_change = 'keep'\n"
PREFIX = f"orchard{os.getpid()}"


def ip(arguments: str) -> None:
    subprocess.run(["ip", *arguments.split()], check=True)


@contextlib.contextmanager
def namespaces(count: int) -> Iterator[list[str]]:
    hub = f"{PREFIX}-hub"
    spaces = [f"{PREFIX}-{node}" for node in range(count)]
    try:
        ip(f"netns add {hub}")
        ip(f"-n {hub} link add name air up type bridge")
        for node, space in enumerate(spaces):
            ip(f"netns add {space}")
            ip(f"-n {hub} link add port{node} up master air type veth peer name radio netns {space}")
            ip(f"-n {space} address add 10.0.0.{node + 1}/24 dev radio")
            ip(f"-n {space} link set radio up")
        yield spaces
    finally:
        for space in [hub, *spaces]:
            subprocess.run(["ip", "netns", "delete", space], check=False)


def set_filters(spaces: list[str], loss: int, far: set[int], is_split: bool) -> float:
    """Drops `loss` percent of what each node receives, and all that crosses a split. Returns when."""
    scripts = []
    for node in range(len(spaces)):
        rules = [f"udp dport 7400 numgen random mod 100 < {loss} drop"] if loss else []
        if is_split:
            across = [other for other in range(len(spaces)) if (other in far) != (node in far)]
            rules += [f"ip saddr 10.0.0.{other + 1} drop" for other in across]
        chain = "\n".join(["type filter hook input priority 0;", *rules])
        scripts.append(f"flush ruleset\ntable ip radio {{\nchain input {{\n{chain}\n}}\n}}\n")
    began = time.time()
    commands = [
        ["ip", "netns", "exec", space, "nft", script] for space, script in zip(spaces, scripts, strict=True)
    ]
    for process in [subprocess.Popen(command) for command in commands]:
        if process.wait():
            raise SystemExit("nft failed")
    return began


def periods_to_settle(fleet: Fleet, began: float, solution: dict[str, float]) -> float:
    """Until the end of the period after the last row that is outside the tolerance."""
    time.sleep(SPAN * PERIOD)
    if not fleet.is_at(solution, TOLERANCE):
        raise SystemExit(f"the nodes did not settle in {SPAN} periods")
    settled = began
    for name, value in solution.items():
        for row in fleet.rows(name):
            if not abs(row.output - value) <= TOLERANCE:
                settled = max(settled, row.time + PERIOD)
    return (settled - began) / PERIOD


def predicted(fleet: Fleet, loss: int, event: str, schedule: str) -> float:
    keys = [
        f"faults.loss={loss / 100}",
        f"sweep={{delta=0, iterations={200 + SPAN}}}",
        f"measure={{tolerance={TOLERANCE}, settle=true}}",
        "input.center=[15, 25]",
        f"schedule={schedule}",
        event,
    ]
    results = fleet.ss_iter("run", "net.toml", "--out=-", *(f"--set={key}" for key in keys))
    row = next(csv.DictReader(results.splitlines()))
    return float(row["rounds_to_settle"])


def split_solution(fleet: Fleet, readings: dict[str, float], far: set[int]) -> dict[str, float]:
    """W less its entries across the border, solved by `solve`."""
    fleet.solution(readings)
    banner, _, *entries = (fleet.folder / "W.mtx").read_text().splitlines()
    kept = [line for line in entries if len({int(end) - 1 in far for end in line.split()[:2]}) == 1]
    size = f"{len(readings)} {len(readings)} {len(kept)}"
    (fleet.folder / "split.mtx").write_text("\n".join([banner, size, *kept]) + "\n")
    values = fleet.ss_iter("solve", "--matrix", "split.mtx", "--rhs", "v.txt").split()
    return dict(zip(readings, map(float, values), strict=True))


def measure(fleet: Fleet, spaces: list[str], places: dict[str, tuple[float, float]]) -> None:
    generator = random.Random(1)
    readings = {name: generator.uniform(15, 25) for name in places}
    far = {node for node, (x, _) in enumerate(places.values()) if x >= BORDER}
    fleet.write_peers({name: f"10.0.0.{node + 1}:7400" for node, name in enumerate(places)})
    for space, name in zip(spaces, places, strict=True):
        command = fleet.command(name, PERIOD, 5 * REPEATS * 2 * SPAN)
        fleet.start(name, ["ip", "netns", "exec", space, *command])
        fleet.feed(name, readings[name])
        time.sleep(generator.uniform(0, PERIOD))

    def jump() -> float:
        readings["shed"] += JUMP if readings["shed"] < JUMP else -JUMP
        solution = fleet.solution(readings)
        time.sleep(generator.uniform(0, PERIOD))
        began = time.time()
        fleet.feed("shed", readings["shed"])
        return periods_to_settle(fleet, began, solution)

    def report(event: str, loss: int, key: str, periods: list[float]) -> None:
        schedules = ("{kind='sync'}", "{kind='round-robin', order='compute-first'}")
        cells = [f"{predicted(fleet, loss, key, schedule):.1f}" for schedule in schedules]
        spread = f"{statistics.mean(periods):.1f} ({min(periods):.0f} to {max(periods):.0f})"
        print(f"| {event} | {loss}% | {spread} | {' | '.join(cells)} |", flush=True)

    print("| event | loss | real nodes | `run`, sync | `run`, round-robin |\n|---|---|---|---|---|")
    for loss in (0, 30):
        set_filters(spaces, loss, far, is_split=False)
        periods_to_settle(fleet, 0, fleet.solution(readings))
        key = f"input.jump=[{{round=200, size={JUMP}, nodes=['shed']}}]"
        report("a reading jumps", loss, key, [jump() for _ in range(REPEATS)])

    whole, split = fleet.solution(readings), split_solution(fleet, readings, far)
    cuts, mends = [], []
    for _ in range(REPEATS):
        cuts.append(periods_to_settle(fleet, set_filters(spaces, 30, far, is_split=True), split))
        mends.append(periods_to_settle(fleet, set_filters(spaces, 30, far, is_split=False), whole))
    pairs = [[a, b] for a in places for b in places if places[a][0] < BORDER <= places[b][0]]
    edges = [[a, b] for a, b in pairs if math.dist(places[a], places[b]) <= RADIUS]
    report("a partition begins", 30, f"faults.cut=[{{round=200, edges={edges}}}]", cuts)
    report("it ends", 30, f"faults.cut=[{{round=100, until=200, edges={edges}}}]", mends)


def main() -> None:
    text = (ROOT / "configs/positions.csv").read_text()
    rows = csv.DictReader(line for line in text.splitlines() if not line.startswith("#"))
    places = {row["id"]: (float(row["x"]), float(row["y"])) for row in rows}
    with namespaces(len(places)) as spaces, new_fleet(CONFIG) as fleet:
        (fleet.folder / "positions.csv").write_text(text)
        measure(fleet, spaces, places)


if __name__ == "__main__":
    main()
