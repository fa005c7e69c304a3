"""Single cars on a ring or a straight road, and their limit, the continuum."""

from __future__ import annotations

import dataclasses
from dataclasses import dataclass
from functools import partial
from typing import Any, ClassVar

import numpy as np

from ...errors import Refusal
from ...models.closures import Closure
from ...models.closures.matteo import Matteo
from ...models.fleet import CARS
from ...models.initial import DENSITY, Steps
from ...models.piu import PIU
from ...models.pressure import EPS, POSITIVE_GAMMA
from ...models.roads import OpenRoad, Ring
from ...models.uniform_flow import Verdict
from ...parameters import Choice, Flag, Number, Parameter, declared_by
from ...progress import Cancel, Progress
from ...scales import SYSTEMS, Scales
from ...solvers.cars.follow import follow_the_leader
from ...solvers.cars.run import CarRun
from ...solvers.cars.settings import BODY_LENGTH, NUDGE, BrakingPulse, RedLight, SpeedCap, Trucks
from ...solvers.incidents import Incident
from ..equations import Equations, of_closure, of_model
from ..sign_text import closure_notes
from ..source import Printer, numbers_of_run, source
from ..with_closure import CLOSURE, LANE_FIELDS, UNITS, ClosureExperiment
from . import limit, steady, words
from .numbers import NUMBERS
from .run import CarsResult, Fleet, warnings
from .steady import Gauge, Report

TOLERANCE = 1e-6
MOST_UPDATES = 200_000_000
_FRAMES = 2001
_BRAKES_AT, _PULL_AWAY = 10.0, 8.0
_TIMES = ("eps", "brake_time", "green", "time", "history", "duration", "steady_from")
_TUNED = ("situation", "cars", "density", "closure", "gamma", "eps", "truck_share", *LANE_FIELDS)
_INHERITED, _TRUCKS = declared_by(ClosureExperiment), declared_by(Trucks)

SITUATIONS = {
    "ring": "Ring road",
    "brake": "The leader brakes",
    "light": "Traffic light",
    "limit": "Cars and continuum",
}


