"""What Road says, against queueing theory and the arrays of its runs."""

import numpy as np
import pytest
from pytest import approx

import piu_core as piu
from piu_core.experiments.road import RoadExperiment
from piu_core.experiments.road.fixtures import FIXTURES
from piu_core.experiments.road.plan import RoadPlan
from tests.random_settings import (
    assert_said,
    assert_units_do_not_matter,
    closure_from,
    seeds,
    values,
)

# With Greenshields' closure and γ = 1, PIU is LWR. A lane carries 1,800 veh/h.
TOWN = "closure=greenshields&gamma=1&free_speed=50&jam_density=144&eps=2"
LIGHT = f"{TOWN}&road.lanes=1&road.features=signal1&road.signal1_red=40&road.signal1_green=40"
TRIANGLE = "closure=formula&closure.formula=min(1,0.25*(1/rho-1))"


def scenario(link):
    return piu.Scenario.from_link(f"v=1&page=road&{link}")


def run(link):
    return scenario(link).run(check=False)


def test_a_rush_at_a_signal_clears_although_red_lights_go_on():
    link = "road.features=signal1&demand=1200&rush=2200&rush_start=30&rush_time=150"
    short, long = (run(f"{link}&duration={duration}") for duration in (600, 1200))
    assert values(long)["clears_at"] == approx(415, abs=5) == values(short)["clears_at"]
    assert "only short queues" in " ".join(long.notes) and long.piu.queue[-10:].any()


@pytest.mark.parametrize("at", [350, 390, 1030])
def test_a_signal_passes_its_capacity_wherever_it_stands(at):
    link = f"{LIGHT}&demand=720&duration=240&road.signal1_at={at}"
    assert values(run(link))["discharge_share"] == approx(100, abs=0.1)
    triangle = values(run(f"{link.replace('closure=greenshields', TRIANGLE)}&lwr=true"))
    assert triangle["discharge_share.lwr"] == approx(100, abs=0.5)
    assert "discharge_share" not in triangle  # PIU's drivers cannot brake on the flat branch


def test_a_queue_that_reaches_back_through_a_lane_drop_is_the_signal_s():
    result = run(
        "lwr=true&road.features=lanes1,signal2&road.lanes1_at=1000&road.signal2_at=1500"
        "&road.signal2_red=10&road.signal2_green=50"
    )
    assert result.piu.bottleneck.name == result.lwr.bottleneck.name == "signal2"
    assert values(result)["discharge_share.lwr"] == approx(100, abs=0.5)


@pytest.mark.parametrize(
    "near",
    [
        "lanes1&road.lanes=2&road.lanes1_at=1010&road.lanes1_taper=200",
        "lanes1&road.lanes=1&road.lanes1_at=830&road.lanes1_lanes=2&road.lanes1_taper=200",
        "limit1&road.lanes=1&road.limit1_at=660&road.limit1_length=320&road.limit1_speed=15",
    ],
)
def test_a_signal_and_its_neighbour_are_not_blamed_for_each_other(near):
    link = f"{TOWN}&demand=1500&road.signal1_at=1000&road.signal1_green=60"
    found = values(run(f"{link}&road.features=signal1,{near}"))
    assert found.get("discharge_share", 100) == approx(100, abs=1)


@pytest.mark.parametrize(
    "link",
    [
        "road.limit1_speed=20&gamma=2",
        "road.limit1_speed=15&gamma=3&closure=greenshields&eps=7&jam_density=120",
        "road.limit1_speed=15&gamma=3&closure=greenshields&eps=7&jam_density=92",
    ],
)
def test_the_demand_is_no_discharge(link):
    result = run(f"road.features=limit1&road.limit1_at=1000&demand=2000&{link}")
    assert result.outcome == "stays" and "discharge_share" not in result.numbers


def test_an_overloaded_signal_near_the_entrance_has_a_growing_queue():
    result = run(
        "road.features=signal1&road.lanes=1&demand=1600&road.signal1_at=200&road.signal1_red=40"
        "&road.signal1_green=60"
    )
    found = values(result)
    assert result.outcome == "grows" and "still growing" in result.summary
    assert found["queue_growth"] == approx(1600 - 0.6 * found["discharge"], rel=0.03)


