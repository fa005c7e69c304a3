"""From a model and its initial data to the first mesh."""

from __future__ import annotations

import math
from functools import lru_cache, partial
from itertools import pairwise

import numpy as np

from ...arrays import Array
from ...errors import Refusal
from ...models.family import Model
from ...models.initial import Profile
from ...models.piu import PIU
from ...models.pressure import pressure
from ...models.relatives import LWR
from ...models.response import Affine, Power
from ...models.roads.features import OnRamp
from ...models.state import State
from ...scales import Sentence
from ..law import law_of
from ..law.formulas import SMALL_GAMMA, relaxes, relaxes_speed, traced_equilibrium, traced_pressure
from ..law.tracing import Tape
from .layout import GAP, MARKER, MASS, OMEGA, RUSANOV, SAVED_ROWS, WIDTH, Setup
from .road.arrivals import Arrivals, arrivals_of
from .road.laying import lay
from .road.way import NO_WAY, Way
from .schemes import Scheme
from .survey import Cars, classical_survey, survey, top_speed

_EMPTY_SHARE = 1e-12  # of the highest density, on the fixed grid
_NO_CARS = 1e-200
_MC, _MINMOD = 2.0, 1.0
_MOST_REACH = 2.0  # road lengths
_NO_PROGRAM = np.empty((0, 8))


def reach_of(model: Model, data: Profile, t_end: float) -> float:
    """How far beyond each end of the road the traffic is computed, in road lengths.

    Relaxing cars answer a wave that has left the road. With a lag c, nothing gets further than
    c·t/4 and back in time. In stable flow the answer diffuses, with a coefficient of at most
    ε·c²/4, and from three diffusion lengths away only e⁻⁹ of it returns.
    """
    road, law = data.road, law_of(model)
    if road.closed or road.entrance or law.eps == math.inf:
        return 0.0
    marks = np.array([road.start, *data.breaks, road.end])
    state = data(np.append(np.linspace(road.start, road.end, 257), (marks[1:] + marks[:-1]) / 2))
    occupied = state.rho > _NO_CARS
    if not occupied.any():
        return 0.0
    rho = state.rho[occupied]
    between, h = np.linspace(rho.min(), rho.max(), 33), state.h[occupied]
    Q, q = law.equilibrium_at(between)[1:]
    B = law.gamma * Q if relaxes(model) else law.pressure_at(between, np.c_[[h.min(), h.max()]])[1]
    lags = np.concatenate([law.pressure_at(rho, h)[1], B.ravel(), q])
    lag = np.max(lags, initial=0.0, where=np.isfinite(lags))
    unstable = (q > B * (1 + 1e-9)).any()
    time = min(t_end / 4, math.inf if unstable else 1.5 * math.sqrt(law.eps * t_end))
    return min(float(lag) * time / road.length, _MOST_REACH)


def first_mesh(
    model: Model, data: Profile, cells: int, scheme: Scheme, reach: float = 0.0, t_end: float = 0.0
) -> tuple[Setup, Array, float, Way]:
    """The setup, the saved rows of the mesh at t = 0, the position of its first cell, and the way.

    Cells take the state at their centres, so that equilibrium and the range of v are kept exactly.
    The setup's `start` and `end` lie `reach` road lengths beyond the road's.
    """
    road, ring = data.road, data.road.closed
    spacing = road.length / cells
    beyond, margin = round(reach * cells), 16 + cells // 200 if scheme.moving and not ring else 0
    padding = beyond + margin
    width, centres = _cells(data, cells, padding, scheme.moving)
    state = data(centres)
    occupied = state.rho > _NO_CARS
    omega, m, speed = _carried(model, state, occupied)
    rows = np.empty((SAVED_ROWS, width.size))
    rows[:] = width, np.zeros(width.size), state.rho * width, omega, m
    rear = road.start - padding * spacing
    cars = Cars(*(values[occupied] for values in (state.rho, omega, m)))
    arrivals = _arrivals(model, data, cars)
    if arrivals:  # they count among the cars that the run must be fit for
        rho = np.array([arrivals.capacity.rho])
        v, their_omega, their_m = arrivals.at(rho)
        cars = Cars(*map(np.append, cars, (rho, their_omega, their_m)))
        speed = max(speed, float(abs(v[0]) + abs(their_omega[0] - v[0])))
    if not road.plain:
        rows[MASS] *= road.at(centres).lanes
    if not occupied.any() and not road.plain:
        rows[OMEGA], rows[MARKER] = (cars.omega[0], cars.m[0]) if arrivals else (1.0, 1.0)
    elif not occupied.any():
        rows = rows[:, :0]
    elif not occupied.all() and scheme.moving:
        rows, rear = _without_empty(rows, rear, occupied, ring)
    elif not occupied.all():
        _share_with_empty(rows, occupied)

    law = law_of(model)
    program, response = _programs(model)
    thins = not (occupied.all() and road.plain)  # whether cars may meet empty road
    road_survey = partial(classical_survey, model) if relaxes_speed(model) else partial(survey, law)
    found = road_survey(cars, thins, speed, law.eps < 4 * spacing / speed, not road.plain)
    # With MC, a shock that is attached to a fan would converge to the wrong place.
    limiter = _MC if found.concave else _MINMOD
    h_zero, room_power = _room(model)
    peak = float(cars.rho.max(initial=0.0))
    power_law = law.eps == math.inf and law.gamma >= SMALL_GAMMA
    setup = Setup(
        program=program,
        response=response,
        flux=scheme._flux,
        limiter=limiter if scheme.order == 2 else 0.0,
        relaxes=relaxes(model),
        classical=relaxes_speed(model),
        eps=law.eps,
        gamma=law.gamma,
        scaling=power_law and road.plain and scheme._flux != RUSANOV,
        concave=found.concave and isinstance(model, LWR),
        steepening=found.steepening,
        h_zero=h_zero,
        room_power=room_power,
        rho_max=law.rho_max,
        peak=peak,
        crushed=found.crushed,
        top_speed=math.inf if scheme.moving else top_speed(law, cars, thins, speed),
        ring=ring,
        inflow=bool(occupied[0]),
        start=road.start - beyond * spacing,
        end=road.end + beyond * spacing,
        spacing=spacing,
        margin=margin * spacing if margin else math.inf,
        noise=1e-9 * speed,
        empty=0.0 if scheme.moving else max(_EMPTY_SHARE * peak, _NO_CARS),
    )
    return setup, rows, rear, NO_WAY if road.plain else lay(road, setup, arrivals, t_end)


