"""How do the drivers of a platoon follow, and do they amplify a wave?"""

from __future__ import annotations

import dataclasses
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from ...data.drivers.example import EXAMPLE
from ...data.drivers.fit import FACTOR, METHOD, ON
from ...data.fitting.closures import built_in_closures
from ...data.reading.options import DETECT
from ...data.trajectories.options import PlatoonOptions
from ...errors import Refusal
from ...models.closures import CLOSURES
from ...models.closures.formula import Formula
from ...models.closures.newell_franklin import NewellFranklin
from ...models.expression.tokens import LONGEST_TEXT
from ...parameters import Choice, Flag, Number, Parameter, Text, declared_by
from ...progress import Cancel, Progress
from ..base import REAL_UNITS, Experiment
from ..equations import Equations, of_closure
from ..source import script, source
from ..with_closure import NO_GAMMA
from ..with_file import FILE_NOT_HERE, UPLOAD
from .equations import DAMPING, FOLLOWING, IDM
from .run import DriversResult, present
from .study import Study, Task, study_example

READING = tuple(declared_by(PlatoonOptions))


@dataclass(frozen=True)
class Hints:
    """What the controls must know of the file in use. No setting: never saved."""

    upload: str | None = None  # its name
    choices: Mapping[str, tuple[str, ...]] = dataclasses.field(default_factory=dict)
    asked: tuple[str, ...] = ()


def _factor(symbol: str, help: str) -> Any:
    return FACTOR.field(
        symbol=symbol, label="times the fit", help=help, span=(0.25, 4.0), log=True,
        at_least=0.05, at_most=20.0,
    )  # fmt: skip


