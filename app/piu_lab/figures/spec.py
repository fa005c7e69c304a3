"""What a page shows, declared once and drawn by Bokeh on screen and by HoloViews on paper.

A `Layout` holds no data and is drawn once. A `View` holds the data, and changes with each slider.
In titles and labels, λ_eq has a subscript. Colours are the roles of `theme.py`.
"""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike


def in_line(text: str) -> str:
    """For where there are no subscripts, as in Bokeh's plain text."""
    return re.sub(r"(?<=[α-ω₁₂])_(?=[A-Za-z])", "", text)


@dataclass(frozen=True)
class Axis:
    """`lo` and `hi` hold unless the view has limits under `key`."""

    label: str
    lo: float = 0.0
    hi: float = 1.0
    _: KW_ONLY
    unit: str = ""
    key: str = ""
    log: bool = False
    ramp: str = "density"  # only for an axis of colour

    @property
    def caption(self) -> str:
        return f"{self.label} ({self.unit})" if self.unit else self.label


@dataclass(frozen=True)
class Layer:
    """Glyphs drawn from the columns of one of the view's data sources."""

    source: str
    x: str = "x"
    y: str = "y"
    _: KW_ONLY
    color: str = "ink"
    label: str = ""  # in the legend
    alpha: float = 1.0
    on_right: bool = False  # whether y is measured on the figure's `right` axis

    @property
    def columns(self) -> tuple[str, ...]:
        return self.x, self.y


@dataclass(frozen=True, kw_only=True)
class Line(Layer):
    """NaN leaves a gap."""

    width: float = 2.5
    dash: Literal["solid", "dashed", "dotted", "dashdot"] = "solid"


@dataclass(frozen=True, kw_only=True)
class Area(Line):
    """A closed line, filled with `alpha`. NaN starts another. `width` is that of its outline."""

    alpha: float = 0.2
    width: float = 0.0
    hatch: Literal["", "/", "\\", "x", "."] = ""

    @staticmethod
    def between(x: ArrayLike, lower: ArrayLike, upper: ArrayLike) -> dict[str, np.ndarray]:
        """The columns for the area between two curves, with a gap wherever either is NaN."""
        curves = np.array(np.broadcast_arrays(x, lower, upper), dtype=float)
        edges = np.flatnonzero(np.diff(np.isfinite(curves).all(axis=0), prepend=0, append=0))
        outlines = [np.empty((2, 0))]
        for start, end in edges.reshape(-1, 2):
            piece = curves[:, start:end]
            outlines += [piece[[0, 1]], piece[[0, 2], ::-1], np.full((2, 1), np.nan)]
        return dict(zip("xy", np.hstack(outlines)[:, :-1], strict=True))


@dataclass(frozen=True, kw_only=True)
class Points(Layer):
    """`shade` may name a column, which then colours each point by the figure's colour scale."""

    shade: str = ""
    marker: Literal["circle", "square", "diamond", "triangle"] = "circle"
    size: float = 8

    @property
    def columns(self) -> tuple[str, ...]:
        return (self.x, self.y, self.shade) if self.shade else (self.x, self.y)


@dataclass(frozen=True, kw_only=True)
class Labels(Layer):
    """The column "text" at each point, moved by `offset` pixels to the right and up."""

    offset: tuple[int, int] = (0, 0)

    @property
    def columns(self) -> tuple[str, ...]:
        return self.x, self.y, "text"


@dataclass(frozen=True, kw_only=True)
class Rule(Layer):
    """Lines right across the figure, at each value of the column `x`."""

    horizontal: bool = False
    width: float = 1.5
    dash: Literal["solid", "dashed", "dotted", "dashdot"] = "dashed"

    @property
    def columns(self) -> tuple[str, ...]:
        return (self.x,)


@dataclass(frozen=True, kw_only=True)
class Bands(Layer):
    """Upright stripes from "lo" to "hi", shaded by "regime"."""

    @property
    def columns(self) -> tuple[str, ...]:
        return "lo", "hi", "regime"


@dataclass(frozen=True, kw_only=True)
class Image(Layer):
    """The 2-D column "image", lowest row first, from one "x" and "y" over "dw" and "dh"."""

    @property
    def columns(self) -> tuple[str, ...]:
        return "image", "x", "y", "dw", "dh"


@dataclass(frozen=True, kw_only=True)
class Polygons(Layer):
    """One polygon for each row of the 2-D columns `x` and `y`, coloured by "value"."""

    @property
    def columns(self) -> tuple[str, ...]:
        return self.x, self.y, "value"


@dataclass(frozen=True)
class Handle:
    """Two settings that the pointer moves: x and y of the figure, divided by `scale`.

    With a `source`, its one point can be dragged. Without, a click or drag anywhere counts.
    """

    x: str
    y: str
    source: str = ""
    scale: tuple[float, float] = (1.0, 1.0)


@dataclass(frozen=True)
class Figure:
    """`color` is the scale of any `Image`, `Polygons` or shaded `Points`."""

    name: str
    title: str
    x: Axis
    y: Axis
    layers: tuple[Layer, ...]
    color: Axis | None = None
    handles: tuple[Handle, ...] = ()
    right: Axis | None = None  # a second y axis

    @property
    def color_bar(self) -> Axis | None:
        """The colour scale, unless it is that of the regimes, which are named in the plot."""
        return self.color if self.color and self.color.ramp != "regimes" else None

    @property
    def still_title(self) -> str:
        """Without what follows a colon, which tells the visitor what to do with the pointer."""
        return self.title.partition(":")[0] if self.handles else self.title


@dataclass(frozen=True)
class Card:
    """A panel that is no plot: the view's blocks of that name, or whatever a page script draws."""

    name: str
    title: str


Panel = Figure | Card


@dataclass(frozen=True)
class Layout:
    """A grid as in CSS: each row names the panel in each of its equal columns.

    A narrow screen stacks the panels in the order given, which is also the order of drawing.
    """

    areas: tuple[str, ...]
    heights: tuple[float, ...]
    panels: tuple[Panel, ...]

    @property
    def figures(self) -> list[Figure]:
        return [panel for panel in self.panels if isinstance(panel, Figure)]


@dataclass(frozen=True)
class Table:
    """`swatches` may give each row a colour role."""

    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    swatches: Sequence[str] = ()
    verbatim: bool = False  # the cells are users' text, in which "_" is no subscript


@dataclass(frozen=True)
class Math:
    latex: str


@dataclass(frozen=True)
class Paragraph:
    text: str
    strong: bool = False
    verbatim: bool = False


Block = Table | Math | Paragraph


@dataclass(frozen=True)
class View:
    """`data[source][column]` is an array or a list. `extra` goes to the page's script as it is."""

    data: Mapping[str, Mapping[str, Any]]
    limits: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    cards: Mapping[str, Sequence[Block]] = field(default_factory=dict)
    extra: Mapping[str, Any] = field(default_factory=dict)

    def span(self, axis: Axis) -> tuple[float, float]:
        return self.limits.get(axis.key, (axis.lo, axis.hi))
