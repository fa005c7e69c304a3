"""Whether a line or a ring of cars is stable and why, and what went wrong in a run."""

from __future__ import annotations

import math
from typing import NamedTuple

from ...analysis.stability.mixed_ring import growing_waves
from ...analysis.stability.string_stability import RingStability, ring_stability
from ...models.closures import Closure
from ...models.piu import PIU
from ...models.uniform_flow import UniformFlow, Verdict
from ...scales import Scales
from ...solvers.incidents import Incident
from ...wording import figure
from ..equations import Equations
from ..sign_text import steeper
from .limit import Limit

UNSTABLE_LIMIT = "The continuum is unstable at some of these densities, so differences can grow."

FOLLOWING = Equations(
    "Follow the leader",
    (
        r"x_i' = v_i = \omega_i - a(h_i)\,P(\rho_i)",
        r"\rho_i = \Delta X/d_i,\quad d_i = x_{i+1} - x_i",
        r"h_i' = (H(\rho_i) - h_i)/\varepsilon",
    ),
    "Each driver sets their speed by the distance to the car ahead, and adapts within a time ε.",
    {
        "i": "Counts the cars from the back. A prime is the rate of change in time.",
        "d": "The headway, from a car's front to the front of the car ahead.",
        "ΔX": "The headway in a standing queue.",
    },
)
STABILITY = Equations(
    "Stability",
    (r"q \geq 0,\quad \mu = q - B \leq d/(2\varepsilon)",),
    "Where both hold, no small disturbance grows along a line of cars. A short ring may be stable "
    "beyond that.",
)


class Told(NamedTuple):
    """What happens to the traffic, in plain words, and the `reason` in symbols."""

    headline: str
    reason: str


_RISING = "Drivers speed up as the road fills, so every disturbance grows."
_FLAT = (
    "A slightly longer or shorter gap changes nobody's speed, so a small disturbance neither grows "
    "nor dies out."
)
_DIES_OUT = "a small disturbance dies out, and no jam forms."


def tuned(system: Scales) -> str:
    ring, jam = system.length.text(230), system.speed.text(20, 2)
    return (
        f"Tuned to the experiment of Sugiyama and others (2008: 22 cars on {ring}, and a jam that "
        f"moved backward at about {jam}). It is not a prediction."
    )


def ring_verdict(model: PIU, flow: UniformFlow, cars: int, scales: Scales) -> Told:
    """For cars of length ΔX = 1 at the density of `flow`."""
    ring = ring_stability(model, float(flow.rho), cars=cars, length=cars / float(flow.rho))
    threshold = _threshold(model, flow, scales)
    if flow.q < 0:
        return Told(_RISING, "This ring is unstable: q < 0.")
    if _flat(flow):
        return Told(_FLAT, "This ring is neutral: q = 0.")
    if not ring.stable:
        doubling = math.log(2) / ring.growth_rate if ring.growth_rate > 0 else math.inf
        return Told(
            "Drivers adapt too slowly, so a small disturbance doubles every "
            f"{_span(doubling, scales)} and grows into a jam.",
            f"This ring is unstable: {threshold}.",
        )
    if flow.neutral or flow.stable:
        mu = scales.speed.text(float(flow.mu))
        why = "single cars damp a wave" if flow.neutral else f"μ = {mu} < 0"
        return Told(
            f"Drivers respond strongly to the car ahead, so {_DIES_OUT}",
            f"{_but(flow)} ring is stable, with any number of cars: {why}.",
        )
    short = ring.most_stable_cars is not None
    cause = f"With only {cars} cars on the ring" if short else "Drivers adapt quickly enough, so"
    return Told(
        f"{cause} {_DIES_OUT}",
        f"{_but(flow)} ring of {cars} cars is stable: {_too_few(ring, threshold)}.",
    )


def _too_few(ring: RingStability, threshold: str) -> str:
    if ring.most_stable_cars is not None:
        needed = ring.most_stable_cars + 1
        return f"a growing wave needs a ring of {needed:,} cars or more at this density"
    if ring.fewest_unstable_cars is None:
        return threshold
    needed = ring.fewest_unstable_cars
    return f"{threshold}; a wave would grow if {needed:,} smaller cars shared it at this density"


def line_verdict(model: PIU, flow: UniformFlow, scales: Scales) -> Told:
    """For an open road, where a disturbance passes each car once."""
    if flow.q < 0:
        return Told(_RISING, "This line of cars is unstable: q < 0.")
    if _flat(flow):
        return Told(_FLAT, "This line of cars is neutral: q = 0.")
    threshold = _threshold(model, flow, scales)
    if flow.mu > _most_mu(model, flow):
        return Told(
            "Drivers adapt too slowly, so the leader's braking can grow as it passes backward from "
            "car to car.",
            f"This line of cars is unstable: {threshold}, so long disturbances grow.",
        )
    return Told(
        "Gentle braking by the leader passes backward from car to car without growing.",
        f"{_but(flow)} line of cars is stable: {threshold}.",
    )


