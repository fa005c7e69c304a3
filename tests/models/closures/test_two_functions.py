"""Closures that give two of V, P and R, and so have no γ."""

from dataclasses import replace

import mpmath
import numpy as np
import pytest

import piu_core as piu
from piu_core import Formula, State

POLE = Formula("V = 1 - rho^2; P = rho/(1.2 - rho)")
RHO = np.linspace(0.02, 0.98, 25)
FIELDS = ("V", "R", "Q", "q", "B", "mu", "mu_c")


def assert_same_flow(ours, theirs):
    for field in FIELDS:
        assert getattr(ours, field) == pytest.approx(getattr(theirs, field), rel=1e-9, abs=1e-12)


def test_signs_and_growth_with_a_pole():
    rows = piu.sign_table(POLE)
    assert [(row.mu, row.c, row.mu_c) for row in rows] == [(1, 1, 1), (1, -1, -1), (-1, 1, -1)]
    assert [row.hi for row in rows] == pytest.approx([0.470849737787, 0.6, 1], abs=1e-12)
    growth = POLE.at([0.4, 0.8]).growth_rate(2 * np.pi, 0.05)
    assert growth == pytest.approx([0.049631262, -1.667022332], abs=1e-9)
    assert POLE.pole == pytest.approx(1.2, rel=1e-12)
    assert piu.closure_faults(POLE) == []


def test_a_riemann_problem_with_a_pole():
    solution = piu.solve_riemann(piu.PIU(closure=POLE), State(0.5, 0.9, 1), State(0.5, 0.1, 1))
    assert solution.middle.rho == pytest.approx(0.722727273, abs=1e-9)
    assert solution.waves[0].slowest == pytest.approx(-1.695918367, abs=1e-9)


def test_an_exact_jam_with_a_pole():
    jam = piu.travelling_jam(piu.PIU(closure=POLE, eps=0.05), 0.4, 0.05)
    found = jam.speed, jam.mass_flux, jam.rho_min, jam.rho_max
    assert found == pytest.approx([0.561516340, 0.110399821, 0.363918246, 0.486087648], abs=1e-9)


def test_the_coefficients_against_mpmath():
    closure = Formula("V = (1 - rho)*exp(-rho); P = -ln(1 - rho/1.1) + rho^3")

    def pressure(rho):
        return -mpmath.log(1 - rho / 1.1) + rho**3

    def response(rho):
        return (1 - (1 - rho) * mpmath.exp(-rho)) / pressure(rho)

    def mu(rho):
        return rho * pressure(rho) * mpmath.diff(response, rho)

    for rho in (0.05, 0.4, 0.95):
        flow = closure.at(rho)
        B = rho * response(mpmath.mpf(rho)) * mpmath.diff(pressure, rho)
        expected = B, mu(mpmath.mpf(rho)), mpmath.diff(lambda rho: rho * mu(rho), rho)
        assert (flow.B, flow.mu, flow.mu_c) == pytest.approx(list(map(float, expected)), rel=1e-11)


@pytest.mark.parametrize(
    "text",
    [
        "V = 1 - rho^2\nR = rho*(1.2 - rho)",
        "R = rho*(1.2 - rho); P = rho/(1.2 - rho)",
        "q = rho - rho^3; P = rho/(1.2 - rho)",
        "H = rho; a = h*(1.2 - h); V = 1 - rho^2",
        "V = 1 - rho^2; P = rho/(1.2 - rho); R = (1 - V)/P",
    ],
)
def test_any_two_give_the_third(text):
    closure = Formula(text)
    assert closure.fixes_P
    assert_same_flow(closure.at(RHO), POLE.at(RHO))
    assert closure.P(RHO) == pytest.approx(RHO / (1.2 - RHO), rel=1e-12)
    assert all(f"{name} = " in closure.latex for name in "VPR")


def test_a_given_response_is_the_models():
    model = piu.PIU(closure=Formula("q = rho - rho^2; H = 1 + rho; a = c*h^2", c=3), eps=0.1)
    assert model.equilibrium(RHO).h == pytest.approx(1 + RHO)
    assert model.a(2.0) == 12
    assert replace(model, closure=piu.Matteo()).a == piu.PIU().a


def test_one_function_alone_still_needs_gamma():
    for text in "1 - rho^2", "R = 2*rho", "q = rho - rho^3":
        assert not Formula(text).fixes_P
        with pytest.raises(piu.Refusal, match="gamma is needed"):
            piu.sign_table(Formula(text))


