"""A follower's acceleration as a program for the kernel, with its parameters left open."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from ...arrays import Array, Real
from ...models.closures import Closure
from ...models.closures.coefficients import exponents
from ...models.expression.jet import Jet, as_jet
from ...solvers.compiled.machine import registers_for
from ...solvers.compiled.tape import Tape, Value
from ..fitting.curve import ClosureCurve

_GIVEN = -1  # marks a parameter on the tape: a register that the caller fills
_LOGARITHMIC = 1e-9
_TYPICAL_SHAPES = {("newell-franklin", "beta"): 0.2}  # any other is typical at its default
SHAPE = "closure."  # before the name of a closure's own parameter


@dataclass(frozen=True)
class Unknown:
    """A parameter, where it may lie, where a search starts, and a typical value.

    It moves as asinh(value/knee).
    """

    label: str
    unit: str
    bounds: tuple[float, float]
    span: tuple[float, float]
    typical: float
    knee: float = _LOGARITHMIC


@dataclass(frozen=True, eq=False)
class FollowingModel:
    """`program` takes the distance ahead, the speed and the leader's speed, and the unknowns."""

    program: Array
    unknowns: Mapping[str, Unknown]
    slowest: float = -math.inf  # a car that would fall below this speed stays at it

    @cached_property
    def registers(self) -> int:
        return len(registers_for(self.program))

    @cached_property
    def _knees(self) -> Array:
        return np.array([unknown.knee for unknown in self.unknowns.values()])

    @cached_property
    def box(self) -> Array:
        """The lowest and the highest point."""
        return self.point(np.transpose([unknown.bounds for unknown in self.unknowns.values()]))

    @property
    def span(self) -> Array:
        spans = np.transpose([unknown.span for unknown in self.unknowns.values()])
        return np.clip(self.point(spans), *self.box)

    @property
    def typical(self) -> Array:
        values = np.array([unknown.typical for unknown in self.unknowns.values()])
        return np.clip(self.point(values), *self.box)

    def point(self, values: Array) -> Array:
        return np.arcsinh(values / self._knees)

    def values(self, point: Array) -> Array:
        return self._knees * np.sinh(point)

    def named(self, point: Array) -> dict[str, float]:
        """The values at one point, those on a bound exactly so."""
        return {
            name: unknown.bounds[0] if x <= low else unknown.bounds[1] if x >= high else value
            for (name, unknown), value, x, low, high in zip(
                self.unknowns.items(), self.values(point).tolist(), point, *self.box, strict=True
            )
        }


def piu_following(closure: Closure, top_speed: float = 0.0) -> FollowingModel:
    """v′ = γ(ω0 − v)(v_leader − v)/d + (V(d_jam/d) − v)/ε, for the spacing d.

    A closure that fixes P has ρP′/P in place of γ.
    ω0 is at least the `top_speed` seen, since v = ω0 − a(h)·P with a(h) > 0.
    """
    program, shape = _piu_parts(closure.replace(omega0=1.0, rho_max=1.0))
    return FollowingModel(program, _piu_unknowns(closure, top_speed) | shape)


def idm_following(top_speed: float = 0.0) -> FollowingModel:
    """The Intelligent Driver Model (Treiber, Hennecke and Helbing 2000), for the bumper gap."""
    return FollowingModel(_idm_program(), _idm_unknowns(top_speed), slowest=0.0)


def equilibrium_speed(closure: Closure, values: Mapping[str, Real], spacing: Real) -> Array:
    """V in m/s, for a closure with ω0 = ρ_max = 1. All values broadcast."""
    r = values["jam_spacing"] / spacing
    with np.errstate(all="ignore"):
        return _speed(closure, values, r) + 0 * r


def _speed(closure: Closure, values: Mapping[str, Real], r: Real) -> Real:
    """Of arrays, or traced. Unlike `Closure.speed_with`, it takes many values of γ at once."""
    value, gamma = closure._evaluated(shape_of(values), r), values.get("gamma")
    return values["free_speed"] * (1 - value * r**gamma / gamma if closure.defines_R else value)


