"""Classical relaxation: the speed adapts, and the pressure stays as it is."""

from __future__ import annotations

import math
from dataclasses import dataclass, field, fields

from ..errors import Refusal
from ..parameters import quoted
from .closures import Closure, check_closure
from .family import Model
from .pressure import EPS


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
        if self.eps is None:
            object.__setattr__(self, "eps", math.inf)
        check_relaxation(self)
        object.__setattr__(self, "eps", float(self.eps))


def check_relaxation(model: Model) -> None:
    """Refuse a closure and an ε that do not fit together, or do not fit the model."""
    if model.closure is not None:
        check_closure(model.closure)
    if model.closure and model.closure.defines_R and not getattr(model, "gamma", 0):
        raise Refusal(
            f"closure = {quoted(model.closure)} is not allowed: it defines R, which gives a "
            "speed only with an exponent γ > 0. Use a closure that defines V."
        )
    if model.eps != math.inf:
        eps = EPS.check("eps", model.eps)
        if model.closure is None:
            raise Refusal(f"eps = {eps} needs a closure for the speed to relax towards.")
