"""Which closure fits a detector's measurements, and at which real densities is it unstable?"""

from __future__ import annotations

import dataclasses
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import chain, pairwise, repeat
from typing import Any

from ...data.fitting.closures import built_in_closures
from ...data.fitting.fit import REAL_EPS, Fit
from ...data.fitting.options import FitOptions
from ...data.reading.options import DETECT, FILTERS, ReadOptions
from ...errors import Refusal
from ...models.closures import Closure
from ...models.closures.formula import Formula
from ...models.expression.tokens import LONGEST_TEXT
from ...models.pressure import POSITIVE_GAMMA
from ...parameters import Choice, Flag, Parameter, Text, declared_by
from ...progress import Cancel, Progress
from ...scales import Scales
from ..base import REAL_UNITS, Experiment
from ..equations import Equations, of_closure
from ..source import script, source
from ..stability import equations
from ..with_file import FILE_NOT_HERE, UPLOAD
from .file import Calibration, Task, example
from .run import CalibrateResult, calibrate_example, present

EXAMPLE = "example"
_FIT = Equations(
    "The fit",
    (r"\mathrm{RMSE} = \sqrt{\frac{1}{N} \sum_i \bigl(v_i - V(\rho_i)\bigr)^2}",),
    "Each closure's parameters are chosen to make this least.",
    {"RMSE": "The root mean square error: how far a typical speed lies from the curve.",
     "N": "The number of rows. Row i has the measured speed v_i and density ρ_i."},
)  # fmt: skip
_SHOWN_AFTER = {later: earlier for earlier, later in pairwise(chain(*FILTERS))}
_UNSET = {
    "group_by": "nothing: all rows together",
    **{column: "no filter" for column, _ in FILTERS},
    **{value: "choose" for _, value in FILTERS},
}


@dataclass(frozen=True)
class Hints:
    """What the controls and axes must know of the file in use. No setting: never saved."""

    upload: str | None = None  # its name
    choices: Mapping[str, Mapping[str, str]] = dataclasses.field(default_factory=dict)
    detected: Mapping[str, str] = dataclasses.field(default_factory=dict)
    asked: tuple[str, ...] = ()
    units_known: bool = True
    binned: bool = False
    sparse: bool = False  # it has so few rows that each should stand out
    refused: bool = False
    mixed: bool = False  # it has several sites or lanes
    grouped: bool = False
    strays: bool = False  # some rows are set aside
    closure: Closure | None = None  # of the chosen fit


