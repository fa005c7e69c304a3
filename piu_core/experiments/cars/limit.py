"""Ever more and ever smaller cars, against the continuum that they tend to."""

from __future__ import annotations

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from ...analysis.stability.expansion import closure_of
from ...arrays import Array
from ...errors import Refusal
from ...models.initial import Steps
from ...models.piu import PIU
from ...models.roads import Ring
from ...progress import Cancel, Progress, checkpoint, part
from ...scales import Sentence
from ...solvers.cars.follow import follow_the_leader
from ...solvers.cars.run import CarRun
from ...solvers.incidents import Incident
from ...solvers.volumes.run import Run
from ...solvers.volumes.simulation import simulate
from ..sign_text import steeper
from ..source import Printer, source

LENGTH = 200.0  # of the ring
QUEUE = (80.0, 120.0)
COUNTS = (10, 20, 40, 80, 160, 320, 640)
CELLS = 2000
TOLERANCE = 1e-5
_MOST_UPDATES = 40_000_000


@dataclass(frozen=True)
class Limit:
    """Errors are the mean of |ρ − the continuum's ρ| over the ring."""

    x: Array
    continuum: Array
    errors: Array  # for COUNTS
    error: float
    incidents: tuple[Incident, ...]  # of the continuum

    @property
    def order(self) -> float:
        """The observed order, from the four largest counts."""
        return -float(np.polyfit(np.log(COUNTS[-4:]), np.log(self.errors[-4:]), 1)[0])


@dataclass(frozen=True)
class Problem:
    """A queue on a ring, followed until `time`."""

    model: PIU
    initial: Steps
    time: float
    road: Ring

    def compare(self, cars: int, progress: Progress, cancel: Cancel) -> tuple[CarRun, Limit]:
        known = _known(self)
        if not known:
            known.append(self._ladder(progress, cancel))
        continuum, errors = known[0]
        run, x = self._drive(cars, cancel), np.linspace(0.0, self.road.length, 801)
        rho = continuum.sample(x, self.time).rho
        return run, Limit(x, rho, errors, _error(run, continuum), continuum.incidents)

    def script(self, cars: int, show: Printer) -> str:
        return show.script(
            f"model = {source(self.model)}",
            f"initial = {source(self.initial)}",
            f"given = dict(road={source(self.road)}, t_end={self.time!r}, frames=2)",
            f"continuum = piu.simulate(model, initial, cells={CELLS}, **given)",
            f"for cars in {(*COUNTS, cars)}:",
            "    run = piu.follow_the_leader(",
            f"        model, initial, cars=cars, tolerance={TOLERANCE}, **given",
            "    )",
            "    error = run.l1_error(continuum) / run.road.length",
            f'    print(f"{{cars}} cars miss the density by {show("density", "error")}")',
        )

    def _ladder(self, progress: Progress, cancel: Cancel) -> tuple[Run, Array]:
        continuum = simulate(
            self.model, self.initial, road=self.road, t_end=self.time, cells=CELLS, frames=2,
            max_updates=_MOST_UPDATES, cancel=cancel,
            progress=part(progress, 0.0, 0.5),
        )  # fmt: skip
        self._must_finish(continuum, "The continuum")
        errors = []
        for count in COUNTS:
            checkpoint(0.5 + 0.25 * count / COUNTS[-1], progress, cancel)
            errors.append(_error(self._drive(count, cancel), continuum))
        return continuum, np.array(errors)

    def _drive(self, cars: int, cancel: Cancel) -> CarRun:
        run = follow_the_leader(
            self.model, self.initial, road=self.road, t_end=self.time, cars=cars, frames=2,
            body_length=0.0, tolerance=TOLERANCE, max_updates=_MOST_UPDATES, cancel=cancel,
        )  # fmt: skip
        self._must_finish(run, f"The run of {cars} cars")
        return run

    def _must_finish(self, run: Run | CarRun, name: str) -> None:
        if run.stopped is not None:
            cause = "It needs too many steps." if run.stopped.kind == "budget" else run.stopped
            raise Refusal(Sentence(
                "{name} did not reach the chosen time. {cause} Choose an earlier time, a shorter ε "
                "or a {pressure}.",
                name=name, cause=cause, pressure=steeper(closure_of(self.model)),
            ))  # fmt: skip


@lru_cache(maxsize=16)
def _known(problem: Problem) -> list[tuple[Run, Array]]:
    """Room for what does not depend on the number of cars, so that its slider is quick."""
    return []


def _error(run: CarRun, continuum: Run) -> float:
    return run.l1_error(continuum) / run.road.length
