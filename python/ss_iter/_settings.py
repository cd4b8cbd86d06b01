"""Keywords as a config in JSON."""

import json
import math
import os
from collections.abc import Callable, Iterable, Mapping, Set
from numbers import Integral, Real
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from ._checks import one_or_several, real_array
from ._messages import Error
from ._nodes import Nodes

Rule: TypeAlias = str | os.PathLike[str] | Mapping[str, Any]
MOST_DEPTH = 16
MOST_ITEMS = 50_000_000
OWN_RULE = "own"


class Settings:
    """A config that is being put together. `nodes` gives the network's nodes, and is called only if
    needed."""

    def __init__(self, nodes: Callable[[], Nodes], has_labels: bool) -> None:
        self.nodes = nodes
        self.has_labels = has_labels
        self.config: dict[str, Any] = {}

    def add(self, keywords: Mapping[str, Any]) -> None:
        for key, value in keywords.items():
            if value is None:
                continue
            if key == "rule":
                self.choose_rule(value)
            else:
                self.merge(key, self.plain(key, value))

    def merge(self, key: str, value: Any) -> None:
        if key not in self.config:
            self.config[key] = value
            return
        earlier = self.config[key]
        if not (isinstance(earlier, dict) and isinstance(value, dict)) or earlier.keys() & value.keys():
            raise Error(f"`{key}` sets what another argument has set too; keep one")
        earlier.update(value)

    def choose_rule(self, rule: Rule) -> None:
        if isinstance(rule, Mapping):
            self.config["rule"] = self.plain("rule", rule)
            label = self.config["rule"].get("name", OWN_RULE)
        else:
            label = self.label_of(rule)
        self.merge("algorithm", {"rule": label})

    def label_of(self, rule: Rule) -> str:
        """What `algorithm.rule` calls it. A rule that is given as a dict is copied into the config."""
        if isinstance(rule, str | os.PathLike):
            return os.fspath(rule)
        if not isinstance(rule, Mapping):
            raise Error(f"a rule is {rule!r}, but must be a name, a path or a dict")
        table = self.plain("rule", rule)
        copies = self.config.setdefault("rule_copies", [])
        label = str(table.get("name", OWN_RULE))
        if any(copy["label"] == label and copy["rule"] != table for copy in copies):
            raise Error(f"two rules are named `{label}`; give each a `name` of its own")
        copies.append({"label": label, "rule": table})
        return label

    def plain(self, key: str, value: Any) -> Any:
        """`value` in the types that JSON has. `key` is its dotted place in the config."""
        if key.count(".") > MOST_DEPTH:
            raise Error(f"`{key}` is nested too deeply; does it hold itself?")
        if key.startswith("vary.") and key.endswith(("algorithm.rule", ".nodes", ".edges", "input.centers")):
            return [self.plain(key.removeprefix("vary."), item) for item in one_or_several(value)]
        if key.endswith("algorithm.rule"):
            return self.label_of(value)
        if key.endswith(".nodes") and self.has_labels:
            return self.node_names(value)
        if key.endswith(".edges") and self.has_labels:
            return self.edge_names(key, value)
        if key.endswith("input.centers"):
            return self.centers(key, value)
        if isinstance(value, Mapping):
            return self.table(key, value)
        if isinstance(value, np.ndarray | np.generic) and value.ndim == 0:
            value = value.item()
        if isinstance(value, bool | str):
            return value
        if isinstance(value, Integral):
            return int(value) if abs(int(value)) < 2**63 else str(value)
        if isinstance(value, Real):
            return float(value) if math.isfinite(value) else str(float(value))
        if isinstance(value, os.PathLike):
            return os.fspath(value)
        if isinstance(value, range) and len(value[: MOST_ITEMS + 1]) > MOST_ITEMS:
            raise Error(f"`{key}` has over {MOST_ITEMS} values; give fewer")
        if isinstance(value, Set):
            value = sorted(value, key=str)
        if isinstance(value, Iterable) and not isinstance(value, bytes):
            return [self.plain(f"{key}.{index}", item) for index, item in enumerate(value)]
        raise Error(f"`{key}` is {value!r}, but must be a number, text, a list or a dict")

    def table(self, key: str, table: Mapping[Any, Any]) -> dict[str, Any]:
        plain = {}
        for name, value in table.items():
            if name == "center" and key.endswith("input") and is_one_for_each_node(value):
                name = "centers"
            if name == "rule" and key == "vary":
                name = "algorithm.rule"
            if value is not None:
                plain[str(name)] = self.plain(f"{key}.{name}", value)
        return plain

    def node_names(self, labels: Any) -> list[str]:
        nodes = self.nodes()
        if isinstance(labels, tuple) and nodes.find(labels) is not None:
            labels = [labels]
        return [nodes.name_of(label) for label in one_or_several(labels)]

    def edge_names(self, key: str, edges: Any) -> list[list[str]]:
        nodes = self.nodes()
        pairs = one_or_several(edges)
        if len(pairs) == 2 and all(nodes.find(end) is not None for end in pairs):
            pairs = [pairs]
        if any(len(one_or_several(pair)) != 2 for pair in pairs):
            raise Error(f"`{key}` must be a list of pairs of nodes")
        return [[nodes.name_of(end) for end in pair] for pair in pairs]

    def centers(self, key: str, values: Any) -> list[float]:
        if isinstance(values, Mapping | pd.Series):
            values = self.nodes().in_order(key, values.items())
        centers = real_array(key, values)
        if centers.ndim != 1 or not np.isfinite(centers).all():
            raise Error(f"`{key}` must have one finite number for each node")
        return list(centers.tolist())

    def as_json(self) -> str:
        return json.dumps(self.config)


def is_one_for_each_node(center: Any) -> bool:
    """A list or tuple of two is a range, as in a config."""
    if isinstance(center, list | tuple | range):
        return len(center) != 2
    return isinstance(center, Mapping) or np.ndim(center) > 0
