"""What every closure derives from its formula."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from ...arrays import Array, Real
from ...errors import Refusal
from ...parameters import Declared, Number, quoted
from ..expression.jet import Jet, as_jet
from ..expression.kinks import kinks
from ..expression.latex import latex
from ..expression.parser import parse
from ..expression.tree import Call, Node, evaluate, names, with_rounding
from ..pressure import POSITIVE_GAMMA, pressure
from ..uniform_flow import ScaledTerms, UniformFlow

CLOSURES: dict[str, type[Closure]] = {}

_ROUNDING = 16 * np.finfo(float).eps


@dataclass(frozen=True)
class Closure(Declared):
    """An equilibrium speed V(ρ) = ω0 − Q(ρ), where Q = R·P and R = a(H(ρ)).

    A subclass gives a `name`, a `title`, its parameters, and `formula`: either "V = ..." or
    "R = ..." in `rho` or in `r` = ρ/ρ_max. Derivatives and the typeset form follow from that text.
    """

    formula: ClassVar[str]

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
        """Whether the formula gives R, in which case V depends on γ."""
        return parse(self.formula)[0] == "R"

    @property
    def lacks_density(self) -> bool:
        """Whether V is one number for all densities, as when a typed formula calls ρ "k"."""
        return not self.defines_R and not {"rho", "r"} & set(names(self._tree))

    @property
    def latex(self) -> str:
        """The formula, typeset."""
        tree = parse(self.formula)[1]
        scaled = r",\quad r = \rho/\rho_{\max}" if "r" in names(tree) else ""
        return f"{'R' if self.defines_R else 'V'} = {latex(tree)}{scaled}"

    def remarks(self, gamma: float) -> list[str]:
        """Sentences on any parameter outside the range that the closure is meant for."""
        return []

    def V(self, rho: Real, gamma: float | None = None) -> Real:
        """The equilibrium speed. Only a closure that defines R needs `gamma`."""
        return self.speed_with({}, _densities(rho), self._gamma(gamma))[()]

    def flux(self, rho: Real, gamma: float | None = None) -> Real:
        """The equilibrium flow ρ·V."""
        return rho * self.V(rho, gamma)

    def at(self, rho: Real, gamma: float) -> UniformFlow:
        """Uniform equilibrium flow at density `rho`: its coefficients, speeds and stability."""
        rho, gamma = _densities(rho), POSITIVE_GAMMA.check("gamma", gamma)
        near = np.where(rho > 0, rho, 1e-100 * self.rho_max)  # empty road is a limit
        V, terms = self.speed_with({}, rho, gamma), self.terms(near, gamma)
        return UniformFlow.of(rho, V, terms, near, gamma, self.omega0)

    def speed_with(self, changes: Mapping[str, Real], rho: Real, gamma: Real) -> Real:
        """V with some parameters replaced, unchecked: the inner loop of a fit."""
        with np.errstate(all="ignore"):
            values = self._values(changes, rho)
            value = evaluate(self._tree, values) + np.zeros_like(rho)
            return values["omega0"] - value * pressure(rho, gamma) if self.defines_R else value

    def terms(
        self, rho: Real, gamma: Real, changes: Mapping[str, Real] | None = None
    ) -> ScaledTerms:
        """Q, q, μ and μC up to a positive factor, unchecked. All arguments broadcast."""
        with np.errstate(all="ignore"):
            values = self._values(changes or {}, Jet.logarithmic(rho))
            if self.defines_R:
                R = as_jet(evaluate(self._tree, values))
                scale = gamma * np.log(rho) - np.log(gamma) + (0.0 if R.scale is None else R.scale)
                return ScaledTerms(
                    R.f, gamma * R.f + R.d, R.d, (gamma + 1) * R.d + R.dd, scale, 0.0
                )
            Q, cancelled = self._deficit_jet(values)
            scale = 0.0 if Q.scale is None else Q.scale
            mu = Q.d - gamma * Q.f
            size = np.abs(Q.f) + np.where(cancelled == 0, 0.0, cancelled * np.exp(-scale))
            noise = _ROUNDING * (1 + gamma) * size
            return ScaledTerms(Q.f, Q.d, mu, mu + Q.dd - gamma * Q.d, scale, noise)

    def deficit(self, rho: Any, gamma: float) -> Any:
        """Q = ω0 − V as the formula has it, unchecked, for arrays or values that are traced."""
        value = self._evaluated({}, rho)
        return value * pressure(rho, gamma) if self.defines_R else self.omega0 - value

    def response(self, rho: Any, gamma: float) -> Any:
        """R = Q/P, likewise."""
        if self.defines_R:
            return self._evaluated({}, rho)
        return self.deficit(rho, gamma) / pressure(rho, gamma)

    def _evaluated(self, changes: Mapping[str, Any], rho: Any) -> Any:
        """The formula's V or R, for arrays or for values that trace a program."""
        return evaluate(self._tree, self._values(changes, rho))

    def _kinks(self, grid: Array) -> list[float]:
        return kinks(self._tree, lambda rho: self._values({}, rho), grid)

    @property
    def _tree(self) -> Node:
        """What is evaluated: the formula, unless a subclass extends it beyond jam density."""
        return parse(self.formula)[1]

    def _gamma(self, gamma: float | None) -> float:
        if gamma is None and self.defines_R:
            raise Refusal(f"gamma is needed: {self!r} defines R, so its speed depends on γ.")
        return 1.0 if gamma is None else POSITIVE_GAMMA.check("gamma", gamma)

    def _values(self, changes: Mapping[str, Real], rho: Real) -> dict[str, Any]:
        values = {**self.values(), **changes, "rho": rho}
        values["r"] = np.divide(rho, values["rho_max"])
        return values

    def _deficit_jet(self, values: Mapping[str, Any]) -> tuple[Jet, Real]:
        """Q = ω0 − V, and the size of any terms that cancelled in it."""
        constant, varying = _split(self._tree, values)
        left = values["omega0"] - constant
        if varying is None:
            return Jet(left), 0.0
        if not np.any(left):
            return -varying, 0.0
        plain = {name: getattr(value, "f", value) for name, value in values.items()}
        _, rounding = with_rounding(self._tree, plain)
        return np.subtract(left, varying), np.abs(left) + rounding / 8


