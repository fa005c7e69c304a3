"""What a run on the road shows, in real units: its queues, its delay and its cars."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...arrays import Array
from ...models.piu import PIU
from ...models.roads import features
from ...scales import Scales
from ...solvers.volumes.counting.counted import Queue
from ...solvers.volumes.run import Run
from ..numbers import BEYOND_REASON
from ..result import Result
from .bottleneck import Bottleneck, bottleneck_of, holding
from .plan import RoadPlan
from .queues import Outcome, Queues

_EMPTY = 1e-4  # of the jam density
_CARS_ALONG, _MOST_CARS = 85, 1500  # drawn in one jammed lane, and in a whole run


class Cars(NamedTuple):
    """`x[frame, car]`, or NaN off the road, for one car in `every`."""

    x: Array
    every: int


@dataclass(frozen=True, kw_only=True)
class RoadRun:
    """One model's run. Arrays have a row for each of `times`, and `speed` a column for each `x`."""

    run: Run
    times: Array
    x: Array
    speed: Array  # NaN on empty road
    queue: Array  # the length of road that is queued
    longest_queue: float  # which may be between two frames
    scattered: bool  # whether it is in several pieces when it is longest
    waiting: Array  # the cars at the entrance, and then at each on-ramp
    left: Array  # the cars that have left the road
    undelayed: Array  # those that would have, had each been alone
    cars: Cars
    mean_delay: float
    bottleneck: Bottleneck | None
    holding: tuple[str, ...]  # the features at which a queue has its head, the greatest first
    outcome: Outcome
    overfull: float  # the peak density as a multiple of the jam density, or 0 if it is below that
    clears_at: float | None
    clears_within: float | None
    growth: float | None  # of the cars in a queue that remains, in veh/h

    @property
    def spells(self) -> Array:
        """When the road has a queue: a row with the start and the end of each spell."""
        edges = np.flatnonzero(np.diff(self.queue > 0, prepend=False, append=False))
        return self.times[np.minimum(edges, self.times.size - 1)].reshape(-1, 2)


@dataclass(frozen=True, kw_only=True)
class RoadResult(Result):
    main: RoadRun  # of the chosen model
    beside: RoadRun | None  # LWR's, if it runs beside PIU
    capacity: float  # of one plain lane

    @property
    def piu(self) -> RoadRun | None:
        return None if self.main.run.model.first_order else self.main

    @property
    def lwr(self) -> RoadRun | None:
        return self.beside if self.piu else self.main

    @property
    def unfinished(self) -> bool:
        runs = (traffic.run for traffic in (self.main, self.beside) if traffic)
        return any(incident.fatal for run in runs for incident in run.incidents)


def traffic_of(run: Run, plan: RoadPlan, model: PIU, scales: Scales) -> RoadRun:
    assert model.closure is not None
    cell, times = plan.length / run.cells, scales.time(run.times)
    x = (np.arange(run.cells) + 0.5) * cell
    rho, here = run.image("rho", x), run.road.at(x)
    v = np.where(rho > _EMPTY * model.closure.rho_max, run.image("v", x), np.nan)
    cars, queue = cell * rho * here.lanes, np.asarray(run.queue_length(t=run.times))
    waiting = scales.cars(np.stack([q.waiting for q in _queues(run)], axis=1))
    queues = Queues.of(run, times, waiting[:, 0], plan.cycle)
    growth = queues.growth(scales.cars(cars), waiting[:, 0], scales.cars(run.arrived))
    passed = [incident.value for incident in run.incidents if incident.kind == "overfull"]
    times_jam = max(*passed, run.rho_range.max()) / model.closure.rho_max if passed else 0.0
    failure: Outcome | None = (
        "stopped" if run.stopped else "overfull" if times_jam >= BEYOND_REASON else None
    )
    outcome = failure or queues.outcome(growth)
    alone = np.minimum(here.limit, here.factor * model.closure.V(0.0, model.gamma))
    longest = np.flatnonzero(queues.queued[queue.argmax()])
    return RoadRun(
        run=run, times=times, x=x, speed=scales.speed(v), queue=queue,
        scattered=bool((np.diff(longest) > 3).any()), waiting=waiting, left=scales.cars(run.gone),
        undelayed=scales.cars(_undelayed(run, x, cars[0], cell / alone)),
        cars=_cars(run, model.closure.rho_max, scales),
        mean_delay=scales.time(_mean_delay(run, plan.cycle / scales.time.factor)),
        longest_queue=float(np.max(run.queue_length() if plan.cycle else queue)),
        holding=holding(run, plan, x, queues, model),
        bottleneck=None if failure else bottleneck_of(run, plan, x, queues, cars, model, scales),
        outcome=outcome, overfull=times_jam,
        clears_at=queues.clears_at if outcome == "clears" else None,
        clears_within=queues.clears_within if outcome == "recurs" else None,
        growth=growth if outcome == "grows" else None,
    )  # fmt: skip


def _mean_delay(run: Run, cycle: float) -> float:
    """The delay for each car that arrives, over as many whole cycles as there are."""
    end = (cycle and (run.t_end * (1 + 1e-9)) // cycle * cycle) or run.t_end
    delay, cars = (float(np.interp(end, run.times, each)) for each in (run.delay, run.arrived))
    return delay / cars if cars > 0 else 0.0


def _queues(run: Run) -> tuple[Queue, ...]:
    assert run.entrance is not None
    return run.entrance, *run.ramps


def _undelayed(run: Run, x: Array, first: Array, seconds: Array) -> Array:
    """Each cell holds `first` cars at the start, and takes `seconds` to cross alone."""
    faces = np.linspace(0.0, run.road.length, x.size + 1)
    clock = np.append(0.0, np.cumsum(seconds))
    ramps = sorted((f.at, f.share) for f in run.road.features if isinstance(f, features.OffRamp))
    queues = _queues(run)
    places = np.array([queue.at for queue in queues])
    left, on_road, joined = np.zeros(run.times.size), first, np.ones(places.size)
    for at, share in (*ramps, (faces[-1], 1.0)):
        ahead = np.interp(at, faces, clock) - clock
        leaving, parts = share * on_road * (x < at), share * joined * (places <= at)
        left += np.interp(run.times, ahead[::-1], np.append(0.0, np.cumsum(leaving[::-1])))
        for queue, part, drive in zip(queues, parts, np.interp(places, faces, ahead), strict=True):
            left += part * np.interp(run.times - drive, run.times, queue.arrived)
        on_road, joined = on_road - leaving, joined - parts
    return left


def _cars(run: Run, rho_max: float, scales: Scales) -> Cars:
    """As many cars as can be told apart on a screen."""
    jammed, all_cars = rho_max * run.road.length, run.mass[0] + run.arrived[-1]
    every = math.ceil(scales.cars(max(jammed / _CARS_ALONG, all_cars / _MOST_CARS)))
    return Cars(run.car_paths(every / scales.cars.factor), every)
