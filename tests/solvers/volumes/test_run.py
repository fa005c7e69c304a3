"""What a run holds and says, at the edges of its input too."""

import math
import tracemalloc

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import piu_core as piu
from piu_core import State
from piu_core.analysis.riemann.solve import solve_riemann
from piu_core.models.closures import CLOSURES
from piu_core.models.initial import Bump, Jump, Noise, Sine
from piu_core.models.relatives import ARZ, LWR, TOM, Multiclass
from piu_core.models.roads import OpenRoad, Ring
from piu_core.progress import Cancelled
from piu_core.solvers.volumes.marching import march
from piu_core.solvers.volumes.run import FIELD
from piu_core.solvers.volumes.schemes import SCHEMES
from piu_core.solvers.volumes.simulation import estimate_updates, simulate, warm_up
from tests.models.corners import corners

FROZEN = piu.PIU(2.0, piu.Affine(1.0, 1.0))
MATTEO = piu.PIU(2.15, closure=piu.Matteo(), eps=0.05)
LEFT, RIGHT = State(0.8, 0.2, 0.72), State(0.1, 0.5, 0.03)
X = np.linspace(0, 1, 301)


def kinds(run):
    return {incident.kind for incident in run.incidents}


@pytest.mark.parametrize("t_end", [0, 1e-8])
@pytest.mark.parametrize("model", [FROZEN, MATTEO, TOM()])
@pytest.mark.parametrize("scheme", SCHEMES)
def test_no_time_changes_nothing(model, scheme, t_end):
    run = simulate(model, Jump(LEFT, RIGHT), road=OpenRoad(), t_end=t_end, scheme=scheme)
    assert run.t_end == t_end
    for side, x in ((LEFT, -1e-4), (RIGHT, 1e-4)):
        np.testing.assert_allclose([*run.sample(x, t_end)], [*side], atol=1e-14 + 1e4 * t_end)


@pytest.mark.parametrize("scheme", SCHEMES)
@pytest.mark.parametrize("road", [Ring(), OpenRoad(0, 1)], ids=repr)
@pytest.mark.parametrize("rho", [0.0, 1.0])
def test_standing_traffic_and_empty_road_stay_so(scheme, road, rho):
    run = simulate(MATTEO, Sine(rho, 0.0), road=road, scheme=scheme, cells=50)
    assert (run.t_end, run.incidents) == (2.0, ())
    np.testing.assert_allclose(run.image("rho", X), rho, atol=1e-13)
    np.testing.assert_allclose(run.mass, rho, atol=1e-13)
    np.testing.assert_allclose(run.v_range, 0, atol=1e-13)
    assert run.sample(0.3, 0.123).rho == pytest.approx(rho)


def test_a_jump_starts_exactly_where_it_is_put():
    run = simulate(FROZEN, Jump(LEFT, RIGHT, at=0.123456), road=OpenRoad(), t_end=0.5, cells=400)
    assert list(run.sample([0.123456 - 1e-12, 0.123456], 0).rho) == pytest.approx([0.8, 0.1])
    assert run.l1_error(solve_riemann(FROZEN, LEFT, RIGHT)) < 1e-3


@pytest.mark.parametrize("field", FIELD.options)
def test_the_error_is_the_integral_of_the_difference(field):
    exact = solve_riemann(FROZEN, LEFT, RIGHT)
    run = simulate(FROZEN, Jump(LEFT, RIGHT), road=OpenRoad(), t_end=1, cells=50, scheme="godunov2")
    x = np.linspace(-1, 1, 400_001)[1::2]
    ours, theirs = (
        {"omega": FROZEN.omega(s), "flow": s.rho * s.v, **vars(s)}[field]
        for s in (run.sample(x, 1.0), exact.sample(x, 1.0))
    )
    assert run.l1_error(exact, field) == pytest.approx(2 * np.abs(ours - theirs).mean(), rel=0.01)


