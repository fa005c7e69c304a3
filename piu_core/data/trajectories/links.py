"""Positions that are counted from the start of each link. A plain road is one link."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...arrays import Array
from .samples import Indices
from .tracks import JUMP, NOBODY, UNKNOWN, Tracks

_MOST_LINKS_AHEAD = 12
_JUNCTION, _MOST_PARTS = 50.0, 3  # its length in metres at most, and its links in a row
_CONTINUOUS = 0.5  # metres; positions that shift by less do not start again


def joined(tracks: Tracks, ring: float) -> Tracks:
    """With positions that run on along each car's own route, over joints and round a ring."""
    position = tracks.position % ring if ring and not np.ptp(tracks.link) else tracks.position
    before, after = tracks.steps()
    moved = position[after] - position[before]
    shifts = -ring * np.round(moved / ring) if ring else np.zeros(len(moved))
    joints = np.flatnonzero(tracks.link[before] != tracks.link[after])
    found = tracks.covered(joints) - moved[joints]
    kinds = (tracks.link[before] + 1j * tracks.link[after])[joints]
    for kind in np.unique(kinds):
        shift = np.median(found[kinds == kind])
        shifts[joints[kinds == kind]] = shift if abs(shift) > _CONTINUOUS else 0.0
    origin = np.cumsum(np.bincount(after, shifts, len(position)), dtype=float)
    origin -= origin[np.searchsorted(tracks.car, tracks.car)]
    return replace(tracks, position=position + origin, origin=origin)


def lap(tracks: Tracks) -> float:
    """How far a car goes until it is on the same link again, or 0 if none is."""
    rows = np.flatnonzero(np.isfinite(tracks.position))
    rows = rows[np.lexsort((tracks.link[rows], tracks.car[rows]))]
    again = (np.diff(tracks.car[rows]) == 0) & (np.diff(tracks.link[rows]) == 0)
    laps = np.diff(tracks.origin[rows])[again]
    return float(np.median(laps[laps > JUMP])) if np.any(laps > JUMP) else 0.0


def with_spacings(tracks: Tracks, ring: float) -> Tracks:
    """Each car's spacing to its leader: the stated one, or else the next ahead on its route."""
    stated, known = tracks.leader != UNKNOWN, np.isfinite(tracks.position)
    leader, spacing = np.full(len(known), NOBODY), np.full(len(known), np.nan)
    if known.any() and (np.ptp(tracks.link) or not stated.any()):
        leader[known], spacing[known] = _next_ahead(tracks.take(known))
    if not stated.any():
        return replace(tracks, leader=leader, distance=spacing)
    ahead, place = tracks.samples_of(tracks.leader, tracks.t), tracks.position - tracks.origin
    direct = np.where(
        (ahead >= 0) & (tracks.link[ahead] == tracks.link), place[ahead] - place, np.nan
    )
    direct = direct % ring if ring else direct
    return replace(tracks, distance=np.where(leader == tracks.leader, spacing, direct))


def _next_ahead(tracks: Tracks) -> tuple[Indices, Array]:
    """The leader and the spacing: look along the car's lane, then the lane it enters, and so on."""
    car, position, count = tracks.car, tracks.position, len(tracks.car)
    link, lane, origin = _without_junctions(tracks)
    place, last_of_car = position - origin, np.diff(car, append=-1) != 0
    leaves = (
        np.append((np.diff(link) != 0) | (np.abs(np.diff(origin)) > JUMP), False) & ~last_of_car
    )
    ends = np.flatnonzero(leaves | last_of_car)
    visit = np.searchsorted(ends, np.arange(count))
    end_of_link, came_from = ends[visit], lane[ends[visit - 1]]
    usual_exit = _only_exits(lane, np.flatnonzero(leaves))
    moment = np.unique(tracks.t, return_inverse=True)[1] * (lane.max() + 1)
    keys = moment + lane + 1j * place  # complex numbers sort by one part and then the other
    order = np.argsort(keys)

    leader, spacing = np.full(count, NOBODY), np.full(count, np.nan)
    # Each search looks in the lane of the sample `at`, which is the car's `own` or another's.
    who = at = np.arange(count)
    beyond, start, own = place, origin, np.ones(count, bool)
    for _ in range(_MOST_LINKS_AHEAD):
        wanted = moment[who] + lane[at]
        after = np.searchsorted(keys[order], wanted + 1j * beyond, "right")
        found, end = order[after % count], end_of_link[at]
        own = own & leaves[end] & (lane[end] == lane[at])
        exit_at = np.where(own, end, usual_exit[lane[at]])
        turned_off = own & (start + place[found] > position[(end + 1) % count])
        hit = (after < count) & (keys[found].real == wanted) & ~turned_off
        # While a car merges from another lane, it is open whom the driver follows.
        merging = (link[found] != tracks.link[found]) & (came_from[found] != came_from[at])
        sure = hit & ~merging
        leader[who[sure]] = car[found[sure]]
        spacing[who[sure]] = (start + place[found] - position[who])[sure]
        on = ~hit & (exit_at >= 0)
        who, own, left = who[on], own[on], exit_at[on]
        at, start = left + 1, start[on] + origin[left + 1] - origin[left]
        beyond = position[left] - origin[at]
    alone = leader == car
    return np.where(alone, NOBODY, leader), np.where(alone, np.nan, spacing)


def _without_junctions(tracks: Tracks) -> tuple[Indices, Indices, Array]:
    """Links, lanes numbered across all links, and origins.

    A short link counts as the start of the one that it leads to. A car may pass it between two
    samples, and would then miss a car that is on it.
    """
    link, origin = tracks.link, tracks.origin
    lane = np.unique(link + 1j * tracks.lane, return_inverse=True)[1]
    extent = np.zeros(link.max() + 1)
    np.maximum.at(extent, link, np.abs(tracks.position - origin))
    exits = np.flatnonzero((np.diff(link) != 0) & (np.diff(tracks.car) == 0))
    exit_of = _only_exits(lane, exits[extent[link[exits]] < _JUNCTION])
    shift, next_link, next_lane = np.diff(origin, append=0.0), np.roll(link, -1), np.roll(lane, -1)
    for _ in range(_MOST_PARTS):
        left = exit_of[lane]
        link = np.where(left < 0, link, next_link[left])
        lane = np.where(left < 0, lane, next_lane[left])
        origin = np.where(left < 0, origin, origin + shift[left])
    return link, lane, origin


def _only_exits(lane: Indices, exits: Indices) -> Indices:
    """For each lane, a sample after which a car leaves it, if all cars go the same way; or −1."""
    found = np.full(lane.max() + 1, -1)
    found[lane[exits]] = exits
    found[lane[exits][lane[exits + 1] != lane[found[lane[exits]] + 1]]] = -1
    return found
