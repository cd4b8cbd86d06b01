#!/usr/bin/env python3
"""Times the whole `ss-iter` process, beside the Python peers, and prints Markdown tables.

    pip install -r scripts/peers/requirements.txt .
    scripts/benchmark.py [PART ...]

Commands that are compared take turns, and each figure is the median of its runs.
"""

import argparse
import csv
import json
import math
import os
import random
import resource
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from itertools import pairwise
from pathlib import Path

from fleet import Fleet, free_ports, new_fleet, wait_for

ROOT = Path(__file__).resolve().parent.parent
BINARY = str(ROOT / "target/release/ss-iter")
PEER = [sys.executable, str(ROOT / "scripts/peers/sweep.py")]
MODES_PEER = [sys.executable, str(ROOT / "scripts/peers/modes.py")]
RULES_PEER = [sys.executable, str(ROOT / "scripts/peers/rules.py")]
FORMULAS_PEER = [sys.executable, str(ROOT / "scripts/peers/formulas.py")]
SCIPY_TRIALS = 512
NUMBA_AVX2 = {"NUMBA_CPU_NAME": "haswell", "NUMBA_CPU_FEATURES": "+avx,+avx2,+fma,+bmi,+bmi2"}
# The two recurrences of 100 rounds, on the complete graph's shapes.
NUMPY_PRODUCTS = """
import time, numpy as np
b, x = np.random.rand(1000, 1000), np.random.rand(1000, 256)
y = b @ x
began = time.perf_counter()
for _ in range(200): np.matmul(b, x, out=y)
print(time.perf_counter() - began)
"""

Command = Sequence[str]
# Further systems for `solve`, from --matrix.
MATRICES: list[Path] = []
# With --beside: the earlier build, and each command of ours with its time now and then.
EARLIER: list[str] = []
COMPARED: list[tuple[str, float, float]] = []


@dataclass(frozen=True)
class Timing:
    seconds: float
    megabytes: float

    def __str__(self) -> str:
        # A child's peak is counted from the fork, so it never reads below this script's own.
        floor = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e3
        sign = "≤ " if self.megabytes <= floor else ""
        return f"{self.seconds:.3g} s, {sign}{self.megabytes:.0f} MB"


@dataclass(frozen=True)
class Workload:
    name: str
    topology: str
    trials: int
    rounds: int
    # If above 0, samples are this many rounds apart.
    step: int = 0

    def peer_arguments(self) -> list[str]:
        step = ["--step", str(self.step)] if self.step else []
        return [
            "W.mtx",
            "--rounds",
            str(self.rounds),
            "--trials",
            str(self.trials),
            *step,
            "--out",
            "peer.csv",
        ]

    def command(self, verb: str, *extra: str) -> Command:
        spacing = f"from={self.step},step={self.step}" if self.step else "from=1,points=25"
        keys = [
            f"topology={{{self.topology}}}",
            f"trials={self.trials}",
            f"sweep.iterations={{{spacing},to={self.rounds}}}",
        ]
        return [BINARY, verb, "-q", "-c", "empty.toml", *(f"--set={key}" for key in keys), *extra]


def disc(n: int) -> str:
    """A unit disc with the million-node workload's density."""
    return f"kind='unit-disc',n={n},side={0.56 * n**0.5}"


RING = Workload("ring, n = 100", "kind='ring',n=100", 16_384, 1000)
DISC = Workload("unit disc, n = 100", "kind='unit-disc',n=100", 16_384, 1000)
# Samples 25 rounds apart leave no rounds to skip.
UNSKIPPED = replace(RING, name="ring, with no round skipped", step=25)
MILLION = Workload("unit disc, n = 1,000,000", disc(1_000_000), 16, 100)
COMPLETE = Workload("complete graph, n = 1,000", "kind='complete',n=1000", 256, 100)
# A mode's name and key, with its trials on the ring and on the disc.
MODES = [
    ("round-robin", "schedule.kind=round-robin", 16_384, 8192),
    ("random", "schedule.kind=random", 256, 32),
    ("loss", "faults.loss=0.1", 8192, 1024),
]


