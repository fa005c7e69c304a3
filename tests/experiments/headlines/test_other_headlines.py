"""What the pages other than Road say, against calculations that share nothing with theirs."""

import numpy as np
import pytest
from pytest import approx
from scipy.integrate import trapezoid

import piu_core as piu
from piu_core.experiments.calibrate import Calibrate
from piu_core.experiments.calibrate.caveats import caveat
from piu_core.experiments.calibrate.numbers import numbers_of
from piu_core.experiments.cars import Cars
from piu_core.experiments.compare import Compare
from piu_core.experiments.drivers import Drivers
from piu_core.experiments.riemann import Riemann
from piu_core.experiments.stability import Stability
from piu_core.experiments.waves import Waves
from piu_core.scales import METRIC
from tests.random_settings import (
    assert_said,
    assert_units_do_not_matter,
    closure_from,
    seeds,
    values,
)

REAL = {"units": "real", "free_speed": 100.0, "jam_density": 140.0}
PHANTOM = Waves(gamma=1.7, eps=0.08, density=0.68, duration=5.0)


def drivers_from(random):
    return {"closure": closure_from(random), "gamma": random.uniform(1.0, 3.0), **REAL}


def slopes(experiment, rho):
    """q = −ρV′ and B = ρR·P′ = (ω₀ − V)·ρP′/P, by differences."""
    closure, gamma, near = experiment.closure, experiment.gamma, rho * np.exp([-1e-6, 1e-6])
    q = -np.diff(closure.V(near, gamma))[0] / 2e-6
    return q, (1 - closure.V(rho, gamma)) * np.diff(np.log(closure.P(near, gamma)))[0] / 2e-6


@seeds(20)
def test_riemann(seed):
    random = np.random.default_rng(seed)
    rho = random.uniform(0.02, 1.0, 2) * (random.random(2) > 0.1)
    experiment = Riemann(
        **drivers_from(random), model=random.choice(["piu", "arz", "lwr", "equilibrium"]),
        rho_left=rho[0], rho_right=rho[1], v_left=random.uniform(), v_right=random.uniform(),
    )  # fmt: skip
    try:
        result = experiment.run()
    except piu.NoSolution:
        return
    found = values(result)
    assert_units_do_not_matter(experiment, result)

    def state(speed):
        return result.exact.sample(speed / 100, 1.0)

    for name in (name for name in found if name.startswith("shock_speed")):
        a, b = state(found[name] - 1e-7), state(found[name] + 1e-7)
        assert found[name] / 100 * (b.rho - a.rho) == approx(b.rho * b.v - a.rho * a.v, abs=1e-6)
    if "middle_speed" in found:
        change = found["middle_speed"] - found["speed_behind"]
        assert (
            result.outcome == ["brake", "unchanged", "speed up"][int(np.sign(round(change, 9))) + 1]
        )
        assert found["speed_behind"] == approx(100 * state(-1e5).v)
        if found["middle_density"] and "speed_ahead" in found:
            assert found["middle_speed"] == approx(100 * state(1e5).v, abs=1e-7)
    if result.outcome != "unchanged":
        assert f"Cars {result.outcome}" in result.summary
        assert_said(result, *(n for n in ("speed_behind", "middle_speed") if found.get(n)))


@seeds(16)
def test_stability(seed):
    random = np.random.default_rng(seed)
    rho, eps = random.uniform(0.1, 0.95), 10 ** random.uniform(-2, 0)
    experiment = Stability(**drivers_from(random), probe=rho, eps=eps, show="waves")
    result = experiment.run()
    found, (q, B) = values(result), slopes(experiment, rho)
    assert_units_do_not_matter(experiment, result)
    assert found["mu"] == approx(100 * (q - B), abs=1e-5)
    assert result.summary.startswith("With real cars")
    unstable = q - B > 1 / (140 * rho) / (2 * eps)
    assert (result.outcome == "unstable") == unstable

    def inside(continuum):
        names = (n for n in found if n.startswith("unstable_from") and ("cont" in n) == continuum)
        return any(found[n] < 140 * rho < found[n.replace("from", "to")] for n in names)

    assert (inside(False), inside(True)) == (unstable, q > B)


def test_real_cars_and_the_continuum_are_each_named():
    shared = {"closure": piu.UnstableBand(), "eps": 0.01, **REAL}
    cars = Stability(**shared, probe=0.4).run()
    ring = {"initial": "ring", "disturbance": piu.Sine(0.4, 0.01), "time": 0.1, "cells": 64}
    fluid = Compare(**shared, **ring, models=("piu-relaxing",)).without_study()
    assert cars.summary.startswith("With real cars") and cars.outcome == "stable"
    assert "56 veh/km is unstable in the continuum. Real cars" in " ".join(fluid.notes)


