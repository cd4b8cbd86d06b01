#!/usr/bin/env python3
"""The input draws of src/base/random.rs, written again in NumPy, as raw 32-bit words.

    random_stream.py nodes | dieharder -g 200 -d 3

The argument is the address that varies fastest in a block of 16 trials, 1,000 rounds and
100 nodes. `pin` prints the words that the Rust tests expect.
"""

import argparse
import contextlib
import itertools
import sys

import numpy as np
from numpy.typing import NDArray

Words = NDArray[np.uint32]
Longs = NDArray[np.uint64]
GOLDEN = 0x9E3779B97F4A7C15
INPUT = 4
LAST_AXIS = {"nodes": (0, 1, 2), "rounds": (0, 2, 1), "trials": (1, 2, 0)}


def splitmix(state: Longs, index: Longs) -> Longs:
    z = state + (index + 1) * np.uint64(GOLDEN)
    z = (z ^ (z >> 30)) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> 27)) * np.uint64(0x94D049BB133111EB)
    return np.asarray(z ^ (z >> 31), dtype=np.uint64)


def salts(count: int) -> Words:
    x = np.arange(count, dtype=np.uint32) + np.uint32(GOLDEN % 2**32)
    x = (x ^ (x >> 16)) * np.uint32(0x7FEB352D)
    x = (x ^ (x >> 15)) * np.uint32(0x846CA68B)
    return np.asarray(x ^ (x >> 16), dtype=np.uint32)


def block(first_trial: int) -> Words:
    """Words by trial, round (from 1) and node, for seed 1."""
    one = np.ones(1, dtype=np.uint64)
    purpose = splitmix(splitmix(one, one - one), one * INPUT)
    streams = splitmix(purpose, np.arange(first_trial, first_trial + 16, dtype=np.uint64))
    keys = splitmix(streams[:, None], np.arange(1, 1001, dtype=np.uint64))[:, :, None]
    x = (salts(100) ^ keys.astype(np.uint32)) * ((keys >> 32).astype(np.uint32) | 1)
    return np.asarray((x ^ (x >> 16)) * np.uint32(0x846CA68B), dtype=np.uint32)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("order", choices=[*LAST_AXIS, "pin"])
    order = parser.parse_args().order
    if order == "pin":
        print(block(0)[2, 6, :4].tolist(), "(trial 2, round 7, nodes 0 to 3)")
        return
    with contextlib.suppress(BrokenPipeError):
        for first_trial in itertools.count(0, 16):
            sys.stdout.buffer.write(block(first_trial).transpose(LAST_AXIS[order]).tobytes())


if __name__ == "__main__":
    main()
