"""The whole model at once: a jump that relaxes, its regimes and its characteristic speeds."""

from __future__ import annotations

from typing import Any

import numpy as np

from piu_core import State, UniformFlow, Verdict
from piu_core.experiments.riemann import Riemann
from piu_core.experiments.riemann.curves import REACH
from piu_core.experiments.riemann.relaxing import RelaxingResult, X
from piu_core.scales import Scales
from piu_core.wording import figure

from ...figures import regimes
from ...figures.limits import covering
from ...figures.spec import (
    Axis,
    Bands,
    Card,
    Figure,
    Handle,
    Image,
    Labels,
    Layout,
    Line,
    Points,
    Rule,
    Table,
    View,
)
from .shared import for_player, wave_lines

_STATES = Card("waves", "The two states")
_SHARES = np.linspace(0, 1, 161)[1:]


def layout(experiment: Riemann, moving: bool = True) -> Layout:
    """On paper nothing is `moving`, and so there is no road."""
    scales = experiment.axes
    density = Axis("density ρ", unit=scales.density.unit, key="rho")
    plots = _space_time(scales, moving), _diagram(density, scales), _speeds(density, scales)
    if not moving:
        return Layout(("xt flow", "xt speeds", "xt waves"), (3, 3, 1.4), (*plots, _STATES))
    rows = ("road", "flow"), ("xt", "flow"), ("xt", "speeds"), ("xt", "waves"), ("player", "waves")
    return Layout(
        tuple(f"{wide} " * 6 + f"{narrow} " * 5 for wide, narrow in rows),
        (2.7, 2.5, 5.2, 1.5, 1),
        (Card("road", "The road"), *plots, Card("player", ""), _STATES),
    )


def _space_time(scales: Scales, moving: bool) -> Figure:
    layers = (
        Image("speed"),
        Line("cars", width=1, alpha=0.25),
        Line("frozen", width=2, dash="dashed", label="frozen"),
        Line("equilibrium", width=2, label="equilibrium"),
        Rule("time", horizontal=True, color="paper", width=2, dash="solid"),
        *[Points("dots", size=4)] * moving,
    )
    return Figure(
        "xt", "Space and time", Axis("position x", unit=scales.length.unit, key="x"),
        Axis("time t", unit=scales.time.unit, key="t"), layers,
        color=Axis("speed v", unit=scales.speed.unit, key="shade", ramp="speed"),
    )  # fmt: skip


def _diagram(density: Axis, scales: Scales) -> Figure:
    layers = (
        Bands("regimes"),
        Labels("regime_words"),
        Line("curves", "rho", "flow", color="rho"),
        Points("left", size=17),
        Points("right", marker="square", size=17),
        Labels("left", color="paper"),
        Labels("right", color="paper"),
    )
    along = scales.density.factor, 1.0
    return Figure(
        "flow", "Fundamental diagram: drag L and R", density,
        Axis("flow ρv", unit=scales.flow.unit, key="flow"), layers,
        handles=tuple(Handle(f"rho_{side}", "", side, along) for side in ("left", "right")),
    )  # fmt: skip


def _speeds(density: Axis, scales: Scales) -> Figure:
    layers = (
        Bands("regimes"),
        Rule("states", "rho", color="muted", width=1),
        Line("curves", "rho", "v", color="v", label="cars v"),
        Line("curves", "rho", "lambda_eq", label="λ_eq"),
        Line("curves", "rho", "lambda1", color="purple", dash="dashed", label="λ₁"),
        Points("states", "rho", "v", color="v"),
        Points("states", "rho", "lambda_eq"),
        Points("states", "rho", "lambda1", color="purple"),
    )
    speed = Axis("speed", unit=scales.speed.unit, key="speeds")
    return Figure("speeds", "Characteristic speeds", density, speed, layers)


