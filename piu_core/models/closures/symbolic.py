"""A closure's functions as SymPy expressions, built from its trees and never from text."""

from __future__ import annotations

import math
import operator
from typing import Any

from ...extras import extra
from ..expression.tree import Call, Node, names
from .definitions import Definitions


def expressions(definitions: Definitions) -> dict[str, Any]:
    sympy = extra("sympy")
    operations = {
        "+": operator.add, "-": operator.sub, "*": operator.mul, "/": operator.truediv,
        "^": operator.pow, "neg": operator.neg, "exp": sympy.exp, "ln": sympy.log,
        "sqrt": sympy.sqrt, "tanh": sympy.tanh, "abs": sympy.Abs, "min": sympy.Min,
        "max": sympy.Max, "expm1": lambda x: sympy.exp(x) - 1, "log1p": lambda x: sympy.log(1 + x),
    }  # fmt: skip
    constants = {math.e: sympy.E, math.pi: sympy.pi}
    rho, rho_max, omega0 = sympy.symbols("rho rho_max omega0", positive=True)
    known = {"rho": rho, "r": rho / rho_max, "rho_max": rho_max, "omega0": omega0}

    def converted(node: Node) -> Any:
        if isinstance(node, Call):
            return operations[node.op](*map(converted, node.args))
        if isinstance(node, str):
            return known.get(node, sympy.Symbol(node, real=True))
        return constants.get(node, sympy.Rational(repr(float(node))))

    taken = any("gamma" in names(tree) for tree in definitions.given.values())
    gamma = sympy.Symbol("gamma_P" if taken else "gamma", positive=True)
    P = rho**gamma / gamma if definitions.P is None else converted(definitions.P)
    if definitions.R is None or (definitions.gives_V and "P" in definitions.given):
        assert definitions.V is not None
        V = converted(definitions.V)
        R = sympy.factor_terms(omega0 - V) / P
    else:
        R = converted(definitions.R)
        V = omega0 - R * P if definitions.V is None else converted(definitions.V)

    def tidied(expression: Any) -> Any:
        return sympy.factor_terms(sympy.powsimp(sympy.factor_terms(expression)))

    mu = tidied(rho * P * R.diff(rho))
    C = sympy.nan if mu == 0 else tidied((rho * mu).diff(rho) / mu)
    # Without their assumptions the symbols equal those that a user makes, or names in `subs`.
    return {
        name: each.xreplace({symbol: sympy.Symbol(symbol.name) for symbol in each.free_symbols})
        for name, each in {"V": V, "P": P, "R": R, "mu": mu, "C": C}.items()
    }
