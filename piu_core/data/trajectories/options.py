"""What a user can say about a file of trajectories."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from ...parameters import Choice, Declared, Number, Text, declared_by
from ..reading.options import DETECT, ReadOptions
from ..units import SPEED_UNITS

METRES = {"m": 1.0, "ft": 0.3048}
METRES_PER_SECOND = {unit: factor / 3.6 for unit, factor in SPEED_UNITS.items()}

_OF_TABLES = declared_by(ReadOptions)
_SHARED = (
    "filter_column", "filter_value", "sheet", "missing", "header_row", "separator", "decimal",
    "encoding",
)  # fmt: skip


def _column(label: str, holds: str, several: bool = False) -> Any:
    more = " With a column for each car, list them between commas, the leader first."
    help = f"The column that holds {holds}: its name, or its number from 1.{more * several}"
    return Text("", f"{label} column", help, advanced=True).field()


def _amount(label: str, help: str, unit: str, span: float, most: float, **more: Any) -> Any:
    number = Number(0.0, label, help, span=(0, span), step=0.1, at_least=0, at_most=most, unit=unit)
    return number.field(**more)


@dataclass(frozen=True, kw_only=True)
class PlatoonOptions(Declared):
    """Overrides for `read_platoon`. Each default means "find it out from the file"."""

    cars: str = Text(
        "", "cars", "Their ids or numbers, the leader first: 3,4,5 or 3-5. One alone is taken "
        "with its leader. By default, the longest platoon.", longest=2000,
    ).field()  # fmt: skip
    start: float = _amount("from", "The first time to use, on the file's clock.", "s", 600, 1e13)
    end: float = _amount("until", "The last time to use. 0 is the file's end.", "s", 600, 1e13)
    period: int = Number(
        0, "period", "Which of several periods or runs that reuse the cars' ids, from 1. 0 takes "
        "the first.", span=(0, 10), step=1, at_least=0, at_most=10**6, integer=True, advanced=True,
    ).field()  # fmt: skip
    length_unit: str = Choice(
        DETECT, "length unit", "The unit of positions, distances and lengths in the file.",
        options={DETECT: DETECT, "m": "metres", "ft": "feet"},
    ).field()  # fmt: skip
    speed_unit: str = _OF_TABLES["speed_unit"].field()
    distance: str = Choice(
        DETECT, "distance is", "Whether the distance between cars is the gap from bumper to "
        "bumper, or the spacing from front to front. Positions make it needless.",
        options={DETECT: DETECT, "gap": "bumper gap", "spacing": "front to front"},
    ).field()  # fmt: skip
    car_length: float = _amount(
        "car length", "For cars whose length the file does not give. 0 means unknown.", "m", 20, 100
    )
    frame_rate: float = _amount(
        "frame rate", "How many units of the time column make a second: 1,000 for milliseconds. "
        "0 reads the file.", "1/s", 60, 1e9, advanced=True,
    )  # fmt: skip
    ring_length: float = _amount(
        "ring length", "Where positions wrap. 0 reads it from their jumps.", "m", 1000, 1e6,
        advanced=True,
    )  # fmt: skip
    time_column: str = _column("time", "the time or the frame")
    car_column: str = _column("car", "each row's car")
    leader_column: str = _column("leader", "the id of the car ahead")
    lane_column: str = _column("lane", "each row's lane")
    link_column: str = _column("link", "the link or edge on which each position is counted")
    position_column: str = _column("position", "the position of a car's front", several=True)
    y_column: str = _column("y", "the y of a map, whose x is then the position", several=True)
    speed_column: str = _column("speed", "a car's speed", several=True)
    distance_column: str = _column("distance", "the distance to the car ahead", several=True)
    filter_column: str = _OF_TABLES["filter_column"].field(
        help="Use only the rows that have one value in this column, such as a lane or a pair.",
        advanced=True,
    )
    filter_value: str = _OF_TABLES["filter_value"].field(advanced=True)
    sheet: str = _OF_TABLES["sheet"].field(advanced=True)
    missing: str = _OF_TABLES["missing"].field()
    header_row: int = _OF_TABLES["header_row"].field()
    separator: str = _OF_TABLES["separator"].field()
    decimal: str = _OF_TABLES["decimal"].field()
    encoding: str = _OF_TABLES["encoding"].field()

    @property
    def for_table(self) -> ReadOptions:
        """Those that say how the table and its rows are read."""
        return ReadOptions(**{name: getattr(self, name) for name in _SHARED})
