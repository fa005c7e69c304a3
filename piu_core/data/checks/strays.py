"""The few rows that would decide a fit against all the others.

A row is stray only if it both stands apart and contradicts the rest. A lone measurement in a jam
that lies where the others point is the most valuable of all, and stays. So does one that the rows
before or after it lead up to, as the bottom of a jam does.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ...arrays import Array
from .trend import has_congested_branch, running_median

_FEWEST_ROWS = 20
_MOST_SHARE = 0.01  # of the rows, where they lie beyond a clear gap
_CLEAR_GAP = 1.5
_DENSER, _FASTER, _BUSIER, _FURTHER = 1.15, 1.6, 2.0, 3.0  # than all the others
_OFF_CURVE = 0.3  # of the top speed
_ROWS_FOR_A_CURVE = 50_000
_ALIKE_SPEED, _ALIKE_DENSITY = 0.2, 2.0  # as a share of a high speed, and as a factor
_IN_TIME = 0.5  # the least correlation of one row's speed with the next one's


@dataclass(frozen=True)
class Stray:
    """A row that was set aside. `density` and `speed` are in the units of the measurements."""

    row: int
    density: float
    speed: float
    reason: str

    def __str__(self) -> str:
        return f"row {self.row} (density {self.density:.4g}, speed {self.speed:.4g}) {self.reason}"


def find_strays(density: Array, speed: Array, rows: NDArray[np.integer]) -> tuple[Stray, ...]:
    """In the order of `rows`, which number the measurements."""
    if len(speed) < _FEWEST_ROWS:
        return ()
    found: dict[int, Stray] = {}
    rest = np.ones(len(speed), bool)
    tests = (
        (_too_fast, "is far faster than the rest"),
        (_too_busy, "has far more flow than the rest"),
        (_beyond_jam, "lies beyond the jam density of the rest"),
        (_off_curve, "lies far from the speeds at its density"),
    )
    for test, reason in tests:
        stray = test(density[rest], speed[rest]) if found else test(density, speed)
        for i in np.flatnonzero(rest)[stray].tolist() if stray.any() else ():
            found[i] = Stray(int(rows[i]), float(density[i]), float(speed[i]), reason)
            rest[i] = False
    if found:
        rest = _borne_out(density, speed, rest)
    return tuple(found[i] for i in sorted(found) if not rest[i])


def _borne_out(density: Array, speed: Array, sound: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """The `sound` rows, and those that rows alike join to one, if the rows are in order of time."""
    if not _in_order_of_time(density[sound], speed[sound]):
        return sound
    alike = np.abs(np.diff(speed)) <= _ALIKE_SPEED * np.quantile(speed[sound], 0.9)
    alike &= np.abs(np.diff(np.log(density))) <= math.log(_ALIKE_DENSITY)
    run = np.concatenate([[0], np.cumsum(~alike)])
    return np.bincount(run, sound)[run] > 0


def _in_order_of_time(density: Array, speed: Array) -> bool:
    """Whether each row resembles the one before, though they are not sorted by any quantity."""
    for values in (density, speed, density * speed):
        rises, falls = np.sum(values[1:] > values[:-1]), np.sum(values[1:] < values[:-1])
        if min(rises, falls) <= 0.05 * max(rises, falls):
            return False
    return bool(np.corrcoef(speed[1:], speed[:-1])[0, 1] > _IN_TIME)


def _apart(values: Array, factor: float) -> NDArray[np.bool_]:
    """The few values that are `factor` times any other, or up to 1% beyond a clear gap."""
    count = len(values)
    few = max(1, min(math.ceil(count**0.25), count // 40))
    start = count - 1 - max(few, int(_MOST_SHARE * count))
    top = np.sort(np.partition(values, start)[start:])
    gaps = np.flatnonzero((top[1:] > max(factor, _CLEAR_GAP) * top[:-1]) & (top[:-1] > 0))
    edge = min([factor * top[-1 - few], *top[gaps[:1]]])
    return values > (edge if edge > 0 else math.inf)


def _too_fast(density: Array, speed: Array) -> NDArray[np.bool_]:
    """Among queues, though, a lone fast row on an emptier road is right."""
    fast = _apart(speed, _FASTER)
    if fast.any():
        others, flow = density[~fast], (density * speed)[~fast]
        if others.min() > 0.5 * others[flow.argmax()]:
            return fast & (density >= others.min())
    return fast


def _too_busy(density: Array, speed: Array) -> NDArray[np.bool_]:
    """On a quiet road a busy hour is no fault, so the others must show the capacity."""
    busy = _apart(density * speed, _BUSIER)
    if busy.any() and not has_congested_branch(density[~busy], speed[~busy]):
        return _apart(density * speed, 5 * _BUSIER)
    return busy


def _beyond_jam(density: Array, speed: Array) -> NDArray[np.bool_]:
    dense = _apart(density, _DENSER)
    if not dense.any():
        return dense
    rest = density[~dense], speed[~dense]
    if not has_congested_branch(*rest) and has_congested_branch(density, speed):
        return np.zeros_like(dense)  # they are all that is known of congestion
    return dense & (density > _DENSER * _jam_density(*rest))


def _jam_density(density: Array, speed: Array) -> float:
    """The largest that fits the rows about as well as any, in Newell and Franklin's curve."""
    k = density / density.max()
    bins = np.minimum(k * 60, 59).astype(np.intp)
    _, bins, weight = np.unique(bins, return_inverse=True, return_counts=True)
    k, v = (np.bincount(bins, values) / weight for values in (k, speed))
    jam, slope = np.geomspace(1, 30, 120)[:, None, None], np.geomspace(0.02, 30, 150)[:, None]
    shape = -np.expm1(-slope * (1 / k - 1 / jam))
    explained = ((shape * v) @ weight) ** 2 / np.maximum(shape**2 @ weight, 1e-300)
    squares = np.maximum(speed @ speed - explained.max(axis=1), 0.0)
    plausible = squares <= squares.min() * (1 + 9 / len(speed))  # three standard errors
    return float(jam.ravel()[plausible].max() * density.max())


def _off_curve(density: Array, speed: Array) -> NDArray[np.bool_]:
    off = np.zeros(len(speed), bool)
    if len(speed) <= _ROWS_FOR_A_CURVE:  # among more, one ordinary speed decides nothing
        order = np.argsort(density, kind="stable")
        trend = running_median(speed[order])
        miss = np.abs(speed[order] - trend)
        off[order] = _apart(miss + 0.01 * trend.max(), _FURTHER) & (miss > _OFF_CURVE * trend.max())
    return off
