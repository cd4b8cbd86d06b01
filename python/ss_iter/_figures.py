"""`plot`."""

import os
import struct
from collections.abc import Iterable, Iterator, Mapping
from numbers import Real
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
import pandas as pd

from . import _native
from ._checks import one_or_several
from ._messages import Error, translated_errors
from ._work import unpack, waiting

if TYPE_CHECKING:
    from ._native import _Table

__all__ = ["Figure", "plot"]

# A bare number for one of these has this unit.
UNITS = {"width": "in", "height": "in", "font_size": "pt"}
WIDEST_ON_SCREEN = 1000


class Figure:
    """A picture. A notebook shows it."""

    def __init__(self, picture: _native.Picture) -> None:
        self._picture = picture

    def save(self, path: str | os.PathLike[str]) -> None:
        """Writes a .png, .svg or .pdf."""
        if not isinstance(path, str | os.PathLike):
            raise Error(f"`path` is {path!r}, but must name a file; `to_bytes` gives a file's contents")
        with waiting() as waiter:
            answer = self._picture.save(waiter, os.fspath(path))
        unpack(answer)

    def to_bytes(self, format: Literal["png", "svg", "pdf"] = "png") -> bytes:
        """The contents of a file in this format."""
        with translated_errors():
            return self._picture.render(format)

    def _repr_png_(self) -> bytes:
        return self.to_bytes()

    def _repr_mimebundle_(self, **_: object) -> tuple[dict[str, bytes], dict[str, dict[str, int]]]:
        """It is shown at half its size in pixels, which is sharp on a dense screen."""
        png = self.to_bytes()
        (width,) = struct.unpack_from(">I", png, 16)
        return {"image/png": png}, {"image/png": {"width": min(width // 2, WIDEST_ON_SCREEN)}}


def plot(results: pd.DataFrame | Iterable[pd.DataFrame], **options: Any) -> Figure:
    """Draws the results of `run`, `stress` or `trace`, also after pandas has filtered or joined them.

    Several frames give panels on one scale. The options are the flags of `ss-iter plot`: `kind`, `x`, `y`,
    `column`, `series`, `panels`, `where` (a dict), `delta`, `overlay`, `contours`, `bounds`, `title`,
    `subtitle`, `legend`, `x_label`, `y_label`, `x_scale`, `y_scale`, `x_range`, `y_range`, `color_range`,
    `width`, `height` and `font_size`. A length is text such as "8.6cm", or a number of inches. What is left
    out is chosen from the results.

    >>> import ss_iter
    >>> results = ss_iter.run({"kind": "ring", "n": 10}, trials=50)
    >>> figure = plot(results[results["delta"] < 0.01], kind="curves", width=3.4)
    >>> figure.to_bytes("pdf")[:4]
    b'%PDF'
    """
    frames = [results] if isinstance(results, pd.DataFrame) else one_or_several(results)
    if not all(isinstance(frame, pd.DataFrame) for frame in frames):
        raise Error("`results` must be a DataFrame, or a list of them; read a file with pd.read_csv")
    tables = [(columns_of(frame), metadata_of(frame)) for frame in frames]
    flags = [pair for name, value in options.items() if value is not None for pair in as_flags(name, value)]
    with waiting() as waiter:
        picture, answer = _native.plot(waiter, tables, flags)
    unpack(answer)
    return Figure(picture)


def metadata_of(frame: pd.DataFrame) -> str | None:
    metadata = frame.attrs.get("metadata")
    return metadata if isinstance(metadata, str) else None


def columns_of(frame: pd.DataFrame) -> "_Table":
    """Named levels of the index count too, as after `groupby`, `set_index` or `concat` with keys."""
    if frame.empty:
        raise Error("`results` has no rows; has a filter left none?")
    columns: list[tuple[str, Any]] = [(str(name), series) for name, series in frame.items()]
    for level, name in enumerate(frame.index.names):
        is_key_of_concat = name is None and level < frame.index.nlevels - 1
        if is_key_of_concat or (name is not None and name not in frame.columns):
            heading = f"key_{level + 1}" if level else "key"
            columns.append(
                (heading if name is None else str(name), pd.Series(frame.index.get_level_values(level)))
            )
    table: _Table = []
    for name, series in columns:
        if series.dtype.kind == "i" and not series.hasnans:
            table.append((name, np.array(series, np.int64)))
        elif series.dtype.kind in "iuf":
            table.append((name, np.array(series.to_numpy(np.float64, na_value=np.nan))))
        else:
            table.append(
                (name, [as_text(value) for value in series.astype(object).where(series.notna(), "")])
            )
    return table


def as_text(value: object) -> str:
    if isinstance(value, bool | np.bool_):
        return str(value).lower()
    return str(value)


def as_flags(name: str, value: Any) -> Iterator[tuple[str, str]]:
    flag = name.replace("_", "-")
    if name == "where" and isinstance(value, Mapping):
        for column, values in value.items():
            yield flag, f"{column}={','.join(map(as_text, one_or_several(values)))}"
    elif name in UNITS and isinstance(value, Real):
        yield flag, f"{value}{UNITS[name]}"
    elif name == "legend" and not isinstance(value, str):
        for words in one_or_several(value):
            yield "legend-entry", str(words)
    else:
        yield flag, ",".join(map(as_text, one_or_several(value)))
