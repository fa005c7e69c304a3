"""Results as text and as JSON."""

from __future__ import annotations

import json
import math
import textwrap
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from ..models.closures import Closure
from ..models.closures.formula import Formula


def title_of(closure: Closure) -> str:
    return closure.formula if isinstance(closure, Formula) else closure.title


def indented(sentences: Iterable[object], lead: str = "") -> Iterator[str]:
    for sentence in sentences:
        yield textwrap.fill(f"{lead}{sentence}", 100, initial_indent="  ", subsequent_indent="    ")


def in_columns(rows: Sequence[Sequence[str]]) -> Iterator[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return ("  ".join(map(str.ljust, row, widths)).rstrip() for row in rows)


def json_text(document: object) -> str:
    """JSON has no NaN or infinity, so they become null."""
    return json.dumps(_finite(document), indent=2)


def _finite(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _finite(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_finite(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
