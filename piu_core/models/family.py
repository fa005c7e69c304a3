"""What the models share: v = ω − p(ρ, m), where ω and a marker m travel with the cars."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache, wraps
from typing import TYPE_CHECKING, Any, ClassVar, Literal, NamedTuple, TypeVar

import numpy as np

from ..arrays import Array, Real
from ..errors import Refusal
from .closures import Closure
from .expression.jet import Jet, as_jet
from .expression.tracing import trace
from .expression.tree import Node, evaluate
from .pressure import pressure
from .response import Response
from .state import State
from .uniform_flow import UniformFlow

T = TypeVar("T")

# What a subclass may change, and the shortcuts of its parents that would then be untrue.
_SHORTCUTS = {
    "pressure": (
        *("pressure_tree", "pressure_jet", "lag", "lambda1"),
        *("power_law", "coefficient", "response", "factors", "pole"),
    ),
    "marker": ("power_law", "factors"),
    "driver": ("power_law", "factors"),
    "target": ("factors",),
}


class Factors(NamedTuple):
    """p = a(h)·P(ρ), where P is the one that the closure's R and μ refer to."""

    a: Response
    P: Callable[[Real], Real]


@dataclass(frozen=True)
class Model:
    """A traffic model v = ω − p(ρ, m). A subclass needs only a `pressure`, written with NumPy.

        class Logarithmic(piu.Model):
            def pressure(self, rho, m):
                return -m * np.log1p(-rho)

    The rest of what solvers ask of a model follows from that, and may be declared instead:

    | Member | Says | By default |
    |---|---|---|
    | `closure`, `eps` | the equilibrium, and the time in which cars relax to it | none, ∞ |
    | `adapts`, `target` | what relaxes, "speed" or "h", and towards what | ω, towards V + p |
    | `power_law` | the γ of p = a(m)·ρ^γ/γ, which allows closed forms | None |
    | `pole` | a density at which p is infinite | ∞ |
    | `marker`, `driver` | how m follows from a state, and h from m | m = h |
    """

    if TYPE_CHECKING:  # subclasses make these fields

        @property
        def closure(self) -> Closure | None: ...
        @property
        def eps(self) -> float: ...

    else:
        closure, eps = None, math.inf

    adapts: ClassVar[Literal["speed", "h"]] = "speed"
    first_order: ClassVar[bool] = False  # whether the density alone sets the speed, as in LWR

    def __init_subclass__(cls, **options: Any) -> None:
        super().__init_subclass__(**options)

        def age(name: str) -> int:
            return next(index for index, each in enumerate(cls.__mro__) if name in vars(each))

        for changed, shortcuts in _SHORTCUTS.items():
            for name in shortcuts:
                if age(changed) < age(name) < cls.__mro__.index(Model):
                    setattr(cls, name, vars(Model)[name])

    def pressure(self, rho: Real, m: Real) -> Real:
        """p(ρ, m), which must rise with ρ."""
        raise Refusal(f"{type(self).__name__} has no pressure. Give it a method pressure(rho, m).")

    @property
    def pressure_tree(self) -> Node:
        """p as a formula in the names `rho` and `m`."""
        return trace(self.pressure, f"{type(self).__name__}.pressure", "rho", "m")

    def pressure_jet(self, rho: Real, m: Real) -> Jet:
        """p with its first two derivatives by ln ρ."""
        return as_jet(evaluate(self.pressure_tree, {"rho": Jet.logarithmic(rho), "m": m}))

    def lag(self, rho: Real, m: Real) -> Real:
        """ρ·∂p/∂ρ: how much slower than the cars a 1-wave travels."""
        with np.errstate(all="ignore"):
            return self.pressure_jet(rho, m).plain().d + np.zeros_like(m)

    @property
    def power_law(self) -> float | None:
        """γ, if p = a(m)·ρ^γ/γ with m = h. For γ = 0 that means a(m)·ln ρ."""
        return None

    def coefficient(self, m: Real) -> Real:
        """The a(m) of a power law."""
        return self.pressure(math.e, m) / pressure(math.e, self.power_law or 0.0)

    def response(self, rho: Array, h: Array) -> Array:
        """`coefficient` for a method that needs every driver to respond, or a Refusal."""
        a = self.coefficient(h) + np.zeros_like(h)
        if not (a > 0).all():
            raise Refusal(f"h = {h[~(a > 0)][0]:.6g} gives a pressure that does not rise with ρ.")
        return a

    @property
    def pole(self) -> float:
        """A density at which p is infinite for every m. No step of a solver then reaches it."""
        return math.inf

    @property
    def factors(self) -> Factors | None:
        """The two factors of a pressure like PIU's."""
        return None

    def marker(self, state: State) -> Real:
        """The m that these cars carry."""
        return state.h

    def driver(self, rho: Real, m: Real) -> Real:
        """The h of cars that carry m, at density ρ. The inverse of `marker`."""
        return m

    def omega(self, state: State) -> Real:
        """ω = v + p, which for a pressure that vanishes with ρ is the speed on an empty road."""
        return state.v + self.pressure(state.rho, self.marker(state))

    def lambda1(self, state: State) -> Real:
        """The first characteristic speed. The others are v."""
        return state.v - self.lag(state.rho, self.marker(state))

    def check_start(self, rho: Array, h: Array) -> None:
        """Refuse cars with which no run can start."""

    @property
    def relaxes(self) -> bool:
        return self.eps < math.inf

    @property
    def relaxing(self) -> Literal["speed", "h"] | None:
        """What relaxes, if anything does."""
        return self.adapts if self.relaxes else None

    def target(self, rho: Real, m: Real) -> Real:
        """What relaxation tends to: ω′ = (target − ω)/ε, or the same for h if that `adapts`."""
        return self.free_speed - self.deficit(rho) + self.pressure(rho, m)

    @property
    def closure_gamma(self) -> float:
        """The γ for the closure. Without one of its own, a model needs a closure that gives V."""
        return getattr(self, "gamma", None) or 1.0

    @property
    def free_speed(self) -> float:
        """The closure's ω0."""
        return self._needed_closure.omega0

    def deficit(self, rho: Real) -> Real:
        """The closure's Q = ω0 − V, as its formula has it."""
        return self._needed_closure.deficit(rho, self.closure_gamma)

    def uniform_flow(self, rho: Real, h: Real = 1.0) -> UniformFlow:
        """Cars of class h in equilibrium, with B = ρ·∂p/∂ρ: their stability and growth rates."""
        state = self.equilibrium(rho, h)
        flow = self._needed_closure.at(state.rho, self.closure_gamma)
        return flow.with_lag(self.lag(np.maximum(state.rho, 1e-300), self.marker(state)))

    def equilibrium(self, rho: Real, h: Real = 1.0) -> State:
        """The state (ρ, V(ρ), h). If h `adapts`, it is that of equilibrium instead."""
        flow = self._needed_closure.at(State(rho, 0.0, h).rho, self.closure_gamma)
        if self.adapts == "h":  # on empty road h means nothing
            near = np.maximum(flow.rho, 1e-6 * self._needed_closure.rho_max)
            h = self.target(np.where(flow.rho > 0, flow.rho, near), h)
        return State(rho, flow.V, h)

    @property
    def _needed_closure(self) -> Closure:
        if self.closure is None:
            raise Refusal("closure = None has no equilibrium. Give the model a closure.")
        return self.closure


def is_built_in(model: Model) -> bool:
    return type(model).__module__.startswith(f"{__package__}.")


def for_each_model(function: Callable[..., T]) -> Callable[..., T]:
    """Remember the results of a function whose first argument is a model.

    Not for a user's subclass: two of those may be equal and yet differ, as may one at two times.
    """
    remembered = lru_cache(maxsize=64)(function)

    @wraps(function)
    def call(model: Model, *arguments: Any) -> T:
        return (remembered if is_built_in(model) else function)(model, *arguments)

    return call
