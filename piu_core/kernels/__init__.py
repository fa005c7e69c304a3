"""Kernels: functions that Numba compiles, and that also run as plain Python.

With NUMBA_DISABLE_JIT=1 nothing is compiled, so a debugger can step through every solver.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import partial, update_wrapper
from importlib import import_module
from types import ModuleType
from typing import Any

import numba
import numpy as np
from numba.extending import typeof_impl

from .caching import cached_beside

JIT = not numba.config.DISABLE_JIT  # type: ignore[attr-defined]


def _quick_compiler() -> ModuleType | None:
    """`compiler`, if this Numba has the internals that it leans on."""
    if not (0, 62) <= numba.version_info.short <= (0, 68):
        return None
    try:
        return import_module(".compiler", __name__)
    except (ImportError, AttributeError):
        return None


QUICK_COMPILER = _quick_compiler()


def kernel(
    function: Callable[..., Any] | None = None,
    /,
    *,
    inner: bool = False,
    no_alias: bool = False,
    interleave: int = 0,
    like: tuple[Any, ...] | None = None,
    **options: Any,
) -> Any:
    """Compile with Numba: cached on disk, free of the GIL, and with IEEE division.

    An `inner` kernel becomes machine code only within its callers, which compiles sooner. Called
    from Python, it is interpreted. `no_alias` promises that no array that it writes overlaps
    another of its arguments. Its loops `interleave` so many vectors, which hides the wait in a long
    chain of steps. Other `options` are those of `numba.njit`.

    Given arguments that its own are `like`, it is compiled at once and returns nothing. Then it can
    be passed to another kernel, which need not be compiled again for it.
    """
    if function is None:
        return partial(
            kernel, inner=inner, no_alias=no_alias, interleave=interleave, like=like, **options
        )
    if not JIT:
        return function if inner else Interpreted(function)
    options = {"nogil": True, "error_model": "numpy", **options}
    jit: Any = partial(numba.njit, no_cfunc_wrapper=True)
    if like is not None:
        jit = partial(numba.cfunc, numba.void(*map(numba.typeof, like)))
    if inner:
        options |= {"cache": False, "no_cpython_wrapper": True}
    if QUICK_COMPILER is not None:
        options["pipeline_class"] = QUICK_COMPILER.pipeline(inner, no_alias, interleave)
    with cached_beside(function) as cache:  # an inner kernel's module counts for its callers too
        compiled = jit(**{**options, "cache": cache and options.get("cache", True)})(function)
    if QUICK_COMPILER is not None and like is None:
        QUICK_COMPILER.ignore_literals(compiled)
    return Interpreted(function, compiled) if inner else compiled


class Interpreted:
    """A kernel that Python runs itself, with a kernel's arithmetic: 1/0 is ∞, and nothing warns.

    Where other kernels call it, Numba takes the `compiled` form.
    """

    def __init__(self, function: Callable[..., Any], compiled: Any = None) -> None:
        self.function, self.compiled = function, compiled
        update_wrapper(self, function)

    def __call__(self, *arguments: Any) -> Any:
        with np.errstate(all="ignore"):
            return self.function(*map(_with_ieee_floats, arguments))

    def __reduce__(self) -> tuple[Any, ...]:
        """Numba's cache knows a closure by the pickle of what it holds, which must not vary."""
        return Interpreted, (self.function,)


typeof_impl.register(Interpreted, lambda kernel, _: numba.typeof(kernel.compiled))


def _with_ieee_floats(value: Any) -> Any:
    """Python's own floats raise an error where NumPy's, like a kernel's, give ∞ or NaN."""
    if isinstance(value, tuple) and hasattr(value, "_fields"):
        return type(value)(*map(_with_ieee_floats, value))
    return np.float64(value) if isinstance(value, float) else value


def record_type(*fields: tuple[Any, ...]) -> np.dtype[Any]:
    """The type of a record whose fields read as attributes, in Python as they do in a kernel."""
    return np.dtype((np.record, np.dtype(list(fields), align=True)), align=True)
