"""The schemes against exact Riemann solutions, for every model."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import piu_core as piu
from piu_core import State
from piu_core.analysis.riemann.kernels import first_wave, inside_fan
from piu_core.analysis.riemann.solve import solve_riemann
from piu_core.kernels import kernel
from piu_core.models.initial import Sine, Steps
from piu_core.models.relatives import ARZ, LWR, TOM, EquilibriumSystem, Multiclass
from piu_core.models.roads import OpenRoad
from piu_core.solvers.volumes.exact_waves import power_law_flows
from piu_core.solvers.volumes.flux_loop import flux_loop
from piu_core.solvers.volumes.schemes import SCHEMES, godunov
from piu_core.solvers.volumes.simulation import simulate
from piu_core.solvers.volumes.workspace import new_workspace
from tests.solvers.volumes.problems import (
    EMPTY,
    FAN,
    FIGURE_1,
    PROBLEMS,
    SHOCK,
    paper,
    riemann_errors,
    riemann_run,
    smooth,
)


@pytest.mark.parametrize("sides", [FAN, SHOCK])
@pytest.mark.parametrize("t_end", [0.5, 1.0])
def test_figure_1_at_400_cells(sides, t_end):
    run = riemann_run(FIGURE_1, sides, 400, t_end)
    assert run.l1_error(solve_riemann(FIGURE_1, *sides)) < 1e-3


def test_only_the_moving_mesh_keeps_a_contact_flat():
    sides = State(0.9, 0.3, 1.0), State(0.1, 0.3, 0.2)
    for scheme in SCHEMES:
        false_velocity = np.abs(
            riemann_run(FIGURE_1, sides, 400, scheme=scheme).v_range - 0.3
        ).max()
        assert false_velocity < 1e-12 if scheme == "moving" else false_velocity > 0.01


@pytest.mark.parametrize("gamma", [0.0, 0.5, 2.0])
@pytest.mark.parametrize("problem", PROBLEMS)
def test_the_moving_mesh_converges_at_first_order_on_jumps(problem, gamma):
    coarse, fine = riemann_errors(piu.PIU(gamma, piu.Affine()), PROBLEMS[problem], [100, 1600])
    assert fine < max(coarse / 8, 1e-12)
    assert fine < 1e-3


@pytest.mark.parametrize("gamma", [0.0, 2.0])
@pytest.mark.parametrize("problem", PROBLEMS)
@pytest.mark.parametrize("scheme", [name for name in SCHEMES if name != "moving"])
def test_the_fixed_grid_converges_on_jumps(scheme, problem, gamma):
    model = piu.PIU(gamma, piu.Affine())
    coarse, middle, fine = riemann_errors(model, PROBLEMS[problem], [100, 400, 1600], scheme=scheme)
    assert fine < middle < coarse
    assert fine < 0.6 * coarse  # at first order, the false waves of a contact fade like Δx^⅓


@pytest.mark.parametrize("scheme", SCHEMES)
def test_a_fan_through_zero_has_no_expansion_shock(scheme):
    sides = State(1.0, 0.0, 1.0), State(0.2, 0.8, 1.0)  # one ω, so there is no contact
    x, exact = np.linspace(-0.05, 0.05, 101), solve_riemann(ARZ(1.0), *sides)
    run = riemann_run(ARZ(1.0), sides, 1600, scheme=scheme)
    np.testing.assert_allclose(run.sample(x, 0.5).rho, exact.sample(x, 0.5).rho, atol=5e-3)


def test_a_tiny_gamma_gives_the_waves_of_zero():
    tiny, zero = (riemann_run(piu.PIU(gamma, piu.Affine()), FAN, 200) for gamma in (1e-9, 0.0))
    assert tiny.l1_error(zero) < 1e-9
    assert tiny.z_total[0] == pytest.approx((0.8 * (1 + 0.8**1.5) + 0.1 * (1 + 0.1**1.5)) * 1e9)


states = st.builds(State, st.floats(0.01, 1.2), st.floats(0.0, 1.5), st.floats(0.0, 3.0))
gammas = st.sampled_from([0.0, 1e-6, 0.3, 1.0, 2.15, 4.0])


@kernel
def godunovs_flux(gamma, workspace, flux):
    power_law_flows(gamma, 0.0, workspace[0], 16)
    flux(workspace, 0.0, 16)


@given(gammas, states, states)
def test_godunovs_flow_is_that_of_the_exact_solution(gamma, left, right):
    a = 0.2 + left.h
    rho, v, slowest, fastest = first_wave(gamma, left.rho, left.v, a, right.rho, right.v)
    if slowest >= 0:
        rho, v = left.rho, left.v
    elif fastest > 0:
        rho, v = inside_fan(gamma, left.rho, left.v, a, 0.0)
    work = (workspace := new_workspace())[0]
    work.front.rho, work.front.v, work.front.lag = left.rho, left.v, a * left.rho**gamma
    work.rear.rho, work.rear.v = right.rho, right.v
    godunovs_flux(float(gamma), workspace, flux_loop(godunov, "flow"))
    flow = work.forward[0] + work.backward[0]
    assert flow == pytest.approx(rho * v, rel=1e-12, abs=1e-15)


@settings(max_examples=150)
@given(gammas, states, states)
def test_v_stays_within_the_range_of_the_data(gamma, left, right):
    model = piu.PIU(gamma, piu.Affine(0.2, 1.0))
    run = riemann_run(model, (left, right), 60)
    assert run.v_range.min() > min(left.v, right.v) - 1e-12
    assert run.v_range.max() < max(left.v, right.v) + 1e-12


@pytest.mark.parametrize("model", [FIGURE_1, ARZ(0.0), Multiclass(), TOM()], ids=repr)
@pytest.mark.parametrize("rho", [0.3, 0.02, 1e-6])
def test_hard_braking_into_a_standing_queue_never_reverses(model, rho):
    run = riemann_run(model, (State(rho, 1.5, 0.5), State(1.0, 0.0, 1.0)), 200)
    assert run.v_range.min() > -1e-12
    assert run.v_range.max() < 1.5 + 1e-12
    assert run.incidents == ()
    assert run.mass[-1] == pytest.approx(rho + 1 + 0.5 * 1.5 * rho, rel=1e-12)


@pytest.mark.parametrize(
    "model",
    [
        *(ARZ(1.5), Multiclass(), TOM(), TOM("exp(h)", "ln(rho)")),
        *(EquilibriumSystem(piu.Matteo()), EquilibriumSystem(piu.PowerLaw(), 2.0)),
        *(LWR(piu.Greenshields()), LWR(piu.Kinetic(nu=2.0)), LWR(piu.NewellFranklin())),
    ],
    ids=repr,
)
@pytest.mark.parametrize(
    "sides",
    [FAN, SHOCK, (paper(0.95, 0.1), EMPTY), (paper(0.1, 0.6), paper(0.95, 0.1))],
    ids=["fan", "shock", "empty", "braking"],
)
@pytest.mark.parametrize("scheme", ["moving", "godunov2", "rusanov2"])
def test_every_relative_converges_to_its_exact_solution(model, sides, scheme):
    coarse, fine = riemann_errors(model, sides, [100, 1600], scheme=scheme)
    within_a_cell = 0.1 * 2 / 1600  # on a coarse mesh a shock may by luck sit on a face
    assert fine < max(coarse / (8 if scheme == "moving" else 3), within_a_cell)
    assert fine < (2e-3 if scheme == "moving" else 2e-2)


def test_a_shock_attached_to_a_fan_ends_up_at_the_right_place():
    coarse, fine = riemann_errors(LWR(piu.Kinetic(nu=2.0)), FAN, [1600, 6400])
    assert fine < coarse / 3


@pytest.mark.parametrize("sides", [FAN, SHOCK, (paper(0.95, 0.1), EMPTY)])
def test_a_triangular_diagram_converges_as_linear_waves_do(sides):
    model = LWR(piu.Formula("min(1, 0.4*(1/rho - 1))"))
    coarse, fine = riemann_errors(model, sides, [100, 1600])
    assert math.log(coarse / fine, 16) > 0.6  # ⅔ is what second order gives on a linear jump


def test_special_cases_of_the_family_agree():
    def run(model, initial=smooth):
        return simulate(model, initial, t_end=0.3, cells=100)

    assert run(ARZ(1.5)).l1_error(run(piu.PIU(1.5, piu.Affine(1.0, 0.0)))) < 1e-14
    assert run(Multiclass("h*rho")).l1_error(run(piu.PIU(1.0))) < 1e-14
    lwr, system = (run(kind(piu.Matteo()), Sine()) for kind in (LWR, EquilibriumSystem))
    assert lwr.l1_error(system) < 1e-14


@pytest.mark.parametrize("scheme", SCHEMES)
@pytest.mark.parametrize(
    "sides",
    [
        (State(0.5, 0.5, 1), State(0.9, 0.1, 1)),  # a shock that leaves backward
        (State(0.1, 0.9, 1), State(0.4, 0.6, 1)),  # and one that leaves forward
        (State(0.9, 0.1, 1), State(0.7, 0.3, 1)),
        (State(0.5, -0.4, 1), State(0.8, -0.5, 1)),  # cars enter at the end
    ],
)
def test_waves_leave_an_open_road_without_reflection(scheme, sides):
    run = riemann_run(ARZ(1.0), sides, 200, t_end=8.0, scheme=scheme)
    assert run.l1_error(solve_riemann(ARZ(1.0), *sides)) < 1e-8


def test_platoons_meet_and_part_where_the_cars_do():
    # The fast platoon's front, at its free speed 1.1, meets the standing one at t = 5/11.
    steps = Steps([EMPTY, State(0.1, 1.0, 1), EMPTY, State(1.0, 0.0, 1)], [-0.9, -0.5, 0.0])
    run = simulate(ARZ(1.0), steps, road=OpenRoad(), t_end=2.0, cells=2000)
    assert run.sample(-0.05, 0.4).rho == 0 < run.sample(-0.08, 0.4).rho
    queue = run.sample([-0.04 / 1.1 - 1e-3, -0.04 / 1.1 + 1e-3, -1e-3, 1e-3], 2.0)
    np.testing.assert_allclose(queue.rho, [0, 1.1, 1.1, 1.0], atol=1e-9)
