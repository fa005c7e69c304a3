"""What every closure derives from its formula."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar

import numpy as np

from ...arrays import Array, Real
from ...errors import Refusal
from ...parameters import Declared, Number, quoted
from ..expression.jet import Jet, as_jet
from ..expression.kinks import kinks
from ..expression.latex import latex
from ..expression.rewriting import degree
from ..expression.tree import Call, Node, evaluate, names, substitute, with_rounding
from ..pressure import POSITIVE_GAMMA, pressure
from ..response import Response, TypedResponse
from ..uniform_flow import ScaledTerms, UniformFlow
from . import coefficients
from .definitions import Definitions, definitions_in
from .pole import pole_of
from .symbolic import expressions

CLOSURES: dict[str, type[Closure]] = {}

_NEARLY_EMPTY = 10.0 ** -np.array([100, 50, 24, 16, 12, 10, 8, 6, 5])  # of ρ_max


@dataclass(frozen=True)
class Closure(Declared):
    """An equilibrium speed V(ρ) = ω0 − Q(ρ), where Q = R·P and R = a(H(ρ)).

    A subclass gives a `name`, a `title`, its parameters, and a `formula` in `rho` or in
    `r` = ρ/ρ_max, as `Formula` takes one. Derivatives and the typeset form follow from that text.

    With V or R alone the pressure is P = ρ^γ/γ, and methods need a `gamma`. Any two of V, P and R
    fix the third, and then a `gamma` is ignored.
    """

    formula: ClassVar[str]
    flows: ClassVar[tuple[str, ...]] = ()  # its parameters that are measured in ω0·ρ_max

    omega0: float = Number(
        1.0, "free speed", "The speed on an empty road.",
        symbol="ω₀", span=(0.2, 2.0), above=0.0, at_most=1e6, advanced=True,
    ).field(kw_only=True)  # fmt: skip
    rho_max: float = Number(
        1.0, "jam density", "The density of a standing queue.",
        symbol="ρ_max", span=(0.2, 2.0), at_least=1e-6, at_most=1e6, advanced=True,
    ).field(kw_only=True)  # fmt: skip

    def __init_subclass__(cls) -> None:
        if "name" in vars(cls):
            CLOSURES[cls.name] = cls

    @property
    def defines_R(self) -> bool:
        """Whether the formula gives R alone, in which case V depends on γ."""
        return self._definitions.V is None

    @property
    def fixes_P(self) -> bool:
        """Whether the formula gives two of V, P and R, so that there is no γ."""
        return self._definitions.P is not None

    @property
    def lacks_density(self) -> bool:
        """Whether V is one number for all densities, as when a typed formula calls ρ "k"."""
        return not self.defines_R and not {"rho", "r"} & set(names(self._tree))

    @property
    def latex(self) -> str:
        """The formula, typeset: each function on a line, then any of V, P and R that follows."""
        definitions = self._definitions
        lines = [f"{name} = {latex(tree)}" for name, tree in definitions.typed.items()]
        follows = {
            r"V = q/\rho": "q" in definitions.typed,
            "R = a(H)": "H" in definitions.typed,
            r"V = \omega_0 - R\,P": self.fixes_P and not definitions.gives_V,
            r"P = (\omega_0 - V)/R": self.fixes_P and "P" not in definitions.typed,
            r"R = (\omega_0 - V)/P": self.fixes_P and definitions.R is None,
        }
        lines += [line for line, holds in follows.items() if holds]
        if any("r" in names(tree) for tree in definitions.typed.values()):
            lines[-1] += r",\quad r = \rho/\rho_{\max}"
        together = r" \\ ".join(lines)
        return rf"\begin{{gathered}} {together} \end{{gathered}}" if lines[1:] else together

    def remarks(self, gamma: float | None = None) -> list[str]:
        """Sentences on any parameter outside the range that the closure is meant for."""
        return []

    def V(self, rho: Real, gamma: float | None = None) -> Real:
        """The equilibrium speed. Only a closure that defines R alone needs `gamma`."""
        rho, gamma = _densities(rho), self._gamma(gamma)
        return self.speed_with({}, rho, gamma)[()]

    def P(self, rho: Real, gamma: float | None = None) -> Real:
        """The pressure of a driver whose response a(h) is 1."""
        rho, gamma = _densities(rho), self.checked_gamma(gamma)
        with np.errstate(all="ignore"):
            P = self.pressure(rho, gamma) + np.zeros_like(rho)
            return np.where((rho == 0) & np.isnan(P), self.pressure(self._near(rho), gamma), P)[()]

    def flux(self, rho: Real, gamma: float | None = None) -> Real:
        """The equilibrium flow ρ·V."""
        return rho * self.V(rho, gamma)

    def at(self, rho: Real, gamma: float | None = None) -> UniformFlow:
        """Uniform equilibrium flow at density `rho`: its coefficients, speeds and stability."""
        rho, gamma = _densities(rho), self.checked_gamma(gamma)
        V, near = self.speed_with({}, rho, gamma), self._near(rho)
        with np.errstate(all="ignore"):
            P, R = self.pressure_jet(near, gamma), self._definitions.R
            given = None if R is None or self.defines_R else evaluate(R, self._values({}, near))
        return UniformFlow.of(rho, V, self.terms(near, gamma), P, given, self.omega0)

    def symbolic(self) -> dict[str, Any]:
        """SymPy expressions for "V", "P", "R", "mu" and "C". It needs the extra "sympy".

        They are in `rho` and the parameters, and in `gamma` unless the closure fixes P. That is
        `gamma_P` if a parameter has taken the name.
        """
        return expressions(self._definitions)

    @cached_property
    def pole(self) -> float:
        """The density at which P grows without bound, which no traffic passes; or else ∞."""
        if not self.fixes_P or self.exponent_of_P is not None:
            return np.inf
        return pole_of(lambda rho: self.pressure_jet(rho, 1.0), self.rho_max)

    @cached_property
    def exponent_of_P(self) -> float | None:
        """The n of a closure's own P, if that is written as a rising multiple of ρⁿ."""
        tree = self._definitions.given.get("P")
        n = None if tree is None else degree(tree, self.values())
        return n if n and 0 < n <= (POSITIVE_GAMMA.at_most or n) and self.P(1.0) > 0 else None

    @cached_property
    def a(self) -> Response | None:
        """The response a(h), if the formula gives that and H."""
        tree = self._definitions.given.get("a")
        if tree is None:
            return None
        numbers = {name: self.values()[name] for name in names(tree) if name != "h"}
        with np.errstate(all="ignore"):
            usual = float(self.H(np.float64(self.rho_max / 2)))
        return TypedResponse(substitute(tree, numbers), usual)

    def checked_gamma(self, gamma: float | None) -> float:
        """A γ for the unchecked methods below. Where the closure fixes P, any will do."""
        if self.fixes_P:
            return 1.0
        if gamma is None:
            raise Refusal(f"gamma is needed: {self!r} does not fix the pressure P = ρ^γ/γ.")
        return POSITIVE_GAMMA.check("gamma", gamma)

    def speed_with(self, changes: Mapping[str, Real], rho: Real, gamma: Real) -> Real:
        """V with some parameters replaced, unchecked: the inner loop of a fit."""
        with np.errstate(all="ignore"):
            V = self._speed(changes, rho, gamma)
            if not np.all(rho) and (lost := np.equal(rho, 0) & np.isnan(V)).any():
                return np.where(lost, self._speed(changes, self._all_but_empty, gamma), V)
            return V

    def terms(
        self, rho: Real, gamma: Real, changes: Mapping[str, Real] | None = None
    ) -> ScaledTerms:
        """Q, q, μ and μC up to a positive factor, unchecked. All arguments broadcast."""
        definitions = self._definitions
        with np.errstate(all="ignore"):
            values = self._values(changes or {}, Jet.logarithmic(rho))
            if self.defines_R:
                R = as_jet(evaluate(self._tree, values))
                return coefficients.from_response_and_pressure(
                    R, coefficients.power_jet(rho, gamma)
                )
            if definitions.P is None:
                return coefficients.from_deficit_and_pressure(
                    *self._deficit_jet(values), gamma, 0.0
                )
            if "P" not in definitions.given:
                assert definitions.R is not None
                R = as_jet(evaluate(definitions.R, values))
                found = coefficients.from_deficit_and_response(*self._deficit_jet(values), R)
                rising = found.q - found.mu >= -found.noise
                return coefficients.only_where((R.f > 0) & (rising | (found.Q < 0)), found)
            P = as_jet(evaluate(definitions.P, values))
            if definitions.gives_V or definitions.R is None:
                Q, cancelled = self._deficit_jet(values)
                found = coefficients.from_deficit_and_pressure(
                    Q, cancelled, *coefficients.exponents(P)
                )
            else:
                found = coefficients.from_response_and_pressure(
                    as_jet(evaluate(definitions.R, values)), P
                )
            return coefficients.only_where((P.f > 0) & (P.d >= 0), found)

    # These take arrays, or values that are being traced, and check nothing.

    def deficit(self, rho: Any, gamma: float) -> Any:
        """Q = ω0 − V."""
        value = self._evaluated({}, rho)
        return value * pressure(rho, gamma) if self.defines_R else self.omega0 - value

    def pressure(self, rho: Any, gamma: float, changes: Mapping[str, Any] | None = None) -> Any:
        """P."""
        tree = self._definitions.P
        return (
            pressure(rho, gamma)
            if tree is None
            else evaluate(tree, self._values(changes or {}, rho))
        )

    def response(self, rho: Any, gamma: float) -> Any:
        """R. Of three functions that are given, V and P count."""
        tree = self._definitions.R
        if tree is None or ("P" in self._definitions.given and self._definitions.gives_V):
            return self.deficit(rho, gamma) / self.pressure(rho, gamma)
        return evaluate(tree, self._values({}, rho))

    def H(self, rho: Any) -> Any:
        """H, for a formula that gives it."""
        return evaluate(self._definitions.given["H"], self._values({}, rho))

    def pressure_jet(self, rho: Real, gamma: float) -> Jet:
        """P with its first two derivatives by ln ρ."""
        if not self.fixes_P:
            return coefficients.power_jet(rho, gamma)
        return as_jet(self.pressure(Jet.logarithmic(rho), gamma))

    def pressure_exponents(self, rho: Real, gamma: float) -> tuple[Real, Real]:
        """g = ρP′/P, which takes the place of γ, and ρg′."""
        return coefficients.exponents(self.pressure_jet(rho, gamma)) if self.fixes_P else (gamma, 0)

    def deficit_with_noise(self, rho: Real, gamma: float) -> tuple[Jet, Real]:
        """Q as such a jet, with its digits even where tiny. Then its rounding, scaled alike."""
        if self.defines_R:
            return self.deficit(Jet.logarithmic(rho), gamma), 0.0
        Q, cancelled = self._deficit_jet(self._values({}, Jet.logarithmic(rho)))
        return Q, (1 + gamma) * coefficients.rounding(Q, cancelled)

    def _speed(self, changes: Mapping[str, Real], rho: Real, gamma: Real) -> Real:
        values = self._values(changes, rho)
        value = evaluate(self._tree, values) + np.zeros_like(rho)
        return values["omega0"] - value * pressure(rho, gamma) if self.defines_R else value

    def _near(self, rho: Array) -> Array:
        """With a stand-in for empty road, where many of the values are only limits."""
        return np.where(rho > 0, rho, _NEARLY_EMPTY[0] * self.rho_max)

    @cached_property
    def _all_but_empty(self) -> np.float64:
        """Where a formula that is 0/0 on empty road comes nearest to its limit, given rounding."""
        rho = _NEARLY_EMPTY * self.rho_max
        value, rounding = with_rounding(self._tree, self._values({}, rho))
        error = np.finfo(float).eps * rounding / np.abs(value) + _NEARLY_EMPTY
        return rho[np.argmin(np.nan_to_num(error, nan=np.inf))]

    def _evaluated(self, changes: Mapping[str, Any], rho: Any) -> Any:
        """V, or R if that is all there is, for arrays or for values that trace a program."""
        return evaluate(self._tree, self._values(changes, rho))

    def _kinks(self, grid: Array) -> list[float]:
        trees = (tree for tree in (self._tree, self._definitions.P) if tree is not None)
        return kinks(Call("+", tuple(trees)), lambda rho: self._values({}, rho), grid)

    @property
    def _definitions(self) -> Definitions:
        return definitions_in(self.formula)

    @property
    def _tree(self) -> Node:
        """That of `_evaluated`. A subclass may extend it beyond jam density."""
        tree = self._definitions.R if self.defines_R else self._definitions.V
        assert tree is not None
        return tree

    def _gamma(self, gamma: float | None) -> float:
        """A γ for the speed alone."""
        if gamma is None and self.defines_R:
            raise Refusal(f"gamma is needed: {self!r} defines R, so its speed depends on γ.")
        return 1.0 if gamma is None else self.checked_gamma(gamma)

    def _values(self, changes: Mapping[str, Real], rho: Real) -> dict[str, Any]:
        values = {**self.values(), **changes, "rho": rho}
        values["r"] = np.divide(rho, values["rho_max"])
        return values

    def _deficit_jet(self, values: Mapping[str, Any]) -> tuple[Jet, Real]:
        return coefficients.deficit_jet(self._tree, values)


def check_closure(closure: object) -> None:
    if not isinstance(closure, Closure):
        raise Refusal(f"closure = {quoted(closure)} is not allowed: use one such as Matteo().")


def _densities(rho: Real) -> np.ndarray:
    rho = np.asarray(rho, dtype=float)
    valid = (rho >= 0) & (rho < np.inf)
    if not valid.all():
        raise Refusal(f"rho = {rho[~valid].flat[0]} is not allowed: it must be finite and ≥ 0.")
    return rho
