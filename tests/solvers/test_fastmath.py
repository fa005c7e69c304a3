import mpmath
import numpy as np
import pytest

from piu_core.kernels import kernel
from piu_core.solvers.compiled.machine import INPUTS, run
from piu_core.solvers.compiled.tape import Tape
from piu_core.solvers.fastmath import SLIGHT, exp, expm1, log, log1p, slight_gain

NAMES = ["exp", "expm1", "log", "log1p"]


@kernel
def all_four(x, out):
    for i in range(x.size):
        out[0, i], out[1, i], out[2, i], out[3, i] = exp(x[i]), expm1(x[i]), log(x[i]), log1p(x[i])


def assert_same(ours, numpy):
    finite = np.isfinite(numpy)
    np.testing.assert_array_equal(ours[~finite], numpy[~finite])
    np.testing.assert_array_max_ulp(ours[finite], numpy[finite], 2)


def ours_and_numpy(name, x):
    out = np.empty((4, x.size))
    all_four(x, out)
    with np.errstate(all="ignore"):
        return out[NAMES.index(name)], getattr(np, name)(x)


@pytest.mark.parametrize("name", NAMES)
def test_within_two_units_in_the_last_place_over_the_whole_range(name):
    rng = np.random.default_rng(0)
    any_size = rng.integers(1, 0x7FF0000000000000, 200_000).view(float)  # subnormals too
    near = [rng.uniform(-750, 715, 200_000), rng.uniform(-2, 2, 200_000)]
    tiny = rng.normal(size=20_000) * 10.0 ** rng.uniform(-17, 0, 20_000)
    ours, numpy = ours_and_numpy(name, np.concatenate([any_size, -any_size, *near, tiny, 1 + tiny]))
    assert_same(ours, numpy)


@pytest.mark.parametrize("name", NAMES)
def test_special_values(name):
    top = np.finfo(float).max
    edges = [5e-324, 2.0**-1022, top, 709.782712893384, 709.7827128933841, 745.1, 745.2]
    x = np.array([0.0, 1.0, np.inf, np.nan, *edges])
    np.testing.assert_allclose(*ours_and_numpy(name, np.concatenate([x, -x])), rtol=4e-16)


@pytest.mark.parametrize("function", [np.exp, np.log])
def test_the_quick_forms_in_a_program_hold_up_to_their_limits_and_hand_over_beyond(function):
    rng, tape = np.random.default_rng(1), Tape()
    any_size = rng.integers(1, 0x7FF0000000000000, 200_000).view(float)
    x = np.sort([*any_size, *rng.uniform(-750, 750, 400_000), 0, np.inf, -np.inf, np.nan])
    program, ours = tape.program([function(tape.inputs[1])]), np.empty(x.size)
    [ours] = run(program, x, x, range(INPUTS, INPUTS + 1))
    with np.errstate(all="ignore"):
        assert_same(ours, function(x))


@kernel
def gain(z, s):
    return slight_gain(z, s)


@pytest.mark.parametrize("s", [-100.0, -1.0, -0.02, 1e-9, 1 / 2.15, 1.0, 50.0])
def test_the_series_of_a_power_is_exact_to_rounding(s):
    for z in np.linspace(-1, 1, 20) * SLIGHT / max(1, abs(s)):
        with mpmath.workdps(40):
            assert (
                abs(gain(z, s) + mpmath.mpf(1) - (1 + s * mpmath.mpf(z)) ** (1 / mpmath.mpf(s)))
                < 2**-53
            )
