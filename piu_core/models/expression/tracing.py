"""The tree of a Python function, found by calling it with stand-ins that note what is done to them.

So a function written with NumPy gets all that a typed formula has: exact derivatives, its kinks,
and a program for the kernels.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any, NoReturn

import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin

from ...errors import Refusal
from .tree import OPERATIONS, Call, Node

_DEEPEST, _MOST_OPERATIONS = 150, 2000  # trees are walked by recursion

_NAMES = {function: name for name, function in OPERATIONS.items()} | {np.negative: "neg"}

# NumPy's other functions, in terms of the operations.
_REWRITTEN: dict[Any, Callable[..., Any]] = {
    np.positive: lambda x: x,
    np.square: lambda x: x**2,
    np.cbrt: lambda x: x ** (1 / 3),
    np.reciprocal: lambda x: 1 / x,
    np.float_power: np.power,
    np.hypot: lambda x, y: np.sqrt(x**2 + y**2),
    np.exp2: lambda x: 2.0**x,
    np.log2: lambda x: np.log(x) / math.log(2),
    np.log10: lambda x: np.log(x) / math.log(10),
    np.logaddexp: lambda x, y: np.maximum(x, y) + np.log1p(np.exp(-abs(x - y))),
    np.sinh: lambda x: (np.expm1(x) - np.expm1(-x)) / 2,
    np.cosh: lambda x: (np.exp(x) + np.exp(-x)) / 2,
    np.arctanh: lambda x: (np.log1p(x) - np.log1p(-x)) / 2,
    np.fabs: abs,
    np.fmin: np.minimum,
    np.fmax: np.maximum,
    np.clip: lambda x, low, high: _bounded(np.minimum, _bounded(np.maximum, x, low), high),
    np.zeros_like: lambda x: 0.0,
    np.ones_like: lambda x: 1.0,
    np.full_like: lambda x, value: value,
}
_BRANCHES = "it branches on a value. Use np.minimum or np.maximum in place of `if` and np.where"
_COMPARISONS = (np.less, np.less_equal, np.greater, np.greater_equal, np.equal, np.not_equal)


class _Untraceable(Exception):
    pass


def trace(function: Callable[..., Any], what: str, *names: str, **named: str) -> Node:
    """The tree of `function`, whose arguments become these names. A refusal calls it `what`."""
    try:
        result = function(*map(_Traced, names), **{key: _Traced(named[key]) for key in named})
        return _traced(result).node
    except _Untraceable as why:
        raise Refusal(f"{what} cannot be traced: {why}.") from None
    except (TypeError, AttributeError) as error:
        raise Refusal(
            f"{what} cannot be traced: {error}. It may use only arithmetic and NumPy's functions "
            "of its arguments, such as np.exp."
        ) from error


class _Traced(NDArrayOperatorsMixin):
    """Stands in for an array."""

    def __init__(self, node: Node, depth: int = 0, operations: int = 0) -> None:
        if depth > _DEEPEST or operations > _MOST_OPERATIONS:
            raise _Untraceable(
                f"written out, it has more than {_MOST_OPERATIONS:,} operations or {_DEEPEST} in "
                "a row, which are the limits"
            )
        self.node, self.depth, self.operations = node, depth, operations

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *args: Any, **options: Any) -> Any:
        if method != "__call__" or options.keys() - {"out"}:  # `out` is how x += 1 arrives
            raise _Untraceable(f"np.{ufunc.__name__} is used with options, or over a whole array")
        if ufunc not in _NAMES:
            return self.__array_function__(ufunc, (), args, {})
        operands = [_traced(each) for each in args]
        return _Traced(
            Call(_NAMES[ufunc], tuple(each.node for each in operands)),
            1 + max(each.depth for each in operands),
            1 + sum(each.operations for each in operands),
        )

    def __array_function__(self, function: Any, types: Any, args: Any, options: Any) -> Any:
        if function is np.where or function in _COMPARISONS:
            raise _Untraceable(_BRANCHES)
        if function not in _REWRITTEN:
            raise _Untraceable(
                f"it uses np.{function.__name__}, and only arithmetic, powers, roots, abs, "
                "minimum, maximum, exponentials, logarithms and hyperbolic functions are known"
            )
        return _REWRITTEN[function](*args, **options)

    def __bool__(self) -> NoReturn:
        raise _Untraceable(_BRANCHES)

    def __float__(self) -> NoReturn:
        raise _Untraceable("it makes an argument a float, as `math` does. Use np.exp for math.exp")

    def __array__(self, *args: Any, **options: Any) -> NoReturn:
        raise _Untraceable("it makes an argument an array. Leave np.asarray and np.array out")


def _bounded(extreme: np.ufunc, x: Any, bound: Any) -> Any:
    return x if bound is None else extreme(x, bound)


def _traced(value: Any) -> _Traced:
    if isinstance(value, _Traced):
        return value
    if np.ndim(value) or np.asarray(value).dtype.kind not in "iuf":
        raise _Untraceable(f"it gives or uses a {type(value).__name__} where one number belongs")
    return _Traced(float(value))
