"""The plotted data as one CSV table, with a row for each point."""

from __future__ import annotations

import csv
import io
from collections.abc import Callable, Iterator
from itertools import islice
from typing import Any

import numpy as np

from .spec import Axis, Bands, Figure, Image, Layer, Layout, Line, Points, Polygons, View

_HEADER = [
    "figure", "series",
    *(f"{axis}{detail}" for axis in ("x", "y", "color") for detail in ("", "_quantity", "_unit")),
]  # fmt: skip
_ROWS_AT_ONCE = 5000
_STARTS_A_FORMULA = tuple("=+-@\t\r\n＝＋－＠")


def as_text(cell: str) -> str:
    """Text that a spreadsheet will not run as a formula."""
    return f"'{cell}" if cell.lstrip(" ").startswith(_STARTS_A_FORMULA) else cell


def as_csv(
    layout: Layout, view: View, reached: Callable[[float], None] = lambda done: None
) -> bytes:
    """UTF-8 with a mark, which Excel needs for Greek. An empty x or y is a gap in a curve."""
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(_HEADER)
    for place, figure in enumerate(layout.figures):
        for layer in figure.layers:
            if layer.source in view.data:
                rows = _rows(figure, layer, view.data[layer.source])
                while some := list(islice(rows, _ROWS_AT_ONCE)):
                    reached(place / len(layout.figures))
                    writer.writerows(some)
    return text.getvalue().encode("utf-8-sig")


def _rows(figure: Figure, layer: Layer, data: Any) -> Iterator[list[Any]]:
    axes: list[Axis | None] = [figure.x, figure.right if layer.on_right else figure.y, figure.color]
    match layer:
        case Line() | Points():
            columns = [data[name] for name in layer.columns]
        case Polygons():
            columns = [data[layer.x], data[layer.y], np.asarray(data["value"])[:, None]]
        case Bands():
            columns = [np.stack([data["lo"], data["hi"]], 1), np.nan, data["regime"][:, None]]
            axes[1:] = None, Axis("regime")
        case Image():
            x, y = pixel_centres(data)
            columns = [x, y[:, None], data["image"]]
        case _:
            return
    names = [as_text(figure.title), as_text(layer.label or _series(layer))]
    units = [
        [as_text(a.label), as_text(a.unit or "dimensionless")] if a else ["", ""] for a in axes
    ]
    for point in zip(*(c.ravel().tolist() for c in np.broadcast_arrays(*columns)), strict=True):
        row = list(names)
        for value, unit in zip(point, units, strict=False):
            row += [value if value == value else "", *unit]
        yield row + [""] * (len(_HEADER) - len(row))


def _series(layer: Layer) -> str:
    return layer.source if layer.y == "y" else f"{layer.source} {layer.y}"


def pixel_centres(data: Any) -> tuple[np.ndarray, np.ndarray]:
    rows, columns = data["image"].shape
    return (
        data["x"][0] + data["dw"][0] * (np.arange(columns) + 0.5) / columns,
        data["y"][0] + data["dh"][0] * (np.arange(rows) + 0.5) / rows,
    )
