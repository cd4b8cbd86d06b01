"""`track` and `calibrate`."""

import json
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from . import _native
from ._checks import flag, positive_number, whole_number
from ._messages import Error
from ._networks import AnyNetwork, Network
from ._nodes import Nodes
from ._readings import Readings, check_frame, table_options
from ._work import unpack, waiting

__all__ = ["Calibration", "calibrate", "track"]

LEAST_TRUSTED_STEPS = 24
TIME_COLUMNS = ("time", "since", "earlier_since", "earlier_until")


def track(
    readings: pd.DataFrame,
    network: AnyNetwork,
    *,
    rounds: int = 1,
    cold: bool = False,
    hold: int | None = None,
    missing: float | Iterable[float] | None = None,
    valid: tuple[float, float] = (-1e15, 1e15),
    angles: bool = False,
    threads: int | None = None,
    progress: bool | None = None,
    **config: Any,
) -> pd.DataFrame:
    """Smooths readings across their network, and returns the outputs in the same shape.

    `readings` has a row for each time and a column for each node. A gap is NaN, `pd.NA`, one of the numbers
    in `missing`, or a reading outside `valid`. With `angles`, the readings are directions in degrees.

    Each row gets so many `rounds`. `cold` starts at zero, and not at the first row's exact solution. A node
    keeps its last reading through a gap of up to `hold` rows, by default for ever. All else is as for `run`.
    For smoothing, give `weights={"rule": "laplacian"}`, which keeps equal readings as they are.

    >>> readings = pd.DataFrame([[20.0, 23.0, 20.0]])
    >>> track(readings, {"kind": "ring", "n": 3}, weights={"rule": "laplacian"}).round(2).values.tolist()
    [[20.75, 21.5, 20.75]]
    """
    options = {
        "table": table_options(missing, valid, angles),
        "rounds": whole_number("rounds", rounds, 1),
        "cold": flag("cold", cold),
        "hold": None if hold is None else whole_number("hold", hold, 0),
    }
    whole = Network("track", network, config)
    table = Readings("readings", readings, whole.nodes())
    with waiting(threads, progress) as waiter:
        packed = _native.track(waiter, whole.source(), table.for_library(), json.dumps(options))
    answer = unpack(packed, table.with_times)
    outputs = table.shaped(answer.tables[0]["output"])
    outputs.attrs.update(summary=answer.summary)
    return outputs


@dataclass(frozen=True, eq=False, repr=False)
class Calibration:
    """What `calibrate` found. It prints as the command's summary."""

    readings: pd.DataFrame
    """The corrected readings, in the shape of those that were given."""
    flags: pd.DataFrame
    """The same shape, with kept, suspect, corrected or replaced in each cell."""
    events: pd.DataFrame
    """A row for each sudden departure, spike and change of status, at the time when it was found."""
    report: pd.DataFrame
    """A row for each sensor, with its status at the end."""
    summary: str

    def __repr__(self) -> str:
        return self.summary


def calibrate(
    readings: pd.DataFrame,
    network: AnyNetwork | None = None,
    *,
    trusted: pd.DataFrame | None = None,
    trust_first: int | None = None,
    hindsight: int | None = None,
    alarm_limit: float | None = None,
    replace_suspects: bool = False,
    unit: str = "",
    missing: float | Iterable[float] | None = None,
    valid: tuple[float, float] = (-1e15, 1e15),
    angles: bool = False,
    threads: int | None = None,
    progress: bool | None = None,
    **config: Any,
) -> Calibration:
    """Finds the sensors that are at fault, and corrects their readings from their neighbours'.

    `network` says who the neighbours are. Without it, every sensor hears every other.

    It learns from the `trusted` readings, or from the first `trust_first` rows. With neither, it compares the
    sensors with each other. A fault is removed from up to `hindsight` rows before it was found, by default
    some hundreds. `unit` is for the summary. All else is as for `track`.

    A reading that leaps by `alarm_limit` times its usual spread is a suspect. That is reported at once,
    and is replaced only with `replace_suspects`.

    >>> random = np.random.default_rng(1)
    >>> weather = 20 + np.sin(np.arange(600) / 20)
    >>> readings = pd.DataFrame({room: weather + random.normal(0, 0.1, 600) for room in "abcde"})
    >>> readings.loc[400:, "c"] += 2
    >>> calibrate(readings, trust_first=300).report["status"].tolist()
    ['ok', 'ok', 'offset', 'ok', 'ok']
    """
    if trusted is not None and trust_first is not None:
        raise Error("`trusted` and `trust_first` both say what to learn from; keep one")
    options = {
        "table": table_options(missing, valid, angles),
        "trust_first": None
        if trust_first is None
        else whole_number("trust_first", trust_first, LEAST_TRUSTED_STEPS),
        "hindsight": None if hindsight is None else whole_number("hindsight", hindsight, 0),
        "unit": str(unit),
        "alarm_limit": None if alarm_limit is None else positive_number("alarm_limit", alarm_limit),
        "replace_suspects": flag("replace_suspects", replace_suspects),
    }
    if network is None:
        for keyword in config:
            raise Error(f"`{keyword}` is no option of calibrate, and a config's key needs a `network`")
        check_frame("readings", readings)
        source = None
        nodes = Nodes(list(readings.columns))
    else:
        whole = Network("calibrate", network, config)
        source = whole.source()
        nodes = whole.nodes()
    table = Readings("readings", readings, nodes)
    trusted_values = None if trusted is None else Readings("trusted", trusted, nodes).for_library()
    with waiting(threads, progress) as waiter:
        packed = _native.calibrate(waiter, source, table.for_library(), trusted_values, json.dumps(options))
    answer = unpack(packed, table.with_times)
    corrected, events, report = answer.tables
    words = np.array(json.loads(answer.json), object)
    return Calibration(
        readings=table.shaped(corrected["output"]),
        flags=table.shaped(words[corrected["flag"]], for_others=words[0]),
        events=in_users_terms(events, table),
        report=in_users_terms(report, table),
        summary=answer.summary,
    )


def in_users_terms(columns: dict[str, Any], table: Readings) -> pd.DataFrame:
    """Nodes and times become the labels of the user's own frame."""
    times = {name: table.times(columns[name]) for name in TIME_COLUMNS if name in columns}
    return pd.DataFrame({**columns, **times, "node": table.labels(columns["node"])})
