"""The traffic at t = 0."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from itertools import pairwise
from typing import Any, TypeAlias

import numpy as np

from ..arrays import Array, Real
from ..errors import Refusal
from ..parameters import Declared, Number, quoted
from ..scales import Sentence
from .consistency import check_model
from .family import Model
from .roads import Road, checked_road
from .roads.boundaries import one_state
from .state import State

DENSITY = Number(
    0.7, "mean density", "The density of the undisturbed traffic.", symbol="ρ₀",
    span=(0.0, 1.0), at_least=0.0,
)  # fmt: skip
AMPLITUDE = Number(
    0.01, "amplitude", "How far the density departs from ρ₀.", symbol="δ", span=(0.0, 0.3),
    step=0.001,
)  # fmt: skip
_ANY_NUMBER = Number(0.0, "number", "")


@dataclass(frozen=True)
class Profile:
    """Initial data laid on a road. Call it with positions for their `State`.

    `breaks` are the known jumps strictly inside the road, in order. Positions off the road are
    wrapped on a ring, and take the state at the nearer end of an open road.
    """

    function: Callable[[Array], State]
    road: Road
    breaks: tuple[float, ...] = ()

    def __call__(self, x: Real) -> State:
        x = self.road.nearest(np.asarray(x, dtype=float))
        state = _a_state(self.function(x))
        if np.shape(state.rho) == x.shape:
            return state
        if np.ndim(state.rho):
            raise Refusal(
                f"initial returned shape {np.shape(state.rho)} for positions of shape {x.shape}."
            )
        return State(np.full(x.shape, state.rho), state.v, state.h)


@dataclass(frozen=True)
class Steps:
    """Constant `states` that meet at the positions `at`: platoons, queues and empty stretches.

    A state may be a bare density, which stands for equilibrium at that density.
    """

    states: tuple[State | float, ...]
    at: tuple[float, ...]

    def __post_init__(self) -> None:
        states = tuple(one_state("states", state) for state in self.states)
        at = tuple(_ANY_NUMBER.check("at", position) for position in self.at)
        if len(states) != len(at) + 1 or any(b <= a for a, b in pairwise(at)):
            raise Refusal(
                f"at = {quoted(at)} is not allowed: it must hold one rising position between "
                f"each two of the {len(states)} states."
            )
        object.__setattr__(self, "states", states)
        object.__setattr__(self, "at", at)

    def on(self, model: Model, road: Road) -> Profile:
        for position in self.at:
            _check_on_road(position, road)
        states = (s if isinstance(s, State) else traffic_at(model, s) for s in self.states)
        table, at = np.array([tuple(state) for state in states]).T, np.array(self.at)
        breaks = tuple(x for x in self.at if road.start < x < road.end)
        return Profile(lambda x: State(*table[:, np.searchsorted(at, x, "right")]), road, breaks)


@dataclass(frozen=True)
class Jump:
    """`left` behind `right`. A side may be a bare density, which stands for equilibrium.

    They meet `at` x = 0 if that is inside the road, and otherwise halfway along it.
    """

    left: State | float
    right: State | float
    at: float | None = None

    def __post_init__(self) -> None:
        for name in ("left", "right"):
            object.__setattr__(self, name, one_state(name, getattr(self, name)))
        _check_optional(self, "at")

    def position(self, road: Road) -> float:
        if self.at is not None:
            return self.at
        return 0.0 if road.start < 0 < road.end else (road.start + road.end) / 2

    def on(self, model: Model, road: Road) -> Profile:
        return Steps((self.left, self.right), (self.position(road),)).on(model, road)


@dataclass(frozen=True)
class Uniform(Declared):
    """The same traffic in every lane and place. `v` and `h` are as for a `Disturbance`."""

    name = "uniform"
    title = "Uniform"

    rho: float = DENSITY.field(default=0.0)
    v: float | None = field(default=None, kw_only=True)
    h: float | None = field(default=None, kw_only=True)

    def __post_init__(self) -> None:
        super().__post_init__()
        _check_optional(self, "v", "h")

    def on(self, model: Model, road: Road) -> Profile:
        state = traffic_at(model, self.rho, self.v, self.h)
        return Profile(lambda x: state, road)


@dataclass(frozen=True)
class Disturbance(Declared):
    """ρ = rho + amplitude·shape(x). The keywords `v` and `h` set those fields to a constant.

    Left out, they are in equilibrium with the local density. A model without a closure has no
    equilibrium: it needs `v`, and h is 1 unless given.
    """

    rho: float = DENSITY.field()
    amplitude: float = AMPLITUDE.field()
    v: float | None = field(default=None, kw_only=True)
    h: float | None = field(default=None, kw_only=True)

    def __post_init__(self) -> None:
        super().__post_init__()
        _check_optional(self, "v", "h")
        if self._deepest_dip() > self.rho:
            raise Refusal(Sentence(
                "amplitude = {rho_change} is not allowed: around rho = {rho} it makes the density "
                "negative.",
                rho_change=self.amplitude, rho=self.rho,
            ))  # fmt: skip

    def _deepest_dip(self) -> float:
        return abs(self.amplitude)

    def shape(self, along: Array) -> Array:
        """The disturbance, within ±1, at fractions `along` the road."""
        raise NotImplementedError

    def on(self, model: Model, road: Road) -> Profile:
        def state(x: Array) -> State:
            rho = self.rho + self.amplitude * self.shape((x - road.start) / road.length)
            return traffic_at(model, rho, self.v, self.h)

        return Profile(state, road)


@dataclass(frozen=True)
class Sine(Disturbance):
    """A whole number of sine waves along the road."""

    name = "sine"
    title = "Sine wave"

    waves: int = Number(
        1, "waves", "How many waves fit on the road.", symbol="n", span=(1, 10), step=1,
        integer=True, at_least=1, at_most=100_000,
    ).field()  # fmt: skip

    def shape(self, along: Array) -> Array:
        return np.sin(2 * np.pi * self.waves * along)


@dataclass(frozen=True)
class Bump(Disturbance):
    """One smooth cos⁴ hump, or a dip. With rho = 0 it is a platoon on an empty road."""

    name = "bump"
    title = "Bump"

    amplitude: float = AMPLITUDE.field(default=0.05, span=(-0.3, 0.3))
    width: float = Number(
        0.3, "width", "The share of the road that the bump covers.", symbol="w", span=(0.02, 1.0),
        above=0.0, at_most=1.0,
    ).field()  # fmt: skip
    centre: float = Number(
        0.5, "centre", "How far along the road the bump is, from 0 to 1.", symbol="c",
        at_least=0.0, at_most=1.0, advanced=True,
    ).field()  # fmt: skip

    def _deepest_dip(self) -> float:
        return -self.amplitude

    def shape(self, along: Array) -> Array:
        offset = (along - self.centre) / self.width
        return np.where(np.abs(offset) < 0.5, np.cos(np.pi * offset) ** 4, 0.0)

    def on(self, model: Model, road: Road) -> Profile:
        if not road.closed or self.centre == 0.5:
            return super().on(model, road)
        centred, shift = self.replace(centre=0.5).on(model, road), self.centre - 0.5
        return Profile(lambda x: centred(x - shift * road.length), road)


@dataclass(frozen=True)
class Noise(Disturbance):
    """The longest `modes` waves with seeded random sizes and phases, the same on every grid."""

    name = "noise"
    title = "Noise"

    seed: int = Number(
        0, "seed", "The same seed gives the same noise.", span=(0, 100), step=1, integer=True,
        at_least=0, at_most=2**32,
    ).field()  # fmt: skip
    modes: int = Number(
        12, "modes", "How many wavelengths are mixed.", span=(1, 50), step=1, integer=True,
        at_least=1, at_most=500, advanced=True,
    ).field()  # fmt: skip

    def shape(self, along: Array) -> Array:
        # The legacy generator, because NumPy promises that its stream never changes.
        real, imaginary = np.random.RandomState(self.seed).standard_normal((self.modes, 2)).T
        weights, points = np.append(0.0, real + 1j * imaginary), 128 * self.modes
        peak = np.abs(np.fft.irfft(weights, points)).max() * points / 2
        peak /= np.cos(np.pi / 128)  # the most that the true peak can exceed the sampled one
        return np.polyval(weights[::-1], np.exp(2j * np.pi * along)).real / peak


DISTURBANCES: dict[str, type[Disturbance]] = {kind.name: kind for kind in (Sine, Bump, Noise)}

Initial: TypeAlias = Uniform | Jump | Steps | Disturbance | Callable[[Array], State]


def profile(model: Model, initial: Initial, road: Road) -> Profile:
    """Any initial data as a function x -> State on this road, with its known jumps."""
    check_model(model)
    road = checked_road(road)
    if isinstance(initial, Uniform | Jump | Steps | Disturbance):
        return initial.on(model, road)
    if isinstance(initial, Profile) and initial.road == road:
        return initial
    if isinstance(initial, type) or not callable(initial):
        raise Refusal(
            f"initial = {quoted(initial)} is not allowed: use Jump(…), Steps(…), Sine(…), "
            "Uniform(…), Bump(…), Noise(…) or a function x -> State."
        )
    return Profile(partial(_on_arrays, initial), road)


def _on_arrays(function: Callable[[Any], State], x: Array) -> State:
    """Call a user's function, point by point if it is written for a single x (`if`, `math.sin`)."""
    try:
        return function(x)
    except (TypeError, ValueError):
        states = [tuple(_a_state(function(point))) for point in x.ravel().tolist()]
    return State(*np.transpose(states).reshape(3, *x.shape))


