"""A model's formulas as programs, which are accurate to rounding for every ρ > 0."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np

from ...arrays import Array, Real
from ...models.expression.tracing import trace
from ...models.expression.tree import evaluate
from ...models.family import Model, for_each_model
from .machine import INPUTS, run
from .tape import Tape, Value

# The registers of these programs. The lag is ρ·∂p/∂ρ, the deficit is Q and its slope is q = ρQ′.
RHO, M = 0, 1
PRESSURE, LAG, TARGET, DEFICIT, SLOPE = range(INPUTS, INPUTS + 5)

NEARLY_EMPTY = 1e-300
SMALL_GAMMA = 0.01


class CompiledModel(NamedTuple):
    """The programs of a model, and its constants. Each program reads RHO and M.

    If `shifted`, p is less than the model's by a(h)/γ. Each car keeps that constant, and at a small
    γ it would drown the waves. So take a car's ω as v + p with the p of these programs.
    """

    pressure: Array  # gives PRESSURE and LAG
    # These three run in turn, and share their work. Without relaxation only the second does any.
    target: Array  # gives TARGET, after which h may change
    then_pressure: Array  # gives PRESSURE and LAG
    then_deficit: Array  # gives DEFICIT and SLOPE
    eps: float  # ∞ without relaxation
    rho_max: float  # ∞ without a closure
    gamma: float | None  # of a power law
    shifted: bool

    def pressure_at(self, rho: Real, m: Real) -> Array:
        """p and the lag. Empty road is taken as a limit."""
        return run(self.pressure, np.maximum(rho, NEARLY_EMPTY), m, range(PRESSURE, LAG + 1))

    def target_at(self, rho: Real, m: Real = 1.0) -> Array:
        """What h or ω relaxes towards, Q and q.

        Where Q is negative beyond rounding, or the target is not finite, R has left the range of
        a: the caller must stop and say so.
        """
        program = np.concatenate([self.target, self.then_pressure, self.then_deficit])
        return run(program, np.maximum(rho, NEARLY_EMPTY), m, range(TARGET, SLOPE + 1))


@for_each_model
@np.errstate(all="ignore")
def compile_model(model: Model) -> CompiledModel:
    """The model as data for kernels."""
    tape = Tape()
    rho, m = tape.inputs[RHO], tape.inputs[M]
    p = taped_pressure(model, rho, m)
    frozen, aim, deficit = {PRESSURE: p, LAG: tape.slope(p)}, {}, {}
    if model.relaxes:
        Q = model.deficit(rho)
        aim, deficit = {TARGET: taped_target(model, rho, m)}, {DEFICIT: Q, SLOPE: tape.slope(Q)}
    target, then_pressure, then_deficit = tape.stages(aim, frozen, deficit)
    return CompiledModel(
        pressure=tape.stages(frozen)[0],
        target=target,
        then_pressure=then_pressure,
        then_deficit=then_deficit,
        eps=model.eps,
        rho_max=math.inf if model.closure is None else model.closure.rho_max,
        gamma=model.power_law,
        shifted=is_shifted(model),
    )


def is_shifted(model: Model) -> bool:
    """As in `CompiledModel`. Where h relaxes, a(h)/γ is no constant."""
    return 0 < (model.power_law or 0) < SMALL_GAMMA and model.relaxing != "h"


def taped_pressure(model: Model, rho: Value, m: Value) -> Any:
    if not is_shifted(model):
        return evaluate(model.pressure_tree, {"rho": rho, "m": m})
    a = evaluate(trace(model.coefficient, "a(m)", "m"), {"m": m})
    gamma, log = model.power_law or 0.0, np.log(rho)
    return a * (log if gamma < 1e-100 else np.expm1(gamma * log) / gamma)


def taped_target(model: Model, rho: Value, m: Value) -> Any:
    """H, or V + p with the p of the programs."""
    if model.adapts == "speed":
        return model.free_speed - model.deficit(rho) + taped_pressure(model, rho, m)
    tree = trace(model.target, f"{type(model).__name__}.target", "rho", "m")
    return evaluate(tree, {"rho": rho, "m": m})
