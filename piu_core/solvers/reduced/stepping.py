"""Time stepping with LSODA, which turns implicit when the system is stiff."""

from __future__ import annotations

import threading
import time
from contextlib import nullcontext

import numpy as np
import scipy

from ...arrays import Array
from ...errors import Refusal
from ...progress import CHUNK_SECONDS, Cancel, Progress, checkpoint
from ...scales import Sentence
from .stencils import rough
from .systems import System

MOST_WORK = 5e7  # cells × evaluations of the right side: several seconds
_AT_FRONTS = 1e-3
_STALL_STEPS, _STALL_GAIN = 100, 1e-6  # a run has stalled if so many steps add only this share to t
_CALL_COST = 200  # what one evaluation costs before its first cell, in cells
# Before SciPy 1.17 LSODA keeps its state in globals, so runs in threads must take turns.
_TURN = threading.Lock() if np.lib.NumpyVersion(scipy.__version__) < "1.17.0" else nullcontext()


class _Stepper:
    """LSODA over a system's unknowns, arranged so that the Jacobian is banded."""

    def __init__(self, system: System, start: Array, t_end: float, tolerance: float) -> None:
        self.system, self.t_end, self.evaluations = system, t_end, 0
        kinds, cells = start.shape
        self._order = _banded_order(kinds, cells, system.ring)
        self._back = np.argsort(self._order).reshape(kinds, cells)
        self._band = min((system.reach + 1) * kinds * (2 if system.ring else 1), start.size - 1)
        self._sizes = np.repeat(system.tolerances(), cells)[self._order]
        # Differencing for the Jacobian takes its step from each unknown's size, so none may be 0.
        self._offset = np.where(self._order < cells, system.road.length, 0.0)
        self.restart(0.0, start, tolerance)

    def restart(self, t: float, unknowns: Array, tolerance: float) -> None:
        from scipy.integrate import LSODA

        self.tolerance = tolerance
        self.solver = LSODA(
            self._rates, t, unknowns.ravel()[self._order] + self._offset, self.t_end, rtol=1e-13,
            atol=tolerance * self._sizes, lband=self._band, uband=self._band,
        )  # fmt: skip

    def step(self) -> tuple[float, Array]:
        solver = self.solver
        solver.step()
        work = self.evaluations * (self.system.starts.size + _CALL_COST)
        if solver.status == "failed" or work > MOST_WORK:
            raise Refusal(Sentence(
                "The run reached only t = {t:.4g} of {t_end:.4g} within the limit on work. Lower "
                "t_end or cells, or smooth the data.",
                t=solver.t, t_end=self.t_end,
            ))  # fmt: skip
        return solver.t, (solver.y - self._offset)[self._back]

    def within_last_step(self, times: Array) -> Array:
        return (self.solver.dense_output()(times).T - self._offset)[:, self._back]

    def _rates(self, t: float, y: Array) -> Array:
        self.evaluations += 1
        return np.concatenate(self.system.rates(y[self._back]))[self._order]


def integrate(
    system: System, times: Array, tolerance: float, progress: Progress, cancel: Cancel
) -> tuple[Array, int]:
    """The unknowns at `times`, with shape (time, unknown, cell), and the number of steps."""
    with _TURN, np.errstate(all="ignore"):
        return _integrate(system, times, tolerance, progress, cancel)


def _integrate(
    system: System, times: Array, tolerance: float, progress: Progress, cancel: Cancel
) -> tuple[Array, int]:
    start, t_end = np.array(system.start()), float(times[-1])
    frames = np.repeat(start[None], times.size, axis=0)
    checkpoint(0.0, progress, cancel)
    _refuse_if_too_long(system, t_end)
    stepper = _Stepper(system, start, t_end, tolerance)
    t, steps, saved, reported = 0.0, 0, 1, time.perf_counter()
    earlier = 0.0
    while t < t_end:
        t, unknowns = stepper.step()
        steps += 1
        _check(system, unknowns, t)
        if steps % _STALL_STEPS == 0:
            if t - earlier < _STALL_GAIN * t:
                raise _breakdown(t)
            earlier = t
        if times[saved] <= t:
            reached = int(np.searchsorted(times, t, side="right"))
            frames[saved:reached], saved = stepper.within_last_step(times[saved:reached]), reached
        # The error of a front that the cells cannot resolve dwarfs that of the time steps.
        careful = steps % 16 == 0 and stepper.tolerance < _AT_FRONTS and t < t_end
        if careful and rough(system.density(unknowns)[None], system.ring).any():
            stepper.restart(t, unknowns, _AT_FRONTS)
        if time.perf_counter() - reported > CHUNK_SECONDS:
            checkpoint(t / t_end, progress, cancel)
            reported = time.perf_counter()
    checkpoint(1.0, progress, cancel)
    return frames, steps


def _check(system: System, unknowns: Array, t: float) -> None:
    rho = system.density(unknowns)
    if not system.coefficients.known_to_allow(rho):
        if not (rho > 0).all():  # cells have crossed, or are no longer numbers
            raise _breakdown(t)
        system.coefficients.check(rho, system.place(system.starts + unknowns[0]), t)


def _breakdown(t: float) -> Refusal:
    return Refusal(Sentence(
        "The solution breaks down at t = {t:.4g}, in a front too steep to follow. Start from "
        "gentler data, or simulate the full system.",
        t=t,
    ))  # fmt: skip


def _refuse_if_too_long(system: System, t_end: float) -> None:
    crossings = t_end * system.coefficients(system.initial.rho)[1].max() / system.spacing
    work = 2 * crossings * (system.starts.size + _CALL_COST)
    if work > MOST_WORK:
        raise Refusal(Sentence(
            "t_end = {t_end:g} on {cells:,} cells needs about {work:.2g} cell updates, but the "
            "limit is {most:.2g}. Lower t_end or cells.",
            t_end=t_end, cells=system.starts.size, work=work, most=MOST_WORK,
        ))  # fmt: skip


def _banded_order(kinds: int, cells: int, ring: bool) -> np.ndarray:
    """The unknowns cell by cell. A ring is folded in two, so that its ends are neighbours too."""
    cell = np.arange(cells)
    if ring:
        cell = np.where(cell % 2, cells - 1 - cell // 2, cell // 2)
    return (cell[:, None] + cells * np.arange(kinds)).ravel()
