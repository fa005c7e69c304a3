"""How far the simpler levels are from relaxing PIU, against ε."""

from __future__ import annotations

import dataclasses
import math
from dataclasses import dataclass

import numpy as np

from ...arrays import Array
from ...models.initial import Disturbance
from ...models.relatives import EquilibriumSystem
from ...progress import Cancel, Progress, checkpoint
from ...solvers.reduced.errors import reduction_errors
from ...solvers.volumes.run import Run
from .solutions import Start, exact_solution, numerical_solution, remembered

SMOOTH_EPS = (0.064, 0.016, 0.004, 0.002)
JUMP_EPS = (10.0, 3.0, 1.0, 0.3, 0.1, 0.03, 0.01)
JUMP_CELLS = 1000
_ROUNDING = 1e-11


@dataclass(frozen=True)
class Study:
    """By model: the L1 error in ρ at each of `eps`, and its order, or NaN if it is only noise.

    The order is between the two smallest ε, but for frozen PIU between the two largest.
    """

    eps: Array
    errors: dict[str, Array]
    orders: dict[str, float]
    resolved: bool = True


def values_of_eps(start: Start) -> tuple[float, ...]:
    usual = SMOOTH_EPS if isinstance(start.data, Disturbance) else JUMP_EPS
    return tuple(start.crossing * eps for eps in usual)


def study(start: Start, t: float, progress: Progress, cancel: Cancel) -> Study:
    work = _on_ring if isinstance(start.data, Disturbance) else _on_jump
    return remembered(("study", start, t), lambda: work(start, t, progress, cancel))


def _on_ring(start: Start, t: float, progress: Progress, cancel: Cancel) -> Study:
    found = reduction_errors(
        start.frozen, start.for_model("piu", start.frozen), road=start.road, t_end=t,
        eps=values_of_eps(start), progress=progress, cancel=cancel,
    )  # fmt: skip
    return Study(found.eps, found.errors, found.orders, found.resolved)


def _on_jump(start: Start, t: float, progress: Progress, cancel: Cancel) -> Study:
    frozen = start.frozen
    assert frozen.closure is not None
    limits = {"piu": frozen, "equilibrium": EquilibriumSystem(frozen.closure, frozen.gamma)}
    exact = {name: exact_solution(name, model, start) for name, model in limits.items()}
    rows = []
    for done, eps in enumerate(values_of_eps(start)):
        checkpoint(done / len(JUMP_EPS), progress, cancel)
        relaxing = dataclasses.replace(frozen, eps=eps)
        run = numerical_solution("piu-relaxing", relaxing, start, t, JUMP_CELLS, None, cancel)
        assert isinstance(run, Run)
        rows.append([run.l1_error(limit) for limit in exact.values()])
    errors = dict(zip(exact, np.array(rows).T, strict=True))
    orders = {
        name: _order(np.array(JUMP_EPS)[ends], errors[name][ends])
        for name, ends in (("piu", slice(2)), ("equilibrium", slice(-2, None)))
    }
    return Study(np.array(values_of_eps(start)), errors, orders)


def _order(eps: Array, errors: Array) -> float:
    if errors.min() < _ROUNDING:
        return math.nan
    return math.log(errors[0] / errors[1]) / math.log(eps[0] / eps[1])
