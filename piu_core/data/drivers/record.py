"""What was measured of one follower and the car ahead."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...arrays import Array
from ..trajectories.platoon import Platoon
from ..trajectories.samples import Indices, stretches
from .following import STEP, LeaderPath, follow
from .models import FollowingModel

_ROUGH_STEP = 0.5  # seconds
_FEWEST = 5  # samples in a stretch


@dataclass(frozen=True, eq=False)
class PairRecord:
    """The stretches in which both cars are known. The follower starts each as measured."""

    platoon: Platoon
    car: int
    stretches: tuple[Indices, ...]
    step: float = STEP

    @classmethod
    def of(cls, platoon: Platoon, car: int) -> PairRecord:
        known = np.isfinite(platoon.v[:, car - 1] + platoon.v[:, car] + platoon.spacing[:, car - 1])
        return cls(platoon, car, tuple(stretches(platoon.t, known, _FEWEST)))

    @cached_property
    def rows(self) -> Indices:
        return np.concatenate([np.empty(0, np.intp), *self.stretches])

    @cached_property
    def measured(self) -> Array:
        """Spacings and speeds, as two rows."""
        rows, car = self.rows, self.car
        return np.array([self.platoon.spacing[rows, car - 1], self.platoon.v[rows, car]])

    @property
    def seconds(self) -> float:
        return float(sum(np.ptp(self.platoon.t[rows]) for rows in self.stretches))

    @cached_property
    def _leaders(self) -> list[LeaderPath]:
        return [leader_of(self.platoon, self.car - 1, rows, self.step) for rows in self.stretches]

    @cached_property
    def rough(self) -> PairRecord:
        """With fewer samples and longer steps, for a first search."""
        rate = (len(self.rows) - len(self.stretches)) / self.seconds
        every = max(1, int(1.01 * _ROUGH_STEP * rate))
        kept = tuple(rows[:: min(every, len(rows) // _FEWEST)] for rows in self.stretches)
        return PairRecord(self.platoon, self.car, kept, _ROUGH_STEP)

    def modelled(self, model: FollowingModel, values: Array, length: float = 0.0) -> Array:
        """Spacings and speeds, as (2, samples, drivers). The gap is `length` less."""
        spacing, speed = self.platoon.spacing[:, self.car - 1], self.platoon.v[:, self.car]
        parts = [
            follow(model, values, leader, spacing[rows[0]] - length, speed[rows[0]])
            for rows, leader in zip(self.stretches, self._leaders, strict=True)
        ]
        modelled = parts[0] if len(parts) == 1 else np.concatenate(parts, axis=1)
        modelled[0] += length
        return modelled


def leader_of(platoon: Platoon, car: int, rows: Indices, step: float = STEP) -> LeaderPath:
    x = None if platoon.x is None else platoon.x[rows, car]
    placed = x is not None and np.isfinite(x).all()
    return LeaderPath.through(platoon.t[rows], x if placed else None, platoon.v[rows, car], step)
