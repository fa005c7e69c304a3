"""Trajectories as one list of samples, whatever the shape of their table."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from ...arrays import Array
from .samples import LONGEST_GAP, Indices

NOBODY, UNKNOWN = -1, -2  # in place of a leader
JUMP = 20.0  # metres backward in one step: more than noise, and less than any ring


@dataclass(frozen=True, eq=False)
class Tracks:
    """Samples in the order of `car` and then `t`. `car` and `leader` index the `names`.

    A `position` less its `origin` is counted from the start of its `link`. With a `y`, it is the x
    of a map. `distance` is to the leader.
    """

    names: list[str]
    t: Array
    car: Indices
    leader: Indices
    lane: Indices
    link: Indices
    origin: Array
    position: Array
    y: Array
    speed: Array
    distance: Array
    length: Array

    def take(self, rows: Indices | NDArray[np.bool_]) -> Self:
        arrays = {k: v[rows] for k, v in vars(self).items() if isinstance(v, np.ndarray)}
        return type(self)(self.names, **arrays)

    def in_order(self) -> Self:
        return self.take(np.lexsort((self.t, self.car)))

    def of_each_car(self) -> list[slice]:
        ends = np.searchsorted(self.car, np.arange(len(self.names) + 1)).tolist()
        return list(map(slice, ends[:-1], ends[1:]))

    def steps(self) -> tuple[Indices, Indices]:
        """The pairs of samples in which a car's position is next known."""
        rows = np.flatnonzero(np.isfinite(self.position))
        same = self.car[rows[1:]] == self.car[rows[:-1]]
        return rows[:-1][same], rows[1:][same]

    def samples_of(self, cars: Indices, t: Array, within: float = 0.0) -> Indices:
        """The sample of each car at each time, or up to `within` earlier; −1 if there is none."""
        rows = np.searchsorted(self.car + 1j * self.t, cars + 1j * t, "right") - 1
        return np.where((self.car[rows] == cars) & (t - self.t[rows] <= within), rows, -1)

    def covered(self, steps: Indices) -> Array:
        """How far a car goes in some of its `steps`, by its pace in those before and after."""
        before, after = self.steps()
        took, moved = (each[after] - each[before] for each in (self.t, self.position))
        # One car's times lie far from the next one's.
        when = self.t[before] - self.t.min() + took / 2 + 1000 * np.ptp(self.t) * self.car[before]
        others = np.delete(np.arange(len(took)), steps)
        if not others.size:
            return np.zeros(len(steps))
        return np.interp(when[steps], when[others], (moved / took)[others]) * took[steps]

    @property
    def usual_step(self) -> float:
        steps = np.diff(self.t)[np.diff(self.car) == 0]
        return float(np.median(steps)) if steps.size else 0.0

    @property
    def longest_step(self) -> float:
        """Any longer is a gap in a car's record."""
        return max(LONGEST_GAP, 1.5 * self.usual_step)

    @property
    def on_a_map(self) -> bool:
        return bool(np.isfinite(self.y).any())
