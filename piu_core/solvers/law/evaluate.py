"""The law's functions over whole arrays."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...arrays import Array, Real
from .machine import apply, registers_for

NEARLY_EMPTY = 1e-300


class Law(NamedTuple):
    """The programs of a model, and its constants.

    For γ < 0.01 without relaxation, p is less than the model's by a(h)/γ. Each car keeps that
    constant, and it would drown the waves. So take a car's ω as v + p with the p of this law.
    """

    pressure: Array
    equilibrium: Array  # empty unless the model relaxes
    eps: float  # ∞ without relaxation
    rho_max: float  # ∞ without a closure
    gamma: float  # NaN unless p = a(h)·P(ρ)

    def registers(self) -> Array:
        return registers_for(self.pressure, self.equilibrium)

    def pressure_at(self, rho: Real, m: Real) -> tuple[Array, Array]:
        """p and the lag, from Python. Empty road is taken as a limit."""
        rho, m = np.maximum(rho, NEARLY_EMPTY, dtype=float), np.asarray(m, dtype=float)
        if rho.shape != m.shape:
            rho, m = np.broadcast_arrays(rho, m)
        p, lag = np.empty(rho.shape), np.empty(rho.shape)
        pressure(self, self.registers(), rho.flatten(), m.flatten(), p.ravel(), lag.ravel())
        return p, lag

    def equilibrium_at(self, rho: Array) -> Array:
        """H, Q and q as three rows, from Python, for a contiguous vector of densities."""
        out = np.empty((3, rho.size))
        equilibrium(self, self.registers(), rho, *out)
        return out

    def settled_omega(self, rho: Array, m: Array) -> Array:
        """V + p, to which ω tends under classical relaxation."""
        return self.equilibrium_at(np.maximum(rho, NEARLY_EMPTY))[0] + self.pressure_at(rho, m)[0]


def pressure(law: Law, registers: Array, rho: Array, m: Array, p: Array, lag: Array) -> None:
    """Fill p(ρ, m) and the lag ρ·∂p/∂ρ. For PIU m is h."""
    apply(law.pressure, registers, rho, m, p, lag, p[:0])


def equilibrium(law: Law, registers: Array, rho: Array, H: Array, Q: Array, q: Array) -> None:
    """Fill H(ρ), Q(ρ) and q = ρQ′, for a model that relaxes. If its speed does, H is V.

    Where Q is negative beyond rounding, or H is not finite, R has left the range of a: the caller
    must stop and say so.
    """
    apply(law.equilibrium, registers, rho, rho, H, Q, q)
