"""What the exact and the relaxing pictures have in common: the road, and the waves as lines."""

from __future__ import annotations

from typing import Any

import numpy as np

from piu_core import RiemannSolution
from piu_core.experiments.riemann import Riemann
from piu_core.experiments.riemann.curves import REACH, Curve
from piu_core.wording import figure

from ...figures.theme import ramp

_FRAMES = 200  # of the player


def for_player(experiment: Riemann, mass: float, densest: float, two_kinds: bool) -> dict[str, Any]:
    """Each car on the road stands for a `mass` of traffic, and they touch at the `densest`."""
    scales, top, horizon = experiment.axes, experiment.extent[0], experiment.horizon
    each = [f"each symbol stands for {figure(scales.cars(mass), 2)} cars"]
    return {
        "now": scales.time(experiment.time),
        "marks": not experiment.relaxes,  # only exact waves have one place
        "frames": _FRAMES,
        "frame": round(_FRAMES * experiment.time / horizon),
        "horizon": scales.time(horizon),
        "factor": scales.time.factor,
        "unit": scales.time.suffix,
        "strip": {
            "reach": scales.length(REACH),
            "unit": scales.length.suffix,
            "spacing": scales.length(mass / densest),
            "kinds": two_kinds,
            "caption": "; ".join(
                each * bool(scales.cars.suffix) + ["white: other drivers"] * two_kinds
            ),
            "top": scales.length(top) / scales.time.factor,  # as a slope in space and time
            "fastest": scales.speed.text(top),
            "ramp": ramp("speed", False)[::4],
        },
    }


def wave_lines(exact: RiemannSolution | None, horizon: float, kind: str = "") -> Curve:
    """The edges of its waves of one `kind`, or of all."""
    waves = [wave for wave in (exact.waves if exact else ()) if kind in ("", wave.kind)]
    speeds = {speed for wave in waves for speed in (wave.slowest, wave.fastest)}
    speed = np.array(sorted(filter(np.isfinite, speeds))).reshape(-1, 1)
    # End each line near the frame: a canvas is slow to dash a very long one.
    t = np.array([0.0, 1.0]) * horizon / np.maximum(np.abs(speed) * horizon / (2 * REACH), 1)
    return Curve.of_rows(speed * t, t)
