"""What has become of a disturbance, and the exact jam for those that have settled."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

import numpy as np

from ...arrays import Array
from ...models.closures import Closure
from ...models.piu import PIU
from ...models.uniform_flow import UniformFlow, Verdict
from ..stability.jams import all_jams
from .growth import Samples
from .tracking import Track

# The least fall in speed, as a share of the free speed, of a mild jam and of a full one.
_MILD, _FULL = 0.03, 0.15
_LEAST_RISE = 0.25  # of the whole range of densities, for a crest to count
_STEADY = 0.04  # of the size
_SHARP = 2.5  # how much steeper a shock's rise is than any fall
_ALIKE = 0.05  # of their length
_SHRINKING = 0.92  # of the size, within the last quarter of the run
# Short waves may grow fastest. Then it is the mesh that stops them, at 10 to 25 cells each.
_FEWEST_CELLS_TO_A_JAM = 30


@dataclass(frozen=True)
class Fate:
    """A disturbance ends `gain` times as high, with `crests` among which the cars have `speeds`.

    It began as a `ripple` if that was too low to slow them. It is `strong` if it does so now.
    It is "unresolved" if it has broken into new waves that the mesh has shaped.
    """

    kind: Literal["jams", "mild jams", "unresolved", "grows", "stays", "fades", "leaves"]
    gain: float
    ripple: bool
    strong: bool
    crests: int
    speeds: tuple[float, float]


@dataclass(frozen=True)
class Train:
    """Jams on a ring that have kept their size `since` some time, and move at `speed`.

    The highest has its shock at `shock` at the time `until`, and its `length`, mean density `rho`
    and range of densities `height`. It stands for all `count` if they are `alike`.
    """

    since: float
    until: float
    speed: float
    shock: float
    length: float
    rho: float
    height: float
    count: int
    alike: bool

    def shock_at(self, times: Array) -> Array:
        """In whole laps, and NaN before the jams have settled."""
        return np.where(times >= self.since, self.shock + self.speed * (times - self.until), np.nan)


@dataclass(frozen=True)
class Exact:
    """The exact jam most like a train's, of the `found` that there are. `x` starts at its shock."""

    found: int
    speed: float
    x: Array
    rho: Array
    v: Array


def fate_of(
    samples: Samples, flow: UniformFlow, relaxes: bool, closure: Closure, cells: int, repeats: int
) -> Fate:
    """At the end; or on an open road, which waves leave, when they are highest.

    The start `repeats` itself so many times along the road.
    """
    rho, frame = samples.rho, -1
    if not samples.ring and (heights := np.ptp(rho, axis=1)).max() > 2 * heights[0]:
        frame = int(heights.argmax())
    gain = float(np.ptp(rho[frame]) / max(np.ptp(rho[0]), 1e-300))
    first, speeds = (samples.v[row][rho[row] > 0] for row in (0, frame))
    slowest, fastest = (float(speeds.min()), float(speeds.max())) if speeds.size else (0.0, 0.0)
    fall = (fastest - slowest) / closure.omega0
    verdict = flow.verdict if relaxes else Verdict.NEUTRAL
    crests = max(_rises(rho[frame], samples.ring).size, 1)
    rest = (
        gain, bool(not first.size or np.ptp(first) < _MILD * closure.omega0), fall >= _MILD,
        crests, (slowest, fastest),
    )  # fmt: skip
    # Only the mesh's own noise can break the symmetry of the start.
    by_mesh = cells < _FEWEST_CELLS_TO_A_JAM * crests or (samples.ring and crests % repeats)
    if verdict == Verdict.UNSTABLE and gain > 1 and by_mesh and crests > _peaks(rho[0]):
        return Fate("unresolved", *rest)
    dissolves = gain < 0.5 and rho[-1].std() < _SHRINKING * rho[3 * len(rho) // 4].std()
    if fall >= _MILD and (gain > 2 or (verdict == Verdict.UNSTABLE and not dissolves)):
        return Fate(jams_of((slowest, fastest), closure), *rest)
    if gain > (1.1 if verdict == Verdict.UNSTABLE else 2):
        return Fate("grows", *rest)
    if gain > (0.9 if verdict == Verdict.STABLE else 0.5):
        return Fate("stays", *rest)
    at_ends = 0.0 if samples.ring else np.ptp(rho[:, [0, -1]], axis=0).max()
    return Fate("leaves" if at_ends > gain * np.ptp(rho[0]) else "fades", *rest)


def jams_of(speeds: tuple[float, float], closure: Closure) -> Literal["jams", "mild jams"]:
    return "jams" if speeds[1] - speeds[0] >= _FULL * closure.omega0 else "mild jams"


def _peaks(rho: Array) -> int:
    """How many there are, however low. The road is taken as a ring."""
    steps = np.diff(rho, append=rho[0])
    rising = steps[np.abs(steps) > 1e-9 * np.ptp(rho)] > 0
    return int(np.sum(rising & ~np.roll(rising, -1)))


def train_of(
    samples: Samples, size: Array, track: Track | None, eps: float, earliest: float
) -> Train | None:
    """The jams at the end, if they have settled. The track's speed holds back to `earliest`."""
    times, rho = samples.times, samples.rho[-1]
    unsteady = np.flatnonzero(np.abs(size - size[-5:].mean()) > _STEADY * size[-1])
    since = times[min(unsteady[-1] + 1, times.size - 1)] if unsteady.size else 0.0
    steps = np.diff(rho, append=rho[0])
    if (
        not samples.ring
        or track is None
        or track.speed is None
        or times[-1] - since < max(times[-1] / 4, 5 * eps)
        or steps.max() <= -_SHARP * steps.min()
        or not (shocks := _rises(rho, ring=True)).size
    ):
        return None
    lengths, spacing = np.diff(shocks, append=shocks[0] + rho.size), samples.length / rho.size
    highest = int(((rho.argmax() + 0.5 - shocks) % rho.size).argmin())
    alike = bool(np.ptp(lengths) <= _ALIKE * lengths.mean() + 1)
    first, length = shocks[highest], lengths.mean() if alike else lengths[highest]
    own = rho if alike else rho.take(np.arange(round(first), round(first + length)), mode="wrap")
    return Train(
        max(float(since), earliest), float(times[-1]), track.speed, float(first * spacing),
        float(length * spacing), float(own.mean()), float(np.ptp(own)), shocks.size, alike,
    )  # fmt: skip


def exact_jam(model: PIU, train: Train) -> Exact:
    jams = all_jams(model, train.rho, train.length)
    if not jams:
        return Exact(0, np.nan, *np.empty((3, 0)))
    jam = min(jams, key=lambda each: abs(each.rho_max - each.rho_min - train.height))
    x, states = jam.profile(max(min(100, 400 // train.count), 8))
    return Exact(len(jams), jam.speed, x, np.asarray(states.rho), np.asarray(states.v))


def _rises(rho: Array, ring: bool) -> Array:
    """Where each marked rise of the density is steepest, in columns from the start of the road."""
    offset = int(rho.argmin()) if ring else 0  # so that no rise runs over the end
    steps = np.maximum(np.diff(np.roll(rho, -offset)), 0)
    which = np.cumsum(steps == 0)
    marked = np.bincount(which, steps) > _LEAST_RISE * np.ptp(rho)
    weights = (steps / max(steps.max(), 1e-300)) ** 2
    places = np.bincount(which, weights * np.arange(1, rho.size))[marked]
    return np.sort((places / np.bincount(which, weights)[marked] + offset) % rho.size)
