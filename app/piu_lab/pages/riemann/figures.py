"""The figures of the Riemann page."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from piu_core import RiemannSolution
from piu_core.arrays import Array
from piu_core.experiments.riemann import Riemann, RiemannResult
from piu_core.experiments.riemann.curves import REACH, Profile
from piu_core.experiments.riemann.numbers import tidy
from piu_core.experiments.riemann.overlay import REFINEMENTS
from piu_core.experiments.riemann.relaxing import RelaxingResult
from piu_core.models.catalogue import WITHOUT_H
from piu_core.scales import Scale, Scales
from piu_core.wording import figure

from ...figures.limits import covering, decades
from ...figures.spec import (
    Axis,
    Card,
    Figure,
    Labels,
    Layout,
    Line,
    Panel,
    Points,
    Polygons,
    Rule,
    Table,
    View,
)
from . import relaxing, states
from .shared import for_player, wave_lines

FIELDS = {
    "rho": ("Density", "ρ", "rho"),
    "v": ("Velocity", "v", "v"),
    "h": ("Driver property", "h", "h"),
    "lambda1": ("Characteristic speed", "λ₁", "purple"),
}
_TABLES = Card("waves", "Waves and states")


def layout(experiment: Riemann) -> Layout:
    numerical, scales = experiment.scheme != "none", experiment.axes
    if experiment.relaxes:
        return relaxing.layout(experiment)
    if experiment.plots == "paper" and experiment.uses("plots"):
        panels: tuple[Panel, ...] = _together(experiment), states.phase_plane(scales), _TABLES
        return Layout(("all all all phase phase", "all all all waves waves"), (1, 1), panels)
    if experiment.shows_road:
        rows = ("road", "flow"), ("xt", "flow"), ("xt", "waves"), ("player", "waves")
        return Layout(
            tuple(f"{wide} " * 5 + f"{narrow} " * 3 for wide, narrow in rows),
            (2.7, 6.4, 3.4, 1),
            (
                Card("road", "The road"), _space_time(experiment), states.flow_diagram(scales),
                Card("player", ""), _TABLES,
            ),
        )  # fmt: skip
    main, below = "xt " * 5 + "phase " * 4, "".join(f"{name} " * 3 for name in FIELDS)
    panels = (
        _space_time(experiment),
        states.phase_plane(scales),
        *(_profile(name, experiment) for name in FIELDS),
        _TABLES,
    )
    if not numerical:
        return Layout((main + "waves " * 3, below), (3, 2), panels)
    areas = (main + "waves " * 3, main + "errors " * 3, below)
    return Layout(areas, (1.55, 1.6, 2), (*panels, _convergence(scales)))


def for_paper(experiment: Riemann, result: RiemannResult | RelaxingResult) -> tuple[Layout, View]:
    """Paper has the density along the road in place of the moving cars."""
    if experiment.relaxes:
        return relaxing.layout(experiment, moving=False), view(experiment, result)
    if not experiment.shows_road:
        return layout(experiment), view(experiment, result)
    scales = experiment.axes
    panels = _space_time(experiment), states.flow_diagram(scales), _profile("rho", experiment)
    areas = "xt xt xt flow flow", "rho rho rho waves waves"
    return Layout(areas, (3, 2), (*panels, _TABLES)), view(experiment, result)


def _scale(field: str, scales: Scales) -> Scale:
    measured = {"x": scales.length, "rho": scales.density, "h": Scale()}
    return measured.get(field, scales.speed)


def _position(scales: Scales) -> Axis:
    return Axis("position x", unit=scales.length.unit, key="x")


def _profile(name: str, experiment: Riemann) -> Figure:
    title, symbol, color = FIELDS[name]
    numerical, scales = experiment.scheme != "none", experiment.axes
    if name == "h" and experiment.model == "lwr":
        title = "LWR has no driver property"
    exact = Line("profile", "x", name, color=color, label="exact" * (numerical and name == "rho"))
    cells = Points("cells", "x", name, size=3, label="cells" * (name == "rho"))
    layers = (exact, cells) if numerical else (exact,)
    axis = Axis(symbol, unit=_scale(name, scales).unit, key=name)
    return Figure(name, title, _position(scales), axis, layers)


def _together(experiment: Riemann) -> Figure:
    """The paper's Figure 1. To share an axis, ρ and v are shares of their greatest real values."""
    scales, has_h = experiment.axes, experiment.uses("h_left")
    per = ("/ρ_max", "/ω₀") if experiment.units != "model" else ("", "")
    layers = (
        Line("together", y="rho", color="rho", width=3, label=f"ρ{per[0]}"),
        Line("together", y="v", color="v", dash="dashed", label=f"v{per[1]}"),
        *[Line("together", y="h", color="h", dash="dashdot", label="h")] * has_h,
        Line("profile", y="lambda1", color="purple", dash="dotted", label="λ₁ →", on_right=True),
    )
    return Figure(
        "all", "The solution at time t", _position(scales), Axis("ρ, v and h", key="together"),
        layers, right=Axis("characteristic speed λ₁", unit=scales.speed.unit, key="lambda1"),
    )  # fmt: skip


