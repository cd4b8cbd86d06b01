"""What people have as a network, in the form that the library takes."""

import json
import os
from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from typing import Any, Protocol, TypeAlias, runtime_checkable

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from . import _native
from ._checks import real_array
from ._messages import Error, translated_errors
from ._nodes import Nodes
from ._settings import Settings
from ._work import unpack, waiting


@runtime_checkable
class Graph(Protocol):
    """A NetworkX graph of any class."""

    def is_directed(self) -> bool: ...
    def is_multigraph(self) -> bool: ...


@runtime_checkable
class SparseMatrix(Protocol):
    """A SciPy sparse matrix or array, in any format."""

    def tocoo(self) -> Any: ...


Matrix: TypeAlias = SparseMatrix | pd.DataFrame | ArrayLike
AnyNetwork: TypeAlias = Graph | Matrix | Mapping[str, Any] | str | os.PathLike[str]


@dataclass
class Entries:
    n: int
    rows: NDArray[np.uint32]
    columns: NDArray[np.uint32]
    values: NDArray[np.float64]
    is_matrix: bool
    names: list[str] | None


@dataclass
class Source:
    settings: str
    path: str | None
    entries: Entries | None


class Network:
    """A network with the rest of its config."""

    def __init__(self, command: str, network: AnyNetwork, keywords: Mapping[str, Any]) -> None:
        self.command = command
        self.path: str | None = None
        self.entries: Entries | None = None
        self.known_nodes: Nodes | None = None
        self.remarks: list[str] = []
        keywords = dict(keywords)
        weight = keywords.pop("weight", None)
        if weight is not None and not isinstance(network, Graph):
            raise Error("`weight` names an attribute of a NetworkX graph's edges; leave it out")
        # A SciPy matrix in the format DOK is a dict too.
        is_named = isinstance(network, str | os.PathLike | Mapping) and not isinstance(network, SparseMatrix)
        self.settings = Settings(self.nodes, has_labels=not is_named)
        if isinstance(network, str | os.PathLike):
            self.path = os.fspath(network)
        elif isinstance(network, SparseMatrix):
            self.take_matrix(network, keywords)
        elif isinstance(network, Mapping):
            self.settings.add({"topology": network})
        elif isinstance(network, Graph):
            self.take_graph(network, weight, keywords)
        else:
            self.take_matrix(network, keywords)
        # The centres come last, since putting them in order may take the rest of the config.
        centers = keywords.pop("input", None)
        self.settings.add(keywords)
        self.settings.add({"input": centers})

    def take_graph(self, graph: Any, weight: Hashable | None, keywords: dict[str, Any]) -> None:
        weights = table_in(keywords, "weights")
        if weight is not None and weights.get("rule") != "given":
            keywords["weights"] = weights = {"weighted": True, **weights}
        if weight is None and (weights.get("weighted") or weights.get("rule") == "given"):
            weight = "weight"
        self.entries, self.known_nodes = entries_of_graph(graph, weight)
        if graph.is_directed():
            self.remarks.append("the graph is directed: an edge (u, v) means that u listens to v")
        if weight is None and any("weight" in data for _, _, data in graph.edges(data=True)):
            self.remarks.append("the edges' weights are not used; weight='weight' uses them")

    def take_matrix(self, matrix: Matrix, keywords: dict[str, Any]) -> None:
        topology = table_in(keywords, "topology")
        kind = topology.pop("kind", "matrix")
        if kind not in ("matrix", "graph"):
            raise Error(
                f"`topology` has the kind {kind!r}; a matrix is a 'matrix', or the edges of a 'graph'"
            )
        keywords["topology"] = topology
        self.entries, self.known_nodes = entries_of_matrix("network", matrix, is_matrix=kind == "matrix")

    def source(self) -> Source:
        return Source(self.settings.as_json(), self.path, self.entries)

    def nodes(self) -> Nodes:
        if self.known_nodes is None:
            with waiting() as waiter:
                answer = _native.node_names(waiter, self.command, self.source())
            self.known_nodes = Nodes.named(json.loads(unpack(answer).json))
        return self.known_nodes


