"""The equations, on cells that move with the cars.

Each cell keeps its mass. The first unknown is how far its rear face has moved, which fixes the
widths and so ρ; cars are conserved exactly, and ω needs no transport.
"""

from __future__ import annotations

import math
from functools import partial
from typing import ClassVar

import numpy as np

from ...arrays import Array
from ...errors import Refusal
from ...models.initial import Profile
from ...models.piu import PIU
from ...scales import Sentence
from .coefficients import Coefficients
from .stencils import central_faces, derivative, rear_faces, widths_between


class System:
    """The equilibrium system, v = ω − Q(ρ), and what the other systems share with it."""

    reach: ClassVar[int] = 3  # how many cells away an unknown is felt

    def __init__(self, model: PIU, initial: Profile, starts: Array, spacing: float) -> None:
        assert model.closure is not None
        self.model, self.road, self.starts, self.spacing = model, initial.road, starts, spacing
        self.ring, self.P = self.road.closed, partial(model.closure.pressure, gamma=model.gamma)
        self.initial = state = initial(starts)
        if not state.rho.all():
            raise Refusal(Sentence(
                "The road is empty at x = {x:.4g}, but the reduced equations need cars everywhere. "
                "Raise the density there.",
                x=self.place(starts)[np.argmin(state.rho)],
            ))  # fmt: skip
        model.response(state.rho, state.h)
        self.mass, self.omega = state.rho * spacing, model.omega(state)
        self.coefficients = Coefficients(model.closure, model.gamma, state.rho, self.place(starts))
        Q, q = self.coefficients(state.rho)[:2]
        self.speed_scale = float(max(np.abs(self.omega - Q).max(), (Q + q).max()))
        self._floor = (1e-3 * np.ptp(self.omega - Q) + 1e-6 * self.speed_scale) ** 2

    def place(self, x: Array) -> Array:
        """Positions as a message should give them."""
        return self.road.nearest(x)

    def start(self) -> list[Array]:
        """The unknowns at t = 0."""
        return [np.zeros_like(self.starts)]

    def tolerances(self) -> list[float]:
        """The size of each unknown that counts as an error of 1."""
        return [self.spacing]

    def rates(self, unknowns: Array) -> list[Array]:
        return [self._faces(self.speeds(unknowns))]

    def speeds(self, unknowns: Array) -> Array:
        return self.omega - self.coefficients(self.density(unknowns))[0]

    def drivers(self, unknowns: Array) -> Array:
        rho = self.density(unknowns)
        return self._equilibrium_h(rho, self.coefficients(rho)[0])

    def density(self, unknowns: Array) -> Array:
        return self.mass / self._widths(unknowns)

    def _widths(self, unknowns: Array) -> Array:
        return widths_between(unknowns[0], self.spacing, self.ring)

    def _faces(self, v: Array) -> Array:
        return rear_faces(v, self._floor, self.ring)

    def _equilibrium_h(self, rho: Array, Q: Array) -> Array:
        return self.model.a._inverse(Q / self.P(rho))

    def _delayed_h(self, unknowns: Array, v: Array) -> Array:
        """H + ε·ρH′·v_x."""
        widths, model = self._widths(unknowns), self.model
        rho = self.mass / widths
        Q, _, mu, _ = self.coefficients(rho)
        H = self._equilibrium_h(rho, Q)
        rho_dH = mu / (self.P(rho) * model.a.slope_at(H))
        return H + model.eps * rho_dH * derivative(v, widths, self.ring)


class ChapmanEnskog(System):
    """The cars drive at v_e − ε·μ·∂x v_e."""

    reach = 5

    def rates(self, unknowns: Array) -> list[Array]:
        # Upwinding the diffusion too would turn its stiff modes to where BDF is unstable.
        v_e, delay = self._speed_and_delay(unknowns)
        return [self._faces(v_e) - central_faces(delay, self.ring)]

    def speeds(self, unknowns: Array) -> Array:
        return np.subtract(*self._speed_and_delay(unknowns))

    def _speed_and_delay(self, unknowns: Array) -> tuple[Array, Array]:
        widths = self._widths(unknowns)
        Q, _, mu, _ = self.coefficients(self.mass / widths)
        v_e = self.omega - Q
        return v_e, self.model.eps * mu * derivative(v_e, widths, self.ring)

    def drivers(self, unknowns: Array) -> Array:
        return self._delayed_h(unknowns, super().speeds(unknowns))


class HamiltonJacobi(System):
    """The second unknown is v + Q(ρ), which along a car changes only by the O(ε) terms."""

    reach = 5

    def start(self) -> list[Array]:
        return [*super().start(), self.initial.v + self.coefficients(self.initial.rho)[0]]

    def tolerances(self) -> list[float]:
        return [self.spacing, self.speed_scale]

    def rates(self, unknowns: Array) -> list[Array]:
        widths = self._widths(unknowns)
        Q, q, mu, mu_c = self.coefficients(self.mass / widths)
        v = unknowns[1] - Q
        v_x = derivative(v, widths, self.ring)
        source = mu_c * v_x * v_x - mu * derivative(q * v_x, widths, self.ring)
        return [self._faces(v), self.model.eps * source]

    def speeds(self, unknowns: Array) -> Array:
        return unknowns[1] - self.coefficients(self.density(unknowns))[0]

    def drivers(self, unknowns: Array) -> Array:
        return self._delayed_h(unknowns, self.speeds(unknowns))


class Full(System):
    """PIU itself, with h as second unknown: the reference that the others are measured against."""

    def start(self) -> list[Array]:
        return [*super().start(), self.initial.h]

    def tolerances(self) -> list[float]:
        rho, _, h = self.initial
        effect = np.abs(self.model.a.slope_at(h)) * self.P(rho)
        return [self.spacing, self.speed_scale / float(effect.max())]

    def rates(self, unknowns: Array) -> list[Array]:
        rho, h = self.density(unknowns), unknowns[1]
        P, a = self.P(rho), self.model.a
        H = a._inverse(self.coefficients(rho)[0] / P)
        return [self._faces(self.omega - a(h) * P), (H - h) / self.model.eps]

    def speeds(self, unknowns: Array) -> Array:
        return self.omega - self.model.pressure(self.density(unknowns), unknowns[1])

    def drivers(self, unknowns: Array) -> Array:
        return unknowns[1]


def margins(model: PIU, initial: Profile, t_end: float) -> tuple[float, float]:
    """How far behind and ahead of an open road cars must start, for it to stay covered."""
    road = initial.road
    if road.closed:
        return 0.0, 0.0
    assert model.closure is not None
    state = initial(np.linspace(road.start, road.end, 513))
    flow = model.closure.at(state.rho, model.gamma)
    with np.errstate(all="ignore"):
        speeds = np.nan_to_num([state.v, model.omega(state) - flow.Q], posinf=0, neginf=0)
        diffusivity = model.eps * np.nan_to_num(np.abs(flow.mu * flow.q), posinf=0).max()
    spread = 0.1 * road.length + 8 * math.sqrt(diffusivity * t_end)
    return max(speeds.max(), 0) * t_end + spread, max(-speeds.min(), 0) * t_end + spread
