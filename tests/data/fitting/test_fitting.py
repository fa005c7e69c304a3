import math

import numpy as np
import pytest
from scipy.optimize import curve_fit

from piu_core import Formula, Greenshields, Kinetic, Matteo, NewellFranklin, PipesMunjal, PowerLaw
from piu_core.data.example import EXAMPLE_CLOSURE, EXAMPLE_UNITS, example_file
from piu_core.data.fitting.closures import built_in_closures, fit_closures
from piu_core.data.fitting.estimates import long_run_covariance
from piu_core.data.fitting.options import FitOptions
from piu_core.data.measurements import Measurements
from piu_core.data.reading.measuring import measure
from piu_core.data.reading.table import read_table
from piu_core.data.units import KM_PER_MILE
from piu_core.errors import Refusal
from piu_core.models.closures.triangular import Triangular

R = np.linspace(0.02, 0.9, 300)


def synthetic(closure, r=R, noise=0.0, seed=0):
    speed = 110 * closure.V(r, 2.15) + noise * np.random.default_rng(seed).normal(size=len(r))
    return Measurements(140 * r, np.abs(speed), units_known=True)


def fit_one(data, closure, **options):
    return fit_closures(data, [closure], FitOptions(**options))[0]


def values(estimates):
    return {name: estimate.value for name, estimate in estimates.items()}


@pytest.mark.parametrize(
    "truth",
    [
        Greenshields(),
        PipesMunjal(n=2.7),
        NewellFranklin(beta=0.23),
        Kinetic(nu=2.4),
        Matteo(beta=0.5, lam=0.3, alpha=1.5),
        PowerLaw(r0=3.15, k=1.0, m=1.7),
        Formula("(1 - r^n)^m", n=2.5, m=3.0),
        Formula("min(1, w*(1/r - 1))", w=0.2),
        Formula("vf*(1 - (rho/kj)^n)", n=0.6),
    ],
    ids=repr,
)
def test_known_parameters_are_recovered(truth):
    start = Formula(truth.formula) if isinstance(truth, Formula) else type(truth)()
    fit = fit_one(synthetic(truth), start)
    for name, estimate in fit.parameters.items():
        assert fit.closure.values()[name] == estimate.value
        assert estimate.value == pytest.approx(truth.values()[name], rel=1e-5)
    assert (fit.units.free_speed, fit.units.jam_density) == pytest.approx((110, 140), rel=1e-5)
    assert fit.rmse < 1e-6


def test_derived_quantities_match_their_closed_forms():
    n = 2.7
    critical = 140 * (n + 1) ** (-1 / n)
    fit = fit_one(synthetic(PipesMunjal(n=n)), PipesMunjal())
    assert values(fit.quantities) == pytest.approx(
        {
            "free_speed": 110,
            "capacity": 110 * critical * n / (n + 1),
            "critical_density": critical,
            "jam_density": 140,
            "jam_wave_speed": -110 * n,
        },
        rel=1e-6,
    )


def test_a_formula_that_never_stops_has_a_capacity_but_no_jam():
    fit = fit_one(synthetic(Formula("exp(-r/0.3)")), Formula("exp(-rho/k)"))
    assert fit.quantities["capacity"].value == pytest.approx(110 * 42 / math.e)
    assert str(fit.quantities["jam_density"]) == "none"


def test_a_formula_without_omega0_gets_its_free_speed_as_omega0():
    fit = fit_one(synthetic(Greenshields()), Formula("2 - 2*r"))
    assert fit.closure.omega0 == pytest.approx(2)
    assert fit.unstable_ranges(2.0) == []


def test_optimum_and_residuals_agree_with_scipy():
    data = synthetic(NewellFranklin(beta=0.3), np.linspace(0.02, 0.8, 5000), noise=3)

    def model(density, free, jam, beta):
        return free * (1 - np.exp(-beta * (jam / density - 1)))

    best, _ = curve_fit(model, data.density, data.speed, (110, 140, 0.3), ftol=1e-14, xtol=1e-14)
    fit = fit_one(data, NewellFranklin())
    assert (fit.units.free_speed, fit.units.jam_density, fit.closure.beta) == pytest.approx(best)
    np.testing.assert_allclose(fit.residuals, data.speed - model(data.density, *best), atol=1e-5)
    assert fit.rmse == pytest.approx(np.sqrt(np.mean(fit.residuals**2)))


