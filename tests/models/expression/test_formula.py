import contextlib
import math
import re
import sys

import mpmath
import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from matplotlib.mathtext import MathTextParser

import piu_core as piu
from piu_core import Formula, FormulaError, State
from piu_core.analysis.stability.faults import closure_faults
from piu_core.models.closures import CLOSURES
from piu_core.models.expression.latex import latex
from piu_core.models.expression.parser import MOST_OPERATIONS, parse
from piu_core.models.expression.tree import Call
from piu_core.models.relatives import LWR

RHO = np.linspace(0.01, 0.99, 50)
seeded = settings(derandomize=True, database=None, deadline=None, max_examples=200)


@pytest.mark.parametrize(
    ("typed", "plain"),
    [
        ("V = 1 - ρ**n", "1 - rho^n"),
        ("V(ρ) = 1 − β·ρ", "1 - beta*rho"),
        ("v=1–ρ×2÷3", "1 - rho*2/3"),
        ("V_e(rho) := 1 - rho;", "1 - rho"),
        ("V_{eq}(ρ) = ω₀(1 − ρ/ρ_{max})", "omega0*(1 - rho/rho_max)"),
        ("V(k) = v_f(1 - k/k_j)", "v_f*(1 - rho/k_j)"),
        ("1 - 2rho", "1 - 2*rho"),
        ("1 - λρ²", "1 - lambda*rho^2"),
        ("ρ^2(1 - ρ)(1 + ρ)", "rho^2*(1 - rho)*(1 + rho)"),
        ("1 - 𝜌^{n}\u00a0\u200b\n", "1 - rho^n"),
        ("-Log[ρ] + √ρ", "-ln(rho) + sqrt(rho)"),
        ("np.exp(-rho) + math.tanh(rho)", "exp(-rho) + tanh(rho)"),
        ("1 - a.*rho.^2./b", "1 - a*rho^2/b"),
        ("e^(-ρ⁻¹)", "exp(-rho^(-1))"),
        ("max(0,1-rho)", "max(0, 1 - rho)"),
        ("min(1, rho, 2)", "min(min(1, rho), 2)"),
        ("-rho^2", "-(rho^2)"),
        ("2^rho^2", "2^(rho^2)"),
        ("1 - rho - 2", "(1 - rho) - 2"),
        ("e*pi", f"{math.e}*{math.pi}"),
    ],
)
def test_what_people_type_or_paste(typed, plain):
    assert Formula(typed)._tree == Formula(plain)._tree


