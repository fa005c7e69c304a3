"""The Cars page. Its script plays frames, and asks for more as it needs them."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from piu_core.experiments.cars import Cars, CarsResult
from piu_core.experiments.cars.steady import LASTING, Report
from piu_core.experiments.cars.words import warning
from piu_core.parameters import Number

from ...components.sidebar import Group
from ...figures.spec import Layout, View
from ...models.experiment import explain
from ..base import Page
from . import figures, still
from .model import CarsModel, Frames, Tape, rules

_MOMENT = Number(0.0, "moment", "The time on screen.", at_least=0.0)
_CAR = Number(1, "car", "Car 1 is the leader.", integer=True, at_least=1)


class CarsPage(Page[Cars, CarsResult]):
    kind = Cars
    model_kind = CarsModel
    layout = staticmethod(figures.layout)
    view = staticmethod(figures.view)

    tape: Tape | None = None
    chosen = 1
    _live: tuple[CarsResult, CarsResult] | None = None  # a result, and what its tape has made of it

    def groups(self) -> tuple[Group, ...]:
        road = ("situation", "cars", "density", "queue_density", "time", "green", "truck_share")
        rare = ("seed", "nudge", "body_length", "history", "duration", "steady_from")
        steady = ("steady", "steady_speed")
        return (
            Group("", (*road, "truck_speed", "brake_depth", "brake_time", *steady)),
            Group("Drivers", ("closure", "gamma", "eps", *rare)),
        )

    def actions(self) -> dict[str, Callable[..., None]]:
        return {"watch": self.watch, "drive": self.drive}

    def watch(self, t: float, car: int) -> None:
        """The browser shows the moment `t`, with `car` chosen."""
        self.chosen = _CAR.check("car", car)
        if self.tape is not None:
            self.tape.watch(_MOMENT.check("t", t))

    def drive(self, t: float, car: int, brake: bool = False, restart: bool = False) -> None:
        """Send the next frames. The script waits for them, so there is always an answer."""
        news: dict[str, object] = {}
        try:
            self.watch(t, car)
            self._drive(news, brake, restart)
        except Exception as error:
            news["refusal"] = explain(error, self.model.experiment)
        self._draw()
        self.board.send({"frames": news})

    def told(self) -> CarsResult:
        """It speaks of the traffic on screen, which the visitor may have disturbed."""
        result = self.model.told
        return self._live[1] if self._live and self._live[0] is result else result

    def _drive(self, news: dict[str, object], brake: bool, restart: bool) -> None:
        experiment, tape = self.model.shown[0] if self.model.shown else None, self.tape
        if experiment is None or experiment.situation == "limit":
            return
        if restart or tape is None or _must_restart(tape, experiment):
            tape, brake = Tape(experiment), False
            self.tape, news["scene"] = tape, figures.scene(experiment, tape.runs[0])
        run = tape.drive(experiment, self._index(experiment) if brake else None)
        news["stopped"] = tape.stopped
        if run is not None:
            report = tape.report()
            self._live = self.model.told, self._retold(tape, report)
            news |= {
                "times": run.times, "x": run.x, "v": run.v.astype(np.float32),
                "jam": tape.jam_speed(), "warnings": tape.warnings(),
                "braking": [(c.car, c.start, c.end) for c in run.caps if c.duration != LASTING],
                "steady": figures.steady_car(experiment, tape.held_from, report),
            }  # fmt: skip

    def _retold(self, tape: Tape, report: Report | None) -> CarsResult:
        experiment, result = self.model.last
        if experiment.hold:
            result = experiment.told(result.run, report)
        if tape.crowded is None or result.run.incidents:
            return result
        note = warning(tape.crowded, experiment.closure, experiment.scales)
        return replace(result, notes=(*result.notes, note))

    def _index(self, experiment: Cars) -> int:
        return experiment.cars - min(self.chosen, experiment.cars)

    @classmethod
    def for_paper(cls, experiment: Cars, result: CarsResult) -> tuple[Layout, View]:
        if result.limit is not None:
            return still.of_limit(experiment, result)
        run = result.run if result.run.t_end > 0 else experiment.run().run
        kept = run.times >= run.t_end - experiment.history
        frames = Frames(run.times[kept], run.x[kept], run.v[kept])
        return still.of_frames(experiment, result, frames, experiment.cars - 1)

    def still(self) -> tuple[Layout, View]:
        return self.still_maker()()

    def still_maker(self) -> Callable[[], tuple[Layout, View]]:
        (experiment, result), tape = self.current(), self.tape
        if result.limit or tape is None or tape.experiment.beginning != experiment.beginning:
            return partial(self.for_paper, experiment, result)
        made = still.of_frames(experiment, result, tape.on_screen(), self._index(experiment))
        return lambda: made


def _must_restart(tape: Tape, experiment: Cars) -> bool:
    """Traffic that has come to a fatal end starts again as soon as its rules change."""
    ended = tape.stopped and tape.shown >= tape.runs[-1].t_end
    before = tape.experiment
    return before.beginning != experiment.beginning or (
        ended and rules(before) != rules(experiment)
    )
