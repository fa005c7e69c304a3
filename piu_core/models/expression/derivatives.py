"""The rules of differentiation, for jets and for the kernels' programs alike.

A rule takes the result y and the operands u and w. Each has its value `f`, and the operands their
derivatives `d` and `dd`. A rule's `second` may also read y.d.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np


class Rule(NamedTuple):
    first: Callable[..., Any]
    second: Callable[..., Any]


def _gated(gate: Any, value: Any) -> Any:
    """A product that is meant to vanish with `gate`, even if `value` has overflowed."""
    return gate.gated(value) if hasattr(gate, "gated") else gate * value


def _power_slope(base: Any, n: Any) -> Any:
    return n * np.power(base, n - (n != 0))


def _power_curvature(base: Any, n: Any) -> Any:
    return n * (n - 1) * np.power(base, np.where(n * (n - 1) == 0, 0.0, n - 2))


RULES: dict[np.ufunc, Rule] = {
    np.multiply: Rule(
        lambda y, u, w: u.d * w.f + u.f * w.d,
        lambda y, u, w: u.dd * w.f + 2 * u.d * w.d + u.f * w.dd,
    ),
    np.divide: Rule(
        lambda y, u, w: (u.d - _gated(y.f, w.d)) / w.f,
        lambda y, u, w: (u.dd - 2 * y.d * w.d - y.f * w.dd) / w.f,
    ),
    np.power: Rule(  # with a constant exponent n
        lambda y, u, n: _gated(u.d, _power_slope(u.f, n.f)),
        lambda y, u, n: _power_slope(u.f, n.f) * u.dd + _power_curvature(u.f, n.f) * u.d * u.d,
    ),
    np.exp: Rule(
        lambda y, u: y.f * u.d,
        lambda y, u: y.f * u.dd + y.d * u.d,
    ),
    np.expm1: Rule(
        lambda y, u: np.exp(u.f) * u.d,
        lambda y, u: np.exp(u.f) * u.dd + y.d * u.d,
    ),
    np.log: Rule(
        lambda y, u: np.divide(u.d, u.f),
        lambda y, u: np.divide(u.dd, u.f) - y.d * y.d,
    ),
    np.log1p: Rule(
        lambda y, u: np.divide(u.d, 1 + u.f),
        lambda y, u: np.divide(u.dd, 1 + u.f) - y.d * y.d,
    ),
    np.tanh: Rule(
        lambda y, u: u.d / np.cosh(u.f) ** 2,
        lambda y, u: u.dd / np.cosh(u.f) ** 2 - 2 * y.f * y.d * u.d,
    ),
}
