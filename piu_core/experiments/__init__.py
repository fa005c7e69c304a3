"""Experiments: everything that one page of the dashboard shows, as settings and a typed result."""

import importlib
import pkgutil

from .base import EXPERIMENTS, Experiment
from .result import Result

for _module in pkgutil.iter_modules(__path__):
    importlib.import_module(f"{__name__}.{_module.name}")

__all__ = ["EXPERIMENTS", "Experiment", "Result", "warm_up"]


def warm_up() -> None:
    """Compile or load every kernel, those of the first page first."""
    for kind in sorted(EXPERIMENTS.values(), key=lambda kind: kind.order):
        kind.warm_up()
