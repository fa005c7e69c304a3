"""Real units, and the scales that tie a dimensionless closure to them."""

from __future__ import annotations

from dataclasses import dataclass

from ..parameters import Declared, Flag, Number
from ..scales import KM_PER_MILE

# What one of each unit is in km/h, in vehicles per km, and as a share of the time.
SPEED_UNITS = {"km/h": 1.0, "mph": KM_PER_MILE, "m/s": 3.6, "ft/s": 1.09728}
DENSITY_UNITS = {"veh/km": 1.0, "veh/mi": 1 / KM_PER_MILE, "veh/m": 1000.0}
OCCUPANCY_UNITS = {"percent": 0.01, "fraction": 1.0}


@dataclass(frozen=True)
class Units(Declared):
    """What v = 1 and ρ = 1 stand for. Unless `known`, both are in a file's own numbers."""

    free_speed: float = Number(
        1.0, "free speed", "The real speed that v = 1 stands for.",
        span=(30.0, 150.0), step=1.0, above=0.0, unit="km/h",
    ).field()  # fmt: skip
    jam_density: float = Number(
        1.0, "jam density", "The real density, per lane, that ρ = 1 stands for.",
        span=(50.0, 250.0), step=1.0, above=0.0, unit="veh/km",
    ).field()  # fmt: skip
    known: bool = Flag(
        False, "real units", "Whether the scales are in km/h and vehicles per km and lane."
    ).field()

    @property
    def flow(self) -> float:
        """The real flow that ρ·v = 1 stands for."""
        return self.free_speed * self.jam_density

    def label(self, quantity: str) -> str:
        """The unit of "speed", "density" or "flow", for an axis or a table."""
        labels = {"speed": "km/h", "density": "veh/km/lane", "flow": "veh/h/lane"}
        return labels[quantity] if self.known else "file's units"
