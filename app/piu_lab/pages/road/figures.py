"""The figures of the Road page."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from piu_core.arrays import Array
from piu_core.experiments.road import RoadExperiment, RoadResult
from piu_core.experiments.road.fixtures import Fixture
from piu_core.experiments.road.measures import curves_at
from piu_core.experiments.road.records import equilibrium, records
from piu_core.experiments.road.run import RoadRun
from piu_core.experiments.road.states import sketch_of
from piu_core.models.roads.features import Signal

from ...figures.converting import converted_layout, converted_view
from ...figures.limits import covering
from ...figures.spec import (
    Area,
    Axis,
    Card,
    Figure,
    Image,
    Labels,
    Layout,
    Line,
    Points,
    Rule,
    View,
)
from . import textbook

POSITION = Axis("position x", unit="m", key="x")
SPEED = Axis("speed v", unit="km/h", key="speed", ramp="speed")
_TIME = Axis("time t", unit="s", key="t")
_PATHS = 22  # about so many cars are followed in the picture
_LEAST_TILTED = 0.04  # of all cars, either way

Columns = dict[str, ArrayLike]


def layout(experiment: RoadExperiment) -> Layout:
    return converted_layout(_metric_layout(experiment), experiment.axes)


def view(experiment: RoadExperiment, result: RoadResult) -> View:
    drawn = _metric_layout(experiment)
    return converted_view(drawn, metric_view(experiment, result), experiment.axes)


def _metric_layout(experiment: RoadExperiment) -> Layout:
    bottom, figures = plots(experiment)
    areas = ("road " * 12, "player " * 12, bottom, "measures " * 12)
    cards = Card("road", ""), Card("player", "")
    return Layout(areas, (0.64, 0.125, 1, 0.17), (*cards, *figures, Card("measures", "")))


def plots(experiment: RoadExperiment) -> tuple[str, tuple[Figure, ...]]:
    """A row of twelve columns, and its figures."""
    both = len(experiment.models) > 1
    marks = (
        Rule("places", color="ink", width=1, dash="dotted"),
        Rule("detector", color="purple", width=2.5, label="detector" * (not both)),
        Line("red", color="paper", width=7),
        Line("red", color="alarm", width=4, label="red light"),
        Rule("cursor", horizontal=True, color="ink", dash="solid"),
    )

    def picture(name: str, title: str, of: str = "") -> Figure:
        paths = Line(f"{of}paths", color="paper", width=1, alpha=0.7)
        layers = Image(f"{of}speed"), paths, *marks, *(() if of else textbook.IN_SPACE)
        return Figure(name, title, POSITION, _TIME, layers, SPEED)

    space = picture("space", "PIU" if both else "Space and time")
    passed = "cars that have " + ("passed the feature" if _feature(experiment) else "left the road")
    counted = "cars, less the usual demand" if experiment.tilted else passed
    counts = Figure(
        "counts", "Cars through", _TIME, Axis(counted, key="cars"),
        (
            Area("delay", color="v", alpha=0.35, label="delay"),
            Line("counts", y="undelayed", color="muted", width=2, dash="dashed", label="no delay"),
            Line("counts", y="left", color="rho", width=2, label="PIU" if both else "actual"),
            *[Line("lwr_counts", color="h", width=2, dash="dotted", label="LWR")] * both,
            Rule("cursor", color="ink", width=1, dash="solid"),
        ),
    )  # fmt: skip
    diagram = Figure(
        "diagram", "Fundamental diagram",
        Axis("density ρ", unit="veh/km", key="density"),
        Axis("flow of a lane", unit="veh/h", key="flow"),
        (
            Line("equilibrium", color="muted", width=1.5),
            *[Points("lwr_records", color="h", marker="square", size=7, label="LWR")] * both,
            Points("records", color="purple", alpha=0.8, label="PIU" if both else "detector"),
            Points("mixed", color="muted", marker="triangle", alpha=0.6, label="mixed"),
            *textbook.IN_DIAGRAM,
            Points("now", color="ink", marker="diamond", size=14, label="now"),
            Labels("no_records"),
        ),
    )  # fmt: skip
    if not both:
        return "space " * 4 + "counts " * 4 + "diagram " * 4, (space, counts, diagram)
    figures = space, picture("lwr", "LWR", "lwr_"), counts, diagram
    return "".join(f"{figure.name} " * 3 for figure in figures), figures


def metric_view(experiment: RoadExperiment, result: RoadResult) -> View:
    """The sources "cars" and "waiting", and `extra`, are for the script, and stay metric."""
    main, plan = result.main, experiment.road
    times, frame = main.times, frame_of(experiment, result)
    tilt = experiment.tilted * _usual_demand(experiment) / 3600
    left, undelayed = (counts - tilt * times for counts in _counts(experiment, main))
    counted = [left, undelayed]
    sketch = sketch_of(experiment, main, experiment.chosen)
    found, red = records(experiment, main), red_phases(experiment, main)
    now = min(int(times[frame] / float(experiment.interval) + 1e-6), found.t.size - 1)
    on_road = np.isfinite(main.cars.x.T)
    data: dict[str, Columns] = {
        "speed": _image(main, plan.length),
        "paths": _paths(main),
        "places": {"x": sorted({x for _, f in plan.fixtures for x in (f.at, f.end)})},
        "red": _red_lines(experiment, red),
        "detector": {"x": [experiment.detector]},
        "cursor": {"x": [times[frame]]},
        "counts": {"x": times, "left": left, "undelayed": undelayed},
        "delay": {**Area.between(times, left, np.maximum(undelayed, left))},
        "equilibrium": _equilibria(experiment, main, bool(sketch.states)),
        "no_records": _no_records(experiment, result),
        "records": {"x": found.density, "y": np.where(found.crossed, np.nan, found.flow)},
        "mixed": {"x": found.density, "y": np.where(found.crossed, found.flow, np.nan)},
        **textbook.drawn(experiment, sketch),
        "now": {"x": found.density[now : now + 1], "y": found.flow[now : now + 1]},
        "cars": {
            "x": main.cars.x.T[on_road].astype(np.float32),
            "first": on_road.argmax(axis=1),
            "frames": on_road.sum(axis=1),
        },
        "waiting": {"cars": main.waiting.T.astype(np.float32)},
    }
    if lwr := result.beside:
        theirs = records(experiment, lwr)
        counted.append(_counts(experiment, lwr)[0] - tilt * lwr.times)
        data |= {
            "lwr_paths": _paths(lwr),
            "lwr_speed": _image(lwr, plan.length),
            "lwr_counts": {"x": lwr.times, "y": counted[-1]},
            "lwr_records": {
                "x": theirs.density,
                "y": np.where(theirs.crossed, np.nan, theirs.flow),
            },
        }
    # Tilted counts would blow a small delay up to the whole height.
    least = _LEAST_TILTED * tilt * times[-1]
    limits = {
        "x": (0.0, plan.length),
        "t": (0.0, max(experiment.duration, times[-1])),
        "speed": (0.0, experiment.free_speed),
        "cars": covering(np.concatenate(counted), least=(-least, max(least, 1.0))),
        "density": covering(found.density, least=(0.0, experiment.jam_density)),
        "flow": covering(found.flow, least=(0.0, 1.08 * result.capacity)),
    }
    extra = {
        "unit": experiment.axes.time.unit, "step": times[1] if times.size > 1 else 0.0,
        "frame": frame, "playing": experiment.playing, "every": main.cars.every,
        "interval": float(experiment.interval), "length": plan.length, "lanes": plan.lanes,
        "free_speed": experiment.free_speed, "jam_density": experiment.jam_density,
        "red": {name: phases.tolist() for name, phases in red.items()},
        "items": [item(name, fixture) for name, fixture in plan.fixtures],
    }  # fmt: skip
    return View(data, limits, {"measures": textbook.card(experiment, main)}, extra)


def _feature(experiment: RoadExperiment) -> str:
    """The name of the one at which the cars are counted. Empty for the exit."""
    at_feature = experiment.counted_at == "feature" and experiment.chosen in experiment.road.named
    return experiment.chosen * at_feature


def _usual_demand(experiment: RoadExperiment) -> float:
    name = _feature(experiment)
    return (
        experiment.usual_flow(experiment.road.named[name].at) if name else experiment.usual_demand
    )


def _counts(experiment: RoadExperiment, traffic: RoadRun) -> tuple[Array, Array]:
    """In each frame, the cars that have passed and those that would have without delay."""
    if not _feature(experiment):
        return traffic.left, traffic.undelayed
    curves, cars = (
        curves_at(traffic.run, experiment.road, experiment.chosen),
        experiment.metric.cars,
    )
    passed, due = (
        np.interp(traffic.run.times, curves.times, n) for n in (curves.passed, curves.due)
    )
    return cars(passed), cars(due)


def _equilibria(experiment: RoadExperiment, traffic: RoadRun, of_approach: bool) -> Columns:
    """The diagram at the detector, and that before the selected feature if a zone changes it."""
    curves = np.array(equilibrium(experiment, traffic))
    if of_approach:
        before = experiment.road.named[experiment.chosen].at - traffic.x[0]
        other = np.array(equilibrium(experiment, traffic, before))
        if not np.array_equal(curves, other):
            curves = np.hstack([curves, np.full((2, 1), np.nan), other])
    return dict(zip("xy", curves, strict=True))


def item(name: str, fixture: Fixture) -> dict[str, object]:
    """An `Item` of fleet.js."""
    return {**fixture.values(), "name": name, "kind": fixture.name, "end": fixture.end}


def frame_of(experiment: RoadExperiment, result: RoadResult) -> int:
    return round(experiment.cursor * (result.main.times.size - 1))


def red_phases(experiment: RoadExperiment, traffic: RoadRun) -> dict[str, Array]:
    """For each signal by name, when each red begins and ends."""
    run = traffic.run
    return {
        name: experiment.metric.time(feature.red_phases(run.times[-1]))
        for name, feature in zip(experiment.road.named, run.road.features, strict=True)
        if isinstance(feature, Signal)
    }


def _image(traffic: RoadRun, length: float) -> Columns:
    times = traffic.times
    step = times[1] if times.size > 1 else 1.0
    return {
        "image": traffic.speed.astype(np.float32),
        "x": [0.0], "y": [-step / 2], "dw": [length], "dh": [step * times.size],
    }  # fmt: skip


def _no_records(experiment: RoadExperiment, result: RoadResult) -> Columns:
    said = [why] if (why := experiment.why_no_records(result.main.times[-1])) else []
    x, y = experiment.jam_density / 2, result.capacity / 4
    return {"x": [x] * len(said), "y": [y] * len(said), "text": said}


def _paths(traffic: RoadRun) -> Columns:
    x = traffic.cars.x.T[:: max(1, round(traffic.cars.x.shape[1] / _PATHS))]
    x = np.pad(x, ((0, 0), (0, 1)), constant_values=np.nan).ravel()
    t = np.resize(np.append(traffic.times, np.nan), x.size)
    kept = np.isfinite(x) | np.roll(np.isfinite(x), 1)  # with one gap after each path
    return {"x": x[kept].astype(np.float32), "y": t[kept].astype(np.float32)}


def _red_lines(experiment: RoadExperiment, red: dict[str, Array]) -> Columns:
    named = experiment.road.named
    points = [(named[name].at, t) for name in red for phase in red[name] for t in (*phase, np.nan)]
    x, y = np.reshape(points, (-1, 2)).T
    return {"x": x, "y": y}
