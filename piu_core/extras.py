"""Libraries that only some users need, and that are installed as extras."""

from __future__ import annotations

import importlib
from typing import Any

from .errors import Refusal


def extra(name: str) -> Any:
    """The library of this name, which is also that of its extra."""
    try:
        return importlib.import_module(name)
    except ModuleNotFoundError as error:
        if error.name != name:
            raise
        raise Refusal(
            f'This needs {name}. Install it with: pip install "piu-lab[{name}]"'
        ) from None
