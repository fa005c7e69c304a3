"""Tries a result's numbers on a finer grid, in the background."""

from __future__ import annotations

import logging
from collections.abc import Callable
from typing import TypeVar, cast

from piu_core import Refusal
from piu_core.experiments import Experiment, Result
from piu_core.experiments.refinement import FinerRun, checked
from piu_core.progress import Cancelled

from ..workers import Job, Terms
from .background import submit
from .results import RESULTS
from .scheduling import is_served, scheduler

log = logging.getLogger(__name__)

R = TypeVar("R", bound=Result)

# In a lane, a whole class's checks take turns, and leave the other workers to the sliders.
_TERMS = Terms(lane="checks", seconds=30.0)


class GridCheck:
    """One check at a time. `when_done` is called once one has ended."""

    def __init__(self, when_done: Callable[[], None]) -> None:
        self._when_done = when_done
        self._job: Job | None = None
        self._found: tuple[Experiment, FinerRun] | None = None
        self._last: tuple[Result, FinerRun, Result] | None = None

    def is_due(self, experiment: Experiment, result: Result) -> bool:
        return experiment.has_grid and not result.unfinished and self._finer(experiment) is None

    def applied(self, experiment: Experiment, result: R) -> R:
        """The result with what its check has found, and each time the same object."""
        if result.unfinished or (finer := self._finer(experiment)) is None:
            return result
        if self._last is None or self._last[0] is not result or self._last[1] is not finer:
            self._last = result, finer, checked(result, finer)
        return cast("R", self._last[2])

    def start(self, experiment: Experiment) -> None:
        if self._job is not None or (schedule := scheduler()) is None:
            return

        def end(finer: FinerRun, error: Exception | None) -> None:
            if self._job is not job:
                return
            self._job = None
            if error is not None:
                if not isinstance(error, Refusal | Cancelled):
                    log.error("A fault in PIU Lab", exc_info=error)
                finer = FinerRun(summary="", cells=0)
            elif is_served():
                RESULTS.add_finer(experiment, finer)
            self._found = experiment, finer
            self._when_done()

        job = self._job = Job(
            experiment.on_finer_grid, lambda *ended: schedule(lambda: end(*ended)), terms=_TERMS
        )
        submit(job)

    def cancel(self) -> None:
        if self._job is not None:
            self._job.cancel()
            self._job = None

    def _finer(self, experiment: Experiment) -> FinerRun | None:
        if self._found and experiment.has_run_of(self._found[0]):
            return self._found[1]
        return RESULTS.finer(experiment) if experiment.has_grid and is_served() else None
