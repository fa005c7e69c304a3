import re

import numpy as np
import pytest
from pytest import approx
from scipy.integrate import trapezoid
from scipy.optimize import brentq

import piu_core as piu
from piu_core.experiments.road import RoadExperiment
from piu_core.experiments.road.fixtures import FIXTURES
from piu_core.experiments.road.plan import MOST_FEATURES, RoadPlan
from piu_core.experiments.road.records import equilibrium, records
from piu_core.models.closures import CLOSURES
from piu_lab.models.presets import presets

TOWN = "closure=greenshields&gamma=1&free_speed=50&jam_density=144&road.lanes=1"


def read(link):
    return piu.Scenario.from_link(f"page=road&{link}")


def road(link):
    scenario = read(link)
    assert scenario.problems == ()
    return scenario.experiment


def preset(number):
    return list(presets("road").values())[number - 1].experiment


def test_random_roads_survive_links_and_account_for_their_delay():
    rng = np.random.default_rng(16)
    for closure in CLOSURES.values():
        plan = RoadPlan(lanes=int(rng.integers(1, 4)), fixtures=())
        for kind in rng.permutation(list(FIXTURES))[:5]:
            plan = plan.with_new(kind)
        plan = plan.replace(**{key: 0.0 for key in plan.values() if key.endswith("_demand")})
        plan = plan.replace(**{key: 300.0 for key in plan.values() if key.endswith("_rush")})
        experiment = RoadExperiment(
            closure=closure(), gamma=2.0, road=plan, demand=0.0, rush=1500.0, rush_time=100.0,
            duration=1000.0, cells=80,
        )  # fmt: skip
        scenario = piu.Scenario(experiment)
        assert piu.Scenario.from_link(scenario.to_link()) == scenario
        assert piu.Scenario.from_json(scenario.to_json()) == scenario
        found = experiment.run().piu
        cars = (1500 + 300 * ("onramp1" in plan.named)) * 100 / 3600
        assert found.left[-1] == approx(cars, rel=1e-4) == found.undelayed[-1]
        shaded = trapezoid(found.undelayed - found.left, found.times)
        assert shaded / cars == approx(found.mean_delay, abs=0.5), experiment


def test_features_are_added_and_removed_without_touching_the_others():
    plan = RoadPlan().with_new("signal").with_new("signal").replace(signal2_red=55.0)
    assert plan.without("signal1").values()["signal2_red"] == 55
    assert (
        plan.without("signal1").with_new("signal").values()["features"] == "lanes1,signal2,signal1"
    )
    assert RoadPlan(lanes=1, fixtures=()).with_new("lanes").values()["lanes1_lanes"] == 2
    while len(plan.fixtures) < MOST_FEATURES:
        plan = plan.with_new("slow" if len(plan.fixtures) % 3 else "offramp")
    assert RoadExperiment(road=plan).run().summary
    with pytest.raises(piu.Refusal, match="at most 12 features"):
        plan.with_new("signal")


@pytest.mark.parametrize(
    ("link", "words"),
    [
        ("road.features=bridge1", "'bridge1' is no feature"),
        ("road.features=slow1,slow1", "listed twice"),
        ("road.signal1_red=5", "no setting 'road.signal1_red'"),
        ("road.features=signal1&road.signal1_switched=5,nan", "at most 20 times from 0"),
        ("road.length=1000", "Lane drop reaches to 1,500 m, but the road ends at 1,000 m"),
        ("road.features=signal1,signal2", "Signal 1 at 500 m .* overlaps Signal 2 at 500 m"),
        (
            "road.features=slow1&road.slow1_length=1&road.length=4000",
            "Slow zone at 500 m .* shorter than a cell",
        ),
        ("road.features=signal1&road.signal1_red=0&road.signal1_switched=9", "no red time"),
        ("cells=1000&duration=7200&free_speed=900", "million cell updates"),
        ("closure=formula&closure.formula=0*r", "no car moves"),
    ],
)
def test_a_senseless_road_is_refused_in_the_pages_words(link, words):
    with pytest.raises(piu.Refusal, match=words):
        read(link).run()


def test_the_sentence_agrees_with_shock_waves_worked_by_hand():
    """With Greenshields' closure and γ = 1, PIU is LWR."""
    link = "road.lanes=2&road.length=1000&road.lanes1_at=800&demand=1000&rush=1600&rush_time=100"
    result = road(f"{TOWN.rpartition('&')[0]}&{link}&cells=400").run()

    def density(flow, sign):  # over both lanes
        return 144 * (1 + sign * np.sqrt(1 - flow / 3600))

    def shock(behind, ahead):  # in m/s, between two (flow, density)
        return (behind[0] - ahead[0]) / (behind[1] - ahead[1]) / 3.6

    usual, rush, full = ((flow, density(flow, -1)) for flow in (1000, 2600, 1800))
    # The lane drop passes 1,800 veh/h until its count is back on the usual line, plus the rush.
    clears = 60 + (1600 * 100 + 3600 * 0.8 * (full[1] - usual[1])) / (1800 - 1000)
    # The queue is longest where the end of the rush meets the tail on its way back.
    end, tail = shock(usual, rush), shock(usual, (1800, density(1800, 1)))
    longest = (800 + end * (160 - clears)) / (1 - end / tail)
    found = result.piu
    assert found.spells[-1, 1] == approx(clears, abs=2 * 2.0)  # two frames
    assert found.queue.max() == approx(longest, abs=2.5)  # a cell
    assert found.bottleneck.discharge == approx(1800, rel=1e-3)
    assert re.fullmatch(
        rf"A queue reaches {found.queue.max():.0f} m and clears at t = "
        rf"{found.spells[-1, 1]:.0f} s; the mean delay is {found.mean_delay:.0f} s, "
        r"and the lane drop passes 100% of its capacity\.",
        result.summary,
    )


