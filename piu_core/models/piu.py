"""The PIU model."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..arrays import Array, Real
from ..errors import Refusal
from ..parameters import quoted
from ..scales import Sentence
from .closures import Closure, check_closure
from .family import Factors, Model
from .pressure import EPS, GAMMA, pressure
from .response import NOTHING_TO_ADAPT, Affine, Response, TypedResponse
from .state import State
from .uniform_flow import UniformFlow

_MOST_BLUR = 1e-7  # of the free speed
_LEAST_R = 1e-300  # keeps a⁻¹(R) finite where R underflows or is lost in rounding


@dataclass(frozen=True)
class PIU(Model):
    """v = ω − a(h)·P(ρ), with P = ρ^γ/γ, or ln ρ for γ = 0.

    A `closure` that fixes P takes the place of `gamma`, and one that gives H and a that of `a`.

    With a `closure` and a finite `eps`, each car's h relaxes as h′ = −(h − H(ρ))/ε. That needs
    γ > 0 and an invertible a. By default a(h) = h and ε = ∞, so nothing relaxes; None is ∞ too.
    """

    adapts = "h"

    gamma: float = GAMMA.default
    a: Response = Affine(0.0, 1.0)
    closure: Closure | None = None
    eps: float = math.inf

    def __post_init__(self) -> None:
        object.__setattr__(self, "gamma", GAMMA.check("gamma", self.gamma))
        if not isinstance(self.a, Response):
            raise Refusal(f"a = {quoted(self.a)} is not allowed: use Affine, Power or Exponential.")
        if self.closure is not None:
            check_closure(self.closure)
            if self.closure.a is not None:
                object.__setattr__(self, "a", self.closure.a)
        if isinstance(self.a, TypedResponse) and not (self.closure and self.closure.a):
            object.__setattr__(self, "a", PIU.a)  # it was that of a closure that has been replaced
        if self.closure is not None and self.gamma == 0 and not self.closure.fixes_P:
            raise Refusal("gamma = 0 is not allowed with a closure: it must be above 0.")
        if self.eps is None or self.eps == math.inf:
            object.__setattr__(self, "eps", math.inf)
            return
        object.__setattr__(self, "eps", EPS.check("eps", self.eps))
        if self.closure is None:
            raise Refusal(f"eps = {self.eps} needs a closure for h to relax towards.")
        if not self.a.invertible:
            raise Refusal(f"a = {self.a!r} is constant, {NOTHING_TO_ADAPT}")

    def pressure(self, rho: Real, m: Real) -> Real:
        return self.a(m) * self._P(rho)

    def _P(self, rho: Real) -> Real:
        if self.closure is None:
            return pressure(rho, self.gamma)
        with np.errstate(all="ignore"):
            return self.closure.pressure(rho, self.gamma)

    @property
    def _own_P(self) -> bool:
        return self.closure is not None and self.closure.fixes_P

    def lag(self, rho: Real, m: Real) -> Real:
        if self.power_law is None:
            return super().lag(np.maximum(rho, 1e-300), m)
        return self.coefficient(m) * np.power(rho, self.power_law)

    @property
    def power_law(self) -> float | None:
        return self._needed_closure.exponent_of_P if self._own_P else self.gamma

    def coefficient(self, m: Real) -> Real:
        return self.a(m) * (self._P(1.0) * self.power_law if self._own_P else 1.0)

    @property
    def pole(self) -> float:
        return math.inf if self.closure is None else self.closure.pole

    @property
    def factors(self) -> Factors | None:
        return Factors(self.a, self._P)

    def target(self, rho: Real, m: Real) -> Real:
        """H(ρ) = a⁻¹(R), where R·P = Q."""
        if self.factors and self._needed_closure.a:
            return self._needed_closure.H(rho)
        if self.factors is None:  # a subclass's P is its pressure for a(h) = 1
            R = self.deficit(rho) / self.pressure(rho, self.a.inverse(1.0))
        else:
            R = self._needed_closure.response(rho, self.gamma)
        # On nearly empty road Q may be rounded below 0, which P would make an enormous negative R.
        return self.a._inverse(np.maximum(R, 0.0 if isinstance(self.a, Affine) else _LEAST_R))

    def uniform_flow(self, rho: Real, h: Real = 1.0) -> UniformFlow:
        """Cars in equilibrium, whose h is H(ρ): their stability and growth rates."""
        if self.factors is None:
            return super().uniform_flow(rho)
        return self._needed_closure.at(rho, self.gamma)

    def equilibrium(self, rho: Real, h: Real = 1.0) -> State:
        """The state (ρ, V(ρ), H(ρ)). On empty road, where H may be unbounded, h is a⁻¹(1)."""
        if self.factors is None:
            return super().equilibrium(rho)
        flow = self.uniform_flow(rho)
        self._check_pole(flow.rho)
        R = np.where(flow.rho > 0, flow.R, 1.0)
        undefined = ~((R >= 0) & np.isfinite(R))
        if undefined.any():
            first, where = (np.asarray(each)[undefined].flat[0] for each in (R, flow.rho))
            fault = "has no real value" if np.isnan(first) else "needs an endless response"
            if first < 0:
                fault = "has cars go faster than their free speed ω₀"
            raise Refusal(Sentence(
                "At ρ = {rho:.4g} the closure {fault}, which is outside the model. Change the "
                "density or the closure's parameters.",
                rho=where, fault=fault,
            ))  # fmt: skip
        H = self.a.inverse(R)
        if not np.isfinite(H).all():
            raise Refusal(Sentence(
                "At ρ = {rho:.4g} the closure has drivers react so little that R is too close to 0 "
                "for a = {a!r} to reach. Change the density, or use Affine.",
                rho=np.asarray(flow.rho)[~np.isfinite(H)].flat[0], a=self.a,
            ))  # fmt: skip
        self._check_rounding(flow.rho, R)
        return State(rho, flow.V, H)

    def response(self, rho: Array, h: Array) -> Array:
        """`coefficient` for a method that needs every driver to respond, or a Refusal."""
        self._check_pole(rho)
        if (heedless := self._heedless(h)).any():
            adapt = "" if self.relaxes else " Or give the model an eps and simulate it."
            raise Refusal(Sentence(
                "At ρ = {rho:.4g} the drivers ignore the traffic ahead and cannot brake: their "
                "response a(h) is 0, as it is wherever a closure has cars drive at their free "
                "speed ω₀. Start from denser traffic, or use a closure whose speed falls at every "
                "density.{adapt}",
                rho=rho[heedless][0], adapt=adapt,
            ))  # fmt: skip
        self.a.positive(h)
        return self.coefficient(h) if self.power_law is not None else self.a(h)

    def check_start(self, rho: Array, h: Array) -> None:
        """Refuse cars with which no run can start, or whose h could not hold its H."""
        if self.factors is None:
            return
        self._check_pole(rho)
        self.a.positive(h[~self._heedless(h)])
        if self.closure is not None and self.relaxes and self.a != Affine(0.0, 1.0):
            self._check_rounding(rho, self.closure.at(rho, self.gamma).R)

    def _check_pole(self, rho: Real) -> None:
        if self._own_P and np.any(rho >= self.pole):
            raise Refusal(Sentence(
                "ρ = {rho:.4g} is not allowed: the pressure has a pole at ρ = {rho_pole:.4g}, "
                "which no traffic reaches.",
                rho=np.max(rho), rho_pole=self.pole,
            ))  # fmt: skip

    def _heedless(self, h: Array) -> NDArray[np.bool_]:
        """Where a(h) = 0 is no mistake: a closure's R may be 0, or underflow in light traffic."""
        if self.closure is None:
            return np.zeros(h.shape, dtype=bool)
        with np.errstate(all="ignore"):  # a(a⁻¹(0)) may be rounded to either side of 0
            zero = self.a._inverse(np.float64(0.0)) if self.a.invertible else math.nan
            return (self.a(h) == 0) | (h == zero)

    def _check_rounding(self, rho: Real, R: Real) -> None:
        """In real units R may be 1e-15, and then h = R − 1 has lost it."""
        assert self.closure is not None
        with np.errstate(all="ignore"):
            H = self.a._inverse(R)
            lost = np.fmax(*(np.abs(self.a(h) - R) for h in (H, np.nextafter(H, np.inf))))
            blur = lost * self._P(rho)
            blurred = np.isfinite(H) & (blur > _MOST_BLUR * self.closure.omega0) & (lost > 1e-9 * R)
        if blurred.any():
            rho, R, blur = (np.asarray(each)[blurred].flat[0] for each in (rho, R, blur))
            raise Refusal(Sentence(
                "a = {a!r} is not allowed here: at ρ = {rho:.4g} the closure's R = {R:.3g} is lost "
                "to rounding in h = a⁻¹(R), which would change the speed by up to {v:.2g}. Use "
                "Affine(0, 1), or units in which ρ is near 1.",
                a=self.a, rho=rho, R=R, v=blur,
            ))  # fmt: skip
