"""The figures of the Stability page. `show` chooses among them."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from piu_core import UniformFlow
from piu_core.analysis.stability.sign_table import unstable
from piu_core.arrays import Real
from piu_core.experiments.stability import Stability, StabilityResult
from piu_core.experiments.stability.probing import WAVELENGTHS, Measured

from ...figures import regimes
from ...figures.limits import covering
from ...figures.spec import (
    Area,
    Axis,
    Bands,
    Card,
    Figure,
    Labels,
    Layer,
    Layout,
    Line,
    Math,
    Points,
    Rule,
    View,
)
from . import comparison, functions, jam, onset_map, regime_map

# A narrow screen stacks the panels in the order in which they first occur.
_AREAS = {
    "map": ("speed map", "flux map"),
    "waves": ("between " * 3 + "order " * 2, "between " * 3 + "growth " * 2),
    "functions": ("speed P", "R equations"),
    "compare": ("speed flux gap", "table table table"),
    "onset": ("onset onset onset speed speed", "onset onset onset flux flux"),
    "jams": ("profile diagram", "braking diagram"),
    "all": ("speed mu c speeds", "growth map table table"),
}
_FAR = 1e3  # off any axis of `between`


def layout(experiment: Stability) -> Layout:
    scales, speed, cars = experiment.scales, experiment.scales.speed.unit, experiment.real_cars
    density = Axis("density ρ", unit=scales.density.unit, key="rho")
    zero = Rule("zero", horizontal=True, color="muted", width=1, dash="solid")

    def pinned(suffix: str, x: str, y: str, named: bool = False) -> tuple[Layer, ...]:
        looks = [*zip((pin.label for pin in experiment.all_pins), comparison.LOOKS, strict=False)]
        looks += [(comparison.FIT, comparison.FIT_LOOK)] * bool(experiment.wanted)
        return tuple(
            Line(f"pin{k}{suffix}", x, y, color=color, dash=dash, label=label * named)
            for k, (label, (color, dash)) in enumerate(looks)
        )

    def over_density(name: str, title: str, label: str, unit: str, *layers: Layer) -> Figure:
        first = name in ("speed", "between")
        ground = Area("band", color="muted", alpha=0.2) if name == "between" else zero
        behind = (Bands("regimes"), ground, Rule("probe", color="muted", label="probe" * first))
        pins = pinned("", "rho", layers[0].y, first)
        return Figure(
            name, title, density, Axis(label, unit=unit, key=name), (*behind, *pins, *layers)
        )

    def line(column: str, label: str = "", **style: Any) -> Line:
        return Line("flow", "rho", column, label=label, **style)

    def dot(column: str, color: str = "ink") -> Points:
        return Points("at_probe", "rho", column, color=color, size=10)

    frozen: dict[str, Any] = {"color": "purple", "dash": "dashed"}
    limit = (regimes.CONTINUUM,) * (cars and experiment.show == "map")
    growth: tuple[Layer, ...] = (Line("growth", color="purple"),)
    if cars:
        growth = (
            Line("growth", color="orange", dash="dashed", width=2, label="continuum"),
            Line("growth", y="cars", color="purple", label="real cars"),
        )
    panels: tuple[Figure | Card, ...] = (
        over_density(
            "speed", "Equilibrium", "speed V", speed,
            line("V", "V", color="v"), dot("V", "v"), Labels("speed_words"),
            *limit,
        ),
        over_density(
            "flux", "Flow", "flow ρV", scales.flow.unit,
            line("flux", color="rho"), dot("flux", "rho"), *(replace(c, label="") for c in limit),
        ),
        over_density(
            "between", "Stable while λ_eq stays in the grey band", "λeq, from λf (0) to v (1)", "",
            line("between", "long waves λ_eq", width=3),
            Rule("zero", horizontal=True, width=2.5, label="signals λ_f", **frozen),
            Rule("one", horizontal=True, width=2.5, color="v", dash="solid", label="cars v"),
            *(line("floor", "real cars' limit", width=2, dash="dotted"),) * cars,
            dot("between"), Labels("between_words"),
        ),
        over_density(
            "order", "Cars and waves", "speed", speed,
            line("lambda_eq", "λ_eq", width=3), line("lambda_f", "λ_f", **frozen),
            line("V", "v", color="v"), dot("lambda_eq"), dot("lambda_f", "purple"), dot("V", "v"),
        ),
        over_density(
            "mu", "The gap μ = λ_f − λ_eq", "μ and μC", speed,
            line("mu", "μ", color="purple"), line("mu_c", "μC", dash="dashed", width=2),
        ),
        over_density("gap", "Waves grow where μ is large", "μ", speed, line("mu", color="purple")),
        over_density("c", "Coefficient C", "C", "", line("C", width=2)),
        over_density(
            "speeds", "Wave speeds",
            "speed − λeq" if experiment.relative else "characteristic speed", speed,
            line("lambda_eq", "λ_eq", width=3), line("lambda_f", "λ_f", **frozen),
            line("cars", "v", color="v"),
            line("hj1", "λ₁_HJ", color="orange", width=1.5),
            line("hj2", "λ₂_HJ", color="orange", width=1.5, dash="dotted"),
        ),
        Figure(
            "growth",
            "Growth at the probe density",
            Axis("wavelength", unit=scales.length.unit, key="wavelength", log=True),
            Axis("growth rate", unit=scales.rate.unit, key="growth"),
            (zero, *pinned("_growth", "x", growth[-1].y), *growth),
        ),
        *(
            over_density(name, title, label, "", line(name, color=color), dot(name, color))
            for name, (title, label, color) in functions.PANELS.items()
        ),
        Card("equations", "The closure"),
        regime_map.figure(experiment, density),
        *jam.figures(experiment, pinned("", "rho", "flux", named=True)),
        Card("table", "Side by side" if experiment.show == "compare" else "Sign table"),
    )  # fmt: skip
    if experiment.show == "onset" and experiment.offered("map_across")[1]:
        panels += (onset_map.figure(experiment),)
    areas, by_name = _AREAS[experiment.show], {panel.name: panel for panel in panels}
    if experiment.show == "functions" and experiment.closure.a:  # otherwise H is R
        areas = ("speed P equations", "R H equations")
    shown = dict.fromkeys(" ".join(areas).split())
    heights = (3, 2) if experiment.show == "compare" else (1, 1)
    return Layout(areas, heights, tuple(by_name.get(name, Card(name, "")) for name in shown))


def view(experiment: Stability, result: StabilityResult) -> View:
    scales, paper = experiment.scales, experiment.show == "all"
    hj1, hj2 = result.hj_speeds
    flow = _columns(result.flow, experiment, result.slack, hj1=hj1, hj2=hj2)
    probe = _columns(result.probe, experiment, result.slack)
    data: dict[str, Any] = {
        "flow": flow,
        "at_probe": probe,
        "regimes": regimes.bands(result.rows, scales.density, signs=paper),
        "continuum": regimes.continuum(result.rows, scales.density),
        "zero": {"x": [0.0]},
        "one": {"x": [1.0]},
        "probe": {"x": probe["rho"]},
        "band": Area.between(flow["rho"], flow["floor"], 1.0),
        "growth": _growth(result, experiment),
    }
    others = [(pin.label, experiment.showing(pin)) for pin in experiment.all_pins]
    measured = list(result.pins)
    if fit := result.fit:
        others.append((comparison.FIT, experiment.replace(closure=fit.closure, gamma=fit.gamma)))
        measured.append(others[-1][1].probed.measure())
    for k, ((_, page), found) in enumerate(zip(others, measured, strict=True)):
        data[f"pin{k}"] = _columns(found.flow, page, found.slack)
        data[f"pin{k}_growth"] = _growth(found, page)
    curves = [flow, *(data[f"pin{k}"] for k in range(len(others)))]
    limits = _limits(experiment, result, data, curves)
    for name in ("speed", "between"):
        lo, hi = limits[name]
        words = regimes.names(result.rows, scales.density, limits["rho"][1], hi - 0.05 * (hi - lo))
        data[f"{name}_words"] = words
    parts = [regime_map.view(experiment, result.map)] if result.map else []
    parts += [onset_map.view(experiment, result.onsets)] if result.onsets else []
    for part in parts + ([jam.view(experiment, result)] if experiment.show == "jams" else []):
        data |= part.data
        limits |= part.limits
    table = Math(experiment.closure.latex), regimes.sign_table(result.rows, scales.density)
    cards: dict[str, Any] = {"table": table} if paper else {}
    if experiment.show == "compare":
        cards["table"] = comparison.card([("now", experiment), *others])
    if experiment.show == "functions":
        cards["equations"] = functions.card(experiment.closure)
        limits |= functions.limits(curves, limits["rho"][1])
    return View(data, limits, cards)


def _limits(
    experiment: Stability, result: StabilityResult, data: dict[str, Any], curves: list[Any]
) -> dict[str, tuple[float, float]]:
    scales, flow = experiment.scales, data["flow"]
    top = scales.speed(experiment.closure.omega0)

    def bulk(*columns: str) -> list[Any]:
        """The values, without the spike where a derivative is unbounded."""
        return [flow[name][np.abs(flow[name]) < 12 * top] for name in columns]

    typical_c = flow["C"][np.isfinite(flow["C"])]
    c_size = float(np.median(np.abs(typical_c))) if typical_c.size else 0.0
    edges = np.array([lo for lo, _ in unstable(result.rows) if lo])
    crossings = np.interp(edges, result.flow.rho, flow["between"])
    marked = 1.2 * np.clip([*crossings, *data["at_probe"]["between"]], -20, 20)
    growths = [columns for name, columns in data.items() if name.endswith("growth")]
    continuum, cars = (np.array([each[column] for each in growths]) for column in ("y", "cars"))
    # Cars damp the shortest waves so quickly that any growth would be lost beside that.
    cars = np.fmax(cars, -2 * np.fmax.reduce(np.abs(continuum), axis=None) or -np.inf)
    return {
        "rho": (0.0, max(each["rho"][-1] for each in curves)),
        "speed": covering(*(each["V"] for each in curves), least=(0, 1.15 * top)),
        "flux": covering(0, *(each["flux"] for each in curves)),
        "gap": covering(
            *(each["mu"].clip(-top / 2, top) for each in curves), least=(-top / 20, top / 20)
        ),
        "between": covering(np.clip(flow["between"], -1.5, 2), marked, least=(-0.3, 1.2)),
        "mu": covering(*bulk("mu", "mu_c"), least=(-0.2 * top, 0.2 * top)),
        "c": covering(-1.5 * c_size, 1.5 * c_size, least=(-8, 8)),
        "order": covering(*bulk("V", "lambda_f", "lambda_eq"), least=(-top, top)),
        "speeds": covering(*bulk("lambda_f", "hj2"), least=(-0.1 * top, 0.1 * top))
        if experiment.relative
        else covering(*bulk("cars", "lambda_f", "lambda_eq", "hj2"), least=(-top, top)),
        "growth": covering(0, continuum, cars),
        "wavelength": tuple(data["growth"]["x"][[0, -1]]),
    }


def _growth(found: Measured | StabilityResult, experiment: Stability) -> dict[str, Real]:
    scales, cars = experiment.scales, found.growth if found.car_growth is None else found.car_growth
    rates = {"y": scales.rate(found.growth), "cars": scales.rate(cars)}
    return {"x": scales.length(WAVELENGTHS), **rates}


@np.errstate(all="ignore")
def _columns(
    flow: UniformFlow, experiment: Stability, slack: float, **waves: Real
) -> dict[str, np.ndarray]:
    scales, relative = experiment.scales, experiment.relative and experiment.uses("relative")
    waves |= {"cars": flow.V, "lambda_f": flow.frozen_speed, "lambda_eq": flow.equilibrium_speed}
    speeds = {name: s - waves["lambda_eq"] if relative else s for name, s in waves.items()}
    speeds |= {"V": flow.V, "mu": flow.mu, "mu_c": flow.mu_c}
    # The line of C breaks at its poles, which are the zeros of μ.
    sign = np.sign(np.ravel(flow.mu))
    columns = {
        "rho": scales.density(flow.rho),
        "flux": scales.flow(flow.flux),
        "C": np.where(np.diff(sign, prepend=sign[0]) != 0, np.nan, flow.C),
        "between": np.clip(np.where(flow.B > 0, -flow.mu / flow.B, np.nan), -_FAR, _FAR),
        "floor": np.clip(-slack / (flow.rho * np.maximum(flow.B, 1e-200)), -_FAR, 0),
        **{name: scales.speed(speed) for name, speed in speeds.items()},
    }
    if experiment.show == "functions":
        columns |= functions.columns(experiment.closure, experiment.gamma, flow)
    return {name: np.ravel(column) for name, column in columns.items()}
