#!/usr/bin/env python3
"""Puts short, large faults into a wide table, and measures how many raise an alarm of `ss-iter calibrate`.

    scripts/score_alarms.py CONFIG READINGS.csv [--limits 3 5 8] [--seed 0]

The first half is trusted. The second gets one fault in every 72 steps, in a sensor that is picked at
random. With U for the median sensor's spread about its neighbours' median, the kinds are: a spike of
10 U; an offset of 10 U for 24 steps; 24 zeros; and that offset in two neighbours at once. A fault is
found if its sensor has an alarm within 3 steps, which the undamaged table does not give. Any alarm
in the undamaged table is false. Needs NumPy, pandas and a release build.
"""

import argparse
import csv
import subprocess
import tempfile
import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from score_calibration import BINARY, Bench, Floats, read

Alarms = NDArray[np.bool_]
KINDS = ("spike", "offset", "zeros", "pair")
FAULTS_OF_A_KIND = 48
SLOT = 72
LENGTH = 24
GRACE = 3


def departures(table: Floats, neighbours: list[list[int]]) -> Floats:
    medians = np.column_stack([np.nanmedian(table[:, others], axis=1) for others in neighbours])
    result: Floats = table - medians
    return result


def calibrate_alarms(bench: Bench, limit: float, readings: Floats) -> Alarms:
    whole = np.vstack([bench.trusted, readings])
    alarms = np.zeros(whole.shape, bool)
    steps = {time: step for step, time in enumerate(bench.times)}
    with tempfile.TemporaryDirectory() as name:
        table = bench.write(Path(name, "in.csv"), 0, whole)
        options = [f"--trust-first={len(bench.trusted)}", f"--alarm-limit={limit}", f"--events={name}/e.csv"]
        command = [BINARY, "calibrate", "-q", "-c", str(bench.config), table, *options]
        subprocess.run(command, capture_output=True, check=True)
        with Path(name, "e.csv").open(newline="") as file:
            for event in csv.DictReader(file):
                if event["event"] not in ("ok", "silent", "unchecked"):
                    alarms[steps[event["time"]], bench.header.index(event["node"]) - 1] = True
    return alarms[len(bench.trusted) :]


def script_alarms(bench: Bench, neighbours: list[list[int]], readings: Floats) -> Alarms:
    """The departure from the neighbours' median, less its running median, against thrice its usual top."""
    departure = pd.DataFrame(departures(np.vstack([bench.trusted, readings]), neighbours))
    size = (departure - departure.rolling(96, min_periods=LENGTH).median().shift()).abs().to_numpy()
    is_over = size > 3 * np.nanquantile(size[: len(bench.trusted)], 0.95, axis=0)
    alarms: Alarms = is_over & ~np.roll(is_over, 1, axis=0)
    return alarms[len(bench.trusted) :]


def damaged(
    bench: Bench, neighbours: list[list[int]], kind: str, random: np.random.Generator
) -> tuple[Floats, list[tuple[int, int]]]:
    """The readings with faults, and the first step and the sensor of each."""
    unit = np.nanmedian(np.nanstd(departures(bench.trusted, neighbours), axis=0))
    is_known = np.isfinite(bench.trusted).mean(axis=0) > 0.6
    readings = bench.clean.copy()
    faults = []
    for slot in range(0, len(readings) - SLOT + 1, SLOT):
        onset = slot + int(random.integers(LENGTH))
        # Zeros are a fault only where the truth is far from zero.
        least = 5 * unit if kind == "zeros" else 0
        fits = is_known & (np.abs(readings[onset : onset + GRACE + 1]) >= least).all(axis=0)
        groups = [[int(sensor)] for sensor in np.flatnonzero(fits)]
        if kind == "pair":
            groups = [[sensor, other] for [sensor] in groups for other in neighbours[sensor] if fits[other]]
        if not groups:
            continue
        group = groups[random.integers(len(groups))]
        steps = slice(onset, onset + (1 if kind == "spike" else LENGTH))
        if kind == "zeros":
            readings[steps, group] *= 0
        else:
            readings[steps, group] += 10 * unit * random.choice([-1, 1])
        faults += [(onset, sensor) for sensor in group]
    return readings, faults


def score(bench: Bench, neighbours: list[list[int]], method: Callable[[Floats], Alarms], seed: int) -> str:
    false_alarms = method(bench.clean)
    random = np.random.default_rng(seed)
    shares = []
    for kind in KINDS:
        found: list[bool] = []
        for _ in range(FAULTS_OF_A_KIND):
            readings, faults = damaged(bench, neighbours, kind, random)
            alarms = method(readings) & ~false_alarms
            found += [bool(alarms[onset : onset + GRACE + 1, sensor].any()) for onset, sensor in faults]
            if len(found) >= FAULTS_OF_A_KIND:
                break
        shares.append(np.mean(found))
    false_rate = 1000 * false_alarms.sum() / np.isfinite(bench.clean).sum()
    return " | ".join([*(f"{share:.0%}" for share in [*shares, np.nanmean(shares)]), f"{false_rate:.2f}"])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("config", type=Path)
    parser.add_argument("readings", type=Path)
    parser.add_argument("--limits", type=float, nargs="+", default=[3, 4, 5, 6, 8])
    parser.add_argument("--seed", type=int, default=0)
    args = parser.parse_args()
    warnings.simplefilter("ignore", RuntimeWarning)  # NumPy's, of sensors with no readings
    header, times, values = read(args.readings)
    half = len(values) // 2
    bench = Bench(args.config, [], header, times, values[:half], values[half:])
    neighbours = bench.neighbours()
    methods = {f"limit {limit:g}": partial(calibrate_alarms, bench, limit) for limit in args.limits}
    methods["simple script"] = partial(script_alarms, bench, neighbours)
    print(f"| method | {' | '.join(KINDS)} | mean | false in 1,000 readings |\n{'|---' * 7}|")
    for name, method in methods.items():
        print(f"| {name} | {score(bench, neighbours, method, args.seed)} |", flush=True)


if __name__ == "__main__":
    main()
