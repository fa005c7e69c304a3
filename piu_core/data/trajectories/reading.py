"""A platoon from a file."""

from __future__ import annotations

import os

import numpy as np

from ...arrays import Array
from ...errors import Refusal
from ...parameters import quoted
from ...progress import Progress
from ..blocks import within_memory
from ..reading.options import DETECT, Question, listed
from ..reading.table import Table, read_table
from . import road
from .choosing import chosen_cars, longest_platoon
from .columns import Columns, find_columns
from .headings import HIGHD, SUMO, name_and_unit
from .metric import in_metres
from .options import PlatoonOptions
from .platoon import Platoon
from .tracks import Tracks, read_tracks


@within_memory()
def read_platoon(
    source: Table | bytes | str | os.PathLike[str],
    options: PlatoonOptions | None = None,
    *,
    progress: Progress = None,
) -> Platoon:
    """Read trajectories from a file's path, its bytes or its `Table`.

    It takes pairs of a leader and a follower, columns for each car, or a row for each car and
    time. What the file leaves open raises a `Question` that names the option to set. The platoon's
    `notes` say how it was read, and what was left out.
    """
    options = options or PlatoonOptions()
    table = source if isinstance(source, Table) else read_table(source, options.for_table)
    columns = find_columns(table, options)
    notes = [*table.notes, columns.describe()]
    tracks = in_metres(read_tracks(columns, options, notes, progress), columns, options, notes)
    if _counts_by_edge(columns):
        tracks = road.along_edges(tracks)
    tracks = road.forward(tracks, columns.format is HIGHD, notes)
    ring = options.ring_length or road.ring_length(tracks, notes)
    if ring:
        tracks = road.unwrapped(tracks, ring)
    if columns.car is not None:
        tracks = road.on_one_clock(tracks, notes)
    if columns.car is not None and columns.leader is None:
        if np.isnan(tracks.position).all():
            problem = "Without positions, a column must say which car each one follows."
            raise Question(problem, "leader_column", table.columns)
        tracks = road.with_leaders(tracks, ring)
        where = "in its lane" if columns.lane is not None else "(no column gives a lane)"
        notes.append(f"Each car is taken to follow the next one ahead {where}.")
    if options.cars.strip():
        cars = chosen_cars(tracks, options.cars)
    else:
        cars = list(range(len(tracks.names))) if columns.car is None else longest_platoon(tracks)
    if others := len(tracks.names) - len(cars):
        names = listed((tracks.names[car] for car in cars), 30)
        notes.append(f"The platoon is {names}. Left out: {others:,} more of the file's cars.")
    return _platoon(tracks, cars, ring, columns, options, notes)


def _counts_by_edge(columns: Columns) -> bool:
    names = [
        name_and_unit(columns.table.heading(i))[0] for i in columns.measured["position"].values()
    ]
    return columns.format is SUMO and columns.lane is not None and names == ["vehiclepos"]


def _platoon(
    tracks: Tracks, cars: list[int], ring: float, columns: Columns, options: PlatoonOptions,
    notes: list[str],
) -> Platoon:  # fmt: skip
    everyone = tracks.of_each_car()
    own = [tracks.take(np.arange(everyone[car].start, everyone[car].stop)) for car in cars]
    times = [each.t[each.leader == ahead] for ahead, each in zip(cars, own[1:], strict=False)]
    followed, t = np.concatenate(times), np.unique(np.concatenate([each.t for each in own]))
    t = t[(t >= followed.min()) & (t <= followed.max())]

    def spread(what: str) -> Array:
        grid = np.full((len(t), len(cars)), np.nan)
        for i, each in enumerate(own):
            inside = (each.t >= t[0]) & (each.t <= t[-1])
            grid[np.searchsorted(t, each.t[inside]), i] = getattr(each, what)[inside]
        return grid

    names, x = [tracks.names[car] for car in cars], spread("position")
    known = [each.length[each.length > 0] for each in own]
    lengths = np.array([np.median(k) if k.size else options.car_length or np.nan for k in known])
    if columns.measured["distance"]:
        spacing = spread("distance")[:, 1:] + _added_to_distances(columns, options, lengths, notes)
    else:
        spacing = x[:, :-1] - x[:, 1:]
        if ring:
            laps, spacing = np.divmod(spacing, ring)
            x[:, 1:] += ring * np.cumsum(np.nan_to_num(np.fmax.reduce(laps, axis=0)))
    behind = spread("leader")[:, 1:] == cars[:-1]
    for pair, count in enumerate(np.sum(np.isfinite(spacing) & ~behind, axis=0).tolist()):
        if count:
            notes.append(
                f"Left out {count:,} samples in which car {quoted(names[pair + 1])} does not "
                f"follow car {quoted(names[pair])}."
            )
    spacing[~behind] = np.nan
    if len(t) < 2:
        raise Refusal("The cars are seen together only once. Choose other cars or a longer time.")
    positions = None if np.isnan(x).all() else x
    return Platoon(
        t, positions, spread("speed"), spacing=spacing, lengths=lengths, names=names, notes=notes
    )


def _added_to_distances(
    columns: Columns, options: PlatoonOptions, lengths: Array, notes: list[str]
) -> Array:
    """What makes each distance a spacing. Some files call the gap "spacing", so ask."""
    place = next(iter(columns.measured["distance"].values()))
    name, kind = quoted(columns.table.columns[place]), options.distance.replace(DETECT, "")
    kind = kind or ("gap" if columns.headings[place].is_gap else columns.format.distance)
    if not kind:
        raise Question(
            f"Is {name} the gap from bumper to bumper, or the spacing from front to front?",
            "distance", ("gap", "spacing"),
        )  # fmt: skip
    if kind == "spacing":
        notes.append(f"{name} is read as the spacing from front to front.")
        return np.zeros(len(lengths) - 1)
    if np.isnan(lengths[:-1]).any():
        raise Question(
            f"{name} is the gap between bumpers, and the file does not give the cars' lengths. How "
            "many metres long is a car? 4 to 5 is usual.", "car_length",
        )  # fmt: skip
    notes.append(f"{name} is read as the gap between bumpers, and the leader's length is added.")
    return lengths[:-1]
