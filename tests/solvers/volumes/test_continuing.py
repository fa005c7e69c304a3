"""A run goes on from an earlier one, and no car is lost or invented."""

import numpy as np
import pytest

import piu_core as piu
from piu_core import Corridor, OnRamp, Signal, State

RELAXING = piu.PIU(3.0, closure=piu.Matteo(), eps=0.05)
MODELS = [
    RELAXING,
    piu.LWR(piu.Greenshields()),
    piu.ARZ(1.0, closure=piu.Greenshields(), eps=0.05),
    piu.PIU(2.15, closure=piu.Matteo()),
]
BUSY = Corridor(
    1.0, [(0, 0.6), (2, 0.05)], 1, [Signal(0.7, 0.4, 0.5), OnRamp(0.3, 0.2, meter=0.05)]
)


def cars(run, frame):
    return run.mass[frame] + run.queued[frame]


@pytest.mark.parametrize("model", MODELS, ids=repr)
def test_two_halves_make_the_whole_run_with_its_queues_and_its_clock(model):
    whole = piu.simulate(model, piu.Uniform(0.1), road=BUSY, t_end=3.0, cells=100, frames=31)
    first = piu.simulate(model, piu.Uniform(0.1), road=BUSY, t_end=1.1, cells=100, frames=12)
    second = piu.simulate(model, first, t_end=1.9, frames=20)
    np.testing.assert_allclose(second.times, whole.times[11:], rtol=1e-14)
    assert (second.road, second.cells, second.initial) == (BUSY, 100, first.initial)
    assert second.queued[0] == first.queued[-1] > 0.2
    assert second.mass[0] == pytest.approx(first.mass[-1], rel=1e-13)
    np.testing.assert_allclose(second.ramps[0].waiting, whole.ramps[0].waiting[11:], rtol=1e-3)
    np.testing.assert_allclose(second.queued, whole.queued[11:], atol=1e-3)
    assert second.l1_error(whole) < 1e-3
    assert first.total_delay + second.total_delay == pytest.approx(whole.total_delay, rel=1e-3)
    assert second.detector(0.9, 0.5).t == pytest.approx([1.1, 1.6, 2.1])
    assert second.count(0.9, 2.55) == pytest.approx(np.diff(whole.count(0.9, [1.1, 2.55]))[0], 1e-2)
    with pytest.raises(piu.Refusal, match=r"between 1\.1 and 3"):
        second.sample(0.5, 1.0)


@pytest.mark.parametrize("road", [piu.OpenRoad(0, 1), piu.Ring()], ids=repr)
def test_the_lagrangian_scheme_keeps_its_contacts_and_its_empty_road(road):
    states = 0.0, State(0.9, 0.0, 1.0), State(0.1, 0.0, 0.2), 0.0
    platoons = piu.Steps(tuple(s and State(s.rho, 0.3, s.h) for s in states), (0.1, 0.3, 0.7))
    whole, run = (piu.simulate(piu.PIU(), platoons, road=road, t_end=t) for t in (0.5, 0.1))
    for _ in range(4):
        run = piu.simulate(piu.PIU(), run, t_end=0.1)
    assert run.scheme == "moving" and run.v_range.min() > 0.3 - 1e-12
    assert run.l1_error(whole) < 1e-5


def test_traffic_goes_on_entering_an_open_road():
    sides = State(0.3, 0.5, 0.6), State(0.7, 0.2, 1.0)
    run = piu.simulate(piu.PIU(), piu.Jump(*sides, at=0.2), road=piu.OpenRoad(), t_end=0.3)
    for scheme in ("moving", "godunov2", "moving"):
        run = piu.simulate(piu.PIU(), run, t_end=0.3, scheme=scheme)
        assert run.sample([-1.0, 1.0], run.t_end).rho == pytest.approx([0.3, 0.7])
    assert run.l1_error(piu.solve_riemann(piu.PIU(), *sides)) < 0.01


@pytest.mark.parametrize("seed", range(12))
def test_no_change_of_road_cells_scheme_or_model_loses_a_car(seed):
    random = np.random.default_rng(seed)
    run = piu.simulate(RELAXING, piu.Bump(0.0, 0.6), t_end=random.uniform(0, 2), cells=70)
    total, length = run.mass[-1], 1.0
    for turn in range(5):
        features = [OnRamp(0.4, random.uniform(0, 0.3)), piu.Lanes(0.6, int(random.integers(1, 4)))]
        features += [Signal(0.8, *random.uniform(0.1, 0.4, 2))] * int(random.integers(2))
        length += 0.13 * (turn > 2)
        road = piu.Ring(features=features) if turn < 2 else Corridor(length, 0.5, 2, features)
        run = piu.simulate(
            MODELS[random.integers(3)], run, road=road, t_end=0.3,
            cells=int(random.integers(40, 90)),
            scheme=str(random.choice(["godunov1", "godunov2", "hll2"])),
        )  # fmt: skip
        assert cars(run, 0) == pytest.approx(total, rel=1e-11) and not run.stopped
        total = cars(run, -1)
        assert total + run.gone[-1] - run.arrived[-1] == pytest.approx(cars(run, 0), rel=1e-11)


def test_under_another_model_cars_keep_their_speed_and_h():
    first = piu.simulate(RELAXING, piu.Sine(0.3, 0.1), t_end=0.5)
    second = piu.simulate(piu.PIU(1.5), first, t_end=0.1)
    np.testing.assert_allclose(tuple(second.frame(0)[1]), tuple(first.frame()[1]), rtol=1e-11)
    assert piu.estimate_updates(piu.PIU(1.5), first, t_end=5.0) == pytest.approx(
        piu.simulate(piu.PIU(1.5), first, t_end=5.0).updates, rel=0.5
    )


def test_a_ramp_whose_demand_has_ended_still_empties():
    first = piu.simulate(RELAXING, piu.Uniform(), road=BUSY, t_end=1.0, cells=50)
    second = piu.simulate(
        RELAXING, first, road=Corridor(1.0, 0.0, 1, [OnRamp(0.3, 0.0)]), t_end=9.0
    )
    assert second.gone[-1] == pytest.approx(cars(first, -1), rel=1e-6)
    assert np.isfinite(second.car_paths(0.05)).any(axis=0).all()


@pytest.mark.parametrize(
    ("road", "words"),
    [
        (Corridor(0.9, 0.1, 1, BUSY.features), "Only a Corridor may be longer"),
        (Corridor(1.0, 0.1), r"wait to enter at x = 0\.3"),
        (piu.Ring(features=BUSY.features), "wait to enter at x = 0,"),
    ],
)
def test_a_road_without_a_place_for_some_cars_is_refused(road, words):
    first = piu.simulate(RELAXING, piu.Uniform(), road=BUSY, t_end=1.0, cells=50)
    with pytest.raises(piu.Refusal, match=words):
        piu.simulate(RELAXING, first, road=road)
