"""The Calibrate page."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from itertools import chain

from piu_core import Formula
from piu_core.data.reading.options import FILTERS
from piu_core.errors import Refusal
from piu_core.experiments.calibrate.file import COLUMN_FIELDS
from piu_core.experiments.calibrate.settings import Calibrate, CalibrateResult, carried
from piu_core.experiments.sign_text import as_latex
from piu_core.experiments.with_file import UPLOAD

from ...components.sidebar import Button, Group
from ...figures.spec import Layout, View
from ..base import Page
from ..uploading import TakesFile
from . import figures
from .model import CalibrateModel, hints_for

_UNITS = "speed_unit", "density_unit", "occupancy_unit", "interval", "lanes", "vehicle_length"
_SITES = "group_by", *chain(*FILTERS)
_GROUPS = (
    Group("The file's units and lanes", _UNITS, folded=True),
    Group("Rows", ("highest_density", "missing"), folded=True),
    Group("Form of the file", ("header_row", "separator", "decimal", "encoding"), folded=True),
)


class CalibratePage(TakesFile, Page[Calibrate, CalibrateResult]):
    kind = Calibrate
    model_kind = CalibrateModel
    layout = staticmethod(figures.layout)
    view = staticmethod(figures.view)
    model: CalibrateModel

    def groups(self) -> tuple[Group, ...]:
        """What the file has asked for stands first, and stays there once it is answered."""
        asked = self.model.experiment.hints.asked
        use = Button("Use this closure", self.use, "Take this fit, γ and the units to all pages.")
        carry = (use,) if self.lab else ()
        how = "keep_strays", "balance", "others", "formula", *self._mending(), "fitted_gamma"
        fit = Group("Fit", ("chosen", "gamma", "eps", "jams", *carry, *how))
        # Sites come first in a file that has several, and then stay where they are.
        first = self.model.has_sites
        own_file = self.model.experiment.data == UPLOAD
        columns = Group("Columns", ("sheet", *COLUMN_FIELDS), folded=not own_file)
        sites = Group("Sites and lanes", _SITES, folded=not first)
        return (
            Group("", self.data_controls()),
            Group("This file needs", asked),
            *(
                Group(group.title, tuple(i for i in group.items if i not in asked), group.folded)
                for group in (
                    *((sites, fit, columns) if first else (fit, columns, sites)),
                    *_GROUPS,
                )
            ),
        )

    def _mending(self) -> Iterator[Button]:
        def mend(name: str) -> None:
            typed = Formula(self.model.experiment.formula)
            self.model.change({"formula": typed.with_density(name).formula})

        typed = self.model.experiment.task.formula
        for name in Formula(typed).density_guesses if typed else ():
            yield Button(f"Make {name} the density", partial(mend, name), f"Write V({name}) = …")

    @classmethod
    def for_paper(cls, experiment: Calibrate, result: CalibrateResult) -> tuple[Layout, View]:
        layout = figures.layout(experiment.replace(hints=hints_for(result)), for_paper=True)
        return layout, cls.view(experiment, result)

    def latex_table(self) -> str:
        result = self.current()[1]
        return as_latex(result.rows, result.scales.density)

    def use(self) -> None:
        if self.lab is None or self.result is None or self.model.progress is not None:
            raise Refusal("There is no fit for these settings yet, so there is none to use.")
        fit, settings = self.result.chosen.fit, self.model.experiment
        self.lab.carry_to("stability", carried(fit, settings.gamma, settings.units))
        if fit.units.known:  # ε is each page's own, but the verdict there must be the one here
            self.lab.model("stability").change({"eps": fit.own_time(settings.eps)})
