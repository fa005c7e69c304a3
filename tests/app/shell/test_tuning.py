import asyncio
import gc
import logging

import pytest
from tornado.websocket import WebSocketClosedError

from piu_lab.shell.tuning import is_worth_logging

from .test_turns import run


@pytest.mark.parametrize(("error", "logged"), [(WebSocketClosedError, 0), (ValueError, 1)])
def test_a_tab_that_closes_in_mid_answer_leaves_no_traceback(error, logged, caplog, monkeypatch):
    async def write():
        raise error

    async def abandon_a_write():
        await asyncio.wait([asyncio.ensure_future(write())])

    monkeypatch.setattr(logging.getLogger("asyncio"), "filters", [is_worth_logging])
    run(abandon_a_write())
    gc.collect()
    assert caplog.text.count("never retrieved") == logged
