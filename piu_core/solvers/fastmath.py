"""exp and log without calls or branches, so that LLVM can vectorise the loops that use them.

They are within 2 units in the last place of the C library's, and treat 0, subnormals, ∞ and NaN as
it does.
"""

from __future__ import annotations

import math
from functools import partial
from typing import Any

import numpy as np

from ..kernels import kernel

# A kernel that may not allocate: without reference counts, taking a row of an array is free.
loop = kernel(fastmath={"contract"}, _nrt=False, forceinline=False)  # or a caller's is inherited
# The same for a part of a larger kernel.
inner_kernel = partial(loop, inner=True)
# For pointwise helpers.
inlined = partial(inner_kernel, forceinline=True)
# For one loop over separate rows, which then needs no test for overlap to be vectorised.
vector_loop = partial(inner_kernel, no_alias=True)

_LN2_HIGH = 0.6931471803691238  # 32 bits, so that its product with an exponent is exact
_LN2_LOW = 1.9082149292705877e-10
_LOG2_E = 1 / math.log(2)
_ROUNDER = 1.5 * 2.0**52  # adding it leaves the nearest integer in the low bits
_ROUNDER_BITS = 0x4338000000000000
_SQRT_HALF_BITS = 0x3FE6A09E667F3BCD
_SMALLEST_NORMAL = 2.0**-1022
ORDINARY_EXPONENT = 700.0
SLIGHT = 1 / 64

# Chebyshev fits (mpmath.chebyfit), each good to 2e-17 in the result: (e^r − 1 − r)/r² for
# |r| ≤ ln √2, and (2·artanh(s)/s − 2)/z in z = s² for |s| ≤ (√2 − 1)/(√2 + 1).
_E = (
    0.5000000000000001, 0.16666666666666669, 0.04166666666662413, 0.008333333333330062,
    0.0013888888917213717, 0.00019841269863053618, 2.4801521295954376e-05,
    2.7557268459997064e-06, 2.7620088445409746e-07, 2.510038549551032e-08,
)  # fmt: skip
_L = (
    0.666666666666667, 0.39999999999899444, 0.2857142862600327, 0.22222211130259878,
    0.18182889455674947, 0.15331710618210773, 0.14616585424888623,
)  # fmt: skip


@inlined
def bits_of(x: float) -> Any:
    """A float's bits. For x ≥ 0 they sort as x does, and an integer maximum vectorises."""
    return np.float64(x).view(np.int64)


@inlined
def from_bits(bits: int) -> Any:
    return np.int64(bits).view(np.float64)


@inlined
def smaller(a: float, b: float) -> float:
    """The minimum in one instruction. If either is NaN it gives b."""
    return np.float64(a if a < b else b)  # which in plain Python, too, may be divided by if 0


@inlined
def larger(a: float, b: float) -> float:
    """The maximum in one instruction. If either is NaN it gives b."""
    return np.float64(a if a > b else b)


@inlined
def highest(so_far: float, x: float) -> float:
    """The larger of `so_far` ≥ 0 and |x|, in a way that vectorises and that never loses a NaN."""
    return from_bits(max(bits_of(so_far), bits_of(abs(x))))


@inlined
def lowest(so_far: float, x: float) -> float:
    """The minimum, in a way that vectorises. If any is negative, it is just one of those."""
    return from_bits(min(bits_of(so_far), bits_of(x)))


@inlined
def _reduced(x: float) -> tuple[float, int]:
    """f and k with exp(x) = (1 + f)·2^k."""
    rounded = x * _LOG2_E + _ROUNDER
    k = rounded - _ROUNDER
    r = (x - k * _LN2_HIGH) - k * _LN2_LOW
    r2 = r * r
    r4 = r2 * r2
    low = (_E[0] + _E[1] * r) + r2 * (_E[2] + _E[3] * r)
    middle = (_E[4] + _E[5] * r) + r2 * (_E[6] + _E[7] * r)
    series = low + r4 * (middle + r4 * (_E[8] + _E[9] * r))
    return r + r2 * series, bits_of(rounded) - _ROUNDER_BITS


@inlined
def _power_of_two(k: int) -> float:
    return from_bits((k + 1023) << 52)


@inlined
def ordinary_exp(x: float) -> float:
    """exp, quicker, but only for |x| ≤ ORDINARY_EXPONENT."""
    f, k = _reduced(x)
    return from_bits(bits_of(1.0 + f) + (k << 52))


@inlined
def exp(x: float) -> float:
    f, k = _reduced(smaller(710.0, larger(-746.0, x)))
    half = k >> 1  # 2^k in two factors, since alone it may not be a normal number
    scale = _power_of_two(half)
    return (f * scale + scale) * _power_of_two(k - half)


@inlined
def expm1(x: float) -> float:
    f, k = _reduced(smaller(710.0, larger(-40.0, x)))
    half_scale = _power_of_two(k - 1)
    return f if k == 0 else 2.0 * (f * half_scale + (half_scale - 0.5))


@inlined
def ordinary_log(x: float, doublings: float) -> float:
    """ln(x/2^doublings), but only if x is positive, finite and not subnormal."""
    exponent = (bits_of(x) - _SQRT_HALF_BITS) >> 52
    f = from_bits(bits_of(x) - (exponent << 52)) - 1.0  # 1 + f lies between √½ and √2
    k = from_bits(exponent + _ROUNDER_BITS) - (_ROUNDER + doublings)
    s = f / (2.0 + f)  # ln(1 + f) = 2·artanh(s), and 2s = f − s·f
    z = s * s
    z2 = z * z
    low = (_L[0] + _L[1] * z) + z2 * (_L[2] + _L[3] * z)
    series = low + z2 * z2 * ((_L[4] + _L[5] * z) + z2 * _L[6])
    return k * _LN2_HIGH + (f - (s * (f - z * series) - k * _LN2_LOW))


@inlined
def log(x: float) -> float:
    subnormal = x < _SMALLEST_NORMAL
    value = ordinary_log(x * 2.0**54 if subnormal else x, 54.0 if subnormal else 0.0)
    value = value if x < math.inf else x
    return value if x > 0.0 else (-math.inf if x == 0.0 else math.nan)


@inlined
def log1p(x: float) -> float:
    u = 1.0 + x
    lost = (x - (u - 1.0)) / u
    return log(u) + (lost if (u > 0.0) & (u < math.inf) else 0.0)


@inlined
def slight_gain(z: float, s: float) -> float:
    """(1 + s·z)^(1/s) − 1 by its series: exact to rounding while |z| and |s·z| are below SLIGHT."""
    c2 = (1 - s) / 2
    c3 = c2 * (1 - 2 * s) / 3
    c4 = c3 * (1 - 3 * s) / 4
    c5 = c4 * (1 - 4 * s) / 5
    c6 = c5 * (1 - 5 * s) / 6
    c7 = c6 * (1 - 6 * s) / 7
    c8 = c7 * (1 - 7 * s) / 8
    z2 = z * z
    high = (c5 + c6 * z) + z2 * (c7 + c8 * z)
    return z * ((1.0 + c2 * z) + z2 * ((c3 + c4 * z) + z2 * high))
