"""Text to rows of cells."""

from __future__ import annotations

import csv
import re
import statistics
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from io import StringIO
from itertools import chain, islice

from ....errors import Refusal
from ..cells import count_numbers, has_two_numbers, text_of
from ..layout import MOST_COLUMNS, SAMPLE_ROWS, Row, find_layout
from ..options import DETECT, SEPARATORS

_TELLING_CHARACTERS = 200_000
_MOST_LINES_IN_A_ROW = 20
_MOST_ALIGNED = 200
_TELLING_ROWS = 80  # rows of numbers that are enough to judge a separator by
# Between single spaces, a unit stays with its name and a time with its date.
_WORD = re.compile(
    r'"[^"]*"|\d{1,4}[-/.]\w{1,9}[-/.]\d{1,4} \d+:\S+(?: [AP]M\b)?'
    r"|\S+(?: [(\[][^()\[\]]*[)\]])*"
)
_COMMENT = re.compile(r"#(?<![^\n]#).*")
_PHRASE = re.compile(r"\S+(?: \S+)*")


@dataclass(frozen=True)
class Delimited:
    """Cells between separators, quoted as spreadsheets do."""

    name: str

    def rows(self, passages: Iterable[str]) -> Iterator[Row]:
        return chain.from_iterable(self._runs(iter(passages)))

    def _runs(self, passages: Iterator[str]) -> Iterator[Iterator[Row]]:
        """Up to the first quotation mark, every line is a row, and needs no watching."""
        before = 0
        for passage in passages:
            if '"' in passage:
                yield self._quoted(chain([passage], passages), before)
            else:
                before += passage.count("\n")
                yield csv.reader(StringIO(passage), delimiter=self._mark, skipinitialspace=True)

    @property
    def _mark(self) -> str:
        return SEPARATORS[self.name]

    def _quoted(self, passages: Iterable[str], before: int) -> Iterator[Row]:
        unclosed, first = False, 1

        def lines() -> Iterator[str]:
            nonlocal unclosed
            for passage in passages:
                # A stray quotation mark in a comment would swallow the rows after it.
                yield from StringIO(_COMMENT.sub(lambda line: line[0].replace('"', ""), passage))
            unclosed = True  # a row that comes after this ran to the end inside its quotes

        reader = csv.reader(lines(), delimiter=self._mark, skipinitialspace=True)
        try:
            for row in reader:
                if unclosed or reader.line_num - first > _MOST_LINES_IN_A_ROW:
                    raise csv.Error
                yield row
                first = reader.line_num + 1
        except csv.Error:
            raise Refusal(f"A quotation mark in line {before + first} is never closed.") from None


@dataclass(frozen=True)
class Spaced:
    """`width` cells between spaces. Where they are aligned, `spans` places them round a gap."""

    cell: re.Pattern[str]
    width: int
    spans: tuple[tuple[int, int], ...]
    name: str = "spaces"

    @classmethod
    def learnt_from(cls, top: Sequence[str], cell: re.Pattern[str]) -> Spaced:
        lines = [list(cell.finditer(line)) for line in top]
        data = [line for line in lines if has_two_numbers(found[0] for found in line)]
        width = max(statistics.multimode(map(len, data)), default=0)
        columns = zip(*(line for line in data if len(line) == width), strict=True)
        spans = [(min(f.start() for f in c), max(f.end() for f in c)) for c in columns]
        aligned = all(spans[i][1] < spans[i + 1][0] for i in range(width - 1))
        padded = any("  " in line[0].string.strip() for line in data)
        return cls(
            cell, width, tuple(spans) if aligned and padded and width < _MOST_ALIGNED else ()
        )

    def rows(self, passages: Iterable[str]) -> Iterator[Row]:
        return map(self._split, chain.from_iterable(map(StringIO, passages)))

    def _split(self, line: str) -> Row:
        if re.match(r"#\s+[^\d\s]", line):  # the mark is no cell of its own
            first, *rest = self._split(line.replace("#", " ", 1))
            return [f"# {first}", *rest]
        cells = self.cell.findall(line)
        if self.width != len(cells) <= MOST_COLUMNS:
            others = (other.findall(line) for other in (_PHRASE, _WORD))
            fitting = next((other for other in others if len(other) == self.width), None)
            cells = fitting or self._placed(line) or cells
        return [cell.strip('"') for cell in cells]

    def _placed(self, line: str) -> list[str]:
        """Each cell under the one column that it overlaps, or nothing if there is no such place."""
        cells = [""] * len(self.spans)
        for found in self.cell.finditer(line):
            under = [
                i for i, (a, b) in enumerate(self.spans) if found.start() < b and a < found.end()
            ]
            if len(under) != 1 or cells[under[0]]:
                return []
            cells[under[0]] = found[0]
        return cells


def find_splitter(lines: Iterable[str], separator: str) -> Delimited | Spaced:
    """The way of splitting that makes the best table of the first lines."""
    top, size = [], 0
    for line in islice(lines, SAMPLE_ROWS):
        top.append(line)
        if (size := size + len(line)) > _TELLING_CHARACTERS:
            break
    names = list(SEPARATORS) if separator == DETECT else [separator]
    splitters: list[Delimited | Spaced] = [Delimited(name) for name in names if name in SEPARATORS]
    splitters = [
        s for s in splitters if any(SEPARATORS[s.name] in line for line in top)
    ] or splitters
    samples = [_sample(splitter, top) for splitter in splitters]
    for splitter, rows in zip(splitters, samples, strict=True):
        # Commas and spaces also stand inside numbers and dates. The other separators do not.
        if splitter.name != "comma" and 2 * len(_data(rows)) >= len(_with_digits(rows)) > 0:
            return splitter
    if separator in (DETECT, "spaces"):
        spaced = [Spaced.learnt_from(top, cell) for cell in (_WORD, _PHRASE)]
        splitters += spaced
        samples += [_sample(splitter, top) for splitter in spaced]
    return max(zip(splitters, samples, strict=True), key=lambda pair: _merit(pair[1]))[0]


def _sample(splitter: Delimited | Spaced, top: Sequence[str]) -> list[Row]:
    rows, numeric = [], 0
    with suppress(Refusal):  # reading the file with this splitter reports it
        for row in splitter.rows(["".join(top)]):
            rows.append(row[:MOST_COLUMNS])
            numeric += has_two_numbers(rows[-1])
            if numeric == _TELLING_ROWS:
                break
    return rows


def _data(rows: Iterable[Row]) -> list[Row]:
    return [row for row in rows if has_two_numbers(row)]


def _with_digits(rows: Iterable[Row]) -> list[Row]:
    return [row for row in rows if re.search(r"\d", "".join(map(str, row)))]


def _merit(rows: Sequence[Row]) -> tuple[bool, bool, float]:
    data = _data(rows)
    layout = find_layout(rows if data else rows[:20], 0)
    fitting = 2 * sum(len(row) == len(layout.names) for row in data) > len(data)
    numeric = sum(count_numbers(row) / sum(text_of(c) != "" for c in row) for row in data)
    return (
        fitting and layout.recognised,
        fitting,
        numeric or (layout.recognised + bool(layout.names)) / 100,
    )
