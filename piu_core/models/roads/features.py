"""What a road can have on it. A feature is one class, which describes itself to the solvers."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise
from typing import ClassVar, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...arrays import Array, Real
from ...errors import Refusal
from ...parameters import Declared, Number, quoted
from .metering import Alinea, Meter
from .schedule import ALWAYS, Period, Schedule, Timed, Times, changes, checked_period, level_at

FEATURES: dict[str, type[Feature]] = {}

MOST_SWITCHES = 200_000

LANES = Number(
    1, "lanes", "How many lanes the road has.", symbol="I", span=(1, 4), step=1, integer=True,
    at_least=1, at_most=100,
)  # fmt: skip
DEMAND = Schedule(
    0.0, "demand", "The flow that arrives, over all lanes. Cars that cannot enter wait in a queue.",
    symbol="D", span=(0.0, 1.0), step=0.005, at_least=0.0, at_most=1e12,
)  # fmt: skip
_PLACE = Number(
    0.5, "position", "Where along the road it is.", symbol="x", span=(0.0, 4.0), at_least=0.0,
    at_most=1e12,
)  # fmt: skip
_PHASE = Number(1.0, "", "", span=(0.0, 5.0), at_least=0.0, at_most=1e12)


class Coefficients(NamedTuple):
    """The road at some positions. Cars drive at min(limit, factor·(ω − p))."""

    lanes: Array
    factor: Array
    limit: Array  # ∞ where there is none


class Controls(NamedTuple):
    """What holds at one point of the road, at some times."""

    open_lanes: Array  # to the cars from behind: ∞ if all are, and 0 at a red light
    leaving: Array  # the share of those that turn off
    demand: Array  # the flow that arrives to join
    meter: Array  # the most that may join
    priority: Array  # the share of the supply that those who join can claim


@dataclass(frozen=True)
class Feature(Declared):
    """Something on a road. It may `shape` the road's coefficients, and `control` one point."""

    scaled: ClassVar[dict[str, str]] = {}  # each dimensional field's name in `Scales`

    def __init_subclass__(cls) -> None:
        if "name" in vars(cls):
            FEATURES[cls.name] = cls

    @property
    def extent(self) -> tuple[float, float]:
        """Where it begins and ends."""
        raise NotImplementedError

    @property
    def edges(self) -> tuple[float, ...]:
        """Where traffic meets it abruptly."""
        return tuple(dict.fromkeys(self.extent))

    @property
    def period(self) -> Period:
        """From when until when it is there."""
        return getattr(self, "during", None) or ALWAYS

    def coincides(self, other: Feature) -> bool:
        """Whether the two are ever there at once."""
        return max(self.period[0], other.period[0]) < min(self.period[1], other.period[1])

    def shape(self, x: Array, road: Coefficients) -> None:
        """Change the coefficients at x, which the features behind it have already shaped."""

    def moments(self, t_end: float) -> Array:
        """The times at which it changes."""
        return np.array(self.period)

    def control(self, t: Array, point: Controls) -> None:
        """Change what holds at its first edge, at the times t."""


@dataclass(frozen=True)
class Point(Feature):
    """A feature at one point, with road on both sides."""

    at: float = _PLACE.field()

    @property
    def extent(self) -> tuple[float, float]:
        return self.at, self.at


@dataclass(frozen=True)
class Zone(Feature):
    """A feature on start ≤ x < end. It is there `during` (from, until), or else always."""

    start: float = _PLACE.field(default=0.4, label="start", help="Where it begins.", symbol="x₀")
    end: float = _PLACE.field(default=0.6, label="end", help="Where it ends.", symbol="x₁")
    during: Period | None = field(default=None, kw_only=True)

    def __post_init__(self) -> None:
        super().__post_init__()
        object.__setattr__(self, "during", checked_period(self.during))
        if self.end <= self.start:
            raise Refusal(
                f"end = {self.end} is not allowed: it must lie beyond start = {self.start}."
            )

    @property
    def extent(self) -> tuple[float, float]:
        return self.start, self.end

    def _covers(self, x: Array) -> NDArray[np.bool_]:
        return (x >= self.start) & (x < self.end)


