"""Python's full collections of garbage wait until the class takes its hands off the sliders.

One looks at all that every open tab holds, and with 50 tabs stops the server for half a second.
"""

from __future__ import annotations

import gc
import time
from collections.abc import Callable

from panel.io import document
from tornado.ioloop import PeriodicCallback

PAUSE = 2.0  # seconds without a move
LONGEST_WAIT = 90.0
_YOUNG = 20_000  # a tab is made of that many objects, which all stay
MIDDLING = 30  # so many collections of the middle generation call for a full one
_NEVER = 2**30


class Collector:
    """`last_move` is when a slider was last answered, by `time.monotonic`."""

    def __init__(self, last_move: Callable[[], float]) -> None:
        self._last_move = last_move
        self._owed_since: float | None = None

    def owe(self) -> None:
        if self._owed_since is None:
            self._owed_since = time.monotonic()

    def collect_if_due(self) -> None:
        if gc.get_count()[2] >= MIDDLING:
            self.owe()
        now, since = time.monotonic(), self._owed_since
        if since is not None and (now - self._last_move() > PAUSE or now - since > LONGEST_WAIT):
            self._owed_since = None
            gc.collect()


def collect_in_pauses(last_move: Callable[[], float]) -> None:
    collector = Collector(last_move)
    gc.set_threshold(_YOUNG, 3, _NEVER)
    gc.freeze()  # the imported libraries never die, so no collection need look at them again
    document._garbage_collect = collector.owe  # Panel calls it after tabs have closed
    PeriodicCallback(collector.collect_if_due, 1000).start()
