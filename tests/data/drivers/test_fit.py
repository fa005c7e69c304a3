"""Fits to synthetic drivers, whose truth is known."""

import numpy as np
import pytest
from scipy.optimize import least_squares
from scipy.stats import t as student

import piu_core as piu
from piu_core.data.drivers import uncertainty
from piu_core.data.drivers.example import example_drivers, example_platoon
from piu_core.data.drivers.models import piu_following
from piu_core.data.drivers.record import PairRecord
from piu_core.data.fitting.closures import built_in_closures
from tests.data.drivers.synthetic import TRUTH, exact, newell_franklin, noisy

PAIR = exact()


def driver_of(platoon, *closure, **options):
    return piu.fit_drivers(platoon, *closure, **options).drivers[0]


@pytest.fixture(scope="module")
def true():
    return driver_of(piu.Platoon(*PAIR))


@pytest.mark.parametrize("on", ["both", "spacing", "speed"])
def test_without_noise_the_driver_comes_back_exactly(on):
    driver = driver_of(piu.Platoon(*PAIR), on=on)
    assert driver.values == pytest.approx(TRUTH, rel=1e-5)
    assert max(driver.spacing_rmse, driver.held_out_spacing_rmse, driver.speed_rmse) < 1e-4
    assert driver.closure.beta == driver.values["closure.beta"]
    assert not driver.undetermined


@pytest.mark.parametrize(("memory", "least"), [(0.0, 0.91), (1.0, 0.87)])
def test_with_noise_the_intervals_cover_the_truth_about_as_often_as_they_claim(true, memory, least):
    drivers = [driver_of(noisy(*PAIR, seed, memory)) for seed in range(40)]
    truths = [*TRUTH.values(), *(each.value for each in sensitivities(true))]
    covered = [
        [
            i.low <= x <= i.high
            for i, x in zip([*d.intervals.values(), *sensitivities(d)], truths, strict=True)
        ]
        for d in drivers
    ]
    assert least < np.mean(covered) < 0.99
    assert np.mean(covered, axis=0).min() >= 0.8
    if not memory:
        found = np.array([(d.gamma, d.eps) for d in drivers])
        assert np.abs(found / (TRUTH["gamma"], TRUTH["eps"]) - 1).max() < 0.05


def sensitivities(driver):
    return driver.reaction.to_speed, driver.reaction.to_spacing, driver.reaction.damping


def test_the_quantile_is_students():
    assert pytest.approx(student.ppf(0.975, uncertainty.BLOCKS - 1)) == uncertainty.STUDENT


def test_scipy_finds_no_better_fit():
    platoon = noisy(*PAIR, seed=0, memory=2.0)
    record, model = PairRecord.of(platoon, 1), piu_following(piu.NewellFranklin())

    def errors(values):
        found = record.modelled(model, values[None])[..., 0] - record.measured
        return (found / record.measured.std(axis=1, keepdims=True)).ravel()

    best = least_squares(errors, [*TRUTH.values()], x_scale="jac", xtol=1e-12, ftol=1e-12)
    assert [*driver_of(platoon, method="plain").values.values()] == pytest.approx(best.x, rel=1e-3)


def test_the_sensitivities_are_the_slopes_of_the_acceleration(true):
    for reaction in (true.reaction, *true.reactions):
        d, v, h = reaction.spacing, reaction.speed, 1e-4
        assert newell_franklin(d, v, v) == pytest.approx(0, abs=1e-5)
        to_spacing = (newell_franklin(d + h, v, v) - newell_franklin(d - h, v, v)) / (2 * h)
        assert reaction.to_spacing.value == pytest.approx(to_spacing, rel=1e-5)
        assert reaction.to_speed.value == pytest.approx(newell_franklin(d, v, v + 1), rel=1e-4)


