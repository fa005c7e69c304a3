"""The Stability page."""

from functools import partial

from piu_core import Refusal, UnstableBand
from piu_core.experiments.sign_text import as_latex
from piu_core.experiments.stability import Stability, StabilityResult
from piu_core.experiments.stability.pins import MOST_PINS
from piu_core.experiments.stability.targets import KEYS

from ...components.sidebar import Button, Group
from ..base import Page
from . import figures


class StabilityPage(Page[Stability, StabilityResult]):
    kind = Stability
    layout = staticmethod(figures.layout)
    view = staticmethod(figures.view)

    def groups(self) -> tuple[Group, ...]:
        now = self.model.experiment
        pin = Button("Pin this closure", self.pin, "Keep its curves, to compare others with.")
        unpin = (
            Button(f"Unpin “{each.label}”", partial(self.unpin, each.label))
            for each in now.all_pins
        )
        room = len(now.all_pins) < MOST_PINS
        take = Button("Take the fit", self.take_fit, "Give the closure the fitted parameters.")
        band = Button("Try the unstable band", self.try_band, "It can jam at any densities.")
        other = [band] * (not isinstance(now.closure, UnstableBand))
        fitting = (take, *other) if now.wanted else ()
        return (
            Group("", ("show", "probe", "jam_length", "map_over", "map_across", "v_x", "relative")),
            Group("Fit to targets", (*KEYS.values(), *fitting), folded=True),
            Group("Drivers", ("closure", "gamma", "eps")),
            Group("Pins", (*("pin_label", pin) * room, *unpin)),
        )

    def latex_table(self) -> str:
        experiment, result = self.current()
        return as_latex(result.rows, experiment.scales.density)

    def pin(self) -> None:
        self.model.load(self.model.experiment.pinning())

    def unpin(self, label: str) -> None:
        now = self.model.experiment
        self.model.load(now.with_pins(pin for pin in now.all_pins if pin.label != label))

    def take_fit(self) -> None:
        experiment, result = self.current()
        if result.fit is None or experiment != self.model.experiment:
            raise Refusal("The fit is still being made. Try again in a moment.")
        gamma = {"gamma": result.fit.gamma} if experiment.uses("gamma") else {}
        self.model.change({"closure": result.fit.closure, **gamma})

    def try_band(self) -> None:
        self.model.change({"closure": UnstableBand()})
