import csv
import io

import numpy as np
import pytest

import piu_core as piu
from piu_core.experiments.riemann.settings import Riemann
from piu_lab.export import exported
from piu_lab.models.presets import presets
from piu_lab.pages.riemann import figures

# In the second, the flux is convex in part, so cars brake in a shock that is joined to a fan.
RELATIVES = [{"model": "arz"}, {"model": "lwr", "closure": piu.Kinetic(nu=2)}, {"gamma": 0.0}, {}]


def drawn_at_random(seed):
    random = np.random.default_rng(seed)
    sides = {
        f"{f}_{s}": random.uniform(0.05, 1) for f in ("rho", "v", "h") for s in ("left", "right")
    }
    experiment = Riemann(**sides, **RELATIVES[seed % 4], time=random.uniform(0, 3), plots="road")
    result = experiment.run()
    return result, figures.view(experiment, result).data


@pytest.mark.parametrize(
    ("name", "kinds", "said"),
    [
        ("0-stopping-at-a-queue", ["shock"], "from 60 km/h to a stop. The place where they brake"),
        ("1-figure-1i", ["fan", "contact"], "Cars speed up gradually from 0.2 to 0.5."),
        ("2-figure-1ii", ["shock", "contact"], "Cars brake suddenly from 0.5 to 0.2."),
        ("3-green-light", ["fan"], "from rest to 1. The place where they begin moves backward"),
        ("4-queue", ["shock", "contact"], "from 0.6 to a stop"),
        ("5-gap", ["fan", "contact"], "those ahead drive at 0.8, so a gap opens"),
        ("6-trucks", ["contact"], "Nobody changes speed"),
        ("7-logarithmic", ["fan", "contact"], "Cars speed up gradually from 0.1 to 0.7."),
    ],
)
def test_presets_show_what_their_titles_say(name, kinds, said):
    experiment = presets("riemann")[name].experiment
    result = experiment.run()
    assert [wave.kind for wave in result.exact.waves] == kinds
    assert said in result.summary and all(kind in result.notes[0] for kind in kinds)
    assert len(result.notes) == 1 + (name == "3-green-light")
    phase = figures.view(experiment.replace(plots="waves"), result).data
    assert (len(phase["braking"]["x"]) > 0) == ("Cars brake" in result.summary)
    assert (len(phase["speeding_up"]["x"]) > 0) == ("Cars speed up" in result.summary)


@pytest.mark.parametrize(
    ("changes", "said"),
    [
        ({"rho_left": 0.0}, "The last car, with empty road behind it, moves forward at 0.5."),
        ({"rho_right": 0.0, "gamma": 0.0}, "Cars speed up gradually from 0.2 without limit."),
        ({"v_left": 0.0, "v_right": 0.0}, "all cars stand still"),
        (RELATIVES[1] | {"rho_left": 0.2, "rho_right": 0.95}, "first suddenly, then gradually,"),
    ],
)
def test_the_headline_in_odd_cases(changes, said):
    assert said in Riemann(**changes).run().summary


def test_a_middle_density_above_one_is_noted():
    assert "exceeds 1" in Riemann(v_left=0.9, v_right=0.0).run().notes[1]


@pytest.mark.parametrize("seed", range(24))
def test_the_flow_diagram_s_chords_have_the_waves_speeds(seed):
    result, data = drawn_at_random(seed)
    for source, kind in (("chord", "shock"), ("contact_taken", "contact")):
        x, y = (np.reshape(data[source][axis], (-1, 3)) for axis in "xy")
        speeds = [wave.slowest for wave in result.exact.waves if wave.kind == kind]
        assert y[:, 1] - y[:, 0] == pytest.approx(speeds * (x[:, 1] - x[:, 0]))


@pytest.mark.parametrize("seed", range(24))
def test_the_cars_fill_the_road_in_sight_and_the_wedges_its_picture(seed):
    result, data = drawn_at_random(seed)
    (x, t), mass = result.car_paths
    road = np.linspace(-1, 1, 20_001)
    for time in (0.0, result.horizon):
        seen = np.sum((t == time) & (abs(x) < 1))
        assert seen == pytest.approx(2 * result.exact.sample(road, time).rho.mean() / mass, abs=1)
    x, t = data["wedges"]["x"], data["wedges"]["y"]
    areas = (np.roll(x, -1, axis=1) * t - x * np.roll(t, -1, axis=1)).sum(axis=1) / 2
    assert areas.min() >= 0 and areas.sum() == pytest.approx(2 * result.horizon)


def test_very_many_cars_are_thinned_out():
    lines, _ = Riemann(plots="road", v_left=900.0, v_right=900.0, time=100.0).run().car_paths
    assert 80 <= np.sum(lines.y == 0) <= 160


@pytest.mark.parametrize("plots", ["road", "waves"])
def test_the_csv_holds_no_points_that_only_serve_the_drawing(plots):
    experiment = Riemann(plots=plots)
    text = exported(experiment, experiment.run(), "csv").decode("utf-8-sig")
    rows = [row for row in csv.DictReader(io.StringIO(text)) if row["x"]]
    assert max(abs(float(row["x"])) for row in rows) < 3
    assert ("Fundamental diagram" in {row["figure"] for row in rows}) == (plots == "road")


def test_only_a_fixed_grid_invents_velocity_at_a_contact():
    trucks = presets("riemann")["6-trucks"].experiment
    moving, fixed = (trucks.replace(scheme=s).run().overlay for s in ("moving", "godunov2"))
    assert moving.false_v == 0
    assert fixed.false_v > 0.005
    assert 0.3 < fixed.order < 1