def test_a_time_between_frames_is_as_accurate_as_a_frame():
    exact = solve_riemann(FROZEN, RIGHT, LEFT)
    run = simulate(FROZEN, Jump(RIGHT, LEFT), road=OpenRoad(), t_end=1.0, frames=2)
    assert run.l1_error(exact, t=0.6180339) < 1.5 * run.l1_error(exact) < 2e-3


@pytest.mark.parametrize("scheme", ["moving", "godunov2"])
def test_samples_broadcast_and_match_images_and_frames(scheme):
    coarse, fine = (
        simulate(MATTEO, Sine(0.7, 0.02), t_end=1.0, frames=n, scheme=scheme) for n in (3, 11)
    )
    np.testing.assert_allclose(fine.times, np.linspace(0, 1, 11), atol=1e-15)
    between, saved = (run.sample(X, fine.times[:, None]) for run in (coarse, fine))
    for name in ("rho", "v", "h"):
        np.testing.assert_array_equal(getattr(saved, name), fine.image(name, X))
        np.testing.assert_allclose(getattr(between, name), getattr(saved, name), atol=5e-5)
    x, cells = fine.frame(4)
    assert x.size == 400 and (np.diff(x) > 0).all()
    np.testing.assert_allclose(fine.sample(x + 3, 0.4).v, cells.v, atol=1e-12)
    np.testing.assert_allclose(fine.v_range[4], [cells.v.min(), cells.v.max()])
    assert isinstance(fine.sample(0.5, 0.55).rho, float)


def test_the_mass_on_an_open_road_follows_the_flows_at_its_ends():
    run = simulate(FROZEN, Jump(LEFT, RIGHT), road=OpenRoad(), t_end=0.8)
    np.testing.assert_allclose(run.mass, 0.9 + (0.16 - 0.05) * run.times, rtol=1e-12)


@pytest.mark.parametrize("scheme", ["moving", "godunov2"])
@pytest.mark.parametrize("eps", [1.0, 0.2, 0.01])
def test_an_open_road_is_part_of_an_endless_one_with_relaxation(scheme, eps):
    model = piu.PIU(2.15, closure=piu.Greenshields(), eps=eps)
    short, long = (
        simulate(model, Jump(0.9, 0.1), road=OpenRoad(-n, n), t_end=6, cells=100 * n, scheme=scheme)
        for n in (1, 8)
    )
    assert short.l1_error(long) < 1e-4
    assert short.mass[0] == pytest.approx(1) and np.abs(short.frame()[0]).max() <= 1
    assert short.updates / short.steps < 5 * 100 + 40
    if eps == 1:  # as the cars give
        expected = [0.6115, 0.5472, 0.4764]
        assert short.sample([-1, 0, 1], 6).rho == pytest.approx(expected, abs=1e-3)


def test_the_fixed_grid_can_miss_a_narrow_plateau_altogether():
    left, right = State(0.1, 1, 1), State(0.1, 0.2, 1)
    exact = solve_riemann(piu.PIU(2), left, right)
    fixed, moving = (
        simulate(piu.PIU(2), Jump(left, right), road=OpenRoad(), t_end=0.5, scheme=scheme)
        for scheme in ("godunov1", "moving")
    )
    surplus = 0.1 * (1 - 0.2) * 0.5  # the plateau's mass, counted where it is and where it is not
    assert fixed.l1_error(exact) == pytest.approx(2 * surplus)
    assert moving.l1_error(exact) < 1e-3


def test_memory_does_not_grow_with_the_steps():
    def peak(t_end):
        tracemalloc.start()
        model = piu.PIU(2.15, closure=piu.Matteo(), eps=0.15 / t_end)  # the same reach each time
        simulate(model, Jump(0.2, 0.4), road=OpenRoad(), t_end=t_end, cells=200, frames=20)
        size = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return size

    peak(1.0)
    assert peak(300.0) < 1.2 * peak(3.0)


