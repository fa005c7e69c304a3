import sys

import pytest
import sympy

import piu_core as piu
from piu_core.models.closures import CLOSURES

rho, gamma, n, beta, lam, alpha = sympy.symbols("rho gamma n beta lam alpha", positive=True)


def closed_forms(closure):
    positive = {str(symbol): symbol for symbol in (rho, gamma, n, beta, lam, alpha)}
    plain = {"omega0": 1, "rho_max": 1, **positive}
    return {name: each.subs(plain) for name, each in closure.symbolic().items()}


def test_the_papers_closed_forms():
    greenshields, pipes = closed_forms(piu.Greenshields()), closed_forms(piu.PipesMunjal())
    newell, matteo = closed_forms(piu.NewellFranklin()), closed_forms(piu.Matteo())
    Q = rho**beta * sympy.exp(alpha * (rho - 1) / (rho + lam))
    for ours, theirs in [
        (greenshields["R"], gamma * rho ** (1 - gamma)),
        (greenshields["C"], 2),
        (pipes["mu"], (n - gamma) * rho**n),
        (pipes["C"], n + 1),
        (newell["mu"], (beta / rho - gamma) * sympy.exp(beta - beta / rho)),
        (matteo["mu"], Q * (beta - gamma + alpha * (1 + lam) * rho / (rho + lam) ** 2)),
    ]:
        assert sympy.simplify(ours / theirs) == 1


@pytest.mark.parametrize(
    "closure",
    [
        *(kind(omega0=1.3, rho_max=0.9) for kind in CLOSURES.values()),
        piu.Formula("q = rho*abs(1 - r)^gamma; P = r/(c - r)", c=1.2, gamma=1.5),
        piu.Formula("V = 1 - rho^gamma*tanh(pi*rho)", gamma=1.5),
        piu.Formula("H = e^r; a = 1 + h; P = r^2/9"),
    ],
    ids=lambda closure: closure.formula[:20],
)
def test_the_expressions_have_the_closures_values(closure):
    values = {"gamma": 2.5, "gamma_P": 2.5, **closure.values(), "rho": 0.4}
    del values["formula" if "formula" in values else "gamma_P"]
    flow = closure.at(0.4, 2.5)
    found = {name: float(each.subs(values)) for name, each in closure.symbolic().items()}
    expected = {name: getattr(flow, name) for name in ("V", "R", "mu", "C")}
    assert found == pytest.approx({**expected, "P": closure.P(0.4, 2.5)}, rel=1e-11)


def test_without_the_extra_it_says_what_to_install(monkeypatch):
    monkeypatch.setitem(sys.modules, "sympy", None)
    with pytest.raises(piu.Refusal, match=r"piu-lab\[sympy\]"):
        piu.Matteo().symbolic()
