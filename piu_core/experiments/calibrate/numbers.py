"""The numbers of a calibration."""

from __future__ import annotations

from collections.abc import Sequence

from ...analysis.stability.sign_table import SignRow, unstable
from ...data.fitting.fit import Fit
from ...scales import Scales
from ..numbers import UNSTABLE_RANGE, Amount, Definition, Glossary, unstable_range
from .caveats import caveat, unsupported

NUMBERS = Glossary(
    rank=Definition("", "rank", "The chosen fit's place, where 1 is the best."),
    rmse=Definition("speed", "RMSE", "The root mean square of its errors in speed."),
    free_speed=Definition("speed", "free speed", "Its speed on an empty road."),
    capacity=Definition("flow", "capacity", "Its greatest flow, for one lane."),
    critical_density=Definition("density", "critical density", "Where that flow is reached."),
    jam_density=Definition("density", "jam density", "Where its speed is 0."),
    jam_wave_speed=Definition("speed", "jam wave speed", "The slope of its flow there."),
    **UNSTABLE_RANGE,
)


def numbers_of(fit: Fit, place: int, rows: Sequence[SignRow], scales: Scales) -> dict[str, Amount]:
    """Where traffic jams is given only for a sound fit in real units."""
    doubtful = unsupported(fit)
    values = {name: each.value for name, each in fit.quantities.items() if name not in doubtful}
    if fit.units.known and not caveat(fit):
        values |= unstable_range(unstable(rows))
    return NUMBERS(scales, rank=place + 1, rmse=fit.rmse, **values)
