"""One page's settings, and the result that follows from them."""

from __future__ import annotations

import dataclasses
import logging
import re
import time
from collections.abc import Callable, Container, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from typing import Any, ClassVar, Generic, NamedTuple, TypeVar, cast
from weakref import WeakMethod

import param

from piu_core import Formula, Refusal, Scenario
from piu_core.experiments import Experiment, Result
from piu_core.experiments.typed import checked, name_of
from piu_core.models.expression.stopping import stopped_by
from piu_core.parameters import Declared, Number, Part, Text
from piu_core.progress import Cancelled
from piu_core.scales import message_of, scale_of
from piu_core.settings import apply, walk

from ..workers import Job, Terms, Work
from .background import CROWD, kernels_ready, submit
from .batch import at_end, together
from .parts import EarlierParts
from .results import RESULTS
from .scheduling import Schedule, is_served, scheduler
from .settings import Settings

log = logging.getLogger(__name__)

_WORTH_A_WORKER = 0.01  # seconds; a shorter run costs as much to hand over as to do

E = TypeVar("E", bound=Experiment)
R = TypeVar("R", bound=Result)


class Refused(NamedTuple):
    typed: str
    why: str


class Snapshot(NamedTuple, Generic[E]):
    """All that a visitor has set on one page, for Undo."""

    experiment: E
    refused: Mapping[str, Refused]
    file: Callable[[], Any] | None = None  # a weak reference to an upload
    on_trial: bool = False  # that upload may yet be thrown away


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


