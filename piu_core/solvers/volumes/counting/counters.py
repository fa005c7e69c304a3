"""A recording's counters, summed from its first frame."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from ....arrays import Array
from ..road.discretising import centres_of, face_at
from ..road.tables import ARRIVED, JOINED, PASSED, STAYED, TURNED, RoadTables
from ..sampling import Fields


@dataclass(frozen=True)
class History:
    """Some of the counters, at `times` so close that the run's frames do not matter."""

    times: Array
    rear: dict[int, Array]  # these two are `Counters.ends`, for some cells
    front: dict[int, Array]
    arrived: Array  # a column for each junction
    joined: Array

    def count(self, place: float) -> Array:
        cell = min(int(place), max(self.rear))
        return (1 + cell - place) * self.rear[cell] + (place - cell) * self.front[cell]


@dataclass(frozen=True)
class Counters:
    """Each array has a row for each frame, and counts the cars of all lanes."""

    fields: Fields

    @property
    def tables(self) -> RoadTables:
        return self.fields.recording.tables

    @cached_property
    def times(self) -> Array:
        return self.fields.recording.frames["t"]

    @cached_property
    def centres(self) -> Array:
        return centres_of(self.fields.setup)

    @cached_property
    def points(self) -> Array:
        """The sums of `RoadTables.points`."""
        return self.tables.points[: self.times.size].cumsum(axis=0)

    @cached_property
    def stayed(self) -> Array:
        """The time that cars have spent in each cell."""
        return self.tables.cells[: self.times.size, STAYED, :-1].cumsum(axis=0)

    @cached_property
    def ends(self) -> tuple[Array, Array]:
        """The cars that have come into each cell at its rear, and gone out at its front."""
        passed = self.tables.cells[: self.times.size, PASSED].cumsum(axis=0)
        rear, front, faces = passed[:, :-1].copy(), passed[:, 1:], self.tables.junctions["face"]
        inside = faces < rear.shape[1]
        rear[:, faces[inside]] += self.points[:, inside, JOINED]
        front[:, faces[inside] - 1] += self.points[:, inside, TURNED]
        return rear, front

    def history(self, places: Iterable[float]) -> History:
        """For these places, the ends and the junctions. The scheme may have to run again."""
        faces, wanted = self.tables.junctions["face"], self.cell(np.array(list(places)))
        usual = np.concatenate([faces, faces - 1, [0, -1]]) % self.centres.size
        cells = tuple(np.union1d(usual, wanted).tolist())
        if cells not in self._histories:
            self._histories.clear()
            self._histories[cells] = self._history(list(cells))
        return self._histories[cells]

    @cached_property
    def _histories(self) -> dict[tuple[int, ...], History]:
        return {}

    def _history(self, cells: list[int]) -> History:
        def read(counters: Counters) -> Array:
            (rear, front), points = counters.ends, counters.points
            return np.hstack(
                [rear[:, cells], front[:, cells], points[..., ARRIVED], points[..., JOINED]]
            )

        own, times, rows = read(self), [], []
        for fields, first, frames in self.fields.throughout():
            times.append(fields.recording.frames["t"][frames])
            is_own = fields is self.fields
            rows.append(own[frames] if is_own else own[first] + read(Counters(fields))[frames])
        rear, front, points = np.split(np.vstack(rows), [len(cells), 2 * len(cells)], axis=1)
        by_cell = (dict(zip(cells, each.T, strict=True)) for each in (rear, front))
        return History(np.concatenate(times), next(by_cell), next(by_cell), *np.hsplit(points, 2))

    def place(self, x: Array) -> Array:
        """Positions in cells from the grid's start. A feature's edge is where the grid put it."""
        setup, road = self.fields.setup, self.fields.road
        x = np.where(x == road.end, x, road.wrap(x))
        place = (x - setup.start) / setup.spacing
        place = np.where(np.abs(place - np.rint(place)) < 1e-9, np.rint(place), place)
        for edge in {edge for feature in road.features for edge in feature.edges}:
            place[x == edge] = face_at(self.centres, edge, closed=False)
        return place.clip(0, self.centres.size)

    def cell(self, place: Array) -> NDArray[np.intp]:
        """A point on a face belongs to the cell ahead."""
        return np.minimum(place, self.centres.size - 1).astype(np.intp)

    def count(self, frame: NDArray[np.intp] | slice, place: Array) -> Array:
        (rear, front), cell = self.ends, self.cell(place)
        along = place - cell
        return (1 - along) * rear[frame, cell] + along * front[frame, cell]

    def time_spent(self, frame: NDArray[np.intp] | slice, place: Array) -> Array:
        return self.stayed[frame, self.cell(place)]
