"""How well a record determines a fit."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ...arrays import Array
from ...wording import figure
from .search import FollowingProblem

BLOCKS = 8
STUDENT = 2.364624251592785  # 95% of Student's t, with BLOCKS − 1 degrees of freedom
_PULLED = math.log(1.25)  # how far a value has moved, if it is called pulled
_WIDEST = 3.0  # the ratio of an interval's ends, beyond which it says little


@dataclass(frozen=True)
class Interval:
    """A value and its 95% interval. One that is `on_bound` was stopped there by the search.

    One that is `pulled` owes much to its typical value. The interval is the record's alone.
    """

    value: float
    low: float
    high: float
    label: str
    unit: str = ""
    on_bound: bool = False
    pulled: bool = False

    @property
    def determined(self) -> bool:
        """Whether the record fixes it: not stopped or pulled, with ends within a factor of 3."""
        small, large = sorted((abs(self.low), abs(self.high)))
        free = not (self.on_bound or self.pulled)
        return free and self.low * self.high > 0 and large <= _WIDEST * small

    def __str__(self) -> str:
        value = f"{figure(self.value)} {self.unit}".strip()
        bound = ", on its bound" if self.on_bound else ", pulled" if self.pulled else ""
        return f"{value} ({figure(self.low)} to {figure(self.high)}{bound})"


def spread(problem: FollowingProblem, point: Array) -> Array:
    """Rows whose products add up to the covariance of the fitted point.

    A driver's errors last for seconds, so the samples are far from independent. This is the
    jackknife: how far the linearised fit moves when each of `BLOCKS` spans of time is left out.
    A direction that the record does not see at all is given the width of the model's box.
    """
    samples = len(problem.record.rows)
    edges = samples * np.arange(BLOCKS + 1) // BLOCKS
    blocks = problem.products(np.tile(point, (BLOCKS, 1)), np.column_stack([edges[:-1], edges[1:]]))
    total, widths = blocks.sum(axis=0), np.ptp(problem.model.box, axis=0)
    noise = max(total[0, 0], 1e-12 * np.trace(total), 1e-30) / (2 * samples)
    prior = np.diag(noise / widths**2)
    pulls = blocks[:, 1:, :1] - total[1:, :1] / BLOCKS  # on a bound, the total is not zero
    moves = np.linalg.solve(total[1:, 1:] - blocks[:, 1:, 1:] + prior, pulls)[..., 0]
    unseen = np.linalg.solve(total[1:, 1:] + prior, prior * widths).T
    return np.vstack([(moves - moves.mean(axis=0)) * math.sqrt(1 - 1 / BLOCKS), unseen])


def parameter_intervals(
    problem: FollowingProblem, point: Array, plain: Array, rows: Array
) -> dict[str, Interval]:
    """At the fitted `point`. Without any pull it would be the `plain` one."""
    model, reach = problem.model, STUDENT * np.linalg.norm(rows, axis=0)
    values, lows, highs = (model.named(np.clip(point + k * reach, *model.box)) for k in (0, -1, 1))
    pulled = dict(zip(model.unknowns, (np.abs(point - plain) > _PULLED).tolist(), strict=True))
    return {
        name: Interval(
            values[name], lows[name], highs[name], unknown.label, unknown.unit,
            values[name] in unknown.bounds, pulled[name],
        )
        for name, unknown in model.unknowns.items()
    }  # fmt: skip