@dataclass(frozen=True)
class Lanes(Feature):
    """From `at` on the road has this many `lanes`: at once, or after a `taper` of that length."""

    name = "lanes"
    title = "Lane change"
    scaled: ClassVar = {"at": "length", "taper": "length"}

    at: float = _PLACE.field()
    lanes: int = LANES.field(label="lanes after", help="The lanes from here on.")
    taper: float = Number(
        0.0, "taper", "The length over which the lanes change. 0 is a sharp step.", symbol="ℓ",
        span=(0.0, 1.0), at_least=0.0, at_most=1e12,
    ).field()  # fmt: skip

    @property
    def extent(self) -> tuple[float, float]:
        return self.at, self.at + self.taper

    @property
    def edges(self) -> tuple[float, ...]:
        return () if self.taper else (self.at,)

    def shape(self, x: Array, road: Coefficients) -> None:
        done = np.clip(x - self.at, 0, self.taper) / self.taper if self.taper else x >= self.at
        road.lanes[...] += done * (self.lanes - road.lanes)


@dataclass(frozen=True)
class SlowZone(Zone):
    """A hill, or rain: at any density, cars drive at `factor` times their speed elsewhere."""

    name = "slow-zone"
    title = "Slow zone"
    scaled: ClassVar = {"start": "length", "end": "length"}

    factor: float = Number(
        0.6, "speed kept",
        "On a hill or in rain every speed, and so the capacity, is this share of the usual.",
        symbol="φ", span=(0.1, 1.0), at_least=1e-6, at_most=1.0,
    ).field()  # fmt: skip

    def shape(self, x: Array, road: Coefficients) -> None:
        road.factor[self._covers(x)] = self.factor


@dataclass(frozen=True)
class SpeedLimit(Zone):
    """No car is faster than `speed`. That costs capacity only below the speed at capacity."""

    name = "speed-limit"
    title = "Speed limit"
    scaled: ClassVar = {"start": "length", "end": "length", "speed": "speed"}

    speed: float = Number(
        0.5, "limit", "No car is faster here. That costs capacity only if the limit is low.",
        symbol="v_max", span=(0.05, 1.0), at_least=1e-9, at_most=1e12,
    ).field()  # fmt: skip

    def shape(self, x: Array, road: Coefficients) -> None:
        road.limit[self._covers(x)] = self.speed


