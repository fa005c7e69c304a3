"""What the Road page says."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from ...errors import Refusal
from ...models.roads.features import Feature
from ...scales import Scales
from ...wording import figure
from ..equations import Equations
from ..numbers import BEYOND_REASON, Numbers
from ..sign_text import steeper
from .fixtures import Signal
from .plan import RoadPlan
from .run import RoadRun

ROAD_EQUATIONS = Equations(
    "The road",
    (r"(I\rho)_t + (I\rho v)_x = S", r"v = \min\bigl(U,\ \varphi\,(\omega - a(h)\,P(\rho))\bigr)"),
    "No car is lost. Past each point flows the less of what wants to come and what has room "
    "ahead, and nothing at a red light.",
    {
        "I": "The number of lanes. The density is that of one lane.",
        "S": "The cars that join or leave at ramps.",
        "U": "The speed limit.",
        "φ": "The share of their speed that cars keep in a slow zone.",
    },
)


@contextmanager
def naming(plan: RoadPlan, features: Sequence[Feature], system: Scales) -> Iterator[None]:
    """A refusal of the library calls each feature what the page calls it."""
    try:
        yield
    except Refusal as refusal:
        text = str(refusal)
        for (name, fixture), feature in zip(plan.fixtures, features, strict=True):
            place = system.length.exactly(fixture.at)
            text = text.replace(repr(feature), f"{plan.title_of(name)} at {place}", 1)
        raise (refusal if text == str(refusal) else Refusal(text)) from None


def asking_for_units(free_speed: float, jam_density: float) -> str:
    return (
        f"A road needs real units, and the fitted file states none. Is its free speed of "
        f"{figure(free_speed)} in km/h or mph, and its density of {figure(jam_density)} per km or "
        "per mile? Choose under Units. If it is neither, state the file's units on Calibrate."
    )


def sentence(traffic: RoadRun, numbers: Numbers, system: Scales) -> str:
    if traffic.outcome == "stopped":
        return f"The run stops early, at t = {numbers['stopped_at']}, so its queues are not judged."
    text = f"{_queue(traffic, numbers)}; the mean delay is {numbers['mean_delay']}"
    if neck := traffic.bottleneck:
        green = " on green" * neck.name.startswith(Signal.name)
        place = "" if neck.at is None else f" at {system.length.whole(neck.at)}"
        share = numbers["discharge_share"]
        text += f", and{green} the {neck.kind}{place} passes {share} of its capacity"
    return f"{text}."


def _queue(traffic: RoadRun, numbers: Numbers) -> str:
    places = {"waiting_at_entrance": "at the entrance", "waiting_on_ramp": "on a ramp"}
    waiting = " and ".join(
        f"{_cars(round(numbers[name].value))} {place}"
        for name, place in places.items()
        if name in numbers
    )
    if traffic.outcome == "flows":
        return f"The road keeps flowing, but {waiting}" if waiting else "No queue forms"
    if traffic.outcome == "overfull":
        return (
            f"Cars pile up to {figure(traffic.overfull, 2)} times the jam density, which no road "
            "holds, so the queue has no real length"
        )
    length = f"{numbers['longest_queue']}{' in all' * traffic.scattered}"
    text = f"A queue reaches {length}"
    if traffic.outcome == "recurs":
        text = (
            f"Queues of up to {length} come and go, each clearing within {numbers['clears_within']}"
        )
    elif traffic.outcome == "clears":
        text += f" and clears at t = {numbers['clears_at']}"
    else:
        text += f" and is still {'growing' if traffic.outcome == 'grows' else 'there'} at the end"
    return f"{text}, while {waiting}" if waiting else text


def _cars(number: int) -> str:
    return "1 car waits" if number == 1 else f"up to {number:,} cars wait"


NO_BRAKES = (
    "PIU's drivers cannot brake while V is flat, as on a triangle's free branch, so they pile into "
    "queues. For the textbook's answers, press “Use LWR”."
)


def with_lwr(text: str) -> str:
    return f"With LWR {text[0].lower()}{text[1:]}"


def incidents(traffic: RoadRun, numbers: Numbers, scales: Scales) -> Iterator[str]:
    """Whatever went amiss in the run, the gravest first."""
    run = traffic.run
    for incident in sorted(run.incidents, key=lambda each: not each.fatal):
        if incident.kind == "overfull":
            yield _overfull(traffic, numbers)
        elif incident.kind == "reversing":
            fastest = scales.speed.text(-min(incident.value, run.v_range.min()), 2)
            yield f"Cars roll backward at up to {fastest}, which real ones do not."
        elif incident.kind == "unbounded-h":
            yield "Cars that come from empty road brake very hard."
        else:
            yield incident.worded(scales)


def _overfull(traffic: RoadRun, numbers: Numbers) -> str:
    closure, peak = traffic.run.model.closure, f"The density reaches {numbers['peak_density']}"
    assert closure is not None
    if traffic.overfull < BEYOND_REASON:
        return f"{peak}, {figure(100 * (traffic.overfull - 1), 2)}% over the jam density."
    return f"{peak}, as these drivers brake too late. Try a {steeper(closure)}, or another closure."


def remarks(traffic: RoadRun, numbers: Numbers) -> Iterator[str]:
    """What helps to read the headline."""
    if "queue_growth" in numbers:
        yield f"The queue gains {numbers['queue_growth']}."
    if traffic.clears_at and traffic.queue[traffic.times > traffic.clears_at].any():
        yield "After it clears there are only short queues, each gone within a cycle."
    if traffic.bottleneck and traffic.bottleneck.share >= 1.005:
        yield "Drivers who have not yet adapted can exceed the capacity."


def basis(traffic: RoadRun, numbers: Numbers) -> str:
    """What the share and the delay are measured against."""
    delay = "Delay is time lost against driving alone"
    if traffic.outcome == "flows" and traffic.mean_delay >= 0.05:
        delay += ", so flowing traffic has some too"
    return f"A lane can carry {numbers['lane_capacity']}. {delay}."
