"""Incidents, timed zones, cumulative curves and meters, in metres and seconds."""

import numpy as np
import pytest

import piu_core as piu
from tests.solvers.volumes.road.cases import lost_share

HOUR = 3600


def lwr(capacity, speed=25.0, jam=0.14):
    return piu.LWR(piu.Triangular(capacity / HOUR, omega0=speed, rho_max=jam))


def steady_run(model, length, demand, lanes, features, **options):
    """It starts with the traffic that carries this demand, in veh/h."""
    road = piu.Corridor(length, demand / HOUR, lanes, features)
    start = piu.Uniform(demand / HOUR / lanes / model.closure.omega0)
    return piu.simulate(model, start, road=road, **options)


def test_the_triangle_has_the_three_numbers_that_it_is_given():
    closure = piu.Triangular(capacity=2000, omega0=100, rho_max=120)
    assert closure.flux(np.array([0, 10, 20, 70, 120])) == pytest.approx([0, 1000, 2000, 1000, 0])
    assert tuple(piu.capacity(piu.LWR(closure))) == pytest.approx((2000, 20, 100))
    with pytest.raises(piu.Refusal, match="below the free speed times the jam density"):
        piu.Triangular(capacity=2000)


def test_frames_that_all_fall_on_one_phase_miss_nothing():
    signal = piu.Signal(400, red=40, green=32)
    run = steady_run(lwr(1620, 15, 0.15), 500, 540, 1, [signal], t_end=720, cells=200, frames=11)
    assert not run.queue_length(t=run.times).any()
    assert run.queue_length().max() == pytest.approx(40 * 0.15 / 0.14, abs=2.5)
    trips = run.travel_times(np.arange(72.05, 648, 0.1))
    assert (trips.mean(), trips.max()) == pytest.approx((50.0, 500 / 15 + 40), rel=0.01)


def test_the_last_cars_are_as_quick_as_the_first():
    road = piu.Corridor(1000, [(0, 0.2), (500, 0)])
    run = piu.simulate(lwr(2160, 20), piu.Uniform(), road=road, t_end=2000)
    assert run.travel_times([1, 485, 495, 499]) == pytest.approx([50] * 4, rel=0.002)


@pytest.mark.parametrize("drop", [piu.Lanes(999, 1), piu.Lanes(1000, 1), piu.Lanes(980, 1, 20)])
def test_a_lane_drop_at_the_exit_acts(drop):
    run = steady_run(lwr(1800), 1000, 3000, 2, [drop], t_end=200, cells=50)
    assert run.count(1000, 200) - run.count(1000, 100) == pytest.approx(50, rel=1e-6)


def test_a_zone_that_all_but_stops_the_cars_delays_them():
    model = piu.PIU(2.0, closure=piu.Triangular(0.2), eps=0.05)
    road = piu.Corridor(4, 0.1, features=[piu.SlowZone(2, 3, 1e-6)])
    run = piu.simulate(model, piu.Uniform(), road=road, t_end=10, cells=100)
    assert run.mean_delay == pytest.approx(8**2 / 2 / 10, rel=0.03)  # all stand from x = 2 on


@pytest.mark.parametrize("length", [500, 10_000], ids=["at the entrance", "on the road"])
def test_the_textbook_incident(length):
    incident = piu.Blockage(0.9 * length, 1, during=(300, 2100))
    run = steady_run(lwr(2000), length, 3000, 2, [incident], t_end=4500, cells=50)
    found = run.queueing(incident.at)
    assert found.spells == pytest.approx(np.array([[300, 3900]]), abs=1)
    measures = found.most_held, found.total_delay, found.cars_delayed, found.delay_per_delayed_car
    assert measures == pytest.approx((500, 250 * HOUR, 3000, 300), rel=1e-3)
    assert run.total_delay == pytest.approx(250 * HOUR, rel=1e-3)
    assert lost_share(run) < 1e-12


@pytest.mark.parametrize(
    ("demand", "capacity", "red", "green"), [(500, 3000, 70, 30), (800, 2000, 40, 40)]
)
def test_the_textbook_measures_of_a_signal(demand, capacity, red, green):
    signal, cycle = piu.Signal(400, red, green, offset=17), red + green
    found = steady_run(lwr(capacity), 500, demand, 1, [signal], t_end=450, cells=100).queueing(400)
    lasts = red / (1 - demand / capacity)
    assert np.diff(found.spells[1]) == pytest.approx(lasts, rel=1e-3)
    assert found.mean_delay == pytest.approx(red * lasts / 2 / cycle, rel=0.003)
    assert found.delay_per_cycle == pytest.approx(demand / HOUR * red * lasts / 2, rel=0.003)
    assert found.degree_of_saturation == pytest.approx(demand * cycle / (capacity * green))
    assert found.most_held == pytest.approx(demand / HOUR * red)


