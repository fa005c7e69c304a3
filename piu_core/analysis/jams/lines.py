"""The straight lines of the fundamental diagram along which jams run: one for each sonic ρ_S.

A place on a line is z = ln(ρ_S/ρ). There the cars drive at v = V_S + B_S·(e^z − 1), and

    dx/dz = ε·B_S·e^z·rise/drive        rise = B_S·e^z − B        drive = V − v

Both vanish at z = 0. What the cars carry through a shock (h, or ω under classical relaxation) has
its extreme there, and `level` measures the distance from it. A shock joins two equal levels.
"""

from __future__ import annotations

from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...arrays import Array, Real
from ...models.response import Affine, Response
from .model import JamModel

Rows = NDArray[np.intp]

MOST_SQUEEZE = 1e6  # no jam is followed to more than this times its sonic density
_PROBES = np.append(
    np.geomspace(1e-10, 0.02, 12, endpoint=False), np.geomspace(0.02, np.log(MOST_SQUEEZE), 40)
)
_ZERO, _WALL = 1e-14, 1e-4  # how closely each kind of end is found, as a share of its z
_SPARE = 1.2  # the dense side is followed to this times the level at which the light side ends


class Along(NamedTuple):
    """At some z. `slope` and `noise` are those of `drive`, and `gain` is the level's slope."""

    drive: Array
    slope: Array
    noise: Array
    rise: Array
    level: Array
    gain: Array
    Q: Array


class Ends(NamedTuple):
    """How far the lines can be followed. Row 0 is the dense side, and row 1 the light one.

    At a `plateau` the line meets V again, which takes an endless road. Any other end is a wall,
    beyond which the model has no value or no jam needs to go. z is NaN for a line without jams.
    """

    z: Array
    level: Array
    plateau: NDArray[np.bool_]


