"""The Drivers page."""

from __future__ import annotations

from piu_core.errors import Refusal
from piu_core.experiments.drivers import Drivers, DriversResult
from piu_core.experiments.drivers.ring import ring_of
from piu_core.experiments.drivers.settings import READING
from piu_core.experiments.with_closure import ClosureExperiment

from ...components.sidebar import Button, Group
from ...models.batch import together
from ...models.shared import among
from ..base import PAGES, Page
from ..uploading import TakesFile
from . import figures
from .model import DriversModel

_CHOICE = "cars", "start", "end"


class DriversPage(TakesFile, Page[Drivers, DriversResult]):
    kind = Drivers
    model_kind = DriversModel
    layout = staticmethod(figures.layout)
    view = staticmethod(figures.view)
    for_paper = staticmethod(figures.for_paper)
    model: DriversModel

    def groups(self) -> tuple[Group, ...]:
        """What the file has asked for stands first, and stays there once it is answered."""
        model, asked = self.model, self.model.experiment.hints.asked
        back = Button("Back to the fit", lambda: model.change({"gamma_factor": 1, "eps_factor": 1}))
        use = Button(
            "Use these drivers", self.use,
            "Take the closure, γ, ε and units of the car on show to all pages, and open Cars.",
        )  # fmt: skip
        return (
            Group("", self.data_controls()),
            Group("This file needs", asked),
            Group("Cars and time", _CHOICE),
            Group(
                "Drivers",
                ("gamma_factor", "eps_factor", back, "car", "idm", *[use] * bool(self.lab)),
            ),
            Group("Fit", ("form", "formula", "on", "method")),
            Group(
                "The file", tuple(f for f in READING if f not in (*_CHOICE, *asked)), folded=True
            ),
        )

    def use(self) -> None:
        """Each page counts time in a unit of its own, so each gets its own number for ε."""
        if self.lab is None or self.result is None or self.model.progress is not None:
            raise Refusal("There is no fit for these settings yet, so there are no drivers to use.")
        experiment, driver = self.model.experiment, self.result.driver
        shared, seconds = experiment.carried(self.result), driver.eps * experiment.eps_factor
        ring = ring_of(self.result, shared, seconds)
        with together():
            changes = {}
            for name, page in PAGES.items():
                if issubclass(page.kind, ClosureExperiment) and "eps" in page.kind().declared():
                    there = self.lab.model(name).experiment
                    there = there.replace(**among(shared, there.declared()))
                    changes[name] = {"eps": seconds / getattr(there.offered("eps")[0], "factor", 1)}
            changes["cars"] = ring.settings
            self.lab.carry_to("cars", shared)
            for name, settings in changes.items():
                self.lab.model(name).change(settings)
            self.lab.model("cars").notices = ring.caveats
