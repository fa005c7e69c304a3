"""The opening screen: a jump that relaxes."""

import numpy as np
import pytest

import piu_core as piu
from piu_core.experiments.riemann.relaxing import X
from piu_lab.models.presets import presets

OPENING = next(iter(presets("riemann").values())).experiment


def test_the_lab_opens_on_stable_traffic_that_follows_the_equilibrium_shock():
    result, closure = OPENING.run(), OPENING.closure
    sides = np.array([OPENING.rho_left, OPENING.rho_right])
    shock = np.diff(closure.flux(sides))[0] / np.diff(sides)[0]
    assert OPENING.relaxes and not OPENING.is_slow() and "ripple" not in " ".join(result.notes)
    assert result.numbers["shock_speed"].value == pytest.approx(shock * OPENING.free_speed)
    middle = np.interp(sides.mean(), result.rho[-1], X)
    assert middle == pytest.approx(shock * OPENING.horizon, abs=0.03)


@pytest.mark.parametrize("change", [{"gamma": 0.7}, {"rho_right": 0.88}])
def test_stop_and_go_appears_where_a_state_is_unstable(change):
    page = OPENING.replace(**change)
    result = page.run()
    assert result.outcome == "stop-and-go" and "ripple of 2% is added to R." in " ".join(
        result.notes
    )
    behind, ahead = (np.ptp(result.v[-1, part]) for part in (X < -0.5, X > 0.5))
    assert behind < 1e-6 and ahead > 0.05
    assert page.on_finer_grid().outcome == "stop-and-go"


def test_eps_leads_from_the_frozen_solution_to_that_of_equilibrium():
    results = [OPENING.replace(eps=eps).run() for eps in (30.0, 3.0, 0.8, 0.1, 0.01)]
    shares = [result.numbers["adapted"].value for result in results]
    assert shares == sorted(shares) and shares[0] < 5 and shares[-1] > 95
    said = [result.summary.split(".")[0].split(":")[0] for result in results[::2]]
    assert said[:2] == ["Drivers have barely adapted", "Drivers are still adapting"]
    assert said[2].startswith("Cars brake")


def test_stable_traffic_is_never_said_to_stop_and_go():
    rng = np.random.default_rng(4)
    for _ in range(25):
        left, right, eps = *rng.uniform(0, 1, 2), 10 ** rng.uniform(-2, 1)
        page = OPENING.replace(gamma=rng.uniform(1.05, 3), rho_left=left, rho_right=right, eps=eps)
        result = page.run()
        assert result.outcome == "calm"
        rear = result.car_paths.lines
        assert (np.diff(rear.x)[np.isfinite(np.diff(rear.x))] > -1e-3).all()


def test_cars_on_the_road_drive_at_the_speed_of_the_traffic():
    result = OPENING.run()
    x, t = result.car_paths.lines
    slopes, behind = np.diff(x) / np.diff(t), (x[1:] < -0.1)
    assert slopes[behind & np.isfinite(slopes)] == pytest.approx(result.v[0, 0], rel=1e-6)


def test_untied_states_begin_where_they_were():
    untied, _ = OPENING.replace(tied=False).edited_from(OPENING)
    assert untied.uses("v_left") and not OPENING.uses("v_left")
    assert untied.run().v == pytest.approx(OPENING.run().v, abs=1e-9)
    assert piu.Scenario.from_link(piu.Scenario(untied).to_link()).experiment == untied
