"""The part of the flow diagram that a model's jams sweep out."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ...arrays import Array, Real
from ...immutable import Immutable
from ...models.closures.base import _densities
from ...models.family import Model
from ...parameters import Number
from .lines import Ends, Lines
from .model import JamModel, spread, unstable_ranges

_LINES = Number(100, "lines", "For each unstable range.", integer=True, at_least=3, at_most=10_000)
_MOST_CORNERS = 8


@dataclass(frozen=True, eq=False)
class JamRegion(Immutable):
    """The longest jam through each sonic density of one unstable range. Shorter ones lie within it.

    Each is the straight line flow = mass_flux + speed·ρ, from `rho_min` to `rho_max`. It is
    `overfull` if it passes the closure's ρ_max, and it `reverses` if it reaches a negative flow.
    """

    rho_sonic: Array
    speed: Array
    mass_flux: Array
    rho_min: Array
    rho_max: Array
    overfull: NDArray[np.bool_]

    @property
    def reverses(self) -> NDArray[np.bool_]:
        return self.mass_flux + self.speed * self.rho_max < 0

    def flow_range(self, rho: Real) -> tuple[Real, Real]:
        """The least and the greatest flow of any jam at each density. NaN where none passes."""
        rho = _densities(rho)[..., None]
        passes = (self.rho_min <= rho) & (rho <= self.rho_max)
        flows = [np.where(passes, self.mass_flux + self.speed * rho, np.nan)]
        for end in (self.rho_min, self.rho_max):  # between two lines, the one that ends at ρ
            with np.errstate(all="ignore"):
                share = np.log(rho / end[:-1]) / np.log(end[1:] / end[:-1])
            share[~((share >= 0) & (share <= 1))] = np.nan
            m, s = (each[:-1] + share * np.diff(each) for each in (self.mass_flux, self.speed))
            flows.append(m + s * rho)
        flow = np.concatenate(flows, axis=-1)
        return np.fmin.reduce(flow, axis=-1), np.fmax.reduce(flow, axis=-1)


@np.errstate(all="ignore")
def jam_regions(
    model: Model, *, h: float = 1.0, lines: int = _LINES.default
) -> tuple[JamRegion, ...]:
    """Where the jams of all lengths and mean densities lie: a region for each range with μ > 0.

    This is the model's account of the scatter in measured flows. It depends on neither ε nor a(h).
    Jams that lie wholly beyond ρ_max are left out.
    """
    traffic, count = JamModel.of(model, h), _LINES.check("lines", lines)
    regions, rho_max = [], traffic.closure.rho_max
    for lo, hi in unstable_ranges(traffic):
        if hi > rho_max:  # spend the lines on those that reach below it
            sonic = spread(max(lo, rho_max), hi, 32)
            below = np.flatnonzero(sonic * np.exp(-Lines(traffic, sonic).ends().z[1]) < rho_max)
            if not below.size and lo >= rho_max:
                continue
            hi = sonic[min(below.max(initial=0) + 1, sonic.size - 1)]
        found, ends = _with_corners(traffic, spread(lo, hi, count))
        high, low = found.sonic * np.exp(-_longest(found, ends))
        if (kept := np.isfinite(low + high)).any():
            columns = found.sonic, found.speed, found.mass_flux, low, high, high > rho_max
            regions.append(JamRegion(*(column[kept] for column in columns)))
    return tuple(regions)


def _with_corners(traffic: JamModel, sonic: Array) -> tuple[Lines, Ends]:
    """With more lines where the other side takes over in ending the jams: the region's corners."""
    lines = Lines(traffic, sonic)
    ends = lines.ends()
    for _ in range(2):
        corners = np.flatnonzero(np.diff(ends.level.argmax(axis=0)))[:_MOST_CORNERS]
        if corners.size:
            more = np.linspace(lines.sonic[corners], lines.sonic[corners + 1], 17)[1:-1]
            lines = Lines(traffic, np.union1d(lines.sonic, more))
            ends = lines.ends()
    return lines, ends


def _longest(lines: Lines, ends: Ends) -> Array:
    """The z on both sides of the shock: one side's end, and its level on the other side."""
    rows, other = np.arange(lines.sonic.size), ends.level.argmax(axis=0)
    depth = np.sqrt(abs(ends.level.min(axis=0)))
    near, far = np.zeros(rows.size), ends.z[other, rows]
    tiny = abs(ends.z[1 - other, rows]) < 1e-5  # then the shock is symmetric, to 1e-10
    z = np.copysign(np.fmin(abs(ends.z[1 - other, rows]), 0.9 * abs(far)), far)
    for _ in range(60):  # Newton's method on the root of the level, within a bracket
        level, slope = lines.level(z, rows)
        here = np.sqrt(level)
        near, far = np.where(here < depth, z, near), np.where(here < depth, far, z)
        trial = z - 2 * here * (here - depth) / slope
        z, old = np.where((trial - near) * (trial - far) <= 0, trial, (near + far) / 2), z
        if not (abs(z - old) > 1e-10)[~tiny].any():
            break
    shock = ends.z.copy()
    shock[other, rows] = np.where(tiny, -ends.z[1 - other, rows], z)
    return shock
