import numpy as np
import pytest
from matplotlib.path import Path
from scipy.integrate import trapezoid

import piu_core as piu
from piu_core.experiments.stability.probing import WAVELENGTHS
from piu_core.experiments.stability.settings import Stability
from piu_lab.pages.stability import figures
from tests.analysis.jams.test_jam import KINKED


@pytest.mark.parametrize(
    ("formula", "said"),
    [
        ("1 - 2*rho", "V turns negative near ρ = 0.5"),
        ("min(1, (1 - rho)/(2*rho))", "so flow is neutral"),
        ("1.2 - rho", "outside the model"),
        ("100*(1 - rho/150)", "set ω₀ and ρ_max to match"),
        ("1 - x", "does not depend on the density"),
        ("1 - rho^2.15", "this is the ARZ model"),
    ],
)
def test_an_odd_closure_is_explained(formula, said):
    assert said in " ".join(Stability(closure=piu.Formula(formula)).run().notes)


def test_no_growth_rate_is_drawn_where_the_model_is_undefined():
    result = Stability(closure=piu.PowerLaw(1, 2, 1), probe=0.7).run()
    assert result.summary.endswith("at 0.7 the model is undefined.")
    assert np.isnan(result.growth).all()


def test_in_real_units_notes_are_scaled():
    experiment = Stability(closure=piu.Formula("(1 - 2*rho)^2"), units="real", jam_density=150)
    assert "for 75 veh/km < ρ < 150 veh/km," in experiment.run().notes[0]
    assert "file's" not in experiment.replace(units="file").run().summary


def car_growth(closure, gamma, rho, eps, headway, angles):
    """From the eigenvalues of the cars' linearised equations, with V′ by differences."""
    Q, q = 1 - closure.V(rho), -np.diff(closure.V(rho * np.exp([-1e-6, 1e-6])))[0] / 2e-6
    shift = (np.exp(1j * angles) - 1) / headway
    matrices = [[[0, s], [q / eps, gamma * Q * s - 1 / eps]] for s in shift]
    return np.linalg.eigvals(matrices).real.max(axis=1)


@pytest.mark.parametrize("seed", range(12))
def test_real_units_judge_real_cars_in_the_table_the_map_and_at_the_probe(seed):
    random = np.random.default_rng(seed)
    closure = piu.Matteo(*random.uniform([0, 0.05, 0.2], [1, 1, 2]))
    gamma, eps, jam = random.uniform([0.3, 0.03, 100], [1.2, 0.3, 160])
    real = Stability(closure=closure, gamma=gamma, eps=eps, units="real", jam_density=jam)
    for row in real.run().rows:
        rho = row.lo + random.uniform(0.1, 0.9) * (row.hi - row.lo)
        headway, result = 1 / (jam * rho), real.replace(probe=rho).run()
        rates = car_growth(closure, gamma, rho, eps, headway, np.geomspace(1e-4, np.pi, 200))
        assert row.stable == (rates.max() < 0) and result.verdict == row.verdict
        assert row.in_continuum == closure.at(rho, gamma).verdict
        angles = 2 * np.pi / WAVELENGTHS * headway
        exact = np.where(
            angles > np.pi, np.nan, car_growth(closure, gamma, rho, eps, headway, angles)
        )
        np.testing.assert_allclose(result.car_growth, exact, rtol=1e-4, atol=1e-8)
    chart = result.map
    level = random.integers(40)
    gamma = np.interp(level + 0.5, [0, len(chart.regimes)], chart.span)
    rows = real.replace(gamma=gamma).run().rows
    rho = (np.arange(chart.regimes.shape[1]) + 0.5) / chart.regimes.shape[1]
    expected = [rows[i].regime for i in np.searchsorted([row.hi for row in rows], rho)]
    assert chart.regimes[level].tolist() == expected


