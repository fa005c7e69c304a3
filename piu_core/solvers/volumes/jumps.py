"""What the exact solutions at the known jumps foretell, which a coarse mesh might not notice."""

from __future__ import annotations

import math

import numpy as np

from ...analysis.riemann.general import middle_state
from ...analysis.riemann.solution import NoSolution
from ...analysis.riemann.solve import solve_riemann
from ...models.family import Model
from ...models.initial import Profile
from ...models.state import State
from ..incidents import Incident
from .problem import Problem
from .survey import FALSE_SHARE

_MOST_JUMPS = 8  # those with the hardest braking
_SHARES = np.geomspace(1e-4, 0.9, 40)


def incidents_at_jumps(problem: Problem, data: Profile) -> tuple[Incident, ...]:
    """Where cars must brake at t = 0: that they cannot, or that a fixed grid will not let them."""
    model, setup, exact_contacts = problem.model, problem.setup, problem.scheme.moving
    if not data.breaks or model.relaxes or model.first_order:
        return ()
    if exact_contacts and setup.power_law:
        return ()
    x = np.array([*data.breaks, *([data.road.end] if setup.ring else [])])
    behind, ahead = data(np.nextafter(x, -math.inf)), data(x)
    braking = np.where(np.minimum(behind.rho, ahead.rho) > 1e-200, behind.v - ahead.v, 0.0)
    found: tuple[Incident, ...] = ()
    for k in np.argsort(-braking)[: min(_MOST_JUMPS, np.count_nonzero(braking > setup.noise))]:
        left, right = (State(*(field[k] for field in side)) for side in (behind, ahead))
        try:
            middle = _middle(model, left, right)
        except NoSolution as why:
            return (Incident(why.cause, 0.0, float(x[k]), float(why.rho), fatal=True),)
        if not (exact_contacts or found):
            v = _fastest_mixture(problem, middle, right)
            if v > right.v + FALSE_SHARE * max(abs(left.v), abs(right.v)):
                found = (Incident("false-speed", 0.0, float(x[k]), v),)
    return found


def _middle(model: Model, left: State, right: State) -> State:
    if model.power_law is None:
        return middle_state(model, left, right)
    return solve_riemann(model, left, right).middle


def _fastest_mixture(problem: Problem, left: State, right: State) -> float:
    """The highest v of a cell that holds the two sides of a contact, in any shares."""
    model, compiled = problem.model, problem.compiled
    rho = np.array([left.rho, right.rho])
    m = np.array([model.marker(left), model.marker(right)])
    omega = right.v + compiled.pressure_at(rho, m)[0]
    cars = np.transpose([_SHARES, 1 - _SHARES]) * rho
    total = cars.sum(axis=1)
    return float(
        np.fmax.reduce(cars @ omega / total - compiled.pressure_at(total, cars @ m / total)[0])
    )
