"""Which form a file has. Its content decides, and never its name."""

from __future__ import annotations

import re
from dataclasses import replace
from functools import partial

from ....errors import Refusal
from ....parameters import quoted
from ..cells import LONGEST_CELL
from ..layout import Row
from ..options import Question, ReadOptions, find
from . import packing, vissim, xls, xlsx
from .decoding import TextFile, decode
from .grid import CellGrid, Rows
from .packing import GZIP, ZIP, Archive, Blocks
from .splitting import Delimited, Spaced, find_splitter
from .sumo import read_sumo
from .workbook import read_sheet

_UNPACK, _SAVE = "Unpack it first.", "Save its table as CSV or .xlsx."
_OTHER_FORMS = {
    rb"\x1f\x8b|PK\x03\x04": f"an archive within an archive. {_UNPACK}",
    rb"PK\x05\x06": "an empty zip archive.",
    rb"BZh\d1AY|\xfd7zXZ|7z\xbc\xaf|Rar!\x1a|\x28\xb5\x2f\xfd": (
        f"compressed, but not as .gz or .zip. {_UNPACK}"
    ),
    rb".{257}ustar[\0 ]": f"a tar archive. {_UNPACK}",
    rb"%PDF-": f"a PDF. {_SAVE}",
    rb"PAR1[\0-\x1f]": f"in Parquet format. {_SAVE}",
    rb"\x89HDF": f"in HDF5 format. {_SAVE}",
    rb"SQLite format": f"an SQLite database. {_SAVE}",
    rb"\x89PNG|\xff\xd8\xff": "a picture, and no table.",
    rb"(?i:\W{0,20}<(!doctype html|html|table))": f"a web page. {_SAVE}",
    rb'(\xef\xbb\xbf)?\s{0,20}(\[\s{0,20})?\{\s{0,20}"[^"]{0,99}"\s?:': f"JSON. {_SAVE}",
}
_DOCUMENTS = {
    "xl/workbook.bin": "a binary workbook (.xlsb)",
    "content.xml": "an OpenDocument file",
    "word/document.xml": "a Word document",
    "ppt/presentation.xml": "a PowerPoint file",
}
_XML = re.compile(r"\s*<(\?xml|!--|!DOCTYPE|[A-Za-z][\w:.-]*(\s+[\w:.-]+\s*=\s*[\"']|>\s*<))")


def open_grid(data: bytes, options: ReadOptions) -> CellGrid:
    if data.startswith(GZIP):
        return _unpacked(partial(packing.gunzipped, data), options, "Unpacked from gzip.")
    if data.startswith(ZIP) and xlsx.MAIN_PART not in (archive := Archive(data)).sizes:
        return _from_archive(archive, options)
    if data.startswith((ZIP, xls.MARK)):
        return _from_workbook(data, options)
    return _from_text(partial(packing.plain, data), options)


def _from_archive(archive: Archive, options: ReadOptions) -> CellGrid:
    """Its tables are chosen from as a workbook's sheets are."""
    for part, kind in _DOCUMENTS.items():
        if part in archive.sizes:
            raise Refusal(f"The file is {kind}. {_SAVE}")
    names = archive.tables
    if not names:
        raise Refusal("The zip archive holds no table.")
    place = find(options.sheet, names) if len(names) > 1 else 0
    if place is None:
        raise Question("The zip archive holds several files. Which one?", "sheet", names)
    name = names[place]
    blocks, note = archive.blocks(name), f"Unpacked {quoted(name)} from the zip archive."
    if len(names) == 1:
        return _unpacked(blocks, options, note)
    try:
        return replace(_unpacked(blocks, options.replace(sheet=""), note), sheets=names, sheet=name)
    except Question as question:
        if question.option != "sheet":
            raise
        raise Refusal(f"{quoted(name)} has several sheets of measurements. {_UNPACK}") from None


def _unpacked(blocks: Blocks, options: ReadOptions, note: str) -> CellGrid:
    if next(blocks(), b"").startswith((ZIP, xls.MARK)):
        grid = _from_workbook(packing.joined(blocks), options)
    else:
        grid = _from_text(blocks, options)
    return replace(grid, note=f"{note} {grid.note}")


def _from_workbook(data: bytes, options: ReadOptions) -> CellGrid:
    if data.startswith(xls.MARK):
        return read_sheet(xls.Xls(data), options.sheet)
    if xlsx.MAIN_PART not in (archive := Archive(data)).sizes:
        raise Refusal(f"The file is an archive within an archive. {_UNPACK}")
    return read_sheet(xlsx.Xlsx(data, archive), options.sheet)


def _from_text(blocks: Blocks, options: ReadOptions) -> CellGrid:
    start = next(blocks(), b"")
    for mark, kind in _OTHER_FORMS.items():
        if re.match(mark, start, re.DOTALL):
            raise Refusal(f"The file is {kind}")
    if options.sheet:
        raise Refusal(f"sheet = {quoted(options.sheet)} is not allowed: this is a text file.")
    text = decode(blocks, options.encoding)
    top = next(text.pieces())[:1000]
    if _XML.match(top):
        return read_sumo(blocks)
    if top.startswith(vissim.MARK) and not options.header_row:
        return vissim.read_vissim(text)
    splitter = find_splitter(text.lines(), options.separator)
    note = f"Read as text in {text.described}, separated by {splitter.name}."
    return CellGrid(partial(_split, text, splitter), text.length, note, splitter.name)


def _split(text: TextFile, splitter: Delimited | Spaced) -> Rows:
    rows = splitter.rows(text.passages())
    return enumerate(map(_shortened, rows) if text.long_lines else rows, 1)


def _shortened(row: Row) -> Row:
    return [cell[:LONGEST_CELL] if isinstance(cell, str) else cell for cell in row]
