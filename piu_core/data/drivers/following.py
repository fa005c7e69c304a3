"""Many trial drivers at once behind one leader, by the classical Runge–Kutta method."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ...arrays import Array
from ...solvers.compiled.machine import INPUTS, ROW, aligned, execute
from ...solvers.fastmath import loop
from ..trajectories.samples import Indices
from .models import FollowingModel

STEP = 0.1  # the longest, in seconds


@dataclass(frozen=True, eq=False)
class LeaderPath:
    """A leader's path, with a position and a speed at the ends and the middle of every step."""

    steps: Array
    x: Array
    v: Array
    ends: Indices  # how many steps lie before each sample

    @classmethod
    def through(cls, t: Array, x: Array | None, v: Array, longest: float = STEP) -> LeaderPath:
        """From samples of a leader. Without positions, it goes where its speeds take it."""
        t, widths = t - t[0], np.diff(t)
        counts = np.ceil(widths / longest - 0.01).clip(1).astype(np.intp)
        ends, steps = np.concatenate([[0], np.cumsum(counts)]), np.repeat(widths / counts, counts)
        i = np.append(np.repeat(np.arange(len(widths)), 2 * counts), len(widths) - 1)
        s = (np.arange(len(i)) / 2 - ends[i]) / counts[i]

        def hermite(values: Array, slopes: Array) -> Array:
            rise = values[i + 1] - values[i]
            bend = (1 - s) * (widths[i] * slopes[i] - rise) - s * (widths[i] * slopes[i + 1] - rise)
            return values[i] + s * (rise + (1 - s) * bend)

        a = np.gradient(v, t, edge_order=2 if len(t) > 2 else 1)
        if x is None:
            x = np.cumsum(np.append(0, widths * (v[1:] + v[:-1]) / 2 - widths**2 * np.diff(a) / 12))
        return cls(steps, hermite(x - x[0], v), hermite(v, a), ends)

    @property
    def at_samples(self) -> Array:
        return self.x[2 * self.ends]


def follow(
    model: FollowingModel, values: Array, leader: LeaderPath, distance: float, speed: float
) -> Array:
    """Distances and speeds, as (2, samples, drivers), for each row of `values`: 256 at most.

    A driver who reaches the leader, or leaves the range of the model, is NaN from then on.
    """
    drivers, unknowns = values.shape
    lanes = -(-drivers // 8) * 8 if drivers > 2 else drivers  # whole vectors are the quickest
    registers = aligned(model.registers, ROW)
    registers[INPUTS : INPUTS + unknowns, :lanes] = values[:1].T
    registers[INPUTS : INPUTS + unknowns, :drivers] = values.T
    state, out = np.empty((6, lanes)), np.empty((2, len(leader.ends), drivers))
    state[0], state[1] = leader.x[0] - distance, speed
    path = leader.steps, leader.x, leader.v, leader.ends
    _drive(model.program, registers, INPUTS + unknowns, model.slowest, *path, state, out)
    return out


@loop
def _drive(
    program: Array, registers: Array, result: int, slowest: float, steps: Array, ahead_x: Array,
    ahead_v: Array, ends: Indices, state: Array, out: Array,
) -> None:  # fmt: skip
    x, v, stage_x, next_x, next_v = state[0], state[1], state[2], state[3], state[4]
    distance, stage_v, ahead = registers[0], registers[1], registers[2]
    acceleration, lanes = registers[result], x.size
    for i in range(lanes):
        stage_x[i] = next_x[i] = x[i]
        stage_v[i] = next_v[i] = v[i]
    for sample in range(ends.size):
        for step in range(ends[max(sample - 1, 0)], ends[sample]):
            for stage in range(4):
                at = 2 * step + (stage + 1) // 2
                front, front_speed = ahead_x[at], ahead_v[at]
                for i in range(lanes):
                    distance[i] = front - stage_x[i] if front > stage_x[i] else math.nan
                    ahead[i] = front_speed
                execute(program, registers, lanes)
                weight = steps[step] / (3 if 0 < stage < 3 else 6)
                reach = steps[step] / (1 if stage == 2 else 2)
                for i in range(lanes):
                    next_x[i] += weight * stage_v[i]
                    stage_x[i] = x[i] + reach * stage_v[i]
                for i in range(lanes):
                    next_v[i] += weight * acceleration[i]
                    speed = v[i] + reach * acceleration[i]
                    stage_v[i] = slowest if speed < slowest else speed
            for i in range(lanes):
                x[i] = stage_x[i] = next_x[i]
            for i in range(lanes):
                v[i] = stage_v[i] = next_v[i] = slowest if next_v[i] < slowest else next_v[i]
        for i in range(out.shape[2]):
            out[0, sample, i] = ahead_x[2 * ends[sample]] - x[i]
            out[1, sample, i] = v[i]
