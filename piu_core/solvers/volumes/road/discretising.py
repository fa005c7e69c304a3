"""From a road to its tables on a grid. Each feature acts at the nearest face."""

from __future__ import annotations

import math

import numpy as np

from ....arrays import Array
from ....errors import Refusal
from ....models.family import Model
from ....models.roads import Road
from ....models.roads.features import MOST_SWITCHES, Controls, Feature, OnRamp, Point, Zone
from ....models.roads.metering import Alinea
from ..layout import GHOSTS, SPARE_COLUMNS, Records, Setup
from .arrivals import Arrivals, arrivals_of
from .tables import (
    CAPACITY,
    COEFFICIENTS,
    CRITICAL_RHO,
    CRITICAL_V,
    DEMAND,
    ENTRIES,
    FACTOR,
    FEEDBACK,
    FREE_RHO,
    JUNCTION,
    KEEP_RATE,
    LANES,
    LIMIT,
    METER,
    OPEN_LANES,
    PLAIN_ROAD,
    QUEUED_RHO,
    RULES,
    SLOPED,
    THROUGH,
    UPDATE_RATE,
    WIDENING,
    RoadTables,
)

_MOST_RULES = 5_000_000  # epochs times junctions
_MOST_ZONED_CELLS = 30_000_000  # cells times sets of zones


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

    taken: dict[tuple[str, int], list[Feature]] = {}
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
            others = taken.setdefault((feature.name, face), [])
            for other in filter(feature.coincides, others):
                gap = abs(start - other.extent[0])
                gap = min(gap, road.length - gap)
                raise refuse(feature, f"it is too near to {other!r}", gap, "Move them apart")
            others.append(feature)


def discretise(
    road: Road, setup: Setup, model: Model, arrivals: Arrivals | None, times: Array
) -> RoadTables:
    """The tables for a run from the first of `times` to the last."""
    centres = centres_of(setup)
    junctions = _junctions(road, centres)
    features = [each for each in (road.entrance, *road.features) if each is not None]
    epochs = _epochs(features, times[0], times[-1], junctions.size)
    middles = (np.append(times[0], epochs[:-1]) + np.minimum(epochs, times[-1])) / 2

    periods = sorted({t for each in features if isinstance(each, Zone) for t in each.period})
    _, firsts, zoning = np.unique(np.searchsorted(periods, middles, "right"), True, True)
    if firsts.size * centres.size > _MOST_ZONED_CELLS:
        raise Refusal(
            f"cells = {centres.size} is not allowed with zones that change {firsts.size} times: "
            f"their product must be at most {_MOST_ZONED_CELLS:,}."
        )
    rows = _coefficients(road, setup, junctions, middles[0])
    zonings = np.array([_coefficients(road, setup, junctions, t)[:LANES] for t in middles[firsts]])

    timetable = np.zeros((epochs.size, junctions.size, RULES))
    timetable[..., [OPEN_LANES, METER, CAPACITY]] = np.inf
    lane = arrivals or (arrivals_of(model, 0.0, 1.0, math.inf) if model.closure else None)
    for feature in (each for each in features if isinstance(each, Point)):
        index = int(np.searchsorted(junctions["face"], face_at(centres, feature.at, road.closed)))
        feature.control(middles, Controls(*timetable[:, index, :FREE_RHO].T))
        if isinstance(feature, OnRamp) and isinstance(feature.meter, Alinea):
            _wire(junctions[index], feature.meter, model, setup)
            turns = np.append(times[0] * (1 - 1e-12), middles) // feature.meter.interval
            timetable[:, index, FEEDBACK] = np.where(np.diff(turns) > 0, UPDATE_RATE, KEEP_RATE)
    joining = [face_at(centres, f.at, road.closed) for f in features if isinstance(f, OnRamp)]
    for index, point in enumerate(junctions):
        rules, column = timetable[:, index], GHOSTS + point["face"]
        factor, limit = zonings[:, :, column][zoning][:, [FACTOR, LIMIT]].T
        lanes = rows[LANES, column]
        if point["exit"] and lanes < rows[LANES, column - 1]:
            rules[:, OPEN_LANES] = lanes
        if point["entrance"]:
            lanes = min(lanes, float(road.at(road.start).lanes))
        narrows = (np.isfinite(rules[:, OPEN_LANES]) & (rules[:, OPEN_LANES] > 0)).any()
        if lane and (narrows or point["face"] in joining):
            _arrive(rules, lane, lanes * factor, limit, point["entrance"])
    return PLAIN_ROAD._replace(
        active=True,
        limited=bool(np.isfinite(zonings[:, LIMIT]).any()),
        coefficients=rows,
        arriving=arrivals.program if arrivals else PLAIN_ROAD.arriving,
        free_branch=arrivals.free_branch if arrivals else PLAIN_ROAD.free_branch,
        epochs=epochs,
        zonings=zonings,
        zoning=zoning,
        timetable=timetable,
        junctions=junctions,
        cells=np.empty((0, 2, centres.size + 1)),
        points=np.empty((0, junctions.size, ENTRIES)),
    )


