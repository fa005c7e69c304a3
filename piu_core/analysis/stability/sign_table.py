"""Sign tables and regime maps, computed for any closure.

The continuum is stable while μ ≤ 0, and cars with headway d while μ ≤ d/(2ε). As d goes with 1/ρ,
that bounds ρμ by a constant: the `slack`, which is 0 for the continuum.
"""

from __future__ import annotations

import warnings
from bisect import bisect
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from enum import IntEnum
from functools import lru_cache
from itertools import groupby, pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...arrays import Array, Real
from ...errors import Refusal
from ...models.closures import Closure, check_closure
from ...models.closures.formula import Formula
from ...models.pressure import POSITIVE_GAMMA
from ...models.uniform_flow import Verdict, verdict_of
from ...parameters import Number, quoted
from .sign_changes import NOT_REAL, few_sign_changes

Range = tuple[float, float]

_MOST_EDGES = 40
_SAME_EDGE = 1e-11  # at a kink several signs change together


class Regime(IntEnum):
    """How uniform flow behaves. The first two are stable, and the first may be only neutral."""

    STABLE = 0  # μ ≤ 0 and μC ≤ 0; or for real cars, 0 ≤ μ ≤ d/(2ε)
    INTERMEDIATE = 1  # μ < 0, but μC > 0 reverses the Hamilton–Jacobi correction
    UNSTABLE = 2  # μ > 0
    RISING = 3  # unstable because q < 0: the speed rises with the density
    UNDEFINED = 4  # R < 0, or the formula is not real

    @property
    def label(self) -> str:
        return ("stable", "intermediate", "stop-and-go", "speed rises", "undefined")[self]


@dataclass(frozen=True)
class SignRow:
    """The signs (−1, 0 or 1) of μ, C, μC and q for lo < ρ < hi.

    Where μ ≡ 0, C is undefined and `c` is 0. Where the formula is not real, all are 0.
    In a table for real cars, `excess` is the sign of μ − d/(2ε), and decides in place of μ.
    """

    lo: float
    hi: float
    mu: int
    c: int
    mu_c: int
    regime: Regime
    q: int = 1
    excess: int | None = field(default=None, repr=False)

    @property
    def verdict(self) -> Verdict:
        return self._verdict(self.mu if self.excess is None else self.excess)

    @property
    def in_continuum(self) -> Verdict:
        return self._verdict(self.mu)

    def _verdict(self, mu: int) -> Verdict:
        return verdict_of(-1 if self.regime == Regime.UNDEFINED else 1, self.q, mu)

    @property
    def stable(self) -> bool:
        """Whether small waves do not grow. In the continuum that is 0 ≤ q ≤ B, for any ε."""
        return self.regime <= Regime.INTERMEDIATE


class SignTable(list[SignRow]):
    """The rows of a sign table, in order of density."""

    def to_dataframe(self) -> Any:
        """A pandas DataFrame with the columns lo, hi, mu, c, mu_c, q, regime and verdict."""
        import pandas

        return pandas.DataFrame(
            {name: getattr(row, name) for name in ("lo", "hi", "mu", "c", "mu_c", "q")}
            | {"regime": row.regime.label, "verdict": str(row.verdict)}
            for row in self
        )


def sign_table(closure: Closure, gamma: float | None = None) -> SignTable:
    """The rows that cover 0 < ρ < ρ_max, split wherever a sign or the regime changes.

    `gamma` is the pressure exponent, which a closure that fixes P does not need. Edges are found to
    about 1e-13·ρ, down to ρ = 1e-14·ρ_max.
    """
    rows = table_with(closure, _checked(closure, gamma), 0.0)
    if isinstance(closure, Formula) and (confusion := closure.on_own_gamma(gamma)):
        warnings.warn(confusion, stacklevel=2)
    return SignTable(rows)


def slack_of(cars: float, eps: float) -> float:
    """The most that ρμ may be, if a density of 1 puts so many `cars` on a length of 1."""
    return 1 / (2 * eps * cars)


def table_with(closure: Closure, gamma: float, slack: float) -> list[SignRow]:
    """The sign table, for real cars if they have `slack`."""
    gamma = _checked(closure, gamma)
    functions = _sign_changes(closure, gamma, slack)
    edges = sorted(edge for own, _ in functions for edge in own)
    edges = [b for a, b in pairwise([0.0, *edges]) if b - a > _SAME_EDGE * b]
    rows: list[SignRow] = []
    for lo, hi in pairwise([0.0, *edges, 1.0]):
        Q, q, mu, mu_c, *more = (signs[bisect(own, (lo + hi) / 2)] for own, signs in functions)
        excess = more[0] if more else mu
        if NOT_REAL in (Q, q, mu, mu_c):
            if not rows and hi < 1 and _has_values(closure, gamma, hi / 2 * closure.rho_max):
                continue  # only the derivatives overflow, as those of exp(−exp(1/ρ)) do
            Q, q, mu, mu_c, excess = -1, 0, 0, 0, 0
        elif q == 0:
            q = int(closure.terms((lo + hi) / 2 * closure.rho_max, gamma).signs()[1] > 0)
        regime = Regime(int(_regimes(verdict_of(Q, q, excess), q, mu, mu_c)))
        start, q = rows[-1].hi if rows else 0.0, q * (regime != Regime.UNDEFINED)
        signs = mu, mu * mu_c, mu_c, regime, q, excess if slack else None
        row = SignRow(start, hi * closure.rho_max, *signs)
        if rows and replace(rows[-1], lo=row.lo, hi=row.hi) == row:
            row = replace(row, lo=rows.pop().lo)
        rows.append(row)
    return rows


