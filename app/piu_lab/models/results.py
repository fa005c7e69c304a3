"""What one visitor has computed, kept for the others: a class mostly asks for the same things."""

from __future__ import annotations

import threading
from collections.abc import Callable, Hashable
from enum import Enum
from types import NoneType
from typing import TypeVar, cast
from weakref import WeakKeyDictionary

import numpy as np
from cachetools import LRUCache

from piu_core.experiments import Experiment, Result
from piu_core.experiments.refinement import FinerRun
from piu_core.parameters import Declared

from ..workers import Job

T = TypeVar("T")

BUDGET = 100_000_000  # bytes, for each server process
_OVERHEAD = 30_000  # for all of an entry that is no array
_SMALL = str, float, int, np.generic, Enum, Declared, type, NoneType


class SharedResults:
    """Results by their settings, and what was made of them. Nobody may change either."""

    def __init__(self, budget: int = BUDGET) -> None:
        self._entries: LRUCache[Hashable, tuple[Result, object, int]]
        self._entries = LRUCache(budget, lambda entry: entry[-1])
        self._under_way: WeakKeyDictionary[Job, Experiment] = WeakKeyDictionary()
        self._lock = threading.Lock()  # from Bokeh 3.10 on, visitors may be on several threads

    def result(self, experiment: Experiment) -> Result | None:
        with self._lock:
            entry = self._entries.get(("run", experiment.as_run))
        return None if entry is None else entry[0]

    def add(self, experiment: Experiment, result: Result) -> None:
        run = experiment.as_run
        if self._put(("run", run), result, None, _array_bytes(result)):
            with self._lock:
                needless = [job for job, other in self._under_way.items() if other == run]
            for job in needless:
                job.cancel()

    def finer(self, experiment: Experiment) -> FinerRun | None:
        with self._lock:
            entry = self._entries.get(("finer", experiment.as_run))
        return None if entry is None else cast("FinerRun", entry[0])

    def add_finer(self, experiment: Experiment, finer: FinerRun) -> None:
        self._put(("finer", experiment.as_run), finer, None, 0)

    def expect(self, experiment: Experiment, job: Job) -> None:
        """The job is cancelled if another visitor gets the same result first."""
        with self._lock:
            self._under_way[job] = experiment.as_run

    def forget(self, job: Job) -> None:
        with self._lock:
            self._under_way.pop(job, None)

    def made_of(
        self, experiment: Experiment, result: Result, make: Callable[[], T],
        arrays: Callable[[T], object],
    ) -> T:  # fmt: skip
        """Made once if the result is a shared one. Only its `arrays` are counted."""
        with self._lock:
            entry = self._entries.get(("made", experiment))
            run = self._entries.get(("run", experiment.as_run))
        if entry is not None and entry[0] is result:
            return entry[1]  # type: ignore[return-value]
        made = make()
        if run is not None and run[0] is result:
            self._put(("made", experiment), result, made, run[-1] + _array_bytes(arrays(made)))
        return made

    def _put(self, key: Hashable, result: Result, made: object, size: int) -> bool:
        size += _OVERHEAD
        if size > self._entries.maxsize / 10:  # no one run pushes out those of a whole class
            return False
        with self._lock:
            self._entries[key] = result, made, size
        return True


def _array_bytes(whole: object) -> int:
    waiting, seen, total = [whole], set(), 0
    while waiting:
        thing = waiting.pop()
        if isinstance(thing, _SMALL) or id(thing) in seen:
            continue
        seen.add(id(thing))
        if isinstance(thing, np.ndarray):
            if isinstance(thing.base, np.ndarray):
                waiting.append(thing.base)  # a view keeps all of it alive
            else:
                total += thing.nbytes
        elif isinstance(thing, tuple | list):
            waiting += thing
        else:
            inner = thing if isinstance(thing, dict) else getattr(thing, "__dict__", {})
            waiting += inner.values()
    return total


RESULTS = SharedResults()
