"""The state of traffic at a point, or at many."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..arrays import Real
from ..errors import Refusal
from ..parameters import quoted


@dataclass(frozen=True, eq=False)
class State:
    """Density ρ ≥ 0, velocity v and driver property h: floats, or arrays that broadcast.

    Where ρ = 0 the road is empty, and v and h are finite but mean nothing.
    """

    rho: Real
    v: Real
    h: Real

    def __post_init__(self) -> None:
        fields = {name: finite(name, getattr(self, name)) for name in ("rho", "v", "h")}
        if (fields["rho"] < 0).any():
            raise Refusal(f"rho = {fields['rho'].min()} is not allowed: it must be at least 0.")
        try:
            shape = np.broadcast(*fields.values()).shape
        except ValueError:
            shapes = ", ".join(f"{name} {array.shape}" for name, array in fields.items())
            raise Refusal(f"The shapes of a state must match, but they are {shapes}.") from None
        for name, array in fields.items():
            object.__setattr__(self, name, np.full(shape, array) if shape else float(array))

    def read_only(self) -> State:
        """An equal state that nothing can change, for a result to hold."""
        if not np.ndim(self.rho):
            return self
        copy = State(*self)
        for array in copy:
            array.flags.writeable = False
        return copy

    def __iter__(self) -> Iterator[Real]:
        return iter((self.rho, self.v, self.h))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, State) and all(map(np.array_equal, self, other))

    def __hash__(self) -> int:
        return hash(tuple(self))


def finite(name: str, value: Real) -> np.ndarray:
    """`value` as an array of floats, or a Refusal."""
    array = np.asarray(value)
    if array.dtype.kind not in "iuf":
        raise Refusal(f"{name} = {quoted(value)} is not allowed: it must be a real number.")
    valid = np.isfinite(array)
    if not valid.all():
        raise Refusal(f"{name} = {array[~valid].flat[0]} is not allowed: it must be finite.")
    return array.astype(float, copy=False)
