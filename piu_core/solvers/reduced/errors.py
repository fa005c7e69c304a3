"""How far each reduced level is from the full system, as ε shrinks."""

from __future__ import annotations

import dataclasses
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...analysis.stability.expansion import closure_of, with_first_order_h
from ...arrays import Array
from ...errors import Refusal
from ...immutable import Immutable
from ...models.initial import Initial
from ...models.piu import PIU
from ...models.pressure import EPS
from ...models.roads import Ring, Road
from ...parameters import quoted
from ...progress import Cancel, Progress, checkpoint
from .solve import solve
from .systems import ChapmanEnskog, Full, HamiltonJacobi, System

_LEVELS = {
    "equilibrium": System,
    "chapman-enskog": ChapmanEnskog,
    "hamilton-jacobi": HamiltonJacobi,
}
_TOLERANCE = 1e-9
_MOST_VALUES = 12


@dataclass(frozen=True, eq=False)
class ReductionErrors(Immutable):
    """For each level, by the name of its model card: the L1 error in ρ at each of `eps`.

    Unless `resolved`, a front was too steep for the cells, and the errors include its smearing.
    An error below `noise` is only that of the time steps.
    """

    eps: Array
    errors: dict[str, Array]
    resolved: bool
    noise: float

    @property
    def orders(self) -> dict[str, float]:
        """The observed order between the two smallest ε. NaN if an error there is only noise."""
        ratio = np.log(self.eps[-2] / self.eps[-1])
        return {
            name: float(np.log(error[-2] / error[-1]) / ratio) if error[-1] > self.noise else np.nan
            for name, error in self.errors.items()
        }


def reduction_errors(
    model: PIU,
    initial: Initial,
    *,
    road: Road = Ring(),  # noqa: B008 (immutable)
    t_end: float = 0.5,
    eps: Sequence[float] = (0.016, 0.008, 0.004, 0.002),
    cells: int = 128,
    progress: Progress = None,
    cancel: Cancel = None,
) -> ReductionErrors:
    """Compare the equilibrium, Chapman–Enskog and Hamilton–Jacobi systems with PIU at `t_end`.

    `eps` replaces the model's own. All start from `with_first_order_h`, and are solved by one
    high-order method. While the solution is smooth, expect the orders 1, 2 and 2.
    """
    values = sorted({EPS.check("eps", value) for value in np.ravel(eps)}, reverse=True)
    if not 2 <= len(values) <= _MOST_VALUES:
        raise Refusal(f"eps = {quoted(eps)} is not allowed: give 2 to {_MOST_VALUES} values.")
    closure_of(model)
    errors: dict[str, list[float]] = {name: [] for name in _LEVELS}
    densities: dict[type[System], Array] = {}
    resolved = True
    for done, value in enumerate(values):
        checkpoint(done / len(values), progress, cancel)
        relaxed = dataclasses.replace(model, eps=value)
        data = with_first_order_h(relaxed, initial, road)
        x = np.linspace(road.start, road.end, 1024, endpoint=False)
        # The equilibrium system does not depend on ε, so it is solved once.
        for equations in (ChapmanEnskog, HamiltonJacobi, Full, *([] if done else [System])):
            run = solve(equations, relaxed, data, road, t_end, cells, 2, _TOLERANCE, None, cancel)
            densities[equations] = run.sample(x, t_end).rho
            resolved &= run.resolved
        for name, equations in _LEVELS.items():
            errors[name].append(np.abs(densities[equations] - densities[Full]).mean() * road.length)
    checkpoint(1.0, progress, cancel)
    noise = _TOLERANCE * float(densities[Full].mean()) * road.length
    arrays = {name: np.array(error) for name, error in errors.items()}
    return ReductionErrors(np.array(values), arrays, resolved, noise)
