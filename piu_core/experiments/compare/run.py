"""Several models' solutions side by side, and how far they lie apart."""

from __future__ import annotations

from collections.abc import Callable, Container
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ...analysis.riemann.solution import RiemannSolution
from ...analysis.stability.expansion import closure_of
from ...arrays import Array
from ...errors import Refusal
from ...models.catalogue import WITHOUT_H
from ...models.family import Model
from ...models.initial import Disturbance
from ...models.relatives import ARZ
from ...models.state import State
from ...progress import Cancel, Progress, checkpoint, part
from ...scales import Scales, message_of
from ..result import Result
from ..riemann.curves import places
from . import words
from .numbers import NUMBERS, by_model
from .solutions import RELAXING_H, Solution, Start, remarks, solution
from .study import Study, study

_FULLEST_FIRST = (
    "piu-relaxing", "piu", "chapman-enskog", "hamilton-jacobi", "equilibrium", "tom", "multiclass",
    "arz-relaxing", "arz", "lwr",
)  # fmt: skip


class Curves(NamedTuple):
    """One model along the road. `difference` is its ρ minus the reference's. NaN means nothing."""

    x: Array
    rho: Array
    v: Array
    h: Array
    difference: Array


@dataclass(frozen=True, kw_only=True)
class CompareResult(Result):
    """By model name. `distances` are L1 in ρ from the reference; `t_ends` are of numerical runs."""

    initial: State
    reference: str
    curves: dict[str, Curves]
    distances: dict[str, float]
    left_out: dict[str, str]
    t_ends: dict[str, float]
    study: Study | None = None
    study_refused: bool = False


@dataclass(frozen=True)
class Comparison:
    """The models of these `names` at time t, from a `start` that may be `in_equilibrium`."""

    names: tuple[str, ...]
    start: Start
    t: float
    cells: int
    in_equilibrium: bool
    scales: Scales
    worded: Callable[[str], str]  # a message of the library, for the user

    def run(
        self, model: Callable[[str], Model], progress: Progress, cancel: Cancel
    ) -> CompareResult:
        start, t, share = self.start, self.t, 1 / len(self.names)
        solved: dict[str, Solution] = {}
        left_out = {}
        for done, name in enumerate(self.names):
            report = part(progress, done * share, share)
            checkpoint(0.0, report, cancel)
            try:
                solved[name] = solution(name, model(name), start, t, self.cells, report, cancel)
            except Refusal as error:
                left_out[name] = words.reason(self.worded(message_of(error)), self.in_equilibrium)
        missing = words.by_cause({name: [why] for name, why in left_out.items()}, " left out")
        if not solved:
            raise Refusal(" ".join(missing))
        curves, reference = self._curves(solved), fullest(solved)
        distances = {
            name: _integral(np.abs(curve.difference), curve.x)
            for name, curve in curves.items()
            if name != reference
        }
        shares = {name: _elsewhere(curves[name], curves[reference]) for name in distances}
        initial = start.along_road()
        height = np.ptp(initial.rho) * isinstance(start.data, Disturbance)
        gains = {name: float(np.ptp(each.rho) / height) for name, each in curves.items() if height}
        values = by_model(difference=shares, l1_distance=distances, gain=gains)
        numbers = NUMBERS(self.scales, **values)
        fates = words.fates(gains, t, self.scales)
        differ = 100 * max(shares.values(), default=0.0) >= words.SAME
        shared = words.shared_start(list(curves), self.in_equilibrium)
        share_is = words.DIFFERENCE * (differ and not fates)
        terms = " ".join(filter(None, (share_is, words.areas(distances, numbers), shared)))
        amiss = words.by_cause({name: remarks(s, t, self.scales) for name, s in solved.items()})
        return CompareResult(
            summary=fates or words.summary(reference, [*shares], numbers, self.scales.time.text(t)),
            outcome="part" if fates else "differ" if differ else "agree",
            numbers=numbers,
            notes=(terms, *self._verdicts(), *missing, *amiss),
            reference=reference,
            initial=initial,
            curves=curves,
            distances=distances,
            left_out=left_out,
            t_ends={n: float(s.times[-1]) for n, s in solved.items() if hasattr(s, "times")},
        )

    def with_study(
        self, result: CompareResult, t: float, progress: Progress, cancel: Cancel
    ) -> CompareResult:
        try:
            found = study(self.start, t, part(progress, 0.5, 0.5), cancel)
        except Refusal as error:
            why = words.reason(self.worded(message_of(error)), self.in_equilibrium)
            told = words.gist(why) in map(words.gist, result.left_out.values())
            note = "So there is no error study." if told else f"There is no error study. {why}"
            return replace(result, notes=(*result.notes, note), study_refused=True)
        steep = [words.too_steep(t, self.scales)] * (not found.resolved)
        return replace(result, notes=(*result.notes, *steep), study=found)

    def _verdicts(self) -> list[str]:
        """On the densities of the start. Only a model with an ε can be unstable."""
        data, frozen = self.start.data, self.start.frozen
        densities = [data.rho] if isinstance(data, Disturbance) else [side[0] for side in data]
        closure, gamma, cars = closure_of(frozen), frozen.gamma, [r for r in densities if r > 0]
        verdicts = []
        if cars and set(self.names) & set(RELAXING_H):
            verdicts.append(words.verdicts([closure.at(rho, gamma) for rho in cars], self.scales))
        if cars and "arz-relaxing" in self.names:
            flows = [ARZ(gamma, closure=closure).uniform_flow(rho) for rho in cars]
            verdicts = [f"In PIU, {text[0].lower()}{text[1:]}" for text in verdicts]
            verdicts.append(words.classical_verdicts(flows, self.scales))
        return verdicts

    def _curves(self, solved: dict[str, Solution]) -> dict[str, Curves]:
        road = self.start.road
        points = 400 if all(map(self.start.is_exact, solved)) else max(2 * self.cells, 400)
        grid = np.linspace(road.start, road.end, points + 1)
        exact = (each for each in solved.values() if isinstance(each, RiemannSolution))
        x = np.unique(np.concatenate([grid, *(places(each, self.t, 30) for each in exact)]))
        states = {name: each.sample(x, self.t) for name, each in solved.items()}
        reference = states[fullest(states)].rho
        return {
            name: Curves(
                x,
                state.rho,
                np.where(state.rho > 0, state.v, np.nan),
                np.where((state.rho > 0) & (name not in WITHOUT_H), state.h, np.nan),
                state.rho - reference,
            )
            for name, state in states.items()
        }


def fullest(names: Container[str]) -> str:
    return next((name for name in _FULLEST_FIRST if name in names), "piu")


def _elsewhere(one: Curves, other: Curves) -> float:
    """The share of the cars that do not lie under both curves, of whichever holds more."""
    cars = max(_integral(each.rho, each.x) for each in (one, other))
    return 1 - _integral(np.minimum(one.rho, other.rho), one.x) / cars if cars else 0.0


def _integral(y: Array, x: Array) -> float:
    return float(np.diff(x) @ (y[1:] + y[:-1]) / 2)
