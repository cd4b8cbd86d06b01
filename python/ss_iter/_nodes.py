"""The user's labels of the nodes, and the names by which the library knows them."""

from collections.abc import Hashable, Iterable, Sequence
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ._messages import Error


class Nodes:
    def __init__(self, labels: Sequence[Hashable]) -> None:
        self.labels = labels

    @classmethod
    def named(cls, names: list[str]) -> "Nodes":
        """Names that the library made or read. Those that count from 0 or 1 become numbers."""
        for first in (0, 1):
            numbers = range(first, first + len(names))
            if names == [str(number) for number in numbers]:
                return cls(numbers)
        return cls(names)

    def __len__(self) -> int:
        return len(self.labels)

    @cached_property
    def names(self) -> list[str]:
        for spell in (str, repr):
            names = [spell(label) for label in self.labels]
            if len(set(names)) == len(names):
                return names
        return [f"{label} #{index}" for index, label in enumerate(self.labels)]

    @cached_property
    def indices(self) -> dict[Hashable, int]:
        return {label: index for index, label in enumerate(self.labels)}

    @cached_property
    def indices_by_name(self) -> dict[str, int]:
        return {name: index for index, name in enumerate(self.names)}

    def count_from_zero(self) -> bool:
        if isinstance(self.labels, range):
            return self.labels == range(len(self))
        return all(name == str(index) for index, name in enumerate(self.names))

    def find(self, label: object) -> int | None:
        """By the label itself, or else by its text, as a CSV's heading gives it."""
        try:
            index = self.indices.get(label)
        except TypeError:
            return None
        return self.indices_by_name.get(str(label)) if index is None else index

    def name_of(self, label: object) -> str:
        index = self.find(label)
        return str(label) if index is None else self.names[index]

    def labels_at(self, indices: Iterable[int] | NDArray[np.int64]) -> "pd.Index[Any]":
        if not isinstance(indices, np.ndarray):
            indices = np.fromiter(indices, np.int64)
        are_alike = len({type(label) for label in self.labels}) == 1
        labels: pd.Index[Any] = pd.Index(
            self.labels, dtype=None if are_alike else object, tupleize_cols=False
        )
        return labels.take(indices)

    def in_order(self, name: str, by_label: Iterable[tuple[Hashable, Any]]) -> list[Any]:
        """The values in the nodes' order."""
        found = {}
        for label, value in by_label:
            index = self.find(label)
            if index is None or index in found:
                raise Error(f"`{name}` has {label!r}, which is no node or comes twice; give each node once")
            found[index] = value
        for index, label in enumerate(self.labels):
            if index not in found:
                raise Error(f"`{name}` lacks the node {label!r}; give a value for each")
        return [found[index] for index in range(len(self))]
