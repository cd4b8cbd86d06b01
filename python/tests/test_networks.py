"""What people have as networks and settings. Expected values are from NumPy or by hand."""

import copy

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import scipy.sparse

import ss_iter

RING = {"kind": "ring", "n": 6}
W = np.array([[4, -1, 0], [-2, 5, 1], [0, -3, 6]])
AVERAGE = {"goal": "average", "start": "x = input; heard.x = input", "send": "message.x = x"}


def solution(network, centers, **config):
    rows = ss_iter.trace(network, input={"center": centers}, sweep={"delta": 0, "iterations": 0}, **config)
    return dict(zip(rows["node"], rows["solution"], strict=True))


def read_only(array):
    array = array.copy()
    array.flags.writeable = False
    return array


FORMATS = ["bsr", "coo", "csc", "csr", "dia", "dok", "lil"]
MATRICES = [
    W.tolist(),
    W.astype(np.float32),
    W.astype(">f8"),
    read_only(W),
    np.asfortranarray(W),
    np.repeat(W, 2, axis=1)[:, ::2],
    scipy.sparse.csr_matrix(W.astype(np.int8)),
    *(scipy.sparse.coo_array(W).asformat(name) for name in FORMATS),
    scipy.sparse.coo_array(
        ([3, 1, -1, -2, 5, 1, -3, 6], ([0, 0, 0, 1, 1, 1, 2, 2], [0, 0, 1, 0, 1, 2, 1, 2]))
    ),
]


@pytest.mark.parametrize("matrix", MATRICES)
def test_every_kind_of_matrix(matrix):
    v = np.arange(6, dtype=np.float32)[::2]
    expected = np.linalg.solve(W, v)
    assert ss_iter.solve(matrix, v).x == pytest.approx(expected)
    assert list(solution(matrix, v).values()) == pytest.approx(expected)


def test_a_frame_as_a_matrix_goes_by_its_labels():
    frame = pd.DataFrame(W, list("abc"), list("abc"))[["c", "a", "b"]]
    v = pd.Series({"c": 3, "b": 2, "a": 1})
    expected = np.linalg.solve(W, [1, 2, 3])
    assert ss_iter.solve(frame, v).x == pytest.approx(expected)
    assert solution(frame, v) == pytest.approx(dict(zip("abc", expected, strict=True)))


def test_an_edge_from_u_to_v_means_that_u_listens():
    found = solution(nx.DiGraph([("u", "v")]), {"v": 4, "u": 0}, weights={"rule": "laplacian"})
    assert found == pytest.approx({"u": 2, "v": 4})


@pytest.mark.filterwarnings("ignore:.*(isolated|disconnected|pieces)")
@pytest.mark.parametrize("weight", [None, "length"])
def test_a_multigraph_with_all_kinds_of_labels(weight):
    graph = nx.MultiGraph()
    graph.add_edges_from([((0, 1), 1, {"length": 2}), ((0, 1), 1, {"length": 0.5}), (1, "1"), (1, 1)])
    graph.add_node("alone, and =odd")
    before = copy.deepcopy(graph)
    centers = np.array([1.0, 5.0, 2.0, 7.0])
    laplacian = nx.laplacian_matrix(graph if weight else nx.Graph(graph), weight=weight).toarray()
    expected = dict(zip(graph, np.linalg.solve(np.eye(4) + laplacian, centers), strict=True))
    assert solution(graph, centers, weights={"rule": "laplacian"}, weight=weight) == pytest.approx(expected)
    assert nx.utils.graphs_equal(graph, before)


def test_faults_name_nodes_by_their_labels():
    grid = nx.grid_2d_graph(2, 3)
    faults = {"crash": [{"round": 1, "nodes": (0, 1)}], "cut": [{"round": 1, "edges": [((0, 0), (1, 0))]}]}
    rows = ss_iter.trace(grid, faults=faults, input={"center": 1}, sweep={"iterations": 2})
    last = rows[rows["round"] == 2]
    assert last[last["output"].isna()]["node"].tolist() == [(0, 1)]
    # Cut off, it has a highest degree of 2 in its network, and so 3 on the diagonal.
    assert last["solution"].iloc[0] == pytest.approx(1 / 3)


