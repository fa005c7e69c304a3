"""What a traffic engineer asks of a run."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ....arrays import Array, Real
from ....errors import Refusal
from ....immutable import Immutable, kept_property
from ....models.capacity import capacity
from ....models.roads.features import OnRamp
from ....parameters import Number
from ..driver import record
from ..layout import MASS
from ..problem import Start
from ..road.discretising import discretise, junction_at
from ..road.tables import ARRIVED, FACTOR, JOINED, LIMIT, TURNED, WAITED, WAITING
from ..sampling import Fields
from .counters import Counters
from .journeys import Journeys
from .queueing import Queueing, queueing_at

_POSITIVE = Number(1.0, "", "", above=0.0)
_ANY_NUMBER = Number(0.0, "", "")
_MOST_INTERVALS = 100_000
_NO_CARS = 1e-9  # of the highest density or flow


class Queue(NamedTuple):
    """The entrance or ramp `at` x: the cars that have `arrived`, `entered` or are `waiting`."""

    at: float
    arrived: Array
    entered: Array
    waiting: Array


@dataclass(frozen=True, eq=False)
class Detector(Immutable):
    """What a detector at `x` records in the intervals that start at `t`.

    `count` is over all `lanes`, while `flow` and `density` are those of one. `speed` is their
    ratio, and NaN if no car came. `occupancy` is the share of the time that a car covers it.
    """

    x: float
    lanes: float
    t: Array
    count: Array
    flow: Array
    density: Array
    speed: Array
    occupancy: Array


class Counted:
    """Counts of a run on a fixed grid. They are over all lanes, and arrays go with `times`."""

    _fields: Fields

    def count(self, x: Real, t: Real) -> Real:
        """The cars that have passed x by time t, less any that reversed. x and t broadcast.

        At a ramp it counts just downstream. Between frames the scheme runs on, as for `sample`.
        """
        return self._summed(Counters.count, self._counters.place(self._fields.checked_x(x)), t)[()]

    @kept_property
    def entrance(self) -> Queue | None:
        """The queue at the start of a corridor."""
        entrance = self._fields.road.entrance
        return self._queue(entrance) if entrance else None

    @kept_property
    def ramps(self) -> tuple[Queue, ...]:
        """The queue of each on-ramp, in the order of the road's features."""
        features = self._fields.road.features
        return tuple(self._queue(each) for each in features if isinstance(each, OnRamp))

    @kept_property
    def arrived(self) -> Array:
        """The cars that have come to the start or to a ramp, whether or not they could enter."""
        road, arrived = self._fields.road, self._counters.points[..., ARRIVED].sum(axis=1)
        return arrived if road.closed or road.entrance else self._past(road.start)

    @kept_property
    def queued(self) -> Array:
        """The cars that wait at the entrance and on the ramps."""
        return self._counters.tables.points[: self._counters.times.size, :, WAITING].sum(axis=1)

    @kept_property
    def gone(self) -> Array:
        """The cars that have left, so that mass + queued + gone − arrived never changes."""
        road, turned = self._fields.road, self._counters.points[..., TURNED].sum(axis=1)
        return turned if road.closed else turned + self._past(road.end)

    @kept_property
    def delay(self) -> Array:
        """The time that all cars have lost, in queues too, against driving alone and on green.

        A zone that is always there causes none in itself, but one that holds for a while does.
        """
        counters, road = self._counters, self._fields.road
        lost = counters.stayed - sum(counters.ends) * (self._free_times / 2)
        # Cars that have only just entered a cell cannot have gained half of its free time.
        lost = np.maximum(
            lost, np.minimum(counters.stayed - counters.ends[1] * self._free_times, 0)
        )
        on_road = (counters.centres > road.start) & (counters.centres < road.end)
        return lost @ on_road + counters.points[..., WAITED].sum(axis=1)

    @property
    def total_delay(self) -> float:
        return float(self.delay[-1])

    @property
    def mean_delay(self) -> float:
        """The total delay, shared among the cars that were there at the start or have arrived."""
        fields, first = self._fields, self._fields.recording.rows(0)[MASS]
        cars = first @ fields.on_road[: first.size] + self.queued[0] + self.arrived[-1]
        return self.total_delay / float(cars) if cars > 0 else 0.0

    def in_queue(self, share: float = 0.8) -> NDArray[np.bool_]:
        """Whether each cell of the road is queued: shape (frames, cells).

        It is if its traffic is slower than this `share` of the speed at capacity there, and more
        than half as dense as at capacity.
        """
        return self._queued_cells(self._counters.fields, _POSITIVE.check("share", share))

    def queue_length(self, share: float = 0.8, t: Real | None = None) -> Real:
        """How much of the road is `in_queue`: at the times `t`, if they are given.

        Otherwise it is the most since the frame before, so that no queue escapes between frames.
        """
        fields, share = self._counters.fields, _POSITIVE.check("share", share)

        def lengths(some: Fields) -> Array:
            return self._queued_cells(some, share).sum(axis=1) * fields.setup.spacing

        if t is not None:
            t = fields.checked_t(t)
            found = np.empty(t.shape)
            for some, _, frame in fields.visits(t):
                found[frame >= 0] = lengths(some)[frame[frame >= 0]]
            return found[()]
        if share not in self._longest_queues:
            longest = lengths(fields)
            for some, first, frames in fields.throughout():
                if some is not fields:
                    longest[first + 1] = max(longest[first + 1], lengths(some)[frames].max())
            self._longest_queues[share] = longest
        return self._longest_queues[share].copy()

    def queueing(self, x: float | None = None, start: float | None = None) -> Queueing:
        """The cumulative curves at x, by default the exit, and the textbook's measures from them.

        They hold the delay since `start`, or by default all of it, with that in queues to enter.
        """
        road, counters = self._fields.road, self._counters
        if road.closed:
            raise Refusal("A ring has no arrivals to compare with. Use count or travel_times.")
        first, last = self._stretch(start, x)
        return queueing_at(counters, self._free_times, None if start is None else first, last)

    def free_time(self, start: float | None = None, end: float | None = None) -> float:
        """How long a car takes from `start` to `end`, by default the whole road, alone on green."""
        times = np.append(0.0, np.tile(self._free_times, 2).cumsum())
        first, last = np.interp(self._stretch(start, end), np.arange(times.size), times)
        return float(last - first)

    def travel_times(self, t: Real, start: float | None = None, end: float | None = None) -> Real:
        """How long the cars that pass `start` at the times t take to reach `end`.

        By default that is the whole road, with the wait at its entrance. It is NaN where no car
        sets out, or it has not arrived when the run ends.
        """
        t, counters = self._fields.checked_t(t), self._counters
        journeys, (first, last) = Journeys(counters), self._stretch(start, end)
        history = counters.history([first, last % journeys.cells])
        times, numbers = history.times, journeys.number_at(first, history)
        if start is None and self.entrance:
            numbers = history.arrived[:, 0] + self.entrance.waiting[0] + journeys.beyond[0]
        gains = np.append(np.diff(numbers), 0.0)
        frame = np.minimum(np.searchsorted(times, t, "right"), times.size - 1) - 1
        car = np.where(gains[frame] > _NO_CARS * gains.max(), np.interp(t, times, numbers), np.nan)
        # The grid smears the front of a platoon, which would let its first car come too soon.
        arrivals = journeys.arrivals(car, first, last, history)
        return np.maximum(arrivals - t, self.free_time(start, end))[()]

    def car_paths(self, every: float) -> Array:
        """The positions of one car in each `every`: shape (frames, cars), NaN while off the road.

        They are the cars there at t = 0 and from the entrance, then those of each ramp.
        """
        setup, road = self._fields.setup, self._fields.road
        places = Journeys(self._counters).paths(_POSITIVE.check("every", every))
        x = setup.start + setup.spacing * places
        x[(x < road.start) | (x > road.end)] = np.nan
        return x

    def detector(self, x: float, interval: float | None = None) -> Detector:
        """The means over each whole `interval`, by default a frame, in the cell that holds x."""
        counters, fields, edges = self._counters, self._fields, self._counters.times
        if interval is not None:
            duration = edges[-1] - edges[0]
            intervals = duration / _POSITIVE.check("interval", interval) * (1 + 1e-13)
            if not 1 <= intervals <= _MOST_INTERVALS:
                raise Refusal(
                    f"interval = {interval:g} is not allowed: it must fit into the run of "
                    f"{duration:g} from 1 to {_MOST_INTERVALS:,} times."
                )
            edges = np.minimum(edges[0] + interval * np.arange(int(intervals) + 1), edges[-1])
        cell = counters.cell(counters.place(fields.checked_x(_ANY_NUMBER.check("x", x))))
        count, spent = (
            np.diff(self._summed(read, np.asarray(cell + 0.5, float), edges))
            for read in (Counters.count, Counters.time_spent)
        )
        centre = float(counters.centres[cell])
        lanes = float(fields.road.at(centre).lanes)
        flow, density = np.array([count, spent / fields.setup.spacing]) / (lanes * np.diff(edges))
        speed = flow / np.where(density > _NO_CARS * fields.setup.peak, density, np.nan)
        jam = fields.setup.rho_max if fields.setup.rho_max < math.inf else math.nan
        return Detector(
            centre, lanes, edges[:-1].copy(), count, flow, density, speed, density / jam
        )

    @cached_property
    def _counters(self) -> Counters:
        """A plain road keeps none, so its run is repeated with them."""
        fields, first = self._fields, self._fields.recording
        if first.tables.active:
            return Counters(fields)
        if fields.problem.scheme.moving:
            raise Refusal(
                "scheme = 'moving' keeps no counts, since its cells move. Use a fixed grid, "
                'such as scheme="godunov2".'
            )
        times, setup = first.frames["t"], fields.setup._replace(scaling=False)
        tables = discretise(fields.road, setup, fields.problem.model, None, times)
        problem = replace(fields.problem, setup=setup, tables=tables)
        again = record(Start(problem, first.rows(0), first.frames["rear"][0]), times, 10**18)
        return Counters(Fields(problem, again))

    @cached_property
    def _longest_queues(self) -> dict[float, Array]:
        return {}

    @cached_property
    def _free_times(self) -> Array:
        """To cross each cell. Without a closure, that of the fastest kind of car at t = 0."""
        fields, model = self._fields, self._fields.problem.model
        if model.closure:
            free = model.closure.V(0.0, model.closure_gamma)
        else:
            _, _, _, omega, m = fields.recording.rows(0)
            free = np.max(omega - fields.problem.compiled.pressure_at(0.0, m)[0], initial=1e-300)
        road = fields.road.at(self._counters.centres)
        return fields.setup.spacing / np.minimum(road.limit, road.factor * free)

    def _queued_cells(self, fields: Fields, share: float) -> NDArray[np.bool_]:
        centres, peak = self._counters.centres, capacity(fields.problem.model)
        on_road = (centres > fields.road.start) & (centres < fields.road.end)
        if not fields.rho.size:
            return np.zeros((fields.recording.frames.size, np.count_nonzero(on_road)), bool)
        slow = share * fields.coefficient(FACTOR) * np.minimum(fields.coefficient(LIMIT), peak.v)
        queued = (fields.by_frame(fields.v) < slow) & (fields.by_frame(fields.rho) > peak.rho / 2)
        return queued[:, on_road]

    def _queue(self, ramp: OnRamp) -> Queue:
        counters, index = (
            self._counters,
            junction_at(self._counters.tables, self._fields.setup, ramp.at),
        )
        arrived, entered = counters.points[:, index, [ARRIVED, JOINED]].T
        return Queue(
            ramp.at, arrived, entered, counters.tables.points[: arrived.size, index, WAITING]
        )

    def _past(self, x: float) -> Array:
        return self._counters.count(slice(None), self._counters.place(np.array(x)))

    def _stretch(self, start: float | None, end: float | None) -> tuple[float, float]:
        """Its two places, in cells. On a ring the second may be in the next lap."""
        road = self._fields.road
        start = road.start if start is None else _ANY_NUMBER.check("start", start)
        end = road.end if end is None else _ANY_NUMBER.check("end", end)
        first, last = self._counters.place(self._fields.checked_x([start, end])).tolist()
        if last <= first and not road.closed:
            raise Refusal(f"end = {end} is not allowed: it must lie beyond start = {start}.")
        return first, last + self._counters.centres.size * (last <= first)

    def _summed(self, read: Callable[..., Array], place: Array, t: Real) -> Array:
        """A sum from the counters at any times."""
        counters, t = self._counters, self._fields.checked_t(t)
        place = np.broadcast_to(place, np.broadcast_shapes(np.shape(place), t.shape))
        out = np.empty(place.shape)
        for fields, first, frame in counters.fields.visits(t):
            frame = np.broadcast_to(frame, place.shape)
            wanted = frame >= 0
            if fields is counters.fields:
                out[wanted] = read(counters, frame[wanted], place[wanted])
            else:
                since = read(Counters(fields), frame[wanted], place[wanted])
                out[wanted] = read(counters, first, place[wanted]) + since
        return out
