"""Exact first and second derivatives, carried through a formula by the chain rule."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin

from ...arrays import Real
from .derivatives import RULES


@dataclass(slots=True, eq=False)
class Jet(NDArrayOperatorsMixin):
    """exp(scale)·(f, d, dd): a value with its first two derivatives.

    Powers and exponentials go into `scale`, so that signs and ratios survive where the value
    itself underflows, as exp(−β/ρ) does near empty road. Operators and NumPy accept a jet.
    """

    f: Real
    d: Real = 0.0
    dd: Real = 0.0
    scale: Real = None

    @staticmethod
    def logarithmic(rho: Real) -> Jet:
        """The variable ρ, such that derivatives are taken with D = ρ d/dρ."""
        return Jet(rho, rho, rho)

    def plain(self) -> Jet:
        """The same jet with the scale multiplied in."""
        return self if self.scale is None else self._rescaled(np.exp(self.scale), None)

    def _rescaled(self, factor: Real, scale: Real) -> Jet:
        return Jet(self.f * factor, self.d * factor, self.dd * factor, scale)

    def __neg__(self) -> Jet:
        return self._rescaled(-1.0, self.scale)

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *args: Any, **options: Any) -> Jet:
        return _OPERATIONS[ufunc](*args)


def as_jet(value: Real) -> Jet:
    return value if isinstance(value, Jet) else Jet(value)


def _by_rule(ufunc: np.ufunc, f: Real, *operands: Jet, scale: Real = None) -> Jet:
    """The result whose value is `f`, with its derivatives."""
    rule, result = RULES[ufunc], Jet(f, scale=scale)
    result.d = rule.first(result, *operands)
    result.dd = rule.second(result, *operands)
    return result


def _add(a: Real, b: Real) -> Jet:
    a, b = as_jet(a), as_jet(b)
    scale = None
    if a.scale is None or b.scale is None:
        a, b = a.plain(), b.plain()
    else:
        scale = np.maximum(a.scale, b.scale)
        a, b = (jet._rescaled(np.exp(jet.scale - scale), scale) for jet in (a, b))
    return Jet(a.f + b.f, a.d + b.d, a.dd + b.dd, scale)


def _multiply(a: Real, b: Real) -> Jet:
    if not isinstance(a, Jet):
        a, b = b, a
    if not isinstance(b, Jet):
        return a._rescaled(b, a.scale)
    scale = a.scale if b.scale is None else b.scale if a.scale is None else a.scale + b.scale
    return _by_rule(np.multiply, a.f * b.f, a, b, scale=scale)


def _divide(a: Real, b: Real) -> Jet:
    if not isinstance(b, Jet):
        return Jet(np.divide(a.f, b), np.divide(a.d, b), np.divide(a.dd, b), a.scale)
    a = as_jet(a)
    scale = a.scale if b.scale is None else -b.scale if a.scale is None else a.scale - b.scale
    return _by_rule(np.divide, np.divide(a.f, b.f), a, b, scale=scale)


def _exp(u: Jet) -> Jet:
    u = u.plain()
    return _by_rule(np.exp, 1.0, u, scale=u.f)


def _log(u: Jet) -> Jet:
    return _by_rule(np.log, np.log(u.f) if u.scale is None else np.log(u.f) + u.scale, u)


def _chain(ufunc: np.ufunc, u: Jet, *constants: Real) -> Jet:
    u = u.plain()
    result = _by_rule(ufunc, ufunc(u.f, *constants), u, *map(Jet, constants))
    # Where u stands still, so does the result, even if the outer slope is infinite there.
    still = (u.d == 0) & (u.dd == 0)
    return Jet(result.f, np.where(still, 0.0, result.d), np.where(still, 0.0, result.dd))


def _power(u: Real, n: Real) -> Jet:
    if isinstance(n, Jet):
        return _exp(_multiply(n, np.log(u)))
    positive = np.greater(u.f, 0)
    through_log = _exp(_multiply(_log(u), n))
    if positive.all():
        return through_log
    return _select(positive, through_log, _chain(np.power, u, n))


def _select(first: Real, a: Jet, b: Jet) -> Jet:
    scale = None
    if a.scale is not None or b.scale is not None:
        scale = np.where(first, *(0.0 if jet.scale is None else jet.scale for jet in (a, b)))
    return Jet(
        np.where(first, a.f, b.f), np.where(first, a.d, b.d), np.where(first, a.dd, b.dd), scale
    )


def _extreme(pick: np.ufunc) -> Callable[[Real, Real], Jet]:
    def rule(a: Real, b: Real) -> Jet:
        a, b = as_jet(a), as_jet(b)
        first = a.plain().f
        return _select((pick(first, b.plain().f) == first) | np.isnan(first), a, b)

    return rule


_OPERATIONS: dict[np.ufunc, Callable[..., Jet]] = {
    np.add: _add,
    np.subtract: lambda a, b: _add(a, -b),
    np.multiply: _multiply,
    np.divide: _divide,
    np.power: _power,
    np.exp: _exp,
    np.log: _log,
    np.sqrt: lambda u: _power(u, 0.5),
    **{ufunc: partial(_chain, ufunc) for ufunc in (np.tanh, np.expm1, np.log1p)},
    np.absolute: lambda u: _select(np.less(u.f, 0), -u, u),
    np.minimum: _extreme(np.minimum),
    np.maximum: _extreme(np.maximum),
}
