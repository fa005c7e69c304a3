"""The headline and the grid of figures."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import param

from ...figures import screen
from ...figures.spec import Layout, View
from ...models.exporting import UnderWay
from ..base import Themed
from ..wire import Changes


@dataclass(frozen=True)
class Headline:
    """All that is said above the figures. With `faults`, they are marked as out of date."""

    summary: str = ""
    notes: Sequence[str] = ()
    faults: Sequence[str] = ()
    notices: Sequence[str] = ()
    progress: float | None = None
    compiling: bool = False
    export: UnderWay | None = None


class Board(Themed):
    """Each figure is drawn once. After that, only the columns that change go to the browser."""

    script: str = param.String(doc="The module of the page's own script, if it has one.")

    _esm = 'export {render} from "piu_lab/components/board/board.js"'
    _files = ("components/board/*",)

    def __init__(self, *files: str, **params: object) -> None:
        super().__init__(*files, **params)
        self._changes = Changes()
        self._viewed: View | None = None

    def forget(self) -> None:
        """A browser has come that has nothing yet."""
        self._changes, self._viewed = Changes(), None

    def draw(self, layout: Layout | None, view: View | None, state: Mapping[str, object]) -> None:
        """`state` is for the scripts: the `verdict`, and what board.js lists with it."""
        message = self._changes.among({**state, "dark": self.dark})
        if layout is not None and self._changes.is_new("layout", (layout, self.dark)):
            message["layout"], self._viewed = screen.described(layout, self.dark), None
        if view is not None and view is not self._viewed:
            self._viewed = view
            message |= self._changes.among({"limits": view.limits, "cards": view.cards})
            message |= {"data": self._changes.in_data(view.data), "extra": view.extra}
        if message:
            self.send(message)
