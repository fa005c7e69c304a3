"""Fluxes that are not concave, and pressures with kinks, flat pieces, poles and ends."""

import numpy as np
import pytest

import piu_core as piu
from piu_core import State
from piu_core.solvers.volumes.schemes import SCHEMES
from tests.solvers.volumes.differential import Case
from tests.solvers.volumes.problems import FAN, FIGURE_1, observed_order, riemann_run, smooth

TRIANGULAR, FLAT_JAM = "min(1, 0.25*(1/rho - 1))", "max(0, 1 - rho/0.8)"
POLE = piu.Multiclass("0.01*(rho/(1 - rho))^2")


def exact_lwr(model, left, right):
    return piu.solve_riemann(model, State(left, 0, 1), State(right, 0, 1))


@pytest.mark.parametrize("scheme", SCHEMES)
@pytest.mark.parametrize("closure", [piu.Kinetic(nu=2), piu.Formula("(1 - r)^2")], ids=repr)
def test_a_queue_leaves_although_no_wave_moves_at_either_end(closure, scheme):
    model, x = piu.LWR(closure), [-0.1, 0.2]
    run = riemann_run(model, (1.0, 0.0), 1600, 0.8, scheme=scheme)
    assert run.incidents == ()
    assert run.sample(x, 0.8).rho == pytest.approx(
        exact_lwr(model, 1, 0).sample(x, 0.8).rho, abs=4e-3
    )


def test_concavity_is_judged_where_the_traffic_is_and_not_by_rho_max():
    text = "120/(1 + exp((rho/150 - 0.25)/0.06))"
    unset, told = (piu.LWR(piu.Formula(text, rho_max=jam)) for jam in (1, 150))
    exact = exact_lwr(unset, 30, 140)
    x = exact.waves[0].slowest * 0.008 + 0.005
    runs = [riemann_run(model, (30, 140), 6400, 0.008, frames=2) for model in (unset, told)]
    assert runs[0].sample(x, 0.008).rho == pytest.approx(exact.sample(x, 0.008).rho, abs=0.05)
    assert runs[0].l1_error(runs[1]) == 0


def test_concavity_is_judged_up_to_the_middle_state():
    model = piu.Multiclass("rho + 0.4*tanh(10*(rho - 0.5))")  # concave up to the data's ρ = 0.2
    sides = State(0.2, 1.2, 1), State(0.2, 0.0, 1)
    exact = piu.solve_riemann(model, *sides)
    coarse, fine = (
        riemann_run(model, sides, n, 0.2, frames=2).l1_error(exact) for n in (800, 6400)
    )
    assert fine < coarse / 4


@pytest.mark.parametrize("scheme", SCHEMES)
def test_braking_towards_a_pole_stops_short_of_it(scheme):
    sides = State(0.46, 0.71, 1), State(0.64, 0.29, 1)
    run = riemann_run(POLE, sides, 800, scheme=scheme)
    assert run.rho_range.max() == pytest.approx(0.867, abs=5e-4 if scheme == "moving" else 0.03)


@pytest.mark.parametrize("p", [POLE.p, "rho/2 + 0.002*rho/(1 - rho)", "0.01*rho/(1 + h - rho)"])
def test_no_braking_leaps_over_a_pole(p):
    model, random = piu.Multiclass(p), np.random.default_rng(0)
    for _ in range(40):
        rho, v, h = random.uniform(0.05, 0.9, 2), np.sort(random.random(2))[::-1], random.random(2)
        sides = [State(*side) for side in zip(rho, v, h, strict=True)]
        densest = max(piu.solve_riemann(model, *sides).middle.rho, rho[1])
        run = riemann_run(model, sides, 50, 0.1, frames=5)
        assert run.rho_range.max() < densest * 1.001


@pytest.mark.parametrize("scheme", SCHEMES)
@pytest.mark.parametrize("jam", [1.0, 0.15, 133.3])
def test_a_formula_that_ends_at_jam_density_can_fill_up_to_it(scheme, jam):
    model = piu.LWR(piu.Formula("(1 - r)^1.5", rho_max=jam))
    run = riemann_run(model, (0.3 * jam, jam), 300, scheme=scheme)
    assert run.incidents == ()
    assert run.l1_error(exact_lwr(model, 0.3 * jam, jam)) < 0.01 * jam


@pytest.mark.parametrize("scheme", SCHEMES)
def test_cars_that_cannot_brake_stop_the_run(scheme):
    model = piu.Multiclass("tanh(rho)")
    fast, empty, standing = State(0.5, 1.5, 1), State(0, 0, 1), State(0.5, 0, 1)
    at_once, later = (
        piu.simulate(model, initial, road=piu.OpenRoad(), scheme=scheme, cells=1600).stopped
        for initial in (piu.Jump(fast, standing), piu.Steps([fast, empty, standing], [-0.5, 0]))
    )
    assert (at_once.kind, at_once.t, at_once.x) == ("collision", 0, 0)
    arrival = 0.5 / model.omega(fast)
    assert later.kind == "collision" and arrival < later.t < arrival + 0.2
    riemann_run(model, (State(0.5, 0.5, 1), standing), 100, scheme=scheme)  # these just can


