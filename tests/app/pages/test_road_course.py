"""The first exercises of a course in traffic engineering, typed into the Road page."""

import numpy as np
import pytest
from pytest import approx

import piu_core as piu
from piu_core.experiments.calibrate.caveats import caveat
from piu_core.experiments.road.records import advice, as_file
from piu_core.experiments.road.states import sketch_of
from piu_lab.models.presets import presets
from piu_lab.pages.road import figures

from ..visitor import Visitor

LANES = {
    "real": {"free_speed": 100, "jam_density": 120},
    "us": {"free_speed": 60, "jam_density": 200},
}
EXERCISES = {
    "a long red": (
        "signal1", 3000,
        {"road.lanes": 1, "demand": 500, "road.signal1_red": 70, "road.signal1_green": 30},
        {"green_to_clear": 14.0, "mean_delay": 29.4, "signal_delay": 29.4},
    ),
    "an even split": (
        "signal1", 2000,
        {"road.lanes": 1, "demand": 800, "road.signal1_red": 40, "road.signal1_green": 40},
        {"mean_delay": 50 / 3, "degree_of_saturation": 0.8, "delay_per_cycle": 8000 / 27},
    ),
    "a rush hour": (
        "lanes1", 2400,
        {"demand": 1440, "rush": 1440, "rush_start": 0, "rush_time": 500, "duration": 1500},
        {"mean_delay": 31.25, "most_held": 200 / 3},
    ),
    "an incident": (
        "block1", 2000,
        {"demand": 3000, "road.block1_begins": 0, "road.block1_lasts": 1800, "duration": 4200},
        {
            "most_held": 500, "last_delayed_at": 3600, "total_delay": 250, "cars_delayed": 3000,
            "delay_per_delayed_car": 300,
        },
    ),
}  # fmt: skip


def typed(visitor, values):
    for key, value in values.items():
        with visitor.acting():
            visitor.page.enter(key, value)
    assert not visitor.settle().state["refused"]
    return visitor


@pytest.mark.parametrize("units", LANES)
@pytest.mark.parametrize("exercise", EXERCISES)
def test_the_textbooks_answers_come_out(exercise, units):
    feature, capacity, values, answers = EXERCISES[exercise]
    visitor = Visitor(f"page=road&units={units}&road.features={feature}&road.{feature}_at=1500")
    visitor.change(model="lwr", closure="triangular")
    # The capacity comes first, and must hold still while the others are typed.
    result = typed(visitor, {"closure.capacity": capacity, **LANES[units], **values}).model.told
    assert result.capacity == approx(capacity) and not {"gamma", "eps"} & visitor.controls.keys()
    assert {name: result.numbers[name].value for name in answers} == approx(answers, rel=0.01)
    [table] = figures.view(*visitor.model.shown).cards["measures"]
    shown = (name for name in answers if name not in ("mean_delay", "total_delay"))
    assert {str(result.numbers[name]) for name in shown} <= set(table.rows[0])


@pytest.mark.parametrize("units", LANES)
def test_the_textbooks_ramp(units):
    speed, jam = LANES[units].values()
    visitor = Visitor(f"page=road&units={units}&road.features=onramp1&road.lanes=1&model=lwr")
    flows = {"demand": 0.16 * speed * jam, "road.onramp1_demand": 0.05 * speed * jam}
    typed(visitor.change(closure="greenshields"), LANES[units] | flows)
    assert figures.view(*visitor.model.shown).data["records"]["x"][-1] == approx(0.3 * jam, 1e-3)


def test_piu_on_a_triangle_says_so_and_offers_lwr():
    visitor = Visitor("page=road&closure=triangular")
    assert "cannot brake" in visitor.state["notes"][0]
    assert visitor.press("Use LWR").state["values"]["model"] == "lwr"
    assert "brake" not in " ".join(visitor.state["notes"]) and ":Use LWR" not in visitor.controls