def measure(command: Command) -> Timing:
    """Wall time for ss-iter. A peer prints its own, without start-up, reading or compiling."""
    with tempfile.TemporaryFile() as out, tempfile.TemporaryFile() as err:
        began = time.perf_counter()
        process = subprocess.Popen(command, stdout=out, stderr=err)
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - began
        process.returncode = os.waitstatus_to_exitcode(status)
        out.seek(0)
        err.seek(0)
        if process.returncode:
            sys.exit(f"{command} failed:\n{err.read().decode()}")
        return Timing(seconds if command[0] != sys.executable else float(out.read()), usage.ru_maxrss / 1e3)


def medians(commands: Sequence[Command], repeats: int) -> list[Timing]:
    turns = [[measure(command) for command in commands] for _ in range(repeats)]
    return [
        Timing(statistics.median(run.seconds for run in runs), max(run.megabytes for run in runs))
        for runs in zip(*turns, strict=True)
    ]


def in_turns(commands: Sequence[Command], repeats: int) -> list[Timing]:
    ours = [command for command in commands if command[0] == BINARY]
    earlier = [[binary, *command[1:]] for binary in EARLIER for command in ours]
    timings = medians([*earlier, *commands], repeats)
    now = timings[len(earlier) :]
    for command, then in zip(ours, timings[: len(earlier)], strict=False):
        words = " ".join(word.removeprefix("--set=") for word in command[1:])
        COMPARED.append((words, now[commands.index(command)].seconds, then.seconds))
    return now


def row(*cells: object) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def header(*cells: str) -> None:
    print()
    row(*cells)
    print("|" + "---|" * len(cells))


def column(path: str, name: str) -> list[float]:
    with Path(path).open(newline="") as file:
        return [float(line[name]) for line in csv.DictReader(file)]


def require_agreement(work: Workload, from_round: int = 0) -> None:
    """Stops unless the peer's mean errors are ours, to within their spread."""
    rounds = column("results.csv", "iterations")
    cells = zip(rounds, column("results.csv", "error_mean"), column("peer.csv", "error_mean"), strict=True)
    if any(abs(a / b - 1) > 4 / work.trials**0.5 for t, a, b in cells if t >= from_round):
        sys.exit(f"{work.name}: the peer's means are not ours, so it did other work")


def levels() -> Iterator[str]:
    """This processor's widest instruction set, and then AVX2. The peers are held to each in turn."""
    command = [BINARY, "run", "empty.toml", "--set=topology={kind='ring',n=9}", "--out=-"]
    summary = subprocess.run(command, capture_output=True, text=True, check=True)
    widest = summary.stderr.partition(" kernel, ")[2].partition(")")[0]
    yield widest
    if widest == "avx512":
        os.environ.update(NUMBA_AVX2)
        yield "avx2"
        for name in NUMBA_AVX2:
            del os.environ[name]


def peers(repeats: int) -> None:
    header("workload", "level", "ss-iter", "ss-iter reading W.mtx", "Numba peer", "times as fast")
    for level in levels():
        for work in (RING, DISC, UNSKIPPED, MILLION):
            measure(work.command("analyze", "--export-matrix", "W.mtx"))
            from_file = replace(work, topology="kind='matrix',file='W.mtx'")
            peer = [*PEER, "numba", *work.peer_arguments()]
            commands = [each.command("run", "--simd", level) for each in (work, from_file)]
            ours, read, numba = in_turns([*commands, peer], repeats)
            require_agreement(work)
            ratios = (numba.seconds / ours.seconds, numba.seconds / read.seconds)
            row(work.name, level, ours, read, numba, "{:.1f}, {:.1f} from the file".format(*ratios))

    header(f"workload, {SCIPY_TRIALS} trials", "ss-iter", "SciPy peer", "times as fast")
    for work in (replace(RING, trials=SCIPY_TRIALS), replace(DISC, trials=SCIPY_TRIALS)):
        measure(work.command("analyze", "--export-matrix", "W.mtx"))
        ours, scipy = in_turns(
            [work.command("run"), [*PEER, "scipy", *work.peer_arguments()]], min(repeats, 3)
        )
        row(work.name, ours, scipy, f"{scipy.seconds / ours.seconds:.0f}")

    header("workload", "ss-iter --kernel dense", "NumPy's products", "share", "ss-iter by default")
    commands = [COMPLETE.command("run", "--kernel", "dense"), [sys.executable, "-c", NUMPY_PRODUCTS]]
    dense, numpy, default = in_turns([*commands, COMPLETE.command("run")], repeats)
    row(COMPLETE.name, dense, numpy, f"{numpy.seconds / dense.seconds:.0%}", default)


