"""Write the library's objects as Python source."""

from __future__ import annotations

import dataclasses
import math
import sys
import textwrap
from typing import Any

from ..models.closures import Closure
from ..models.closures.formula import Formula
from ..models.response import TypedResponse
from ..parameters import Declared
from ..scales import Scale, Scales
from ..settings import as_link

_FACTORS = {
    "veh/km": "per_km", "veh/mi": "per_mile", "km/h": "km_per_hour", "mph": "miles_per_hour",
    "veh/h": "per_hour", "m": "metres", "ft": "feet", "s": "seconds", "1/s": "per_second",
    "veh": "vehicles",
}  # fmt: skip
_LARGE = ("flow", "length", "time")  # often above 1,000


def source(value: Any) -> str:
    """An expression for `value`, given `import piu_core as piu`. Text stays a string literal."""
    public = type(value).__name__ in sys.modules["piu_core"].__all__
    if isinstance(value, Formula) or (isinstance(value, Closure) and not public):
        return f"piu.{Formula.like(value)!r}"
    if dataclasses.is_dataclass(value):
        fields = sorted(dataclasses.fields(value), key=lambda field: bool(field.kw_only))
        given = (
            f"{field.name}={source(getattr(value, field.name))}"
            for field in fields
            if field.init and not _goes_without_saying(getattr(value, field.name), field)
        )
        return f"piu.{type(value).__name__}({', '.join(given)})"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(source, value))}]"
    if isinstance(value, float):
        return repr(float(value)) if math.isfinite(value) else f'float("{value}")'
    return repr(value)


def _goes_without_saying(value: Any, field: dataclasses.Field[Any]) -> bool:
    unremarkable = field.kw_only or value is None or value == math.inf
    return isinstance(value, TypedResponse) or bool(unremarkable and value == field.default)


def script(*lines: str) -> str:
    """A whole script, with its imports."""
    body = "\n".join(lines)
    numpy = "import numpy as np\n\n" if "np." in body else ""
    return f"{numpy}import piu_core as piu\n\n{body}\n"


class Printer:
    """Writes a script that computes in the model's numbers, and prints in the units on show."""

    def __init__(self, scales: Scales) -> None:
        self._scales = scales
        self._factors: dict[str, Scale] = {}

    def factor(self, quantity: str) -> str:
        """The name of the script's variable for what 1 of a quantity stands for."""
        scale = getattr(self._scales, quantity)
        name = _FACTORS.get(scale.unit, f"per_{quantity}")
        self._factors[name] = scale
        return name

    def __call__(self, quantity: str, expression: str) -> str:
        """For an f-string of the script: a value with its unit."""
        scale, digits = getattr(self._scales, quantity), 5 if quantity in _LARGE else 3
        shown = f"{expression} * {self.factor(quantity)}" if scale.unit else expression
        return f"{{{shown}:.{digits}g}} {scale.suffix}".strip()

    def script(self, *lines: str) -> str:
        """The whole script, which begins with the factors that its lines use."""
        factors = [f"{name} = {s.factor!r}  # {s.unit}" for name, s in self._factors.items()]
        heading = "# The library computes in the model's own numbers. This is what 1 stands for."
        return script(*([heading, *factors, ""] if factors else []), *lines)


def numbers_of_run(page: Declared, runs: str = "run") -> tuple[str, ...]:
    """Lines that measure the script's own `runs` as the page does, and print the numbers."""
    pieces = textwrap.wrap(as_link(page).replace("&", " &"), 100, break_on_hyphens=False)
    return (
        "# The page's measurements of this run. The link gives it the units and the start.",
        "page = piu.Scenario.from_link(",
        *(f'    "{piece.replace(" ", "")}"' for piece in pieces),
        ")",
        f"result = page.result_of({runs})",
        "print(result.summary)",
        "for name, number in result.numbers.items():",
        '    print(f"{name}: {number}")',
    )
