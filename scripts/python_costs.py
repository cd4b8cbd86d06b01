#!/usr/bin/env python3
"""Prints the seconds that a part of the installed Python package takes. `benchmark.py python` calls it."""

import statistics
import sys
import time
from collections.abc import Callable

import networkx as nx
import numpy as np
import scipy.sparse

import ss_iter

ONE_ROUND = {"delta": 0, "iterations": 1}


def seconds(call: Callable[[], object], repeats: int) -> float:
    times = []
    for _ in range(repeats):
        began = time.perf_counter()
        call()
        times.append(time.perf_counter() - began)
    return statistics.median(times)


def call() -> float:
    """One trial of the default sweep, so the work is next to nothing and the results are of full size."""
    ring = nx.cycle_graph(100)
    return seconds(lambda: ss_iter.run(ring, trials=1), 101)


def matrix() -> float:
    """Ten million entries in a million rows, up to the checked system. Too few centres end the run there."""
    n = 1_000_000
    offsets = [0, 1, -1, 7, -7, 1000, -1000, 5003, -5003, 90_001]
    w = scipy.sparse.diags_array([20.0] + [-1.0] * 9, offsets=offsets, shape=(n, n), format="csr")

    def refused() -> None:
        try:
            ss_iter.run(w, input={"center": np.ones(3)}, sweep=ONE_ROUND)
        except ss_iter.Error as error:
            assert "1000000 nodes" in str(error), error
        else:
            sys.exit("the run was not refused")

    return seconds(refused, 1)


if __name__ == "__main__":
    print({"call": call, "matrix": matrix}[sys.argv[1]]())
