"""A workbook in the old .xls format, one sheet at a time."""

from __future__ import annotations

import io
from collections.abc import Iterable
from contextlib import suppress
from typing import Any

from ....errors import Refusal
from ..cells import Cell, cell_of
from .grid import Rows
from .workbook import hidden_rows, locked, refusing_damage

MARK = b"\xd0\xcf\x11\xe0"

_MOST_COLUMNS = 256


class Xls:
    def __init__(self, data: bytes) -> None:
        import xlrd

        with refusing_damage():
            self._book = xlrd.open_workbook(
                file_contents=_stream(data), logfile=io.StringIO(), on_demand=True,
                ragged_rows=True, formatting_info=True,
            )  # fmt: skip
            self.sheets = {
                name: not self._unread(name).visibility for name in self._book.sheet_names()
            }
        self._last: tuple[str, dict[int, list[Cell]], list[int]] | None = None

    def rows(self, sheet: str) -> Rows:
        return iter(sorted(self._read(sheet)[0].items()))

    def survey(self, sheet: str) -> tuple[int, list[str]]:
        rows, hidden = self._read(sheet)
        return max(rows, default=0), hidden_rows([row for row in hidden if row in rows])

    def _unread(self, name: str) -> Any:
        """As xlrd's `get_sheet` begins. That goes on to allocate every row up to the last."""
        import xlrd

        book, place = self._book, self._book.sheet_names().index(name)
        book._position = book._sh_abs_posn[place]
        book.getbof(xlrd.biffh.XL_WORKSHEET)
        return xlrd.sheet.Sheet(book, book._position, name, place)

    def _read(self, name: str) -> tuple[dict[int, list[Cell]], list[int]]:
        """The filled rows by their numbers, and the numbers of the hidden ones."""
        import xlrd

        book = self._book
        rows: dict[int, list[Cell]] = {}

        def put(row: int, column: int, kind: int | None, value: Any, style: int) -> None:
            if column >= _MOST_COLUMNS:
                raise LookupError(column)
            kind = book._xf_index_to_xl_type_map.get(style) if kind is None else kind
            if kind == xlrd.XL_CELL_DATE:
                with suppress(OverflowError, ValueError):
                    moment = xlrd.xldate_as_datetime(value, book.datemode)
                    value = value if value < 0 else moment.time() if value < 1 else moment
            elif kind in (xlrd.XL_CELL_BOOLEAN, xlrd.XL_CELL_ERROR):
                value = bool(value) if kind == xlrd.XL_CELL_BOOLEAN else "#N/A"
            if value != "":
                cells = rows.setdefault(row + 1, [])
                cells += [""] * (column + 1 - len(cells))
                cells[column] = cell_of(value)

        if self._last is None or self._last[0] != name:
            with refusing_damage():
                sheet = self._unread(name)
                sheet.put_cell = put
                sheet.read(book)
            self._last = name, rows, [i + 1 for i, row in sheet.rowinfo_map.items() if row.hidden]
        return self._last[1:]


def _stream(data: bytes) -> bytes:
    """The workbook inside Microsoft's container, which Word and encrypted .xlsx files use too."""
    from xlrd.compdoc import CompDoc

    container = CompDoc(data, logfile=io.StringIO())
    entries = {entry.name.lower(): entry for entry in container.dirlist}
    if "encryptedpackage" in entries:
        raise locked()
    name = next((name for name in ("workbook", "book") if name in entries), None)
    if name is None:
        raise Refusal("The file is an Office document, but no workbook. Save its table as CSV.")
    # xlrd would follow a chain of short sectors round a circle for ever.
    container.SSAT = _ReadOnce(container.SSAT)
    memory, start, length = container.locate_named_stream(name)
    if not memory or not length:
        raise LookupError(name)
    return memory[start : start + length]


class _ReadOnce:
    def __init__(self, links: Iterable[int]) -> None:
        self._links = dict(enumerate(links))

    def __getitem__(self, sector: int) -> int:
        return self._links.pop(sector)