def _arrivals(model: Model, data: Profile, cars: Cars) -> Arrivals | None:
    """Those who may join this road."""
    road = data.road
    if not (road.entrance or any(isinstance(feature, OnRamp) for feature in road.features)):
        return None
    if cars.rho.size:
        omega, m = cars.omega[0], cars.m[0]
    else:
        state = data(road.start)
        m = model.marker(state)
        omega = state.v + law_of(model).pressure_at(0.0, m)[0]
    return arrivals_of(
        model, 0.0 if getattr(model, "closure", None) else float(omega), float(m), math.inf
    )


def _cells(data: Profile, cells: int, padding: int, moving: bool) -> tuple[Array, Array]:
    """Widths and centres. A moving mesh has a face on every known jump."""
    road = data.road
    spacing = road.length / cells
    marks = [road.start, *(data.breaks if moving else ()), road.end]
    counts = [max(1, round((b - road.start) / spacing) - round((a - road.start) / spacing))
              for a, b in pairwise(marks)]  # fmt: skip
    sizes = [(b - a) / count for (a, b), count in zip(pairwise(marks), counts, strict=True)]
    starts = [road.start - padding * spacing, *marks]
    counts, sizes = [padding, *counts, padding], [spacing, *sizes, spacing]
    centres = [
        a + size * np.arange(0.5, n) for a, size, n in zip(starts, sizes, counts, strict=True)
    ]
    return np.array(sizes).repeat(counts), np.concatenate(centres)


def _carried(model: Model, state: State, occupied: Array) -> tuple[Array, Array, float]:
    """The ω and marker of each cell, and a typical speed."""
    m = model.marker(state)
    if isinstance(model, PIU):
        model.check_start(state.rho[occupied], m[occupied])
    p, lag = law_of(model).pressure_at(state.rho, m)
    omega = model.omega(state) if isinstance(model, LWR) else state.v + p
    undefined = occupied & ~np.isfinite(p)
    if undefined.any():
        raise Refusal(Sentence(
            "initial has ρ = {rho:.6g} with h = {h:.6g}, where the model's pressure is not a "
            "finite number.",
            rho=state.rho[undefined][0], h=state.h[undefined][0],
        ))  # fmt: skip
    sizes = (np.abs(state.v) + np.abs(p) + np.abs(lag))[occupied]
    return omega, m, float(np.max(sizes, initial=1e-100, where=np.isfinite(sizes)))


def _share_with_empty(rows: Array, occupied: Array) -> None:
    """Give empty cells a valid ω and marker: those of the nearest cars behind."""
    index = np.maximum.accumulate(np.where(occupied, np.arange(occupied.size), occupied.argmax()))
    rows[MASS + 1 :] = rows[MASS + 1 :, index]


def _without_empty(rows: Array, rear: float, occupied: Array, ring: bool) -> tuple[Array, float]:
    """Turn empty cells into the gap of the cell behind them."""
    kept = np.flatnonzero(occupied)
    empty_so_far = np.cumsum(np.where(occupied, 0.0, rows[WIDTH]))
    before, after = empty_so_far[kept[0]], empty_so_far[-1] - empty_so_far[kept[-1]]
    last_gap = before + after if ring else (math.inf if after else 0.0)
    rows = rows[:, kept]
    rows[GAP] = np.append(np.diff(empty_so_far[kept]), last_gap)
    return rows, rear + before


def _room(model: Model) -> tuple[float, float]:
    """`Setup.h_zero` and `Setup.room_power`. For any other a(h) a plain mean of h does no harm."""
    if isinstance(model, PIU) and model.relaxes:
        if isinstance(model.a, Affine) and model.a.slope > 0:
            return -model.a.offset / model.a.slope, 1 / model.gamma
        if isinstance(model.a, Power) and model.a.exponent > 0:
            return 0.0, model.a.exponent / model.gamma
    return 0.0, 1.0


@lru_cache(maxsize=64)
def _programs(model: Model) -> tuple[Array, Array]:
    """`Setup.program` and `Setup.response`."""
    if relaxes_speed(model):
        with np.errstate(all="ignore"):
            tape = Tape()
            rho, h = tape.inputs[:2]
            p, (V, _, q) = traced_pressure(model, rho, h), traced_equilibrium(model, rho)
            return tape.program([p, tape.slope(p), V, q]), _NO_PROGRAM
    if not (isinstance(model, PIU) and model.relaxes):
        return law_of(model).pressure, _NO_PROGRAM
    with np.errstate(all="ignore"):
        tape = Tape()
        rho, h = tape.inputs[:2]
        program = tape.program([*traced_equilibrium(model, rho), pressure(rho, model.gamma)])
        # The outputs after a(h) are the inputs to that stage, so it must leave them alone.
        return program, tape.program([model.a(h)], reserved=4)
