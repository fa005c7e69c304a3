"""Leads a visitor through a lesson."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple
from urllib.parse import parse_qsl, urlencode

import param

from piu_core import Refusal, Scenario
from piu_core.parameters import quoted

from .batch import together
from .lessons import lessons


class Place(NamedTuple):
    name: str
    step: int = 0
    revealed: bool = False

    @property
    def link(self) -> str:
        """The part of a link after "#"."""
        answer = {"answer": 1} if self.revealed else {}
        return urlencode({"lesson": self.name, "step": self.step + 1, **answer})

    @property
    def scenario(self) -> Scenario:
        """What the text on show speaks of."""
        step = lessons()[self.name].steps[self.step]
        scenario = (step.answer.scenario if self.revealed else None) or step.look.scenario
        assert scenario is not None
        return scenario

    @classmethod
    def existing(cls, name: str, step: int, revealed: bool) -> Place | None:
        lesson = lessons().get(name)
        exists = lesson is not None and step in range(len(lesson.steps))
        return cls(name, step, revealed) if exists else None

    @classmethod
    def from_link(cls, link: str) -> Place | None:
        """None for the link of a page. A lesson's number may be left out of its name, or change."""
        given = dict(parse_qsl(link[:1000].replace("&amp;", "&")))
        if "lesson" not in given:
            return None
        names = {_unnumbered(name): name for name in lessons()} | {n: n for n in lessons()}
        name = names.get(given["lesson"]) or names.get(_unnumbered(given["lesson"]))
        if name is None:
            raise Refusal(f"There is no lesson {quoted(given['lesson'])}. See the Lessons menu.")
        steps = [str(number) for number in range(1, len(lessons()[name].steps) + 1)]
        if (step := given.get("step", "1")) not in steps:
            raise Refusal(f"This lesson has no step {quoted(step)}: it has {len(steps)}.")
        return cls(name, steps.index(step), given.get("answer") in ("1", "true"))


def _unnumbered(name: str) -> str:
    return name.lstrip("0123456789").removeprefix("-")


class Guide(param.Parameterized):
    place: Place | None = param.Parameter(None, doc="Where the visitor is, if in a lesson.")

    def __init__(self, open_example: Callable[[Scenario], None]) -> None:
        super().__init__()
        self._open = open_example

    def go(self, name: str | None = None, step: int = 0, revealed: bool = False) -> None:
        """Go to a step and set its page. With no name it is the first lesson."""
        name = name or next(iter(lessons()), "")
        with together():
            self.resume(name, step, revealed)
            if self.place is not None:
                now = lessons()[name].steps[step]
                if scenario := (now.answer if revealed else now.look).scenario:
                    self._open(scenario)

    def set_again(self) -> None:
        """Give the page the settings of the present step, after it has left them."""
        if self.place is not None:
            self._open(self.place.scenario)

    def resume(self, name: str, step: int, revealed: bool) -> None:
        """Show a step's text, and leave the page as it is."""
        self.place = Place.existing(name, step, revealed)

    def leave(self) -> None:
        self.place = None
