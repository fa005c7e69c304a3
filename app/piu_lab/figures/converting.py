"""For the pages that work in metric units: their figures in the units on show."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from piu_core.scales import METRIC, Scale, Scales

from .spec import Axis, Bands, Figure, Image, Layer, Layout, Points, Rule, View

_PER_LANE = "/lane"


def converted_layout(layout: Layout, scales: Scales) -> Layout:
    """`scales` lead from metric units to the new ones."""

    def axis(old: Axis) -> Axis:
        scale = _scale(old, scales)
        return replace(old, unit=scale.unit, lo=scale(old.lo), hi=scale(old.hi))

    def figure(old: Figure) -> Figure:
        return replace(old, x=axis(old.x), y=axis(old.y), color=old.color and axis(old.color))

    panels = (figure(each) if isinstance(each, Figure) else each for each in layout.panels)
    return replace(layout, panels=tuple(panels))


def converted_view(layout: Layout, view: View, scales: Scales) -> View:
    """The columns and limits that the metric `layout` draws. The rest is left to the page."""
    if scales == METRIC:
        return view
    data, limits = {name: dict(columns) for name, columns in view.data.items()}, dict(view.limits)
    for figure in layout.figures:
        for layer in (layer for layer in figure.layers if layer.source in data):
            for column, axis in _drawn(figure, layer):
                if axis and (factor := _scale(axis, scales).factor) != 1:
                    data[layer.source][column] = factor * np.asarray(
                        view.data[layer.source][column]
                    )
        for axis in (figure.x, figure.y, figure.color):
            if axis and axis.key in limits:
                scale, (lo, hi) = _scale(axis, scales), view.limits[axis.key]
                limits[axis.key] = scale(lo), scale(hi)
    return replace(view, data=data, limits=limits)


def _scale(axis: Axis, scales: Scales) -> Scale:
    unit = axis.unit.removesuffix(_PER_LANE)
    for metric, shown in zip(METRIC, scales, strict=True):
        if metric.unit == unit:
            return Scale(shown.factor, shown.unit + axis.unit.removeprefix(unit))
    return Scale(1.0, axis.unit)


def _drawn(figure: Figure, layer: Layer) -> Iterator[tuple[str, Axis | None]]:
    """Each of a layer's columns of numbers, with the axis that measures it."""
    x, y = figure.x, figure.y
    match layer:
        case Rule():
            yield layer.x, y if layer.horizontal else x
        case Bands():
            yield from (("lo", x), ("hi", x))
        case Image():
            yield from (("x", x), ("dw", x), ("y", y), ("dh", y), ("image", figure.color))
        case Points(shade=shade) if shade:
            yield from ((layer.x, x), (layer.y, y), (shade, figure.color))
        case _:
            yield from ((layer.x, x), (layer.y, y))
