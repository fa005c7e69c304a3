"""From a flux, which is a function of one face, to the kernel that applies it to a tile."""

from __future__ import annotations

import numbers
from collections.abc import Callable
from functools import lru_cache
from types import CellType, FunctionType
from typing import Any, NamedTuple, TypeAlias

import numba

from ...errors import Refusal
from ...kernels import JIT
from ...parameters import quoted
from ..fastmath import inlined, larger, loop, smaller
from .layout import Records
from .workspace import Side, Workspace, new_workspace

Flux: TypeAlias = Callable[..., tuple[float, ...]]
FluxLoop: TypeAlias = Callable[[Records, float, int], None]


class FaceState(NamedTuple):
    """The cars on one side of a face. On empty road `rho`, `v` and `lambda1` are 0."""

    rho: float
    v: float
    omega: float
    m: float
    lambda1: float


def _flow(work: Workspace, k: int, left: FaceState, right: FaceState) -> tuple[float]:
    flow = work.flow[k]
    return (flow if left.rho > 0.0 else 0.0,)


def _speeds(work: Workspace, k: int, left: FaceState, right: FaceState) -> tuple[float, float]:
    behind, ahead = left.v - work.front.bound[k], right.v - work.rear.bound[k + 1]
    behind, ahead = behind if left.rho > 0.0 else 0.0, ahead if right.rho > 0.0 else 0.0
    slowest = smaller(work.slowest[k], smaller(behind, ahead))
    return slowest, larger(work.fastest[k], larger(left.v, right.v))


def _nothing(work: Workspace, k: int, left: FaceState, right: FaceState) -> tuple[()]:
    return ()


# What a flux may need beside the two states, as its further arguments.
NEEDS: dict[str | None, Callable[..., Any]] = {None: _nothing, "flow": _flow, "speeds": _speeds}


def flux_loop(flux: Flux, needs: str | None) -> FluxLoop:
    """The kernel of a flux. A user's is compiled again once a number that it uses has changed."""
    flux = getattr(flux, "py_func", flux)
    return _flux_loop(flux, needs, None if _is_built_in(flux) else _constants(flux, set()))


def _is_built_in(flux: Flux) -> bool:
    return flux.__module__.startswith(f"{__package__}.")


@lru_cache(maxsize=64)
def _flux_loop(function: Flux, needs: str | None, constants: object) -> FluxLoop:
    has_extra, built_in = len(_try_out(function, needs)) == 3, _is_built_in(function)
    flux = inlined(function) if built_in or not JIT else _with_helpers(function, ())
    further = inlined(NEEDS[needs])

    def at_faces(workspace: Records, empty: float, n: int) -> None:
        work = workspace[0]
        for k in range(n):
            left, right = _state(work.front, k, empty), _state(work.rear, k + 1, empty)
            result = flux(left, right, *further(work, k, left, right))
            _note(work, k, left, right, result)
        work.has_extra = has_extra

    # Machine code is kept, and called, by these names.
    at_faces.__qualname__ = f"{function.__name__}_at_faces"
    at_faces.__module__ = function.__module__ if built_in else __name__
    try:
        return loop(at_faces, like=(new_workspace(), 0.0, 0), cache=built_in)
    except Exception as error:  # Numba's errors have no common base
        raise Refusal(
            f"flux = {function.__name__} cannot be compiled. It may use arithmetic, `if`, `math`, "
            "NumPy's functions of numbers and other such functions. With NUMBA_DISABLE_JIT=1 it "
            f"may be any Python. Numba says:\n{error}"
        ) from None


@inlined
def _state(side: Side, k: int, empty: float) -> FaceState:
    rho, v, lag = side.rho[k], side.v[k], side.lag[k]
    rho, v, lag = (rho, v, lag) if rho > empty else (0.0, 0.0, 0.0)
    return FaceState(rho, v, side.omega[k], side.m[k], v - lag)


@inlined
def _note(work: Workspace, k: int, left: FaceState, right: FaceState, result: Any) -> None:
    """Three fluxes are held as the upwind flux of their first, and what they add to that."""
    cars = left.rho + right.rho > 0.0
    first, second, last = (
        (float(result[0]), float(result[1]), float(result[-1])) if cars else (0.0, 0.0, 0.0)
    )
    if len(result) == 2:
        work.forward[k], work.backward[k] = first, second
    else:
        work.forward[k] = forward = larger(0.0, first)
        work.backward[k] = backward = smaller(0.0, first)
        work.extra_omega[k] = second - (forward * left.omega + backward * right.omega)
        work.extra_m[k] = last - (forward * left.m + backward * right.m)


def _try_out(flux: Flux, needs: str | None) -> tuple[float, ...]:
    """Call it once in Python, whose errors are plainer than a compiler's."""
    left, right = FaceState(0.4, 0.5, 0.9, 1.0, 0.1), FaceState(0.6, 0.3, 1.0, 1.2, -0.4)
    further = {None: (), "flow": (0.18,), "speeds": (-0.4, 0.5)}[needs]
    try:
        result = flux(left, right, *further)
    except (AttributeError, TypeError) as error:
        raise Refusal(
            f"flux = {flux.__name__} is not allowed: {error}. It gets two states, which have "
            f"{', '.join(FaceState._fields)}, and then what its scheme needs."
        ) from error
    if not (
        isinstance(result, tuple)
        and len(result) in (2, 3)
        and all(isinstance(each, numbers.Real) for each in result)
    ):
        raise Refusal(
            f"flux = {flux.__name__} returned {quoted(result)}, but it must return a tuple: the "
            "fluxes of ρ, ρω and ρm, or the forward and backward flow."
        )
    return result


def _used(function: Any) -> tuple[dict[str, Any], list[Any]]:
    """The globals that a function names, and the values that it has from enclosing functions."""
    names, cells = function.__code__.co_names, function.__closure__ or ()
    found = {name: function.__globals__[name] for name in names if name in function.__globals__}
    return found, [cell.cell_contents for cell in cells]


def _with_helpers(value: Any, callers: tuple[Any, ...]) -> Any:
    """A plain function as a kernel, with those that it calls. Any other value as it is."""
    if (
        not isinstance(value, FunctionType)
        or value.__module__.startswith("numpy")
        or value in callers
    ):
        return value
    (named, enclosed), callers = _used(value), (*callers, value)
    helpers = {name: _with_helpers(each, callers) for name, each in named.items()}
    cells = tuple(CellType(_with_helpers(each, callers)) for each in enclosed)
    scope = {**value.__globals__, **helpers}
    copy = FunctionType(value.__code__, scope, value.__name__, value.__defaults__, cells)
    return numba.njit(copy, error_model="numpy")


def _constants(value: Any, seen: set[Any]) -> object:
    """All that Numba would build into a function's machine code, in a form that can be compared."""
    if not isinstance(value, FunctionType):
        return value.tobytes() if hasattr(value, "__array__") else repr(value)
    if value in seen:
        return value
    named, enclosed = _used(value)
    return value, *(_constants(each, {*seen, value}) for each in (*named.values(), *enclosed))
