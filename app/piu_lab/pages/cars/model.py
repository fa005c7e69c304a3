"""Traffic that drives on only when the browser asks for more of it."""

from __future__ import annotations

import math
from collections import deque
from typing import NamedTuple

import numpy as np

from piu_core.arrays import Array
from piu_core.errors import Refusal
from piu_core.experiments.cars import Cars, CarsResult
from piu_core.experiments.cars.measures import jam_speed
from piu_core.experiments.cars.steady import LASTING, Reading, Report
from piu_core.solvers.cars.run import CarRun
from piu_core.solvers.cars.settings import SpeedCap
from piu_core.solvers.incidents import Incident

from ...models.experiment import ExperimentModel, Plan
from ...models.scheduling import scheduler

CHUNK_UPDATES = 400_000  # the most work for one request
MOST_FRAMES = 1500
_FRAMES_ON_PLOTS, _FRAMES_A_SECOND, _FEWEST_FRAMES = 500, 120, 10
_SECONDS, _SECONDS_AFTER_A_CHANGE = 1.0, 0.3  # of playback in a chunk
_JAM_FRAMES = 80
_MOST_BRAKING = 100


class CarsModel(ExperimentModel[Cars, CarsResult]):
    """For a browser, only what the headline needs is run. A `Tape` drives the rest."""

    def is_slow(self, experiment: Cars) -> bool:
        return experiment.situation == "limit"

    def plan(self, experiment: Cars) -> Plan[CarsResult]:
        in_full = scheduler() is None or experiment.situation == "limit"
        return Plan(experiment.run if in_full else experiment.opening)


class Frames(NamedTuple):
    """A row of `x` and of `v` for each of `times`."""

    times: Array
    x: Array
    v: Array


class Tape:
    """The recent past and the near future, as runs. Each holds until the next one begins."""

    def __init__(self, experiment: Cars) -> None:
        self.experiment = experiment
        self.runs = deque([experiment.drive(0.0, 2, CHUNK_UPDATES)])
        self.shown = 0.0
        self.stopped = False
        self.held_from = experiment.steady_from
        self._before: Reading | None = None
        self.crowded: Incident | None = None  # when cars first came closer than in a queue

    def watch(self, t: float) -> None:
        """Note the moment on screen, and forget what has left the plots."""
        runs = self.runs
        self.shown = min(max(t, float(runs[0].times[0])), runs[-1].t_end)
        while len(runs) > 1 and (
            runs[1].times[0] <= self.shown - self.experiment.history
            or (runs[1].times[0] <= self.shown and self.size > MOST_FRAMES)
        ):
            runs.popleft()

    @property
    def size(self) -> int:
        return sum(run.times.size for run in self.runs)

    def drive(self, experiment: Cars, brake: int | None = None) -> CarRun | None:
        """The next chunk, if there is one. New rules and braking act from the moment on screen."""
        changed = brake is not None or rules(experiment) != rules(self.experiment)
        if not changed and (self.stopped or self.size > 2 * MOST_FRAMES):
            self.experiment = experiment
            return None
        past = self._until_shown() if changed else self.runs[-1]
        caps = [] if brake is None else [_braking(experiment, past, brake)]
        lift = [cap for cap in past.caps if cap.duration == LASTING]
        if hold := experiment.hold:
            caps.append(self._hold(hold, past.t_end))
        spacing = max(experiment.history / _FRAMES_ON_PLOTS, experiment.pace / _FRAMES_A_SECOND)
        span = experiment.pace * (_SECONDS_AFTER_A_CHANGE if changed else _SECONDS)
        count = max(_FEWEST_FRAMES, math.ceil(span / spacing))
        run = past.resume(
            experiment.model, t_end=past.t_end + count * spacing, frames=count + 1, caps=caps,
            lift=lift, rescale_h=True,
        )  # fmt: skip
        while self.runs and self.runs[-1].times[0] >= run.times[0]:
            self.runs.pop()
        self.runs.append(run)
        if self.crowded is None or self.crowded.t > run.times[0]:  # that future is undone
            self.crowded = next((each for each in run.incidents if each.kind == "overfull"), None)
        # Running out of work only shortens a chunk, unless the cars have all but stalled.
        stop, gained = run.stopped, run.t_end - past.t_end
        self.stopped = stop is not None and (
            stop.kind != "budget" or gained < experiment.usual.time(0.1)
        )
        self.experiment = experiment
        return run

    def _hold(self, hold: SpeedCap, now: float) -> SpeedCap:
        """The steady car's cap from `now` on. A new speed leaves its start and `_before` alone."""
        if not (self.experiment.hold and max(self.held_from, hold.start) < now):
            self.held_from, self._before = max(hold.start, now), None
        return hold.replace(start=self.held_from)

    def report(self) -> Report | None:
        """On the steady car, once it has begun. It looks no further than the last chunk's start."""
        if not self.experiment.hold or self.runs[-1].t_end < self.held_from:
            return None
        (times, _, v), gauge = self.frames(), self.experiment.gauge
        self._before = self._before or gauge.read(times, v, self.held_from)
        now = max(float(self.runs[-1].times[0]), self.held_from)
        return Report(self._before, gauge.read(times, v, now))

    def _until_shown(self) -> CarRun:
        run = next(run for run in reversed(self.runs) if run.times[0] <= self.shown)
        frame = int(np.searchsorted(run.times, self.shown, "right")) - 1
        return run.resume(frame=frame, t_end=self.shown, frames=2)

    def frames(self) -> Frames:
        """Everything on the tape."""
        ends = [*(run.times[0] for run in list(self.runs)[1:]), math.inf]
        return _joined([(run, run.times < end) for run, end in zip(self.runs, ends, strict=True)])

    def on_screen(self) -> Frames:
        """What the plots show, ending at the moment on screen."""
        times, x, v = self.frames()
        now = self._until_shown()
        kept = (times >= self.shown - self.experiment.history) & (times < self.shown)
        return Frames(
            np.append(times[kept], self.shown),
            np.vstack([x[kept], now.x[-1]]),
            np.vstack([v[kept], now.v[-1]]),
        )

    def jam_speed(self) -> float | None:
        """At the end of the tape."""
        if self.experiment.situation != "ring":
            return None
        times, x, v = (rows[-_JAM_FRAMES:] for rows in self.frames())
        return jam_speed(times, x, v, self.runs[-1].road.length, self.experiment.platoon_speed)

    def warnings(self) -> list[dict[str, object]]:
        """What went wrong in the last chunk. That cars are `crowded` is too common for an alarm."""
        return [
            {"t": incident.t, "kind": incident.kind, "fatal": incident.fatal, "text": text}
            for incident, text in self.experiment.warnings(self.runs[-1])
            if (self.stopped or not incident.fatal) and incident.kind != "overfull"
        ]


def rules(experiment: Cars) -> object:
    """The settings that act on cars that are under way."""
    return experiment.model, experiment.hold


def _joined(parts: list[tuple[CarRun, np.ndarray]]) -> Frames:
    return Frames(
        *(
            np.concatenate([getattr(run, name)[kept] for run, kept in parts])
            for name in Frames._fields
        )
    )


def _braking(experiment: Cars, past: CarRun, car: int) -> SpeedCap:
    if len(past.caps) >= _MOST_BRAKING:
        raise Refusal(f"At most {_MOST_BRAKING} cars can brake at once. Let them drive on first.")
    speed = (1 - experiment.brake_depth) * max(float(past.v[-1, car]), 0.0)
    return SpeedCap(car, speed, past.t_end, experiment.brake_time)
