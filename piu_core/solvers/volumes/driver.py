"""Runs the time loop in chunks, with the memory that it asks for."""

from __future__ import annotations

import time
from dataclasses import dataclass
from itertools import count
from typing import Any

import numpy as np

from ...arrays import Array
from ...progress import CHUNK_SECONDS, Cancel, Progress, checkpoint
from ..compiled.machine import aligned, registers_for
from ..incidents import Incident
from .cells import Cars
from .ends import ask_ends
from .flux_loop import flux_loop
from .layout import (
    CELL,
    CLOCK,
    FRAME,
    FREE,
    GHOSTS,
    KINDS,
    MARKER,
    MASS,
    NO_EQUILIBRIUM,
    OMEGA,
    ROWS,
    SAVED_ROWS,
    SPARE_COLUMNS,
    Records,
)
from .marching import ASKING, BROKEN, FINISHED, MESH_FULL, PAUSED, STALLED, STORE_FULL, march
from .problem import Problem, Start
from .road.tables import PLAIN_ROAD, RoadTables
from .workspace import new_workspace

_FIRST_CHUNK = 500_000
_HOPELESS = 10  # a run stops at once when it is heading for this many times its limit


@dataclass(frozen=True)
class Recording:
    """Saved meshes: frame i is `store[:, first : first + cells]`, by the record `frames[i]`."""

    frames: Records
    store: Array
    incidents: tuple[Incident, ...] = ()
    steps: int = 0
    updates: int = 0
    reached: float = 0.0
    tables: RoadTables = PLAIN_ROAD  # with its counters

    def rows(self, index: int) -> Array:
        first, cells = self.frames["first"][index], self.frames["cells"][index]
        return self.store[:, first : first + cells]


def record(
    start: Start, times: Array, limit: int, progress: Progress = None, cancel: Cancel = None
) -> Recording:
    """March from a mesh, which is that at `times[0]`, and save it at all `times`."""
    frames = np.zeros(times.size, FRAME)
    frames["t"] = times
    rows, tables = start.rows, start.problem.tables.begun(times.size, start.waiting)
    checkpoint(0.0, progress, cancel)
    if not rows.size:
        checkpoint(1.0, progress, None)
        return Recording(frames, rows.copy(), reached=float(times[-1]), tables=tables)
    state = _March(start, tables, frames)
    clock, chunk, stop = state.clock, _FIRST_CHUNK, None
    for chunks in count():
        began, t, effort = time.perf_counter(), float(clock["t"]), int(clock["effort"])
        status = state.advance(min(effort + chunk, limit))
        now, spent = float(clock["t"]), int(clock["effort"]) - effort
        if status in (FINISHED, BROKEN):
            break
        hopeless = chunks > 10 and spent * (times[-1] - now) > _HOPELESS * limit * (now - t) > 0
        if status == PAUSED and effort + spent >= limit:
            stop = Incident("budget", now, None, limit, fatal=True)
            break
        if status == STALLED or hopeless:
            stop = Incident("stalled", now, None, 1 / max(float(clock["rate"]), 1e-300), fatal=True)
            break
        chunk = int(spent * min(4.0, CHUNK_SECONDS / (time.perf_counter() - began + 1e-9))) + 1
        checkpoint((now - times[0]) / (times[-1] - times[0] or 1.0), progress, cancel)
    if status == FINISHED:
        checkpoint(1.0, progress, None)
    incidents = (*_incidents(state.found), *([stop] if stop else []))
    steps, updates = int(clock["steps"]), int(clock["updates"])
    return Recording(frames[: clock["frames"]], state.store, incidents, steps, updates, now, tables)


class _March:
    """The arrays of one run."""

    def __init__(self, start: Start, tables: RoadTables, frames: Records) -> None:
        problem, rows, rear, _, pending = start
        cells, setup, scheme = rows.shape[1], problem.setup, problem.scheme
        self.problem, self.tables, self.frames = problem, tables, frames
        self.kind: tuple[Any, ...] = (True, None, None)
        if scheme.flux is not None:
            self.kind = (None, tables, flux_loop(scheme.flux, scheme.needs))
        self.clocks = np.zeros(1, CLOCK)
        self.clock = clock = self.clocks[0]
        clock["t"], clock["rear"], clock["pending"] = frames["t"][0], rear, pending
        clock["cells"], clock["narrowest"] = cells, np.inf
        clock["split_due"] = 1  # the first frame is the mesh as given
        clock["rate"] = -1.0  # a first step of no length finds it
        clock["asked"], clock["zoning"] = np.nan, -1
        clock["travel"] = (
            np.inf if clock["t"] else 0.0
        )  # a later mesh may no longer cover its margins
        self.mesh, self.slots = _mesh(cells + cells // 4), np.zeros(ROWS, int)
        self.mesh[0, :SAVED_ROWS, GHOSTS : GHOSTS + cells] = rows
        if scheme.moving:
            self.mesh[0, FREE, GHOSTS : GHOSTS + cells] = _free_speeds(problem, rows)
        self.store = np.empty((SAVED_ROWS, frames.size * (cells + cells // 4)))
        programs = setup.pressure, setup.target, setup.then_pressure, setup.then_deficit
        registers = registers_for(np.concatenate([*programs, tables.arriving]))
        self.work = registers, new_workspace()
        self.found = np.full((len(KINDS), 4), -1.0)

    def advance(self, pause_at: int) -> int:
        while True:
            status = march(
                self.problem.setup, *self.kind, self.clocks, self.mesh, self.slots, *self.work,
                self.found, self.frames, self.store, pause_at,
            )  # fmt: skip
            if status == MESH_FULL:
                self.mesh = _grown(self.mesh, _mesh(2 * self.mesh.shape[2]))
            elif status == STORE_FULL:
                self.store = _grown(self.store, np.empty((SAVED_ROWS, 2 * self.store.shape[1])))
            elif status == ASKING:
                self._ask_ends()
            else:
                return status

    def _ask_ends(self) -> None:
        clock, rows = self.clock, np.array([[MASS], [OMEGA], [MARKER]])
        mass, omega, m = self.mesh[self.slots[rows], rows, [GHOSTS, GHOSTS + clock["cells"] - 1]]
        last = Cars(mass / self.problem.setup.spacing, omega, m)
        ask_ends(self.problem, self.tables.ends, float(clock["asked"]), last, clock["pending"])


def _mesh(cells: int) -> Array:
    columns = (cells + 2 * SPARE_COLUMNS) // 16 * 16 + 8
    return aligned(2 * ROWS, columns).reshape(2, ROWS, columns)


def _grown(old: Array, new: Array) -> Array:
    new[..., : old.shape[-1]] = old
    return new


def _free_speeds(problem: Problem, rows: Array) -> Array:
    """The speeds on an empty road. Where the model's are infinite, very high ones."""
    setup = problem.setup
    if setup.relaxes_h:
        return rows[OMEGA]
    p = problem.compiled.pressure_at(1e-200 * setup.peak, rows[MARKER])[0]
    return (0.0 if setup.relaxes_speed else rows[OMEGA]) - np.fmax(p, -1e12 * setup.noise)


def _incidents(found: Array) -> list[Incident]:
    """In order of time. Of the fatal ones only the first kind: the others follow from it."""
    incidents = []
    for index in np.flatnonzero(found[:, CELL] >= 0):
        _, value, t, x = found[index].tolist()
        if value == value:
            incidents.append(Incident(KINDS[index], t, x, value, bool(index >= NO_EQUILIBRIUM)))
        if index >= NO_EQUILIBRIUM:
            break
    return sorted(incidents, key=lambda incident: incident.t)
