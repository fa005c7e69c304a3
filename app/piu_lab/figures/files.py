"""A view as the file that the Export menu gives."""

from __future__ import annotations

from collections.abc import Callable

from piu_core.errors import Refusal
from piu_core.parameters import quoted
from piu_core.progress import Cancel, Progress, checkpoint

from .sheet import Sheet
from .spec import Figure, Layout, View
from .spreadsheet import as_csv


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
