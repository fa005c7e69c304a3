"""Where a pressure grows without bound: a jam density that no traffic can pass."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from ...arrays import Array
from ..expression.jet import Jet

_SEARCHED = np.concatenate([np.linspace(0.01, 4, 400, endpoint=False), np.geomspace(4, 1e3, 100)])
_SHARES = np.linspace(0, 1, 513)


@np.errstate(all="ignore")
def pole_of(jet_at: Callable[[Array], Jet], rho_max: float) -> float:
    """The density just below the first pole of a rising P, or ∞ if it has none."""

    def rises(rho: Array) -> np.ndarray:
        P = jet_at(rho).plain()
        values = P.f + np.zeros_like(rho)
        # Beyond a pole it may be positive and rising again, but it starts from lower down.
        return (
            np.isfinite(values) & (P.d >= 0) & (values >= np.fmax.accumulate(values) * (1 - 1e-9))
        )

    rho = _SEARCHED * rho_max
    for _ in range(5):
        sound = rises(rho)
        end = int(np.argmin(sound))
        if sound[end] or not end:
            break
        last, rho = rho[end - 1], rho[end - 1] + (rho[end] - rho[end - 1]) * _SHARES
    else:
        near, far = jet_at(last * np.array([1.0, 1 - 1e-6])).plain().f
        if near > 1.5 * far > 0:  # unlike a P that only ends, falls or overflows there
            return float(last)
    return math.inf
