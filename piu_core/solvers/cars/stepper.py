"""The time loop: steps under error control, and saved frames."""

from __future__ import annotations

import math

import numpy as np

from ...arrays import Array
from ..compiled.machine import copy
from ..fastmath import inlined, inner_kernel, loop
from .implicit import ERRORS, SHIFT, implicit_step, linearise
from .programs import Programs
from .stages import (
    TRIAL_D,
    TRIAL_M,
    D,
    H,
    M,
    Rules,
    V,
    fastest_reaction,
    position_errors,
    stage,
    worst_error,
)
from .watch import watch
from .weights import TABLEAU, relaxation_weights

# The entries of the clock, which carries a run from one call to the next. EFFORT is the work so
# far in explicit steps, and RETRY the effort at which an implicit step may be tried again.
NOW, FRONT, NEXT_STEP, LONG_STEP, STABLE_STEP, RETRY = range(6)
SAVED, STEPS, EFFORT, REAR_LEAST, REAR_MOST = range(6, 11)
CLOCK = 11
ARRIVED, PAUSED, STOPPED, STALLED = range(4)

_REACTION_TIMES = 1.2  # the explicit rule is stable up to 1.39; this far below, short waves die
_IMPLICIT_COST = 4  # in explicit steps
_PATIENCE = 100  # explicit steps between two tries of an implicit one


@loop
def save(work: Array, cars: int, front: float, frame: Array) -> None:
    """Fill the rows x, v, headway and m of a frame."""
    copy(work[V], frame[1], cars)
    copy(work[D], frame[2], cars)
    copy(work[M], frame[3], cars)
    frame[0, cars - 1], behind = front, 0.0
    for i in range(cars - 2, -1, -1):
        behind += work[D, i]
        frame[0, i] = front - behind


@inlined
def _accept(programs: Programs, work: Array, cars: int, clock: Array) -> None:
    copy(work[TRIAL_D], work[D], cars)
    copy(work[V + 4], work[V], cars + 1)
    if programs.eps < math.inf:
        copy(work[TRIAL_M], work[M], cars)
        copy(work[H + 4], work[H], cars)
    clock[REAR_LEAST] = min(clock[REAR_LEAST], work[D, 0])
    clock[REAR_MOST] = max(clock[REAR_MOST], work[D, 0])
    clock[STABLE_STEP] = _REACTION_TIMES / fastest_reaction(work, cars, programs.eps)


@inner_kernel
def _explicit_step(
    programs: Programs, registers: Array, rules: Rules, work: Array, w: Array, t: float, dt: float
) -> float:
    """Fill the stages, and return how far the front car moves. With dt = 0 only the last counts."""
    if programs.eps < math.inf:
        relaxation_weights(dt / programs.eps, w)
    if dt == 0:  # stale stages have weight 0, but may hold NaN
        for row in range(V, H + 5):
            for i in range(rules.cars + 1):
                work[row, i] = 0.0
    moved = 0.0
    for k in range(1 if dt else 4, 5):
        stage(programs, registers, rules, work, w, k, t, dt)
        moved += dt * TABLEAU[4, k - 1] * work[V + k - 1, rules.cars - 1]
    return moved


@inlined
def _choose(
    programs: Programs, registers: Array, rules: Rules, work: Array, clock: Array, remaining: float
) -> tuple[float, bool]:
    """The next step, an even share of the `remaining` time, and whether it is implicit."""
    stable, implicit = clock[STABLE_STEP], False
    step, worthwhile = min(clock[NEXT_STEP], stable), _IMPLICIT_COST * stable
    if clock[LONG_STEP] < worthwhile and step == stable and clock[EFFORT] >= clock[RETRY]:
        clock[LONG_STEP], clock[RETRY] = 2 * worthwhile, clock[EFFORT] + _PATIENCE
    if min(clock[LONG_STEP], remaining) >= worthwhile:
        longest = linearise(programs, registers, rules, work, clock[NOW])
        clock[LONG_STEP] = min(clock[LONG_STEP], longest)
        implicit = clock[LONG_STEP] >= worthwhile
    step = clock[LONG_STEP] if implicit else step
    return remaining / max(1.0, -(-remaining // step)), implicit


@inlined
def _adapt(clock: Array, entry: int, dt: float, error: float) -> None:
    factor = min(5.0, 0.85 / np.sqrt(np.sqrt(error))) if error < 1e3 else 0.15
    # A step that was cut short to meet a frame says little about a longer one.
    clock[entry] = max(dt * factor, clock[entry] if factor >= 5 else 0.0)


@loop
def advance(
    programs: Programs, registers: Array, rules: Rules, work: Array, w: Array, clock: Array,
    seen: Array, times: Array, frames: Array, end: float, most_effort: float,
) -> int:  # fmt: skip
    """Go on to time `end`, or until the effort is spent. Save the frames before `end`."""
    cars, t, errors = rules.cars, clock[NOW], work[ERRORS]
    target, dt, implicit = t, 0.0, False  # a step of length 0 evaluates the present state
    while True:
        if implicit:
            implicit_step(programs, registers, rules, work, t, dt)
            moved = work[SHIFT, cars - 1]
        else:
            moved = _explicit_step(programs, registers, rules, work, w, t, dt)
            position_errors(work, cars, dt, errors)
        error = worst_error(work, cars, errors) / rules.tolerance if dt else 0.0
        if dt:
            _adapt(clock, LONG_STEP if implicit else NEXT_STEP, dt, error)
            clock[STEPS] += error <= 1
            clock[EFFORT] += _IMPLICIT_COST if implicit else 1
        if error <= 1:
            clock[NOW] = t = target if dt == target - t else min(t + dt, target)
            clock[FRONT] += moved
            _accept(programs, work, cars, clock)
            if watch(programs, rules, work, t, clock[FRONT], seen):
                return STOPPED
            if t >= end:
                return ARRIVED
            while times[int(clock[SAVED])] <= t:
                save(work, cars, clock[FRONT], frames[int(clock[SAVED])])
                clock[SAVED] += 1
        if clock[EFFORT] >= most_effort:
            return PAUSED
        target = min(end, times[int(clock[SAVED])])
        dt, implicit = _choose(programs, registers, rules, work, clock, target - t)
        if not dt > 4e-16 * t + 1e-200 and dt != target - t:
            return STALLED
