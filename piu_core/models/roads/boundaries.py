"""Boundary conditions: what lies beyond an end of the road."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ...errors import Refusal
from ...parameters import Number, quoted
from ..state import State

_DENSITY = Number(0.0, "density", "", at_least=0.0)


class Boundary:
    """The base of boundary conditions. A subclass gives the traffic `beyond` its end.

    That traffic meets the road's in a Riemann problem, so it decides only what the characteristics
    carry inward: free traffic leaves whatever lies ahead, and a queue admits no more than it can.
    """

    def beyond(self, t: float, inside: State) -> State | float:
        """The state beyond the end at time t, or a density for traffic in equilibrium.

        `inside` is the state of the last cell on the road. It is asked once before each step, for
        the middle of that step, and may be asked again for any time.
        """
        raise Refusal(f"{type(self).__name__} needs a method beyond(t, inside).")

    @property
    def gives_state(self) -> bool:
        """Whether solvers must ask it. The two plain conditions they know themselves."""
        return type(self) not in (Extrapolated, Periodic)

    @property
    def varies(self) -> bool:
        """Whether its state may change during a run."""
        return self.gives_state


@dataclass(frozen=True)
class Extrapolated(Boundary):
    """The road goes on with the traffic that is at its end, so that waves leave freely."""

    def beyond(self, t: float, inside: State) -> State | float:
        return inside


@dataclass(frozen=True)
class Periodic(Boundary):
    """This end is joined to the other, which must be periodic too."""


@dataclass(frozen=True)
class Prescribed(Boundary):
    """The traffic beyond the end is `state`: a State, a density, or a function of t for either."""

    state: State | float | Callable[[float], State | float]

    def __post_init__(self) -> None:
        if not callable(self.state):
            object.__setattr__(self, "state", one_state("state", self.state))

    def beyond(self, t: float, inside: State) -> State | float:
        return self.state(t) if callable(self.state) else self.state

    @property
    def varies(self) -> bool:
        return callable(self.state) or type(self) is not Prescribed


def one_state(name: str, value: object) -> State | float:
    """A single state, or a density that stands for equilibrium."""
    if not isinstance(value, State):
        return _DENSITY.check(name, value)
    if np.ndim(value.rho):
        raise Refusal(f"{name} holds arrays, but it must be a single state.")
    return value


def check_boundaries(left: object, right: object) -> None:
    for name, boundary in (("left", left), ("right", right)):
        if not isinstance(boundary, Boundary):
            raise Refusal(
                f"{name} = {quoted(boundary)} is not allowed: use Extrapolated(), Periodic() or "
                "Prescribed(state)."
            )
    if (left == Periodic()) != (right == Periodic()):
        raise Refusal("Periodic() joins the two ends, so left and right must both be periodic.")
