"""Settings of the server process that keep it quick and small."""

from __future__ import annotations

import logging
import os
import sys
import warnings
from functools import cache
from typing import Any

from bokeh.core.has_props import HasProps
from bokeh.server.views.ws import WSHandler
from tornado.ioloop import PeriodicCallback
from tornado.websocket import WebSocketClosedError

from ..workers.memory import hand_back_memory

_TRIM_MS = 10_000


def tune() -> None:
    _send_at_once()
    _remember_defaults()
    # Compiling is mostly Python. At the usual 5 ms, a slider would wait that long for the
    # interpreter after each NumPy call and each write.
    sys.setswitchinterval(1e-4)
    # BokehJS spells out a widget that joined an open page when that widget first speaks. The
    # server rightly ignores the copy, and need not say so.
    warnings.filterwarnings("ignore", "reference already known")
    logging.getLogger("asyncio").addFilter(is_worth_logging)
    # Bokeh would inspect the signature of each of Panel's callbacks, for every widget.
    os.environ.setdefault("BOKEH_PERFORM_ERROR_DIAGNOSTICS", "no")
    PeriodicCallback(hand_back_memory, _TRIM_MS).start()


def is_worth_logging(record: logging.LogRecord) -> bool:
    """Panel leaves its writes unawaited when a tab closes in mid-answer, which is no fault."""
    return not (record.exc_info and isinstance(record.exc_info[1], WebSocketClosedError))


def _remember_defaults() -> None:
    """Bokeh collects those of a class from all its ancestors, 1,500 times for one tab."""
    if collect := vars(HasProps).get("_overridden_defaults"):
        remembered: Any = cache(collect.__func__)
        HasProps._overridden_defaults = classmethod(remembered)


def _send_at_once() -> None:
    """Bokeh writes a message in several parts, which TCP would hold back for up to 40 ms."""
    opened = WSHandler.open

    def open_without_delay(self: Any, *args: Any, **kwargs: Any) -> Any:
        self.set_nodelay(True)
        return opened(self, *args, **kwargs)

    WSHandler.open = open_without_delay
