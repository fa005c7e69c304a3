"""One pass over a table, which keeps only what a fit and its checks need."""

from __future__ import annotations

from array import array
from collections.abc import Iterable, Iterator, Sequence
from itertools import compress
from operator import itemgetter

import numpy as np
from numpy.typing import NDArray

from ...errors import Refusal
from ...parameters import quoted
from ...progress import Progress
from ..measurements import LeftOut
from .cells import Cell, is_number, text_of
from .labels import Labels, Summaries
from .layout import Row
from .numbers import Numbers
from .options import FILTERS, MOST_CHOICES, Question, ReadOptions, listed
from .table import Table
from .vocabulary import folded

MOST_GROUPS = 200

# Few rows at a time, since rows that stay set off the garbage collector.
_BATCH_ROWS, _BATCH_CELLS = 500, 50_000
_SAMPLE_ROWS, _SAMPLE_CELLS = 3000, 60_000
_LABEL_COLUMNS = 4  # the first ones, where a summary row has its label


class _Filter:
    """A value is matched in any letter case, unless some row has it just as it was typed."""

    def __init__(self, table: Table, place: int, wanted: dict[str, str]) -> None:
        self.place, self.wanted, self.name = place, wanted, quoted(table.columns[place])
        self.reason = f"{self.name} is not {' or '.join(map(quoted, wanted))}"
        self.labels = Labels()
        self._folded = set(map(folded, wanted))
        self._seen: set[str] = set()

    def admits(self, cells: Sequence[Cell]) -> list[bool]:
        texts = {cell: text_of(cell) for cell in set(cells)}
        alike = {cell for cell, text in texts.items() if folded(text) in self._folded}
        self._seen.update(texts[cell] for cell in alike)
        return [cell in alike for cell in cells]

    def mismatches(self, table: Table) -> NDArray[np.bool_]:
        """Among the rows admitted."""
        meant: set[str] = set()
        for value, option in self.wanted.items():
            alike = {text for text in self._seen if folded(text) == folded(value)}
            if not alike:
                raise _which_value(table, self.place, f"No row has {quoted(value)} in", option)
            meant |= {value} if value in alike else alike
        return np.array([text not in meant for text in self.labels.texts], bool)[self.labels.codes]


def _which_value(table: Table, place: int, problem: str, option: str) -> Question:
    name = table.columns[place]
    return Question(f"{problem} {quoted(name)}.", option, table.values(name, most=MOST_CHOICES + 1))


def _filters(table: Table, options: ReadOptions) -> list[_Filter]:
    wanted: dict[int, dict[str, str]] = {}
    for column_option, value_option in FILTERS:
        column, value = getattr(options, column_option), getattr(options, value_option)
        if value and not column:
            raise Question("Which column is the filter for?", column_option, table.columns)
        if column:
            place = table.index(column, column_option)
            if not value:
                raise _which_value(table, place, "The filter needs a value of", value_option)
            wanted.setdefault(place, {})[value] = value_option
    return [_Filter(table, place, values) for place, values in wanted.items()]