def table_in(keywords: Mapping[str, Any], key: str) -> dict[str, Any]:
    table = keywords.get(key)
    if table is not None and not isinstance(table, Mapping):
        raise Error(f"`{key}` is {table!r}, but must be a dict")
    return dict(table or {})


def check_size(nodes: int, entries: int) -> None:
    with translated_errors():
        _native.check_size(nodes, entries)


def as_indices(numbers: ArrayLike) -> NDArray[np.uint32]:
    """SciPy's are never negative, so they need no copy."""
    array = np.require(numbers, requirements=["C", "A"])
    return array.view(np.uint32) if array.dtype == np.int32 else array.astype(np.uint32)


def entries_of(
    nodes: Nodes, rows: ArrayLike, columns: ArrayLike, values: NDArray[np.float64], is_matrix: bool
) -> Entries:
    return Entries(
        len(nodes),
        as_indices(rows),
        as_indices(columns),
        np.require(values, requirements=["C", "A"]),
        is_matrix,
        None if nodes.count_from_zero() else nodes.names,
    )


def entries_of_graph(graph: Any, weight: Hashable | None) -> tuple[Entries, Nodes]:
    """Parallel edges add up their weights. An edge without the attribute `weight` weighs 1, as in
    NetworkX."""
    nodes = Nodes(list(graph))
    check_size(len(nodes), graph.number_of_edges() * (1 if graph.is_directed() else 2))
    edges = list(graph.edges(data=True))
    readers = np.array([nodes.indices[reader] for reader, _, _ in edges], np.uint32)
    writers = np.array([nodes.indices[writer] for _, writer, _ in edges], np.uint32)
    weights = np.ones(len(edges))
    if weight is not None:
        if edges and not any(weight in data for _, _, data in edges):
            raise Error(f"no edge has the attribute {weight!r}; name theirs with `weight`")
        weights = real_array("weight", [data.get(weight, 1) for _, _, data in edges])
        if weights.ndim != 1:
            raise Error(f"the edges' attribute {weight!r} must be one number for each")
        for index in np.flatnonzero(~np.isfinite(weights)):
            raise Error(f"the edge {edges[index][:2]!r} weighs {weights[index]}; give a finite number")
    if graph.is_directed():
        return entries_of(nodes, readers, writers, weights, is_matrix=False), nodes
    is_link = readers != writers
    rows = np.concatenate([readers, writers[is_link]])
    columns = np.concatenate([writers, readers[is_link]])
    return entries_of(
        nodes, rows, columns, np.concatenate([weights, weights[is_link]]), is_matrix=False
    ), nodes


def entries_of_matrix(name: str, matrix: Any, is_matrix: bool = True) -> tuple[Entries, Nodes]:
    """A DataFrame's index names the nodes."""
    if isinstance(matrix, SparseMatrix):
        return entries_of_sparse(name, matrix, is_matrix)
    if np.isscalar(matrix) or matrix is None or not hasattr(matrix, "__len__"):
        raise Error(
            f"`{name}` is {matrix!r}; give a NetworkX graph, a matrix, a dict such as "
            "{'kind': 'ring', 'n': 100}, or the path of a config"
        )
    dense = real_array(name, matrix)
    nodes = Nodes(range(side_of(name, dense.shape)))
    if isinstance(matrix, pd.DataFrame):
        nodes = Nodes(list(matrix.index))
        dense = dense[:, nodes.in_order(name, zip(matrix.columns, range(len(nodes)), strict=True))]
    check_size(len(nodes), int(np.count_nonzero(dense)))
    rows, columns = np.nonzero(dense)
    return entries_of(nodes, rows, columns, dense[rows, columns], is_matrix), nodes


def entries_of_sparse(name: str, matrix: Any, is_matrix: bool) -> tuple[Entries, Nodes]:
    nodes = Nodes(range(side_of(name, matrix.shape)))
    check_size(len(nodes), matrix.nnz)
    triplets = matrix.tocoo()
    return entries_of(nodes, triplets.row, triplets.col, real_array(name, triplets.data), is_matrix), nodes


def side_of(name: str, shape: tuple[int, ...]) -> int:
    if len(shape) != 2 or shape[0] != shape[1]:
        raise Error(f"`{name}` has the shape {shape}, but a matrix must be square")
    return shape[0]
