"""The numbers of a Riemann solution."""

from __future__ import annotations

from ...analysis.riemann.solution import RiemannSolution
from ...scales import Scales
from ..numbers import SHARE, STOPPED_AT, Amount, Definition, Glossary, numbered
from .overlay import Overlay

ROUNDING = 1e-14

NUMBERS = Glossary(
    shock_speed=Definition(
        "speed", "shock's speed", "The jump in flow over the jump in density, across a shock."
    ),
    rarefaction_rear_speed=Definition("speed", "rear speed", "That of a fan's rear edge."),
    rarefaction_front_speed=Definition("speed", "front speed", "That of its front edge."),
    contact_speed=Definition("speed", "contact's speed", "That of the cars on both sides of it."),
    speed_behind=Definition("speed", "speed behind", "That of the cars behind, at the start."),
    speed_ahead=Definition("speed", "speed ahead", "That of the cars ahead."),
    middle_speed=Definition("speed", "middle speed", "That which the cars behind change to."),
    middle_density=Definition("density", "middle density", "The density that they then have."),
    speed_swing=Definition(
        "speed", "swing in speed", "With relaxation, the depth of the stop-and-go waves on show.",
        digits=2, tolerance=0.25, if_moved="Shorter waves grow faster, and the cells bound them.",
    ),
    adapted=Definition(
        SHARE, "share adapted", "How far the density at the end lies from the frozen solution, "
        "as a share of its distances from that and the equilibrium one.", step=1, tolerance=0.25,
    ),
    l1_error=Definition(
        "cars", "L1 error", "The area between the scheme's density and the exact one.", digits=2
    ),
    stopped_at=STOPPED_AT,
)  # fmt: skip


def tidy(speed: float, exact: RiemannSolution) -> float:
    """A wave's speed, or 0 if it is only what rounding leaves of the cars' own."""
    return speed if abs(speed) > ROUNDING * max(abs(exact.left.v), abs(exact.right.v)) else 0.0


def numbers_of(
    exact: RiemannSolution, overlay: Overlay | None, scales: Scales
) -> dict[str, Amount]:
    def speeds(name: str, kind: str, edge: str = "slowest") -> dict[str, float]:
        waves = (wave for wave in exact.waves if wave.kind == kind)
        return numbered(name, (tidy(getattr(wave, edge), exact) for wave in waves))

    left, middle, right = exact.left, exact.middle, exact.right
    has_middle = left.rho > 0 and all(wave.fastest < float("inf") for wave in exact.waves)
    return NUMBERS(
        scales,
        **speeds("shock_speed", "shock"),
        **speeds("rarefaction_rear_speed", "fan"),
        **speeds("rarefaction_front_speed", "fan", "fastest"),
        **speeds("contact_speed", "contact"),
        speed_behind=tidy(float(left.v), exact) if left.rho > 0 else None,
        speed_ahead=tidy(float(right.v), exact) if right.rho > 0 else None,
        middle_speed=tidy(float(middle.v), exact) if has_middle else None,
        middle_density=float(middle.rho),
        l1_error=overlay.error if overlay else None,
    )
