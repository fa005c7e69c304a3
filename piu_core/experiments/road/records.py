"""What a detector on the road records, and its file."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...arrays import Array
from ...errors import Refusal
from .bottleneck import speed_at
from .run import RoadRun
from .settings import Road

_HEADER = "time (s),flow (veh/h/lane),speed ({}),density ({}/lane),occupancy (%),source"


class Records(NamedTuple):
    """For one lane, in metric units, with an entry for each interval that begins at `t`."""

    t: Array
    flow: Array
    speed: Array
    density: Array
    occupancy: Array


def equilibrium(experiment: Road, traffic: RoadRun) -> tuple[Array, Array]:
    """The density and flow of steady traffic in a lane at the detector."""
    scales, rho = experiment.metric, np.linspace(0.0, experiment.closure.rho_max, 121)
    at = min(experiment.detector, experiment.road.length)
    flow = rho[1:] * speed_at(traffic.run, at, experiment.model, rho[1:])
    return scales.density(rho), scales.flow(np.append(0.0, flow))


def records(experiment: Road, traffic: RoadRun) -> Records:
    scales, interval = experiment.metric, float(experiment.interval)
    if experiment.why_no_records(traffic.times[-1]):
        return Records(*[np.empty(0)] * 5)
    found = traffic.run.detector(experiment.detector, interval / scales.time.factor)
    return Records(
        scales.time(found.t), scales.flow(found.flow), scales.speed(found.speed),
        scales.density(found.density), 100 * found.occupancy,
    )  # fmt: skip


def as_file(experiment: Road, traffic: RoadRun) -> str:
    """CSV that Calibrate reads as it is. An interval without cars has no speed."""
    if why := experiment.why_no_records(traffic.times[-1]):
        raise Refusal(f"The detector has no records. {why}")
    speed, density = experiment.system.speed, experiment.system.density
    found = records(experiment, traffic)
    shown = found._replace(speed=speed(found.speed), density=density(found.density))
    rows = (
        ",".join([*(f"{value:.6g}" if np.isfinite(value) else "" for value in row), "synthetic"])
        for row in zip(*shown, strict=True)
    )
    return "\n".join([_HEADER.format(speed.unit, density.unit), *rows, ""])
