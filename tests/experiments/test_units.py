"""Real units are applied once, to everything that a page says and draws."""

import numpy as np
import pytest
from scipy.integrate import trapezoid

import piu_core as piu
from piu_core.experiments.cars import Cars
from piu_core.experiments.compare import Compare
from piu_core.experiments.riemann import Riemann
from piu_core.experiments.stability import Stability
from piu_core.experiments.waves import Waves
from piu_core.scales import Scales
from piu_lab.pages.cars import figures as cars_figures
from piu_lab.pages.compare import figures as compare_figures
from piu_lab.pages.riemann import figures as riemann_figures
from piu_lab.pages.stability import figures as stability_figures
from piu_lab.pages.waves import view as waves_view

REAL = {"units": "real", "free_speed": 120.0, "jam_density": 150.0}
JUMP = {"rho_left": 0.3, "rho_right": 0.8}


def in_real_numbers(experiment, hours=1 / 120):
    """The same traffic, with the closure and every control in km/h, veh/km and hours."""
    factors = {"density": 150, "speed": 120, "time": hours, "length": 1, "rate": 1 / hours}
    factors["flow"] = 150 * 120
    changes = {
        field: getattr(experiment, field) * factors[kind]
        for field, kind in experiment.scaled.items()
        if "." not in field
    }
    return experiment.replace(
        **changes, closure=experiment.closure.replace(omega0=120, rho_max=150)
    )


def test_a_closure_in_real_units_is_not_scaled_again():
    link = "page=stability&closure.omega0=120&closure.rho_max=150&units=real&probe=100"
    result = piu.Scenario.from_link(f"{link}&free_speed=120&jam_density=150").run()
    assert "unstable above 75 veh/km" in result.notes[1] and "at 100 veh/km" in result.summary


@pytest.mark.parametrize("units", ["real", "file"])
@pytest.mark.parametrize(
    ("experiment", "figures", "drawn"),
    [
        (Stability(**REAL), stability_figures, {"flow": ("rho", "V", "flux", "mu")}),
        (Waves(**REAL, duration=1.0), waves_view, {"now": ("x", "rho", "v"), "loop": "y"}),
        (Riemann(**REAL, **JUMP, model="lwr"), riemann_figures, {"left": "xy", "right": "xy"}),
        (Compare(**REAL, models=("lwr",)), compare_figures, {"lwr": ("x", "rho", "v")}),
    ],
    ids=["stability", "waves", "riemann", "compare"],
)
def test_the_numbers_that_a_closure_is_written_in_change_nothing(experiment, figures, drawn, units):
    pair = [each.replace(units=units) for each in (experiment, in_real_numbers(experiment))]
    results = [each.run() for each in pair]
    if units == "real":  # a file's units leave the times as they are
        assert results[0].summary == results[1].summary and results[0].notes == results[1].notes
    ours, theirs = (figures.view(*each).data for each in zip(pair, results, strict=True))
    for source, columns in drawn.items():
        for column in columns:
            expected = pytest.approx(ours[source][column], rel=1e-5, abs=1e-6)
            assert theirs[source][column] == expected


def test_cars_keep_their_size_and_their_ring():
    plain = Cars(**REAL, duration=100.0)
    pair = plain, in_real_numbers(plain, hours=1 / (120 * 150))
    results = [each.run() for each in pair]
    assert results[0].summary == results[1].summary and results[0].notes[:1] == results[1].notes
    for experiment, result in zip(pair, results, strict=True):
        length, run = experiment.scales.length, result.run
        assert length(run.road.length) == pytest.approx(22 / 0.664 / 150 * 1000)
        body = cars_figures.scene(experiment, run)["body"]
        assert [length(body), length(run.body_length)] == pytest.approx([0.648 / 150 * 1000] * 2)
        assert experiment.scales.speed(run.v[-1]) == pytest.approx(120 * results[0].run.v[-1], 1e-4)


def test_a_ghost_is_scaled_by_its_own_closure():
    experiment = in_real_numbers(Stability(**REAL, pinned=True))
    data = stability_figures.view(experiment, experiment.run()).data
    assert data["pin0_growth"]["y"] == pytest.approx(data["growth"]["y"])
    assert data["pin0"]["V"] == pytest.approx(data["flow"]["V"])


def test_riemann_in_real_units():
    # Greenshields: the shock moves at 120·(1 − 0.3 − 0.8) km/h, and t = 0.3 is 9 s.
    real = Riemann(**REAL, **JUMP, model="lwr", closure=piu.Greenshields(), scheme="moving")
    result = real.run()
    assert result.summary.endswith("24 km/h. The place where they brake moves backward at 12 km/h.")
    assert "a shock at −12 km/h. The cars behind end up at ρ = 120 veh/km" in result.notes[0]
    assert f"{150 * result.overlay.error:.2g} veh," in result.notes[1]
    view = riemann_figures.view(real, result)
    profile = view.data["profile"]
    assert profile["x"][np.argmax(profile["rho"] > 100)] == pytest.approx(-30, abs=1e-3)
    assert view.data["time"]["x"] == [9] and view.limits["x"] == (-1000, 1000)
    assert view.data["shock"]["x"][1] / view.data["shock"]["y"][1] == pytest.approx(-12 / 3.6)
    assert view.cards["waves"][1].rows[1][:3] == ("L", "45", "84")
    assert riemann_figures.layout(real).figures[1].handles[0].scale == (150, 120)


def test_a_closure_that_riemann_does_not_use_does_not_scale_it():
    assert Riemann(**REAL, closure=piu.Matteo(omega0=120)).scales == Riemann(**REAL).scales


def test_compare_counts_its_distances_in_cars():
    real = Compare(**REAL, models=("lwr", "piu-relaxing"), cells=64)
    result = real.run()
    data = compare_figures.view(real, result).data
    cars = trapezoid(np.abs(data["lwr"]["difference"]), data["lwr"]["x"] / 1000)
    assert result.summary.startswith("At t = 36 s,") and f"{cars:.2g} veh for" in result.notes[0]
    assert data["eps"]["x"] == [9] and data["piu error"]["x"][0] == 300


def test_faults_and_incidents_are_worded_in_units_and_keep_their_messages():
    scales = Scales.real(120, 150)
    [kink] = piu.closure_faults(piu.Formula("min(1,0.25*(1/rho-1))"), 2.0)
    assert kink.message == "V has a kink at ρ = 0.2, where μ jumps from 0 to 1.25."
    assert "ρ = 30 veh/km, where μ jumps from 0 km/h to 150 km/h" in kink.worded(scales)
    overlap = piu.Incident("overlap", 0.5, 0.25, 0.004)
    assert "(headway 0.004) at x = 0.25, t = 0.5." in overlap.message
    assert "(headway 4 m) at x = 250 m, t = 15 s." in overlap.worded(scales)