def test_curves_allow_for_ramps_and_can_leave_out_earlier_delay():
    features = [piu.OnRamp(200, 0.1), piu.OffRamp(400, 0.25), piu.Blockage(600, 0, (100, 130))]
    run = steady_run(lwr(2000), 1000, 720, 1, features, t_end=400, cells=100)
    assert run.queueing(500).most_held < run.queueing(600).most_held == pytest.approx(30 * 0.225)
    assert np.diff(
        np.interp([300, 400], run.queueing().times, run.queueing().due)
    ) == pytest.approx(22.5)
    assert run.queueing(900, start=700).cars_delayed == 0
    with pytest.raises(piu.Refusal, match="A ring has no arrivals"):
        piu.simulate(lwr(2000), piu.Uniform(0.01), road=piu.Ring(100, lanes=2)).queueing()


def test_zones_that_hold_for_a_while():
    zones = [
        piu.SlowZone(400, 600, 0.5, during=(100, 300)),
        piu.SpeedLimit(400, 600, 5.0, during=(600, 800)),
        piu.SpeedLimit(400, 600, 20.0, during=(800, 1400)),
    ]
    run = steady_run(lwr(2000), 1000, 1500, 1, zones, t_end=1500, cells=100)
    wave = 2000 / HOUR / (0.14 - 2000 / HOUR / 25)
    flows = [1500 / HOUR, 1000 / HOUR, 5 * wave * 0.14 / (5 + wave), 1500 / HOUR]
    t = np.array([50, 250, 750, 1350])
    assert (run.count(500, t + 20) - run.count(500, t)) / 20 == pytest.approx(flows, rel=1e-3)
    assert run.sample(500, t).v == pytest.approx([25, 12.5, 5, 20], rel=0.01)
    assert run.free_time() == pytest.approx(40) and lost_share(run) < 1e-12
    assert [float(run.road.at(500, when).limit) for when in (None, 700)] == [np.inf, 5]


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: piu.Blockage(1, 1, (2, 1)), "must rise"),
        (lambda: piu.SlowZone(0, 1, during=3), "give two times"),
        (
            lambda: piu.Corridor(2, features=[piu.Blockage(1), piu.Blockage(1, 0, (1, 2))]),
            "overlaps",
        ),
        (lambda: piu.Alinea(least=2, most=1), "below least"),
        (lambda: piu.Corridor(2, features=[piu.OnRamp(1, meter=piu.Alinea(3))]), "beyond the road"),
    ],
)
def test_senseless_features_are_refused(make, words):
    with pytest.raises(piu.Refusal, match=words):
        make()


def metered(meter):
    return piu.Corridor(2.0, 0.16, features=[piu.OnRamp(1.0, 0.15, meter=meter)])


def test_alinea_is_its_law_applied_by_hand_and_holds_its_target():
    model, law = piu.LWR(piu.Greenshields()), piu.Alinea(1.3, 0.35, 0.2, 2.0, 0.01, 0.12)
    whole = piu.simulate(model, piu.Uniform(0.2), road=metered(law), t_end=60, cells=60, frames=4)
    run, rate, joined = piu.Uniform(0.2), law.most, 0.0
    for _ in range(30):
        run = piu.simulate(model, run, road=metered(rate), t_end=2, cells=60, frames=2)
        rate = np.clip(rate + 0.2 * (0.35 - run.detector(1.3).occupancy[0]), 0.01, 0.12)
        joined += run.ramps[0].entered[-1]
    assert whole.ramps[0].entered[-1] == pytest.approx(joined, rel=1e-4)
    assert whole.detector(1.3, 2.0).occupancy[-1] == pytest.approx(0.35, abs=1e-3)
    halves = piu.simulate(model, piu.Uniform(0.2), road=metered(law), t_end=8, cells=60)
    assert piu.simulate(model, halves, t_end=52).queued[-1] == pytest.approx(whole.queued[-1], 1e-4)
