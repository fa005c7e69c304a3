"""The cache of compiled kernels must never hand out stale machine code."""

import gc
import importlib
import subprocess
import sys

import numpy as np
import pytest

from piu_core import kernels
from piu_core.kernels import caching
from piu_core.solvers.volumes.exact_waves import passing_flow, sonic_speed

SOURCES = {
    "__init__": "",
    "constants": """
from typing import NamedTuple
import numpy as np
from piu_core.kernels import kernel
NUMBER, TABLE, NESTED, UNUSED = 1.0, np.array([10.0, 20.0]), ((100.0,),), 1000.0
decorate = kernel(fastmath=False)
class Pair(NamedTuple):
    first: float
    second: float
""",
    "dotted": "VALUE = 1000.0",
    "leaf": """
from piu_core.kernels import kernel
@kernel(inner=True)
def deepest():
    return 0.0 * 7
""",
    "callee": """
from piu_core.kernels import kernel
from .constants import NESTED
from .leaf import deepest
@kernel
def inner():
    return NESTED[0][0] + 0.0 + deepest()
""",
    "caller": """
from . import dotted
from .callee import inner
from .constants import NUMBER, TABLE, Pair, decorate
@decorate
def total():
    return NUMBER + TABLE[1] + inner() + dotted.VALUE + Pair(0.0, 0.5).first
""",
}


def forget():
    for name in [name for name in sys.modules if name.partition(".")[0] == "sample"]:
        del sys.modules[name]


@pytest.fixture
def load(tmp_path, monkeypatch):
    """Write the package with one edit, and import its kernel as a new process would."""
    (tmp_path / "sample").mkdir()
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.setattr(caching, "_cache_root", lambda: tmp_path / "cache")

    def load(old="", new=""):
        for name, source in SOURCES.items():
            path, text = tmp_path / "sample" / f"{name}.py", source.replace(old, new)
            if not path.exists() or path.read_text() != text:
                path.write_text(text)
        monkeypatch.setattr(caching, "_digests", {})
        importlib.invalidate_caches()
        forget()
        return importlib.import_module("sample.caller").total

    yield load
    forget()


@pytest.mark.parametrize(
    ("old", "new", "total"),
    [
        ("= 1.0,", "= 2.0,", 1122),
        ("20.0", "30.0", 1131),
        ("(100.0,)", "(200.0,)", 1221),
        ("VALUE = 1000.0", "VALUE = 2000.0", 2121),
        ("[0] + 0.0", "[0] + 3.0", 1124),
        ("0.0 * 7", "1.0 * 7", 1128),
        ("first: float\n    second", "second: float\n    first", 1121.5),
        ("fastmath=False", "fastmath=True", 1121),
    ],
    ids=["number", "array", "the callee's tuple", "dotted", "callee", "inner", "fields", "options"],
)
def test_an_edit_in_another_file_compiles_anew(load, old, new, total):
    assert load()() == 1121
    edited = load(old, new)
    assert edited() == total
    assert not edited.stats.cache_hits


def test_an_edit_to_what_is_not_imported_keeps_the_cache(load):
    load()()
    again = load("), 1000.0", "), 5.0")
    assert again() == 1121
    assert again.stats.cache_hits


@pytest.mark.parametrize("tried", [True, False], ids=["our compiler", "Numba's own"])
def test_inner_functions_work_with_either_compiler(tried, monkeypatch):
    monkeypatch.setattr(kernels, "QUICK_COMPILER", kernels.QUICK_COMPILER if tried else None)
    inner = kernels.kernel(inner=True, _nrt=False)

    @inner(forceinline=True)
    def square(x):
        return x * x

    @inner(no_alias=True, interleave=2)
    def squares(x, out, shift):
        for i in range(x.size):
            out[i] = square(x[i]) + shift

    @kernels.kernel(cache=False)
    def twice(x):
        first, second = np.empty(x.size), np.empty(x.size)
        squares(x, first, 1)
        squares(first, second, 2)
        return second

    before, x = gc.get_threshold(), np.arange(37.0)
    assert twice(x).tolist() == ((x**2 + 1) ** 2 + 2).tolist()
    assert gc.get_threshold() == before
    assert "resolve_function_type" not in vars(twice.typingctx)


def test_an_inner_kernel_can_be_called_from_python():
    assert sonic_speed(2.0, 0.5, 0.3) == pytest.approx(1.3 / 3)
    assert sonic_speed(-1.0, 0.5, 0.3) == -np.inf  # it divides as machine code does
    assert passing_flow(1.0, 0.9, 0.1, 0.9, 0.8) == pytest.approx(0.25)  # Greenshields' capacity


@pytest.mark.parametrize(
    "change", ["del codegen.JITCodeLibrary", "numba.version_info = info._replace(short=(1, 0))"]
)
def test_the_import_needs_none_of_numbas_internals(change):
    script = f"""
import numba
from numba.core import codegen
numba.njit(lambda: 0)()
info = numba.version_info
{change}
import piu_core
assert piu_core.kernels.QUICK_COMPILER is None
"""
    subprocess.run([sys.executable, "-c", script], check=True)
