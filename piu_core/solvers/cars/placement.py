"""From initial data to cars: each carries the same mass ΔX."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...arrays import Array, Real
from ...errors import Refusal
from ...models.consistency import check_consistent
from ...models.family import Model
from ...models.initial import Profile
from ...models.state import State
from ..compiled import compile_model
from .line import CarLine, jam_headway, omega_offset
from .settings import TRUCK_OMEGA, Trucks

_EMPTY = 1e-100
_TIE = 1e-7  # of a car's mass: so near the end of a stretch, it belongs to the next one
_JUMP = 0.05  # of the density, from one cell to the next
_ROUNDING = 1e-11  # of a speed


class _Mass:
    """The mass along the road, by the midpoint rule on cells that end at the known jumps."""

    def __init__(self, initial: Profile, cars: int) -> None:
        road = initial.road
        ends, cells = np.array([road.start, *initial.breaks, road.end]), max(1024, 4 * cars)
        counts = np.ceil(cells * np.diff(ends) / road.length).astype(int)
        marks = np.append(0, np.cumsum(counts))
        self.edges = np.interp(np.arange(marks[-1] + 1), marks, ends)
        self.state = initial((self.edges[:-1] + self.edges[1:]) / 2)
        self.rho = self.state.rho
        masses = np.cumsum(self.rho * np.diff(self.edges), dtype=np.longdouble)
        self.behind = np.append(0.0, masses.astype(float))
        self.total, self.at_breaks = float(self.behind[-1]), self.behind[marks[1:-1]]
        self.stretch = np.cumsum(self.rho == 0)

    def locate(self, mass: Array, tie: float) -> tuple[Array, np.ndarray]:
        """The places with so much mass behind them, and their cells."""
        cell = np.searchsorted(self.behind, np.minimum(mass + tie, self.total - tie), "right") - 1
        inside = np.clip(mass - self.behind[cell], 0.0, self.behind[cell + 1] - self.behind[cell])
        return self.edges[cell] + inside / self.rho[cell], cell


def place(model: Model, initial: Profile, cars: int) -> CarLine:
    """Cars whose headways each hold one car's share of the mass, with the ω and h found there."""
    road, mass = initial.road, _Mass(initial, cars)
    if not _EMPTY < mass.total / road.length < 1 / _EMPTY:
        raise Refusal(
            f"initial has mean density {mass.total / road.length:.3g}, but cars need one between "
            f"{_EMPTY} and {1 / _EMPTY}."
        )
    size, ring = mass.total / cars, road.closed
    empty_behind, empty_ahead = (initial([road.start, road.end]).rho < _EMPTY) & (not ring)
    behind = np.arange(cars, dtype=np.float64)
    behind *= size
    if initial.breaks and not (ring or empty_behind or empty_ahead):
        behind += (mass.at_breaks[0] + _TIE * size) % size - _TIE * size  # a car on the first jump
    x, cell = mass.locate(behind, _TIE * size)
    middle, middle_cell = mass.locate(behind + size / 2, _TIE * size)
    # A car that took its ω from beyond a gap could hold up the whole platoon behind it.
    own_cell = (mass.edges[cell] + mass.edges[cell + 1]) / 2
    where = np.where(mass.stretch[cell] == mass.stretch[middle_cell], middle, own_cell)
    if not (ring or empty_ahead):
        where[-1] = road.end
    state = initial(where)
    last = x[0] + road.length - x[-1] if ring else size / max(state.rho[-1], _EMPTY)
    marker, headway = _marker(model, state), np.append(np.diff(x), last)
    drive = _drive(model, state, marker)
    line = CarLine(
        model, road, size, t=0.0, front=float(x[-1]), headway=headway, marker=marker, drive=drive,
        is_truck=np.zeros(cars, dtype=bool), empty_ahead=bool(empty_ahead),
        empty_behind=bool(empty_behind), body_length=jam_headway(model, size),
    )  # fmt: skip
    if not (ring or empty_behind):
        line = replace(line, inflow=_cars_in(line, initial([road.start])))
    return _within_the_data(line, _Headways(mass.state, cell, ring), state.v)


def _cars_in(line: CarLine, state: State) -> CarLine:
    """A car of this traffic's size for each of the states."""
    marker = _marker(line.model, state)
    return replace(
        line, headway=line.size / state.rho, marker=marker,
        drive=_drive(line.model, state, marker), is_truck=np.zeros(marker.size, dtype=bool),
    )  # fmt: skip


