"""Where a closure is unfit to describe traffic."""

from __future__ import annotations

from dataclasses import dataclass, field
from itertools import pairwise
from typing import Literal

import numpy as np

from ...arrays import Array
from ...models.closures import Closure, check_closure
from ...models.expression.kinks import SIDE
from ...models.expression.tree import evaluate
from ...scales import PLAIN, Scales
from .sign_changes import GRID, NOT_REAL, few_sign_changes

Kind = Literal[
    "undefined", "increasing", "above-free-speed", "kink",
    "pressure-not-positive", "pressure-not-rising", "contradiction",
]  # fmt: skip

_MOST_EDGES = 500
_POLE = 1e9  # a slope, in units of ω0/ρ, that marks a pole where a sign changes
_SENTENCES = {
    "undefined": "The formula gives no speed {where}: its value there is infinite or not real.",
    "increasing": "Cars go faster as the road fills {where}, so uniform flow is unstable there.",
    "above-free-speed": "Cars beat their free speed ω₀ {where}, which is outside the model.",
    "pressure-not-positive": "P is not positive and finite {where}, which is outside the model.",
    "pressure-not-rising": "P does not rise {where}, so drivers do not brake as the road fills.",
    "contradiction": "R·P is not ω₀ − V {where}. V and P are used; give only two of the three.",
    "kink": "{kinked} has a kink {where}, where μ jumps from {below:.3g} to {above:.3g}.",
}


@dataclass(frozen=True)
class Fault:
    """Something wrong at the densities from `lo` to `hi`, which are equal for a single point."""

    kind: Kind
    lo: float
    hi: float
    mu: tuple[float, float] = (0.0, 0.0)  # below and above a kink
    kinked: str = field(default="V", repr=False)

    @property
    def message(self) -> str:
        return self.worded(PLAIN)

    def worded(self, scales: Scales) -> str:
        """The message, in other units."""
        lo, hi = (f"{scales.density.of(rho):.4g}" for rho in (self.lo, self.hi))
        where = f"at ρ = {lo}" if lo == hi else f"for {lo} < ρ < {hi}"
        below, above = map(scales.speed.of, self.mu)
        return _SENTENCES[self.kind].format(
            where=where, below=below, above=above, kinked=self.kinked
        )

    def __str__(self) -> str:
        return self.message


def closure_faults(closure: Closure, gamma: float | None = None) -> list[Fault]:
    """The faults of a closure between empty road and jam density, in order of density.

    `gamma` is the pressure exponent, which a closure that fixes P does not need.
    """
    check_closure(closure)
    gamma, rho_max = closure.checked_gamma(gamma), closure.rho_max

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
        faults += _of_the_pressure(closure, faults) if closure.fixes_P else []
        for point in (
            *_poles(closure, gamma, [*deficit[0][1:-1], *slope[0][1:-1]]),
            *_kinks(closure, gamma),
        ):
            if not any(_covers(fault, point.lo) for fault in faults):
                faults.append(point)
    return sorted(faults, key=lambda fault: (fault.lo, fault.hi))


def _of_the_pressure(closure: Closure, known: list[Fault]) -> list[Fault]:
    """Where P is unfit, unless the speed's own fault is to blame, and where R contradicts it."""
    definitions, rho_max = closure._definitions, closure.rho_max

    def sample(r: Array) -> tuple[Array, Array]:
        """1 where each is sound, and otherwise −1."""
        rho = r * rho_max
        P, terms = closure.pressure_jet(rho, 1.0), closure.terms(rho, 1.0)
        positive, agrees = (P.f > 0) & np.isfinite(P.f), np.True_
        rising = P.d > 1e-13 * P.f
        if "P" not in definitions.given:  # P = Q/R may be lost to rounding where Q all but is
            faint = np.abs(terms.Q) <= terms.noise
            positive = positive | (faint & (terms.q > 0) & (closure.response(rho, 1.0) > 0))
            rising = rising | faint
        if definitions.gives_V and "P" in definitions.given and definitions.R is not None:
            Q = closure.deficit(rho, 1.0)
            product = evaluate(definitions.R, closure._values({}, rho)) * closure.pressure(rho, 1.0)
            agrees = ~(np.abs(product - Q) > 1e-9 * (np.abs(Q) + closure.omega0))
        sound = np.broadcast_arrays(positive, rising | ~positive, agrees, r)[:3]
        return np.where(sound, 1.0, -1.0), np.zeros_like(r)

    kinds: tuple[Kind, ...] = "pressure-not-positive", "pressure-not-rising", "contradiction"
    faults = [
        Fault(kind, lo, hi)
        for kind, (edges, signs) in zip(kinds, few_sign_changes(sample, _MOST_EDGES), strict=True)
        for (lo, hi), sign in zip(
            pairwise([0.0, *(rho_max * e for e in edges), rho_max]), signs, strict=True
        )
        if sign < 0
    ]
    blamed = [f for f in known if f.kind != "increasing" and "P" not in definitions.given]
    return [f for f in faults if not any(b.lo <= (f.lo + f.hi) / 2 <= b.hi for b in blamed)]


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
            faults.append(
                Fault(
                    "kink",
                    rho,
                    rho,
                    (float(below), float(above)),
                    "V or P" if closure.fixes_P else "V",
                )
            )
    return faults
