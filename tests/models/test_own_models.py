"""A user's subclass works in every solver, or is refused with the reason."""

import math
from dataclasses import dataclass

import numpy as np
import pytest

import piu_core as piu
from piu_core import State
from piu_core.models.expression.tracing import trace
from piu_core.models.expression.tree import evaluate

LEFT, RIGHT = State(0.4, 0.7, 1.0), State(0.5, 0.1, 1.0)
MIDDLE = 1 - 0.6 * math.exp(-0.6)  # −ln(1 − ρ) rises by the 0.6 that the cars lose
JUMP, ROAD = piu.Jump(LEFT, RIGHT), piu.OpenRoad()


class Logarithmic(piu.Model):
    def pressure(self, rho, m):
        return -m * np.log1p(-rho)


class FromPIU(piu.PIU):
    pressure = Logarithmic.pressure


class Mixed:
    pressure = Logarithmic.pressure


def heir(parent, *arguments, **members):
    return type("Heir", (parent,), members)(*arguments)


@pytest.mark.parametrize(
    "model",
    [
        Logarithmic(),
        FromPIU(),
        type("ByMixin", (Mixed, piu.ARZ), {})(),
        heir(piu.Multiclass, pressure=Logarithmic.pressure),
        heir(piu.EquilibriumSystem, piu.Greenshields(), pressure=Logarithmic.pressure),
    ],
    ids=["Model", "PIU", "a mixin", "Multiclass", "EquilibriumSystem"],
)
def test_every_solver_takes_a_subclasses_pressure(model):
    exact = piu.solve_riemann(model, LEFT, RIGHT)
    assert exact.middle.rho == pytest.approx(MIDDLE, rel=1e-12)
    assert model.lambda1(LEFT) == pytest.approx(0.7 - 0.4 / 0.6, rel=1e-14)
    for scheme, error in (("moving", 1e-3), ("godunov2", 5e-3), ("hll2", 5e-3)):
        run = piu.simulate(model, JUMP, road=ROAD, t_end=0.5, scheme=scheme)
        assert run.l1_error(exact) < error
    cars = piu.follow_the_leader(model, JUMP, road=ROAD, t_end=0.5, cars=400)
    assert cars.rho.max() == pytest.approx(MIDDLE, rel=1e-4)


def test_a_pressure_may_build_on_its_parents():
    class Stiffer(piu.Multiclass):
        def pressure(self, rho, m):
            return 2 * super().pressure(rho, m)

    exact = piu.solve_riemann(Stiffer(), LEFT, RIGHT)
    assert exact.middle.rho == pytest.approx(math.sqrt(0.16 + 0.3), rel=1e-12)


def test_models_that_compare_equal_or_change_are_never_mistaken():
    class Scaled(piu.Model):
        def __init__(self, c):
            self.c = c

        def pressure(self, rho, m):
            return self.c * rho

    model, runs = Scaled(1.0), []
    for model.c in (1.0, 2.0):
        runs.append(piu.simulate(model, JUMP, road=ROAD, t_end=0.5))
    runs.append(piu.simulate(Scaled(3.0), JUMP, road=ROAD, t_end=0.5))
    assert [run.rho_range.max() for run in runs] == pytest.approx([1.0, 0.7, 0.6], rel=1e-6)
    assert runs[0].v_range.min() == pytest.approx(0.1)


def test_a_declared_power_law_gets_the_closed_forms():
    model = heir(piu.Model, pressure=lambda self, rho, m: (1 + m) * rho**3 / 3, power_law=3.0)
    left = State([0.2, 0.4], 0.7, 1.0)  # only the closed form takes arrays
    ours, theirs = (piu.solve_riemann(m, left, RIGHT) for m in (model, piu.PIU(3, piu.Affine())))
    np.testing.assert_allclose(ours.middle.rho, theirs.middle.rho, rtol=1e-14)
    ours, theirs = (piu.simulate(m, JUMP, road=ROAD) for m in (model, piu.PIU(3, piu.Affine())))
    assert ours.l1_error(theirs) < 1e-12


@dataclass(frozen=True)
class Adapting(piu.Model):
    """Its pressure is no product, and H solves p(ρ, H) = ρ²."""

    closure: piu.Closure = piu.PipesMunjal(n=2.0)
    eps: float = 0.05
    adapts = "h"

    def pressure(self, rho, m):
        return rho**3 + m * rho**2

    def target(self, rho, m):
        return 1 - rho


RELAXING = {
    "h, with PIU's target": (
        FromPIU(closure=piu.Greenshields(), eps=0.05),
        0.4 * 0.4 / 0.6 / -math.log(0.6),
        0.4,
    ),
    "h, with its own": (Adapting(), 3 * 0.4**3 + 2 * 0.6 * 0.16, 0.32),
    "the speed": (heir(Logarithmic, closure=piu.Greenshields(), eps=0.05), 0.4 / 0.6, 0.4),
}


