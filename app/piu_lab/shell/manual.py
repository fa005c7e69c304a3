"""The manual as HTML, so that Help needs no other server."""

from __future__ import annotations

import re
from functools import cache
from pathlib import Path

from markdown_it import MarkdownIt

from piu_core import Refusal
from piu_core.parameters import quoted

from ..pages import PAGES
from ..paths import DOCS

_MARKDOWN = MarkdownIt("commonmark", {"html": False}).enable("table")
_FIRST = "dashboard.md"


@cache
def _files() -> dict[str, Path]:
    return {path.relative_to(DOCS).as_posix(): path for path in sorted(DOCS.rglob("*.md"))}


@cache
def _contents() -> list[tuple[str, str]]:
    """Names and titles: using the dashboard, then its pages, then the rest."""

    def title(name: str) -> str:
        heading = re.search(r"^# (.*)", _files()[name].read_text(encoding="utf-8"), re.MULTILINE)
        return heading[1].replace("`", "") if heading else name

    kinds = sorted((page.kind for page in PAGES.values()), key=lambda kind: kind.order)
    first = [_FIRST, *(f"pages/{kind.name}.md" for kind in kinds)]
    rest = sorted((name for name in _files() if name not in first), key=title)
    return [(name, title(name)) for name in (*first, *rest) if name in _files()]


@cache
def _html(name: str) -> str:
    return _MARKDOWN.render(_files()[name].read_text(encoding="utf-8"))


def page(name: str) -> dict[str, object]:
    """By its path in docs. A page of the lab that has no manual gets the general one."""
    if name not in _files() and name.startswith("pages/"):
        name = _FIRST
    if name not in _files():
        raise Refusal(f"The manual has no page {quoted(name)}.")
    return {"name": name, "html": _html(name), "contents": _contents()}
