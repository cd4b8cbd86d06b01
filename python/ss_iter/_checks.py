"""Checks the options that are no keys of a config. The library checks those that are."""

import math
from collections.abc import Iterable
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._messages import Error

MOST_ROUNDS = 10**12


def number(name: str, value: object) -> float:
    if isinstance(value, bool) or not isinstance(value, Real) or not abs(float(value)) < math.inf:
        raise Error(f"`{name}` is {value!r}, but must be a finite number")
    return float(value)


def positive_number(name: str, value: object) -> float:
    if number(name, value) <= 0:
        raise Error(f"`{name}` is {value!r}, but must be above 0")
    return number(name, value)


def whole_number(name: str, value: object, least: int, most: int = MOST_ROUNDS) -> int:
    if not (number(name, value).is_integer() and least <= number(name, value) <= most):
        raise Error(f"`{name}` is {value!r}, but must be a whole number from {least} to {most}")
    return int(number(name, value))


def flag(name: str, value: object) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise Error(f"`{name}` is {value!r}, but must be True or False")
    return bool(value)


def one_or_several(value: Any) -> list[Any]:
    """Text and a dict are one thing each, and None is none."""
    if value is None:
        return []
    if isinstance(value, Iterable) and not isinstance(value, str | bytes | dict):
        return list(value)
    return [value]


def real_array(name: str, values: Any) -> NDArray[np.float64]:
    """A masked value becomes NaN."""
    try:
        array = np.asanyarray(values)
        if array.dtype.kind not in "biufO":
            raise TypeError(f"they are of the type {array.dtype}")
        return np.asarray(np.ma.filled(array.astype(np.float64, copy=False), np.nan))
    except (TypeError, ValueError, OverflowError) as problem:
        raise Error(f"`{name}` must hold real numbers, but {problem}") from None
