"""The numbers in the chosen columns, with an account of every row that is left out."""

from __future__ import annotations

from collections.abc import Collection

import numpy as np
from numpy.typing import NDArray

from ...arrays import Array
from ...errors import Refusal
from ...parameters import quoted
from ..measurements import LeftOut
from .cells import marks_shown
from .layout import Row
from .options import DETECT, Question, ReadOptions
from .scan import Scan


class TableRecords:
    """All rows of a scan, or those of one group, by their index. `kept` marks the ones in use."""

    def __init__(self, scan: Scan, group: NDArray[np.intp] | None = None) -> None:
        self.scan, self._group = scan, group
        self._rows = slice(None) if group is None else group
        self.row_numbers = scan.row_numbers[self._rows]
        self.kept = np.ones(len(self.row_numbers), dtype=bool)
        self.left_out = list(scan.skipped.values()) if group is None else []
        for reason, rows in scan.unwanted.items():
            self.drop(rows[self._rows], reason)

    def drop(self, rows: NDArray[np.bool_], reason: str) -> None:
        """Leave out those of `rows` that are still in use."""
        rows = rows & self.kept
        if rows.any():
            count, first = int(rows.sum()), int(self.row_numbers[rows.argmax()])
            for earlier in [group for group in self.left_out if group.reason == reason]:
                self.left_out.remove(earlier)
                count, first = count + earlier.rows, min(first, earlier.first_row)
            self.left_out.append(LeftOut(reason, count, first))
            self.kept &= ~rows

    def require_rows(self) -> None:
        if not self.kept.any():
            reasons = "; ".join(map(str, self.left_out))
            text = f"No row can be used. Left out: {reasons}."
            text = text if reasons else "The file has a header, but no rows below it."
            raise Refusal(" ".join([text, *self.scan.table.warnings]))

    def sample(self) -> tuple[NDArray[np.intp], list[Row]]:
        """Some of the rows in use, whole, and where they stand."""
        drawn = np.fromiter(self.scan.sample, np.intp)
        here = drawn
        if self._group is not None:
            drawn, here, _ = np.intersect1d(self._group, drawn, True, return_indices=True)
        used = self.kept[here]
        return here[used], [self.scan.sample[i] for i in drawn[used].tolist()]

    def values(
        self,
        what: str,
        place: int,
        decimal: str,
        options: ReadOptions,
        needed: NDArray[np.bool_] | bool = True,
    ) -> Array:
        """A column's values for every row. Rows that need one and have none are left out."""
        numbers = self.scan.numbers[place]
        values, missing = numbers.values(decimal, self._rows, strict=options.decimal != DETECT)
        self.drop((missing | (values == -1)) & needed, f"{what} is missing")
        if (unread := np.isnan(values) & self.kept & needed).any():
            spelling = int(numbers.spellings[self._rows][unread.argmax()])
            example = numbers.examples[spelling]
            self.drop(unread, f"{what} is not a number, such as {quoted(example)}")
        self.drop((values < 0) & needed, f"{what} is negative")
        return values

    def decimal_marks(self, options: ReadOptions, small: Collection[int] = ()) -> dict[int, str]:
        """The mark by which each column's doubtful cells, such as 1.234, are read.

        The columns that are `small` never run to thousands.
        """
        if options.decimal != DETECT:
            return dict.fromkeys(self.scan.numbers, options.decimal)
        table = self.scan.table
        shown = {place: column.marks(self.kept) for place, column in self.scan.numbers.items()}
        for place, (marks, doubtful) in shown.items():
            if doubtful and not marks and place in small:
                marks.add("point" if "." in doubtful else "comma")
        elsewhere = set().union(*(marks for marks, _ in shown.values()))
        elsewhere = elsewhere or marks_shown(cell for row in table.top[:100] for cell in row)
        decimals = {}
        for place, (marks, doubtful) in shown.items():
            marks = marks or elsewhere
            if not marks and "." in doubtful and table.separator == "comma":
                marks = {"point"}
            if doubtful and len(marks) != 1:
                raise Question(
                    f"In {quoted(table.columns[place])}, {quoted(doubtful)} could have a decimal "
                    "mark or mark thousands.",
                    "decimal",
                    ("point", "comma"),
                )
            decimals[place] = max(marks, default="point")
        return decimals
