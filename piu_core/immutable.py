"""Results whose arrays cannot be written to, so that no reader changes them for the next."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property, wraps
from typing import Any, TypeVar

import numpy as np

T = TypeVar("T")


def read_only(value: Any) -> Any:
    """An array as a view that refuses changes, and likewise those in a tuple or a state."""
    if isinstance(value, np.ndarray):
        view = value.view()
        view.flags.writeable = False
        return view
    if isinstance(value, tuple):
        return getattr(type(value), "_make", tuple)(map(read_only, value))
    return value.read_only() if hasattr(value, "read_only") else value


def kept_property(method: Callable[[Any], T]) -> cached_property[T]:
    """A `cached_property` whose arrays are read-only."""
    return cached_property(wraps(method)(lambda self: read_only(method(self))))


class Immutable:
    """For a frozen dataclass: its public arrays are read-only, also in a copy or a pickle."""

    def __post_init__(self) -> None:
        self.__setstate__(vars(self))

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        for name, value in state.items():
            if not name.startswith("_"):
                vars(self)[name] = read_only(value)