@dataclass(frozen=True)
class Signal(Point):
    """A traffic light. It turns `red` at t = `offset`, then `green`, in a cycle without end.

    At each time in `switches` the other colour begins, and the cycle goes on from there.
    """

    name = "signal"
    title = "Signal"
    scaled: ClassVar = {
        "at": "length",
        "red": "time",
        "green": "time",
        "offset": "time",
        "switches": "time",
    }

    red: float = _PHASE.field(label="red time", help="How long the light stays red.", symbol="r")
    green: float = _PHASE.field(label="green time", help="How long it stays green.", symbol="g")
    offset: float = _PHASE.field(
        default=0.0, label="offset", help="A time at which it turns red.", symbol="t₀",
        at_least=-1e12,
    )  # fmt: skip
    switches: tuple[float, ...] = Times(
        (), "switched at", "When it is switched by hand, to a full phase of the other colour."
    ).field()

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.red == self.green == 0:
            raise Refusal("red = 0 is not allowed with green = 0: one of them must be above 0.")
        if self.switches and not (self.red and self.green):
            raise Refusal(
                f"switches = {quoted(self.switches)} is not allowed unless both red and green are "
                "above 0."
            )

    @cached_property
    def _offsets(self) -> Array:
        """The offset at first, and after each switch by hand."""
        offsets = [self.offset]
        for t in self.switches:
            was_red = (t - offsets[-1]) % (self.red + self.green) < self.red
            offsets.append(t + self.green if was_red else t)
        return np.array(offsets)

    def is_red(self, t: Real) -> Real:
        since = t - self._offsets[np.searchsorted(self.switches, t, "right")]
        return (since % (self.red + self.green) < self.red) | (self.green == 0)

    def red_phases(self, t_end: float) -> Array:
        """When each red begins and ends, between 0 and `t_end`: shape (phases, 2)."""
        if not (self.red and self.green):
            return np.array([[0.0, t_end]] if self.red else []).reshape(-1, 2)
        cycle, phases = self.red + self.green, []
        if 2 * t_end > MOST_SWITCHES * cycle:
            raise Refusal(
                f"{self!r} is not allowed with t_end = {t_end:g}: it may switch at most "
                f"{MOST_SWITCHES:,} times. Lengthen its phases or shorten the run."
            )
        spells = pairwise(np.minimum([0.0, *self.switches, t_end], t_end))
        for offset, (start, end) in zip(self._offsets, spells, strict=True):
            cycles = np.arange((start - offset) // cycle, (end - offset) // cycle + 1)
            phases.append(np.clip((offset + cycle * cycles)[:, None] + [0.0, self.red], start, end))
        reds = np.concatenate(phases)
        return reds[reds[:, 1] - reds[:, 0] > 1e-12 * self.red]

    def moments(self, t_end: float) -> Array:
        return self.red_phases(t_end).ravel()

    def control(self, t: Array, point: Controls) -> None:
        point.open_lanes[self.is_red(t)] = 0.0


@dataclass(frozen=True)
class Blockage(Point):
    """An incident that leaves only `open_lanes` open, `during` (from, until) or else always.

    What passes is at most the capacity of those lanes. They may be a fraction, since the lanes
    beside an incident carry less than usual.
    """

    name = "blockage"
    title = "Blockage"
    scaled: ClassVar = {"at": "length"}

    open_lanes: float = Number(
        1.0, "open lanes", "The lanes that stay open. A fraction allows for drivers who slow down.",
        span=(0.0, 3.0), step=0.1, at_least=0.0, at_most=100.0,
    ).field()  # fmt: skip
    during: Period | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        object.__setattr__(self, "during", checked_period(self.during))

    def control(self, t: Array, point: Controls) -> None:
        blocked = (t >= self.period[0]) & (t < self.period[1])
        point.open_lanes[blocked] = np.minimum(point.open_lanes[blocked], self.open_lanes)


@dataclass(frozen=True)
class OnRamp(Point):
    """Cars join at the rate `demand`, and wait in a queue if there is no room.

    When both streams are queued the ramp gets its `priority` share of what can pass. A `meter` lets
    in at most that flow. Both flows may be lists of (t, flow), each holding from its t on. The
    meter may also be `Alinea`, which answers a detector.
    """

    name = "on-ramp"
    title = "On-ramp"
    scaled: ClassVar = {"at": "length", "demand": "flow", "meter": "flow"}

    demand: Timed = DEMAND.field(
        default=0.05, span=(0.0, 0.3), label="ramp demand", help="The cars that arrive at the ramp."
    )
    priority: float = Number(
        0.5, "priority", "The ramp's share of the flow when both it and the road are queued.",
        symbol="β", at_least=0.0, at_most=1.0,
    ).field()  # fmt: skip
    meter: Timed | Alinea | None = Meter(**vars(DEMAND)).field(
        default=None, span=(0.0, 0.3), label="meter rate", symbol="M",
        help="The light lets in at most this flow.",
    )  # fmt: skip

    def moments(self, t_end: float) -> Array:
        if not isinstance(self.meter, Alinea):
            return np.append(changes(self.demand), changes(self.meter))
        if t_end > MOST_SWITCHES * self.meter.interval:
            raise Refusal(
                f"{self.meter!r} is not allowed with t_end = {t_end:g}: it may change its rate at "
                f"most {MOST_SWITCHES:,} times. Lengthen its interval or shorten the run."
            )
        updates = self.meter.interval * np.arange(1, t_end // self.meter.interval + 1)
        return np.append(changes(self.demand), updates)

    def control(self, t: Array, point: Controls) -> None:
        meter = self.meter.most if isinstance(self.meter, Alinea) else self.meter
        point.demand[:] = level_at(self.demand, t, 0.0)
        point.meter[:] = level_at(meter, t, math.inf)
        point.priority[:] = self.priority


@dataclass(frozen=True)
class OffRamp(Point):
    """A `share` of the cars turns off. They wait their turn, so a jam beyond it holds them too."""

    name = "off-ramp"
    title = "Off-ramp"
    scaled: ClassVar = {"at": "length"}

    share: float = Number(
        0.2, "share leaving", "The share of the passing cars that turns off.", symbol="s",
        at_least=0.0, at_most=1.0,
    ).field()  # fmt: skip

    def control(self, t: Array, point: Controls) -> None:
        point.leaving[:] = self.share
