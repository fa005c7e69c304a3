"""One page's settings, and the result that follows from them."""

from __future__ import annotations

import dataclasses
import logging
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from typing import Any, ClassVar, Generic, TypeVar, cast

import param

from piu_core import Refusal
from piu_core.experiments import Experiment, Result
from piu_core.models.expression.stopping import stopped_by
from piu_core.progress import Cancelled
from piu_core.scales import message_of

from ..workers import Job, Terms, Work
from .background import CROWD, kernels_ready, submit
from .batch import together
from .checking import GridCheck
from .editing import E, SettingsModel
from .parts import EarlierParts
from .results import RESULTS
from .scheduling import Schedule, is_served, scheduler

log = logging.getLogger(__name__)

_WORTH_A_WORKER = 0.01  # seconds; a shorter run costs as much to hand over as to do

R = TypeVar("R", bound=Result)


@dataclass(frozen=True)
class Plan(Generic[R]):
    """`work` may be done in another process. Back in this one, `finish` makes it the result.

    A local function travels as its code and what it refers to. So it must not refer to the model,
    and it spares the worker the seconds that importing the pages would take.
    """

    work: Work
    finish: Callable[[Any], R] = lambda outcome: outcome
    terms: Terms = dataclasses.field(default_factory=Terms)
    shared: bool = False  # the result follows from the settings alone, so it is worth keeping


def explain(error: Exception, experiment: Experiment | None = None) -> str:
    """An error as the page should say it. Only a refusal is advice, in an experiment's units."""
    if isinstance(error, Refusal):
        return str(error) if experiment is None else experiment.worded(message_of(error))
    log.error("A fault in PIU Lab", exc_info=error)
    return (
        f"PIU Lab failed here ({type(error).__name__}). "
        "That is a fault of ours and not of your settings, and it has been logged."
    )


