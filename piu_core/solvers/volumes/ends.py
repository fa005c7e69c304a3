"""The cars beyond the ends of an open road, as its boundary conditions give them."""

from __future__ import annotations

import numpy as np

from ...arrays import Array
from ...models.family import Model
from ...models.initial import Profile, traffic_at
from ...models.roads.boundaries import Boundary, one_state
from ...models.state import State
from ..compiled import CompiledModel
from .cells import NO_CARS, Cars, cars_in
from .layout import Records
from .problem import Problem
from .road.tables import GHOST

_SIDES = "left", "right"
_LOOKS = 65  # at a state that varies, before the run


def foreseen_ends(
    model: Model, compiled: CompiledModel, data: Profile, times: Array, spacing: float
) -> tuple[Records, Cars]:
    """`RoadTables.ends` at the first of `times`, and cars that stand for all who may come."""
    road, ends, met = data.road, np.zeros(2, GHOST), Cars(*np.empty((3, 0)))
    for side, (boundary, x) in enumerate(zip(road.boundaries, (road.start, road.end), strict=True)):
        if not boundary.gives_state:
            continue
        looks = np.linspace(times[0], times[-1], _LOOKS if boundary.varies else 1)
        cars = _beyond(model, compiled, side, boundary, looks.tolist(), data(x))
        _give(ends[side], model, compiled, cars)
        cars = cars.where(cars.rho > NO_CARS)
        p, lag = compiled.pressure_at(cars.rho, cars.m)
        speed = np.maximum(np.abs(cars.omega - p), lag).max(initial=0.0)
        ends[side].given, ends[side].varies = True, boundary.varies
        ends[side].rate, met = boundary.varies * speed / spacing, met.joined_by(cars)
    return ends, met


def ask_ends(problem: Problem, ends: Records, t: float, last: Cars, pending: float) -> None:
    """Renew the `ends` that vary. `last` is the first and the last cell, as the mesh holds them."""
    model, compiled = problem.model, problem.compiled
    rho, omega, m = np.maximum(last.rho, problem.setup.empty), last.omega, last.m
    if model.relaxes:
        owed = pending * compiled.target_at(rho, m)[0]
        omega, m = (omega, m + owed) if model.adapts == "h" else (omega + owed, m)
    cars = rho > problem.setup.empty
    v, rho = np.where(cars, omega - compiled.pressure_at(rho, m)[0], 0.0), rho * cars
    inside = np.nan_to_num([rho, v, model.driver(rho, m)])  # the step will report such a cell
    for side, boundary in enumerate(problem.road.boundaries):
        if boundary.varies:
            beyond = _beyond(model, compiled, side, boundary, [t], State(*inside[:, side]))
            _give(ends[side], model, compiled, beyond)


def _beyond(
    model: Model, compiled: CompiledModel, side: int, boundary: Boundary, times: list[float],
    inside: State,
) -> Cars:  # fmt: skip
    source = f"The {_SIDES[side]} boundary"
    given = [one_state(f"{source} at t = {t:g}", boundary.beyond(t, inside)) for t in times]
    states = [tuple(each if isinstance(each, State) else traffic_at(model, each)) for each in given]
    return cars_in(model, compiled, State(*np.transpose(states)), source)


def _give(end: np.record, model: Model, compiled: CompiledModel, cars: Cars) -> None:
    end["rho"], end["omega"], end["m"] = (values[0] for values in cars)
    if model.relaxes and cars.rho[0] > 0:
        end["target"] = compiled.target_at(cars.rho[0], cars.m[0])[0]
