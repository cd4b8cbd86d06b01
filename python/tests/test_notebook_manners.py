"""Figures, progress, Ctrl-C and memory."""

import subprocess
import sys
import textwrap
from pathlib import Path

import nbclient
import nbformat
import pandas as pd
import pytest

import ss_iter

RING = {"kind": "ring", "n": 9}
SHORT = {"trials": 8, "sweep": {"delta": 0.01, "iterations": range(20)}}


def python(program):
    done = subprocess.run([sys.executable, "-c", textwrap.dedent(program)], capture_output=True, timeout=120)
    assert done.returncode == 0, done.stderr.decode()
    return done


def svg(results, **options):
    return ss_iter.plot(results, **options).to_bytes("svg").decode()


def test_results_that_pandas_has_changed_are_drawn():
    clean = ss_iter.run(RING, name="clean", **SHORT)
    lossy = ss_iter.run(RING, name="lossy", faults={"loss": 0.25}, **SHORT)
    for joined in ([clean, lossy], pd.concat([clean, lossy])):
        assert "clean" in svg(joined) and "lossy" in svg(joined)
    nameless = [frame.drop(columns="name") for frame in (clean, lossy)]
    assert "0.25" in svg(pd.concat([nameless[0].assign(lost=0), nameless[1].assign(lost=0.25)]))
    assert "second" in svg(pd.concat(nameless, keys=["first", "second"]))
    assert "a, b" in svg(clean.set_index("iterations").iloc[::-2], legend=["a, b"], bounds=False)
    with pytest.raises(ss_iter.Error, match="add a column"):
        svg(pd.concat(nameless))
    with pytest.raises(ss_iter.Error, match="`x_range` cannot be"):
        svg(clean, x_range=(5, 1))


def test_cards_and_traces_are_drawn():
    card = ss_iter.stress(RING, faults=["none", "nan"])
    assert "diverges" in svg(card) and "diverges" not in svg(card[card["fault"] == "none"])
    rows = ss_iter.trace(RING, sweep={"iterations": 120})
    assert "110" in svg(rows[rows["round"] >= 100])


@pytest.mark.parametrize(
    "call",
    [
        "run(ring, trials=10**9, progress=True)",
        "stress(ring, 'consensus', rounds=10**9, progress=True)",
        "solve([[1, -1 + 1e-12], [-1 + 1e-12, 1]], [1, 1], momentum=0, max_rounds=10**12, progress=True)",
    ],
)
def test_ctrl_c_stops_the_work_and_leaves_python_usable(call):
    # The timer's thread can send the signal only if the work has let go of the GIL.
    done = python(f"""
        import os, signal, threading
        from ss_iter import run, solve, stress
        signal.signal(signal.SIGINT, signal.default_int_handler)
        ring = dict(kind="ring", n=100)
        threading.Timer(1.5, os.kill, (os.getpid(), signal.SIGINT)).start()
        try:
            {call}
        except KeyboardInterrupt:
            print(len(run(ring, trials=1)))
    """)
    assert done.stdout.split() == [b"575"]
    assert b"ss-iter: 1 s" in done.stderr


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux tells its limits")
def test_a_lack_of_memory_is_an_error():
    done = python("""
        import resource, ss_iter
        ss_iter.run(dict(kind="ring", n=9), threads=1)
        resource.setrlimit(resource.RLIMIT_DATA, (1500 << 20, 1500 << 20))
        for n in (5_000_000, 40_000_000):
            try:
                ss_iter.run(dict(kind="ring", n=n), rule="gabp", threads=1)
            except ss_iter.Error as error:
                print(error)
    """)
    assert done.stdout.count(b"of memory") == 2


def test_a_forked_process_can_run_too():
    python("""
        import multiprocessing, ss_iter
        ring = dict(kind="ring", n=9)
        ours = ss_iter.run(ring)
        with multiprocessing.get_context("fork").Pool(1) as pool:
            assert pool.apply(ss_iter.run, (ring,)).equals(ours)
    """)


def test_networkx_and_scipy_are_not_needed():
    python("""
        import sys
        sys.modules.update(networkx=None, scipy=None)
        import ss_iter
        assert "pandas" not in sys.modules
        assert ss_iter.analyze([[2, 1], [1, 2]])["norm_b"] == 0.5
    """)


@pytest.mark.filterwarnings("ignore")
def test_the_tour_runs_and_shows_its_figures(tmp_path):
    notebook = nbformat.read(Path(__file__).parents[1] / "tour.ipynb", as_version=4)
    nbclient.NotebookClient(notebook, timeout=120, resources={"metadata": {"path": tmp_path}}).execute()
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    assert sum("image/png" in output.get("data", {}) for output in outputs) == 2
    assert (tmp_path / "loss.pdf").read_bytes().startswith(b"%PDF")