def kernels(repeats: int) -> None:
    """A round's cost is the difference between a run and one twice as long."""
    limits = subprocess.check_output(["cargo", "bench", "-q", "--bench", "machine"], cwd=ROOT)
    peak, bandwidth = map(float, limits.split())
    print(f"\nLimits: {peak / 1e9:.1f} G multiply-adds/s, {bandwidth / 1e9:.1f} GB/s")
    header("kernel", "workload", "G multiply-adds/s", "share of the limit")
    cases = [
        ("equal-weight", RING, "auto", 2000),
        ("sliding-sum", DISC, "auto", 1000),
        ("sparse", DISC, "sparse", 500),
        ("dense", COMPLETE, "dense", 100),
        ("equal-weight", MILLION, "auto", 200),
    ]
    for name, work, kernel, rounds in cases:
        # Starting at the solution leaves only the recurrence of the noise.
        keys = ["sweep.delta=1", "start.range=0", "input.center=0"]
        flags = ["--kernel", kernel, *(f"--set={key}" for key in keys)]
        # Samples 25 rounds apart leave no rounds to skip.
        lengths = [f"--set=sweep.iterations={{from=25,to={last},step=25}}" for last in (rounds, 2 * rounds)]
        short, long = in_turns([work.command("run", *flags, length) for length in lengths], repeats)
        network = json.loads(Path("results.meta.json").read_text())["network"]
        blocks_a_second = work.trials / 16 * rounds / (long.seconds - short.seconds)
        rate = 16 * (network["n"] + network["edges"]) * blocks_a_second
        traffic = ((3 * 128 + 24) * network["n"] + 4 * network["edges"]) * blocks_a_second
        share = f"{traffic / bandwidth:.0%} of bandwidth" if work is MILLION else f"{rate / peak:.0%}"
        row(name, work.name, f"{rate / 1e9:.1f}", share)


def scaling(repeats: int) -> None:
    header("more", "from", "before", "after", "ratio")
    cases = [
        ("nodes × 10", Workload("100,000 disc nodes", disc(100_000), 16, 100), MILLION),
        ("trials × 10", RING, Workload("", RING.topology, 10 * RING.trials, 1000)),
        ("rounds × 1,000", RING, Workload("", RING.topology, RING.trials, 1_000_000)),
    ]
    for what, small, large in cases:
        before, after = in_turns([small.command("run"), large.command("run")], repeats)
        row(what, small.name, before, after, f"{after.seconds / before.seconds:.1f}")


def modes(repeats: int) -> None:
    header("mode", "workload", "trials", "level", "ss-iter", "Numba peer", "times as fast")
    for level in levels():
        for mode, key, *trials in MODES:
            for work in (replace(RING, trials=trials[0]), replace(DISC, trials=trials[1])):
                measure(work.command("analyze", "--export-matrix", "W.mtx"))
                peer = [*MODES_PEER, mode, *work.peer_arguments()]
                ours, numba = in_turns([work.command("run", "--simd", level, f"--set={key}"), peer], repeats)
                # What is left of the start varies too much for so few trials, and the peer's round-robin
                # starts a node's registers equal.
                require_agreement(work, from_round=200)
                row(mode, work.name, work.trials, level, ours, numba, f"{numba.seconds / ours.seconds:.1f}")


