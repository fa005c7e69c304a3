"""The parts of the browser that no widget reaches."""

from __future__ import annotations

from ..components.base import Component


class Browser(Component):
    """The address and its history, the tab's memory, the clipboard, downloads and dialogs."""

    _esm = 'export {render} from "piu_lab/shell/browser.js"'
    _files = (
        "shell/browser.js", "shell/connection.js", "shell/dialogs.js", "shell/help.js",
        "shell/keeping.js", "shell/menus.js", "components/upload.js",
    )  # fmt: skip

    def download(self, name: str, content: bytes) -> None:
        self.send({"download": {"name": name, "content": content}})

    def show_text(self, title: str, body: str, name: str) -> None:
        self.send({"text": {"title": title, "body": body, "name": name}})
