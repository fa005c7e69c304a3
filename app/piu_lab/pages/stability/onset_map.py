"""Over two parameters: whether there are jams, and at which density they begin."""

from __future__ import annotations

import numpy as np

from piu_core.experiments.stability import Stability
from piu_core.experiments.stability.maps import OnsetMap

from ...figures.spec import Axis, Figure, Handle, Image, Labels, Line, Points, View


def figure(experiment: Stability) -> Figure:
    across, up = experiment.plane
    layers = (
        Image("onset"),
        Points("unfit", color="ink", size=2, alpha=0.5, label="partly undefined"),
        Line("onset_edge", label="edge of the jams"),
        Labels("onset_words"),
        Points("onset_here", size=13, label="now"),
    )
    axes = (
        Axis(f"{each.parameter.label} {each.parameter.symbol}", key=key)
        for each, key in ((across, "across"), (up, "up"))
    )
    shade = Axis("jams begin at ρ", unit=experiment.scales.density.unit, key="rho", ramp="v")
    return Figure(
        "onset", "Where jams begin: click to go there", next(axes), next(axes), layers, shade,
        (Handle(across.key, up.key),),
    )  # fmt: skip


def view(experiment: Stability, chart: OnsetMap) -> View:
    across, up = chart.across.span, chart.up.span
    count = len(chart.undefined)
    x, y = np.meshgrid(np.linspace(*across, count), np.linspace(*up, count))
    pixels = np.linspace(0, len(chart.onset) - 1, count).astype(int)
    calm = np.isnan(chart.onset[np.ix_(pixels, pixels)]) & ~chart.undefined
    room = np.lib.stride_tricks.sliding_window_view(calm, (5, 9)).all(axis=(2, 3))
    places = np.argwhere(room) + np.array([2, 4])
    words: dict[str, list[object]] = {"x": [], "y": [], "text": []}
    if len(places):
        at = tuple(places[np.abs(places - places.mean(axis=0)).sum(axis=1).argmin()])
        words = {"x": [x[at]], "y": [y[at]], "text": ["no jams"]}
    corner = {"x": across[:1], "y": up[:1], "dw": [np.ptp(across)], "dh": [np.ptp(up)]}
    data = {
        "onset": {"image": experiment.scales.density(chart.onset), **corner},
        "unfit": {"x": x[chart.undefined], "y": y[chart.undefined]},
        "onset_edge": dict(zip("xy", chart.edge, strict=True)),
        "onset_words": words,
        "onset_here": {"x": [chart.across.value], "y": [chart.up.value]},
    }
    return View(data, {"across": across, "up": up})