def test_the_key_plot_leaves_its_band_just_where_flow_is_unstable():
    for settings in ({}, {"units": "real"}, {"closure": piu.PowerLaw(3, 2, 2), "gamma": 2.0}):
        experiment = Stability(show="waves", **settings)
        result = experiment.run()
        flow = figures.view(experiment, result).data["flow"]
        rows = np.searchsorted([row.hi for row in result.rows], result.flow.rho)
        inside = (flow["floor"] <= flow["between"]) & (flow["between"] <= 1)
        clear = abs(result.flow.rho - 0.5) > 1e-9
        assert (inside == np.array([result.rows[i].stable for i in rows]))[clear].all()
        assert inside.any() and not inside.all()


def covers(area, point):
    outlines = np.transpose([area["x"], area["y"]])
    pieces = np.split(outlines, np.flatnonzero(np.isnan(area["x"])))
    return any(Path(p[~np.isnan(p[:, 0])]).contains_point(point) for p in pieces if len(p) > 3)


def test_the_jam_is_told_and_drawn_in_real_units():
    # Speed −0.43678918, flux 0.69753827, and densities from 0.68898404 to 0.73571687.
    experiment = Stability(show="jams", jam_length=1 / 3, units="real", jam_density=100)
    result = experiment.run()
    assert result.summary == (
        "Jams travel backward at 43.7 km/h, and in them the density runs from 68.9 to 73.6 veh/km."
    )
    data = figures.view(experiment, result).data
    x, y = (data["jam_line"][column][:2] for column in "xy")
    assert y == pytest.approx(6975.3827 - 43.678918 * x)
    assert covers(data["region"], (x.mean(), y.mean())) and not covers(data["region"], (40, 3500))
    x, rho, v = (data["jam"][column][:-1] for column in ("x", "rho", "v"))
    assert trapezoid(rho, x) / 1000 == pytest.approx(70, rel=1e-4)  # three jams of 333 m
    assert rho * v == pytest.approx(6975.3827 - 43.678918 * rho)
    exec(experiment.script(), names := {})
    assert names["jams"][0].speed == result.jams[0].speed


def test_a_jam_that_overfills_and_reverses_says_so_and_ends_in_the_hatching():
    experiment = Stability(piu.Matteo(0.5, 1, 3), 1.0, show="jams", probe=0.6)
    result = experiment.run()
    assert result.summary.endswith("more than a road holds.") and "reverse" in result.notes[1]
    data, [jam] = figures.view(experiment, result).data, result.jams
    for rho, real in ((0.9, True), (1.1, False), (2.0, False)):
        point = rho, jam.mass_flux + jam.speed * rho
        assert (covers(data["region"], point), covers(data["unreal"], point)) == (real, not real)


def test_stable_traffic_has_no_jam_or_two():
    assert "no lasting jam" in Stability(show="jams", probe=0.3).run().summary
    experiment = Stability(KINKED.closure, KINKED.gamma, show="jams", eps=KINKED.eps, probe=0.3)
    result = experiment.run()
    strong, weak = result.jams
    assert strong.rho_max - strong.rho_min > weak.rho_max - weak.rho_min
    assert "only a large disturbance" in result.notes[1] and "2 such jams" in result.notes[2]
    assert np.nanmax(figures.view(experiment, result).data["weaker"]["rho"]) == weak.rho_max


@pytest.mark.parametrize(
    ("text", "mended"),
    [
        ("v = vmax*(1 - k/kj)", ["V(k) = vmax*(1 - k/kj)"]),
        ("1 - c/cj", ["V(c) = 1 - c/cj", "V(cj) = 1 - c/cj"]),
        ("0.5", []),
    ],
)
def test_a_formula_without_a_density_gets_no_verdict_but_a_way_out(text, mended):
    closure = piu.Formula(text)
    assert Stability(closure=closure).run().summary.startswith("This formula holds no density")
    fixes = [closure.with_density(name) for name in closure.density_guesses]
    assert [fix.formula for fix in fixes] == mended
    assert all(fix.V(0.25) == 0.75 and not fix.density_guesses for fix in fixes[:1])
