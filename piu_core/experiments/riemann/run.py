"""A Riemann solution, with the curves that show it."""

from __future__ import annotations

from dataclasses import dataclass

from ...analysis.riemann.solution import RiemannSolution
from ...scales import Scales
from ..result import Result
from . import curves, words
from .curves import CarPaths, Curve, PhasePlane, Profile, Wedges
from .numbers import numbers_of
from .overlay import Overlay


@dataclass(frozen=True, kw_only=True)
class RiemannResult(Result):
    exact: RiemannSolution
    horizon: float
    profile: Profile
    wedges: Wedges
    characteristics: Curve
    car_paths: CarPaths
    phase: PhasePlane
    overlay: Overlay | None


def present(
    exact: RiemannSolution, overlay: Overlay | None, time: float, horizon: float, family: int,
    mass: float, jam: float, scales: Scales,
) -> RiemannResult:  # fmt: skip
    """With one `family` of characteristics, and a car for each `mass` of traffic; 0 is none."""
    numbers = numbers_of(exact, overlay, scales)
    of_scheme = words.overlay_notes(overlay, numbers, words.is_overfull(exact, jam), scales)
    return RiemannResult(
        summary=words.summary(exact, numbers),
        notes=(*words.notes(exact, jam, scales), *of_scheme),
        outcome=words.outcome(exact),
        numbers=numbers,
        overlay=overlay,
        exact=exact,
        horizon=horizon,
        profile=curves.profile(exact, time),
        wedges=curves.wedges(exact, horizon),
        characteristics=curves.characteristics(exact, horizon, family),
        car_paths=curves.car_paths(exact, horizon, mass) if mass else CarPaths(Curve.none(), 0.0),
        phase=curves.phase_plane(exact, jam),
    )
