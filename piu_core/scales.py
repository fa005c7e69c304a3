"""From the model's own numbers to the units on show."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass
from typing import Any, NamedTuple, Self

from .arrays import Real
from .parameters import Number
from .wording import figure

KM_PER_MILE, METRES_PER_FOOT = 1.609344, 0.3048

# Every unit that a value may carry: its quantity, and what one of it is in the `METRIC` unit.
WORTH = {
    unit: (quantity, worth)
    for quantity, units in {
        "density": {"veh/km": 1.0, "veh/mi": 1 / KM_PER_MILE, "veh/m": 1000.0},
        "speed": {"km/h": 1.0, "mph": KM_PER_MILE, "m/s": 3.6, "ft/s": 3.6 * METRES_PER_FOOT},
        "flow": {"veh/h": 1.0, "veh/min": 60.0, "veh/s": 3600.0},
        "length": {"m": 1.0, "km": 1000.0, "ft": METRES_PER_FOOT, "mi": 1000 * KM_PER_MILE},
        "time": {"s": 1.0, "min": 60.0, "h": 3600.0},
        "rate": {"1/s": 1.0, "1/min": 1 / 60},
    }.items()
    for unit, worth in units.items()
}
# Beyond so many of a unit, a larger one reads better.
_LARGER = {"s": (1200, "min"), "m": (3000, "km"), "ft": (10_000, "mi")}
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

    def over(self, extent: float) -> Scale:
        """For values up to `extent`: a long time is in minutes, and a long way in km or mi."""
        most, larger = _LARGER.get(self.unit, (math.inf, ""))
        if not abs(self(extent)) > most * (1 + 1e-9):
            return self
        return Scale(self.factor * WORTH[self.unit][1] / WORTH[larger][1], larger)

    def text(self, value: float, digits: int = 3) -> str:
        """For a sentence, in the unit that suits its size."""
        return self.over(value).exactly(value, digits)

    def exactly(self, value: float, digits: int = 3) -> str:
        """In this very unit, as a control shows it."""
        return f"{figure(self(value), digits)} {self.suffix}".strip()

    def whole(self, value: float) -> str:
        """As `text`, but with no decimals unless it is in a larger unit."""
        if self.over(value) is not self:
            return self.text(value)
        return f"{self(value):,.0f} {self.suffix}".strip()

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

    def then(self, system: Scales) -> Scales:
        """These scales, which lead to metric units, followed by those of another `system`."""
        pairs = zip(self, system, strict=True)
        return Scales(*(Scale(first.factor * last.factor, last.unit) for first, last in pairs))

    def over(self, duration: float = 0.0, length: float = 0.0) -> Scales:
        """For the axes of a run that lasts so long, on so long a road."""
        return self._replace(time=self.time.over(duration), length=self.length.over(length))


PLAIN = Scales()
# From metric units to those on show.
METRIC = Scales(*(Scale(1.0, u) for u in ("veh/km", "km/h", "veh/h", "m", "s", "1/s", "veh")))
US = METRIC._replace(
    density=Scale(KM_PER_MILE, "veh/mi"),
    speed=Scale(1 / KM_PER_MILE, "mph"),
    length=Scale(1 / METRES_PER_FOOT, "ft"),
)
SYSTEMS = {"real": METRIC, "us": US}

_METRIC_AMOUNT = re.compile(r"(?<= )(\d[\d,]*(?:\.\d+)?) (km/h|veh/km|m)(?![\w/'])")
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


def retold(text: str, system: Scales) -> str:
    """A finished text, with its rounded metric amounts, such as "180 km/h", in another system."""

    def converted(amount: re.Match[str]) -> str:
        scale = getattr(system, WORTH[amount[2]][0])
        return scale.text(float(amount[1].replace(",", "")))

    return _METRIC_AMOUNT.sub(converted, text) if system == US else text


@dataclass(frozen=True, kw_only=True)
class ScaledNumber(Number):
    """For a control that shows `factor` times the number that is kept, in its `unit`.

    The span, the step and the bounds stay those of the kept number.
    """

    factor: float = 1.0

    @classmethod
    def of(cls, number: Number, scale: Scale) -> ScaledNumber:
        return cls(**{**vars(number), "unit": scale.suffix, "factor": scale.factor})


def scale_of(control: Number) -> Scale:
    """From the number that is kept to the one that its control shows."""
    return Scale(control.factor if isinstance(control, ScaledNumber) else 1.0, control.unit)
