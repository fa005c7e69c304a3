"""One page's settings, as a user edits them."""

from __future__ import annotations

import re
from collections.abc import Callable, Container, Mapping
from typing import Any, Generic, NamedTuple, TypeVar
from weakref import WeakMethod

import param

from piu_core import Formula, Refusal, Scenario
from piu_core.experiments import Experiment
from piu_core.experiments.typed import checked, name_of
from piu_core.parameters import Declared, Number, Part, Text
from piu_core.scales import message_of, scale_of
from piu_core.settings import apply, walk

from .batch import at_end, together
from .parts import EarlierParts
from .settings import Settings

E = TypeVar("E", bound=Experiment)


class Refused(NamedTuple):
    typed: str
    why: str


class Snapshot(NamedTuple, Generic[E]):
    """All that a visitor has set on one page, for Undo."""

    experiment: E
    refused: Mapping[str, Refused]
    file: Callable[[], Any] | None = None  # a weak reference to an upload
    on_trial: bool = False  # that upload may yet be thrown away
    file_key: str = ""  # which file the overrides are for, even if it is gone


class _Remark(NamedTuple):
    notices: list[str]
    about: Experiment
    until_result: bool


class SettingsModel(param.Parameterized, Generic[E]):
    """The settings, what was refused of them, and the notices on them. It runs nothing."""

    experiment: E = param.Parameter(doc="The settings, frozen. `settings` mirrors them.")
    refused: Mapping[str, Refused] = param.Dict({}, doc="What was typed and not taken, by key.")
    opened: int = param.Integer(0, doc="Counts the scenarios opened, each of which starts afresh.")
    notices: list[str] = param.List([], doc="What went wrong with the last link, file or export.")

    def __init__(self, experiment: E, earlier: EarlierParts | None = None) -> None:
        super().__init__(experiment=experiment)
        self.first, self.earlier = experiment, earlier or EarlierParts()
        self.settings = Settings.of(experiment, self)
        self._passing: _Remark | None = None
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

    def _mirror(self) -> None:
        self.settings._mirror(self.experiment)

    def _remark(self, notice: str, until_result: bool = False) -> None:
        """A notice that lasts until the settings change, or at most `until_result` comes."""
        self.notices = [notice]
        self._passing = _Remark(self.notices, self.experiment, until_result)

    def _withdraw_remark(self, has_result: bool = False) -> None:
        remark = self._passing
        if remark and (remark.about != self.experiment or (has_result and remark.until_result)):
            self._passing = None
            if self.notices is remark.notices:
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
                self._remark(notice)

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
