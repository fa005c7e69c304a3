"""Parameters that name times: a flow that changes in steps, a list of moments, and a period."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, TypeAlias

import numpy as np

from ...arrays import Array
from ...errors import Refusal
from ...parameters import Number, Parameter, quoted

Timed: TypeAlias = float | tuple[tuple[float, float], ...]
Period: TypeAlias = tuple[float, float]

ALWAYS = (-np.inf, np.inf)
_MOST_STEPS = 10_000
_TIME = Number(0.0, "time", "", at_least=0.0, at_most=1e12)


@dataclass(frozen=True, kw_only=True)
class Schedule(Number):
    """A number, or pairs (t, number) of which each holds from its t on.

    In links and flags the pairs are written as 0:0.3,5:0.1. None is allowed if it is the default.
    """

    def check(self, name: str, value: Any) -> Any:
        if value is None and self.default is None:
            return None
        value = value.tolist() if isinstance(value, np.ndarray) else value
        if not isinstance(value, list | tuple):
            return super().check(name, value)
        paired = all(isinstance(step, list | tuple) and len(step) == 2 for step in value)
        if not (paired and 0 < len(value) <= _MOST_STEPS):
            raise Refusal(
                f"{name} = {quoted(value)} is not allowed: give a number, or 1 to "
                f"{_MOST_STEPS:,} pairs (t, {name})."
            )
        times, levels = zip(*value, strict=True)
        levels = tuple(Number.check(self, name, level) for level in levels)
        return tuple(zip(_rising(name, times), levels, strict=True))

    def parse(self, name: str, value: Any) -> Any:
        if isinstance(value, str) and ":" in value:
            steps = (step.partition(":") for step in value.split(","))
            value = [
                (_TIME.parse(f"a time of {name}", t), Number.parse(self, name, level))
                for t, _, level in steps
            ]
        return super().parse(name, value)


@dataclass(frozen=True, kw_only=True)
class Times(Parameter):
    """Rising times, held as a tuple. In links and flags they are written as 1,2.5."""

    def check(self, name: str, value: Any) -> Any:
        if not isinstance(value, list | tuple) or len(value) > _MOST_STEPS:
            raise Refusal(
                f"{name} = {quoted(value)} is not allowed: it must be a list of at most "
                f"{_MOST_STEPS:,} times."
            )
        return _rising(name, value)

    def parse(self, name: str, value: Any) -> Any:
        if isinstance(value, str):
            value = [_TIME.parse(f"a time of {name}", t) for t in value.split(",") if value]
        return self.check(name, value)


def checked_period(during: Any) -> Period | None:
    """When something begins and ends, or None if it always holds."""
    if during is None:
        return None
    if not (isinstance(during, list | tuple) and len(during) == 2):
        raise Refusal(f"during = {quoted(during)} is not allowed: give two times, (from, until).")
    begins, ends = _rising("during", during)
    return begins, ends


def _rising(name: str, times: Sequence[Any]) -> tuple[float, ...]:
    checked = tuple(_TIME.check(f"a time of {name}", t) for t in times)
    if any(later <= earlier for earlier, later in pairwise(checked)):
        raise Refusal(f"The times of {name} must rise, but they are {quoted(checked)}.")
    return checked


def changes(schedule: Timed | None) -> Array:
    """The times at which a schedule steps."""
    return np.array([t for t, _ in schedule] if isinstance(schedule, tuple) else [], dtype=float)


def level_at(schedule: Timed | None, t: Array, otherwise: float) -> Array:
    """A schedule's values at the times t. It is `otherwise` before its first step, or if None."""
    if not isinstance(schedule, tuple):
        return np.full(t.shape, otherwise if schedule is None else schedule)
    levels = np.array([otherwise, *(level for _, level in schedule)])
    return levels[np.searchsorted(changes(schedule), t, "right")]
