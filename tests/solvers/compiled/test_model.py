import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import piu_core as piu
from piu_core.models.closures import CLOSURES
from piu_core.models.expression.jet import Jet, as_jet
from piu_core.models.expression.tree import Call, evaluate
from piu_core.models.relatives import ARZ, LWR, TOM, EquilibriumSystem, Multiclass
from piu_core.solvers.compiled import compile_model
from piu_core.solvers.compiled.machine import INPUTS, run
from piu_core.solvers.compiled.tape import Tape

RHO = np.linspace(0.013, 1.7, 601)  # more than two blocks, and beyond jam density
H = np.linspace(1.9, 0.2, 601)
RESPONSES = [piu.Affine(0.5, 2.0), piu.Power(1.3, -0.7), piu.Exponential(0.8, 1.5)]
EVERY_CLOSURE = [
    *(kind() for kind in CLOSURES.values()),
    piu.Kinetic(nu=2.0),
    piu.Kinetic(nu=0.6),
    piu.Matteo(omega0=30.0, rho_max=0.15),
    piu.Formula("min(0.9, 0.3*(1/rho - 1))"),
    piu.Formula("1 - tanh(3*rho)^2 - abs(rho - 0.5)*sqrt(rho)/9"),
    piu.Formula("R = 2^rho + (rho - 1)^2"),
]


@pytest.mark.parametrize(
    "model",
    [
        *(piu.PIU(gamma, a) for gamma in (0.0, 1.0, 2.15) for a in RESPONSES),
        *(ARZ(1.5), Multiclass(), TOM(), LWR(piu.Greenshields())),
        *(EquilibriumSystem(closure, 2.15) for closure in EVERY_CLOSURE),
    ],
    ids=repr,
)
def test_pressure_and_lag_are_the_models(model):
    p, lag = compile_model(model).pressure_at(RHO, H)
    np.testing.assert_allclose(p, model.pressure(RHO, H), rtol=1e-12, atol=1e-15)
    np.testing.assert_allclose(lag, model.lag(RHO, H), rtol=1e-11, atol=1e-15)


def test_a_tiny_gamma_keeps_the_digits_of_the_logarithm():
    p, lag = compile_model(ARZ(1e-12)).pressure_at(RHO, H)
    np.testing.assert_allclose(p, np.log(RHO) * (1 + 0.5e-12 * np.log(RHO)), rtol=1e-14)
    np.testing.assert_allclose(lag, RHO**1e-12, rtol=1e-15)


def test_the_deficit_keeps_its_digits_in_very_light_traffic():
    p, _ = compile_model(LWR(piu.PipesMunjal(n=2.5, omega0=3.0))).pressure_at(1e-20, 1.0)
    assert p == pytest.approx(3e-50, rel=1e-13, abs=0)


@pytest.mark.parametrize("closure", EVERY_CLOSURE, ids=repr)
@pytest.mark.parametrize("a", RESPONSES, ids=repr)
def test_equilibrium(closure, a):
    compiled, rho = compile_model(piu.PIU(2.15, a, closure, 0.1)), RHO * closure.rho_max
    flow, (h, Q, q) = closure.at(rho, 2.15), compiled.target_at(rho)
    np.testing.assert_allclose([Q, q], [flow.Q, flow.q], rtol=1e-10, atol=1e-15)
    has_h = flow.H(a) != -np.inf  # no h gives an exponential response the R = 0 of a flat branch
    np.testing.assert_allclose(h[has_h], flow.H(a)[has_h], rtol=1e-10, atol=1e-15)


@pytest.mark.parametrize("a", RESPONSES, ids=repr)
def test_a_response_and_its_slope_are_traced(a):
    tape = Tape()
    program = tape.program([a(tape.inputs[1]), a.slope_at(tape.inputs[1])])
    value, slope = run(program, H, H, range(INPUTS, INPUTS + 2))
    np.testing.assert_allclose([value, slope], [a(H), a.slope_at(H)], rtol=1e-14)


def calls(children):
    """Trees that stay positive, so that they are well conditioned and real."""
    return st.one_of(
        st.builds(
            Call, st.sampled_from(["+", "*", "/", "min", "max"]), st.tuples(children, children)
        ),
        st.builds(Call, st.sampled_from(["sqrt", "tanh", "abs", "log1p"]), st.tuples(children)),
        st.builds(Call, st.just("^"), st.tuples(children, st.sampled_from([-2.0, 0.7, 3.0, "m"]))),
        children.map(lambda x: Call("exp", (Call("neg", (Call("tanh", (x,)),)),))),
        children.map(lambda x: Call("expm1", (Call("tanh", (x,)),))),
        children.map(lambda x: Call("ln", (Call("+", (2.0, x)),))),
    )


@given(st.recursive(st.sampled_from(["rho", "rho", "m", 0.37, 2.0]), calls, max_leaves=10))
def test_any_formula_agrees_with_numpy_and_with_jets(tree):
    rho, tape = RHO + 0.3, Tape()
    traced = evaluate(tree, dict(zip(["rho", "m"], tape.inputs, strict=False)))
    program = tape.program([traced, tape.slope(traced)])
    value, slope = run(program, rho, H, range(INPUTS, INPUTS + 2))
    with np.errstate(all="ignore"):
        jet = as_jet(evaluate(tree, {"rho": Jet.logarithmic(rho), "m": H})).plain()
    np.testing.assert_allclose(value, evaluate(tree, {"rho": rho, "m": H}), rtol=1e-12)
    np.testing.assert_allclose(slope / value, jet.d / value, rtol=1e-10, atol=1e-11)
