"""The numbers of a run of waves."""

from __future__ import annotations

from ...scales import Scales
from ..numbers import SHARE, STOPPED_AT, UNCHECKED, Amount, Definition, Glossary
from .growth import Growth
from .jams import Fate
from .tracking import Front, Track

NUMBERS = Glossary(
    jam_count=Definition(
        "", "number of jams", "At the end, the rises of the density by a quarter of its range."
    ),
    slowest_speed=Definition("speed", "lowest speed", "Of any car among those jams.", digits=2),
    fastest_speed=Definition("speed", "highest speed", "Of any car among those jams.", digits=2),
    gain=Definition(
        "", "gain in height", digits=2,
        meaning="The range of the density at the end, over that at the start, if it grows.",
    ),
    share_left=Definition(SHARE, "share that is left", "The same for one that fades.", step=1),
    wave_speed=Definition(
        "speed", "wave's speed",
        "Of the highest crest in the last quarter of the run, or of a front in the last half. It "
        "is negative against the traffic.",
    ),
    wavelength=Definition(
        "length", "wavelength", "That of the Fourier mode whose rate is given.", tolerance=UNCHECKED
    ),
    predicted_growth_rate=Definition(
        "rate", "predicted rate", "That mode's, in linear theory. It is negative for decay.",
        tolerance=UNCHECKED,
    ),
    measured_growth_rate=Definition(
        "rate", "measured rate", "The same in the run, while it is small.", tolerance=UNCHECKED
    ),
    front_width=Definition(
        "length", "front's width",
        "∫4s(1 − s) dx at the end, where s runs from 0 behind to 1 ahead. If the density "
        "overshoots, it is the length of the disturbed stretch.",
    ),
    steady_width=Definition("length", "steady width", "That of the exact travelling wave."),
    overshoot_density=Definition(
        "density", "overshoot", "The density furthest beyond those on both sides of the jump."
    ),
    jamiton_speed=Definition(
        "speed", "jamiton's speed", "That of the exact travelling jam most like the settled ones."
    ),
    stopped_at=STOPPED_AT,
)  # fmt: skip


def of_fate(
    fate: Fate, track: Track | None, growth: Growth | None, scales: Scales
) -> dict[str, Amount]:
    """`growth` is None without relaxation."""
    values: dict[str, float | None] = {"wave_speed": track.speed if track else None}
    if fate.kind.endswith("jams"):
        slowest, fastest = fate.speeds
        values |= {"jam_count": fate.crests, "slowest_speed": slowest, "fastest_speed": fastest}
    elif fate.kind in ("grows", "fades"):
        values["gain" if fate.kind == "grows" else "share_left"] = fate.gain
    if growth:
        values |= {
            "wavelength": growth.wavelength,
            "predicted_growth_rate": growth.predicted,
            "measured_growth_rate": growth.measured,
        }
    return NUMBERS(scales, **values)


def of_front(front: Front, scales: Scales) -> dict[str, Amount]:
    has_width = front.resolved and (front.track or front.overshoot is not None)
    return NUMBERS(
        scales,
        wave_speed=front.track.speed if front.track else None,
        front_width=front.last_width if has_width and front.steady_width != 0 else None,
        steady_width=front.steady_width,
        overshoot_density=front.overshoot,
    )