def pressure_exponent(closure: Closure, values: Mapping[str, Real], spacing: Real) -> Real:
    """ρP′/P at this spacing, which is γ unless the closure fixes P. All values broadcast."""
    if not closure.fixes_P:
        return values["gamma"]
    with np.errstate(all="ignore"):
        r = Jet.logarithmic(values["jam_spacing"] / spacing)
        return exponents(as_jet(closure.pressure(r, 1.0, shape_of(values))))[0]


def shape_of(values: Mapping[str, Real]) -> dict[str, Real]:
    return {k.removeprefix(SHAPE): value for k, value in values.items() if k.startswith(SHAPE)}


def _free_speed(top_speed: float) -> Unknown:
    low, high = max(5.0, top_speed), max(60.0, 1.5 * top_speed)
    return Unknown("free speed", "m/s", (low, high), (low, high), max(25.0, 1.2 * top_speed))


def _piu_unknowns(closure: Closure, top_speed: float) -> dict[str, Unknown]:
    gamma = {} if closure.fixes_P else {"gamma": Unknown("γ", "", (0.01, 5.0), (0.05, 2.0), 0.3)}
    return gamma | {
        "eps": Unknown("ε", "s", (0.1, 200.0), (0.7, 30.0), 3.0),
        "free_speed": _free_speed(top_speed),
        "jam_spacing": Unknown("jam spacing", "m", (3.0, 20.0), (4.0, 15.0), 7.0),
    }


def _idm_unknowns(top_speed: float) -> dict[str, Unknown]:
    return {
        "acceleration": Unknown("acceleration", "m/s²", (0.1, 6.0), (0.4, 3.0), 1.0),
        "braking": Unknown("comfortable braking", "m/s²", (0.1, 10.0), (0.5, 5.0), 1.5),
        "free_speed": _free_speed(top_speed),
        "time_gap": Unknown("time gap", "s", (0.05, 6.0), (0.5, 3.0), 1.2),
        "jam_gap": Unknown("jam gap", "m", (0.05, 20.0), (1.0, 8.0), 2.0),
    }


@lru_cache(maxsize=32)
def _piu_parts(closure: Closure) -> tuple[Array, dict[str, Unknown]]:
    curve = ClosureCurve(closure, 1.0, whole=True)
    bounds = curve.values(np.array([curve.low, curve.high]))[:, 2:].T.tolist()
    shape = {
        SHAPE + name: Unknown(
            number.symbol or name,
            "",
            (low, high),
            number.span,
            _TYPICAL_SHAPES.get((closure.name, name), number.default),
            np.ptp(number.span) / 200,
        )
        for (name, number), (low, high) in zip(curve.declared.items(), bounds, strict=True)
    }

    def acceleration(d: Value, v: Value, ahead: Value, p: Mapping[str, Any]) -> Any:
        r = p["jam_spacing"] / d
        V, P = _speed(closure, p, r), closure.pressure(r, 1.0, shape_of(p))
        exponent = -d.tape.slope(P) / P if closure.fixes_P else p["gamma"]
        return exponent * (p["free_speed"] - v) * (ahead - v) / d + (V - v) / p["eps"]

    return _traced(acceleration, [*_piu_unknowns(closure, 0.0), *shape]), shape


@lru_cache(maxsize=1)
def _idm_program() -> Array:
    def acceleration(gap: Value, v: Value, ahead: Value, p: Mapping[str, Any]) -> Any:
        a = p["acceleration"]
        headway = p["time_gap"] + (v - ahead) / (2 * np.sqrt(a * p["braking"]))
        wanted = p["jam_gap"] + np.maximum(v * headway, 0.0)
        return a * (1 - (v / p["free_speed"]) ** 4 - (wanted / gap) ** 2)

    return _traced(acceleration, list(_idm_unknowns(0.0)))


def _traced(acceleration: Callable[..., Any], names: list[str]) -> Array:
    """The parameters are outputs that nothing writes to, so they keep their own registers."""
    tape = Tape()
    given = {name: tape.record(_GIVEN, tape.lift(-1 - i)) for i, name in enumerate(names)}
    with np.errstate(all="ignore"):
        program = tape.program([*given.values(), acceleration(*tape.inputs[:3], given)])
    return program[program[:, 0] != _GIVEN]
