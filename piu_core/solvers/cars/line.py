"""A line of cars at one moment, with everything that is needed to drive on from it."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from ...arrays import Array, Real
from ...models.family import Model, is_built_in
from ...models.roads import Road
from ...models.state import State
from ..compiled import compile_model
from ..compiled.model import is_shifted
from .settings import Leader, SpeedCap

_EMPTY = 1e-100  # the density ahead of a front car whose speed relaxes on empty road


@dataclass(frozen=True, eq=False)
class CarLine:
    """Car i follows car i + 1. `drive` is ω as the compiled model counts it."""

    model: Model
    road: Road
    size: float  # ΔX
    t: float
    front: float
    headway: Array  # with `empty_ahead`, the last is a finite stand-in
    marker: Array
    drive: Array
    is_truck: NDArray[np.bool_]
    empty_ahead: bool
    empty_behind: bool
    body_length: float
    leader: Leader | None = None
    stop_line: float | None = None
    caps: tuple[SpeedCap, ...] = ()
    jump: float = 0.0  # where the two sides of a Riemann problem met
    inflow: CarLine | None = None  # one of the cars that enter an open road

    @property
    def cars(self) -> int:
        return self.headway.size

    @property
    def omega(self) -> Array:
        return self.drive + omega_offset(self.model, self.marker)

    def free_speed(self) -> float:
        """The front car's speed into empty road, or NaN if it has traffic ahead.

        Where that is unbounded, as for γ = 0, the car drives as if the next were a road ahead.
        """
        if not self.empty_ahead:
            return math.nan
        m = self.marker[-1]
        with np.errstate(all="ignore"):
            p = self.model.pressure(np.float64(0.0), m)
        if not np.isfinite(p) or omega_offset(self.model, m):
            p = compile_model(self.model).pressure_at(self.size / self.road.length, m)[0]
        return float(self.drive[-1] - p)

    def rows(self) -> Array:
        """For the kernel: the headways, what relaxes, the programs' v + p, and the class."""
        rows = np.array([self.headway, self.marker, self.drive, self.marker])
        if self.model.relaxing == "speed":
            rows[1], rows[2] = self.drive, self.model.free_speed
            if self.empty_ahead:
                rows[:2, -1] = self.size / _EMPTY, self.drive[-1] + self._front_shift()
        return rows

    def _front_shift(self) -> float:
        """What the front car's ω needs, to give it `free_speed` at the density _EMPTY."""
        p = compile_model(self.model).pressure_at(_EMPTY, self.marker[-1])[0]
        return float(self.free_speed() + p - self.drive[-1])

    def markers(self, saved: Array) -> Array:
        """The markers that go with the last row of saved frames."""
        return (
            np.broadcast_to(self.marker, saved.shape) if self.model.relaxing == "speed" else saved
        )

    def under(self, model: Model) -> CarLine:
        """The same cars with the same h, under another model. Every ω scales with ω0."""
        if model is self.model or (is_built_in(model) and model == self.model):
            return self
        rho = self.size / self.headway
        marker = model.marker(State(rho, 0.0, self.model.driver(rho, self.marker)))
        old, new = self.model.closure, model.closure
        scale = new.omega0 / old.omega0 if old and new else 1.0
        shift = scale * omega_offset(self.model, self.marker) - omega_offset(model, marker)
        drive = scale * self.drive + shift
        if model.first_order and not self.model.first_order:
            drive = np.where(self.is_truck, drive, model.free_speed)
        inflow = self.inflow and self.inflow.under(model)
        return replace(self, model=model, marker=marker, drive=drive, inflow=inflow)

    def later(self, t: float, front: float, headway: Array, saved: Array) -> CarLine:
        """The same cars at time t. The entering traffic has relaxed meanwhile.

        A wave that has reached the last car has passed into it too, unless it is far thinner.
        """
        inflow, eps = self.inflow, self.model.eps
        reached = not math.isclose(headway[0], self.headway[0], rel_tol=1e-6)
        if inflow and reached and inflow.headway[0] < 2 * self.headway[0]:
            inflow = None
        if inflow and eps < math.inf:
            inflow = inflow._relaxed(-math.expm1((self.t - t) / eps))
        moved = replace(self, t=t, front=front, headway=headway, inflow=inflow)
        if self.model.relaxing != "speed":
            return replace(moved, marker=saved)
        if self.empty_ahead:
            headway[-1], saved[-1] = self.headway[-1], saved[-1] - self._front_shift()
        return replace(moved, drive=saved)

    def _relaxed(self, share: float) -> CarLine:
        """So much of the way to equilibrium, at the same headways."""
        target = compile_model(self.model).target_at(self.size / self.headway, self.marker)[0]
        if self.model.relaxing == "speed":
            return replace(self, drive=self.drive + share * (target - self.drive))
        return replace(self, marker=self.marker + share * (target - self.marker))

    def entering(self) -> tuple[float, float, float, bool]:
        """`_car` of the inflow, or else of the rearmost car that is not a truck."""
        return self.inflow._car(0) if self.inflow else self._car(int(self.is_truck.argmin()))

    def enters_like_last_car(self) -> bool:
        return np.allclose(self.entering(), self._car(0), rtol=1e-9, atol=0.0)

    def _car(self, i: int) -> tuple[float, float, float, bool]:
        return self.headway[i], self.marker[i], self.drive[i], self.is_truck[i]

    def followed_by(self, count: int) -> CarLine:
        """With `count` of the entering cars behind."""
        fields = self.headway, self.marker, self.drive, self.is_truck
        headway, marker, drive, is_truck = (
            np.append(np.full(count, value), each)
            for value, each in zip(self.entering(), fields, strict=True)
        )
        caps = tuple(cap.replace(car=cap.car + count) for cap in self.caps)
        return replace(
            self, headway=headway, marker=marker, drive=drive, is_truck=is_truck, caps=caps,
            inflow=None,
        )  # fmt: skip


def jam_headway(model: Model, size: float) -> float:
    return size / model.closure.rho_max if model.closure else size


def omega_offset(model: Model, marker: Real) -> Real:
    """The model's ω less the compiled model's: the constant a/γ that a tiny γ leaves out."""
    return model.pressure(1.0, marker) if is_shifted(model) else 0.0
