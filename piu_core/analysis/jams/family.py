"""The jams that share a sonic density: one of each length."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np

from ...arrays import Array
from .lines import Lines
from .model import JamModel
from .sides import LAST_U, Side, sides_of


class Cut(NamedTuple):
    """One jam of a family, by the u at which its shock leaves each side."""

    dense: float
    light: float


@dataclass(frozen=True, eq=False)
class Family:
    """Lengths given to its methods are in units of ε·B, as those of its sides are."""

    sonic: float
    Q: float
    B: float
    dense: Side
    light: Side

    def length(self, cut: Cut) -> float:
        return self.dense.total(cut.dense) + self.light.total(cut.light)

    def mean(self, cut: Cut) -> float:
        """The mean density."""
        mass = self.dense.total(cut.dense, 1) + self.light.total(cut.light, 1)
        return self.sonic * (mass / self.length(cut))

    @cached_property
    def _by_reach(self) -> tuple[Side, Side]:
        """First the side that ends at the lower level, and so ends the family."""
        first = self.dense.table[1, -1] < self.light.table[1, -1]
        return (self.dense, self.light) if first else (self.light, self.dense)

    @cached_property
    def _table(self) -> tuple[Array, Array, Array]:
        """Roughly: u on the side that ends first, and the length and mass of that jam."""
        (u, depth, length, mass), other = (side.table for side in self._by_reach)
        across = (np.interp(depth, other[1], each) for each in other[2:])
        return u, length + next(across), mass + next(across)

    def rough_mean(self, length: float) -> float:
        """About `mean(cut(length))`."""
        _, lengths, masses = self._table
        if length < lengths[-1]:
            return self.sonic * float(np.interp(length, lengths, masses)) / length
        per_length, per_mass = self._by_reach[0].tail
        more = (length - lengths[-1]) / per_length if per_length > 0 else 0.0
        return self.sonic * ((masses[-1] + more * per_mass) / (lengths[-1] + more * per_length))

    def cut(self, length: float) -> Cut:
        """The jam of this length, or the longest one if a wall comes first."""
        first, other = self._by_reach

        @cache
        def with_shock(u: float) -> Cut:
            depth = first.depth(u)
            guess = float(np.interp(depth, other.table[1], other.table[0]))
            across = _rising_root(lambda u: other.depth(u) - depth, guess)
            return Cut(u, across) if first is self.dense else Cut(across, u)

        guess = float(np.interp(length, self._table[1], self._table[0]))
        u = _rising_root(lambda u: self.length(with_shock(u)) - length, guess)
        if u == LAST_U and first.tail[0] > 0:
            u += (length - self.length(with_shock(u))) / first.tail.item(0)
        return with_shock(u)

    def balanced(self, length: float, rho: float) -> Cut | None:
        """The jam with this length and mean density, if the sides of its shock then match.

        Between two long plateaus the last digit of ρ_S decides their shares of the road.
        """

        def reaching(side: Side, length: float) -> float:
            beyond = length - side.table[2, -1]
            if beyond >= 0:
                return LAST_U + (beyond / side.tail[0] if side.tail[0] > 0 else 0.0)
            return float(side.u_at(np.array([length]))[0])

        def split(share: float) -> Cut:
            return Cut(
                reaching(self.dense, share * length), reaching(self.light, (1 - share) * length)
            )

        if not self.mean(split(0.0)) < rho < self.mean(split(1.0)):
            return None
        cut = split(root_between(lambda share: self.mean(split(share)) - rho, 0.0, 1.0))
        matched = math.isclose(
            self.dense.depth(cut.dense), self.light.depth(cut.light), rel_tol=1e-10
        )
        return cut if matched else None


def families(traffic: JamModel, sonic: Array, tolerance: float) -> list[Family | None]:
    lines = Lines(traffic, sonic)
    columns = zip(sonic.tolist(), lines.Q.tolist(), lines.B.tolist(), strict=True)
    pairs = zip(columns, sides_of(lines, tolerance), strict=True)
    return [sides and Family(*numbers, *sides) for numbers, sides in pairs]


def root_between(function: Callable[[float], float], lo: float, hi: float) -> float:
    from scipy.optimize import brentq  # slow to import, and few programs need it

    return brentq(function, lo, hi, xtol=1e-300, rtol=1e-14, maxiter=200, disp=False)


def _rising_root(function: Callable[[float], float], guess: float) -> float:
    """The u at which a function that starts below 0 passes it, or else LAST_U."""
    function = cache(function)
    lo = hi = min(max(guess, 1e-300), LAST_U)
    factor = 1.01
    while function(lo) > 0:
        lo, hi, factor = lo / factor, lo, factor * factor
    while function(hi) < 0:
        if hi == LAST_U:
            return hi
        lo, hi, factor = hi, min(hi * factor, LAST_U), factor * factor
    return root_between(function, lo, hi) if lo < hi else lo
