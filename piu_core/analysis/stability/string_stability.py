"""Whether a small disturbance grows in a line of evenly spaced cars, or on a ring of them."""

from __future__ import annotations

import bisect
import cmath
import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ...errors import Refusal
from ...immutable import Immutable
from ...models.consistency import check_consistent, check_model
from ...models.family import Model
from ...models.fleet import CARS
from ...models.state import State
from ...models.uniform_flow import UniformFlow
from ...parameters import Number

_DENSITY = Number(0.5, "density", "The density of the uniform flow.", symbol="ρ", above=0.0)
_DISTANCE = Number(1.0, "distance", "A distance along the road.", above=0.0)
_COUNTABLE = 2**53


@dataclass(frozen=True, eq=False)
class RingStability(Immutable):
    """Uniform flow of N cars on a ring. `sigma[j − 1]` belongs to j waves round it, j ≤ N/2.

    A ring can be `stable` where an endless line of the same cars is not (`string_stable`), and
    that line where the continuum is not. Two counts say where the ring turns, at this density:
    `most_stable_cars` keeps the headway and lengthens the ring (0 if none is stable), and
    `fewest_unstable_cars` keeps the ring and shrinks the cars. Each is None if it never turns.
    """

    stable: bool
    string_stable: bool
    continuum_stable: bool
    most_stable_cars: int | None
    fewest_unstable_cars: int | None
    sigma: NDArray[np.complex128]

    @property
    def growth_rates(self) -> NDArray[np.float64]:
        """Re σ for 1, 2, … waves round the ring. Negative where they die out."""
        return self.sigma.real

    @property
    def growth_rate(self) -> float:
        """The largest of the growth rates."""
        return float(self.growth_rates.max())

    @property
    def fastest_mode(self) -> int:
        """The number of waves round the ring that grows fastest, or dies out slowest."""
        return int(self.growth_rates.argmax()) + 1


def string_stable(model: Model, flow: float | State, headway: float) -> bool:
    """Whether no disturbance grows from car to car: q ≥ 0 and μ ≤ d/(2ε), for headway d.

    `flow` is the density, or a State where the model has no closure to fix h.
    """
    return _linearised(model, flow).unstable_angle(_DISTANCE.check("headway", headway)) == 0


def ring_stability(model: Model, flow: float | State, *, cars: int, length: float) -> RingStability:
    """The growth rates of `cars` evenly spaced cars on a ring, and at what number it turns.

    Mode j obeys ε·σ² + (1 − s·ε·B)·σ − s·q = 0, with s = (exp(2πij/N) − 1)/d. Without relaxation
    σ = s·ρ·∂p/∂ρ. `flow` is the density, or a State where the model has no closure to fix h.
    """
    cars, length = CARS.check("cars", cars), _DISTANCE.check("length", length)
    linear = _linearised(model, flow)

    def unstable(count: int) -> bool:
        return 2 * math.pi / count < linear.unstable_angle(length / count)

    angle = linear.unstable_angle(length / cars)
    fewest = bisect.bisect_left(range(_COUNTABLE), True, lo=2, key=unstable)
    shift = np.expm1(2j * np.pi * np.arange(1, cars // 2 + 1) / cars) * cars / length
    return RingStability(
        stable=not unstable(cars),
        string_stable=angle == 0,
        continuum_stable=bool(linear.flow.stable if linear.flow else linear.q >= 0),
        most_stable_cars=int(2 * math.pi / angle) if angle else None,
        fewest_unstable_cars=fewest if fewest < _COUNTABLE else None,
        sigma=linear.flow.modes(shift, linear.eps)[0] if linear.flow else shift * linear.q,
    )


@dataclass(frozen=True)
class _Linearised:
    """The coefficients of the discrete relation. Without relaxation q = B and so μ = 0."""

    q: float
    mu: float = 0.0
    eps: float = 1.0
    flow: UniformFlow | None = None

    def unstable_angle(self, headway: float) -> float:
        """A wave grows if its phase shift from car to car is below this angle."""
        if self.q < 0:
            return math.inf
        excess = 2 * self.eps * self.mu / headway - 1
        if excess <= 0:
            return 0.0
        neutral = 1j * math.sqrt(excess)  # ε·σ of the wave that passes on unchanged in size
        lag = self.q + (self.q - self.mu) * neutral
        return cmath.phase(1 + headway / self.eps * neutral * (1 + neutral) / lag)


def _linearised(model: Model, flow: float | State) -> _Linearised:
    check_model(model)
    rho = _DENSITY.check("rho", flow.rho if isinstance(flow, State) else flow)
    if model.closure and (model.relaxes or not isinstance(flow, State)):
        flow = model.equilibrium(rho, flow.h if isinstance(flow, State) else 1.0)
    if not isinstance(flow, State):
        raise Refusal(f"flow = {rho} is not enough without a closure: give a State(rho, v, h).")
    check_consistent(model, flow)
    if not model.relaxes:
        return _Linearised(float(model.lag(rho, model.marker(flow))))
    uniform = model.uniform_flow(rho, flow.h)
    return _Linearised(float(uniform.q), float(uniform.mu), model.eps, uniform)
