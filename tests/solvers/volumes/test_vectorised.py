"""LLVM must turn the hot loops into vector code. An innocent edit can lose that unnoticed."""

import platform
import re

import numba
import numpy as np
import pytest

from piu_core.models.initial import Sine, profile
from piu_core.models.piu import PIU
from piu_core.models.roads import Ring
from piu_core.solvers.compiled.machine import execute
from piu_core.solvers.fastmath import loop
from piu_core.solvers.volumes.alike import _offers
from piu_core.solvers.volumes.exact_waves import _plain_waves, _weak_flows
from piu_core.solvers.volumes.lagrangian import _faces, _move
from piu_core.solvers.volumes.layout import Tile
from piu_core.solvers.volumes.scaling import rescale
from piu_core.solvers.volumes.schemes import SCHEMES
from piu_core.solvers.volumes.start import first_mesh
from piu_core.solvers.volumes.transport import Carried, upwind
from piu_core.solvers.volumes.workspace import new_workspace

FEATURES = numba.core.codegen.get_host_cpu_features()
pytestmark = pytest.mark.skipif(
    platform.machine() != "x86_64" or "+avx2" not in FEATURES, reason="the patterns are for AVX2"
)

DATA, WORK = profile(PIU(), Sine(v=0.5), Ring()), new_workspace()[0]
SETUP = first_mesh(PIU(), DATA, 8, SCHEMES["moving"], np.zeros(1)).problem.setup
ROW, ROWS, TILE = np.zeros(1), np.zeros((1, 1)), Tile(0, 0, 0, 0)
DIVIDES, STORES = r"fdiv [a-z ]*<\d+ x", r"store <\d+ x double"


@pytest.mark.parametrize(
    ("hot", "arguments", "instructions"),
    [
        # The shifts are those that take a float's exponent apart in log and build it in exp.
        (execute, (ROWS, ROWS, 0), [DIVIDES, r"ashr <\d+ x i64", r"shl <\d+ x i64"]),
        (_weak_flows, (0.0, 0.0, WORK, 0), [DIVIDES]),
        (_plain_waves, (SETUP, ROWS, WORK, 0), [STORES]),
        (_offers, (SETUP, 0.0, 0.0, 0.0, ROW, ROW, WORK, 0), [STORES]),
        (upwind, (0.0, ROW, ROW, Carried(ROW, ROW, ROW), ROW, ROW, ROW, 0), [STORES]),
        (_faces, (SETUP, 0.0, 0.0, *[ROW] * 4, WORK, TILE), [STORES]),
        (_move, (0.0, *[ROW] * 6, TILE), [STORES]),
        (rescale, (0.0, *[ROW] * 5, 0), [STORES]),
    ],
    ids=["execute", "godunov", "any pressure", "alike", "upwind", "faces", "move", "rescale"],
)
def test_the_loop_is_vectorised(hot, arguments, instructions):
    caller = loop(lambda arguments: hot(*arguments), cache=False)  # cached code cannot be inspected
    signature = (numba.typeof(arguments),)
    caller.compile(signature)
    for instruction in instructions:
        assert re.search(instruction, caller.inspect_llvm(signature))
