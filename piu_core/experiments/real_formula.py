"""Recognise a formula that is written in real units, such as V = 80*(1 - rho/120)."""

from __future__ import annotations

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ..arrays import Real
from ..models.closures import Closure
from ..models.closures.formula import Formula

SLOWEST_REAL_SPEED = 10.0  # a dimensionless closure has speeds near 1
_DENSITIES = np.geomspace(2.0, 2000.0, 200)


class Stated(NamedTuple):
    """The free speed and the jam density in a formula's own numbers.

    Each is None if the formula is dimensionless in it, and ∞ if it has none, as Greenberg's has no
    free speed and Underwood's no jam density.
    """

    speed: float | None = None
    density: float | None = None


@lru_cache(maxsize=64)
def stated_by(closure: Closure) -> Stated:
    if not isinstance(closure, Formula) or closure.defines_R or closure.lacks_density:
        return Stated()
    bare = closure.replace(omega0=1.0, rho_max=1.0)
    empty, nearly_empty, light, beyond = bare.V(np.array([1e-12, 1e-9, 0.2, 2.0]))
    if not (empty >= SLOWEST_REAL_SPEED and light >= SLOWEST_REAL_SPEED):
        return Stated()
    speed = _tidy(empty) if math.isclose(empty, nearly_empty, rel_tol=1e-4) else math.inf
    return Stated(speed, _standstill(bare) if light >= beyond > light / 2 else None)


def _standstill(closure: Closure) -> float:
    """The density at which V reaches 0, whether it then turns negative, rises or is undefined."""

    def falling(rho: Real) -> Real:
        here, next_to_it = closure.V(rho), closure.V(rho * (1 + 1e-9))
        return (here > 0) & (next_to_it <= here)

    end = int(np.argmin(falling(_DENSITIES)))
    if not end:
        return math.inf
    lo, hi = _DENSITIES[end - 1 : end + 1]
    for _ in range(30):
        middle = (lo + hi) / 2
        lo, hi = (middle, hi) if falling(middle) else (lo, middle)
    top, halfway, last = closure.V(np.array([2.0, lo / 2, lo]))
    return _tidy(hi) if last < 1e-3 * top < halfway else math.inf  # not where it only underflows


def _tidy(value: float) -> float:
    return float(f"{value:.7g}")
