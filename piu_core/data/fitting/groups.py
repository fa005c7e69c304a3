"""One fit for each site or lane of a file."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial

from ...errors import Refusal
from ...models.closures import Closure
from ...progress import Progress
from ..blocks import within_memory
from ..measurements import Measurements
from ..reading.measuring import DetectorReading, measure
from ..reading.options import DETECT, Question, ReadOptions
from ..reading.table import Table
from .closures import checked_closures, fit_closures
from .fit import Fit
from .options import FitOptions

_READING = 0.2  # its share of the progress


@dataclass(frozen=True, eq=False)
class Group:
    """The rows that have these `values`, by column. `refusal` says why there are no `fits`."""

    values: Mapping[str, str]
    data: Measurements | None
    fits: tuple[Fit, ...] = ()
    refusal: str = ""


@within_memory()
def fit_groups(
    table: Table,
    by: Sequence[str] | str = DETECT,
    closures: Iterable[Closure] | Closure | None = None,
    reading: ReadOptions | None = None,
    options: FitOptions | None = None,
    *,
    progress: Progress = None,
) -> list[Group]:
    """Rank the closures for each group of rows that agree in the columns `by`.

    By default those are the columns that tell sites or lanes apart. A group that cannot be fitted
    does not stop the others.
    """

    def report(start: float, share: float, done: float) -> None:
        if progress is not None:
            progress(round(start + share * done, 9))

    reading, chosen = reading or ReadOptions(), checked_closures(closures)
    columns = [by] if isinstance(by, str) else list(by)
    if columns in ([], [DETECT]):
        columns = [*measure(table, reading, progress=partial(report, 0, 0)).separated_by]
    if not columns:
        text = "No column was found that tells sites or lanes apart."
        raise Question(text, "group_by", table.columns)
    read = DetectorReading(table, reading, columns, partial(report, 0, _READING))
    found = list(read.groups())
    groups, share = [], (1 - _READING) / len(found)
    for i, (values, rows) in enumerate(found):
        data, step = None, partial(report, _READING + i * share, share)
        try:
            data = read.measurements(rows)
            groups.append(
                Group(values, data, (*fit_closures(data, chosen, options, progress=step),))
            )
        except Refusal as refusal:
            groups.append(Group(values, data, refusal=str(refusal)))
    return groups
