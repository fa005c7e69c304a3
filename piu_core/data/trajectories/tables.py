"""A file of trajectories as one table, even if it has a sheet for each car or no header."""

from __future__ import annotations

import numpy as np

from ...errors import Refusal
from ..reading.headers import understand_trajectory
from ..reading.numbers import sampled
from ..reading.options import Question
from ..reading.table import Source, Table, read_table
from .formats import NGSIM_NAMES
from .options import PlatoonOptions
from .platoon import MOST_CARS

_NGSIM_YEARS = 1.0e12, 1.3e12  # in milliseconds since 1970
_LONGEST_IN_METRES = 9.0  # a median car length above this is in feet


def read_trajectories(source: Source, options: PlatoonOptions) -> Table:
    """The file's table, or its tables one below the other if each holds one car."""
    try:
        return read_table(source, options.for_table)
    except Question as question:
        sheets = question.candidates
        if question.option != "sheet" or options.sheet or len(sheets) > MOST_CARS:
            raise
        tables: list[Table] = []
        for sheet in sheets:
            try:
                tables.append(read_table(source, options.for_table.replace(sheet=sheet)))
            except Refusal:
                raise question from None
            if tables[-1].columns != tables[0].columns or not _holds_one_car(tables[-1]):
                raise
    named = any(understand_trajectory(name).quantity == "car" for name in tables[0].columns)
    return Table.stacked(tables, "sheet" if named else "car")


def _holds_one_car(table: Table) -> bool:
    headings = {name: understand_trajectory(name) for name in with_names(table).columns}
    measured = ("position", "x", "speed")
    if len({each.whose for each in headings.values() if each.quantity in measured}) > 1:
        return False
    ids = [name for name, each in headings.items() if each.quantity == "car"]
    return all(len(with_names(table).values(name, most=2)) < 2 for name in ids)


def with_names(table: Table) -> Table:
    """Without a header, NGSIM's layout is known by its clock, and any time by its even steps."""
    bare = [i for i in range(len(table.columns)) if not table.heading(i)]
    if len(bare) < max(2, len(table.columns) - 1) or len(table.top) < 5:
        return table
    values = [sampled([row[i] for row in table.top]) for i in bare]
    if len(bare) in NGSIM_NAMES and _NGSIM_YEARS[0] < values[3][0] < _NGSIM_YEARS[1]:
        feet = np.mean(values[8] > _LONGEST_IN_METRES) > 0.5
        units = {"Local_Y": "ft", "Space_Headway": "ft"} if feet else {}
        names = dict(zip(bare, NGSIM_NAMES[len(bare)], strict=True))
        return table.named(names, units, "Its columns are those of NGSIM's original files.")
    clocks = [i for i, each in zip(bare, values, strict=True) if _ticks(each)]
    if len(clocks) != 1:
        return table
    names = dict.fromkeys(bare, "position") if len(bare) == 2 else {}
    note = f"Column {clocks[0] + 1} rises in even steps, and is taken for the time."
    return table.named(names | {clocks[0]: "time"}, {}, note)


def _ticks(values: np.ndarray) -> bool:
    """Whether it rises in even steps, but for restarts. Steps of 1 could as well count rows."""
    steps = np.diff(values)
    rises = steps[steps > 0]
    even = len(rises) > 0.8 * len(steps) and np.ptp(rises) < 1e-3 * rises.min()
    return bool(even and rises[0] < 0.99)
