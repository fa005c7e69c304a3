"""What every form of file comes down to: numbered rows of cells."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import TypeAlias

from ....errors import Refusal
from ..layout import MOST_COLUMNS, SAMPLE_ROWS, Layout, Row

Rows: TypeAlias = Iterator[tuple[int, Row]]  # each with its number from 1; blank ones may be absent

_SAMPLE_CELLS, _FEWEST_ROWS = 100_000, 30


@dataclass(frozen=True)
class CellGrid:
    """`rows` starts again at each call. A form that fixes its own `layout` gives it."""

    rows: Callable[[], Iterable[tuple[int, Row]]]
    length: int  # in rows, roughly
    note: str
    separator: str = ""  # without one, cells know their column, and rows may differ in length
    layout: Layout | None = None
    sheets: tuple[str, ...] = ()
    sheet: str = ""
    warnings: tuple[str, ...] = ()


def first_rows(rows: Iterable[tuple[int, Row]], beyond: int = 0) -> list[Row]:
    """The top of a file, blank rows included. Of a wide one less, but some `beyond` that row."""
    sample: list[Row] = []
    cells = 0
    for number, row in rows:
        if number > SAMPLE_ROWS or (cells > _SAMPLE_CELLS and number > beyond + _FEWEST_ROWS):
            break
        if len(row) > MOST_COLUMNS:
            raise too_wide()
        sample += [*[()] * (number - 1 - len(sample)), row]
        cells += len(row)
    return sample


def too_wide() -> Refusal:
    return Refusal(f"The file has over {MOST_COLUMNS:,} columns. Put one measurement a row.")