def test_a_matrix_may_be_a_graphs_edges():
    graph = nx.petersen_graph()
    assert ss_iter.analyze(nx.to_scipy_sparse_array(graph), topology={"kind": "graph"})["norm_b"] == 0.75
    with pytest.raises(ss_iter.Error, match=r"adjacency matrix"):
        ss_iter.analyze(nx.to_numpy_array(graph))


def test_numpy_values_and_ranges_are_plain_ones():
    plain = ss_iter.run(
        RING, trials=5, sweep={"delta": [0, 0.5], "iterations": [1, 3]}, vary={"seed": [1, 2]}
    )
    sweep = {"delta": np.linspace(0, 0.5, 2, dtype=np.float32), "iterations": range(1, 4, 2)}
    fancy = ss_iter.run(RING, trials=np.int64(5), sweep=sweep, vary={"seed": np.arange(1, 3)}, threads=1)
    pd.testing.assert_frame_equal(plain, fancy)


def test_rules_as_dicts():
    def mover(name, step):
        return {**AVERAGE, "name": name, "update": f"x = x + {step} * sum(heard.x - x)"}

    pair = nx.path_graph(2)
    settings = {"input": {"center": np.array([0, 1])}, "trials": 1, "sweep": {"delta": 0, "iterations": 1}}
    assert ss_iter.run(pair, rule=mover("a", 0.1), **settings)["error_mean"].item() == pytest.approx(0.4)
    both = ss_iter.run(pair, vary={"algorithm.rule": [mover("a", 0.1), mover("b", 0.2)]}, **settings)
    assert both.set_index("algorithm.rule")["error_mean"].to_dict() == pytest.approx({"a": 0.4, "b": 0.3})
    card = ss_iter.stress(pair, [mover("a", 0.1), mover("b", 2)], faults="none")
    assert card["verdict"].tolist() == ["recovers", "diverges"]


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: ss_iter.run(RING, trails=5), "did you mean `trials`"),
        (lambda: ss_iter.run(RING, faults={"loss": float("inf")}), "faults.loss"),
        (lambda: ss_iter.run(RING, input={"center": np.ones(5)}), "5 numbers, and the network 6"),
        (lambda: ss_iter.run(RING, trials=object()), "`trials`"),
        (lambda: ss_iter.run(RING, sweep={"iterations": range(10**15)}), "sweep.iterations"),
        (lambda: ss_iter.run(RING, rule={"update": "x = y"}), "rule.update"),
        (lambda: ss_iter.run(nx.Graph()), "no nodes"),
        (lambda: ss_iter.run(None), "`network`"),
        (lambda: ss_iter.run(W * 1j), "real numbers"),
        (lambda: ss_iter.run(np.ones((2, 3))), "square"),
        (lambda: ss_iter.run([[1, np.nan], [0, 1]]), r"\(0, 1\) is NaN"),
        (lambda: ss_iter.run(scipy.sparse.coo_array((10**10, 10**10))), "over the limit"),
        (lambda: ss_iter.run(nx.path_graph(3), weight="cost"), "no edge has"),
        (lambda: ss_iter.run("absent.toml"), "absent.toml"),
        (lambda: ss_iter.stress(RING, rounds=9), "`rounds` must be at least 50"),
        (lambda: ss_iter.trace(RING, vary={"topology.n": [4, 5]}), "topology={'n': 4}"),
        (lambda: ss_iter.trace(RING, sweep={"iterations": 10**12}), "of memory"),
        (lambda: ss_iter.solve([[1, 2], [2, 1]], [1, 1]), "a smaller `relaxation`"),
        (lambda: ss_iter.solve(W, [1, 2]), "2 values"),
    ],
)
def test_bad_input_is_refused_in_pythons_words(call, words):
    with pytest.raises(ValueError, match=words) as caught:
        call()
    assert caught.type is ss_iter.Error
    assert "--" not in str(caught.value)


def test_a_warning_points_at_the_callers_line():
    with pytest.warns(ss_iter.Warning, match="alone") as caught:
        ss_iter.run(nx.Graph({"a": ["b"], "alone": []}), trials=1)
    assert caught[0].filename == __file__