def queue(tail: float | None, scales: Scales) -> str:
    """`tail` is the speed of the queue's end, if the closure says how densely cars stand."""
    pace = "" if tail is None else f" at {scales.speed.text(-tail)}"
    return f"A queue grows backward from the red light{pace}. On green it dissolves from the front."


def _flat(flow: UniformFlow) -> bool:
    """Neutral for single cars too. Where only μ = 0, they damp what the continuum does not."""
    return bool(flow.neutral and flow.q == 0)


def _but(flow: UniformFlow) -> str:
    """How a sentence on stable cars opens. They can be so where the continuum is not."""
    if flow.verdict == Verdict.STABLE:
        return "This"
    return f"The continuum is {flow.verdict!s} (μ {'=' if flow.neutral else '>'} 0), but this"


def _most_mu(model: PIU, flow: UniformFlow) -> float:
    return 1 / (2 * model.eps * float(flow.rho))


def _threshold(model: PIU, flow: UniformFlow, scales: Scales) -> str:
    mu, most = float(flow.mu), _most_mu(model, flow)
    sign = ">" if mu > most else "≤"
    return f"μ = {scales.speed.text(mu)} {sign} d/2ε = {scales.speed.text(most)}"


def _span(time: float, scales: Scales) -> str:
    return scales.time.text(time) + ("" if scales.time.unit else " units of time")


def mixed_verdict(
    flows: list[UniformFlow] | None, fleet: tuple[int, int], eps: float, scales: Scales
) -> Told:
    """For a ring of `fleet` = (cars, trucks), which are steady in these `flows`."""
    if flows is None:
        return Told(
            "These cars and trucks have no one speed at which all could drive steadily.",
            "V does not fall steadily over the densities that they would need, so there is no "
            "verdict on stability.",
        )
    speed = scales.speed.text(float(flows[0].V))
    behind_cars, behind_trucks = (scales.length.text(1 / flow.rho) for flow in flows)
    # One vehicle that is content with any gap gets what the others leave. Two can trade theirs.
    content = sum(count for count, flow in zip(fleet, flows, strict=True) if _flat(flow))
    end = f"all end up at {speed}"
    if growing_waves(flows, fleet, eps):
        fate, end = "unstable: waves gain more than they lose in a lap", "jams form among them"
    elif content > 1:
        fate = "neutral: no wave gains in a lap, but nothing evens out the gaps where V is flat"
    else:
        fate = "stable: no wave gains in a lap"
    start = "Cars bunch up behind the slower trucks" if fleet[0] else "Only trucks are on the ring"
    cars = f"cars keeping {behind_cars} and " if fleet[0] else ""
    return Told(
        f"{start}, and {end}.",
        f"With all at {speed}, {cars}trucks keeping {behind_trucks}, this ring is {fate}.",
    )


def limit_verdict(limit: Limit, cars: int, scales: Scales) -> Told:
    if limit.errors.max() < 1e-9:
        return Told(
            "Uniform traffic stays uniform, so any number of cars matches the continuum.",
            "Change the density of the queue to see a difference.",
        )
    trend = "come closer" if limit.order > 0.2 else "hardly come closer yet"
    return Told(
        f"{cars} cars miss the continuum's density by {scales.density.text(limit.error)} on "
        f"average. More and smaller cars {trend}.",
        "The continuum treats traffic as a fluid. With the number of cars, the error falls with "
        f"order {figure(limit.order)}.",
    )


def squeezed(rho: float, scales: Scales) -> str:
    return (
        f"The nudge squeezes car 1 to ρ = {scales.density.text(rho)}, where V < 0, so it starts "
        "backward. Lower the nudge or the density."
    )


def warning(incident: Incident, closure: Closure, scales: Scales) -> str:
    when = f"At t = {scales.time.text(incident.t)}"
    if incident.kind == "reversing":
        return f"{when} cars drove backward: the model does not forbid it."
    if incident.kind == "overlap" and incident.fatal:
        return f"{when} two cars met, so the run stopped. Try a {steeper(closure)} or a shorter ε."
    if incident.kind == "overlap":
        return f"{when} cars overlapped: the model does not forbid it."
    if incident.kind in ("budget", "stalled"):
        return f"{when} the steps became too short to go on. Use fewer cars or a milder closure."
    return incident.worded(scales)
