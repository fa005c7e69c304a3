"""Whether a file's flow is its density times its speed, and if not, why."""

from __future__ import annotations

import math

import numpy as np

from ...arrays import Array
from ...scales import KM_PER_MILE

_FEWEST_ROWS = 5
_AGREES, _MATCHES, _SCATTERED = 0.12, 0.06, 0.7  # as logarithms
_INTERVALS = (0.5, 1, 2, 3, 5, 6, 10, 15)  # minutes
_CAUSES = {
    KM_PER_MILE: "the speed is in mph, or the density per km where miles were taken",
    1 / KM_PER_MILE: "the density is per mile, or the speed in km/h where mph were taken",
    3.6: "the speed is in m/s",
    1 / 3.6: "the speed is in km/h, and not in m/s",
    1000.0: "the density is per metre",
    3600.0: "the density is per metre and the speed in m/s",
    1 / 3600: "the flow is per second",
    **{float(n): f"the flow is the sum of {n} lanes and the density is one's" for n in range(2, 7)},
    **{1 / n: f"the density is the sum of {n} lanes and the flow is one's" for n in range(2, 7)},
}


def mismatch(ratios: Array, units_known: bool, vehicle_length: float = 0.0) -> list[str]:
    """The warning, if any, for these values of flow/(density × speed).

    With a `vehicle_length`, the density came from occupancy.
    """
    ratios = ratios[np.isfinite(ratios) & (ratios > 0)]
    if len(ratios) < _FEWEST_ROWS:
        return []
    low, middle, high = np.quantile(np.log(ratios), [0.25, 0.5, 0.75]).tolist()
    if high - low > _SCATTERED:
        return [
            "Flow is not density × speed, nor any multiple of it: in half of the rows the factor "
            f"is outside {math.exp(low):.3g} to {math.exp(high):.3g}. One of the three columns "
            "may hold something else."
        ]
    if abs(middle) < _AGREES:
        return []
    factor = math.exp(middle)
    causes = [
        *_CAUSES.items(),
        *((n / 60, f"the flow is a count per {n:g} min") for n in _INTERVALS),
        *((60 / n, f"the flow is per hour, and not per {n:g} min") for n in _INTERVALS),
    ]
    likely = [cause for value, cause in causes if abs(math.log(value) - middle) < _MATCHES]
    if vehicle_length and 3 < vehicle_length / factor < 15:
        likely = [f"the vehicle length is nearer {vehicle_length / factor:.2g} m", *likely]
    cause = f"Perhaps {'; or '.join(likely[:2])}." if likely else "Check the units and the lanes."
    numbers = "" if units_known else " as far as the units are stated"
    return [f"Flow is {factor:.3g} × density × speed{numbers}. {cause}"]
