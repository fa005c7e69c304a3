"""Which columns of a table hold the trajectories."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

from ...errors import Refusal
from ...parameters import quoted
from ..reading.cells import is_number
from ..reading.headers import Heading, understand_trajectory
from ..reading.options import Question, find, listed
from ..reading.table import Table
from ..reading.vocabulary import FOLLOWER, LEADER
from .formats import FORMATS, Format
from .options import PlatoonOptions

MEASURED = "position", "y", "speed", "distance", "length"
LABELS = "car", "leader", "lane", "link"


@dataclass(frozen=True)
class Columns:
    """`measured` gives each quantity's column for each of the `cars`, the leader first.

    With one row for each car and time, one nameless car stands for all, and `labels` has the
    columns that tell them apart. A distance belongs to the car behind it. With a y, the position
    is the x of a map.
    """

    table: Table
    format: Format
    headings: list[Heading]
    time: int
    cars: list[str]
    measured: dict[str, dict[str, int]]
    labels: dict[str, int]

    @property
    def side_by_side(self) -> bool:
        return len(self.cars) > 1

    @property
    def unused(self) -> list[str]:
        measured = (place for each in self.measured.values() for place in each.values())
        used = {self.time, *self.labels.values(), *measured}
        return [name for i, name in enumerate(self.table.columns) if i not in used]

    def describe(self) -> str:
        places = {what: [place] for what, place in {"time": self.time, **self.labels}.items()}
        places |= {what: [*each.values()] for what, each in self.measured.items() if each}
        names = self.table.columns
        parts = [f"{what} {listed((names[i] for i in each), 2)}" for what, each in places.items()]
        known = f", as {self.format.name} writes them" if self.format.name else ""
        return f"The columns{known}: {'; '.join(parts)}."


def ask(text: str, option: str, candidates: Iterable[str]) -> Refusal:
    """A question for a column, or a plain refusal if no column could be the answer."""
    candidates = tuple(candidates)
    return Question(text, option, candidates) if candidates else Refusal(text)


def find_columns(table: Table, options: PlatoonOptions) -> Columns:
    finder = _Finder(table, options)
    time = finder.one("time")
    time = finder.one("frame") if time is None else time
    if time is None:
        raise ask("No column is called time or frame.", "time_column", finder.unknown(False))
    cars = finder.side_by_side() or [""]
    found = {what: finder.one(what) for what in LABELS if cars == [""]}
    labels = {what: place for what, place in found.items() if place is not None}
    measured = {what: finder.of_cars(what, cars) for what in ("position", "y", "speed", "length")}
    linkless = finder.format.link_mark and not labels.keys() & {"lane", "link"}
    if not options.position_column and (linkless or not measured["position"]):
        x = finder.of_cars("x", cars)
        measured["position"] = x or measured["position"] or measured.pop("y")
    elif not options.y_column:
        del measured["y"]
    if measured.setdefault("y", {}).keys() != measured["position"].keys():
        measured["y"] = {}
    if measured["y"] and any(finder.headings[i].word == "vx" for i in measured["speed"].values()):
        measured["speed"] = {}  # it is only a part of the speed
    if options.distance_column and not options.position_column and measured["speed"]:
        measured["position"], measured["y"] = {}, {}
    placed = len(measured["position"]) == len(cars)
    measured["distance"] = {} if placed else finder.distances(cars)
    if not placed and not measured["distance"]:
        text = "No column gives the positions of all cars, or the distances between them."
        raise ask(text, "position_column", finder.unknown(True, time))
    if not measured["position"] and not measured["speed"]:
        text = "No column gives a speed or a position."
        raise ask(text, "speed_column", finder.unknown(True, time))
    return Columns(table, finder.format, finder.headings, time, cars, measured, labels)


class _Finder:
    def __init__(self, table: Table, options: PlatoonOptions) -> None:
        self.table, self.options = table, options
        self.headings = [understand_trajectory(table.heading(i)) for i in range(len(table.columns))]
        self.words = [heading.word + heading.whose for heading in self.headings]
        self.format = next((f for f in FORMATS if set(f.marks) <= set(self.words)), Format())

    def unknown(self, numeric: bool, *taken: int) -> list[str]:
        """The columns whose names say nothing."""
        return [
            name
            for i, name in enumerate(self.table.columns)
            if not self.headings[i].quantity and i not in taken
            if not numeric or any(is_number(row[i]) for row in self.table.top)
        ]

    def given(self, what: str) -> list[int]:
        option = f"{what}_column"
        text = getattr(self.options, option, "")
        several = what in MEASURED and find(text, self.table.columns) is None
        names = text.split(",") if several else [text]
        return [self.table.index(name.strip(), option) for name in names if name.strip()]

    def one(self, what: str, whose: str = "") -> int | None:
        """The column of a quantity, for one car or for none in particular."""
        if not whose and (chosen := self.given(what)):
            return chosen[0]
        if not whose and self.format.columns.get(what) in self.words:
            return self.words.index(self.format.columns[what])
        found = [i for i, h in enumerate(self.headings) if (h.quantity, h.whose) == (what, whose)]
        if len(found) < 2:
            return found[0] if found else None
        names = [self.table.columns[i] for i in found]
        option = {"frame": "time", "x": "position"}.get(what, what) + "_column"
        if not hasattr(self.options, option):
            raise Refusal(f"Several columns could hold the {what}: {listed(names)}. Keep only one.")
        if whose:
            raise Question(
                f"Several columns could hold the {what} of car {quoted(whose)}: {listed(names)}. "
                "List one for each car between commas, the leader first.", option,
            )  # fmt: skip
        raise Question(f"Several columns could hold the {what}.", option, names)

    def side_by_side(self) -> list[str]:
        """The cars, if each has columns of its own."""
        named = {h.whose for h in self.headings if h.quantity in ("position", "x", "y", "speed")}
        cars = sorted((whose for whose in named if whose.isdecimal()), key=int)
        has_ids = any(h.quantity == "car" and not h.whose for h in self.headings)
        if LEADER in named and (FOLLOWER in named or not has_ids):
            cars = [LEADER, FOLLOWER]
        count = max(len(self.given("position")), len(self.given("speed")))
        if count > 1 and count != len(cars):
            cars = [str(car) for car in range(1, count + 1)]
        return [] if len(cars) < 2 or self.options.car_column else cars

    def of_cars(self, what: str, cars: list[str]) -> dict[str, int]:
        if given := self.given(what):
            return _each(what, cars, given)
        found = {car: self.one(what, car) for car in cars}
        for car in cars:
            if found[car] is None and (car == FOLLOWER or what == "length"):
                found[car] = self.one(what)
        return {car: place for car, place in found.items() if place is not None}

    def distances(self, cars: list[str]) -> dict[str, int]:
        """From the front. Files number a distance after either of its cars."""
        if cars == [""] or self.given("distance"):
            return self.of_cars("distance", cars[1:] or cars)
        found = {i: h.whose for i, h in enumerate(self.headings) if h.quantity == "distance"}
        numbered = [i for i, whose in found.items() if whose.isdecimal()]
        if len(cars) == 2 and not numbered and len(found) > 1:
            names = [self.table.columns[i] for i in found]
            raise Question("Several columns could hold the distance.", "distance_column", names)
        return _each(
            "distance", cars[1:], sorted(numbered, key=lambda i: int(found[i])) or [*found]
        )


def _each(what: str, cars: list[str], places: list[int]) -> dict[str, int]:
    if places and len(places) != len(cars):
        raise Question(
            f"There are {len(places)} columns for the {what}, but {len(cars)} are needed. List "
            "them between commas, from the front.", f"{what}_column",
        )  # fmt: skip
    return dict(zip(cars, places, strict=False))
