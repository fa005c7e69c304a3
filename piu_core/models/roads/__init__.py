"""Where the traffic drives. A road tells the solvers its ends and its coefficients."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import combinations
from typing import TYPE_CHECKING, ClassVar

import numpy as np

from ...arrays import Real
from ...errors import Refusal
from ...parameters import Declared, Number, quoted
from .boundaries import Boundary, Extrapolated, Periodic, check_boundaries
from .features import DEMAND, FEATURES, LANES, Coefficients, Feature, OnRamp
from .metering import Alinea
from .schedule import ALWAYS, Timed

_MOST_FEATURES = 200
_EXTRAPOLATED, _PERIODIC = Extrapolated(), Periodic()
_LENGTH = Number(
    1.0, "length", "The length of the ring.", symbol="L", span=(0.2, 10.0),
    at_least=1e-9, at_most=1e12,
)  # fmt: skip


@dataclass(frozen=True)
class Road(Declared):
    """What every road has. Densities are those of one lane."""

    if TYPE_CHECKING:  # each road has these, as fields or otherwise

        @property
        def start(self) -> float: ...
        @property
        def end(self) -> float: ...
        @property
        def length(self) -> float: ...
        @property
        def lanes(self) -> int: ...
        @property
        def features(self) -> Sequence[Feature]: ...

    @property
    def boundaries(self) -> tuple[Boundary, Boundary]:
        """The boundary conditions at its start and its end."""
        return _EXTRAPOLATED, _EXTRAPOLATED

    @property
    def closed(self) -> bool:
        """Whether its end is joined to its start."""
        return type(self.boundaries[0]) is Periodic

    @property
    def entrance(self) -> OnRamp | None:
        """If cars queue to enter, the ramp that feeds its start. Then they leave its end freely."""
        return None

    @cached_property
    def plain(self) -> bool:
        """Whether it is one lane with nothing on it, which every solver can take."""
        left, right = self.boundaries
        fed = self.entrance is not None or left.gives_state or right.gives_state
        return self.lanes == 1 and not self.features and not fed

    def wrap(self, x: Real) -> Real:
        """On a closed road, positions as they lie within one lap."""
        return self.start + (x - self.start) % self.length if self.closed else x

    def nearest(self, x: Real) -> Real:
        """The points of the road that stand for x: wrapped, or else moved to the nearer end."""
        return self.wrap(x) if self.closed else np.clip(x, self.start, self.end)

    def at(self, x: Real, t: float | None = None) -> Coefficients:
        """The lanes, the speed factor and the speed limit at x.

        A zone that holds only for a while counts if it does so at the time `t`.
        """
        x = np.asarray(self.nearest(np.asarray(x, dtype=float)))
        road = Coefficients(*(np.full(x.shape, float(each)) for each in (self.lanes, 1, math.inf)))
        for feature in sorted(self.features, key=lambda feature: feature.extent):
            begins, ends = feature.period
            if feature.period == ALWAYS or (t is not None and begins <= t < ends):
                feature.shape(x, road)
        return road


class _FromZero(Road):
    """A road that starts at x = 0 and may have features."""

    def __post_init__(self) -> None:
        super().__post_init__()
        object.__setattr__(self, "features", _checked_features(self.features, self.length))

    @property
    def start(self) -> float:
        return 0.0

    @property
    def end(self) -> float:
        return self.length


@dataclass(frozen=True)
class Ring(_FromZero):
    """A closed road, 0 ≤ x < length. What leaves at the end comes back at the start.

    It has `lanes` lanes from x = 0 up to the first `Lanes` among its `features`.
    """

    name = "ring"
    title = "Ring"

    length: float = _LENGTH.field()
    lanes: int = LANES.field(kw_only=True)
    features: Sequence[Feature] = field(default=(), kw_only=True)

    @property
    def boundaries(self) -> tuple[Boundary, Boundary]:
        return _PERIODIC, _PERIODIC

    def __repr__(self) -> str:
        more = "" if self.plain else f", lanes={self.lanes}, features={self.features}"
        return f"Ring(length={self.length}{more})"


@dataclass(frozen=True)
class Corridor(_FromZero):
    """A road 0 ≤ x ≤ length, with a queue at its entrance and empty road beyond its exit.

    `demand` is the flow that arrives, over all lanes: a number, or a list of (t, flow) of which
    each holds from its t on. The road starts with `lanes` lanes, and has any number of `features`.
    """

    name = "corridor"
    title = "Corridor"
    scaled: ClassVar = {"length": "length", "demand": "flow"}

    length: float = _LENGTH.field(default=4.0, help="The length of the road.")
    demand: Timed = DEMAND.field()
    lanes: int = LANES.field(help="How many lanes the road has at its entrance.")
    features: Sequence[Feature] = ()

    @property
    def entrance(self) -> OnRamp:
        return OnRamp(0.0, self.demand, priority=1.0)


@dataclass(frozen=True)
class OpenRoad(Road):
    """A stretch from `start` to `end`, with the boundary conditions `left` and `right`.

    By default both are `Extrapolated`: the road is endless, and its traffic goes on beyond them.
    """

    name = "open"
    title = "Open road"
    lanes = 1
    features = ()

    start: float = Number(
        -1.0, "start", "Where traffic enters.", symbol="x₀", span=(-5.0, 0.0),
        at_least=-1e12, at_most=1e12,
    ).field()  # fmt: skip
    end: float = Number(
        1.0, "end", "Where traffic leaves.", symbol="x₁", span=(0.1, 5.0),
        at_least=-1e12, at_most=1e12,
    ).field()  # fmt: skip
    left: Boundary = field(default=_EXTRAPOLATED, kw_only=True)
    right: Boundary = field(default=_EXTRAPOLATED, kw_only=True)

    def __repr__(self) -> str:
        usual = self.left == self.right == _EXTRAPOLATED
        more = "" if usual else f", left={self.left}, right={self.right}"
        return f"OpenRoad(start={self.start}, end={self.end}{more})"

    @property
    def boundaries(self) -> tuple[Boundary, Boundary]:
        return self.left, self.right

    def __post_init__(self) -> None:
        super().__post_init__()
        check_boundaries(self.left, self.right)
        if self.length < 1e-9 * max(1.0, abs(self.start)):
            raise Refusal(
                f"end = {self.end} is not allowed: it must lie beyond start = {self.start}."
            )

    @property
    def length(self) -> float:
        return self.end - self.start


# The roads that every solver takes.
ROADS: dict[str, type[Declared]] = {kind.name: kind for kind in (Ring, OpenRoad)}


def checked_road(road: object) -> Road:
    if not isinstance(road, Ring | OpenRoad | Corridor):
        raise Refusal(
            f"road = {quoted(road)} is not allowed: use Ring(length), OpenRoad(start, end) or "
            "Corridor(length, demand)."
        )
    return road


def plain_road(road: object, solver: str) -> Road:
    """The road, for a solver that knows nothing of entrances, lanes and features."""
    road = checked_road(road)
    if not road.plain:
        raise Refusal(
            f"road = {quoted(road)} is not allowed: {solver} cannot take an entrance, several "
            "lanes or features, or a state given at an end. Use simulate with a fixed grid, such "
            'as scheme="godunov2".'
        )
    return road


def _checked_features(features: object, length: float) -> tuple[Feature, ...]:
    kinds = tuple(FEATURES.values())
    if not (isinstance(features, list | tuple) and all(isinstance(f, kinds) for f in features)):
        raise Refusal(
            f"features = {quoted(features)} is not allowed: it must be a list of "
            f"{', '.join(f'{kind.__name__}(…)' for kind in kinds)}."
        )
    if len(features) > _MOST_FEATURES:
        raise Refusal(f"{len(features):,} features are too many: the limit is {_MOST_FEATURES}.")
    slack = 1e-12 * length  # the end of a taper is a sum, which may be rounded up
    for feature in features:
        if feature.extent[1] > length + slack:
            raise Refusal(
                f"{feature!r} is not allowed: it reaches x = {feature.extent[1]:g}, but the road "
                f"ends at {length:g}. Move it back, or lengthen the road."
            )
        meter = feature.meter if isinstance(feature, OnRamp) else None
        if isinstance(meter, Alinea) and meter.detector > length:
            raise Refusal(
                f"{feature!r} is not allowed: its meter's detector lies beyond the road's end. "
                "Move it back."
            )
    for first, second in combinations(sorted(features, key=lambda each: each.extent), 2):
        overlap = second.extent[0] < first.extent[1] - slack or first.extent[0] == second.extent[0]
        if first.name == second.name and overlap and first.coincides(second):
            raise Refusal(
                f"{second!r} is not allowed: it overlaps {first!r}. Move or remove one of them."
            )
    return tuple(features)