class ExperimentModel(SettingsModel[E], Generic[E, R]):
    """In a browser, slow runs go to a worker process, where the latest request wins.

    Other runs are tried at once, and go there too if they outlast `quick_seconds`. A run that a
    script or a notebook's cell asks for always happens at once.
    """

    quick_seconds: ClassVar[float] = 0.06

    shown: tuple[E, R] | None = param.Parameter(doc="The last experiment that ran, and its result.")
    problem: str = param.String(doc="Why the present settings give no result.")
    progress: float | None = param.Number(None, doc="The share done of a background run.")
    active: bool = param.Boolean(False, doc="Only a page on screen computes.")

    def __init__(self, experiment: E, earlier: EarlierParts | None = None) -> None:
        super().__init__(experiment, earlier)
        self._job: Job | None = None
        self._tried: E | None = None
        self._took = 0.0  # the seconds of the last quick run
        self._check = GridCheck(self._tell_followers)

    @property
    def last(self) -> tuple[E, R]:
        if self.shown is None:
            raise Refusal("There is no result yet.")
        return self.shown

    @property
    def told(self) -> R:
        """The last result, with what has been learnt about it since."""
        return self._check.applied(*self.last)

    @property
    def unchecked(self) -> bool:
        """Whether the result on show has yet to be tried on a finer grid."""
        is_current = self.active and not self.problem and self.progress is None
        return bool(is_current and self.shown and self._check.is_due(*self.shown))

    def rest(self) -> None:
        """The sliders rest, so there is time to check the result."""
        if self.unchecked:
            self._check.start(self.last[0])

    @contextmanager
    def attempt(self) -> Iterator[None]:
        """Whatever goes wrong with a visitor's action becomes a notice.

        That lasts until the settings change, or until a result comes that was missing.
        """
        with together():
            try:
                yield
            except Exception as error:
                lacks_result = bool(self.problem) or self.progress is not None
                self._remark(explain(error), until_result=lacks_result)

    def close(self) -> None:
        """The visitor has gone."""
        self.active = False

    def is_slow(self, experiment: E) -> bool:
        return experiment.is_slow()

    def plan(self, experiment: E) -> Plan[R]:
        return Plan(experiment.run, shared=True)

    def will_do(self, experiment: E, result: R) -> bool:
        """Whether a kept result of the same run holds all that these settings show."""
        return True

    def refresh(self) -> None:
        """Run again with the same settings, for a model that has other inputs too."""
        self._tried = None
        self._update()

    @param.depends("experiment", "active", watch=True)
    def _update(self) -> None:
        experiment, schedule = self.experiment, scheduler()
        self._withdraw_remark()
        if not (self.active and experiment.has_run_of(self._tried)):
            self._check.cancel()
        if self._job is not None:
            if not (self.active and schedule and experiment.has_run_of(self._tried)):
                self._job.cancel()
            if schedule is not None or not self.active:
                return
            self._job = self._tried = None  # a script does not wait its turn
        if not self.active or experiment == self._tried:
            return
        self._tried = experiment
        try:
            plan = self.plan(experiment)
            if plan.shared and (known := self._known(experiment)) is not None:
                self._take(experiment, known)
                return
            outcome = self._at_once(experiment, plan) if schedule else (plan.work(None, None),)
            if schedule and not outcome:
                self._start(experiment, plan, schedule)
                return
            result = self._finish(experiment, plan, outcome[0])
        except Exception as error:
            self._fail(experiment, error)
        else:
            self._take(experiment, result)

    def _known(self, experiment: E) -> R | None:
        """A script gets no result of another's, since it might change it."""
        own = self.shown[1] if self.shown and experiment.has_run_of(self.shown[0]) else None
        shared = cast("R | None", RESULTS.result(experiment)) if is_served() else None
        known = (result for result in (own, shared) if result is not None)
        return next((result for result in known if self.will_do(experiment, result)), None)

    def _finish(self, experiment: E, plan: Plan[R], outcome: object, whole: bool = True) -> R:
        result = plan.finish(outcome)
        if plan.shared and whole and is_served():
            RESULTS.add(experiment, result)
        return result

    def _at_once(self, experiment: E, plan: Plan[R]) -> tuple[object, ...]:
        """The outcome of quick work, or nothing. No estimate foresees all, so it is tried."""
        if self._took > _WORTH_A_WORKER and CROWD.kept_waiting(self):
            return ()
        began = time.thread_time()
        by_clock, deadline = time.perf_counter() + self.quick_seconds, began + self.quick_seconds

        def overdue() -> bool:  # the clock is the quicker to read
            return time.perf_counter() > by_clock and time.thread_time() > deadline

        with suppress(Cancelled), stopped_by(overdue):
            if kernels_ready().is_set() and not self.is_slow(experiment):
                outcome = plan.work(None, overdue)
                self._took = time.thread_time() - began
                CROWD.ran(self, self._took)
                return (outcome,)
        return ()

    def _start(self, experiment: E, plan: Plan[R], schedule: Schedule) -> None:
        def report(done: float) -> None:
            schedule(lambda: self._job is job and self.param.update(progress=done))

        def end(outcome: object, error: Exception | None) -> None:
            schedule(lambda: self._end(job, experiment, plan, outcome, error))

        self.param.update(progress=0.0, problem="")
        job = self._job = Job(plan.work, end, report, plan.terms)
        if plan.shared and is_served():
            RESULTS.expect(experiment, job)
        submit(job)

    def _end(
        self, job: Job, experiment: E, plan: Plan[R], outcome: object, error: Exception | None
    ) -> None:
        if job is not self._job:
            return
        RESULTS.forget(job)
        with together():
            self._job = None
            if isinstance(error, Cancelled) or (isinstance(error, Refusal) and job.cancelled):
                self._tried = None
                self.progress = None
            else:
                try:
                    if error is not None:
                        raise error
                    result = self._finish(experiment, plan, outcome, whole=not job.cancelled)
                except Exception as failure:
                    self._fail(experiment, failure)
                else:
                    self._take(experiment, result)
            self._update()

    def _take(self, experiment: E, result: R) -> None:
        self.param.update(shown=(experiment, result), problem="", progress=None)
        self._withdraw_remark(has_result=True)

    def _fail(self, experiment: E, error: Exception) -> None:
        """With no earlier result to keep, a browser gets the defaults' rather than a blank page."""
        self.param.update(problem=explain(error, experiment), progress=None)
        standard, schedule = type(experiment)(), scheduler()
        if self.shown is not None or experiment == standard or schedule is None:
            return
        plan = self.plan(standard)

        def keep(outcome: object, error: Exception | None) -> None:
            if self.shown is None and error is None:
                self.shown = standard, plan.finish(outcome)

        submit(Job(plan.work, lambda *end: schedule(lambda: keep(*end))))
