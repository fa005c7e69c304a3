"""A column of numbers, at nine bytes a row however the file spells them."""

from __future__ import annotations

import math
import re
from array import array
from collections.abc import Sequence
from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

from ...arrays import Array
from .cells import MISSING, Cell, number, text_of

_PLAIN = re.compile(r"[-0-9.]*")
_AT_ONCE, _REMEMBERED = 8000, 20_000


class Spelling(IntEnum):
    """The decimal mark is known only once the whole column is read, so each cell keeps this."""

    EITHER = 0
    POINT = 1
    COMMA = 2
    POINT_OR_THOUSANDS = 3  # as 1.234
    COMMA_OR_THOUSANDS = 4
    MISSING = 5
    NO_NUMBER = 6


_PROVES = {Spelling.POINT: "point", Spelling.COMMA: "comma"}
_DOUBTFUL = {Spelling.POINT_OR_THOUSANDS: "point", Spelling.COMMA_OR_THOUSANDS: "comma"}


class Numbers:
    """`examples` has the first cell of each spelling that may have to be quoted."""

    def __init__(self, cells: Sequence[Cell] = (), missing: str = "") -> None:
        self._values, self._spellings = array("d"), array("B")
        self._codes = missing.casefold().split()
        self._known: dict[Cell, tuple[float, int]] = {}  # detector values repeat
        self.examples: dict[int, str] = {}
        self.percent_signs = False
        self._waiting: list[Cell] = []
        self.extend(cells)
        self.finish()

    @property
    def spellings(self) -> NDArray[np.uint8]:
        return np.frombuffer(self._spellings, np.uint8)

    def extend(self, cells: Sequence[Cell]) -> None:
        self._waiting += cells
        if len(self._waiting) > _AT_ONCE:
            self.finish()

    def finish(self) -> None:
        """Call this after the last `extend`."""
        cells, self._waiting = self._waiting, []
        if not cells:
            return
        values, spellings = _all_at_once(cells) or self._one_by_one(cells)
        self._values.frombytes(values.tobytes())
        self._spellings.frombytes(spellings.tobytes())
        for spelling in np.flatnonzero(np.bincount(spellings)).tolist():
            if spelling not in self.examples:
                self.examples[spelling] = text_of(cells[int(np.argmax(spellings == spelling))])

    def _one_by_one(self, cells: Sequence[Cell]) -> tuple[Array, NDArray[np.uint8]]:
        known = self._known = self._known if len(self._known) < _REMEMBERED else {}
        known.update({cell: self._read(cell) for cell in set(cells).difference(known)})
        values, spellings = zip(*map(known.__getitem__, cells), strict=True)
        return np.array(values), np.array(spellings, np.uint8)

    def _read(self, cell: Cell) -> tuple[float, int]:
        if not isinstance(cell, str):
            return cell, Spelling.EITHER
        text = cell.strip().casefold()
        if text in MISSING or text in self._codes:
            return math.nan, Spelling.MISSING
        self.percent_signs |= text.endswith("%")
        point, comma = number(cell, "point"), number(cell, "comma")
        if point is None:
            return (math.nan, Spelling.NO_NUMBER) if comma is None else (comma, Spelling.COMMA)
        if comma is None or point == comma:
            return point, Spelling.POINT if comma is None else Spelling.EITHER
        if abs(point) < abs(comma):
            return point, Spelling.POINT if "e" in text else Spelling.POINT_OR_THOUSANDS
        return comma, Spelling.COMMA if "e" in text else Spelling.COMMA_OR_THOUSANDS

    def marks(self, rows: NDArray[np.bool_] | slice = slice(None)) -> tuple[set[str], str]:
        """The decimal marks that these rows prove, and a cell of theirs that reads both ways."""
        spellings = self.spellings[rows]
        marks = {mark for spelling, mark in _PROVES.items() if spelling in spellings}
        return marks, next((self.examples[each] for each in _DOUBTFUL if each in spellings), "")

    def values(
        self, decimal: str, rows: NDArray[np.intp] | slice = slice(None), *, strict: bool = False
    ) -> tuple[Array, NDArray[np.bool_]]:
        """NaN for no number, and which of those are missing. `strict` allows only this mark."""
        values, spellings = np.frombuffer(self._values)[rows], self.spellings[rows]
        for spelling, mark in _DOUBTFUL.items():
            if mark != decimal and spelling in self.examples:
                values = np.where(spellings == spelling, np.round(1000 * values), values)
        for spelling, mark in _PROVES.items():
            if strict and mark != decimal and spelling in self.examples:
                values = np.where(spellings == spelling, np.nan, values)
        missing = spellings == Spelling.MISSING
        for code in (number(code, decimal) for code in self._codes):
            if code is not None:
                missing |= values == code
        return values, missing


def _all_at_once(cells: Sequence[Cell]) -> tuple[Array, NDArray[np.uint8]] | None:
    """The usual cases: a workbook's numbers, and digits with at most a point."""
    if (kinds := set(map(type, cells))) == {float}:
        return np.array(cells), np.zeros(len(cells), np.uint8)
    texts: Sequence[str] = cells  # type: ignore[assignment]
    if kinds != {str} or max(map(len, texts)) > 30 or not _PLAIN.fullmatch("".join(texts)):
        return None
    try:
        values = np.fromiter(map(float, texts), float, len(texts))
    except ValueError:
        return None
    if "." not in "".join(texts):
        return values, np.zeros(len(cells), np.uint8)
    spelled = np.array(texts)
    point, size = np.char.find(spelled, "."), np.abs(values)
    doubtful = (np.char.str_len(spelled) - point == 4) & (size >= 1) & (size < 1000)
    pointed = np.where(doubtful, Spelling.POINT_OR_THOUSANDS, Spelling.POINT)
    return values, np.where(point < 0, Spelling.EITHER, pointed).astype(np.uint8)


def sampled(cells: Sequence[Cell], decimal: str = "", missing: str = "") -> Array:
    """Some cells of a column as numbers, or NaN: for judging it, and not for a fit."""
    numbers = Numbers(cells, missing)
    values, absent = numbers.values(max(numbers.marks()[0], default=decimal or "point"))
    return np.where(absent | (values == -1) | (np.abs(values) > 1e30), np.nan, values)
