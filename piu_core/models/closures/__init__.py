"""Closures. Every module in this folder is imported, so a new file is all that a new one needs."""

import importlib
import pkgutil

from .base import CLOSURES, Closure, check_closure

for _module in pkgutil.iter_modules(__path__):
    importlib.import_module(f"{__name__}.{_module.name}")

__all__ = ["CLOSURES", "Closure", "check_closure"]
