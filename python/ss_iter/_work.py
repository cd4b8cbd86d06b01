"""Waits for the library, shows its progress, and unpacks its answer."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from ._checks import whole_number
from ._messages import in_python_words, translated_errors, warn

if TYPE_CHECKING:
    from ._native import _Answer

QUIET_SECONDS = 1.0
SECONDS_BETWEEN_UPDATES = 0.25
BAR_WIDTH = 30
MOST_THREADS = 4096


class Waiter:
    """Once the work has taken a second, it keeps one line of standard error up to date."""

    def __init__(self, threads: int | None, progress: bool | None) -> None:
        self.threads = 0 if threads is None else whole_number("threads", threads, 0, MOST_THREADS)
        self.is_shown = is_watched() if progress is None else progress
        self.start = time.monotonic()
        self.next_update = self.start + QUIET_SECONDS
        self.line_length = 0

    def show(self, share: float) -> None:
        now = time.monotonic()
        if not self.is_shown or now < self.next_update:
            return
        self.next_update = now + SECONDS_BETWEEN_UPDATES
        line = f"ss-iter: {now - self.start:.0f} s"
        if share > 0:
            line += f" [{'#' * round(share * BAR_WIDTH):{BAR_WIDTH}}] {share:.0%}"
        self.line_length = len(line)
        print(f"\r{line}", end="", file=sys.stderr, flush=True)

    def clear(self) -> None:
        if self.line_length:
            print(f"\r{' ' * self.line_length}\r", end="", file=sys.stderr, flush=True)


def is_watched() -> bool:
    """Whether this is a notebook or a terminal."""
    return "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())


@contextmanager
def waiting(threads: int | None = None, progress: bool | None = None) -> Iterator[Waiter]:
    waiter = Waiter(threads, progress)
    try:
        with translated_errors():
            yield waiter
    finally:
        waiter.clear()


@dataclass
class Answer:
    tables: list[dict[str, Any]]
    json: str
    summary: str


def unpack(answer: "_Answer", reword: Callable[[str], str] = str) -> Answer:
    """Gives the warnings too. `reword` is applied to them and to the summary."""
    tables, json, summary, warnings = answer
    for warning in warnings:
        warn(reword(in_python_words(warning)))
    return Answer(
        [{name: column_of(kind, values) for name, kind, values in table} for table in tables],
        json,
        reword(in_python_words("\n".join(summary))),
    )


def column_of(kind: str, values: Any) -> Any:
    return values if kind == "str" else np.frombuffer(values, dtype=kind)
