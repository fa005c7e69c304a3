"""The tree of a formula, and its value."""

from __future__ import annotations

import operator
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

from .stopping import stop_if_asked


@dataclass(frozen=True)
class Call:
    """An operator or function of `OPERATIONS`, applied to its arguments."""

    op: str
    args: tuple[Node, ...]


# A constant, a name, or a call.
Node: TypeAlias = float | str | Call

FUNCTIONS: dict[str, Callable[..., Any]] = {
    "exp": np.exp,
    "ln": np.log,
    "sqrt": np.sqrt,
    "tanh": np.tanh,
    "abs": np.abs,
    "min": np.minimum,
    "max": np.maximum,
    "expm1": np.expm1,
    "log1p": np.log1p,
}
OPERATIONS: dict[str, Callable[..., Any]] = {
    "+": np.add,
    "-": np.subtract,
    "*": np.multiply,
    "/": np.divide,
    "^": np.power,
    "neg": operator.neg,
    **FUNCTIONS,
}

_NUDGE = 1e-13


def evaluate(node: Node, values: Mapping[str, Any]) -> Any:
    """The value of a tree. Each name's value is a float, an array or a `Jet`."""
    stop_if_asked()
    return _value(node, values)


def _value(node: Node, values: Mapping[str, Any]) -> Any:
    if isinstance(node, Call):
        return OPERATIONS[node.op](*(_value(arg, values) for arg in node.args))
    return values[node] if isinstance(node, str) else node


def with_rounding(node: Node, values: Mapping[str, Any]) -> tuple[Any, Any]:
    """The value of a tree, and about how many times machine precision its error is.

    (1 − ρ)^1000 is near 1 for tiny ρ, yet carries a thousand roundings.
    """
    if not isinstance(node, Call):
        return _value(node, values), 0.0
    args, errors = zip(*(with_rounding(arg, values) for arg in node.args), strict=True)
    value = OPERATIONS[node.op](*args)
    error = np.abs(value)
    for index, inherited in enumerate(errors):
        if isinstance(node.args[index], Call):
            moved = [*args[:index], args[index] + _NUDGE * inherited, *args[index + 1 :]]
            error = error + np.fmax(np.abs(OPERATIONS[node.op](*moved) - value) / _NUDGE, 0.0)
    return value, error


def walk(node: Node) -> Iterator[Node]:
    """Every node, in the order of the text."""
    yield node
    if isinstance(node, Call):
        for arg in node.args:
            yield from walk(arg)


def names(node: Node) -> tuple[str, ...]:
    """The names in a tree, in order of first appearance."""
    return tuple(dict.fromkeys(leaf for leaf in walk(node) if isinstance(leaf, str)))


def operations(node: Node) -> int:
    return sum(isinstance(each, Call) for each in walk(node))


def substitute(node: Node, trees: Mapping[str, Node]) -> Node:
    """The tree with some of its names replaced by other trees."""
    if isinstance(node, Call):
        return Call(node.op, tuple(substitute(arg, trees) for arg in node.args))
    return trees.get(node, node) if isinstance(node, str) else node
