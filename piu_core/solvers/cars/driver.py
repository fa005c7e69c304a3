"""Driving a line of cars through its events, in chunks that can be cancelled."""

from __future__ import annotations

import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ...arrays import Array
from ...errors import Refusal
from ...immutable import Immutable
from ...progress import CHUNK_SECONDS, Cancel, Progress, checkpoint
from ...scales import Sentence
from ..compiled.machine import aligned, registers_for
from ..incidents import Incident
from . import stepper
from .line import CarLine
from .programs import programs_of
from .settings import Leader
from .stages import CAP, CLASS, OMEGA, ROWS, D, M, Rules, V
from .stepper import EFFORT, FRONT, NEXT_STEP, NOW, SAVED, STEPS
from .watch import FATAL, KINDS

_UPDATES_PER_CHUNK = int(CHUNK_SECONDS * 40e6)
_OVERHEAD = 50  # a step of fewer cars costs about as much as one of so many


@dataclass(frozen=True, eq=False)
class Record(Immutable):
    """What a drive leaves: `frames[k]` holds the rows x, v, headway and m at `times[k]`.

    Where the speed relaxes, ω takes the place of m.
    """

    times: Array
    frames: Array
    incidents: tuple[Incident, ...]
    steps: int
    updates: int
    rear_disturbed: bool


def drive(
    line: CarLine, times: Array, tolerance: float, max_updates: int,
    progress: Progress = None, cancel: Cancel = None,
) -> Record:  # fmt: skip
    """Drive from `traffic.t` to the last of `times`, or to a fatal incident."""
    trip, t_end = _Trip(line, times, tolerance), float(times[-1])
    cost = max(line.cars, _OVERHEAD)
    chunk, most_effort = max(8, _UPDATES_PER_CHUNK // cost), max_updates / cost
    checkpoint(0.0, progress, cancel)
    # The closing stretch has no length: it gives the last frame the speeds that hold from then on.
    for start, end in pairwise([line.t, *_events(line, t_end), t_end, t_end]):
        rules, status = trip.rules_from(start), stepper.PAUSED
        while status == stepper.PAUSED:
            status = trip.advance(rules, end, min(trip.clock[EFFORT] + chunk, most_effort))
            if status == stepper.PAUSED and trip.clock[EFFORT] >= most_effort:
                return trip.record(Incident("budget", trip.now, None, max_updates, fatal=True))
            if trip.now < t_end:
                checkpoint((trip.now - line.t) / (t_end - line.t), progress, cancel)
        if status == stepper.STOPPED:
            return trip.record()
        if status == stepper.STALLED:
            return trip.record(trip.stall())
    checkpoint(1.0, progress, cancel)
    return trip.record()


def _events(line: CarLine, t_end: float) -> list[float]:
    """The times at which a speed jumps or bends. No step may straddle one."""
    times = {time for cap in line.caps for time in (cap.start, cap.end)}
    times.update(time for time, _ in (line.leader.schedule() if line.leader else ()))
    return sorted(time for time in times if line.t < time < t_end)


def _piece(leader: Leader | None, t: float) -> tuple[float, float, float, float]:
    """The times and shares at both ends of the piece of the schedule that holds from t on."""
    knots = leader.schedule() if leader else ((0.0, 1.0),)
    for (since, early), (until, late) in pairwise(knots):
        if since <= t < until:
            return since, until, early, late
    share = knots[0 if t < knots[0][0] else -1][1]
    return t, t, share, share


class _Trip:
    """The arrays that the kernel works on."""

    def __init__(self, line: CarLine, times: Array, tolerance: float) -> None:
        self.line, self.times, self.tolerance = line, times, tolerance
        self.programs = programs_of(line.model)
        self.registers, self.weights = registers_for(*self.programs[:3]), np.zeros((5, 5))
        self.work = aligned(ROWS, line.cars // 16 * 16 + 24)  # rows start in different cache sets
        self.work[[D, M, OMEGA, CLASS], : line.cars] = line.rows()
        self.clock = np.zeros(stepper.CLOCK)
        self.clock[[NOW, FRONT]] = line.t, line.front
        self.clock[[NEXT_STEP, stepper.REAR_LEAST]] = math.inf
        self.seen = np.full((len(KINDS), 3), math.nan)
        self.frames = np.empty((times.size, 4, line.cars))
        self.free_speed = math.nan if self.programs.classical else line.free_speed()

    @property
    def now(self) -> float:
        return float(self.clock[NOW])

    def rules_from(self, t: float) -> Rules:
        """Set the speed caps that hold from t on, and return the other rules."""
        line, caps = self.line, self.work[CAP]
        caps[:] = math.inf
        for cap in line.caps:
            if cap.start <= t < cap.end:
                caps[cap.car] = min(caps[cap.car], cap.speed)
        return Rules(
            line.cars, line.size, line.size / line.model.pole, line.road.closed, self.free_speed,
            self.tolerance, line.body_length, *_piece(line.leader, t),
        )  # fmt: skip

    def advance(self, rules: Rules, end: float, most_effort: float) -> int:
        return stepper.advance(
            self.programs, self.registers, rules, self.work, self.weights, self.clock, self.seen,
            self.times, self.frames, end, most_effort,
        )  # fmt: skip

    def stall(self) -> Incident:
        """Why no step was short enough: a speed that does not exist just ahead, or sheer pace."""
        headway = self.work[D, : self.line.cars]
        lost = np.flatnonzero(~np.isfinite(self.work[V : V + 5, : headway.size]))
        if not lost.size:
            return Incident(
                "stalled",
                self.now,
                None,
                float(self.clock[[NEXT_STEP, stepper.STABLE_STEP]].min()),
                fatal=True,
            )
        car = lost[0] % headway.size
        x = self._on_road(self.clock[FRONT] - headway[car:-1].sum())
        return Incident("undefined", self.now, x, float(self.line.size / headway[car]), True)

    def _on_road(self, x: float) -> float:
        return float(self.line.road.wrap(x))

    def record(self, *last: Incident) -> Record:
        """The frames so far, closed by the present state."""
        incidents = [
            Incident(kind, t, self._on_road(x), value, fatal=row < FATAL)
            for row, (kind, (t, x, value)) in enumerate(zip(KINDS, self.seen.tolist(), strict=True))
            if not math.isnan(t)
        ]
        incidents = sorted([*incidents, *last], key=lambda incident: (incident.t, incident.fatal))
        if not self.clock[STEPS] and not np.isnan(self.seen[:FATAL, 0]).all():
            raise Refusal(Sentence("The cars cannot start. {why}", why=incidents[-1]))
        saved = int(self.clock[SAVED])
        if saved and self.times[saved - 1] == self.now:
            saved -= 1
        stepper.save(self.work, self.line.cars, self.clock[FRONT], self.frames[saved])
        least, most = self.clock[[stepper.REAR_LEAST, stepper.REAR_MOST]]
        return Record(
            np.append(self.times[:saved], self.now), self.frames[: saved + 1], tuple(incidents),
            int(self.clock[STEPS]), int(self.clock[EFFORT]) * self.line.cars,
            most > least * (1 + self.tolerance),
        )  # fmt: skip