@dataclass(frozen=True)
class Cars(ClosureExperiment[CarsResult]):
    """The defaults are tuned to the ring experiment of Sugiyama and others (2008)."""

    name = "cars"
    title = "Cars"
    order = 4
    scaled: ClassVar = {
        "density": "density", "queue_density": "density", "steady_speed": "speed",
        **dict.fromkeys(_TIMES, "time"),
    }  # fmt: skip

    closure: Closure = CLOSURE.field(default=Matteo(beta=0.58, lam=0.2, alpha=1.33))
    gamma: float = POSITIVE_GAMMA.field(default=0.98)
    units: str = UNITS.field(
        default="real",
        help="A length of 1 is the spacing ΔX in a standing queue, and a time of 1 is how long "
        "that takes at the free speed.",
    )
    free_speed: float = _INHERITED["free_speed"].field(default=58.0)
    jam_density: float = _INHERITED["jam_density"].field(default=144.0)

    situation: str = Choice("ring", "Road", "What the cars meet.", options=SITUATIONS).field()
    cars: int = CARS.field(
        default=22, span=(2, 500), log=True, at_most=500,
        help="At the same density, more cars need a longer road. Against the continuum the road "
        "stays, and the cars shrink.",
    )  # fmt: skip
    density: float = DENSITY.field(
        default=0.664, label="density", span=(0.05, 1.0), step=0.001, at_least=0.01, at_most=1e3,
        help="The density at the start. The headway is d = ΔX/ρ₀.",
    )  # fmt: skip
    eps: float = EPS.field(default=8.1, span=(0.1, 30.0), at_least=1e-9, at_most=1e6)
    truck_share: float = _TRUCKS["share"].field(default=0.0)
    truck_speed: float = _TRUCKS["omega"].field(
        help="A truck's speed on an empty road, as a share of a car's.",
        span=(0.5, 1.0), at_least=0.1, at_most=1.0,
    )  # fmt: skip
    seed: int = _TRUCKS["seed"].field(label="seed of the trucks")
    nudge: float = NUDGE.field(
        default=0.15, span=(0.0, 0.5), at_least=0.0, at_most=0.99,
        help="How far car 1 is moved forward at the start, as a share of the headway.",
    )  # fmt: skip
    brake_depth: float = declared_by(BrakingPulse)["depth"].field(
        default=0.7, label="braking depth", advanced=True,
        help="The share of its speed that a braking car loses.",
    )  # fmt: skip
    brake_time: float = declared_by(BrakingPulse)["duration"].field(
        default=7.0, label="braking time", span=(1.0, 60.0), step=0.5, at_least=1e-6, at_most=1e4,
        advanced=True,
    )  # fmt: skip
    green: float = declared_by(RedLight)["green"].field(
        default=60.0, span=(0.0, 200.0), step=1.0, at_most=1e4
    )
    queue_density: float = DENSITY.field(
        default=0.9, label="density of the queue", symbol="ρ", span=(0.05, 1.0), at_least=0.01,
        at_most=1e3, help="At the start, a fifth of the ring has this density.",
    )  # fmt: skip
    time: float = Number(
        40.0, "time", "When the cars and the continuum are compared.", symbol="t",
        span=(0.0, 120.0), step=1.0, at_least=0.0, at_most=1000.0,
    ).field()  # fmt: skip
    body_length: float = BODY_LENGTH.field(
        default=0.648, span=(0.3, 1.0), step=0.001, at_least=0.1, at_most=1.0,
        help="A car's own length, as a share of ΔX. Cars overlap when a headway is shorter.",
    )  # fmt: skip
    playback: float = Number(
        10.0, "playback speed", "How many times faster than real time the cars drive.",
        span=(0.25, 40.0), log=True, at_least=0.01, at_most=100.0,
    ).field()  # fmt: skip
    history: float = Number(
        200.0, "time on the plots", "How far back the trajectories reach.", span=(40.0, 1000.0),
        step=10.0, at_least=1e-4, at_most=2000.0, advanced=True,
    ).field()  # fmt: skip
    duration: float = Number(
        1400.0, "length of a script's run", "How long a script or the command line drives. The "
        "page drives on for as long as you watch.",
        span=(10.0, 3000.0), step=10.0, above=0.0, at_most=10_000.0, advanced=True,
    ).field()  # fmt: skip
    steady: bool = Flag(
        False, "One car holds a steady speed",
        "Car 1 no longer chases the car ahead. It still brakes when it must.",
    ).field()  # fmt: skip
    steady_speed: float = Number(
        0.5, "held speed", "Car 1 drives no faster than this.", span=(0.2, 0.8), step=0.002,
        at_least=0.0, at_most=1e6,
    ).field()  # fmt: skip
    steady_from: float = Number(
        350.0, "held from", "Until then car 1 drives like the others, so that a jam can form.",
        symbol="t₀", span=(0.0, 1000.0), step=10.0, at_least=0.0, at_most=10_000.0, advanced=True,
    ).field()  # fmt: skip

    def uses(self, field: str) -> bool:
        if field in ("steady_speed", "steady_from"):
            return self.situation == "ring" and self.steady
        if field in ("truck_speed", "seed"):
            return self.situation == "ring" and self.truck_share > 0
        if field in ("brake_depth", "brake_time", "playback", "history", "duration", "body_length"):
            return self.situation != "limit"
        only_in = {
            "truck_share": "ring", "nudge": "ring", "green": "light", "queue_density": "limit",
            "time": "limit", "steady": "ring",
        }  # fmt: skip
        return only_in.get(field, self.situation) == self.situation and super().uses(field)

    def _metres(self, per_km: float) -> float:
        return 1000 / per_km  # so that ∫ρ dx counts cars

    @property
    def pace(self) -> float:
        """The model's time that passes in a second on screen. Without units, as by default."""
        if self.units in SYSTEMS:
            return self.playback / self.metric.time.factor
        return self.usual.time(self.playback / Cars().metric.time.factor)

    @property
    def axes(self) -> Scales:
        length = (
            self._problem.road.length if self.situation == "limit" else self.cars / self.density
        )
        return self.scales.over(self.history, length)

    @property
    def model(self) -> PIU:
        return PIU(self.gamma, closure=self.closure, eps=self.eps)

    @property
    def trucks(self) -> int:
        return round(self.truck_share * self.cars) if self.situation == "ring" else 0

    @property
    def platoon_speed(self) -> float:
        """The speed of steady traffic behind the trucks, or ∞ if there are none."""
        return self._fleet.platoon_speed

    @property
    def _fleet(self) -> Fleet:
        ring, cars = self.situation == "ring", self.cars - self.trucks
        return Fleet(self.model, self.density, ring, cars, self.trucks, self.truck_speed)

    @property
    def hold(self) -> SpeedCap | None:
        """What keeps car 1 at its steady speed, if it has one."""
        cap = SpeedCap(self.cars - 1, self.steady_speed, self.steady_from, steady.LASTING)
        return cap if self.uses("steady_speed") else None

    @property
    def gauge(self) -> Gauge:
        window = self.usual.time(steady.WINDOW)
        return Gauge(self.density, self.closure.omega0, self.platoon_speed, window)

    @property
    def beginning(self) -> tuple[Any, ...]:
        """The settings that need a new start. The others can act on cars that are under way."""
        fleet = (self.trucks, self.truck_speed, self.seed, self.nudge, self._body)
        return self.situation, self.cars, self.density, fleet, self._leader()

    def offered(self, field: str) -> tuple[Parameter, Any]:
        parameter, value = super().offered(field)
        if self.situation == "brake" and field in ("brake_depth", "brake_time"):
            parameter = dataclasses.replace(parameter, advanced=False)
        return parameter, value

    def is_slow(self) -> bool:
        return True

    def run(self, progress: Progress = None, cancel: Cancel = None) -> CarsResult:
        if self.situation == "limit":
            return self._against_continuum(progress, cancel)
        if self.hold and self.steady_from >= self.duration:
            time = self.scales.time.text
            raise Refusal(
                f"Car 1 would hold its speed from t = {time(self.steady_from)}, but the run ends "
                f"at {time(self.duration)}. Hold it earlier, or lengthen the run."
            )
        return self.result_of(self.drive(self.duration, _FRAMES, MOST_UPDATES, progress, cancel))

    def opening(self, progress: Progress = None, cancel: Cancel = None) -> CarsResult:
        """The verdict, with the cars at their start."""
        return self.result_of(self.drive(0.0, 2, MOST_UPDATES))

    def drive(
        self, t_end: float, frames: int, max_updates: int, progress: Progress = None,
        cancel: Cancel = None,
    ) -> CarRun:  # fmt: skip
        return follow_the_leader(
            self.model, **self._setup(), t_end=t_end, frames=frames, max_updates=max_updates,
            progress=progress, cancel=cancel,
        )  # fmt: skip

    def _setup(self) -> dict[str, Any]:
        headway = 1 / self.density
        setup: dict[str, Any] = {"initial": Steps((self.density,), ()), "cars": self.cars}
        if self.situation == "ring":
            setup |= {"road": Ring(self.cars * headway), "initial": self._nudged()}
        else:  # the leader starts at x = 0
            setup |= {
                "road": OpenRoad((1 - self.cars) * headway, headway),
                "leader": self._leader(),
            }
        if self.hold:
            setup["caps"] = [self.hold]
        if self.trucks:
            # A truck's h is scaled as its ω is, so that it starts at that share of a car's speed.
            h = self.truck_speed * float(self.model.equilibrium(self.density).h)
            omega = self.truck_speed * self.closure.omega0
            setup["trucks"] = Trucks(self.truck_share, h, omega, self.seed)
        return setup | {"body_length": self._body, "tolerance": TOLERANCE}

    @property
    def _body(self) -> float:
        return self.body_length / self.closure.rho_max

    def _nudged(self) -> Steps:
        """Car 1 moved forward, with it and its follower in equilibrium at their new headways."""
        rho, nudge = self.density, self.nudge
        at = (self.cars - 2) / rho, (self.cars - 1 + nudge) / rho
        return Steps((rho, rho / (1 + nudge), rho / (1 - nudge)), at)

    def _leader(self) -> BrakingPulse | RedLight | None:
        usual = self.usual.time
        if self.situation == "brake":
            return BrakingPulse(usual(_BRAKES_AT), self.brake_time, self.brake_depth)
        return RedLight(self.green, usual(_PULL_AWAY)) if self.situation == "light" else None

    def result_of(self, *runs: CarRun) -> CarsResult:
        run, hold, report = runs[0], self.hold, None
        if hold and run.stopped is None and run.t_end > hold.start:
            read = partial(self.gauge.read, run.times, run.v)
            report = Report(read(hold.start), read(run.t_end))
        return self.told(run, report, run.t_end)

    def told(self, run: CarRun, report: Report | None, t: float | None = None) -> CarsResult:
        """With a `report` on the steady car at the time `t`, or on cars that are still driving."""
        fleet, hold, scales = self._fleet, self.hold, self.scales
        told = fleet.verdict(scales)
        tuned = all(getattr(self, name) == self.declared()[name].default for name in _TUNED)
        credit = [words.tuned(self.system)] * tuned
        if self.situation == "light":
            told = words.queue(told, fleet.tail_speed, scales)
        elif hold and report:
            told, credit = report.told(hold, t, fleet.even_speed, scales), [steady.REAL_RING]
        elif hold and run.stopped is None:
            told = steady.awaited(told, hold, scales)
        stop = NUMBERS(scales, stopped_at=run.t_end if run.stopped else None)
        return CarsResult(
            summary=told.headline, notes=(told.reason, *credit, *self._notes(run)),
            outcome=told.outcome, numbers={**told.numbers, **stop}, run=run, steady=report,
        )  # fmt: skip

    def _notes(self, run: CarRun) -> tuple[str, ...]:
        told = (sentence for _, sentence in self.warnings(run))
        return (*closure_notes(self.closure, self.gamma, self.scales), *told)

    def warnings(self, run: CarRun) -> list[tuple[Incident, str]]:
        return warnings(run, self.closure, self.situation == "ring" and self.nudge > 0, self.scales)

    @property
    def _problem(self) -> limit.Problem:
        usual = self.usual.length
        densities = self.density, self.queue_density, self.density
        queue = Steps(densities, tuple(usual(end) for end in limit.QUEUE))
        return limit.Problem(self.model, queue, self.time, Ring(usual(limit.LENGTH)))

    def _against_continuum(self, progress: Progress, cancel: Cancel) -> CarsResult:
        run, found = self._problem.compare(self.cars, progress, cancel)
        flows = self.closure.at(np.linspace(self.density, self.queue_density, 50), self.gamma)
        unstable = bool((flows.verdict == Verdict.UNSTABLE).any())
        told = words.limit_verdict(found, self.cars, self.scales)
        amiss = (f"In the continuum: {each.worded(self.scales)}" for each in found.incidents)
        notes = (told.reason, *self._notes(run), *amiss, *[words.UNSTABLE_LIMIT] * unstable)
        return CarsResult(
            summary=told.headline, notes=notes, outcome=told.outcome, numbers=told.numbers, run=run,
            limit=found,
        )  # fmt: skip

    def equations(self) -> tuple[Equations, ...]:
        held = [steady.EQUATIONS] if self.hold else []
        continuum = [of_model("piu-relaxing")] if self.situation == "limit" else []
        return (words.FOLLOWING, *held, *continuum, of_closure(self.closure), words.STABILITY)

    def script(self) -> str:
        show = Printer(self.scales)
        if self.situation == "limit":
            return self._problem.script(self.cars, show)
        given = self._setup() | {"t_end": self.duration, "frames": _FRAMES}
        slowest, fastest = (show("speed", f"run.v[-1].{end}()") for end in ("min", "max"))
        return show.script(
            "# ρ = 1/headway, so at ρ_max = 1 a length of 1 is the spacing in a standing queue.",
            f"model = {source(self.model)}",
            "run = piu.follow_the_leader(",
            "    model,",
            *(f"    {name}={source(value)}," for name, value in given.items()),
            ")",
            f'print(f"speeds at the end: {slowest} to {fastest}")',
            f'print(f"least headway: {show("length", "run.headway.min()")}")',
            "",
            *numbers_of_run(self),
        )

    @classmethod
    def warm_up(cls) -> None:
        cls(duration=1.0).run()
        cls(situation="limit", time=0.1).run()
