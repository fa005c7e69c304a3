"""The numbers of a closure's stability and of its jams."""

from __future__ import annotations

from collections.abc import Sequence

from ...analysis.stability.sign_table import unstable, unstable_in_continuum
from ...scales import Scales
from ..numbers import UNSTABLE_RANGE, Amount, Definition, Glossary, unstable_range
from .jams import Jam
from .probing import Measured

NUMBERS = Glossary(
    **UNSTABLE_RANGE,
    probe_density=Definition("density", "probe density", "The density that the outcome is for."),
    mu=Definition("speed", "μ", "q − B there. The continuum is unstable if it is positive."),
    jam_speed=Definition(
        "speed", "jam's speed", "That of the strongest jamiton. It is negative against the traffic."
    ),
    least_density=Definition("density", "least density", "In that jamiton, before its shock."),
    greatest_density=Definition("density", "greatest density", "The same after its shock."),
    fastest_speed=Definition("speed", "highest speed", "That of the cars before the shock."),
    slowest_speed=Definition("speed", "lowest speed", "That of the cars after it."),
)


def numbers_of(found: Measured, jams: Sequence[Jam], scales: Scales) -> dict[str, Amount]:
    values = unstable_range(unstable(found.rows))
    if found.slack:
        limit = unstable_range(unstable_in_continuum(found.rows))
        values |= {f"{name}.continuum": value for name, value in limit.items()}
    values |= {"probe_density": float(found.probe.rho), "mu": float(found.probe.mu)}
    for jam in jams[:1]:
        values |= {
            "jam_speed": jam.speed, "least_density": jam.rho_min, "greatest_density": jam.rho_max,
            "fastest_speed": jam.v_max, "slowest_speed": jam.v_min,
        }  # fmt: skip
    return NUMBERS(scales, **values)
