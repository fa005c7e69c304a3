"""A figure and its data as HoloViews elements, for either of its backends."""

from __future__ import annotations

from collections.abc import Iterator
from importlib import import_module
from typing import Any

import holoviews as hv
import numpy as np

from ..notebook import load_extension
from .spec import (
    Area,
    Bands,
    Figure,
    Image,
    Labels,
    Layer,
    Line,
    Points,
    Polygons,
    Rule,
    View,
    in_line,
)
from .spreadsheet import pixel_centres
from .theme import REGIME_HATCHES, REGIME_ROLES, colors, ramp

POINTS_PER_PIXEL = 0.6
MARKERS = {"circle": "o", "square": "s", "diamond": "d", "triangle": "^"}


Options = dict[str, Any]


def overlay(figure: Figure, view: View, *backends: str) -> hv.Overlay:
    """The axes' captions are the labels of its dimensions, which every backend shows."""
    styled = []
    for layer in (layer for layer in figure.layers if has_data(layer, view)):
        y = ("right", figure.right) if layer.on_right and figure.right else ("y", figure.y)
        dimensions = {
            old: hv.Dimension(name, label=in_line(axis.caption) or name)
            for old, (name, axis) in {"x": ("x", figure.x), "y": y}.items()
        }
        for first, (element, *options) in enumerate(_elements(figure, layer, view)):
            element = _labelled(element.redim(**dimensions), layer.label * (first == 0))
            for backend in backends:
                element = element.opts(**options[backend == "matplotlib"], backend=backend)
            styled.append(element)
    return hv.Overlay(styled)


def _labelled(element: hv.Element, label: str) -> hv.Element:
    return element.relabel(in_line(label)) if label else element


def for_notebook(figure: Figure, view: View) -> hv.Overlay:
    """With its title, axes, legend and colour bar, for Bokeh; and for Matplotlib if loaded."""
    load_extension("holoviews")
    import_module("holoviews.plotting.bokeh")
    hv.Store.add_style_opts(hv.Polygons, ["hatch_pattern", "hatch_color"], backend="bokeh")
    on_paper = ["matplotlib"] * ("matplotlib" in hv.Store.loaded_backends())
    for backend in on_paper:
        allow_hatches(backend)
    drawn = overlay(figure, view, "bokeh", *on_paper)
    shaded = [each for each in drawn if "cmap" in each.opts.get(backend="bokeh").kwargs]
    if figure.color_bar and shaded:
        shaded[0].opts(colorbar=True, clabel=figure.color_bar.caption, backend="bokeh")
    has_legend = any(element.label for element in drawn)
    axes = {
        "xlabel": in_line(figure.x.caption), "xlim": view.span(figure.x), "logx": figure.x.log,
        "ylabel": in_line(figure.y.caption), "ylim": view.span(figure.y), "logy": figure.y.log,
        "title": in_line(figure.still_title), "show_legend": has_legend,
    }  # fmt: skip
    for backend in on_paper:
        drawn = drawn.opts(**axes, backend=backend)
    return drawn.opts(
        **axes, frame_width=340, frame_height=260, shared_axes=False, legend_position="right",
        multi_y=figure.right is not None, backend="bokeh",
    )  # fmt: skip


def allow_hatches(backend: str) -> None:
    for hatched in (hv.VSpan, hv.Polygons):
        hv.Store.add_style_opts(hatched, ["hatch"], backend=backend)


def has_data(layer: Layer, view: View) -> bool:
    data = view.data.get(layer.source, {})
    return all(len(data.get(column, ())) for column in layer.columns)


def area_on_paper(layer: Area) -> Options:
    color = colors(dark=False)[layer.color]
    return {
        "facecolor": f"{color}{round(255 * layer.alpha):02x}", "edgecolor": color,
        "linewidth": layer.width * POINTS_PER_PIXEL, "linestyle": layer.dash,
        "hatch": layer.hatch * 3,
    }  # fmt: skip


def _elements(
    figure: Figure, layer: Layer, view: View
) -> Iterator[tuple[hv.Element, Options, Options]]:
    """Each element, with its options for Bokeh and for Matplotlib."""
    data, palette = view.data[layer.source], colors(dark=False)
    paint: Options = {"color": palette[layer.color], "alpha": layer.alpha}
    scale: Options = {}
    if figure.color:
        scale = {"cmap": list(ramp(figure.color.ramp, False)), "clim": view.span(figure.color)}
    columns = tuple(np.asarray(data[name]) for name in layer.columns)
    match layer:
        case Area():
            color, outline = paint["color"], np.column_stack(columns)
            pieces = np.split(outline, np.flatnonzero(np.isnan(outline).any(axis=1)))
            yield (
                hv.Polygons([piece[~np.isnan(piece).any(axis=1)] for piece in pieces]),
                {
                    "fill_color": color, "fill_alpha": layer.alpha, "line_color": color,
                    "line_width": layer.width, "line_dash": layer.dash, "show_legend": True,
                    "hatch_pattern": layer.hatch or None, "hatch_color": color,
                },
                area_on_paper(layer),
            )  # fmt: skip
        case Line() | Rule():
            pens = (
                {**paint, "line_width": layer.width, "line_dash": layer.dash},
                {**paint, "linewidth": layer.width * POINTS_PER_PIXEL, "linestyle": layer.dash},
            )
            if isinstance(layer, Line):
                yield hv.Curve(columns), *pens
            else:
                if layer.label:  # HoloViews leaves rules out of its legends
                    yield hv.Curve([(np.nan, np.nan)]), *pens
                for at in columns[0]:
                    yield (hv.HLine if layer.horizontal else hv.VLine)(float(at)), *pens
        case Points():
            if layer.shade:
                paint |= {**scale, "color": "z"}
            yield (
                hv.Points(columns, vdims=["z"] * bool(layer.shade)),
                {**paint, "marker": layer.marker, "size": layer.size},
                {
                    **paint,
                    "marker": MARKERS[layer.marker],
                    "linewidth": 0,
                    "s": (layer.size * POINTS_PER_PIXEL * 1.15) ** 2,
                },
            )
        case Labels():
            spans = np.ptp([view.span(figure.x), view.span(figure.y)], axis=1)
            x, y = (
                at + span * shift / 280
                for at, span, shift in zip(columns, spans, layer.offset, strict=False)
            )
            yield (
                hv.Labels((x, y, columns[2]), vdims="text"),
                {"text_color": paint["color"]},
                {"color": paint["color"], "size": 7.5, "weight": "bold"},
            )
        case Bands():
            for lo, hi, regime in zip(*columns, strict=True):
                fill, hatch = palette[REGIME_ROLES[int(regime)]], REGIME_HATCHES[int(regime)]
                yield (
                    hv.VSpan(float(lo), float(hi)),
                    {"color": fill, "alpha": 1},
                    {
                        "facecolor": fill,
                        "alpha": 1,
                        "hatch": hatch.strip() * 3,
                        "linewidth": 0,
                    },
                )
        case Image():
            yield hv.Image((*pixel_centres(data), columns[0].astype(float))), scale, scale
        case Polygons():
            shapes = [
                {"x": x, "y": y, "value": value} for x, y, value in zip(*columns, strict=True)
            ]
            yield (
                hv.Polygons(shapes, vdims="value"),
                {**scale, "color": "value", "line_color": None},
                {**scale, "color": "value", "edgecolor": "face", "linewidth": 0.3},
            )
