"""A value may carry its unit, and a box takes arithmetic."""

import json

import pytest

import piu_core as piu
from piu_core.experiments.real_formula import stated_by
from piu_core.experiments.riemann import Riemann
from piu_core.experiments.typed import from_box
from piu_core.scales import METRIC, US

MILE = 1.609344
LANE = "free_speed=90&jam_density=150"  # a kilometre takes 40 s


@pytest.mark.parametrize(
    ("link", "key", "kept"),
    [
        (f"page=riemann&units=us&rho_left=40veh/mi&{LANE}", "rho_left", 40 / MILE / 150),
        (f"page=riemann&units=model&v_left=10%20m/s&{LANE}", "v_left", 0.4),
        ("page=riemann&v_left=30mph&free_speed=60mph", "v_left", 0.5),
        (f"page=waves&units=real&duration=2min&{LANE}", "duration", 3),
        (f"page=stability&v_x=0.1/s&{LANE}", "v_x", 4),
        (f"page=stability&v_x=21/s&{LANE}", "v_x", 840),
        (f"page=stability&v_x=2 1/s&{LANE}", "v_x", 80),
        ("page=stability&probe=30veh/km/lane&closure.rho_max=280", "probe", 60),
        ("page=road&road.length=2mi", "road.length", 2000 * MILE),
        ("page=road&road.features=limit1&road.limit1_speed=25MPH", "road.limit1_speed", 25 * MILE),
        ("page=road&demand=0.5veh/s", "demand", 1800),
        ("page=calibrate&vehicle_length=20ft", "vehicle_length", 6.096),
        (
            "page=compare&disturbance.rho=2veh/km&disturbance.amplitude=1veh/km&jam_density=100",
            "disturbance.rho",
            0.02,
        ),
    ],
)
def test_a_value_in_a_link_may_carry_its_unit(link, key, kept):
    scenario = piu.Scenario.from_link(link)
    assert (scenario.problems, scenario.cautions) == ((), ())
    assert scenario.settings[key] == pytest.approx(kept, rel=1e-14)


def test_so_may_one_in_a_file_and_a_text_stays_text():
    settings = {"eps": "0.1 min", "filter_column": "every", "filter_value": "5 min"}
    file = json.dumps({"version": 1, "page": "calibrate", "settings": settings})
    assert piu.Scenario.from_json(file).settings.items() >= {**settings, "eps": 6.0}.items()


@pytest.mark.parametrize(
    ("link", "said"),
    [
        ("rho_left=40mph", "rho_left cannot be given in mph. Use veh/km, veh/mi, veh/m."),
        ("gamma=2s", "gamma cannot be given in s. Write the number alone."),
        ("rho_left=4veh/km&units=file", "cannot be given in veh/km"),
        ("rho_left=-4veh/mi&units=us", "cannot be −4 veh/mi: it must be at least 0 veh/mi."),
        ("rho_left=4furlongs", "is not a number"),
        ("rho_left=1,5veh/km", "Write decimals with a point."),
        ("time=1e999s", "must be a finite number"),
    ],
)
def test_a_unit_that_does_not_fit_is_named_and_the_default_stays(link, said):
    scenario = piu.Scenario.from_link(f"page=riemann&{link}")
    [problem] = scenario.problems
    assert said in problem
    assert scenario.experiment.replace(units="model") == Riemann()


def test_a_bare_number_keeps_its_meaning_and_the_link_says_what_that_is():
    scenario = piu.Scenario.from_link("page=riemann&units=real&rho_left=25")
    assert (scenario.experiment.rho_left, scenario.problems) == (25, ())
    note = scenario.run().notes[0]
    assert "25 jam densities, or 3,500 veh/km" in note and "write rho_left=25veh/km" in note
    assert not piu.Scenario.from_link("page=riemann&rho_left=25").cautions


@pytest.mark.parametrize(
    ("key", "text", "kept"),
    [
        ("h_left", "0.8^1.5", 0.8**1.5),
        ("h_left", "−sqrt(2)/2", -(0.5**0.5)),
        ("rho_left", "2*15", 30 / MILE / 150),
        ("rho_left", "(10 + 20) veh/km", 0.2),
        ("v_left", "45 km/h", 0.5),
        ("time", "1/3 min", 0.5),
        ("free_speed", "65", 65 * MILE),
        ("cells", "2^6", 64),
    ],
)
def test_a_box_takes_arithmetic_and_units(key, text, kept):
    page = Riemann(units="us", free_speed=90, jam_density=150)
    assert from_box(page, key, text) == pytest.approx(kept, rel=1e-14)


@pytest.mark.parametrize(
    "text", ["", "rho", "V = 1", "1/0", "9^9^9", "nan", "__import__('os')", "(" * 500, "2 s", "1,5"]
)
def test_a_box_refuses_all_else(text):
    with pytest.raises(piu.Refusal):
        from_box(Riemann(units="us"), "v_left", text)


def test_long_times_and_ways_read_in_larger_units():
    assert [METRIC.time.text(t) for t in (1200, 2700)] == ["1,200 s", "45 min"]
    assert [METRIC.length.text(x) for x in (3000, 12_500)] == ["3,000 m", "12.5 km"]
    assert [US.length.text(x) for x in (304.8, 5000 * MILE)] == ["1,000 ft", "5 mi"]


@pytest.mark.parametrize(
    ("formula", "stated"),
    [
        ("80*(1 - rho/120)", (80, 120)),
        ("80*(1 - rho/120)^2", (80, 120)),
        ("100*(1 - rho/133.3)^1.5", (100, 133.3)),
        ("min(100, 20*(150/rho - 1))", (100, 150)),
        ("20*ln(120/rho)", (float("inf"), 120)),
        ("80*exp(-(rho/30)^2/2)", (80, float("inf"))),
        ("80*(1 - r)", (80, None)),
        ("1 - rho/100", (None, None)),
        ("1/(0.01 + rho)", (None, None)),
        ("omega0*(1 - r)", (None, None)),
        ("80*(1 - k/120)", (None, None)),
    ],
)
def test_a_formula_in_real_units_is_recognised(formula, stated):
    assert stated_by(piu.Formula(formula, omega0=50, rho_max=70)) == stated
