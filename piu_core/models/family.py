"""What the models share: v = ω − p(ρ, m), where ω and a marker m travel with the cars."""

from __future__ import annotations

from dataclasses import dataclass

from ..arrays import Real
from ..errors import Refusal
from ..parameters import quoted
from .state import State


@dataclass(frozen=True)
class Model:
    """A member of the family. Solvers need only these methods."""

    def pressure(self, rho: Real, m: Real) -> Real:
        """p(ρ, m)."""
        raise NotImplementedError

    def lag(self, rho: Real, m: Real) -> Real:
        """ρ·∂p/∂ρ: how much slower than the cars a 1-wave travels."""
        raise NotImplementedError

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


def check_model(model: object) -> None:
    if not isinstance(model, Model):
        raise Refusal(f"model = {quoted(model)} is not allowed: use one such as PIU().")
