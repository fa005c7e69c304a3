"""What both kinds of Excel workbook share: the choice of a sheet, and what may be wrong."""

from __future__ import annotations

import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from typing import Protocol

from ....errors import Refusal
from ....parameters import quoted
from ..cells import has_two_numbers
from ..layout import find_layout
from ..options import Question, find, listed
from .grid import CellGrid, Rows, first_rows

_MOST_SHEETS_SEARCHED = 60


class Workbook(Protocol):
    sheets: dict[str, bool]  # whether each is visible

    def rows(self, sheet: str) -> Rows:
        """A sheet's rows that are not blank."""

    def survey(self, sheet: str) -> tuple[int, list[str]]:
        """The number of a sheet's last row, and the warnings about it."""


def read_sheet(book: Workbook, wanted: str) -> CellGrid:
    sheets = tuple(book.sheets)
    if not sheets:
        raise Refusal("The workbook has no sheet of cells. Save it again as .xlsx or CSV.")
    place = find(wanted, sheets) if wanted else sheets.index(_likeliest(book))
    if place is None:
        raise Question(f"No sheet is called {quoted(wanted)}.", "sheet", sheets)
    sheet, others = sheets[place], sheets[:place] + sheets[place + 1 :]
    note = f"Read {'sheet' if book.sheets[sheet] else 'the hidden sheet'} {quoted(sheet)}"
    note += f", and not {listed(others)}." if others else "."
    length, caveats = book.survey(sheet)
    rows = partial(book.rows, sheet)
    return CellGrid(rows, length, note, sheets=sheets, sheet=sheet, warnings=tuple(caveats))


def _likeliest(book: Workbook) -> str:
    """The only visible sheet with known column names, or else the only one with numbers."""

    def merit(sheet: str) -> tuple[bool, bool]:
        sample = first_rows(book.rows(sheet))
        return any(has_two_numbers(row) for row in sample), find_layout(sample, 0).recognised

    names = [name for name, visible in book.sheets.items() if visible] or list(book.sheets)
    if 1 < len(names) <= _MOST_SHEETS_SEARCHED:
        merits = [merit(sheet) for sheet in names]
        best = max(merits)
        names = [sheet for sheet, each in zip(names, merits, strict=True) if each == best]
        names = names if best[0] else names[:1]
    if len(names) > 1:
        raise Question("Several sheets could hold the measurements.", "sheet", names)
    return names[0]


def hidden_rows(rows: Sequence[int]) -> list[str]:
    text = "Hidden rows are used like the others: {:,}, first row {}. Delete them if unwanted."
    return [text.format(len(rows), min(rows))] if rows else []


def damaged() -> Refusal:
    return Refusal("The workbook is damaged. Save it again as .xlsx or CSV.")


def locked() -> Refusal:
    return Refusal("The workbook has a password. Save it without one, or as CSV.")


@contextmanager
def refusing_damage() -> Iterator[None]:
    """xlrd and openpyxl meet bad bytes with whatever exception they happen to cause."""
    try:
        with warnings.catch_warnings(action="ignore", category=UserWarning):  # of styles, mostly
            yield
    except (Refusal, MemoryError):
        raise
    except Exception as error:
        raise (locked() if "encrypted" in str(error) else damaged()) from None
