"""Which feature holds a queue, and how much it lets through."""

from __future__ import annotations

from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...arrays import Array, Real
from ...models.capacity import capacity, peak_of
from ...models.piu import PIU
from ...models.roads import features
from ...scales import Scales
from ...solvers.volumes.run import Run
from .fixtures import Fixture, OnRamp
from .plan import RoadPlan
from .queues import Queues

_AS_BOTTLENECK: dict[type[Fixture], str] = {OnRamp: "merge"}
_NEAR = 3  # cells
_FEWEST_STEPS = 3
_AS_WIDE = 0.995
_LEAST_OF_EQUILIBRIUM = 0.6  # of the speed
_STEADY = 0.005  # of the flow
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
    run: Run, plan: RoadPlan, x: Array, queues: Queues, cars: Array, model: PIU, scales: Scales
) -> Bottleneck | None:
    """A queue belongs to the furthest feature that it touches. `cars` are those in each cell."""
    necks, owned = _owners(run, plan, x, queues, model)
    if owned.max(initial=-1) < 0:
        return None
    index = int(np.bincount(owned[owned >= 0]).argmax())
    neck, own = necks[index], owned == index
    capacities = _capacities(run, x, model, neck.feature)
    tail = int(own.any(axis=0).argmax())
    # A queue behind a narrower place is no proof that this one passes all it can.
    narrower = np.flatnonzero(capacities[: neck.last] < _AS_WIDE * neck.capacity)
    own[:, : narrower.max(initial=-1) + 1] = False
    for earlier in necks[:index]:  # a signal makes any place the narrower one for a while
        if any(isinstance(each.feature, features.Signal) for each in (earlier, neck)):
            own[:, : earlier.last] = False
    face = neck.last * (x[1] - x[0])
    flows = np.diff(run.count(min(face, plan.length), run.times)) / np.diff(run.times)
    steps = _saturated(run, neck, own[:, : neck.last], cars[:, : neck.last], flows)
    gains = np.diff(cars[:, tail : neck.last].sum(axis=1)) / np.diff(run.times)
    # A queue that keeps its size, short of the entrance, passes just what arrives.
    steady = steps & (np.abs(gains) < _STEADY * flows) & (tail > 0)
    if not neck.capacity or steps.sum() < _FEWEST_STEPS or 2 * steady.sum() > steps.sum():
        return None
    if not isinstance(neck.feature, features.Signal) and _lags(run, x, own, steps, model):
        return None
    fixture = plan.named[neck.name]
    alone = sum(type(plan.named[each.name]) is type(fixture) for each in necks) == 1
    return Bottleneck(
        neck.name, _AS_BOTTLENECK.get(type(fixture), fixture.title.lower()),
        None if alone else fixture.at, scales.flow(flows[steps].mean()), scales.flow(neck.capacity),
    )  # fmt: skip


def holding(run: Run, plan: RoadPlan, x: Array, queues: Queues, model: PIU) -> tuple[str, ...]:
    """The features at which a queue has its head, from the one with the most queue."""
    necks, owned = _owners(run, plan, x, queues, model)
    amounts = np.bincount(owned[owned >= 0], minlength=len(necks))
    return tuple(
        necks[index].name for index in np.argsort(-amounts, kind="stable") if amounts[index]
    )


def _owners(
    run: Run, plan: RoadPlan, x: Array, queues: Queues, model: PIU
) -> tuple[list[_Neck], NDArray[np.intp]]:
    """The necks, and for each frame and cell the one whose queue is there, or −1."""
    necks, owners = _necks(run, plan, x, model), np.full(len(queues.spans) + 1, -1)
    behind = [0, *(neck.last for neck in necks)]
    for index, neck in enumerate(necks):
        owners[queues.patches[:, max(neck.first - _NEAR, behind[index]) : neck.last]] = index
    return necks, np.where(queues.queued, owners[queues.patches], -1)


def _saturated(
    run: Run, neck: _Neck, queued: NDArray[np.bool_], cars: Array, flows: Array
) -> NDArray[np.bool_]:
    """The steps from frame to frame in which the feature passes all that it can."""
    length = queued.sum(axis=1)
    steps = (length[1:] > 0) & (length[:-1] > 0)
    steps &= (run.times[:-1] >= neck.feature.period[0]) & (run.times[1:] <= neck.feature.period[1])
    if isinstance(neck.feature, features.Signal):
        for begins, ends in neck.feature.red_phases(run.times[-1]):
            steps &= (run.times[1:] <= begins) | (run.times[:-1] >= ends)
        return steps
    # A stub of a queue, in which drivers only adapt, passes no steady flow.
    adapting = _ADAPTED * (run.model.eps if run.model.relaxes else 0.0) * flows
    is_long = (2 * length > length[1:][steps].max(initial=0)) & (length >= _NEAR)
    return steps & is_long[1:] & ((cars * queued).sum(axis=1)[1:] > adapting)


def _lags(
    run: Run, x: Array, queued: NDArray[np.bool_], steps: NDArray[np.bool_], model: PIU
) -> bool:
    """Whether the queue is far from equilibrium. Its flow then still follows the demand."""
    frames, cells = np.nonzero(queued & np.append(False, steps)[:, None])
    rho, v = (run.image(name, x)[frames, cells] for name in ("rho", "v"))
    return bool(rho @ v < _LEAST_OF_EQUILIBRIUM * (rho @ speed_at(run, x[cells], model, rho)))


def _necks(run: Run, plan: RoadPlan, x: Array, model: PIU) -> list[_Neck]:
    """In their order along the road. Of close neighbours only the narrowest counts."""
    found = []
    for name, feature in zip(plan.named, run.road.features, strict=True):
        start, head = feature.extent[0], feature.extent[isinstance(feature, features.Lanes)]
        first, last = np.searchsorted(x, [start, head]).tolist()
        capacities = _capacities(run, x, model, feature)
        before, after = capacities.take([first - 1, last], mode="clip").tolist()
        if isinstance(feature, features.Signal):
            most = min(before, after)
            mean = most * feature.green / (feature.red + feature.green)
        elif isinstance(feature, features.Blockage):
            most = mean = min(after, after * feature.open_lanes / plan.lanes_before(feature.at))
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


def speed_at(run: Run, x: Real, model: PIU, rho: Array, t: float | None = None) -> Array:
    """The equilibrium speed at x, with its slow zone and its limit."""
    assert model.closure is not None
    here = run.road.at(np.atleast_1d(x), t)
    return np.minimum(here.limit, here.factor * model.closure.V(rho, model.gamma))


def _capacities(run: Run, x: Array, model: PIU, feature: features.Feature) -> Array:
    """At each place, over all its lanes, when this feature begins to act."""
    assert model.closure is not None
    t = feature.period[0] if np.isfinite(feature.period[0]) else None
    here, plain = run.road.at(x, t), capacity(model)
    of_lane, rho = here.factor * plain.flow, np.linspace(0.0, model.closure.rho_max, 257)[1:]
    limited = here.limit < here.factor * plain.v
    for limit, factor in {*zip(here.limit[limited], here.factor[limited], strict=True)}:
        zone = (here.limit == limit) & (here.factor == factor)
        of_lane[zone] = peak_of(partial(speed_at, run, x[zone][0], model, t=t), rho).flow
    return here.lanes * of_lane
