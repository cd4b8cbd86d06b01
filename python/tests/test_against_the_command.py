"""The same config gives the same numbers as the command line."""

import io
import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import scipy.io

import ss_iter

pytestmark = pytest.mark.filterwarnings("ignore::ss_iter.Warning")
FOLDER = Path(__file__).parents[2] / "configs"
SHIPPED = sorted(path.name for path in FOLDER.iterdir() if path.suffix in (".toml", ".json"))


def table(text, **options):
    # pandas reads numbers back exactly from its version 3.1 on.
    return pd.read_csv(io.StringIO(text), **options)


def assert_same(ours, theirs):
    pd.testing.assert_frame_equal(ours, theirs, check_dtype=False, check_exact=True)


@pytest.mark.parametrize("name", SHIPPED)
def test_run(name, configs, command):
    ours = ss_iter.run(configs / name, trials=3)
    texts = {column: str for column in ours.select_dtypes(exclude="number")}
    assert_same(ours, table(command("run", name, "--set=trials=3", "-o", "-"), dtype=texts))


def test_keywords_override_a_file_as_set_does(configs, command):
    ours = ss_iter.run("ring.toml", trials=5, topology={"n": 7}, rule="gabp", vary={"faults.loss": [0, 0.5]})
    flags = ["--set=trials=5", "--set=topology.n=7", "--set=algorithm.rule=gabp", "--vary=faults.loss=0,0.5"]
    assert_same(ours, table(command("run", "ring.toml", *flags, "-o", "-")))


def test_trace_stress_and_analyze(configs, command):
    assert_same(ss_iter.trace("crash.toml", trial=3), table(command("trace", "crash.toml", "--trial=3")))
    card = ss_iter.stress("given.toml", ["jacobi", configs / "rules/median.toml"], faults=["nan", "loss"])
    flags = ["--rules=jacobi,rules/median.toml", "--faults=nan,loss"]
    written = command("stress", "given.toml", *flags, "-o", "-")
    # One fault is called "nan".
    assert_same(card, table(written, keep_default_na=False, na_values=[""]))
    for name in ("crash.toml", "cdma.toml"):
        printed = command("analyze", name, "--json", "--tolerance=0.01")
        assert ss_iter.analyze(name, tolerance=0.01) == json.loads(printed)


def test_solve(configs, command):
    theirs = json.loads(command("solve", "-m", "quadratic.mtx", "-r", "quadratic-rhs.txt", "--json"))
    matrix = scipy.io.mmread("quadratic.mtx")
    v = np.loadtxt("quadratic-rhs.txt")
    ours = ss_iter.solve(matrix, v)
    assert {**vars(ours), "x": ours.x.tolist()} == theirs
    assert np.abs(ours.x - np.linalg.solve(matrix.toarray(), v)).max() <= ours.error_bound


def test_track_and_calibrate(configs, command):
    def wide(name):
        return table(Path(name).read_text(), index_col=0, parse_dates=True, comment="#")

    readings = wide("building-readings.csv")
    files = ["building.toml", "building-readings.csv", "--missing=-9999"]
    command("track", *files, "-o", "tracked.csv")
    assert_same(ss_iter.track(readings, "building.toml", missing=-9999), wide("tracked.csv"))

    outputs = ["-o", "o.csv", "--flags=f.csv", "--events=e.csv", "--report=r.csv"]
    command("calibrate", *files, "--trusted=building-trusted.csv", *outputs)
    found = ss_iter.calibrate(readings, "building.toml", trusted=wide("building-trusted.csv"), missing=-9999)
    assert_same(found.readings, wide("o.csv"))
    assert_same(found.flags, wide("f.csv"))
    events = ["time", "node", "event"]
    assert_same(found.events[events], pd.read_csv("e.csv", parse_dates=["time"])[events])
    report = ["node", "status", "offset", "since"]
    assert_same(found.report[report], table(Path("r.csv").read_text(), parse_dates=["since"])[report])
    assert "since 2025-03-03 00:00" in repr(found)


def test_a_figure_is_the_commands(configs, command):
    command("run", "fault.toml", "--set=trials=4")
    command("plot", "results.csv", "--kind=curves", "--width=3.4in", "-o", "theirs.svg")
    ss_iter.plot(ss_iter.run("fault.toml", trials=4), kind="curves", width=3.4).save(configs / "ours.svg")
    assert Path("ours.svg").read_text() == Path("theirs.svg").read_text()


def test_the_command_has_its_exit_status(configs, command):
    assert command("--version").split() == ["ss-iter", ss_iter.__version__]
    command("run", "absent.toml", status=2)
    command("solve", "-m", "quadratic.mtx", "-r", "quadratic-rhs.txt", "--max-rounds=1", status=1)