def view(experiment: Riemann, result: RelaxingResult) -> View:
    scales, jump, closure = experiment.axes, experiment.relaxing_jump, experiment.closure
    rho, speed, length, time = scales.density, scales.speed, scales.length, scales.time
    sides, flows = State(*np.transpose([tuple(jump.left), tuple(jump.right)])), jump.flows
    curves = _speeds_of(closure.at(closure.rho_max * _SHARES, experiment.gamma), scales)
    states = _speeds_of(flows, scales) | {
        "v": speed(sides.v), "lambda1": speed(jump.model.lambda1(sides)),
        "flow": scales.flow(sides.rho * sides.v),
    }  # fmt: skip
    top, jam = speed(closure.omega0), rho(closure.rho_max)
    limits = {
        "x": (length(-REACH), length(REACH)),
        "t": (0.0, time(jump.horizon)),
        "shade": covering(speed(sides.v), least=(0, top), padded=False),
        "rho": covering(states["rho"], least=(0, jam)),
        "flow": covering(0, 1.15 * curves["flow"], states["flow"]),
        "speeds": covering(states["lambda1"], states["lambda_eq"], states["v"], least=(-top, top)),
    }
    dx, dt = X[1] - X[0], jump.horizon / 80 if result.times.size < 2 else result.times[1]
    corner = {"x": [length(X[0] - dx / 2)], "y": [time(-dt / 2)], "dw": [length(dx * X.size)]}
    lines = {
        "cars": result.car_paths.lines,
        "frozen": wave_lines(result.frozen, jump.horizon),
        "equilibrium": wave_lines(result.equilibrium, jump.horizon),
    }
    data: dict[str, Any] = {
        **{name: {"x": length(x), "y": time(t)} for name, (x, t) in lines.items()},
        **{
            side: {"x": states["rho"][[k]], "y": states["flow"][[k]], "text": ["LR"[k]]}
            for k, side in enumerate(("left", "right"))
        },
        "speed": {"image": speed(result.v), **corner, "dh": [time(dt * result.times.size)]},
        "time": {"x": [time(experiment.time)]},
        "curves": curves,
        "states": states,
        "regimes": regimes.bands(result.rows, rho, signs=False),
        "regime_words": regimes.names(result.rows, rho, jam, 0.9 * limits["flow"][1]),
    }
    densest = max(closure.rho_max, result.rho.max())
    extra = for_player(experiment, result.car_paths.mass, densest, two_kinds=False)
    return View(data, limits, {"waves": [_table(states, flows, scales)]}, extra)


def _speeds_of(flow: UniformFlow, scales: Scales) -> dict[str, Any]:
    speeds = {"v": flow.V, "lambda1": flow.frozen_speed, "lambda_eq": flow.equilibrium_speed}
    along = {"rho": scales.density(flow.rho), "flow": scales.flow(flow.flux)}
    return along | {name: scales.speed(values) for name, values in speeds.items()}


def _table(states: dict[str, Any], flows: UniformFlow, scales: Scales) -> Table:
    def row(k: int) -> list[str]:
        if not flows.rho[k]:
            return ["LR"[k], "0", *"–––––", "empty"]
        values = (figure(states[name][k]) for name in ("rho", "v", "lambda1", "lambda_eq"))
        signs = ("n/a" if np.isnan(s[k]) else "−0+"[int(s[k]) + 1] for s in (mu, C))
        return ["LR"[k], *values, *signs, str(Verdict(flows.verdict[k]))]

    mu, C, speed = np.sign(flows.mu), np.sign(flows.C), scales.speed.suffix
    header = ["", "ρ", "v", "λ₁", "λ_eq", "μ", "C", "regime"]
    if speed:
        header[1:3] = f"ρ ({scales.density.suffix})", f"v ({speed})"
    swatches = [
        "unstable" if verdict == Verdict.UNSTABLE else "stable" for verdict in flows.verdict
    ]
    return Table(header, [row(0), row(1)], swatches)
