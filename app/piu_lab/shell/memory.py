"""What a tab keeps for the server, which keeps nothing: settings, files and the steps to undo."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import cache
from itertools import count
from typing import Any, TypedDict

from piu_core import Formula, Scenario
from piu_core.experiments import EXPERIMENTS, Experiment

from ..components.upload import Upload, file_key
from ..components.wire import Changes
from ..models.editing import Refused, Snapshot
from ..models.guide import Place
from ..models.lab import Lab, State
from ..models.parts import EarlierParts
from ..pages.uploading import FileModel

_STEPS = 30  # each way
_MOST_LINKS = 2 * _STEPS + 3 * len(EXPERIMENTS)


class Memory(TypedDict, total=False):
    """As the tab gives it back. `past` and `future` are numbers in `kept`, and so are the links
    within those steps. `files` has each page's file, by its key, and that file's overrides."""

    links: dict[str, str]
    shared: dict[str, object]
    formula: dict[str, str | float] | None
    lesson: tuple[str, int, bool] | None
    files: dict[str, tuple[str, dict[str, object]]]
    past: list[str]
    future: list[str]
    kept: dict[str, Any]


class Keeper:
    """Tells a tab what it should keep of a lab, and puts that back into a new one."""

    def __init__(self, lab: Lab) -> None:
        self._lab, self._told, self._numbers = lab, Changes(), count()
        self._linked: set[str] = set()  # the pages whose links the tab has
        self._kept: dict[int, tuple[object, str]] = {}  # by identity: a step or an experiment
        self._steps: tuple[list[State], list[State]] = [], []
        self._arrived: dict[str, tuple[bytes, str]] = {}
        self._faults: list[str] = []
        self._upload: Upload | None = None

    def news(self) -> dict[str, object]:
        lab, own = self._lab, self._lab.earlier.formula
        files = {
            name: (model.file_key, model.overrides)
            for name, model in lab.models.items()
            if isinstance(model, FileModel) and model.file_key
        }
        news = self._told.among({
            "shared": lab.shared, "formula": own and own.values(), "lesson": lab.guide.place,
            "files": files,
        })  # fmt: skip
        links = {}
        for name, model in lab.models.items():
            if name == lab.page or model.experiment is not model.first:
                self._linked.add(name)
            is_new = name in self._linked and self._told.is_new(("link", name), model.experiment)
            if is_new and name != lab.page:  # whose link goes to the address
                links[name] = Scenario(model.experiment).to_link()
        return news | ({"links": links} if links else {}) | self._history()

    def _history(self) -> dict[str, object]:
        """The latest steps, if they have changed, with only what the tab does not have yet."""
        steps = self._lab.history(_STEPS)
        if [[*map(id, each)] for each in steps] == [[*map(id, each)] for each in self._steps]:
            return {}
        known, self._kept, self._steps = self._kept, {}, steps
        new: dict[str, object] = {}

        def number(thing: object, written: Callable[[], object]) -> str:
            if (entry := self._kept.get(id(thing)) or known.get(id(thing))) is None:
                entry = thing, str(next(self._numbers))
                new[entry[1]] = written()
            self._kept[id(thing)] = entry
            return entry[1]

        def link(experiment: Experiment) -> str:
            return number(experiment, lambda: Scenario(experiment).to_link())

        def step(state: State) -> str:
            pages = [(link(s.experiment), s.refused, s.file_key) for s in state.pages.values()]
            own = state.earlier.formula
            return number(state, lambda: {
                "page": state.page, "pages": pages, "lesson": state.place, "shared": state.shared,
                "seen": sorted(state.seen), "formula": own and own.values(),
            })  # fmt: skip

        past, future = ([step(state) for state in each] for each in steps)
        needed = [number for _, number in self._kept.values()]
        return {"history": {"past": past, "future": future, "new": new, "needed": needed}}

    def receive(self, action: str, **arguments: object) -> None:
        """A part of a file that the tab sends again, before it greets."""

        def keep(content: bytes, name: str) -> None:
            if len(self._arrived) < 3:  # one for each page that takes any, and one that was new
                self._arrived[file_key(len(content), name)] = content, name

        self._upload = self._upload or Upload(keep, self._faults.append)
        self._upload.actions[action](**arguments)

    def arrived(self, key: str) -> tuple[bytes, str] | None:
        """The content and the name of a file that was sent again."""
        return self._arrived.get(key)

    def forget_files(self) -> list[str]:
        """Gives the reasons why any did not arrive."""
        faults = [*self._faults]
        self._arrived, self._faults, self._upload = {}, [], None
        return faults

    def resume(self, memory: Memory) -> None:
        lab = self._lab
        links = list(memory.get("links", {}).values())[: len(EXPERIMENTS)]
        lab.resume(
            (Scenario.from_link(each).experiment for each in links), memory.get("shared", {})
        )
        lab.earlier.formula = _formula(memory.get("formula"))
        if place := memory.get("lesson"):
            lab.guide.resume(*place)
        for name, (key, overrides) in memory.get("files", {}).items():
            if isinstance(model := lab.model(name), FileModel):
                with model.attempt():
                    model.resume_file(key, overrides, self.arrived(key))

    def resume_history(self, memory: Memory) -> None:
        kept = memory.get("kept", {})

        @cache
        def experiment(number: str) -> Experiment:
            return Scenario.from_link(kept[number]).experiment

        def state(step: Mapping[str, Any]) -> State:
            pages = {
                experiment(link).name: Snapshot(
                    experiment(link), {k: Refused(*why) for k, why in refused.items()}, file_key=key
                )
                for link, refused, key in step["pages"][: len(EXPERIMENTS)]
            }
            place = Place.existing(*step["lesson"]) if step["lesson"] else None
            earlier = EarlierParts(_formula(step["formula"]))
            return State(
                step["page"], pages, place, step["shared"], frozenset(step["seen"]), earlier
            )

        def states(numbers: list[str]) -> list[State]:
            found: list[State] = []
            for number in reversed(numbers[-_STEPS:]):
                if experiment.cache_info().currsize < _MOST_LINKS:  # each costs a little to read
                    found.insert(0, state(kept[number]))
            return found

        self._lab.resume_history(states(memory.get("past", [])), states(memory.get("future", [])))


def _formula(values: Mapping[str, str | float] | None) -> Formula | None:
    return Formula().replace(**values) if values else None
