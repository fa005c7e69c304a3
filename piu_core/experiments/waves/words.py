"""What a run of waves showed, in words."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from ...models.closures import Closure
from ...models.uniform_flow import UniformFlow, Verdict
from ...scales import Scales
from ...solvers.volumes.run import Run
from ...wording import figure
from ..numbers import BEYOND_REASON, Numbers, heading
from ..sign_text import flow_is, steeper
from .growth import Growth
from .jams import Exact, Fate, Train
from .numbers import NUMBERS
from .tracking import Front, Track
from .window import Window

SETTLED = "Settled: the jamiton, which is the exact jam, will follow."

_JAMITON = "jamiton (exact jam)"
_ADVICE = {
    "waves cross the ends of the road": "Use a ring, or a bump and a shorter duration",
    "the wave fades too soon": "Shorten the duration",
    "the wave does not stay small": "Start smaller, or shorten the duration",
    "the rate is not steady": "Start smaller, shorten the duration, or use more cells",
}


def fate_sentence(fate: Fate, track: Track | None, verdict: Verdict, numbers: Numbers) -> str:
    """The `verdict` is on uniform flow at the mean density."""
    it = "The ripple" if fate.ripple else "The disturbance"
    if fate.kind == "unresolved":
        return (
            f"{it} breaks into short waves, whose number and size come from the mesh and not from "
            "the model."
        )
    if fate.kind.endswith("jams"):
        several = fate.crests > 1
        jams = f"{numbers['jam_count']} {fate.kind}" if several else f"a {fate.kind[:-1]}"
        fall = f"{figure(numbers['fastest_speed'].value, 2)} to {numbers['slowest_speed']}"
        travel = f" and {_travel(track, several, numbers)}" if track else ""
        grows = (
            "grows into" if fate.gain > 1.5 else "turns into" if fate.gain > 0.5 else "shrinks to"
        )
        return (
            f"{it} {grows} {jams} that {'slow' if several else 'slows'} cars from {fall}{travel}."
        )
    harmless = "" if fate.strong else ", and no jam forms"
    if fate.kind == "leaves":
        what = f"{it} leaves the road{harmless}"
    elif fate.kind == "fades":
        left = numbers["share_left"] if fate.gain >= 0.01 else "less than 1%"
        gone = "dissolves" if verdict == Verdict.UNSTABLE else "dies out"
        what = f"{it} {gone if fate.gain < 0.3 else 'fades'}{harmless}: {left} of it is left"
    elif fate.kind == "grows":
        what = f"{it} grows {numbers['gain']} times as high, but is no jam so far"
    else:
        stays = "neither grows nor dies out" if verdict == Verdict.NEUTRAL else "hardly changes"
        what = f"{it} {stays}{harmless}"
    return f"{what}. It {_travel(track, False, numbers)}." if track else f"{what}."


def _travel(track: Track, several: bool, numbers: Numbers) -> str:
    s, has = ("", "have") if several else ("s", "has")
    if not track.resolved:
        return f"move{s} too little for this mesh to give a speed"
    if (speed := numbers.get("wave_speed")) is None:
        return f"{has} no steady speed yet"
    return f"travel{s} {heading(speed)}" if speed.value else f"stand{s} still"


def exact_note(train: Train, exact: Exact, numbers: Numbers) -> str:
    if not exact.found:
        return f"The jams look settled, but no {_JAMITON} has their length and mean density."
    which = "The jams have settled at" if train.alike else "The highest jam has settled at"
    if train.count == 1:
        which = "The jam has settled at"
    choice = f", the nearest of {exact.found}," * (exact.found > 1)
    ours, theirs = numbers["wave_speed"], numbers["jamiton_speed"]
    return f"{which} a speed of {ours}, and the {_JAMITON}{choice} has {theirs}."


def window_note(window: Window) -> Iterator[str]:
    if window.parts > 1:
        yield (
            f"The run is too long to draw at once, so this is part {window.part + 1:,} of "
            f"{window.parts:,}."
        )


def front_sentence(front: Front, numbers: Numbers, scales: Scales) -> str:
    width = numbers.get("front_width")
    if front.overshoot is not None:
        return (
            "The jump does not stay one front: the density overshoots to "
            f"ρ = {numbers['overshoot_density']}, and the disturbed stretch is "
            f"{f'{width} long' if width else 'too short to measure'}."
        )
    if front.track is None:
        return "The front reaches an end of the road, or the run ends, too soon to measure it."
    motion = _motion(front, front.track, numbers, scales)
    if front.steady_width == 0:
        return f"The back of the traffic is a sharp edge in the model, and it {motion}."
    if front.steady_width is None:
        if width is None:
            return f"The jump stays narrower than this mesh can show, and its middle {motion}."
        return f"The jump spreads to a width of {width}, and its middle {motion}."
    if width is None:
        theory = f"{numbers['steady_width']} in theory, once steady"
        return f"The shock is narrower than this mesh can show ({theory}), and it {motion}."
    return f"Cars brake for the denser traffic over a stretch of {width}. That stretch {motion}."


def front_notes(numbers: Numbers, sides: Sequence[UniformFlow], scales: Scales) -> Iterator[str]:
    if "front_width" in numbers and (steady := numbers.get("steady_width")):
        yield f"Relaxation smears the shock: in theory to a width of {steady}, once steady."
    yield from (f"{flow_is(side, scales)}." for side in sides)


def _motion(front: Front, track: Track, numbers: Numbers, scales: Scales) -> str:
    if speed := numbers.get("wave_speed"):
        return f"travels {heading(speed)}" if speed.value else "stands still"
    if track.resolved:
        return "has no steady speed yet"
    untimed = "cannot be timed on this mesh"
    if front.steady_width is None:
        return untimed
    steady = NUMBERS(scales, wave_speed=front.steady_speed)["wave_speed"]
    return f"{untimed} ({heading(steady) if steady.value else 'at rest'} in theory)"


def growth_notes(
    growth: Growth, fate: Fate, flow: UniformFlow, numbers: Numbers, cells_per_length: float,
    scales: Scales,
) -> Iterator[str]:  # fmt: skip
    if (predicted := numbers.get("predicted_growth_rate")) is None:
        density = scales.density.text(flow.rho)
        yield f"Uniform flow at ρ = {density} is neutral without relaxation: its waves only travel."
        return
    if fate.kind == "unresolved":
        yield "Short waves grow fastest here, so each mesh gives other ones. Try a longer ε."
    decays, wave = growth.predicted < 0, f"wavelength {numbers['wavelength']}"
    rate = "decay rate" if decays else "growth rate"
    theory = f"{flow_is(flow, scales)}: the {rate} is {abs(predicted)} in theory"
    if growth.measured is None and not fate.ripple:
        yield f"{theory} ({wave}). Only a small ripple has a rate to measure."
        return
    if growth.measured is None:
        advice = f" {_ADVICE[growth.reason]}." if growth.reason in _ADVICE else ""
        yield f"{theory} ({wave}), but cannot be measured because {growth.reason}.{advice}"
        return
    time, measured = scales.time.text, numbers["measured_growth_rate"]
    when = f"{time(growth.since)} ≤ " * bool(growth.since) + f"t ≤ {time(growth.until)}"
    yield f"{theory} and {-measured if decays else measured} measured ({wave}, {when})."
    if abs(growth.measured - growth.predicted) > 0.1 * abs(growth.predicted):
        cells_to_a_wave = cells_per_length * growth.wavelength
        yield (
            f"They differ by the scheme's error, with {cells_to_a_wave:,.0f} cells to a wave, "
            "and by the wave's finite size."
        )


def mishaps(run: Run, closure: Closure, cells: int, scales: Scales) -> Iterator[str]:
    overfull = any(incident.kind == "overfull" for incident in run.incidents)
    if overfull and (densest := run.rho_range.max()) >= BEYOND_REASON * closure.rho_max:
        yield (
            f"The model reaches ρ = {scales.density.text(densest)} and "
            f"v = {scales.speed.text(run.v_range.min())}, far beyond real traffic. "
            f"A {steeper(closure)} calms it."
        )
        if run.road.closed and (left := run.frame()[0].size) < cells / 2:
            yield f"Crushed cells merged, and {left} remain: any later calm is the mesh's."
    yield from (incident.worded(scales) for incident in run.incidents)
