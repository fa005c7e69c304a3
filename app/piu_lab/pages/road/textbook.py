"""What the Road page shows of the selected feature: its measures, its states and its shocks."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from piu_core.experiments.road import RoadExperiment
from piu_core.experiments.road.measures import curves_at, held_back, of_signal, vehicle_hours
from piu_core.experiments.road.numbers import NUMBERS
from piu_core.experiments.road.records import advice, records
from piu_core.experiments.road.run import RoadRun
from piu_core.experiments.road.states import Front, Sketch

from ...figures.spec import Block, Labels, Layer, Line, Paragraph, Points, Table

Columns = dict[str, ArrayLike]

_HALF_LABEL = 0.24  # of the picture's width
_HALO = [(x, y) for x in (-2, 0, 2) for y in (-1, 1)]  # keeps text legible over the picture

IN_DIAGRAM: tuple[Layer, ...] = (
    Line("chords", color="v", width=2.5, label="shock"),
    Points("states", color="v", size=11),
    Labels("states", offset=(12, 11)),
)
IN_SPACE: tuple[Layer, ...] = (
    Line("fronts", color="paper", width=5),
    Line("fronts", color="ink", width=2, dash="dashed"),
    *(Labels("front_speeds", color="paper", offset=offset) for offset in _HALO),
    Labels("front_speeds"),
)


def drawn(experiment: RoadExperiment, sketch: Sketch) -> dict[str, Columns]:
    """The sources of `IN_DIAGRAM` and `IN_SPACE`."""
    states, fronts, gap = sketch.states, sketch.fronts, (np.nan, np.nan)
    shocks = (front.between for front in fronts if front.is_shock)
    chords = [
        end for first, second in map(tuple, shocks) for end in (states[first], states[second], gap)
    ]
    paths = [end for front in fronts for end in (*zip(front.x, front.t, strict=True), gap)]
    places = [_label_place(experiment, front, later) for later, front in enumerate(fronts)]
    speed = experiment.system.speed.text
    speeds = [f"{f.between}{' fan' * (not f.is_shock)}: {speed(f.speed)}" for f in fronts]
    return {
        "states": {**_columns(list(states.values())), "text": list(states)},
        "chords": _columns(chords),
        "fronts": _columns(paths),
        "front_speeds": {**_columns(places), "text": speeds},
    }


def _label_place(experiment: RoadExperiment, front: Front, later: int) -> tuple[float, float]:
    """Upstream of the queue if there is room. Else below the first front, or above the second."""
    length, duration, side = experiment.road.length, experiment.duration, 1 if later else -1
    x, t = min(front.x) - _HALF_LABEL * length, float(np.mean(front.t)) + 0.04 * side * duration
    if x < _HALF_LABEL * length:
        x, t = float(np.mean(front.x)), front.t[later] + 0.05 * side * duration
    lowest, highest = (0.05 + 0.1 * later) * duration, (0.85 + 0.1 * later) * duration
    return min(max(x / length, _HALF_LABEL), 1 - _HALF_LABEL) * length, min(max(t, lowest), highest)


def _columns(points: Sequence[tuple[float, float]]) -> Columns:
    return dict(zip("xy", np.reshape(np.array(points, float), (-1, 2)).T, strict=True))


def card(experiment: RoadExperiment, traffic: RoadRun) -> list[Block]:
    """The measures at the selected feature, or what the detector's records are good for."""
    name, plan, scales = experiment.chosen, experiment.road, experiment.metric
    if name not in plan.named:
        found = records(experiment, traffic)
        mixed = f" A shock crosses {found.crossed.sum()} of them, which a fit leaves out."
        good = f"The detector's {found.t.size} records reach the capacity, and a queue."
        return [
            Paragraph((advice(experiment, traffic) or good) + mixed * bool(found.crossed.any()))
        ]
    curves, title = curves_at(traffic.run, plan, name), plan.title_of(name)
    if traffic.run.stopped:
        return [Paragraph("The run stops early, so its delay is not measured.")]
    if not curves.spells.size:
        return [Paragraph(f"{title}: no car is held back before it.")]
    values = {"total_delay": vehicle_hours(curves.total_delay, scales), **held_back(curves, scales)}
    if signal := of_signal(curves, scales):
        values = {name: values[name] for name in ("total_delay", "most_held")} | signal
    numbers = NUMBERS(experiment.system, **values).values()
    header = ["up to the", *(each.definition.label for each in numbers)]
    return [Table(header, [[title.lower(), *(str(each) for each in numbers)]])]
