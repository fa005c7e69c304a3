"""What jams need to know of a model: its two lags, and the densities where μ = q − B > 0."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from functools import lru_cache
from itertools import pairwise

import numpy as np

from ...arrays import Array
from ...errors import Refusal
from ...models.closures import Closure
from ...models.consistency import check_consistent, check_factors, check_model
from ...models.expression.kinks import kinks
from ...models.family import Model, is_built_in
from ...models.state import State
from ...parameters import Number, quoted
from ..stability.sign_changes import few_sign_changes

_CLASS = Number(1.0, "class", "The h of all cars, under classical relaxation.", symbol="h")
_INSET = 1e-8  # of ρ, from the edge of an unstable range
_LEAST_LAG = 1e-200  # of ω0
_MOST_EDGES = 40


@dataclass(frozen=True)
class JamModel:
    """A relaxing model with cars of class `h`, for sonic densities from `low` to `high`."""

    model: Model = field(compare=False)
    closure: Closure
    eps: float
    h: float
    low: float
    high: float
    key: object  # equal for equal models, so that results can be remembered

    @staticmethod
    def of(model: Model, h: float, rho: float | None = None) -> JamModel:
        """Wide enough for the jams of mean density `rho`, and the same for all usual densities."""
        check_model(model)
        closure, eps = model.closure, model.eps
        if closure is None or not model.relaxes:
            raise Refusal(
                f"model = {quoted(model)} is not allowed: jams need relaxation. Give PIU, ARZ or "
                "Multiclass a closure and an eps."
            )
        check_factors(model, "an exact jam")
        check_consistent(model, State(rho or closure.rho_max / 2, 0.0, _CLASS.check("h", h)))
        octaves = math.log2(rho) - math.log2(closure.rho_max) if rho else 0.0
        powers = min(-10, math.floor(octaves) - 4), max(2, math.ceil(octaves) + 2)
        low, high = (closure.rho_max * 2.0**each for each in powers)
        key = model if is_built_in(model) else object()
        return JamModel(model, closure, eps, float(h), low, high, key)

    def deficit(self, rho: Array) -> tuple[Array, Array, Array, Array]:
        """Q, q = ρQ′, ρq′ and the rounding error of Q."""
        Q, noise = self.closure.deficit_with_noise(rho, self.model.closure_gamma)
        scale = np.zeros_like(rho) + (0.0 if Q.scale is None else Q.scale)
        noise = np.maximum(noise, 4e-15 * abs(Q.f)) * (1 + np.minimum(abs(scale), 750))
        factor = np.exp(scale)
        return Q.f * factor, Q.d * factor, Q.dd * factor, noise * factor

    @property
    def gamma(self) -> float | None:
        """That of a power law under which h relaxes, whose jams have closed forms."""
        return self.model.power_law if self.model.factors else None

    def P(self, rho: Array) -> tuple[Array, Array]:
        """Where h relaxes: ln P, and g = ρP′/P. Both are NaN beyond a pole."""
        P = self.closure.pressure_jet(
            np.where(rho < self.model.pole, rho, np.nan), self.model.closure_gamma
        )
        return np.log(P.f) + (0.0 if P.scale is None else P.scale), P.d / P.f + 0 * rho

    def lag(self, rho: Array, Q: Array) -> Array:
        """B, in equilibrium."""
        if self.model.factors is None:
            return self.model.lag(rho, self.h)
        return (self.gamma or self.P(rho)[1]) * Q


@lru_cache(maxsize=16)
def unstable_ranges(traffic: JamModel) -> list[tuple[float, float]]:
    """The stretches of sonic densities."""

    def excess(r: Array) -> tuple[Array, Array]:
        rho = np.maximum(r * traffic.high, traffic.low)
        Q, q, _, noise = traffic.deficit(rho)
        B = traffic.lag(rho, Q)
        return np.where(_LEAST_LAG * traffic.closure.omega0 < B, q - B, np.nan)[None], noise

    [(edges, signs)] = few_sign_changes(excess, _MOST_EDGES)
    bounds = pairwise([traffic.low, *(edge * traffic.high for edge in edges), traffic.high])
    return [
        (lo * (1 + _INSET), hi * (1 - _INSET))
        for (lo, hi), sign in zip(bounds, signs, strict=True)
        if sign == 1 and hi > lo * (1 + 4 * _INSET)
    ]


def spread(lo: float, hi: float, count: int) -> Array:
    """Densities from `lo` to `hi` that crowd at both ends, and where traffic is light."""
    share = (1 - np.cos(np.linspace(0, np.pi, count))) / 2
    return (lo ** (1 / 3) * (1 - share) + hi ** (1 / 3) * share) ** 3


@lru_cache(maxsize=16)
def kinks_of(traffic: JamModel) -> Array:
    """The densities at which V or p may have a kink."""
    closure, model = traffic.closure, traffic.model
    grid = np.geomspace(traffic.low / 16, traffic.high * 16, 2000)
    found = closure._kinks(grid)
    if model.power_law is None and model.factors is None:
        found += kinks(model.pressure_tree, lambda rho: {"rho": rho, "m": traffic.h}, grid)
    return np.unique(found)
