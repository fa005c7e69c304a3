"""The cars that arrive at an entrance or a ramp.

With a closure they are in equilibrium. Without one, they are like the rearmost cars at t = 0.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ....arrays import Array
from ....errors import Refusal
from ....models.capacity import Capacity, peak_of
from ....models.family import Model, for_each_model
from ...compiled.machine import INPUTS, run
from ...compiled.model import is_shifted, taped_pressure, taped_target
from ...compiled.tape import Tape

_SHARES = np.linspace(0.0, 1.0, 513)
_ANY_DENSITY = np.geomspace(1e-12, 1e12, 512)
_LIGHTEST = 1e-6  # of the density at capacity


@dataclass(frozen=True)
class Arrivals:
    """Cars of one kind in one lane. `omega` and `m` count only where the model leaves them open."""

    model: Model
    omega: float
    m: float
    limit: float = math.inf

    @cached_property
    @np.errstate(all="ignore")
    def program(self) -> Array:
        """From ρ to the speed, ω, m and the lag."""
        model, tape = self.model, Tape()
        rho, m = tape.inputs[0], tape.lift(self.m)
        if model.closure and model.adapts == "h":
            m = tape.held(taped_target(model, rho, m))
        p = taped_pressure(model, rho, m)
        if not model.closure:
            return tape.program([self.omega - p, self.omega, m, tape.slope(p)])
        v = model.free_speed - model.deficit(rho)
        omega = model.free_speed if model.adapts == "h" and not is_shifted(model) else v + p
        return tape.program([v, omega, m, tape.slope(p)])

    def at(self, rho: Array) -> Array:
        """The speed within the limit, ω and m, as three rows."""
        out = run(self.program, rho, rho, range(INPUTS, INPUTS + 3))
        np.minimum(out[0], self.limit, out=out[0])
        return out

    @cached_property
    def capacity(self) -> Capacity:
        closure = self.model.closure
        rho = closure.rho_max * _SHARES[1:] if closure else _ANY_DENSITY
        v = self.at(rho)[0]
        # Past a pole or the formula's end, speeds mean nothing.
        sound = np.logical_and.accumulate(
            (v > 0) & (closure is not None or v <= np.fmin.accumulate(v) * (1 + 1e-9))
        )
        if not sound[0]:
            raise Refusal(
                "initial is not allowed on this road: without a closure, cars arrive like the "
                "rearmost ones at t = 0, which could not drive even on empty road. Give them a "
                "speed, as in Uniform(0.1, v=1.0), or give the model a closure."
            )
        end = int(np.count_nonzero(sound))
        last = min(end, rho.size - 1) if closure else end - 1
        return peak_of(lambda each: self.at(each)[0], np.append(rho[:end], rho[last]))

    @cached_property
    def free_branch(self) -> Array:
        """Rising flows up to the capacity, and their densities, as two rows."""
        rho = self.capacity.rho * np.maximum(_SHARES, _LIGHTEST)
        return np.array([np.maximum.accumulate(rho * self.at(rho)[0]), rho])

    def density_of(self, flow: Array) -> Array:
        """The lightest traffic that has this flow, or else that at capacity."""
        flows, densities = self.free_branch
        rho = first = np.interp(flow, flows, densities)
        for _ in range(2):  # each round takes away the table's own error
            rho = rho + first - np.interp(rho * self.at(rho)[0], flows, densities)
            rho = rho.clip(densities[0], densities[-1])
        return rho


arrivals_of = for_each_model(Arrivals)