def _convergence(scales: Scales) -> Figure:
    layers = (
        Line("errors", color="rho", width=2),
        Points("errors", color="rho", size=7),
        Points("chosen", marker="diamond", size=13),
        Labels("order"),
    )
    cells, error = (
        Axis("cells", key="cells", log=True),
        Axis("L1 error in ρ", unit=scales.cars.unit, key="error", log=True),
    )
    return Figure("errors", "Error against cells", cells, error, layers)


def _space_time(experiment: Riemann) -> Figure:
    family = {"first": "λ₁ lines", "second": "λ₂ lines"}.get(experiment.characteristics, "")
    layers = (
        Polygons("wedges"),
        Line("cars", width=1, alpha=0.5, label="cars"),
        Line("characteristics", color="purple", width=1.2, label=family),
        Line("fan", width=2, dash="dotted", label="rarefaction"),
        Line("shock", width=3.5, label="shock"),
        Line("contact", width=2.5, dash="dashed", label="contact"),
        Rule("time", horizontal=True, color="orange", width=2.5, dash="solid", label="time t"),
        *[Points("dots", size=5)] * experiment.shows_road,  # the player writes them
    )
    scales = experiment.axes
    time = Axis("time t", unit=scales.time.unit, key="t")
    density = Axis("ρ", unit=scales.density.unit, key="shade")
    return Figure("xt", "Space and time", _position(scales), time, layers, color=density)