def rules(repeats: int) -> None:
    header("feature", "workload", "trials", "level", "ss-iter", "Numba peer", "times as fast")
    cases = [
        ("bits", replace(RING, trials=2048), ["messages={bits=8,range=[0,1]}"]),
        ("trim", replace(DISC, trials=128), ["algorithm.trim=1", "faults.liar=[{nodes=[0],value=1000}]"]),
        ("momentum", replace(RING, trials=2048), ["algorithm.guard=true", "algorithm.momentum=0.1"]),
    ]
    for level in levels():
        for feature, work, keys in cases:
            measure(work.command("analyze", "--export-matrix", "W.mtx"))
            command = work.command("run", "--simd", level, *(f"--set={key}" for key in keys))
            # Momentum with the guard has no peer of its own, and does about as much work as bits.
            peer = "bits" if feature == "momentum" else feature
            ours, numba = in_turns([command, [*RULES_PEER, peer, *work.peer_arguments()]], repeats)
            if peer == feature:
                require_agreement(work)
            row(feature, work.name, work.trials, level, ours, numba, f"{numba.seconds / ours.seconds:.1f}")


def require_same_error(rule: str, work: Workload) -> None:
    """Compares after 5 rounds, when the error is still far above rounding."""
    measure(work.command("run", f"--set=algorithm.rule={rule}", *one_cell(5)))
    peer = [*FORMULAS_PEER, rule, "W.mtx", f"--trials={work.trials}", "--rounds=5"]
    theirs = float(subprocess.run(peer, capture_output=True, check=True).stderr)
    if abs(column("results.csv", "error_mean")[0] / theirs - 1) > 4 / work.trials**0.5:
        sys.exit(f"{rule} on the {work.name}: the peer's mean is not ours, so it did other work")


def one_cell(rounds: int) -> list[str]:
    return ["--set=sweep.delta=0", f"--set=sweep.iterations={rounds}"]


def formulas(repeats: int) -> None:
    header("rule", "workload", "trials", "level", "ss-iter", "Numba peer", "times as fast")
    for level in levels():
        for work in (replace(RING, trials=32_768), replace(DISC, trials=4096)):
            measure(work.command("analyze", "--export-matrix", "W.mtx"))
            for rule in ("jacobi-formula", "median", "gabp"):
                require_same_error(rule, work)
                command = work.command("run", "--simd", level, f"--set=algorithm.rule={rule}", *one_cell(200))
                peer = [*FORMULAS_PEER, rule, "W.mtx", f"--trials={work.trials}", "--rounds=200"]
                ours, numba = medians([command, peer], repeats)
                row(rule, work.name, work.trials, level, ours, numba, f"{numba.seconds / ours.seconds:.1f}")


def corners(repeats: int) -> None:
    """Where a cost could grow faster than the work."""
    header("workload", "small", "large", "ratio")
    rings = [Workload("", f"kind='ring',n={n}", 16, 1) for n in (10_000, 100_000)]
    discs = [Workload("", disc(n), 16, 1) for n in (10_000, 100_000)]
    random_order = ["--set=schedule.kind=random", "--set=sweep.iterations=3"]
    gabp = ["--set=algorithm.rule=gabp", *one_cell(50)]
    delayed = replace(RING, trials=64)
    star = Workload("", "kind='star',n=100000", 16, 1)
    cases = {
        "random, 10⁴ and 10⁵ nodes": [ring.command("run", *random_order) for ring in rings],
        "the same with loss": [ring.command("run", *random_order, "--set=faults.loss=0.1") for ring in rings],
        "delays of 10 and 1,000": [delayed.command("run", f"--set=messages.delay={d}") for d in (10, 1000)],
        "trims of 1 and 20,000 on a star": [
            star.command("run", f"--set=algorithm.trim={trim}", *one_cell(3)) for trim in (1, 20_000)
        ],
        "gabp, 10⁴ and 10⁵ nodes": [work.command("run", *gabp) for work in discs],
    }
    for name, commands in cases.items():
        small, large = medians(commands, repeats)
        row(name, small, large, f"{large.seconds / small.seconds:.1f}")


