"""What a simulation of disturbed traffic shows: its fields, its growth and its waves' speed."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ...analysis.stability.expansion import closure_of
from ...analysis.stability.sign_table import SignRow, remembered_table
from ...arrays import Array
from ...models.initial import Disturbance, Jump, Sine
from ...models.piu import PIU
from ...models.state import State
from ...models.uniform_flow import Verdict
from ...progress import Cancel
from ...scales import Scales
from ...solvers.incidents import Incident
from ...solvers.volumes.run import Run
from ..result import Result
from . import words
from .drawing import Drawn
from .growth import Growth, Samples, growth_of
from .jams import Exact, Fate, Train, fate_of, jams_of, train_of
from .numbers import NUMBERS, of_fate, of_front
from .tracking import Front, Track, crest_of, front_of
from .window import WHOLE, Fields, Wanted, Window, window_of

COLUMNS = 240, 800

Start = Disturbance | Jump | Drawn


@dataclass(frozen=True, kw_only=True)
class WavesResult(Result):
    """`fields[name][frame, column]` is the whole run, at `times` and `x`. The `window` is drawn."""

    model: PIU
    times: Array
    x: Array
    fields: Fields
    window: Window
    size: Array  # the r.m.s. of ρ about its mean
    incidents: tuple[Incident, ...]
    growth: Growth | None = None
    fate: Fate | None = None
    track: Track | None = None
    front: Front | None = None
    train: Train | None = None
    exact: Exact | None = None  # the train's jam, once it has been sought

    @property
    def unfinished(self) -> bool:
        return any(incident.fatal for incident in self.incidents)

    @property
    def rows(self) -> list[SignRow]:
        return list(remembered_table(closure_of(self.model), self.model.gamma))

    def with_exact(self, exact: Exact, scales: Scales) -> WavesResult:
        assert self.train is not None
        numbers = {**self.numbers, **NUMBERS(scales, jamiton_speed=exact.speed)}
        said = words.exact_note(self.train, exact, numbers)
        notes = tuple(said if note == words.SETTLED else note for note in self.notes)
        return replace(self, exact=exact, notes=notes, numbers=numbers)


def columns(cells: int) -> int:
    """At how many positions a run is sampled."""
    return min(max(cells, COLUMNS[0]), COLUMNS[1])


def measure(
    run: Run, model: PIU, start: Start, scales: Scales, wanted: Wanted, cancel: Cancel,
    again: Callable[[], Run] | None = None,
) -> WavesResult:  # fmt: skip
    """For a `run` from this `start`, on a road that begins at 0.

    The result does not keep the run, which is several times its size. If that is quick to make
    `again`, h waits until somebody asks for it.
    """
    closure, gamma, length, cells = closure_of(model), model.gamma, run.road.length, run.cells
    x = (np.arange(columns(cells)) + 0.5) * (length / columns(cells))
    rho, v = run.image("rho", x), run.image("v", x)
    samples = Samples(run.times, x, rho, v, length, run.road.closed)
    fields = Fields(rho, v, partial(_h_of, again, x) if again else run.image("h", x))
    window = window_of(run, samples, fields, wanted, cancel)
    size, growth, fate, front, train = rho.std(axis=1), None, None, None, None
    if isinstance(start, Jump) and not samples.ring:
        front = front_of(samples, _sides(start), closure, gamma, model.eps)
        track, numbers = front.track, of_front(front, scales)
        outcome = "front" if front.overshoot is None else "overshoots"
        summary = words.front_sentence(front, numbers, scales)
        sides = [closure.at(side, gamma) for side in _sides(start) if side > 0 and model.relaxes]
        notes = list(words.front_notes(numbers, sides, scales))
    else:
        first = _first_density(start, x, length)
        flow = closure.at(first.mean(), gamma)
        growth = growth_of(samples, first, closure, gamma, model.eps, cells)
        repeats = start.waves if isinstance(start, Sine) else 1
        fate = fate_of(samples, flow, model.relaxes, closure, cells, repeats)
        late = _last_part(run, samples, fields, window, cancel)
        track = None if fate.kind == "unresolved" else crest_of(late, closure.omega0)
        if fate.strong and not run.stopped:
            train = train_of(samples, size, track, model.eps, float(late.times[0]))
        if train and not fate.kind.endswith("jams"):  # they last, though the flow is stable
            fate = replace(fate, kind=jams_of(fate.speeds, closure))
        outcome = fate.kind.removeprefix("mild ")
        numbers = of_fate(fate, track, growth if model.relaxes else None, scales)
        verdict = flow.verdict if model.relaxes else Verdict.NEUTRAL
        summary = words.fate_sentence(fate, track, verdict, numbers)
        notes = [
            *[words.SETTLED] * bool(train),
            *words.growth_notes(growth, fate, flow, numbers, cells / length, scales),
        ]
    if run.stopped:
        numbers |= NUMBERS(scales, stopped_at=run.stopped.t)
        summary += f" The run stopped early, at t = {numbers['stopped_at']}."
    mishaps = words.mishaps(run, closure, cells, scales)
    return WavesResult(
        summary=summary, outcome=outcome, numbers=numbers,
        notes=(*mishaps, *words.window_note(window), *notes, *closure.remarks(gamma)),
        model=model, times=run.times, x=x, fields=fields, window=window, size=size,
        incidents=run.incidents, growth=growth, fate=fate, track=track, front=front, train=train,
    )  # fmt: skip


def _h_of(again: Callable[[], Run], x: Array) -> Array:
    return again().image("h", x)


def _last_part(run: Run, whole: Samples, fields: Fields, shown: Window, cancel: Cancel) -> Samples:
    """Frames up to the end, close enough to follow a crest round a ring whatever is on show."""
    if not whole.ring:
        return whole
    if shown.wanted[:2] != (WHOLE, WHOLE) or not shown.holds(1.0):
        shown = window_of(run, whole, fields, Wanted(), cancel)
    if shown.parts == 1:
        return whole
    rho, v = shown.fields["rho"], np.nan_to_num(shown.fields["v"])
    return replace(whole, times=shown.times, x=shown.x, rho=rho, v=v)


def _sides(jump: Jump) -> tuple[float, float]:
    behind, ahead = (s.rho if isinstance(s, State) else s for s in (jump.left, jump.right))
    return behind, ahead


def _first_density(start: Start, x: Array, length: float) -> Array:
    if isinstance(start, Drawn):
        return start.density(x)
    if isinstance(start, Jump):
        return np.where(x < length / 2, *_sides(start))
    return start.rho + start.amplitude * start.shape(x / length)