class Lines:
    """The lines through the densities `sonic`."""

    def __init__(self, traffic: JamModel, sonic: Array) -> None:
        self.traffic, self.sonic = traffic, sonic
        self.Q, self._q, self._bend, self._noise = traffic.deficit(sonic)
        self.B = traffic.lag(sonic, self.Q)
        self.speed = traffic.closure.omega0 - self.Q - self.B
        self.mass_flux = sonic * self.B

    def at(self, z: Array, rows: Rows) -> Along:
        """`z` lies on the lines `rows`, which broadcast against it."""
        rho, grown, B = self.sonic[rows] * np.exp(-z), np.expm1(z), self.B[rows]
        Q, q, bend, noise = self.traffic.deficit(rho)
        noise = noise + self._noise[rows]
        # Near ρ_S the difference loses its digits, and the corrected trapezoid rule has them.
        plain = self.Q[rows] - Q
        close = z * ((self._q[rows] + q) / 2 + z * (bend - self._bend[rows]) / 12)
        drive = np.where(abs(close - plain) < noise / 16, close, plain) - B * grown
        (level, gain), traffic = self.level(z, rows), self.traffic
        if traffic.gamma:
            rise = (1 + traffic.gamma) * B * grown
        else:  # not beyond a pole of p
            size = self.Q[rows] - B * grown if traffic.model.factors else B
            rise = np.where(level > -1e-6, size * gain, np.nan)
        if traffic.model.factors:
            drive = np.where(-noise > Q, np.nan, drive)
        return Along(drive, q - B * (1 + grown), noise, rise, level, gain, Q)

    def level(self, z: Array, rows: Rows) -> tuple[Array, Array]:
        """−ln(a/a_S) for PIU, and otherwise (ω − ω_S)/B_S. Then its slope."""
        model, gamma, grown = self.traffic.model, self.traffic.gamma, np.expm1(z)
        if gamma:
            lost = gamma * grown
            return -np.log1p(-lost) - gamma * z, (1 + gamma) * lost / (1 - lost)
        sonic, B = self.sonic[rows], self.B[rows]
        rho = sonic * np.exp(-z)
        if model.factors:
            at_sonic = B / self.Q[rows]
            lost, (packed, g) = at_sonic * grown, self._log_of_P(z, rows)
            return packed - np.log1p(-lost), (at_sonic + lost) / (1 - lost) - g
        gained = model.pressure(rho, self.traffic.h) - model.pressure(sonic, self.traffic.h)
        return grown + gained / B, grown + (B - model.lag(rho, self.traffic.h)) / B

    def _log_of_P(self, z: Array, rows: Rows) -> tuple[Array, Array]:
        """ln(P/P_S), and g = ρP′/P."""
        if self.traffic.gamma:
            return -self.traffic.gamma * z, self.traffic.gamma + 0 * z
        log, g = self.traffic.P(self.sonic[rows] * np.exp(-z))
        return log - self._log_at_sonic[rows], g

    @cached_property
    def _log_at_sonic(self) -> Array:
        return self.traffic.P(self.sonic)[0]

    def pace(self, z: Array, rows: Rows, along: Along) -> Array:
        """rise/drive. With a nonlinear a(h), the drive is a′(h)·P·(h − H)."""
        factors, pace = self.traffic.model.factors, along.rise / along.drive
        if factors is None or isinstance(factors.a, Affine):
            return pace
        P = factors.P(self.sonic[rows] * np.exp(-z))
        p = np.where(z < 0, self.Q[rows] - self.B[rows] * np.expm1(z), along.Q + along.drive)
        return pace / _bias(factors.a, p / P, along.Q / P)

    def ends(self, reach: Real = np.inf) -> Ends:
        """`reach` is a |z| on each side that is known to lie beyond the end."""
        rows = np.arange(self.sonic.size)
        reach = np.broadcast_to(reach, (2, rows.size))[..., None]
        z = np.minimum(_PROBES, reach) * np.array([-1.0, 1.0])[:, None, None]
        probed = self.at(z, rows[:, None])
        light = self._end(z[1], Along(*(each[1] for each in probed)), np.full(rows.size, np.inf))
        dense = self._end(z[0], Along(*(each[0] for each in probed)), _SPARE * light[1])
        z, level, plateau = (np.stack(pair) for pair in zip(dense, light, strict=True))
        return Ends(z, level, plateau.astype(bool))

    def _end(self, z: Array, probed: Along, enough: Array) -> tuple[Array, Array, Array]:
        """One side of `Ends`, by Newton's method within the bracket that the probes give."""
        rows = np.arange(self.sonic.size)
        inside = _inside(z, probed)
        stop = ~inside | _suffices(z, probed, enough[:, None])
        stop[:, -1] = True
        first = stop.argmax(axis=1)
        near, far = z[rows, first - 1], z[rows, first]
        here = Along(*(each[rows, first] for each in probed))
        plateau, done = here.drive * far <= 0, inside[rows, first] | (first == 0)
        before, after = probed.drive[rows, first - 1] / near, here.drive / far
        end, trial = far, near + (far - near) * before / (before - after)
        for _ in range(80):
            if done.all():
                break
            usable = plateau & ((trial - near) * (trial - far) <= 0)
            end = np.where(done, end, np.where(usable, trial, (near + far) / 2))
            here = self.at(end, rows)
            within = _inside(end, here)
            near, far = np.where(within, end, near), np.where(within, far, end)
            plateau = np.where(within | done, plateau, here.drive * end <= 0)
            trial = end - here.drive / (here.slope - here.drive / end)
            slack = np.where(abs(here.drive) < here.noise / 8, 1e-7, _ZERO) * abs(end) + 1e-15
            met = np.fmin(abs(trial - end), abs(far - near)) < slack
            walled = within & ((abs(far - near) < _WALL * abs(end)) | _suffices(end, here, enough))
            done = done | np.where(plateau, met, walled)
        level = here.level
        if (
            self.traffic.model.factors
        ):  # where a(h) has all but vanished, only Q still has its digits
            low = plateau & (self.Q / 2 > here.Q)
            level = np.where(
                low, self._log_of_P(end, rows)[0] - np.log(abs(here.Q) / self.Q), level
            )
        return np.where((first > 0) & done, end, np.nan), level, plateau


def _inside(z: Array, along: Along) -> NDArray[np.bool_]:
    return (along.drive * z > 0) & (along.rise * z > 0) & np.isfinite(along.drive + along.level)


def _suffices(z: Array, along: Along, enough: Array) -> NDArray[np.bool_]:
    return (along.level > enough) & (abs(z) > 1e-6)  # any nearer, a level may be rounding error


def _bias(a: Response, value: Array, aim: Array) -> Array:
    """a′(h)·(h − H)/(a(h) − a(H)) for a(h) = `value`. Where they are close, by Simpson."""
    h, middle, H = (a._inverse(each) for each in (value, (value + aim) / 2, aim))
    close = (1 / a.slope_at(h) + 4 / a.slope_at(middle) + 1 / a.slope_at(H)) / 6
    apart = abs(value - aim) > 1e-3 * value
    return a.slope_at(h) * np.where(apart, (h - H) / (value - aim), close)
