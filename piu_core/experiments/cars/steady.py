"""One car that holds a steady speed on the ring: the traffic before and after, and in words."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...arrays import Array
from ...scales import Scales
from ...solvers.cars.settings import SpeedCap
from ..equations import Equations
from ..numbers import Numbers
from .measures import is_jammed
from .numbers import NUMBERS
from .words import Told

LASTING = 1e15  # the duration of its cap
WINDOW = 40.0  # of a reading: on the default ring, a jam passes all cars in about this time
# Stern and others (2018), arXiv:1705.01693, table 3.
REAL_SPREAD, REAL_FLOW = -0.81, 0.14
REAL_RING = (
    f"On a real ring one car cut the spread by {-REAL_SPREAD:.0%} and raised the flow by "
    f"{REAL_FLOW:.0%} (Stern and others, 2018); ours is no prediction of that."
)
EQUATIONS = Equations(
    "The steady car",
    (r"v = \min\left(u,\ \omega - a(h)\,P(\rho)\right)",),
    "The spread of speeds is their standard deviation, and the flow is density times mean speed.",
    {"u": "The held speed."},
)
_EVEN = 0.01  # of the free speed: speeds that differ by less look alike
_ALIKE = 0.005  # mean speeds that differ by a smaller share


class Reading(NamedTuple):
    """Over all cars and a stretch of time. `spread` is the standard deviation of the speeds."""

    mean: float
    spread: float
    flow: float
    slowest: float
    jammed: bool
    even: bool


class Gauge(NamedTuple):
    """Reads a ring of this mean `density`."""

    density: float
    free_speed: float
    platoon_speed: float
    window: float = WINDOW

    def read(self, times: Array, v: Array, end: float) -> Reading:
        """The frames just before `end`, at which a speed may jump. There is at least one."""
        last = max(int(np.searchsorted(times, end)), 1)
        v = v[min(int(np.searchsorted(times, end - self.window)), last - 1) : last]
        mean, even = float(v.mean()), bool(np.ptp(v) < _EVEN * self.free_speed)
        # One slow car alone, such as the nudged one, is no jam.
        jammed = not even and is_jammed(np.sort(v[-1:])[:, 1:], self.platoon_speed)
        return Reading(mean, float(v.std()), self.density * mean, float(v.min()), jammed, even)


def awaited(ring: Told, cap: SpeedCap, scales: Scales) -> Told:
    """Before the steady car has begun, on a `ring` with this verdict."""
    held = NUMBERS(scales, held_speed=cap.speed)
    headline = f"From t = {scales.time.text(cap.start)} one car will hold {held['held_speed']}."
    return ring._replace(headline=f"{ring.headline} {headline}", numbers={**ring.numbers, **held})


class Report(NamedTuple):
    """The ring just `before` one car began to hold its speed, and `after` it has for a while."""

    before: Reading
    after: Reading

    def told(self, cap: SpeedCap, t: float | None, even_speed: float, scales: Scales) -> Told:
        """`t` is the time of `after`, or None if the cars drive on.

        `even_speed` is that of the ring without any wave.
        """
        before, after = self
        numbers = NUMBERS(
            scales, held_speed=cap.speed, even_speed=even_speed, speed_before=before.mean,
            speed_after=after.mean, spread_before=before.spread, spread_after=after.spread,
            flow_before=before.flow, flow_after=after.flow,
        )  # fmt: skip
        when = "so far" if t is None else f"at t = {scales.time.text(t)}"
        outcome, deed = self._deed(cap.speed, when, numbers)
        reason = f"Even traffic would drive at {numbers['even_speed']}."
        if t is not None:
            spreads, flows = (" to ".join(row) for row in self.figures(scales))
            reason = (
                f"By t = {scales.time.text(t)} the spread of speeds goes from {spreads}, and the "
                f"flow from {flows}. {reason}"
            )
        return Told(f"One car that holds {numbers['held_speed']} {deed}.", reason, outcome, numbers)

    def _deed(self, held: float, when: str, numbers: Numbers) -> tuple[str, str]:
        before, after = self
        if held == 0:
            return "stands", "blocks the ring, so everyone comes to a stop behind it"
        if before.jammed and held <= before.slowest:
            return "crawls", "makes everyone crawl behind it, more slowly than in the jam"
        if before.jammed and after.even:
            return "dissolves", f"dissolves the jam, {self._gain(numbers)}"
        if after.even:
            return "even", "begins before there is a jam, and the traffic is even"
        if before.jammed:
            left = "it is" if after.jammed else "weaker waves are"
            return "persists", f"has not dissolved the jam: {when} {left} still there"
        left = "there is a jam" if after.jammed else "the speeds still differ"
        return "uneven", f"has not made the traffic even: {when} {left}"

    def _gain(self, numbers: Numbers) -> str:
        was, now = (reading.mean for reading in self)
        if abs(now - was) <= _ALIKE * abs(was):
            return "and on average everyone is about as fast as before"
        trend = "and everyone is faster" if now > was else "but everyone is slower"
        return f"{trend} than the earlier {numbers['speed_before']}"

    def figures(self, scales: Scales) -> tuple[list[str], list[str]]:
        """The two spreads and the two flows, as text."""
        least = 1e-3 * max(abs(reading.mean) + reading.spread for reading in self)
        return (
            [scales.speed.text(each.spread * (each.spread > least)) for each in self],
            [scales.flow.text(each.flow * (abs(each.mean) > least)) for each in self],
        )
