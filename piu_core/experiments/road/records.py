"""What a detector on the road records, whether that shows the capacity, and its file."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...arrays import Array
from ...errors import Refusal
from ...models.capacity import capacity
from .bottleneck import speed_at
from .run import RoadRun
from .settings import RoadExperiment

_HEADER = "time (s),flow (veh/h/lane),speed ({}),density ({}/lane),occupancy (%),source,remark"
_SHOCK = 0.1  # of the jam density: so large a change within an interval mixes two states
_NEAR_CAPACITY, _CONGESTED = 0.95, 0.6  # shares of the capacity, and of the free speed
_DENSE = 1.5  # times the density at capacity
_ENOUGH, _UNKNOWNS = 3, 5  # records of each kind, and the most that a built-in closure has
_PLACES = 50  # that are tried for the detector


class Records(NamedTuple):
    """For one lane, in metric units, with an entry for each interval that begins at `t`.

    One that a shock has `crossed` is a mean of two states, and lies off the fundamental diagram.
    """

    t: Array
    flow: Array
    speed: Array
    density: Array
    occupancy: Array
    crossed: NDArray[np.bool_]


def equilibrium(
    experiment: RoadExperiment, traffic: RoadRun, x: float | None = None
) -> tuple[Array, Array]:
    """The density and flow of steady traffic in a lane at the detector, or at x."""
    x = experiment.detector if x is None else x
    scales, model = experiment.metric, experiment.relaxing
    rho = np.union1d(np.linspace(0.0, experiment.closure.rho_max, 121), capacity(model).rho)
    flow = rho[1:] * speed_at(traffic.run, min(x, experiment.road.length), model, rho[1:])
    return scales.density(rho), scales.flow(np.append(0.0, flow))


def records(experiment: RoadExperiment, traffic: RoadRun, x: float | None = None) -> Records:
    """Those of the detector, or of one at x."""
    scales, interval, run = experiment.metric, float(experiment.interval), traffic.run
    if experiment.why_no_records(traffic.times[-1]):
        return Records._make([*[np.empty(0)] * 5, np.empty(0, bool)])
    x = experiment.detector if x is None else x
    found, by_frame = run.detector(x, interval / scales.time.factor), run.detector(x).density
    at_frames = run.image("rho", found.x)[:, 0]
    seen = np.array([at_frames[:-1], by_frame, at_frames[1:]]).T
    seen = seen[: found.t.size * round(interval / traffic.times[1])].reshape(found.t.size, -1)
    return Records(
        scales.time(found.t), scales.flow(found.flow), scales.speed(found.speed),
        scales.density(found.density), 100 * found.occupancy,
        np.ptp(seen, axis=1) > _SHOCK * experiment.closure.rho_max,
    )  # fmt: skip


def _lack(experiment: RoadExperiment, traffic: RoadRun, x: float) -> tuple[float, str]:
    """What the unmixed records at x have least of, with its share of what a fit needs."""
    found, peak = records(experiment, traffic, x), capacity(experiment.relaxing)
    scales, clean = experiment.metric, ~found.crossed
    near = np.abs(found.flow / scales.flow(peak.flow) - 1) < 1 - _NEAR_CAPACITY
    slow = found.speed < _CONGESTED * experiment.free_speed
    dense = found.density > _DENSE * scales.density(peak.rho)
    different = np.unique(found.density[clean & (found.density > 0)].round(2)).size
    return min(
        (np.sum(near & clean) / _ENOUGH, "too few come near it"),
        (np.sum(slow & dense & clean) / _ENOUGH, "too few are of a queue"),
        (different / _UNKNOWNS, "too few differ from one another"),
    )


def advice(experiment: RoadExperiment, traffic: RoadRun) -> str:
    """Why the records cannot show a lane's capacity, and what to do. Empty if they can."""
    if why := experiment.why_no_records(traffic.times[-1]):
        return f"The detector has no records. {why}"
    share, lack = _lack(experiment, traffic, experiment.detector)
    if share >= 1:
        return ""
    places = np.unique(np.linspace(0.0, experiment.road.length, _PLACES + 1)[1:-1].round(-1))
    slowed = (traffic.speed < _CONGESTED * experiment.free_speed).any(axis=0)
    tried = places[np.interp(places, traffic.x, slowed) > 0].tolist()
    share, best = max(((_lack(experiment, traffic, x)[0], x) for x in tried), default=(0, 0))
    remedy = (
        f"Move the detector to {experiment.system.length.whole(best)}."
        if share >= 1
        else "Add a blockage that ends, and put the detector in its queue."
    )
    return f"These records cannot show the capacity: {lack}. {remedy}"


def as_file(experiment: RoadExperiment, traffic: RoadRun) -> str:
    """CSV that Calibrate reads as it is.

    An interval without cars has no speed. One that a shock crosses has no one speed or density, so
    it is marked, and a fit leaves it out.
    """
    if why := experiment.why_no_records(traffic.times[-1]):
        raise Refusal(f"The detector has no records. {why}")
    system, found = experiment.system, records(experiment, traffic)
    speed, density = np.where(
        found.crossed, np.nan, [system.speed(found.speed), system.density(found.density)]
    )
    lines = [_HEADER.format(system.speed.unit, system.density.unit)]
    for *row, crossed in zip(
        found.t, found.flow, speed, density, found.occupancy, found.crossed, strict=True
    ):
        cells = (f"{value:.6g}" if np.isfinite(value) else "" for value in row)
        lines.append(",".join([*cells, "synthetic", "a shock passed" if crossed else ""]))
    return "\n".join([*lines, ""])
