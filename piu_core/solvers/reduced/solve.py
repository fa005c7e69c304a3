"""The two reduced equations as solvers."""

from __future__ import annotations

import math

import numpy as np

from ...analysis.stability.expansion import relaxing
from ...errors import Refusal
from ...models.initial import Initial, profile
from ...models.piu import PIU
from ...models.roads import Ring, Road, plain_road
from ...parameters import Number
from ...progress import Cancel, Progress
from ...scales import Sentence
from ..volumes.simulation import T_END
from .run import ReducedRun
from .stepping import integrate
from .systems import ChapmanEnskog, HamiltonJacobi, System, margins

CELLS = Number(
    200, "cells", "How many cells cover the road at the start.", symbol="N", span=(50, 800),
    step=10, integer=True, at_least=16, at_most=5000,
)  # fmt: skip
FRAMES = Number(
    101, "frames", "How many evenly spaced times are saved.", span=(2, 201), step=1, integer=True,
    at_least=2, at_most=501,
)  # fmt: skip
TOLERANCE = Number(
    1e-6, "tolerance", "The relative error that one time step may add.", span=(1e-10, 1e-4),
    at_least=1e-11, at_most=1e-3, log=True,
)  # fmt: skip
_MOST_CELLS = 10_000  # with those that wait beyond the ends of an open road


def chapman_enskog(
    model: PIU,
    initial: Initial,
    *,
    road: Road = Ring(),  # noqa: B008 (immutable)
    t_end: float = T_END.default,
    cells: int = CELLS.default,
    frames: int = FRAMES.default,
    tolerance: float = TOLERANCE.default,
    progress: Progress = None,
    cancel: Cancel = None,
) -> ReducedRun:
    """Solve u_t + (v_e·u)_x = ε·(u·μ·∂x v_e)_x for u = (ρ, z), where v_e = ω − Q(ρ).

    It starts from the ρ and ω of `initial`, and on smooth data stays within O(ε²) of `model`.
    Where μq > 0 it would diffuse backward, and raises `BackwardDiffusion`, a Refusal.
    """
    return solve(
        ChapmanEnskog, model, initial, road, t_end, cells, frames, tolerance, progress, cancel
    )


def hamilton_jacobi(
    model: PIU,
    initial: Initial,
    *,
    road: Road = Ring(),  # noqa: B008 (immutable)
    t_end: float = T_END.default,
    cells: int = CELLS.default,
    frames: int = FRAMES.default,
    tolerance: float = TOLERANCE.default,
    progress: Progress = None,
    cancel: Cancel = None,
) -> ReducedRun:
    """Solve ρ_t + (ρv)_x = 0 and v_t + (v − q)·v_x = ε·μ·[C·v_x² − (q·v_x)_x].

    It starts from the ρ and v of `initial`, and on smooth data from `with_first_order_h` stays
    within O(ε²) of `model`. Where μq > 0 it raises `BackwardDiffusion`, a Refusal.
    """
    return solve(
        HamiltonJacobi, model, initial, road, t_end, cells, frames, tolerance, progress, cancel
    )


def solve(
    equations: type[System],
    model: PIU,
    initial: Initial,
    road: Road,
    t_end: float,
    cells: int,
    frames: int,
    tolerance: float,
    progress: Progress = None,
    cancel: Cancel = None,
) -> ReducedRun:
    relaxing(model)
    road = plain_road(road, "a reduced equation")
    data, t_end = profile(model, initial, road), T_END.check("t_end", t_end)
    cells, tolerance = CELLS.check("cells", cells), TOLERANCE.check("tolerance", tolerance)
    times = np.linspace(0.0, t_end, FRAMES.check("frames", frames))
    spacing = road.length / cells
    behind, ahead = (margin / spacing for margin in margins(model, data, t_end))
    if not behind + cells + ahead <= _MOST_CELLS:
        raise Refusal(Sentence(
            "t_end = {t_end:g} needs {needed:,.0f} cells, with those that enter the road, but the "
            "limit is {most:,}. Lower t_end, cells or eps.",
            t_end=t_end, needed=behind + cells + ahead, most=_MOST_CELLS,
        ))  # fmt: skip
    index = np.arange(-math.ceil(behind), cells + math.ceil(ahead))
    system = equations(model, data, road.start + (index + 0.5) * spacing, spacing)
    unknowns, steps = integrate(system, times, tolerance, progress, cancel)
    return ReducedRun(times, steps, system, unknowns)
