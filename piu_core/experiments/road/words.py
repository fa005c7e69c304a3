"""What the Road page says."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import numpy as np

from ...arrays import Array
from ...errors import Refusal
from ...models.roads.features import Feature
from ...scales import Scales
from ...wording import figure
from ..equations import Equations
from .fixtures import Signal
from .plan import Plan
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
def naming(plan: Plan, features: Sequence[Feature], system: Scales) -> Iterator[None]:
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


def sentence(traffic: RoadRun, system: Scales) -> str:
    text = f"{_queue(traffic, system)}; the mean delay is {_span(traffic.mean_delay, system)}"
    if neck := traffic.bottleneck:
        green = " on green" * neck.name.startswith(Signal.name)
        place = "" if neck.at is None else f" at {system.length.whole(neck.at)}"
        text += f", and{green} the {neck.kind}{place} passes {neck.share:.0%} of its capacity"
    return f"{text}."


def _queue(traffic: RoadRun, system: Scales) -> str:
    entrance, *ramps = (round(most) for most in traffic.waiting.max(axis=0))
    waits = [f"{_cars(entrance)} at the entrance"] * bool(entrance)
    waits += [f"{_cars(max(ramps))} on a ramp"] if any(ramps) else []
    waiting, spells = " and ".join(waits), traffic.spells
    if not spells.size:
        return f"The road keeps flowing, but {waiting}" if waits else "No queue forms"
    length, time, most = system.length, system.time.whole, traffic.queue.max()
    longest = length.text(round(length(most), -1) / length.factor or most)
    longest += " in all" * traffic.scattered
    lasted, remains = spells[:, 1] - spells[:, 0], traffic.queue[-1] > 0
    if len(spells) == 1 or lasted.max() > 3 * np.sort(lasted)[-2]:  # the rest are its flickers
        text = f"A queue grows to {longest} and clears at t = {time(spells[-1, 1])}"
        if remains:
            state = "growing" if _is_growing(traffic.queue) else "there"
            text = f"A queue reaches {longest} and is still {state} at the end"
    elif remains and lasted[-1] > lasted[:-1].max():
        text = f"Queues of up to {longest} come and go, until one stays"
    else:
        text = f"Queues of up to {longest} come and go, each clearing within {time(lasted.max())}"
    return f"{text}, while {waiting}" if waits else text


def _is_growing(queue: Array) -> bool:
    """Whether it set a record in the last tenth of the run."""
    late = max(queue.size // 10, 1)
    return bool(queue[-late:].max() > queue[:-late].max(initial=0.0))


def _cars(number: int) -> str:
    return "1 car waits" if number == 1 else f"up to {number:,} cars wait"


def _span(seconds: float, system: Scales) -> str:
    return system.time.whole(seconds) if seconds >= 9.95 else f"{max(seconds, 0.0):.1f} s"


def notes(piu: RoadRun, lwr: RoadRun | None, lane: float, system: Scales) -> tuple[str, ...]:
    said = [
        f"{name} stopped at t = {system.time.whole(traffic.times[-1])}. "
        "Try other drivers, or fewer cells."
        for name, traffic in (("PIU", piu), ("LWR", lwr))
        if traffic and any(incident.fatal for incident in traffic.run.incidents)
    ]
    if lwr:
        text = sentence(lwr, system)
        said.append(f"With LWR {text[0].lower()}{text[1:]}")
    if piu.bottleneck and piu.bottleneck.share >= 1.005:
        said.append("Drivers who have not yet adapted can exceed the capacity.")
    if (piu.speed < -1).any():
        said.append("In the densest jams the model's cars roll backward, which real ones do not.")
    delay = "Delay is time lost against driving alone"
    if not piu.queue.any() and piu.mean_delay >= 0.05:
        delay += ", so flowing traffic has some too"
    said.append(f"A lane can carry {lane:,.0f} veh/h. {delay}.")
    return tuple(said)
