"""A whole view as one figure for a paper, through HoloViews' Matplotlib backend."""

from __future__ import annotations

import io
import re
import textwrap
import threading
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import matplotlib as mpl
import numpy as np
from holoviews.plotting.mpl import OverlayPlot
from matplotlib.artist import Artist
from matplotlib.cm import ScalarMappable
from matplotlib.colors import ListedColormap, Normalize
from matplotlib.figure import Figure as Canvas
from matplotlib.lines import Line2D
from matplotlib.mathtext import MathTextParser
from matplotlib.patches import Patch
from matplotlib.transforms import Bbox

from .elements import MARKERS, POINTS_PER_PIXEL, allow_hatches, area_on_paper, has_data, overlay
from .sheet import Sheet
from .spec import Area, Block, Figure, Layer, Layout, Math, Points, Table, View
from .theme import colors, ramp

allow_hatches("matplotlib")

_STYLE: Any = {
    "font.size": 8.5,
    "axes.linewidth": 0.6,
    "hatch.color": "#0000002a",
    "hatch.linewidth": 0.5,
    "pdf.fonttype": 42,  # journals refuse Type 3 fonts
    "svg.fonttype": "none",  # text stays text
    "svg.hashsalt": "piu-lab",
}
_WIDTH, _HEIGHT, _HEADING = 820, 540, 36  # points
_LEAST_PANEL, _PANEL_SHAPE = 200, 0.8  # its width in points, and its height over its width
_LOCK = threading.Lock()  # Matplotlib's settings are global


class _Milestone(Artist):
    """Draws nothing, but tells how far Matplotlib has come."""

    def __init__(self, reached: Callable[[float], None], done: float) -> None:
        super().__init__()
        self._reached, self._done = reached, done

    def draw(self, renderer: object) -> None:
        self._reached(self._done)


def as_file(
    layout: Layout, view: View, sheet: Sheet, kind: str,
    reached: Callable[[float], None] = lambda done: None,
) -> bytes:  # fmt: skip
    """The figure as "svg", "pdf" or "png". `reached` gets the share done."""
    width, height, top = float(_WIDTH), float(_HEIGHT), _HEADING
    heading, below = sheet.headline, [" ".join(sheet.notes), sheet.values * (kind == "pdf")]
    if sheet.width is not None:
        layout, width, height = _reflowed(layout, view, sheet.width * 72 / 25.4)
        heading, below[0], top = "", "", 0
    with _LOCK, mpl.rc_context(_STYLE):
        canvas = Canvas(figsize=(width / 72, height / 72))
        heading = _marked_up(textwrap.fill(heading, 130))
        canvas.text(0.5, 1 - top / 2 / height, heading, ha="center", va="center", size=10.5)
        lines = [line for text in below for line in textwrap.wrap(text, int(width / 4.45))]
        footnote = _marked_up("\n".join(lines))
        canvas.text(0.02, -0.005, footnote, va="top", size=8, color=colors(False)["muted"])
        depth = 4 + 10 * len(lines) if lines else 0
        page = Bbox.from_extents(0, -depth / 72, width / 72, height / 72)
        for place, panel in enumerate(layout.panels):
            reached(0.1 + 0.4 * place / len(layout.panels))
            cell = _cell(layout, panel.name, width, height - top)
            if isinstance(panel, Figure):
                _draw_figure(canvas, cell, panel, view)
            else:
                axes = _axes(canvas, cell.padded(-16).expanded(1, 0.96))
                _draw_card(axes, panel.title, view.cards.get(panel.name, ()))
        for place, axes in enumerate(canvas.axes):
            axes.add_artist(_Milestone(reached, 0.5 + 0.45 * place / len(canvas.axes)))
        file = io.BytesIO()
        about = {"metadata": {"Subject": sheet.values}} if kind == "pdf" else {}
        canvas.savefig(file, format=kind, dpi=250, bbox_inches=page, **about)  # type: ignore[arg-type]
        return file.getvalue()


