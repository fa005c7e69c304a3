"""A user's flux is the one that is used, on every road and for every model."""

import numba
import numpy as np
import pytest

import piu_core as piu
from piu_core import State
from piu_core.solvers.volumes.schemes import hll

X = np.arange(0.5, 64) / 64
VISCOSITY = 2.0


def conserved(state):
    return state.rho, state.rho * state.omega, state.rho * state.m


def lax_friedrichs(left, right):
    behind, ahead = conserved(left), conserved(right)
    forward, backward = (left.v + VISCOSITY) / 2, (right.v - VISCOSITY) / 2
    return (
        forward * behind[0] + backward * ahead[0],
        forward * behind[1] + backward * ahead[1],
        forward * behind[2] + backward * ahead[2],
    )


def rusanov_in_full(left, right, slowest, fastest):
    speed = max(-slowest, fastest)
    forward, backward = left.rho * (left.v + speed) / 2, right.rho * (right.v - speed) / 2
    omega = forward * left.omega + backward * right.omega
    return forward + backward, omega, forward * left.m + backward * right.m


def like_cars(x):
    rho = 0.4 + 0.1 * np.sin(2 * np.pi * x)
    return State(rho, 1 - rho, 1.0)


def unlike_cars(x):
    return State(
        like_cars(x).rho, 0.5 + 0.1 * np.cos(2 * np.pi * x), 1 + 0.3 * np.sin(4 * np.pi * x)
    )


@pytest.mark.parametrize("initial", [like_cars, unlike_cars])
@pytest.mark.parametrize("viscosity", [2.0, 3.0])
def test_one_step_is_the_fluxs_own(initial, viscosity, monkeypatch):
    monkeypatch.setitem(globals(), "VISCOSITY", viscosity)  # a changed global must be noticed
    model, dt, state = piu.PIU(1.0), 1e-3, initial(X)
    scheme = piu.Scheme(lax_friedrichs, order=1)
    run = piu.simulate(model, initial, t_end=dt, cells=64, frames=2, scheme=scheme)
    cells = piu.FaceState(state.rho, state.v, model.omega(state), state.h, model.lambda1(state))
    flux = np.array(lax_friedrichs(cells, piu.FaceState(*np.roll(cells, -1, axis=1))))
    expected = conserved(cells) - dt * 64 * (flux - np.roll(flux, 1, axis=1))
    after = run.frame()[1]
    assert (run.steps, run.scheme) == (1, scheme)
    np.testing.assert_allclose(
        after.rho * [X * 0 + 1, model.omega(after), after.h], expected, 1e-13
    )


@pytest.mark.parametrize(
    ("model", "tolerance"),
    [
        (piu.LWR(piu.Kinetic(2.0)), 1e-11),
        (piu.PIU(2.15, closure=piu.Matteo()), 1e-11),
        # What relaxes gets the flux's viscosity from its mean over the step.
        (piu.PIU(3.0, closure=piu.PipesMunjal(n=2.5), eps=0.05), 1e-4),
        (piu.ARZ(1.0, closure=piu.PipesMunjal(n=2.0, omega0=0.5), eps=0.05), 1e-4),
    ],
    ids=["LWR", "frozen", "h relaxes", "the speed relaxes"],
)
def test_three_fluxes_give_what_two_flows_give(model, tolerance):
    road = piu.Ring(lanes=2, features=[piu.Lanes(0.5, 3, 0.2), piu.SpeedLimit(0.1, 0.3, 0.4)])
    ours, theirs = (
        piu.simulate(model, piu.Sine(0.3, 0.1), road=road, t_end=0.5, cells=300, scheme=scheme)
        for scheme in (piu.Scheme(rusanov_in_full, needs="speeds"), "rusanov2")
    )
    assert ours.l1_error(theirs) < tolerance
    np.testing.assert_allclose(ours.mass, ours.mass[0], rtol=1e-12)


def test_a_flux_may_be_compiled_already_or_enclose_its_numbers():
    def leaking(rate):
        return numba.njit(lambda left, right: (rate * left.rho, 0, 0.0))

    run = piu.simulate(piu.ARZ(1.0), like_cars, cells=64, scheme=piu.Scheme(leaking(0.0)))
    np.testing.assert_allclose(run.frame()[1].rho, like_cars(X).rho, rtol=1e-14)


def test_hll_is_that_of_the_textbook_and_sharper_than_rusanov():
    left, right = piu.FaceState(0.8, 0.2, 0.9, 1.0, -0.4), piu.FaceState(0.3, 0.5, 0.7, 2.0, 0.1)
    behind, ahead = np.array(conserved(left)), np.array(conserved(right))
    textbook = (0.5 * 0.2 * behind + 0.4 * 0.5 * ahead - 0.4 * 0.5 * (ahead - behind)) / 0.9
    forward, backward = hll(left, right, -0.4, 0.5)
    np.testing.assert_allclose(forward * behind / 0.8 + backward * ahead / 0.3, textbook, 1e-14)
    model, sides = piu.ARZ(1.0), (State(0.9, 0.1, 1.0), State(0.2, 0.8, 1.0))
    ours, rusanov = (
        piu.simulate(model, piu.Jump(*sides), road=piu.OpenRoad(), t_end=0.5, scheme=scheme)
        .l1_error(piu.solve_riemann(model, *sides))
        for scheme in ("hll1", "rusanov1")
    )  # fmt: skip
    assert ours < rusanov


@pytest.mark.parametrize(
    ("flux", "options", "words"),
    [
        ("godunov", {}, "must be a function"),
        (lax_friedrichs, {"order": 3}, "order = 3"),
        (lax_friedrichs, {"needs": "luck"}, "needs = 'luck'"),
        (rusanov_in_full, {}, "what its scheme needs"),
        (lambda left, right: (left.h, 0.0), {}, "rho, v, omega, m, lambda1"),
        (lambda left, right: left.rho, {}, "must return a tuple"),
        (lambda left, right: (float(f"{left.rho:.2f}"), 0.0), {}, "cannot be compiled"),
    ],
)
def test_a_flux_that_cannot_be_used_is_refused(flux, options, words):
    with pytest.raises(piu.Refusal, match=words):
        piu.simulate(piu.PIU(), like_cars, scheme=piu.Scheme(flux, **options))


def test_a_flux_without_a_value_stops_the_run():
    scheme = piu.Scheme(lambda left, right: (np.nan, 0.0, 0.0))
    assert piu.simulate(piu.PIU(), like_cars, scheme=scheme).stopped.kind == "stalled"
