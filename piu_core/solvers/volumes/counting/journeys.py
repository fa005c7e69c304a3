"""Single cars in the computed flow.

Cars keep their order, so between two ramps a car is known by its number: the cars that have passed
x, plus those that were beyond x at t = 0. That gives its place at every frame with no error of its
own. At a ramp it gets the number that it has when it passes.
"""

from __future__ import annotations

from itertools import cycle, pairwise

import numpy as np
from numpy.typing import NDArray

from ....arrays import Array
from ....errors import Refusal
from ..layout import MASS
from ..road.tables import DEMAND, JOINED, LEAVING, WAITING
from .counters import Counters, History

MOST_PATHS = 5_000
_MOST_POINTS = 20_000_000


class Journeys:
    def __init__(self, counters: Counters) -> None:
        self.counters, self.closed, self.cells = (
            counters,
            counters.fields.road.closed,
            counters.centres.size,
        )
        mass, tables = counters.fields.recording.rows(0)[MASS], counters.tables
        self.beyond = np.append(mass[::-1].cumsum()[::-1], np.zeros(1 + self.cells - mass.size))
        ramps = tables.timetable[..., [DEMAND, LEAVING]].any(axis=(0, 2))
        ramps = (ramps | (tables.points[0, :, WAITING] > 0)) & ~tables.junctions["entrance"]
        self.ramps = {
            int(tables.junctions["face"][index]): index for index in np.flatnonzero(ramps)
        }
        self.cuts = sorted({0, *self.ramps, self.cells})

    def number_at(self, place: float, history: History | None = None) -> Array:
        """The number of the car at one place, at each frame or each time of a `history`."""
        beyond = np.interp(place, np.arange(self.cells + 1), self.beyond)
        if history:
            return history.count(place) + beyond
        return self.counters.count(slice(None), np.array(place)) + beyond

    def _renumbered(self, face: int, numbers: Array, history: History | None = None) -> Array:
        """Those of cars after they have passed this face; NaN for those that do not."""
        came = history.front[face - 1] if history else self.counters.ends[1][:, face - 1]
        before = np.maximum.accumulate(came + self.beyond[face])
        after = np.maximum.accumulate(self.number_at(face % self.cells, history))
        return np.interp(numbers, before, after, np.nan, np.nan)

    def _leaving(self, face: int) -> float:
        index = self.ramps.get(face % self.cells)
        return 0.0 if index is None else float(self.counters.tables.timetable[0, index, LEAVING])

    def arrivals(self, numbers: Array, start: float, end: float, history: History) -> Array:
        """When the cars with these numbers at `start` reach `end`. On a ring it may be a lap on."""
        laps = (0, self.cells) if self.closed else (0,)
        for lap, face in ((lap, face) for lap in laps for face in self.cuts[1:]):
            if start < lap + face <= end and (lap + face < end or face < self.cells):
                numbers = self._renumbered(
                    face, numbers if self._leaving(face) < 1 else numbers * np.nan, history
                )
        there = self.number_at(end - self.cells * (end > self.cells), history)
        return np.interp(numbers, np.maximum.accumulate(there), history.times, np.nan, np.nan)

    def paths(self, every: float) -> Array:
        """The places, in cells, of one car in each `every`: shape (frames, cars)."""
        counters, frames = self.counters, self.counters.times.size
        # On a ring, those who pass x = 0 are not new.
        totals = [self.beyond[0] if self.closed else self.number_at(0).max()]
        totals += [counters.points[-1, index, JOINED] for index in self.ramps.values()]
        most = min(MOST_PATHS, _MOST_POINTS // frames)
        if sum(totals) > most * every:
            raise Refusal(
                f"every = {every:g} is not allowed: it would give more than {most:,} paths. "
                f"It must be at least {1.01 * sum(totals) / most:.3g}."
            )
        levels = [np.arange(every / 2, total, every) for total in totals]
        firsts = np.cumsum([0, *map(len, levels)])
        paths = np.full((frames, firsts[-1]), np.nan)
        # Each stretch between two cuts starts with its own cars, and those from its ramp.
        home = np.searchsorted(-self.beyond[self.cuts[1:]], -levels[0], "right")
        own = {
            face: (np.flatnonzero(home == index), levels[0][home == index])
            for index, face in enumerate(self.cuts[:-1])
        }
        for (face, index), joined, first in zip(
            self.ramps.items(), levels[1:], firsts[1:], strict=False
        ):
            after = np.maximum.accumulate(self.number_at(face))
            new = (
                first + np.arange(joined.size),
                np.interp(joined, counters.points[:, index, JOINED], after),
            )
            own[face] = np.append(own[face][0], new[0]), np.append(own[face][1], new[1])

        stretches = [_Stretch(self, *faces) for faces in pairwise(self.cuts)]
        cars: NDArray[np.intp] = np.empty(0, np.intp)
        numbers: Array = np.empty(0)
        for stretch in cycle(stretches) if self.closed else stretches:
            if not (own or cars.size):
                break
            if stretch.rear in own:
                joining, theirs = own.pop(stretch.rear)
                cars, numbers = np.append(cars, joining), np.append(numbers, theirs)
            stretch.draw(paths, cars, numbers)
            numbers = self._renumbered(stretch.front, numbers)
            passing = np.argsort(numbers)[: np.count_nonzero(np.isfinite(numbers))]
            passing = passing[stretch.staying(passing.size, self._leaving(stretch.front))]
            cars, numbers = cars[passing], numbers[passing]
        return paths


class _Stretch:
    """The road between two cuts."""

    def __init__(self, journeys: Journeys, rear: int, front: int) -> None:
        self.rear, self.front, self.passed = rear, front, 0
        came, went = journeys.counters.ends
        numbers = np.c_[came[:, rear], went[:, rear:front]] + journeys.beyond[rear : front + 1]
        self.least, self.most = numbers[:, -1:], numbers[:, :1]
        # All frames end to end in one rising table, so that one look-up serves for all.
        self.stride = 2 * np.ptp(numbers) + 1e-300
        self.table = np.maximum.accumulate(
            (self.stride * np.arange(len(numbers))[:, None] - numbers).ravel()
        )
        self.places = np.tile(np.arange(rear, front + 1.0), len(numbers))

    def draw(self, paths: Array, cars: NDArray[np.intp], numbers: Array) -> None:
        frame, car = np.nonzero((numbers > self.least) & (numbers <= self.most))
        keys = self.stride * frame - numbers[car]
        paths[frame, cars[car]] = np.interp(keys, self.table, self.places)

    def staying(self, cars: int, leaving: float) -> NDArray[np.bool_]:
        """Which of the next cars stay on the road at its front, spread evenly among them."""
        turned = np.floor(leaving * (self.passed + np.arange(cars + 1)) + 0.5)
        self.passed += cars
        return np.diff(turned) == 0
