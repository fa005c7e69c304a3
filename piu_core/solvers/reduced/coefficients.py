"""A closure's coefficients as a table, and the densities at which they may be used."""

from __future__ import annotations

import numpy as np

from ...arrays import Array
from ...errors import Refusal
from ...models.closures import Closure
from ...scales import Sentence
from .stencils import look_up

_ROWS = 4096
_THINNEST, _DENSEST = 1e-3, 20.0  # how far the table reaches beyond the initial densities


class BackwardDiffusion(Refusal):
    """A reduced equation met `mu_q` > 0, at density `rho`, place `x` and time `t`."""

    def __init__(self, rho: float, x: float, t: float, mu_q: float) -> None:
        super().__init__(Sentence(
            "At x = {x:.4g}, t = {t:.4g} the density reaches {rho:.4g}, where μq > 0. There the "
            "reduced equations diffuse backward and are ill-posed. Keep to densities at which "
            "uniform flow is stable, or simulate the full system.",
            x=x, t=t, rho=rho,
        ))  # fmt: skip
        self.rho, self.x, self.t, self.mu_q = rho, x, t, mu_q


class Coefficients:
    """Call it with densities for Q, q, μ and μC."""

    def __init__(self, closure: Closure, gamma: float, rho: Array, x: Array) -> None:
        self._closure, self._gamma = closure, gamma
        self._checked, self._covered = (np.inf, 0.0), (0.0, np.inf)
        self.check(rho, x, 0.0)
        logs, self._step = np.linspace(
            np.log(_THINNEST * rho.min()), np.log(_DENSEST * rho.max()), _ROWS, retstep=True
        )
        table = self._exact(np.exp(logs))
        undefined = np.flatnonzero(~(np.isfinite(table).all(axis=0) & (table[0] > 0)))
        middle = np.searchsorted(logs, np.log(rho.mean()))
        first = undefined[undefined < middle].max(initial=-1) + 1
        beyond = undefined[undefined >= middle].min(initial=_ROWS)
        self._table, self._first = table[:, first:beyond].copy(), logs[first]
        enough = beyond - first >= 4
        self._covered = tuple(np.exp(logs[[first, beyond - 1]])) if enough else (np.inf, 0.0)
        self.check(rho, x, 0.0)

    def __call__(self, rho: Array) -> Array:
        return look_up(self._table, self._first, self._step, rho)

    def known_to_allow(self, rho: Array) -> bool:
        """A quick test that spares most calls of `check`."""
        lo, hi = rho.min(), rho.max()
        return all(first <= lo and hi <= last for first, last in (self._checked, self._covered))

    def check(self, rho: Array, x: Array, t: float) -> None:
        """Raise a Refusal if traffic at these densities, or between them, cannot be solved."""
        lo, hi = rho.min(), rho.max()
        if not self._covered[0] <= lo <= hi <= self._covered[1]:
            k = np.argmax(rho) if self._covered[0] <= lo else np.argmin(rho)
            raise Refusal(Sentence(
                "At x = {x:.4g}, t = {t:.4g} the density reaches {rho:.4g}, beyond the range "
                "{rho_lo:.4g} to {rho_hi:.4g} that this run can follow. Start from gentler data, "
                "or simulate the full system.",
                x=x[k], t=t, rho=rho[k], rho_lo=self._covered[0], rho_hi=self._covered[1],
            ))  # fmt: skip
        if self._checked[0] <= lo and hi <= self._checked[1]:
            return
        for margin in (1.05, 1.0):
            densities = np.linspace(lo / margin, hi * margin, 513)
            Q, q, mu, _ = self._exact(densities)
            if ((Q > 0) & (mu * q <= 0)).all():
                self._checked = (densities[0], densities[-1])
                return
        worst = np.argmax(np.where((Q > 0) & ~np.isnan(mu), mu * q, np.inf))
        excess = rho - densities[worst]
        place = float(x[np.argmax(excess * np.append(excess[1:], excess[-1]) <= 0)])
        if Q[worst] > 0 and mu[worst] * q[worst] > 0:
            raise BackwardDiffusion(float(densities[worst]), place, t, float((mu * q)[worst]))
        raise Refusal(Sentence(
            "At x = {x:.4g}, t = {t:.4g} the density reaches {rho:.4g}, where the closure has no "
            "positive, finite R. Change the density or the closure.",
            x=place, t=t, rho=densities[worst],
        ))  # fmt: skip

    def _exact(self, rho: Array) -> Array:
        terms = self._closure.terms(rho, self._gamma)
        with np.errstate(all="ignore"):
            factor = np.exp(terms.scale + np.zeros_like(rho))
            q, mu = (np.where(terms.sign(term) == 0, 0.0, term) for term in (terms.q, terms.mu))
            return np.array([factor * term for term in (terms.Q, q, mu, terms.mu_c)])
