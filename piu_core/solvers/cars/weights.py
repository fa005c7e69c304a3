"""The weights of one step: Kutta's 3/8 rule for the headways, and exponential weights for h.

Stage i, at time c_i·Δt, first gets its headways and so H_i = H(ρ_i). Then, with θ = Δt/ε,

    h_i = h_0 + (1 − exp(−c_i·θ))·(H_0 − h_0) + Σ_{0<j≤i} w_ij·(H_j − H_0).

The w_ij make the step fourth order as θ → 0, and give h_i = H_i as θ → ∞, where the step is the
3/8 rule for the equilibrium system. H_i is known before h_i, so nothing has to be solved, and no
derivative of H is needed.
"""

import math

import numpy as np

from ...arrays import Array
from ..fastmath import inner_kernel, loop

# Stage 4 is the result, and stage 0 of the next step.
NODES = np.array([0, 1 / 3, 2 / 3, 1, 1])
TABLEAU = np.array(
    [[0, 0, 0, 0], [1 / 3, 0, 0, 0], [-1 / 3, 1, 0, 0], [1, -1, 1, 0], [1 / 8, 3 / 8, 3 / 8, 1 / 8]]
)
# The result minus an embedded third-order one.
ERROR = np.array([1 / 24, -1 / 8, 1 / 8, 1 / 8, -1 / 6])

# What the stages hold for the terms t, t²/2 (in its two forms) and t³/6 of a Taylor series.
_TERMS = np.array([NODES, NODES**2 / 2, TABLEAU @ NODES[:4], NODES**3 / 6])
_THIRD_STAGE = np.linalg.inv(_TERMS[:3, 1:4])
_LAST_STAGE = np.linalg.inv(_TERMS[:, 1:])
_SERIES = np.array([1 / math.factorial(n) for n in range(19, 3, -1)])


@loop
def followed(theta: float) -> tuple[float, float, float, float]:
    """θ·φ_{n+1}(−θ) for n = 0 to 3: the h reached at t = 1 from h = 0, when H = tⁿ/n!."""
    if theta < 1:
        fourth = 0.0
        for coefficient in _SERIES:
            fourth = coefficient - theta * fourth
        third = 1 / 6 - theta * fourth
        second = 1 / 2 - theta * third
        return theta * (1 - theta * second), theta * second, theta * third, theta * fourth
    constant = -math.expm1(-theta)
    linear = 1 - constant / theta
    square = 1 / 2 - linear / theta
    return constant, linear, square, 1 / 6 - square / theta


@inner_kernel
def relaxation_weights(theta: float, w: Array) -> None:
    """Fill w[i, j] for 0 < j ≤ i, and w[i, 0] with 1 − exp(−c_i·θ)."""
    w[1, 0], w[1, 1], early, _ = followed(theta / 3)
    w[2, 0], w[2, 2], late, _ = followed(2 * theta / 3)
    w[3, 0], linear, square, cube = followed(theta)
    w[2, 1], w[4, 0] = 0.0, w[3, 0]
    # Stage 3 makes up for what stages 1 and 2 miss of the quadratic terms; they weigh three times
    # as much in the result.
    due = square + (early + 4 * late) / 3
    first = due - 3 * (w[1, 1] * _TERMS[1, 1] + w[2, 2] * _TERMS[1, 2])
    second = due - 3 * w[2, 2] * _TERMS[2, 2]
    for j in range(3):
        row = _THIRD_STAGE[j]
        w[3, j + 1] = row[0] * linear + row[1] * first + row[2] * second
    for j in range(4):
        row = _LAST_STAGE[j]
        w[4, j + 1] = row[0] * linear + (row[1] + row[2]) * square + row[3] * cube
