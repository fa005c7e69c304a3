import math

import numpy as np
import pytest

import piu_core as piu
from piu_core.analysis.stability.traits import fastest_growth, traits_of

RHO = np.linspace(0, 1, 20_001)[1:]


def test_the_traits_of_closed_forms():
    traits = traits_of(piu.PipesMunjal(2.0, omega0=3.0, rho_max=2.0), 1.5)
    assert traits[:4] == pytest.approx([3, 4 / math.sqrt(3), 2 / math.sqrt(3), 6])
    assert traits.unstable == [(0, 2)]
    assert math.isnan(traits_of(piu.Formula("exp(-rho)"), 2.0).jam_wave_speed)
    assert fastest_growth(piu.PipesMunjal(2.0), 1.5, 0.1) == pytest.approx((2 / 1.5 - 1) / 0.1)
    assert fastest_growth(piu.Greenshields(), 2.0, 0.1) == 0
    assert fastest_growth(piu.NewellFranklin(), 2.0, 0.1) == math.inf


def test_the_fastest_growth_of_real_cars_against_large_rings():
    model = piu.PIU(closure=piu.UnstableBand(), eps=0.3)
    near = RHO[7000:13000:200]
    rings = (piu.ring_stability(model, rho, cars=400, length=400 / (140 * rho)) for rho in near)
    most = max(ring.sigma.real.max() for ring in rings)
    assert fastest_growth(model.closure, 1.0, 0.3, 140) == pytest.approx(most, rel=0.005)


@pytest.mark.parametrize("slack", [0.0, 1 / (2 * 140 * 0.3)])
def test_a_band_is_found_for_a_real_lane(slack):
    wanted = {"capacity": 2100 / 15400, "unstable_from": 30 / 140, "unstable_to": 80 / 140}
    fit = piu.fit_targets(piu.UnstableBand(), slack=slack, **wanted)
    flow = fit.closure.at(RHO)
    jams = RHO[flow.mu > slack / RHO]
    assert (flow.flux.max(), jams[0], jams[-1]) == pytest.approx(list(wanted.values()), rel=0.005)
    assert not fit.missed


def test_what_a_closure_has_is_found_again_from_elsewhere():
    rng = np.random.default_rng(2)
    for _ in range(4):
        closure = piu.Matteo(rng.uniform(0.2, 0.5), 1.0, rng.uniform(1.5, 2.5))
        traits = traits_of(closure, gamma := closure.beta + 0.4 * closure.alpha)
        wanted = {"capacity": traits.capacity, "unstable_from": traits.unstable[0][0]}
        fit = piu.fit_targets(piu.Matteo(), 2.15, jam_wave_speed=traits.jam_wave_speed, **wanted)
        assert not fit.missed, (closure, gamma)
        assert fit.closure.flux(RHO).max() == pytest.approx(traits.capacity, rel=0.005)


def test_only_what_a_target_needs_is_moved():
    fit = piu.fit_targets(piu.UnstableBand(), jam_wave_speed=0.2)
    assert fit.closure.values() == pytest.approx(piu.UnstableBand(beta=0.2).values(), abs=1e-3)


def test_a_miss_is_named_with_its_size():
    fit = piu.fit_targets(piu.Greenshields(), 2.0, capacity=0.2, critical_density=0.5)
    assert fit.missed == pytest.approx({"capacity": 0.05})


@pytest.mark.parametrize(
    ("targets", "reason"),
    [
        ({}, "one or more"),
        ({"speed": 1.0}, "no other"),
        ({"capacity": -1.0}, "capacity = -1"),
        ({"unstable_from": 0.5, "unstable_to": 0.4}, "higher density"),
        ({"critical_density": 2.0}, "beyond the jam density"),
    ],
)
def test_refusals(targets, reason):
    with pytest.raises(piu.Refusal, match=reason):
        piu.fit_targets(piu.Matteo(), 2.0, **targets)
