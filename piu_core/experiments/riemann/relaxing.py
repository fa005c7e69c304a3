"""A jump in traffic that relaxes: a simulation, between the two exact solutions that bound it."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from ...analysis.riemann.solution import RiemannSolution
from ...analysis.riemann.solve import solve_riemann
from ...analysis.stability.expansion import closure_of
from ...analysis.stability.sign_table import SignRow, remembered_table, unstable
from ...arrays import Array
from ...errors import Refusal
from ...models.initial import Profile
from ...models.piu import PIU
from ...models.relatives import LWR, EquilibriumSystem
from ...models.roads import OpenRoad
from ...models.state import State
from ...models.uniform_flow import UniformFlow, Verdict
from ...progress import Cancel, Progress
from ...scales import Scales
from ...solvers.volumes.simulation import simulate
from ..numbers import Numbers
from ..result import Result
from ..sign_text import at_densities, closure_notes
from ..source import Printer, source
from . import words
from .curves import REACH, CarPaths, Curve
from .numbers import NUMBERS, numbers_of
from .script import printing_exact

CELLS, FRAMES = 400, 81
ROAD = OpenRoad(-2.5 * REACH, 2.5 * REACH)  # longer than the picture, which waves enter
RIPPLE, WAVELENGTHS = 0.01, (0.33, 0.21)  # a share of the density, and two that never keep step
X = (np.arange(-138, 138) + 0.5) * REACH / 120

_LIVE_UPDATES, _MOST_UPDATES = 10**6, 10**8
_WAVES = 0.05  # a swing of this share of ω0 is stop-and-go
_NEAR = 0.25  # of the way from one exact solution to the other
_MOST_CARS = 160
_WORDS = (
    "The lines are the exact waves for ε → ∞ (frozen) and ε → 0 (equilibrium). PIU means "
    "pressure-independent, univariate: the drivers' response a(h) depends on h alone."
)


@dataclass(frozen=True, kw_only=True)
class RelaxingResult(Result):
    """`rho` and `v` have a row for each of `times`, and a column for each of `X`."""

    times: Array
    rho: Array
    v: Array
    car_paths: CarPaths
    frozen: RiemannSolution | None  # None if that problem has no solution
    equilibrium: RiemannSolution | None
    rows: list[SignRow]
    stopped: bool

    @property
    def unfinished(self) -> bool:
        return self.stopped


@dataclass(frozen=True)
class RelaxingJump:
    """`tied` states are those of the closure's equilibrium."""

    model: PIU
    left: State
    right: State
    tied: bool
    horizon: float

    @property
    def flows(self) -> UniformFlow:
        return self.model.uniform_flow([self.left.rho, self.right.rho])

    @property
    def ripples(self) -> Array:
        """Uniform traffic stays uniform even where it is unstable, so there it is disturbed."""
        flows = self.flows
        return RIPPLE * ((flows.verdict == Verdict.UNSTABLE) & (flows.rho > 0))

    @property
    def is_slow(self) -> bool:
        fastest = np.fmax.reduce(np.abs(self.flows.B), initial=self.model.free_speed)
        return bool(CELLS**2 * fastest * self.horizon / ROAD.length > _LIVE_UPDATES)

    def start(self) -> Profile:
        sides, ripples = np.array([tuple(self.left), tuple(self.right)]).T, self.ripples

        def state(x: Array) -> State:
            ahead = (x >= 0).astype(int)
            rho, v, h = sides[:, ahead]
            rho = rho * (1 + ripples[ahead] * sum(np.sin(2 * np.pi * x / w) for w in WAVELENGTHS))
            return self.model.equilibrium(rho) if self.tied else State(rho, v, h)

        return Profile(state, ROAD, (0.0,))

    def exact(self) -> tuple[RiemannSolution | None, RiemannSolution | None]:
        """For ε → ∞ and for ε → 0. In the second, each car keeps its ω and adapts its h at once."""
        model, closure, sides = self.model, closure_of(self.model), (self.left, self.right)
        frozen = settled = None
        with suppress(Refusal):
            frozen = solve_riemann(replace(model, eps=np.inf), *sides)
        with suppress(Refusal):
            limit = (LWR if self.tied else EquilibriumSystem)(closure, model.gamma)
            speeds = np.array([model.omega(side) for side in sides]) - self.flows.Q
            adapted = (State(side.rho, v, 1.0) for side, v in zip(sides, speeds, strict=True))
            settled = solve_riemann(limit, *adapted)
        return frozen, settled

    def run(self, cells: int, scales: Scales, progress: Progress, cancel: Cancel) -> RelaxingResult:
        model, closure = self.model, closure_of(self.model)
        most = _MOST_UPDATES if self.is_slow or cells > CELLS else 10 * _LIVE_UPDATES
        run = simulate(
            model, self.start(), road=ROAD, t_end=self.horizon, cells=cells, frames=FRAMES,
            max_updates=most, progress=progress, cancel=cancel,
        )  # fmt: skip
        rho = run.image("rho", X)
        v = np.where(rho > 0, run.image("v", X), np.nan)
        frozen, settled = self.exact()
        share = _share_adapted(rho[-1], run.t_end, frozen, settled)
        swings = [_swing(speeds) for speeds in v[:, np.abs(X) < REACH]]
        rows = list(remembered_table(closure, model.gamma))
        met = any(lo < rho.max() and hi > rho.min() for lo, hi in unstable(rows))
        grown = met and max(swings) > max(_WAVES * closure.omega0, 2 * swings[0])
        near = None if grown or run.stopped else _near(share, frozen, settled)
        numbers = (numbers_of(near, None, scales) if near else {}) | NUMBERS(
            scales, speed_swing=max(swings) if grown else None, adapted=None if grown else share,
            stopped_at=run.t_end if run.stopped else None,
        )  # fmt: skip
        summary, outcome = _summary(near, numbers), "stop-and-go" if grown else "calm"
        notes = (
            *(incident.worded(scales) for incident in run.incidents),
            *self._notes(rows, grown, scales),
            *(f"The {name} problem has no exact solution to draw."
              for name, exact in (("frozen", frozen), ("equilibrium", settled)) if exact is None),
            *closure_notes(closure, model.gamma, scales),
        )  # fmt: skip
        return RelaxingResult(
            summary=summary, outcome=outcome, notes=notes, numbers=numbers, times=run.times,
            rho=rho, v=v, car_paths=_car_paths(run.times, rho, v, closure.rho_max / 20),
            frozen=frozen, equilibrium=settled, rows=rows, stopped=run.stopped is not None,
        )  # fmt: skip

    def _notes(self, rows: list[SignRow], grown: bool, scales: Scales) -> Iterator[str]:
        where = at_densities(unstable(rows), rows[-1].hi, scales.density)
        verdict = f"unstable {where}" if unstable(rows) else "nowhere unstable"
        yield f"As a continuum, this traffic is {verdict}."
        if sides := [name for name, ripple in zip("LR", self.ripples, strict=True) if ripple]:
            so_far = "" if grown else ", which has not grown much in this time"
            yield f"A ripple of {2 * RIPPLE:.0%} is added to {' and '.join(sides)}{so_far}."
        yield _WORDS

    def script(self, show: Printer) -> str:
        waves = " + ".join(f"np.sin(2 * np.pi * x / {w})" for w in WAVELENGTHS)
        return show.script(
            f"model = {source(self.model)}",
            f"left, right = {source(self.left)}, {source(self.right)}",
            "",
            "",
            "def start(x):",
            "    rho, v, h = (np.where(x < 0, a, b) for a, b in zip(left, right))",
            f"    ripple = np.where(x < 0, *{self.ripples.tolist()})  # where flow is unstable",
            f"    rho = rho * (1 + ripple * ({waves}))",
            f"    return {'model.equilibrium(rho)' if self.tied else 'piu.State(rho, v, h)'}",
            "",
            "",
            f"road = {source(ROAD)}",
            f"run = piu.simulate(model, start, road=road, t_end={self.horizon!r}, cells={CELLS}, "
            f"frames={FRAMES})",
            f'v = run.image("v", (np.arange(-120, 120) + 0.5) * {REACH} / 120)',
            "fall, rise = np.maximum.accumulate(v, 1) - v, v - np.minimum.accumulate(v, 1)",
            "swing = np.minimum(fall.max(1), rise.max(1)).max()",
            f'print(f"the speed swings by {show("speed", "swing")}")',
            *(
                line
                for name, exact in zip(("frozen", "equilibrium"), self.exact(), strict=True)
                if exact is not None
                for line in (
                    "", f'print("The {name} solution")', f"limit = {source(exact.model)}",
                    f"sides = {source(exact.left)}, {source(exact.right)}",
                    "exact = piu.solve_riemann(limit, *sides)",
                    *printing_exact(show),
                )
            ),
        )  # fmt: skip


