"""Draw a layout with Bokeh, once for all visitors. The browser then only writes data into it."""

from __future__ import annotations

import json
from dataclasses import asdict
from functools import lru_cache
from typing import Any

from bokeh import __version__, models
from bokeh.core.serialization import Serializer
from bokeh.document import Document
from bokeh.io.doc import patch_curdoc

from .spec import (
    Area,
    Axis,
    Bands,
    Card,
    Figure,
    Image,
    Labels,
    Layer,
    Layout,
    Line,
    Points,
    Polygons,
    Rule,
)
from .theme import REGIME_HATCHES, colors, ramp

_FONT = "system-ui, sans-serif"
_AXES = "x", "y", "color", "right"
_SHADING = (Bands, Image, Polygons)
# Bokeh's own ticks turn linear below two decades.
_LOG_TICKS = """
const [lo, hi] = [cb_data.start, cb_data.end].map(Math.log10)
const stride = Math.max(1, Math.ceil((hi - lo) / 5))
const mantissas = hi - lo < 1.2 ? [1, 2, 5] : hi - lo < 2 ? [1, 3] : [1]
const ticks = []
for (let power = stride * Math.floor(lo / stride); power <= hi + 1e-9; power += stride)
  ticks.push(...mantissas.map((mantissa) => Number(`${mantissa}e${power}`)))
return ticks.filter((tick) => tick >= cb_data.start * 0.999 && tick <= cb_data.end * 1.001)
"""
_LOG_LABEL = """
if (ticks.join("").length <= 17 && ticks.every((each) => each >= 1e-3)) return String(tick)
const [mantissa, power] = tick.toExponential(0).split("e").map(Number)
const raised = [...String(power)].map((digit) => "⁰¹²³⁴⁵⁶⁷⁸⁹"[digit] ?? "⁻").join("")
return `${mantissa === 1 ? "" : mantissa + "·"}10${raised}`
"""


def described(layout: Layout, dark: bool) -> dict[str, Any]:
    """The layout as the browser needs it."""
    panels = [_panel(panel, dark) for panel in layout.panels]
    return {"areas": layout.areas, "heights": layout.heights, "panels": panels}


@lru_cache(maxsize=256)
def _panel(panel: Figure | Card, dark: bool) -> dict[str, Any]:
    if isinstance(panel, Card):
        return asdict(panel)
    bar, blank = panel.color_bar, Document()
    with patch_curdoc(blank):  # else Bokeh copies callbacks from whichever visitor came last
        root = Serializer(deferred=False).encode(bokeh_plot(panel, dark))
    # Bokeh's `json_item` takes thrice as long, and adds the definitions of all Panel's models.
    item = {"root_id": root["id"], "doc": {"version": __version__, "title": "", "roots": [root]}}
    return {
        "name": panel.name,
        "title": panel.title,
        "description": f"{panel.title}: {panel.y.caption} against {panel.x.caption}",
        "item": json.dumps(item),
        "sources": _columns(panel),
        "axes": {
            name: asdict(axis)
            for name, axis in zip(_AXES, (panel.x, panel.y, panel.color, panel.right), strict=True)
            if axis
        },
        "ramp": ramp(bar.ramp, dark)[::9] if bar else None,
        "legend": [
            {"kind": type(layer).__name__, **asdict(layer)} for layer in panel.layers if layer.label
        ],
        "handles": [asdict(handle) for handle in panel.handles],
    }


def _columns(figure: Figure) -> dict[str, list[str]]:
    columns: dict[str, list[str]] = {}
    for layer in figure.layers:
        columns[layer.source] = sorted({*columns.get(layer.source, ()), *layer.columns})
    return columns


def bokeh_plot(figure: Figure, dark: bool) -> Any:
    palette = colors(dark)
    zoom = models.BoxZoomTool()
    plot = models.Plot(
        x_range=models.Range1d(figure.x.lo, figure.x.hi),
        y_range=models.Range1d(figure.y.lo, figure.y.hi),
        x_scale=models.LogScale() if figure.x.log else models.LinearScale(),
        y_scale=models.LogScale() if figure.y.log else models.LinearScale(),
        sizing_mode="stretch_both",
        title=None,
        lod_threshold=None,  # the coarse copy of a glyph is not kept up to date: see lean.js
        toolbar=models.Toolbar(tools=[zoom], active_drag=zoom),
        toolbar_location=None,
        background_fill_color=palette["paper"],
        border_fill_color=palette["paper"],
        outline_line_color=palette["grid"],
        # Room for the widest tick label, so that the frame keeps its size.
        min_border_left=58,
        min_border_right=12,
        min_border_top=6,
    )
    for dimension, (axis, side) in enumerate(((figure.x, "below"), (figure.y, "left"))):
        drawn = _axis(axis, palette)
        plot.add_layout(drawn, side)
        if not any(isinstance(layer, _SHADING) for layer in figure.layers):
            grid = models.Grid(axis=drawn, dimension=dimension, grid_line_color=palette["grid"])
            plot.add_layout(grid)
    if figure.right:
        plot.extra_y_ranges = {"right": models.Range1d(name="right")}
        plot.add_layout(_axis(figure.right, palette), "right")
        plot.right[0].y_range_name = "right"
    sources = {
        name: models.ColumnDataSource({column: [] for column in columns}, name=name)
        for name, columns in _columns(figure).items()
    }
    mapper = None
    if scale := figure.color:
        mapper = models.LinearColorMapper(
            palette=list(ramp(scale.ramp, dark)), low=scale.lo, high=scale.hi,
            nan_color=palette["undefined"], name="colors",
        )  # fmt: skip
    for layer in figure.layers:
        level = "image" if isinstance(layer, _SHADING) else "glyph"
        plot.add_glyph(
            sources[layer.source], _glyph(layer, dark, mapper), level=level,
            y_range_name="right" if layer.on_right else "default",
        )  # fmt: skip
    return plot


