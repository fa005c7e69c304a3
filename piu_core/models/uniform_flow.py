"""Uniform flow in equilibrium: the coefficients and speeds that decide its stability."""

from __future__ import annotations

from dataclasses import dataclass, replace
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from ..arrays import Real
from ..immutable import Immutable
from .expression.jet import Jet
from .pressure import EPS
from .response import Affine, Response


class Verdict(IntEnum):
    """What small waves do in uniform flow, whatever their length and ε. `str` gives the word."""

    STABLE = 0  # they die out
    NEUTRAL = 1  # they neither grow nor decay
    UNSTABLE = 2  # they grow
    UNDEFINED = 3  # R < 0, or the formula is not real

    def __str__(self) -> str:
        return self.name.lower()


def verdict_of(Q: Real, q: Real, mu: Real) -> Real:
    """The `Verdict` from three signs, or an array of their values. Every verdict comes from here.

    Growth rates have the sign of μq. Q = 0 is in the model as long as Q does not turn negative:
    on the free branch of a triangular diagram all cars drive at ω0, and so do their waves.
    """
    defined = ((Q > 0) | ((Q == 0) & (q >= 0))) & ~np.isnan(q + mu)
    verdict = np.where((q < 0) | (mu > 0), Verdict.UNSTABLE, q * mu == 0)
    verdict = np.where(defined, verdict, Verdict.UNDEFINED)
    return verdict if verdict.ndim else Verdict(int(verdict))


class ScaledTerms(NamedTuple):
    """Q, q, μ and μC, each divided by exp(scale). Below `noise` a term is only rounding error."""

    Q: Real
    q: Real
    mu: Real
    mu_c: Real
    scale: Real
    noise: Real

    def sign(self, term: Real) -> Real:
        return np.where(np.abs(term) <= self.noise, 0.0, np.sign(term))

    def excess(self, margin: Real) -> Real:
        """μ − margin, divided by exp(scale) like the rest."""
        if not np.any(margin):
            return self.mu
        return self.mu - margin * np.exp(np.minimum(-self.scale, 600.0))

    def signs(self, margin: Real = 0.0) -> tuple[Real, Real, Real]:
        """Of Q, q and μ − margin. A V that falls too gently to show beside Q is not flat."""
        Q, q = np.where(np.isfinite(self.Q), self.sign(self.Q), np.nan), self.sign(self.q)
        mu = self.sign(self.excess(margin))
        return Q, np.where((q == 0) & (Q > 0) & (self.q != 0), 1.0, q), mu


