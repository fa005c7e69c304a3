"""Which feature holds a queue, and how much it lets through."""

from __future__ import annotations

from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...arrays import Array
from ...models.capacity import capacity, peak_of
from ...models.piu import PIU
from ...models.roads import features
from ...scales import Scales
from ...solvers.volumes.run import Run
from .fixtures import Fixture, LaneChange, OnRamp
from .plan import Plan

_AS_BOTTLENECK: dict[type[Fixture], str] = {LaneChange: "lane drop", OnRamp: "merge"}


class Bottleneck(NamedTuple):
    """The feature that held the most queue, and its flow in veh/h while it did."""

    name: str
    kind: str  # in a sentence
    at: float | None  # where it is, unless it is the only one of its kind
    discharge: float
    capacity: float

    @property
    def share(self) -> float:
        return self.discharge / self.capacity


def bottleneck_of(
    run: Run, plan: Plan, x: Array, queued: NDArray[np.bool_], model: PIU, scales: Scales
) -> Bottleneck | None:
    """A feature holds the queue on its approach, unless that is the tail of one beyond it."""
    cell, heaviest, held, name, place = x[1] - x[0], 0, np.zeros(0, bool), "", 0.0
    necks = _necks(run, plan, cell, model)
    heads = [-np.inf, *(head for head, _, _ in necks), np.inf]
    for (head, key, feature), behind, ahead in zip(necks, heads, heads[2:], strict=False):
        length = queued[:, (x > behind + 2 * cell) & (x < head)].sum(axis=1)
        holds = length > 0
        between = (x > head + 2 * cell) & (x < ahead)
        if ahead < np.inf and between.any():
            holds &= queued[:, between].mean(axis=1) < 0.5
        steps = holds[1:] & holds[:-1]
        if isinstance(feature, features.Signal):
            for begins, ends in feature.red_phases(run.times[-1]):
                steps &= (run.times[1:] <= begins) | (run.times[:-1] >= ends)
        weight = length[1:] @ steps
        if not isinstance(feature, features.Signal):
            # A stub of a queue, in which drivers only adapt, passes whatever arrives.
            steps &= 2 * length[1:] > length.max()
        if steps.sum() > 2 and weight > heaviest:
            heaviest, held, name, place = weight, steps, key, round(head / cell) * cell
    if not name:
        return None
    flows = np.diff(run.count(min(place, plan.length), run.times)) / np.diff(run.times)
    most = _capacity_at(run, min(place + cell / 2, x[-1]), model)
    fixture = plan.named[name]
    kind = _AS_BOTTLENECK.get(type(fixture), fixture.title.lower())
    alone = sum(type(plan.named[key]) is type(fixture) for _, key, _ in necks) == 1
    at = None if alone else fixture.at
    return Bottleneck(name, kind, at, scales.flow(flows[held].mean()), scales.flow(most))


def _necks(
    run: Run, plan: Plan, cell: float, model: PIU
) -> list[tuple[float, str, features.Feature]]:
    """Where a queue can have its head, in order. Of close neighbours only the narrowest counts."""
    found = []
    for name, feature in zip(plan.named, run.road.features, strict=True):
        start, head = feature.extent[0], feature.extent[isinstance(feature, features.Lanes)]
        before, after = (_capacity_at(run, x, model) for x in (start - cell / 2, head + cell / 2))
        if isinstance(feature, features.Signal):
            after *= feature.green / (feature.red + feature.green)
        narrows = after < before and not isinstance(feature, features.OffRamp)
        if narrows or isinstance(feature, features.OnRamp):
            found.append((after, head, name, feature))
    necks: list[tuple[float, str, features.Feature]] = []
    for _, head, name, feature in sorted(found):
        if all(abs(head - other) > 4 * cell for other, _, _ in necks):
            necks.append((head, name, feature))
    return sorted(necks)


def speed_at(run: Run, x: float, model: PIU, rho: Array) -> Array:
    """The equilibrium speed at one place, with its slow zone and its limit."""
    assert model.closure is not None
    here = run.road.at(np.array([x]))
    return np.minimum(here.limit, here.factor * model.closure.V(rho, model.gamma))


def _capacity_at(run: Run, x: float, model: PIU) -> float:
    assert model.closure is not None
    lanes, factor, limit = (float(each[0]) for each in run.road.at(np.array([x])))
    if limit >= factor * capacity(model).v:
        return lanes * factor * capacity(model).flow
    rho = np.linspace(0.0, model.closure.rho_max, 257)[1:]
    return lanes * peak_of(partial(speed_at, run, x, model), rho).flow
