"""The figures of the Calibrate page."""

from __future__ import annotations

from typing import Any

import numpy as np

from piu_core import Fit
from piu_core.experiments.calibrate import Calibrate, CalibrateResult
from piu_core.experiments.calibrate.clouds import Cloud
from piu_core.experiments.calibrate.file import Calibration
from piu_core.scales import Scale, Scales

from ...figures import regimes
from ...figures.converting import converted_layout, converted_view
from ...figures.limits import covering
from ...figures.spec import (
    Axis,
    Bands,
    Card,
    Figure,
    Image,
    Labels,
    Layer,
    Layout,
    Line,
    Panel,
    Points,
    Rule,
    View,
)
from . import cards as calibrate_cards
from .model import hints_for

_PLOTS = "speed " * 6 + "flow " * 5 + "residuals " * 4
_PLOTS_WITH_JAMS = "speed " * 5 + "flow " * 10
_ROOM = 2.5  # an axis grows by at most this factor to show what lies outside the data
_CARDS = {"ranking": "Ranking", "fit": "The chosen fit", "groups": "Each group", "file": "The file"}


def layout(experiment: Calibrate, for_paper: bool = False) -> Layout:
    return converted_layout(_metric_layout(experiment, for_paper), experiment.system)


def view(experiment: Calibrate, result: CalibrateResult) -> View:
    drawn = _metric_layout(experiment.replace(hints=hints_for(result)))
    return converted_view(drawn, _metric_view(experiment, result), experiment.system)


def _metric_layout(experiment: Calibrate, for_paper: bool = False) -> Layout:
    hints = experiment.hints

    def axis(label: str, unit: str, key: str) -> Axis:
        return Axis(label, unit=unit if hints.units_known else "file's units", key=key)

    def figure(name: str, title: str, y: Axis, *lines: Layer) -> Figure:
        size, alpha = (7, 0.8) if hints.sparse else (3, 0.45)
        rows: Layer = Points(
            name, color="rho", size=size, alpha=alpha, label="rows" * (name == "speed")
        )
        counts = None
        if hints.binned:
            rows, counts = Image(name), Axis("log₁₀ rows", key="counts", ramp="rho")
        aside = Points(
            "strays",
            y=name,
            color="ink",
            marker="triangle",
            size=10,
            label="set aside" * (name == "speed"),
        )
        lines += (aside,) * (hints.strays and name != "residuals")
        density = axis("density ρ", "veh/km/lane", "density")
        behind = regimes.JAM_REGION if experiment.jams and name == "flow" else (Bands("regimes"),)
        return Figure(name, title, density, y, (*behind, rows, *lines), color=counts)

    def curves(column: str, labelled: bool) -> list[Layer]:
        others = Line(
            "others", y=column, color="muted", width=1, alpha=0.7, label="others" * labelled
        )
        chosen = Line("fit", y=column, color="v", width=3, label="chosen fit" * labelled)
        if hints.grouped:
            return [
                Line("groups", y=column, color="v", width=1.3, label="each group" * labelled),
                Line("fit", y=column, dash="dashed", width=2, label="all together" * labelled),
            ]
        return [others, chosen] if experiment.others else [chosen]

    figures = (
        figure(
            "speed", "Speed", axis("speed", "km/h", "speed"),
            *curves("speed", True), Labels("verdicts"),
        ),
        figure(
            "flow", "Flow", axis("flow", "veh/h/lane", "flow"), *curves("flow", False),
            Points("capacity", marker="diamond", size=13, label="capacity"), regimes.CONTINUUM,
        ),
        figure(
            "residuals", "Residuals", axis("speed − fit", "km/h", "residuals"),
            Rule("zero", horizontal=True, color="v", width=2, dash="solid"),
            Line("trend", width=2, dash="dashed", label="mean"),
        ),
    )  # fmt: skip
    if for_paper:
        widths = (0, 0, 15, 0) if hints.grouped else (7, 8, 0, 0)
    elif hints.refused:  # a question is answered from the preview, which then needs the room
        widths = 0, 0, 0, 15
    else:
        widths = (0, 0, 10, 5) if hints.grouped else (5, 5, 0, 5)
    shown = {name: width for name, width in zip(_CARDS, widths, strict=True) if width}
    cards = "".join(f"{name} " * width for name, width in shown.items())
    plots = _PLOTS_WITH_JAMS if experiment.jams else _PLOTS
    panels: tuple[Panel, ...] = (
        *(figure for figure in figures if figure.name in plots),
        *(Card(name, _CARDS[name]) for name in shown),
    )
    return Layout((plots, cards), (1, 1), panels)


