"""The figures of the Waves page. Their data are in view.py."""

from __future__ import annotations

from dataclasses import replace
from functools import lru_cache
from typing import Any, NamedTuple

from piu_core.experiments.waves import Waves
from piu_core.scales import Scale, Scales
from piu_core.solvers.volumes.run import FIELD

from ...figures.spec import (
    Area,
    Axis,
    Bands,
    Card,
    Figure,
    Image,
    Labels,
    Layout,
    Line,
    Points,
    Rule,
)

AREAS = (
    "image " * 4 + "density " * 3 + "diagram " * 3,
    "image " * 4 + "second " * 3 + "size " * 3,
    "player " * 10,
)


class Field(NamedTuple):
    label: str
    scale: Scale
    color: str


def fields_of(scales: Scales) -> dict[str, Field]:
    looks = {
        "rho": (scales.density, "rho"),
        "v": (scales.speed, "v"),
        "h": (Scale(), "h"),
        "flow": (scales.flow, "purple"),
    }
    return {name: Field(FIELD.options[name], *look) for name, look in looks.items()}


def layout(experiment: Waves, moment: str = "now", pen: bool = True) -> Layout:
    kind = "front" if experiment.has_front else experiment.road
    drawn = pen and experiment.initial == "drawn"
    return _layout(experiment.axes, experiment.field, kind, moment, drawn, experiment.full_road)


@lru_cache(maxsize=32)
def _layout(
    scales: Scales, shown: str, kind: str, moment: str, drawn: bool, full_road: str
) -> Layout:
    fields = fields_of(scales)
    position = Axis("position x", unit=scales.length.unit, key="x")
    time = Axis("time t", unit=scales.time.unit, key="t")

    def axis(name: str, key: str = "", **options: Any) -> Axis:
        return Axis(fields[name].label, unit=fields[name].scale.unit, key=key or name, **options)

    def profile(panel: str, name: str) -> Figure:
        title = fields[name].label.rpartition(" ")[0].capitalize()
        first = Line("first", y=name, color="muted", width=1.5, dash="dashed", label="start")
        now = Line("now", y=name, color=fields[name].color, width=3, label=moment)
        exact = Line("exact", y=name, width=2, dash="dotted", label="jamiton")
        layers = (first, now) if name == "h" else (first, now, exact)
        return Figure(panel, title, position, axis(name), layers)

    density = profile("density", "rho")
    full = Rule("full", horizontal=True, color="alarm", dash="solid", label=full_road)
    density = replace(density, layers=(*density.layers, full))
    if drawn:
        dots = Points("dots", size=4), Points("pen", color="orange", size=11)
        density = replace(density, title="Density: drag to draw", layers=(*density.layers, *dots))
    cursor = Rule("cursor", horizontal=True, color="purple", width=2, dash="solid", label=moment)
    followed = "the front" if kind == "front" else "one crest"
    panels = (
        Figure(
            "image", "Space and time", position, time,
            (
                Image("image"),
                Line("car", color="rho" if shown == "v" else "ink", width=1.5, label="one car"),
                Line("track", color="orange", width=2.5, dash="dashed", label=followed),
                cursor,
            ),
            color=axis(shown, "color", ramp="speed" if shown == "flow" else shown),
        ),
        Card("player", ""),
        density,
        profile("second", "v" if shown == "rho" else shown),
        Figure(
            "diagram", "Fundamental diagram", axis("rho", "diagram_rho"),
            axis("flow", "diagram_flow"),
            (
                Bands("regimes"),
                Line("equilibrium", color="muted", width=1.5, label="equilibrium"),
                Labels("regime_names", color="muted", offset=(0, 10)),
                Line("loop", color="purple", width=1.5),
                Points("loop", color="purple", size=6, label=moment),
                Line("exact", x="rho", y="flow", width=1.5),
            ),
        ),
        _size(scales, kind, replace(time, key="run")),
    )  # fmt: skip
    return Layout(AREAS, (1, 1, 0.15), panels)


def _size(scales: Scales, kind: str, time: Axis) -> Figure:
    if kind == "front":
        title, theory = "Front", "steady wave"
        size = Axis("width", unit=scales.length.unit, key="width")
    else:
        title, theory = "Size", "linear theory" if kind == "ring" else "linear, on a ring"
        size = Axis("r.m.s. of ρ − ρ₀", 1e-3, 1, unit=scales.density.unit, key="size", log=True)
    layers = (
        Area("part", color="purple", label="on show"),
        Rule("cursor", color="purple", dash="solid"),
        Line("size", y="run", color="rho", width=3, label="run"),
        Line("size", y="theory", width=1.5, dash="dashed", label=theory),
    )
    return Figure("size", title, time, size, layers)
