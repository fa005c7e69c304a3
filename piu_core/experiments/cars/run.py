"""What a run of cars shows: whether they are stable, and what went wrong on the way."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ...analysis.stability.expansion import closure_of
from ...analysis.stability.mixed_ring import steady_densities
from ...errors import Refusal
from ...models.closures import Closure
from ...models.piu import PIU
from ...models.uniform_flow import UniformFlow
from ...scales import Scales
from ...solvers.cars.run import CarRun
from ...solvers.incidents import Incident
from ..result import Result
from . import words
from .limit import Limit
from .steady import Report

_STANDING = 1e-9  # a speed that is 0 but for rounding


@dataclass(frozen=True, kw_only=True)
class CarsResult(Result):
    run: CarRun
    limit: Limit | None = None
    steady: Report | None = None

    @property
    def unfinished(self) -> bool:
        return self.run.stopped is not None


@dataclass(frozen=True)
class Fleet:
    """So many `cars` and `trucks` at a mean `density`. A truck has `truck_speed` of a car's ω."""

    model: PIU
    density: float
    ring: bool
    cars: int
    trucks: int
    truck_speed: float

    def _steady(self) -> list[UniformFlow] | None:
        """A car's flow and a truck's, when all drive at one speed."""
        closure, gamma = closure_of(self.model), self.model.gamma
        slower_by = (1 - self.truck_speed) * closure.omega0
        length = (self.cars + self.trucks) / self.density
        densities = steady_densities(closure, gamma, (self.cars, self.trucks), slower_by, length)
        return None if densities is None else [closure.at(rho, gamma) for rho in densities]

    @property
    def platoon_speed(self) -> float:
        if not self.trucks:
            return math.inf
        flows = self._steady()
        return float(flows[0].V) if flows else self.truck_speed * closure_of(self.model).omega0

    @property
    def even_speed(self) -> float:
        """The speed of all, if there is no wave."""
        cars_alone = float(closure_of(self.model).V(self.density, self.model.gamma))
        return self.platoon_speed if self.trucks else cars_alone

    @property
    def tail_speed(self) -> float | None:
        """How a standing queue's end moves, by counting cars. None if none stands at ρ_max."""
        closure, rho = closure_of(self.model), self.density
        stands = abs(closure.V(closure.rho_max, self.model.gamma)) < _STANDING * closure.omega0
        arrives = rho < closure.rho_max and self.even_speed > 0
        return -rho * self.even_speed / (closure.rho_max - rho) if stands and arrives else None

    def verdict(self, scales: Scales) -> words.Told:
        flow = closure_of(self.model).at(self.density, self.model.gamma)
        if not np.isfinite([flow.q, flow.mu]).all():
            raise Refusal(
                f"The closure has no finite slope at ρ = {scales.density.text(self.density)}. "
                "Change the density or the closure."
            )
        if not self.ring:
            return words.line_verdict(self.model, flow, scales)
        if not self.trucks:
            return words.ring_verdict(self.model, flow, self.cars, scales)
        return words.mixed_verdict(self._steady(), (self.cars, self.trucks), self.model.eps, scales)


def warnings(
    run: CarRun, closure: Closure, nudged: bool, scales: Scales
) -> list[tuple[Incident, str]]:
    """What a viewer must hear of, each with its sentence. Car 1 may have been `nudged`."""
    first, nudged = run.v[0], nudged and not run.is_truck[-1]
    by_nudge = nudged and run.times[0] == 0 and first[-1] < 0 and first[:-1].min() > -_STANDING
    return [
        (incident, words.squeezed(run.rho[0, -1], scales))
        if by_nudge and incident.kind == "reversing"
        else (incident, words.warning(incident, closure, scales))
        for incident in run.incidents
        if not (by_nudge and incident.kind == "overfull")  # that sentence gives the density
    ]