def test_errors_match_the_scatter_of_repeated_experiments():
    r = np.random.default_rng(1).uniform(0.02, 0.8, 400)
    fits = [
        fit_one(synthetic(NewellFranklin(beta=0.4), r, 8 * (1 - r), seed), NewellFranklin())
        for seed in range(60)
    ]
    for name in ("beta", *fits[0].quantities):
        estimates = [{**fit.parameters, **fit.quantities}[name] for fit in fits]
        scatter = np.std([estimate.value for estimate in estimates], ddof=1)
        # The scatter of 60 values is itself uncertain by 9%.
        assert np.mean([estimate.error for estimate in estimates]) == pytest.approx(
            scatter, rel=0.27
        )


def test_repeating_each_row_does_not_halve_the_error():
    data = synthetic(Greenshields(), np.random.default_rng(2).uniform(0.02, 0.8, 2000), noise=4)
    repeated = Measurements(data.density.repeat(4), data.speed.repeat(4))
    once, again = (
        fit_one(d, Greenshields()).quantities["capacity"].error for d in (data, repeated)
    )
    assert again == pytest.approx(once, rel=0.15)


@pytest.mark.parametrize("seed", range(8))
def test_matteo_never_loses_to_the_closures_it_contains(seed):
    random = np.random.default_rng(seed)
    kind = (NewellFranklin, PipesMunjal, Kinetic)[seed % 3]
    r = random.beta(1.2, random.uniform(1, 6), random.choice([20, 1000]))
    data = synthetic(kind(random.uniform(0.2, 4)), r, noise=random.choice([0, 6]), seed=seed)
    fits = fit_closures(data, [Matteo(), PipesMunjal(), NewellFranklin()])
    assert next(fit.rmse for fit in fits if fit.closure.name == "matteo") <= fits[0].rmse + 1e-5


def test_miles_and_kilometres_give_the_same_fit_every_time():
    data = synthetic(Kinetic(nu=2), noise=5)

    def fitted(header, mile):
        rows = zip(data.speed / mile, data.density * mile, strict=True)
        text = header + "".join(f"\n{v},{k}" for v, k in rows)
        return values(fit_one(measure(read_table(text.encode())), Matteo()).quantities)

    metric = fitted("v (km/h),k (veh/km)", 1)
    assert fitted("v (km/h),k (veh/km)", 1) == metric
    assert fitted("v (mph),k (veh/mi)", KM_PER_MILE) == pytest.approx(metric, rel=1e-6)


def test_balance_makes_the_fit_independent_of_how_much_free_flow_there_is():
    even = np.linspace(0.001, 0.9, 400)
    crowded = np.concatenate([even, *[even[even < 0.18]] * 30])
    truth = NewellFranklin(beta=0.5)

    def exponent(r, balance):
        return fit_one(synthetic(truth, r), PipesMunjal(), balance=balance).closure.n

    assert exponent(crowded, True) == pytest.approx(exponent(even, True), rel=1e-6)
    assert exponent(crowded, False) != pytest.approx(exponent(even, False), rel=0.05)


def test_bounds_are_flagged():
    fit = fit_one(synthetic(NewellFranklin(beta=0.2)), Greenshields())
    assert fit.units.jam_density == pytest.approx(126, rel=1e-14)
    assert str(fit.quantities["jam_density"]) == "126 (on its bound)"
    assert any("jam density is on its lower bound" in warning for warning in fit.warnings)
    fit = fit_one(synthetic(Formula("1 - exp(-0.3*(1/r^1.5 - 1))")), Matteo())
    assert fit.parameters["lam"].on_bound
    assert "λ is on its lower bound, 0." in fit.warnings


@pytest.mark.parametrize(("densest", "flagged"), [(0.12, True), (0.9, False)])
def test_a_missing_congested_branch_is_flagged(densest, flagged):
    data = synthetic(NewellFranklin(beta=0.3), np.linspace(0.01, densest, 500), noise=4)
    warnings = fit_one(data, NewellFranklin()).warnings
    assert any("no congested branch" in warning for warning in warnings) == flagged


def test_parameters_that_only_act_together_are_not_determined():
    fit = fit_one(synthetic(PipesMunjal(n=2), noise=1), Formula("1 - r^(a*b)"))
    assert fit.parameters["a"].error == fit.parameters["b"].error == math.inf
    assert fit.quantities["capacity"].error < 50


