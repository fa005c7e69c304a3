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
from .fixtures import Fixture, OnRamp
from .plan import Plan
from .queues import Queues

_AS_BOTTLENECK: dict[type[Fixture], str] = {OnRamp: "merge"}
_NEAR = 3  # cells
_FEWEST_STEPS = 3
_ADAPTED = 3  # times ε in a queue, and a driver has forgotten the road before it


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


class _Neck(NamedTuple):
    """Where a queue can have its head. The feature narrows from the face `first` to `last`."""

    first: int
    last: int
    name: str
    feature: features.Feature
    capacity: float


def bottleneck_of(
    run: Run, plan: Plan, x: Array, queues: Queues, cars: Array, model: PIU, scales: Scales
) -> Bottleneck | None:
    """A queue belongs to the furthest feature that it touches. `cars` are those in each cell."""
    necks, owners = _necks(run, plan, x, model), np.full(len(queues.spans) + 1, -1)
    for index, neck in enumerate(necks):
        owners[queues.patches[:, max(neck.first - _NEAR, 0) : neck.last]] = index
    owned = np.where(queues.queued, owners[queues.patches], -1)
    if owned.max(initial=-1) < 0:
        return None
    index = int(np.bincount(owned[owned >= 0]).argmax())
    neck, own = necks[index], owned == index
    if index and isinstance(neck.feature, features.Signal):
        own[:, : necks[index - 1].last] = False  # a green may pass all that gets through there
    face = neck.last * (x[1] - x[0])
    flows = np.diff(run.count(min(face, plan.length), run.times)) / np.diff(run.times)
    steps = _saturated(run, neck, own[:, : neck.last], cars[:, : neck.last], flows)
    if steps.sum() < _FEWEST_STEPS:
        return None
    fixture = plan.named[neck.name]
    alone = sum(type(plan.named[each.name]) is type(fixture) for each in necks) == 1
    return Bottleneck(
        neck.name, _AS_BOTTLENECK.get(type(fixture), fixture.title.lower()),
        None if alone else fixture.at, scales.flow(flows[steps].mean()), scales.flow(neck.capacity),
    )  # fmt: skip


def _saturated(
    run: Run, neck: _Neck, queued: NDArray[np.bool_], cars: Array, flows: Array
) -> NDArray[np.bool_]:
    """The steps from frame to frame in which the feature passes all that it can."""
    length = queued.sum(axis=1)
    steps = (length[1:] > 0) & (length[:-1] > 0)
    if isinstance(neck.feature, features.Signal):
        for begins, ends in neck.feature.red_phases(run.times[-1]):
            steps &= (run.times[1:] <= begins) | (run.times[:-1] >= ends)
        return steps
    # A stub of a queue, in which drivers only adapt, passes whatever arrives.
    adapting = _ADAPTED * (run.model.eps if run.model.relaxes else 0.0) * flows
    is_long = (2 * length > length.max()) & (length >= _NEAR)
    return steps & is_long[1:] & ((cars * queued).sum(axis=1)[1:] > adapting)


def _necks(run: Run, plan: Plan, x: Array, model: PIU) -> list[_Neck]:
    """In their order along the road. Of close neighbours only the narrowest counts."""
    found = []
    for name, feature in zip(plan.named, run.road.features, strict=True):
        start, head = feature.extent[0], feature.extent[isinstance(feature, features.Lanes)]
        first, last = np.searchsorted(x, [start, head]).tolist()
        before, after = (
            _capacity_at(run, at, model) for at in x.take([first - 1, last], mode="clip")
        )
        if isinstance(feature, features.Signal):
            most = min(before, after)
            mean = most * feature.green / (feature.red + feature.green)
        else:
            most = mean = after
        narrows = mean < before and not isinstance(feature, features.OffRamp)
        if narrows or isinstance(feature, features.OnRamp):
            found.append((mean, _Neck(first, last, name, feature, most)))
    necks: list[_Neck] = []
    for _, neck in sorted(found):
        if all(abs(neck.last - other.last) > _NEAR for other in necks):
            necks.append(neck)
    return sorted(necks, key=lambda neck: neck.last)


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
