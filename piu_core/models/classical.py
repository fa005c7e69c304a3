"""Classical relaxation: the speed adapts, and the pressure stays as it is."""

from __future__ import annotations

import math
from dataclasses import dataclass, field, fields

import numpy as np

from ..arrays import Real
from ..errors import Refusal
from ..parameters import quoted
from .closures import Closure, check_closure
from .family import Model
from .pressure import EPS
from .state import State
from .uniform_flow import UniformFlow


@dataclass(frozen=True)
class Classical(Model):
    """With a `closure` and a finite `eps`, each car obeys ω′ = (V(ρ) − v)/ε and keeps its h.

    So all classes tend to the same speed V, and uniform flow is stable where 0 ≤ q ≤ ρ·∂p/∂ρ.
    By default ε = ∞, so nothing relaxes; None is ∞ too.
    """

    closure: Closure | None = field(default=None, kw_only=True)
    eps: float = field(default=math.inf, kw_only=True)

    def __repr__(self) -> str:
        """Without the closure and ε, unless they are given."""
        given = (
            f"{each.name}={getattr(self, each.name)!r}"
            for each in sorted(fields(self), key=lambda each: bool(each.kw_only))
            if not each.kw_only or getattr(self, each.name) != each.default
        )
        return f"{type(self).__name__}({', '.join(given)})"

    def _check_relaxation(self) -> None:
        if self.closure is not None:
            check_closure(self.closure)
        if self.closure and self.closure.defines_R and not getattr(self, "gamma", 0):
            raise Refusal(
                f"closure = {quoted(self.closure)} is not allowed: it defines R, which gives a "
                "speed only with an exponent γ > 0. Use a closure that defines V."
            )
        frozen = self.eps is None or self.eps == math.inf
        object.__setattr__(self, "eps", math.inf if frozen else EPS.check("eps", self.eps))
        if self.relaxes and self.closure is None:
            raise Refusal(f"eps = {self.eps} needs a closure for the speed to relax towards.")

    @property
    def relaxes(self) -> bool:
        return self.eps < math.inf

    @property
    def closure_gamma(self) -> float:
        """The γ for the closure, which matters only to one that defines R."""
        return getattr(self, "gamma", 0.0) or 1.0

    def uniform_flow(self, rho: Real, h: Real = 1.0) -> UniformFlow:
        """Cars of class h in equilibrium, with B = ρ·∂p/∂ρ: their stability and growth rates."""
        if self.closure is None:
            raise Refusal("closure = None has no equilibrium. Give the model a closure.")
        rho, _, h = State(rho, 0.0, h)
        flow = self.closure.at(rho, self.closure_gamma)
        return flow.with_lag(self.lag(np.maximum(rho, 1e-300), h))

    def equilibrium(self, rho: Real, h: Real = 1.0) -> State:
        """The state (ρ, V(ρ), h)."""
        return State(rho, self.uniform_flow(rho, h).V, h)
