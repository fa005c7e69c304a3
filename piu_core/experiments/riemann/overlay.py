"""A finite-volume scheme beside the exact Riemann solution."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from ...analysis.riemann.solution import RiemannSolution
from ...arrays import Array
from ...errors import Refusal
from ...models.initial import Jump
from ...models.roads import OpenRoad
from ...progress import Cancel, Progress, part
from ...scales import Sentence
from ...solvers.incidents import Incident
from ...solvers.volumes.simulation import estimate_updates, simulate
from .curves import REACH, Profile

ROAD = OpenRoad(-REACH, REACH)
REFINEMENTS = (50, 100, 200, 400, 800)
MOST_UPDATES = 200_000_000
_ROUNDING = 1e-11


@dataclass(frozen=True)
class Overlay:
    """The scheme's cells, and its L1 error in ρ for the chosen cells and for `REFINEMENTS`.

    `order` is the slope of the last three errors, or None if they are only rounding.
    """

    cells: Profile
    error: float
    false_v: float  # how far v leaves the exact solution's range
    errors: Array
    order: float | None
    incidents: tuple[Incident, ...]


def overlay(
    exact: RiemannSolution, scheme: str, cells: int, t: float, progress: Progress, cancel: Cancel
) -> Overlay:
    problem = exact.model, Jump(exact.left, exact.right)
    options: dict[str, Any] = {"road": ROAD, "t_end": t, "scheme": scheme, "frames": 2}
    work = estimate_updates(*problem, cells=max(cells, *REFINEMENTS), **options)
    if work > MOST_UPDATES:
        raise Refusal(
            f"The scheme would take about {work:.1e} cell updates, and the limit is "
            f"{MOST_UPDATES:.0e}. Reduce the time or the cells, or brake less hard."
        )
    sizes = sorted({cells, *REFINEMENTS})
    cost = np.cumsum([0, *np.square(sizes)]) / np.square(sizes).sum()
    runs = {}
    for size, start, end in zip(sizes, cost, cost[1:], strict=False):
        run = simulate(
            *problem, cells=size, max_updates=2 * MOST_UPDATES, **options,
            progress=part(progress, start, end - start), cancel=cancel,
        )  # fmt: skip
        if run.stopped:
            raise Refusal(
                Sentence("The scheme did not get to t = {t:g}. {why}", t=t, why=run.stopped)
            )
        runs[size] = run
    x, state = runs[cells].frame()
    speeds = [each.v for wave in exact.waves for each in (wave.left, wave.right)] or [exact.left.v]
    endless = any(np.isinf(wave.fastest) for wave in exact.waves)
    v = state.v[state.rho > 0]
    beyond = np.abs(v - v.clip(min(speeds), np.inf if endless else max(speeds))).max(initial=0)
    errors = {size: run.l1_error(exact) for size, run in runs.items()}
    refined = np.array([errors[size] for size in REFINEMENTS])
    order = None
    if refined[-3:].min() > _ROUNDING:
        order = -float(np.polyfit(np.log(REFINEMENTS[-3:]), np.log(refined[-3:]), 1)[0])
    return Overlay(
        cells=Profile.of(exact.model, x, state),
        error=errors[cells],
        false_v=float(beyond) if beyond > _ROUNDING else 0.0,
        errors=refined,
        order=order,
        incidents=runs[cells].incidents,
    )
