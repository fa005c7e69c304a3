"""Start a run of cars."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace

from ...errors import Refusal
from ...models.family import Model
from ...models.initial import Initial, Sine, profile
from ...models.jump import jump_position
from ...models.relatives import ARZ
from ...models.roads import Ring, Road, plain_road
from ...parameters import quoted
from ...progress import Cancel, Progress
from ..volumes.simulation import T_END
from .placement import nudged, place, with_trucks
from .run import CarRun, start
from .settings import (
    BODY_LENGTH,
    CARS,
    FRAMES,
    MAX_UPDATES,
    NUDGE,
    TOLERANCE,
    Leader,
    RedLight,
    SpeedCap,
    Trucks,
)


def follow_the_leader(
    model: Model,
    initial: Initial,
    *,
    road: Road = Ring(),  # noqa: B008 (immutable)
    t_end: float = T_END.default,
    cars: int = CARS.default,
    frames: int = FRAMES.default,
    trucks: Trucks | None = None,
    leader: Leader | None = None,
    caps: Iterable[SpeedCap] = (),
    nudge: float = NUDGE.default,
    body_length: float | None = None,
    tolerance: float = TOLERANCE.default,
    max_updates: int = MAX_UPDATES.default,
    progress: Progress = None,
    cancel: Cancel = None,
) -> CarRun:
    """Drive single cars: x′ = ω − p(ρ, m) with ρ = ΔX/headway, and h′ = −(h − H(ρ))/ε.

    The mass of `initial` is shared among the `cars`, which fixes their mass ΔX; as they become
    more, their density tends to the continuum's at first order. `nudge` moves the front car forward
    at the start. Each step errs by at most `tolerance` of a headway, and none shrinks with ε.

    Nothing is clipped: negative speeds and headways under `body_length` (by default ΔX/ρ_max)
    appear in the run's `incidents`. It ends early, and `stopped` says why, if cars touch, if the
    model becomes undefined, or after `max_updates` car updates.
    """
    cars, nudge = CARS.check("cars", cars), NUDGE.check("nudge", nudge)
    tolerance, max_updates = (
        TOLERANCE.check("tolerance", tolerance),
        MAX_UPDATES.check("max_updates", max_updates),
    )
    if not isinstance(trucks, Trucks | None):
        raise Refusal(f"trucks = {quoted(trucks)} is not allowed: use Trucks(share, h, omega).")
    if not isinstance(leader, Leader | None):
        raise Refusal(f"leader = {quoted(leader)} is not allowed: use BrakingPulse or RedLight.")
    line = place(model, profile(model, initial, plain_road(road, "follow_the_leader")), cars)
    if trucks is not None:
        line = with_trucks(line, trucks)
    jump = jump_position(model, initial, road)
    line = replace(nudged(line, nudge), leader=leader, jump=jump)
    if body_length is not None:
        line = replace(line, body_length=BODY_LENGTH.check("body_length", body_length))
    if isinstance(leader, RedLight):
        line = replace(line, stop_line=line.front, empty_ahead=not road.closed)
    return start(line, caps, t_end, frames, tolerance, max_updates, progress, cancel)


def warm_up() -> None:
    """Compile or load the kernels, so that the first run does not have to."""
    follow_the_leader(ARZ(), Sine(v=0.5), road=Ring(), t_end=0.01, cars=2, frames=2)