def steps(repeats: int) -> None:
    """A round's cost is the difference between two runs, both too short for rounds to be skipped."""
    header("schedule", "network", "a round, 10⁴ nodes", "10⁵ nodes", "growth in time", "growth in steps")
    networks = {
        "ring": ("kind='ring',n=10000", "kind='ring',n=100000"),
        "grid": ("kind='grid',rows=100,cols=100", "kind='grid',rows=316,cols=316"),
    }
    for kind, spans in (("random", (38, 6)), ("stragglers", (20, 2))):
        for name, sizes in networks.items():
            seconds, counts = [], []
            for topology, rounds in zip(sizes, spans, strict=True):
                work, schedule = Workload(name, topology, 2, 1), f"--set=schedule.kind={kind}"
                lengths = [f"--set=sweep.iterations={length}" for length in (1, 1 + rounds)]
                short, long = in_turns([work.command("run", schedule, length) for length in lengths], repeats)
                seconds.append((long.seconds - short.seconds) / rounds)
                counts.append(column("results.csv", "atomic_steps")[-1] / (1 + rounds))
            growths = (f"{after / before:.0f}" for before, after in (seconds, counts))
            row(kind, name, *(f"{1e3 * each:.3g} ms" for each in seconds), *growths)


def track(repeats: int) -> None:
    header("workload", "ss-iter")
    generator = random.Random(1)
    rows = [",".join(f"{generator.gauss(10, 3):.2f}" for _ in range(32)) for _ in range(1000)]
    start = datetime.fromisoformat("2024-01-01")
    network = Workload("", "kind='unit-disc',n=32,side=4", 1, 1)
    command = network.command("track", "--set=weights.rule=laplacian", "readings.csv", "-o", "o.csv")
    for name, steps in (("in order", range(1_000_000)), ("newest first", range(999_999, -1, -1))):
        with Path("readings.csv").open("w") as file:
            file.write(",".join(["time", *map(str, range(32))]) + "\n")
            file.writelines(f"{start + timedelta(minutes=k)},{rows[k % 1000]}\n" for k in steps)
        row(f"track, 1,000,000 dated rows of 32 nodes, {name}", *in_turns([command], repeats))


def calibrate(repeats: int) -> None:
    """A shared cycle with noise. From half way, one sensor has an offset and one is silent."""

    def write(name: str, nodes: int, steps: int, damaged: bool) -> None:
        noise = [generator.gauss(0, 0.3) for _ in range(100_003)]
        with Path(name).open("w") as file:
            file.write(",".join(["time", *map(str, range(nodes))]) + "\n")
            for k in range(steps):
                level = 10 + 3 * math.sin(k / 20)
                cells = [f"{level + error:.2f}" for error in generator.choices(noise, k=nodes)]
                if damaged and 2 * k > steps:
                    cells[3], cells[9] = f"{float(cells[3]) + 2:.2f}", ""
                file.write(f"{start + timedelta(minutes=k)},{','.join(cells)}\n")

    header("workload", "ss-iter")
    generator, start = random.Random(1), datetime.fromisoformat("2024-01-01")
    for nodes, trusted, steps in ((32, 1000, 1_000_000), (10_000, 372, 24)):
        write("trusted.csv", nodes, trusted, damaged=False)
        write("readings.csv", nodes, steps, damaged=True)
        network = Workload("", disc(nodes), 1, 1)
        command = network.command("calibrate", "readings.csv", "--trusted", "trusted.csv", "-o", "o.csv")
        name = f"calibrate, {nodes:,} nodes, {trusted:,} trusted rows, {steps:,} rows"
        row(name, *in_turns([command], repeats))


def analyze(repeats: int) -> None:
    header("network of 10,000 nodes", "ss-iter analyze --tolerance 1e-6")
    networks = {
        "ring": "kind='ring',n=10000",
        "grid": "kind='grid',rows=100,cols=100",
        "unit disc": disc(10_000),
        "Erdős–Rényi, mean degree 10": "kind='erdos-renyi',n=10000,p=0.001",
    }
    for name, topology in networks.items():
        command = Workload(name, topology, 1, 1).command("analyze", "--tolerance", "1e-6")
        row(name, *in_turns([command], repeats))


