"""A solution of a reduced system, to be sampled anywhere."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from ...arrays import Array, Real
from ...errors import Refusal
from ...immutable import Immutable
from ...models.piu import PIU
from ...models.roads import Road
from ...models.state import State
from ...scales import Sentence
from ..incidents import Incident
from ..tabular import Sampled
from .stencils import rough
from .systems import System

_WRAPPED = 12


@dataclass(frozen=True, eq=False)
class ReducedRun(Sampled, Immutable):
    """Frames at `times`. The v is the speed of the cars, and h is its expansion to first order."""

    times: Array
    steps: int
    _system: System = field(repr=False)
    _frames: Array = field(repr=False)

    @property
    def model(self) -> PIU:
        return self._system.model

    @property
    def cells(self) -> int:
        return round(self.road.length / self._system.spacing)

    @property
    def road(self) -> Road:
        return self._system.road

    @property
    def resolved(self) -> bool:
        """Whether the cells resolve every frame. If not, fronts are smeared over a few cells."""
        return not self._rough.any()

    @property
    def remarks(self) -> tuple[str, ...]:
        """Sentences on where the cells were too coarse, or the traffic overfull or reversing."""
        return self.remarks_until(np.inf)

    def remarks_until(self, t: float) -> tuple[str, ...]:
        """The `remarks` on what began by time t."""
        return tuple(text for since, text in self._timed_remarks if since <= t)

    @cached_property
    def _timed_remarks(self) -> tuple[tuple[float, str], ...]:
        system, remarks = self._system, []
        assert self.model.closure is not None
        speeds = np.array([system.speeds(frame) for frame in self._frames])
        for kind, values, beyond in (
            (
                "overfull",
                self._densities,
                self._densities > self.model.closure.rho_max * (1 + 1e-6),
            ),
            ("reversing", speeds, speeds < -1e-6 * system.speed_scale),
        ):
            if beyond.any():
                t, x, index = self._first(beyond)
                incident = Incident(kind, t, x, float(values[index]))
                remarks.append((t, Sentence("{incident}", incident=incident)))
        if not self.resolved:
            t, x, _ = self._first(self._rough)
            steep = Sentence(
                "From t = {t:.4g}, near x = {x:.4g}, a front is too steep for the cells and is "
                "smeared over a few, so the result depends on the cells. More cells, a larger ε or "
                "smoother data resolve it.", t=t, x=x,
            )  # fmt: skip
            remarks.append((t, steep))
        return tuple(remarks)

    def sample(self, x: Real, t: Real) -> State:
        """The state at (x, t), which broadcast: cubic in both where resolved, otherwise linear."""
        x, t = np.broadcast_arrays(np.asarray(x, dtype=float), np.asarray(t, dtype=float))
        road = self.road
        if self._system.ring:
            _require("x", x, np.isfinite(x), "finite")
        else:
            on_road = (x >= road.start) & (x <= road.end)
            _require("x", x, on_road, f"on the road, from {road.start:g} to {road.end:g}")
        t_end = self.times[-1]
        _require("t", t, (t >= 0) & (t <= t_end * (1 + 1e-12)), f"from 0 to {t_end:g}")
        out = np.empty((3, *x.shape))
        for moment in np.unique(t):
            now = t == moment
            out[:, now] = self._profile(x[now], float(moment))
        return State(*out)

    def _profile(self, x: Array, t: float) -> Array:
        from scipy.interpolate import CubicSpline

        system = self._system
        unknowns, smooth = self._unknowns_at(t)
        shift = np.pad(unknowns[0], (1, 2), "wrap" if system.ring else "edge")
        inner, outer = shift[1:-2] + shift[2:-1], shift[:-3] + shift[3:]
        # The faces' shift is a flux, whose mean over a cell is the shift of its centre.
        nodes = system.starts + ((13 * inner - outer) / 24 if smooth else inner / 2)
        fields = np.array(
            [read(unknowns) for read in (system.density, system.speeds, system.drivers)]
        )
        if system.ring:
            laps, cell = np.divmod(np.arange(-_WRAPPED, nodes.size + _WRAPPED), nodes.size)
            x = nodes[0] + (x - nodes[0]) % self.road.length
            nodes, fields = nodes[cell] + laps * self.road.length, fields[:, cell]
        if smooth:
            return CubicSpline(nodes, fields, axis=1)(x.clip(nodes[0], nodes[-1]))
        return np.array([np.interp(x, nodes, values) for values in fields])

    def _unknowns_at(self, t: float) -> tuple[Array, bool]:
        last = self.times.size - 1
        at = min(t / self.times[-1], 1.0) * last if t else 0.0
        if abs(at - round(at)) < 1e-12:
            return self._frames[round(at)], not self._rough[round(at)].any()
        first = max(min(int(at) - 1, last - 3), 0)
        near = range(first, min(first + 4, last + 1))
        smooth = not self._rough[near].any()
        near = near if smooth else range(int(at), int(at) + 2)
        weights = [np.prod([(at - j) / (k - j) for j in near if j != k]) for k in near]
        return np.tensordot(weights, self._frames[near], 1), smooth

    @cached_property
    def _densities(self) -> Array:
        return np.array([self._system.density(frame) for frame in self._frames])

    @cached_property
    def _rough(self) -> np.ndarray:
        """For each frame and cell, whether the density or v + Q varies too quickly there."""
        system = self._system
        carried = self._frames[:, 1] if self._frames.shape[1] > 1 else system.omega[None]
        return rough(self._densities, system.ring) | rough(carried, system.ring)

    def _first(self, where: np.ndarray) -> tuple[float, float, tuple[int, int]]:
        frame, cell = divmod(int(np.argmax(where)), where.shape[1])
        x = self._system.place(self._system.starts + self._frames[frame, 0])[cell]
        return float(self.times[frame]), float(x), (frame, cell)


def _require(name: str, values: Array, valid: np.ndarray, allowed: str) -> None:
    if not valid.all():
        raise Refusal(f"{name} = {values[~valid].flat[0]} is not allowed: it must be {allowed}.")
