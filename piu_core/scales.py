"""From the model's own numbers to the units on show."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, NamedTuple, Self

from .arrays import Real
from .parameters import Number
from .wording import figure

_OWN_UNITS = "file's units"


class Scale(NamedTuple):
    """Turns one of the model's quantities into the one on show."""

    factor: float = 1.0
    unit: str = ""

    def __call__(self, value: Real) -> Real:
        return value * self.factor

    @property
    def suffix(self) -> str:
        """The unit, if it is fit to follow a number."""
        return "" if self.unit == _OWN_UNITS else self.unit

    def text(self, value: float, digits: int = 3) -> str:
        return f"{figure(self(value), digits)} {self.suffix}".strip()

    def of(self, value: float) -> Measure:
        return Measure(value, self)


class Measure(NamedTuple):
    """A value for a format string. Without a unit it is formatted as the plain number is."""

    value: float
    scale: Scale

    def __format__(self, spec: str) -> str:
        return self.scale.text(self.value) if self.scale.unit else format(self.value, spec)


class Scales(NamedTuple):
    density: Scale = Scale()
    speed: Scale = Scale()
    flow: Scale = Scale()
    length: Scale = Scale()
    time: Scale = Scale()
    rate: Scale = Scale()
    cars: Scale = Scale()  # a density times a length

    @classmethod
    def real(cls, km_per_hour: float, per_km: float, metres: float = 1000.0) -> Scales:
        """From the real speed, density and length that 1 stands for."""
        seconds = 3.6 * metres / km_per_hour
        return cls(
            Scale(per_km, "veh/km"),
            Scale(km_per_hour, "km/h"),
            Scale(per_km * km_per_hour, "veh/h"),
            Scale(metres, "m"),
            Scale(seconds, "s"),
            Scale(1 / seconds, "1/s"),
            Scale(per_km * metres / 1000, "veh"),
        )

    @classmethod
    def of_file(cls, speed: float, density: float) -> Scales:
        """For a file that does not state its units. Lengths and times stay the model's."""
        per_length = Scale(density, _OWN_UNITS)
        flow = Scale(density * speed, _OWN_UNITS)
        return cls(per_length, Scale(speed, _OWN_UNITS), flow, cars=per_length)


PLAIN = Scales()

_MEASURED_IN = {"x": "length", "t": "time", "eps": "time", "rho": "density", "v": "speed"}


class Sentence(str):
    """A message in the model's own numbers, which a page can have `worded` in its units.

    It is a format string and its values. One called x, t, eps, rho or v, or so before an
    underscore, is that quantity. One that can be `worded` itself, such as an incident, is.
    """

    template: str
    values: dict[str, Any]

    def __new__(cls, template: str, /, **values: Any) -> Self:
        sentence = super().__new__(cls, template.format(**values))
        sentence.template, sentence.values = template, values
        return sentence

    def __getnewargs_ex__(self) -> tuple[tuple[str], dict[str, Any]]:
        return (self.template,), self.values

    def worded(self, scales: Scales) -> str:
        def shown(name: str, value: Any) -> Any:
            if quantity := _MEASURED_IN.get(name.partition("_")[0]):
                return getattr(scales, quantity).of(value)
            return value.worded(scales) if hasattr(value, "worded") else value

        return self.template.format(**{name: shown(name, v) for name, v in self.values.items()})


def message_of(refusal: Exception) -> str:
    """As `str` gives it, except that a `Sentence` stays one."""
    given = next(iter(refusal.args), None)
    return given if isinstance(given, Sentence) else str(refusal)


def worded(message: str, scales: Scales) -> str:
    """Any message in these units, as far as it has quantities."""
    return message.worded(scales) if isinstance(message, Sentence) else message


@dataclass(frozen=True, kw_only=True)
class ScaledNumber(Number):
    """For a control that shows `factor` times the model's number. It checks what is on show."""

    factor: float = 1.0

    @classmethod
    def of(cls, number: Number, scale: Scale) -> ScaledNumber:
        return cls(**{**vars(number), "unit": scale.suffix, "factor": scale.factor})

    @property
    def allowed(self) -> str:
        ends = (at and at * self.factor for at in (self.above, self.at_least, self.at_most))
        above, least, most = ends
        shown = Number(0.0, "", "", above=above, at_least=least, at_most=most)
        return f"{shown.allowed} {self.unit}".strip()

    def _admits(self, value: Any) -> bool:
        return isinstance(value, int | float) and super()._admits(self._own(value))

    def _own(self, shown: float) -> float:
        return float(f"{shown / self.factor:.15g}")

    def check(self, name: str, value: Any) -> Any:
        return self._own(super().check(name, value))
