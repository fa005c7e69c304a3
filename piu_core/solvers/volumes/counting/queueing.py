"""Cumulative curves at one place, and what queueing theory reads from them."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

from ....arrays import Array
from ....immutable import Immutable, kept_property
from ....models.roads.features import Signal
from ..layout import MASS
from ..road.arrivals import arrivals_of
from ..road.tables import LEAVING, WAITING
from .counters import Counters, History

_BLUR = 1.5  # the grid blurs a count by up to the cars that pass while one crosses so many cells
_CLEAR_OF_BLUR = 12  # times that, a queue still leaves at its full rate


@dataclass(frozen=True, eq=False)
class Queueing(Immutable):
    """The cars that have `passed` x by each of the `times`, and those `due` had each been alone.

    The times are close together, whatever the run's frames. Differences of less than `blur` cars
    may be the grid's. The `signal` is the one at x, if any, and `capacity` is that of the road
    there, over all lanes. On a curved fundamental diagram, any traffic delays every car a little.
    """

    x: float
    times: Array = field(repr=False)
    due: Array = field(repr=False)
    passed: Array = field(repr=False)
    blur: float
    capacity: float
    signal: Signal | None
    _filled: float = field(repr=False)  # when the last car that was there at first is due

    @kept_property
    def held(self) -> Array:
        """The cars that are held back: the height between the curves."""
        return self.due - self.passed

    @property
    def most_held(self) -> float:
        return float(self.held.max()) if self.spells.size else 0.0

    @property
    def total_delay(self) -> float:
        """The area between the curves."""
        return float(self._area[-1])

    @kept_property
    def spells(self) -> Array:
        """When cars begin to be held back, and when the last of them passes: shape (spells, 2).

        A spell that outlasts the run ends at ∞.
        """
        edges = np.flatnonzero(np.diff(self.held > self.blur, prepend=False, append=False))
        spells: list[tuple[float, float]] = []
        for first, end in edges.reshape(-1, 2):
            before = spells[-1][1] if spells else self.times[0]
            spells.append((max(self._begins(first), before), self._ends(first, end)))
        return np.reshape(spells, (-1, 2))

    @property
    def cars_delayed(self) -> float:
        """Those that are due during the `spells`."""
        return float(np.diff(np.interp(self.spells, self.times, self.due)).sum())

    @property
    def delay_per_delayed_car(self) -> float:
        """The total delay, shared among the `cars_delayed`; 0 if there are none."""
        return self.total_delay / self.cars_delayed if self.cars_delayed > 0 else 0.0

    @property
    def mean_delay(self) -> float:
        """The total delay, shared among all cars due. At a signal, both are of whole cycles."""
        span = self.cycles[[0, -1]] if self.cycles.size > 1 else self.times[[0, -1]]
        area, cars = (np.ptp(np.interp(span, self.times, each)) for each in (self._area, self.due))
        return float(area / cars) if cars > 0 and self.spells.size else 0.0

    @kept_property
    def cycles(self) -> Array:
        """The times at which the signal turns red, which bound its whole cycles.

        Those of the cars that were on the road at first count only if there is no later one.
        """
        signal, (first, last) = self.signal, self.times[[0, -1]]
        if signal is None or not (signal.red and signal.green):
            return np.empty(0)
        slack = 1e-9 * (signal.red + signal.green)
        starts = signal.red_phases(last + 2 * slack)[:, 0]
        starts = starts[(starts >= first - slack) & ~np.asarray(signal.is_red(starts - slack))]
        later = starts[starts >= self._filled - slack]
        return later if later.size > 1 else starts

    @property
    def delay_per_cycle(self) -> float:
        """The delay of all cars together in a mean cycle. NaN without a whole cycle."""
        return self._per_cycle(self._area)

    @property
    def degree_of_saturation(self) -> float:
        """The cars due in a mean cycle, over what its green can pass. NaN without a whole cycle."""
        green = self.signal.green if self.signal else 0.0
        return self._per_cycle(self.due) / (self.capacity * green) if green else math.nan

    @kept_property
    def _area(self) -> Array:
        return np.append(0.0, np.cumsum(np.diff(self.times) * (self.held[1:] + self.held[:-1]) / 2))

    def _per_cycle(self, total: Array) -> float:
        if self.cycles.size < 2:
            return math.nan
        return float(np.diff(np.interp(self.cycles, self.times, total)).mean())

    def _begins(self, first: int) -> float:
        """Where the tangent, from the first moment clear of the blur, meets zero."""
        if not first:
            return float(self.times[0])
        (early, late), (few, more) = (
            self.times[first - 1 : first + 1],
            self.held[first - 1 : first + 1],
        )
        return float(late - more * (late - early) / (more - few))

    def _ends(self, first: int, end: int) -> float:
        """The grid rounds off a spell's last corner, so the discharge is continued in a line."""
        times, held = self.times, self.held
        if end == times.size:
            return math.inf
        level = min(held[first:end].max() / 2, _CLEAR_OF_BLUR * self.blur)
        last = first + int(np.flatnonzero(held[first:end] >= level)[-1])
        beside = slice(max(last - 1, 0), last + 2)  # the later step may reach into the corner
        rate = np.max(np.diff(self.passed[beside]) / np.diff(times[beside]))
        # Beyond the blur a spell lasts only for as long as fewer and fewer are held.
        rising = np.flatnonzero(np.diff(held[end:]) >= 0)
        later = slice(last, end + 1 + (rising[0] if rising.size else times.size))
        left = self.due[later] - self.passed[last] - rate * (times[later] - times[last])
        return float(np.interp(0.0, np.maximum.accumulate(-left), times[later]))


