"""The parameters of a closure that come nearest to a wanted capacity and unstable range."""

from __future__ import annotations

import math
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from ...arrays import Array
from ...errors import Refusal
from ...models.capacity import peak_of
from ...models.closures import Closure, check_closure
from ...models.pressure import POSITIVE_GAMMA
from ...parameters import Number, declared_by
from ...progress import Cancel, Progress, checkpoint
from .faults import closure_faults
from .traits import SHARES, traits_of

TARGETS = ("capacity", "critical_density", "jam_wave_speed", "unstable_from", "unstable_to")
MET = 0.005  # the share by which a target may be missed

_TARGET = Number(1.0, "target", "What the closure should have.", above=0.0)
_STARTS, _MOST_EVALUATIONS = 8, 40
_PULL = 1e-3  # towards the given parameters, which decides only what the targets leave open
_RHO = np.linspace(0.0, 1.0, 65)[1:]


@dataclass(frozen=True)
class TargetFit:
    """A `closure` and its `gamma`, with what they have `reached` of each of the `targets`.

    A value is NaN if the closure has no such thing, as when it is stable at every density.
    """

    closure: Closure
    gamma: float
    targets: Mapping[str, float]
    reached: Mapping[str, float]

    @property
    def missed(self) -> dict[str, float]:
        """By name, how far beyond each target that is missed by over 0.5% the closure lies."""
        errors = {name: self.reached[name] - wanted for name, wanted in self.targets.items()}
        return {name: e for name, e in errors.items() if not abs(e) <= MET * self.targets[name]}

    @property
    def cost(self) -> float:
        shares = [self.reached[name] / wanted - 1 for name, wanted in self.targets.items()]
        return float(np.sum(np.nan_to_num(shares, nan=2.0, posinf=2.0) ** 2))


def fit_targets(
    closure: Closure,
    gamma: float | None = None,
    *,
    slack: float = 0.0,
    progress: Progress = None,
    cancel: Cancel = None,
    **targets: float,
) -> TargetFit:
    """The nearest parameters with which a `closure` meets the `targets`, or misses them least.

    Targets are any of `capacity`, `critical_density`, `jam_wave_speed` (backward, so above 0),
    `unstable_from` and `unstable_to`, in the closure's own numbers. Its ω0 and ρ_max stay, and
    `gamma` is varied unless it fixes P. For real cars, `slack` is their mass over 2ε.
    """
    from scipy.optimize import least_squares

    search = _Search(closure, gamma, slack, targets)
    best, (least, most) = search.judged(search.given), search.span
    others = np.random.default_rng(0).uniform(least, most, (_STARTS - 1, least.size))
    for done, start in enumerate([search.given, *others] if search.given.size else []):
        if not best.missed:
            break
        checkpoint(done / _STARTS, progress, cancel)
        found = least_squares(
            search.residuals, np.clip(start, *search.box), bounds=search.box, diff_step=1e-5,
            x_scale=most - least, max_nfev=_MOST_EVALUATIONS,
        )  # fmt: skip
        with suppress(Refusal):  # its parameters may bound one another
            fit = search.judged(found.x)
            if fit.cost < 0.999 * best.cost and _faults(fit) <= _faults(best):
                best = fit
    return best


def _faults(fit: TargetFit) -> set[str]:
    return {fault.kind for fault in closure_faults(fit.closure, fit.gamma)}


class _Search:
    """A point holds the closure's own parameters, and then γ if there is one."""

    def __init__(
        self, closure: Closure, gamma: float | None, slack: float, targets: Mapping[str, float]
    ) -> None:
        check_closure(closure)
        self.closure, self.gamma, self.slack = closure, closure.checked_gamma(gamma), slack
        self.targets = _checked(targets, closure.rho_max)
        self.free = {
            name: kind
            for name, kind in closure.declared().items()
            if isinstance(kind, Number) and name not in declared_by(Closure)
        } | ({} if closure.fixes_P else {"γ": POSITIVE_GAMMA})
        values = {**closure.values(), "γ": self.gamma}
        self.given = np.array([values[name] for name in self.free], dtype=float)
        self.span = np.reshape([kind.span for kind in self.free.values()], (-1, 2)).T
        self.box = np.reshape([_limits(kind) for kind in self.free.values()], (-1, 2)).T

    def judged(self, point: Array) -> TargetFit:
        tidy = np.where(point == self.given, point, point.round(5))
        values = dict(zip(self.free, tidy.tolist(), strict=True))
        gamma = values.pop("γ", self.gamma)
        closure = self.closure.replace(**values)
        traits = traits_of(closure, gamma, self.slack)
        ranges = traits.unstable or [(math.nan, math.nan)]
        has = traits._asdict() | {"unstable_from": ranges[0][0], "unstable_to": ranges[-1][1]}
        return TargetFit(closure, gamma, self.targets, {name: has[name] for name in self.targets})

    @np.errstate(all="ignore")
    def residuals(self, point: Array) -> Array:
        changes = dict(zip(self.free, point, strict=True))
        gamma, closure, wanted = changes.pop("γ", self.gamma), self.closure, self.targets
        full = closure.rho_max
        most = peak_of(lambda rho: closure.speed_with(changes, rho, gamma), full * SHARES[::8])
        lo, hi = wanted.get("unstable_from"), wanted.get("unstable_to")
        rho = np.concatenate([[lo or full, hi or full], full * _RHO])
        terms = closure.terms(rho, gamma, changes)
        q = terms.q * np.exp(terms.scale) + 0 * rho
        has = {"capacity": most.flow, "critical_density": most.rho, "jam_wave_speed": q[-1]}
        misses = [has[name] / wanted[name] - 1 for name in has if name in wanted]
        # The ends of the unstable range jump about, so ask for the signs that they stand for.
        excess = terms.excess(self.slack / rho)
        growth = excess / (np.abs(terms.q) + np.abs(terms.q - excess))
        outside = (rho < (lo or 0)) | (rho > (hi or full))
        inside = ~outside & bool(lo and hi)
        wrong = np.fmax(growth, 0) * outside + np.fmin(growth, 0) * inside
        unfit = np.fmax(np.nan_to_num(terms.mu / terms.q - 0.98, nan=1.0), 0) * closure.fixes_P
        pull = _PULL * (point - self.given) / (self.span[1] - self.span[0])
        found = [misses, growth[:2][[bool(lo), bool(hi)]], wrong / 2, unfit * (q > 0), pull]
        return np.nan_to_num(np.concatenate(found), nan=1.0).clip(-1e3, 1e3)


def _limits(kind: Number) -> tuple[float, float]:
    """What it allows, as far as ten sliders' lengths from its own."""
    start, end = kind.span
    least = kind.at_least if kind.above is None else kind.above + 1e-4 * (end - start)
    lo, hi = start - 10 * (end - start), end + 10 * (end - start)
    return max(lo, lo if least is None else least), min(hi, kind.at_most or hi)


def _checked(targets: Mapping[str, float], rho_max: float) -> dict[str, float]:
    if not targets or targets.keys() - set(TARGETS):
        raise Refusal(f"Give one or more of these targets, and no other: {', '.join(TARGETS)}.")
    checked = {name: _TARGET.check(name, targets[name]) for name in TARGETS if name in targets}
    if checked.get("unstable_from", 0) >= checked.get("unstable_to", math.inf):
        raise Refusal("The unstable range must end at a higher density than it begins.")
    if max(checked.get(name, 0) for name in ("critical_density", *TARGETS[3:])) > rho_max:
        raise Refusal("A target density lies beyond the jam density. Lower it.")
    return checked