def test_progress_rises_to_one_and_changes_nothing():
    shares = []
    watched = simulate(MATTEO, Sine(), cells=2000, progress=shares.append)
    assert shares == sorted(shares) and (shares[0], shares[-1]) == (0, 1) and len(shares) > 3
    np.testing.assert_array_equal(
        watched.image("v", X), simulate(MATTEO, Sine(), cells=2000).image("v", X)
    )


def test_a_long_run_can_be_cancelled():
    shares = []
    with pytest.raises(Cancelled):
        simulate(MATTEO, Sine(), t_end=1e4, progress=shares.append, cancel=lambda: len(shares) > 2)
    assert shares[-1] < 0.1


def test_a_spent_budget_keeps_the_frames_so_far():
    run = simulate(MATTEO, Sine(), t_end=10.0, max_updates=10**6)
    assert run.stopped.kind == "budget" and "1,000,000" in str(run.stopped)
    assert run.updates <= 10**6 + 400 and 0 < run.t_end <= run.stopped.t < 10
    assert run.mass.shape == run.times.shape == run.image("h", X).shape[:1]
    with pytest.raises(piu.Refusal, match="limit"):
        run.sample(0.5, 9.0)


@pytest.mark.parametrize("scheme", ["moving", "godunov2"])
@pytest.mark.parametrize(
    ("initial", "road"), [(Sine(), Ring()), (Jump(0.1, 0.9), OpenRoad())], ids=repr
)
def test_the_work_is_estimated_within_a_factor_of_two(scheme, initial, road):
    options = {"road": road, "t_end": 2.0, "cells": 800, "scheme": scheme}
    estimate = estimate_updates(MATTEO, initial, **options)
    assert 0.5 < estimate / simulate(MATTEO, initial, **options).updates < 2
    assert estimate_updates(MATTEO, initial, **{**options, "t_end": 1e9}) > 1e13


def test_a_strong_jam_passes_jam_density_and_reverses_unclipped():
    model = piu.PIU(1.0, closure=piu.Matteo(0.5, 1.0, 3.0), eps=0.1)
    run = simulate(model, Sine(0.6, 0.05), t_end=10.0, frames=400)
    assert kinds(run) == {"overfull", "reversing"} and run.stopped is None
    assert run.rho_range.max() > 1.01 and run.v_range.min() < -0.01
    first = next(incident for incident in run.incidents if incident.kind == "overfull")
    assert run.rho_range[run.times < first.t].max() <= 1
    assert run.sample(first.x, first.t).rho == pytest.approx(1, abs=0.02)
    assert f"x = {first.x:.4g}, t = {first.t:.4g}" in str(first)


@pytest.mark.parametrize("scheme", SCHEMES)
def test_a_rising_speed_is_reported_and_a_negative_R_ends_the_run(scheme):
    model = piu.PIU(2.0, closure=piu.PowerLaw(r0=1.0, k=1.0), eps=0.05)
    run = simulate(model, Jump(State(0.5, 1.0, 0.5), 0.5), road=OpenRoad(), scheme=scheme)
    assert {"rising-speed", "no-equilibrium"} <= kinds(run)
    assert run.stopped.kind == "no-equilibrium" and run.stopped.value > 1
    assert run.t_end < run.stopped.t < 2 and np.isfinite(run.image("v", X)).all()


@pytest.mark.parametrize("scheme", SCHEMES)
@pytest.mark.parametrize(("closure", "unbounded"), [(piu.Matteo(), True), (piu.PowerLaw(), False)])
def test_an_unbounded_H_near_empty_road_is_reported(scheme, closure, unbounded):
    model = piu.PIU(2.15, closure=closure, eps=0.05)
    run = simulate(model, Jump(0.8, 0.0), road=OpenRoad(), t_end=0.5, scheme=scheme)
    assert kinds(run) == ({"unbounded-h"} if unbounded else set())
    assert all(abs(incident.x) < 0.01 and incident.t == 0 for incident in run.incidents)
    assert (
        run.l1_error(simulate(model, Jump(0.8, 0.0), road=OpenRoad(), t_end=0.5, cells=1600)) < 0.03
    )


