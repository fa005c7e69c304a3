"""The library's road features as the page keeps them: in metres, seconds, km/h and veh/h.

What a feature is, and what its settings mean, is declared in `models/roads/features.py`. Here it
gets its name in links, its defaults and spans in real units, and any settings of the page's own.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import Any, ClassVar, NamedTuple, Self

from ...errors import Refusal
from ...models.roads import features
from ...models.roads.metering import Alinea
from ...models.roads.schedule import Timed
from ...parameters import Declared, Flag, Number, Text, declared_by, quoted
from ...scales import Scales, Sentence

FIXTURES: dict[str, type[Fixture]] = {}

LONGEST_ROAD, LONGEST_RUN, MOST_SWITCHES = 20_000.0, 7200.0, 20

METRES = Number(0.0, "", "", unit="m", step=10.0, at_least=0.0, at_most=LONGEST_ROAD)
SECONDS = Number(0.0, "", "", unit="s", step=1.0, at_least=0.0, at_most=LONGEST_RUN)
FLOW = Number(
    0.0, "", "", unit="veh/h", span=(0.0, 2000.0), step=10.0, at_least=0.0, at_most=30_000.0
)
LANES = Number(2, "lanes", "", span=(1, 4), step=1, integer=True, at_least=1, at_most=6)
_SHARE = Number(50.0, "", "", unit="%", span=(0.0, 100.0), step=1.0, at_least=0.0, at_most=100.0)
_SPEED = Number(0.0, "", "", unit="km/h", span=(10.0, 130.0), step=5.0, at_least=1.0, at_most=300.0)
_BUNCH = 30  # seconds of a bunch, and of the lull after it
_LEAST_RATE, _MOST_RATE = 200.0, 1800.0  # veh/h, of a meter with feedback
_BEGINS = replace(
    SECONDS,
    default=60.0,
    label="begins",
    help="When it begins to act.",
    span=(0.0, 1800.0),
    step=10.0,
)
_LASTS = replace(
    _BEGINS, default=120.0, label="lasts", help="For how long it acts.", span=(10.0, 3600.0),
    at_least=1.0,
)  # fmt: skip


class Rush(NamedTuple):
    """When the extra cars come, in a run of this `duration`. All are in seconds."""

    start: float
    end: float
    duration: float

    def demand(self, usual: float, extra: float, scales: Scales, swing: float = 0.0) -> Timed:
        """From veh/h, the library's demand. It is higher and lower in turn by the share `swing`."""
        if not (extra or swing):
            return usual / scales.flow.factor
        turns = range(0, math.ceil(self.duration) + _BUNCH, _BUNCH) if swing else [0]

        def flow(t: float) -> float:
            mean = usual + extra * (self.start <= t < self.end)
            return mean * (1 - swing if t // _BUNCH % 2 else 1 + swing) / scales.flow.factor

        changes = sorted({*turns, self.start, self.end})
        return tuple((t / scales.time.factor, flow(t)) for t in changes)


class Surroundings(NamedTuple):
    """What a feature needs of the rest of the page. The detector is in metres and seconds."""

    scales: Scales
    rush: Rush
    detector: float
    interval: float


def _setting(kind: type[features.Feature], name: str, unit: Number, **changes: Any) -> Any:
    """A feature's own setting, with its label and help, in this unit."""
    declared = declared_by(kind)[name]
    return unit.field(label=declared.label, help=declared.help, **changes)


@dataclass(frozen=True)
class Fixture(Declared):
    """A feature of this `kind`."""

    kind: ClassVar[type[features.Feature]]

    at: float = _setting(features.Point, "at", METRES, default=500.0)

    def __init_subclass__(cls) -> None:
        if "name" in vars(cls):
            FIXTURES[cls.name], cls.title = cls, vars(cls).get("title", cls.kind.title)

    @property
    def end(self) -> float:
        return self.at

    @property
    def cycle(self) -> float:
        """The seconds after which it repeats itself, or 0 if it never changes."""
        return 0.0

    def caption(self, system: Scales) -> str:
        """A word or two to show on the road, in place of its title."""
        return ""

    def uses(self, field: str) -> bool:
        return True

    def feature(self, around: Surroundings) -> Any:
        """The feature in the model's numbers."""
        scales = around.scales

        def converted(name: str, value: Any) -> Any:
            if name in self.kind.scaled:
                return value / getattr(scales, self.kind.scaled[name]).factor
            return value / 100 if getattr(self.declared()[name], "unit", "") == "%" else value

        own, given = (
            self._own_settings(around),
            {**self.values(), "start": self.at, "end": self.end},
        )
        names = (name for name in declared_by(self.kind) if name not in own)
        return self.kind(**own, **{name: converted(name, given[name]) for name in names})

    def _own_settings(self, around: Surroundings) -> dict[str, Any]:
        """Those of the feature that follow from settings of the page's own."""
        return {}


@dataclass(frozen=True)
class LaneChange(Fixture):
    name, kind = "lanes", features.Lanes
    title = "Lane drop"

    lanes: int = _setting(kind, "lanes", LANES, default=1)
    taper: float = _setting(kind, "taper", METRES, span=(0.0, 500.0), step=50.0)

    @property
    def end(self) -> float:
        return self.at + self.taper

    def caption(self, system: Scales) -> str:
        return f"{self.lanes} lane{'s' * (self.lanes > 1)}"


def _during(begins: float, lasts: float, scales: Scales) -> dict[str, Any]:
    return {"during": (begins / scales.time.factor, (begins + lasts) / scales.time.factor)}


@dataclass(frozen=True)
class Blockage(Fixture):
    name, kind = "block", features.Blockage

    open_lanes: float = declared_by(kind)["open_lanes"].field(at_most=6.0)
    begins: float = _BEGINS.field()
    lasts: float = _LASTS.field()

    def caption(self, system: Scales) -> str:
        lanes = f"{self.open_lanes:.3g} lane{'s' * (self.open_lanes != 1)}"
        return f"Blockage: {lanes} open" if self.open_lanes else "Blockage: closed"

    def _own_settings(self, around: Surroundings) -> dict[str, Any]:
        return _during(self.begins, self.lasts, around.scales)


@dataclass(frozen=True)
class Stretch(Fixture):
    length: float = METRES.field(
        default=300.0, label="length", help="How far it reaches.", span=(50.0, 1500.0), at_least=1.0
    )
    timed: bool = Flag(
        False, "Only for a while", "The time that it costs then counts as delay."
    ).field(kw_only=True)
    begins: float = _BEGINS.field(kw_only=True)
    lasts: float = _LASTS.field(kw_only=True)

    @property
    def end(self) -> float:
        return self.at + self.length

    def uses(self, field: str) -> bool:
        return self.timed or field not in ("begins", "lasts")

    def _own_settings(self, around: Surroundings) -> dict[str, Any]:
        return _during(self.begins, self.lasts, around.scales) if self.timed else {}


@dataclass(frozen=True)
class SlowZone(Stretch):
    name, kind = "slow", features.SlowZone

    factor: float = _setting(kind, "factor", _SHARE, default=70.0, span=(10.0, 100.0), at_least=1.0)

    def caption(self, system: Scales) -> str:
        return f"Slow: {self.factor:.3g}%"


@dataclass(frozen=True)
class SpeedLimit(Stretch):
    name, kind = "limit", features.SpeedLimit

    speed: float = _setting(kind, "speed", _SPEED, default=30.0)

    def caption(self, system: Scales) -> str:
        return system.speed.text(self.speed)


@dataclass(frozen=True, kw_only=True)
class _Times(Text):
    def check(self, name: str, value: Any) -> Any:
        text = super().check(name, value)
        try:
            times = _times(text)
        except ValueError:
            times = [math.nan]
        if len(times) > MOST_SWITCHES or not all(0 <= t <= LONGEST_RUN for t in times):
            raise Refusal(
                f"{name} = {quoted(text)} is not allowed: it must list at most {MOST_SWITCHES} "
                f"times from 0 to {LONGEST_RUN:,.0f} s, such as 40, 95.5."
            )
        return text


def _times(text: str) -> list[float]:
    return sorted({float(word) for word in text.replace(",", " ").split()})


@dataclass(frozen=True)
class Signal(Fixture):
    name, kind = "signal", features.Signal

    red: float = _setting(kind, "red", SECONDS, default=30.0, span=(0.0, 120.0))
    green: float = _setting(kind, "green", SECONDS, default=30.0, span=(5.0, 120.0), at_least=2.0)
    offset: float = _setting(kind, "offset", SECONDS, span=(0.0, 120.0))
    switched: str = _Times(
        "", "Switched by hand at (s)",
        "At each of these times the other colour begins. Empty the box to undo them all.",
        longest=200,
    ).field()  # fmt: skip

    @property
    def cycle(self) -> float:
        return self.red + self.green if self.red else 0.0

    def uses(self, field: str) -> bool:
        return field != "switched" or bool(self.switched)

    def switched_at(self, t: float) -> Self:
        """Any later switches belonged to a future that no longer happens."""
        times = (*(earlier for earlier in _times(self.switched) if earlier < t), t)
        return self.replace(switched=", ".join(f"{each:g}" for each in times))

    def _own_settings(self, around: Surroundings) -> dict[str, Any]:
        if self.switched.strip() and not self.red:
            raise Refusal(Sentence(
                "The signal at {x:,.0f} has no red time, so it cannot be switched. Give it one, or "
                "empty its list of switches.",
                x=self.at,
            ))  # fmt: skip
        return {"switches": tuple(t / around.scales.time.factor for t in _times(self.switched))}


@dataclass(frozen=True)
class OnRamp(Fixture):
    name, kind = "onramp", features.OnRamp

    demand: float = _setting(kind, "demand", FLOW, default=500.0)
    rush: float = FLOW.field(
        label="ramp's rush", help="So many more arrive at the ramp during the rush."
    )
    bunching: float = _SHARE.field(
        default=0.0, label="bunching",
        help="The ramp's demand is this much higher for 30 s, and then this much lower for 30 s.",
    )  # fmt: skip
    priority: float = _setting(kind, "priority", _SHARE, default=30.0)
    metered: bool = Flag(False, "Ramp meter", "A light on the ramp holds cars back.").field()
    meter: float = _setting(kind, "meter", FLOW, default=400.0)
    feedback: bool = Flag(
        False, "ALINEA feedback",
        "After each of the detector's intervals, the meter's rate moves so as to bring the "
        f"occupancy there to its target, from {_LEAST_RATE:,.0f} to {_MOST_RATE:,.0f} veh/h.",
    ).field()  # fmt: skip
    target: float = _SHARE.field(
        default=20.0, label="target occupancy", help=declared_by(Alinea)["target"].help,
        span=(5.0, 50.0), step=0.5, at_least=0.1,
    )  # fmt: skip
    gain: float = FLOW.field(
        default=70.0, label="gain", span=(0.0, 200.0), step=5.0,
        help="How far the rate moves for each point of occupancy missed.",
    )  # fmt: skip

    @property
    def has_feedback(self) -> bool:
        return self.metered and self.feedback

    @property
    def cycle(self) -> float:
        return 2.0 * _BUNCH if self.bunching else 0.0

    def uses(self, field: str) -> bool:
        if field in ("target", "gain"):
            return self.has_feedback
        if field == "meter":
            return self.metered and not self.feedback
        return field != "feedback" or self.metered

    def _own_settings(self, around: Surroundings) -> dict[str, Any]:
        scales, per_hour = around.scales, around.scales.flow.factor
        demand = around.rush.demand(self.demand, self.rush, scales, self.bunching / 100)
        if not self.has_feedback:
            return {"demand": demand} if self.metered else {"demand": demand, "meter": None}
        meter = Alinea(
            detector=around.detector, target=self.target / 100, gain=100 * self.gain / per_hour,
            interval=around.interval / scales.time.factor,
            least=_LEAST_RATE / per_hour, most=_MOST_RATE / per_hour,
        )  # fmt: skip
        return {"demand": demand, "meter": meter}


@dataclass(frozen=True)
class OffRamp(Fixture):
    name, kind = "offramp", features.OffRamp

    share: float = _setting(kind, "share", _SHARE, default=20.0)

    def caption(self, system: Scales) -> str:
        return f"Exit: {self.share:.3g}%"