def test_a_long_road_gets_cells_that_show_a_short_queue():
    result = run(f"{LIGHT}&road.length=8000&road.signal1_at=350&demand=400&duration=240")
    assert values(result)["longest_queue"] == approx(33, abs=3) and result.piu.run.cells > 1000


def test_a_queue_that_comes_and_goes_between_frames_is_not_missed():
    link = "road.signal1_red=6&road.signal1_green=54&road.signal1_offset=1&duration=3600"
    result = run(f"{LIGHT.rpartition('&road.signal1_red')[0]}&{link}&demand=400&road.length=800")
    assert not result.piu.run.in_queue().any()
    assert result.outcome == "recurs" and values(result)["clears_within"] == approx(10)


def test_a_density_beyond_any_road_is_the_headline():
    result = run("road.features=signal1&closure=newell-franklin&gamma=1")
    assert "2.7 times the jam density" in result.summary
    assert values(result)["peak_density"] == approx(75 * result.piu.run.rho_range.max())


def test_a_peak_that_grows_with_the_cells_leaves_the_queue_unmeasured():
    result = scenario(f"{TRIANGLE}&jam_density=140&demand=3500").run()
    peak = result.numbers["peak_density"]
    assert "longest_queue" not in result.numbers and peak.finer > 1.5 * peak.value
    assert "may have no limit" in " ".join(result.notes)


def test_a_run_that_stops_has_no_verdict():
    result = RoadExperiment(closure=piu.PowerLaw(1.0, 1.2, 1.0), demand=5000.0).run()
    assert result.unfinished and result.outcome == "stopped" and "mean_delay" not in result.numbers
    assert_said(result, "stopped_at")
    assert f"t = {result.numbers['stopped_at']}, so the run stopped" in result.notes[0]


def town(**plan):
    road = RoadPlan(lanes=plan.pop("lanes"), length=plan.pop("length"), fixtures=()).replace(**plan)
    return scenario(TOWN).experiment.replace(road=road)


@seeds(8)
def test_a_signal_against_queueing_theory(seed):
    random = np.random.default_rng(seed)
    red, green = random.integers(20, 60, 2).astype(float)
    length, lanes = 100.0 * random.integers(5, 25), int(random.integers(1, 4))
    load = random.uniform(0.3, 0.85) if seed % 2 else random.uniform(1.1, 1.3)
    passes = 1800 * lanes * green / (red + green)
    at = random.uniform(0.4, 0.8) * length
    experiment = town(
        lanes=lanes, length=length, features="signal1", signal1_at=at, signal1_red=red,
        signal1_green=green,
    ).replace(demand=load * passes, duration=5 * (red + green))  # fmt: skip
    result = experiment.run()
    found, cell = values(result), length / result.piu.run.cells
    assert found["discharge_share"] == approx(100, abs=0.5)
    if load > 1:
        assert result.outcome == "grows"
        assert found["queue_growth"] == approx((load - 1) * passes, rel=0.02)
    else:
        assert result.outcome == "recurs" and red - 10 < found["clears_within"] < red + green
        r = (1 - np.sqrt(1 - experiment.demand / lanes / 1800)) / 2
        # Below r = 0.2 the queue is longest when the light turns green.
        assert r > 0.2 or found["longest_queue"] == approx(50 / 3.6 * r * red, abs=1.5 * cell)
    assert_said(result, "longest_queue", "clears_within", "mean_delay", "discharge_share")
    moved = experiment.replace(road=experiment.road.replace(signal1_at=at + 0.4 * cell)).run()
    assert moved.outcome == result.outcome
    assert values(moved)["discharge_share"] == approx(100, abs=0.5)
    assert values(moved)["longest_queue"] == approx(found["longest_queue"], abs=1.01 * cell)


