"""Positions on a map. The road is the path that each car takes, bends and all."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...arrays import Array
from ..blocks import blocks
from .samples import Indices
from .tracks import NOBODY, UNKNOWN, Tracks

_CHORD = 5.0  # metres between a path's corners: shorter ones would add up the noise
_IN_LANE, _ON_ROAD = 2.0, 15.0  # metres beside the path: for a leader to be found, or as stated
_NEIGHBOURS, _REACH = 32, 500.0  # among which a leader is looked for, and within how many metres


def with_spacings(tracks: Tracks) -> Tracks:
    """With positions along each car's path, and its spacing to the leader along that path."""
    known = np.isfinite(tracks.position + tracks.y)
    here, stated = tracks.take(known), (tracks.leader != UNKNOWN).any()
    paths = _Paths(here)
    position, spacing = np.full((2, len(known)), np.nan)
    position[known] = paths.along - paths.along[np.searchsorted(here.car, here.car)]
    leader = tracks.leader if stated else np.full(len(known), NOBODY)
    if stated:
        ahead = here.samples_of(here.leader, here.t)
        found = paths.spacing(np.arange(len(ahead)), ahead, _ON_ROAD)
        spacing[known] = np.where(ahead < 0, np.nan, found)
    else:
        leader[known], spacing[known] = _next_ahead(here, paths)
    return replace(tracks, position=position, leader=leader, distance=spacing)


def _next_ahead(tracks: Tracks, paths: _Paths) -> tuple[Indices, Array]:
    from scipy.spatial import KDTree

    count, moment = len(tracks.t), np.unique(tracks.t, return_inverse=True)[1]
    tree = KDTree(np.column_stack([tracks.position, tracks.y, 2 * _REACH * moment]))
    leader, spacing = np.full(count, NOBODY), np.full(count, np.nan)
    for block in blocks(count):
        near = tree.query(tree.data[block], _NEIGHBOURS, distance_upper_bound=_REACH)[1]
        own, other = np.nonzero(near < count)[0] + block.start, near[near < count]
        found = paths.spacing(own, other, _IN_LANE)
        beside = (tracks.link[own] == tracks.link[other]) & (tracks.lane[own] != tracks.lane[other])
        ahead = np.flatnonzero((found > 0) & (own != other) & ~beside)
        ahead = ahead[np.lexsort((found[ahead], own[ahead]))]
        first = ahead[np.unique(own[ahead], return_index=True)[1]]
        leader[own[first]], spacing[own[first]] = tracks.car[other[first]], found[first]
    return leader, spacing


class _Paths:
    """Each car's path as a polygon, one after the other. Points and directions are complex.

    `along` is how far each sample lies along them, and `heading` its direction, or NaN.
    """

    def __init__(self, tracks: Tracks) -> None:
        self._points = tracks.position + 1j * tracks.y
        corners, last, car = [], 0j, -1
        for row, (point, own) in enumerate(
            zip(self._points.tolist(), tracks.car.tolist(), strict=True)
        ):
            if own != car or abs(point - last) >= _CHORD:
                corners.append(row)
                last, car = point, own
        self._corners, owners = self._points[corners], tracks.car[corners]
        sides = np.diff(self._corners, append=self._corners[-1])
        self._starts = np.cumsum(np.abs(sides)) - np.abs(sides)
        inner = np.diff(owners, append=-1) == 0
        self._directions = np.where(inner, np.exp(1j * np.angle(sides)), np.nan)
        self._first = np.searchsorted(owners, tracks.car)
        self._last = np.searchsorted(owners, tracks.car, "right") - 1
        rows = np.arange(len(tracks.t))
        side = self._side(rows, np.searchsorted(corners, rows, "right") - 1)
        self.heading = self._directions[side]
        self.along = self._starts[side] + np.nan_to_num(self._seen_from(side, rows).real)

    def spacing(self, own: Indices, other: Indices, width: float) -> Array:
        """How far each `other` sample lies ahead of its `own`, or NaN if it is on another road.

        That is along the path that the car is yet to take. Where its record ends too soon, it is
        along the path that the other has taken.
        """
        ahead, reached = self._place(own, other, width, 1)
        behind, came = self._place(other, own, width, -1)
        return np.where(reached | ~came, ahead, -behind)

    def _place(
        self, own: Indices, other: Indices, width: float, sign: int
    ) -> tuple[Array, np.ndarray]:
        """Where the other sample lies on this car's path, and whether the path gets there."""
        along = self.along[own] + sign * np.abs(self._points[other] - self._points[own])
        for _ in range(4):  # from the straight distance, which is a little short on a bend
            side = self._side(own, np.searchsorted(self._starts, along) - 1)
            seen = self._seen_from(side, other)
            along = self._starts[side] + seen.real
        crossing = (self.heading[other] * self._directions[side].conj()).real < 0.5
        on_path = (np.abs(seen.imag) < width) & ~crossing
        first, last = self._starts[self._first[own]], self._starts[self._last[own]]
        reached = (along > first - _CHORD) & (along < last + _CHORD)
        return np.where(on_path, along - self.along[own], np.nan), reached

    def _side(self, rows: Indices, side: Indices) -> Indices:
        """The nearest side that is of each sample's own path."""
        return np.maximum(np.minimum(side, self._last[rows] - 1), self._first[rows])

    def _seen_from(self, side: Indices, rows: Indices) -> np.ndarray:
        """How far each sample lies along a side, as the real part, and to its left."""
        return (self._points[rows] - self._corners[side]) * self._directions[side].conj()