def _share_adapted(
    rho: Array, t: float, frozen: RiemannSolution | None, settled: RiemannSolution | None
) -> float | None:
    """0 at the frozen solution and 1 at that of equilibrium, by their L1 distances in density."""
    if frozen is None or settled is None:
        return None
    first, second = (exact.sample(X, t).rho for exact in (frozen, settled))
    if np.abs(first - second).sum() < 0.002 * second.sum():
        return 1.0  # no grid could tell them apart
    distances = np.abs(rho - first).sum(), np.abs(rho - second).sum()
    return float(distances[0] / max(sum(distances), 1e-300))


def _swing(v: Array) -> float:
    """The lesser of the greatest fall and rise along the road. A single wave has only one."""
    v = v[np.isfinite(v)]
    fall, rise = np.maximum.accumulate(v) - v, v - np.minimum.accumulate(v)
    return float(min(fall.max(initial=0), rise.max(initial=0)))


def _near(
    share: float | None, frozen: RiemannSolution | None, settled: RiemannSolution | None
) -> RiemannSolution | None:
    """The exact solution that describes the run, if one does."""
    if share is None or _NEAR <= share <= 1 - _NEAR:
        return None
    return frozen if share < _NEAR else settled


def _summary(near: RiemannSolution | None, numbers: Numbers) -> str:
    if swing := numbers.get("speed_swing"):
        return f"Stop-and-go waves appear, in which the speed swings by {swing}."
    if stop := numbers.get("stopped_at"):
        return f"The run stops early, at t = {stop}."
    if near is not None:
        barely = "Drivers have barely adapted. " * isinstance(near.model, PIU)
        return barely + words.summary(near, numbers)
    if "adapted" in numbers:
        return "Drivers are still adapting: traffic lies between frozen and equilibrium waves."
    return "No stop-and-go waves appear."


def _car_paths(times: Array, rho: Array, v: Array, mass: float) -> CarPaths:
    """Along a car's path, the number of cars behind it stays the same."""
    inflow = np.nan_to_num(rho[:, 0] * v[:, 0])
    entered = np.cumsum(np.append(0.0, np.diff(times) * (inflow[1:] + inflow[:-1]) / 2))
    behind = (np.cumsum(rho, axis=1) - (rho + rho[:, :1]) / 2) * (X[1] - X[0]) - entered[:, None]
    mass = max(mass, np.ptp(behind) / _MOST_CARS)
    cars = mass * (np.arange(np.floor(behind.min() / mass), behind.max() / mass) + 0.5)
    x = np.array([np.interp(cars, row, X, left=np.nan, right=np.nan) for row in behind[::2]]).T
    lines = Curve.of_rows(x, np.where(np.isnan(x), np.nan, times[::2]))
    kept = np.isfinite(lines.x) | np.roll(np.isfinite(lines.x), 1)  # one NaN after each path
    return CarPaths(Curve(lines.x[kept], lines.y[kept]), mass)
