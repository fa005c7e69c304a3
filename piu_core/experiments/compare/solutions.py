"""One initial state, solved by each model. What a slider does not affect is remembered."""

from __future__ import annotations

import math
import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeVar

import numpy as np

from ...analysis.riemann.solution import RiemannSolution
from ...analysis.riemann.solve import solve_riemann
from ...analysis.stability.expansion import with_first_order_h
from ...errors import Refusal
from ...models.family import Model
from ...models.initial import Disturbance, Initial, Jump, profile
from ...models.piu import PIU
from ...models.roads import OpenRoad, Ring, Road
from ...models.state import State
from ...progress import Cancel, Progress
from ...scales import Scales, Sentence, message_of, worded
from ...solvers.reduced.run import ReducedRun
from ...solvers.reduced.solve import chapman_enskog, hamilton_jacobi
from ...solvers.volumes.run import Run
from ...solvers.volumes.simulation import estimate_updates, simulate
from ..riemann.curves import REACH

T = TypeVar("T")
Solution = RiemannSolution | Run | ReducedRun

REDUCED = {"chapman-enskog": chapman_enskog, "hamilton-jacobi": hamilton_jacobi}
RELAXING_H = ("piu-relaxing", *REDUCED)
WITH_EPS = (*RELAXING_H, "arz-relaxing")
LATEST = 2.0  # on the time slider
COARSER = 4  # the reduced solvers are of higher order, and as accurate on so many times fewer cells
MOST_UPDATES = 100_000_000
FRAMES = 11  # finite volumes run on from a frame, so a few are enough

_MOST_REMEMBERED = 64
_remembered: OrderedDict[Hashable, Any] = OrderedDict()
_lock = threading.Lock()


class _Reason(NamedTuple):
    """A Refusal's message, without the traceback that would keep a whole run alive."""

    message: str


def remembered(key: Hashable, work: Callable[[], T]) -> T:
    """`work()`, or what it returned or refused lately for this key."""
    with _lock:
        outcome = _remembered.get(key)
    if outcome is None:
        try:
            outcome = work()
        except Refusal as error:
            outcome = _Reason(message_of(error))
    with _lock:
        _remembered[key] = outcome
        _remembered.move_to_end(key)
        while len(_remembered) > _MOST_REMEMBERED:
            _remembered.popitem(last=False)
    if isinstance(outcome, _Reason):
        raise Refusal(outcome.message)
    return outcome


@dataclass(frozen=True)
class Start:
    """The traffic at t = 0, as frozen PIU sees it. A jump's sides are (ρ, v, h).

    A free car takes about the time `crossing` for a length of 1.
    """

    frozen: PIU
    data: tuple[tuple[float, ...], ...] | Disturbance
    crossing: float = 1.0

    @property
    def road(self) -> Road:
        return Ring(1.0) if isinstance(self.data, Disturbance) else OpenRoad(-REACH, REACH)

    def for_model(self, name: str, model: Any) -> Initial:
        if isinstance(self.data, Disturbance):
            smooth = self.data.on(self.frozen, self.road)
            settled = name == "hamilton-jacobi"
            return with_first_order_h(model, smooth, self.road) if settled else smooth
        if name in REDUCED:
            raise Refusal("The expansion in ε needs smooth data, so choose the ring.")
        sides = [State(*side) for side in self.data]
        if name == "equilibrium":
            # Relaxation keeps each car's ω, so this is where PIU starts in the limit.
            sides = [
                State(s.rho, self.frozen.omega(s) - model.pressure(s.rho, s.h), s.h) for s in sides
            ]
        return Jump(sides[0], sides[1])

    def along_road(self) -> State:
        road = self.road
        data = profile(self.frozen, self.for_model("piu", self.frozen), road)
        return data(np.linspace(road.start, road.end, 201))

    def is_exact(self, name: str) -> bool:
        return not isinstance(self.data, Disturbance) and name not in WITH_EPS


def solution(
    name: str, model: Model, start: Start, t: float, cells: int, progress: Progress, cancel: Cancel
) -> Solution:
    """A solution that reaches t. It runs on to a whole time, so that moving t only samples it."""
    if start.is_exact(name):
        return remembered((name, model, start), lambda: exact_solution(name, model, start))

    def until(t_end: float) -> Solution:
        return remembered(
            (name, model, start, t_end, cells),
            lambda: numerical_solution(name, model, start, t_end, cells, progress, cancel),
        )

    try:
        return until(max(t, start.crossing * horizon(t / start.crossing)))
    except Refusal:  # what fails later may still reach t
        return until(t)


def horizon(t: float) -> float:
    """Beyond the slider's span a run ends at t, as its frames would lie too far apart."""
    return float(max(1, math.ceil(t))) if t <= LATEST else t


def exact_solution(name: str, model: Model, start: Start) -> RiemannSolution:
    jump: Any = start.for_model(name, model)
    return solve_riemann(model, jump.left, jump.right)


def numerical_solution(
    name: str,
    model: Any,
    start: Start,
    t_end: float,
    cells: int,
    progress: Progress,
    cancel: Cancel,
) -> Run | ReducedRun:
    problem = model, start.for_model(name, model)
    options: dict[str, Any] = {"road": start.road, "t_end": t_end}
    if name in REDUCED:
        return REDUCED[name](
            *problem, cells=cells // COARSER, progress=progress, cancel=cancel, **options
        )
    options |= {"cells": cells, "frames": FRAMES}
    if (work := estimate_updates(*problem, **options)) > MOST_UPDATES:
        raise Refusal(
            f"It would take about {work:.1e} cell updates, and the limit is {MOST_UPDATES:.0e}. "
            "Reduce the time or the cells."
        )
    run = simulate(
        *problem, max_updates=2 * MOST_UPDATES, progress=progress, cancel=cancel, **options
    )
    if run.stopped:
        raise Refusal(Sentence("{why}", why=run.stopped))
    return run


def remarks(solved: Solution, t: float, scales: Scales) -> tuple[str, ...]:
    """What went amiss up to time t."""
    if isinstance(solved, ReducedRun):
        return tuple(worded(each, scales) for each in solved.remarks_until(t))
    if isinstance(solved, Run):
        return tuple(each.worded(scales) for each in solved.incidents if each.t <= t)
    return ()
