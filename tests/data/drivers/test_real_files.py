"""Other people's trajectories, which are not part of the project. Skipped where they are absent."""

from pathlib import Path

import numpy as np
import pytest

import piu_core as piu
from piu_core.data.drivers.ranking import held_out_difference
from piu_core.experiments.cars import Cars
from piu_core.experiments.drivers import Drivers
from piu_core.experiments.drivers.ring import ring_of
from piu_core.experiments.drivers.study import Study
from piu_core.experiments.with_file import UPLOAD

FOLDER = Path(__file__).parents[4] / "shared" / "data" / "trajectories"
pytestmark = pytest.mark.skipif(not FOLDER.is_dir(), reason="no real trajectories here")


@pytest.fixture(scope="module")
def pairs():
    paths = sorted((FOLDER / "ngsim_i80").glob("*.csv"))
    return [piu.read_platoon(path, piu.PlatoonOptions(length_unit="ft")) for path in paths]


def openacc(part, start, end):
    options = piu.PlatoonOptions(car_length=4.8, start=start, end=end)
    return piu.read_platoon(FOLDER / f"openacc_part{part}.csv", options)


def drivers_of(pairs, **options):
    return [piu.fit_drivers(pair, **options).drivers[0] for pair in pairs]


def test_ngsim_pairs_are_matched_within_1_3_metres(pairs):
    errors = [driver.spacing_rmse for driver in drivers_of(pairs, on="spacing", method="plain")]
    assert len(errors) == 19 and np.median(errors) <= 1.3


def test_the_pull_takes_ngsims_fits_off_their_bounds_and_they_predict_better(pairs):
    plain, pulled = (drivers_of(pairs, on="spacing", method=each) for each in ("plain", "pulled"))
    bound = [
        sum(any(each.on_bound for each in driver.intervals.values()) for driver in drivers)
        for drivers in (plain, pulled)
    ]
    assert bound[0] > 9 and bound[1] <= 1
    errors = [np.mean([d.held_out_spacing_rmse for d in drivers]) for drivers in (plain, pulled)]
    assert errors[1] < 0.9 * errors[0]
    difference = held_out_difference(pulled)
    assert difference.low < 0 < difference.high


def test_every_real_driver_opens_a_plausible_ring_or_says_why_not(pairs):
    opened = 0
    for platoon in (openacc(1, 305, 375), openacc(19, 268, 330), *pairs):
        study = Study.of(piu.fit_drivers(platoon), Drivers(data=UPLOAD).task, "real")
        for driver in study.fit.drivers:
            result = (experiment := Drivers(car=driver.name)).present(study)
            try:
                ring = ring_of(result, experiment.carried(result), driver.eps)
            except piu.Refusal as refusal:
                assert driver.amplifies and "grows until they" in str(refusal)
                continue
            cars = Cars().replace(**experiment.carried(result), **ring.settings)
            run = cars.drive(600 / cars.metric.time.factor, 600, 10**8)
            assert run.v.min() > -1e-3 and run.headway.min() >= cars.body_length
            opened += 1
    assert opened >= 12


@pytest.mark.parametrize(
    ("part", "start", "end", "least", "amplifies"),
    [(1, 305, 375, 1.75, True), (19, 268, 330, 6.5, False)],
)
def test_an_openacc_platoon_follows_from_its_first_car(part, start, end, least, amplifies):
    fit = piu.fit_drivers(openacc(part, start, end))
    assert fit.measured.least_speeds[-1] == pytest.approx(least, abs=0.01)
    assert fit.measured.amplifies == fit.modelled.amplifies == amplifies
    assert fit.modelled.whole and fit.modelled.least_speeds[-1] == pytest.approx(least, abs=1)
