"""Closures that are kept for comparison, each with the γ and the lane that it was pinned with."""

from __future__ import annotations

import json
from collections.abc import Iterable
from dataclasses import dataclass
from functools import lru_cache

from ...errors import Refusal
from ...models.closures import Closure
from ...models.pressure import POSITIVE_GAMMA
from ...parameters import Declared, Text, declared_by
from ...settings import apply, flatten
from ..with_closure import CLOSURE, ClosureExperiment

MOST_PINS = 4
LABEL = Text("", "Name of the pin", "What to call this closure once it is pinned.", longest=30)
PINS = Text("", "Pinned closures", "A JSON list of their settings.", longest=6000)

_LANE = declared_by(ClosureExperiment)


@dataclass(frozen=True)
class Pin(Declared):
    label: str = LABEL.field()
    closure: Closure = CLOSURE.field()
    gamma: float = POSITIVE_GAMMA.field()
    free_speed: float = _LANE["free_speed"].field()
    jam_density: float = _LANE["jam_density"].field()


def as_text(pins: Iterable[Pin]) -> str:
    listed = [flatten(pin) for pin in pins]
    return json.dumps(listed, ensure_ascii=False, separators=(",", ":")) if listed else ""


@lru_cache(maxsize=64)
def pins_in(text: str) -> tuple[Pin, ...]:
    try:
        listed = json.loads(text or "[]")
    except (ValueError, RecursionError):
        listed = None
    if not isinstance(listed, list) or not all(isinstance(each, dict) for each in listed):
        raise Refusal("The pinned closures cannot be read: they must be a JSON list of settings.")
    if len(listed) > MOST_PINS:
        raise Refusal(f"At most {MOST_PINS} closures can be pinned. Remove one first.")
    read = [apply(Pin(), each) for each in listed]
    if problems := [problem for _, found in read for problem in found.values()]:
        raise Refusal(f"A pinned closure cannot be read. {problems[0]}")
    return tuple(pin for pin, _ in read)


def unused_label(wanted: str, pins: Iterable[Pin]) -> str:
    """The label, with a number if another pin has it."""
    taken, stem = {pin.label for pin in pins}, wanted[: LABEL.longest - 2]
    labels = wanted, *(f"{stem} {number}" for number in range(2, MOST_PINS + 3))
    return next(label for label in labels if label not in taken)
