"""The button that takes a file."""

from __future__ import annotations

import base64
import io
from collections.abc import Callable

import param
from panel.widgets import WidgetBase

from piu_core import Refusal

from ..models.budget import Share
from .base import Component

LARGEST_UPLOAD = 100_000_000


def file_key(size: int, name: str) -> str:
    """What tells one file from another, here and in the browser."""
    return f"{size} {name}"


class Upload(Component, WidgetBase):
    """Takes a file in pieces, hands it to `on_file` and keeps nothing.

    The file may be dropped anywhere on the page. Panel's own file widgets send it whole, or need
    scripts from another host, and they trust the browser on its size.
    """

    _esm = 'export {render} from "piu_lab/components/upload.js"'
    _files = ("components/upload.*",)

    label: str = param.String(f"Drop or choose a file (≤ {LARGEST_UPLOAD // 10**6} MB)")
    receiving: bool = param.Boolean(False)

    def __init__(
        self, on_file: Callable[[bytes, str], None], on_fault: Callable[[str], None]
    ) -> None:
        super().__init__(sizing_mode="stretch_width")
        self._on_file, self._on_fault = on_file, on_fault
        self._arrived, self._share = io.BytesIO(), Share()
        self._name, self._missing = "", 0
        self.actions |= {"begin": self._begin, "piece": self._piece, "fail": self._fail}

    def _begin(self, names: list[str], size: int) -> None:
        if len(names) != 1:
            self._refuse("Drop one file at a time.")
        elif size > LARGEST_UPLOAD:
            self._refuse(
                f"The file is larger than {LARGEST_UPLOAD // 10**6} MB, the limit here. "
                "Cut it to one site or a shorter period."
            )
        elif size <= 0:
            self._refuse("The file is empty.")
        else:
            self._forget()
            self._name, self._missing = str(names[0])[:200] or "your file", size
            # Only what has arrived is counted, so that an upload which stalls keeps nobody out.
            self.receiving = self._has_room(size) and self._has_room(0)

    def _piece(self, content: str) -> None:
        if not self.receiving:
            return
        self._missing -= self._arrived.write(base64.b64decode(content))
        if self._missing < 0:
            self._refuse("The file grew while it was sent. Try again.")
        elif self._has_room(self._arrived.tell()) and self._missing == 0:
            whole = self._arrived.getvalue()  # which makes no copy
            self._forget()
            self._on_file(whole, self._name)

    def _has_room(self, size: int) -> bool:
        try:
            self._share.resize(size)
        except Refusal as refusal:
            self._refuse(str(refusal))
            return False
        return True

    def _forget(self) -> None:
        self._arrived, self._share.size, self.receiving = io.BytesIO(), 0, False

    def _fail(self) -> None:
        self._refuse("The browser could not read the file.")

    def _refuse(self, reason: str) -> None:
        self._forget()
        self._on_fault(reason)
