"""Whether a user's model is what it says. Solvers would otherwise ignore a part of it."""

from __future__ import annotations

import numpy as np

from ..arrays import Real
from ..errors import Refusal
from ..parameters import quoted
from .classical import check_relaxation
from .expression.tree import evaluate, names
from .family import Model, is_built_in
from .pressure import GAMMA, pressure
from .state import State

_MOST_PROBES = 16
_THINNED = np.array([[1.0], [0.83], [0.41]])  # so that one density cannot agree by chance


def check_model(model: object) -> None:
    """Refuse what is no model, or one that no solver can read."""
    if not isinstance(model, Model):
        raise Refusal(f"model = {quoted(model)} is not allowed: use a model such as PIU().")
    if is_built_in(model):
        return
    name = type(model).__name__
    if "rho" not in names(model.pressure_tree):
        raise Refusal(f"{name}.pressure does not depend on rho, but it must rise with it.")
    if model.adapts not in ("speed", "h"):
        raise Refusal(f'{name}.adapts = {quoted(model.adapts)} is not allowed: use "speed" or "h".')
    if model.adapts == "h" and type(model).target is Model.target:
        raise Refusal(f"{name} adapts h, so it needs a method target(rho, m) that gives H(ρ).")
    if model.power_law is not None:
        GAMMA.check(f"{name}.power_law", model.power_law)
    check_relaxation(model)


@np.errstate(all="ignore")
def check_consistent(model: Model, cars: State) -> None:
    """Refuse a model whose members contradict its pressure, at the states of these cars."""
    if is_built_in(model):
        return
    rho, v, h = (np.ravel(field)[np.ravel(cars.rho) > 0] for field in cars)
    some = slice(None, None, 1 + rho.size // _MOST_PROBES)
    state = State(rho[some] * _THINNED, v[some], h[some])
    rho, m = state.rho, model.marker(state)
    p, lag = model.pressure(rho, m), Model.pressure_jet(model, rho, m).plain().d
    size = np.abs(state.v) + np.abs(p) + np.abs(lag)

    def require(member: str, given: Real, right: Real, rule: str, size: Real = size) -> None:
        given, right, _ = np.broadcast_arrays(given, right, rho)
        wrong = np.isfinite(right) & ~(np.abs(given - right) <= 1e-8 * (size + np.abs(right)))
        if wrong.any():
            raise Refusal(
                f"{type(model).__name__}.{member} is not allowed: {rule}. At ρ = "
                f"{rho[wrong][0]:.4g} that is {right[wrong][0]:.6g}, but it leads to "
                f"{given[wrong][0]:.6g}."
            )

    traced = evaluate(model.pressure_tree, {"rho": rho, "m": m})
    require("pressure", p, traced, "it must do the same arithmetic for every argument")
    require("driver", model.driver(rho, m), state.h, "it must undo marker", np.abs(m))
    require("lag", model.lag(rho, m), lag, "it must be ρ·∂p/∂ρ")
    if model.first_order:
        require("pressure", p, model.deficit(rho), "it must be the closure's ω0 − V")
    else:
        require("omega", model.omega(state), state.v + p, "it must be v + p")
        require("lambda1", model.lambda1(state), state.v - lag, "it must be v − ρ·∂p/∂ρ")
    if model.power_law is not None:
        power = model.coefficient(state.h) * pressure(rho, model.power_law)
        require("power_law", power, p, "a(h)·ρ^γ/γ must be the pressure")
    if model.closure is not None:
        Q, target = model.deficit(rho), model.target(rho, m)
        if model.adapts == "h":
            rule = (
                "p(ρ, target) must be the closure's ω0 − V. Give a target(rho, m) that solves that"
            )
            require("target", model.pressure(rho, target), Q, rule)
        else:
            require("target", target, model.free_speed - Q + p, "it must be the closure's V plus p")


def check_factors(model: Model, purpose: str) -> None:
    """Refuse a model whose h relaxes under a pressure that its closure does not know."""
    if model.adapts == "h" and model.factors is None:
        raise Refusal(
            f"{type(model).__name__} is not allowed: {purpose} needs PIU's own p = a(h)·P(ρ), "
            "which this subclass replaces."
        )
