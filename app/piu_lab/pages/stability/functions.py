"""The closure's own functions: the pressure P, the response R and the drivers' target H."""

from __future__ import annotations

from typing import Any

import numpy as np

from piu_core import Closure, UniformFlow
from piu_core.experiments.equations import of_closure

from ...figures.limits import covering
from ...figures.spec import Block, Math, Paragraph

# By column: the title, the label of the axis, and the colour.
PANELS = {
    "P": ("Pressure: how density holds cars back", "pressure P", "purple"),
    "R": ("Response: waves grow where it rises", "response R", "orange"),
    "H": ("The h that drivers settle to", "target H", "h"),
}


def columns(closure: Closure, gamma: float, flow: UniformFlow) -> dict[str, Any]:
    H = flow.R if closure.a is None else closure.H(flow.rho) + 0 * flow.rho
    return {"P": closure.P(flow.rho, gamma), "R": flow.R, "H": H}


def limits(curves: list[dict[str, Any]], rho_max: float) -> dict[str, tuple[float, float]]:
    """Without the ends of the road's densities, where each may be unbounded."""
    inner = [np.abs(each["rho"] / rho_max - 0.525) < 0.45 for each in curves]
    return {
        name: covering(
            *(each[name][kept] for each, kept in zip(curves, inner, strict=True)),
            *[0.0] * (name == "P"),
        )
        for name in PANELS
    }


def card(closure: Closure) -> list[Block]:
    response = "R = a(H)." if closure.a else "With a(h) = h, the target H is R itself."
    return [
        *map(Math, of_closure(closure).lines),
        Paragraph(f"Any two of V, P and R fix the third. {response}"),
    ]