@pytest.mark.parametrize("scheme", SCHEMES)
@pytest.mark.parametrize(
    ("p", "kind"), [("rho*(1 - rho)", "falling-pressure"), ("1 - sqrt(1 - rho)", "undefined")]
)
def test_a_pressure_that_cannot_stop_the_cars_ends_the_run(scheme, p, kind):
    jump = Jump(State(0.3, 2.0, 1.0), State(0.3, 0.0, 1.0))
    run = simulate(Multiclass(p), jump, road=OpenRoad(), scheme=scheme)
    assert run.stopped.kind == kind
    assert run.stopped.t < (0.2 if scheme == "rusanov1" else 0.1)  # which smears the pile-up most


def test_an_infinite_wave_speed_is_named():
    with pytest.raises(piu.Refusal, match=r"no finite speed or wave speed \(at ρ = 1\)"):
        simulate(LWR(piu.Kinetic(nu=0.5)), Jump(0.3, 1.0))


@pytest.mark.parametrize("centre", [0.1, 0.5, 0.77])
def test_the_thin_tails_of_a_platoon_do_not_stall_a_ring(centre):
    def platoon(x):
        return State(np.exp(-400 * (x - centre) ** 2), 1 - np.exp(-40 * (x - centre) ** 2), 1)

    run = simulate(ARZ(2.0), platoon)
    assert run.stopped is None and run.steps < 50_000
    np.testing.assert_allclose(
        [run.mass / run.mass[0], run.z_total / run.z_total[0]], 1, rtol=1e-12
    )


@pytest.mark.parametrize("scheme", SCHEMES)
def test_the_enormous_h_of_empty_road_gives_no_nan_when_cars_arrive(scheme):
    model = piu.PIU(4.0, piu.Power(), piu.Greenshields(), 1e-8)  # H grows like ρ⁻⁶
    run = simulate(model, Bump(0.0, 0.9), road=OpenRoad(), cells=40, scheme=scheme)
    assert run.stopped is None
    assert np.isfinite(run.image("v", X)).all() and run.v_range.max() <= 1 + 1e-12
    assert run.v_range.min() > 0


@pytest.mark.parametrize("scheme", SCHEMES)
@pytest.mark.parametrize(
    ("gamma", "closure", "a"),
    [
        (2.15, piu.Matteo(), piu.Affine(0.0, 1.0)),
        (3.0, piu.Greenshields(), piu.Affine(1.0, 2.0)),
        (3.0, piu.Formula("(1 - rho)^1.5"), piu.Power()),
    ],
    ids=repr,
)
def test_thin_cars_with_an_enormous_h_do_not_throw_a_queue_backward(gamma, closure, a, scheme):
    model, platoons = (
        piu.PIU(gamma, a, closure, 0.05),
        piu.Steps([0.3, 0, 0.8, 0], [-0.6, -0.3, 0.2]),
    )
    run = simulate(model, platoons, road=OpenRoad(), t_end=1.0, scheme=scheme, frames=11)
    cars = piu.follow_the_leader(
        model, platoons, road=OpenRoad(), t_end=1.0, cars=300, tolerance=1e-4
    )
    assert run.stopped is None and "unbounded-h" in kinds(run)
    assert run.l1_error(cars) < 0.025


def test_a_run_that_could_never_finish_stops_at_once():
    run = simulate(MATTEO, Sine(0.3), t_end=1e10)
    assert run.stopped.kind == "stalled" and run.updates < 1e9


def at_corners(kind):
    spans = {n: span for n, span in corners(kind).items() if n not in ("omega0", "rho_max")}
    values = st.fixed_dictionaries({name: st.sampled_from(span) for name, span in spans.items()})
    return values.map(lambda chosen: kind().replace(**chosen))


