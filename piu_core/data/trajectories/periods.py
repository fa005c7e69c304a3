"""Which samples are of one car: a file may use its ids, and its times, more than once."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...arrays import Array
from ...errors import Refusal
from ..reading.cells import text_of
from ..reading.options import Question
from ..reading.records import TableRecords
from .columns import Columns, ask
from .options import PlatoonOptions
from .samples import Indices
from .tracks import JUMP, Tracks

_ABSENCE = 30.0  # seconds after which an id is another car's, and by which periods' clocks differ
_FEWEST_ROWS = 5  # in a block or a period, on average


def by_clocks(clocks: list[Array], count: int) -> Indices:
    """Each row's period, where one clock starts again in each and another runs on."""
    if len(clocks) < 2:
        return np.zeros(count, np.intp)
    offset = np.abs(clocks[1] - clocks[0])
    seen = np.unique(offset[np.isfinite(offset)])
    period = np.searchsorted(seen[1:][np.diff(seen) > _ABSENCE], offset, "right")
    last_known = np.maximum.accumulate(np.where(np.isnan(offset), 0, np.arange(count)))
    return period[last_known]


def by_restarts(
    t: Array, car: Indices, values: list[Array], records: TableRecords, columns: Columns,
    options: PlatoonOptions,
) -> Indices:  # fmt: skip
    """Each row's period, where the time starts again for cars that have been seen."""
    period, rows = np.zeros(len(t), np.intp), np.flatnonzero(records.kept)
    clash = _repeats(t, car, values, records)[1]
    pairs = {
        columns.table.columns[i] for i, h in enumerate(columns.headings) if h.quantity == "car"
    }
    if (telling := _labelling(records, columns, clash)) and not options.period:
        if clash.size:
            text = f"Rows {_rows(records, clash)} hold different samples of one car and time."
            raise Question(f"{text} Which column tells their runs apart?", "filter_column", telling)
        if several := [name for name in telling if name in pairs]:
            raise Question("The file holds several pairs of cars.", "filter_column", several)
    blocks = np.split(rows, 1 + np.flatnonzero(np.diff(t[rows]) < 0))
    if not clash.size or len(blocks) > len(rows) / _FEWEST_ROWS:
        return period
    number, seen = 0, set[int]()
    for block in blocks:
        cars = set(car[block].tolist())
        number, seen = (number + 1, cars) if seen & cars else (number, seen | cars)
        period[block] = number
    return period


def keep_one(
    period: Indices, records: TableRecords, options: PlatoonOptions, notes: list[str]
) -> None:
    """The chosen period, or else the first that has any rows in use."""
    count, chosen = period.max() + 1, options.period or period[records.kept].min() + 1
    if chosen > count:
        raise Refusal(f"period = {chosen} is not allowed: the file holds {count}.")
    if count > 1:
        notes.append(
            f"The file holds {count} periods, each with its own ids. Period {chosen} is read."
        )
    records.drop(period != chosen - 1, "in another period")
    records.require_rows()


def drop_repeats(t: Array, car: Indices, values: list[Array], records: TableRecords) -> None:
    again, clash = _repeats(t, car, values, records)
    if clash.size:
        raise Refusal(
            f"Rows {_rows(records, clash)} hold different samples of one car and time, and "
            "nothing tells which is meant. Check that the time has all its digits."
        )
    records.drop(np.isin(np.arange(len(t)), again), "only a repeat of another row")


def blocks_of_cars(t: Array, records: TableRecords, columns: Columns) -> Indices:
    """Each row's car, where no column has it: the time starts again for each."""
    rows, car = np.flatnonzero(records.kept), np.zeros(len(t), np.intp)
    steps = np.diff(t[rows])
    if not np.any(steps < 0) or np.sum(steps <= 0) > len(rows) / _FEWEST_ROWS:
        raise ask(
            "Two cars are needed. The columns are not numbered by car, as speed1 and speed2 are, "
            "nor called leader and follower, and none holds a car's id.", "car_column",
            columns.unused if np.any(steps <= 0) else (),
        )  # fmt: skip
    car[rows[1:]] = np.cumsum(steps < 0)
    return car


def with_new_ids(tracks: Tracks, notes: list[str]) -> Tracks:
    """An id that comes back much later, or further back on the road, is another car's."""
    away, moved = np.diff(tracks.t), np.diff(tracks.position)
    behind = (moved < -JUMP) & (np.diff(tracks.link) == 0) & (not tracks.on_a_map)
    same = np.diff(tracks.car) == 0
    starts = 1 + np.flatnonzero(same & (away > np.where(behind, tracks.longest_step, _ABSENCE)))
    if not starts.size:
        return tracks
    names, car, everyone = [*tracks.names], tracks.car.copy(), tracks.of_each_car()
    uses = np.ones(len(names), int)
    for start, old in zip(starts, tracks.car[starts], strict=True):
        uses[old] += 1
        car[start : everyone[old].stop] = len(names)
        names.append(f"{names[old]}/{uses[old]}")
    ahead = tracks.samples_of(tracks.leader, tracks.t, _ABSENCE)
    notes.append(
        f"Ids that come back after a gap are taken for other cars: {len(starts):,}, such as "
        f"{names[len(uses)]!r}."
    )
    leader = np.where(ahead < 0, tracks.leader, car[ahead])
    return replace(tracks, names=names, car=car, leader=leader).in_order()


def _repeats(
    t: Array, car: Indices, values: list[Array], records: TableRecords
) -> tuple[Indices, Indices]:
    """The rows whose car and time an earlier row has, and the first two such that differ."""
    rows = np.flatnonzero(records.kept)
    rows = rows[np.lexsort((t[rows], car[rows]))]
    again = (np.diff(car[rows]) == 0) & (np.diff(t[rows]) == 0)
    pairs = np.array([rows[:-1][again], rows[1:][again]])
    differ = np.any([np.abs(each[pairs[0]] - each[pairs[1]]) > 0 for each in values], axis=0)
    return pairs[1], pairs[:, differ][:, :1].ravel()


def _rows(records: TableRecords, rows: Indices) -> str:
    return " and ".join(map(str, records.row_numbers[rows]))


def _labelling(records: TableRecords, columns: Columns, rows: Indices) -> list[str]:
    """The unused columns that have few values, but several, and in which these rows differ."""
    table, sample, wanted = (
        columns.table,
        records.sample()[1],
        {*records.row_numbers[rows].tolist()},
    )
    pair = [row for number, row in table.rows() if number in wanted] if wanted else sample
    places = map(table.index, columns.unused)
    return [
        table.columns[i]
        for i in places
        if len({text_of(row[i]) for row in sample}) <= max(2, len(sample) / _FEWEST_ROWS)
        and len({text_of(row[i]) for row in pair if i < len(row)}) > 1
    ]
