"""What every experiment gives."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

from .numbers import Numbers


@dataclass(frozen=True, kw_only=True)
class Result:
    """What an experiment found. Subclasses add the arrays.

    `outcome` is the verdict in a word, and `numbers` are the values by name that the run supports.
    `summary` words both as one plain sentence, and `notes` add the terms and any caveats.
    """

    summary: str
    notes: tuple[str, ...] = ()
    outcome: str = ""
    numbers: Numbers = field(default_factory=dict)

    @property
    def unfinished(self) -> bool:
        """Whether a simulation stopped before its end, for a reason given in the notes."""
        return False

    def to_dict(self) -> dict[str, Any]:
        """The outcome, the sentences and the numbers, as plain data that JSON can hold."""
        numbers = {
            name: {"value": each.value, "unit": each.unit, "finer": each.finer}
            for name, each in self.numbers.items()
        }
        said = {"outcome": self.outcome, "summary": self.summary, "notes": list(self.notes)}
        return {**said, "numbers": numbers}
