"""The regimes over the density and one parameter."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from piu_core import Regime, Verdict
from piu_core.experiments.stability import Stability
from piu_core.experiments.stability.run import RegimeMap
from piu_core.scales import scale_of

from ...figures import regimes
from ...figures.spec import Axis, Figure, Handle, Image, Labels, Line, Points, Rule, View


def figure(experiment: Stability, density: Axis) -> Figure:
    key, parameter = experiment.mapped(experiment.offered("map_over")[1])
    scale = scale_of(parameter)
    return Figure(
        "map",
        "Regime map: click to go there",
        density,
        Axis(f"{parameter.label} {parameter.symbol}", unit=scale.unit, key="map"),
        (
            Image("map"),
            *[Line("sign_edges", color="orange", width=2.5, alpha=0.6)]
            * (experiment.show == "all"),
            Line("map_edges", color="v", width=2.5),
            Labels("map_labels", color="muted"),
            Rule("here", "y", horizontal=True, color="muted"),
            Points("here", size=12),
        ),
        color=Axis("regime", -0.5, len(Regime) - 0.5, ramp="regimes"),
        handles=(Handle("probe", key, scale=(experiment.scales.density.factor, scale.factor)),),
    )


def view(experiment: Stability, chart: RegimeMap) -> View:
    density = experiment.scales.density
    rho_max = density(experiment.closure.rho_max)
    shown = chart.regimes if experiment.show == "all" else regimes.plain(chart.regimes)
    scale = scale_of(chart.parameter)
    chart = replace(
        chart, value=scale(chart.value), span=(scale(chart.span[0]), scale(chart.span[1]))
    )
    data: dict[str, dict[str, object]] = {
        "map": {
            "image": shown, "x": [0.0], "y": [chart.span[0]],
            "dw": [rho_max], "dh": [chart.span[1] - chart.span[0]],
        },
        "map_edges": {"x": density(chart.edges[0]), "y": scale(chart.edges[1])},
        "sign_edges": {"x": density(chart.sign_edges[0]), "y": scale(chart.sign_edges[1])},
        "map_labels": _labels(chart, shown, rho_max),
        "here": {"x": [density(experiment.probe)], "y": [chart.value]},
    }  # fmt: skip
    return View(data, {"map": chart.span})


def _labels(chart: RegimeMap, shown: np.ndarray, rho_max: float) -> dict[str, object]:
    """A word well inside each large region."""
    words = ["jams" if regime == Regime.UNSTABLE else regime.label for regime in Regime]
    neutral = chart.verdicts[4::9, 6::13] == Verdict.NEUTRAL
    coarse = np.where(neutral, len(words), shown[4::9, 6::13])
    windows = np.lib.stride_tricks.sliding_window_view(coarse, (2, 7))
    uniform = (windows == windows[..., :1, :1]).all(axis=(2, 3))
    level = np.interp(chart.value, chart.span, [0, coarse.shape[0]])
    uniform[np.abs(np.arange(len(uniform)) + 1 - level) < 1.5] = False  # clear of the marker
    x, y, text = [], [], []
    for regime, word in enumerate([*words, str(Verdict.NEUTRAL)]):
        places = np.argwhere(uniform & (windows[..., 0, 0] == regime))
        if len(places):
            row, column = places[np.abs(places - places.mean(axis=0)).sum(axis=1).argmin()]
            x.append(rho_max * (column + 3.5) / coarse.shape[1])
            y.append(np.interp(row + 1, [0, coarse.shape[0]], chart.span))
            text.append(word)
    return {"x": x, "y": y, "text": text}
