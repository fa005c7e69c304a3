"""A whole platoon driven from its first car alone: the hardest test of its drivers."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...arrays import Array
from ..trajectories.platoon import Platoon
from ..trajectories.samples import Indices, stretches
from .following import STEP, LeaderPath, follow
from .models import FollowingModel
from .record import leader_of

REVERSING = -0.03  # m/s; anything above rounds to a standstill
_SMOOTHING = 1.0  # seconds


@dataclass(frozen=True, eq=False)
class Replay:
    """Speeds and spacings at the times `t`, shaped as a platoon's. NaN follows a crash."""

    t: Array
    v: Array
    spacing: Array

    @property
    def least_speeds(self) -> Array:
        return np.fmin.reduce(self.v, axis=0)

    @cached_property
    def dips(self) -> Array:
        """The most by which each car's speed falls from an earlier high, in means over 1 s."""
        from scipy.ndimage import uniform_filter1d

        known = np.isfinite(self.v)
        size = 1 + 2 * int(_SMOOTHING / 2 / np.median(np.diff(self.t)) + 1e-6)
        total, share = (
            uniform_filter1d(each, size, axis=0, mode="nearest")
            for each in (np.where(known, self.v, 0.0), known.astype(float))
        )
        v = total / np.where(known, share, np.nan)
        falls: Array = np.fmax.accumulate(v, axis=0) - v
        return np.fmax.reduce(falls.round(9), axis=0)

    @property
    def reverses(self) -> bool:
        """Whether any follower drives backward."""
        return bool((self.v[:, 1:] < REVERSING).any())

    @property
    def amplifies(self) -> bool:
        """Whether the last car's dip is deeper than the first's."""
        return bool(self.dips[-1] > self.dips[0])

    @property
    def whole(self) -> bool:
        """Whether every car is there at the end."""
        return bool(np.isfinite(self.v[-1]).all())

    def speed_rmse(self, measured: Replay) -> float:
        """Over all followers, wherever both have a speed."""
        return float(np.sqrt(np.nanmean(np.square(self.v - measured.v)[:, 1:])))


def common_rows(platoon: Platoon) -> Indices:
    """The longest stretch of the first car that starts and ends with every car known."""
    everyone = np.isfinite(platoon.v.sum(axis=1) + platoon.spacing.sum(axis=1))
    best = np.empty(0, np.intp)
    for rows in stretches(platoon.t, np.isfinite(platoon.v[:, 0])):
        complete = np.flatnonzero(everyone[rows])
        if len(complete) > 2 and np.ptp(complete) >= len(best):
            best = rows[complete[0] : complete[-1] + 1]
    return best


def replayed(
    platoon: Platoon, rows: Indices, model: FollowingModel, drivers: Sequence[Array],
    lengths: Array, step: float = STEP,
) -> Replay:  # fmt: skip
    """Each driver starts as measured, and follows the modelled car ahead."""
    t, leader = platoon.t[rows], leader_of(platoon, 0, rows, step)
    v, spacing = np.full((2, len(rows), platoon.cars), np.nan)
    v[:, 0] = platoon.v[rows, 0]
    for car, (values, length) in enumerate(zip(drivers, lengths, strict=False), 1):
        start = platoon.spacing[rows[0], car - 1] - length, platoon.v[rows[0], car]
        distance, speed = follow(model, values[None], leader, *start)[..., 0]
        end = int(np.cumprod((distance > 0) & (np.abs(speed) < 1e6)).sum())
        v[:end, car], spacing[:end, car] = speed[:end], distance[:end] + length
        if end < 2:
            break
        leader = LeaderPath.through(
            t[:end], (leader.at_samples - distance)[:end], speed[:end], step
        )
    return Replay(t, v, spacing[:, 1:])
