"""A fit in sentences, with speeds in km/h unless another system of units is given."""

from __future__ import annotations

import math
from functools import partial

import numpy as np

from ...scales import METRIC, Scales
from ...wording import figure, listed
from .driver import Driver
from .fit import PlatoonFit
from .replay import Replay

_CLOSE, _CLOSE_SHARE = 0.3, 0.1  # a modelled dip is right within this many m/s, or this share
_NO_DIP = 0.5  # m/s


def _speed(metres_per_second: float, system: Scales) -> str:
    shown = system.speed(3.6 * float(metres_per_second))
    return f"{figure(round(shown, 1 if abs(shown) < 9.72 else 0))} {system.speed.unit}"


def platoon_verdict(
    measured: Replay | None, modelled: Replay | None, system: Scales = METRIC
) -> str:
    """Whether the platoon amplifies its first car's dip, and how well the model knows."""
    if measured is None or modelled is None:
        return "The cars are never all known at once, so no wave can be followed along them."
    verdict = _wave_verdict(measured, modelled, system)
    if not modelled.reverses:
        return verdict
    backward = _speed(-np.nanmin(modelled.v[:, 1:]), system)
    return f"{verdict} In the model, cars reverse at up to {backward}."


def trend(measured: Replay) -> str:
    """What becomes of the first car's slowdown: "none", "steady", "grows" or "fades"."""
    first, last = measured.dips[[0, -1]]
    if first < _NO_DIP:
        return "none" if last < max(_NO_DIP, 2 * first) else "grows"
    return "steady" if abs(last - first) <= 0.05 * first else "grows" if last > first else "fades"


def _wave_verdict(measured: Replay, modelled: Replay, system: Scales) -> str:
    speed = partial(_speed, system=system)
    first, last = measured.dips[[0, -1]]
    if (change := trend(measured)) == "none":
        return "The first car hardly slows down, so there is no wave to follow along the cars."
    if first < _NO_DIP:
        return f"The first car hardly slows down, yet the last loses {speed(last)}."
    steady = change == "steady"
    change = "keeps its size" if steady else change
    seen = (
        f"A slowdown {change} from car to car (the first loses {speed(first)}, the last "
        f"{speed(last)})"
    )
    if not modelled.whole:
        return f"{seen}, but the model fails: its cars collide."
    found = modelled.dips[-1]
    close = abs(found - last) <= max(_CLOSE, _CLOSE_SHARE * last)
    agrees = modelled.amplifies == measured.amplifies
    if close and (steady or agrees):
        judged = "and the model gets it right"
    else:
        judged = "and the model gets only the trend" if agrees else "but the model misses it"
    return f"{seen}, {judged} ({speed(found)})."


def drivers_verdict(fit: PlatoonFit, system: Scales = METRIC) -> str:
    """How many drivers let small waves grow, and for how many the record settles it."""
    count = len(fit.drivers)
    if count == 1:
        return f"The follower {driver_verdict(fit.drivers[0], system)}."
    growing = sum(driver.amplifies for driver in fit.drivers)
    sure = sum(driver.reaction.sure for driver in fit.drivers)
    settled = {0: "none", count: "all"}.get(sure, sure)
    return f"{growth(growing, count).capitalize()}, and the record settles that for {settled}."


def ranking_verdict(fit: PlatoonFit, system: Scales = METRIC) -> str:
    """Which model predicts better, if the followers tell."""
    difference = fit.held_out_difference
    if not math.isfinite(difference.value):
        return "Held out, a modelled car collides, so PIU and IDM are not ranked."
    factor, scale = (3.6, system.speed) if difference.unit == "m/s" else (1.0, system.length)
    size, reach = factor * abs(difference.value), factor * (difference.high - difference.value)
    side, better = ("above", "IDM") if difference.value > 0 else ("below", "PIU")
    if math.isinf(reach):
        return (
            f"Held out, PIU's error is {scale.text(size, 2)} {side} IDM's, but one follower "
            "cannot rank them."
        )
    return (
        f"Held out, PIU's error is {figure(scale(size), 2)} ± {scale.text(reach, 2)} {side} IDM's, "
        + (f"so {better} predicts better." if size > reach else "which does not rank them.")
    )


def driver_caveats(driver: Driver) -> list[str]:
    """Which of a driver's values the record does not determine, and which of those were pulled."""
    left_open, pulled = (
        listed([driver.intervals[name].label for name in names])
        for names in (driver.undetermined, driver.pulled)
    )
    if not left_open:
        return []
    if pulled == left_open:
        return [f"The record does not determine {left_open}, so the fit leans on typical values."]
    leaning = f" The fit leans on typical values for {pulled}." if pulled else ""
    return [f"The record does not determine {left_open}.{leaning}"]


def growth(growing: int, count: int) -> str:
    if count == 1:
        return f"the follower {'amplifies' if growing else 'damps'} small, slow waves"
    who = {0: "none of the", count: "all"}.get(growing, f"{growing} of the")
    return f"{who} {count} followers {'amplifies' if growing == 1 else 'amplify'} small, slow waves"


def driver_verdict(driver: Driver, system: Scales = METRIC) -> str:
    """To follow a driver's name."""
    reaction, seen, speed = driver.reaction, driver.reactions, partial(_speed, system=system)
    grows = f"amplifies small waves by up to {figure(100 * (reaction.gain - 1), 2)}%"
    text = f"{grows if reaction.amplifies else 'damps small waves'} at {speed(reaction.speed)}"
    text += "" if reaction.sure else " (not certain)"
    other = [each.speed for each in seen if each.amplifies != reaction.amplifies]
    opposite = "damps" if reaction.amplifies else "amplifies"
    ends = (other or [each.speed for each in seen])[:: max(len(other or seen) - 1, 1)]
    span = " to ".join(dict.fromkeys(map(speed, ends))).replace(f" {system.speed.unit} to", " to")
    if other:
        return f"{text}, but {opposite} them at some of the speeds seen ({span})"
    return f"{text}, and does so at all speeds seen ({span})"
