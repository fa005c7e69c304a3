"""What stands around an exported figure, and how wide it is."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from piu_core.experiments import Experiment, Result
from piu_core.parameters import Number, Part
from piu_core.scales import scale_of

WIDTH = Number(175.0, "width", "Of a figure for a paper.", unit="mm", at_least=70.0, at_most=600.0)


class Sheet(NamedTuple):
    """The words around a figure. With a `width` in mm it is for a paper, and has only `values`."""

    headline: str = ""
    notes: Sequence[str] = ()
    values: str = ""  # of the parameters, which a PDF gives
    width: float | None = None

    @classmethod
    def of(cls, experiment: Experiment, result: Result, width: object = None) -> Sheet:
        checked = None if width is None else WIDTH.parse("width", width)
        return cls(result.summary, result.notes, _values(experiment), checked)


def _values(experiment: Experiment) -> str:
    values = []
    for key, (control, value) in experiment.controls().items():
        field = key.partition(".")[0]
        if field in experiment.display or not (experiment.uses(field) and experiment.uses(key)):
            continue
        if isinstance(control, Part):
            values.append(f"{control.label}: {control.kinds[value].title}")
        elif key == "closure.formula":
            values.append(str(value).replace("\n", "; "))
        elif isinstance(control, Number):
            side = {"left": " behind", "right": " ahead"}.get(key.rpartition("_")[2], "")
            name = f"{control.symbol}{side}" if control.symbol else control.label
            values.append(f"{name} = {scale_of(control).text(value, 6)}")
    return ", ".join(values)