def _metric_view(experiment: Calibrate, result: CalibrateResult) -> View:
    calibration, chosen = result.calibration, result.chosen
    clouds = {"speed": calibration.speeds, "flow": calibration.flows, "residuals": chosen.residuals}
    end, fit = _densest(calibration), chosen.fit
    # Without units only the continuum can be judged, which would call free flow unstable.
    judged = result.rows if fit.units.known and not fit.closure.lacks_density else []
    spread = max(map(abs, chosen.residuals.span))
    most, capacity = calibration.flows.span[1], fit.quantities["capacity"].value
    if fit.quantities["critical_density"].value < end and most < capacity < _ROOM * most:
        most = capacity  # a misfit's peak
    limits = {
        "density": (0.0, end),
        "speed": (0.0, covering(0, 1.08 * calibration.speeds.span[1])[1]),
        "flow": (0.0, covering(0, most)[1]),
        "residuals": covering(-spread, spread),
    }
    data: dict[str, Any] = {
        **{name: _cloud(cloud) for name, cloud in clouds.items()},
        "regimes": regimes.bands(judged, Scale(), signs=False),
        "continuum": regimes.continuum(result.rows, Scale()),
        "fit": _curves([fit], end),
        "capacity": {
            "x": [fit.quantities["critical_density"].value],
            "y": [fit.quantities["capacity"].value],
        },
        "zero": {"x": [0.0]},
        "trend": dict(zip("xy", chosen.trend, strict=True)),
    }
    if strays := calibration.data.strays:
        density, speed = np.transpose([(stray.density, stray.speed) for stray in strays])
        data["strays"] = {"x": density, "speed": speed, "flow": density * speed}
        for key, values in (("density", density), ("speed", speed), ("flow", density * speed)):
            top = limits[key][1]
            limits[key] = (
                0.0,
                max(top, 1.05 * values[values < _ROOM * top].max(initial=0)),
            )
    (_, right), (_, top) = limits["density"], limits["speed"]
    data["verdicts"] = regimes.names(judged, Scale(), right, 0.95 * top)
    if experiment.jams:
        scales = Scales.of_file(fit.units.free_speed, fit.units.jam_density)
        data |= regimes.jam_region(result.regions, 1.0, right / fit.units.jam_density, scales)
        limits["flow"] = covering(-0.1 * limits["flow"][1], 1.2 * limits["flow"][1], padded=False)
    if calibration.groups:
        data["groups"] = _curves([fit for group in calibration.groups for fit in group.fits], end)
    elif experiment.others:
        data["others"] = _curves([r.fit for r in calibration.ranking if r is not chosen], end)
    if calibration.speeds.counts is not None:
        # The scale starts below a single row, so that one stands out from the paper.
        limits["counts"] = -1.0, max(1.0, float(np.ceil(np.log10(calibration.speeds.counts.max()))))
    extra = {
        "ranking": [ranked.fit.closure.name for ranked in calibration.ranking],
        "groups": [experiment.alone(group.values) for group in calibration.groups],
    }
    return View(data, limits, calibrate_cards.cards(experiment, result), extra)


def _densest(calibration: Calibration) -> float:
    """Past the data, to the best fit's jam if that is near. The same for every closure and γ."""
    width = calibration.speeds.width
    jam = calibration.ranking[0].fit.quantities["jam_density"].value
    return 1.03 * (jam if width < jam < 1.6 * width else 1.05 * width)


def _cloud(cloud: Cloud) -> dict[str, Any]:
    if cloud.counts is None:
        return dict(zip("xy", cloud.points or (), strict=True))
    image = np.log10(np.where(cloud.counts > 0, cloud.counts, np.nan)).astype(np.float32)
    lo, hi = cloud.span
    return {"image": image, "x": [0.0], "y": [lo], "dw": [cloud.width], "dh": [hi - lo]}


def _curves(fits: list[Fit], end: float) -> dict[str, Any]:
    """The fits as one line with gaps. Each ends at its jam density."""
    x, speed = [np.zeros(0)], [np.zeros(0)]
    for fit in fits:
        last = np.nanmin([end, fit.units.jam_density, fit.quantities["jam_density"].value])
        density = np.linspace(0, last, 200)[1:]
        with np.errstate(all="ignore"):
            x += [density, np.full(1, np.nan)]
            speed += [fit.speed(density), np.full(1, np.nan)]
    densities, speeds = np.concatenate(x), np.concatenate(speed)
    return {"x": densities, "speed": speeds, "flow": densities * speeds}