@pytest.mark.parametrize("scheme", SCHEMES)
def test_a_fixed_grid_owns_up_to_the_speed_that_it_invents(scheme):
    run = riemann_run(FIGURE_1, (State(0.9, 0.3, 1), State(0.001, 0.3, 1)), 200, scheme=scheme)
    assert [each.kind for each in run.incidents] == ["false-speed"] * (scheme != "moving")
    assert riemann_run(piu.LWR(piu.Matteo()), FAN, 200, scheme=scheme).incidents == ()


def test_godunovs_flux_is_that_of_the_exact_solution_for_every_model():
    compared = 0
    for case in map(Case, range(400)):
        if case.relaxes or isinstance(case.exact, str):
            continue
        run = piu.simulate(
            case.model, piu.Jump(*case.sides), road=case.road, t_end=(t := 1e-3 * case.t_end),
            cells=2, frames=2, scheme="godunov1",
        )  # fmt: skip
        if run.steps == 1:
            left, middle = case.exact.left, case.exact.sample(0.0, 1.0)
            passed = left.rho * left.v - (run.sample(-0.5, t).rho - left.rho) / t
            assert passed == pytest.approx(middle.rho * middle.v, abs=1e-10), case
            compared += 1
    assert compared > 250


@pytest.mark.parametrize("formula", [TRIANGULAR, FLAT_JAM, "1 - rho"])
def test_godunov_for_lwr_is_the_cell_transmission_model(formula):
    closure, cells, t = piu.Formula(formula), 300, 1e-3
    rho = np.random.default_rng(1).random(cells)
    critical = {TRIANGULAR: 0.2, FLAT_JAM: 0.4}.get(formula, 0.5)
    demand, supply = (closure.flux(side(rho, critical)) for side in (np.minimum, np.maximum))
    flow = np.minimum(demand, np.roll(supply, -1))
    initial = piu.Steps(rho, np.arange(1, cells) / cells)
    run = piu.simulate(piu.LWR(closure), initial, t_end=t, cells=cells, frames=2, scheme="godunov1")
    expected = rho - t * cells * (flow - np.roll(flow, 1))
    np.testing.assert_allclose(run.frame()[1].rho, expected, atol=1e-12)


@pytest.mark.parametrize("model", [piu.LWR(piu.Matteo()), piu.Multiclass(), piu.TOM()], ids=repr)
def test_godunov_is_of_second_order_for_a_general_pressure(model):
    initial = piu.Sine(0.4, 0.05) if isinstance(model, piu.LWR) else smooth
    assert observed_order(model, initial, "godunov2", 200) > 1.9


@pytest.mark.parametrize("scheme", SCHEMES)
@pytest.mark.parametrize(
    ("formula", "sides"),
    [
        *((TRIANGULAR, sides) for sides in [(0.15, 0.05), (0.1, 0.0), (0.5, 0.9), (1.0, 0.4)]),
        *((FLAT_JAM, sides) for sides in [(0.3, 0.9), (0.95, 0.1), (0.9, 0.85)]),
    ],
)
def test_stiff_relaxation_to_a_kinked_diagram_gives_lwr(formula, sides, scheme):
    closure = piu.Formula(formula)
    exact = exact_lwr(piu.LWR(closure), *sides)
    coarse, fine = (
        riemann_run(piu.PIU(2.15, closure=closure, eps=1e-9), sides, n, scheme=scheme, frames=2)
        for n in (100, 800)
    )
    assert fine.l1_error(exact) < coarse.l1_error(exact) / 2 + 1e-9


def test_drivers_on_a_free_branch_cannot_brake_unless_they_adapt():
    frozen = piu.PIU(2.0, closure=piu.Formula(TRIANGULAR))
    relaxing = piu.PIU(2.0, closure=frozen.closure, eps=0.05)
    queue, options = piu.Jump(0.1, 0.6), {"road": piu.Corridor(2.0, 0.1), "t_end": 0.5, "cells": 40}
    with pytest.raises(
        piu.Refusal, match=r"At ρ = 0.1 the drivers ignore .* give the model an eps"
    ):
        piu.simulate(frozen, queue, **options)
    assert piu.simulate(relaxing, queue, **options).stopped is None
    with pytest.raises(piu.Refusal, match=r"the drivers ignore .* at every density\.$"):
        piu.chapman_enskog(relaxing, piu.Uniform(0.1))


@pytest.mark.parametrize("eps", [None, 0.05])
def test_a_free_branch_runs_where_its_response_is_rounded_below_zero(eps):
    model = piu.PIU(2.0, piu.Affine(0.7, 0.3), piu.Formula(TRIANGULAR), eps)
    assert model.a(model.equilibrium(0.1).h) < 0
    run = piu.simulate(model, piu.Uniform(0.1), road=piu.Corridor(2.0, 0.1), t_end=1.0, cells=40)
    assert run.count(2.0, 1.0) == pytest.approx(0.1, rel=1e-12) and not run.incidents
    cars = piu.follow_the_leader(model, piu.Uniform(0.1), cars=10)
    assert cars.v == pytest.approx(1.0, rel=1e-12) and not cars.incidents
