"""What the Share and Export menus do."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

from piu_core.scenario import LARGEST_FILE, Scenario

from ..figures.sheet import WIDTH
from ..pages import Page
from .browser import Browser

Action = Callable[[Page], None]


class Sharing:
    def __init__(self, browser: Browser) -> None:
        self._browser = browser

    @property
    def menus(self) -> dict[str, dict[str, Action]]:
        figures = {
            f"Figure as {kind.upper()}": partial(Page.save, kind=kind)
            for kind in ("svg", "pdf", "png")
        }
        return {
            "Share": {
                "Copy link": partial(self.share, "link"),
                "Embed in course notes": partial(self.share, "embed"),
                "Save scenario": self.save,
                "Open scenario": lambda page: self._browser.send({"ask_file": LARGEST_FILE}),
            },
            "Export": {
                **figures,
                "Figure for a paper": self.for_paper,
                "Data as CSV": partial(Page.save, kind="csv"),
                "Sign table as LaTeX": self.latex,
                "Show as Python": self.python,
            },
        }

    def share(self, how: str, page: Page) -> None:
        self._browser.send({"share": how, "toast": page.left_out()})

    def save(self, page: Page) -> None:
        content = Scenario(page.model.experiment).to_json().encode()
        self._browser.download(f"piu-{page.kind.name}.json", content)
        self._browser.send({"toast": page.left_out()})

    def for_paper(self, page: Page) -> None:
        panels = {figure.name: figure.still_title for figure in page.still()[0].figures}
        widths = {"value": WIDTH.default, "min": WIDTH.at_least, "max": WIDTH.at_most}
        self._browser.send({"ask_paper": {"panels": panels, "widths": widths}})

    def latex(self, page: Page) -> None:
        self._browser.show_text("Sign table as LaTeX", page.latex_table(), "signs.tex")

    def python(self, page: Page) -> None:
        script = page.current()[0].script()
        self._browser.show_text("This result as Python", script, f"piu_{page.kind.name}.py")
