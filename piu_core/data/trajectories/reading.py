"""A platoon from a file."""

from __future__ import annotations

import re

import numpy as np

from ...arrays import Array
from ...errors import Refusal
from ...parameters import quoted
from ...progress import Progress
from ..blocks import within_memory
from ..reading.options import DETECT, Question, listed
from ..reading.table import Source, Table
from .choosing import chosen_cars, longest_platoon, named_cars
from .columns import Columns, find_columns
from .loading import read_tracks
from .metric import in_metres
from .options import PlatoonOptions
from .platoon import Platoon
from .road import along_the_road
from .tables import read_trajectories, with_names
from .tracks import Tracks


@within_memory()
def read_platoon(
    source: Table | Source, options: PlatoonOptions | None = None, *, progress: Progress = None
) -> Platoon:
    """Read trajectories from a file's path, its bytes, its `Table`, or a pandas DataFrame.

    It takes pairs of a leader and a follower, columns for each car, a row for each car and time,
    or a sheet, file or block of rows for each car. What the file leaves open raises a `Question`
    that names the option to set. The platoon's `notes` say how it was read, and what was left out.
    """
    options = options or PlatoonOptions()
    table = with_names(source if isinstance(source, Table) else read_trajectories(source, options))
    columns = find_columns(table, options)
    notes = [*table.warnings, *table.notes, columns.describe()]
    tracks = in_metres(read_tracks(columns, options, notes, progress), columns, options, notes)
    try:
        tracks = along_the_road(tracks, columns, options, notes)
    except Question as question:
        if question.option != "cars" or len(cars := named_cars(tracks, options.cars)) < 2:
            raise
        tracks = along_the_road(tracks.take(np.isin(tracks.car, cars)), columns, options, [])
    if options.cars.strip():
        cars = chosen_cars(tracks, options.cars)
    else:
        cars = [*range(len(tracks.names))] if columns.side_by_side else longest_platoon(tracks)
    if others := len(tracks.names) - len(cars):
        names = listed((tracks.names[car] for car in cars), 30)
        notes.append(f"The platoon is {names}. Left out: {others:,} more of the file's cars.")
    return _platoon(tracks, cars, columns, options, notes)


def _platoon(
    tracks: Tracks, cars: list[int], columns: Columns, options: PlatoonOptions, notes: list[str]
) -> Platoon:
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
    leaders, spacing = spread("leader")[:, 1:], spread("distance")[:, 1:]
    behind = leaders == cars[:-1]
    others = np.isfinite(leaders + spread("t")[:, :-1]) & ~behind
    for pair, count in enumerate(others.sum(axis=0).tolist()):
        if count:
            notes.append(
                f"Left out {count:,} samples in which car {quoted(names[pair + 1])} does not "
                f"follow car {quoted(names[pair])}."
            )
    spacing[~behind] = np.nan
    if columns.measured["distance"]:
        spacing += _added_to_distances(columns, options, lengths, notes)
    # Each car's positions are along its own route, which may have begun anywhere.
    offsets = np.ma.median(np.ma.masked_invalid(x[:, :-1] - x[:, 1:] - spacing), axis=0)
    x[:, 1:] += np.cumsum(np.ma.filled(offsets, 0.0)) * (not columns.measured["distance"])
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
    is_gap = re.fullmatch(r"(bumper|net).*|.*gap|ivs|clearance", columns.headings[place].word)
    kind = kind or ("gap" if is_gap else columns.format.distance)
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
