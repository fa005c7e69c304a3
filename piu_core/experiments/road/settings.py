"""Where does a queue form on a road with bottlenecks, and what does it cost?"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from ...errors import Refusal
from ...models.capacity import capacity
from ...models.closures import Closure
from ...models.closures.matteo import Matteo
from ...models.family import Model
from ...models.initial import Uniform
from ...models.piu import PIU
from ...models.pressure import EPS, POSITIVE_GAMMA
from ...models.relatives import LWR
from ...models.roads import Corridor
from ...parameters import Choice, Flag, Number, Parameter, Part, Text, declared_by
from ...progress import Cancel, Progress, part
from ...scales import Scales
from ...solvers.volumes import simulation
from ...solvers.volumes.run import Run
from ...wording import figure
from .. import equations, refinement
from ..base import REAL_UNITS
from ..numbers import Numbers
from ..refinement import FinerRun
from ..source import Printer, numbers_of_run, source
from ..with_closure import CLOSURE, UNITS, ClosureExperiment
from . import words
from .fixtures import FLOW, METRES, SECONDS, OffRamp, OnRamp, Rush, Surroundings
from .grid import cells_for
from .numbers import numbers_of
from .plan import RoadPlan, along
from .run import RoadResult, RoadRun, traffic_of

DETECTOR = "detector"
MOST_UPDATES = 3 * 10**8
_LIVE_UPDATES = 250_000
_MOST_UNASKED_UPDATES = 10**7  # for more cells than the setting has
_FRAME_SECONDS = (0.5, 1.0, 2.0, 2.5, 5.0, 10.0)  # each divides every interval of the detector
_ENOUGH_FRAMES = 300
_LANE = declared_by(ClosureExperiment)


@dataclass(frozen=True)
class RoadExperiment(ClosureExperiment[RoadResult]):
    """Its own settings, and its result, are kept in metric units, whichever are on show.

    `free_speed` and `jam_density` scale the closure.
    """

    name = "road"
    title = "Road"
    order = 5
    display = ("selected", "detector", "interval", "counted_at", "tilted", "cursor", "playing")

    units: str = REAL_UNITS.field(
        options={name: label for name, label in UNITS.options.items() if name != "model"}
    )
    closure: Closure = CLOSURE.field(default=Matteo(0.5, 0.5, 1.2))
    gamma: float = POSITIVE_GAMMA.field(default=1.3)
    free_speed: float = _LANE["free_speed"].field(default=90.0)
    jam_density: float = _LANE["jam_density"].field(default=75.0)
    eps: float = EPS.field(default=5.0, unit="s", span=(0.5, 60.0), at_least=0.01, at_most=3600.0)
    road: RoadPlan = Part(
        RoadPlan(), "Road", "The road and its features.", kinds={RoadPlan.name: RoadPlan}
    ).field()
    demand: float = FLOW.field(
        default=2500.0, label="demand", span=(0.0, 6000.0), step=20.0,
        help="The cars that arrive at the entrance, over all lanes. Any that cannot enter wait.",
    )  # fmt: skip
    rush: float = FLOW.field(
        label="rush", span=(0.0, 3000.0), step=20.0,
        help="So many more arrive at the entrance during the rush.",
    )  # fmt: skip
    rush_start: float = SECONDS.field(
        default=60.0, label="rush begins", help="When the extra cars begin to arrive.",
        span=(0.0, 900.0), step=10.0,
    )  # fmt: skip
    rush_time: float = SECONDS.field(
        default=240.0, label="rush lasts", help="For how long the extra cars arrive.",
        span=(10.0, 1200.0), step=10.0, at_least=1.0,
    )  # fmt: skip
    duration: float = SECONDS.field(
        default=600.0, label="duration", help="How long the traffic is followed.",
        span=(60.0, 3600.0), step=10.0, at_least=10.0,
    )  # fmt: skip
    cells: int = simulation.CELLS.field(
        default=100, label="cells, at least", span=(50, 600), at_least=20, at_most=1000,
        advanced=True, help="A long road, a short zone or a short queue gets a multiple of these.",
    )  # fmt: skip
    model: str = Choice(
        "piu", "Model", "PIU's drivers take time to adapt. LWR's need none.",
        options={"piu": "PIU", "lwr": "LWR alone"},
    ).field(kw_only=True)  # fmt: skip
    lwr: bool = Flag(
        False, "LWR beside PIU",
        "Also run the classical model, whose drivers take the equilibrium speed at once.",
    ).field()  # fmt: skip
    selected: str = Text(
        "lanes1", "Feature", "Whose settings are shown. You can also click it on the road.",
        longest=20,
    ).field()  # fmt: skip
    detector: float = METRES.field(
        default=1300.0, label="position", help="Where the detector counts the cars."
    )
    interval: str = Choice(
        "30", "Interval", "The detector gives one record for each such stretch of time.",
        options={"10": "10 s", "30": "30 s", "60": "1 min", "300": "5 min"},
    ).field()  # fmt: skip
    counted_at: str = Choice(
        "exit", "Count the cars at", "Where the cumulative curves are taken.",
        options={"exit": "The exit", "feature": "The selected feature"},
    ).field(kw_only=True)  # fmt: skip
    tilted: bool = Flag(
        False, "Oblique cumulative curves",
        "Subtract the usual demand from the counts, so that small changes of the flow stand out.",
    ).field()  # fmt: skip
    cursor: float = Number(
        0.4, "time cursor", "The moment on show, as a share of the run.", at_least=0.0, at_most=1.0
    ).field()
    playing: bool = Flag(False, "Playing", "Whether the cars move when the page opens.").field()

    def _metres(self, per_km: float) -> float:
        return 1.0

    @property
    def axes(self) -> Scales:
        """From the metric units of the result, unlike `scales`."""
        return self.system.over(self.duration, self.road.length)

    @property
    def as_run(self) -> Self:
        """A meter with feedback makes the detector part of the road."""
        kept = {"detector": self.detector, "interval": self.interval} if self.has_feedback else {}
        return super().as_run.replace(**kept)

    @property
    def has_feedback(self) -> bool:
        return any(
            isinstance(each, OnRamp) and each.has_feedback for each in self.road.named.values()
        )

    @property
    def models(self) -> dict[str, Model]:
        """Those that run, by title."""
        if self.model == "lwr":
            return {"LWR": self.classical}
        return {"PIU": self.relaxing, **({"LWR": self.classical} if self.lwr else {})}

    @property
    def lacks_brakes(self) -> bool:
        """Whether PIU runs on a flat free branch, where its drivers have no response."""
        light = np.array([0.0, 0.9 * capacity(self.relaxing).rho])
        return self.model == "piu" and not np.ptp(self.closure.V(light, self.gamma))

    def in_place_of(self, field: str) -> str:
        return "" if self.model == "lwr" else super().in_place_of(field)

    def uses(self, field: str) -> bool:
        if self.model == "lwr" and field in ("gamma", "eps", "lwr"):
            return field == "gamma" and self.closure.defines_R
        if field in ("rush_start", "rush_time"):
            return any(getattr(each, "rush", 0) for each in (self, *self.road.named.values()))
        return super().uses(field)

    def offered(self, field: str) -> tuple[Parameter, Any]:
        parameter, value = super().offered(field)
        if field == "units" and value == "file":  # the page asks for them
            return replace(parameter, advanced=False), value
        if field == "selected":
            options = {name: self.road.title_of(name) for name in self.road.named}
            options[DETECTOR] = "Detector"
            choice = Choice(DETECTOR, parameter.label, parameter.help, options=options)
            return choice, self.chosen
        return along(parameter, self.road.length) if field == DETECTOR else parameter, value

    @property
    def chosen(self) -> str:
        """`selected`, or the first feature if that is not on the road."""
        names = [*self.road.named, DETECTOR]
        return self.selected if self.selected in names else names[0]

    @property
    def usual_demand(self) -> float:
        """At the entrance and all ramps together, outside the rush."""
        ramps = (each for each in self.road.named.values() if isinstance(each, OnRamp))
        return self.demand + sum(ramp.demand for ramp in ramps)

    def usual_flow(self, x: float) -> float:
        """What is due just beyond x, outside the rush."""
        flow = self.demand
        for fixture in sorted(self.road.named.values(), key=lambda each: each.at):
            if isinstance(fixture, OnRamp) and fixture.at <= x:
                flow += fixture.demand
            elif isinstance(fixture, OffRamp) and fixture.at <= x:
                flow *= 1 - fixture.share / 100
        return flow

    @property
    def relaxing(self) -> PIU:
        return PIU(gamma=self.gamma, closure=self.closure, eps=self.eps / self.metric.time.factor)

    @property
    def classical(self) -> LWR:
        return LWR(self.closure, gamma=self.gamma)

    @property
    def corridor(self) -> Corridor:
        plan, scales, length = self.road, self.metric, self.system.length.exactly
        for name, fixture in plan.fixtures:
            if fixture.end > plan.length:
                raise Refusal(
                    f"{plan.title_of(name)} reaches to {length(fixture.end)}, but the road ends at "
                    f"{length(plan.length)}. Move it back, or lengthen the road."
                )
        rush = Rush(self.rush_start, self.rush_start + self.rush_time, self.duration)
        if self.has_feedback and self.detector > plan.length:
            raise Refusal("The ramp meter needs the detector, which is off the road. Move it back.")
        around = Surroundings(scales, rush, self.detector, float(self.interval))
        features = tuple(fixture.feature(around) for _, fixture in plan.fixtures)
        with words.naming(plan, features, self.system):
            return Corridor(
                length=plan.length, demand=rush.demand(self.demand, self.rush, scales),
                lanes=plan.lanes, features=features,
            )  # fmt: skip

    @property
    def start(self) -> Uniform:
        """The free traffic that carries the usual demand, or as much of it as the lanes can."""
        peak = capacity(self.relaxing)
        if not peak.flow > 0:
            raise Refusal("With this closure no car moves. Its speed must be above 0 somewhere.")
        rho = np.linspace(0.0, peak.rho, 401)[1:]
        flows = np.maximum.accumulate(np.nan_to_num(self.closure.flux(rho, self.gamma)))
        flow = self.demand / self.road.lanes / self.metric.flow.factor
        return Uniform(float(np.interp(flow, np.append(0.0, flows), np.append(0.0, rho))))

    def why_no_records(self, seconds: float) -> str:
        """What keeps the detector from recording in a run of this length, if anything does."""
        if self.detector > self.road.length:
            return "It is off the road."
        return "Its interval is too long." if float(self.interval) > seconds + 1e-6 else ""

    @property
    def _crossings(self) -> float:
        """How often a free car could drive the road. Times cells², it is the least work."""
        return self.free_speed / 3.6 * self.duration / self.road.length

    @property
    def grid(self) -> int:
        """The number of cells that the run has."""
        affordable = math.sqrt(_MOST_UNASKED_UPDATES / self._crossings)
        return cells_for(self.road, self.cells, self.usual_demand, self.jam_density, affordable)

    def _options(self) -> dict[str, Any]:
        """The keywords of `simulate`. The run lasts a whole number of frames."""
        fitting = (step for step in _FRAME_SECONDS if self.duration <= step * _ENOUGH_FRAMES)
        step = next(fitting, _FRAME_SECONDS[-1])
        steps = math.ceil(self.duration / step)
        return {
            "road": self.corridor, "t_end": steps * step / self.metric.time.factor,
            "cells": self.grid, "frames": steps + 1,
        }  # fmt: skip

    def is_slow(self) -> bool:
        updates = self.grid**2 * self._crossings * len(self.models)
        if updates > MOST_UPDATES:
            raise Refusal(
                f"This run needs over {figure(updates / 1e6, 2)} million cell updates, but the "
                f"limit is {MOST_UPDATES // 10**6} million. Reduce the cells, the duration or the "
                "free speed."
            )
        return updates > _LIVE_UPDATES

    def run(self, progress: Progress = None, cancel: Cancel = None) -> RoadResult:
        if self.units == "file":
            raise Refusal(words.asking_for_units(self.free_speed, self.jam_density))
        self.is_slow()  # refuses too much work
        models = self.models.values()
        runs = (
            self._simulate(
                model, self.grid, part(progress, done / len(models), 1 / len(models)), cancel
            )
            for done, model in enumerate(models)
        )
        return self.result_of(*runs)

    def _simulate(self, model: Model, cells: int, progress: Progress, cancel: Cancel) -> Run:
        options = self._options()
        options["cells"] = cells
        with words.naming(self.road, options["road"].features, self.system):
            return simulation.simulate(
                model, self.start, **options, max_updates=3 * MOST_UPDATES, progress=progress,
                cancel=cancel,
            )  # fmt: skip

    def result_of(self, *runs: Run) -> RoadResult:
        """From the run of each of the `models`."""
        lane = self.metric.flow(capacity(self.relaxing).flow)
        main, *others = (traffic_of(run, self.road, self.relaxing, self.metric) for run in runs)

        def told(traffic: RoadRun) -> tuple[Numbers, list[str]]:
            numbers = numbers_of(
                traffic, self.road, lane, self.jam_density, self.metric, self.system
            )
            amiss = words.incidents(traffic, numbers, self.scales)
            return numbers, [words.sentence(traffic, numbers, self.system), *amiss]

        (numbers, (summary, *notes)), lwr = told(main), next(iter(others), None)
        notes += words.remarks(main, numbers)
        if lwr:
            theirs, said = told(lwr)
            numbers = {**numbers, **{f"{name}.lwr": amount for name, amount in theirs.items()}}
            notes += map(words.with_lwr, said)
        notes = [words.NO_BRAKES] * self.lacks_brakes + notes
        return RoadResult(
            summary=summary, notes=(*notes, words.basis(main, numbers)), outcome=main.outcome,
            numbers=numbers, main=main, beside=lwr, capacity=lane,
        )  # fmt: skip

    @property
    def has_grid(self) -> bool:
        return True

    def on_finer_grid(self, progress: Progress = None, cancel: Cancel = None) -> FinerRun:
        cells = refinement.REFINEMENT * self.grid
        if cells**2 * self._crossings > refinement.MOST_UPDATES:
            return FinerRun(summary="", cells=cells)
        run = self._simulate(next(iter(self.models.values())), cells, progress, cancel)
        return FinerRun.of(self.result_of(run), cells)

    def equations(self) -> tuple[equations.Equations, ...]:
        cards = {"PIU": "piu-relaxing", "LWR": "lwr"}
        models = (equations.of_model(cards[title]) for title in self.models)
        return words.ROAD_EQUATIONS, *models, equations.of_closure(self.closure)

    def script(self) -> str:
        scales, options = self.metric, self._options()
        road = options.pop("road")
        features = "".join(f"        {source(feature)},\n" for feature in road.features)
        keywords = ", ".join(f"{key}={source(value)}" for key, value in options.items())
        show, shown = Printer(self.scales), self.scales
        records: tuple[str, ...] = ()
        if not self.why_no_records(scales.time(options["t_end"])):
            flow, speed = show.factor("flow"), show.factor("speed")
            records = (
                f"    records = run.detector({self.detector!r}, {self.interval} / seconds)",
                f'    print("flow a lane, veh/h:", (records.flow * {flow}).round())',
                f'    print("speed, {shown.speed.unit}:", (records.speed * {speed}).round())',
            )
        return show.script(
            f"road = piu.Corridor(\n    length={road.length!r},\n    lanes={road.lanes},",
            f"    demand={source(road.demand)},\n    features=[\n{features}    ],\n)",
            "models = {",
            *(f"    {name!r}: {source(model)}," for name, model in self.models.items()),
            "}",
            "runs = []",
            "for name, model in models.items():",
            f"    run = piu.simulate(model, {source(self.start)}, road=road, {keywords})",
            f'    print(name, f"takes a car alone {show("time", "run.free_time()")}")',
            f'    print(f"cars that left: {{run.gone[-1] * {show.factor("cars")}:.0f}}")',
            *records,
            "    runs.append(run)",
            "",
            *numbers_of_run(self, "*runs"),
        )

    @classmethod
    def warm_up(cls) -> None:
        simulation.warm_up()
        cls(lwr=True).run()
