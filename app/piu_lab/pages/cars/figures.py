"""The figures of the Cars page. Its script draws the cards, from `extra` and from frames."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from piu_core.experiments.cars import Cars, CarsResult
from piu_core.experiments.cars.limit import COUNTS, Limit
from piu_core.experiments.cars.steady import REAL_FLOW, REAL_SPREAD, Report
from piu_core.solvers.cars.run import CarRun
from piu_core.wording import figure

from ...figures.limits import covering, decades
from ...figures.spec import Axis, Card, Figure, Layout, Line, Points, Table, View
from ...figures.theme import ramp

_BELOW = ("road " * 12, "paths " * 7 + "speed " * 5)


def _beside(upper: str, lower: str) -> tuple[str, str]:
    return f"road {upper}", f"road {lower}"


def layout(experiment: Cars) -> Layout:
    road = Card("road", "Road")
    if experiment.situation == "limit":
        return Layout(_beside("density", "error"), (1.15, 1), (road, *limit_figures(experiment)))
    cards = road, Card("paths", "Trajectories"), Card("speed", "Speeds")
    if experiment.hold:
        areas = (*_beside("paths", "speed"), "steady speed")
        return Layout(areas, (3.1, 1, 1), (*cards, Card("steady", "Steady car")))
    if experiment.situation == "ring":
        return Layout(_beside("paths", "speed"), (1.6, 1), cards)
    return Layout(_BELOW, (1, 1.3), cards)


def limit_figures(experiment: Cars) -> tuple[Figure, Figure]:
    scales = experiment.axes
    return (
        Figure(
            "density",
            "Density round the ring",
            Axis("position x", unit=scales.length.unit, key="x"),
            Axis("density ρ", unit=scales.density.unit, key="rho"),
            (
                Line("continuum", color="muted", width=5, alpha=0.45, label="continuum"),
                Line("cars", color="rho", width=2, label="cars: ΔX/headway"),
            ),
        ),
        Figure(
            "error",
            "Convergence",
            Axis("number of cars N", 1.7, 1000, log=True),
            Axis("mean error in ρ", unit=scales.density.unit, key="error", log=True),
            (
                Line("first_order", color="muted", width=1.5, dash="dashed", label="1/N"),
                Line("errors", color="rho", width=2, label="error"),
                Points("errors", color="rho", size=7),
                Points("chosen", marker="diamond", size=14, label="on the ring"),
            ),
        ),
    )


def view(experiment: Cars, result: CarsResult) -> View:
    scales = experiment.axes
    shown = {name: getattr(scales, name) for name in ("length", "time", "speed")}
    extra = {
        "scales": shown,
        "suffixes": {name: scale.suffix for name, scale in shown.items()},
        "ramp": ramp("speed", False),
        "top": top_speed(experiment),
        "pace": experiment.pace,
        "playback": experiment.playback,
        "history": experiment.history,
        "facts": _facts(experiment, result.run),
    }
    if result.limit is None:
        return View({}, extra=extra)
    run = result.run
    still = {
        "scene": scene(experiment, run),
        "times": run.times[-1:],
        "x": run.x[-1],
        "v": run.v[-1],
    }
    return View(*_limit_data(experiment, run, result.limit), extra={**extra, "still": still})


def top_speed(experiment: Cars) -> float:
    """The fast end of the colour scale: a round speed a little above what the cars will reach."""
    closure, scale = experiment.closure, experiment.scales.speed
    top = closure.omega0
    if experiment.situation in ("ring", "brake"):
        top = min(top, max(1.3 * float(closure.V(experiment.density, experiment.gamma)), top / 4))
    return covering(0.0, scale(top), padded=False)[1] / scale.factor


def scene(experiment: Cars, run: CarRun) -> dict[str, Any]:
    """What stays the same from the start of a run."""
    return {
        "situation": experiment.situation,
        "length": run.road.length,
        "cars": run.cars,
        "trucks": run.is_truck.astype(np.uint8),
        "body": experiment.body_length * run.car_length,
        "green": experiment.green,
    }


def steady_car(experiment: Cars, start: float, report: Report | None) -> dict[str, object] | None:
    """For the script: from when car 1 holds what speed, and the table for before and after that."""
    if not experiment.hold:
        return None
    header = ("Steady car", "before", "now", "change", "real ring")
    names, real = ("spread of speeds", "flow"), (_percent(REAL_SPREAD), _percent(REAL_FLOW))

    def table(*rows: Sequence[str]) -> list[Table]:
        return [Table(header, [(a, *b, c) for a, b, c in zip(names, rows, real, strict=True)])]

    waiting = table(*["–––"] * 2)
    shown = {"start": start, "speed": experiment.steady_speed, "waiting": waiting}
    if report is None:
        return shown | {"holding": waiting}
    (before, now), (spreads, flows) = report, report.figures(experiment.scales)
    spread = "–" if before.even else _percent(now.spread / before.spread - 1)
    flow = _percent(now.flow / before.flow - 1) if before.flow > 0 else "–"
    return shown | {"holding": table((*spreads, spread), (*flows, flow))}


def _percent(share: float) -> str:
    return f"{share:+z.0%}".replace("-", "−")


def _facts(experiment: Cars, run: CarRun) -> list[str]:
    scales, trucks = experiment.scales, experiment.trucks
    counts = {"car": run.cars - trucks, "truck": trucks}
    fleet = " and ".join(f"{n} {kind}{'s' * (n > 1)}" for kind, n in counts.items() if n)
    length = scales.length.text(run.road.length) + ("" if scales.length.unit else " ΔX")
    if experiment.situation == "limit":
        return [f"{fleet} on {length}", f"each stands for {figure(run.car_mass, 2)} real cars"]
    place = f" on {length}" if experiment.situation == "ring" else ""
    density = f"ρ₀ = {scales.density.text(experiment.density)}"
    return [fleet + place, f"{density}, ε = {scales.time.text(experiment.eps)}"]


def _limit_data(
    experiment: Cars, run: CarRun, limit: Limit
) -> tuple[dict[str, Any], dict[str, Any]]:
    scales, length = experiment.axes, run.road.length
    x = run.x[-1] % length
    order = np.argsort(x)
    edges = np.concatenate([[0.0], x[order], [length]])
    rho = run.rho[-1][np.append(order[-1], order)]
    counts, errors = np.array(COUNTS, dtype=float), scales.density(limit.errors)
    data = {
        "continuum": {"x": scales.length(limit.x), "y": scales.density(limit.continuum)},
        "cars": {"x": scales.length(edges.repeat(2)[1:-1]), "y": scales.density(rho.repeat(2))},
        "errors": {"x": counts, "y": errors},
        "first_order": {"x": counts, "y": 0.6 * errors[0] * counts[0] / counts},
        "chosen": {"x": [float(run.cars)], "y": [scales.density(limit.error)]},
    }
    jam = scales.density(experiment.closure.rho_max)
    return data, {
        "x": (0.0, scales.length(length)),
        "rho": covering(data["continuum"]["y"], data["cars"]["y"], least=(0, jam)),
        "error": decades(errors, data["first_order"]["y"], data["chosen"]["y"]),
    }
