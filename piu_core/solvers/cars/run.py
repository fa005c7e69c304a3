"""The result of driving cars: frames, samples, and a way to drive on."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from operator import attrgetter
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...arrays import Array, Real
from ...errors import Refusal
from ...immutable import Immutable, kept_property, read_only
from ...models.consistency import check_consistent, check_model
from ...models.family import Model
from ...models.roads import Road
from ...models.state import State, finite
from ...parameters import Number, quoted
from ...progress import Cancel, Progress
from ..compiled import compile_model
from ..incidents import Incident, time_of_error
from ..tabular import Grid
from .driver import Record, drive
from .line import CarLine, jam_headway, omega_offset
from .settings import CARS, FRAMES, TIME, Leader, SpeedCap

MOST_SAVED = 20_000_000  # cars × frames, at 32 bytes each


@dataclass(frozen=True, eq=False)
class CarFrame(Immutable):
    """All cars at time t. Car i follows car i + 1; on a ring x counts on past each lap."""

    t: float
    x: Array
    v: Array
    headway: Array
    rho: Array
    h: Array
    is_truck: NDArray[np.bool_]


@dataclass(frozen=True, eq=False, repr=False)
class CarRun(Immutable):
    """Cars over time. `x`, `v`, `headway`, `rho` and `h` have a row for each of `times`.

    Car i follows car i + 1. On a ring x counts on past each lap, so draw `x % road.length`. A front
    car with empty road ahead has headway ∞. A run that met a fatal incident ends there.
    """

    _start: CarLine
    _record: Record
    tolerance: float
    max_updates: int

    def __repr__(self) -> str:
        span = f"t = {self.times[0]:g} to {self.times[-1]:g}"
        return f"<CarRun: {self.cars} cars, {span}, {self.steps} steps>"

    @property
    def model(self) -> Model:
        return self._start.model

    @property
    def road(self) -> Road:
        return self._start.road

    @property
    def cars(self) -> int:
        return self._start.cars

    @property
    def car_mass(self) -> float:
        """ΔX: each car's share of ∫ρ dx, so that ρ = ΔX/headway."""
        return self._start.size

    @property
    def car_length(self) -> float:
        """ΔX/ρ_max: the headway at jam density. Without a closure ρ_max counts as 1."""
        return jam_headway(self.model, self.car_mass)

    @property
    def body_length(self) -> float:
        """The headway below which cars overlap."""
        return self._start.body_length

    @property
    def leader(self) -> Leader | None:
        return self._start.leader

    @property
    def stop_line(self) -> float | None:
        """Where the red light stands, if there is one."""
        return self._start.stop_line

    @property
    def caps(self) -> tuple[SpeedCap, ...]:
        """The speed caps that had not ended when this run began."""
        return self._start.caps

    @property
    def is_truck(self) -> NDArray[np.bool_]:
        return read_only(self._start.is_truck)

    @property
    def omega(self) -> Array:
        """Each car's ω, at the start if it relaxes."""
        return self._start.omega

    @property
    def times(self) -> Array:
        return self._record.times

    @property
    def t_end(self) -> float:
        return float(self.times[-1])

    @property
    def x(self) -> Array:
        return self._record.frames[:, 0]

    @property
    def v(self) -> Array:
        return self._record.frames[:, 1]

    @kept_property
    def headway(self) -> Array:
        return self._headway(self._record.frames[:, 2])

    @kept_property
    def rho(self) -> Array:
        return self.car_mass / self.headway

    @kept_property
    def h(self) -> Array:
        return self.model.driver(self.rho, self._start.markers(self._record.frames[:, 3]))

    @property
    def steps(self) -> int:
        return self._record.steps

    @property
    def updates(self) -> int:
        """The work done: cars times attempted steps, of which an implicit one counts as four."""
        return self._record.updates

    @property
    def incidents(self) -> tuple[Incident, ...]:
        """The first time that each kind of misbehaviour happened, checked after every step."""
        return self._record.incidents

    @property
    def stopped(self) -> Incident | None:
        """The incident that ended the run early, if one did."""
        return next(filter(attrgetter("fatal"), self.incidents), None)

    def at(self, t: float) -> CarFrame:
        """The cars at any time of the run. Between frames they are driven on from the last one."""
        t = self._checked_time(t)
        index = int(np.searchsorted(self.times, t, "right")) - 1
        rows = self._record.frames[index]
        if t > self.times[index]:
            record = drive(self._line_at(index), np.array([t]), self.tolerance, self.max_updates)
            if record.times[0] < t:
                raise Refusal(f"t = {t} cannot be sampled. {record.incidents[-1]}")
            rows = record.frames[0]
        headway = self._headway(rows[2])
        rho = self.car_mass / headway
        h = self.model.driver(rho, self._start.markers(rows[3]))
        return CarFrame(t, rows[0], rows[1], headway, rho, h, self.is_truck)

    def sample(self, x: Real, t: Real) -> State:
        """The traffic at (x, t): from each car to the next, that car's ρ = ΔX/headway, v and h.

        On an open road it includes the traffic that enters behind the last car.
        """
        x, t = np.broadcast_arrays(finite("x", x), np.asarray(t))
        fields = np.empty((3, *x.shape))
        for time in np.unique(t):
            now = t == time
            fields[:, now] = self._profile(x[now], time)
        return State(*fields)

    def to_dataframe(self) -> Any:
        """A pandas DataFrame with a row for each time and car: t, car, x, v, headway, rho and h."""
        return self._grid.to_dataframe()

    def to_xarray(self) -> Any:
        """The same as an xarray Dataset over t and car. It needs the extra "xarray"."""
        return self._grid.to_xarray(self.model)

    @property
    def _grid(self) -> Grid:
        fields = {name: getattr(self, name) for name in ("x", "v", "headway", "rho", "h")}
        return Grid(self.times, "car", np.arange(self.cars), fields)

    def l1_error(self, exact: Any, t: float | None = None) -> float:
        """∫|ρ − exact ρ| dx over the road, at `t_end` unless a time is given.

        `exact` is anything with `sample(x, t)`. A Riemann solution is moved to this run's jump.
        """
        t, road = time_of_error(t, self.t_end, self.stopped), self.road
        x = road.wrap(self.at(t).x)
        grid = np.linspace(road.start, road.end, max(4000, 16 * self.cars))
        edges = np.union1d(grid, x.clip(road.start, road.end))
        x, shift = (edges[1:] + edges[:-1]) / 2, self._start.jump * hasattr(exact, "waves")
        return float(np.diff(edges) @ abs(self.sample(x, t).rho - exact.sample(x - shift, t).rho))

    def resume(
        self, model: Model | None = None, *, t_end: float, frame: int = -1,
        frames: int = FRAMES.default, caps: Iterable[SpeedCap] = (), rescale_h: bool = False,
        lift: Iterable[SpeedCap] = (), progress: Progress = None, cancel: Cancel = None,
    ) -> CarRun:  # fmt: skip
        """Drive on from a saved `frame` to the absolute time `t_end`. That frame comes first.

        The leader's schedule and the speed caps go on, but for those to `lift`, and `caps` are
        added. Under another `model` the cars keep their places and their h, and every ω scales with
        the closure's ω0. A new γ or closure of PIU may change P(ρ) at once; `rescale_h` makes up
        for that, so that no speed jumps with P.
        """
        count = self.times.size
        index = Number(-1, "", "", integer=True, at_least=-count, at_most=count - 1)
        line = self._line_at(index.check("frame", frame))
        if model is not None:
            check_model(model)
            check_consistent(model, State(self.rho[frame], 0.0, self.h[frame]))
        if rescale_h and model is not None:
            line = _with_pressure_of(model, line)
        lifted = list(lift) if isinstance(lift, Iterable) else []
        if not isinstance(lift, Iterable) or any(cap not in self.caps for cap in lifted):
            raise Refusal(f"lift = {quoted(lift)} is not allowed: list some of this run's caps.")
        kept = tuple(cap for cap in line.caps if cap not in lifted)
        line = replace(line.under(model or self.model), caps=kept)
        return start(line, caps, t_end, frames, self.tolerance, self.max_updates, progress, cancel)

    def _line_at(self, index: int) -> CarLine:
        x, _, headway, marker = self._record.frames[index].copy()  # a view would keep every frame
        return self._start.later(float(self.times[index]), float(x[-1]), headway, marker)

    def _headway(self, saved: Array) -> Array:
        if self._start.empty_ahead:
            saved = saved.copy()
            saved[..., -1] = math.inf
        return saved

    def _checked_time(self, t: float) -> float:
        first, last = self.times[0], self.times[-1]
        t, rounding = Number(0.0, "", "").check("t", t), 1e-14 * last
        if not first - rounding <= t <= last + rounding:
            raise Refusal(f"t = {t} is not allowed: the run goes from {first:g} to {last:g}.")
        return float(min(max(t, first), last))

    def _profile(self, x: Array, t: float) -> Array:
        frame = self.at(t)
        if self.road.closed:
            x = frame.x[0] + (x - frame.x[0]) % self.road.length
        car = np.searchsorted(frame.x, x, "right") - 1
        fields, behind = np.array([frame.rho, frame.v, frame.h])[:, np.maximum(car, 0)], car < 0
        if self._start.empty_behind:
            fields[0, behind] = 0.0
        elif not self.road.closed and behind.any() and self._inflow_differs(x[behind]):
            fields[:, behind] = self._with_inflow._profile(x[behind], t)
        return fields

    def _inflow_differs(self, x: Array) -> bool:
        """Whether the traffic at these places behind the last car may be unlike that car."""
        disturbed = self._record.rear_disturbed and bool((x >= self.road.start).any())
        return disturbed or not self._start.enters_like_last_car()

    @cached_property
    def _with_inflow(self) -> CarRun:
        """The same run with the cars that enter meanwhile. They cannot affect those ahead."""
        (headway, marker, omega, _), compiled = self._start.entering(), compile_model(self.model)
        rho = np.array([self.car_mass / headway])
        p = 0.0 if self.model.relaxing == "h" else compiled.pressure_at(rho, marker)[0].item()
        settled = 0.0
        if self.model.relaxing == "speed":
            settled = self.model.free_speed - compiled.target_at(rho, marker)[1].item()
        speed = max(self.v.max(), omega - p, settled, 0.0)
        reach = self.x[0, 0] - self.road.start + speed * (self.times[-1] - self.times[0])
        count = math.ceil(max(reach, 0.0) / headway) + 1
        refusal = f"x is not allowed behind the last car: about {count:,} cars enter there"
        if count > 10 * (CARS.at_most or 0):
            raise Refusal(f"{refusal}, too many to follow. Use a longer road or a shorter run.")
        line = self._start.followed_by(count)
        frames = min(self.times.size, MOST_SAVED // line.cars)
        times = np.linspace(self.times[0], self.times[-1], frames)
        record = drive(line, times, self.tolerance, self.max_updates)
        if record.times[-1] < times[-1]:
            raise Refusal(f"{refusal}, and they did not get through. {record.incidents[-1]}")
        return CarRun(line, replace(record, rear_disturbed=False), self.tolerance, self.max_updates)


def start(
    line: CarLine, caps: Iterable[SpeedCap], t_end: float, frames: int, tolerance: float,
    max_updates: int, progress: Progress, cancel: Cancel,
) -> CarRun:  # fmt: skip
    """Check what a first run and a resumed one have in common, and drive."""
    t_end = replace(TIME, at_least=line.t).check("t_end", t_end)
    frames = FRAMES.check("frames", frames)
    if frames * line.cars > MOST_SAVED:
        raise Refusal(
            f"frames = {frames} is not allowed: with {line.cars:,} cars it must be at most "
            f"{MOST_SAVED // line.cars:,}."
        )
    caps = (*line.caps, *_checked_caps(caps, line.cars))
    line = replace(line, caps=tuple(cap for cap in caps if cap.end > line.t))
    times = np.unique(np.linspace(line.t, t_end, frames))
    record = drive(line, times, tolerance, max_updates, progress, cancel)
    return CarRun(line, record, tolerance, max_updates)


def _with_pressure_of(model: Model, line: CarLine) -> CarLine:
    old = line.model
    if not (old.factors and model.factors and old.power_law != 0 and model.power_law != 0):
        raise Refusal("rescale_h = True is not allowed: both models must be PIU with γ > 0.")
    rho = line.size / line.headway
    if np.array_equal(old.factors.P(rho), model.factors.P(rho)):
        return line
    h = model.factors.a.inverse(old.pressure(rho, line.marker) / model.factors.P(rho))
    moved = line.under(model)  # which scales every ω with ω0
    return replace(moved, marker=h, drive=moved.omega - omega_offset(model, h))


def _checked_caps(caps: Iterable[SpeedCap], cars: int) -> tuple[SpeedCap, ...]:
    listed = tuple(caps) if isinstance(caps, Iterable) else (None,)
    for cap in listed:
        if not isinstance(cap, SpeedCap):
            raise Refusal(f"caps = {quoted(caps)} is not allowed: use a list of SpeedCap(…).")
        if cap.car >= cars:
            raise Refusal(f"car = {cap.car} is not allowed: the cars are 0 to {cars - 1}.")
    return listed
