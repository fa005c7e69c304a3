"""The states around a feature that holds a queue, and the waves between them, as LWR has them.

The flows are measured in the run. Each state is where its flow meets the fundamental diagram.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ...arrays import Array
from ...models.roads import features
from ...solvers.volumes.counting.queueing import Queueing
from .bottleneck import speed_at
from .run import RoadRun
from .settings import RoadExperiment

_DISTINCT = 0.02  # flows that differ by less than this share of the capacity count as one


class Point(NamedTuple):
    """In one lane, in veh/km and veh/h."""

    density: float
    flow: float


class Front(NamedTuple):
    """A wave between two states, with its `speed` in km/h and its path in metres and seconds.

    Unless it `is_shock` it is a rarefaction, and these are of its leading edge.
    """

    between: str
    speed: float
    x: tuple[float, float]
    t: tuple[float, float]
    is_shock: bool = True


class Sketch(NamedTuple):
    """A is the traffic that arrives, B the queue, C what ends it, and D the traffic beyond it."""

    states: dict[str, Point]
    fronts: tuple[Front, ...] = ()


class _Diagram:
    """The fundamental diagram at one place, in metric units."""

    def __init__(self, experiment: RoadExperiment, traffic: RoadRun, x: float) -> None:
        scales, closure, model = experiment.metric, experiment.closure, experiment.relaxing
        rho = np.linspace(0.0, closure.rho_max, 4001)[1:]
        flow = np.nan_to_num(rho * speed_at(traffic.run, x, model, rho))
        self.density, self.flow = scales.density(np.append(0, rho)), scales.flow(np.append(0, flow))
        self.top = int(self.flow.argmax())
        self.peak = Point(float(self.density[self.top]), float(self.flow[self.top]))

    def free(self, flow: float) -> Point:
        return self._on(slice(self.top + 1), flow)

    def congested(self, flow: float) -> Point:
        return self._on(slice(None, self.top - 1, -1), flow)

    def slope(self, point: Point) -> float:
        return float(np.interp(point.density, self.density, np.gradient(self.flow, self.density)))

    def _on(self, branch: slice, flow: float) -> Point:
        rising = np.maximum.accumulate(self.flow[branch])
        return Point(float(np.interp(flow, rising, self.density[branch])), flow)


def sketch_of(experiment: RoadExperiment, traffic: RoadRun, name: str) -> Sketch:
    """For one red of a signal, or else the feature's greatest queue. Empty if it has none."""
    run, plan, scales = traffic.run, experiment.road, experiment.metric
    if name not in traffic.holding or run.stopped:
        return Sketch({})
    feature, at = run.road.features[list(plan.named).index(name)], plan.named[name].at
    cell = plan.length / run.cells
    is_ramp = isinstance(feature, features.OnRamp)  # its own cars are no part of the road's states
    curves = run.queueing(max(at - cell * is_ramp, cell))
    diagram, lanes = _Diagram(experiment, traffic, at - cell / 2), plan.lanes_before(at)
    begins, turns, lifts = _growth(curves, feature)
    if not begins < turns:
        return Sketch({})

    def flow(counts: Array, start: float, end: float) -> float:
        times = start + (end - start) * np.array([0.3, 0.8])
        rate = np.diff(np.interp(times, curves.times, counts)) / np.diff(times)
        return float(scales.flow(max(rate[0], 0.0))) / lanes

    arriving, passing = flow(curves.due, begins, turns), flow(curves.passed, begins, turns)
    arriving, least = min(arriving, diagram.peak.flow), _DISTINCT * diagram.peak.flow
    if arriving - passing < least / 10 or passing < diagram.flow[diagram.top :].min() - least:
        return Sketch({})
    states = {"A": diagram.free(arriving), "B": diagram.congested(passing)}
    ends = min(curves.times[-1], 2 * turns - begins, *curves.spells[curves.spells[:, 1] > turns, 1])
    if lifts and turns < curves.times[-1]:
        states["C"] = diagram.peak
    elif ends - turns > (turns - begins) / 20:
        later = flow(curves.due, turns, ends)
        states |= {"C": diagram.free(later)} if later < passing - least / 10 else {}
    if isinstance(feature, features.Signal | features.Blockage):
        states["D"] = diagram.free(passing)
    seconds = scales.time(np.array([begins, turns, curves.times[-1]])).tolist()
    fronts = _fronts(states, diagram, at, seconds, lifts, experiment.free_speed)
    # Dense traffic that still flows holds cars back too, but is no queue with a shock behind it.
    length = at - np.interp(seconds[1], fronts[0].t, fronts[0].x)
    return Sketch(states, fronts) if length < 2 * (traffic.longest_queue + cell) else Sketch({})


def _growth(curves: Queueing, feature: features.Feature) -> tuple[float, float, bool]:
    """When its queue begins and ceases to grow, and whether that is because the feature lifts."""
    times, held, last = curves.times, curves.held, curves.times[-1]
    if isinstance(feature, features.Signal):
        reds = feature.red_phases(last)
        whole = reds[:, 1] > (curves.cycles[0] if curves.cycles.size else 0.0)
        fed = reds[whole & (np.diff(np.interp(reds, times, curves.due))[:, 0] > curves.blur)]
        begins, ends = fed[0].tolist() if fed.size else (0.0, 0.0)
        return begins, ends, True
    if math.isfinite(feature.period[0]):
        return feature.period[0], min(feature.period[1], last), True
    peak = int(held.argmax())
    half = int(np.flatnonzero(held[: peak + 1] <= (held[peak] + held[0]) / 2)[-1])
    growth = np.diff(held, append=held[-1]) / np.diff(times, append=np.inf)
    usual = (held[peak] - held[half]) / max(times[peak] - times[half], 1e-300)
    first = np.flatnonzero(growth[:half] < usual / 2)
    return float(times[first[-1] + 1 if first.size else 0]), float(times[peak]), False


def _fronts(
    states: dict[str, Point], diagram: _Diagram, at: float, seconds: list[float], lifts: bool,
    free_speed: float,
) -> tuple[Front, ...]:  # fmt: skip
    def chord(first: str, second: str) -> float:
        a, b = states[first], states[second]
        return (b.flow - a.flow) / (b.density - a.density)

    def front(between: str, speed: float, x: float, t: float, until: float, **more: bool) -> Front:
        """From (x, t), for as long as it stays on the approach and in the run."""
        room = (at - x if speed > 0 else x) * 3.6 / max(abs(speed), 1e-9)
        end = min(until, last, t + room)
        return Front(between, speed, (x, x + speed / 3.6 * (end - t)), (t, end), **more)

    (begins, turns, last), tail = seconds, chord("A", "B")
    if "C" not in states:
        return (front("AB", tail, at, begins, last),)
    if lifts:
        edge = diagram.slope(states["B"])
        is_shock = math.isclose(edge, chord("B", "C"), rel_tol=_DISTINCT)
        meet = (edge * turns - tail * begins) / (edge - tail) if edge < tail else last
        return (
            front("AB", tail, at, begins, meet),
            front("BC", edge, at, turns, meet, is_shock=is_shock),
        )
    # The lighter traffic meets the queue's tail before it would have been due at the feature.
    first = front("AB", tail, at, begins, begins + (turns - begins) / (1 - tail / free_speed))
    if first.x[1] < 1e-6:  # the rest of the queue waits at the entrance
        return (first,)
    return first, front("BC", chord("B", "C"), first.x[1], first.t[1], last)
