"""The few numbers by which closures are compared."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ...models.capacity import peak_of
from ...models.closures import Closure
from .sign_table import Range, remembered_table, unstable

SHARES = np.linspace(0.0, 1.0, 513)[1:]  # of ρ_max
_STANDING = 1e-3  # of ω0


class Traits(NamedTuple):
    """`jam_wave_speed` is how fast waves run backward in a standing queue; NaN if none stands."""

    free_speed: float
    capacity: float
    critical_density: float
    jam_wave_speed: float
    unstable: list[Range]


def traits_of(closure: Closure, gamma: float, slack: float = 0.0) -> Traits:
    """With a `slack`, the unstable ranges are those of real cars."""
    most = peak_of(lambda rho: closure.speed_with({}, rho, gamma), closure.rho_max * SHARES)
    full = closure.at(closure.rho_max, gamma)
    stands = abs(full.V) <= _STANDING * closure.omega0
    return Traits(
        float(closure.V(0.0, gamma)), most.flow, most.rho, float(full.q) if stands else math.nan,
        unstable(remembered_table(closure, gamma, slack)),
    )  # fmt: skip


@np.errstate(all="ignore")
def fastest_growth(closure: Closure, gamma: float, eps: float, cars: float = math.inf) -> float:
    """The greatest growth rate at any density and wavelength, or 0.

    `cars` is how many a density of 1 puts on a length of 1. In the continuum the shortest waves
    grow fastest, and without bound where drivers barely respond.
    """
    rho = closure.rho_max * SHARES[::2]
    for _ in range(3):
        flow = closure.at(rho, gamma)
        if cars == math.inf:
            rates = np.fmax(flow.mu, -flow.q) / (eps * flow.B)
        else:
            shift = np.expm1(1j * np.geomspace(1e-3, np.pi, 200))[:, None] * (cars * rho)
            rates = np.fmax.reduce(flow.modes(shift, eps)[0].real)
        best = int(np.argmax(np.where(flow.Q >= 0, np.nan_to_num(rates), 0.0)))
        if not rates[best] > 0:
            return 0.0
        if best == 0 and cars == math.inf and rho[0] == closure.rho_max * SHARES[0]:
            light = closure.at(rho[0] / 1000, gamma)
            if not light.mu / (eps * light.B) < 10 * rates[0]:
                return math.inf
        rho = np.linspace(rho[max(best - 1, 0)], rho[min(best + 1, rho.size - 1)], 17)
    return float(rates[best])
