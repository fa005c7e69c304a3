"""Trees with the same value that lose fewer digits, and what a tree's form tells."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from .tree import Call, Node, evaluate, names


def subtracted(whole: str, part: Node) -> Node:
    """`whole` − `part`. Where that is whole·(1 − x) or 1 − x, a tiny x keeps its digits."""
    match part:
        case Call("*", (factor, Call("-", (1.0, rest)))) if factor == whole:
            return Call("*", (whole, rest))
        case Call("-", (1.0, rest)):
            return Call("+", (Call("-", (whole, 1.0)), rest))
    return Call("-", (whole, part))


def keeping_digits(node: Node, dividend: bool = False) -> Node:
    """With differences from 1 spelled by expm1 and log1p in every dividend.

    In light traffic (1 − exp(−ρ))/ρ would otherwise be rounding error over a tiny number.
    """
    if not isinstance(node, Call):
        return node
    within = (dividend or node.op == "/", dividend)
    node = Call(node.op, tuple(map(keeping_digits, node.args, within)))
    match node if dividend else None:
        case Call("-", (1.0, Call("exp", args))):
            return Call("neg", (Call("expm1", args),))
        case Call("-", (Call("exp", args), 1.0)):
            return Call("expm1", args)
        case Call("ln", (Call("+", (1.0, x) | (x, 1.0)),)):
            return Call("log1p", (x,))
        case Call("ln", (Call("-", (1.0, x)),)):
            return Call("log1p", (Call("neg", (x,)),))
    return node


@np.errstate(all="ignore")
def degree(node: Node, values: Mapping[str, float]) -> float | None:
    """The n of a tree that is a constant times ρⁿ by its form, or else None."""
    if not {"rho", "r"} & set(names(node)):
        return 0.0
    if not isinstance(node, Call):
        return 1.0
    first, last = (
        degree(node.args[0], values),
        degree(node.args[-1], values) if node.args[1:] else 0,
    )
    if first is None or last is None:
        return None
    if node.op == "^" and not {"rho", "r"} & set(names(node.args[1])):
        return first * float(evaluate(node.args[1], values))
    return {"*": first + last, "/": first - last, "sqrt": first / 2}.get(node.op)