def study(repeats: int) -> None:
    header("ring, n = 100", "one run of 64,000 trials", "1,000 points of 64 trials", "ratio")
    single = Workload("", RING.topology, 64_000, 1000).command("run")
    for key, ends in (("seed", "from=1,to=1000"), ("algorithm.relaxation", "from=0.5,to=1")):
        spacing = "step=1" if key == "seed" else "points=1000"
        points = Workload("", RING.topology, 64, 1000).command("run", f"--vary={key}={{{ends},{spacing}}}")
        one, many = in_turns([[*single, "-o", "one.csv"], points], repeats)
        row(f"varying {key}", one, many, f"{many.seconds / one.seconds:.2f}")


def python(repeats: int) -> None:
    """Of the installed package."""
    header("from Python", "time")
    parts = {"call": "one trial on a NetworkX ring of 100", "matrix": "taking in ten million entries"}
    for part, name in parts.items():
        (timing,) = medians([[sys.executable, str(ROOT / "scripts/python_costs.py"), part]], repeats)
        row(name, f"{1e3 * timing.seconds:.3g} ms")


def build_of(commit: str) -> str:
    """The binary of an earlier commit, built once and kept under target/."""
    folder = ROOT / "target" / commit
    binary = folder / "target/release/ss-iter"
    if not binary.exists():
        folder.mkdir(parents=True, exist_ok=True)
        archive = subprocess.check_output(["git", "archive", commit], cwd=ROOT)
        subprocess.run(["tar", "-x"], input=archive, cwd=folder, check=True)
        subprocess.run(["cargo", "build", "-q", "--release", "--locked"], cwd=folder, check=True)
    return str(binary)


def solve(repeats: int) -> None:
    """The first is like a power network: a tree of 1,138 nodes with some short cuts, weakly grounded."""
    generator, n = random.Random(1), 1138
    pairs = [(i, generator.randrange(max(0, i - 30), i)) for i in [*range(1, n), *range(3, n, 3)]]
    degrees, entries = [0.0] * n, []
    for i, j in pairs:
        weight = 10 ** generator.uniform(0, 2)
        degrees[i], degrees[j] = degrees[i] + weight, degrees[j] + weight
        entries += [(i, j, -weight), (j, i, -weight)]
    entries += [(i, i, degree / 0.999996) for i, degree in enumerate(degrees)]
    lines = ["%%MatrixMarket matrix coordinate real general", f"{n} {n} {len(entries)}"]
    Path("power.mtx").write_text("\n".join([*lines, *(f"{i + 1} {j + 1} {w!r}" for i, j, w in entries)]))
    header("system", "ss-iter solve")
    for name, path in [("1,138 nodes, ρ = 0.999996", Path("power.mtx")), *((m.name, m) for m in MATRICES)]:
        size = next(line for line in path.read_text().splitlines() if not line.startswith("%")).split()[0]
        Path("v.txt").write_text("1\n" * int(size))
        row(name, *in_turns([[BINARY, "solve", "-m", str(path), "-r", "v.txt"]], repeats))


def processor_seconds(fleet: Fleet) -> float:
    """Of all the nodes so far."""
    folders = (Path(f"/proc/{process.pid}") for process in fleet.processes.values())
    threads = (thread for folder in folders for thread in folder.glob("task/*/schedstat"))
    return sum(int(thread.read_text().split()[0]) for thread in threads) / 1e9


def memory(fleet: Fleet) -> str:
    """Of the first node. What is not its own is code, which all nodes on a machine share."""
    status = Path(f"/proc/{fleet.processes['0'].pid}/status").read_text()
    peak, own = (int(status.partition(key)[2].split()[0]) * 1024 / 1e6 for key in ("VmHWM:", "RssAnon:"))
    return f"{peak:.1f} MB, {own:.1f} its own"


