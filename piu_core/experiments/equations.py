"""The equations that a page computes with, and what their symbols mean."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

from ..models.catalogue import MODEL_CARDS
from ..models.closures import Closure
from ..parameters import Number

# By their LaTeX, in the order in which they are explained.
SYMBOLS = {
    "x": ("x", "The place along the road. As a subscript, the slope along the road."),
    "t": ("t", "Time. As a subscript, the rate of change at one place."),
    r"\rho": ("ρ", "Density: cars per length of lane."),
    "v": ("v", "The speed of the cars."),
    "V": ("V", "The equilibrium speed, which drivers settle to at a density."),
    r"\omega": ("ω", "A driver's free speed: how fast they would go on an empty road."),
    "h": ("h", "The driver's property, which sets how strongly they react."),
    "H": ("H", "The h that gives the equilibrium speed at a density."),
    "a": ("a", "The response a(h): how much a driver gives way to the pressure."),
    "P": ("P", "The pressure, which takes speed away as traffic gets denser."),
    "p": ("p", "The speed that the density takes away from a driver."),
    r"\gamma": ("γ", "The pressure exponent: how sharply the pressure rises with density."),
    r"\varepsilon": ("ε", "The relaxation time: how long drivers take to adapt."),
    "Q": ("Q", "The speed lost in equilibrium, ω₀ − V."),
    "R": ("R", "The response in equilibrium, so that Q = R·P."),
    "q": ("q", "How fast slow, long waves run backward through the cars: ρ·Q′."),
    "B": ("B", "How fast sudden changes run backward through the cars: γ·Q."),
    r"\mu": ("μ", "The difference q − B. Where it is positive, small waves grow."),
    "C": ("C", "Its sign, with that of μ, says whether braking or speeding up travels faster."),
}
_POWER_LAW = r"P(\rho) = \rho^\gamma/\gamma"
_TOKEN = re.compile(r"\\(?:text|mathrm|operatorname)\{[^}]*\}|\\[A-Za-z]+|[A-Za-z]")


@dataclass(frozen=True)
class Equations:
    """Lines of LaTeX, and a sentence on what they say.

    Symbols in `SYMBOLS` are explained unasked. `symbols` adds others, or overrides them, by their
    plain form, such as "λ_eq".
    """

    title: str
    lines: tuple[str, ...]
    words: str = ""
    symbols: Mapping[str, str] = field(default_factory=dict)


def of_model(name: str) -> Equations:
    """A model of the catalogue."""
    card = MODEL_CARDS[name]
    return Equations(card.title, card.equations, card.adds)


def of_pressure(gamma: float) -> Equations:
    return Equations("Pressure", (r"P(\rho) = \ln\rho" if gamma == 0 else _POWER_LAW,))


def of_closure(closure: Closure, with_pressure: bool = True) -> Equations:
    """V, P and R; or without the pressure, no more than the speed takes."""
    own = {p.symbol: p.help for p in closure.declared().values() if isinstance(p, Number)}
    words = "The closure: the speed that drivers settle to at each density."
    lines = [closure.latex]
    if closure.fixes_P and with_pressure:
        words += " It fixes the pressure too, so what is γ in the other equations varies with ρ."
        lines.append(r"\gamma = \rho\,P'/P")
    elif closure.defines_R:
        lines += [_POWER_LAW, r"V = \omega_0 - R\,P"]
    elif with_pressure:
        lines += [_POWER_LAW, r"R = (\omega_0 - V)/P"]
    return Equations(closure.title, tuple(lines), words, own)


def explained(groups: Iterable[Equations]) -> dict[str, str]:
    """Each symbol that occurs, with its meaning."""
    groups = tuple(groups)
    text = " ".join(line for group in groups for line in group.lines)
    used = set(_TOKEN.findall(re.sub(r"\\omega_\{?0|_\{\\?[A-Za-z]{2,}\}", " ", text)))
    known = dict(entry for latex, entry in SYMBOLS.items() if latex in used)
    return known | {symbol: words for group in groups for symbol, words in group.symbols.items()}
