"""Numbers as files spell them: either decimal mark, grouped thousands, and codes for missing."""

from __future__ import annotations

import datetime
import math
import re
from collections.abc import Iterable
from functools import lru_cache
from itertools import islice
from numbers import Real
from typing import TypeAlias

# A workbook gives numbers as numbers. Everything else is text.
Cell: TypeAlias = str | float

LONGEST_CELL = 500  # more is prose, which would only fill the memory

MISSING = frozenset(
    {"", "na", "n/a", "n.a.", "#n/a", "#nv", "nan", "null", "none", "nd", "n.d.", "k.a.", "\\n"}
    | {"-", "--", "–", "—", "?", "."}
)


def _grammar(mark: str, group: str) -> re.Pattern[str]:
    whole = rf"(?:[1-9]\d{{0,2}}(?:[{group}\s'’]\d{{3}})+|\d+)"
    return re.compile(rf"[-+−]?(?:{whole}(?:[{mark}]\d*)?|[{mark}]\d+)(?:[eE][-+−]?\d+)?")


_GRAMMARS = {"point": _grammar(".", ","), "comma": _grammar(",", ".")}
_FULL_WIDTH = {code + 0xFEE0: code for code in range(0x21, 0x7F)}
_GROUPING = {"point": re.compile(r"[,\s'’]"), "comma": re.compile(r"[.\s'’]")}


def cell_of(value: object) -> Cell:
    """A value from a workbook or a DataFrame. Dates and times become text."""
    if (
        isinstance(value, float | Real)
        and not isinstance(value, bool)
        and abs(float(value)) < 1e308
    ):
        return float(value)
    if isinstance(value, datetime.timedelta) and value.days == 0:
        value = (datetime.datetime.min + datetime.timedelta(seconds=value.total_seconds())).time()
    if isinstance(value, datetime.datetime):
        return str(value).removesuffix(" 00:00:00")
    return "" if value is None else str(value)[:LONGEST_CELL]


def text_of(cell: Cell) -> str:
    """A cell as a spreadsheet would show it."""
    return cell.strip() if isinstance(cell, str) else f"{cell:.15g}"


def number(cell: Cell, decimal: str) -> float | None:
    """The cell's value with the decimal mark "point" or "comma", or None if it has none."""
    if not isinstance(cell, str):
        return cell
    text = cell if cell.isascii() else cell.translate(_FULL_WIDTH)
    text = text.strip().removesuffix("%").removeprefix("'").rstrip()
    if len(text) > 60 or not _GRAMMARS[decimal].fullmatch(text):
        return None
    value = float(_GROUPING[decimal].sub("", text).replace(",", ".").replace("−", "-"))
    return value if math.isfinite(value) else None


def is_number(cell: Cell) -> bool:
    return not isinstance(cell, str) or (0 < len(cell) < 200 and _spells_a_number(cell))


@lru_cache(maxsize=4096)
def _spells_a_number(cell: str) -> bool:
    return any(number(cell, decimal) is not None for decimal in _GRAMMARS)


def count_numbers(row: Iterable[Cell]) -> int:
    return sum(map(is_number, row))


def has_two_numbers(row: Iterable[Cell]) -> bool:
    return len(list(islice(filter(is_number, row), 2))) == 2


def marks_shown(cells: Iterable[Cell]) -> set[str]:
    """The decimal marks that the cells prove. One such as "1.234" reads both ways."""
    marked = (cell for cell in cells if isinstance(cell, str) and ("." in cell or "," in cell))
    readings = ([mark for mark in _GRAMMARS if number(cell, mark) is not None] for cell in marked)
    return {marks[0] for marks in readings if len(marks) == 1}
