"""The model as programs for the cars' kernels, so that a stage takes one logarithm of ρ."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...arrays import Array
from ...models.family import Model, for_each_model
from ..compiled import compile_model
from ..compiled.model import taped_pressure, taped_target
from ..compiled.tape import Tape


class Programs(NamedTuple):
    """Each reads ρ, a base and a weight, and takes the marker as m = base + weight·H(ρ).

    Without relaxation m is the base, and only p and the lag are computed. A `classical` model has
    its ω as m and V + p as H. Its programs also read the class, and their p is ω0 − v.
    """

    inner: Array  # p, H, m
    last: Array  # p, H, m, lag, Q, q
    slopes: Array  # ∂p/∂h and ρH′, at m = base
    eps: float
    rho_max: float
    classical: bool


@for_each_model
@np.errstate(all="ignore")
def programs_of(model: Model) -> Programs:
    compiled, tape = compile_model(model), Tape()
    rho, base, weight, kind = tape.inputs
    if model.relaxing == "h":
        H, Q = taped_target(model, rho, base), model.deficit(rho)
        m = tape.held(base + weight * H)
        p, by_h = taped_pressure(model, rho, m), tape.slope(taped_pressure(model, rho, base), by=1)
        outputs = [p, H, m], [p, H, m, tape.slope(p), Q, tape.slope(Q)], [by_h, tape.slope(H)]
        inner, last, slopes = map(tape.program, outputs)
    elif model.relaxing == "speed":
        p, target = taped_pressure(model, rho, kind), taped_target(model, rho, kind)
        m, lag, q = base + weight * target, tape.slope(p), tape.slope(model.deficit(rho))
        stage = [model.free_speed - m + p, target, m]
        inner, last, slopes = map(tape.program, (stage, [*stage, lag, 0.0, q], [-1.0, lag - q]))
    else:
        inner = tape.program([taped_pressure(model, rho, base)])
        last, slopes = compiled.pressure, tape.program([0.0, 0.0])
    return Programs(inner, last, slopes, compiled.eps, compiled.rho_max, model.relaxing == "speed")
