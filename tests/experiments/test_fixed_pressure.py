"""Every page and both fits, with a closure that fixes the pressure."""

import numpy as np
import pandas as pd
import pytest

import piu_core as piu
from piu_core.experiments import EXPERIMENTS

TYPED = piu.Formula.like(piu.Matteo())


def twins(page, **settings):
    """A page with γ, and one with the same pressure in disguise and a γ that must not matter."""
    first = EXPERIMENTS[page](closure=piu.Matteo(), gamma=1.7, **settings)
    closure = TYPED.replace(formula=f"{TYPED.formula}; P = exp(g*ln(rho))/g", g=1.7)
    return first, first.replace(closure=closure, gamma=3.3)


@pytest.mark.parametrize(
    ("page", "settings"),
    [
        ("stability", {"show": "jams"}),
        ("waves", {"cells": 800}),  # the scheme's closed forms differ from its general path
        ("waves", {"initial": "jump", "road": "open", "rho_left": 0.1, "rho_right": 0.25}),
        ("cars", {"duration": 200.0, "density": 0.5}),
        ("riemann", {"model": "piu-relaxing", "rho_left": 0.1, "rho_right": 0.25}),
        ("compare", {"models": ("piu", "piu-relaxing", "equilibrium"), "cells": 100}),
    ],
)
def test_a_page_says_the_same_as_with_gamma(page, settings):
    with_gamma, without = twins(page, **settings)
    assert not without.uses("gamma") and "no γ" in without.in_place_of("gamma")
    ours, theirs = without.run(), with_gamma.run()
    assert ours.outcome == theirs.outcome and ours.numbers.keys() == theirs.numbers.keys()
    for name, number in theirs.numbers.items():
        assert ours.numbers[name].value == pytest.approx(number.value, rel=1e-3), name
    typeset = " ".join(line for group in without.equations() for line in group.lines)
    assert all(f"{name} = " in typeset for name in "VPR")


def test_detector_data_fit_the_speed_and_leave_the_pressure():
    density = np.linspace(5, 115, 60)
    table = pd.DataFrame(
        {"density (veh/km)": density, "speed (km/h)": 90 * (1 - (density / 120) ** 1.6)}
    )
    closure = piu.Formula("V = 1 - r^n; P = r/(c - r)", c=1.3)
    [fit] = piu.fit_closures(piu.measure(piu.read_table(table)), [closure])
    assert dict(fit.closure.parameters) == pytest.approx({"n": 1.6, "c": 1.3}, rel=1e-5)


def test_drivers_are_fitted_with_the_pressures_own_parameter():
    platoon, typed = piu.example_platoon(), piu.Formula.like(piu.NewellFranklin())
    closure = typed.replace(formula=f"{typed.formula}; P = r^g", g=0.5)
    ours, theirs = (piu.fit_drivers(platoon, each, method="plain") for each in (closure, typed))
    for driver, with_gamma in zip(ours.drivers, theirs.drivers, strict=True):
        assert "gamma" not in driver.values
        assert driver.gamma == pytest.approx(with_gamma.gamma, rel=0.01)
        assert driver.closure.values()["g"] == pytest.approx(driver.gamma)
