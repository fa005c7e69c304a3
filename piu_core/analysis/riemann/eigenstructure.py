"""A model as a conservation law u_t + f(u)_x = 0, and the eigenvectors of f′(u)."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...arrays import Array
from ...errors import Refusal
from ...models.expression.jet import Jet, as_jet
from ...models.expression.tree import evaluate
from ...models.family import Model
from ...models.state import State


class Eigensystem(NamedTuple):
    """`values[..., k]` and the columns `vectors[..., :, k]`, as `numpy.linalg.eig` has them."""

    values: Array
    vectors: Array


def conserved(model: Model, state: State) -> Array:
    """u = (ρ, ρω, ρm) along the last axis, for a `state` of a `model`. In PIU the marker m is h."""
    with np.errstate(all="ignore"):  # ω means nothing on empty road
        rho, *per_car = np.broadcast_arrays(state.rho, model.omega(state), model.marker(state))
        return np.stack([rho, *np.where(rho > 0, rho * per_car, 0.0)], axis=-1)


def conserved_flux(model: Model, state: State) -> Array:
    """f(u) = v·u along the last axis, for a `state` of a `model`."""
    return np.expand_dims(state.v, -1) * conserved(model, state)


def eigensystem(model: Model, state: State) -> Eigensystem:
    """The characteristic speeds (λ₁, v, v) at a `state` with cars, and their vectors in u.

    Along the first vector ω and m stay as they are. Along the other two v does: the second changes
    the density at a fixed m, and the third changes m at a fixed density.
    """
    if not np.all(state.rho > 0):
        raise Refusal("Empty road has no eigenvectors: all three speeds meet there.")
    rho, v, m, omega = np.broadcast_arrays(
        state.rho, state.v, model.marker(state), model.omega(state)
    )
    lag, one = model.lag(rho, m), np.ones_like(rho)
    with np.errstate(all="ignore"):
        p_m = as_jet(evaluate(model.pressure_tree, {"rho": rho, "m": Jet(m, one)})).plain().d
    columns = (one, omega, m), (one, omega + lag, m), (0 * one, p_m * one, one)
    vectors = np.stack([np.stack(column, axis=-1) for column in columns], axis=-1)
    return Eigensystem(np.stack([v - lag, v, v], axis=-1), vectors)
