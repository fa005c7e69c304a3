"""The Riemann solution for p = a(h)·ρ^γ/γ, in closed form."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...arrays import Array
from ...models.family import Model
from ...models.state import State
from .kernels import sample_fans, solve_all
from .solution import NoSolution, RiemannSolution, Wave


@dataclass(frozen=True)
class PowerLawSolution(RiemannSolution):
    @property
    def _gamma(self) -> float:
        return float(self.model.power_law or 0.0)

    @classmethod
    def solve(cls, model: Model, left: State, right: State) -> PowerLawSolution:
        a = _response(model, left)
        _response(model, right)
        sides = np.stack(np.broadcast_arrays(left.rho, left.v, a, right.rho, right.v), axis=-1)
        out = np.empty((*sides.shape[:-1], 4))
        solve_all(float(model.power_law or 0.0), sides.reshape(-1, 5), out.reshape(-1, 4))
        rho, v, slowest, fastest = (column[()] for column in np.moveaxis(out, -1, 0))
        if not (np.isfinite(rho).all() and np.isfinite(slowest).all()):
            raise NoSolution(
                "The cars brake so hard that the middle density overflows. "
                "Bring the two velocities closer, or raise a(h) or γ.",
                "collision",
                float(np.max(left.rho)),
            )
        # For γ = 0 a fan onto empty road has no foremost car.
        v = np.where(np.isfinite(v), v, left.v)
        middle = State(rho, v, np.where(left.rho > 0, left.h, right.h))
        return cls(model, left, right, middle, slowest, fastest)

    def _first_waves(self) -> list[Wave]:
        left, right = self.left, self.right
        if right.rho > 0 and left.v == right.v:
            return []
        speeds = float(self._slowest), float(self._fastest)
        braking = right.rho > 0 and right.v < left.v
        return [Wave("shock" if braking else "fan", *speeds, left, self.middle)]

    def _inside(self, xi: Array, where: np.ndarray) -> tuple[Array, Array, Array]:
        left = self.left
        columns = (left.rho, left.v, _response(self.model, left), xi, left.h)
        *points, h = (np.broadcast_to(column, xi.shape)[where] for column in columns)
        out = np.empty((h.size, 2))
        sample_fans(self._gamma, np.stack(points, axis=-1), out)
        return out[:, 0], out[:, 1], h

    def _ray_of_car(self, passing: Array) -> Array:
        # In the fan ρ·(v − ξ) = a·ρ^(1+γ).
        gamma, lag = self._gamma, self.model.lag(self.left.rho, self.left.h)
        thinning = np.log(passing / (self.left.rho * lag)) / (1 + gamma)
        gain = -lag * (np.expm1(gamma * thinning) / gamma if gamma > 0 else thinning)
        return self._slowest + (1 + gamma) * gain


def _response(model: Model, state: State) -> Array:
    """a(h), checked wherever there are cars."""
    occupied = np.asarray(state.rho > 0)
    a = np.ones(occupied.shape)
    a[occupied] = model.response(np.asarray(state.rho)[occupied], np.asarray(state.h)[occupied])
    return a
