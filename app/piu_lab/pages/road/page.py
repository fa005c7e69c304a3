"""The Road page. Its script edits the road from above, and plays the cars on it."""

from __future__ import annotations

from collections.abc import Callable

from piu_core import Refusal
from piu_core.experiments.road import RoadExperiment, RoadResult, records
from piu_core.experiments.road.fixtures import FIXTURES, SECONDS, Signal
from piu_core.experiments.road.settings import DETECTOR
from piu_core.parameters import Choice

from ...components.sidebar import Button, Group
from ..base import Page
from . import figures, still

_SNAPS = {"m": 10, "ft": 25}  # a dragged feature rests on multiples of these
_KINDS = {name: kind.title for name, kind in FIXTURES.items()}
_KIND = Choice("signal", "kind", "What to add to the road.", options=_KINDS)


class RoadPage(Page[RoadExperiment, RoadResult]):
    kind = RoadExperiment
    layout = staticmethod(figures.layout)
    view = staticmethod(figures.view)
    for_paper = staticmethod(still.for_paper)

    def groups(self) -> tuple[Group, ...]:
        experiment = self.model.experiment
        name, own = experiment.chosen, ["detector", "interval"]
        if fixture := experiment.road.named.get(name):
            own = [f"road.{name}_{field}" for field in fixture.declared() if fixture.uses(field)]
        traffic = "demand", "rush", "rush_start", "rush_time"
        use_lwr = Button(
            "Use LWR", lambda: self.model.change({"model": "lwr"}), "As a textbook does."
        )
        drivers = "model", *[use_lwr] * experiment.lacks_brakes, "gamma", "eps", "lwr"
        return (
            Group("This closure needs", ("units",) if self.asking() else ()),
            Group("On the road", ("selected", *own)),
            Group("Traffic", (*traffic, *drivers, "counted_at", "tilted")),
            Group("Road and run", ("road.length", "road.lanes", "duration", "cells"), folded=True),
            Group("Closure", ("closure",), folded=True),
        )

    def asking(self) -> str:
        return "units" if self.model.experiment.units == "file" else ""

    def for_script(self) -> dict[str, object]:
        experiment = self.model.experiment
        plan, at = experiment.road, experiment.detector
        items = [
            {
                **figures.item(name, fixture), "key": f"road.{name}_at",
                "title": plan.title_of(name),
                "caption": fixture.caption(experiment.system) or plan.title_of(name),
            }
            for name, fixture in plan.fixtures
        ]  # fmt: skip
        names = dict.fromkeys(("name", "kind", "key"), DETECTOR)
        items.append({**names, "title": "Detector", "caption": "Detector", "at": at, "end": at})
        length = experiment.system.length
        road = {
            "length": plan.length, "lanes": plan.lanes, "margin": plan.margin, "shown": length,
            "axis": experiment.axes.length, "snap": _SNAPS[length.unit] / length.factor,
        }  # fmt: skip
        return {"plan": {**road, "items": items, "chosen": experiment.chosen, "kinds": _KINDS}}

    def actions(self) -> dict[str, Callable[..., None]]:
        return {
            "add": self.add, "remove": self.remove, "switch": self.switch,
            "records": self.save_records,
        }  # fmt: skip

    def add(self, kind: str) -> None:
        with self.model.attempt():
            plan = self.model.experiment.road.with_new(_KIND.check("kind", kind))
            self.model.change({"road": plan, "selected": plan.fixtures[-1][0]})

    def remove(self, name: str) -> None:
        with self.model.attempt():
            self.model.change({"road": self.model.experiment.road.without(name), "selected": ""})

    def switch(self, name: str, t: float) -> None:
        """Give a signal its other colour at the time on show."""
        with self.model.attempt():
            signal = self.model.experiment.road.named.get(name)
            if not isinstance(signal, Signal):
                raise Refusal("That signal is no longer on the road.")
            switched = signal.switched_at(SECONDS.check("t", t)).switched
            self.model.change({f"road.{name}_switched": switched, "selected": name})

    def save_records(self) -> None:
        with self.model.attempt():
            experiment, result = self.current()
            text = records.as_file(experiment, result.main)
            length = experiment.system.length
            name = f"piu-synthetic-detector-{length(experiment.detector):.0f}{length.unit}.csv"
            if advice := records.advice(experiment, result.main):
                self.model.notices = [advice]
            self.board.send({"download": {"name": name, "content": text}})
