"""Boundary conditions of an open road, against exact solutions."""

import math
import pickle

import numpy as np
import pytest

import piu_core as piu
from piu_core import OpenRoad, Prescribed, State

LWR = piu.LWR(piu.Greenshields())
RELAXING = piu.PIU(3.0, closure=piu.Matteo(), eps=0.05)
X = np.linspace(0.01, 0.99, 99)


@pytest.mark.parametrize("scheme", [None, "godunov1", "rusanov2", "hll2"])
@pytest.mark.parametrize("model", [piu.ARZ(1.0), piu.Multiclass("h*rho")], ids=["ARZ", "typed"])
@pytest.mark.parametrize(
    ("side", "left", "right"),
    [("left", 0.4, 0.1), ("left", 0.1, 0.6), ("left", 0.9, 0.0), ("right", 0.3, 1.0)],
    ids=["a fan enters", "a shock enters", "at capacity", "a queue grows from the end"],
)
def test_a_given_state_makes_half_a_riemann_problem(side, left, right, model, scheme):
    left, right = (State(rho, 1 - rho, 1.0) for rho in (left, right))
    beyond, inside, shift = (left, right, 0) if side == "left" else (right, left, 1)
    road = OpenRoad(0, 1, **{side: Prescribed(beyond)})
    run = piu.simulate(model, lambda x: inside, road=road, t_end=0.8, scheme=scheme)
    exact = piu.solve_riemann(model, left, right).sample(X - shift, 0.8)
    assert np.abs(run.sample(X, 0.8).rho - exact.rho).mean() < 8e-3
    np.testing.assert_allclose(run.mass + run.gone - run.arrived, run.mass[0], atol=1e-13)


def test_a_state_that_varies_enters_at_second_order():
    def inflow(t):
        return 0.2 + 0.05 * np.sin(2 * np.pi * t) ** 3 * (t > 0)

    since = np.linspace(-3, 1, 40001)  # each density travels from the start at 1 − 2ρ
    x = (1 - since) * (1 - 2 * inflow(since))
    exact = np.interp(X / 3, x[::-1], inflow(since)[::-1])
    road = OpenRoad(0, 1, left=Prescribed(inflow))
    coarse, fine = (
        np.abs(run.sample(X / 3, 1.0).rho - exact).mean()
        for run in (
            piu.simulate(LWR, piu.Uniform(0.2), road=road, t_end=1.0, cells=n) for n in (200, 800)
        )
    )
    assert math.log(coarse / fine, 4) > 1.8


def test_a_brief_platoon_enters_an_empty_road_between_two_frames():
    road = OpenRoad(0, 1, left=Prescribed(lambda t: 0.3 if 0.6 <= t < 0.8 else 0.0))
    run = piu.simulate(LWR, piu.Uniform(), road=road, t_end=1.0, frames=2)
    assert run.mass[-1] == pytest.approx(0.2 * 0.21, rel=0.01)
    assert run.count(0.0, 0.7) == pytest.approx(0.1 * 0.21, rel=0.02)


@pytest.mark.parametrize("model", [RELAXING, piu.ARZ(1.0, closure=piu.Greenshields(), eps=0.05)])
def test_equilibrium_at_both_ends_stays_and_then_replaces_the_traffic(model):
    road = OpenRoad(0, 1, left=Prescribed(0.15), right=Prescribed(lambda t: 0.15))
    steady = piu.simulate(model, piu.Uniform(0.15), road=road, cells=50)
    np.testing.assert_allclose(steady.rho_range, 0.15, rtol=1e-12)
    road = OpenRoad(0, 1, left=Prescribed(0.15))
    later = piu.simulate(model, piu.Uniform(0.05), road=road, t_end=8.0, cells=50)
    np.testing.assert_allclose(later.sample(X, 8.0).rho, 0.15, rtol=1e-9)
    assert pickle.loads(pickle.dumps(later)).sample(0.5, 0.33) == later.sample(0.5, 0.33)


def test_a_users_boundary_sees_the_last_cell():
    class Copy(piu.Boundary):
        def beyond(self, t, inside):
            return inside

    class Wall(piu.Extrapolated):
        def beyond(self, t, inside):
            return State(inside.rho, 0.0, inside.h)

    model, options = piu.PIU(2.0), {"t_end": 1.0, "cells": 60, "scheme": "godunov2"}
    ours, theirs, walled = (
        piu.simulate(model, piu.Sine(0.5, 0.1, v=0.4), road=OpenRoad(0, 1, **ends), **options)
        for ends in ({"left": Copy(), "right": Copy()}, {}, {"right": Wall()})
    )
    assert ours.l1_error(theirs) < 1e-12
    assert theirs.gone[-1] > 0.1 and abs(walled.gone[-1]) < 1e-14


@pytest.mark.parametrize("scheme", ["moving", "godunov2", "cars"])
def test_periodic_ends_make_a_ring(scheme):
    road = OpenRoad(-1, 1, left=piu.Periodic(), right=piu.Periodic())
    solve, options = (
        (piu.follow_the_leader, {}) if scheme == "cars" else (piu.simulate, {"scheme": scheme})
    )
    ours, ring = (
        solve(RELAXING, piu.Sine(0.3, 0.1), road=each, **options) for each in (road, piu.Ring(2.0))
    )
    np.testing.assert_allclose(ours.sample(2 * X - 1, 1.5).rho, ring.sample(2 * X, 1.5).rho, 1e-7)


def test_the_road_stays_covered_between_frames():
    jump = piu.Jump(State(0.3, 0.5, 0.6), State(0.7, 0.2, 1.0))
    run = piu.simulate(piu.PIU(2.15), jump, road=OpenRoad(), t_end=0.7, cells=300, frames=4)
    assert run.sample(-0.999, np.linspace(0, 0.7, 40)).rho == pytest.approx(0.3)


@pytest.mark.parametrize(
    ("attempt", "words"),
    [
        (lambda: OpenRoad(left=0.3), "use Extrapolated"),
        (lambda: OpenRoad(left=piu.Periodic()), "both be periodic"),
        (lambda: Prescribed(-0.1), "state = -0.1"),
        (lambda: Prescribed(State([0.1, 0.2], 1, 1)), "a single state"),
        (lambda: run_with(Prescribed(lambda t: "jam")), "The left boundary at t = 0"),
        (lambda: run_with(piu.Boundary()), "needs a method beyond"),
        (lambda: run_with(Prescribed(0.1), scheme="moving"), "a state given at an end"),
        (lambda: run_with(Prescribed(0.1), piu.follow_the_leader), "a state given at an end"),
    ],
)
def test_bad_boundaries_are_refused(attempt, words):
    with pytest.raises(piu.Refusal, match=words):
        attempt()


def run_with(left, solve=piu.simulate, **options):
    return solve(LWR, piu.Uniform(0.1), road=OpenRoad(left=left), **options)
