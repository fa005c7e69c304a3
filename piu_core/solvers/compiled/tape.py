"""Turn NumPy arithmetic into a program for `machine.execute`, with exact derivatives.

A `Value` stands in for an array and records what is done to it. Sums are kept as linear forms, so
that ω0 − ω0·(1 − tiny) cancels on paper and not in floating point.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin

from ...arrays import Array
from ...models.expression.derivatives import RULES
from ...models.expression.jet import Jet
from .machine import ADD, DIVIDE, EXP, EXPM1, GATE, INPUTS, LOG, LOG1P, MAXIMUM, MULTIPLY, STEP

_INPUT = -1
_ROUNDING = 1e-12
_LARGEST_PRODUCT = 64  # whole powers up to this are multiplied out, and so take negative bases
_UNARY = {EXP: np.exp, EXPM1: np.expm1, LOG: np.log, LOG1P: np.log1p}
_BINARY = {MULTIPLY: np.multiply, DIVIDE: np.divide}


class _Node(NamedTuple):
    op: int
    x: Value
    y: Value


class Value(NDArrayOperatorsMixin):
    """constant + Σ weight·node, where a node is an index into the tape."""

    __slots__ = ("constant", "tape", "terms")

    def __init__(self, tape: Tape, constant: float, terms: tuple[tuple[int, float], ...] = ()):
        self.tape, self.constant, self.terms = tape, constant, terms

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *args: Any, **options: Any) -> Value:
        values = [self.tape.lift(arg) for arg in args]
        if not any(value.terms for value in values):
            return self.tape.lift(ufunc(*(value.constant for value in values)))
        return _OPERATIONS[ufunc](*values)

    @property
    def key(self) -> tuple[float, tuple[tuple[int, float], ...]]:
        return self.constant, self.terms

    def scaled(self, factor: float) -> Value:
        if factor == 0:
            return Value(self.tape, 0.0)
        terms = tuple((node, weight * factor) for node, weight in self.terms)
        return Value(self.tape, self.constant * factor, terms)

    def gated(self, other: Value) -> Value:
        """The product, which is 0 where this is, even if the other is not finite."""
        both_vary = self.terms and other.terms
        return self.tape.record(GATE, self, other) if both_vary else _multiply(self, other)

    def halves(self) -> tuple[Value, Value]:
        """All but the last term, and that."""
        rest, last = self.terms[:-1], self.terms[-1:]
        return Value(self.tape, self.constant, rest), Value(self.tape, 0.0, last)

    def factored(self) -> tuple[float, Value]:
        """A lone term as its weight and its node. Anything else as 1 and itself."""
        if self.constant != 0 or len(self.terms) != 1:
            return 1.0, self
        node, weight = self.terms[0]
        return weight, Value(self.tape, 0.0, ((node, 1.0),))

    def exponent(self) -> Value | None:
        """The u of a value that is exp(u)."""
        if self.constant != 0 or len(self.terms) != 1 or self.terms[0][1] != 1:
            return None
        node = self.tape.nodes[self.terms[0][0]]
        return node.x if node.op == EXP else None


class Tape:
    """The operations recorded so far, each once. `inputs[0]` must never be negative."""

    def __init__(self) -> None:
        self.nodes: list[_Node] = []
        self._known: dict[tuple[Any, ...], Value] = {}
        self._slopes: dict[tuple[int, int], Value] = {}
        self._held: set[int] = set()
        self.powers: dict[int, tuple[Value, float]] = {}
        self.inputs = [self.record(_INPUT, self.lift(index)) for index in range(INPUTS)]

    def lift(self, value: Any) -> Value:
        return value if isinstance(value, Value) else Value(self, float(value))

    def record(self, op: int, x: Value, y: Value | None = None) -> Value:
        y = x if y is None else y
        key = (op, x.key, y.key)
        if key not in self._known:
            self._known[key] = Value(self, 0.0, ((len(self.nodes), 1.0),))
            self.nodes.append(_Node(op, x, y))
        return self._known[key]

    def held(self, value: Any) -> Value:
        """The same value, which `slope` takes for a constant."""
        value = self.lift(value)
        if not value.terms:
            return value
        held = self.record(ADD, *value.halves())
        self._held.add(held.terms[0][0])
        return held

    def slope(self, value: Any, by: int = 0) -> Value:
        """x·∂value/∂x for the first input x, or else the plain derivative `by` another input."""
        total = self.lift(0.0)
        for index, weight in self.lift(value).terms:
            if (index, by) not in self._slopes:
                self._slopes[index, by] = self._node_slope(index, by)
            total = _add(total, self._slopes[index, by].scaled(weight))
        return total

    def _node_slope(self, index: int, by: int) -> Value:
        (op, x, y), node = self.nodes[index], Value(self, 0.0, ((index, 1.0),))
        if index == by:
            return self.lift(1.0) if by else node
        if op in (_INPUT, STEP) or index in self._held:
            return self.lift(0.0)
        if index in self.powers:  # by the power rule, which also holds where the base is 0
            base, n = self.powers[index]
            return RULES[np.power].first(Jet(node), Jet(base, self.slope(base, by)), Jet(n))
        u, w = Jet(x, self.slope(x, by)), Jet(y, self.slope(y, by))
        if op == MAXIMUM:
            first = self.record(STEP, x, y)
            return first.gated(u.d) + (1 - first).gated(w.d)
        if op in _UNARY:
            return RULES[_UNARY[op]].first(Jet(node), u)
        return RULES[_BINARY[op]].first(Jet(node), u, w)

    def program(self, outputs: Sequence[Any]) -> Array:
        """Instructions that leave `outputs` in the registers after the inputs."""
        return self.stages(dict(enumerate(outputs, INPUTS)))[0]

    def stages(self, *outputs: Mapping[int, Any]) -> list[Array]:
        """Programs to run in turn, each of which leaves its outputs in the registers named.

        A stage uses what the earlier ones have worked out. In between, the caller may change an
        input that they did not read.
        """
        lines: list[list[float]] = []  # in these a register is the index of a node
        emitted = set(range(INPUTS))

        def operand(value: Value) -> tuple[int, float, float]:
            if not value.terms:
                return 0, 0.0, value.constant
            index, weight = value.terms[0]
            if len(value.terms) > 1:
                return operand(self.record(ADD, *value.halves()))
            if index not in emitted:
                op, x, y = self.nodes[index]
                (i, a, b), (j, c, d) = operand(x), operand(y)
                lines.append([op, index, i, j, a, b, c, d])
                emitted.add(index)
            return index, weight, value.constant

        places, ends = {index: index for index in range(INPUTS)}, []
        for stage in outputs:
            for place, output in stage.items():
                index, weight, constant = operand(self.lift(output))
                if (weight, constant) != (1, 0) or index in places:
                    lines.append([ADD, -place, index, 0, weight, constant, 0.0, 0.0])
                    index = -place
                places[index] = place
            ends.append(len(lines))
        return np.split(_allocated(lines, places, 1 + max(places.values())), ends[:-1])


def _allocated(lines: list[list[Any]], places: dict[int, int], unused: int) -> Array:
    """Give the remaining nodes registers, and reuse each once its last reader has run."""
    fixed = set(places)
    last_read = {node: number for number, line in enumerate(lines) for node in line[2:4]}
    free: list[int] = []
    for number, line in enumerate(lines):
        target, sources = line[1], set(line[2:4])
        if target not in places:
            places[target] = free.pop() if free else unused
            unused = max(unused, places[target] + 1)
        line[1:4] = [places[node] for node in line[1:4]]
        free += [places[node] for node in sources - fixed if last_read[node] == number]
    return np.array(lines, dtype=float).reshape(-1, 8)


def _add(x: Value, y: Value) -> Value:
    weights = dict(x.terms)
    for node, weight in y.terms:
        weights[node] = weights.get(node, 0.0) + weight
    terms = tuple(sorted(term for term in weights.items() if term[1] != 0))
    return Value(x.tape, x.constant + y.constant, terms)


def _multiply(x: Value, y: Value) -> Value:
    if not x.terms or not y.terms:
        return x.scaled(y.constant) if x.terms else y.scaled(x.constant)
    (a, x), (b, y) = x.factored(), y.factored()
    u, w = x.exponent(), y.exponent()
    if u is not None and w is not None and not {x.terms[0][0], y.terms[0][0]} & {*x.tape.powers}:
        return _exp(_add(u, w)).scaled(a * b)
    return x.tape.record(MULTIPLY, *sorted((x, y), key=lambda value: value.key)).scaled(a * b)


def _divide(x: Value, y: Value) -> Value:
    if not y.terms:
        return x.scaled(float(np.divide(1.0, y.constant)))
    if x.key == (0.0, ()):
        return x
    (a, x), (b, y) = x.factored(), y.factored()
    return (x.tape.lift(1.0) if x.key == y.key else x.tape.record(DIVIDE, x, y)).scaled(a / b)


def _exp(x: Value) -> Value:
    return x.tape.record(EXP, x) if x.terms else x.tape.lift(np.exp(x.constant))


def _positive(x: Value) -> bool:
    weight, node = x.factored()
    is_exp = node.exponent() is not None and node.terms[0][0] not in x.tape.powers
    return weight > 0 and (is_exp or node.key == x.tape.inputs[0].key)


def _log(x: Value) -> Value:
    if not x.terms:
        return x.tape.lift(np.log(x.constant))
    if not _positive(x):
        return x.tape.record(LOG, x)
    weight, node = x.factored()
    exponent = node.exponent()
    return _add(
        x.tape.record(LOG, node) if exponent is None else exponent, _log(x.tape.lift(weight))
    )


def _power(x: Value, y: Value) -> Value:
    n = y.constant
    if not y.terms and n.is_integer() and abs(n) <= _LARGEST_PRODUCT:
        if n <= 0:
            return _divide(x.tape.lift(1.0), _power(x, y.scaled(-1))) if n else x.tape.lift(1.0)
        if n == 1:
            return x
        root = _power(x, x.tape.lift(n // 2))
        return _multiply(_multiply(root, root), x) if n % 2 else _multiply(root, root)
    if x.terms and x.constant != 0:  # at jam density 1 − ρ may be rounded to just below 0
        x = _maximum(x, _OPERATIONS[np.minimum](x + _ROUNDING * abs(x.constant), x.tape.lift(0.0)))
    result = _exp(_multiply(_log(x), y))
    if x.terms and not y.terms and not _positive(x):
        x.tape.powers[result.terms[0][0]] = (x, n)
    return result


def _maximum(x: Value, y: Value) -> Value:
    return x.tape.record(MAXIMUM, x, y)


def _tanh(x: Any) -> Value:
    # The floor keeps the exponential finite; tanh is −1 to the last digit well before it.
    small = np.expm1(-2 * np.maximum(x, -30.0))
    return -small / (small + 2)


_OPERATIONS: dict[np.ufunc, Callable[..., Any]] = {
    np.add: _add,
    np.subtract: lambda x, y: _add(x, y.scaled(-1)),
    np.negative: lambda x: x.scaled(-1),
    np.multiply: _multiply,
    np.divide: _divide,
    np.power: _power,
    np.exp: _exp,
    np.expm1: lambda x: x.tape.record(EXPM1, x),
    np.log: _log,
    np.log1p: lambda x: x.tape.record(LOG1P, x),
    np.sqrt: lambda x: _power(x, x.tape.lift(0.5)),
    np.tanh: _tanh,
    np.absolute: lambda x: _maximum(x, x.scaled(-1)),
    np.maximum: _maximum,
    np.minimum: lambda x, y: _maximum(x.scaled(-1), y.scaled(-1)).scaled(-1),
}
