"""The ground of the Waves page's fundamental diagram: the equilibrium curve over the regimes."""

from __future__ import annotations

from functools import lru_cache

import numpy as np

from piu_core import Closure, Verdict
from piu_core.analysis.stability.sign_table import regimes_and_verdicts
from piu_core.arrays import Array
from piu_core.scales import Scales

_COLUMNS = 600  # of a plot as wide as the screen, each is two pixels


@lru_cache(maxsize=64)
def ground(
    closure: Closure, gamma: float, relaxes: bool, lo: float, hi: float, scales: Scales
) -> tuple[dict[str, Array], dict[str, Array], dict[float, str]]:
    """The curve, the `Bands`, and by density a word for each stretch that has room for it.

    A sign table would find the same edges to more digits than can be seen, at ten times the cost.
    """
    rho = np.linspace(max(lo, 0.0), hi, 151)
    curve = {"x": scales.density(rho), "y": scales.flow(closure.flux(rho, gamma))}
    if not relaxes:  # then no density is unstable
        return curve, dict.fromkeys(("lo", "hi", "regime"), np.empty(0)), {}
    edges = np.linspace(min(rho[0], closure.rho_max), min(hi, closure.rho_max), _COLUMNS + 1)
    middles = (edges[1:] + edges[:-1]) / 2
    regimes, verdicts = regimes_and_verdicts(closure, gamma, "γ", [gamma], middles)[:, 0]
    edges = scales.density(edges)
    start, end = _runs(regimes)
    bands = {"lo": edges[start], "hi": edges[end], "regime": regimes[start].astype(float)}
    names = {
        float(edges[start] + edges[end]) / 2: str(Verdict(verdicts[start]))
        for start, end in zip(*_runs(verdicts), strict=True)
        if edges[end] - edges[start] > 0.22 * scales.density(hi - lo)
    }
    return curve, bands, names


def _runs(values: Array) -> tuple[Array, Array]:
    """Where each run of equal values starts, and where the next does."""
    changes = np.flatnonzero(values[1:] != values[:-1]) + 1
    return np.append(0, changes), np.append(changes, values.size)
