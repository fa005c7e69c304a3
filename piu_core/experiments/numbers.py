"""The named numbers of a result. A headline is their wording."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from ..scales import Scale, Scales

SHARE = "share"  # a quantity that is shown in per cent
UNCHECKED = math.inf
BEYOND_REASON = 1.5  # times the jam density


class Definition(NamedTuple):
    """What a number is. Its `quantity` is a field of `Scales`, `SHARE`, or "" for a pure number.

    A sentence rounds it to `digits` significant ones, or else to a `step` of the unit on show, and
    to a tenth of that while it is below ten steps. On a finer grid it may move by its last digit,
    or by the share `tolerance`, without a word. Beyond that the page gives the other value, and
    adds what it means `if_moved`.
    """

    quantity: str
    label: str
    meaning: str
    digits: int = 3
    step: float = 0.0
    tolerance: float = 0.02
    if_moved: str = ""
    unit: str = ""  # for one that has no `quantity`, and the same unit in every system


@dataclass(frozen=True)
class Amount:
    """One of a result's `numbers`: its unrounded `value` in the `unit` on show.

    `str` gives it as a sentence does, and `meaning` is its definition. `finer` is its value on
    twice as many cells, if that has been tried.
    """

    value: float
    unit: str
    definition: Definition = field(repr=False)
    finer: float | None = None

    @property
    def meaning(self) -> str:
        return self.definition.meaning

    @property
    def last_digit(self) -> float:
        """What one step in the last digit of the sentence is worth."""
        size, step = abs(self.value), self.definition.step
        if isinstance(self.value, int) or not (size or step):
            return 0.0
        if step:
            return step if size >= 9.95 * step else step / 10
        return float(10.0 ** (math.floor(math.log10(size)) + 1 - self.definition.digits))

    def differs_from(self, other: Amount, tolerance: float = 0.0) -> bool:
        """Whether by more than its last digit, its own tolerance and this one."""
        share = max(tolerance, self.definition.tolerance)
        allowed = max(self.last_digit, share * max(abs(self.value), abs(other.value), 1e-300))
        return abs(other.value - self.value) > allowed

    def __neg__(self) -> Amount:
        return Amount(-self.value, self.unit, self.definition)

    def __abs__(self) -> Amount:
        return Amount(abs(self.value), self.unit, self.definition)

    def __str__(self) -> str:
        scale, step = Scale(1.0, self.unit), self.definition.step and self.last_digit
        if step and scale.over(self.value) is scale:
            rounded = f"{round(self.value / step) * step + 0.0:,.{int(step < 1)}f}"
            text = f"{rounded.replace('-', '−')} {scale.suffix}".strip()
        else:
            text = scale.text(self.value, self.definition.digits)
        return text.replace(" %", "%")


Numbers = Mapping[str, Amount]


class Glossary:
    """A page's definitions by name. What follows a dot in a name tells several of a kind apart."""

    def __init__(self, **definitions: Definition) -> None:
        self.definitions = definitions

    def __call__(self, scales: Scales, /, **values: float | None) -> dict[str, Amount]:
        """Those of the `values` that there are, in the units that `scales` lead to."""
        numbers = {}
        for name, value in values.items():
            definition = self.definitions[name.partition(".")[0]]
            if value is None or not math.isfinite(value):
                continue
            if not definition.quantity:
                numbers[name] = Amount(
                    value if type(value) is int else float(value), definition.unit, definition
                )
                continue
            is_share = definition.quantity == SHARE
            scale = Scale(100.0, "%") if is_share else getattr(scales, definition.quantity)
            numbers[name] = Amount(float(scale(value)), scale.unit, definition)
        return numbers


def heading(speed: Amount) -> str:
    """Such as "backward at 18 km/h"."""
    return f"{'backward' if speed.value < 0 else 'forward'} at {abs(speed)}"


def numbered(name: str, values: Iterable[float]) -> dict[str, float]:
    """The values as "name", "name.2", "name.3" and so on."""
    return {f"{name}.{n}" if n > 1 else name: value for n, value in enumerate(values, 1)}


STOPPED_AT = Definition("time", "time reached", "When the run stopped, if that was before its end.")
UNSTABLE_RANGE = {
    "unstable_from": Definition(
        "density", "start of the unstable range", "The density above which small waves grow."
    ),
    "unstable_to": Definition(
        "density", "end of the unstable range", "The density up to which they do."
    ),
}


def unstable_range(ranges: Iterable[tuple[float, float]]) -> dict[str, float]:
    """The values for `UNSTABLE_RANGE`."""
    ends = [*zip(*ranges, strict=True)] or [(), ()]
    return numbered("unstable_from", ends[0]) | numbered("unstable_to", ends[1])
