"""From a model and its initial data, or an earlier run, to the problem and its first mesh."""

from __future__ import annotations

import math

import numpy as np

from ...arrays import Array
from ...models.family import Model
from ...models.initial import Profile
from ...models.response import Affine, Power
from ...models.roads.features import OnRamp
from ..compiled import CompiledModel, compile_model
from ..compiled.model import SMALL_GAMMA
from .cells import NO_CARS, Cars, cars_in, grid_on, mesh_of, typical_speed
from .continuing import carried_over, keep_rates, own_grid, queues_of
from .ends import foreseen_ends
from .layout import Setup
from .problem import Problem, Start
from .road.arrivals import Arrivals, arrivals_of
from .road.discretising import discretise, junction_at
from .road.tables import PLAIN_ROAD
from .sampling import Fields
from .schemes import Scheme
from .survey import survey, top_speed

_EMPTY_SHARE = 1e-12  # of the highest density, on the fixed grid
_MC, _MINMOD = 2.0, 1.0
_MOST_REACH = 2.0  # road lengths


def reach_of(model: Model, data: Profile, duration: float) -> float:
    """How far beyond an extrapolated end of the road the traffic is computed, in road lengths.

    Relaxing cars answer a wave that has left the road. With a lag c, nothing gets further than
    c·t/4 and back in time. In stable flow the answer diffuses, with a coefficient of at most
    ε·c²/4, and from three diffusion lengths away only e⁻⁹ of it returns.
    """
    road = data.road
    if road.closed or road.entrance or not model.relaxes:
        return 0.0
    marks = np.array([road.start, *data.breaks, road.end])
    state = data(np.append(np.linspace(road.start, road.end, 257), (marks[1:] + marks[:-1]) / 2))
    occupied, compiled = state.rho > NO_CARS, compile_model(model)
    if not occupied.any():
        return 0.0
    rho, m = state.rho[occupied], model.marker(state)[occupied]
    between = np.linspace(rho.min(), rho.max(), 33)
    target, _, q = compiled.target_at(between)
    B = compiled.pressure_at(between, target if model.adapts == "h" else np.c_[[m.min(), m.max()]])[
        1
    ]
    lags = np.concatenate([compiled.pressure_at(rho, m)[1], B.ravel(), q])
    lag = np.max(lags, initial=0.0, where=np.isfinite(lags))
    unstable = (q > B * (1 + 1e-9)).any()
    time = min(duration / 4, math.inf if unstable else 1.5 * math.sqrt(model.eps * duration))
    return min(float(lag) * time / road.length, _MOST_REACH)


