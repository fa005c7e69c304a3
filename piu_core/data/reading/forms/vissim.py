"""The attribute files (.att) and vehicle records (.fzp) of the simulator PTV Vissim."""

from __future__ import annotations

import re
from collections.abc import Iterator
from functools import partial
from itertools import islice

from ....errors import Refusal
from ..cells import Cell, number
from ..layout import MOST_COLUMNS, Layout
from .decoding import TextFile
from .grid import CellGrid, Rows, too_wide

MARK = "$VISION"

_HEADER = re.compile(r"\$\w+:(.*[;\t].*)")
_LEGEND = re.compile(r"\* ?([^:]+):.*\[([^\[\]]+)\]\s*$")
_INTERVAL = re.compile(r"(\d{1,9}(?:\.\d{1,9})?)-(\d{1,9}(?:\.\d{1,9})?)")
_COUNT, _TIME, _FLOW = "VEHS(ALL)", "TIMEINT", "flow from VEHS(ALL)"


def read_vissim(text: TextFile) -> CellGrid:
    """The first table. Its units stand in the comments above it."""
    units: dict[str, str] = {}
    for row, line in enumerate(islice(text.lines(), 2 * MOST_COLUMNS)):
        if legend := _LEGEND.match(line[:400]):
            units[legend[1].strip().upper()] = legend[2]
        elif header := _HEADER.match(line):
            return _table(text, row, header[1], units)
    raise Refusal("The Vissim file has no table: no line is like $NAME:FIRST;SECOND.")


def _table(text: TextFile, row: int, header: str, units: dict[str, str]) -> CellGrid:
    separator = ";" if ";" in header else "\t"
    names = [name.strip() for name in header.split(separator)]
    if len(names) > MOST_COLUMNS:
        raise too_wide()
    keys, note = [name.upper() for name in names], f"Read as a Vissim table in {text.described}."
    counted = None
    if _COUNT in keys and _TIME in keys:
        counted = keys.index(_COUNT), keys.index(_TIME), len(keys)
        names, units = [*names, _FLOW], {**units, _FLOW.upper(): "veh/h"}
        note += f" The column {_FLOW!r} is that count over the length of {_TIME}."
    stated = tuple(units.get(name.upper(), "") for name in names)
    layout = Layout(row, row + 1, tuple(names), units=stated)
    rows = partial(_rows, text, row + 1, separator, counted)
    return CellGrid(rows, text.length, note, "semicolon" if separator == ";" else "tab", layout)


def _rows(text: TextFile, start: int, separator: str, counted: tuple[int, int, int] | None) -> Rows:
    lines: Iterator[tuple[int, str]] = islice(enumerate(text.lines(), 1), start, None)
    for place, line in lines:
        if line.startswith("$"):
            raise Refusal(f"A second Vissim table starts in line {place}. Save one to a file.")
        if line.startswith("*"):
            continue
        cells: list[Cell] = [*line.rstrip("\n").split(separator)]
        if counted and len(cells) == counted[2]:
            cells.append(_per_hour(cells[counted[0]], str(cells[counted[1]])))
        yield place, cells


def _per_hour(count: Cell, interval: str) -> Cell:
    vehicles, span = number(count, "point"), _INTERVAL.fullmatch(interval.strip())
    seconds = float(span[2]) - float(span[1]) if span else 0.0
    return vehicles * 3600 / seconds if vehicles is not None and seconds > 0 else ""