def _junctions(road: Road, centres: Array) -> Records:
    faces = {face_at(centres, x, road.closed) for feature in road.features for x in feature.edges}
    if road.entrance:
        faces |= {0, centres.size}
    if road.closed and np.ptp(road.at(centres[[0, -1]]).lanes):
        faces.add(0)
    junctions = np.zeros(len(faces), JUNCTION)
    junctions["face"], junctions["sensor"] = sorted(faces), -1
    if road.entrance:
        junctions["entrance"][0] = junctions["exit"][-1] = True
    return junctions


def _coefficients(road: Road, setup: Setup, junctions: Records, t: float) -> Array:
    centres = centres_of(setup)
    cells = centres.size
    columns = np.arange(-GHOSTS, cells + GHOSTS + SPARE_COLUMNS)
    columns = columns % cells if road.closed else columns.clip(0, cells - 1)
    lanes, factor, limit = np.array(road.at(centres, t))[:, columns]
    if road.entrance:  # lanes that end in the last half cell narrow the exit
        lanes[GHOSTS + cells :] = min(lanes[-1], float(road.at(road.end).lanes))

    rows = np.zeros((COEFFICIENTS, columns.size))
    rows[LANES], rows[FACTOR], rows[LIMIT] = lanes, factor, limit / factor
    rear = np.append(lanes[0], (lanes[1:] + lanes[:-1]) / 2)
    beside = np.zeros(cells + 2, dtype=bool)  # with a place for the cell beyond each end
    beside[junctions["face"]] = beside[junctions["face"] + 1] = True
    beside[cells] |= road.closed and beside[0]
    rows[SLOPED] = ~beside[1:-1][columns]
    rows[THROUGH] = rear * factor
    rows[WIDENING, :-1] = np.diff(rear) / lanes[:-1] * rows[SLOPED, :-1] * (setup.limiter > 0)
    return rows


def _wire(point: np.void, meter: Alinea, model: Model, setup: Setup) -> None:
    """Connect a ramp's junction to its meter's detector."""
    if not model.closure:
        raise Refusal(f"{meter!r} is not allowed: an occupancy needs a closure's jam density.")
    cell = int((meter.detector - setup.start) / setup.spacing + 1e-9)
    point["sensor"], point["rate"] = min(cell, centres_of(setup).size - 1), meter.most
    for name in ("target", "gain", "least", "most"):
        point[name] = getattr(meter, name)


def _epochs(features: list[Feature], t_start: float, t_end: float, junctions: int) -> Array:
    times = np.unique(np.concatenate([[], *(feature.moments(t_end) for feature in features)]))
    times = times[(times > t_start) & (times < t_end)]
    most = min(MOST_SWITCHES, _MOST_RULES // max(junctions, 1))
    if times.size > most:
        raise Refusal(
            f"t_end = {t_end:g} is not allowed: signals and demands would change {times.size:,} "
            f"times, and the limit on this road is {most:,}. Shorten the run."
        )
    return np.append(times, np.inf)


def _arrive(rules: Array, arrivals: Arrivals, size: Array, limit: Array, entrance: bool) -> None:
    """Fill in the capacity, and how dense cars arrive. An entrance admits at most the capacity."""
    for speed in np.unique(limit).tolist():
        lane, then = arrivals_of(arrivals.model, arrivals.omega, arrivals.m, speed), limit == speed
        rules[then, CRITICAL_RHO], rules[then, CRITICAL_V] = lane.capacity.rho, lane.capacity.v
        if arrivals.model.closure:
            rules[then, CAPACITY] = lane.capacity.flow
        if entrance:
            rules[then, METER] = size[then] * lane.capacity.flow
        demand, meter = rules[then, DEMAND], rules[then, METER]
        flows = np.array([np.minimum(demand, meter), meter]) / size[then]
        densities = lane.density_of(flows.ravel()).reshape(2, -1)
        rules[then, FREE_RHO], rules[then, QUEUED_RHO] = densities
