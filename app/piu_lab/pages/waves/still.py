"""The Waves page at its cursor, for paper and for spreadsheets."""

from __future__ import annotations

from dataclasses import replace

from piu_core.experiments.waves import Waves, WavesResult

from ...figures import regimes
from ...figures.spec import Layout, View
from .figures import AREAS, fields_of, layout
from .view import view


def for_paper(experiment: Waves, result: WavesResult) -> tuple[Layout, View]:
    """Without the script, so nothing is packed, and the legends give the cursor's time."""
    scales, window, shown = experiment.axes, result.window, experiment.field
    frame, screen = window.frame(experiment.cursor), view(experiment, result)
    jams, road = screen.data["jams"], scales.length(experiment.length)
    x = jams["x"] + screen.data["frames"]["shift"][frame]
    image = fields_of(scales)[shown].scale(window.fields[shown])
    data = {
        **screen.data,
        "image": {**screen.data["image"], "image": image},
        "exact": {name: each[(x >= 0) & (x <= road)] for name, each in {**jams, "x": x}.items()},
        "regimes": regimes.bands(result.rows if experiment.relaxation else [], scales.density),
    }  # fmt: skip
    figures = layout(experiment, f"t = {scales.time.text(window.times[frame])}", pen=False).figures
    return Layout(AREAS[:2], (1, 1), tuple(figures)), replace(screen, data=data)