def test_the_verdict_and_the_gain_are_those_of_linear_theory(true):
    closure = true.closure.replace(omega0=true.free_speed, rho_max=1 / true.jam_spacing)
    model, s = piu.PIU(true.gamma, closure=closure, eps=true.eps), 1j * np.linspace(0, 2, 20001)
    assert {reaction.amplifies for reaction in true.reactions} == {True, False}
    for reaction in true.reactions:
        assert reaction.amplifies != piu.string_stable(
            model, 1 / reaction.spacing, reaction.spacing
        )
        a, b = reaction.to_spacing.value, reaction.to_speed.value
        transfer = (a + b * s) / (s * s + (b + 1 / true.eps) * s + a)
        assert reaction.gain == pytest.approx(np.abs(transfer).max(), rel=1e-7)


def test_the_held_out_part_is_not_seen():
    t, x, v = (each.copy() for each in PAIR)
    late = np.arange(len(t)) >= round(0.7 * len(t))
    x[late, 1] -= 3
    driver = driver_of(piu.Platoon(t, x, v))
    assert driver.held_out_spacing_rmse == pytest.approx(3, abs=1e-3)
    assert driver.held_out_speed_rmse < 1e-3 < driver.speed_rmse


def test_idm_is_fitted_as_well_as_piu():
    def idm(d, v, ahead):
        wanted = 2 + np.maximum(0, 1.4 * v + v * (v - ahead) / (2 * np.sqrt(1.2 * 1.8)))
        return 1.2 * (1 - (v / 33) ** 4 - (wanted / (d - 5)) ** 2)

    fit = piu.fit_drivers(piu.Platoon(*exact(idm, cars=3), lengths=5))
    for driver in fit.drivers:
        assert [*driver.idm.values.values()] == pytest.approx([1.2, 1.8, 33, 1.4, 2], rel=1e-3)
        assert driver.idm.spacing_rmse < 1e-3 < 0.1 < driver.spacing_rmse
    np.testing.assert_allclose(fit.idm.v, fit.measured.v, atol=1e-3)


def test_a_platoon_is_replayed_from_its_first_car():
    fit = piu.fit_drivers(piu.Platoon(*exact(cars=5, seconds=60)))
    np.testing.assert_allclose(fit.modelled.spacing, fit.measured.spacing, atol=1e-3)
    changed = {**TRUTH, "gamma": 0.9, "eps": 1.5}
    _, _, v = exact(lambda *state: newell_franklin(*state, changed), cars=5, seconds=60)
    np.testing.assert_allclose(fit.replay(1.5, 0.5).v, v, atol=1e-3)
    assert fit.modelled.whole and not fit.replay(0.01, 100).whole


def test_missing_samples_are_bridged_or_start_a_new_stretch():
    t, x, v = (each.copy() for each in PAIR)
    x[np.random.default_rng(0).random(x.shape) < 0.1] = np.nan
    v[400:500, 0] = np.nan
    fit = piu.fit_drivers(piu.Platoon(t + 1.1e9, x, v))
    assert fit.drivers[0].values == pytest.approx(TRUTH, rel=1e-3)
    assert "left out" in fit.warnings[0] and "2 stretches" in fit.warnings[1]
    assert fit.measured.t[0] - 1.1e9 >= 50


def test_speeds_or_positions_may_be_missing():
    t, x, v = PAIR
    spacing = x[:, :1] - x[:, 1:]
    for platoon in (
        piu.Platoon(t, x),
        piu.Platoon(t, v=v, spacing=spacing),
        piu.Platoon(t, v=v * [1, np.nan], spacing=spacing),
        piu.Platoon(t, v=v * [np.nan, 1], spacing=spacing),
    ):
        assert driver_of(platoon).values == pytest.approx(TRUTH, rel=2e-3)


