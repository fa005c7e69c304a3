import pytest

import piu_core as piu
from piu_core.analysis.stability.faults import closure_faults
from piu_core.models.closures import CLOSURES


@pytest.mark.parametrize(
    "closure",
    [
        *(kind() for kind in CLOSURES.values() if kind is not piu.Triangular),
        *(piu.Kinetic(nu=nu) for nu in (0.2, 0.5, 2.0, 5.0)),
        piu.NewellFranklin(beta=3.0, omega0=30.0, rho_max=0.14),
        piu.PipesMunjal(n=50),
        *map(piu.Formula, ["1", "0.5", "R = 1", "(1 - rho)^0.5", "1 - max(rho - 0.3, 0)^2"]),
        *map(piu.Formula, ["1 - rho + rho*ln(rho)*0", "1 - (rho - 0.5)^3 - 0.125", "exp(-rho^4)"]),
    ],
    ids=repr,
)
def test_a_fit_closure_has_no_faults(closure):
    assert closure_faults(closure, 2.15) == []


def test_a_triangle_has_only_its_kink():
    [fault] = closure_faults(piu.Triangular(0.2), 2.15)
    assert (fault.kind, fault.lo) == ("kink", pytest.approx(0.2))


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("sqrt(0.64 - rho)", [("undefined", 0.64, 1)]),
        ("ln(-rho)", [("undefined", 0, 1)]),
        ("1 - rho/0", [("undefined", 0, 1)]),
        ("1 + ln(1 - rho)", [("undefined", 1, 1)]),
        ("-ln(rho)", [("undefined", 0, 0), ("above-free-speed", 0, 0.36787944117144233)]),
        ("1 - 0.01/(rho - 0.31)^2", [("undefined", 0.31, 0.31), ("increasing", 0.31, 1)]),
        ("0.1*ln(abs(rho - 0.31))", [("undefined", 0.31, 0.31), ("increasing", 0.31, 1)]),
        ("4*rho*(1 - rho)*0.9", [("increasing", 0, 0.5)]),
        ("1.2 - rho", [("above-free-speed", 0, 0.2)]),
        ("2", [("above-free-speed", 0, 1)]),
        ("min(1, 0.25*(1/rho - 1))", [("kink", 0.2, 0.2)]),
        ("max(0, min(1, 1.5 - 2*rho))", [("kink", 0.25, 0.25), ("kink", 0.75, 0.75)]),
        ("0.9 - rho - 0.1*sqrt((rho - 0.4)^2)", [("kink", 0.4, 0.4)]),
        ("R = 1 - 2*rho", [("increasing", 1 / 3, 1), ("above-free-speed", 0.5, 1)]),
    ],
)
def test_faults_and_their_densities(text, expected):
    faults = sorted(closure_faults(piu.Formula(text), 2.0), key=lambda f: (round(f.lo, 9), f.hi))
    assert [fault.kind for fault in faults] == [row[0] for row in expected]
    for fault, (_, lo, hi) in zip(faults, expected, strict=True):
        assert (fault.lo, fault.hi) == pytest.approx((lo, hi), abs=1e-9)


def test_sentences_give_real_densities():
    closure = piu.Formula("omega0*min(1, 0.25*(1/r - 1))", omega0=2.0, rho_max=0.5)
    assert [str(fault) for fault in closure_faults(closure, 2.0)] == [
        "V has a kink at ρ = 0.1, where μ jumps from 0 to 2.5."
    ]
    (fault,) = closure_faults(piu.Formula("1.2 - r", rho_max=0.5), 2.0)
    assert "for 0 < ρ < 0.1" in fault.message
