"""A result as the files that its page's Export menu gives, with no server and no browser."""

from __future__ import annotations

from piu_core.experiments import Experiment, Result

from .figures.files import as_file
from .figures.sheet import Sheet
from .pages import PAGES


def exported(
    experiment: Experiment, result: Result, kind: str, width: float | None = None
) -> bytes:
    layout, view = PAGES[experiment.name].for_paper(experiment, result)
    return as_file(layout, view, Sheet.of(experiment, result, width), kind)
