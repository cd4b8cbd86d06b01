"""`solve`."""

import json
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from . import _native
from ._checks import number, positive_number, real_array, whole_number
from ._messages import Error
from ._networks import Matrix, entries_of_matrix
from ._work import unpack, waiting

__all__ = ["Solution", "solve"]


@dataclass(frozen=True, eq=False)
class Solution:
    """What `solve` found. It has either an `error_bound` or a `residual`."""

    x: NDArray[np.float64]
    """The solution, in the order of W's rows."""
    rounds: int
    momentum: float
    """That of the last round."""
    norm_b: float
    """The largest sum of the sizes of a row's other entries, over the size of its diagonal entry."""
    error_bound: float | None
    """No value of `x` is further than this from the truth, rounding included."""
    residual: float | None
    """The relative residual, where no error can be certified. The error may be larger."""


def solve(
    W: Matrix,
    v: ArrayLike,
    *,
    tolerance: float | None = None,
    max_rounds: int = 1_000_000,
    relaxation: float = 1.0,
    momentum: float | Literal["auto"] = "auto",
    progress: bool | None = None,
) -> Solution:
    """Solves W x = v by Jacobi iteration. It raises `Error` if that does not converge.

    `tolerance` is the largest error of any value, by default 1e-12 of the largest value. A `relaxation` below
    1 can tame a diverging W. `momentum` is from 0 to below 1, or found on the way.

    >>> solution = solve([[4, -1], [-2, 4]], [3, 2])
    >>> solution.x.round(9).tolist()
    [1.0, 1.0]
    """
    if momentum != "auto" and not 0 <= number("momentum", momentum) < 1:
        raise Error(f"`momentum` is {momentum!r}, but must be 'auto', or from 0 up to, but below, 1")
    options = {
        "tolerance": None if tolerance is None else positive_number("tolerance", tolerance),
        "max_rounds": whole_number("max_rounds", max_rounds, 1),
        "relaxation": positive_number("relaxation", relaxation),
        "momentum": None if momentum == "auto" else float(momentum),
    }
    entries, nodes = entries_of_matrix("W", W)
    if isinstance(W, pd.DataFrame) and isinstance(v, pd.Series):
        v = nodes.in_order("v", v.items())
    values = real_array("v", v)
    if values.ndim == 0 or values.size != max(values.shape):
        raise Error(f"`v` has the shape {values.shape}, but must be one row or column of numbers")
    with waiting(progress=progress) as waiter:
        packed = _native.solve(waiter, entries, values.flatten(), json.dumps(options))
    answer = unpack(packed)
    return Solution(x=answer.tables[0]["x"], **json.loads(answer.json))
