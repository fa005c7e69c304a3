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
from .pull import stiffness
from .record import PairRecord

_TRIALS, _STARTS = 96, 4
_NUDGE = 1e-6


@dataclass(frozen=True, eq=False)
class FollowingProblem:
    """A model to be fitted to a record. `weights` multiply the errors in spacing and in speed."""

    model: FollowingModel
    record: PairRecord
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


def best_points(
    problem: FollowingProblem, ends: NDArray[np.intp], check: Callable[[], None]
) -> Array:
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


def pulled_points(
    problem: FollowingProblem, points: Array, ends: NDArray[np.intp], check: Callable[[], None]
) -> Array:
    """The `best_points` once typical values pull at them."""
    fitted, typical = problem.weights > 0, problem.model.typical

    def descended(stage: FollowingProblem, starts: Array, tolerance: float) -> Array:
        """For each end the best of its `starts`, which are (ends, starts, coordinates)."""
        count = starts.shape[1]
        errors = (stage.errors(points) * stage.weights[:, None, None])[fitted]
        pulls = [stiffness(errors[:, :end, i]) for i, end in enumerate(stage.before(ends))]
        found, costs = _descend(
            stage, np.concatenate(list(starts)), np.repeat(ends, count), tolerance, 60, check,
            np.repeat(pulls, count),
        )  # fmt: skip
        costs = np.nan_to_num(costs, nan=np.inf, posinf=np.inf).reshape(-1, count)
        best = found[costs.argmin(axis=1) + count * np.arange(len(ends))]
        return np.where(np.isfinite(costs.min(axis=1, keepdims=True)), best, points)

    with np.errstate(all="ignore"):
        both = np.stack([points, np.broadcast_to(typical, points.shape)], axis=1)
        near = descended(replace(problem, record=problem.record.rough), both, 1e-3)
        return descended(problem, near[:, None], 1e-6)


def _descend(
    problem: FollowingProblem, points: Array, ends: NDArray[np.intp], tolerance: float, most: int,
    check: Callable[[], None], pulls: Array | None = None,
) -> tuple[Array, Array]:  # fmt: skip
    """Searches with the same end compete. `pulls` weigh each one's distance from typical values."""
    spans, typical = np.outer(problem.before(ends), [0, 1]), problem.model.typical

    def products(tried: Array, which: NDArray[np.intp]) -> Array:
        out = problem.products(tried, spans[which])
        if pulls is not None:
            slopes = np.tile(np.eye(len(typical)), (len(tried), 1, 1))
            rows = np.concatenate([(tried - typical)[:, None], slopes], axis=1)
            out += pulls[which, None, None] * (rows @ rows.transpose(0, 2, 1))
        return out

    return descend(
        products, points, problem.model.box,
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
