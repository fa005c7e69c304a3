"""The Stability page."""

from piu_core.experiments.sign_text import as_latex
from piu_core.experiments.stability import Stability, StabilityResult

from ...components.sidebar import Button, Group
from ..base import Page
from . import figures


class StabilityPage(Page[Stability, StabilityResult]):
    kind = Stability
    layout = staticmethod(figures.layout)
    view = staticmethod(figures.view)

    def groups(self) -> tuple[Group, ...]:
        pin = Button("Pin as a ghost", self.pin, "Keep these curves in grey, to compare with.")
        unpin = (Button("Remove the ghost", self.unpin),) if self.model.experiment.pinned else ()
        return (
            Group("", ("show", "probe", "jam_length", "map_over", "v_x", "relative")),
            Group("Drivers", ("closure", "gamma", "eps", pin, *unpin)),
        )

    def latex_table(self) -> str:
        experiment, result = self.current()
        return as_latex(result.rows, experiment.scales.density)

    def pin(self) -> None:
        now = self.model.experiment
        self.model.load(now.replace(pinned=True, ghost=now.closure, ghost_gamma=now.gamma))

    def unpin(self) -> None:
        self.model.change({"pinned": False})