def first_mesh(
    model: Model, data: Profile, cells: int, scheme: Scheme, times: Array, reach: float = 0.0,
    earlier: Fields | None = None,
) -> Start:  # fmt: skip
    """Cells take the state at their centres, so that equilibrium and the range of v are kept.

    They take the cars of an `earlier` run instead, if there is one. The setup's `start` and `end`
    lie `reach` road lengths beyond each end that is extrapolated.
    """
    road, compiled, spacing = data.road, compile_model(model), data.road.length / cells
    behind, ahead = (0 if end.gives_state else round(reach * cells) for end in road.boundaries)
    margin = 16 + cells // 200 if scheme.moving and not road.closed else 0
    grid = grid_on(road, cells, (behind + margin, ahead + margin), data.breaks * scheme.moving)
    if earlier is None:
        in_cells = cars_in(model, compiled, data(grid.centres))
    else:
        if scheme.moving and _keeps_its_mesh(earlier, data, spacing):
            grid = own_grid(earlier)
        in_cells = carried_over(earlier, model, compiled, road, grid)

    # Those who may come count among the cars that the run must be fit for.
    occupied = in_cells.rho > NO_CARS
    cars = in_cells if occupied.all() else in_cells.where(occupied)
    arrivals = _arrivals(model, compiled, data, cars, earlier)
    ends, varying = PLAIN_ROAD.ends, any(end.varies for end in road.boundaries)
    if arrivals:
        rho = np.array([arrivals.capacity.rho])
        cars = cars.joined_by(Cars(rho, *arrivals.at(rho)[1:]))
    if not road.plain:
        ends, beyond = foreseen_ends(model, compiled, data, times, spacing)
        cars = cars.joined_by(beyond)
    rows, rear = mesh_of(road, grid, in_cells, scheme.moving, cars)

    speed, peak = typical_speed(compiled, cars), float(cars.rho.max(initial=0.0))
    thins = not (occupied.all() and road.plain)  # whether cars may meet empty road
    found = survey(
        model, compiled, cars, thins, speed, model.eps < 4 * spacing / speed, not road.plain
    )
    bounded = not (scheme.moving or varying)
    frozen_power = not model.relaxes and (compiled.gamma or 0.0) >= SMALL_GAMMA
    h_zero, room_power = _room(model)
    setup = Setup(
        pressure=compiled.pressure,
        target=compiled.target,
        then_pressure=compiled.then_pressure,
        then_deficit=compiled.then_deficit,
        relaxes_h=model.relaxing == "h",
        relaxes_speed=model.relaxing == "speed",
        eps=compiled.eps,
        power_law=compiled.gamma is not None,
        gamma=compiled.gamma or 0.0,
        # With MC, a shock that is attached to a fan would converge to the wrong place.
        limiter=(_MC if found.concave else _MINMOD) if scheme.order == 2 else 0.0,
        needs_flow=scheme.needs == "flow",
        needs_speeds=scheme.needs == "speeds",
        scaling=scheme.shortcuts and frozen_power and road.plain,
        concave=found.concave and model.first_order,
        steepening=found.steepening,
        h_zero=h_zero,
        room_power=room_power,
        rho_max=compiled.rho_max,
        pole=model.pole,
        chords=model.factors is not None,
        peak=peak,
        crushed=found.crushed,
        top_speed=top_speed(compiled, cars, thins, speed) if bounded else math.inf,
        ring=road.closed,
        inflow=bool(occupied[0]),
        start=road.start - behind * spacing,
        end=road.end + ahead * spacing,
        spacing=spacing,
        margin=margin * spacing if margin else math.inf,
        noise=1e-9 * speed,
        empty=0.0 if scheme.moving else max(_EMPTY_SHARE * peak, NO_CARS),
    )
    tables = PLAIN_ROAD
    if not road.plain:
        tables = discretise(road, setup, model, arrivals, times)._replace(ends=ends)
    waiting = np.zeros(tables.junctions.size)
    for at, queue in queues_of(earlier, road).items() if earlier else ():
        waiting[junction_at(tables, setup, at)] = queue
    if earlier:
        keep_rates(earlier, road, setup, tables)
    problem = Problem(model, compiled, road, scheme, setup, tables, arrivals)
    return Start(problem, rows, rear, waiting)


def _keeps_its_mesh(earlier: Fields, data: Profile, spacing: float) -> bool:
    """Whether a Lagrangian mesh can go on as it is, which keeps its contacts exact."""
    old = earlier.problem
    alike = old.road.closed == data.road.closed and old.setup.spacing == spacing
    return old.scheme.moving and alike and earlier.recording.rows(-1).size > 0


def _arrivals(
    model: Model, compiled: CompiledModel, data: Profile, cars: Cars, earlier: Fields | None
) -> Arrivals | None:
    """Those who may join this road."""
    road = data.road
    if not (road.entrance or any(isinstance(feature, OnRamp) for feature in road.features)):
        return None
    before = earlier.problem.arrivals if earlier else None
    if before and not before.model.closure:
        omega, m = before.omega, before.m
    elif cars.rho.size:
        omega, m = cars.omega[0], cars.m[0]
    else:
        state = data(road.start)
        m = model.marker(state)
        omega = state.v + compiled.pressure_at(0.0, m)[0]
    return arrivals_of(model, 0.0 if model.closure else float(omega), float(m), math.inf)


def _room(model: Model) -> tuple[float, float]:
    """`Setup.h_zero` and `Setup.room_power`. For any other a(h) a plain mean of h does no harm."""
    if model.relaxing != "h" or model.factors is None or model.closure is None:
        return 0.0, 1.0
    a, exponent = model.factors.a, model.power_law
    if exponent is None:  # what counts is light traffic, and only if R grows as it thins
        flow = model.uniform_flow(model.closure.rho_max * np.array([1e-6, 1e-3]))
        exponent = flow.B[0] / flow.Q[0] if flow.R[0] > 2 * flow.R[1] > 0 else 1.0
    if isinstance(a, Affine) and a.slope > 0:
        return -a.offset / a.slope, 1 / exponent
    if isinstance(a, Power) and a.exponent > 0:
        return 0.0, a.exponent / exponent
    return 0.0, 1.0
