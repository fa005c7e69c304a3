"""Follow a jam's crest, or the front that a jump becomes, through the frames of a run."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ...arrays import Array
from ...models.closures import Closure
from .growth import Samples, slope, slopes_of_halves

_FEWEST_FRAMES = 8
_FAINTEST = 1e-3  # of the first disturbance
_STEADY = 0.02  # of the free speed, between the halves of a track
_STILL = 1e-4  # of the free speed; no track tells a slower speed from none
_DISTURBED = 0.02  # of the jump, from the density on that side
_OVERSHOOT = 0.05  # of the jump; with more than this it is no single front
_FEWEST_SAMPLES = 2  # a shorter way or width than this is the mesh's


@dataclass(frozen=True)
class Track:
    """A path through `times` and `x`, which counts whole laps.

    `speed` is None if it is unsteady, or if the mesh is too coarse to show it: not `resolved`.
    """

    times: Array
    x: Array
    speed: float | None
    resolved: bool = True


@dataclass(frozen=True)
class Front:
    """`width` is ∫4s(1 − s) dx over 0 < s < 1 at each time, where s is 0 behind and 1 ahead.

    If the density ends up beyond either state, at `overshoot`, it is the length of the disturbed
    stretch instead. It is NaN once the front touches an end of the road. `steady_width` is that of
    the travelling wave between the two states, if there is one, and `steady_speed` is its speed.
    Unless `resolved`, the last width says more about the mesh than about the model.
    """

    width: Array
    track: Track | None
    steady_width: float | None
    steady_speed: float
    resolved: bool
    overshoot: float | None = None

    @property
    def last_width(self) -> float:
        known = self.width[np.isfinite(self.width)]
        return float(known[-1]) if known.size else math.nan


def crest_of(samples: Samples, free_speed: float) -> Track | None:
    """The highest crest that is on the road last, followed back for a quarter of the run."""
    rho, times, columns = samples.rho, samples.times, samples.x.size
    heights, highest = np.ptp(rho, axis=1), rho.argmax(axis=1)
    inside = samples.ring | (np.minimum(highest, columns - 1 - highest) > 0.05 * columns)
    seen = np.flatnonzero(inside & (heights > _FAINTEST * heights[0]))
    if not seen.size or seen[-1] < _FEWEST_FRAMES:
        return None
    last, spacing = int(seen[-1]), samples.length / columns
    # In a travelling wave the flow is linear in ρ, with the speed as its slope. That says where to
    # look in the frame before, however far the crest has moved.
    expected = slope(rho[last], rho[last] * samples.v[last])
    stride = expected * (times[1] - times[0]) / spacing
    reach = min(max(3, round(0.3 * abs(stride))), columns // 2)
    offsets, path = np.arange(-reach, reach + 1), [int(highest[last])]
    for frame in range(last - 1, max(last - 1 - times.size // 4, -1), -1):
        near = round(path[-1] - stride) + offsets
        if not samples.ring and (near[0] < 0 or near[-1] >= columns):
            break
        path.append(int(near[rho[frame].take(near, mode="wrap").argmax()]))
    x = (np.array(path[::-1]) + 0.5) * spacing
    return _track(times[last + 1 - x.size : last + 1], x, free_speed, expected, spacing)


def front_of(
    samples: Samples, sides: tuple[float, float], closure: Closure, gamma: float, eps: float
) -> Front:
    """For a jump between two different densities on an open road."""
    share = (samples.rho - sides[0]) / (sides[1] - sides[0])
    whole = np.logical_and.accumulate(np.abs(share[:, [0, -1]] - [0, 1]).max(axis=1) < 0.01)
    width = np.maximum(4 * share * (1 - share), 0).mean(axis=1) * samples.length
    # The mean position of the levels near s = ½, which does not hop from one sample to the next.
    x = np.clip(2.5 - 4 * share, 0, 1).mean(axis=1) * samples.length
    late = slice(int(whole.sum()) // 2, int(whole.sum()))
    speed = float(np.diff(closure.flux(np.array(sides), gamma))[0] / (sides[1] - sides[0]))
    steady, spacing = (
        _steady_width(sides, speed, closure, gamma, eps),
        samples.length / share[0].size,
    )
    frame = max(late.stop - 1, 0)
    last, furthest = width[frame], int(np.abs(share[frame] - 0.5).argmax())
    if abs(share[frame, furthest] - 0.5) > 0.5 + _OVERSHOOT:
        stretch = np.where(whole, _disturbed_samples(share) * spacing, np.nan)
        shown = bool(stretch[frame] > 2 * _FEWEST_SAMPLES * spacing)
        return Front(stretch, None, None, speed, shown, float(samples.rho[frame, furthest]))
    # A front grows towards its steady width, so what it has beyond that comes from the mesh.
    resolved = last >= _FEWEST_SAMPLES * spacing and (steady is None or last < 1.25 * steady)
    track = _track(samples.times[late], x[late], closure.omega0, speed, spacing)
    if track and steady is not None and not resolved:
        allowed = 0.1 * abs(speed) + _STILL * closure.omega0
        if track.speed is None or abs(track.speed - speed) > allowed:
            track = Track(track.times, track.x, None, resolved=False)
    speed = speed if abs(speed) > _STILL * closure.omega0 else 0.0
    return Front(np.where(whole, width, np.nan), track, steady, speed, bool(resolved))


def _disturbed_samples(share: Array) -> Array:
    """In each frame, from the first unlike the state behind to the last unlike that ahead."""
    begun = np.logical_or.accumulate(np.abs(share) > _DISTURBED, axis=1)
    unended = np.logical_or.accumulate(np.abs(share[:, ::-1] - 1) > _DISTURBED, axis=1)
    return (begun & unended[:, ::-1]).sum(axis=1)


def _track(
    times: Array, x: Array, free_speed: float, expected: float, spacing: float
) -> Track | None:
    """The `expected` speed tells what stands still from what moves too little to be seen."""
    if times.size < _FEWEST_FRAMES:
        return None
    way = max(np.ptp(x), abs(expected) * np.ptp(times))
    if abs(expected) > _STILL * free_speed and way < _FEWEST_SAMPLES * spacing:
        return Track(times, x, None, resolved=False)
    early, late = slopes_of_halves(times, x)
    if abs(early - late) > _STEADY * free_speed:
        return Track(times, x, None)
    speed = slope(times, x)
    return Track(times, x, speed if abs(speed) > _STILL * free_speed else 0.0)


def _steady_width(
    sides: tuple[float, float], speed: float, closure: Closure, gamma: float, eps: float
) -> float | None:
    """Cars pass through a travelling wave at u = v − speed, with ρu constant and h·P = ω0 − v.

    Then u·h_x = −(h − H)/ε gives dx/dρ. Where h would first have to rise, a sharp shock at the
    old h takes the place of that part of the wave.
    """
    behind, ahead = sides
    if behind == 0:
        return 0.0  # nobody follows the last car
    if eps == math.inf or not 0 < behind < ahead:
        return None
    share = (np.arange(2000) + 0.5) / 2000
    rho, v_behind = behind + share * (ahead - behind), closure.V(behind, gamma)
    u = behind * (v_behind - speed) / rho
    held_back, lag = closure.omega0 - speed - u, closure.V(rho, gamma) - speed - u
    with np.errstate(all="ignore"):
        eased = closure.P(behind, gamma) / closure.P(rho, gamma)
        smooth = held_back * eased <= closure.omega0 - v_behind
        g = closure.pressure_exponents(rho, gamma)[0]
        stretch = (eps * u * (g * held_back - u) / (rho * lag))[smooth]
    if not (smooth[-1] and (lag[smooth] > 0).all() and (stretch > 0).all()):
        return None
    return float((4 * share * (1 - share))[smooth] @ stretch * (ahead - behind) / share.size)
