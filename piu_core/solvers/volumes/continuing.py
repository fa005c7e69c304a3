"""The last frame of a run, as the start of another: no car is lost or invented."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from ...arrays import Array
from ...errors import Refusal
from ...models.family import Model, is_built_in
from ...models.roads import Road
from ...models.roads.features import OnRamp
from ...models.roads.metering import Alinea
from ...models.state import State
from ..compiled import CompiledModel
from .cells import NO_CARS, Cars, Grid, cars_in
from .layout import GAP, MASS, WIDTH, Setup
from .road.discretising import junction_at
from .road.tables import WAITING, RoadTables
from .sampling import Fields

Cells = NDArray[np.intp]


def check_road(earlier: Road, road: Road) -> None:
    """Refuse a road that has no place for all the cars of the earlier one."""
    longer = road.end > earlier.end and road.entrance is not None
    if road.start != earlier.start or not (road.end == earlier.end or longer):
        raise Refusal(
            f"road = {road!r} is not allowed: to go on from a run it must reach from "
            f"{earlier.start:g} to {earlier.end:g} as before. Only a Corridor may be longer."
        )


def queues_of(earlier: Fields, road: Road) -> dict[float, float]:
    """The cars that wait at each entrance or ramp, by its position, which the road must keep."""
    problem, recording = earlier.problem, earlier.recording
    queues, kept = {}, [ramp.at for ramp in _ramps(road)]
    for ramp in _ramps(problem.road):
        junction = junction_at(problem.tables, problem.setup, ramp.at)
        waiting = float(recording.tables.points[recording.frames.size - 1, junction, WAITING])
        if waiting and ramp.at not in kept:
            raise Refusal(
                f"road is not allowed: {waiting:.4g} cars wait to enter at x = {ramp.at:g}, and "
                "would be lost. Keep a ramp or an entrance there; its demand may be 0."
            )
        if waiting:
            queues[ramp.at] = waiting
    return queues


def keep_rates(earlier: Fields, road: Road, setup: Setup, tables: RoadTables) -> None:
    """A meter with feedback goes on where it was, if the road keeps it."""
    before = earlier.recording.tables
    for ramp in _ramps(earlier.problem.road):
        if isinstance(ramp.meter, Alinea) and any(
            (each.at, each.meter) == (ramp.at, ramp.meter) for each in _ramps(road)
        ):
            old = before.junctions[junction_at(before, earlier.setup, ramp.at)]
            new = tables.junctions[junction_at(tables, setup, ramp.at)]
            new["rate"], new["watched"] = old["rate"], old["watched"]
            new["stayed"] = old["stayed"] * setup.spacing / earlier.setup.spacing


def _ramps(road: Road) -> list[OnRamp]:
    return [each for each in (road.entrance, *road.features) if isinstance(each, OnRamp)]


def own_grid(earlier: Fields) -> Grid:
    """The cells of a Lagrangian mesh as they are, with a cell for each stretch of empty road."""
    rows, spacing = earlier.recording.rows(-1), earlier.problem.setup.spacing
    behind = 0.0 if earlier.problem.setup.inflow or earlier.problem.road.closed else spacing
    gaps = np.where(np.isinf(rows[GAP]), spacing, rows[GAP])
    width = np.append(behind, np.transpose([rows[WIDTH], gaps]))
    width, rear = width[width > 0], float(earlier.recording.frames["rear"][-1]) - behind
    return Grid(rear, width, rear + np.cumsum(width) - width / 2)


def carried_over(
    earlier: Fields, model: Model, compiled: CompiledModel, road: Road, grid: Grid
) -> Cars:
    """The cars of the last frame, shared among these cells. They keep their speed and their h."""
    last, rows = earlier.cells_of(-1), earlier.recording.rows(-1)
    if not rows.size:
        return Cars(np.zeros(grid.width.size), *np.ones((2, grid.width.size)))
    old, new, share = _overlaps(earlier, road, grid)
    cars, mass = _last_cars(earlier, last, model, compiled), rows[MASS][old] * share
    counted = mass * (cars.rho[old] > 0)  # the ω and m of a mere trace of cars mean nothing

    def total(values: Array) -> Array:
        return np.bincount(new, values, grid.width.size).astype(float)

    def mean(values: Array) -> Array:
        weighted = total(counted * np.where(counted > 0, values[old], 0.0))
        return weighted / np.maximum(total(counted), NO_CARS)

    zero, power = earlier.problem.setup.h_zero, earlier.problem.setup.room_power
    if power < 1 and model.adapts == "h":  # as the fixed grid mixes very unlike cars
        m = zero + mean(np.maximum(cars.m - zero, 0.0) ** power) ** (1 / power)
    else:
        m = mean(cars.m)
    rho = total(counted) / (grid.width * road.at(grid.centres).lanes)
    cars = Cars(rho, mean(cars.omega), m)
    packed = (rho > NO_CARS) & ~np.isfinite(compiled.pressure_at(rho, m)[0]) | (rho >= model.pole)
    if packed.any():
        raise Refusal(
            f"road is not allowed: its lanes would pack the cars at x = "
            f"{grid.centres[packed][0]:.4g} to ρ = {rho[packed][0]:.4g}, where the model's "
            "pressure is not a finite number."
        )
    return cars


def _last_cars(earlier: Fields, last: slice, model: Model, compiled: CompiledModel) -> Cars:
    cars = Cars(earlier.rho[last], earlier.compiled_omega[last], earlier.marker[last])
    if is_built_in(model) and model == earlier.problem.model:
        return cars
    v = cars.omega - earlier.problem.compiled.pressure_at(cars.rho, cars.m)[0]
    v, h = (np.where(cars.rho > 0, values, 1.0) for values in (v, earlier.h[last]))
    return cars_in(model, compiled, State(cars.rho, v, h))


def _overlaps(earlier: Fields, road: Road, grid: Grid) -> tuple[Cells, Cells, Array]:
    """For each piece that an old and a new cell have in common: both, and its share of the old."""
    rows, setup = earlier.recording.rows(-1), earlier.problem.setup
    rear, width = earlier.x[earlier.cells_of(-1)], rows[WIDTH]
    faces = grid.centres - grid.width / 2
    end, old_faces = faces[-1] + grid.width[-1], np.append(rear, rear + width)
    if setup.ring:
        old_faces = faces[0] + (old_faces - faces[0]) % road.length
    edges = np.unique(np.concatenate([faces, [end], old_faces.clip(faces[0], end)]))
    middle = (edges[1:] + edges[:-1]) / 2
    at = rear[0] + (middle - rear[0]) % road.length if setup.ring and road.closed else middle
    if setup.ring and not road.closed:
        at = rear[0] + (road.nearest(middle) - rear[0]) % earlier.problem.road.length
    old = np.maximum(np.searchsorted(rear, at, "right") - 1, 0)
    # Beyond an open road, the traffic at each end of the mesh goes on.
    open_ahead = (old == rear.size - 1) & (rows[GAP, -1] == 0)
    cars = (at >= rear[0]) | setup.inflow | (not earlier.problem.scheme.moving)
    cars &= (at <= rear[old] + width[old]) | open_ahead
    if road.entrance:
        cars &= middle < earlier.problem.road.end
    share = np.diff(edges) / width[old]
    share = np.where(np.abs(share - np.rint(share)) < 1e-9, np.rint(share), share)
    return old, np.searchsorted(faces, middle, "right") - 1, share * cars
