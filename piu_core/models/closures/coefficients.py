"""Q, q, μ and μC from the jets of the functions that a closure gives.

With D = ρ·d/dρ and g = DP/P: q = DQ, μ = P·DR = q − g·Q, and μC = μ + Dμ.
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from ...arrays import Real
from ..expression.jet import Jet
from ..expression.tree import Call, Node, evaluate, with_rounding
from ..uniform_flow import ScaledTerms

_ROUNDING = 16 * np.finfo(float).eps


def power_jet(rho: Real, gamma: Real) -> Jet:
    """P = ρ^γ/γ."""
    return Jet(1.0, gamma, gamma * gamma, gamma * np.log(rho) - np.log(gamma))


def exponents(jet: Jet) -> tuple[Real, Real]:
    """D ln of a function, which is its local exponent, and D of that."""
    exponent = np.divide(jet.d, jet.f)
    return exponent, np.divide(jet.dd, jet.f) - exponent * exponent


def from_response_and_pressure(R: Jet, P: Jet) -> ScaledTerms:
    mu, scale = R.d * P.f, _scale(R) + _scale(P)
    return ScaledTerms(R.f * P.f, R.f * P.d + mu, mu, R.d * (P.f + P.d) + R.dd * P.f, scale, 0.0)


def from_deficit_and_pressure(Q: Jet, cancelled: Real, g: Real, Dg: Real) -> ScaledTerms:
    mu = Q.d - g * Q.f
    noise = (1 + np.abs(g)) * rounding(Q, cancelled)
    return ScaledTerms(Q.f, Q.d, mu, mu + Q.dd - g * Q.d - Dg * Q.f, _scale(Q), noise)


def from_deficit_and_response(Q: Jet, cancelled: Real, R: Jet) -> ScaledTerms:
    """μ = Q·D ln R, which has its sign and its digits even where it is a tiny part of q."""
    s, Ds = exponents(R)
    mu, noise = s * Q.f, np.where(cancelled == 0, 0.0, rounding(Q, cancelled))
    return ScaledTerms(Q.f, Q.d, mu, mu + Ds * Q.f + s * Q.d, _scale(Q), noise)


def only_where(sound: Real, terms: ScaledTerms) -> ScaledTerms:
    """Without a sound pressure there is a speed, but no stability."""
    mu, mu_c = (np.where(sound, term, np.nan) for term in (terms.mu, terms.mu_c))
    return terms._replace(mu=mu, mu_c=mu_c, noise=np.where(sound, terms.noise, 0.0))


def _scale(jet: Jet) -> Real:
    return 0.0 if jet.scale is None else jet.scale


def rounding(Q: Jet, cancelled: Real) -> Real:
    return _ROUNDING * (np.abs(Q.f) + np.where(cancelled == 0, 0.0, cancelled * np.exp(-_scale(Q))))


def deficit_jet(V: Node, values: Mapping[str, Any]) -> tuple[Jet, Real]:
    """Q = ω0 − V, and the size of any terms that cancelled in it."""
    constant, varying = _split(V, values)
    left = values["omega0"] - constant
    if varying is None:
        return Jet(left), 0.0
    if not np.any(left):
        return -varying, 0.0
    plain = {name: getattr(value, "f", value) for name, value in values.items()}
    _, error = with_rounding(V, plain)
    return np.subtract(left, varying), np.abs(left) + error / 8


def _split(node: Node, values: Mapping[str, Any]) -> tuple[Real, Any]:
    """A tree's value as constant + jet, so that ω0 − ω0·(1 − tiny) keeps its digits."""
    if isinstance(node, Call) and node.op in ("+", "-", "*", "/", "neg"):
        args = (0.0, *node.args) if node.op == "neg" else node.args
        (a, jet_a), (b, jet_b) = (_split(arg, values) for arg in args)
        if node.op in ("-", "neg"):
            b, jet_b = -b, None if jet_b is None else -jet_b
        if node.op not in ("*", "/"):
            both = jet_a is not None and jet_b is not None
            return a + b, np.add(jet_a, jet_b) if both else jet_a or jet_b
        combine = np.multiply if node.op == "*" else np.divide
        if jet_b is None:
            return combine(a, b), jet_a and combine(jet_a, b)
        if jet_a is None and node.op == "*":
            return a * b, combine(a, jet_b)
        return 0.0, combine(_joined(a, jet_a), _joined(b, jet_b))
    value = evaluate(node, values)
    return (0.0, value) if isinstance(value, Jet) else (value, None)


def _joined(constant: Real, jet: Any) -> Any:
    if jet is None:
        return constant
    return np.add(constant, jet) if np.any(constant) else jet
