"""Reasons not to take a ranking of fits at its word."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from ...data.blocks import blocks
from ...data.fitting.closures import row_weights
from ...data.fitting.estimates import long_run_covariance
from ...data.fitting.fit import Fit, implausible
from ...scales import METRIC, Scales

_STANDARD_ERRORS = 2
_MOST_JAM_DENSITY = 250.0  # veh/km in a lane, which leaves each car 4 m
_OF_THE_JAM = "jam_density", "jam_wave_speed"


def caveat(fit: Fit, system: Scales = METRIC) -> str:
    """The gravest fault of the fitted curve, as a clause, or nothing."""
    if fit.data.separated_by:
        return "the file mixes several sites or lanes"
    if not fit.data.has_congested_branch:
        return "the data have no congested branch"
    if fit.quantities["jam_density"].value < fit.data.density.max() * (1 - 1e-9):
        return "its speed turns negative within the data"
    if unreal := implausible(fit.quantities, fit.data):
        return f"no road has such a {' or '.join(unreal)}"
    if _is_too_dense(fit):
        jam = system.density.text(fit.quantities["jam_density"].value)
        return f"no lane holds its jam density of {jam}"
    vague = (each.label for each in fit.quantities.values() if each.error > abs(each.value))
    return next((f"the data do not determine its {label}" for label in vague), "")


def _is_too_dense(fit: Fit) -> bool:
    return fit.units.known and fit.quantities["jam_density"].value > _MOST_JAM_DENSITY


def unsupported(fit: Fit) -> set[str]:
    """The names of the quantities that the data do not determine, or that no road has."""
    names = {name for name, each in fit.quantities.items() if each.error > abs(each.value)}
    if not fit.data.has_congested_branch:
        names |= {"capacity", "critical_density", *_OF_THE_JAM}
    if _is_too_dense(fit):
        names |= set(_OF_THE_JAM)
    return names | {name.replace(" ", "_") for name in implausible(fit.quantities, fit.data)}


def rivals(fits: Sequence[Fit]) -> tuple[str, ...]:
    """The titles of the fits that the first leads by no more than two standard errors.

    This is Diebold and Mariano's test: the squared residuals are compared row by row, and
    neighbouring rows may be correlated.
    """
    best, *others = fits
    count, weights = best.data.rows_used, row_weights(best.data.density, best.options.balance)
    squares = best.residuals**2

    def is_close(fit: Fit) -> bool:
        excess = fit.residuals
        excess *= excess
        excess -= squares
        lead = sum(np.sum(weights[block] * excess[block]) for block in blocks(count))
        scores = ((weights[block] * (excess[block] - lead))[:, None] for block in blocks(count))
        return bool(lead <= _STANDARD_ERRORS * math.sqrt(long_run_covariance(scores, count).item()))

    return tuple(fit.closure.title for fit in others if is_close(fit))