@settings(max_examples=300)
@given(
    st.sampled_from(list(CLOSURES.values())).flatmap(at_corners),
    st.sampled_from([0.1, 1.0, 4.0]),
    st.sampled_from([1e-8, 0.05, math.inf]),
    st.sampled_from([piu.Affine(0.0, 1.0), piu.Power(), piu.Exponential()]),
    st.sampled_from([Noise(0.5, 0.5), Bump(0.0, 0.9), Jump(0.01, 1.0), Jump(1.0, 0.0), Sine(0.9)]),
    st.sampled_from([Ring(), OpenRoad()]),
    st.sampled_from(list(SCHEMES)),
)
def test_no_corner_gives_nan_or_spins(closure, gamma, eps, a, initial, road, scheme):
    model = piu.PIU(gamma, a, closure, eps)
    try:
        run = simulate(model, initial, road=road, cells=40, scheme=scheme, max_updates=300_000)
    except ValueError as error:
        assert any(words in str(error) for words in ("At ρ = ", "closure's R", "initial", "h = "))
        assume(False)
    assert run.t_end == 2 or run.stopped
    for field in FIELD.options:
        assert np.isfinite(run.image(field, X)).all()
    assert np.isfinite([run.mass, run.z_total, *run.v_range.T]).all()
    if isinstance(road, Ring):
        np.testing.assert_allclose(run.mass, run.mass[0], rtol=1e-12)


@pytest.mark.parametrize("scheme", ["moving", "godunov2"])
def test_real_units_give_the_same_waves(scheme):
    speed, density, length = 30.0, 0.15, 2000.0
    time = length / speed
    model = piu.PIU(2.15, closure=piu.Matteo(omega0=speed, rho_max=density), eps=0.05 * time)
    real = simulate(
        model, Sine(0.7 * density, 0.01 * density), road=Ring(length), t_end=2 * time, scheme=scheme
    )
    scaled = simulate(MATTEO, Sine(), scheme=scheme)
    np.testing.assert_allclose(real.image("v", X * length) / speed, scaled.image("v", X), rtol=1e-9)


def test_no_model_or_scheme_compiles_anything():
    warm_up()
    for model in (MATTEO, ARZ(0), TOM(), LWR(piu.Formula("1 - rho^3"))):
        for scheme in ("moving", "rusanov1"):
            simulate(
                model, Jump(LEFT, RIGHT), road=OpenRoad(-1, 1), t_end=1, cells=20, scheme=scheme
            )
    assert len(march.signatures) == 2  # the moving mesh and the fixed grid


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"cells": 1}, "cells = 1"),
        ({"cells": 10.5}, "whole number"),
        ({"t_end": -1}, "t_end = -1"),
        ({"t_end": math.nan}, "t_end = nan"),
        ({"scheme": "weno"}, "choose from moving, godunov1"),
        ({"frames": 1}, "frames = 1"),
        ({"frames": 10**5, "cells": 10**5}, "product"),
        ({"max_updates": 0}, "max_updates = 0"),
        ({"initial": Jump(State(0.5, 0.5, -2), RIGHT)}, "h = -2 gives a"),
        ({"model": Multiclass("sqrt(rho - 0.5)")}, "not a finite number"),
        ({"model": Multiclass("1 - rho")}, "needs a pressure that rises"),
    ],
)
def test_bad_input_is_named(options, words):
    with pytest.raises(piu.Refusal, match=words):
        simulate(**{"model": FROZEN, "initial": Jump(LEFT, RIGHT), **options})


@pytest.mark.parametrize(("x", "t"), [(1.5, 0), (math.nan, 0), (0, -1), (0, 3), (0, math.nan)])
def test_a_point_outside_the_run_is_refused(x, t):
    with pytest.raises(piu.Refusal, match="is not allowed"):
        simulate(FROZEN, Jump(LEFT, RIGHT), road=OpenRoad(), cells=20).sample(x, t)
