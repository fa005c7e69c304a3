"""What a closure does to uniform flow, in words: its sign table, verdicts and faults."""

from __future__ import annotations

import re
from collections.abc import Sequence
from functools import lru_cache

from ..analysis.stability.faults import closure_faults
from ..analysis.stability.sign_table import Range, Regime, SignRow, unstable_in_continuum
from ..models.closures import Closure
from ..models.uniform_flow import UniformFlow, Verdict
from ..scales import PLAIN, Scale, Scales
from ..wording import figure, listed

HEADER = ("regime", "density", "μ", "C", "μC", "if ∂ₓv > 0", "flow")

_LATEX = {
    "−": "-",
    "μ": r"\mu ",
    "ρ": r"\rho",
    "≥": r"\geq",
    "≤": r"\leq",
    "∂ₓ": r"\partial_x ",
    "λ_HJ": r"\lambda_1^{\mathrm{HJ}}",
    "λ_eq": r"\lambda_1^{\mathrm{eq}}",
    "if ": r"\mathrm{if}\ ",
    "n/a": r"\mathrm{n/a}",
    ",": r"\,",
}


def verdict(row: SignRow) -> str:
    return str(row.verdict)


def flow_is(flow: UniformFlow, scales: Scales) -> str:
    """In real units it names the continuum, since other pages then judge real cars."""
    verdict = f"Uniform flow at ρ = {scales.density.text(flow.rho)} is {flow.verdict!s}"
    return verdict + " in the continuum" * bool(scales.length.unit)


def from_to(lo: float, hi: float, scale: Scale) -> str:
    """With as many digits as it takes to tell the two apart."""
    apart = (n for n in range(3, 9) if figure(scale(lo), n) != figure(scale(hi), n))
    digits = next(apart, 3)
    return f"from {figure(scale(lo), digits)} to {scale.text(hi, digits)}"


def at_densities(ranges: Sequence[Range], end: float, density: Scale) -> str:
    """Where something holds, on a road that is full at `end`."""
    if not ranges or list(ranges) == [(0, end)]:
        return f"at {'every' if ranges else 'no'} density"
    if len(ranges) > 3:
        return f"in {len(ranges)} ranges of density"

    def phrase(lo: float, hi: float) -> str:
        if lo == 0:
            return f"below {density.text(hi)}"
        return f"above {density.text(lo)}" if hi == end else from_to(lo, hi, density)

    return "at densities " * (not density.suffix) + listed([phrase(*each) for each in ranges])


def continuum_note(rows: Sequence[SignRow], density: Scale) -> str:
    """How the verdict on real cars differs from its limit."""
    where = at_densities(unstable_in_continuum(rows), rows[-1].hi, density)
    return f"The continuum, with no gaps, is unstable {where}."


def steeper(closure: Closure) -> str:
    """What makes drivers brake earlier, for a piece of advice."""
    return "steeper pressure P" if closure.fixes_P else "larger γ"


@lru_cache(maxsize=32)
def closure_notes(closure: Closure, gamma: float, scales: Scales) -> tuple[str, ...]:
    """Where a closure is outside its intended range, or unfit to describe traffic."""
    faults = (fault.worded(scales) for fault in closure_faults(closure, gamma))
    return (*closure.remarks(gamma), *faults)


@lru_cache(maxsize=32)
def stands_still(closure: Closure, gamma: float) -> bool:
    """Whether V is 0 at ρ_max, as far as a plot could show."""
    return bool(abs(closure.V(closure.rho_max, gamma or 1.0)) <= 1e-3 * closure.omega0)


def header(rows: Sequence[SignRow]) -> tuple[str, ...]:
    return HEADER if rows[0].excess is None else (*HEADER[:-1], "real cars")


def table(
    rows: Sequence[SignRow], density_scale: float = 1.0, digits: int = 4
) -> list[tuple[str, ...]]:
    """The cells under `header`."""
    return [cells(row, density_scale, digits, alone=len(rows) == 1) for row in rows]


def cells(
    row: SignRow, density_scale: float = 1.0, digits: int = 4, alone: bool = False
) -> tuple[str, ...]:
    mu, c, mu_c = ("−0+"[sign + 1] for sign in (row.mu, row.c, row.mu_c))
    ordering = f"λ_HJ {'≥=≤'[row.mu_c + 1]} λ_eq"
    if row.mu == 0:
        c = "n/a"
        if row.regime == Regime.UNDEFINED:
            mu = mu_c = ordering = "n/a"
    lo, hi = (figure(edge * density_scale, digits) for edge in (row.lo, row.hi))
    name = row.regime.label
    if row.verdict == Verdict.NEUTRAL:
        name = "neutral"
    elif row.verdict != row.in_continuum:
        name = "long gaps"
    elif row.regime == Regime.STABLE:
        name = "light traffic" if row.lo == 0 and not alone else "damped"
    return name, f"{lo} < ρ < {hi}", mu, c, mu_c, ordering, verdict(row)


def as_latex(rows: Sequence[SignRow], density: Scale = PLAIN.density) -> str:
    def line(texts: Sequence[str]) -> str:
        inner = [text if text.startswith("density") else _math(text) for text in texts[1:-1]]
        return " & ".join([texts[0], *inner, texts[-1]]) + r" \\"

    titles = list(header(rows))
    titles[1] += f" ({density.unit})" * bool(density.unit)
    body = map(line, table(rows, density.factor, digits=6))
    lines = [r"\hline", line(titles), r"\hline", *body, r"\hline"]
    return "\n".join([r"\begin{tabular}{lcccccl}", *lines, r"\end{tabular}", ""])


def _math(text: str) -> str:
    for plain, typeset in _LATEX.items():
        text = text.replace(plain, typeset)
    return "$" + re.sub(r"(?<=\d)e(-?\d+)", r"\\times 10^{\1}", text) + "$"
