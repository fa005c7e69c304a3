"""The Chapman–Enskog expansion of PIU for small ε."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...arrays import Array, Real
from ...errors import Refusal
from ...models.closures import Closure
from ...models.closures.coefficients import exponents
from ...models.consistency import check_factors
from ...models.initial import Initial, Profile, profile
from ...models.piu import PIU
from ...models.roads import Road
from ...models.state import State, finite
from ...parameters import quoted
from ...scales import Sentence

_STEP = 1e-4  # of the road's length, for the slope of initial data


class Expansion(NamedTuple):
    """h = H + ε·h1 + ε²·h2 + O(ε³)."""

    H: Real
    h1: Real
    h2: Real


def relaxing(model: PIU) -> Closure:
    """The closure of a PIU model that relaxes, or a Refusal."""
    if not isinstance(model, PIU) or model.closure is None or not model.relaxes:
        raise Refusal(
            f"model = {quoted(model)} is not allowed: it must be a PIU with a closure and an eps."
        )
    return closure_of(model)


def diffusion_matrix(model: PIU, rho: Real, omega: Real | None = None) -> Array:
    """D in u_t + (v_e·u)_x = ε·(D·u_x)_x for u = (ρ, z), in the last two axes.

    D = μ·(1, ω)ᵀ·(−ω − q, 1), with eigenvalues 0 and −μq. By default ω = ω0.
    """
    closure = closure_of(model)
    flow = closure.at(rho, model.gamma)
    omega = closure.omega0 if omega is None else finite("omega", omega)
    mu, q, omega = np.broadcast_arrays(flow.mu, flow.q, omega)
    column = np.stack([mu, mu * omega], axis=-1)
    row = np.stack([-omega - q, np.ones_like(q)], axis=-1)
    return column[..., :, None] * row[..., None, :]


def h_expansion(model: PIU, rho: Real, rho_x: Real, alpha: Real, alpha_x: Real) -> Expansion:
    """The terms of h at a point with density ρ > 0, where α = ∂x v_e and v_e = ω − Q(ρ).

    h1 = ρH′·α and h2 = ρ·(2H′ + ρH″)·α² − ρH′·((q + μ)·α)_x. None of them depends on ε.
    """
    closure = closure_of(model)
    flow = closure.at(rho, model.gamma)
    if not np.all(flow.rho):
        raise Refusal("rho = 0 is not allowed: h has no expansion on empty road.")
    rho_x, alpha = finite("rho_x", rho_x), finite("alpha", alpha)
    H, P = model.equilibrium(rho).h, closure.P(flow.rho, model.gamma)
    g, Dg = exponents(closure.pressure_jet(flow.rho, model.gamma))
    # With D = ρ·d/dρ and g = DP/P: P·DR = μ and P·D²R = μC − (1 + g)·μ.
    slope = model.a.slope_at(H)
    DH = flow.mu / (P * slope)
    DDH = ((flow.mu_c - (1 + g) * flow.mu) / P - model.a.curvature_at(H) * DH**2) / slope
    D_sum = 2 * (flow.mu_c - flow.mu) + g * flow.q + Dg * flow.Q
    product_x = (flow.q + flow.mu) * finite("alpha_x", alpha_x) + D_sum * rho_x / flow.rho * alpha
    return Expansion(H, DH * alpha, (DH + DDH) * alpha**2 - DH * product_x)


def with_first_order_h(model: PIU, initial: Initial, road: Road) -> Profile:
    """Smooth data with the same ρ and ω, but h = H + ε·h1, so that no initial layer forms."""
    closure, data = relaxing(model), profile(model, initial, road)
    if data.breaks:
        raise Refusal(
            f"initial jumps at x = {data.breaks[0]:g}, where h has no expansion. Use smooth data."
        )
    step = _STEP * road.length

    def state(x: Array) -> State:
        near = data(np.add.outer(step * np.arange(-2, 3), x).ravel())
        rho, omega = (np.reshape(f, (5, *x.shape)) for f in (near.rho, model.omega(near)))
        v_e = omega - closure.at(rho, model.gamma).Q
        alpha = (8 * (v_e[3] - v_e[1]) - (v_e[4] - v_e[0])) / (12 * step)
        H, h1, _ = h_expansion(model, rho[2], 0.0, alpha, 0.0)
        h = H + model.eps * h1
        with np.errstate(invalid="ignore"):
            if not np.all(usable := (model.a(h) > 0) | (h == H)):
                raise Refusal(Sentence(
                    "eps = {eps:g} is too large for the slope at x = {x:.4g}: drivers would lag so "
                    "far behind that they speed up as the road fills. Lower eps or smooth the "
                    "data.",
                    eps=model.eps, x=np.asarray(x)[~usable].flat[0],
                ))  # fmt: skip
        return State(rho[2], omega[2] - model.pressure(rho[2], h), h)

    return Profile(state, road)


def closure_of(model: PIU) -> Closure:
    if not isinstance(model, PIU) or model.closure is None:
        raise Refusal(f"model = {quoted(model)} is not allowed: it must be a PIU with a closure.")
    check_factors(model, "an expansion in ε")
    return model.closure
