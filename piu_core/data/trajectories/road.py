"""Positions that rise along the traffic, on one clock, and who follows whom."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...errors import Refusal
from ...parameters import quoted
from ..reading.options import Question
from . import links, maps
from .columns import Columns, ask
from .formats import HIGHD
from .options import PlatoonOptions
from .periods import with_new_ids
from .platoon import FASTEST
from .samples import stretches
from .tracks import JUMP, Tracks


def along_the_road(
    tracks: Tracks, columns: Columns, options: PlatoonOptions, notes: list[str]
) -> Tracks:
    """With each sample's leader, its distance to it, and a position along its own route."""
    tracks, ring = _off_the_map(tracks), 0.0
    if not tracks.on_a_map:
        tracks = _forward(tracks, columns.format is HIGHD, notes)
    if not columns.side_by_side:
        tracks = with_new_ids(tracks, notes)
    if tracks.on_a_map:
        _refuse_leaps(tracks)
        notes.append("Distances are measured on the map, along the cars' paths.")
    else:
        ring = options.ring_length or _ring_length(tracks, columns, notes)
        tracks = links.joined(tracks, ring)
        if np.ptp(tracks.link):
            closed = (
                f", which closes as a ring of {lap:.5g} m" if (lap := links.lap(tracks)) else ""
            )
            notes.append(f"The links are joined along each car's route{closed}.")
    if not columns.side_by_side:
        tracks = _on_one_clock(tracks, notes)
    stated = columns.side_by_side or "leader" in columns.labels
    if not stated and np.isnan(tracks.position).all():
        problem = "Without positions, a column must say which car each one follows."
        raise ask(problem, "leader_column", columns.unused)
    placed = maps.with_spacings(tracks) if tracks.on_a_map else links.with_spacings(tracks, ring)
    if not stated:
        in_lanes = tracks.on_a_map or "lane" in columns.labels
        where = "in its lane" if in_lanes else "(no column gives a lane)"
        notes.append(f"Each car is taken to follow the next one ahead {where}.")
        if not in_lanes:
            _refuse_passing(placed, columns, options)
    return replace(placed, distance=tracks.distance) if columns.measured["distance"] else placed


def _off_the_map(tracks: Tracks) -> Tracks:
    """If x or y never changes, the other runs along the road."""
    for along, across in ((tracks.position, tracks.y), (tracks.y, tracks.position)):
        if tracks.on_a_map and np.fmin.reduce(across) == np.fmax.reduce(across):
            return replace(tracks, position=along, y=np.full(len(along), np.nan))
    return tracks


def _moment(tracks: Tracks, row: int) -> str:
    return f"At {tracks.t[row]:.12g} s car {quoted(tracks.names[tracks.car[row]])}"


def _refuse_leaps(tracks: Tracks) -> None:
    before, after = tracks.steps()
    moved = np.hypot(*(each[after] - each[before] for each in (tracks.position, tracks.y)))
    for step in np.flatnonzero(moved > JUMP + FASTEST * (tracks.t[after] - tracks.t[before]))[:1]:
        raise Refusal(
            f"{_moment(tracks, after[step])} leaps {moved[step]:.4g} m on the map. Choose a time "
            "without the leap, or name the position column if one runs along the road."
        )


def _refuse_passing(tracks: Tracks, columns: Columns, options: PlatoonOptions) -> None:
    """Cars that pass each other are in lanes that the file does not name."""
    before, after = tracks.steps()
    early, late = (tracks.samples_of(tracks.leader[before], tracks.t[k]) for k in (before, after))
    behind = (late >= 0) & (tracks.leader[late] == tracks.car[before])
    for row in after[behind & (tracks.leader[early] != tracks.car[before])][:1]:
        text = f"{_moment(tracks, row)} passes the car ahead, so there is more than one lane."
        if columns.unused and not options.cars:
            text += " Which column has it? Or name the cars of one lane, the leader first."
            raise Question(text, "lane_column", columns.unused)
        raise Question(f"{text} Name the cars of one lane, the leader first.", "cars")