@pytest.mark.parametrize(
    "text", ["V = (rho - rho^2)/rho", "q = rho*(1 - rho)", "(1 - rho)*(1 - exp(-rho))/rho"]
)
def test_a_removable_zero_over_zero_on_empty_road(text):
    closure = Formula(text)
    assert closure.V(0.0) == pytest.approx(1, abs=1e-7)
    model = piu.PIU(closure=closure, eps=0.05)
    road = piu.Corridor(1, 0.1, features=[piu.Signal(0.5, red=0.5, green=1)])
    run = piu.simulate(model, piu.Uniform(), road=road, t_end=4, cells=50)
    assert 0 < run.mean_delay < 1


@pytest.mark.parametrize(
    ("text", "kind", "span"),
    [
        ("V = 1 - rho; P = rho - 0.25", "pressure-not-positive", (0, 0.25)),
        ("V = 1 - rho; P = rho*(1.5 - rho)", "pressure-not-rising", (0.75, 1)),
        ("V = 1 - rho; R = rho^2", "pressure-not-rising", (0, 1)),
        ("V = 1 - rho; P = rho; R = 2", "contradiction", (0, 1)),
    ],
)
def test_faults_of_the_pressure(text, kind, span):
    (fault,) = [fault for fault in piu.closure_faults(Formula(text)) if fault.kind == kind]
    assert (fault.lo, fault.hi) == pytest.approx(span, abs=1e-8)


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ("P = rho", "P alone"),
        ("V = 1 - r; V = 1 - r^2", "given twice"),
        ("V = 1 - r; q = r", "not both"),
        ("V = 1 - r; H = r", "only together"),
        ("V = 1 - r; H = r; a = r*h", "h alone"),
        ("V = 1 - R; R = r", "only those above"),
        ("V = 1 - r; Z = r", "not Z"),
        ("V = " + "+".join(["r"] * 30) + "; P = " + "*".join(["V"] * 30), "operations"),
    ],
)
def test_refusals(text, reason):
    with pytest.raises(piu.Refusal, match=reason):
        Formula(text)


def test_python_functions_are_traced():
    closure = Formula.from_functions(
        V=lambda rho, n=2.0: 1 - np.power(rho, n), P=lambda r, c=1.5: r / (c - r), c=1.2
    )
    assert dict(closure.parameters) == {"n": 2, "c": 1.2}
    assert_same_flow(closure.at(RHO), POLE.at(RHO))


@pytest.mark.parametrize(
    ("functions", "reason"),
    [
        ({"V": lambda rho: 1 - rho if rho < 0.5 else 0.5}, "V cannot be"),
        ({"V": lambda rho, n: 1 - rho**n}, "no default for n"),
        ({"V": lambda r, n=1: 1 - r**n, "P": lambda r, n=2: r**n}, "share their parameters"),
        ({"V": lambda r, e=1: 1 - r**e}, "called e"),
        ({"V": 3}, "as a function"),
    ],
)
def test_functions_that_are_refused(functions, reason):
    with pytest.raises(piu.Refusal, match=reason):
        Formula.from_functions(**functions)


def test_sign_table_warns_of_a_gamma_of_the_formulas_own():
    with pytest.warns(UserWarning, match=r"P = rho\^gamma/gamma"):
        piu.sign_table(Formula("1 - rho^gamma", gamma=3), 2.0)
    tied = Formula("V = 1 - rho^gamma; P = rho^gamma/gamma", gamma=3)
    assert [row.mu for row in piu.sign_table(tied, 2.0)] == [0]


def test_the_band_is_unstable_exactly_between_its_ends():
    rng = np.random.default_rng(11)
    for _ in range(20):
        low, high = np.sort(rng.uniform(0.05, 0.95, 2))
        weak = piu.UnstableBand(rng.uniform(0.1, 1), low, high, 0.1, rho_max=rng.uniform(0.5, 2))
        band = weak.replace(strength=min(rng.uniform(0.1, 0.99) * weak.most_strength, 100))
        rows = [row for row in piu.sign_table(band) if not row.stable]
        assert (rows[0].lo, rows[-1].hi) == pytest.approx(np.array([low, high]) * band.rho_max)
        assert piu.closure_faults(band) == []


def test_a_strength_that_the_pressure_cannot_bear():
    with pytest.raises(piu.Refusal, match=r"at most 15\.73"):
        piu.UnstableBand(strength=16)
    typed, r = Formula.like(piu.UnstableBand()), np.linspace(0.3, 1, 2001)
    rises = [(np.diff(typed.replace(strength=k).P(r)) > 0).all() for k in (15.73, 15.75)]
    assert rises == [True, False]