def start_nodes(fleet: Fleet, count: int, period: float) -> float:
    """Returns the seconds from the last start until all are within 1e-9 of the solution."""
    readings = {str(node): float(node % 7) for node in range(count)}
    solution = fleet.solution(readings)
    fleet.write_peers({str(node): f"127.0.0.1:{port}" for node, port in enumerate(free_ports(count))})
    for name, reading in readings.items():
        fleet.start(name, fleet.command(name, period, int(300 / period)))
        fleet.feed(name, reading)
    began = time.time()
    if not wait_for(lambda: fleet.is_at(solution), 200):
        sys.exit("the nodes did not reach the solution")
    return time.time() - began


def nodes(_repeats: int) -> None:
    """Real nodes on loopback. Processor time is counted from when they have settled."""
    header("nodes", "period", "within 1e-9 after", "periods on time", "a node's memory", "its processor time")
    cases = [("'grid', rows = 10, cols = 10", 100, 0.02, 10), ("'complete', n = 5", 5, 1, 60)]
    for topology, count, period, seconds in cases:
        with new_fleet(f"topology = {{ kind = {topology} }}\nweights.rule = 'laplacian'") as fleet:
            settling = start_nodes(fleet, count, period)
            began, before = time.time(), processor_seconds(fleet)
            time.sleep(seconds)
            share = (processor_seconds(fleet) - before) / count / seconds
            times = [[row.time for row in fleet.rows(name) if row.time > began] for name in fleet.processes]
            on_time = statistics.mean(b - a < 1.5 * period for each in times for a, b in pairwise(each))
            row(count, f"{period} s", f"{settling:.1f} s", f"{on_time:.1%}", memory(fleet), f"{share:.3%}")


def alone(repeats: int) -> None:
    """The sweeps without their peers, and those that have none."""
    header("mode", "workload", "trials", "ss-iter")
    row("synchronous", MILLION.name, MILLION.trials, *in_turns([MILLION.command("run")], repeats))
    cases = [
        ("synchronous", [], 16_384, 16_384),
        *((mode, [key], ring, disc) for mode, key, ring, disc in MODES),
        ("stragglers", ["schedule.kind=stragglers"], 32, 8),
        ("adversarial", ["schedule.kind=adversarial"], 4, 4),
        ("the guard and a fault", ["algorithm.guard=true", "faults.corrupt.0.round=50"], 1024, 1024),
        ("the guard and momentum", ["algorithm.guard=true", "algorithm.momentum=0.1"], 256, 256),
    ]
    for mode, keys, *counts in cases:
        for work, trials in zip((RING, DISC), counts, strict=True):
            command = replace(work, trials=trials).command("run", *(f"--set={key}" for key in keys))
            row(mode, work.name, trials, *in_turns([command], repeats))


PARTS: dict[str, Callable[[int], None]] = {
    "peers": peers,
    "kernels": kernels,
    "scaling": scaling,
    "modes": modes,
    "rules": rules,
    "formulas": formulas,
    "corners": corners,
    "steps": steps,
    "track": track,
    "calibrate": calibrate,
    "analyze": analyze,
    "study": study,
    "solve": solve,
    "nodes": nodes,
    "alone": alone,
    "python": python,
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("parts", nargs="*", help=f"of {', '.join(PARTS)}; default: all")
    parser.add_argument("--repeats", type=int, default=5)
    parser.add_argument("--matrix", type=Path, action="append", default=[], help="also time solve on this")
    parser.add_argument("--beside", metavar="COMMIT", help="also time every command on a build of this")
    args = parser.parse_args()
    MATRICES.extend(path.resolve() for path in args.matrix)
    if unknown := set(args.parts) - set(PARTS):
        parser.error(f"no part is called {unknown.pop()}; choose from {', '.join(PARTS)}")
    subprocess.run(["cargo", "build", "-q", "--release"], cwd=ROOT, check=True)
    if args.beside:
        EARLIER.append(build_of(args.beside))
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        Path("empty.toml").touch()
        for part in args.parts or PARTS:
            PARTS[part](args.repeats)
        os.chdir(ROOT)
    if COMPARED:
        header("command", "now", f"at {args.beside}", "times as fast")
        for words, now, then in COMPARED:
            row(words, f"{now:.3g} s", f"{then:.3g} s", f"{then / now:.2f}")


if __name__ == "__main__":
    main()
