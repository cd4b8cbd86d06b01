"""Errors and warnings, which name Python's keywords where the library names flags."""

import re
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from types import FrameType

from . import _native

MARK = "\0"
# An option, and its value if one follows: key=value, a number, or numbers with commas.
OPTION = re.compile(MARK + r"([a-z-]+)(?: ([\w.]+=[^\s;]*[^\s;,.]|-?\d[\d.e,-]*(?<![.,])(?!\w)))?")
WORDS_FOR_OPTIONS = {"set": "a keyword", "report": "the report"}


class Error(ValueError):
    """Input that cannot be used. The message names the keyword and the fix."""

    __module__ = "ss_iter"


class Warning(UserWarning):
    """Something was guessed or left out, or may mislead."""

    __module__ = "ss_iter"


def as_literal(text: str) -> str:
    try:
        float(text)
    except ValueError:
        return repr(text)
    return text


def as_keyword(option: re.Match[str]) -> str:
    name = option[1].replace("-", "_")
    value = option[2]
    if value is None:
        return WORDS_FOR_OPTIONS.get(name, f"`{name}`")
    key, has_key, setting = value.partition("=")
    if not has_key:
        return f"{name}=({value})" if "," in value else f"{name}={value}"
    if name != "set":
        return f"{name}={{{key!r}: [{', '.join(map(as_literal, setting.split(',')))}]}}"
    table, is_dotted, inner = key.partition(".")
    if is_dotted:
        return f"{table}={{{inner!r}: {as_literal(setting)}}}"
    return f"{key}={as_literal(setting)}"


def in_python_words(message: str) -> str:
    return OPTION.sub(as_keyword, _native.mark_options(message, MARK))


@contextmanager
def translated_errors() -> Iterator[None]:
    try:
        yield
    except _native.Failure as failure:
        raise Error(in_python_words(str(failure))) from None


def warn(message: str) -> None:
    """The warning points at the first line outside this package."""
    level = 1
    frame: FrameType | None = sys._getframe()
    while frame is not None and frame.f_globals.get("__package__") == __package__:
        frame = frame.f_back
        level += 1
    warnings.warn(message, Warning, stacklevel=level)
