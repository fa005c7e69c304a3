"""The cells with which a run starts, and the mesh that holds them."""

from __future__ import annotations

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...arrays import Array
from ...errors import Refusal
from ...models.consistency import check_consistent
from ...models.family import Model
from ...models.roads import Road
from ...models.state import State
from ...scales import Sentence
from ..compiled import CompiledModel
from .layout import GAP, MASS, SAVED_ROWS, WIDTH

NO_CARS = 1e-200


class Cars(NamedTuple):
    """The density in one lane, and what the cars carry. ω is as the compiled model counts it."""

    rho: Array
    omega: Array
    m: Array

    def where(self, chosen: NDArray[np.bool_] | list[int]) -> Cars:
        return Cars(*(values[chosen] for values in self))

    def joined_by(self, others: Cars) -> Cars:
        return Cars(*map(np.append, self, others))


class Grid(NamedTuple):
    """Cells side by side, of which the first begins at `rear`."""

    rear: float
    width: Array
    centres: Array


def grid_on(road: Road, cells: int, padding: tuple[int, int], breaks: tuple[float, ...]) -> Grid:
    """So many cells, with `padding` more beyond each end, and a face on each of the `breaks`."""
    spacing = road.length / cells
    marks = [road.start, *breaks, road.end]
    counts = [max(1, round((b - road.start) / spacing) - round((a - road.start) / spacing))
              for a, b in pairwise(marks)]  # fmt: skip
    sizes = [(b - a) / count for (a, b), count in zip(pairwise(marks), counts, strict=True)]
    starts = [road.start - padding[0] * spacing, *marks]
    counts, sizes = [padding[0], *counts, padding[1]], [spacing, *sizes, spacing]
    centres = [
        a + size * np.arange(0.5, n) for a, size, n in zip(starts, sizes, counts, strict=True)
    ]
    return Grid(starts[0], np.array(sizes).repeat(counts), np.concatenate(centres))


def cars_in(model: Model, compiled: CompiledModel, state: State, source: str = "initial") -> Cars:
    """The cars of a vector of states, checked. A refusal blames the `source`."""
    m, occupied = model.marker(state), state.rho > NO_CARS
    check_consistent(model, state)
    model.check_start(state.rho[occupied], m[occupied])
    p = compiled.pressure_at(state.rho, m)[0]
    undefined = occupied & ~np.isfinite(p)
    if undefined.any():
        raise Refusal(Sentence(
            "{source} has ρ = {rho:.6g} with h = {h:.6g}, where the model's pressure is not a "
            "finite number.",
            source=source, rho=state.rho[undefined][0], h=state.h[undefined][0],
        ))  # fmt: skip
    return Cars(state.rho, model.omega(state) if model.first_order else state.v + p, m)


def typical_speed(compiled: CompiledModel, cars: Cars) -> float:
    """The size of the speeds among these cars, by which rounding errors are judged."""
    p, lag = compiled.pressure_at(cars.rho, cars.m)
    sizes = np.abs(cars.omega - p) + np.abs(p) + np.abs(lag)
    return float(np.max(sizes, initial=1e-100, where=np.isfinite(sizes)))


def mesh_of(road: Road, grid: Grid, cars: Cars, moving: bool, spare: Cars) -> tuple[Array, float]:
    """The saved rows of the mesh, and where its first cell begins.

    If the road is empty and cars may come, its cells take the ω and m of the first of the `spare`.
    """
    rows, occupied = np.empty((SAVED_ROWS, grid.width.size)), cars.rho > NO_CARS
    rows[:] = grid.width, np.zeros(grid.width.size), cars.rho * grid.width, cars.omega, cars.m
    if not road.plain:
        rows[MASS] *= road.at(grid.centres).lanes
    if occupied.all():
        return rows, grid.rear
    if not occupied.any():
        rows[MASS + 1 :] = np.array(spare[1:])[:, :1] if spare.rho.size else 1.0
        return rows[:, :0] if road.plain else rows, grid.rear
    if moving:
        return _without_empty(rows, grid.rear, occupied, road.closed)
    # Empty cells need a valid ω and marker, and take those of the nearest cars behind.
    index = np.maximum.accumulate(np.where(occupied, np.arange(occupied.size), occupied.argmax()))
    rows[MASS + 1 :] = rows[MASS + 1 :, index]
    return rows, grid.rear


def _without_empty(
    rows: Array, rear: float, occupied: NDArray[np.bool_], ring: bool
) -> tuple[Array, float]:
    """Turn empty cells into the gap of the cell behind them."""
    kept = np.flatnonzero(occupied)
    empty_so_far = np.cumsum(np.where(occupied, 0.0, rows[WIDTH]))
    before, after = empty_so_far[kept[0]], empty_so_far[-1] - empty_so_far[kept[-1]]
    last_gap = before + after if ring else (math.inf if after else 0.0)
    rows = rows[:, kept]
    rows[GAP] = np.append(np.diff(empty_so_far[kept]), last_gap)
    return rows, rear + before
