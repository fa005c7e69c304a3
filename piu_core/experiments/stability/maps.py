"""Maps of stability over parameters: the edges of the regimes, and where jams begin."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...arrays import Array, Real
from ...models.closures import Closure
from ...parameters import Number

Span = tuple[float, float]

_SIDE, _DENSITIES, _PIXELS = 41, 96, 200


class Margins(NamedTuple):
    """Continuous numbers between −1 and 1, which are NaN where the model is undefined."""

    growth: Array  # above 0 where small waves grow
    mu_c: Array


@np.errstate(all="ignore")
def margins(
    closure: Closure, gamma: float, changes: Mapping[str, Real], rho: Array, slack: Real
) -> Margins:
    """`changes` may name "γ", and broadcast against `rho`."""
    own = dict(changes)
    terms = closure.terms(rho, own.pop("γ", gamma), own)
    excess = terms.excess(slack / rho)
    size = np.abs(terms.q) + np.abs(terms.q - excess)
    size = np.where((terms.sign(terms.Q) >= 0) & np.isfinite(terms.mu_c), size, np.nan)
    rises = terms.sign(terms.q) < 0
    # Where μ is only rounding error, flow is neutral.
    growth = np.where(
        (terms.sign(excess) == 0) & ~rises, -1e-12, np.where(rises, -terms.q, excess) / size
    )
    mu_c = terms.sign(terms.mu_c) * np.abs(terms.mu_c) / (size + np.abs(terms.mu_c))
    return Margins(growth, mu_c)


def zero_lines(x: Array, y: Array, z: Array) -> tuple[Array, Array]:
    """The lines along which z, with a row for each y, changes sign. NaN parts them."""
    from contourpy import contour_generator

    z = np.ma.masked_invalid(np.broadcast_to(z, (y.size, x.size)))
    lines: Any = contour_generator(x, y, z, line_type="Separate").lines(0.0)
    parted = [np.empty((0, 2)), *(np.vstack([line, [np.nan, np.nan]]) for line in lines)]
    return tuple(np.vstack(parted).T)


class Varied(NamedTuple):
    """A setting along one axis. `name` is the closure's own for it, or "γ"."""

    key: str
    name: str
    parameter: Number
    value: float

    @classmethod
    def of(cls, key: str, parameter: Number, closure: Closure, gamma: float) -> Varied:
        """The setting "gamma" or "closure.<name>", at its present value."""
        if key == "gamma":
            return cls(key, "γ", parameter, gamma)
        name = key.removeprefix("closure.")
        return cls(key, name, parameter, closure.values()[name])

    @property
    def span(self) -> Span:
        start, end = self.parameter.span
        return min(start, self.value), max(end, self.value)


@dataclass(frozen=True)
class OnsetMap:
    """`onset[row, column]` is the least unstable density, and NaN where there is none.

    Its rows and columns cover the spans of `up` and `across`. `edge` parts jams from none.
    """

    across: Varied
    up: Varied
    onset: Array
    undefined: NDArray[np.bool_]  # on an even grid: whether it is so at some density
    edge: tuple[Array, Array]

    @classmethod
    def over(
        cls, closure: Closure, gamma: float, slack: float, across: Varied, up: Varied
    ) -> OnsetMap:
        fixed = {**closure.values(), "γ": gamma, across.name: None, up.name: None}
        axes = (across.name, across.span), (up.name, up.span)
        return cls(across, up, *_onsets(_Fixed(closure, gamma, tuple(fixed.items())), slack, axes))


@dataclass(frozen=True, eq=False)
class _Fixed:
    """Equal whatever the two varied values are, so that dragging those is free."""

    closure: Closure
    gamma: float
    rest: tuple[Any, ...]

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _Fixed) and self._key == other._key

    def __hash__(self) -> int:
        return hash(self._key)

    @property
    def _key(self) -> tuple[Any, ...]:
        return self.closure.name, self.rest


@lru_cache(maxsize=8)
@np.errstate(all="ignore")
def _onsets(
    fixed: _Fixed, slack: float, axes: tuple[tuple[str, Span], ...]
) -> tuple[Array, Any, tuple[Array, Array]]:
    x, y = (np.linspace(*span, _SIDE) for _, span in axes)
    rho = centres((0.0, fixed.closure.rho_max), _DENSITIES)
    changes = {axes[0][0]: x[:, None], axes[1][0]: y[:, None, None]}
    growth = margins(fixed.closure, fixed.gamma, changes, rho, slack).growth
    growth = np.broadcast_to(growth, (_SIDE, _SIDE, _DENSITIES))
    most = np.fmax.reduce(growth, axis=2)
    # Where there are no jams, the density that comes nearest lets the colours run up to the edge.
    first = np.argmax((growth > 0) | (growth == most[..., None]), axis=2)
    after, before = (
        np.take_along_axis(growth, np.maximum(first - back, 0)[..., None], 2)[..., 0]
        for back in (0, 1)
    )
    onset = rho[first] - (rho[1] - rho[0]) * np.nan_to_num(after / (after - before)).clip(0, 1)
    shown = np.where(_finer(most) > 0, _finer(onset), np.nan)
    return shown, np.isnan(growth).any(axis=2), zero_lines(x, y, most)


def _finer(values: Array) -> Array:
    """From the grid's nodes to the centres of the picture's pixels, linearly."""
    node, share = np.divmod(centres((0, _SIDE - 1), _PIXELS), 1)
    below = node.astype(int)
    for _ in range(2):
        values = (values[below] * (1 - share[:, None]) + values[below + 1] * share[:, None]).T
    return values


def centres(span: Span, count: int) -> Array:
    return span[0] + (np.arange(count) + 0.5) / count * (span[1] - span[0])
