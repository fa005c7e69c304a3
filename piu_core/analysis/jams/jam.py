"""The steady jam that small waves grow into."""

from __future__ import annotations

import math
from dataclasses import dataclass, field

import numpy as np

from ...arrays import Array, Real
from ...errors import Refusal
from ...models.family import Model
from ...models.state import State, finite
from ...parameters import Number
from .lines import MOST_SQUEEZE
from .model import JamModel, unstable_ranges
from .search import Found, search

_DENSITY = Number(0.7, "mean density", "", symbol="ρ", at_least=1e-12, at_most=1e12)
_WALL = "where the model breaks down, or the cars would meet a second sonic point"
_LENGTH = Number(1.0, "length", "From one shock to the next.", at_least=1e-30, at_most=1e30)


@dataclass(frozen=True, eq=False)
class TravellingJam:
    """A shock at x = speed·t, then a smooth stretch in which the cars speed up, every `length`.

    The shock takes them from `rho_min` to `rho_max`. They pass through the jam at the constant rate
    `mass_flux`, so in the flow diagram it is the straight line mass_flux + speed·ρ.

    It serves as initial data. On a ring of n times its length it gives n equal jams.
    """

    rho: float
    length: float
    speed: float
    mass_flux: float
    rho_min: float
    rho_max: float
    rho_sonic: float  # where 1-waves keep pace with the jam
    _found: Found = field(repr=False)
    _traffic: JamModel = field(repr=False)

    @property
    def v_min(self) -> float:
        return self.speed + self.mass_flux / self.rho_max

    @property
    def v_max(self) -> float:
        return self.speed + self.mass_flux / self.rho_min

    @property
    def mean_flow(self) -> float:
        """The cars that pass a fixed place in a unit of time."""
        return self.mass_flux + self.speed * self.rho

    @property
    def overfull(self) -> bool:
        """Whether the density passes the closure's ρ_max."""
        return self.rho_max > self._traffic.closure.rho_max

    @property
    def reverses(self) -> bool:
        """Whether the slowest cars drive backward."""
        return self.v_min < 0

    def __call__(self, x: Real) -> State:
        return self.sample(x, 0.0)

    def sample(self, x: Real, t: Real = 0.0) -> State:
        """The traffic at (x, t). A point on a shock belongs to its dense side."""
        x, t = finite("x", x), finite("t", t)
        try:
            behind = (x - self.speed * t) % self.length
        except ValueError:
            raise Refusal(f"x and t must broadcast, but are {x.shape} and {t.shape}.") from None
        family, cut, _ = self._found
        from_sonic = np.ravel(behind) / self.length * family.length(cut)
        from_sonic -= family.dense.total(cut.dense)
        z, light = np.empty_like(from_sonic), from_sonic > 0
        for side, own, last in (
            (family.dense, ~light, cut.dense),
            (family.light, light, cut.light),
        ):
            z[own] = side.z(np.minimum(side.u_at(abs(from_sonic[own])), last))
        return self._state(np.where(behind, z.reshape(np.shape(behind)), family.dense.z(cut.dense)))

    def profile(self, points: int = 200) -> tuple[Array, State]:
        """Places from 0 to `length` and their states, crowded where the density changes.

        A long jam's peak is so narrow that evenly spaced samples would miss it.
        """
        points = Number(200, "", "", integer=True, at_least=4, at_most=1e6).check("points", points)
        family, cut, _ = self._found
        dense = _while_changing(cut.dense, points // 2)[::-1]
        light = _while_changing(cut.light, points - dense.size + 1)[1:]
        x = np.array([-family.dense.total(u) for u in dense] + [*map(family.light.total, light)])
        z = np.append(family.dense.z(dense), family.light.z(light))
        x = np.maximum.accumulate(x)  # a peak may be narrower than the rounding of x
        return (x - x[0]) / (x[-1] - x[0]) * self.length, self._state(z)

    def _state(self, z: Array) -> State:
        model, (family, cut, _) = self._traffic.model, self._found
        rho, h = family.sonic * np.exp(-z), self._traffic.h
        if model.factors:
            least = math.exp(-(family.dense.depth(cut.dense) ** 2))  # of a/a_S, at the shock
            P, at_sonic = model.factors.P(rho), model.factors.P(np.float64(family.sonic))
            a = np.maximum((family.Q - family.B * np.expm1(z)) / P, least * family.Q / at_sonic)
            h = model.factors.a.inverse(a)
        return State(rho, self.speed + self.mass_flux / rho, h)


class NoSingleJam(Refusal):
    """There is no jam of that mean density and length, or there are several: see `jams`."""

    jams: tuple[TravellingJam, ...] = ()


def travelling_jam(model: Model, rho: float, length: float, *, h: float = 1.0) -> TravellingJam:
    """The steady jam with mean density `rho` and one shock in each `length` of road.

    `model` is PIU, ARZ or Multiclass with a closure and an `eps`; `h` is the class of all cars in
    the last two. Speeds and densities are right to 1e-8 for any length.

    It raises `NoSingleJam` if there is none, as in most stable traffic, or more than one. Then the
    message says why, and `jams` holds all that there are, the weakest first. Stable traffic close
    to an unstable range can have two: a disturbance must outgrow the weaker to become the stronger.
    """
    rho, length = _DENSITY.check("rho", rho), _LENGTH.check("length", length)
    traffic = JamModel.of(model, h, rho)
    found = search(traffic, rho, length / traffic.eps)
    jams = [_jam(traffic, each, rho, length) for each in found if each.whole]
    if len(jams) == 1:
        return jams[0]
    jams.sort(key=lambda jam: jam.rho_max / jam.rho_min)
    asked = f"mean density {rho:.6g} and length {length:.6g}"
    if jams:
        each = "; ".join(
            f"ρ from {jam.rho_min:.4g} to {jam.rho_max:.4g} at speed {jam.speed:.4g}"
            for jam in jams
        )
        error = NoSingleJam(f"There are {len(jams)} jams with {asked}: {each}.")
    else:
        error = NoSingleJam(f"There is no jam with {asked}. {_why_none(traffic, found)}")
    error.jams = tuple(jams)
    raise error


def _jam(traffic: JamModel, found: Found, rho: float, length: float) -> TravellingJam:
    family, cut, _ = found
    return TravellingJam(
        rho, length,
        speed=traffic.closure.omega0 - family.Q - family.B,
        mass_flux=family.sonic * family.B,
        # NumPy's exp, as in the profile, whose ends are then these to the last bit.
        rho_min=float(family.sonic * np.exp(-family.light.z(cut.light))),
        rho_max=float(family.sonic * np.exp(-family.dense.z(cut.dense))),
        rho_sonic=family.sonic, _found=found, _traffic=traffic,
    )  # fmt: skip


def _why_none(traffic: JamModel, too_short: list[Found]) -> str:
    if too_short:
        family, cut, _ = too_short[0]
        side = family.dense if cut.dense >= cut.light else family.light
        beyond = f"ρ = {family.sonic * math.exp(-side.end):.4g}"
        endless = abs(side.end) > 0.999 * math.log(MOST_SQUEEZE)
        return (
            f"It would pass {beyond}, "
            + ("beyond which none is followed" if endless else _WALL)
            + f". Jams of this density reach a length of about "
            f"{family.length(cut) * family.B * traffic.eps:.3g}."
        )
    ranges = " and ".join(
        f"{0 if lo < 1.01 * traffic.low else lo:.4g} < ρ"
        + (f" < {hi:.4g}" if hi < 0.99 * traffic.high else "")
        for lo, hi in unstable_ranges(traffic)
    )
    if not ranges:
        return f"A jam must pass a density with μ > 0, and there is none up to {traffic.high:.4g}."
    return f"A jam must pass a density with μ > 0, which holds for {ranges}."


def _while_changing(last: float, count: int) -> Array:
    """Even steps in u while the density still changes, and then one over the plateau."""
    return np.append(np.linspace(0, min(last, 10.0), count)[:-1], last)