def test_the_discharge_is_that_of_the_formula_for_a_sharp_drop():
    experiment = preset(4).replace(rush=0.0, demand=2100.0, cells=200)
    closure, result, densities = experiment.closure, experiment.run(), np.linspace(0, 1, 2001)

    def passing(rho):
        return np.max(densities * (1 - closure.at(rho).R * closure.P(densities)))

    queue = brentq(lambda rho: 2 * closure.flux(rho) - passing(rho), 0.6, 0.99)
    assert result.piu.bottleneck.discharge == approx(110 * 140 * passing(queue), rel=0.003)
    assert result.lwr.bottleneck.share == approx(1, abs=0.003)


@pytest.mark.parametrize(
    ("link", "words", "flow"),
    [
        ("limit1&road.limit1_speed=10", "the speed limit", 10 * 144 * 0.8),
        ("slow1&road.slow1_factor=50", "the slow zone", 900),
        # The queue of the second reaches back through the first.
        ("slow1,slow2&road.slow1_factor=90&road.slow2_at=900&road.slow2_factor=40", "900 m", 720),
        # A limit above the speed at capacity, and the wider of two neighbours, hold nobody up.
        ("limit1,slow1&road.limit1_at=300&road.limit1_speed=40&road.slow1_factor=50", "slow", 900),
        (
            "slow1,limit1&road.limit1_at=540&road.limit1_speed=10&road.slow1_factor=95",
            "limit",
            1131,
        ),
    ],
)
def test_the_bottleneck_is_found_with_its_own_capacity(link, words, flow):
    neck = road(f"{TOWN}&demand=1500&road.features={link}").run().piu.bottleneck
    assert words in f"the {neck.kind} at {neck.at or 0:g} m"
    assert (neck.capacity, neck.discharge) == approx((flow, flow), rel=0.01)


def test_waves_from_the_ramp_grow_on_their_way_upstream_only_in_piu():
    result = road(
        "closure.beta=0.8&closure.lam=1&closure.alpha=3.0375&gamma=1.7&free_speed=80&jam_density=70"
        "&eps=8&road.features=onramp1&road.onramp1_at=1760&road.onramp1_demand=800&demand=4200"
        "&road.onramp1_bunching=70&road.onramp1_priority=50&rush=0&duration=420&cells=150&lwr=true"
    ).run()

    def swing(traffic, x):
        return np.ptp(traffic.speed[traffic.times > 340, np.searchsorted(traffic.x, x)])

    assert swing(result.piu, 1200) > 1.5 * swing(result.piu, 1700)
    assert swing(result.lwr, 1200) < swing(result.lwr, 1700)


@pytest.mark.parametrize("zone", ["slow1", "limit1&road.limit1_speed=15"])
def test_a_detector_in_a_zone_has_that_zones_diagram(zone):
    experiment = road(f"{TOWN}&demand=900&road.features={zone}&detector=700")
    traffic = experiment.run().piu
    found = records(experiment, traffic)
    on_curve = np.interp(found.density[-1], *equilibrium(experiment, traffic))
    assert found.flow[-1] == approx(on_curve, rel=1e-3) == 900


@pytest.mark.parametrize(
    ("link", "words"),
    [
        ("demand=0", "^No queue forms; the mean delay is 0.0 s.$"),
        ("demand=2500&duration=200", "is still growing at the end;"),
        ("demand=5000", "is still growing at the end, while up to \\d+ cars wait at the entrance;"),
        (f"{TOWN}&demand=500&road.features=signal1", r"up to \d+ m come and go"),
        (f"{TOWN}&demand=500&road.features=signal1,signal2&road.signal2_at=900", "m in all come"),
    ],
)
def test_the_sentence_says_what_becomes_of_the_queue(link, words):
    assert re.search(words, road(link).run().summary)


def test_the_script_reproduces_the_page():
    experiment, names = preset(7), {}
    exec(experiment.script(), names)
    traffic = experiment.run().piu
    assert names["run"].total_delay == traffic.run.total_delay
    assert names["records"].flow * names["per_hour"] == approx(records(experiment, traffic).flow)


@pytest.mark.parametrize("link", ["detector=9000", "interval=300&duration=200"])
def test_the_script_runs_although_the_detector_has_no_records(link):
    experiment, names = road(link), {}
    exec(experiment.script(), names)
    assert names["run"].total_delay == experiment.run().piu.run.total_delay


@pytest.mark.parametrize("number", [1, 5, 6])
def test_the_queue_is_the_slow_and_dense_traffic(number):
    traffic = preset(number).run().piu
    run, peak = traffic.run, piu.capacity(traffic.run.model)
    here, rho, v = run.road.at(traffic.x), run.image("rho", traffic.x), run.image("v", traffic.x)
    queued = (v < 0.8 * np.minimum(here.limit, here.factor * peak.v)) & (rho > peak.rho / 2)
    assert traffic.queue.any() and traffic.queue == approx(2 * traffic.x[0] * queued.sum(axis=1))
