"""`run`, `stress`, `trace` and `analyze`."""

import json
from collections.abc import Iterable
from typing import Any

import pandas as pd

from . import _native
from ._checks import MOST_ROUNDS, flag, number, one_or_several, positive_number, whole_number
from ._messages import Error
from ._networks import AnyNetwork, Network
from ._nodes import Nodes
from ._settings import Rule
from ._work import Answer, unpack, waiting

__all__ = ["analyze", "run", "stress", "trace"]


def simulate(network: Network, options: dict[str, Any], threads: int | None, progress: bool | None) -> Answer:
    with waiting(threads, progress) as waiter:
        packed = _native.simulate(waiter, network.command, network.source(), json.dumps(options))
    answer = unpack(packed)
    answer.summary = "\n".join([*network.remarks, answer.summary]).strip()
    return answer


def frame_of(answer: Answer) -> pd.DataFrame:
    frame = pd.DataFrame(answer.tables[0], copy=False)
    frame.attrs.update(summary=answer.summary, metadata=answer.json)
    return frame


def run(
    network: AnyNetwork, *, threads: int | None = None, progress: bool | None = None, **config: Any
) -> pd.DataFrame:
    """Simulates a rule on a network, and returns the rows that `ss-iter run` writes.

    `network` is a NetworkX graph, a SciPy or NumPy matrix W, a `[topology]` as a dict, or the path of a
    config. In a directed graph, an edge (u, v) means that u listens to v. `weight` names the attribute that
    weighs a graph's edges; by default all weigh the same.

    The other keywords are a config's keys and tables, such as `trials`, `sweep`, `faults` and `vary`. `rule`
    is a name, a path, or a `[rule]` as a dict. `input={"center": array}` gives each node its own centre.

    `threads` is by default one for each core. `progress` is by default shown in a terminal or a notebook.
    The result's `attrs["summary"]` is what the command prints.

    >>> ring = {"kind": "ring", "n": 10}
    >>> results = run(ring, trials=100, sweep={"delta": 0.1, "iterations": [1, 100]})
    >>> results["iterations"].tolist()
    [1, 100]
    >>> bool(results["error_max"].iloc[-1] < 0.1)
    True
    """
    return frame_of(simulate(Network("run", network, config), {}, threads, progress))


def stress(
    network: AnyNetwork,
    rules: Rule | Iterable[Rule] | None = None,
    *,
    faults: str | Iterable[str] | None = None,
    rounds: int | None = None,
    trials: int | None = None,
    threads: int | None = None,
    progress: bool | None = None,
    **config: Any,
) -> pd.DataFrame:
    """Runs some rules against twelve faults, and returns a row with a verdict for each pair.

    Each of `rules` is a name, a path or a dict; by default it is the config's rule. `faults` picks some
    faults by name, `rounds` sets the length of every run, and `trials` is 8 by default. All else is as for
    `run`. `plot` draws the result as a card, and its `attrs["summary"]` is that card as text.

    >>> card = stress({"kind": "ring", "n": 8}, ["jacobi", "consensus"], faults=["loss"])
    >>> card[["rule", "verdict"]].values.tolist()
    [['jacobi', 'recovers'], ['consensus', 'off']]
    """
    whole = Network("stress", network, config)
    if not all(isinstance(fault, str) for fault in one_or_several(faults)) or isinstance(faults, dict):
        raise Error("`faults` here names rows of the card, such as ['loss', 'delay']; `run` takes any others")
    options = {
        "rules": [whole.settings.label_of(rule) for rule in one_or_several(rules)],
        "faults": one_or_several(faults),
        "rounds": None if rounds is None else whole_number("rounds", rounds, 1),
        "trials": None if trials is None else whole_number("trials", trials, 1),
    }
    return frame_of(simulate(whole, options, threads, progress))


def trace(
    network: AnyNetwork,
    *,
    trial: int = 0,
    delta: float | None = None,
    threads: int | None = None,
    progress: bool | None = None,
    **config: Any,
) -> pd.DataFrame:
    """Returns every node's output in every round of one trial, up to the sweep's last round.

    `trial` counts from 0. `delta` is how far the inputs stray, and is by default the sweep's largest.
    All else is as for `run`. A node that is down has NaN.

    >>> W = [[2, -1], [-1, 2]]
    >>> rows = trace(W, input={"center": 1}, start={"range": 0}, delta=0, sweep={"iterations": 2})
    >>> rows[rows["node"] == 0]["output"].tolist()
    [0.0, 0.5, 0.75]
    """
    if delta is not None and number("delta", delta) < 0:
        raise Error(f"`delta` is {delta!r}, but must be 0 or more")
    options = {
        "trial": whole_number("trial", trial, 0, MOST_ROUNDS - 1),
        "delta": None if delta is None else float(delta),
    }
    whole = Network("trace", network, config)
    answer = simulate(whole, options, threads, progress)
    nodes = whole.known_nodes or Nodes.named(json.loads(answer.json))
    table = answer.tables[0]
    frame = pd.DataFrame({**table, "node": nodes.labels_at(table["node"])}, copy=False)
    frame.attrs.update(summary=answer.summary)
    return frame


def analyze(
    network: AnyNetwork,
    *,
    tolerance: float | None = None,
    thorough: bool = False,
    threads: int | None = None,
    progress: bool | None = None,
    **config: Any,
) -> Any:
    """Says what theory knows of a network: the dict of `ss-iter analyze --json`, or for a study a list of
    them.

    With a `tolerance`, it also gives the rounds and the largest δ for that error. `thorough` works for up to
    some minutes on figures that would otherwise be estimates. All else is as for `run`.

    >>> analysis = analyze([[4, -1], [-2, 4]])
    >>> analysis["norm_b"], analysis["converges"]
    (0.5, True)
    """
    options = {
        "tolerance": None if tolerance is None else positive_number("tolerance", tolerance),
        "thorough": flag("thorough", thorough),
    }
    return json.loads(simulate(Network("analyze", network, config), options, threads, progress).json)
