"""The queues of a run: each is one connected patch of slow traffic in space and time."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from ...arrays import Array
from ...solvers.volumes.run import Run

Outcome = Literal["flows", "recurs", "clears", "grows", "stays", "overfull", "stopped"]

_HELD = 0.95  # of the speed at capacity: so slow a car has not yet left its queue behind
_LEAST_GROWTH = 0.01  # of the flow that arrives


@dataclass(frozen=True)
class Queues:
    """`patches[frame, cell]` numbers the queues from 1, and is 0 where traffic is not `queued`.

    While one reaches the entrance, a car `waits` there. Each queue has a row of `spans`, with its
    first frame and the one at which it is gone, which may lie beyond the run.
    Those that outlast the `cycle` in which signals and ramps repeat themselves are `lasting`.
    """

    times: Array
    queued: NDArray[np.bool_]
    waits: NDArray[np.bool_]
    patches: NDArray[np.int32]
    spans: NDArray[np.intp]
    lasting: NDArray[np.bool_]
    cycle: float
    fleeting: bool  # whether there are queues, but only between the frames

    @classmethod
    def of(cls, run: Run, times: Array, waiting: Array, cycle: float) -> Queues:
        """`times` and `cycle` are in seconds, and so many cars are `waiting` at the entrance."""
        from scipy import ndimage

        queued, waits = run.in_queue(), (waiting >= 0.5)[:, None]
        held, _ = ndimage.label(np.hstack([waits, run.in_queue(_HELD)]), np.ones((3, 3)))
        real = np.unique(held[:, 1:][queued])
        numbers = np.zeros(held.max() + 1, np.int32)
        numbers[real] = np.arange(1, real.size + 1)
        patches = numbers[held] * np.hstack([waits, queued])
        rows = [(row.start, row.stop) for row, _ in ndimage.find_objects(patches)]
        spans = np.array(rows, np.intp).reshape(-1, 2)
        lasting = times[spans[:, 1] - 1] - times[spans[:, 0]] >= cycle
        fleeting = bool(not rows and np.any(run.queue_length()))
        return cls(
            times, queued, patches[:, 0] > 0, patches[:, 1:], spans, lasting, cycle, fleeting
        )

    @property
    def remaining(self) -> NDArray[np.bool_]:
        return self.spans[:, 1] == self.times.size

    @property
    def clears_at(self) -> float | None:
        """When the last of the lasting queues is gone."""
        if not self.lasting.any() or (self.lasting & self.remaining).any():
            return None
        last = self.spans[self.lasting, 1].max()
        there = np.isin(self.patches, np.flatnonzero(self.lasting) + 1).any(axis=1) | self.waits
        edges = np.flatnonzero(np.diff(there[:last], prepend=False, append=False))
        starts, ends = self.times[edges].reshape(-1, 2).T
        # It may drag on for a cycle or two, in spells that each green clears.
        return float(max(ends[ends - starts >= self.cycle], default=self.times[last]))

    @property
    def clears_within(self) -> float | None:
        """The longest life of a queue that has cleared."""
        if self.fleeting:
            return float(self.times[1])
        lives = np.diff(self.times[self.spans[~self.remaining]])
        return float(lives.max()) if lives.size else None

    def outcome(self, growth: float | None) -> Outcome:
        if not self.spans.size:
            return "recurs" if self.fleeting else "flows"
        if self.clears_within is None or (self.lasting & self.remaining).any():
            return "grows" if growth else "stays"
        if self.clears_at is not None and not self._may_return():
            return "clears"
        ages = self.times[-1] - self.times[self.spans[self.remaining, 0]]
        return "stays" if ages.max(initial=0.0) > self.clears_within else "recurs"

    def _may_return(self) -> bool:
        """Whether lasting queues have come back twice after a longer lull than the last."""
        starts, ends = self.times[self.spans[self.lasting]].T
        lulls = starts[1:] - np.maximum.accumulate(ends)[:-1]
        return bool(np.sum(lulls > self.times[-1] - ends.max()) >= 2)

    def growth(self, cars: Array, waiting: Array, arrived: Array) -> float | None:
        """In veh/h, how fast cars pile up behind the head of a queue that remains, if they do.

        `cars[frame, cell]` are on the road. It compares the means over the last two tenths of the
        run, each lengthened to whole cycles.
        """
        end, ours = self.times[-1], np.flatnonzero(self.lasting & self.remaining) + 1
        window = np.ceil(end / 10 / self.cycle) * self.cycle if self.cycle else end / 10
        if not ours.size or not 0 < 2 * window <= end:
            return None
        head = np.flatnonzero(np.isin(self.patches, ours).any(axis=0))[-1]
        late = end - window * np.linspace(0, 1, 500, endpoint=False)

        def gain(count: Array) -> float:
            now, before = (np.interp(t, self.times, count).mean() for t in (late, late - window))
            return float(now - before)

        piled = gain(cars[:, : head + 1].sum(axis=1) + waiting)
        return 3600 * piled / window if piled > max(_LEAST_GROWTH * gain(arrived), 0.1) else None