@seeds(6)
def test_a_rush_at_a_lane_drop_against_queueing_theory(seed):
    random = np.random.default_rng(seed)
    usual, rush, lasts = random.uniform([400, 1700, 80], [1000, 2200, 140])
    at = random.uniform(1000, 1400)
    experiment = town(lanes=2, length=1500.0, features="lanes1", lanes1_at=at).replace(
        demand=usual, rush=rush, rush_start=60.0, rush_time=lasts, duration=900.0, cells=200
    )
    result = experiment.run()
    found = values(result)

    def density(flow):  # of both lanes
        return 144 * (1 - np.sqrt(1 - flow / 3600))

    # The lane drop passes 1,800 veh/h until its count is back on the usual line, plus the rush.
    clears = 60 + (rush * lasts + 3.6 * at * (density(1800) - density(usual))) / (1800 - usual)
    assert result.outcome == "clears" and found["clears_at"] == approx(clears, abs=10)
    assert found["discharge_share"] == approx(100, abs=0.5)
    longer = values(experiment.replace(duration=1500.0).run())  # it has the same frames
    for name in ("clears_at", "longest_queue", "discharge_share"):
        assert longer[name] == approx(found[name])


def random_road(random):
    plan = RoadPlan(
        lanes=int(random.integers(1, 4)), length=100.0 * random.integers(8, 30), fixtures=()
    )
    for kind in random.choice(list(FIXTURES), random.integers(1, 4)):
        plan = plan.with_new(kind)
    plan = plan.replace(**{
        key: value * random.uniform(0.8, 1.1) for key, value in plan.values().items()
        if key.endswith(("_at", "_red", "_green", "_speed", "_factor", "_demand"))
    })  # fmt: skip
    return RoadExperiment(
        closure=closure_from(random), gamma=random.uniform(1.3, 3.0), eps=random.uniform(1, 10),
        road=plan, demand=plan.lanes * random.uniform(200, 1500), lwr=True,
        jam_density=random.uniform(70, 140), rush=random.choice([0, 1500.0]), rush_time=100.0,
    )  # fmt: skip


@seeds(16)
def test_any_road_against_its_arrays(seed):
    experiment = random_road(np.random.default_rng(seed))
    try:
        result = experiment.run()
    except piu.Refusal as refusal:
        assert "overlaps" in str(refusal) or "too near" in str(refusal)
        return
    found, traffic, scales = values(result), result.piu, experiment.metric
    run, times = traffic.run, traffic.times
    assert found.get("discharge_share.lwr", 100) == approx(100, abs=1)
    assert len(result.notes) > len(run.incidents) + len(result.lwr.run.incidents) + 1
    assert_units_do_not_matter(experiment, result)
    assert_said(result, "longest_queue", "clears_at", "clears_within", "discharge_share")
    rho, v = run.image("rho", traffic.x), run.image("v", traffic.x)
    assert (result.outcome == "overfull") == (max([rho.max(), traffic.overfull]) >= 1.5)
    if result.outcome in ("overfull", "stopped"):
        return
    peak, here = piu.capacity(run.model), run.road.at(traffic.x)
    queued = (v < 0.8 * np.minimum(here.limit, here.factor * peak.v)) & (rho > peak.rho / 2)
    lengths, cycle = 2 * traffic.x[0] * queued.sum(axis=1), experiment.road.cycle
    between_frames = found.get("longest_queue", 0) - lengths.max()
    assert -1e-9 < between_frames < experiment.free_speed / 3.6 * times[1] + 2 * traffic.x[0]
    assert (result.outcome == "flows") == ("longest_queue" not in found) <= (not lengths.any())
    assert found["total_delay"] == approx(scales.time(scales.cars(run.total_delay)) / 3600)
    if not cycle:
        assert 3600 * found["total_delay"] == approx(
            found["mean_delay"] * scales.cars(run.arrived[-1])
        )
    if result.outcome in ("grows", "stays"):
        assert lengths[times >= times[-1] - cycle].any() or traffic.waiting[-1, 0] >= 0.5
    if result.outcome in ("clears", "recurs"):
        # From then on, no place stays queued for a whole cycle.
        since, frames = (
            found.get("clears_at", 0),
            round(found.get("clears_within", cycle) / times[1]),
        )
        late = np.vstack([queued[times >= since], np.zeros((frames + 2, queued.shape[1]), bool)])
        assert not np.lib.stride_tricks.sliding_window_view(late, frames + 2, 0).all(axis=2).any()
    if result.outcome == "grows" and not cycle:
        stored = scales.cars(run.mass + run.queued)
        assert stored[-1] > stored[int(0.8 * stored.size)]
