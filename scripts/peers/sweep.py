#!/usr/bin/env python3
"""The delta x iterations sweep as a Python user would write it, for side-by-side timing.

    sweep.py {scipy,numba} W.mtx --trials 4096 --rounds 1000 [--points 25] [--out cells.csv]

scipy  trials are the columns of one block; one pass per delta, sampled along the way.
numba  compiled, threaded and vectorised across trials; one pass serves every delta.

Both draw v from U[0,1], the start from U[-1,1] and the noise from U[-delta,delta].
Prints the seconds spent computing: start-up, reading and compiling are left out.
"""

import argparse
import time
from pathlib import Path

import numba
import numpy as np
import scipy.io
import scipy.sparse as sp
from numpy.typing import NDArray
from scipy.sparse.csgraph import reverse_cuthill_mckee

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
LANES = 128  # trials per block: the fastest of 16, 32, 64 and 128
DIRECT = 3000  # the largest n solved by a dense factorisation


def split(w: sp.csr_array) -> tuple[Floats, sp.csr_array]:
    """The diagonal of A, and B, for the update O <- A I + B O."""
    a = 1 / w.diagonal()
    b = sp.csr_array(sp.diags_array(-a) @ (w - sp.diags_array(w.diagonal())))
    b.eliminate_zeros()
    return a, b


def solve(w: sp.csr_array, v: Floats) -> Floats:
    """u with W u = v: directly for small W, else by iterating until nothing moves."""
    if w.shape[0] <= DIRECT:
        return np.asarray(np.linalg.solve(w.toarray(), v), dtype=np.float64)
    a, b = split(w)
    u = drive = a[:, None] * v
    while True:
        u, last = drive + b @ u, u
        if np.abs(u - last).max() <= 1e-14 * np.abs(u).max():
            return np.asarray(u, dtype=np.float64)


