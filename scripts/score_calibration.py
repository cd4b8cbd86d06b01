#!/usr/bin/env python3
"""Damages each station of a wide table in turn, and measures how much of that `ss-iter calibrate` undoes.

    scripts/score_calibration.py CONFIG READINGS.csv [--unit 1] [--hindsight 0] [--swap] [--sensors N]

The table has a header, a first column of times, and a column for each node; an empty field is a gap.
Its first half is trusted, and the second is damaged from a fifth of the way in. Sizes of damage are
multiples of --unit. Beside it runs a simple script, which sees the whole table: it takes off each
station's mean difference from its neighbours' median, less that in the trusted half, and fills gaps
from that median. Needs NumPy, and a release build.
"""

import argparse
import csv
import os
import subprocess
import tempfile
import warnings
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Report = list[dict[str, str]]
BINARY = os.environ.get("SS_ITER", str(Path(__file__).resolve().parent.parent / "target/release/ss-iter"))


def read(path: Path) -> tuple[list[str], list[str], Floats]:
    with path.open(newline="") as file:
        header, *rows = csv.reader(line for line in file if not line.startswith("#"))
    return header, [row[0] for row in rows], np.array([[float(x or "nan") for x in row[1:]] for row in rows])


@dataclass
class Bench:
    config: Path
    flags: list[str]
    header: list[str]
    times: list[str]
    trusted: Floats
    clean: Floats

    def write(self, path: Path, first: int, values: Floats) -> str:
        cells = (["" if np.isnan(x) else repr(float(x)) for x in row] for row in values)
        with path.open("w", newline="") as file:
            rows = ([time, *row] for time, row in zip(self.times[first:], cells, strict=False))
            csv.writer(file).writerows([self.header, *rows])
        return str(path)

    def calibrate(self, readings: Floats, trust: bool = True) -> tuple[Floats, Report]:
        """The corrected readings, and the report in the order of the columns."""
        with tempfile.TemporaryDirectory() as name:
            folder = Path(name)
            table = self.write(folder / "in.csv", len(self.trusted) if trust else 0, readings)
            trusted = ["--trusted", self.write(folder / "trusted.csv", 0, self.trusted)] if trust else []
            files = ["--out", str(folder / "out.csv"), "--report", str(folder / "report.csv")]
            command = [BINARY, "calibrate", "--threads=1", "-c", str(self.config), table, *trusted, *files]
            done = subprocess.run([*command, *self.flags], capture_output=True, text=True, check=False)
            if done.returncode:
                raise SystemExit(done.stderr)
            with (folder / "report.csv").open(newline="") as file:
                report = {row["node"]: row for row in csv.DictReader(file)}
            return read(folder / "out.csv")[2], [report[node] for node in self.header[1:]]

    def neighbours(self) -> list[list[int]]:
        """For each column, those of its neighbours, from the W that `analyze` exports."""
        with tempfile.TemporaryDirectory() as name:
            quiet = ["-q", "-c", str(self.config)]
            matrix = Path(name, "W.mtx")
            subprocess.check_output([BINARY, "analyze", *quiet, "--export-matrix", str(matrix)])
            trace = subprocess.check_output([BINARY, "trace", *quiet, "--set=sweep.iterations=0"], text=True)
            entries = [line.split()[:2] for line in matrix.read_text().splitlines()[2:]]
        nodes, columns = [row["node"] for row in csv.DictReader(trace.splitlines())], self.header[1:]
        found: list[list[int]] = [[] for _ in columns]
        for i, j in ((nodes[int(i) - 1], nodes[int(j) - 1]) for i, j in entries if i != j):
            if i in columns and j in columns:
                found[columns.index(i)].append(columns.index(j))
        return found


def simple_script(trusted: Floats, readings: Floats, neighbours: Sequence[list[int]]) -> Floats:
    def medians(table: Floats) -> Floats:
        return np.column_stack([np.nanmedian(table[:, others], axis=1) for others in neighbours])

    expected = medians(readings) + np.nanmean(trusted - medians(trusted), axis=0)
    corrected: Floats = readings - np.nan_to_num(np.nanmean(readings - expected, axis=0))
    return np.where(np.isnan(corrected), expected, corrected)


def rms(values: Iterable[Floats]) -> str:
    return f"{np.sqrt(np.nanmean(np.concatenate([part.ravel() for part in values]) ** 2)):.2f}"


def in_parallel(
    work: Callable[[Floats], tuple[Floats, Report]], cases: list[Floats]
) -> list[tuple[Floats, Report]]:
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        return list(pool.map(work, cases))


def accused(report: Report) -> int:
    return sum(row["status"] not in ("ok", "suspect", "unchecked") for row in report)


def first(report: Report) -> int:
    return int(np.argmax([float(row["score"] or -1) for row in report]))