@dataclass(frozen=True)
class UniformFlow(Immutable):
    """A closure at one density, or at an array of them. `Closure.at` makes it.

    Q = ω0 − V = R·P, q = ρQ′, B = gQ, μ = q − B, C = 2 + g + ρR″/R′ and μC = (ρμ)′, where
    g = ρP′/P is γ unless the closure fixes P.
    C is NaN where μ = 0. `stable` is 0 ≤ q ≤ B: no wave grows, for any ε. The `verdict` tells
    apart the `neutral` flow at either end of that range, in which no wave decays either.
    """

    rho: Real
    V: Real
    R: Real
    Q: Real
    q: Real
    B: Real
    mu: Real
    C: Real
    mu_c: Real
    stable: Real
    verdict: Real = Verdict.STABLE

    @classmethod
    def of(
        cls, rho: Real, V: Real, terms: ScaledTerms, P: Jet, R: Real | None, omega0: float
    ) -> UniformFlow:
        """`terms`, `P` and any `R` that is given are at `rho`, but for a stand-in for 0."""
        with np.errstate(all="ignore"):
            signs = terms.signs()
            # Rounding error must not make R negative, or V rise.
            Q, q = (np.where(s >= 0, np.abs(t), t) for s, t in zip(signs, terms[:2], strict=False))
            factor = np.exp(terms.scale) + np.zeros_like(rho)
            if R is None:
                R = Q / P.f * np.exp(terms.scale - (0.0 if P.scale is None else P.scale))
            g = np.nan_to_num(np.divide(P.d, P.f))  # P vanishes only where Q does
            Q, q, mu, mu_c = (factor * term for term in (Q, q, terms.mu, terms.mu_c))
            flat = signs[2] == 0
            mu = np.where(flat, 0.0, mu)
            C = np.where(flat, np.nan, np.divide(terms.mu_c, terms.mu)) + np.zeros_like(rho)
            empty = rho == 0
            if np.any(empty):
                V = np.where(empty & np.isnan(V), omega0 - Q, V)
                Q, q = np.where(empty, omega0 - V, Q), np.where(empty, 0.0, q)
                mu, mu_c = (np.where(empty, -g * Q, term) for term in (mu, mu_c))
                trend = np.divide(terms.mu, terms.Q)  # R behaves like ρ to this power
                R = np.where(empty & (np.abs(trend) > 1e-9), np.where(trend > 0, 0.0, np.inf), R)
            verdict = verdict_of(*(sign + np.zeros_like(rho) for sign in signs))
        stable = verdict <= Verdict.NEUTRAL
        fields = np.broadcast_arrays(rho, V, R, Q, q, g * Q, mu, C, mu_c, stable)
        return cls(*(np.array(field)[()] for field in fields), verdict=verdict)  # type: ignore[misc]

    def with_lag(self, B: Real) -> UniformFlow:
        """The same V under classical relaxation, where B = ρ·∂p/∂ρ. R, C and μC are then NaN."""
        with np.errstate(invalid="ignore"):
            mu = np.where(abs(self.q - B) <= 1e-14 * B, 0.0, self.q - B)[()]
            verdict = verdict_of(np.where(B >= 0, 1.0, -1.0), np.sign(self.q), np.sign(mu))
        unknown, stable = np.nan * mu, verdict <= Verdict.NEUTRAL
        return replace(
            self, R=unknown, B=B, mu=mu, C=unknown, mu_c=unknown, stable=stable, verdict=verdict
        )

    @property
    def neutral(self) -> Real:
        """Whether q = 0 or μ = 0, so that small waves only travel."""
        return self.verdict == Verdict.NEUTRAL

    @property
    def flux(self) -> Real:
        return self.rho * self.V

    @property
    def frozen_speed(self) -> Real:
        """λ_f = V − B, the speed of 1-waves too short for drivers to adapt."""
        return self.V - self.B

    @property
    def equilibrium_speed(self) -> Real:
        """λ_eq = V − q, the speed of long waves."""
        return self.V - self.q

    def H(self, a: Response | None = None) -> Real:
        """The equilibrium driver property a⁻¹(R). By default a(h) = h."""
        return (a or Affine(0.0, 1.0)).inverse(self.R)

    def hj_speeds(self, eps: float, v_x: Real) -> tuple[Real, Real]:
        """The Hamilton–Jacobi speeds λ_eq − ε·μC·v_x and λ_eq − 2ε·μC·v_x."""
        shift = EPS.check("eps", eps) * self.mu_c * np.asarray(v_x, dtype=float)
        return self.equilibrium_speed - shift, self.equilibrium_speed - 2 * shift

    def modes(self, ik: Real, eps: float) -> tuple[Real, Real]:
        """Both roots σ of ε·σ² + (1 − ik·ε·B)·σ − ik·q = 0, the faster-growing one first.

        They belong to exp(ikx + σt), seen from the moving traffic. `ik` may be any complex number.
        """
        eps = EPS.check("eps", eps)
        ik = np.asarray(ik, dtype=complex)
        b = 1 - ik * eps * self.B
        root = np.sqrt(b * b + 4 * eps * ik * self.q)
        far = -(b + np.where((b.conj() * root).real < 0, -root, root)) / (2 * eps)
        near = -ik * self.q / (eps * far)
        swap = far.real > near.real
        return np.where(swap, far, near)[()], np.where(swap, near, far)[()]

    def growth_rate(self, k: Real, eps: float) -> Real:
        """Re σ for wavenumber k, exact for every ε. Negative where the wave dies out."""
        k = np.asarray(k, dtype=float)
        if eps == np.inf:  # without relaxation waves only travel
            return (0.0 * k * self.q)[()]
        eps = EPS.check("eps", eps)
        # Re √(x + iy) − 1 in real terms, arranged so that no digits cancel as εk → 0 or ∞.
        s = np.square(np.minimum(eps * np.abs(k), 1e60))  # by then the rate is at its limit
        x, y2 = 1 - s * self.B**2, 4 * s * (self.q + self.mu) ** 2
        excess = 8 * s * self.mu * self.q / (np.sqrt(x * x + y2) + 2 - x)
        return (excess / (np.sqrt(np.maximum(1 + excess, 0.0)) + 1) / (2 * eps))[()]
