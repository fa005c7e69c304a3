"""Noticing, after every step, that the model misbehaves."""

from __future__ import annotations

import math

from ...arrays import Array
from ..fastmath import inlined, inner_kernel
from .programs import Programs
from .stages import DEFICIT, LAG, OMEGA, SLOPE, D, Rules, V

# The first three end a run. The first is cars that touch, which a bounded pressure allows.
KINDS = (
    "overlap", "no-equilibrium", "undefined",
    "reversing", "overlap", "overfull", "rising-speed", "falling-pressure",
)  # fmt: skip
FATAL = 3

_TOUCHING = 1e-9  # of ΔX
_ROUNDING = 1e-12


@inlined
def _signs(
    programs: Programs,
    rules: Rules,
    d: float,
    v: float,
    omega: float,
    lag: float,
    Q: float,
    q: float,
) -> int:
    """One bit for each of the KINDS. What lies within the error of the integration is no sign."""
    noise, scale = 10 * rules.tolerance + _ROUNDING, abs(omega) + abs(omega - v)
    return (
        (d < _TOUCHING * rules.size)
        + 2 * (-_ROUNDING * scale > Q)
        + 4 * (not abs(v) < math.inf)
        + 8 * (v < -noise * (scale + abs(lag)))
        + 16 * (d < rules.body_length * (1 - noise))
        + 32 * (d * programs.rho_max < rules.size * (1 - noise))
        + 64 * (q < -_ROUNDING * scale)
        + 128 * (lag < -_ROUNDING * scale)
    )


@inner_kernel
def watch(
    programs: Programs, rules: Rules, work: Array, t: float, front: float, seen: Array
) -> bool:
    """Fill the NaN rows (t, x, value) of `seen` for what happens now. True if the run must stop."""
    d, v, omega, lag, Q, q = work[D], work[V], work[OMEGA], work[LAG], work[DEFICIT], work[SLOPE]
    new = 0
    for i in range(rules.cars):
        new |= _signs(programs, rules, d[i], v[i], omega[i], lag[i], Q[i], q[i])
    for kind in range(seen.shape[0]):
        if not (new >> kind) & 1 or not math.isnan(seen[kind, 0]):
            continue
        i, x = rules.cars - 1, front
        while (
            i > 0
            and not (_signs(programs, rules, d[i], v[i], omega[i], lag[i], Q[i], q[i]) >> kind) & 1
        ):
            i -= 1
            x -= d[i]
        rho = rules.size / d[i]
        seen[kind, 0], seen[kind, 1] = t, x
        seen[kind, 2] = (d[i], rho, rho, v[i], d[i], rho, q[i], rho)[kind]
    return new & (2**FATAL - 1) != 0
