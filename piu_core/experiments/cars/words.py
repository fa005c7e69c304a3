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
from ..equations import Equations
from ..numbers import Amount, Numbers
from ..sign_text import steeper
from .limit import Limit
from .numbers import NUMBERS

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
    """What happens to the traffic, in plain words, and the `reason` in symbols.

    They word the `outcome` and the `numbers`.
    """

    headline: str
    reason: str
    outcome: str
    numbers: Numbers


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
    numbers = _numbers(model, flow, scales)
    threshold = _threshold(numbers)
    if flow.q < 0:
        return Told(_RISING, "This ring is unstable: q < 0.", "unstable", numbers)
    if _flat(flow):
        return Told(_FLAT, "This ring is neutral: q = 0.", "neutral", numbers)
    if not ring.stable:
        doubling = math.log(2) / ring.growth_rate if ring.growth_rate > 0 else math.inf
        numbers |= NUMBERS(scales, doubling_time=doubling)
        span = f"{numbers.get('doubling_time', '∞')}{'' if scales.time.unit else ' units of time'}"
        return Told(
            f"Drivers adapt too slowly, so a small disturbance doubles every {span} and grows into "
            "a jam.",
            f"This ring is unstable: {threshold}.",
            "unstable",
            numbers,
        )
    if flow.neutral or flow.stable:
        why = "single cars damp a wave" if flow.neutral else f"μ = {numbers['mu']} < 0"
        return Told(
            f"Drivers respond strongly to the car ahead, so {_DIES_OUT}",
            f"{_but(flow)} ring is stable, with any number of cars: {why}.",
            "stable",
            numbers,
        )
    short = ring.most_stable_cars is not None
    cause = f"With only {cars} cars on the ring" if short else "Drivers adapt quickly enough, so"
    return Told(
        f"{cause} {_DIES_OUT}",
        f"{_but(flow)} ring of {cars} cars is stable: {_too_few(ring, threshold)}.",
        "stable",
        numbers,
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
    numbers = _numbers(model, flow, scales)
    if flow.q < 0:
        return Told(_RISING, "This line of cars is unstable: q < 0.", "unstable", numbers)
    if _flat(flow):
        return Told(_FLAT, "This line of cars is neutral: q = 0.", "neutral", numbers)
    threshold = _threshold(numbers)
    if flow.mu > _most_mu(model, flow):
        return Told(
            "Drivers adapt too slowly, so the leader's braking can grow as it passes backward from "
            "car to car.",
            f"This line of cars is unstable: {threshold}, so long disturbances grow.",
            "unstable",
            numbers,
        )
    return Told(
        "Gentle braking by the leader passes backward from car to car without growing.",
        f"{_but(flow)} line of cars is stable: {threshold}.",
        "stable",
        numbers,
    )


def queue(line: Told, tail: float | None, scales: Scales) -> Told:
    """`tail` is the speed of the queue's end, if the closure says how densely cars stand."""
    numbers = {**line.numbers, **NUMBERS(scales, tail_speed=tail)}
    pace = "" if tail is None else f" at {-numbers['tail_speed']}"
    text = f"A queue grows backward from the red light{pace}. On green it dissolves from the front."
    return line._replace(headline=text, numbers=numbers)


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


def _numbers(model: PIU, flow: UniformFlow, scales: Scales) -> dict[str, Amount]:
    most = _most_mu(model, flow)
    return NUMBERS(scales, even_speed=float(flow.V), mu=float(flow.mu), most_mu=most)


def _threshold(numbers: Numbers) -> str:
    mu, most = numbers["mu"], numbers["most_mu"]
    return f"μ = {mu} {'>' if mu.value > most.value else '≤'} d/2ε = {most}"


def mixed_verdict(
    flows: list[UniformFlow] | None, fleet: tuple[int, int], eps: float, scales: Scales
) -> Told:
    """For a ring of `fleet` = (cars, trucks), which are steady in these `flows`."""
    if flows is None:
        return Told(
            "These cars and trucks have no one speed at which all could drive steadily.",
            "V does not fall steadily over the densities that they would need, so there is no "
            "verdict on stability.",
            "undefined",
            {},
        )
    numbers = NUMBERS(scales, even_speed=float(flows[0].V))
    speed = numbers["even_speed"]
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
        fate.partition(":")[0],
        numbers,
    )


def limit_verdict(limit: Limit, cars: int, scales: Scales) -> Told:
    if limit.errors.max() < 1e-9:
        return Told(
            "Uniform traffic stays uniform, so any number of cars matches the continuum.",
            "Change the density of the queue to see a difference.",
            "uniform",
            NUMBERS(scales, density_error=0.0),
        )
    numbers = NUMBERS(scales, density_error=limit.error, order=limit.order)
    trend = "come closer" if limit.order > 0.2 else "hardly come closer yet"
    return Told(
        f"{cars} cars miss the continuum's density by {numbers['density_error']} on "
        f"average. More and smaller cars {trend}.",
        "The continuum treats traffic as a fluid. With the number of cars, the error falls with "
        f"order {numbers['order']}.",
        "converges" if limit.order > 0.2 else "differs",
        numbers,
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
    if incident.kind == "overfull":
        return f"{when} cars came closer than in a standing queue: the model does not forbid it."
    if incident.kind == "overlap" and incident.fatal:
        return f"{when} two cars met, so the run stopped. Try a {steeper(closure)} or a shorter ε."
    if incident.kind == "overlap":
        return f"{when} cars overlapped: the model does not forbid it."
    if incident.kind in ("budget", "stalled"):
        return f"{when} the steps became too short to go on. Use fewer cars or a milder closure."
    return incident.worded(scales)
