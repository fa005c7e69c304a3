"""The Cars page at one moment, for paper and for spreadsheets."""

from __future__ import annotations

import numpy as np

from piu_core.arrays import Array
from piu_core.experiments.cars import Cars, CarsResult

from ...figures.limits import covering
from ...figures.spec import Axis, Figure, Layout, Line, Points, View
from . import figures as cars
from .model import Frames

_MOST_DOTS, _DOTS_A_CAR = 24_000, 800
_ROUND = (1.25, 1)  # the heights of rows with which the ring's axes are square on paper


def of_limit(experiment: Cars, result: CarsResult) -> tuple[Layout, View]:
    layout = Layout(("density density density error error",), (1,), cars.limit_figures(experiment))
    return layout, cars.view(experiment, result)


def of_frames(
    experiment: Cars, result: CarsResult, frames: Frames, car: int
) -> tuple[Layout, View]:
    """`car` is the index of the chosen one."""
    scales, ring, trucks = experiment.axes, experiment.situation == "ring", result.run.is_truck
    length = result.run.road.length
    times, v = scales.time(frames.times), scales.speed(frames.v)
    x = scales.length(frames.x % length if ring else frames.x)
    laps = np.flatnonzero(np.diff(frames.x[:, car] // length) * ring) + 1
    data = {
        "cars": {"x": x[-1, ~trucks], "y": v[-1, ~trucks]},
        "trucks": {"x": x[-1, trucks], "y": v[-1, trucks]},
        "paths": _dots(experiment, frames, length if ring else None),
        "path": {"x": np.insert(x[:, car], laps, np.nan), "y": np.insert(times, laps, np.nan)},
        "speed": {"x": times, "y": v[:, car], "least": v.min(axis=1), "most": v.max(axis=1)},
    }
    top, whole = scales.speed(cars.top_speed(experiment)), (0.0, scales.length(length))
    limits = {
        "t": (times[0], max(times[-1], times[0] + scales.time(experiment.usual.time.factor))),
        "x": whole if ring else covering(x),
        "now": whole if ring else covering(x[-1]),
        "v": covering(v, least=(0.0, top)),
        "colour": (0.0, top),
    }
    if ring:
        circle = whole[1]
        data |= {
            "road": _from_above(np.linspace(0, circle, 121), circle),
            "cars_from_above": _from_above(x[-1, ~trucks], circle) | {"v": v[-1, ~trucks]},
            "trucks_from_above": _from_above(x[-1, trucks], circle) | {"v": v[-1, trucks]},
        }
        limits["across"] = (-0.18 * circle, 0.18 * circle)
    return _layout(experiment, frames.times, car), View(data, limits)


def _from_above(x: Array, length: float) -> dict[str, Array]:
    """Anticlockwise from x = 0 at the bottom, as on screen."""
    radius = length / (2 * np.pi)
    return {"x": radius * np.sin(x / radius), "y": -radius * np.cos(x / radius)}


def _dots(experiment: Cars, frames: Frames, lap: float | None) -> dict[str, Array]:
    """Each trajectory as dots that are close enough to make a line, interpolated as on screen."""
    scales, cars = experiment.axes, experiment.cars
    count = min(_DOTS_A_CAR, _MOST_DOTS // cars)
    times = np.unique(np.linspace(frames.times[0], frames.times[-1], count))
    x, v = (
        np.concatenate([np.interp(times, frames.times, column) for column in rows.T])
        for rows in (frames.x, frames.v)
    )
    return {
        "x": scales.length(x % lap if lap else x),
        "y": scales.time(np.tile(times, cars)),
        "v": scales.speed(v),
    }


def _layout(experiment: Cars, times: Array, car: int) -> Layout:
    scales, name = experiment.axes, f"car {experiment.cars - car}"
    first, now = (scales.time.text(float(t)) for t in times[[0, -1]])
    time = Axis("time t", unit=scales.time.unit, key="t")
    speed = Axis("speed v", unit=scales.speed.unit, key="v")
    colour = Axis("speed v", unit=scales.speed.unit, key="colour", ramp="speed")
    trucks = Points("trucks", marker="square", label="trucks")
    others = (
        Line("speed", y="most", color="muted", width=1, dash="dashed", label="fastest"),
        Line("speed", y="least", color="muted", width=1, dash="dotted", label="slowest"),
    )
    panels = (
        Figure(
            "paths", f"Trajectories from t = {first} to {now}",
            Axis("position x", unit=scales.length.unit, key="x"), time,
            (Points("paths", shade="v", size=3), Line("path", width=1.5, label=name)), colour,
        ),
        Figure(
            "now", f"The cars at t = {now}",
            Axis("position x", unit=scales.length.unit, key="now"), speed,
            (Points("cars", color="v", label="cars"), *([trucks] if experiment.trucks else [])),
        ),
        Figure("speed", f"Speed of {name}", time, speed, (*others, Line("speed", color="v"))),
    )  # fmt: skip
    if experiment.situation != "ring":
        areas = "paths paths paths now now", "paths paths paths speed speed"
        return Layout(areas, (1, 1), panels)
    across = Axis("from the centre", unit=scales.length.unit, key="across")
    layers = (
        Line("road", color="muted", width=1),
        Points("cars_from_above", shade="v", size=min(11, max(3, 600 / experiment.cars))),
        Points("trucks_from_above", shade="v", marker="square", size=12),
    )
    ring = Figure("ring", f"The ring at t = {now}, anticlockwise", across, across, layers, colour)
    areas = "paths paths paths ring ring", "speed speed speed now now"
    return Layout(areas, _ROUND, (*panels, ring))