def queueing_at(counters: Counters, free_times: Array, start: float | None, end: float) -> Queueing:
    """Between two places, in cells. With no `start`, the wait to enter counts too."""
    fields, history = counters.fields, counters.history([start or 0.0, end])
    road, setup, model = fields.road, fields.setup, fields.problem.model
    x = setup.start + end * setup.spacing
    signals = (each for each in road.features if isinstance(each, Signal))
    signal = next((each for each in signals if counters.place(np.array(each.at)) == end), None)
    most = math.nan
    if model.closure:
        beside = road.at(x + setup.spacing * np.array([-0.5, 0.5]))
        most = min(
            lanes * factor * arrivals_of(model, 0.0, 1.0, limit / factor).capacity.flow
            for lanes, factor, limit in np.transpose(beside).tolist()
        )
    due, passed = _due(counters, history, free_times, start, end), history.count(end)
    busiest = np.max(np.diff(due) / np.maximum(np.diff(history.times), 1e-300), initial=0.0)
    blur = _BLUR * busiest * free_times[: math.ceil(end)].min()
    filled = history.times[0] + free_times[int(start or 0) : math.ceil(end)].sum()
    return Queueing(x, history.times, due, passed, float(blur), most, signal, float(filled))


def _due(
    counters: Counters, history: History, free_times: Array, start: float | None, end: float
) -> Array:
    """The cars that would have passed `end`: those on the road at first, and those that come."""
    tables, times = counters.tables, history.times
    faces, junctions = np.arange(free_times.size + 1), tables.junctions["face"]
    clock = np.append(0.0, free_times.cumsum())
    first = start or float(counters.place(np.array(counters.fields.road.start)))
    staying = 1 - tables.timetable[0, :, LEAVING]

    def drive(place: Array | float) -> Array:
        return np.asarray(np.interp(end, faces, clock) - np.interp(place, faces, clock))

    def share(place: float) -> float:
        return float(staying[(junctions > place) & (junctions <= end)].prod())

    def shifted(place: float, cars: Array) -> Array:
        return share(place) * np.interp(times - drive(place), times, cars, left=0.0)

    mass = counters.fields.recording.rows(0)[MASS]
    behind = np.append(0.0, np.cumsum(np.pad(mass, (0, free_times.size - mass.size))))
    queues = start is None and tables.junctions["entrance"].any()
    due = np.zeros(times.size) if queues else shifted(first, history.count(first))
    inside = (junctions > first) & (junctions <= end)
    for index in np.flatnonzero(inside | (tables.junctions["entrance"] & queues)):
        due += shifted(
            junctions[index], history.arrived[:, index] + tables.points[0, index, WAITING]
        )
    for rear, front in pairwise(np.unique([first, *junctions[inside], end])):
        places = np.unique([rear, *faces[(faces > rear) & (faces < front)], front])[::-1]
        cars = np.interp(front, faces, behind) - np.interp(places, faces, behind)
        due += share(rear) * np.interp(times - times[0], drive(places), cars)
    return due
