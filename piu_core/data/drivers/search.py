"""Least squares over whole trajectories, from many starts at once."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from ...arrays import Array
from ...solvers.fastmath import loop
from ..marquardt import descend
from .models import FollowingModel
from .record import Record

_TRIALS, _STARTS = 96, 4
_NUDGE = 1e-6


@dataclass(frozen=True, eq=False)
class Problem:
    """A model to be fitted to a record. `weights` multiply the errors in spacing and in speed."""

    model: FollowingModel
    record: Record
    weights: Array
    length: float = 0.0

    def errors(self, points: Array) -> Array:
        """Modelled less measured, as (2, samples, points)."""
        errors = self.record.modelled(self.model, self.model.values(points), self.length)
        errors -= self.record.measured[:, :, None]
        return errors

    def products(self, points: Array, spans: NDArray[np.intp]) -> Array:
        """A matrix for each point: the cost in the corner, the gradient beside it, and then JᵀJ.

        Each point has a row of `spans`: its first sample, and the one after its last.
        """
        size = points.shape[1] + 1
        nudged = (points[:, None] + _NUDGE * np.eye(size, size - 1, -1)).reshape(-1, size - 1)
        modelled = self.record.modelled(self.model, self.model.values(nudged), self.length)
        out = np.zeros((len(points), size, size))
        _add_products(modelled, self.record.measured, self.weights, spans, np.empty(size), out)
        return out

    def before(self, ends: NDArray[np.intp]) -> NDArray[np.intp]:
        """How many samples lie before each of these rows of the platoon."""
        return np.searchsorted(self.record.rows, ends)


def best_points(problem: Problem, ends: NDArray[np.intp], check: Callable[[], None]) -> Array:
    """For each end, the best point for the rows before it, or NaN if no driver gets that far.

    The searches share the kernel's calls, but nothing that they find.
    """
    model, rough = problem.model, replace(problem, record=problem.record.rough)
    low, high = model.span
    trials = low + (high - low) * np.random.default_rng(0).random((_TRIALS, len(low)))
    with np.errstate(all="ignore"):
        for stage in (rough, problem):  # a stiff model may fail in long steps only
            squares = np.square(stage.errors(trials) * problem.weights[:, None, None]).sum(axis=0)
            costs = np.cumsum(squares, axis=0)[stage.before(ends) - 1]
            if np.isfinite(costs).any(axis=1).all():
                break
        starts = trials[np.argsort(costs, axis=1)[:, :_STARTS].ravel()]
        points, costs = _descend(stage, starts, np.repeat(ends, _STARTS), 1e-3, 30, check)
        best = np.argsort(costs.reshape(-1, _STARTS), axis=1)[:, 0] + _STARTS * np.arange(len(ends))
        points, costs = _descend(problem, points[best], ends, 1e-5, 60, check)
    return np.where(np.isfinite(costs)[:, None], points, np.nan)


def _descend(
    problem: Problem, points: Array, ends: NDArray[np.intp], tolerance: float, most: int,
    check: Callable[[], None],
) -> tuple[Array, Array]:  # fmt: skip
    """Searches with the same end compete."""
    spans = np.outer(problem.before(ends), [0, 1])
    return descend(
        lambda tried, which: problem.products(tried, spans[which]), points, problem.model.box,
        tolerance=tolerance, most_steps=most, progress=lambda _: check(), contests=ends,
    )  # fmt: skip


@loop
def _add_products(
    modelled: Array,
    measured: Array,
    weights: Array,
    spans: NDArray[np.intp],
    row: Array,
    out: Array,
) -> None:
    size = row.size
    for point in range(len(out)):
        for quantity in range(2):
            weight = weights[quantity]
            for sample in range(spans[point, 0], spans[point, 1]):
                own = modelled[quantity, sample, point * size :]
                row[0] = weight * (own[0] - measured[quantity, sample])
                for i in range(1, size):
                    row[i] = weight / _NUDGE * (own[i] - own[0])
                for i in range(size):
                    for j in range(i + 1):
                        out[point, i, j] += row[i] * row[j]
        for i in range(size):
            for j in range(i):
                out[point, j, i] = out[point, i, j]
