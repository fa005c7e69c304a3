"""Slowdowns, reversing, the pull towards typical values, and the ranking of PIU and IDM."""

import dataclasses

import numpy as np
import pytest
from scipy.optimize import least_squares
from scipy.signal import lfilter
from scipy.stats import ttest_rel

import piu_core as piu
from piu_core.data.drivers import pull, words
from piu_core.data.drivers.models import piu_following
from piu_core.data.drivers.record import PairRecord
from piu_core.data.drivers.replay import Replay
from tests.data.drivers.synthetic import exact, noisy

T = np.arange(601) / 10


def replay(*speeds):
    return Replay(T, np.transpose(speeds), np.full((len(T), len(speeds) - 1), 30.0))


def test_cars_that_only_speed_up_have_no_slowdown():
    cars = replay(np.full(len(T), 14.0), np.minimum(5 + T, 14), np.minimum(T, 14))
    assert cars.dips.tolist() == [0, 0, 0] and not cars.amplifies
    assert "no wave" in words.platoon_verdict(cars, cars)


def test_a_slowdown_is_a_fall_from_an_earlier_high_also_if_the_speed_stays_low():
    first, last = np.interp(T, [10, 15], [25, 15]), np.interp(T, [0, 5, 12, 20], [3, 24, 24, 10])
    last[300:305] = np.nan
    assert replay(first, last).dips == pytest.approx([10, 14])
    alone = replay(np.full(len(T), 14.0), last)
    assert "yet the last loses 50 km/h" in words.platoon_verdict(alone, alone)


def test_idm_stops_and_pius_reversing_is_said():
    """The follower waits closer than it otherwise would, and both then drive off."""
    v = np.interp(T, [20, 35], [0, 12]) + np.sin(T / 2) * (12 * np.pi < T)
    spacing = np.where(T < 20, 5, np.interp(T, [20, 24], [5, 11]) + v)
    fit = piu.fit_drivers(piu.Platoon(T, v=np.column_stack([v, v]), spacing=spacing[:, None]))
    assert fit.idm.v.min() == 0 == fit.drivers[0].idm.least_speed
    assert fit.modelled.reverses and not fit.idm.reverses
    backward = f"{-3.6 * fit.modelled.v.min():.1f} km/h"
    assert f"cars reverse at up to {backward}" in words.platoon_verdict(fit.measured, fit.modelled)
    assert any("the PIU model reverses" in warning for warning in fit.warnings)


@pytest.mark.parametrize("kept", [0.0, 0.5, 0.9])
def test_the_pull_grows_with_how_long_the_errors_last(kept):
    errors = lfilter([1], [1, -kept], np.random.default_rng(0).normal(size=(2, 200_000)))
    assert pull.stiffness(errors) * pull.WIDTH**2 == pytest.approx((1 - kept) ** -2, rel=0.06)


def test_scipy_finds_the_same_pulled_fit():
    platoon = noisy(*exact(seconds=20), seed=1, memory=3.0)
    record, model = (
        PairRecord.of(platoon, 1),
        piu_following(piu.NewellFranklin(), platoon.v[:, 1].max()),
    )
    plain, pulled = (piu.fit_drivers(platoon, method=m).drivers[0] for m in ("plain", "pulled"))

    def errors(point):
        found = record.modelled(model, model.values(point)[None])[..., 0] - record.measured
        return found / record.measured.std(axis=1, keepdims=True)

    start = model.point(np.array([*plain.values.values()]))
    weight = np.sqrt(pull.stiffness(errors(start)))
    best = least_squares(
        lambda x: np.append(errors(x), weight * (x - model.typical)), start, bounds=model.box
    )
    assert [*pulled.values.values()] == pytest.approx(model.values(best.x), rel=5e-3)
    assert pulled.values != pytest.approx(plain.values, rel=0.02)


def test_what_a_quiet_drive_leaves_open_is_pulled_and_said_to_be():
    platoon = piu.example_platoon("steady")
    plain, pulled = (piu.fit_drivers(platoon, method=m).drivers for m in ("plain", "pulled"))
    far = [max(abs(np.log(driver.gamma / 0.3)) for driver in each) for each in (plain, pulled)]
    assert far[1] < far[0] / 2
    assert not any(driver.pulled for driver in plain)
    for driver in pulled:
        assert set(driver.pulled) <= set(driver.undetermined) >= {"gamma"}
        assert ("leans on typical" in words.driver_caveats(driver)[0]) == bool(driver.pulled)
    assert any(driver.pulled for driver in pulled)


def test_piu_and_idm_are_ranked_only_if_the_paired_test_allows():
    fit = piu.fit_drivers(piu.example_platoon())
    errors = [(d.held_out_spacing_rmse, d.idm.held_out_spacing_rmse) for d in fit.drivers]
    interval = ttest_rel(*np.transpose(errors)).confidence_interval()
    difference = fit.held_out_difference
    assert (difference.low, difference.high) == pytest.approx(interval) and interval.high < 0
    assert "so PIU predicts better" in words.ranking_verdict(fit)
    two = dataclasses.replace(fit, drivers=fit.drivers[:2])
    assert two.held_out_difference.high > 0 and "does not rank" in words.ranking_verdict(two)
    assert "cannot rank" in words.ranking_verdict(piu.fit_drivers(piu.Platoon(*exact(seconds=20))))
