"""`simulate`, and what to ask before calling it."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...arrays import Array
from ...errors import Refusal
from ...models.family import Model
from ...models.initial import Initial, Jump, Profile, profile
from ...models.piu import PIU
from ...models.roads import Ring, Road, checked_road
from ...models.state import State
from ...parameters import Number
from ...progress import Cancel, Progress
from ...scales import Sentence
from ..incidents import Incident
from .continuing import check_road
from .driver import Recording, record
from .jumps import incidents_at_jumps
from .layout import GAP, WIDTH
from .problem import Problem, Start
from .road.discretising import check_grid
from .run import Run
from .sampling import Fields
from .schemes import SCHEME, SCHEMES, Scheme, as_scheme, scheme_for
from .speeds import SPARSE
from .start import first_mesh, reach_of

T_END = Number(
    2.0, "duration", "How long the traffic is followed.", symbol="T", span=(0.1, 100.0), step=0.1,
    at_least=0.0, at_most=1e12,
)  # fmt: skip
CELLS = Number(
    400, "cells", "How many cells the road starts with. Twice as many take four times as long.",
    symbol="N", span=(20, 4000), step=1, log=True, integer=True, at_least=2, at_most=10_000_000,
)  # fmt: skip
FRAMES = Number(
    101, "frames", "At how many evenly spaced times the solution is saved.", span=(2, 400), step=1,
    integer=True, at_least=2, at_most=1_000_000, advanced=True,
)  # fmt: skip
MAX_UPDATES = Number(
    10**11, "work limit", "The run stops after this many cell updates.", span=(1e6, 1e11), log=True,
    integer=True, at_least=1, at_most=1e18, advanced=True,
)  # fmt: skip

_USUAL_SAVED_CELLS = 1_000_000
_MOST_SAVED_CELLS = 50_000_000  # 2 GB
_PILOT_CELLS, _PILOT_UPDATES = 48, 100_000


def simulate(
    model: Model,
    initial: Initial | Run,
    *,
    road: Road | None = None,
    t_end: float = T_END.default,
    cells: int | None = None,
    scheme: str | Scheme | None = None,
    frames: int | None = None,
    max_updates: int = MAX_UPDATES.default,
    progress: Progress = None,
    cancel: Cancel = None,
) -> Run:
    """Solve u_t + (v·u)_x = (0, 0, −ρ(h − H(ρ))/ε) for u = (ρ, ρω, ρh), or any other `model`.

    The run lasts for `t_end`, on `road` (a ring of length 1) with so many `cells` (400). If
    `initial` is an earlier run, it goes on from that one's end, with its cars, its queues and its
    clock. The road, the cells' length and the scheme are then the same unless they are given.

    The default scheme, "moving", is Lagrangian: its cells move with the cars. It is exact at
    contacts and of second order for every ε, with a step that does not shrink with ε. The others
    work on a fixed grid: "godunov1", "rusanov1" and "hll1", the same with 2 for second order, or a
    `Scheme` with your own flux. A `Corridor`, features and `Prescribed` ends need a fixed grid, and
    by default get "godunov2".

    `frames` is 101 unless given, or fewer above 10,000 cells. `progress` gets the share done about
    every 15 ms, and if `cancel` then returns True the run raises `Cancelled`. Where the model
    breaks down or `max_updates` is spent, the run keeps its frames so far: see `Run.stopped`.
    """
    asked = _request(model, initial, road, t_end, cells, scheme, frames)
    data, times, limit = asked.data, asked.times, MAX_UPDATES.check("max_updates", max_updates)
    start = asked.start(model, asked.cells)
    foreseen = incidents_at_jumps(start.problem, data) if times.size > 1 else ()
    doomed = any(each.fatal for each in foreseen)
    recording = record(start, times[:1] if doomed else times, limit, progress, cancel)
    if not recording.frames.size:
        why = recording.incidents[-1]
        raise Refusal(Sentence("initial is not allowed for this model. {why}", why=why))
    fields = Fields(start.problem, recording)
    incidents = _with_brief_reversing(_with_unbounded_h(start.problem, recording), fields)
    incidents = (*foreseen, *(i for i in incidents if all(i.kind != f.kind for f in foreseen)))
    incidents = tuple(_on_road(incident, data.road) for incident in incidents)
    fields = replace(fields, stopped=tuple(each for each in incidents if each.fatal)[:1])
    return Run(
        model, initial.initial if isinstance(initial, Run) else initial, data.road, asked.cells,
        asked.scheme, recording.steps, recording.updates, incidents, fields,
    )  # fmt: skip


def estimate_updates(
    model: Model,
    initial: Initial | Run,
    *,
    road: Road | None = None,
    t_end: float = T_END.default,
    cells: int | None = None,
    scheme: str | Scheme | None = None,
    frames: int | None = None,
) -> int:
    """About how many cell updates `simulate` will take, from a short run on a coarse mesh.

    It cannot foresee jams that form late or only on a fine mesh, which may double the work or more.
    """
    asked = _request(model, initial, road, t_end, cells, scheme, frames)
    times, cells, coarse = asked.times, asked.cells, min(asked.cells, _PILOT_CELLS)
    start = asked.start(model, coarse)
    pilot = record(start, times[[0, -1]], _PILOT_UPDATES)
    if not pilot.steps:
        return 0
    steps = pilot.steps * (times[-1] - times[0]) / (pilot.reached - times[0]) * cells / coarse
    growth = pilot.updates / pilot.steps / start.rows.shape[1] * (1 + 2 * asked.reach)
    return math.ceil(min(1e30, (steps + times.size / 2) * cells * growth))


def warm_up(schemes: tuple[str, ...] = tuple(SCHEMES)) -> None:
    """Compile or load the kernels of these schemes, so that no later call waits for that."""
    jump = Jump(State(0.8, 0.2, 1.0), State(0.1, 0.5, 1.0))
    for scheme in schemes:
        simulate(PIU(), jump, t_end=0.1, cells=8, scheme=scheme).sample(0.5, 0.1)


class _Request(NamedTuple):
    """The arguments of a run, checked and with their defaults."""

    data: Profile
    cells: int
    scheme: str | Scheme
    times: Array
    reach: float
    earlier: Fields | None

    def start(self, model: Model, cells: int) -> Start:
        scheme = as_scheme(self.scheme)
        return first_mesh(model, self.data, cells, scheme, self.times, self.reach, self.earlier)


def _request(
    model: Model, initial: Initial | Run, road: Road | None, t_end: float, cells: int | None,
    scheme: str | Scheme | None, frames: int | None,
) -> _Request:  # fmt: skip
    earlier = initial if isinstance(initial, Run) else None
    if isinstance(initial, Run):
        road = initial.road if road is None else checked_road(road)
        check_road(initial.road, road)
        data = profile(model, _last_state(initial), road)
        usual_cells = round(initial.cells * road.length / initial.road.length)
    else:
        data, usual_cells = profile(model, initial, Ring() if road is None else road), CELLS.default
    cells, t_end = (
        CELLS.check("cells", usual_cells if cells is None else cells),
        T_END.check("t_end", t_end),
    )
    times, reach = _frame_times(t_end, cells, frames), reach_of(model, data, t_end)
    _check_memory(times.size, cells, reach)
    scheme = scheme_for(scheme, data.road, earlier.scheme if earlier else SCHEME.default)
    check_grid(data.road, cells)
    if earlier is None:
        return _Request(data, cells, scheme, times, reach, None)
    return _Request(data, cells, scheme, np.unique(earlier.t_end + times), reach, earlier._fields)


def _last_state(run: Run) -> Initial:
    return lambda x: run.sample(run.road.nearest(x), run.t_end)


def _frame_times(t_end: float, cells: int, frames: int | None) -> Array:
    if frames is None:
        frames = max(2, min(FRAMES.default, 1 + _USUAL_SAVED_CELLS // cells))
    frames = FRAMES.check("frames", frames)
    return np.arange(frames) / (frames - 1) * t_end if t_end > 1e-300 else np.array([t_end])


def _check_memory(frames: int, cells: int, reach: float) -> None:
    most = int(_MOST_SAVED_CELLS / (1 + 2 * reach))
    if frames * cells > most:
        raise Refusal(
            f"frames = {frames} is not allowed with cells = {cells}: their product must be at most "
            f"{most:,}."
        )


def _on_road(incident: Incident, road: Road) -> Incident:
    """What happens beyond an open road is placed at its nearer end."""
    if incident.x is None:
        return incident
    return replace(incident, x=float(road.nearest(incident.x)))


def _with_unbounded_h(problem: Problem, recording: Recording) -> tuple[Incident, ...]:
    """The kernel notes any very light traffic. That is an incident only if H is unbounded there."""
    model, setup = problem.model, problem.setup
    if not setup.relaxes_h:
        return recording.incidents
    others = tuple(each for each in recording.incidents if each.kind != "unbounded-h")
    light = next((each for each in recording.incidents if each.kind == "unbounded-h"), None)
    rows = recording.rows(0)
    if rows[GAP].any():  # the foremost cars of a platoon thin out at once
        cell = int(np.argmax(rows[GAP] > 0))
        x = recording.frames["rear"][0] + rows[WIDTH, : cell + 1].sum()
        light = Incident("unbounded-h", float(recording.frames["t"][0]), float(x), 0.0)
    if light is None:
        return others
    R = model.uniform_flow(0.0).R
    bounded = not (model.factors and R >= 0) or np.isfinite(model.factors.a.inverse(R))
    # A typed ω0 − V is lost to rounding on empty road itself, so see too whether H keeps growing.
    rho = np.array([SPARSE * setup.rho_max, 1e-5 * setup.peak, 1e-10 * setup.peak])
    H, thin, thinner = problem.compiled.target_at(rho)[0]
    if bounded and not thinner > 2 * max(thin, H, 0.0):
        return others
    return tuple(sorted((replace(light, value=float(H)), *others), key=lambda each: each.t))


def _with_brief_reversing(incidents: tuple[Incident, ...], fields: Fields) -> tuple[Incident, ...]:
    """The kernel sees v averaged over a step. With an enormous h, a frame's may be far lower."""
    kinds, setup = {each.kind for each in incidents}, fields.setup
    if "unbounded-h" not in kinds or "reversing" in kinds or fields.v.min() >= -setup.noise:
        return incidents
    cell, frames = int(np.argmax(fields.v < -setup.noise)), fields.recording.frames
    t = frames["t"][np.searchsorted(frames["first"], cell, "right") - 1]
    reversing = Incident("reversing", float(t), float(fields.x[cell]), float(fields.v[cell]))
    return tuple(sorted((*incidents, reversing), key=lambda each: each.t))
