"""What runs in a worker process.

It hears a pickled piece of work, or an empty message that asks it to stop the present one. It says
("ready", None), then ("progress", share) at times, and ends each piece with one of ("result", x),
("refusal", text), ("stopped", None), ("memory", None) and ("fault", traceback). Work that is told
to stop may still return what it has, as ("cut short", x).
"""

from __future__ import annotations

import ctypes
import gc
import os
import pickle
import signal
import sys
import threading
import time
import traceback
from collections.abc import Callable
from contextlib import suppress
from multiprocessing.connection import Connection
from pathlib import Path
from queue import SimpleQueue

import psutil

from piu_core.errors import Refusal
from piu_core.models.expression.stopping import stopped_by
from piu_core.progress import Cancelled
from piu_core.scales import message_of

from .memory import hand_back_memory
from .pipe import packed, receive, send

_PROGRESS_SECONDS = 0.1
_NICENESS = 10
_PR_SET_PDEATHSIG = 1


def serve(pipe: Connection, prepare: Callable[[], object]) -> None:
    _defer_to_server()
    inbox: SimpleQueue[tuple[bytearray, threading.Event]] = SimpleQueue()
    threading.Thread(target=_listen, args=(pipe, inbox), daemon=True).start()
    prepare()
    gc.freeze()
    with suppress(BrokenPipeError):
        send(pipe, packed(("ready", None)))
        while True:
            send(pipe, _outcome(pipe, *inbox.get()))
            gc.collect()
            hand_back_memory()


def _defer_to_server() -> None:
    """Go after it for the processor, before it when memory runs out, and with it when it ends."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C and a notebook's stop reach us too
    if sys.platform == "win32":
        psutil.Process().nice(psutil.BELOW_NORMAL_PRIORITY_CLASS)
    else:
        os.nice(_NICENESS)
    if sys.platform == "linux":
        # `_listen` cannot end a process that is stuck in C with the interpreter's lock.
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
        with suppress(OSError):
            Path("/proc/self/oom_score_adj").write_text("1000")


def _listen(pipe: Connection, inbox: SimpleQueue[tuple[bytearray, threading.Event]]) -> None:
    stop = threading.Event()
    try:
        while True:
            if message := receive(pipe):
                inbox.put((message, stop := threading.Event()))
            else:
                stop.set()
    finally:
        os._exit(0)


def _outcome(pipe: Connection, message: bytearray, stop: threading.Event) -> list[memoryview]:
    told, heard = 0.0, False

    def cancel() -> bool:
        nonlocal heard
        heard = stop.is_set()
        return heard

    def progress(done: float) -> None:
        nonlocal told
        if cancel():
            raise Cancelled
        if time.monotonic() - told > _PROGRESS_SECONDS:
            told = time.monotonic()
            send(pipe, packed(("progress", float(done))))

    try:
        work = pickle.loads(message)
        message.clear()
        with stopped_by(cancel):
            result = work(progress, cancel)
        return packed(("cut short" if heard else "result", result))
    except Cancelled:
        return packed(("stopped", None))
    except Refusal as refusal:
        return packed(("refusal", message_of(refusal)))
    except MemoryError:
        return packed(("memory", None))
    except Exception:
        return packed(("fault", traceback.format_exc()))
