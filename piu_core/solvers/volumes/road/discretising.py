"""From a road to its tables on a grid. Each feature acts at the nearest face."""

from __future__ import annotations

import math

import numpy as np

from ....arrays import Array
from ....errors import Refusal
from ....models.roads import Road
from ....models.roads.features import MOST_SWITCHES, Controls, Feature, OnRamp, Point
from ..layout import GHOSTS, SPARE_COLUMNS, Setup
from .arrivals import Arrivals, arrivals_of
from .tables import (
    COEFFICIENTS,
    DEMAND,
    ENTRIES,
    FACTOR,
    FREE_RHO,
    JUNCTION,
    LANES,
    LIMIT,
    METER,
    PASSING,
    PLAIN_ROAD,
    QUEUED_RHO,
    RULES,
    SLOPED,
    THROUGH,
    WIDENING,
    RoadTables,
)

_MOST_RULES = 5_000_000  # epochs times junctions


def centres_of(setup: Setup) -> Array:
    cells = round((setup.end - setup.start) / setup.spacing)
    return setup.start + setup.spacing * np.arange(0.5, cells)


def face_at(centres: Array, x: float, closed: bool) -> int:
    face = int(np.searchsorted(centres, x))
    return face % centres.size if closed else face


def junction_at(tables: RoadTables, setup: Setup, x: float) -> int:
    """The index of the junction of the feature at x."""
    return int(np.searchsorted(tables.junctions["face"], face_at(centres_of(setup), x, setup.ring)))


def check_grid(road: Road, cells: int) -> None:
    """Refuse features that this grid cannot hold."""
    spacing = road.length / cells
    centres = road.start + spacing * np.arange(0.5, cells)

    def refuse(feature: Feature, why: str, width: float, remedy: str) -> Refusal:
        finer = f", or use at least {math.ceil(road.length / width):,} cells" if width else ""
        return Refusal(f"{feature!r} is not allowed with cells = {cells}: {why}. {remedy}{finer}.")

    taken: dict[tuple[str, int], Feature] = {}
    for feature in road.features:
        start, end = feature.extent
        if 0 < end - start < spacing * (1 - 1e-9):
            why = f"it is shorter than a cell, which is {spacing:.3g} long"
            raise refuse(feature, why, end - start, "Lengthen it")
        face = face_at(centres, start, road.closed)
        if isinstance(feature, Point) and not (road.closed or 0 < face < cells):
            why, room = "it lies at an end of the road", min(start - road.start, road.end - start)
            raise refuse(feature, why, room, "Move it inward")
        if start == end:
            other = taken.setdefault((feature.name, face), feature)
            if other is not feature:
                gap = abs(start - other.extent[0])
                gap = min(gap, road.length - gap)
                raise refuse(feature, f"it is too near to {other!r}", gap, "Move them apart")


def discretise(road: Road, setup: Setup, arrivals: Arrivals | None, times: Array) -> RoadTables:
    """The tables for a run from the first of `times` to the last."""
    centres = centres_of(setup)
    cells = centres.size
    columns = np.arange(-GHOSTS, cells + GHOSTS + SPARE_COLUMNS)
    lanes, factor, limit = np.take(
        road.at(centres), columns, 1, mode="wrap" if road.closed else "clip"
    )

    faces = {face_at(centres, x, road.closed) for feature in road.features for x in feature.edges}
    if road.entrance:
        faces |= {0, cells}
    if road.closed and lanes[GHOSTS - 1] != lanes[GHOSTS]:
        faces.add(0)
    junctions = np.zeros(len(faces), JUNCTION)
    junctions["face"] = order = sorted(faces)
    if road.entrance:
        junctions["entrance"][0] = junctions["exit"][-1] = True

    rows = np.zeros((COEFFICIENTS, columns.size))
    rows[LANES], rows[FACTOR], rows[LIMIT] = lanes, factor, limit / factor
    rear = np.append(lanes[0], (lanes[1:] + lanes[:-1]) / 2)
    beside = np.zeros(cells + 2, dtype=bool)  # with a place for the cell beyond each end
    beside[junctions["face"]] = beside[junctions["face"] + 1] = True
    beside[cells] |= road.closed and beside[0]
    rows[SLOPED] = ~beside[1:-1].take(columns, mode="wrap" if road.closed else "clip")
    rows[THROUGH] = rear * factor
    rows[WIDENING, :-1] = np.diff(rear) / lanes[:-1] * rows[SLOPED, :-1] * (setup.limiter > 0)

    controlled = [each for each in (road.entrance, *road.features) if isinstance(each, Point)]
    epochs = _epochs(controlled, times[0], times[-1], junctions.size)
    middles = (np.append(times[0], epochs[:-1]) + np.minimum(epochs, times[-1])) / 2
    timetable = np.zeros((epochs.size, junctions.size, RULES))
    timetable[..., PASSING], timetable[..., METER] = 1.0, np.inf
    for feature in controlled:
        index = order.index(face_at(centres, feature.at, road.closed))
        feature.control(middles, Controls(*timetable[:, index, :FREE_RHO].T))
        if arrivals and isinstance(feature, OnRamp):
            ahead = rows[:, GHOSTS + order[index]]
            _arrive(timetable[:, index], arrivals, ahead, junctions["entrance"][index])
    return PLAIN_ROAD._replace(
        active=True,
        limited=bool(np.isfinite(limit).any()),
        coefficients=rows,
        arriving=arrivals.program if arrivals else PLAIN_ROAD.arriving,
        epochs=epochs,
        timetable=timetable,
        junctions=junctions,
        cells=np.empty((0, 2, cells + 1)),
        points=np.empty((0, junctions.size, ENTRIES)),
    )


def _epochs(features: list[Point], t_start: float, t_end: float, junctions: int) -> Array:
    times = np.unique(np.concatenate([[], *(feature.moments(t_end) for feature in features)]))
    times = times[(times > t_start) & (times < t_end)]
    most = min(MOST_SWITCHES, _MOST_RULES // max(junctions, 1))
    if times.size > most:
        raise Refusal(
            f"t_end = {t_end:g} is not allowed: signals and demands would change {times.size:,} "
            f"times, and the limit on this road is {most:,}. Shorten the run."
        )
    return np.append(times, np.inf)


def _arrive(rules: Array, arrivals: Arrivals, ahead: Array, entrance: bool) -> None:
    """Fill in the densities at which cars arrive. An entrance admits at most the capacity."""
    lane = arrivals_of(arrivals.model, arrivals.omega, arrivals.m, float(ahead[LIMIT]))
    size = ahead[LANES] * ahead[FACTOR]
    if entrance:
        rules[:, METER] = size * lane.capacity.flow
    flows = np.append(np.minimum(rules[:, DEMAND], rules[:, METER]), rules[:, METER]) / size
    rules[:, FREE_RHO], rules[:, QUEUED_RHO] = lane.density_of(flows).reshape(2, -1)
