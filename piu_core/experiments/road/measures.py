"""The textbook's measures at one place on the road, from its cumulative curves."""

from __future__ import annotations

import numpy as np

from ...scales import Scales
from ...solvers.volumes.counting.queueing import Queueing
from ...solvers.volumes.run import Run
from .fixtures import Blockage, LaneChange, Signal
from .plan import RoadPlan

_HOUR = 3600


def curves_at(run: Run, plan: RoadPlan, name: str) -> Queueing:
    """At a feature, or at the exit for any other name.

    A feature's curves leave out the delay at any signal or blockage before it.
    """
    if name not in plan.named:
        return run.queueing()
    fixture, cell = plan.named[name], plan.length / run.cells
    head = max(fixture.end if isinstance(fixture, LaneChange) else fixture.at, cell)
    stops = (each.at for each in plan.named.values() if isinstance(each, Signal | Blockage))
    return run.queueing(head, max((at for at in stops if at < head - cell), default=None))


def held_back(curves: Queueing, scales: Scales) -> dict[str, float | None]:
    """In cars, seconds and veh·h. Nothing if no car is held back."""
    if not curves.spells.size:
        return {}
    cleared = curves.spells.shape[0] == 1 or curves.signal is None
    return {
        "most_held": scales.cars(curves.most_held),
        "cars_delayed": scales.cars(curves.cars_delayed),
        "delay_per_delayed_car": scales.time(curves.delay_per_delayed_car),
        "last_delayed_at": scales.time(curves.spells[-1, 1]) if cleared else None,
    }


def of_signal(curves: Queueing, scales: Scales) -> dict[str, float | None]:
    """In seconds and veh·s. Nothing without a signal that has a whole cycle."""
    if curves.signal is None or curves.cycles.size < 2:
        return {}
    greens, ends = curves.cycles[:-1] + curves.signal.red, curves.spells[:, 1]
    own = np.searchsorted(ends, greens)  # the spell that each green has to end
    needed = np.append(ends, np.inf)[own] - greens
    clears = not curves.signal.switches and (needed <= curves.signal.green).all()
    return {
        "delay_per_cycle": scales.time(scales.cars(curves.delay_per_cycle)),
        "signal_delay": scales.time(curves.mean_delay),
        "degree_of_saturation": curves.degree_of_saturation,
        "green_to_clear": scales.time(needed.mean()) if clears else None,
    }


def vehicle_hours(delay: float, scales: Scales) -> float:
    return float(scales.time(scales.cars(delay))) / _HOUR