def scipy_sweep(w: sp.csr_array, deltas: Floats, marks: Ints, trials: int) -> Floats:
    rng = np.random.default_rng(1)
    a, b = split(w)
    n = len(a)
    block = max(1, min(trials, 50_000 // n))
    total = np.zeros((len(deltas), len(marks)))
    for first in range(0, trials, block):
        shape = (n, min(block, trials - first))
        v, start = rng.random(shape), rng.uniform(-1, 1, shape)
        u = solve(w, v)
        for row, delta in enumerate(deltas):
            out, done = start, 0
            for column, mark in enumerate(marks):
                for _ in range(mark - done):
                    out = a[:, None] * (v + rng.uniform(-delta, delta, shape)) + b @ out
                done = mark
                total[row, column] += np.abs(out - u).max(axis=0).sum()
    return total / trials


@numba.njit(parallel=True, fastmath=True)
def superposed(a, ptr, col, weight, offsets, seeds, deltas, marks):  # type: ignore[no-untyped-def]
    """Error = delta * (response to unit noise) + B^t (start - u), summed over trials."""
    blocks, n, lanes = offsets.shape
    total = np.zeros((blocks, len(deltas), len(marks)))
    for block in numba.prange(blocks):
        state = seeds[block].copy()
        noise, noise_next = np.zeros((n, lanes)), np.empty((n, lanes))
        decay, decay_next = offsets[block].copy(), np.empty((n, lanes))
        acc, decaying, done = np.empty(lanes), True, 0
        for column, mark in enumerate(marks):
            for _ in range(mark - done):
                for i in range(n):
                    for k in range(lanes):  # xorshift64
                        s = state[k]
                        s ^= s << np.uint64(13)
                        s ^= s >> np.uint64(7)
                        s ^= s << np.uint64(17)
                        state[k] = s
                        acc[k] = a[i] * 2.0**-63 * np.int64(s)
                    for e in range(ptr[i], ptr[i + 1]):
                        j, factor = col[e], weight[e]
                        for k in range(lanes):
                            acc[k] += factor * noise[j, k]
                    for k in range(lanes):
                        noise_next[i, k] = acc[k]
                        acc[k] = 0.0
                    if decaying:
                        for e in range(ptr[i], ptr[i + 1]):
                            j, factor = col[e], weight[e]
                            for k in range(lanes):
                                acc[k] += factor * decay[j, k]
                        for k in range(lanes):
                            decay_next[i, k] = acc[k]
                noise, noise_next = noise_next, noise
                if decaying:
                    decay, decay_next = decay_next, decay
            done = mark
            decaying = decaying and np.abs(decay).max() > 1e-17 * deltas.min()
            for row, delta in enumerate(deltas):
                acc[:] = 0.0
                for i in range(n):
                    for k in range(lanes):
                        acc[k] = max(acc[k], abs(delta * noise[i, k] + decay[i, k]))
                total[block, row, column] = acc.sum()
    return total.sum(axis=0)


@numba.njit(parallel=True, fastmath=True)
def settle(a, ptr, col, weight, v):  # type: ignore[no-untyped-def]
    """u for each block of v, by Gauss-Seidel until nothing moves."""
    blocks, n, lanes = v.shape
    u = np.zeros_like(v)
    for block in numba.prange(blocks):
        x, drive, acc, moved = u[block], v[block], np.empty(lanes), np.ones(lanes)
        while moved.max() > 1e-13:
            moved[:] = 0.0
            for i in range(n):
                for k in range(lanes):
                    acc[k] = a[i] * drive[i, k]
                for e in range(ptr[i], ptr[i + 1]):
                    j, factor = col[e], weight[e]
                    for k in range(lanes):
                        acc[k] += factor * x[j, k]
                for k in range(lanes):
                    moved[k] = max(moved[k], abs(acc[k] - x[i, k]))
                    x[i, k] = acc[k]
    return u


def numba_sweep(w: sp.csr_array, deltas: Floats, marks: Ints, trials: int) -> Floats:
    rng = np.random.default_rng(1)
    order = reverse_cuthill_mckee(w)  # neighbours close together in memory
    w = w[order][:, order]
    a, b = split(w)
    n, lanes = len(a), min(LANES, max(1, trials // 2))
    blocks = -(-trials // lanes)
    ptr, col = b.indptr.astype(np.uint32), b.indices.astype(np.uint32)
    v = rng.random((blocks, n, lanes))
    u = np.linalg.inv(w.toarray()) @ v if n <= DIRECT else settle(a, ptr, col, b.data, v)
    offsets = rng.uniform(-1, 1, v.shape) - u
    seeds = rng.integers(1, 2**64, (blocks, lanes), dtype=np.uint64)
    total: Floats = superposed(a, ptr, col, b.data, offsets, seeds, deltas, marks)
    return total / (blocks * lanes)


def write_cells(path: Path, deltas: Floats, marks: Ints, mean: Floats) -> None:
    rows = [f"{d:.17g},{t},{mean[i, j]:.17g}" for i, d in enumerate(deltas) for j, t in enumerate(marks)]
    path.write_text("\n".join(["delta,iterations,error_mean", *rows, ""]))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("peer", choices=["scipy", "numba"])
    parser.add_argument("matrix", type=Path)
    parser.add_argument("--trials", type=int, required=True)
    parser.add_argument("--rounds", type=int, required=True)
    parser.add_argument("--points", type=int, default=25)
    parser.add_argument("--step", type=int, help="sample every so many rounds")
    parser.add_argument("--out", type=Path)
    args = parser.parse_args()

    w = sp.csr_array(scipy.io.mmread(args.matrix), dtype=np.float64)
    deltas = np.geomspace(1e-6, 1, args.points)
    marks = np.unique(np.geomspace(1, args.rounds, args.points).round().astype(np.int64))
    if args.step:
        marks = np.arange(args.step, args.rounds + 1, args.step)
    sweep = scipy_sweep if args.peer == "scipy" else numba_sweep
    sweep(sp.csr_array(sp.eye_array(DIRECT + 1)), deltas, marks[:1], 2)  # compile before timing

    began = time.perf_counter()
    mean = sweep(w, deltas, marks, args.trials)
    print(f"{time.perf_counter() - began:.4f}")
    if args.out:
        write_cells(args.out, deltas, marks, mean)


if __name__ == "__main__":
    main()