@pytest.mark.parametrize(
    ("text", "position", "cause"),
    [
        ("1 - 0,5*rho", 4, "write 0.5"),
        ("exp(-0,5*rho)", 5, "write 0.5"),
        ("min(rho, 0,5)", 9, "write 0.5"),
        ("1/2rho", 3, r"a/\(b\*c\)"),
        ("e^-βρ", 4, r"a\^\(b\*c\)"),
        ("9^9^9^9", 2, "at most 1e"),
        ("1e400", 0, "at most 1e"),
        ("1e-400*rho", 0, "too small"),
        ("rho + 0/0", 6, "not a real number"),
        ("", 0, "missing"),
        ("1 - (rho", 4, "never closed"),
        ("rho)", 3, "closes nothing"),
        ("sin(rho)", 0, "not a function"),
        ("pow(rho, 2)", 0, r"a\^b"),
        ("ln rho", 0, "needs brackets"),
        ("1 - |rho|", 4, "abs"),
        (r"1 - \rho", 4, "not LaTeX"),
        ("V(k) = 1 - rho", 2, "called k"),
        ("__import__('os')", 0, "not allowed"),
        ("rho.real", 3, "not allowed"),
        ("<b>1</b>", 0, "not allowed"),
        ("a" * 25, 0, "at most 24"),
        ("(" * 199 + "r" + ")" * 199, 24, "24 levels"),
        ("-" * 399 + "r", 24, "24 levels"),
        ("+".join("r" * 200), 242, "120 operations"),
        ("ρ" * 400, 121, "120 operations"),
        ("1+" * 10**6, 400, "400 characters"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_refusals_give_the_place_and_the_cause(text, position, cause):
    with pytest.raises(FormulaError, match=cause) as refusal:
        Formula(text)
    assert refusal.value.position == position


def test_the_longest_formula_needs_under_half_the_stack():
    def nested(depth):
        if depth:
            return nested(depth - 1)
        closure = Formula("1" + "-r" * MOST_OPERATIONS, rho_max=MOST_OPERATIONS)
        assert closure.latex.count("-") == MOST_OPERATIONS
        assert closure_faults(closure, 2.0) == []
        return piu.solve_riemann(LWR(closure), State(0.2, 0, 1), State(0.5, 0, 1))

    assert nested(sys.getrecursionlimit() // 2).waves[0].slowest == pytest.approx(0.3)


@pytest.mark.parametrize(
    "name",
    ["lambda", "beta", "gamma", "E", "S", "I", "N", "O", "Q", "self", "cls", "None", "name", "V"],
)
def test_any_name_is_a_parameter(name):
    closure = Formula(f"1 - {name}*rho", **{name: 0.5})
    assert closure.V(0.5) == 0.75
    assert closure.replace(**{name: 2.0}).V(0.5) == 0.0
    assert name in closure.declared()
    assert eval(repr(closure)) == closure
    assert closure.at(0.5, 2.0).q == pytest.approx(0.25)


def test_parameters_are_checked_and_kept_across_edits():
    closure = Formula("1 - a*rho^n", a=0.5, n=2.0).replace(formula="1 - b*rho^n")
    assert closure.parameters == (("b", 1.0), ("n", 2.0))
    for make, message in (
        (lambda: Formula("1 - rho", n=2), "n is not in the formula"),
        (lambda: Formula("1 - rho^n", n=math.nan), "n = nan"),
        (lambda: Formula("Q = rho"), "V or R, not Q"),
        (lambda: Formula("+".join("abcdfghijklmn")), "13 parameters"),
        (lambda: Formula(3), "must be text"),
    ):
        with pytest.raises(piu.Refusal, match=message):
            make()


@pytest.mark.parametrize(("text", "V", "q"), [("0.5", 0.5, 0), ("a", 1, 0), ("R = 2", 0.75, 0.5)])
def test_constant_formulas(text, V, q):
    closure = Formula(text)
    flow = closure.at(np.full(3, 0.5), 2.0)
    assert (flow.V.tolist(), flow.q.tolist()) == (pytest.approx([V] * 3), pytest.approx([q] * 3))
    assert len(piu.sign_table(closure, 2.0)) == 1
    assert bool(closure.remarks(2.0)) != closure.defines_R


def test_a_parameter_called_gamma_is_told_from_the_pressure_exponent():
    closure = Formula("1 - rho^gamma", gamma=3.0)
    assert closure.remarks(3.0) == []
    assert "of its own" in closure.remarks(2.0)[0]


@pytest.mark.parametrize("kind", CLOSURES.values())
def test_each_closure_equals_its_typed_twin(kind):
    rng = np.random.default_rng(5)
    for _ in range(5):
        spans = {k: p.span for k, p in kind().declared().items() if k != "formula"}
        closure = None
        while closure is None:
            with contextlib.suppress(piu.Refusal):  # a band's ends may be the wrong way round
                closure = kind(**{name: rng.uniform(*span) for name, span in spans.items()})
        twin, gamma, rho = Formula.like(closure), rng.uniform(0.5, 4), RHO * closure.rho_max
        for field in ("V", "R", "q", "mu", "mu_c"):
            ours, theirs = (getattr(c.at(rho, gamma), field) for c in (twin, closure))
            assert ours == pytest.approx(theirs, rel=1e-9, abs=1e-12)
        tables = [piu.sign_table(c, gamma) for c in (twin, closure)]
        assert [[(row.mu, row.c, row.stable) for row in table] for table in tables[:1]] == [
            [(row.mu, row.c, row.stable) for row in tables[1]]
        ]
        assert [row.hi for row in tables[0]] == pytest.approx([row.hi for row in tables[1]])
        assert twin.latex == closure.latex


def grown(trees):
    unary = st.sampled_from(["exp", "ln", "sqrt", "tanh", "abs", "neg"])
    binary = st.sampled_from(["+", "-", "*", "/", "^", "min", "max"])
    return st.builds(Call, unary, st.tuples(trees)) | st.builds(
        Call, binary, st.tuples(trees, trees)
    )


TREES = st.recursive(
    st.sampled_from(["rho", "rho", "beta", "k_1", "omega0", 0.5, 2.0, 3.0]), grown, max_leaves=8
)


def written(node, least=0):
    """With no more brackets than the usual order of operations needs."""
    if not isinstance(node, Call):
        return str(node)
    if node.op.isalpha() and node.op != "neg":
        return f"{node.op}({', '.join(map(written, node.args))})"
    rank = {"+": 0, "-": 0, "*": 1, "/": 1, "neg": 2, "^": 3}[node.op]
    if node.op == "neg":
        text = "-" + written(node.args[0], 2)
    else:
        left, right = (4, 2) if node.op == "^" else (rank, rank + 1)
        text = written(node.args[0], left) + node.op + written(node.args[1], right)
    return text if rank >= least else f"({text})"


def read(tree):
    try:
        return Formula(written(tree))
    except FormulaError as error:
        assert "constant" in str(error)
        return None


@seeded
@given(TREES)
def test_a_written_tree_is_read_back_and_typeset(tree):
    if closure := read(tree):
        assert parse(closure.formula)[1] == tree
        assert latex(tree).count("{") == latex(tree).count("}")
        assert latex(tree).count(r"\left") == latex(tree).count(r"\right")
        for fault in closure_faults(closure, 2.0):
            assert 0 <= fault.lo <= fault.hi <= 1


def precise(node, rho):
    if not isinstance(node, Call):
        return rho if node == "rho" else mpmath.mpf(1 if isinstance(node, str) else node)
    a, b = (precise(arg, rho) for arg in (node.args[0], node.args[-1]))
    other = {"+": mpmath.fadd, "-": mpmath.fsub, "*": mpmath.fmul, "/": mpmath.fdiv}
    other |= {"^": mpmath.power, "min": min, "max": max}
    if node.op in other:
        value = other[node.op](a, b)
    else:
        value = getattr(mpmath, {"abs": "fabs", "neg": "fneg"}.get(node.op, node.op))(a)
    if not isinstance(value, mpmath.mpf) or not abs(value) < 1e4:
        raise ArithmeticError
    return value


@seeded
@given(TREES)
def test_derivatives_match_mpmath(tree):
    closure, rho = read(tree), 0.37
    derivatives = None
    with contextlib.suppress(ArithmeticError), mpmath.workdps(40):
        derivatives = list(mpmath.diffs(lambda x: precise(tree, x), rho, 2))
    assume(derivatives is not None)
    V, slope, bend = map(float, derivatives)
    flow = closure.at(rho, 1.0)
    # For γ = 1, μC = (ρμ)′ = −ρ²V″ − ρV′ − (1 − V).
    expected = (V, -rho * slope, -(rho**2) * bend - rho * slope - (1 - V))
    assert (flow.V, flow.q, flow.mu_c) == pytest.approx(expected, rel=1e-9, abs=1e-9)


PIECES = [*"0123456789+-*/^(),.=_ eEVRrρλ²⁻√{}|;", "rho", "exp(", "min(", "**", "np.", "1e9"]


@settings(seeded, max_examples=400)
@given(st.text(max_size=30) | st.lists(st.sampled_from(PIECES), max_size=12).map("".join))
def test_any_text_gives_a_closure_or_a_value_error(text):
    closure = None
    with contextlib.suppress(ValueError):
        closure = Formula(text)
    if closure is not None:
        assert closure.at(RHO, 2.0).V.shape == RHO.shape
        assert re.fullmatch(r"[A-Za-z0-9\\{}()^_+\-=.,|/ ]+", closure.latex)


@pytest.mark.parametrize(
    ("text", "typeset"),
    [
        ("1 - (rho - 2)", r"1 - \left(\rho - 2\right)"),
        ("3*2^rho", r"3 \cdot {2}^{\rho}"),
        ("(-rho)^2", r"{\left(-\rho\right)}^{2}"),
        ("lambda/rho_max", r"\frac{\lambda}{\rho_{\mathrm{max}}}"),
        ("1e-20^rho", r"{\left(1\times 10^{-20}\right)}^{\rho}"),
        ("abs(vf)*sqrt(e)", r"\left|\mathit{vf}\right|\,\sqrt{\mathrm{e}}"),
    ],
)
def test_typesetting(text, typeset):
    assert Formula(text).latex == "V = " + typeset
    assert MathTextParser("path").parse(f"${typeset}$").width > 0