@pytest.mark.parametrize("closure", built_in_closures(), ids=lambda closure: closure.name)
def test_every_closure_fits_drivers_of_its_own(closure):
    def acceleration(d, v, ahead):
        return 1.4 * (30 - v) * (ahead - v) / d + (30 * closure.V(7.5 / d, 1.4) - v) / 3

    driver = driver_of(piu.Platoon(*exact(acceleration, seconds=60, spacing=30)), closure)
    assert (driver.gamma, driver.eps) == pytest.approx((1.4, 3), rel=0.01)


def test_what_a_record_cannot_tell_is_not_determined():
    t = np.arange(300) / 10
    steady = driver_of(piu.Platoon(t, v=np.full((300, 2), 20), spacing=np.full((300, 1), 30)))
    assert {"gamma", "eps"} <= set(steady.undetermined) and not steady.reaction.sure
    twins = driver_of(noisy(*PAIR, 0), piu.Formula("1 - exp(-a*b*(1/r - 1))"))
    assert twins.undetermined == ("closure.a", "closure.b")


def test_the_examples_give_their_drivers_back():
    for kind, amplifies in (("close", True), ("distant", False)):
        fit = piu.fit_drivers(example_platoon(kind))
        assert fit.measured.amplifies == fit.modelled.amplifies == amplifies
        assert [driver.amplifies for driver in fit.drivers] == [amplifies] * 7
        found = np.array(
            [[(i.low, i.value, i.high) for i in d.intervals.values()] for d in fit.drivers]
        )
        truth = example_drivers(kind)
        assert np.mean((found[..., 0] <= truth) & (truth <= found[..., 2])) > 0.85
        if kind == "close":  # distant followers smooth away what would fix their ε
            assert found[:, :2, 1] == pytest.approx(truth[:, :2], rel=0.05)


def test_progress_and_cancel():
    shares = []
    piu.fit_drivers(piu.Platoon(*exact(cars=3, seconds=20)), progress=shares.append)
    assert shares == sorted(shares) and set(shares) == {0, 0.5, 1}
    with pytest.raises(piu.Cancelled):
        piu.fit_drivers(piu.Platoon(*PAIR), cancel=lambda: True)


T, X, V = PAIR


@pytest.mark.parametrize(
    ("attempt", "cause"),
    [
        (lambda: piu.Platoon(T, v=V), "Speeds alone"),
        (lambda: piu.Platoon(T, X[:, ::-1], V), "is not behind"),
        (lambda: piu.Platoon(T[::-1], X, V), "must rise"),
        (lambda: piu.Platoon(T, X.T, V.T), "shape"),
        (lambda: piu.Platoon(T, X[:, :1]), "2 to 200 cars"),
        (lambda: piu.Platoon(T, X, V[:, :1]), "v is for 1"),
        (lambda: piu.Platoon(T, "far"), "not an array"),
        (lambda: piu.Platoon(T, X * np.inf), "NaN for a missing"),
        (lambda: piu.Platoon(T / 1000, X), "Check the units"),
        (lambda: piu.Platoon(T, X, lengths=[1, 2, 3]), "one for each car"),
        (lambda: piu.fit_drivers(piu.Platoon(T[:30], X[:30])), "needs 5 s"),
        (lambda: piu.fit_drivers(piu.Platoon(T * 100, X)), "shorter time"),
        (lambda: piu.fit_drivers(piu.Platoon(T, X, -V)), "backward"),
        (lambda: piu.fit_drivers(X), "platoon ="),
        (lambda: piu.fit_drivers(piu.Platoon(T, X), "matteo"), "closure ="),
        (lambda: piu.fit_drivers(piu.Platoon(T, X), on="time"), "choose from"),
        (lambda: piu.fit_drivers(piu.Platoon(T, X), method="hard"), "choose from"),
        (lambda: piu.fit_drivers(piu.Platoon(T, X), piu.Formula("ln(-r)")), "No driver"),
    ],
)
def test_bad_input_is_refused(attempt, cause):
    with pytest.raises(piu.Refusal, match=cause):
        attempt()