class ExperimentModel(param.Parameterized, Generic[E, R]):
    """In a browser, slow runs go to a worker process, where the latest request wins.

    Other runs are tried at once, and go there too if they outlast `quick_seconds`. A run that a
    script or a notebook's cell asks for always happens at once.
    """

    quick_seconds: ClassVar[float] = 0.06

    experiment: E = param.Parameter(doc="The settings, frozen. `settings` mirrors them.")
    refused: Mapping[str, Refused] = param.Dict({}, doc="What was typed and not taken, by key.")
    shown: tuple[E, R] | None = param.Parameter(doc="The last experiment that ran, and its result.")
    problem: str = param.String(doc="Why the present settings give no result.")
    progress: float | None = param.Number(None, doc="The share done of a background run.")
    notices: list[str] = param.List([], doc="What went wrong with the last link, file or export.")
    opened: int = param.Integer(0, doc="Counts the scenarios opened, each of which starts afresh.")
    active: bool = param.Boolean(False, doc="Only a page on screen computes.")

    def __init__(self, experiment: E, earlier: EarlierParts | None = None) -> None:
        super().__init__(experiment=experiment)
        self.first, self.earlier = experiment, earlier or EarlierParts()
        self.settings = Settings.of(experiment, self)
        self._job: Job | None = None
        self._tried: E | None = None
        self._complaint: tuple[list[str], E, bool] | None = None  # see `attempt`
        self._took = 0.0  # the seconds of the last quick run
        self._followers: list[WeakMethod[Callable[[], None]]] = []
        self.param.watch(self._tell_followers, [name for name in self.param if name != "name"])
        self.follow(self._mirror)

    def follow(self, work: Callable[[], None]) -> None:
        """Call a method after each whole change, for as long as its object lives."""
        self._followers.append(WeakMethod(work))

    def _tell_followers(self, *events: param.parameterized.Event) -> None:
        self._followers = [follower for follower in self._followers if follower()]
        for follower in self._followers:
            if work := follower():
                at_end(work)

    @property
    def last(self) -> tuple[E, R]:
        if self.shown is None:
            raise Refusal("There is no result yet.")
        return self.shown

    def _mirror(self) -> None:
        self.settings._mirror(self.experiment)

    @contextmanager
    def attempt(self) -> Iterator[None]:
        """Whatever goes wrong with a visitor's action becomes a notice.

        That lasts until the settings change, or until a result comes that was missing.
        """
        with together():
            try:
                yield
            except Exception as error:
                self.notices = [explain(error)]
                lacks_result = bool(self.problem) or self.progress is not None
                self._complaint = self.notices, self.experiment, lacks_result

    def _withdraw_complaint(self, has_result: bool = False) -> None:
        if self._complaint is not None:
            notices, experiment, lacked_result = self._complaint
            if experiment != self.experiment or (has_result and lacked_result):
                self._complaint = None
                if self.notices is notices:
                    self.notices = []

    def proposal(self, settings: Mapping[str, object]) -> tuple[E, dict[str, str]]:
        """The experiment with what is valid of some flat settings, and what is wrong with the rest.

        A part is given whole, or by the name of its kind, which brings back its earlier parameters.
        """
        experiment, rest = self.experiment, dict(settings)
        for field, value in settings.items():
            if not isinstance(experiment.declared().get(field), Part):
                continue
            if isinstance(value, str) and value != getattr(experiment, field).name:
                value = self.earlier.recall(field, value) or value
            if not isinstance(value, str):
                experiment = experiment.replace(**{field: value})
                del rest[field]
        return apply(experiment, rest)

    def checked(self, key: str, value: object) -> object:
        """A value from Python as the setting would hold it, or a `Refusal`."""
        experiment, problems = self.proposal({key: value})
        if problems:
            raise Refusal(problems.get(key) or " ".join(problems.values()))
        owner: Declared = experiment
        *path, name = key.split(".")
        for field in path:
            owner = getattr(owner, field)
        if not isinstance(parameter := owner.declared()[name], Part):
            parameter.check(key, value)  # "1.5" will do in a link, but not here
        return owner.values()[name]

    def change(self, settings: Mapping[str, object]) -> None:
        """A user's edit, after which every other control still shows what it did.

        What is valid of the flat settings is taken, and the rest is noted in `refused`.
        """
        before, (experiment, problems) = self.experiment, self.proposal(settings)
        problems = {key: self.why_not(key, settings.get(key), why) for key, why in problems.items()}
        if settings.keys() == {"closure.formula"}:
            experiment = self.earlier.with_known_values(before, experiment)
        try:
            experiment, notice = experiment.edited_from(before)
        except Refusal as refusal:
            experiment, notice = before, ""
            problems = dict.fromkeys(settings, before.worded(message_of(refusal)))
        with together():
            self._adopt(experiment, settings, problems)
            if notice:
                self.notices = [notice]
                self._complaint = self.notices, self.experiment, False

    def assign(self, settings: Mapping[str, object]) -> None:
        """As `change`, but from Python: the model's other numbers stay, whatever they then show."""
        experiment, problems = self.proposal(settings)
        self._adopt(experiment, settings, problems)

    def why_not(self, key: str, value: object, why: str) -> str:
        """The library's reason for refusing a value, with the control's label and units."""
        control = self.experiment.controls().get(key, (None,))[0]
        if isinstance(control, Text):  # the rest quotes the user's own words
            return re.sub(rf"^{re.escape(key)} = ", f"“{control.label}”: ", why)
        if isinstance(control, Number) and isinstance(value, float):
            try:
                checked(name_of(control), control, value)
            except Refusal as refusal:
                return str(refusal)
        return self.experiment.worded(why)

    def _adopt(
        self, experiment: E, settings: Mapping[str, object], problems: Mapping[str, str]
    ) -> None:
        refused = {}
        if problems or self.refused:
            refused = self._unmended(settings) | {
                key: Refused(self._as_typed(key, settings[key]), why)
                for key, why in problems.items()
                if key in settings
            }
            keys = (key for key, *_ in walk(experiment) if key in refused)
            refused = {
                key: refused[key]
                for key in keys
                if key in settings or experiment.uses(key.partition(".")[0])
            }
        typed = "closure.formula" in settings.keys() - problems.keys()
        self.earlier.note(self.experiment, experiment, typed)
        with together():
            self.param.update(experiment=experiment, refused=refused)

    def refuse(self, key: str, typed: object, why: str) -> None:
        """Keep what was typed in its box, with the reason."""
        self.refused = {**self._unmended({key}), key: Refused(self._as_typed(key, typed), why)}

    def _as_typed(self, key: str, value: object) -> str:
        control = self.experiment.controls().get(key, (None,))[0]
        if isinstance(control, Number) and isinstance(value, float):
            return f"{scale_of(control)(value):.6g}"
        return str(value)[:2000]

    def _unmended(self, given: Container[str]) -> dict[str, Refused]:
        """A text that was refused stays in its box to be mended."""
        texts = {key for key, parameter, _ in walk(self.experiment) if isinstance(parameter, Text)}
        return {key: was for key, was in self.refused.items() if key in texts and key not in given}

    def load(self, experiment: E) -> None:
        with together():
            self.param.update(experiment=experiment, refused={})

    def snapshot(self) -> Snapshot[E]:
        return Snapshot(self.experiment, self.refused)

    def restore(self, snapshot: Snapshot[E]) -> None:
        with together():
            self.param.update(experiment=snapshot.experiment, refused=snapshot.refused)

    def open(self, scenario: Scenario) -> None:
        with together():
            self.load(scenario.experiment)  # type: ignore[arg-type]
            self.param.update(
                notices=[*scenario.problems, *scenario.cautions], opened=self.opened + 1
            )

    def edit_as_formula(self, field: str) -> None:
        self.change({field: Formula.like(getattr(self.experiment, field))})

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
        self._withdraw_complaint()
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
        self._withdraw_complaint(has_result=True)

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