class _Headways:
    """The cells of the data that lie in each headway, for the cars that follow another."""

    def __init__(self, data: State, cell: np.ndarray, ring: bool) -> None:
        starts = np.append(cell, cell[0] + data.rho.size) if ring else cell
        counts = np.diff(starts) + 1
        self.data, self.count = data, counts.size
        self.first, self.owner = np.cumsum(counts) - counts, np.arange(self.count).repeat(counts)
        shift = (starts[:-1] - self.first)[self.owner]
        self.cells = (np.arange(self.owner.size) + shift) % data.rho.size

    def greatest(self, values: Array) -> Array:
        return np.maximum.reduceat(values[self.cells], self.first)

    def state_at_greatest(self, values: Array, cars: np.ndarray) -> State:
        found = np.flatnonzero(values[self.cells] == self.greatest(values)[self.owner])
        cells = self.cells[found[np.searchsorted(self.owner[found], cars)]]
        return State(*(field[cells] for field in self.data))

    def speeds(self, own: Array) -> tuple[Array, Array]:
        """The least and most that each car should start at: across a jump, its `own` speed."""
        rho, v = self.data.rho, self.data.v
        empty, jumps = rho < _EMPTY, abs(rho - np.roll(rho, 1)) > _JUMP * rho
        smooth = np.logical_not(self.greatest(jumps))
        least = np.where(smooth, -self.greatest(np.where(empty, -np.inf, -v)), own)
        most = np.where(self.greatest(empty), np.inf, np.where(smooth, self.greatest(v), own))
        return np.minimum(least, own), np.maximum(most, own)


def _within_the_data(line: CarLine, headways: _Headways, own_v: Array) -> CarLine:
    """With no car faster or slower than all the traffic in its headway.

    A headway across a jump has neither side's density. At that density the drivers of its densest
    part would be faster than they are, and those of its thinnest part slower. So a car that is too
    slow or too fast takes just enough of their ω and marker. Its ω stays between those of the data,
    so it holds up nobody whom they would not. Empty road sets no upper limit.
    """
    model, count = line.model, headways.count
    rho, marker, drive = line.size / line.headway, line.marker.copy(), line.drive.copy()
    p, lag = compile_model(model).pressure_at(rho[:count], marker[:count])
    v = drive[:count] - p
    slack = _ROUNDING * (abs(v) + abs(p) + abs(lag))
    for sign, bound in zip((1, -1), headways.speeds(own_v[:count]), strict=True):
        cars = np.flatnonzero(sign * (bound - v) > slack)
        if cars.size:
            other = _cars_in(line, headways.state_at_greatest(sign * headways.data.rho, cars))
            ends = np.array([[drive[cars], marker[cars]], [other.drive, other.marker]])
            drive[cars], marker[cars] = _blend(
                model, rho[cars], ends[0], ends[1], bound[cars], sign
            )
    return replace(line, marker=marker, drive=drive)


def _blend(model: Model, rho: Array, own: Array, other: Array, v: Array, sign: int) -> Array:
    """The rows ω and marker, moved from `own` towards `other` until the speed at ρ is v."""
    compiled, share = compile_model(model), np.zeros(rho.size)

    def shortfall(share: Array) -> Array:
        drive, marker = own + share * (other - own)
        return sign * (v - drive + compiled.pressure_at(rho, marker)[0])

    helps = shortfall(share + 1) < shortfall(share)  # not in LWR, which ignores the data's v
    for halving in range(1, 53):
        share += 0.5**halving * (shortfall(share + 0.5**halving) > 0)
    return own + helps * share * (other - own)


def with_trucks(line: CarLine, trucks: Trucks) -> CarLine:
    model, is_truck, inflow = line.model, trucks.among(line.cars), line.inflow
    omega = TRUCK_OMEGA.default * line.omega if trucks.omega is None else trucks.omega
    if trucks.h is None:
        marker = _scaled_marker(line, omega)
    else:
        marker = _marker(model, State(line.size / line.headway, 0.0, trucks.h))
    drive = omega - omega_offset(model, marker)
    return replace(
        line,
        is_truck=is_truck,
        marker=np.where(is_truck, marker, line.marker),
        drive=np.where(is_truck, drive, line.drive),
        inflow=with_trucks(inflow, trucks) if inflow and is_truck.all() else inflow,
    )


def _scaled_marker(line: CarLine, omega: Real) -> Array:
    """Where a(h) allows, it changes as ω does, and so then does the speed at the start."""
    factors = line.model.factors
    if not (factors and factors.a.invertible):
        return line.marker
    with np.errstate(all="ignore"):
        a = factors.a(line.marker) * omega / line.omega
    possible = (a > 0) & np.isfinite(a)
    return np.where(possible, factors.a.inverse(np.where(possible, a, 1.0)), line.marker)


def nudged(line: CarLine, nudge: float) -> CarLine:
    """With the front car moved forward."""
    headway, ring = line.headway.copy(), line.road.closed
    least, most = -headway[-2], headway[-1] if ring else np.inf
    if not least < nudge < most:
        raise Refusal(
            f"nudge = {nudge} is not allowed: it must lie between {least:.6g} and {most:.6g}, or "
            "the front car would pass another."
        )
    headway[-2:] += nudge, -nudge * ring
    return replace(line, headway=headway, front=line.front + nudge)


def _marker(model: Model, state: State) -> Array:
    check_consistent(model, state)
    model.check_start(state.rho, state.h)
    return model.marker(state)


def _drive(model: Model, state: State, marker: Array) -> Array:
    if np.any(omega_offset(model, marker)):
        return state.v + compile_model(model).pressure_at(state.rho, marker)[0]
    return model.omega(state)
