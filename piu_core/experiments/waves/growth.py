"""How fast a disturbance of uniform flow grows: in linear theory, and measured in a run."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ...arrays import Array, Real
from ...models.closures import Closure
from ...models.uniform_flow import UniformFlow

_FEWEST_CELLS_TO_A_WAVE = 20
_FEWEST_FRAMES = 4
_TOLERANCES = 0.01, 0.05  # of the rate: for nonlinear forcing, and between the halves of the fit
_ROUNDING = 1e-10
_FADED = 0.2  # of a wave's first size
_FAINTEST = 1e-3  # of a wave's first size; below that the mesh's own ripple may count


@dataclass(frozen=True)
class Samples:
    """ρ and v at evenly spaced `times` (rows) and positions `x` (columns) on 0 < x < `length`."""

    times: Array
    x: Array
    rho: Array
    v: Array
    length: float
    ring: bool


@dataclass(frozen=True)
class Growth:
    """One Fourier mode's rate. It is `measured` from `since` to `until`, or not for a `reason`."""

    wavelength: float
    predicted: float
    linear_size: Array  # the r.m.s. of ρ − ρ₀ in linear theory, at each time
    measured: float | None = None
    until: float = 0.0
    since: float = 0.0
    reason: str = ""


def slope(x: Array, y: Array) -> float:
    """That of the least-squares line."""
    x = x - x.mean()
    return float(x @ (y - y.mean()) / (x @ x))


def slopes_of_halves(x: Array, y: Array) -> tuple[float, float]:
    middle = x.size // 2
    return slope(x[: middle + 1], y[: middle + 1]), slope(x[middle:], y[middle:])


def growth_of(
    samples: Samples, start: Array, closure: Closure, gamma: float, eps: float, cells: int
) -> Growth:
    """`start` is the exact density at t = 0, in equilibrium."""
    flow = closure.at(start.mean(), gamma)
    bend = _bend(flow, *closure.pressure_exponents(flow.rho, gamma))
    spectrum = np.abs(np.fft.rfft(start - start.mean())) / start.size
    modes = np.flatnonzero(spectrum > 1e-7 * spectrum.max())
    sizes, k = spectrum[modes], 2 * np.pi * modes / samples.length
    relaxes = eps < math.inf
    roots = np.array(flow.modes(1j * k, eps) if relaxes else (1j * k * flow.B, 0j * k))
    rates = flow.growth_rate(k, eps) if relaxes else 0 * k
    # Take the wave that changes the size most, among those that the mesh resolves.
    resolved = modes * _FEWEST_CELLS_TO_A_WAVE <= cells
    weight = sizes * (np.abs(rates) + 1e-12) * (resolved if resolved.any() else 1)
    chosen = int(np.argmax(weight))
    theory = (
        samples.length / int(modes[chosen]),
        float(rates[chosen]),
        _linear_size(samples.times, sizes, 1j * k * flow.q, roots),
    )
    wave = np.exp(-1j * k[chosen] * samples.x)
    departure = samples.rho - flow.rho
    rho_k = _component(departure, wave)
    # By continuity this is (∂ₜ − σ₂)ρ, which holds none of the faster-decaying root's transient.
    pure = np.abs(
        1j * k[chosen] * flow.rho * _component(samples.v, wave) + roots[1, chosen] * rho_k
    )
    with np.errstate(all="ignore"):  # how far steepening has changed the rate, on average so far
        forcing = (_component(departure**2, wave) / rho_k).imag * k[chosen] / 2
        drift = np.cumsum(np.abs(forcing)) / np.arange(1, pure.size + 1) * bend
    # A rate that changes the size by less than a tenth in the whole run is held to that scale.
    scale = max(abs(theory[1]), 0.1 / max(samples.times[-1], 1e-300))
    enclosed = np.full(pure.size, True) if samples.ring else _calm_ends(departure)
    for tolerance in _TOLERANCES:
        conditions = {
            "waves cross the ends of the road": enclosed,
            "the wave fades too soon": pure > _FAINTEST * pure[0],
            "the wave does not stay small": drift <= tolerance * scale,
        }
        count, reason = pure.size, "the run ends too soon"
        for failure, holds in conditions.items():
            if not holds[:count].all():
                count, reason = int(np.argmin(holds)), failure
        if fit := _straight_start(samples.times[:count], pure[:count], tolerance, scale):
            return Growth(*theory, *fit)
    small = np.flatnonzero(enclosed & (pure < _FADED * pure[0]) & (pure > _FAINTEST * pure[0]))
    if theory[1] < 0 and (np.diff(small) == 1).all():  # a wave that began too large has faded
        times, sizes = samples.times[small[::-1]], pure[small[::-1]]
        if fit := _straight_start(times, sizes, _TOLERANCES[-1], scale):
            return Growth(*theory, fit[0], until=float(times[0]), since=fit[1])
    return Growth(*theory, reason=reason if count < _FEWEST_FRAMES else "the rate is not steady")


def _straight_start(
    times: Array, sizes: Array, tolerance: float, scale: float
) -> tuple[float, float] | None:
    """The slope of ln(size) and the end of a first stretch whose two halves agree on it."""
    count, logs = times.size, np.log(sizes)
    while count >= _FEWEST_FRAMES:
        early, late = slopes_of_halves(times[:count], logs[:count])
        if abs(early - late) <= tolerance * max(scale, abs(early)):
            rate, until = slope(times[:count], logs[:count]), float(times[count - 1])
            return rate if abs(rate) * until > _ROUNDING else 0.0, until
        count = 2 * count // 3
    return None


def _component(field: Array, wave: Array) -> Array:
    # Not a matrix product, for which BLAS would start threads.
    return np.einsum("tx,x->t", field, wave.real) + 1j * np.einsum("tx,x->t", field, wave.imag)


def _linear_size(times: Array, sizes: Array, first_rate: Array, roots: Array) -> Array:
    """Each mode is the sum of both roots that starts at 1, with the derivative `first_rate`."""
    with np.errstate(all="ignore"):
        share = (first_rate - roots[1]) / (roots[0] - roots[1])
        leading, trailing = np.exp(roots[:, None, :] * times[:, None])
        modes = sizes * np.abs(share * leading + (1 - share) * trailing)
        size = np.sqrt(2 * np.sum(modes**2, axis=1))
    return np.where(np.isfinite(size), size, np.nan)


def _bend(flow: UniformFlow, g: Real, Dg: Real) -> float:
    """|dλ/dρ| of the equilibrium or the frozen speed, whichever steepens waves faster."""
    equilibrium = (1 + g) * flow.q + flow.mu_c - flow.mu + Dg * flow.Q
    return float(max(abs(equilibrium), abs((1 + g) * flow.B + Dg * flow.Q)) / flow.rho)


def _calm_ends(departure: Array) -> Array:
    """While they are, an open road is as good as a ring."""
    change = np.abs(departure[:, [0, -1]] - departure[0, 0]).max(axis=1)
    return change <= 1e-3 * np.abs(departure[0]).max()
