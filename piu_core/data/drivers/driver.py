"""One follower, fitted."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from ...models.closures import Closure
from ..units import Units
from .models import pressure_exponent
from .reaction import Reaction
from .uncertainty import Interval


@dataclass(frozen=True, eq=False)
class Match:
    """A model's parameters, and its errors behind the measured leader, in m and m/s.

    The held-out errors are those of a second fit, which has not seen the last 30% of the record,
    on that part. An error is infinite where the modelled car does not get to the end.
    """

    values: Mapping[str, float]
    spacing_rmse: float
    speed_rmse: float
    held_out_spacing_rmse: float
    held_out_speed_rmse: float
    least_speed: float = field(default=0.0, kw_only=True)  # of the modelled car


@dataclass(frozen=True, eq=False)
class Driver(Match):
    """A PIU driver in s, m and m/s, with the `idm` driver that fits the same record best.

    `intervals` has a 95% interval for each of the `values`. `reaction` holds the two sensitivities
    at the driver's mean speed, and `reactions` those from the slowest speed seen to the fastest.
    `closure` has ω0 = ρ_max = 1, and `units` scale it.
    """

    name: str
    seconds: float
    closure: Closure
    intervals: Mapping[str, Interval]
    reaction: Reaction
    reactions: tuple[Reaction, ...]
    idm: Match

    @property
    def gamma(self) -> float:
        """γ; or if the closure fixes P, its ρP′/P at the driver's usual spacing."""
        return float(
            pressure_exponent(self.closure, self.values, np.float64(self.reaction.spacing))
        )

    @property
    def eps(self) -> float:
        return self.values["eps"]

    @property
    def free_speed(self) -> float:
        return self.values["free_speed"]

    @property
    def jam_spacing(self) -> float:
        return self.values["jam_spacing"]

    @property
    def units(self) -> Units:
        return Units(3.6 * self.free_speed, 1000 / self.jam_spacing, known=True)

    @property
    def undetermined(self) -> tuple[str, ...]:
        """The names of the `values` that the record does not determine."""
        return tuple(name for name, each in self.intervals.items() if not each.determined)

    @property
    def pulled(self) -> tuple[str, ...]:
        """The names of the `values` that were pulled far towards typical ones."""
        return tuple(name for name, each in self.intervals.items() if each.pulled)

    @property
    def amplifies(self) -> bool:
        """Whether a small wave grows as it passes this driver, at the mean speed."""
        return self.reaction.amplifies