def _reflowed(layout: Layout, view: View, width: float) -> tuple[Layout, float, float]:
    """As many panels to a row as stay legible, since type keeps its size. Then the sheet's size."""
    panels = [p for p in layout.panels if isinstance(p, Figure) or view.cards.get(p.name)]
    rows = -(-len(panels) // max(1, int(width / _LEAST_PANEL)))
    columns = -(-len(panels) // rows)
    names = [panel.name for panel in panels]
    names += names[-1:] * (rows * columns - len(names))  # the last one fills its row
    areas = tuple(" ".join(row) for row in np.reshape(names, (rows, columns)))
    height = rows * min(_PANEL_SHAPE * width / columns, 1.4 * _LEAST_PANEL)
    return Layout(areas, (1,) * rows, tuple(panels)), width, height


def _marked_up(text: str, verbatim: bool = False) -> str:
    text = text.replace("$", r"\$")
    if verbatim:
        return text
    text = re.sub(r"(?<=[₁₂])_([A-Za-z]+)", r"$^{\\mathrm{\1}}$", text)
    return re.sub(r"(?<=[α-ω])_([A-Za-z]+)", r"$_{\\mathrm{\1}}$", text)


def _cell(layout: Layout, name: str, width: float, height: float) -> Bbox:
    """The part of the sheet that a panel has, in points."""
    grid = np.array([row.split() for row in layout.areas])
    rows, columns = np.nonzero(grid == name)
    x = np.linspace(0, width, grid.shape[1] + 1)
    y = height * (1 - np.cumsum([0, *layout.heights]) / sum(layout.heights))
    return Bbox.from_extents(
        x[columns.min()], y[rows.max() + 1], x[columns.max() + 1], y[rows.min()]
    )


def _axes(canvas: Canvas, box: Bbox) -> Any:
    return canvas.add_axes(np.divide(box.bounds, np.tile(72 * canvas.get_size_inches(), 2)))


def _draw_figure(canvas: Canvas, cell: Bbox, figure: Figure, view: View) -> None:
    named = (layer for layer in figure.layers if layer.label and has_data(layer, view))
    entries = list(map(_legend_entry, named))
    longest = max((len(layer.label) for layer in figure.layers), default=0)
    per_row = max(1, int((cell.width - 50) / (26 + 4.2 * longest)))
    legend_height = 13 * -(-len(entries) // per_row)
    shade = figure.color_bar
    margins = [[50, 36], [-58 if shade or figure.right else -10, -24 - legend_height]]
    box = Bbox(cell.get_points() + margins)
    axes = _axes(canvas, box)
    left = tuple(layer for layer in figure.layers if not layer.on_right)
    _draw_layers(axes, replace(figure, layers=left), view)
    if figure.right:
        right = tuple(layer for layer in figure.layers if layer.on_right)
        _draw_layers(axes.twinx(), replace(figure, layers=right, y=figure.right), view)
    title = figure.still_title
    axes.set_title(
        _marked_up(title), loc="left", fontsize=9, fontweight="bold", pad=5 + legend_height, y=1
    )
    if entries:
        axes.legend(
            handles=entries, loc="lower left", bbox_to_anchor=(0, 1), ncols=per_row, frameon=False,
            fontsize=8, borderpad=0.1, borderaxespad=0.2, columnspacing=0.9, handlelength=1.7,
            handletextpad=0.4, labelspacing=0.2,
        )  # fmt: skip
    if shade:
        mapper = ScalarMappable(
            Normalize(*view.span(shade)), ListedColormap(ramp(shade.ramp, False))
        )
        bar = _axes(canvas, Bbox.from_bounds(box.x1 + 6, box.y0, 7, box.height))
        canvas.colorbar(mapper, cax=bar, label=_marked_up(shade.caption))


def _draw_layers(axes: Any, figure: Figure, view: View) -> None:
    elements = overlay(figure, view, "matplotlib")
    if len(elements):
        OverlayPlot(
            elements, fig=axes.figure, axis=axes, sublabel_format="", aspect="auto",
            show_legend=False, apply_ranges=False, show_frame=True,
        ).initialize_plot()  # fmt: skip
    for name, axis in (("x", figure.x), ("y", figure.y)):
        scale = "log" if axis.log else "linear"
        axes.set(**{f"{name}scale": scale})
        axes.set(**{f"{name}lim": view.span(axis), f"{name}label": _marked_up(axis.caption)})
        getattr(axes, f"{name}axis").label.set_fontsize(_STYLE["font.size"])
    axes.set_aspect("auto")
    axes.tick_params(labelsize=8)
    axes.tick_params(which="minor", labelbottom=False, labelleft=False)
    axes.set_title("")


def _legend_entry(layer: Layer) -> Artist:
    look: dict[str, Any]
    if isinstance(layer, Area):
        look = area_on_paper(layer)
        return Patch(label=_marked_up(layer.label), **look)
    if isinstance(layer, Points):
        look = {"marker": MARKERS[layer.marker], "markersize": 4, "linestyle": "none"}
    else:
        look = {
            "linewidth": POINTS_PER_PIXEL * getattr(layer, "width", 6),
            "linestyle": getattr(layer, "dash", "-"),
        }
    return Line2D(
        [],
        [],
        color=colors(False)[layer.color],
        alpha=layer.alpha,
        label=_marked_up(layer.label),
        **look,
    )


def _draw_card(axes: Any, title: str, blocks: Sequence[Block]) -> None:
    axes.set_axis_off()
    if not blocks:
        return
    axes.set_title(_marked_up(title), loc="left", fontsize=9, fontweight="bold")
    blocks = [line for block in blocks for line in _in_lines(block)]
    width, height = axes.get_window_extent().size * 72 / axes.figure.dpi
    texts = [None if isinstance(block, Table) else _text(block, width) for block in blocks]
    lines = [
        len(block.rows) + 1.5
        if isinstance(block, Table)
        else 2.4
        if "frac" in str(text)
        else 1.1 + 0.8 * str(text).count("\n")
        for block, text in zip(blocks, texts, strict=True)
    ]
    line = min(15.0, height / sum(lines))
    size, top = min(8.5, 0.62 * line), 1.0
    for block, text, count in zip(blocks, texts, lines, strict=True):
        share = count * line / height
        if isinstance(block, Table):
            _draw_table(
                axes,
                block,
                (0, top - share + 0.5 * line / height, 1, share - 0.5 * line / height),
                size,
                width,
            )
        else:
            weight = "bold" if getattr(block, "strong", False) else "normal"
            axes.text(0, top - share / 2, text, va="center", fontsize=size, weight=weight)
        top -= share


def _in_lines(block: Block) -> list[Block]:
    """Matplotlib sets one line of a formula at a time."""
    if not isinstance(block, Math):
        return [block]
    lines = re.sub(r"\\(begin|end)\{gathered\}", "", block.latex).split(r"\\")
    return [Math(line.strip()) for line in lines]


def _text(block: Any, width: float) -> str:
    if not isinstance(block, Math):
        return _marked_up(textwrap.fill(block.text, max(20, int(width / 4.8))), block.verbatim)
    formula = (
        "$" + block.latex.replace(r"\frac", r"\dfrac").replace(r"\max}", r"\mathrm{max}}") + "$"
    )
    try:
        MathTextParser("path").parse(formula)
    except ValueError:  # Matplotlib knows only a part of LaTeX
        return _marked_up(block.latex, verbatim=True)
    return formula


def _draw_table(axes: Any, table: Table, box: Any, size: float, width: float) -> None:
    rows = [table.header, *table.rows]
    widths = [2 + max(map(len, column)) for column in zip(*rows, strict=True)]
    cells = [[_marked_up(cell, table.verbatim) for cell in row] for row in rows]
    drawn = axes.table(cells, bbox=box, cellLoc="left", colWidths=[w / sum(widths) for w in widths])
    drawn.auto_set_font_size(False)
    drawn.set_fontsize(min(size, 1.75 * width / sum(widths)))
    for (row, _), cell in drawn.get_celld().items():
        cell.set(linewidth=0.6 * (row == 0))
        if row == 0:
            cell.visible_edges = "B"
        elif table.swatches and table.swatches[row - 1]:
            cell.set_facecolor(colors(False)[table.swatches[row - 1]])
