"""An .xlsx workbook, streamed by openpyxl in its read-only mode."""

from __future__ import annotations

import io
import re
from itertools import islice
from typing import Any

from ....errors import Refusal
from ..cells import cell_of
from ..layout import MOST_COLUMNS
from .grid import Rows, too_wide
from .markup import parse
from .packing import Archive
from .workbook import damaged, hidden_rows, refusing_damage

MAIN_PART = "xl/workbook.xml"

_MOST_CELLS, _LAST_ROW, _LAST_COLUMN = 20_000_000, 1 << 20, 1 << 14
_ROWS_AT_ONCE = 50
_TEXTS = r"(?i)sharedStrings\d*\.xml$"
# The most tags in the parts that openpyxl holds whole.
_HELD = {_TEXTS: 8_000_000, r"(styles|workbook)\.xml$|\.rels$": 500_000}


class Xlsx:
    def __init__(self, data: bytes, archive: Archive) -> None:
        archive.check_size(archive.sizes)
        for pattern, most in _HELD.items():
            parts = (archive.blocks(name)() for name in archive.sizes if re.search(pattern, name))
            if sum(block.count(b"<") for part in parts for block in part) > most:
                raise Refusal("The workbook has too many texts, styles or sheets. Save it as CSV.")
        with refusing_damage():
            reader = _opened(data)
            self._parts = {sheet.name: link.target for sheet, link in reader.parser.find_sheets()}
        self._archive, self._sheets = archive, {each.title: each for each in reader.wb.worksheets}
        self.sheets = {name: each.sheet_state == "visible" for name, each in self._sheets.items()}

    def rows(self, sheet: str) -> Rows:
        self._sheets[sheet].reset_dimensions()  # or one far cell would widen every row
        rows, cells = enumerate(self._sheets[sheet].values, 1), 0
        while True:
            with refusing_damage():
                some = list(islice(filter(_worth_a_look, rows), _ROWS_AT_ONCE))
            for number, row in some:
                cells += min(len(row), MOST_COLUMNS)
                if cells > _MOST_CELLS or number > _LAST_ROW:
                    raise Refusal("The sheet has too many cells. Save the part you need as CSV.")
                if filled := _filled(row):
                    yield number, list(map(_cell, filled))
            if not some:
                return

    def survey(self, sheet: str) -> tuple[int, list[str]]:
        """openpyxl's stream tells neither hidden rows nor formulas that lack their value."""
        hidden: list[int] = []
        row = width = formulas = computed = 0
        awaited = numeric = in_value = False

        def start(tag: str, attributes: dict[str, str]) -> None:
            nonlocal row, width, formulas, awaited, numeric, in_value
            tag, width = tag.rpartition(":")[2], width + 1
            in_value = tag == "v"
            if tag == "row":
                row, width = row + 1, 0
                if (number := attributes.get("r", "")[:9]).isdecimal():
                    if int(number) < row:
                        raise damaged()  # openpyxl would skip it
                    row = int(number)
                if attributes.get("hidden") in ("1", "true"):
                    hidden.append(row)
            elif tag == "c":
                awaited, numeric = False, attributes.get("t", "n") == "n"
            elif tag == "f" and numeric:
                awaited, formulas = True, formulas + 1
            if width > 20 * _LAST_COLUMN:
                raise too_wide()

        def text(piece: str) -> None:
            nonlocal computed, awaited
            if awaited and in_value and piece.strip():
                computed, awaited = computed + 1, False

        for _ in parse(self._archive.blocks(self._parts[sheet]), "The workbook", start, text):
            pass
        uncomputed = (
            f"{formulas - computed:,} of the sheet's formulas have never been computed, and so "
            "have no value. Open it in a spreadsheet program, and save it again."
        )
        return row, hidden_rows(hidden) + [uncomputed] * (formulas > computed)


def _opened(data: bytes) -> Any:
    """As `load_workbook`, whose reader also knows the part that holds each sheet."""
    from openpyxl.packaging.manifest import Manifest, Override
    from openpyxl.reader.excel import ExcelReader
    from openpyxl.xml.constants import SHARED_STRINGS, XLSX

    class Reader(ExcelReader):
        def read_manifest(self) -> None:
            """The parts are known by their names, since some programs write no list of them."""
            texts = [name for name in self.valid_files if re.search(_TEXTS, name)]
            parts = {MAIN_PART: XLSX} | dict.fromkeys(texts, SHARED_STRINGS)
            self.package = Manifest(Override=[Override(f"/{k}", kind) for k, kind in parts.items()])

    reader = Reader(io.BytesIO(data), read_only=True, data_only=True, keep_links=False)
    reader.read()
    return reader


def _worth_a_look(numbered: tuple[int, tuple[Any, ...]]) -> bool:
    return bool(numbered[1]) or numbered[0] > _LAST_ROW


def _filled(row: tuple[Any, ...]) -> tuple[Any, ...]:
    """Without the empty cells at its end, or a stray one beyond the last column that is read."""
    if len(row) > MOST_COLUMNS and None not in row[MOST_COLUMNS - 1 : MOST_COLUMNS + 1]:
        raise too_wide()
    end = min(len(row), MOST_COLUMNS)
    while end and row[end - 1] is None:
        end -= 1
    return row[:end]


def _cell(value: Any) -> str | float:
    if isinstance(value, str) and "_x" in value:  # as _x000D_, for a return
        from openpyxl.utils.escape import unescape

        value = unescape(value).encode(errors="replace").decode()
    return cell_of(value)
