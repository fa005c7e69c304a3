"""The jam at the probe density: along the road, and in the fundamental diagram among all others."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np

from piu_core.experiments.stability import Stability, StabilityResult
from piu_core.experiments.stability.jams import Jam

from ...figures import regimes
from ...figures.limits import covering
from ...figures.spec import Axis, Figure, Labels, Layer, Line, Points, Rule, View

_DENSEST = 3.0  # the axes follow a jam to this many times ρ_max


def figures(experiment: Stability, ghost: Sequence[Layer]) -> tuple[Figure, ...]:
    scales = experiment.axes
    density = Axis("density ρ", unit=scales.density.unit, key="jam_rho")
    road = Axis("place on the road; cars drive to the right", unit=scales.length.unit, key="road")
    zero = Rule("zero", horizontal=True, color="muted", width=1, dash="solid")

    def profile(column: str, label: str = "") -> tuple[Layer, ...]:
        weaker = Line("weaker", y=column, color=column, width=1.5, dash="dashed", label=label)
        return weaker, Line("jam", y=column, color=column, width=3)

    return (
        Figure(
            "profile", "Density along the road", road, density,
            (
                Rule("full", horizontal=True, color="muted", label=experiment.full_road),
                *profile("rho", "a weaker jam"), Labels("moving"),
            ),
        ),
        Figure(
            "braking", "Speed of the cars", road,
            Axis("speed v", unit=scales.speed.unit, key="jam_v"), (zero, *profile("v")),
        ),
        Figure(
            "diagram", "The jam in the fundamental diagram", density,
            Axis("flow ρv", unit=scales.flow.unit, key="jam_flow"),
            (
                *regimes.JAM_REGION, zero, Rule("full", color="muted"), *ghost,
                Line("flow", "rho", "flux", color="rho", label="uniform flow"),
                Line("weaker_line", width=1.5, dash="dashed"),
                Line("jam_line", width=4, label="this jam"), Points("jam_line", size=8),
            ),
        ),
    )  # fmt: skip


def view(experiment: Stability, result: StabilityResult) -> View:
    scales, closure, jams = experiment.axes, experiment.closure, result.jams
    full, top, length = closure.rho_max, closure.omega0, experiment.jam_length
    densest = min(max((jam.rho_max for jam in jams), default=0.0), _DENSEST * full)
    end = covering(scales.density(densest), least=(0, scales.density(1.2 * full)))[1]
    data: dict[str, Mapping[str, object]] = {"full": {"x": [scales.density(full)]}}
    data |= regimes.jam_region(result.regions, full, end / scales.density.factor, scales)
    for name, own in (("jam", jams[:1]), ("weaker", jams[1:])):
        rho, v, x = np.hstack([np.empty((3, 0)), *(_along(jam, length) for jam in own)])
        data[name] = {"x": scales.length(x), "rho": scales.density(rho), "v": scales.speed(v)}
        rho = np.ravel([(jam.rho_min, jam.rho_max, np.nan) for jam in own])
        v = np.ravel([(jam.v_max, jam.v_min, np.nan) for jam in own])
        data[f"{name}_line"] = {"x": scales.density(rho), "y": scales.flow(rho * v)}
    if not jams:
        data["jam"] = {
            "x": scales.length(np.array([0, 2 * length])),
            "rho": np.full(2, scales.density(result.probe.rho)),
            "v": np.full(2, scales.speed(result.probe.V)),
        }
    words = [_moving(jam, experiment) for jam in jams[:1]] or ["no jam: uniform traffic"]
    data["moving"] = {"x": [scales.length(length)], "y": [0.1 * end], "text": words}
    flux = result.flow.flux
    capacity = np.max(flux[np.abs(flux) < 12 * top * full], initial=1e-3 * top * full)
    flows = [jam.mass_flux + jam.speed * min(jam.rho_max, densest) for jam in jams]
    speeds = np.array([(jam.v_min, jam.v_max) for jam in jams])
    limits = {
        "road": (0.0, scales.length(2 * length)),
        "jam_rho": (0.0, end),
        "jam_v": covering(scales.speed(speeds), least=(0, scales.speed(top))),
        "jam_flow": covering(scales.flow(np.array([-0.3 * capacity, 1.3 * capacity, *flows]))),
    }
    return View(data, limits)


def _along(jam: Jam, length: float) -> np.ndarray:
    """Rows of ρ, v and x for three jams in a row, and then a gap."""
    x = np.concatenate([jam.x + shift * length for shift in (-0.5, 0.5, 1.5)])
    rows = np.array([np.tile(jam.states.rho, 3), np.tile(jam.states.v, 3), x])
    return np.append(rows, np.full((3, 1), np.nan), axis=1)


def _moving(jam: Jam, experiment: Stability) -> str:
    words = f"the jams move at {experiment.scales.speed.text(abs(jam.speed))}"
    return f"← {words}" if jam.speed < 0 else f"{words} →"
