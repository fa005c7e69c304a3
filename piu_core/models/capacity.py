"""The most that one lane can carry."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..arrays import Array
from ..errors import Refusal
from ..parameters import quoted
from .family import Model, for_each_model

_SHARES = np.linspace(0.0, 1.0, 513)


class Capacity(NamedTuple):
    """The greatest `flow` of one lane, and the density and speed at which it is reached."""

    flow: float
    rho: float
    v: float


def capacity(model: Model) -> Capacity:
    """The peak of the equilibrium flow ρ·V(ρ), for densities up to the closure's ρ_max."""
    if not isinstance(model, Model) or model.closure is None:
        raise Refusal(f"model = {quoted(model)} has no capacity: that needs a closure.")
    return _capacity(model)


@for_each_model
def _capacity(model: Model) -> Capacity:
    closure, gamma = model.closure, model.closure_gamma
    assert closure is not None
    return peak_of(lambda rho: closure.speed_with({}, rho, gamma), closure.rho_max * _SHARES[1:])


def peak_of(speed: Callable[[Array], Array], rho: Array) -> Capacity:
    """The highest flow among these rising densities, refined between its neighbours."""
    for _ in range(5):
        v = speed(rho)
        flow = rho * v
        best = int(np.argmax(np.where(np.isfinite(flow), flow, -np.inf)))
        found = Capacity(float(flow[best]), float(rho[best]), float(v[best]))
        low, high = rho[max(best - 1, 0)], rho[min(best + 1, rho.size - 1)]
        rho = low + (high - low) * _SHARES
    return found
