"""Where a closure is unfit to describe traffic."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

import numpy as np

from ...arrays import Array
from ...models.closures import Closure, check_closure
from ...models.expression.kinks import SIDE
from ...models.pressure import POSITIVE_GAMMA
from ...scales import PLAIN, Scales
from .sign_changes import GRID, NOT_REAL, few_sign_changes

Kind = Literal["undefined", "increasing", "above-free-speed", "kink"]

_MOST_EDGES = 500
_POLE = 1e9  # a slope, in units of ω0/ρ, that marks a pole where a sign changes
_SENTENCES = {
    "undefined": "The formula gives no speed {where}: its value there is infinite or not real.",
    "increasing": "Cars go faster as the road fills {where}, so uniform flow is unstable there.",
    "above-free-speed": "Cars beat their free speed ω₀ {where}, which is outside the model.",
    "kink": "V has a kink {where}, where μ jumps from {below:.3g} to {above:.3g}.",
}


@dataclass(frozen=True)
class Fault:
    """Something wrong at the densities from `lo` to `hi`, which are equal for a single point."""

    kind: Kind
    lo: float
    hi: float
    mu: tuple[float, float] = (0.0, 0.0)  # below and above a kink

    @property
    def message(self) -> str:
        return self.worded(PLAIN)

    def worded(self, scales: Scales) -> str:
        """The message, in other units."""
        lo, hi = (f"{scales.density.of(rho):.4g}" for rho in (self.lo, self.hi))
        where = f"at ρ = {lo}" if lo == hi else f"for {lo} < ρ < {hi}"
        below, above = map(scales.speed.of, self.mu)
        return _SENTENCES[self.kind].format(where=where, below=below, above=above)

    def __str__(self) -> str:
        return self.message


def closure_faults(closure: Closure, gamma: float) -> list[Fault]:
    """The faults of a closure between empty road and jam density, in order of density."""
    check_closure(closure)
    gamma, rho_max = POSITIVE_GAMMA.check("gamma", gamma), closure.rho_max

    def sample(r: Array) -> tuple[Array, Array]:
        terms = closure.terms(r * rho_max, gamma)
        values = np.array([terms.Q + 0 * r, terms.q + 0 * r])
        values[:, ~np.isfinite(values[0])] = np.nan
        return values, np.nan_to_num(terms.noise + 0 * r, posinf=0.0)

    with np.errstate(all="ignore"):
        deficit, slope = (
            ([0.0, *(rho_max * edge for edge in edges), rho_max], signs)
            for edges, signs in few_sign_changes(sample, _MOST_EDGES)
        )
        wrong: dict[Kind, tuple[tuple[list[float], list[int]], int]] = {
            "undefined": (deficit, NOT_REAL),
            "above-free-speed": (deficit, -1),
            "increasing": (slope, -1),
        }
        faults = [
            Fault(kind, edges[k], edges[k + 1])
            for kind, ((edges, signs), bad) in wrong.items()
            for k, sign in enumerate(signs)
            if sign == bad
        ]
        for point in (
            *_poles(closure, gamma, [*deficit[0][1:-1], *slope[0][1:-1]]),
            *_kinks(closure, gamma),
        ):
            if not any(_covers(fault, point.lo) for fault in faults):
                faults.append(point)
    return sorted(faults, key=lambda fault: (fault.lo, fault.hi))


def _covers(fault: Fault, rho: float) -> bool:
    return fault.kind == "undefined" and fault.lo * (1 - 1e-6) <= rho <= fault.hi * (1 + 1e-6)


def _poles(closure: Closure, gamma: float, edges: list[float]) -> list[Fault]:
    empty, jam = closure.V(np.array([0.0, closure.rho_max]), gamma)
    # NaN on empty road, as from ρ·ln ρ, is only a limit that the formula cannot take by itself.
    poles = [0.0] * bool(np.isinf(empty)) + [closure.rho_max] * (not np.isfinite(jam))
    if edges:
        terms = closure.terms(np.array(edges), gamma)
        gentle = np.abs(terms.q * np.exp(terms.scale)) < _POLE * closure.omega0
        poles += [edge for edge, fine in zip(edges, gentle, strict=True) if not fine]
    return [Fault("undefined", rho, rho) for rho in poles]


def _kinks(closure: Closure, gamma: float) -> list[Fault]:
    faults = []
    for rho in closure._kinks(GRID * closure.rho_max):
        terms = closure.terms(rho * np.array([1 - SIDE, 1 + SIDE]), gamma)
        below, above = terms.mu * np.exp(terms.scale) + np.zeros(2)
        if abs(above - below) > 1e-6 * closure.omega0:
            faults.append(Fault("kink", rho, rho, (float(below), float(above))))
    return faults