@pytest.mark.parametrize("gamma", [1.0, 2.0, 3.5])
def test_the_unstable_range_moves_with_gamma(gamma):
    fit = fit_one(synthetic(NewellFranklin(beta=0.4)), NewellFranklin())
    assert fit.unstable_ranges(gamma) == [(0, pytest.approx(140 * 0.4 / gamma))]


def test_a_closure_that_defines_r_keeps_its_fitted_speeds_at_another_gamma():
    fit = fit_one(synthetic(PowerLaw(r0=3.15, k=1.0, m=1.7)), PowerLaw())
    assert any("only for γ = 2.15" in warning for warning in fit.warnings)
    assert fit.closure_for(2.15) is fit.closure
    np.testing.assert_allclose(fit.closure_for(1.5).V(R), fit.closure.V(R, 2.15), rtol=1e-12)
    # With Q = (3.15ρ^2.15 − ρ^3.85)/2.15, ρQ′ > 1.5·Q below this density.
    edge = 140 * (3.15 * 0.65 / 2.35) ** (1 / 1.7)
    assert fit.unstable_ranges(1.5) == [(0, pytest.approx(edge, rel=1e-5))]


def test_the_example_says_that_it_is_synthetic_and_gives_back_its_closure():
    assert example_file().startswith(b"# Synthetic data")
    data, shares = measure(read_table(example_file())), []
    fits = fit_closures(data, progress=shares.append)
    assert not data.warnings
    assert shares == sorted(shares) and shares[-1] == 1
    assert {fit.closure.name for fit in fits} == {c.name for c in built_in_closures()}
    assert [fit.rmse for fit in fits] == sorted(fit.rmse for fit in fits)
    assert isinstance(fits[0].closure, Matteo)
    truth = {**EXAMPLE_CLOSURE.values(), **EXAMPLE_UNITS.values()}
    for name, estimate in {**fits[0].parameters, **fits[0].quantities}.items():
        if name in truth:
            assert abs(estimate.value - truth[name]) < 3 * estimate.error


def test_progress_can_cancel():
    def cancel(share):
        if share > 0.1:
            raise InterruptedError

    with pytest.raises(InterruptedError):
        fit_closures(synthetic(Greenshields()), progress=cancel)


@pytest.mark.parametrize(
    ("data", "closure", "message"),
    [
        (Measurements([1, 2, 2], [3, 2, 1]), Matteo(), "5 unknowns, but the data have only 2"),
        (Measurements([1, 2], [0, 0]), Greenshields(), "Every speed is 0"),
        (synthetic(Greenshields()), Formula("sqrt(-1 - r)"), "no finite speed"),
        (synthetic(Greenshields()), "matteo", "closure = 'matteo'"),
    ],
)
def test_refusals(data, closure, message):
    with pytest.raises(Refusal, match=message):
        fit_closures(data, [closure])


def test_very_many_rows_give_the_exact_optimum_and_the_textbook_error():
    r = np.random.default_rng(3).uniform(0.02, 0.8, 100_000)
    data = synthetic(Greenshields(), r, noise=3)
    (slope, free), covariance = np.polyfit(data.density, data.speed, 1, cov=True)
    fit = fit_one(data, Greenshields())
    assert (fit.units.free_speed, fit.units.jam_density) == pytest.approx(
        (free, -free / slope), 1e-7
    )
    assert fit.quantities["free_speed"].error == pytest.approx(covariance[1, 1] ** 0.5, rel=0.05)


def test_the_covariance_over_blocks_is_bartlett_s_sum():
    scores, window = np.random.default_rng(4).normal(size=(100, 2)), 5
    expected = scores.T @ scores
    for lag in range(1, window):
        product = scores[lag:].T @ scores[:-lag]
        expected += (1 - lag / window) * (product + product.T)
    found = long_run_covariance(np.split(scores, [3, 40, 41]), 100)
    np.testing.assert_allclose(found, expected, rtol=1e-12)


def test_a_capacity_needs_rows_near_it():
    truth = Triangular(capacity=2000, omega0=100, rho_max=120)

    def fitted(density):
        data = Measurements(density, truth.V(density))
        [fit] = fit_closures(data, truth)
        return fit

    seen = fitted(np.linspace(2, 110, 200))
    assert seen.quantities["capacity"].value == pytest.approx(2000, rel=1e-6) and not seen.warnings
    unseen = fitted(np.append(np.linspace(2, 12, 50), np.linspace(60, 110, 50)))
    assert str(unseen.quantities["capacity"]).endswith("(not determined)")
    assert any("the data do not show it" in warning for warning in unseen.warnings)
