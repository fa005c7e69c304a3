"""A calibration in words. `place` is that of the chosen fit in the ranking, from 0."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence

from ...analysis.stability.sign_table import SignRow, unstable, unstable_in_continuum
from ...data.fitting.fit import Fit
from ...data.fitting.groups import Group
from ...models.closures.formula import NO_DENSITY, Formula
from ...scales import Scale, Scales
from ...wording import figure, listed
from ..sign_text import at_densities, continuum_note
from .caveats import caveat
from .file import Calibration


def summary(calibration: Calibration, place: int, rows: Sequence[SignRow], system: Scales) -> str:
    fit = calibration.ranking[place].fit
    if fit.closure.lacks_density:
        return NO_DENSITY
    if calibration.groups:
        return _of_groups(calibration.groups, fit, system)
    data = "the synthetic data" if calibration.synthetic else "your data"
    rank = f"ranks {place + 1} of {len(calibration.ranking)} on {data}"
    if fault := caveat(fit, system):
        return f"{fit.closure.title} {rank}, but {fault}."
    if not place:
        rank = f"narrowly leads on {data}" if calibration.rivals else f"fits {data} best"
    if not fit.units.known:
        return f"{fit.closure.title} {rank}. To learn where traffic jams, state the file's units."
    ranges = unstable(rows)
    jams = f"jams {at_densities(ranges, rows[-1].hi, system.density)}" if ranges else "no jams"
    return f"{fit.closure.title} {rank}, and for real cars with these drivers predicts {jams}."


def _of_groups(groups: Sequence[Group], pooled: Fit, system: Scales) -> str:
    fits = [fit for group in groups for fit in group.fits]
    if not fits:
        return f"{pooled.closure.title} cannot be fitted to any of the {len(groups)} groups."

    def spread(name: str, scale: Scale, of: str = "") -> str:
        values = sorted(filter(math.isfinite, (scale(fit.quantities[name].value) for fit in fits)))
        ends = dict.fromkeys(
            f"{v:,.0f}" if v >= 100 else figure(v) for v in values[:1] + values[-1:]
        )
        return " to ".join(ends) + f" {scale.unit}{of}" * pooled.units.known if ends else "unknown"

    counted = f"{len(fits)} groups" if len(fits) > 1 else "the one group"
    speed, capacity = spread("free_speed", system.speed), spread("capacity", system.flow, " a lane")
    congested = all(fit.data.has_congested_branch for fit in fits)
    return f"{pooled.closure.title} gives {counted} a free speed of {speed}" + (
        f", and a capacity of {capacity}." if congested else "; not every group shows its capacity."
    )


def notes(
    calibration: Calibration,
    place: int,
    chosen: str,
    rows: Sequence[SignRow],
    jams: bool,
    system: Scales,
) -> Iterator[str]:
    data = calibration.data
    if calibration.ranking[place].fit.closure.lacks_density:
        yield "Write r for the density over the jam density, or press the button under the formula."
        return
    if calibration.groups:
        yield "The shading and the residuals are those of one fit to all rows."
    elif calibration.rivals and not place:
        yield f"Its lead over {listed(calibration.rivals)} is within the noise."
    if count := len(data.strays):
        yield f"{count:,} stray row{' is' if count == 1 else 's are'} set aside."
    yield "The data fix neither γ nor ε, the drivers' part."
    if caveat(calibration.ranking[place].fit):
        yield "This fit's range of jams is not to be trusted."
    elif data.units_known and unstable(rows) != unstable_in_continuum(rows):
        yield continuum_note(rows, system.density)
    if jams:
        yield "The continuum's jams, of any length, are the model's account of the scatter."
    if chosen == Formula.name != calibration.ranking[place].fit.closure.name:
        yield "No formula is typed yet, so this is the best of the others."
    if not data.has_congested_branch:
        yield "With no congested branch, capacity, jam and the unstable range are extrapolated."
    if not data.units_known:
        yield "Units are not stated, so all is in the file's own numbers."
    if len(data.warnings) > (not data.units_known) + bool(data.strays):
        yield "Mind the warnings on the file."
    if not calibration.synthetic:
        yield "Links and scenarios do not hold your file."
