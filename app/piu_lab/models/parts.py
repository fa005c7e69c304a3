"""The closures and other parts that a visitor has left, so that going back loses nothing."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TypeVar

from piu_core import Formula
from piu_core.experiments import Experiment
from piu_core.parameters import Declared

E = TypeVar("E", bound=Experiment)

_MOST_DROPPED = 100


@dataclass
class EarlierParts:
    """`formula` is the user's own closure. One from a preset or a lesson never replaces it.

    The mappings are replaced and never changed, so a shallow copy is a record for Undo.
    """

    formula: Formula | None = None
    left: Mapping[tuple[str, str], Declared] = field(default_factory=dict)
    dropped: Mapping[str, float] = field(default_factory=dict)  # parameters that left a formula

    def recall(self, field: str, kind: str) -> Declared | None:
        if (field, kind) == ("closure", Formula.name) and self.formula is not None:
            return self.formula
        return self.left.get((field, kind))

    def note(self, before: Experiment, after: Experiment, typed: bool) -> None:
        """After a change by the user, who may have `typed` the closure."""
        parts = {(f, p.name): p for f, p in before.values().items() if isinstance(p, Declared)}
        self.left = {**self.left, **parts}
        was, closure = (getattr(each, "closure", None) for each in (before, after))
        if typed and isinstance(was, Formula):
            self.dropped = dict([*self.dropped.items(), *was.parameters][-_MOST_DROPPED:])
        first = self.formula is None and closure != was
        if isinstance(closure, Formula) and (typed or first or self.is_own(closure)):
            self.formula = closure

    def with_known_values(self, before: E, after: E) -> E:
        """A name that returns to the formula, as when a typo is mended, has its value again."""
        was, closure = (getattr(each, "closure", None) for each in (before, after))
        if not (isinstance(was, Formula) and isinstance(closure, Formula)):
            return after
        new = dict(closure.parameters).keys() - dict(was.parameters).keys()
        known = {name: self.dropped[name] for name in new & self.dropped.keys()}
        return after.replace(closure=closure.replace(**known))

    def is_own(self, closure: object) -> bool:
        own = self.formula
        return own is not None and isinstance(closure, Formula) and closure.formula == own.formula

    def restore(self, record: EarlierParts) -> None:
        self.formula, self.left, self.dropped = record.formula, record.left, record.dropped
