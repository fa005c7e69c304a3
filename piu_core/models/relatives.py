"""PIU's relatives. Each is v = ω − p(ρ, m), and so shares PIU's solvers."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from ..arrays import Real
from ..errors import Refusal
from ..parameters import Declared, Text, quoted
from .classical import Classical
from .closures import Closure, check_closure
from .expression.jet import Jet
from .expression.parser import MOST_OPERATIONS, parse
from .expression.tracing import trace
from .expression.tree import Call, Node, evaluate, names, operations, substitute
from .family import Model
from .pressure import GAMMA, POSITIVE_GAMMA, pressure
from .state import State


@dataclass(frozen=True, repr=False)
class ARZ(Classical, Declared):
    """Aw–Rascle–Zhang: p = P(ρ). All drivers respond alike; h rides along and has no effect.

    With a `closure` and an `eps` the speed relaxes: ω′ = (V(ρ) − v)/ε.
    """

    gamma: float = GAMMA.field()

    def __post_init__(self) -> None:
        super().__post_init__()
        self._check_relaxation()

    def pressure(self, rho: Real, m: Real) -> Real:
        return pressure(rho, self.gamma) + np.zeros_like(m)

    def lag(self, rho: Real, m: Real) -> Real:
        return np.power(rho, self.gamma) + np.zeros_like(m)

    @property
    def power_law(self) -> float | None:
        return self.gamma

    def coefficient(self, m: Real) -> Real:
        return 1.0


@dataclass(frozen=True)
class TypedPressure(Model, Declared):
    """A model whose pressure is put together from typed formulas."""

    def __post_init__(self) -> None:
        super().__post_init__()
        self._typed  # noqa: B018 (refuses a bad formula now, not at first use)

    @property
    def _typed(self) -> Node:
        raise NotImplementedError

    @property
    def pressure_tree(self) -> Node:
        return self._typed

    def pressure(self, rho: Real, m: Real) -> Real:
        with np.errstate(all="ignore"):
            return evaluate(self._typed, {"rho": rho, "m": m}) + np.zeros_like(m)

    def _read(self, name: str, variables: tuple[str, ...]) -> Node:
        """The tree of a text field, which may hold only `variables` and must hold the first."""
        text = getattr(self, name)
        refusal = f"{name} = {quoted(text)} is not allowed"
        try:
            tree = parse(text)[1]
        except Refusal as error:
            error.args = (f"{refusal}. {error}",)
            raise
        for used in names(tree):
            if used not in variables:
                allowed = " and ".join(variables)
                raise Refusal(f"{refusal}: it may name only {allowed}. Give {used} as a number.")
        if variables[0] not in names(tree):
            raise Refusal(f"{refusal}: it must rise with {variables[0]}.")
        return tree


@dataclass(frozen=True, repr=False)
class Multiclass(Classical, TypedPressure):
    """Bagnerini and Rascle's model: any p(ρ, h) that rises with ρ.

    In the default the class h sets the exponent, which no a(h)·P(ρ) can do. With a `closure` and an
    `eps` the speed relaxes, ω′ = (V(ρ) − v)/ε, and each car keeps its class.
    """

    p: str = Text(
        "rho^(1 + h)", "pressure", "A formula in rho and h that rises with rho.", symbol="p(ρ, h)"
    ).field()

    def __post_init__(self) -> None:
        super().__post_init__()
        self._check_relaxation()

    @cached_property
    def _typed(self) -> Node:
        return substitute(self._read("p", ("rho", "h")), {"h": "m"})


@dataclass(frozen=True)
class TOM(TypedPressure):
    """The third-order model: p = f(h), where h follows the density as h = m + g(ρ).

    On empty road p is f(m + g(0)), which need not be 0.
    """

    f: str = Text(
        "h + h^3/3", "pressure", "A formula in h that rises with h.", symbol="f(h)"
    ).field()
    g: str = Text(
        "rho", "hesitation", "How h follows the density: a formula that rises with rho.",
        symbol="g(ρ)",
    ).field()  # fmt: skip

    @cached_property
    def _typed(self) -> Node:
        tree = substitute(self._read("f", ("h",)), {"h": Call("+", ("m", self._g_tree))})
        if operations(tree) > MOST_OPERATIONS:
            raise Refusal(
                f"f = {quoted(self.f)} is not allowed with g = {quoted(self.g)}: "
                f"f(m + g(ρ)) may have at most {MOST_OPERATIONS} operations."
            )
        return tree

    @cached_property
    def _g_tree(self) -> Node:
        return self._read("g", ("rho",))

    def marker(self, state: State) -> Real:
        return state.h - self._hesitation(state.rho)

    def driver(self, rho: Real, m: Real) -> Real:
        return m + self._hesitation(rho)

    def _hesitation(self, rho: Real) -> Real:
        """g(ρ). On empty road, where h means nothing, an unbounded g counts as 0."""
        with np.errstate(all="ignore"):
            g = evaluate(self._g_tree, {"rho": rho})
        return np.where(np.equal(rho, 0) & ~np.isfinite(g), 0.0, g)[()]


@dataclass(frozen=True)
class EquilibriumSystem(Model):
    """PIU in the limit ε → 0: p = Q(ρ) = ω0 − V(ρ). Here h rides along and has no effect.

    Only a closure that defines R alone needs `gamma`.
    """

    closure: Closure = field()
    gamma: float | None = None

    def __post_init__(self) -> None:
        check_closure(self.closure)
        if self.gamma is not None and not self.closure.fixes_P:
            object.__setattr__(self, "gamma", POSITIVE_GAMMA.check("gamma", self.gamma))
        self.closure._gamma(self.gamma)

    def pressure(self, rho: Real, m: Real) -> Real:
        return self.closure.at(rho, self.closure_gamma).Q + np.zeros_like(m)

    def lag(self, rho: Real, m: Real) -> Real:
        return self.closure.at(rho, self.closure_gamma).q + np.zeros_like(m)

    @cached_property
    def pressure_tree(self) -> Node:
        return trace(self.deficit, "closure", "rho")

    def pressure_jet(self, rho: Real, m: Real) -> Jet:
        """From the closure, in which Q keeps its digits in light traffic."""
        return self.closure.deficit_with_noise(rho, self.closure_gamma)[0]


@dataclass(frozen=True)
class LWR(EquilibriumSystem):
    """Lighthill–Whitham–Richards: every car has ω = ω0, so a state's v is replaced by V(ρ)."""

    first_order = True

    def omega(self, state: State) -> Real:
        return self.closure.omega0 + np.zeros_like(state.rho)

    def lambda1(self, state: State) -> Real:
        return self.closure.at(state.rho, self.closure_gamma).equilibrium_speed