def _a_state(value: object) -> State:
    if not isinstance(value, State):
        raise Refusal(f"initial returned {quoted(value)}, but it must return a State.")
    return value


def traffic_at(model: Model, rho: Real, v: float | None = None, h: float | None = None) -> State:
    """Traffic of density ρ, in equilibrium except for a given v or h."""
    closure = model.closure
    settled_h = h is None and closure is not None and model.adapts == "h"
    if v is None:
        if closure is None and np.any(rho):
            raise Refusal(
                "v is needed: a model without a closure has no equilibrium speed. Give the "
                "initial data a velocity, or the model a closure."
            )
        if settled_h:
            return model.equilibrium(rho)
        v = 0.0 if closure is None else closure.V(rho, model.closure_gamma)
    if h is None:
        h = model.equilibrium(rho).h if settled_h else 1.0
    return State(rho, v, h)


def _check_optional(owner: object, *names: str) -> None:
    for name in names:
        if getattr(owner, name) is not None:
            object.__setattr__(owner, name, _ANY_NUMBER.check(name, getattr(owner, name)))


def _check_on_road(position: float, road: Road) -> None:
    if not road.start <= position <= road.end:
        raise Refusal(
            f"at = {position} is not allowed: it must lie on the road, "
            f"from {road.start} to {road.end}."
        )
