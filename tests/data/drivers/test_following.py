"""The follower's loop, against SciPy."""

import numpy as np
import pytest

import piu_core as piu
from piu_core.data.drivers.following import LeaderPath, _drive, follow
from piu_core.data.drivers.models import SHAPE, idm_following, piu_following
from piu_core.data.fitting.closures import built_in_closures
from tests.data.drivers.synthetic import TRUTH, exact

MODEL, VALUES = piu_following(piu.NewellFranklin()), np.array([[*TRUTH.values()]])


def error(model, values, t, x, v, step=0.1, placed=True):
    leader = LeaderPath.through(t, x[:, 0] if placed else None, v[:, 0], step)
    distance, speed = follow(model, values, leader, x[0, 0] - x[0, 1], v[0, 1])[..., 0]
    return max(np.abs(distance - x[:, 0] + x[:, 1]).max(), np.abs(speed - v[:, 1]).max())


@pytest.mark.parametrize("placed", [True, False])
def test_the_order_is_four_in_the_step_and_the_samples(placed):
    errors = [
        error(MODEL, VALUES, *exact(seconds=40, rate=rate), 1 / rate, placed) for rate in (2, 4, 8)
    ]
    assert np.log2(np.divide(errors[:-1], errors[1:])).min() > 3.5


def test_sparse_samples_get_steps_between_them():
    assert len(LeaderPath.through(np.arange(3.0), None, np.ones(3)).steps) == 20
    assert error(MODEL, VALUES, *exact(seconds=40, rate=1)) < 0.01


@pytest.mark.parametrize(
    "closure",
    [*built_in_closures(), piu.Formula("(1 - r^gamma)*tanh(eps/r)", gamma=1.3, eps=0.7)],
    ids=lambda closure: closure.name,
)
def test_every_closure_drives_as_its_formula_says_without_a_compile(closure):
    def acceleration(d, v, ahead):
        return 1.4 * (30 - v) * (ahead - v) / d + (30 * closure.V(7.5 / d, 1.4) - v) / 3

    model, own = piu_following(closure), closure.values()
    shape = [own[name.removeprefix(SHAPE)] for name in model.unknowns if name.startswith(SHAPE)]
    assert (
        error(model, np.array([[1.4, 3, 30, 7.5, *shape]]), *exact(acceleration, seconds=20)) < 1e-3
    )
    assert len(_drive.signatures) == 1


def test_idm_is_treibers():
    def acceleration(gap, v, ahead):
        wanted = 2 + np.maximum(0, 1.4 * v + v * (v - ahead) / (2 * np.sqrt(1.2 * 1.8)))
        return 1.2 * (1 - (v / 33) ** 4 - (wanted / gap) ** 2)

    values = np.array([[1.2, 1.8, 33, 1.4, 2]])
    assert error(idm_following(), values, *exact(acceleration, seconds=40)) < 1e-4


def test_drivers_in_one_call_do_not_touch_each_other_even_in_a_crash():
    t, x, v = exact(seconds=40)
    values = VALUES * np.random.default_rng(0).uniform(0.8, 1.2, (11, 5))
    values[4, :2] = 0.01, 200
    leader = LeaderPath.through(t, x[:, 0], v[:, 0])
    together = follow(MODEL, values, leader, 50, v[0, 1])
    assert np.isnan(together[:, -1]).any(axis=0).tolist() == [i == 4 for i in range(11)]
    for i, own in enumerate(values):
        alone = follow(MODEL, own[None], leader, 50, v[0, 1])[..., 0]
        np.testing.assert_allclose(together[..., i], alone, rtol=1e-11)
