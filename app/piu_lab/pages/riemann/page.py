"""The Riemann page."""

from piu_core.experiments.riemann import Riemann, RiemannResult
from piu_core.experiments.riemann.relaxing import RelaxingResult

from ...components.sidebar import Button, Group
from ..base import Page
from . import figures


class RiemannPage(Page[Riemann, RiemannResult | RelaxingResult]):
    kind = Riemann
    layout = staticmethod(figures.layout)
    view = staticmethod(figures.view)
    for_paper = staticmethod(figures.for_paper)

    def groups(self) -> tuple[Group, ...]:
        swap = Button("Swap sides", self.swap, "Exchange the left and the right state.")
        if self.model.experiment.relaxes:
            return (
                Group("Left: the cars behind", ("rho_left", "v_left", "h_left")),
                Group("Right: the cars ahead", ("rho_right", "v_right", "h_right", "tied", swap)),
                Group("", ("model", "gamma", "eps", "closure")),
                Group("Time", ("time",), folded=True),
            )
        return (
            Group("", ("plots", "time")),
            Group("Left: the cars behind", ("rho_left", "v_left", "h_left")),
            Group("Right: the cars ahead", ("rho_right", "v_right", "h_right", swap)),
            Group("", ("model", "gamma", "a", "closure", "p", "f", "g")),
            Group("Lines and schemes", ("characteristics", "cars", "scheme", "cells"), folded=True),
        )

    def swap(self) -> None:
        self.model.load(self.model.experiment.swapped())