class Scan:
    """The `numbers` and `labels` in some columns, for each row that passes the filters.

    `sample` holds a few thousand of those rows whole, drawn at random, by their index.
    `skipped` accounts for the rows that are not stored, and `unwanted` marks stored ones to drop.
    """

    def __init__(
        self,
        table: Table,
        numeric: Iterable[int],
        grouping: Iterable[int],
        options: ReadOptions,
        progress: Progress,
        most_labels: float = np.inf,
    ) -> None:
        self.table, self._filters, self._most_labels = table, _filters(table, options), most_labels
        self.numbers = {place: Numbers(missing=options.missing) for place in numeric}
        self.labels = {place: Labels() for place in grouping}
        self.sample: dict[int, Row] = {}
        self.skipped: dict[str, LeftOut] = {}
        self._width = len(table.columns)
        # Rows that a filter asks for are wanted, even if it asks for "AVG".
        first = set(range(min(self._width, _LABEL_COLUMNS))) - {f.place for f in self._filters}
        self._summaries = {i: Summaries() for i in first if i == 0 or i not in self.numbers}
        self._row_numbers, self._short = array("i"), array("i")
        self._random, self._share = np.random.default_rng(0), 1.0
        for numbers, rows in self._batches(progress):
            self._store(numbers, rows)
        for column in self.numbers.values():
            column.finish()
        self.row_numbers = np.frombuffer(self._row_numbers, np.intc)
        self.short = np.frombuffer(self._short, np.intc)  # the numbers of rows with too few cells
        self.unwanted = {each.reason: each.mismatches(table) for each in self._filters}
        summary = np.zeros(len(self.row_numbers), bool)
        for summaries in self._summaries.values():
            summary[summaries.rows()] = True
        self.unwanted["a summary of other rows, such as a total or an average"] = summary

    def _skip(self, reason: str, rows: int, first_row: int) -> None:
        before = self.skipped.get(reason) or LeftOut(reason, 0, first_row)
        self.skipped[reason] = LeftOut(reason, before.rows + rows, before.first_row)

    def _batches(self, progress: Progress) -> Iterator[tuple[list[int], list[Row]]]:
        """Rows of the table's width."""
        width, separator = self._width, self.table.separator
        size = min(_BATCH_ROWS, _BATCH_CELLS // width)
        numbers: list[int] = []
        rows: list[Row] = []
        for number, row in self.table.rows(progress):
            first = row[0] if len(row) == width else ""
            if isinstance(first, str) and first[:1] in " \t#":
                if fault := _fault(row, width, separator):
                    self._skip(fault, 1, number)
                    continue
                if len(row) < width and separator:
                    self._short.append(number)
                row = [*row[:width], *[""] * (width - len(row))]
            numbers.append(number)
            rows.append(row)
            if len(rows) == size:
                yield numbers, rows
                numbers, rows = [], []
        yield numbers, rows

    def _store(self, numbers: list[int], rows: list[Row]) -> None:
        def column(place: int) -> list[Cell]:
            return list(map(itemgetter(place), rows))

        admissions = [each.admits(column(each.place)) for each in self._filters]
        passing = np.ones(len(rows), bool)
        for each, admitted in zip(self._filters, admissions, strict=True):
            if (failing := passing & ~np.array(admitted, bool)).any():
                self._skip(each.reason, int(failing.sum()), numbers[int(failing.argmax())])
                passing &= ~failing
        if not passing.all():
            numbers, rows = list(compress(numbers, passing)), list(compress(rows, passing))
        self._draw(rows)
        self._row_numbers.extend(numbers)
        filtered = {each.place: each.labels for each in self._filters}
        for stores in (self.numbers, self.labels, self._summaries, filtered):
            for place, store in stores.items():
                store.extend(column(place))
        for place, labels in self.labels.items():
            if len(labels.texts) > self._most_labels:
                raise too_many_groups([self.table.columns[place]])

    def _draw(self, rows: list[Row]) -> None:
        """At random, since every nth row could be the same site's."""
        start, draw = len(self._row_numbers), self._random.random
        for i in np.flatnonzero(draw(len(rows)) < self._share).tolist():
            self.sample[start + i] = tuple(rows[i])
        while len(self.sample) > min(_SAMPLE_ROWS, _SAMPLE_CELLS // self._width):
            self.sample = dict(compress(self.sample.items(), draw(len(self.sample)) < 0.75))
            self._share *= 0.75


def too_many_groups(columns: Sequence[str]) -> Refusal:
    return Refusal(
        f"There are over {MOST_GROUPS} groups by {listed(columns)}. Filter the rows first."
    )


def _fault(row: Row, width: int, separator: str) -> str:
    """Why a row is no measurement at all, if so."""
    first, spaced = text_of(row[0]) if row else "", separator == "spaces"
    if not first and not any(map(text_of, (cell for cell in row if cell != ""))):
        return "blank"
    if first.startswith("#") and (first[1:2] in ("", " ") or (is_number(first[1:]) and spaced)):
        return "a comment"
    if len(row) > width and separator and any(map(text_of, filter(None, row[width:]))):
        return f"more cells than the table's {width} columns"
    return f"fewer cells than the table's {width} columns" if spaced and len(row) < width else ""