@seeds(12)
def test_waves(seed):
    random = np.random.default_rng(seed)
    experiment = Waves(
        **drivers_from(random), density=random.uniform(0.2, 0.7), eps=10 ** random.uniform(-2, 0),
        amplitude=10 ** random.uniform(-3.5, -1), waves=int(random.integers(1, 4)), duration=3.0,
        initial=random.choice(["sine", "sine", "bump", "noise"]),
    )  # fmt: skip
    result = experiment.run()
    found, rho, v = values(result), result.fields["rho"], 100 * result.fields["v"]
    assert_units_do_not_matter(experiment, result)
    assert_said(result, "slowest_speed", "share_left" * (found.get("share_left", 0) >= 1), "gain")
    assert all(each.worded(experiment.scales) in result.notes for each in result.incidents)
    gain, mean = np.ptp(rho[-1]) / np.ptp(rho[0]), rho[0].mean()
    (q, B), ik = slopes(experiment, mean), 2j * np.pi * 1000 / found["wavelength"]
    matrix = [[0, -ik * mean], [-q / mean / experiment.eps, ik * B - 1 / experiment.eps]]
    rate = np.linalg.eigvals(matrix).real.max() / 36
    assert found["predicted_growth_rate"] == approx(rate, rel=0.01, abs=2e-5)
    if result.outcome == "jams":
        assert (found["slowest_speed"], found["fastest_speed"]) == approx(
            (v[-1].min(), v[-1].max())
        )
        assert np.ptp(v[-1]) >= 3 and (gain > 0.5 or result.size[-1] > 0.9 * result.size[-50])
        assert experiment.initial != "sine" or found["jam_count"] <= 200 / 30
    elif result.outcome == "fades":
        assert found["share_left"] == approx(100 * gain) and gain <= 0.9
    elif result.outcome == "grows":
        assert found["gain"] == approx(gain) and gain > 1.1 and np.ptp(v[-1]) < 3
    else:
        assert (result.outcome == "stays" and 0.5 < gain <= 2) or q > B


@pytest.mark.parametrize("cells", [100, 200, 400])
def test_jams_that_the_mesh_makes_are_not_counted(cells):
    result = PHANTOM.replace(eps=0.2 / 90, cells=cells).run()
    assert result.outcome == "unresolved" and "jam_count" not in result.numbers


def test_a_drawn_queue_in_barely_unstable_traffic_dissolves():
    result = PHANTOM.replace(initial="drawn", drawing="20x20_90x5_20x25").run()
    assert result.outcome == "fades" and "dissolves" in result.summary
    assert (np.diff(result.size[20::20]) < 0).all() and "is unstable" in result.notes[-1]


def test_a_plain_wave_in_light_traffic_gets_its_decay_rate_once_it_is_small():
    result = Waves(density=0.25, eps=0.3, amplitude=0.05, waves=5).run()
    found = values(result)
    assert found["measured_growth_rate"] == approx(found["predicted_growth_rate"], rel=0.06)
    assert "the decay rate is 0.352 in theory and 0.37" in result.notes[0]


@seeds(12)
def test_cars(seed):
    random = np.random.default_rng(seed)
    rho, cars = random.uniform(0.2, 0.8), int(random.integers(5, 40))
    experiment = Cars(
        **drivers_from(random), density=rho, cars=cars, eps=10 ** random.uniform(0, 1.5),
        nudge=0.05, duration=100.0,
    )  # fmt: skip
    result = experiment.run()
    found, (q, B), one = values(result), slopes(experiment, rho), np.eye(cars)
    assert_units_do_not_matter(experiment, result)
    gap, eps = np.roll(one, 1, axis=1) - one, experiment.eps
    matrix = np.block([[0 * one, gap], [rho * q / eps * one, rho * B * gap - one / eps]])
    rate = np.linalg.eigvals(matrix).real.max()
    assert (result.outcome == "unstable") == (rate > 1e-10)
    if result.outcome == "unstable":
        assert found["doubling_time"] == approx(np.log(2) / rate * 3600 / 14_000, rel=1e-3)
    assert_said(result, "doubling_time")
    assert sum(note.startswith("At t") for note in result.notes) == len(result.run.incidents)


