"""What a run of waves showed, in words."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from ...models.closures import Closure
from ...models.uniform_flow import UniformFlow
from ...scales import Scales
from ...solvers.volumes.run import Run
from ...wording import figure
from ..sign_text import flow_is, steeper
from .growth import Growth
from .jams import Exact, Fate, Train
from .tracking import Front, Track
from .window import Window

SETTLED = "Settled: the exact jam will follow."

_BEYOND_REASON = 1.5  # times the jam density
_ADVICE = {
    "waves cross the ends of the road": "Use a ring, or a bump and a shorter duration",
    "the wave fades too soon": "Shorten the duration",
    "the wave does not stay small": "Start smaller, or shorten the duration",
    "the rate is not steady": "Start smaller, shorten the duration, or use more cells",
}


def fate_sentence(fate: Fate, track: Track | None, relaxes: bool, scales: Scales) -> str:
    it = "The ripple" if fate.ripple else "The disturbance"
    if fate.kind.endswith("jams"):
        several, (slowest, fastest) = fate.crests > 1, fate.speeds
        jams = f"{fate.crests} {fate.kind}" if several else f"a {fate.kind[:-1]}"
        fall = f"{figure(scales.speed(fastest), 2)} to {scales.speed.text(slowest, 2)}"
        travel = f" and {_travel(track, several, scales)}" if track else ""
        grows, slow = "grows" if fate.gain > 1.5 else "turns", "slow" if several else "slows"
        return f"{it} {grows} into {jams} that {slow} cars from {fall}{travel}."
    harmless = "" if fate.strong else ", and no jam forms"
    left = f"{fate.gain:.0%}" if fate.gain >= 0.01 else "less than 1%"
    if fate.kind == "leaves":
        what = f"{it} leaves the road{harmless}"
    elif fate.kind == "fades":
        what = f"{it} {'dies out' if fate.gain < 0.3 else 'fades'}{harmless}: {left} of it is left"
    elif fate.kind == "grows":
        what = f"{it} grows {figure(fate.gain, 2)} times as high, but is no jam so far"
    else:
        what = f"{it} {'hardly changes' if relaxes else 'neither grows nor dies out'}{harmless}"
    return f"{what}. It {_travel(track, False, scales)}." if track else f"{what}."


def _travel(track: Track, several: bool, scales: Scales) -> str:
    s, has = ("", "have") if several else ("s", "has")
    if not track.resolved:
        return f"move{s} too little for this mesh to give a speed"
    if track.speed is None:
        return f"{has} no steady speed yet"
    return f"travel{s} {_heading(track.speed, scales)}" if track.speed else f"stand{s} still"


def exact_note(train: Train, exact: Exact, scales: Scales) -> str:
    if not exact.found:
        return "The jams look settled, but no exact jam has their length and mean density."
    which = "The jams have settled at" if train.alike else "The highest jam has settled at"
    if train.count == 1:
        which = "The jam has settled at"
    choice = f" (the nearest of {exact.found})" * (exact.found > 1)
    ours, theirs = (scales.speed.text(speed) for speed in (train.speed, exact.speed))
    return f"{which} a speed of {ours}, and the exact jam{choice} has {theirs}."


def window_note(window: Window) -> Iterator[str]:
    if window.parts > 1:
        yield (
            f"The run is too long to draw at once, so this is part {window.part + 1:,} of "
            f"{window.parts:,}."
        )


def _heading(speed: float, scales: Scales) -> str:
    return f"{'backward' if speed < 0 else 'forward'} at {scales.speed.text(abs(speed))}"


def front_sentence(front: Front, scales: Scales) -> str:
    if front.overshoot is not None:
        stretch = f"{_last_width(front, scales)} long" if front.resolved else "too short to measure"
        return (
            "The jump does not stay one front: the density overshoots to "
            f"ρ = {scales.density.text(front.overshoot)}, and the disturbed stretch is {stretch}."
        )
    if front.track is None:
        return "The front reaches an end of the road, or the run ends, too soon to measure it."
    width, motion = _last_width(front, scales), _motion(front, front.track, scales)
    if front.steady_width == 0:
        return f"The back of the traffic is a sharp edge in the model, and it {motion}."
    if front.steady_width is None:
        if not front.resolved:
            return f"The jump stays narrower than this mesh can show, and its middle {motion}."
        return f"The jump spreads to a width of {width}, and its middle {motion}."
    theory = f"{scales.length.text(front.steady_width)} in theory, once steady"
    if not front.resolved:
        return f"The shock is narrower than this mesh can show ({theory}), and it {motion}."
    return f"Cars brake for the denser traffic over a stretch of {width}. That stretch {motion}."


def front_notes(front: Front, sides: Sequence[UniformFlow], scales: Scales) -> Iterator[str]:
    if front.steady_width and front.resolved and front.track:
        steady = scales.length.text(front.steady_width)
        yield f"Relaxation smears the shock: in theory to a width of {steady}, once steady."
    yield from (f"{_verdict(side, scales)}." for side in sides)


def _verdict(flow: UniformFlow, scales: Scales) -> str:
    """Beside real units, other pages judge by real cars."""
    return flow_is(flow, scales) + " in the continuum" * bool(scales.length.unit)


def _last_width(front: Front, scales: Scales) -> str:
    return scales.length.text(front.width[np.isfinite(front.width)][-1])


def _motion(front: Front, track: Track, scales: Scales) -> str:
    if track.speed is not None:
        return f"travels {_heading(track.speed, scales)}" if track.speed else "stands still"
    if track.resolved:
        return "has no steady speed yet"
    untimed = "cannot be timed on this mesh"
    if front.steady_width is None:
        return untimed
    theory = _heading(front.steady_speed, scales) if front.steady_speed else "at rest"
    return f"{untimed} ({theory} in theory)"


def growth_notes(
    growth: Growth, fate: Fate, flow: UniformFlow, relaxes: bool, cells_per_length: float,
    scales: Scales,
) -> Iterator[str]:  # fmt: skip
    if not relaxes:
        density = scales.density.text(flow.rho)
        yield f"Uniform flow at ρ = {density} is neutral without relaxation: its waves only travel."
        return
    if growth.measured is None and not fate.ripple:
        yield f"{_verdict(flow, scales)}. Only a small ripple has a growth rate to measure."
        return
    predicted = scales.rate.text(growth.predicted)
    theory = f"{_verdict(flow, scales)}: the growth rate is {predicted} in theory"
    wave = f"wavelength {scales.length.text(growth.wavelength)}"
    if growth.measured is None:
        advice = f" {_ADVICE[growth.reason]}." if growth.reason in _ADVICE else ""
        yield f"{theory} ({wave}), but cannot be measured because {growth.reason}.{advice}"
        return
    until = scales.time.text(growth.until)
    yield f"{theory} and {scales.rate.text(growth.measured)} measured ({wave}, t ≤ {until})."
    if abs(growth.measured - growth.predicted) > 0.1 * abs(growth.predicted):
        cells_to_a_wave = cells_per_length * growth.wavelength
        yield (
            f"They differ by the scheme's error, with {cells_to_a_wave:,.0f} cells to a wave, "
            "and by the wave's finite size."
        )


def mishaps(run: Run, closure: Closure, cells: int, scales: Scales) -> Iterator[str]:
    overfull = any(incident.kind == "overfull" for incident in run.incidents)
    if overfull and (densest := run.rho_range.max()) >= _BEYOND_REASON * closure.rho_max:
        yield (
            f"The model reaches ρ = {scales.density.text(densest)} and "
            f"v = {scales.speed.text(run.v_range.min())}, far beyond real traffic. "
            f"A {steeper(closure)} calms it."
        )
        if run.road.closed and (left := run.frame()[0].size) < cells / 2:
            yield f"Crushed cells merged, and {left} remain: any later calm is the mesh's."
    yield from (incident.worded(scales) for incident in run.incidents)