def check_closure(closure: object) -> None:
    if not isinstance(closure, Closure):
        raise Refusal(f"closure = {quoted(closure)} is not allowed: use one such as Matteo().")


def _split(node: Node, values: Mapping[str, Any]) -> tuple[Real, Any]:
    """A tree's value as constant + jet, so that ω0 − ω0·(1 − tiny) keeps its digits."""
    if isinstance(node, Call) and node.op in ("+", "-", "*", "/", "neg"):
        args = (0.0, *node.args) if node.op == "neg" else node.args
        (a, jet_a), (b, jet_b) = (_split(arg, values) for arg in args)
        if node.op in ("-", "neg"):
            b, jet_b = -b, None if jet_b is None else -jet_b
        if node.op not in ("*", "/"):
            both = jet_a is not None and jet_b is not None
            return a + b, np.add(jet_a, jet_b) if both else jet_a or jet_b
        combine = np.multiply if node.op == "*" else np.divide
        if jet_b is None:
            return combine(a, b), jet_a and combine(jet_a, b)
        if jet_a is None and node.op == "*":
            return a * b, combine(a, jet_b)
        return 0.0, combine(_joined(a, jet_a), _joined(b, jet_b))
    value = evaluate(node, values)
    return (0.0, value) if isinstance(value, Jet) else (value, None)


def _joined(constant: Real, jet: Any) -> Any:
    if jet is None:
        return constant
    return np.add(constant, jet) if np.any(constant) else jet


def _densities(rho: Real) -> np.ndarray:
    rho = np.asarray(rho, dtype=float)
    valid = (rho >= 0) & (rho < np.inf)
    if not valid.all():
        raise Refusal(f"rho = {rho[~valid].flat[0]} is not allowed: it must be finite and ≥ 0.")
    return rho