@pytest.mark.parametrize(("speed", "outcome"), [(0.0, "stands"), (0.05, "crawls")])
def test_a_car_that_stands_or_crawls_dissolves_nothing(speed, outcome):
    result = Cars(steady=True, steady_speed=speed).run()
    assert result.outcome == outcome and "dissolves" not in result.summary
    assert result.run.v[-1] == approx(speed, abs=1e-3)


@seeds(10)
def test_compare(seed):
    random = np.random.default_rng(seed)
    left, right, time = random.uniform([0.1, 0.1, 0.2], [0.8, 0.8, 1.0])
    experiment = Compare(**drivers_from(random), rho_left=left, rho_right=right, time=time)
    result = experiment.run()
    assert_units_do_not_matter(experiment, result)
    start, found = experiment.initial_state(), values(result)
    x = np.linspace(start.road.start, start.road.end, 100_001)

    def density(name):
        jump = start.for_model(name, experiment.model(name))
        return piu.solve_riemann(experiment.model(name), jump.left, jump.right).sample(x, time).rho

    theirs = density(result.reference)
    for name in result.distances:
        ours = density(name)
        cars = max(trapezoid(each, x) for each in (ours, theirs))
        share = 100 * (1 - trapezoid(np.minimum(ours, theirs), x) / cars)
        assert found[f"difference.{name}"] == approx(share, rel=0.01, abs=0.02)
        assert_said(result, f"difference.{name}" * (result.outcome == "differ"))


@seeds(6)
def test_calibrate(seed):
    random = np.random.default_rng(seed)
    chosen = random.choice(["best", "kinetic", "greenshields", "newell-franklin", "pipes-munjal"])
    experiment = Calibrate(chosen=chosen, gamma=random.uniform(0.5, 2), eps=random.uniform(2, 20))
    result = experiment.run()
    found, fit = values(result), result.chosen.fit
    assert_units_do_not_matter(experiment, result)
    errors = fit.data.speed - fit.speed(fit.data.density)
    assert found["rmse"] == approx(np.sqrt(np.mean(errors**2)))
    flows = fit.flow(np.linspace(1, fit.units.jam_density, 20_001))
    assert found.get("capacity", flows.max()) == approx(flows.max(), rel=1e-5)
    assert ("predicts jams" in result.summary) == ("unstable_from" in found)
    assert result.outcome == "sound" or "unstable_from" not in found


def test_a_jam_density_that_no_lane_holds_gives_no_range_of_jams():
    density = np.linspace(5, 400, 300)
    rows = zip(density, 50 * (1 - density / 420) ** 3 + 0.1 * np.sin(density), strict=True)
    text = "density (veh/km),speed (km/h)\n" + "".join(f"{k},{v}\n" for k, v in rows)
    [fit] = piu.fit_closures(piu.measure(piu.read_table(text.encode())), [piu.Formula("(1 - r)^3")])
    numbers = numbers_of(fit, 0, fit.regimes(0.5, 10.0), METRIC)
    assert not {"jam_density", "unstable_from"} & set(numbers)
    assert caveat(fit) == "no lane holds its jam density of 420 veh/km"


@pytest.fixture(scope="module")
def studies():
    return {data: Drivers(data=data, method="pulled").run().study for data in ("close", "idm")}


@seeds(4)
def test_drivers(seed, studies):
    random, study = np.random.default_rng(seed), studies[("close", "idm")[seed % 2]]
    gamma, eps = np.exp(random.uniform(-0.5, 0.5, 2))
    result = Drivers(gamma_factor=gamma, eps_factor=eps).present(study)
    found, measured = values(result), 3.6 * study.measured.v
    means = np.lib.stride_tricks.sliding_window_view(measured, 11, 0).mean(axis=2)
    first, last = (np.maximum.accumulate(means) - means).max(axis=0)[[0, -1]]
    assert (found["first_slowdown"], found["last_slowdown"]) == approx((first, last), abs=0.1)
    assert result.outcome == ("grows" if last > first else "fades")
    errors = (3.6 * result.modelled.v - measured)[:, 1:]
    assert found.get("speed_error") == approx(np.sqrt(np.mean(errors**2)))
    assert found["amplifying"] == np.sum(result.plane[0] + result.plane[1] / 2 < 1)


@pytest.mark.parametrize(("data", "maker"), [("close", "PIU"), ("idm", "IDM")])
def test_the_model_that_made_a_platoon_is_named_and_wins(data, maker, studies):
    result = Drivers().present(studies[data])
    errors = values(result)["speed_error"], values(result)["idm_speed_error"]
    assert result.notes[0].startswith(f"{maker} made these data")
    assert errors[maker == "IDM"] < 0.2 < errors[maker == "PIU"]
