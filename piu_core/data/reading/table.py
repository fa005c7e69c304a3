"""A file as a table: the first stage of reading, before any column has a meaning."""

from __future__ import annotations

import os
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING, TypeAlias

from ...errors import Refusal
from ...parameters import quoted
from ...progress import Progress
from ..blocks import within_memory
from .cells import has_two_numbers, text_of
from .forms import packing
from .forms.frame import read_frame
from .forms.grid import CellGrid, first_rows
from .forms.opening import open_grid
from .layout import SAMPLE_ROWS, Layout, Row, find_layout
from .options import Question, ReadOptions, find, listed
from .vocabulary import folded

if TYPE_CHECKING:
    from pandas import DataFrame

Source: TypeAlias = "bytes | str | os.PathLike[str] | DataFrame"

MOST_ROWS = 3_000_000
_ROWS_PER_REPORT = 2000
_SAMPLE_CELLS = 60_000


@dataclass(frozen=True, eq=False)
class Table:
    """Named columns. Every name and cell is the file's own text: show it as text, never markup.

    `columns` are unique, and are what the options take. `notes` say how the file was read.
    """

    name: str
    columns: tuple[str, ...]
    notes: tuple[str, ...]
    sheets: tuple[str, ...]
    sheet: str
    separator: str
    layout: Layout = field(repr=False)
    _grid: CellGrid = field(repr=False)

    @property
    def warnings(self) -> tuple[str, ...]:
        """What to check in the file itself, such as hidden rows."""
        return self._grid.warnings

    def rows(self, progress: Progress = None) -> Iterator[tuple[int, Row]]:
        """The rows below the header, each with its number in the file."""
        start, report = self.layout.start, _ROWS_PER_REPORT
        for numbered in self._grid.rows():
            number = numbered[0]
            if number >= report:
                if number > MOST_ROWS:
                    raise Refusal(f"The file has over {MOST_ROWS:,} rows. Cut it to one site.")
                if progress is not None:
                    progress(number / max(number, self._grid.length))
                report = min(number + _ROWS_PER_REPORT, MOST_ROWS + 1)
            if number > start:
                yield numbered

    @cached_property
    def top(self) -> list[Row]:
        """A sample of the first rows that are not blank, with one cell for each column."""
        return self._first(min(SAMPLE_ROWS, _SAMPLE_CELLS // len(self.columns)))

    def preview(self, count: int = 8) -> list[tuple[str, ...]]:
        """The first rows that are not blank, with one text for each column."""
        return [tuple(map(text_of, row)) for row in self._first(count)]

    def _first(self, count: int) -> list[Row]:
        width = len(self.columns)
        rows = (row[:width] for _, row in self.rows())
        filled = (row for row in rows if any(text_of(cell) for cell in row if cell != ""))
        return [[*row, *[""] * (width - len(row))] for row in islice(filled, count)]

    def index(self, column: str, option: str = "column") -> int:
        """Where a column stands, given its name in any letter case or its number from 1."""
        found = find(column, self.columns)
        if found is None and column.startswith("$"):  # as Vissim writes its first column
            found = find(column.partition(":")[2], self.columns)
        if found is None:
            raise Question(f"No single column is called {quoted(column)}.", option, self.columns)
        return found

    def heading(self, index: int) -> str:
        """What the header says above a column, if anything."""
        names, units = self.layout.names, self.layout.units
        name = names[index] if index < len(names) else ""
        return f"{name} [{units[index]}]" if units and units[index] else name

    def values(
        self, column: str, progress: Progress = None, *, most: int = MOST_ROWS
    ) -> tuple[str, ...]:
        """The different values in a column, such as the sites to filter by: the first `most`."""
        i = self.index(column)
        found: dict[str, None] = {}
        for _, row in self.rows(progress):
            if i < len(row) and (text := text_of(row[i])):
                found[text] = None
                if len(found) == most:
                    break
        return tuple(found)

    def named(self, names: Mapping[int, str], units: Mapping[str, str], note: str) -> Table:
        """With these names for the columns at some places, and these units for some names."""
        every = tuple(names.get(i) or self.heading(i) for i in range(len(self.columns)))
        layout = replace(self.layout, names=every, units=tuple(units.get(n, "") for n in every))
        return replace(self, columns=_unique(every), notes=(*self.notes, note), layout=layout)

    @classmethod
    def stacked(cls, tables: Sequence[Table], column: str) -> Table:
        """Tables of the same columns, one below the other. A new first `column` has their sheet."""
        first, warnings = tables[0], tuple(text for table in tables for text in table.warnings)

        def rows() -> Iterator[tuple[int, Row]]:
            return enumerate(([t.sheet, *row] for t in tables for _, row in t.rows() if row), 1)

        note = f"Read one below the other: {listed(table.sheet for table in tables)}."
        length, names = sum(table._grid.length for table in tables), range(len(first.columns))
        layout = Layout(None, 0, (column, *map(first.heading, names)))
        grid = CellGrid(
            rows, length, note, first.separator, layout, first.sheets, warnings=warnings
        )
        return _table(first.name, grid, ReadOptions())


@within_memory()
def read_table(source: Source, options: ReadOptions | None = None, *, name: str = "") -> Table:
    """Read a table from a file's bytes, its path, or a pandas DataFrame.

    The content decides, not the `name`. Of the options, this stage uses `sheet`, `header_row`,
    `separator` and `encoding`, and a DataFrame needs none.
    """
    options = options or ReadOptions()
    if isinstance(source, str | os.PathLike):
        path = Path(source)
        source, name = _content(path), name or path.name
    if isinstance(source, bytes | bytearray | memoryview):
        packing.check_size(len(source))
        return _table(name, open_grid(bytes(source), options), options)
    if not hasattr(source, "itertuples"):
        raise Refusal(
            f"source = {quoted(source)} is not allowed: give bytes, a path or a DataFrame."
        )
    return _table(name, read_frame(source), options)


def _table(name: str, grid: CellGrid, options: ReadOptions) -> Table:
    layout, notes = grid.layout, [grid.note]
    if layout is None:
        layout = _layout(grid, options.header_row)
        if layout.header is None:
            notes.append(f"There is no header; the data start in row {layout.start + 1}.")
        else:
            notes.append(f"The header is row {layout.header + 1}.")
    columns = _unique(layout.names)
    return Table(name, columns, tuple(notes), grid.sheets, grid.sheet, grid.separator, layout, grid)


def _content(path: Path) -> bytes:
    packing.check_size(size := path.stat().st_size)
    with path.open("rb") as file:
        return file.read(size or packing.MOST_BYTES + 1)  # a pipe has no size


def _layout(grid: CellGrid, header_row: int) -> Layout:
    """With a name, if only an empty one, for every column."""
    sample, separator = first_rows(grid.rows(), header_row), grid.separator
    layout = find_layout(sample, header_row, ragged=not separator)
    widths = [len(row) for row in sample[layout.start :] if has_two_numbers(row)]
    if not widths and not layout.names:
        if not grid.warnings and not any(text_of(cell) for row in sample for cell in row):
            raise Refusal("The file is empty.")
        cause = f"none of its first {SAMPLE_ROWS} rows has two numbers."
        raise Refusal(
            " ".join([f"The file holds no table of measurements: {cause}", *grid.warnings])
        )
    if layout.names and separator:
        return layout
    usual = max(widths, key=lambda width: (widths.count(width), width), default=0)
    width = usual if separator == "spaces" else max(widths, default=0)
    return replace(layout, names=(*layout.names, *[""] * (width - len(layout.names))))


def _unique(names: Sequence[str]) -> tuple[str, ...]:
    """Names short enough for an option, with the column's number where one is absent or shared."""
    short = [name[:200] for name in names]
    uses = Counter(map(folded, short))
    return tuple(
        f"column {i}" if not name else name if uses[folded(name)] == 1 else f"{name} (column {i})"
        for i, name in enumerate(short, 1)
    )
