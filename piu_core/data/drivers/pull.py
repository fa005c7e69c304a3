"""How hard typical values pull at a fit.

The pull is a normal prior on the logarithm of each parameter, weighed against what the record is
worth. So it fades as the errors get smaller or shorter, and leaves an exact fit exact.
"""

from __future__ import annotations

import numpy as np

from ...arrays import Array

WIDTH = 0.7  # of the prior: one standard deviation is a factor of 2


def stiffness(errors: Array) -> float:
    """What a squared distance from typical values costs, beside the sum of these squared errors.

    `errors` has a row in order of time for each quantity that is fitted.
    """
    return float(np.mean([_long_run_variance(row) for row in errors])) / WIDTH**2


def _long_run_variance(errors: Array) -> float:
    """The variance times the number of samples that one error lasts.

    That is the sum of the autocovariances, here as far as they are positive.
    """
    power = np.abs(np.fft.rfft(errors, 2 * len(errors))) ** 2
    covariances = np.fft.irfft(power)[: len(errors)] / len(errors)
    return 2 * float(covariances[np.cumprod(covariances > 0) > 0].sum()) - float(covariances[0])
