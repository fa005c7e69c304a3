from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...arrays import Real
from ...parameters import Number
from ..expression.jet import Jet
from ..expression.parser import parse
from ..expression.tree import Node, evaluate
from .base import Closure

# A tie goes to the first argument of max, so at r = 1 just one of the two terms has a slope.
_PI = "(max(1 - r, 0)^nu - max(0, r - 1)^nu)"
_EXTENDED = f"omega0*{_PI}/({_PI} + (1 - {_PI})^2)"


@dataclass(frozen=True)
class Kinetic(Closure):
    """Tosin and Zanella's V = ω0·Π/(Π + (1 − Π)²), with Π = (1 − r)^ν.

    Beyond jam density Π = −(r − 1)^ν. That is real for every ν, is the same formula for ν = 1,
    and keeps V falling up to r = 2.
    """

    name = "kinetic"
    title = "Kinetic (Tosin–Zanella)"
    formula = "V = omega0*(1 - r)^nu/((1 - r)^nu + (1 - (1 - r)^nu)^2)"

    nu: float = Number(
        1.0, "exponent", "A driver accelerates with probability (1 − r)^ν.", symbol="ν",
        span=(0.2, 5.0), above=0, at_most=50,
    ).field()  # fmt: skip

    @property
    def _tree(self) -> Node:
        return parse(_EXTENDED)[1]

    def _deficit_jet(self, values: Mapping[str, Any]) -> tuple[Jet, Real]:
        # Q ~ r² would drown in ω0 − V, so build it from u = 1 − Π.
        r, nu = values["r"].f, values["nu"]
        gap = 1 - r
        slope = nu * np.abs(gap) ** (nu - 1)
        bend = np.where(nu == 1, 0.0, nu * (1 - nu) * np.abs(gap) ** (nu - 2))
        value = np.where(gap > 0, -np.expm1(nu * np.log1p(-r)), 1 + np.abs(gap) ** nu)
        u = Jet(value, r * slope, r * slope + r * r * np.where(gap < 0, -bend, bend))
        return evaluate(parse("omega0*u^2/(1 - u + u*u)")[1], {**values, "u": u}), 0.0