@pytest.mark.parametrize("name", RELAXING)
def test_a_relaxing_subclass_damps_waves_as_its_dispersion_relation_says(name):
    (model, B, q), k, eps = RELAXING[name], 2 * math.pi, 0.05
    rate = np.roots([eps, 1 - 1j * k * eps * B, -1j * k * q]).real.max()
    assert model.uniform_flow(0.4).growth_rate(k, eps) == pytest.approx(rate, rel=1e-10)
    ring = piu.ring_stability(model, 0.4, cars=2000, length=1.0)
    assert ring.growth_rates[0] == pytest.approx(rate, abs=5e-3)
    for scheme in ("moving", "godunov2"):
        run = piu.simulate(model, piu.Sine(0.4, 1e-4), t_end=3.0, frames=4, scheme=scheme)
        size = np.abs(np.fft.rfft(run.image("rho", np.arange(0.5, 400) / 400))[:, 1])
        assert math.log(size[3] / size[1]) / 2 == pytest.approx(rate, rel=0.01)
    cars = piu.follow_the_leader(model, piu.Sine(0.4, 1e-4), t_end=3.0, frames=4, cars=2000)
    size = np.ptp(cars.rho, axis=1)
    assert math.log(size[3] / size[1]) / 2 == pytest.approx(ring.growth_rates[0], rel=0.01)


def with_pressure(function, **members):
    return heir(piu.Model, pressure=lambda self, rho, m: function(rho, m), **members)


@pytest.mark.parametrize(
    ("model", "words"),
    [
        (piu.Model(), "has no pressure"),
        (with_pressure(lambda rho, m: math.exp(rho)), "np.exp for math.exp"),
        (with_pressure(lambda rho, m: rho if rho < 1 else 1), "branches on a value"),
        (with_pressure(lambda rho, m: np.where(rho, rho, m)), "np.minimum or np.maximum"),
        (with_pressure(lambda rho, m: np.sin(rho)), "uses np.sin"),
        (with_pressure(lambda rho, m: np.asarray(rho)), "np.asarray"),
        (with_pressure(lambda rho, m: np.interp(rho, [0, 1], [0, 1])), "uses np.interp"),
        (with_pressure(lambda rho, m: rho.max()), "cannot be traced"),
        (with_pressure(lambda rho, m: None), "NoneType"),
        (with_pressure(lambda rho, m: m), "does not depend on rho"),
        (with_pressure(lambda rho, m: sum(rho**k for k in range(200))), "the limits"),
        (with_pressure(lambda rho, m: rho, power_law=2.0), "power_law is not allowed"),
        (with_pressure(lambda rho, m: rho, eps=0.1), "needs a closure"),
        (with_pressure(lambda rho, m: rho, adapts="h"), "needs a method target"),
        (heir(piu.PIU, lag=lambda self, rho, m: rho), "lag is not allowed"),
        (heir(piu.PIU, omega=lambda self, state: state.v), "omega is not allowed"),
        (heir(piu.PIU, marker=lambda self, state: 2 * state.h), "must undo marker"),
        (heir(piu.LWR, piu.Greenshields(), pressure=Logarithmic.pressure), "ω0 − V"),
        (
            heir(piu.PIU, 2.0, piu.Affine(0, 1), piu.Matteo(), pressure=Adapting.pressure),
            "Give a target",
        ),
    ],
)
def test_what_cannot_be_followed_is_refused_by_every_solver(model, words):
    for solve in (
        lambda: piu.solve_riemann(model, LEFT, RIGHT),
        lambda: piu.simulate(model, JUMP, road=ROAD),
        lambda: piu.follow_the_leader(model, JUMP, road=ROAD),
    ):
        with pytest.raises(piu.Refusal, match=words):
            solve()


def test_methods_that_know_only_the_closures_pressure_say_so():
    model = FromPIU(closure=piu.Matteo(), eps=0.05)
    for solve in (
        lambda: piu.travelling_jam(model, 0.7, 0.3),
        lambda: piu.chapman_enskog(model, piu.Sine(0.3, 0.01)),
        lambda: piu.diffusion_matrix(model, 0.3),
    ):
        with pytest.raises(piu.Refusal, match="which this subclass replaces"):
            solve()


@pytest.mark.parametrize(
    "function",
    [
        *(np.square, np.cbrt, np.reciprocal, np.exp2, np.log2, np.log10, np.log1p, np.expm1),
        *(np.sinh, np.cosh, np.tanh, np.arctanh, np.fabs, np.sqrt, np.negative, np.positive),
        lambda x: np.hypot(x, 2) + np.logaddexp(x, 0.5) + np.float_power(x, 3) + 2**x,
        lambda x: np.clip(x, 0.2, 0.7) + np.clip(x, None, 0.5) + np.fmin(x, 0.3) + np.fmax(x, 0.3),
        lambda x: x + np.zeros_like(x) + np.ones_like(x) + np.full_like(x, 3.0),
    ],
)
def test_a_traced_function_has_numpys_values_and_their_slopes(function):
    x, model = np.array([0.11, 0.45, 0.83]), with_pressure(lambda rho, m: function(rho))
    np.testing.assert_allclose(evaluate(trace(function, "f", "x"), {"x": x}), function(x), 1e-14)
    below, here, above = (function(x * math.exp(step)) for step in (-1e-4, 0.0, 1e-4))
    jet = model.pressure_jet(x, 1.0).plain()
    np.testing.assert_allclose(jet.d, (above - below) / 2e-4, rtol=1e-6)
    np.testing.assert_allclose(jet.dd, (above - 2 * here + below) / 1e-8, rtol=1e-5, atol=1e-6)