# For the experiments, most of whose sliders leave the table as it is. Do not change its rows.
@lru_cache(maxsize=32)
def remembered_table(closure: Closure, gamma: float, slack: float = 0.0) -> list[SignRow]:
    return table_with(closure, gamma, slack)


def ranges_where(rows: Sequence[SignRow], holds: Callable[[SignRow], bool]) -> list[Range]:
    """The densities of the rows for which something holds, with neighbours joined."""
    runs = (list(run) for kept, run in groupby(rows, holds) if kept)
    return [(run[0].lo, run[-1].hi) for run in runs]


def unstable(rows: Sequence[SignRow]) -> list[Range]:
    return ranges_where(rows, lambda row: row.verdict == Verdict.UNSTABLE)


def unstable_in_continuum(rows: Sequence[SignRow]) -> list[Range]:
    return ranges_where(rows, lambda row: row.in_continuum == Verdict.UNSTABLE)


def _sign_changes(
    closure: Closure, gamma: float, slack: float
) -> list[tuple[list[float], list[int]]]:
    """Of Q, q, μ and μC over r, and with slack of μ − d/(2ε)."""

    def sample(r: Array) -> tuple[Array, Array]:
        terms = closure.terms(r * closure.rho_max, gamma)
        *values, scale, noise, _ = np.broadcast_arrays(*terms, r)
        if slack:
            values.append(terms.excess(slack / (r * closure.rho_max)))
        return np.where(scale < np.inf, values, np.nan), noise

    return few_sign_changes(sample, _MOST_EDGES)


def regime_map(
    closure: Closure, gamma: float | None, parameter: str, values: Real, rho: Real
) -> NDArray[np.uint8]:
    """The `Regime` at each of `values` (rows) of one parameter, and each density (columns).

    `parameter` is one of the closure's, or "γ" for the pressure exponent. "gamma" means the same
    unless a typed formula has a parameter of that name. `gamma` may be None if P is fixed.
    """
    return regimes_and_verdicts(closure, gamma, parameter, values, rho)[0]


def regimes_and_verdicts(
    closure: Closure,
    gamma: float | None,
    parameter: str,
    values: Real,
    rho: Real,
    slack: float = 0.0,
) -> NDArray[np.uint8]:
    """`regime_map`, and after it the same map of each `Verdict`."""
    gamma = _checked(closure, gamma)
    declared = {"gamma": POSITIVE_GAMMA, **closure.declared(), "γ": POSITIVE_GAMMA}
    if not isinstance(declared.get(parameter), Number):
        known = ", ".join(name for name, kind in declared.items() if isinstance(kind, Number))
        raise Refusal(f"parameter = {quoted(parameter)} is not allowed: choose from {known}.")
    values, rho = np.asarray(values, dtype=float).reshape(-1, 1), np.asarray(rho, dtype=float)
    for extreme in (values.min(), values.max()):
        declared[parameter].check(parameter, extreme)
    if not (rho > 0).all():
        raise Refusal(f"rho = {rho.min()} is not allowed: it must be above 0.")
    if parameter in closure.declared():
        terms = closure.terms(rho, gamma, {parameter: values})
    else:
        terms = closure.terms(rho, values)
    with np.errstate(invalid="ignore"):
        real = np.isfinite(terms.Q + terms.mu_c) & (terms.scale < np.inf)
        Q, q, excess = terms.signs(slack / rho)
        verdicts = verdict_of(np.where(real, Q, -1), q, excess)
        mu = terms.sign(terms.mu) if slack else excess
        regimes = _regimes(verdicts, q, mu, terms.sign(terms.mu_c))
    shape = values.size, rho.size
    return np.array([np.broadcast_to(each, shape) for each in (regimes, verdicts)], dtype=np.uint8)


def _regimes(verdict: Real, q: Real, mu: Real, mu_c: Real) -> Real:
    reversal = (verdict == Verdict.STABLE) & (mu < 0) & (mu_c > 0)
    return np.select(
        [verdict == Verdict.UNDEFINED, q < 0, verdict == Verdict.UNSTABLE, reversal],
        [Regime.UNDEFINED, Regime.RISING, Regime.UNSTABLE, Regime.INTERMEDIATE],
        Regime.STABLE,
    )


@np.errstate(all="ignore")
def _has_values(closure: Closure, gamma: float, rho: float) -> bool:
    P = closure.pressure_jet(np.float64(rho), gamma)
    return bool(np.isfinite(closure.V(rho, gamma)) and not (P.f < 0 or P.d < 0))


def _checked(closure: Closure, gamma: float | None) -> float:
    check_closure(closure)
    return closure.checked_gamma(gamma)
