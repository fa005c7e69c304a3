"""Whether a result's numbers hold on a finer grid, and what to say if they do not."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import TypeVar

from ..models.catalogue import MODEL_CARDS
from ..wording import listed
from .numbers import Amount
from .result import Result

REFINEMENT = 2  # times as many cells
MOST_UPDATES = 4 * 10**8
_GROSS = 0.2  # a number that moves by this share is no result, unless it is meant to be rough

R = TypeVar("R", bound=Result)


@dataclass(frozen=True, kw_only=True)
class FinerRun(Result):
    """What the same settings give on so many `cells`. It has no `outcome` if it was too heavy."""

    cells: int

    @classmethod
    def of(cls, result: Result, cells: int) -> FinerRun:
        return cls(
            summary=result.summary, outcome=result.outcome, numbers=result.numbers, cells=cells
        )


def _label(name: str, amount: Amount) -> str:
    card = MODEL_CARDS.get(name.partition(".")[2])
    return amount.definition.label + (f" of {card.short}" if card else "")


def checked(result: R, finer: FinerRun) -> R:
    """The result with each number's `finer` value, and a note on those that have moved."""
    if not finer.outcome:
        note = "This run is too heavy to be checked on a finer grid."
        return replace(result, notes=(*result.notes, note))
    both = {name: finer.numbers[name] for name in result.numbers if name in finer.numbers}
    numbers = {
        name: replace(amount, finer=both[name].value) if name in both else amount
        for name, amount in result.numbers.items()
    }
    moved = {name: theirs for name, theirs in both.items() if numbers[name].differs_from(theirs)}
    refuted = any(
        theirs.definition.tolerance < _GROSS and numbers[name].differs_from(theirs, _GROSS)
        for name, theirs in moved.items()
    )
    if finer.outcome != result.outcome:
        refuted, notes = True, [f"On {finer.cells:,} cells the page would say: “{finer.summary}”"]
    else:
        changes = (f"the {_label(name, each)} is {each}" for name, each in moved.items())
        notes = [f"On {finer.cells:,} cells {listed([*dict.fromkeys(changes)])}."] * bool(moved)
        notes += filter(None, (each.definition.if_moved for each in moved.values()))
    summary = result.summary + " A finer grid does not confirm this." * refuted
    said = (*notes, *result.notes) if refuted else (*result.notes, *notes)
    return replace(result, summary=summary, notes=said, numbers=numbers)
