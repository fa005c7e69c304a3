"""The road and all that is on it, as flat settings.

`features` lists names such as "signal1,onramp1". Each name brings its own settings, as a name in a
formula brings a slider: "signal1_at", "signal1_red" and so on.
"""

from __future__ import annotations

import dataclasses
import re
from dataclasses import dataclass
from functools import lru_cache
from itertools import count, pairwise
from typing import Any, Self

from ...errors import Refusal
from ...parameters import Declared, Parameter, Text, declared_by, quoted
from .fixtures import FIXTURES, LANES, METRES, Blockage, Fixture, LaneChange, Stretch

MOST_FEATURES = 12

_NAME = re.compile(rf"({'|'.join(FIXTURES)})([1-9][0-9]?)")
_FEATURES = Text("", "Features", "The names of what is on the road, such as signal1,onramp1.")


@dataclass(frozen=True)
class RoadPlan(Declared):
    name = "corridor"
    title = "Corridor"

    length: float = METRES.field(
        default=2000.0, label="road length", help="From the entrance to the exit.",
        span=(400.0, 8000.0), step=100.0, at_least=100.0,
    )  # fmt: skip
    lanes: int = LANES.field(label="lanes at the start", help="The lanes at the entrance.")
    fixtures: tuple[tuple[str, Fixture], ...] = (("lanes1", LaneChange(at=1500.0)),)

    def declared(self) -> dict[str, Parameter]:
        return _declare(tuple(name for name, _ in self.fixtures), self.length)

    def values(self) -> dict[str, Any]:
        own = {"length": self.length, "lanes": self.lanes, "features": ",".join(self.named)}
        return own | {
            f"{name}_{field}": value
            for name, fixture in self.fixtures
            for field, value in fixture.values().items()
        }

    def replace(self, /, **changes: Any) -> Self:
        """A new list of `features` keeps the settings of the names that it still has."""
        named = self.named
        if "features" in changes:
            names = _names(changes.pop("features"))
            named = {name: named.get(name) or _kind(name)() for name in names}
        for key in [key for key in changes if key.partition("_")[0] in named]:
            name, _, field = key.partition("_")
            named[name] = named[name].replace(**{field: changes.pop(key)})
        return dataclasses.replace(self, **{"fixtures": tuple(named.items()), **changes})

    @property
    def named(self) -> dict[str, Fixture]:
        return dict(self.fixtures)

    @property
    def margin(self) -> float:
        return _margin(self.length)

    @property
    def cycle(self) -> float:
        """The longest of any feature's."""
        return max((fixture.cycle for _, fixture in self.fixtures), default=0.0)

    def title_of(self, name: str) -> str:
        """Such as "Signal 2", or just "Signal" for the only one."""
        own = self.named[name]
        title = self._title(own)
        alone = sum(self._title(fixture) == title for _, fixture in self.fixtures) == 1
        return title if alone else f"{title} {name.removeprefix(own.name)}"

    def _title(self, fixture: Fixture) -> str:
        widens = isinstance(fixture, LaneChange) and fixture.lanes > self.lanes_before(fixture.at)
        return "Lane gain" if widens else fixture.title

    def with_new(self, kind: str) -> Self:
        """One more of this kind, last in the list, in the middle of the longest free stretch."""
        names = (f"{kind}{number}" for number in count(1))
        name = next(name for name in names if name not in self.named)
        plan = self.replace(features=",".join([*self.named, name]))
        lo, hi = self._widest_gap()
        at, fixture = round((lo + hi) / 2, -1), plan.named[name]
        changes = {"at": at}
        if isinstance(fixture, Stretch):
            changes["length"] = max(round(min(self.length / 8, (hi - lo) / 2), -1), 10.0)
            changes["at"] = max(round(at - changes["length"] / 2, -1), 0.0)
        if isinstance(fixture, Blockage):
            changes["open_lanes"] = self.lanes_before(at) - 1
        if isinstance(fixture, LaneChange):
            changes["lanes"] = self.lanes_before(at) - 1 or 2
        return plan.replace(**{f"{name}_{field}": value for field, value in changes.items()})

    def without(self, name: str) -> Self:
        return self.replace(features=",".join(other for other in self.named if other != name))

    def _widest_gap(self) -> tuple[float, float]:
        """Between the features' edges. It lies within a zone only if there is no room outside."""
        edges = [min(x, self.length) for _, f in self.fixtures for x in (f.at, f.end)]

        def room(gap: tuple[float, float]) -> tuple[bool, float]:
            width = gap[1] - gap[0]
            covered = any(f.at < sum(gap) / 2 < f.end for _, f in self.fixtures)
            return not covered and width > 2 * self.margin, width

        return max(pairwise(sorted([0.0, *edges, self.length])), key=room)

    def lanes_before(self, x: float) -> int:
        behind = [(f.at, f.lanes) for _, f in self.fixtures if isinstance(f, LaneChange)]
        return max((change for change in behind if change[0] < x), default=(0, self.lanes))[1]


def _kind(name: str) -> type[Fixture]:
    if not (match := _NAME.fullmatch(name)):
        raise Refusal(
            f"{quoted(name)} is no feature. Write one of {', '.join(FIXTURES)} and a number from "
            "1 to 99, as in signal1."
        )
    return FIXTURES[match[1]]


def _names(text: str) -> list[str]:
    names = _FEATURES.check("features", text).replace(",", " ").split()
    if len(names) > MOST_FEATURES:
        raise Refusal(f"A road has at most {MOST_FEATURES} features. Remove one first.")
    if twice := [name for name in names if names.count(name) > 1]:
        raise Refusal(f"The feature {quoted(twice[0])} is listed twice. Give each its own number.")
    return names


@lru_cache(maxsize=256)
def _declare(names: tuple[str, ...], length: float) -> dict[str, Parameter]:
    declared = {**declared_by(RoadPlan), "features": _FEATURES}
    for name in names:
        for field, parameter in declared_by(_kind(name)).items():
            declared[f"{name}_{field}"] = along(parameter, length) if field == "at" else parameter
    return declared


def _margin(length: float) -> float:
    """How far a dragged feature keeps from the ends, since it needs road on both sides."""
    return 10.0 * max(1, round(length / 500))


def along(position: Any, length: float) -> Parameter:
    """A position whose slider spans the road."""
    return dataclasses.replace(position, span=(_margin(length), length - _margin(length)))
