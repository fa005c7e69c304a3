"""Everything that one visitor has set: on all pages, and earlier."""

from __future__ import annotations

import copy
from collections import deque
from collections.abc import Callable, Iterable, Mapping
from functools import cache
from itertools import islice
from typing import NamedTuple

import param

from piu_core import Formula, Scenario
from piu_core.experiments import EXPERIMENTS, Experiment
from piu_core.settings import flatten

from .batch import NOW, at_end, together
from .editing import Snapshot
from .examples import fitted_to
from .experiment import ExperimentModel
from .guide import Guide, Place
from .parts import EarlierParts
from .shared import Flat, among, passed_on, taking, with_news

_MOST_STEPS = 2000


class State(NamedTuple):
    """One step to undo."""

    page: str
    pages: Mapping[str, Snapshot]
    place: Place | None
    shared: Mapping[str, Flat]
    seen: frozenset[str]
    earlier: EarlierParts

    def looks_like(self, other: State) -> bool:
        """Whether only moving between pages, or waiting for a result, lies between the two."""
        return self.place == other.place and all(
            name not in other.pages or snapshot[:3] == other.pages[name][:3]
            for name, snapshot in self.pages.items()
        )


class Lab(param.Parameterized):
    """`shared` has for each page what the others have passed on since it was last on screen.

    A page takes that once, on arrival. So leaving a page and returning changes nothing.
    """

    page: str = param.String(doc="The name of the page on screen.")
    can_undo: bool = param.Boolean(False)
    can_redo: bool = param.Boolean(False)

    def __init__(self, new_model: Callable[[str, EarlierParts], ExperimentModel]) -> None:
        super().__init__()
        self.earlier, self.guide = EarlierParts(), Guide(self.open_example)
        self.shared: Mapping[str, Flat] = {}
        self._new_model = new_model
        self._models: dict[str, ExperimentModel] = {}
        self._opened: dict[str, int] = {}  # each model's count, when it was last recorded
        self._seen: frozenset[str] = frozenset()
        self._past: deque[State] = deque(maxlen=_MOST_STEPS)
        self._future: list[State] = []
        self._now = self._state()
        self._gesture: int | None = None
        self.guide.param.watch(lambda event: at_end(self._record), "place")

    def model(self, name: str) -> ExperimentModel:
        """A page's model, made when it is first needed."""
        if name not in self._models:
            self._models[name] = self._new_model(name, self.earlier)
            self._models[name].follow(self._record)
            self._accept(name)
        return self._models[name]

    @property
    def models(self) -> Mapping[str, ExperimentModel]:
        """Those that have been needed so far."""
        return self._models

    def history(self, most: int) -> tuple[list[State], list[State]]:
        """The nearest steps to undo and to redo. The next one of each is last."""
        return [*islice(reversed(self._past), most)][::-1], self._future[-most:]

    def resume_history(self, past: Iterable[State], future: Iterable[State]) -> None:
        self._past, self._future = deque(past, _MOST_STEPS), [*future]
        for name in {name for state in (*self._past, *self._future) for name in state.pages}:
            self.model(name)
        self.param.update(can_undo=bool(self._past), can_redo=bool(self._future))

    def resume(self, experiments: Iterable[Experiment], shared: Mapping[str, object]) -> None:
        """Go on from what a tab has kept over a reload."""
        for experiment in experiments:
            self.model(experiment.name).load(experiment)
            self._seen |= {experiment.name}
        self.shared = {
            name: waiting for name in EXPERIMENTS if isinstance(waiting := shared.get(name), dict)
        }

    def show(self, name: str) -> None:
        with together():
            self._prepare(name)
            self._go(name)

    def open(self, scenario: Scenario) -> None:
        """A link or a file, exactly as it is."""
        closure = getattr(scenario.experiment, "closure", None)
        if isinstance(closure, Formula) and self.earlier.formula is None:
            self.earlier.formula = closure
        with together():
            model = self._prepare(scenario.page)
            if scenario.experiment == model.experiment:  # the browser's Back: all goes on as it was
                model.param.update(refused={}, notices=[*scenario.problems, *scenario.cautions])
            else:
                model.open(scenario)
            self._go(scenario.page)

    def open_example(self, example: Scenario) -> None:
        with together():
            model = self._prepare(example.page)
            model.open(fitted_to(example, model.experiment))
            self._go(example.page)

    def carry_to(self, name: str, settings: Flat) -> None:
        """Go to a page with a closure, γ and units that then hold on all pages.

        Every page has them at once, so that a caller can go on to set more.
        """
        with together():
            news = among(flatten(self.model(name).experiment.replace(**settings)), settings)
            self._pass_on(news, states_units=True)
            for other in self.shared:
                self._bring_up_to_date(other, hold=news["units"] != "file")
            self._forget_shared(name)
            self._go(name)

    def use_units(self, units: str) -> None:
        self.model(self.page).change({"units": units})

    def undo(self) -> None:
        if self._past:
            self._future.append(self._now)
            self._restore(self._past.pop())

    def redo(self) -> None:
        if self._future:
            self._past.append(self._now)
            self._restore(self._future.pop())

    def _prepare(self, name: str) -> ExperimentModel:
        """Let a page take what has waited for it. That is no step to undo."""
        model = self.model(name)
        if name != self.page:
            self._bring_up_to_date(name)
            self._forget_shared(name)
            self._accept(name)
            self._now = self._now._replace(shared=self.shared)
        return model

    def _bring_up_to_date(self, name: str, hold: bool = True) -> None:
        """A page that was never on screen has no values to hold, and keeps its proportions."""
        model, waiting = self.model(name), self.shared.get(name, {})
        experiment, problems = taking(model.experiment, waiting, hold and name in self._seen)
        reasons = (model.why_not(key, waiting.get(key), why) for key, why in problems.items())
        notices = [f"This page keeps its own value. {why}" for why in reasons]
        model.notices = notices
        if experiment != model.experiment:
            model.load(experiment)

    def _forget_shared(self, name: str) -> None:
        self.shared = {other: waiting for other, waiting in self.shared.items() if other != name}

    def _accept(self, name: str) -> None:
        """Count a page's present state as what it has been all along."""
        pages = {**self._now.pages, name: self._models[name].snapshot()}
        self._now = self._now._replace(pages=pages)

    def _pass_on(self, news: Flat, states_units: bool) -> None:
        shared = dict(self.shared)
        for name in EXPERIMENTS:
            if name != self.page:
                page = self._models[name].experiment if name in self._models else _plain(name)
                shared[name] = with_news(shared.get(name, {}), news, page, states_units)
        self.shared = {name: waiting for name, waiting in shared.items() if waiting}

    def _go(self, name: str) -> None:
        if self.page not in ("", name):
            self.model(self.page).active = False
        self._seen |= {name}
        self.model(name).active = True
        self.page = name

    def _state(self) -> State:
        pages = {name: model.snapshot() for name, model in self._models.items()}
        earlier = copy.copy(self.earlier)
        return State(self.page, pages, self.guide.place, self.shared, self._seen, earlier)

    def _record(self) -> None:
        if not self.page:
            return
        before, model = self._now, self.model(self.page)
        was, opened = before.pages[self.page], model.opened != self._opened.get(self.page, 0)
        self._opened[self.page] = model.opened
        if model.experiment is not was.experiment and (
            news := passed_on(was.experiment, model.experiment, opened)
        ):
            self._pass_on(news, states_units=getattr(was.experiment, "units", "") == "file")
        self._now = self._state()
        if not self._now.looks_like(before):
            if was.on_trial and self._past and self._now.looks_like(self._past[-1]):
                self._past.pop()  # a file came and was thrown away
            elif before.page and (NOW.gesture is None or NOW.gesture != self._gesture):
                self._past.append(before)
            self._gesture, self._future = NOW.gesture, []
        self.param.update(can_undo=bool(self._past), can_redo=bool(self._future))

    def _restore(self, state: State) -> None:
        with together():
            self.model(self.page).active = False
            for name, model in self._models.items():
                model.restore(state.pages.get(name) or Snapshot(model.first, {}))
                model.notices = []
            self.shared, self._seen, self._gesture = state.shared, state.seen, None
            self.earlier.restore(state.earlier)
            self.guide.place = state.place
            self._go(state.page)
            self._now = self._state()


@cache
def _plain(name: str) -> Experiment:
    return EXPERIMENTS[name]()
