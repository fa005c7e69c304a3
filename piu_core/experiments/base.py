"""What every experiment has."""

from __future__ import annotations

import re
from dataclasses import dataclass
from typing import Any, ClassVar, Generic, Self, TypeVar

from ..errors import Refusal
from ..parameters import Choice, Declared, Number, Parameter, Part
from ..progress import Cancel, Progress
from ..scales import METRIC, SYSTEMS, WORTH, ScaledNumber, Scales, worded
from ..settings import walk
from .equations import Equations
from .refinement import FinerRun
from .result import Result

EXPERIMENTS: dict[str, type[Experiment[Result]]] = {}

REAL_UNITS = Choice(
    "real", "Units", "For the controls, plots, sentences and exports.",
    options={"real": "Metric: km/h, veh/km, m", "us": "US: mph, veh/mi, ft"}, advanced=True,
)  # fmt: skip
# A name in a message of the library: before " = ", or anywhere if it is no word of English.
_NAME = re.compile(r"(?<![\w.'\"(])(?:[a-z][\w.]+(?= = )|(?:t_end|eps|gamma)\b(?!['\"=]))")
_LABEL_FIRST = re.compile(r"^the |^(?=[a-z]{2}[a-z ]* = )")
_FOR_ARGUMENTS = {"t_end": "duration", "eps": "ε", "gamma": "γ", "rho": "ρ"}


R = TypeVar("R", bound=Result, covariant=True)


@dataclass(frozen=True)
class Experiment(Declared, Generic[R]):
    """Settings that are each valid alone. Whether they fit together is for `run` to say.

    Field names and option names are stored in users' links and files, so they never change.
    """

    order: ClassVar[int] = 0  # among the pages
    display: ClassVar[tuple[str, ...]] = ()  # fields that only choose what to show of a result
    outlasts_examples: ClassVar[tuple[str, ...]] = ()  # fields that an example leaves unless set
    skips_hidden: ClassVar[bool] = False  # whether `run` leaves out what those do not show

    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        if "name" in vars(cls):
            EXPERIMENTS[cls.name] = cls

    @property
    def as_run(self) -> Self:
        """With the defaults for whatever leaves the result as it is."""
        if self.skips_hidden or not self.display:
            return self
        return self.replace(**{name: self.declared()[name].default for name in self.display})

    def has_run_of(self, other: Experiment[Result] | None) -> bool:
        """Whether the two differ at most in what they show of one result."""
        return other is not None and self.as_run == other.as_run

    def uses(self, field: str) -> bool:
        """Whether a setting has any effect, given the others. A part's are asked for by key."""
        return True

    def in_place_of(self, field: str) -> str:
        """What to say where a setting that is not used would stand, if its absence needs a word."""
        return ""

    def offered(self, field: str) -> tuple[Parameter, Any]:
        """A field's declaration and value for a control, whose choices may depend on the rest."""
        return self.in_units(field, self.declared()[field]), getattr(self, field)

    def controls(self) -> dict[str, tuple[Parameter, Any]]:
        """By key, the declaration and the plain value of each setting's control."""
        controls: dict[str, tuple[Parameter, Any]] = {}
        for field in self.declared():
            parameter, value = self.offered(field)
            controls[field] = parameter, value.name if isinstance(parameter, Part) else value
            if isinstance(parameter, Part):
                for key, inner, given in walk(value, f"{field}."):
                    controls[key] = self.in_units(key, inner), given
        return controls

    @property
    def system(self) -> Scales:
        """From metric units to those on show."""
        return SYSTEMS.get(getattr(self, "units", ""), METRIC)

    @property
    def scales(self) -> Scales:
        """From the numbers that `run` computes with to those on show."""
        return self.system

    def in_units(self, key: str, parameter: Parameter) -> Parameter:
        """A setting's declaration for a control. One that is kept in metric units is converted."""
        if isinstance(parameter, Number) and parameter.unit in WORTH:
            quantity = WORTH[parameter.unit][0]
            scale = getattr(self.system, quantity)
            if parameter.unit == getattr(METRIC, quantity).unit != scale.unit:
                return ScaledNumber.of(parameter, scale)
        return parameter

    def edited_from(self, before: Self) -> tuple[Self, str]:
        """What these settings mean if a user has just made them out of `before`, and any notice.

        It may be a Refusal. Links and assignments in Python are taken as they are.
        """
        return self, ""

    def excess(self, key: str, value: float) -> str:
        """For a value that no road has and that is shown in real units, how far beyond it lies."""
        return ""

    def worded(self, message: str) -> str:
        """A message of the library for a user: in the units on show, with the controls' labels."""

        def label(match: re.Match[str]) -> str:
            if match[0] in _FOR_ARGUMENTS or match[0] not in controls:
                return _FOR_ARGUMENTS.get(match[0], match[0])
            return controls[match[0]][0].label

        controls = self.controls()
        text = worded(message, self.scales)
        for field, part in self.values().items():
            if isinstance(part, Declared):
                text = text.replace(
                    f"{field} = {part!r}", f"the {controls[field][0].label.lower()}"
                )
        text = _NAME.sub(label, text)
        return _LABEL_FIRST.sub("The ", text)

    def is_slow(self) -> bool:
        """Whether `run` may take too long to follow a slider. It may refuse the work outright."""
        return False

    def run(self, progress: Progress = None, cancel: Cancel = None) -> R:
        """The result, or a Refusal that says what to change."""
        raise NotImplementedError

    @property
    def has_grid(self) -> bool:
        """Whether the numbers of its result depend on a number of cells."""
        return False

    def on_finer_grid(self, progress: Progress = None, cancel: Cancel = None) -> FinerRun:
        """What these settings give on twice as many cells, if they have a grid."""
        raise NotImplementedError

    def result_of(self, *runs: Any) -> R:
        """The result that `run` would make of a simulation that has been done already."""
        raise Refusal(f"The {self.title} page has no single run to measure.")

    def equations(self) -> tuple[Equations, ...]:
        """What `run` computes with, for these settings."""
        return ()

    def script(self) -> str:
        """Python source that computes the same with `piu_core`, and prints it as on show."""
        raise NotImplementedError

    @classmethod
    def warm_up(cls) -> None:
        """Compile or load every kernel that any setting can reach."""
        cls().run()
