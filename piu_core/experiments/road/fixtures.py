"""The library's road features as the page keeps them: in metres, seconds, km/h and veh/h."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any, NamedTuple, Self

from ...errors import Refusal
from ...models.roads import features
from ...models.roads.schedule import Timed
from ...parameters import Declared, Flag, Number, Text, quoted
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
_BUNCH = 30  # seconds of a bunch, and of the lull after it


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


@dataclass(frozen=True)
class Fixture(Declared):
    """A length of 1 in the model is a metre, so positions need no scaling."""

    at: float = METRES.field(default=500.0, label="position", help="Where along the road it is.")

    def __init_subclass__(cls) -> None:
        if "name" in vars(cls):
            FIXTURES[cls.name] = cls

    @property
    def end(self) -> float:
        return self.at

    def caption(self, system: Scales) -> str:
        """A word or two to show on the road, in place of its title."""
        return ""

    def uses(self, field: str) -> bool:
        return True

    def feature(self, scales: Scales, rush: Rush) -> features.Feature:
        raise NotImplementedError


@dataclass(frozen=True)
class LaneChange(Fixture):
    name = "lanes"
    title = "Lane change"

    lanes: int = LANES.field(default=1, label="lanes after", help="The lanes from here on.")
    taper: float = METRES.field(
        label="taper", span=(0.0, 500.0), step=50.0,
        help="The length over which the lanes change. 0 is a sharp step.",
    )  # fmt: skip

    @property
    def end(self) -> float:
        return self.at + self.taper

    def caption(self, system: Scales) -> str:
        return f"{self.lanes} lane{'s' * (self.lanes > 1)}"

    def feature(self, scales: Scales, rush: Rush) -> features.Feature:
        return features.Lanes(self.at, self.lanes, self.taper)


@dataclass(frozen=True)
class Zone(Fixture):
    length: float = METRES.field(
        default=300.0, label="length", help="How far it reaches.", span=(50.0, 1500.0), at_least=1.0
    )

    @property
    def end(self) -> float:
        return self.at + self.length


@dataclass(frozen=True)
class SlowZone(Zone):
    name = "slow"
    title = "Slow zone"

    factor: float = _SHARE.field(
        default=70.0, label="speed kept", span=(10.0, 100.0), at_least=1.0,
        help="On a hill or in rain every speed, and so the capacity, is this share of the usual.",
    )  # fmt: skip

    def caption(self, system: Scales) -> str:
        return f"Slow: {self.factor:.3g}%"

    def feature(self, scales: Scales, rush: Rush) -> features.Feature:
        return features.SlowZone(self.at, self.end, self.factor / 100)


@dataclass(frozen=True)
class SpeedLimit(Zone):
    name = "limit"
    title = "Speed limit"

    speed: float = Number(
        30.0, "limit", "No car is faster here. That costs capacity only if the limit is low.",
        unit="km/h", span=(10.0, 130.0), step=5.0, at_least=1.0, at_most=300.0,
    ).field()  # fmt: skip

    def caption(self, system: Scales) -> str:
        return system.speed.text(self.speed)

    def feature(self, scales: Scales, rush: Rush) -> features.Feature:
        return features.SpeedLimit(self.at, self.end, self.speed / scales.speed.factor)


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
    name = "signal"
    title = "Signal"

    red: float = SECONDS.field(
        default=30.0, label="red time", help="How long the light stays red.", span=(0.0, 120.0)
    )
    green: float = SECONDS.field(
        default=30.0, label="green time", help="How long it stays green.", span=(5.0, 120.0),
        at_least=2.0,
    )  # fmt: skip
    offset: float = SECONDS.field(
        label="offset", help="A time at which it turns red.", span=(0.0, 120.0)
    )
    switched: str = _Times(
        "", "Switched by hand at (s)",
        "At each of these times the other colour begins. Empty the box to undo them all.",
        longest=200,
    ).field()  # fmt: skip

    def uses(self, field: str) -> bool:
        return field != "switched" or bool(self.switched)

    def switched_at(self, t: float) -> Self:
        """Any later switches belonged to a future that no longer happens."""
        times = (*(earlier for earlier in _times(self.switched) if earlier < t), t)
        return self.replace(switched=", ".join(f"{each:g}" for each in times))

    def feature(self, scales: Scales, rush: Rush) -> features.Signal:
        if self.switched.strip() and not self.red:
            raise Refusal(Sentence(
                "The signal at {x:,.0f} has no red time, so it cannot be switched. Give it one, or "
                "empty its list of switches.",
                x=self.at,
            ))  # fmt: skip
        given = self.red, self.green, self.offset, *_times(self.switched)
        red, green, offset, *switches = (t / scales.time.factor for t in given)
        return features.Signal(self.at, red, green, offset, tuple(switches))


@dataclass(frozen=True)
class OnRamp(Fixture):
    name = "onramp"
    title = "On-ramp"

    demand: float = FLOW.field(
        default=500.0, label="ramp demand", help="The cars that arrive at the ramp."
    )
    rush: float = FLOW.field(
        label="ramp's rush", help="So many more arrive at the ramp during the rush."
    )
    bunching: float = _SHARE.field(
        default=0.0, label="bunching",
        help="The ramp's demand is this much higher for 30 s, and then this much lower for 30 s.",
    )  # fmt: skip
    priority: float = _SHARE.field(
        default=30.0, label="priority",
        help="The ramp's share of the flow when both it and the road are queued.",
    )  # fmt: skip
    metered: bool = Flag(False, "Ramp meter", "A light on the ramp holds cars back.").field()
    meter: float = FLOW.field(
        default=400.0, label="meter rate", help="The light lets in at most this flow."
    )

    def uses(self, field: str) -> bool:
        return field != "meter" or self.metered

    def feature(self, scales: Scales, rush: Rush) -> features.Feature:
        meter = self.meter / scales.flow.factor if self.metered else None
        demand = rush.demand(self.demand, self.rush, scales, self.bunching / 100)
        return features.OnRamp(self.at, demand, self.priority / 100, meter)


@dataclass(frozen=True)
class OffRamp(Fixture):
    name = "offramp"
    title = "Off-ramp"

    share: float = _SHARE.field(
        default=20.0, label="share leaving", help="The share of the passing cars that turns off."
    )

    def caption(self, system: Scales) -> str:
        return f"Exit: {self.share:.3g}%"

    def feature(self, scales: Scales, rush: Rush) -> features.Feature:
        return features.OffRamp(self.at, self.share / 100)
