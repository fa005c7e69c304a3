"""The kernel that runs a traced formula over a block of values.

A program is an array with one row (op, target, x, y, a, b, c, d) for each instruction, which sets
register `target` to op(a·x + b, c·y + d). Each instruction is one vector loop over `BLOCK` values
in the first-level cache, so a formula costs about what compiled code would, and never compiles.
"""

from __future__ import annotations

import numpy as np

from ...arrays import Array, Real
from ..fastmath import (
    ORDINARY_EXPONENT,
    bits_of,
    exp,
    expm1,
    inner_kernel,
    larger,
    log,
    log1p,
    loop,
    ordinary_exp,
    ordinary_log,
    vector_loop,
)

ADD, MULTIPLY, DIVIDE, EXP, LOG, EXPM1, LOG1P, MAXIMUM, STEP, GATE = range(10)

BLOCK = 256
ROW = BLOCK + 24  # not a power of two, or rows would compete for the same cache sets
INPUTS = 4  # registers 0 to 3; the outputs follow
_EXPONENT_BIT = 1 << 52  # one less of these makes 0 and subnormals negative; one more, ∞ and NaN


def aligned(rows: int, columns: int) -> Array:
    """Zeros that start on a cache line."""
    buffer = np.zeros(rows * columns + 8)
    start = -buffer.__array_interface__["data"][0] % 64 // 8
    return buffer[start : start + rows * columns].reshape(rows, columns)


def registers_for(*programs: Array) -> Array:
    """Scratch space for any of these programs. Each thread needs its own."""
    return aligned(1 + max(map(_highest_register, programs)), ROW)


def _highest_register(program: Array) -> int:
    return int(max([INPUTS, *program[:, 1].tolist()]))


@inner_kernel
def execute(program: Array, registers: Array, n: int) -> None:
    """Run `program` on the first n ≤ BLOCK columns of `registers`."""
    for line in range(program.shape[0]):
        op, out = int(program[line, 0]), registers[int(program[line, 1])]
        x, y = registers[int(program[line, 2])], registers[int(program[line, 3])]
        a, b, c, d = program[line, 4], program[line, 5], program[line, 6], program[line, 7]
        if op == EXP and _ordinary_exps(x, a, b, out, n):
            continue
        if op == LOG and _ordinary_logs(x, a, b, out, n):
            continue
        _instruction(op, x, y, a, b, c, d, out, n)


@vector_loop(interleave=2)
def _ordinary_exps(x: Array, a: float, b: float, out: Array, n: int) -> bool:
    """A quicker way, which fails if any argument is extreme. Returns whether it held."""
    signs = 0
    for i in range(n):
        u = a * x[i] + b
        signs |= bits_of(ORDINARY_EXPONENT) - bits_of(abs(u))
        out[i] = ordinary_exp(u)
    return signs >= 0


@vector_loop(interleave=2)
def _ordinary_logs(x: Array, a: float, b: float, out: Array, n: int) -> bool:
    signs = 0
    for i in range(n):
        u = a * x[i] + b
        signs |= (bits_of(u) - _EXPONENT_BIT) | (bits_of(u) + _EXPONENT_BIT) | bits_of(u)
        out[i] = ordinary_log(u, 0.0)
    return signs >= 0


@vector_loop
def _instruction(
    op: int, x: Array, y: Array, a: float, b: float, c: float, d: float, out: Array, n: int
) -> None:
    if op == ADD:
        for i in range(n):
            out[i] = (a * x[i] + b) + c * y[i]
    elif op == MULTIPLY:
        for i in range(n):
            out[i] = (a * x[i] + b) * (c * y[i] + d)
    elif op == DIVIDE:
        for i in range(n):
            out[i] = (a * x[i] + b) / (c * y[i] + d)
    elif op == EXP:
        for i in range(n):
            out[i] = exp(a * x[i] + b)
    elif op == LOG:
        for i in range(n):
            out[i] = log(a * x[i] + b)
    elif op == EXPM1:
        for i in range(n):
            out[i] = expm1(a * x[i] + b)
    elif op == LOG1P:
        for i in range(n):
            out[i] = log1p(a * x[i] + b)
    elif op == MAXIMUM:
        for i in range(n):
            first, second = a * x[i] + b, c * y[i] + d
            out[i] = larger(first, second) if first == first else first
    elif op == STEP:
        for i in range(n):
            out[i] = 1.0 if a * x[i] + b >= c * y[i] + d else 0.0
    else:  # GATE: a product that is 0 with its first factor, even if the second is not finite
        for i in range(n):
            first, second = a * x[i] + b, c * y[i] + d
            out[i] = 0.0 if first == 0.0 else first * second


@vector_loop
def copy(source: Array, target: Array, n: int) -> None:
    for i in range(n):
        target[i] = source[i]


def run(program: Array, x: Real, y: Real, outputs: range) -> Array:
    """The registers `outputs` along a first axis, from two inputs that broadcast."""
    shape = np.broadcast(x, y).shape
    inputs, out = np.empty((2, *shape)), np.empty((len(outputs), *shape))
    inputs[0], inputs[1] = x, y
    registers = np.zeros((max(outputs.stop, _highest_register(program) + 1), ROW))
    _apply(program, registers, inputs.reshape(2, -1), outputs[0], out.reshape(len(outputs), -1))
    return out


@loop
def _apply(program: Array, registers: Array, inputs: Array, first: int, out: Array) -> None:
    x, y = inputs[0], inputs[1]
    for start in range(0, x.size, BLOCK):
        n = min(BLOCK, x.size - start)
        copy(x[start:], registers[0], n)
        copy(y[start:], registers[1], n)
        execute(program, registers, n)
        for row in range(out.shape[0]):
            copy(registers[first + row], out[row][start:], n)