@dataclass(frozen=True)
class Drivers(Experiment[DriversResult], PlatoonOptions):
    name = "drivers"
    title = "Drivers"
    order = 8
    display = ("car", "idm", "cursor")

    data: str = Choice(
        EXAMPLE.default, "Data", "The examples are synthetic. Your file is never part of a link.",
        options={k: f"{v} (synthetic)" for k, v in EXAMPLE.options.items()}
        | {UPLOAD: "Your file"},
    ).field()  # fmt: skip
    gamma_factor: float = _factor("γ", "A larger γ answers a difference in speed more strongly.")
    eps_factor: float = _factor("ε", "A larger ε takes longer to correct the spacing.")
    car: str = Text("", "Show car", "The follower whose curves and values are shown.").field()
    idm: bool = Flag(
        True, "Show IDM", "The Intelligent Driver Model, fitted in the same way as a yardstick."
    ).field()
    form: str = Choice(
        NewellFranklin.name, "Closure", "The speed that a driver wants at each spacing.",
        options={closure.name: closure.title for closure in (*built_in_closures(), Formula())},
    ).field()  # fmt: skip
    formula: str = Text(
        "(1 - r)^n", "Formula",
        "V in r = jam spacing/spacing, with V = 1 on an empty road. Every other name is fitted.",
        longest=LONGEST_TEXT,
    ).field()  # fmt: skip
    on: str = ON.field(label="Fit to")
    cursor: float = Number(
        0.3, "time cursor", "The moment on show, as a share of the record.",
        at_least=0.0, at_most=1.0,
    ).field()  # fmt: skip
    units: str = REAL_UNITS.field(kw_only=True)
    # The presets pull. A link that leaves this out was made with the plain fit.
    method: str = METHOD.field(default="plain", label="Method", kw_only=True)
    hints: Hints = dataclasses.field(default=Hints(), compare=False, repr=False)

    def __post_init__(self) -> None:
        super().__post_init__()
        Formula(self.formula)

    @property
    def reading(self) -> PlatoonOptions:
        return PlatoonOptions(**{name: getattr(self, name) for name in READING})

    @property
    def task(self) -> Task:
        closure = Formula(self.formula) if self.form == Formula.name else CLOSURES[self.form]()
        reading = self.reading if self.data == UPLOAD else PlatoonOptions()
        return Task(self.data, closure, self.on, self.method, reading)

    def uses(self, field: str) -> bool:
        if field in READING:
            return self.data == UPLOAD and (field != "filter_value" or bool(self.filter_column))
        if field == "gamma_factor":
            return not self.task.closure.fixes_P
        return field != "formula" or self.form == Formula.name

    def in_place_of(self, field: str) -> str:
        return NO_GAMMA * (field == "gamma_factor")

    def offered(self, field: str) -> tuple[Parameter, Any]:
        parameter, value = super().offered(field)
        hints = self.hints
        if field in hints.asked:
            parameter = dataclasses.replace(parameter, advanced=False)
        if field == "data" and isinstance(parameter, Choice):
            options = {**parameter.options, UPLOAD: hints.upload or "Your file, which is not here"}
            if hints.upload is None and value != UPLOAD:
                del options[UPLOAD]
        elif field in hints.choices and isinstance(parameter, Text):
            unset = {"car": "the last", "filter_column": "no filter", "filter_value": "choose"}
            named = (*hints.choices[field], *[value] * bool(value))
            options = {"": unset.get(field, DETECT), **{name: name[:60] for name in named}}
        else:
            return parameter, value
        choice = Choice(parameter.default, parameter.label, parameter.help, options=options)
        return dataclasses.replace(choice, advanced=parameter.advanced), value

    def is_slow(self) -> bool:
        return True

    def run(self, progress: Progress = None, cancel: Cancel = None) -> DriversResult:
        """Fit a synthetic platoon. With a file of your own, `present` its study."""
        if self.data == UPLOAD:
            raise Refusal(f"{FILE_NOT_HERE} From a shell, use: piu drivers FILE")
        return self.present(study_example(self.task, progress, cancel))

    def present(self, study: Study) -> DriversResult:
        return present(study, self.gamma_factor, self.eps_factor, self.car, self.system)

    def equations(self) -> tuple[Equations, ...]:
        return FOLLOWING, of_closure(self.task.closure), DAMPING, *[IDM] * self.idm

    def script(self) -> str:
        speed, length = self.system.speed, self.system.length
        units = {"m/s": (speed(3.6), speed.unit), "m": tuple(length)}
        platoon = f"piu.example_platoon({self.data!r})  # synthetic"
        if self.data == UPLOAD:
            file = repr(self.hints.upload or "your-file.csv")
            platoon = f"piu.read_platoon({file}, {source(self.reading)})  # not included"
        return script(
            f"platoon = {platoon}",
            f"fit = piu.fit_drivers(platoon, {source(self.task.closure)}, on={self.on!r}, "
            f"method={self.method!r})",
            'print(*platoon.notes, *fit.warnings, sep="\\n")',
            f"units = {units!r}  # from the library's",
            "for driver in fit.drivers:",
            '    print("car", driver.name, "amplifies" if driver.amplifies else "damps", "waves")',
            "    for each in (*driver.intervals.values(), driver.reaction.damping):",
            "        factor, unit = units.get(each.unit, (1.0, each.unit))",
            "        value, low, high = (factor * x for x in (each.value, each.low, each.high))",
            '        print(" ", each.label, f"{value:.3g} {unit} ({low:.3g} to {high:.3g})")',
            "",
            f"modelled = fit.replay({self.gamma_factor}, {self.eps_factor})  # times γ and ε",
            'factor, unit = units["m/s"]',
            'print("measured dips:", (factor * fit.measured.dips).round(1), unit)',
            'print("modelled dips:", (factor * modelled.dips).round(1), unit)',
        )

    def carried(self, result: DriversResult) -> dict[str, Any]:
        """The settings of a `ClosureExperiment` whose drivers are all like the one on show."""
        driver = result.driver
        return {
            "closure": driver.closure,
            **({"gamma": driver.gamma * self.gamma_factor} if self.uses("gamma_factor") else {}),
            "units": self.units,
            "free_speed": driver.units.free_speed,
            "jam_density": driver.units.jam_density,
        }
