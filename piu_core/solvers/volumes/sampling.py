"""Saved meshes as fields, and their values at any x."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from ...arrays import Array, Real
from ...errors import Refusal
from ...models.roads import Road
from ..fastmath import inlined, loop
from ..incidents import Incident
from .driver import Recording, record
from .layout import GAP, GHOSTS, MARKER, MASS, OMEGA, WIDTH, Records, Setup
from .problem import Problem, Start
from .road.tables import FACTOR, LANES, LIMIT, WAITING

_MOST_VALUES_AT_ONCE = 1_000_000
_STEPS_APART, _MOST_MOMENTS = 6, 200_000  # of the frames that measures are taken from


@dataclass(frozen=True)
class Fields:
    """The cells of all frames of a recording, end to end. A field is computed on first use."""

    problem: Problem
    recording: Recording
    stopped: tuple[Incident, ...] = ()  # why it ends early, if it does

    @property
    def road(self) -> Road:
        return self.problem.road

    @property
    def setup(self) -> Setup:
        return self.problem.setup

    def cells_of(self, index: int) -> slice:
        """Where a frame lies in each field."""
        frame = self.recording.frames[index]
        return slice(frame["first"], frame["first"] + frame["cells"])

    @cached_property
    def rows(self) -> Array:
        frames = self.recording.frames
        return self.recording.store[:, : frames["first"][-1] + frames["cells"][-1]]

    @cached_property
    def x(self) -> Array:
        """The rear end of each cell."""
        x = np.empty(self.rows.shape[1])
        _place(self.recording.frames, self.rows[WIDTH], self.rows[GAP], x)
        return x

    @cached_property
    def rho(self) -> Array:
        rho = self.rows[MASS] / self.rows[WIDTH]
        if not self.road.plain:
            rho = (self.by_frame(rho) / self.coefficient(LANES)).ravel()
        return np.where(rho > self.setup.empty, rho, 0.0) if self.setup.empty else rho

    @cached_property
    def marker(self) -> Array:
        return self.rows[MARKER] + self._owed() if self.setup.relaxes_h else self.rows[MARKER]

    def _owed(self) -> Array:
        """What the mesh lacks of h or ω, whichever relaxes."""
        frames, rho = self.recording.frames, np.maximum(self.rho, self.setup.empty)
        target = self.problem.compiled.target_at(rho, self.rows[MARKER])[0]
        return frames["pending"].repeat(frames["cells"]) * target

    @cached_property
    def h(self) -> Array:
        return np.ascontiguousarray(self.problem.model.driver(self.rho, self.marker))

    @cached_property
    def compiled_omega(self) -> Array:
        """ω as the compiled model counts it."""
        return self.rows[OMEGA] + self._owed() if self.setup.relaxes_speed else self.rows[OMEGA]

    @cached_property
    def v(self) -> Array:
        v = self.compiled_omega - self.problem.compiled.pressure_at(self.rho, self.marker)[0]
        if not self.road.plain:
            v = np.minimum(self.by_frame(v), self.coefficient(LIMIT)) * self.coefficient(FACTOR)
        return np.where(self.rho > 0, v.ravel(), 0.0) if self.setup.empty else v

    @cached_property
    def omega(self) -> Array:
        if not self.problem.compiled.shifted:
            return self.compiled_omega
        return self.compiled_omega + self.problem.model.pressure(1.0, self.marker)  # a/γ

    @cached_property
    def flow(self) -> Array:
        return self.rho * self.v

    @cached_property
    def on_road(self) -> Array:
        """The share of each cell that is on the road."""
        width, road = self.rows[WIDTH], self.road
        if self.road.closed:
            return np.ones(width.size)
        overlap = np.minimum(self.x + width, road.end) - np.maximum(self.x, road.start)
        return np.where(overlap > 1e-9 * width, np.minimum(overlap / width, 1.0), 0.0)

    def by_frame(self, values: Array) -> Array:
        """On the fixed grid, a field with a row for each frame."""
        return values.reshape(self.recording.frames.size, -1)

    def coefficient(self, row: int) -> Array:
        """One of the road's, for each cell of the fixed grid. If it changes, in each frame too."""
        tables = self.recording.tables
        cells = slice(GHOSTS, GHOSTS + tables.cells.shape[2] - 1)
        if row >= LANES or len(tables.zonings) == 1:
            return tables.coefficients[row, cells]
        return tables.zonings[self.zoning, row, cells]

    @cached_property
    def zoning(self) -> NDArray[np.intp]:
        """The set of zones that holds in each frame."""
        tables = self.recording.tables
        return tables.zoning[np.searchsorted(tables.epochs, self.recording.frames["t"], "right")]

    def checked_x(self, x: Real) -> Array:
        x, road = np.array(x, dtype=float), self.road
        slack = np.inf if road.closed else 1e-9 * road.length
        valid = (x > road.start - slack) & (x < road.end + slack)
        if not valid.all():
            raise Refusal(
                f"x = {x[~valid].flat[0]} is not allowed: it must lie on the road, "
                f"from {road.start} to {road.end}."
            )
        return x

    def checked_t(self, t: Real) -> Array:
        t, (first, t_end) = np.asarray(t, dtype=float), self.recording.frames["t"][[0, -1]].tolist()
        valid = (t >= first - 1e-14 * first) & (t <= t_end + 1e-13 * t_end)
        if not valid.all():
            raise Refusal(
                f"t = {t[~valid].flat[0]} is not allowed: it must lie between {first:.15g} and "
                f"{t_end}." + "".join(f" {each}" for each in self.stopped)
            )
        return t

    def visits(self, t: Array) -> Iterator[tuple[Fields, int, NDArray[np.intp]]]:
        """Fields that together hold the times t: these, and runs from the frames before the rest.

        With each come the frame of these at which it starts, and its own frame for each t, or −1.
        """
        frames, (times, which) = self.recording.frames, np.unique(t, return_inverse=True)
        which, slack = which.reshape(t.shape), 1e-13 * frames["t"][-1]
        before = np.searchsorted(frames["t"], times + slack, "right") - 1
        saved = times - frames["t"][before] <= slack
        yield self, 0, np.where(saved, before, -1)[which]
        batch = max(1, _MOST_VALUES_AT_ONCE // max(1, frames["cells"][0]))
        for index in np.unique(before[~saved]):
            between = np.flatnonzero(~saved & (before == index))
            for some in np.split(between, range(batch, between.size, batch)):
                frame_of_time = np.full(times.size, -1)
                frame_of_time[some] = 1 + np.arange(some.size)
                yield self._continued(index, times[some]), index, frame_of_time[which]

    def throughout(self) -> Iterator[tuple[Fields, int, slice]]:
        """The whole run in pieces, with a frame every few steps and at each change of the road.

        With each piece come the frame of these at which it starts, and its own frames that count.
        Where these frames are too far apart, the scheme runs on from them.
        """
        times, recording = self.recording.frames["t"], self.recording
        epochs, slack = recording.tables.epochs, 1e-9 * (times[-1] - times[0])
        apart = min(recording.steps, _STEPS_APART * _MOST_MOMENTS) / max(times.size - 1, 1)
        parts = math.ceil(apart / _STEPS_APART) if apart > 2 * _STEPS_APART else 1
        changes = (
            np.searchsorted(epochs, times[:-1] + slack),
            np.searchsorted(epochs, times[1:] - slack),
        )
        batch, done = max(1, _MOST_VALUES_AT_ONCE // max(1, recording.frames["cells"][0])), 0
        for index in np.flatnonzero((changes[1] > changes[0]) | (parts > 1)).tolist():
            yield self, 0, slice(done, index + 1)
            even = np.linspace(times[index], times[index + 1], parts + 1)[1:-1]
            between = np.union1d(even, epochs[changes[0][index] : changes[1][index]])
            for some in np.split(between, range(batch, between.size, batch)):
                yield self._continued(index, some), index, slice(1, None)
            done = index + 1
        yield self, 0, slice(done, None)

    def _continued(self, index: int, times: Array) -> Fields:
        """Frame `index`, followed by the solution at these later times."""
        recording, tables = self.recording, self.recording.tables
        frame = recording.frames[index]
        waiting = tables.points[index, :, WAITING] if tables.active else 0.0
        start = Start(self.problem, recording.rows(index), frame["rear"], waiting, frame["pending"])
        limit = 100 * (recording.updates + frame["cells"] * times.size) + 10**7
        more = record(start, np.append(frame["t"], times), limit)
        if more.frames.size <= times.size:
            raise Refusal(f"t = {times[-1]} cannot be sampled. {more.incidents[-1]}")
        return Fields(self.problem, more)

    def each_frame(self, reduction: np.ufunc, values: Array) -> Array:
        frames = self.recording.frames
        return reduction.reduceat(values, frames["first"]) if values.size else np.zeros(frames.size)

    def sample(self, field: str, frame: NDArray[np.intp], x: Array, stride: int) -> Array:
        """Row i is the field in `frame[i]` at x[i·stride :], for as many points as remain."""
        out = np.empty((frame.size, x.size - (frame.size - 1) * stride))
        setup, rows = self.setup, self.rows
        _sample(
            self.road.length if setup.ring else 0.0, setup.limiter > 0, field in ("rho", "flow"),
            self.recording.frames, self.x, rows[WIDTH], rows[GAP], self.rho, getattr(self, field),
            frame, x, stride, out,
        )  # fmt: skip
        return out


@loop
def _place(frames: Records, width: Array, gap: Array, x: Array) -> None:
    for frame in frames:
        position, lost = frame.rear, 0.0
        for cell in range(frame.first, frame.first + frame.cells):
            x[cell] = position
            step = (width[cell] + gap[cell]) - lost  # compensated, so that faces keep their digits
            lost = ((position + step) - position) - step
            position += step


@loop
def _sample(
    period: float,
    sloped: bool,
    zero_in_gaps: bool,
    frames: Records,
    rear: Array,
    width: Array,
    gap: Array,
    rho: Array,
    values: Array,
    frame: NDArray[np.intp],
    x: Array,
    stride: int,
    out: Array,
) -> None:
    for row in range(frame.size):
        first = frames[frame[row]].first
        last = first + frames[frame[row]].cells - 1
        cell, slope, sloped_cell = first, 0.0, -1
        for column in range(out.shape[1]):
            if last < first:
                out[row, column] = 0.0
                continue
            # A point on a face belongs to the cell ahead, whichever way rounding went.
            at = x[row * stride + column]
            at += 1e-15 * (abs(at) + abs(rear[first]))
            if period:
                at -= period * np.floor((at - rear[first]) * (1 / period))
            cell = _cell_at(rear, first, last, cell, at)
            along = (at - rear[cell]) / width[cell]
            if (along < -1e-9 and not period) or (along > 1 and gap[cell] > 0):
                out[row, column] = 0.0 if zero_in_gaps else values[cell]
                continue
            if sloped and cell != sloped_cell:
                behind = cell - 1 if cell > first else (last if period else cell)
                ahead = cell + 1 if cell < last else (first if period else cell)
                slope, sloped_cell = _rise(width, gap, rho, values, behind, cell, ahead), cell
            out[row, column] = values[cell] + slope * (min(max(along, 0.0), 1.0) - 0.5)


@inlined
def _cell_at(rear: Array, first: int, last: int, guess: int, at: float) -> int:
    """The last cell that starts at or before `at`. Points in order are found in a few steps."""
    if rear[guess] <= at:
        for _ in range(4):
            if guess == last or rear[guess + 1] > at:
                return guess
            guess += 1
    while first < last:
        middle = (first + last + 1) >> 1
        first, last = (middle, last) if rear[middle] <= at else (first, middle - 1)
    return first


@inlined
def _rise(
    width: Array, gap: Array, rho: Array, values: Array, behind: int, cell: int, ahead: int
) -> float:
    """How much a field rises across a cell, limited so that it stays between its neighbours."""
    back, forth = values[cell] - values[behind], values[ahead] - values[cell]
    if back * forth <= 0 or gap[behind] > 0 or gap[cell] > 0 or min(rho[behind], rho[ahead]) == 0:
        return 0.0
    central = (back + forth) * width[cell] / (width[cell] + 0.5 * (width[behind] + width[ahead]))
    bound = 2 * min(abs(back), abs(forth))
    return min(max(central, -bound), bound)
