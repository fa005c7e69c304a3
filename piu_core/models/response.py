"""a(h): how strongly a driver with property h responds to the density ahead."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Real
from ..errors import Refusal
from ..parameters import Declared, Number
from .expression.jet import Jet, as_jet
from .expression.text import text_of
from .expression.tree import Node, evaluate

SCALE = Number(1.0, "scale", "Multiplies a(h).", symbol="a₀", span=(0.1, 3.0), above=0.0)
_MOST_DOUBLINGS, _MOST_HALVINGS = 200, 120
NOTHING_TO_ADAPT = "so drivers cannot adapt to a closure. Let the response change with h."


@dataclass(frozen=True)
class Response(Declared):
    """The base of a(h). Call it for its value."""

    def __call__(self, h: Real) -> Real:
        raise NotImplementedError

    def slope_at(self, h: Real) -> Real:
        """a′(h)."""
        raise NotImplementedError

    def curvature_at(self, h: Real) -> Real:
        """a″(h)."""
        raise NotImplementedError

    @property
    def invertible(self) -> bool:
        raise NotImplementedError

    def _inverse(self, value: Real) -> Real:
        raise NotImplementedError

    def inverse(self, value: Real) -> Real:
        """The h with a(h) = `value`, which must be positive."""
        if not self.invertible:
            raise Refusal(f"a = {self!r} is constant, {NOTHING_TO_ADAPT}")
        value = np.asarray(value, dtype=float)
        if not (value >= 0).all():
            raise Refusal(
                f"R = {value.min():.6g} lies outside the range of a: it would have drivers speed "
                "up as the road fills, and all of them slow down."
            )
        with np.errstate(divide="ignore", over="ignore"):
            return self._inverse(value)[()]

    def positive(self, h: Real) -> Real:
        """a(h), or a Refusal where it is not positive and finite."""
        with np.errstate(all="ignore"):
            value = np.asarray(self(np.asarray(h, dtype=float)))
        bad = ~((value > 0) & np.isfinite(value))
        if bad.any():
            first = value[bad].flat[0]
            why = "but that must be positive and finite, for drivers slow down as the road fills"
            if first == 0:
                why = "so these drivers ignore the traffic ahead and cannot brake"
            raise Refusal(
                f"h = {np.asarray(h)[bad].flat[0]:.6g} gives a(h) = {first:.6g}, {why}. "
                "Change h or the parameters of a."
            )
        return value[()]


@dataclass(frozen=True)
class Affine(Response):
    """a(h) = offset + slope·h."""

    name = "affine"
    title = "Affine: a₀ + a₁·h"

    offset: float = Number(1.0, "offset", "a(h) at h = 0.", symbol="a₀", span=(0.0, 3.0)).field()
    slope: float = Number(
        1.0, "slope", "How much a(h) rises with h.", symbol="a₁", span=(0.0, 3.0)
    ).field()

    def __call__(self, h: Real) -> Real:
        return self.offset + self.slope * h

    def slope_at(self, h: Real) -> Real:
        return self.slope + 0.0 * h

    def curvature_at(self, h: Real) -> Real:
        return 0.0 * h

    @property
    def invertible(self) -> bool:
        return self.slope != 0

    def _inverse(self, value: Real) -> Real:
        return (value - self.offset) / self.slope


@dataclass(frozen=True)
class Power(Response):
    """a(h) = scale·h^exponent, for h > 0."""

    name = "power"
    title = "Power: a₀·hᵖ"

    scale: float = SCALE.field()
    exponent: float = Number(
        0.5, "exponent", "The power of h.", symbol="p", span=(-2.0, 3.0)
    ).field()

    def __call__(self, h: Real) -> Real:
        return self.scale * np.power(h, self.exponent)

    def slope_at(self, h: Real) -> Real:
        return self.exponent * self(h) / h

    def curvature_at(self, h: Real) -> Real:
        return (self.exponent - 1) * self.slope_at(h) / h

    @property
    def invertible(self) -> bool:
        return self.exponent != 0

    def _inverse(self, value: Real) -> Real:
        return np.power(value / self.scale, 1 / self.exponent)


@dataclass(frozen=True)
class Exponential(Response):
    """a(h) = scale·exp(rate·h)."""

    name = "exponential"
    title = "Exponential: a₀·exp(k·h)"

    scale: float = SCALE.field()
    rate: float = Number(
        1.0, "rate", "How fast a(h) grows with h.", symbol="k", span=(-2.0, 2.0)
    ).field()

    def __call__(self, h: Real) -> Real:
        return self.scale * np.exp(self.rate * h)

    def slope_at(self, h: Real) -> Real:
        return self.rate * self(h)

    def curvature_at(self, h: Real) -> Real:
        return self.rate**2 * self(h)

    @property
    def invertible(self) -> bool:
        return self.rate != 0

    def _inverse(self, value: Real) -> Real:
        return np.log(value / self.scale) / self.rate


@dataclass(frozen=True)
class TypedResponse(Response):
    """A closure's own a(h), as a tree in `h`. It is inverted from a `usual` h outward."""

    tree: Node
    usual: float

    def __repr__(self) -> str:
        return text_of(self.tree)

    def __call__(self, h: Real) -> Real:
        return evaluate(self.tree, {"h": h})

    def slope_at(self, h: Real) -> Real:
        return self._jet(h).d + 0.0 * h

    def curvature_at(self, h: Real) -> Real:
        return self._jet(h).dd + 0.0 * h

    @np.errstate(all="ignore")
    def _jet(self, h: Real) -> Jet:
        return as_jet(self(Jet(h, 1.0))).plain()

    @property
    def invertible(self) -> bool:
        return bool(abs(self.slope_at(np.float64(self.usual))) > 0)

    @np.errstate(all="ignore")
    def _inverse(self, value: Real) -> Real:
        """By bisection, where a is monotone. It is infinite for a value that a does not reach."""
        rising = np.sign(self.slope_at(np.float64(self.usual)))
        side = np.where(rising * (value - self(np.float64(self.usual))) >= 0, 1.0, -1.0)

        def short(h: Real) -> Real:
            return side * rising * (value - self(h)) > 0

        near = np.full(side.shape, self.usual)
        step = side * (abs(self.usual) or 1.0)
        for _ in range(_MOST_DOUBLINGS):
            if not (going := short(near + step)).any():
                break
            near, step = np.where(going, near + step, near), np.where(going, 2 * step, step)
        far = near + step
        for _ in range(_MOST_HALVINGS):
            middle = (near + far) / 2
            if ((middle == near) | (middle == far)).all():
                break
            near, far = np.where(short(middle), (middle, far), (near, middle))
        h = np.where(np.isfinite(self(far)), far, near)
        reached = np.abs(self(h) - value) <= 1e-9 * (np.abs(value) + abs(self(self.usual)))
        return np.where(reached, h, side * np.inf)


RESPONSES: dict[str, type[Response]] = {kind.name: kind for kind in (Affine, Power, Exponential)}
