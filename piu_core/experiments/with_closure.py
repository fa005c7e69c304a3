"""The closure, γ and units: the settings that the whole lab has in common."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import Any, ClassVar, Self

from ..data.units import Units
from ..errors import Refusal
from ..models.closures import CLOSURES, Closure
from ..models.closures.formula import Formula
from ..models.closures.matteo import Matteo
from ..models.pressure import POSITIVE_GAMMA
from ..parameters import Choice, Number, Parameter, Part, declared_by
from ..scales import PLAIN, SYSTEMS, Scale, ScaledNumber, Scales
from ..wording import figure
from .base import REAL_UNITS, Experiment, R
from .real_formula import SLOWEST_REAL_SPEED, stated_by
from .sign_text import stands_still

LANE_FIELDS = ("free_speed", "jam_density")
UNIT_FIELDS = ("units", *LANE_FIELDS)
CLOSURE = Part(
    Matteo(), "Closure", "The speed V(ρ) that drivers settle to at each density.", kinds=CLOSURES
)
UNITS = Choice(
    "model",
    "Units",
    f"{REAL_UNITS.help} In real units a length of 1 is a kilometre.",
    options={"model": "Dimensionless", **REAL_UNITS.options, "file": "A file's own, not stated"},
    advanced=True,
)
_NO_JAM_DENSITY = (
    "The density ρ_max that the closure is scaled by. It is no jam density, since V is not 0 there."
)
NO_GAMMA = "This closure fixes P, so there is no γ."
_BEYOND_ANY_ROAD = 3  # times the jam density or the free speed


@dataclass(frozen=True)
class ClosureExperiment(Experiment[R]):
    scaled: ClassVar[dict[str, str]] = {}  # for a key, which of `Scales` it is measured in

    closure: Closure = CLOSURE.field()
    gamma: float = POSITIVE_GAMMA.field()
    units: str = UNITS.field()
    free_speed: float = declared_by(Units)["free_speed"].field(
        default=100.0, at_least=1e-6, at_most=1e6, advanced=True,
        help="The real speed that the closure's ω₀ stands for, or without a closure v = 1.",
    )  # fmt: skip
    jam_density: float = declared_by(Units)["jam_density"].field(
        default=140.0, at_least=1e-6, at_most=1e6, advanced=True,
        help="The real density, per lane, that the closure's ρ_max stands for, or else ρ = 1.",
    )  # fmt: skip

    def uses(self, field: str) -> bool:
        if field in ("closure.omega0", "closure.rho_max"):  # the real values take their place
            return self.units == "model" or isinstance(self.closure, Formula)
        if field == "gamma":
            return not self.closure.fixes_P
        return self.units != "model" or field not in LANE_FIELDS

    def in_place_of(self, field: str) -> str:
        return NO_GAMMA * (field == "gamma" and self.uses("closure") and self.closure.fixes_P)

    def offered(self, field: str) -> tuple[Parameter, Any]:
        parameter, value = super().offered(field)
        if field == "units" and value != "file" and isinstance(parameter, Choice):
            options = {name: label for name, label in parameter.options.items() if name != "file"}
            return replace(parameter, options=options), value  # only a fit leads there
        return parameter, value

    def in_units(self, key: str, parameter: Parameter) -> Parameter:
        """A control shows real units, while its value stays the model's own number."""
        if not isinstance(parameter, Number):
            return parameter
        if key in ("jam_density", "closure.rho_max") and not self.stands_still:
            parameter = replace(parameter, label="density scale", help=_NO_JAM_DENSITY)
        if key in LANE_FIELDS and self.units == "file":
            return replace(parameter, unit="")
        if not (quantity := self.quantity_of(key)):
            return super().in_units(key, parameter)
        if (usual := getattr(self.usual, quantity).factor) != 1:
            start, end = parameter.span
            step = usual * parameter.step
            parameter = replace(parameter, span=(usual * start, usual * end), step=step)
        if self.units == "model":
            return parameter
        return ScaledNumber.of(parameter, getattr(self.scales, quantity))

    def quantity_of(self, key: str) -> str:
        """Which of `Scales` a setting is measured in, if it is kept in the model's numbers."""
        is_flow = key in (f"closure.{name}" for name in self.closure.flows)
        return "flow" if is_flow else self.scaled.get(key, "")

    @property
    def stands_still(self) -> bool:
        """Whether V is 0 at ρ_max. Only then is that a jam density."""
        return not self.uses("closure") or stands_still(self.closure, self.gamma)

    @property
    def full_road(self) -> str:
        """What a legend calls the density ρ_max."""
        return "bumper to bumper" if self.stands_still else "ρ_max"

    @property
    def extent(self) -> tuple[float, float]:
        """The free speed and the jam density, in the model's own numbers."""
        return self.closure.omega0, self.closure.rho_max

    @property
    def metric(self) -> Scales:
        """They take `extent` to the real values, so a closure in real units is not scaled again."""
        return self._stretched(self.free_speed / self.extent[0], self.jam_density / self.extent[1])

    @property
    def scales(self) -> Scales:
        if self.units == "model":
            return PLAIN
        if self.units == "file":
            return Scales.of_file(self.metric.speed.factor, self.metric.density.factor)
        return self.metric.then(self.system)

    @property
    def axes(self) -> Scales:
        """The `scales` for plots, on which a long run reads in minutes, and in km or miles."""
        return self.scales

    @property
    def usual(self) -> Scales:
        """From numbers that suit ω₀ = ρ_max = 1 to those that suit a closure in real numbers."""
        if self.extent[0] < SLOWEST_REAL_SPEED:
            return PLAIN
        pairs = zip(self._stretched(self.free_speed, self.jam_density), self.metric, strict=True)
        return Scales(*(Scale(plain.factor / own.factor) for plain, own in pairs))

    def _stretched(self, km_per_hour: float, per_km: float) -> Scales:
        return Scales.real(km_per_hour, per_km, self._metres(per_km))

    def _metres(self, per_km: float) -> float:
        """What a length of 1 stands for, given what a density of 1 does."""
        return 1000.0

    def excess(self, key: str, value: float) -> str:
        if self.units not in SYSTEMS or self.scaled.get(key) not in ("speed", "density"):
            return ""
        is_speed = self.scaled[key] == "speed"
        times = value / self.extent[0 if is_speed else 1]
        whole = "free speeds" if is_speed else "jam densities"
        return f"{figure(times)} {whole}" if abs(times) >= _BEYOND_ANY_ROAD else ""

    def edited_from(self, before: Self) -> tuple[Self, str]:
        """Every control goes on showing its value, though the model's numbers change meaning."""
        if self.units != before.units:
            return self._with_units_stated() if before.units == "file" else self, ""
        read, notice = self._with_formula_read(before)
        return read.holding(before), notice

    def holding(self, before: Self) -> Self:
        """With the numbers that show, on these scales, what they showed on those of `before`."""
        if self.units != before.units or (old := before.scales) == (new := self.scales):
            return self
        changes: dict[str, dict[str, float]] = {}
        for key, (control, value) in self.controls().items():
            # A new closure comes with numbers that suit the new scales.
            is_new = key.startswith("closure.") and self.closure != before.closure
            if not is_new and (quantity := self.quantity_of(key)):
                was, now = getattr(old, quantity), getattr(new, quantity)
                part, _, name = key.rpartition(".")
                changes.setdefault(part, {})[name] = _held(control, value, was, now)
        own = changes.pop("", {})
        parts = {part: getattr(self, part).replace(**inner) for part, inner in changes.items()}
        return self.replace(**own, **parts)

    def _with_units_stated(self) -> Self:
        """A file's own numbers are not converted: choosing the units says what they were in."""
        speed, density = self.system.speed.factor, self.system.density.factor
        return self.replace(
            free_speed=self.free_speed / speed, jam_density=self.jam_density / density
        )

    def _with_formula_read(self, before: Self) -> tuple[Self, str]:
        """A formula with real numbers in it is in the units on show, and sets ω₀ and ρ_max."""
        if self.units == "model" or not isinstance(self.closure, Formula):
            return self, ""
        own, lane = {}, {}
        for name, field, scale, was, stated in zip(
            ("omega0", "rho_max"), LANE_FIELDS, (self.system.speed, self.system.density),
            stated_by(before.closure), stated_by(self.closure), strict=True,
        ):  # fmt: skip
            if stated == was:
                continue
            if stated is None:
                own[name] = 1.0
            elif stated == math.inf:
                own[name] = scale(getattr(self, field))
            else:
                own[name], lane[field] = stated, stated / scale.factor
        read = self.replace(closure=self.closure.replace(**own), **lane) if own else self
        if not lane:
            return read, ""
        speed, density = read.scales.speed.text, read.scales.density.text
        return read, (
            f"The formula is read in real units, with ω₀ = {speed(read.closure.omega0)} and "
            f"ρ_max = {density(read.closure.rho_max)}."
        )


def _held(control: Parameter, value: float, was: Scale, now: Scale) -> float:
    exact = value * (was.factor / now.factor)
    short = float(f"{exact:.10g}")  # so that going back gives the very number that it was
    held = short if math.isclose(short, exact, rel_tol=1e-13) else exact
    try:
        return float(control.check(control.label, held))
    except Refusal:
        raise Refusal(
            f"The {control.label} of {was.exactly(value, 4)} would then be out of range. "
            "Change that first."
        ) from None
