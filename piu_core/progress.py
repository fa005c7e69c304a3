"""How a long computation reports progress and is stopped.

A solver runs its kernel in chunks of about `CHUNK_SECONDS`, without the GIL, and calls `checkpoint`
before the first chunk and after each one.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import TypeAlias

CHUNK_SECONDS = 0.015

Progress: TypeAlias = Callable[[float], None] | None  # gets the share done, from 0 to 1
Cancel: TypeAlias = Callable[[], bool] | None  # returns True to stop


class Cancelled(Exception):
    """The `cancel` function of a run returned True."""


def checkpoint(done: float, progress: Progress, cancel: Cancel) -> None:
    if cancel is not None and cancel():
        raise Cancelled(f"Cancelled at {done:.0%}.")
    if progress is not None:
        progress(done)


def part(progress: Progress, start: float, share: float) -> Progress:
    """For a piece of the work that begins at `start`, and is this `share` of it."""
    return None if progress is None else lambda done: progress(start + share * done)
