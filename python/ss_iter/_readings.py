"""A DataFrame of readings as the library takes it, and results in that DataFrame's shape."""

import re
from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ._checks import flag, number, one_or_several
from ._messages import Error, warn
from ._nodes import Nodes

# How the library names a step.
STEP = re.compile(r"⟨(\d+)⟩")
MOST_LISTED = 10


def table_options(
    missing: float | Iterable[float] | None, valid: tuple[float, float], angles: bool
) -> dict[str, Any]:
    ends = one_or_several(valid)
    largest = np.finfo(np.float64).max
    ends = [np.sign(end) * largest if end in (np.inf, -np.inf) else number("valid", end) for end in ends]
    if len(ends) != 2 or ends[0] > ends[1]:
        raise Error(f"`valid` is {valid!r}, but must be two numbers, the lower first")
    markers = [number("missing", marker) for marker in one_or_several(missing)]
    return {"missing": markers, "valid": ends, "angles": flag("angles", angles)}


def check_frame(name: str, frame: pd.DataFrame) -> None:
    if not isinstance(frame, pd.DataFrame):
        raise Error(f"`{name}` must be a DataFrame with a row for each time and a column for each node")
    if frame.empty:
        raise Error(f"`{name}` is empty; give a row for each time and a column for each node")
    if frame.columns.has_duplicates:
        twice = frame.columns[frame.columns.duplicated()][0]
        raise Error(f"`{name}` has two columns {twice!r}; keep one")


def listed(labels: list[Any]) -> str:
    more = f" and {len(labels) - MOST_LISTED} more" if len(labels) > MOST_LISTED else ""
    return ", ".join(map(repr, labels[:MOST_LISTED])) + more


class Readings:
    """`name` is the argument's. Rows are taken in order of time, and results come back in the frame's
    order."""

    def __init__(self, name: str, frame: pd.DataFrame, nodes: Nodes) -> None:
        check_frame(name, frame)
        self.name = name
        self.frame = frame
        self.nodes = nodes
        self.row_of_step = self.order_of_time()
        self.column_of_node = self.match_columns()

    def order_of_time(self) -> NDArray[np.intp]:
        index = self.frame.index
        is_time = isinstance(index, pd.DatetimeIndex | pd.TimedeltaIndex | pd.PeriodIndex)
        if not is_time and index.dtype.kind not in "iuf":
            return np.arange(len(index))
        if index.hasnans:
            raise Error(f"`{self.name}` has a row with no time; drop it, or give it one")
        if not is_time and index.has_duplicates:
            return np.arange(len(index))
        return np.asarray(np.argsort(index.array, kind="stable"))

    def match_columns(self) -> dict[int, int]:
        column_of_node: dict[int, int] = {}
        strangers = []
        for column, label in enumerate(self.frame.columns):
            node = self.nodes.find(label)
            if node is None or node in column_of_node:
                strangers.append(label)
            else:
                column_of_node[node] = column
        if not column_of_node:
            raise Error(
                f"no column of `{self.name}` ({listed(strangers)}) is a node of the network "
                f"({listed(list(self.nodes.labels))}); rename them, or pivot a long table"
            )
        if strangers:
            warn(f"columns of no node in `{self.name}` are passed through unchanged: {listed(strangers)}")
        absent = [label for node, label in enumerate(self.nodes.labels) if node not in column_of_node]
        if absent:
            warn(f"nodes with no column in `{self.name}` follow their neighbours: {listed(absent)}")
        return column_of_node

    def for_library(self) -> tuple[list[str], NDArray[np.float64]]:
        values = np.full((len(self.frame), len(self.nodes)), np.nan)
        for node, column in self.column_of_node.items():
            values[:, node] = self.numbers_in(column)[self.row_of_step]
        return self.nodes.names, values.ravel()

    def numbers_in(self, column: int) -> NDArray[np.float64]:
        series = self.frame.iloc[:, column]
        try:
            if series.dtype.kind in "cmM":
                raise TypeError(f"it is of the type {series.dtype}")
            return np.asarray(series.to_numpy(np.float64, na_value=np.nan))
        except (TypeError, ValueError, OverflowError) as problem:
            raise Error(
                f"the column {series.name!r} of `{self.name}` must hold real numbers, with NaN for gaps, but "
                f"{problem}; convert it with pd.to_numeric, or put the time in the index"
            ) from None

    def shaped(self, values: NDArray[Any], for_others: str | None = None) -> pd.DataFrame:
        """`values` are by step, then node. Columns of no node are as they were, or else filled with
        `for_others`."""
        by_row = values.reshape(len(self.frame), len(self.nodes))[np.argsort(self.row_of_step)]
        node_of_column = {column: node for node, column in self.column_of_node.items()}
        columns: dict[int, Any] = {}
        for column in range(self.frame.shape[1]):
            if column in node_of_column:
                columns[column] = by_row[:, node_of_column[column]]
            else:
                columns[column] = for_others or self.frame.iloc[:, column].array
        shaped = pd.DataFrame(columns, copy=True)
        shaped.index = self.frame.index.copy()
        shaped.columns = self.frame.columns.copy()
        return shaped

    def times(self, stamps: list[str]) -> "pd.Series[Any]":
        """The index at each of the library's stamps. An empty one has none."""
        is_known = np.array([bool(stamp) for stamp in stamps], bool)
        steps = np.array([int(stamp.strip("⟨⟩") or 0) for stamp in stamps], np.intp)
        times = pd.Series(self.frame.index.to_flat_index().take(self.row_of_step[steps]))
        return times.where(is_known)

    def with_times(self, text: str) -> str:
        return STEP.sub(lambda step: str(self.frame.index[self.row_of_step[int(step[1])]]), text)

    def labels(self, names: list[str]) -> "pd.Index[Any]":
        """Each node as its column is headed, or else as the network has it."""
        labels = list(self.nodes.labels)
        for node, column in self.column_of_node.items():
            labels[node] = self.frame.columns[column]
        return Nodes(labels).labels_at(self.nodes.indices_by_name[name] for name in names)
