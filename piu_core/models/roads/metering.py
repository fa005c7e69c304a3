"""A ramp meter that answers the traffic."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from ...errors import Refusal
from ...parameters import Declared, Number
from .schedule import Schedule

_AMOUNT = Number(0.0, "", "", at_least=0.0, at_most=1e12)


@dataclass(frozen=True)
class Alinea(Declared):
    """The ALINEA law of Papageorgiou, Hadj-Salem and Blosseville, as the `meter` of an `OnRamp`.

    At each multiple of `interval` the rate changes by gain·(target − occupancy), and is kept from
    `least` to `most`. The occupancy is the mean ρ/ρ_max at x = `detector` since the last change.
    The rate starts at `most`, or where it was in the run that this one goes on from.
    """

    name = "alinea"
    title = "ALINEA"

    detector: float = _AMOUNT.field(label="detector", help="Where the occupancy is measured.")
    target: float = Number(
        0.2, "target occupancy",
        "The meter holds the detector at this share of the jam density. Choose a little less than "
        "that at capacity.",
        above=0.0, at_most=1.0,
    ).field()  # fmt: skip
    gain: float = _AMOUNT.field(
        default=0.5, label="gain", help="How far the rate moves for each unit of occupancy missed."
    )
    interval: float = Number(
        1.0, "interval", "The time between two changes of the rate.", above=0.0, at_most=1e12
    ).field()
    least: float = _AMOUNT.field(label="least rate", help="The meter never lets in less.")
    most: float = _AMOUNT.field(default=0.25, label="most rate", help="It never lets in more.")

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.most < self.least:
            raise Refusal(f"most = {self.most} is not allowed: it is below least = {self.least}.")


@dataclass(frozen=True, kw_only=True)
class Meter(Schedule):
    """A schedule, or a law with feedback."""

    def check(self, name: str, value: Any) -> Any:
        return value if isinstance(value, Alinea) else super().check(name, value)
