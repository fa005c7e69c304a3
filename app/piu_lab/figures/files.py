"""A view as the file that the Export menu gives."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import NamedTuple

from piu_core.errors import Refusal
from piu_core.experiments import Experiment, Result
from piu_core.parameters import Number, Part, quoted
from piu_core.progress import Cancel, Progress, checkpoint
from piu_core.scales import scale_of

from .spec import Figure, Layout, View
from .spreadsheet import as_csv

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


def drawn(
    still: Callable[[], tuple[Layout, View]], sheet: Sheet, kind: str,
    only: str, progress: Progress, cancel: Cancel,
) -> bytes:  # fmt: skip
    """A worker's part of an export: the whole view, or `only` one panel."""
    if kind not in ("csv", "svg", "pdf", "png"):
        raise Refusal(f"There is no export as {quoted(kind)}.")
    layout, view = still()
    if only:
        panels = tuple(panel for panel in layout.panels if panel.name == only)
        if not panels or (kind == "csv" and not isinstance(panels[0], Figure)):
            raise Refusal(
                f"This panel cannot be saved alone as {kind.upper()}. Use the Export menu."
            )
        layout = Layout((only,), (1,), panels)
    return as_file(layout, view, sheet, kind, progress, cancel)


def as_file(
    layout: Layout, view: View, sheet: Sheet, kind: str,
    progress: Progress = None, cancel: Cancel = None,
) -> bytes:  # fmt: skip
    """`kind` is "csv", "svg", "pdf" or "png"."""

    def reached(done: float) -> None:
        checkpoint(done, progress, cancel)

    if kind == "csv":
        return as_csv(layout, view, reached)
    reached(0.02)
    from . import paper  # Matplotlib is slow to import

    return paper.as_file(layout, view, sheet, kind, reached)
