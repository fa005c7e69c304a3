"""The solution of a Riemann problem: its states, its waves, and a sampler that feeds every view."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from ...arrays import Array, Real
from ...errors import Refusal
from ...immutable import Immutable
from ...models.family import Model
from ...models.state import State

_ROUNDING = 16 * np.finfo(float).eps


class NoSolution(Refusal):
    """The cars cannot take the speed ahead. `cause` is a kind of incident, met at `rho`."""

    def __init__(self, message: str, cause: str = "", rho: float = 0.0) -> None:
        super().__init__(message)
        self.cause, self.rho = cause, rho


@dataclass(frozen=True)
class Wave:
    """A wave between two states. Only for a fan do `slowest` and `fastest` differ."""

    kind: Literal["shock", "fan", "contact"]
    slowest: float
    fastest: float
    left: State
    right: State


@dataclass(frozen=True)
class RiemannSolution(Immutable):
    """Left state, 1-wave, middle state, contact, right state; the jump starts at x = 0.

    The middle state keeps the left cars' ω and marker and takes the right cars' speed. If they
    cannot reach that speed it is empty road, whose v is that of the foremost car. Subclasses know
    the inside of the 1-wave, which spans the speeds from `_slowest` to `_fastest`.
    """

    model: Model
    left: State
    right: State
    middle: State
    _slowest: Real
    _fastest: Real

    def _first_waves(self) -> list[Wave]:
        """The shocks and fans that make up the 1-wave, from left to right."""
        raise NotImplementedError

    def _inside(self, xi: Array, where: np.ndarray) -> tuple[Array, Array, Array]:
        """ρ, v and h on the rays x/t = xi[where], which lie inside the 1-wave."""
        raise NotImplementedError

    def _ray_of_car(self, passing: Array) -> Array:
        """The ray ξ inside the 1-wave on which ρ·(v − ξ) = `passing`."""
        raise NotImplementedError

    @cached_property
    def waves(self) -> tuple[Wave, ...]:
        """The waves from left to right, without those of no strength."""
        self._require_single("waves")
        middle, right = self.middle, self.right
        waves = self._first_waves() if self.left.rho > 0 else []
        # A 1-wave that ends at the right state does so only to within rounding.
        alike = np.allclose(
            (middle.rho, middle.h), (right.rho, right.h), _ROUNDING * bool(waves), 0
        )
        if right.rho > 0 and not alike:
            waves.append(Wave("contact", right.v, right.v, middle, right))
        return tuple(waves)

    def sample(self, x: Real, t: Real) -> State:
        """The state at (x, t), which broadcast. On a jump itself it is the state on the right."""
        x, t = _coordinates(x, t)
        with np.errstate(all="ignore"):
            xi = np.where(t > 0, x / t, np.where(x < 0, -np.inf, np.inf))
        xi = xi + np.zeros_like(self.middle.rho)
        behind = (xi < self._slowest) & (self.left.rho > 0)
        ahead = (xi >= self.right.v) & (self.right.rho > 0)
        fields = [
            np.where(ahead, right, np.where(behind, left, middle))
            for left, middle, right in zip(self.left, self.middle, self.right, strict=True)
        ]
        inside = ~behind & ~ahead & (xi < self._fastest) & (self.left.rho > 0)
        if inside.any():
            for field, values in zip(fields, self._inside(xi, inside), strict=True):
                field[inside] = values
        return State(*fields)

    def car_paths(self, x0: Real, t: Real) -> Array:
        """Where the cars that start at `x0` are at times `t`: one row for each car.

        The row is NaN if the road is empty at `x0`.
        """
        x0, t = self._starts_and_times(x0, t)
        left, middle, right = self.left, self.middle, self.right
        cars_ahead = -left.rho * x0 + 0 * t
        x = x0 + np.where(x0 < 0, left.v, right.v) * t
        reached = (cars_ahead > 0) & (x > self._slowest * t)
        if reached.any():
            with np.errstate(all="ignore"):
                in_middle = middle.v * t - cars_ahead / middle.rho
                through = (self._slowest == self._fastest) | (in_middle >= self._fastest * t)
            through &= middle.rho > 0
            x = np.where(reached & through, in_middle, x)
            inside = reached & ~through
            times = np.broadcast_to(t, x.shape)[inside]
            if times.size:
                x[inside] = self._ray_of_car(cars_ahead[inside] / times) * times
        return np.where(np.where(x0 < 0, left.rho > 0, right.rho > 0), x, np.nan)

    def characteristics(self, x0: Real, t: Real, family: int = 1) -> Array:
        """Where the characteristics from `x0` are at times `t`: one row for each.

        A 1-characteristic is NaN once it has run into a shock or onto empty road. Families 2 and 3
        are the car paths. The rays of a fan are x = ξ·t, for ξ between the fan's two speeds.
        """
        if family not in (1, 2, 3):
            raise Refusal(f"family = {family!r} is not allowed: it must be 1, 2 or 3.")
        if family > 1:
            return self.car_paths(x0, t)
        x0, t = self._starts_and_times(x0, t)
        with np.errstate(all="ignore"):
            left, middle, right = (
                self.model.lambda1(state) if state.rho > 0 else np.nan
                for state in (self.left, self.middle, self.right)
            )
            from_left = x0 + left * t
            from_left[from_left > self._slowest * t] = np.nan
            crossing = x0 / np.float64(self.right.v - right)
            beyond = self.right.v * crossing + middle * (t - crossing)
            beyond[beyond < self._fastest * t] = np.nan
            return np.where(x0 < 0, from_left, np.where(t > crossing, beyond, x0 + right * t))

    def _starts_and_times(self, x0: Real, t: Real) -> tuple[Array, Array]:
        self._require_single("paths")
        x0, t = _coordinates(x0, t)
        return x0.reshape(-1, 1), np.atleast_2d(t)

    def _require_single(self, what: str) -> None:
        if np.ndim(self.middle.rho):
            raise Refusal(f"The {what} need one left and one right state, not arrays of them.")


def _coordinates(x: Real, t: Real) -> tuple[Array, Array]:
    x, t = np.asarray(x, dtype=float), np.asarray(t, dtype=float)
    if not np.isfinite(x).all():
        raise Refusal(f"x = {x[~np.isfinite(x)].flat[0]} is not allowed: it must be finite.")
    valid = (t >= 0) & (t < np.inf)
    if not valid.all():
        raise Refusal(f"t = {t[~valid].flat[0]} is not allowed: it must be finite and ≥ 0.")
    return x, t
