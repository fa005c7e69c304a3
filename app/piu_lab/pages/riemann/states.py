"""The states L, M and R and their waves, in the phase plane and the fundamental diagram."""

from __future__ import annotations

from collections.abc import Mapping
from itertools import pairwise
from typing import Any

import numpy as np

from piu_core import RiemannSolution, State
from piu_core.experiments.riemann import RiemannResult
from piu_core.experiments.riemann.curves import Curve
from piu_core.experiments.riemann.numbers import tidy
from piu_core.experiments.riemann.words import brakes
from piu_core.scales import Scale, Scales

from ...figures.limits import covering
from ...figures.spec import Axis, Figure, Handle, Labels, Line, Points, Rule

Data = dict[str, dict[str, Any]]

_SOURCES = {"L": "left", "C": "constant", "M": "middle", "R": "right"}
_MARKS = (
    Points("left", size=17),
    Points("right", marker="square", size=17),
    Points("middle", marker="diamond", size=12, color="orange"),
    Labels("left", color="paper"),
    Labels("right", color="paper"),
    Labels("middle", offset=(0, 14)),
    Points("constant", marker="triangle", size=13, color="orange"),
    Labels("constant", offset=(16, 6)),
)
_CONTACT = Line("contact_taken", width=2.5, dash="dashed", label="contact")


def phase_plane(scales: Scales) -> Figure:
    factors = scales.density.factor, scales.speed.factor
    layers = (
        Line("reachable", color="muted", width=1.2, label="1-wave curve"),
        Rule("contact_curve", horizontal=True, color="muted", width=1),
        Line("speeding_up", color="purple", width=5, dash="dotted", label="speeding up"),
        Line("braking", color="purple", width=4, label="braking"),
        _CONTACT,
        *_MARKS,
    )
    return Figure(
        "phase", "Phase plane: drag L and R", _density(scales),
        Axis("velocity v", unit=scales.speed.unit, key="v"), layers,
        handles=tuple(Handle(f"rho_{s}", f"v_{s}", s, factors) for s in ("left", "right")),
    )  # fmt: skip


def flow_diagram(scales: Scales) -> Figure:
    """The waves are drawn as in space and time."""
    layers = (
        Line("reachable", color="rho", width=2, label="drivers behind"),
        Line("fan_taken", width=4, dash="dotted", label="rarefaction"),
        Line("chord", width=3.5, label="shock: its slope is its speed"),
        _CONTACT,
        *_MARKS,
        Labels("falling", offset=(-42, -22)),  # below the chord, on the side that it leaves free
        Labels("rising", offset=(54, -22)),
        Labels("above", offset=(56, 14)),  # of a falling chord, when a rising one lies below it
    )
    flow = Axis("flow ρv", unit=scales.flow.unit, key="flow")
    return Figure("flow", "Fundamental diagram", _density(scales), flow, layers)


def _density(scales: Scales) -> Axis:
    return Axis("density ρ", unit=scales.density.unit, key="rho")


def distinct(exact: RiemannSolution) -> dict[str, State]:
    """The states by their letters. M is left out where it would only hide L or R.

    C is a constant state within the 1-wave, such as the capacity state of a triangular diagram.
    """
    left, middle, right = exact.left, exact.middle, exact.right
    hides = any(
        middle.rho == side.rho == 0
        or abs(middle.rho - side.rho) + abs(middle.v - side.v) <= 1e-9 * (side.rho + abs(side.v))
        for side in (left, right)
    )
    first = [wave for wave in exact.waves if wave.kind != "contact"]
    constant = [a.right for a, b in pairwise(first) if tidy(b.slowest - a.fastest, exact) > 1e-9]
    between = {"C": constant[0]} if constant else {}
    return {"L": left, **between, **({} if hides else {"M": middle}), "R": right}


def phase_data(result: RiemannResult, scales: Scales) -> Data:
    exact, (reachable, taken) = result.exact, result.phase
    curves = {"reachable": reachable, "braking": Curve.none(), "speeding_up": Curve.none()}
    if exact.waves and exact.waves[0].kind != "contact":
        curves["braking" if brakes(exact) else "speeding_up"] = taken
    level = {"x": [scales.speed(exact.right.v)] * (exact.right.rho > 0)}
    return {**_plotted(exact, curves, scales.density, scales.speed, False), "contact_curve": level}


def flow_data(result: RiemannResult, scales: Scales) -> Data:
    exact, (reachable, taken) = result.exact, result.phase
    fans: list[Curve] = []
    slopes: Data = {side: {"x": [], "y": [], "text": []} for side in ("falling", "rising", "above")}
    shocks = [wave.slowest for wave in exact.waves if wave.kind == "shock"]
    for wave in exact.waves:
        ends = np.array([[side.rho, side.rho * side.v] for side in (wave.left, wave.right)])
        if wave.kind == "fan":
            inside = (taken.x >= ends[:, 0].min()) & (taken.x <= ends[:, 0].max())
            fans.append(Curve(np.where(inside, taken.x, np.nan), taken.y))
        elif wave.kind == "shock":
            # The labels of several chords lie at different heights.
            low, high = ends[np.argsort(ends[:, 1])]
            x, y = high + (low - high) * (1 + shocks.index(wave.slowest)) / (1 + len(shocks))
            text = f"slope {scales.speed.text(tidy(wave.slowest, exact))}"
            side = "rising" if wave.slowest >= 0 else "above" if shocks[-1] > 0 else "falling"
            for column, value in (("x", scales.density(x)), ("y", scales.flow(y)), ("text", text)):
                slopes[side][column].append(value)
    curves = {"reachable": reachable, "fan_taken": Curve.joined(fans)}
    curves["chord"] = _chords(exact, "shock")
    return {**_plotted(exact, curves, scales.density, scales.flow, True), **slopes}


def flow_limits(data: Data, densest: float, least: float) -> tuple[float, float]:
    """They hold the states, and the top of the curve up to the density `densest`."""
    x, y = data["reachable"]["x"], data["reachable"]["y"]
    marks = (data[source]["y"] for source in _SOURCES.values())
    return covering(*marks, y[(x <= densest) & (y > 0)], least=(0.0, least))


def _chords(exact: RiemannSolution, kind: str) -> Curve:
    """Of v over ρ, between the sides of each such wave."""
    sides = [(wave.left, wave.right) for wave in exact.waves if wave.kind == kind]
    rho = np.reshape([(a.rho, b.rho) for a, b in sides], (-1, 2))
    v = np.reshape([(b.v if kind == "contact" else a.v, b.v) for a, b in sides], (-1, 2))
    return Curve.of_rows(rho, v)


def _plotted(
    exact: RiemannSolution, curves: Mapping[str, Curve], across: Scale, up: Scale, flow: bool
) -> Data:
    """Curves of v over ρ, the contact and the states, as they are or as `flow`."""

    def columns(rho: Any, v: Any) -> dict[str, Any]:
        rho, v = np.asarray(rho, dtype=float), np.asarray(v, dtype=float)
        return {"x": across(rho), "y": up(rho * np.where(rho == 0, 0.0, v) if flow else v)}

    data = {name: columns(*curve) for name, curve in curves.items()}
    data["contact_taken"] = columns(*_chords(exact, "contact"))
    data |= {source: {**columns([], []), "text": []} for source in ("middle", "constant")}
    for letter, state in distinct(exact).items():
        data[_SOURCES[letter]] = {**columns([state.rho], [state.v]), "text": [letter]}
    return data
