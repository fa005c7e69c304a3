"""Whether PIU or IDM predicts better, as far as some drivers can tell."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from .driver import Driver
from .uncertainty import Interval


def held_out_difference(drivers: Sequence[Driver], on: str = "spacing") -> Interval:
    """PIU's held-out RMSE less IDM's, as the mean over the drivers with Student's 95% interval.

    It is in speed if the fit was `on` that alone, and otherwise in spacing. The interval is
    infinite for one driver, and if a modelled car of either does not get to the end.
    """
    from scipy.special import stdtrit

    what, unit = ("speed", "m/s") if on == "speed" else ("spacing", "m")
    error = f"held_out_{what}_rmse"
    each = [getattr(driver, error) - getattr(driver.idm, error) for driver in drivers]
    mean, reach = sum(each) / len(each), math.inf
    if len(each) > 1 and math.isfinite(mean):
        reach = float(stdtrit(len(each) - 1, 0.975) * np.std(each, ddof=1)) / math.sqrt(len(each))
    low, high = (mean - reach, mean + reach) if math.isfinite(reach) else (-reach, reach)
    return Interval(mean, low, high, f"held-out error in {what}", unit)