def _axis(axis: Axis, palette: dict[str, str]) -> Any:
    kind = models.LogAxis if axis.log else models.LinearAxis
    drawn = kind(
        axis_label=axis.caption,
        axis_label_text_font=_FONT,
        axis_label_text_font_size="13px",
        axis_label_text_font_style="normal",
        axis_label_text_color=palette["ink"],
        axis_label_standoff=3,
        major_label_text_font=_FONT,
        major_label_text_font_size="12px",
        major_label_text_color=palette["muted"],
        major_label_standoff=3,
        axis_line_color=palette["muted"],
        major_tick_line_color=palette["muted"],
        major_tick_in=0,
        major_tick_out=4,
        minor_tick_line_color=None,
    )
    if axis.log:
        drawn.ticker = models.CustomJSTicker(major_code=_LOG_TICKS)
        drawn.formatter = models.CustomJSTickFormatter(code=_LOG_LABEL)
    else:
        drawn.ticker.desired_num_ticks = 4
    return drawn


def _glyph(layer: Layer, dark: bool, mapper: Any) -> Any:
    palette = colors(dark)
    color, at = palette[layer.color], {"x": layer.x, "y": layer.y}
    match layer:
        case Area():
            outline = _pen(layer, color) | {"line_alpha": float(layer.width > 0)}
            return models.Patch(
                **at, **outline, fill_color=color, fill_alpha=layer.alpha,
                hatch_pattern=layer.hatch or None, hatch_color=color, hatch_alpha=0.5,
                hatch_scale=8,
            )  # fmt: skip
        case Line():
            return models.Line(**at, **_pen(layer, color), line_join="round")
        case Rule(horizontal=True):
            return models.HSpan(y=layer.x, **_pen(layer, color))
        case Rule():
            return models.VSpan(x=layer.x, **_pen(layer, color))
        case Points():
            rim = palette["paper"] if layer.size >= 7 else None
            fill: Any = {"field": layer.shade, "transform": mapper} if layer.shade else color
            return models.Scatter(
                **at, marker=layer.marker, size=layer.size, fill_color=fill,
                fill_alpha=layer.alpha, line_color=rim, line_width=1.5,
            )  # fmt: skip
        case Labels():
            return models.Text(
                **at, text="text", x_offset=layer.offset[0], y_offset=-layer.offset[1],
                text_color=color, text_font={"value": _FONT}, text_font_size="12px",
                text_font_style="bold", text_align="center", text_baseline="middle",
            )  # fmt: skip
        case Bands():
            fills = models.LinearColorMapper(
                palette=list(ramp("regimes", dark)), low=-0.5, high=4.5
            )
            hatches = models.CustomJSTransform(
                args={"hatches": list(REGIME_HATCHES)},
                v_func="return Array.from(xs, (regime) => hatches[regime])",
            )
            return models.VStrip(
                x0="lo", x1="hi", line_color=None,
                fill_color={"field": "regime", "transform": fills},
                hatch_pattern={"field": "regime", "transform": hatches},
                hatch_color=palette["muted"], hatch_alpha=0.22, hatch_scale=12,
            )  # fmt: skip
        case Image():
            return models.Image(image="image", x="x", y="y", dw="dw", dh="dh", color_mapper=mapper)
        case Polygons():
            shade: Any = {"field": "value", "transform": mapper}
            return models.Patches(xs=layer.x, ys=layer.y, fill_color=shade, line_color=shade)
    raise TypeError(f"There is no glyph for {layer!r}.")


def _pen(layer: Line | Rule, color: str) -> dict[str, Any]:
    pen = {"color": color, "alpha": layer.alpha, "width": layer.width, "dash": layer.dash}
    return {f"line_{name}": value for name, value in pen.items()}
