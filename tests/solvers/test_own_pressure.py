"""Every solver with a closure that fixes the pressure."""

import math
from dataclasses import replace

import numpy as np
import pytest

import piu_core as piu
from piu_core import Formula, State
from piu_core.solvers.volumes.schemes import SCHEMES

GAMMA = 1.7
BUILT_IN = piu.PIU(GAMMA, closure=piu.Matteo(), eps=0.05)
_TYPED = Formula.like(piu.Matteo())
# The second is not seen to be a power, so it takes the general paths.
TYPED = [
    piu.PIU(closure=_TYPED.replace(formula=f"{_TYPED.formula}\nP = {P}", g=GAMMA), eps=0.05)
    for P in ("rho^g/g", "exp(g*ln(rho))/g")
]
RIPPLE = piu.Sine(0.68, 0.02)
MOTORWAY = piu.PIU(closure=piu.UnstableBand(), eps=10 / 3600 * 110)  # for lengths in km


def riemann(model):
    frozen, x = replace(model, eps=None), np.linspace(-2, 2, 41) + 0.013
    pairs = [(State(0.3, 0.7, 1), State(0.6, 0.2, 2)), (State(0.8, 0.1, 2), State(0.2, 0.6, 1))]
    return [piu.solve_riemann(frozen, *pair).sample(x, 1.0).rho for pair in pairs]


def jam(model):
    found = piu.travelling_jam(model, 0.68, 0.3)
    return found.speed, found.rho_min, found.rho_max


def corridor(model):
    road = piu.Corridor(1, 0.6, 2, [piu.Lanes(0.7, 1)])
    return piu.simulate(model, piu.Uniform(0.1), road=road, t_end=2, cells=40).frame()[1].rho


def simulated(scheme):
    return lambda model: piu.simulate(model, RIPPLE, t_end=0.5, cells=50, scheme=scheme).rho_range


ANSWERS = {
    "table": lambda model: [row.hi for row in piu.sign_table(model.closure, model.gamma)],
    "growth": lambda model: model.uniform_flow([0.2, 0.7]).growth_rate(6.0, model.eps),
    "riemann": riemann,
    "jam": jam,
    "cars": lambda model: piu.follow_the_leader(model, RIPPLE, t_end=1, cars=20).v,
    "road": corridor,
    **{scheme: simulated(scheme) for scheme in SCHEMES},
}


@pytest.mark.parametrize("name", ANSWERS)
def test_a_typed_power_gives_what_gamma_gives(name):
    expected = np.array(ANSWERS[name](BUILT_IN))
    assert np.array(ANSWERS[name](TYPED[0])) == pytest.approx(expected, rel=1e-9, abs=1e-12)


@pytest.mark.parametrize("name", ["table", "growth", "riemann", "jam", "cars"])
def test_so_does_a_power_in_disguise(name):
    assert TYPED[1].power_law is None
    expected = np.array(ANSWERS[name](BUILT_IN))
    assert np.array(ANSWERS[name](TYPED[1])) == pytest.approx(expected, rel=1e-9, abs=1e-12)


@pytest.mark.parametrize("eps", [1.0, 1e-4, math.inf])
@pytest.mark.parametrize("P", ["r/(1.05 - r)", "-ln(1 - r/1.05)", "0.001*r^3/(1.05 - r)"])
def test_nothing_passes_a_pole(P, eps):
    model = piu.PIU(closure=Formula(f"V = 1 - r^2; P = {P}"), eps=eps)
    crash = piu.Steps((0.1, 0.98, 0.3), (0.4, 0.7))
    red = piu.Corridor(1, 0.2, 1, [piu.Signal(0.7, 2, 1)])
    peaks = [piu.follow_the_leader(model, crash, t_end=1, cars=40).rho.max()]
    for scheme in SCHEMES:
        starts = [(crash, piu.Ring())] + [(piu.Uniform(), red)] * (scheme != "moving")
        for initial, road in starts:
            run = piu.simulate(model, initial, road=road, t_end=1.5, cells=40, scheme=scheme)
            assert run.stopped is None
            peaks.append(run.rho_range.max())
    assert 0.98 <= max(peaks) < 1.05


def test_a_start_beyond_the_pole_is_refused():
    model = piu.PIU(closure=Formula("V = 1 - r; P = r/(1.2 - r)"))
    with pytest.raises(piu.Refusal, match=r"pole at ρ = 1\.2"):
        piu.solve_riemann(model, State(1.3, 0.1, 1), State(0.2, 0.5, 1))


def test_a_run_settles_on_the_exact_jam():
    model = piu.PIU(closure=Formula("V = 1 - r^2; P = r/(1.2 - r)"), eps=0.05)
    exact = piu.travelling_jam(model, 0.4, 0.05)
    start, ring = piu.Sine(0.4, 0.05), piu.Ring(0.05)
    runs = [piu.simulate(model, start, road=ring, t_end=3, cells=n, frames=2) for n in (100, 400)]
    coarse, fine = (np.abs(run.rho_range[-1] - [exact.rho_min, exact.rho_max]) for run in runs)
    assert (fine < coarse / 2.5).all() and fine.max() < 0.002


def test_the_motorway_carries_what_a_real_lane_does():
    most = piu.capacity(MOTORWAY)
    assert round(most.flow * 110 * 140) == 2045
    assert most.rho * 140 == pytest.approx(39.65, abs=0.001)


@pytest.mark.parametrize(("seconds", "lo", "hi"), [(10, 45, 96), (5, 54, 94)])
def test_where_real_cars_jam_on_the_motorway(seconds, lo, hi):
    model = replace(MOTORWAY, eps=seconds / 3600 * 110)
    per_km = lo - 0.5, lo + 0.5, hi - 0.5, hi + 0.5
    stable = [piu.string_stable(model, rho / 140, 1 / rho) for rho in per_km]
    assert stable == [True, False, False, True]


def test_the_motorways_queue_leaves_a_lane_drop_below_capacity():
    most = piu.capacity(MOTORWAY).flow
    road = piu.Corridor(2, 1.6 * most, 2, [piu.Lanes(1.5, 1)])
    run = piu.simulate(MOTORWAY, piu.Uniform(0.1), road=road, t_end=30, cells=200)
    assert np.diff(run.count(1.8, [15, 30]))[0] / 15 / most == pytest.approx(0.92, abs=0.005)
    assert run.v_range.min() >= 0 and run.rho_range.max() <= 1
