"""How many cells a road needs."""

from __future__ import annotations

import math

from .fixtures import Signal
from .plan import RoadPlan

MOST_CELLS = 2000
_LONGEST_CELL = 40.0  # metres
_CELLS_TO_A_QUEUE = 5


def cells_for(plan: RoadPlan, least: int, arriving: float, jam_density: float, most: float) -> int:
    """The smallest multiple of `least` that shows each zone, and the queue at each red light.

    `arriving` is the usual demand in veh/h. It stays within `most`, unless `least` does not.
    """
    sizes = [_LONGEST_CELL, *(each.end - each.at for each in plan.named.values())]
    for signal in (each for each in plan.named.values() if isinstance(each, Signal)):
        stopped = max(arriving * signal.red / 3600 / plan.lanes_before(signal.at), 1.0)
        sizes.append(bool(signal.red) * stopped * 1000 / jam_density / _CELLS_TO_A_QUEUE)
    times = math.ceil(plan.length / min(filter(None, sizes)) / least - 1e-9)
    return least * max(min(times, int(min(most, MOST_CELLS) // least)), 1)