@pytest.mark.parametrize("seed", range(4))
def test_the_marked_shocks_bound_the_computed_queue(seed):
    random, road = np.random.default_rng(seed), presets("road")["8-incident"].experiment
    features = (
        road.road.replace(block1_open_lanes=random.uniform(0.5, 1.1), block1_lasts=400.0),
        road.road.replace(features="lanes1", lanes1_at=5200.0),
    )
    demand = {"demand": 1200.0, "rush": random.uniform(1500, 2500), "rush_time": 500.0}
    road = road.replace(road=features[seed % 2], **(demand if seed % 2 else {}))
    traffic = road.run().main
    states, fronts = sketch_of(road, traffic, road.chosen)
    assert [front.between for front in fronts] == ["AB", "BC"]
    for front in fronts:
        x, t = np.mean(front.x), np.mean(front.t) / road.metric.time.factor
        sides = road.metric.density(traffic.run.sample([x - 200, x + 200], t).rho)
        expected = sorted(states[name].density for name in front.between)
        assert sorted(sides) == approx(expected, abs=0.05 * road.jam_density)


def test_the_curves_at_a_feature_part_as_soon_as_it_acts():
    road = presets("road")["8-incident"].experiment
    result = road.run()
    here, exit = (figures.view(road.replace(counted_at=at), result) for at in ("feature", "exit"))
    held, later = (v.data["counts"]["undelayed"] - v.data["counts"]["left"] for v in (here, exit))
    assert held == approx(np.interp(result.main.times, [300, 1200, 2100], [0, 250, 0]), abs=1)
    assert result.main.times[later.argmax()] == approx(1200 + 800 / 110 * 3.6, abs=10)


def test_a_timed_limit_delays_only_the_cars_of_its_time():
    road = piu.Scenario.from_link(
        "page=road&model=lwr&closure=triangular&jam_density=140&demand=600&road.features=limit1"
        "&road.limit1_speed=45&road.limit1_timed=true&road.limit1_lasts=300"
    ).experiment
    lost = 300 / 12.5 - 300 / 25  # by each car
    assert road.run().numbers["total_delay"].value == approx(50 * lost / 3600, rel=0.05)


def test_feedback_keeps_the_merge_flowing_and_needs_the_detector():
    road = presets("road")["9-alinea"].experiment
    metered, free = road.run(), road.replace(road=road.road.replace(onramp1_metered=False)).run()
    assert (metered.outcome, free.outcome) == ("flows", "grows")
    assert metered.numbers["mean_delay"].value < free.numbers["mean_delay"].value
    assert not road.replace(detector=1900.0).has_run_of(road)
    with pytest.raises(piu.Refusal, match="needs the detector"):
        road.replace(detector=9000.0).run()


@pytest.mark.parametrize("name", presets("road"))
def test_calibrate_finds_the_capacity_again_or_warns(name):
    road = presets("road")[name].experiment
    result = road.run()
    data = piu.measure(piu.read_table(as_file(road, result.main).encode()))
    try:
        best = piu.fit_closures(data)[0]
        if best.quantities["capacity"].value == approx(result.capacity, rel=0.05):
            return
        assert caveat(best)
    except piu.Refusal as refusal:  # a signal's records repeat themselves
        assert "different densities" in str(refusal)
    assert "cannot show the capacity" in advice(road, result.main)


def test_the_detector_is_sent_to_a_place_that_shows_the_capacity():
    road = presets("road")["8-incident"].experiment.replace(detector=500.0)
    traffic = road.run().main
    place = advice(road, traffic).partition("Move the detector to ")[2]
    road = road.replace(detector=1000 * float(place.removesuffix(" km.")))
    best = piu.fit_closures(piu.measure(piu.read_table(as_file(road, traffic).encode())))[0]
    assert not advice(road, traffic) and best.closure.name == "triangular"
    assert best.quantities["capacity"].value == approx(2000, rel=0.01)


def test_a_green_light_on_riemann_has_its_capacity_state():
    link = "page=riemann&model=lwr&closure=triangular&rho_left=1&rho_right=0&plots=road"
    data = Visitor(f"{link}&closure.capacity=0.2").page.still()[1].data
    assert (*data["constant"]["x"], *data["constant"]["y"]) == approx((0.2, 0.2))
    assert data["above"]["y"][0] > data["rising"]["y"][0] and not data["falling"]["text"]
