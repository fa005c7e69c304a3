"""The steady jams at the probe density, and the region that all jams sweep out."""

from __future__ import annotations

from dataclasses import dataclass
from functools import lru_cache

from ...analysis.jams.jam import NoSingleJam, TravellingJam, travelling_jam
from ...analysis.jams.region import JamRegion, jam_regions
from ...arrays import Array
from ...models.closures import Closure
from ...models.piu import PIU
from ...models.state import State

_LINES = 64


@dataclass(frozen=True, eq=False)
class Jam:
    """What is shown of a `TravellingJam`. Its `states` lie at `x`, from one shock to the next."""

    speed: float
    mass_flux: float
    rho_min: float
    rho_max: float
    v_min: float
    v_max: float
    x: Array
    states: State


def all_jams(model: PIU, rho: float, length: float) -> tuple[TravellingJam, ...]:
    """However many there are of this mean density and length, the weakest first."""
    try:
        return (travelling_jam(model, rho, length),)
    except NoSingleJam as none_or_several:
        return none_or_several.jams


@lru_cache(maxsize=8)
def jams_at(closure: Closure, gamma: float, eps: float, rho: float, length: float) -> list[Jam]:
    """All that there are, the strongest first."""
    return [
        Jam(j.speed, j.mass_flux, j.rho_min, j.rho_max, j.v_min, j.v_max, *j.profile(120))
        for j in reversed(all_jams(PIU(gamma, closure=closure, eps=eps), rho, length))
    ]


@lru_cache(maxsize=16)
def regions_of(closure: Closure, gamma: float) -> tuple[JamRegion, ...]:
    return jam_regions(PIU(gamma, closure=closure, eps=1.0), lines=_LINES)  # any ε gives the same
