"""Where the header and the data stand among a file's first rows."""

from __future__ import annotations

import statistics
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import TypeAlias

from ...errors import Refusal
from .cells import MISSING, Cell, count_numbers, has_two_numbers, is_number, text_of
from .headers import states_a_unit, understand, understand_trajectory

Row: TypeAlias = Sequence[Cell]

SAMPLE_ROWS = 600
MOST_COLUMNS = 2000

_MOST_NAMES = 6000  # cells that are tried as a column's name, which is slow


@dataclass(frozen=True)
class Layout:
    """`header` and `start` count rows from 0. Without a header there are no `names`."""

    header: int | None
    start: int
    names: tuple[str, ...] = ()
    units: tuple[str, ...] = ()  # where the form of the file states them apart from the names

    @property
    def recognised(self) -> bool:
        """Whether the header names at least two quantities."""
        return len({understand(name).quantity for name in self.names} - {""}) > 1


def find_layout(rows: Sequence[Row], header_row: int, *, ragged: bool = False) -> Layout:
    """The layout of these first rows. `header_row` is the option of that name.

    In `ragged` rows, as a workbook's, every cell stands in its column whatever the row's length.
    """
    layout = _layout(rows, header_row)
    if layout.names and not ragged and _has_row_numbers(rows[layout.start :], len(layout.names)):
        return replace(layout, names=("row", *layout.names))
    return layout


def _layout(rows: Sequence[Row], header_row: int) -> Layout:
    if header_row > len(rows):
        raise Refusal(f"header_row = {header_row} is not allowed: there are {len(rows)} rows.")
    if header_row > 0:
        return _headed(rows, header_row - 1)
    rows = _without_comments(rows)
    if header_row == 0 and (header := _naming_row(rows)) is not None:
        return _headed(rows, header)
    start = _first_data_row(rows)
    if header_row == 0 and start < len(rows):
        above = [i for i in range(start) if _heads(rows[i], rows[start])]
        if len(above) > 1 and _is_unit_row(rows[above[-1]]):
            above.pop()
        if above:
            return _headed(rows, above[-1])
    elif header_row == 0:
        for i, (row, below) in enumerate(pairwise(rows[:20])):
            names = (cell for cell, under in zip(row, below, strict=False) if is_number(under))
            if any(understand(text_of(name)).by_name for name in names):
                return _headed(rows, i)  # of a table with only one column of numbers
    return Layout(None, start)


def _without_comments(rows: Sequence[Row]) -> list[Row]:
    """A line after # may be the header only if it has a cell for each column, and either names a
    known quantity or stands right above the numbers."""
    comments = {i for i, row in enumerate(rows) if row and str(row[0]).startswith("#")}
    if not comments:
        return list(rows)
    bare = [() if i in comments else row for i, row in enumerate(rows)]
    start = _first_data_row(bare)
    for i in comments:
        row, data = rows[i], rows[min(start, len(rows) - 1)]
        if i >= start or len(row) == len(data) or _filled(row) == _filled(data):
            names = map(text_of, row)
            known = (understand(n).by_name or understand_trajectory(n).quantity for n in names)
            bare[i] = row if i >= start - 1 or any(known) else ()
    return bare


def _named_columns(row: Row) -> list[int]:
    """The columns that this row names, if it names two quantities or more."""
    named = {
        i: quantity
        for i, cell in enumerate(row)
        if isinstance(cell, str) and cell and not is_number(cell) and not states_a_unit(cell)
        if (quantity := understand(cell).quantity)
    }
    return list(named) if len(set(named.values())) > 1 else []


def _naming_row(rows: Sequence[Row]) -> int | None:
    """The last row to name quantities before numbers stand under them: titles name them too."""
    header = None
    columns: list[int] = []
    tried = 0
    for i, row in enumerate(rows):
        if has_two_numbers(row[j] for j in columns if j < len(row)):
            break
        if not has_two_numbers(row) and tried < _MOST_NAMES:
            tried += _filled(row)
            if named := _named_columns(row):
                header, columns = i, named
    if header is None:
        return None
    below = next((i for i in range(header + 1, len(rows)) if has_two_numbers(rows[i])), header)
    # A title with commas in it can name quantities above a header whose names are unknown.
    fuller = any(
        _heads(rows[i], rows[below]) and _filled(rows[i]) > _filled(rows[header])
        for i in range(header + 1, below)
    )
    return None if fuller and _filled(rows[header]) < _filled(rows[below]) else header


def _filled(row: Row) -> int:
    return sum(text_of(cell) != "" for cell in row)


def _first_data_row(rows: Sequence[Row]) -> int:
    counts = [count_numbers(row) for row in rows]
    usual = statistics.median([count for count in counts if count > 1] or [2])
    return next((i for i, count in enumerate(counts) if count >= max(2, usual / 2)), len(rows))


def _heads(row: Row, data: Row) -> bool:
    """Whether `row` has words above most of the numbers in `data`."""
    above = [cell for cell, below in zip(row, data, strict=False) if is_number(below)]
    words = sum(not is_number(cell) and text_of(cell).casefold() not in MISSING for cell in above)
    return words >= max(2, 0.75 * count_numbers(data))


def _is_unit_row(row: Row) -> bool:
    units = [text for text in map(text_of, row) if states_a_unit(text)]
    return not count_numbers(row) and units not in ([], ["s"])  # a lone s names a position


def _headed(rows: Sequence[Row], header: int) -> Layout:
    names = [" ".join(text_of(cell).split()) for cell in rows[header]]
    if names:
        names[0] = names[0].lstrip("# ")
    start = header + 1
    if start < len(rows) and _is_unit_row(rows[start]):
        for i, unit in enumerate(map(text_of, rows[start][: len(names)])):
            if states_a_unit(unit):
                names[i] += f" ({unit.strip('()[]')})"
        start += 1
    return Layout(header, start, tuple(names))


def _has_row_numbers(rows: Sequence[Row], named: int) -> bool:
    """R's write.table starts each row with its number, and gives that column no name."""
    number = 0
    for number, row in enumerate(filter(_filled, rows), 1):
        if len(row) != named + 1 or not text_of(row[-1]) or text_of(row[0]) != str(number):
            return False
    return number > 2