def damage(clean: Floats, kind: str, station: int, unit: float) -> tuple[Floats, slice]:
    """The damaged table, and the damaged steps. Of 372 steps, 72 come first, and an outage takes 96."""
    damaged, start = clean.copy(), len(clean) * 72 // 372
    steps = slice(start, start + len(clean) * 96 // 372 if kind in ("stuck", "silent") else len(clean))
    series = damaged[steps, station]
    if kind == "stuck":
        series[:] = next((value for value in series if not np.isnan(value)), np.nan)
    else:
        ramp = np.linspace(0, 4 * unit, len(series))
        series += ramp if kind == "drift" else {"offset": 3 * unit, "silent": np.nan}[kind]
    return damaged, steps


def errors(bench: Bench, stations: list[int], unit: float) -> None:
    clean, neighbours = bench.clean, bench.neighbours()
    output, report = bench.calibrate(clean)
    print("RMS error of the damaged station while damaged / of all the others\n")
    print("| damage | input | script | calibrate |\n|---|---|---|---|")
    script = rms([simple_script(bench.trusted, clean, neighbours) - clean])
    print(f"| none | 0 | {script} | {rms([output - clean])}, with {accused(report)} accused |")
    kinds = [[kind] for kind in ("offset", "drift", "stuck", "silent")] + [["offset", "drift", "stuck"]]
    for together in kinds:
        cases, masks = [], []
        for place in range(len(stations)):
            damaged, hit, own = clean, np.zeros(clean.shape, bool), np.zeros(clean.shape, bool)
            for k, kind in enumerate(together):
                station = stations[(place + k * (len(stations) // 3)) % len(stations)]
                damaged, steps = damage(damaged, kind, station, unit)
                hit[steps, station], own[:, station] = True, True
            cases.append(damaged)
            masks.append((hit, ~own))
        outputs = [output for output, _ in in_parallel(bench.calibrate, cases)]
        scripts = [simple_script(bench.trusted, case, neighbours) for case in cases]
        cells = [
            " / ".join(
                rms((table - clean)[mask[k]] for table, mask in zip(tables, masks, strict=True))
                for k in (0, 1)
            )
            for tables in (cases, scripts, outputs)
        ]
        print(f"| {' + '.join(together)} | {' | '.join(cells)} |", flush=True)


def rankings(bench: Bench, stations: list[int], unit: float) -> None:
    def shifted(table: Floats, station: int, offset: float) -> Floats:
        result: Floats = table + offset * (np.arange(table.shape[1]) == station)
        return result

    truths = [(station, sign * unit) for station in stations for sign in (1, -1)]
    results = in_parallel(bench.calibrate, [shifted(bench.clean, *truth) for truth in truths])
    pairs = list(zip(truths, (report for _, report in results), strict=True))
    firsts = sum(first(report) == station for (station, _), report in pairs)
    misses = [float(report[station]["offset"] or "nan") - offset for (station, offset), report in pairs]
    off = rms([np.array(misses)])
    print(f"\nAn offset of ± {unit:g} ranks first in {firsts} of {len(pairs)}, and is off by {off}.")
    whole = np.vstack([bench.trusted, bench.clean])
    cases = [whole, *(shifted(whole, station, unit) for station in stations)]
    untouched, *reports = (
        report for _, report in in_parallel(lambda case: bench.calibrate(case, False), cases)
    )
    firsts = sum(first(report) == station for station, report in zip(stations, reports, strict=True))
    print(f"With nothing trusted, +{unit:g} ranks first in {firsts} of {len(stations)}.", end=" ")
    print(f"With no damage, {accused(untouched)} are accused.")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("config", type=Path)
    parser.add_argument("readings", type=Path)
    parser.add_argument("--unit", type=float, default=1.0)
    parser.add_argument("--hindsight", help="0 measures what a live stream gets")
    parser.add_argument("--swap", action="store_true", help="trust the second half, and damage the first")
    parser.add_argument("--sensors", type=int, help="damage only so many, evenly spaced among the columns")
    args = parser.parse_args()
    warnings.simplefilter("ignore", RuntimeWarning)  # NumPy's, of stations with no readings
    header, times, values = read(args.readings)
    half = len(values) // 2
    halves = [values[:half], values[half:]][:: -1 if args.swap else 1]
    flags = ["--hindsight", args.hindsight] if args.hindsight else []
    bench = Bench(args.config, flags, header, times, halves[0], halves[1])
    report = bench.calibrate(bench.clean)[1]
    stations = [k for k, row in enumerate(report) if row["status"] not in ("unchecked", "silent")]
    if args.sensors:
        stations = stations[:: max(1, len(stations) // args.sensors)][: args.sensors]
    errors(bench, stations, args.unit)
    rankings(bench, stations, args.unit)


if __name__ == "__main__":
    main()