def view(experiment: Riemann, result: RiemannResult | RelaxingResult) -> View:
    if isinstance(result, RelaxingResult):
        return relaxing.view(experiment, result)
    exact, horizon, scales = result.exact, result.horizon, experiment.axes
    rho, speed, length, time = scales.density, scales.speed, scales.length, scales.time
    profile, wedges, road = (
        _columns(result.profile, experiment),
        result.wedges,
        experiment.shows_road,
    )
    lines = {
        "cars": result.car_paths.lines,
        "characteristics": result.characteristics,
        **{kind: wave_lines(exact, horizon, kind) for kind in ("fan", "shock", "contact")},
    }
    data: dict[str, Any] = {
        **{name: {"x": length(x), "y": time(t)} for name, (x, t) in lines.items()},
        **(states.flow_data if road else states.phase_data)(result, scales),
        "profile": profile,
        "wedges": {"x": length(wedges.x), "y": time(wedges.t), "value": rho(wedges.rho)},
        "time": {"x": [time(experiment.time)]},
    }
    densities = [rho(state.rho) for state in (exact.left, exact.middle, exact.right)]
    top, jam = speed(experiment.extent[0]), rho(experiment.extent[1])
    limits = {
        "x": (length(-REACH), length(REACH)),
        "t": (0.0, time(horizon)),
        "rho": covering(densities, least=(0, jam)),
        "shade": covering(densities, least=(0, jam), padded=False),
        "v": covering(profile["v"], speed(exact.left.v), speed(exact.right.v), least=(0, top)),
        "h": covering(profile["h"], least=(0, 1)),
        "lambda1": covering(profile["lambda1"], least=(-top, top)),
    }
    if experiment.plots == "paper":
        whole = (1.0, 1.0) if experiment.units == "model" else (jam, top)
        shares = {"rho": profile["rho"] / whole[0], "v": profile["v"] / whole[1], "h": profile["h"]}
        data["together"] = {"x": profile["x"], **shares}
        limits["together"] = covering(*shares.values(), least=(0, 1))
    extra = {"now": time(experiment.time)}
    if road:
        least = scales.flow(math.prod(experiment.extent) / 4)
        limits["flow"] = states.flow_limits(data, limits["rho"][1], least)
        densest = max(experiment.extent[1], exact.left.rho, exact.middle.rho, exact.right.rho)
        two_kinds = experiment.model not in WITHOUT_H and exact.middle.h != exact.right.h
        two_kinds = two_kinds and exact.left.rho > 0 and exact.right.rho > 0
        extra = for_player(experiment, result.car_paths.mass, densest, bool(two_kinds))
    if numerical := result.overlay:
        # Zero has no logarithm.
        errors = scales.cars(np.maximum([numerical.error, *numerical.errors], 1e-17))
        cells = [experiment.cells, *REFINEMENTS]
        limits |= {
            "error": decades(errors, 2 * errors),
            "cells": (min(cells) / 1.3, max(cells) * 1.3),
        }
        lo, hi = limits["error"]
        order = "exact" if numerical.order is None else f"order {numerical.order:.2f}"
        data |= {
            "cells": _columns(numerical.cells, experiment),
            "errors": {"x": cells[1:], "y": errors[1:]},
            "chosen": {"x": cells[:1], "y": errors[:1]},
            "order": {"x": [450], "y": [hi * (lo / hi) ** 0.1], "text": [order]},
        }
    return View(
        data, limits, {"waves": _tables(exact, road, experiment.uses("h_left"), scales)}, extra
    )


def _columns(profile: Profile, experiment: Riemann) -> dict[str, Array]:
    scales = experiment.axes
    if experiment.model == "lwr":
        profile = profile._replace(h=np.full_like(profile.h, np.nan))
    return {name: _scale(name, scales)(values) for name, values in profile._asdict().items()}


def _tables(exact: RiemannSolution, road: bool, has_h: bool, scales: Scales) -> list[Table]:
    """Beside the fundamental diagram the last column is the flow, and otherwise any h."""
    rho, speed, last = scales.density, scales.speed, scales.flow if road else Scale()
    waves = []
    for wave in exact.waves:
        ends = dict.fromkeys(tidy(end, exact) for end in (wave.slowest, wave.fastest))
        kind = "rarefaction" if wave.kind == "fan" else wave.kind
        waves.append((kind, " to ".join(figure(speed(end), 4) for end in ends)))
    rows = []
    for name, state in states.distinct(exact).items():
        v = tidy(state.v, exact)
        values = rho(state.rho), speed(v), last(state.rho * v if road else state.h)
        cells = [figure(value, 4) for value in values] if state.rho > 0 else "0––"
        rows.append((name, *cells))
    header = ["state", "ρ", "v", "flow ρv" if road else "h"]
    if rho.suffix and road:
        header[1:] = f"ρ ({rho.suffix})", f"v ({speed.suffix})", f"flow ({last.suffix})"
    elif rho.suffix:  # in the header they would push h out of the card
        rows.insert(0, ("", rho.suffix, speed.suffix, ""))
    columns = 4 if road or has_h else 3
    return [
        Table(
            ("wave", f"speed ({speed.suffix})" if speed.suffix else "speed"),
            waves or [("none", "–")],
        ),
        Table(header[:columns], [row[:columns] for row in rows]),
    ]
