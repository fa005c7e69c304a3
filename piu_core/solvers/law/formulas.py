"""Each model's formulas, traced into programs."""

from __future__ import annotations

import math
from functools import lru_cache
from typing import Any

import numpy as np

from ...models.classical import Classical
from ...models.closures import Closure
from ...models.expression.tree import evaluate
from ...models.family import Model
from ...models.piu import PIU
from ...models.pressure import pressure
from ...models.relatives import ARZ, EquilibriumSystem, TypedPressure
from ...models.response import Affine
from .evaluate import Law
from .tracing import Tape, Value

SMALL_GAMMA = 0.01
_LEAST_R = 1e-300  # keeps a⁻¹(R) finite where R underflows or is lost in rounding


@lru_cache(maxsize=64)
def law_of(model: Model) -> Law:
    """The model as data for kernels."""
    closure, relaxing = getattr(model, "closure", None), relaxes(model) or relaxes_speed(model)
    with np.errstate(all="ignore"):
        tape = Tape()
        rho, m = tape.inputs[:2]
        p = traced_pressure(model, rho, m)
        return Law(
            pressure=tape.program([p, tape.slope(p)]),
            equilibrium=tape.program(traced_equilibrium(model, rho) if relaxing else []),
            eps=getattr(model, "eps", math.inf),
            rho_max=math.inf if closure is None else closure.rho_max,
            gamma=model.gamma if isinstance(model, PIU | ARZ) else math.nan,
        )


def relaxes(model: Model) -> bool:
    return isinstance(model, PIU) and model.relaxes


def relaxes_speed(model: Model) -> bool:
    """Whether ω relaxes, as in the classical models. `relaxes` says whether h does."""
    return isinstance(model, Classical) and model.relaxes


def traced_pressure(model: Model, rho: Value, m: Value) -> Any:
    if isinstance(model, TypedPressure):
        return evaluate(model.pressure_tree, {"rho": rho, "m": m})
    if isinstance(model, EquilibriumSystem):
        return _deficit(model.closure, rho, model.gamma or 1.0)
    if not isinstance(model, PIU | ARZ):
        return model.pressure(rho, m)
    a, gamma = model.a(m) if isinstance(model, PIU) else 1.0, model.gamma
    if gamma >= SMALL_GAMMA or relaxes(model):
        return a * pressure(rho, gamma)
    return a * (np.log(rho) if gamma < 1e-100 else np.expm1(gamma * np.log(rho)) / gamma)


def traced_equilibrium(model: Any, rho: Value) -> tuple[Any, Any, Any]:
    """H, Q and q of a model with a closure. A classical one has V in place of H."""
    if isinstance(model, Classical):
        assert model.closure is not None
        Q = _deficit(model.closure, rho, model.closure_gamma)
        return model.closure.omega0 - Q, Q, rho.tape.slope(Q)
    closure, gamma = model.closure, model.gamma
    Q = _deficit(closure, rho, gamma)
    R = closure._evaluated({}, rho) if closure.defines_R else Q / pressure(rho, gamma)
    # On nearly empty road Q may be rounded below 0, which P would make an enormous negative R.
    H = model.a._inverse(np.maximum(R, 0.0 if isinstance(model.a, Affine) else _LEAST_R))
    return H, Q, rho.tape.slope(Q)


def _deficit(closure: Closure, rho: Value, gamma: float) -> Any:
    value = closure._evaluated({}, rho)
    return value * pressure(rho, gamma) if closure.defines_R else closure.omega0 - value
