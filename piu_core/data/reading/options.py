"""What a user can say about a detector file, and how they are asked for it."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, Self

from ...errors import Refusal
from ...parameters import Choice, Declared, Flag, Number, Text, quoted
from ..units import DENSITY_UNITS, OCCUPANCY_UNITS, SPEED_UNITS
from .vocabulary import folded

DETECT = "detect"
SEPARATORS = {"tab": "\t", "semicolon": ";", "bar": "|", "comma": ","}
# The fields of each filter: its column and its value.
FILTERS = tuple((f"filter_column{n}", f"filter_value{n}") for n in ("", "_2", "_3", "_4"))
UNIT_OPTIONS = {"speed": "speed_unit", "density": "density_unit", "flow": "interval"}
MOST_CHOICES = 2000  # values that a page offers in a list; with more, the answer is typed


class Question(Refusal):
    """The file is ambiguous. Set the field `option` of its options, and read it again.

    `candidates` are the values to choose from; there are none where the answer is a number.
    """

    def __init__(self, text: str, option: str, candidates: Iterable[str] = ()) -> None:
        self.text, self.option, self.candidates = text, option, tuple(candidates)
        super().__init__(text, option, self.candidates)

    def __str__(self) -> str:
        return self.asking_for(self.option)

    def asking_for(self, name: str) -> str:
        """The whole message, with the option under the `name` by which the reader knows it."""
        choice = f" to one of {listed(self.candidates)}" if self.candidates else ""
        return f"{self.text} Set {name}{choice}."


def listed(texts: Iterable[str], most: int = 12) -> str:
    """Texts from a file, quoted and cut short for a message."""
    texts = list(texts)
    rest = f" and {len(texts) - most:,} more" if len(texts) > most else ""
    return ", ".join(map(quoted, texts[:most])) + rest


def find(wanted: str, names: Sequence[str]) -> int | None:
    """The place of a column or sheet, given its name in any letter case or its number from 1."""
    if wanted in names:
        return names.index(wanted)
    alike = [i for i, name in enumerate(names) if folded(name) == folded(wanted)]
    if len(alike) == 1:
        return alike[0]
    place = int(wanted) if wanted.strip().isdecimal() else 0
    return place - 1 if 1 <= place <= len(names) else None


def _filter_column(nth: str) -> Any:
    help = "One more column to filter by. Filters on the same column allow either value."
    return Text("", f"{nth} filter", help).field()


def _filter_value(nth: str) -> Any:
    return Text("", f"{nth} filter's value", "The value whose rows are used.").field()


def _column(quantity: str) -> Any:
    help = f"The column that holds the {quantity}: its name, or its number from 1."
    return Text("", f"{quantity} column", help).field()


def _choice(label: str, help: str, names: Iterable[str], advanced: bool = False) -> Any:
    options = {name: name for name in (DETECT, *names)}
    return Choice(DETECT, label, help, options=options, advanced=advanced).field()


@dataclass(frozen=True, kw_only=True)
class ReadOptions(Declared):
    """Overrides for reading a detector file. Each default means "find it out from the file"."""

    sheet: str = Text(
        "", "sheet", "The sheet of a workbook, or the file in a zip: its name, or number from 1."
    ).field()
    speed_column: str = _column("speed")
    density_column: str = _column("density")
    flow_column: str = _column("flow")
    occupancy_column: str = _column("occupancy")
    speed_unit: str = _choice("speed unit", "The unit of the speed column.", SPEED_UNITS)
    density_unit: str = _choice("density unit", "The unit of the density column.", DENSITY_UNITS)
    occupancy_unit: str = _choice(
        "occupancy unit", "Whether occupancy runs to 100 or to 1.", OCCUPANCY_UNITS
    )
    interval: float = Number(
        0.0, "counting interval",
        "The flow column counts vehicles per this many minutes: 60 for veh/h. 0 reads the header.",
        span=(0.0, 60.0), step=0.5, at_least=0.0, at_most=1440.0, unit="min",
    ).field()  # fmt: skip
    lanes: int = Number(
        0, "lanes", "Flow and density are sums over this many lanes. 0 reads the file.",
        span=(0, 8), step=1, at_least=0, at_most=50, integer=True,
    ).field()  # fmt: skip
    vehicle_length: float = Number(
        0.0, "vehicle length",
        "The mean length of a vehicle plus the detector's, in metres, which turns occupancy into "
        "density. 6 to 7 is usual. 0 means unknown.",
        span=(0.0, 12.0), step=0.1, at_least=0.0, at_most=100.0, unit="m",
    ).field()  # fmt: skip
    filter_column: str = Text(
        "", "filter by", "Use only the rows that have one value in this column, such as a site."
    ).field()
    filter_value: str = Text("", "filter value", "The value whose rows are used.").field()
    filter_column_2: str = _filter_column("second")
    filter_value_2: str = _filter_value("second")
    filter_column_3: str = _filter_column("third")
    filter_value_3: str = _filter_value("third")
    filter_column_4: str = _filter_column("fourth")
    filter_value_4: str = _filter_value("fourth")
    keep_strays: bool = Flag(
        False, "keep stray rows",
        "Fit by plain least squares to all rows, even where a few that lie far from the rest "
        "then decide the fit.",
    ).field()  # fmt: skip
    highest_density: float = Number(
        0.0, "highest density",
        "Leave out rows above this density, in the units of the result. 0 keeps all.",
        span=(0.0, 300.0), step=1.0, at_least=0.0, advanced=True,
    ).field()  # fmt: skip
    missing: str = Text(
        "", "codes for missing", "More codes for a missing value, between spaces: 255 9999.",
        advanced=True,
    ).field()  # fmt: skip
    header_row: int = Number(
        0, "header row", "The row that names the columns, from 1. 0 finds it; -1 means none.",
        span=(-1, 20), step=1, at_least=-1, at_most=500, integer=True, advanced=True,
    ).field()  # fmt: skip
    separator: str = _choice(
        "separator", "What stands between the cells of a text file.", (*SEPARATORS, "spaces"), True
    )
    decimal: str = _choice("decimal mark", "1.5 or 1,5.", ("point", "comma"), True)
    encoding: str = Text(
        "", "encoding", "The encoding of a text file, such as cp1250.", longest=40, advanced=True
    ).field()

    def where(self, column: str, value: str) -> Self:
        """These options with one more filter."""
        for fields in FILTERS:
            if not any(getattr(self, name) for name in fields):
                return self.replace(**dict(zip(fields, (column, value), strict=True)))
        raise Refusal(f"There can be at most {len(FILTERS)} filters.")