@dataclass(frozen=True)
class Calibrate(Experiment, ReadOptions):
    name = "calibrate"
    title = "Calibrate"
    order = 7

    data: str = Choice(
        EXAMPLE, "Data", "The example is synthetic. Your own file is never part of a link.",
        options={EXAMPLE: "Synthetic example", UPLOAD: "Your file"},
    ).field()  # fmt: skip
    chosen: str = Choice(
        "best", "Closure", "The fit to look at. Clicking a row of the ranking does the same.",
        options={
            "best": "The best fit",
            **{closure.name: closure.title for closure in (*built_in_closures(), Formula())},
        },
    ).field()  # fmt: skip
    gamma: float = POSITIVE_GAMMA.field(
        default=1.0, help="The data cannot tell γ. It moves the unstable range, but not the fit."
    )
    balance: bool = declared_by(FitOptions)["balance"].field(label="Balance the densities")
    others: bool = Flag(True, "Show the other fits", "Draw every closure's curve.").field()
    formula: str = Text(
        "", "Also fit a formula",
        "V in r = density/jam density, with V = 1 on an empty road, as (1 - r^n)^m. "
        "Every other name is fitted.",
        longest=LONGEST_TEXT,
    ).field()  # fmt: skip
    fitted_gamma: float = POSITIVE_GAMMA.field(
        label="for fitting R", advanced=True,
        help="A closure that defines R, as the power law does, is fitted with this γ.",
    )  # fmt: skip
    group_by: str = Text(
        "", "One fit for each",
        "Also fit the chosen closure to each group of rows that agree in this column.",
    ).field()  # fmt: skip
    # A link that does not mention this means plain least squares. A new upload starts without it.
    keep_strays: bool = declared_by(ReadOptions)["keep_strays"].field(
        default=True, label="Keep stray rows", kw_only=True
    )
    eps: float = REAL_EPS.field(kw_only=True)
    jams: bool = Flag(
        False, "Show all jams", "Lay the region that the fit's jams sweep out over the flows."
    ).field(kw_only=True)
    units: str = REAL_UNITS.field(
        kw_only=True, help=f"{REAL_UNITS.help} They do not change how the file is read."
    )
    hints: Hints = dataclasses.field(default=Hints(), compare=False, repr=False)

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.formula.strip():
            Formula(self.formula)

    @property
    def reading(self) -> ReadOptions:
        return ReadOptions(**{name: getattr(self, name) for name in declared_by(ReadOptions)})

    @property
    def task(self) -> Task:
        fitting = FitOptions(balance=self.balance, gamma=self.fitted_gamma)
        grouping = (self.group_by, self.chosen) if self.group_by else ()
        return Task(self.reading, fitting, self.formula.strip(), *grouping)

    def alone(self, group: Mapping[str, str]) -> dict[str, str]:
        """The changes that show only the rows with these values. Empty if no filter can."""
        pairs = ((getattr(self, column), getattr(self, value)) for column, value in FILTERS)
        filters = [*(pair for pair in pairs if pair[0] not in ("", *group)), *group.items()]
        if len(filters) > len(FILTERS) or not all(group.values()):
            return {}
        texts = chain(*filters, repeat("", 2 * len(FILTERS)))
        return {"group_by": "", **dict(zip(chain(*FILTERS), texts, strict=False))}

    def uses(self, field: str) -> bool:
        if field == "eps":
            return self.hints.units_known
        if field == "units":
            return True
        if field in self.hints.asked or getattr(self, field) != self.declared()[field].default:
            return True
        if field == "sheet":
            return len(self.hints.choices.get(field, ())) > 1
        if field == "others":
            return not self.group_by
        if field in ("group_by", "keep_strays"):
            return self.data == UPLOAD
        # A filter's value shows once it has a column, and the next filter once it has a value.
        return field not in _SHOWN_AFTER or bool(getattr(self, _SHOWN_AFTER[field]))

    def offered(self, field: str) -> tuple[Parameter, Any]:
        parameter, value = super().offered(field)
        hints = self.hints
        if field == "data":
            options = {EXAMPLE: "Synthetic example"}
            if hints.upload is not None or value == UPLOAD:
                options[UPLOAD] = hints.upload or "Your file, which is not here"
        elif field == "units":
            return parameter, value
        elif isinstance(parameter, Choice):
            options = dict(parameter.options)
        elif field in hints.choices:
            found = (
                {DETECT: "site or lane, as found"} if field == "group_by" and hints.mixed else {}
            )
            options = {"": _UNSET.get(field, DETECT), **found, **hints.choices[field]}
            options.setdefault(value, value)
        else:
            advanced = parameter.advanced and field not in hints.asked
            return dataclasses.replace(parameter, advanced=advanced), value
        if field in hints.detected and value == parameter.default:
            options[value] = f"found: {hints.detected[field]}"
        help = parameter.help.partition(": its name")[0].removesuffix(".") + "."  # now a list
        return Choice(parameter.default, parameter.label, help, options=options), value

    def is_slow(self) -> bool:
        return self.data == EXAMPLE and not example().has_done(self.task)

    def run(self, progress: Progress = None, cancel: Cancel = None) -> CalibrateResult:
        """Calibrate to the example. With a file of your own, `present` its calibration."""
        if self.data == UPLOAD:
            raise Refusal(f"{FILE_NOT_HERE} From a shell, use: piu fit FILE")
        return self.present(calibrate_example(self.task, progress, cancel))

    def present(self, calibration: Calibration) -> CalibrateResult:
        """The quick part: choose a fit, and find where it is unstable for this γ and ε."""
        return present(calibration, self.chosen, self.gamma, self.eps, self.jams, self.system)

    def equations(self) -> tuple[Equations, ...]:
        closure = (of_closure(self.hints.closure),) if self.hints.closure else ()
        jams = (equations.JAMS,) * self.jams
        return (*closure, _FIT, equations.CONDITION, equations.REAL_CARS, *jams)

    def script(self) -> str:
        task, standard = self.task, ReadOptions().values()
        given = [f"{k}={v!r}" for k, v in self.reading.values().items() if v != standard[k]]
        if self.data == UPLOAD:
            file = f"{self.hints.upload or 'your-file.csv'!r}  # not included: put it beside this"
        else:
            file = "piu.example_file()  # synthetic"
        typed = f"[piu.Formula({task.formula!r})]"
        wanted = f"(fit for fit in fits if fit.closure.name == {self.chosen!r})"
        groups = (
            "",
            f"groups = piu.fit_groups(table, {self.group_by!r}, chosen.closure, reading, options)",
            "for group in groups:",
            '    print(group.values, group.refusal or group.fits[0].quantities["capacity"])',
        )
        regions = (
            "model = piu.PIU(gamma, closure=chosen.closure_for(gamma), eps=1.0)  # any ε will do",
            "regions = piu.jam_regions(model)  # in the scales of chosen.units",
        )
        return script(
            f"file = {file}",
            f"reading = piu.ReadOptions({', '.join(given)})",
            "table = piu.read_table(file, reading)",
            "data = piu.measure(table, reading)",
            'print(*data.notes, *data.left_out, *data.warnings, sep="\\n")',
            "",
            f"options = {source(task.fitting)}",
            "fits = piu.fit_closures(data, options=options)",
            *([f"fits += piu.fit_closures(data, {typed}, options)"] if task.formula else []),
            "fits.sort(key=lambda fit: fit.weighted_rmse)",
            *self._printing("fits[0]" if self.chosen == "best" else f"next({wanted}, fits[0])"),
            *(regions if self.jams else ()),
            *(groups if self.group_by else ()),
        )

    def _printing(self, chosen: str) -> tuple[str, ...]:
        """The lines of the script that print the fits, which are in metric units."""
        system = self.system if self.hints.units_known else Scales.of_file(1.0, 1.0)
        units = {name: tuple(getattr(system, name)) for name in ("speed", "density", "flow")}
        ends = "from {factor * lo:.3g} to {factor * hi:.3g}"
        return (
            f"units = {units!r}",
            'factor, unit = units["speed"]',
            "for fit in fits:",
            '    print(f"{fit.closure.title}: RMSE {factor * fit.rmse:.4f} {unit}")',
            "",
            f"chosen = {chosen}",
            "for each in (*chosen.parameters.values(), *chosen.quantities.values()):",
            '    factor, unit = units.get(each.dimension, (1.0, ""))',
            '    print(each.label, f"{factor * each.value:.5g} ± {factor * each.error:.2g}", unit)',
            "",
            f"gamma, eps = {self.gamma!r}, {self.eps!r}  # ε in s",
            'factor, unit = units["density"]',
            "for lo, hi in chosen.unstable_ranges(gamma):",
            f'    print(f"the continuum is unstable {ends}", unit)',
            "for lo, hi in chosen.unstable_ranges(gamma, eps) if data.units_known else ():",
            f'    print(f"real cars are unstable {ends}", unit)',
        )


def carried(fit: Fit, gamma: float, units: str = "real") -> dict[str, Any]:
    """The settings of a `ClosureExperiment` that has the fitted speeds, in these `units`.

    A file that states no units has only its own.
    """
    return {
        "closure": fit.closure_for(gamma),
        "gamma": gamma,
        "units": units if fit.units.known else "file",
        "free_speed": fit.units.free_speed * fit.closure.omega0,
        "jam_density": fit.units.jam_density,
    }
