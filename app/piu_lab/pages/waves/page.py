"""The Waves page."""

from collections.abc import Callable

from piu_core.experiments.sign_text import as_latex
from piu_core.experiments.waves import Waves, WavesResult

from ...components.sidebar import Group
from ..base import Page
from . import figures, still
from .model import WavesModel
from .view import view

_START = ("density", "amplitude", "waves", "width", "seed", "modes", "rho_left", "rho_right")
_WINDOW = ("cursor", "t_from", "t_to", "x_from", "x_to")


class WavesPage(Page[Waves, WavesResult]):
    kind = Waves
    model_kind = WavesModel
    layout = staticmethod(figures.layout)
    view = staticmethod(view)
    for_paper = staticmethod(still.for_paper)

    def groups(self) -> tuple[Group, ...]:
        return (
            Group("", ("field", "close_up", "closure", "gamma", "relaxation", "eps")),
            Group("Traffic", ("initial", *_START, "drawing", "duration")),
            Group(
                "Road, scheme and view",
                ("road", "length", "scheme", "cells", *_WINDOW),
                folded=True,
            ),
        )

    def actions(self) -> dict[str, Callable[..., None]]:
        assert isinstance(self.model, WavesModel)
        return {"jam": self.model.seek_jam}

    def latex_table(self) -> str:
        experiment, result = self.current()
        return as_latex(result.rows, experiment.scales.density)
