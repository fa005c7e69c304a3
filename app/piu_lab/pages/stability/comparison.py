"""The present closure, the pinned ones and a fit to targets, side by side in a table."""

from __future__ import annotations

import math
from typing import Any

from piu_core.analysis.stability.traits import fastest_growth, traits_of
from piu_core.experiments.stability import Stability
from piu_core.wording import figure

from ...figures.spec import Block, Paragraph, Table

Look = tuple[str, Any]  # a colour and a dash
LOOKS: tuple[Look, ...] = (
    ("h", "dashed"),
    ("orange", "dotted"),
    ("sky", "dashdot"),
    ("muted", "solid"),
)
FIT = "fit to the targets"
FIT_LOOK: Look = "ink", "dashed"


def card(named: list[tuple[str, Stability]]) -> list[Block]:
    scales = named[0][1].scales
    units = scales.speed, scales.flow, scales.density, scales.speed, scales.density, scales.rate
    titles = (
        "free speed", "capacity", "critical density", "jam wave speed", "unstable", "fastest growth"
    )  # fmt: skip
    rows = [[name, *_row(page)] for name, page in named]
    if scales.speed.suffix:
        rows.insert(0, ["", *(unit.suffix for unit in units)])
    whose = (
        "real cars" if named[0][1].real_cars else "the continuum, whose shortest waves grow fastest"
    )
    return [
        Table(("closure", *titles), rows, verbatim=True),
        Paragraph(f"The unstable range and the growth are those of {whose}, at the ε on show."),
    ]


def _row(page: Stability) -> list[str]:
    probed, scales = page.probed, page.scales
    traits = traits_of(probed.closure, probed.gamma, probed.slack)
    growth = fastest_growth(probed.closure, probed.gamma, probed.eps, probed.cars)
    ranges = ("–".join(figure(scales.density(end)) for end in each) for each in traits.unstable)
    return [
        _number(scales.speed(traits.free_speed)),
        _number(scales.flow(traits.capacity), 4),
        _number(scales.density(traits.critical_density)),
        _number(-scales.speed(traits.jam_wave_speed)),
        ", ".join(ranges) or "nowhere",
        _number(scales.rate(growth)) if growth else "–",
    ]


def _number(value: float, digits: int = 3) -> str:
    return (
        "none" if math.isnan(value) else "unbounded" if math.isinf(value) else figure(value, digits)
    )
