"""Sliders go first. All else that browsers ask for takes turns, with the sliders in between.

Opening a tab costs as much as twenty moves of a slider. Without turns, a class that is dragging
would wait for all tabs that open at once.
"""

from __future__ import annotations

import asyncio
import time
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, nullcontext

from bokeh.protocol.message import Message
from bokeh.server.contexts import ApplicationContext
from bokeh.server.views.ws import WSHandler
from panel.io.server import DocHandler

_QUICK = ('{"action":"move"', '{"action":"change"')
_LULL = 0.002  # seconds; a message that has arrived is read within this
_LONGEST_TURN = 0.5  # a visitor whose network is slow to take an answer holds nobody up


class Turns:
    def __init__(self) -> None:
        self._queue = asyncio.Lock()
        self.last_quick = self._last_end = self._owed = 0.0

    def quick_one_ended(self) -> None:
        self.last_quick = time.monotonic()

    @asynccontextmanager
    async def turn(self) -> AsyncIterator[None]:
        """It begins in a lull, but gives way for no longer than the last turn took."""
        await self._queue.acquire()
        try:
            await self._lull()
        except BaseException:
            self._queue.release()
            raise
        began = time.monotonic()

        def end() -> None:
            if not timer.cancelled():
                timer.cancel()
                self._last_end = time.monotonic()
                self._owed = self._last_end - began
                self._queue.release()

        timer = asyncio.get_running_loop().call_later(_LONGEST_TURN, end)
        try:
            yield
        finally:
            end()

    async def _lull(self) -> None:
        until = self._last_end + self._owed
        while (now := time.monotonic()) < until:
            await asyncio.sleep(_LULL)
            if self.last_quick < now:
                return


def _is_quick(message: Message) -> bool:
    match message.content:
        case {"events": [{"msg_data": {"values": {"entries": [*_, [_, str(request)]]}}}]}:
            return request.startswith(_QUICK)
    return False


def take_turns(ours: ApplicationContext) -> Turns:
    """Other apps on the server are left alone."""
    turns, handle, get = Turns(), WSHandler._handle, DocHandler.get

    async def handle_in_turn(handler: WSHandler, message: Message) -> Message | None:
        if handler.application_context is not ours:
            return await handle(handler, message)
        if not _is_quick(message):
            async with turns.turn():
                return await handle(handler, message)
        try:
            return await handle(handler, message)
        finally:
            turns.quick_one_ended()

    async def get_in_turn(handler: DocHandler, *args: object, **kwargs: object) -> None:
        async with turns.turn() if handler.application_context is ours else nullcontext():
            if (answer := get(handler, *args, **kwargs)) is not None:  # None leads to the login
                await answer

    WSHandler._handle, DocHandler.get = handle_in_turn, get_in_turn
    return turns
