"""A closure that the user types."""

from __future__ import annotations

import keyword
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, Self

from ...errors import Refusal
from ...parameters import Number, Parameter, Text, declared_by, quoted
from ..expression.symbols import symbol
from ..expression.text import text_of
from ..expression.tokens import LONGEST_TEXT, FormulaError
from ..expression.tree import substitute
from .base import Closure
from .definitions import FUNCTIONS, definitions_in
from .functions import as_text

MOST_PARAMETERS = 12
NO_DENSITY = "This formula holds no density, so it cannot say what traffic does."

_DENSITY_NAMES = ("density", "Density", "k", "K", "p", "d", "D", "x")

_TEXT = Text(
    "V = 1 - rho^n",
    "Formula",
    "V(ρ), or “R = …”, or any two of V, P and R, parted by “;” or Shift+Enter. Write rho for the "
    "density and r for ρ/ρ_max. Any other name becomes a slider.",
    longest=LONGEST_TEXT,
)


@dataclass(frozen=True, init=False, repr=False)
class Formula(Closure):
    """A closure as text: `Formula("1 - rho^n", n=1.5)` or `Formula("V = 1 - r; P = r/(2 - r)")`.

    It gives V or R, with P = ρ^γ/γ; or any two of V, P and R, parted by semicolons or lines. The
    flow `q` may stand for V, and `H` with `a`, a function of `h`, for R = a(H).

    `rho` is the density, `r` is ρ/ρ_max, and `omega0` and `rho_max` are the closure's own. Any
    other name is a parameter, which is 1 unless given. The text is parsed and never run.
    """

    name = "formula"
    title = "Your own formula"

    formula: str  # type: ignore[misc]
    parameters: tuple[tuple[str, float], ...]  # type: ignore[misc]

    def __init__(self, formula: str = _TEXT.default, /, **parameters: float) -> None:
        if not isinstance(formula, str):
            raise Refusal(f"formula = {quoted(formula)} is not allowed: it must be text.")
        declared = _declare(formula)
        for name in parameters.keys() - (declared.keys() - {"formula"}):
            known = ", ".join(list(declared)[1:])
            raise Refusal(f"{name} is not in the formula, whose parameters are {known}.")
        values = {
            name: parameter.check(name, parameters.get(name, parameter.default))
            for name, parameter in declared.items()
            if name != "formula"
        }
        for name in declared_by(Closure):
            object.__setattr__(self, name, values.pop(name))
        object.__setattr__(self, "formula", formula)
        object.__setattr__(self, "parameters", tuple(values.items()))

    @classmethod
    def from_functions(cls, **given: Callable[..., Any] | float) -> Formula:
        """From functions written with NumPy: `Formula.from_functions(V=lambda r, n=2.0: 1 - r**n)`.

        They are named V, q, P, R, H and a, as in a text. A first argument called `r` is ρ/ρ_max,
        and any other is ρ, or h for `a`. Keyword defaults are the parameters, and further keywords
        here set those or `omega0` and `rho_max`. The result is the formula that they trace out.
        """
        functions: dict[str, Any] = {
            name: given.pop(name) for name in FUNCTIONS if callable(given.get(name))
        }
        if not functions:
            raise Refusal("Give V or R as a function, or any two of V, P and R.")
        text, defaults = as_text(functions)
        try:
            used = _declare(text)
        except FormulaError as error:
            raise Refusal(
                f"The functions give {quoted(text)}, which is not allowed. {error}"
            ) from None
        values: dict[str, Any] = {name: value for name, value in defaults.items() if name in used}
        return cls(text, **{**values, **given})

    @classmethod
    def like(cls, closure: Closure) -> Formula:
        """Any closure as an editable formula, with its present values."""
        values = closure.values()
        values.pop("formula", None)
        return cls(closure.formula, **values)

    @property
    def density_guesses(self) -> tuple[str, ...]:
        """Where the formula lacks the density, the parameters that were likely meant for it."""
        own = [name for name, _ in self.parameters] if self.lacks_density else []
        usual = [name for name in _DENSITY_NAMES if name in own]
        return tuple(usual[:1] or own[:3])

    def with_density(self, name: str) -> Formula:
        """The same text as "V(name) = …", which makes that parameter the density."""
        typed = self._definitions.typed
        if typed.keys() != {"V"}:
            lines = (
                f"{f} = {text_of(substitute(tree, {name: 'rho'}))}" for f, tree in typed.items()
            )
            return self.replace(formula="\n".join(lines))
        right = self.formula.rpartition("=")[2].strip()
        return self.replace(formula=f"V({name}) = {right}")

    def remarks(self, gamma: float | None = None) -> list[str]:
        remarks = [self.on_own_gamma(gamma)]
        if self.lacks_density:
            remarks.insert(0, "The formula does not depend on the density. Write rho for it.")
        if self.pole <= 10 * self.rho_max and self.V(self.pole) >= -1e-6 * self.omega0:
            remarks.append(
                "V does not reach 0 before the pole of P. In a standing queue short waves then get "
                "ever faster, and a run may stall. Move the pole beyond the jam density."
            )
        return [remark for remark in remarks if remark]

    def on_own_gamma(self, gamma: float | None) -> str:
        """A warning, if a parameter called gamma could be taken for the pressure exponent."""
        own = dict(self.parameters).get("gamma", gamma)
        if self.fixes_P or gamma is None or own == gamma:
            return ""
        return (
            f"The formula's γ = {own:.4g} is a parameter of its own, apart from the pressure "
            f"exponent γ = {gamma:.4g}. To tie them, add the line P = rho^gamma/gamma."
        )

    def declared(self) -> dict[str, Parameter]:
        return _declare(self.formula)

    def values(self) -> dict[str, Any]:
        scales = {name: getattr(self, name) for name in declared_by(Closure)}
        return {"formula": self.formula, **dict(self.parameters), **scales}

    def replace(self, /, **changes: Any) -> Self:
        """A copy with some parameters changed. A new `formula` keeps the values it still uses."""
        formula = _TEXT.check("formula", changes.pop("formula", self.formula))
        kept = {k: v for k, v in self.values().items() if k != "formula" and k in _declare(formula)}
        return type(self)(formula, **{**kept, **changes})

    def __repr__(self) -> str:
        values = {name: value for name, value in self.values().items() if name != "formula"}
        reserved = {name: values.pop(name) for name in list(values) if keyword.iskeyword(name)}
        arguments = [repr(self.formula), *(f"{name}={value!r}" for name, value in values.items())]
        return f"Formula({', '.join([*arguments, f'**{reserved!r}'] if reserved else arguments)})"


@lru_cache(maxsize=256)
def _declare(formula: str) -> dict[str, Parameter]:
    scales = declared_by(Closure)
    free = [name for name in definitions_in(formula).parameters if name not in scales]
    if "formula" in free:
        raise Refusal('"formula" cannot be the name of a parameter. Choose another.')
    if len(free) > MOST_PARAMETERS:
        raise Refusal(f"The formula has {len(free)} parameters; at most {MOST_PARAMETERS} fit.")
    sliders = {
        name: Number(
            1.0, "parameter", f"{name} in your formula.", symbol=symbol(name), span=(0.0, 4.0)
        )
        for name in free
    }
    return {"formula": _TEXT, **sliders, **scales}