def _forward(tracks: Tracks, from_corner: bool, notes: list[str]) -> Tracks:
    """Turn the cars whose positions fall. `from_corner`: they are of a box's lowest end."""
    before, after = tracks.steps()
    moved, cars = tracks.position[after] - tracks.position[before], len(tracks.names)
    moved = np.clip(moved, -JUMP / 4, JUMP / 4)  # so that a ring's jumps count for little
    falling = np.bincount(tracks.car[after], moved, cars) < -1
    if not falling.any() and not from_corner:
        return tracks
    rising = np.bincount(tracks.car[after], moved, cars) > 1
    for lane in np.unique(tracks.lane[falling[tracks.car]]):  # a car that stands goes with its lane
        here = np.unique(tracks.car[tracks.lane == lane])
        falling[here] |= not rising[here].any()
    if falling.any():
        notes.append(
            f"The positions of {falling.sum():,} cars fall, and are counted the other way."
        )
    turned = falling[tracks.car]
    backward = turned & (np.bincount(tracks.car, np.nan_to_num(tracks.speed), cars) < 0)[tracks.car]
    front = tracks.position + (tracks.length if from_corner else 0.0)
    return replace(
        tracks,
        position=np.where(turned, -tracks.position, front),
        speed=np.where(backward, -tracks.speed, tracks.speed),
        lane=2 * tracks.lane + turned,
    )


def _ring_length(tracks: Tracks, columns: Columns, notes: list[str]) -> float:
    """The length at which the positions wrap, or 0 if they never jump back on one link."""
    before, after = tracks.steps()
    moved, took = (each[after] - each[before] for each in (tracks.position, tracks.t))
    inside = (took <= tracks.longest_step) & (tracks.link[before] == tracks.link[after])
    jumps = np.flatnonzero((moved < -JUMP) & inside)
    if not jumps.size:
        return 0.0
    lengths = tracks.covered(jumps) - moved[jumps]
    length = float(np.median(lengths))
    extent = np.nanmax(tracks.position) - np.nanmin(tracks.position)
    laps = len(jumps) - np.sum((moved > length / 2) & inside)
    agree = length > JUMP and np.mean(np.abs(lengths / length - 1) < 0.02) > 0.8
    jump = f"{_moment(tracks, after[jumps[0]])} jumps back by {-moved[jumps[0]]:.4g} m."
    if not (agree and laps > 0 and extent < 1.02 * length):
        text = f"{jump} Choose a time without the jump, or name the code for a missing position."
        if columns.side_by_side or "link" in columns.labels:
            raise Refusal(text)
        text += " If positions start again on each link, its column must be named."
        raise ask(text, "link_column", columns.unused)
    # One jump for each car could as well be the start of another link.
    if np.bincount(tracks.car[after[jumps]]).max() > 1:
        notes.append(f"The positions wrap, as on a ring of {length:.5g} m.")
    elif columns.side_by_side:
        notes.append(f"The positions start again after {length:.5g} m.")
    else:
        raise Question(
            f"{jump} That suits a ring of {length:.5g} m, but no car is seen to go all the way "
            "round. If it is none, name the column of the links, or choose a time without the "
            "jump.", "ring_length",
        )  # fmt: skip
    return length


def _on_one_clock(tracks: Tracks, notes: list[str]) -> Tracks:
    """Where each car is sampled at times of its own, interpolate to common ones."""
    step, times = tracks.usual_step, np.unique(tracks.t)
    if len(times) < 3 or np.mean(np.diff(times) < 0.7 * step) < 0.3:
        return tracks
    sources, ticks = [], []
    for rows in tracks.of_each_car():
        t = tracks.t[rows]
        for run in stretches(t, np.ones(len(t), bool)):
            own = step * np.arange(np.ceil(t[run[0]] / step), np.floor(t[run[-1]] / step) + 1)
            sources.append(rows.start + np.searchsorted(t, own).clip(run[0] + 1, run[-1]))
            ticks.append(own)
    if not sources:
        return tracks
    after, t = np.concatenate(sources), np.concatenate(ticks)
    early, late = tracks.take(after - 1), tracks.take(after)
    share = (t - early.t) / (late.t - early.t)
    between = {
        what: getattr(early, what) + share * (getattr(late, what) - getattr(early, what))
        for what in ("position", "y", "speed", "distance")
    }
    notes.append(f"The cars are sampled at different times, so all are taken every {step:.3g} s.")
    return replace(early, t=np.round(t, 6), **between)
