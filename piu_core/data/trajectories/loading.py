"""From the rows of a table to tracks."""

from __future__ import annotations

import re
from datetime import UTC, datetime

import numpy as np

from ...arrays import Array
from ...errors import Refusal
from ...parameters import quoted
from ...progress import Progress
from ..reading.cells import MISSING, is_number, text_of
from ..reading.labels import Labels
from ..reading.options import DETECT, Question
from ..reading.records import TableRecords
from ..reading.scan import Scan
from . import periods
from .columns import MEASURED, Columns
from .options import PlatoonOptions
from .samples import Indices
from .tracks import NOBODY, UNKNOWN, Tracks

_LONGEST_STEP = 5.0  # seconds between samples; more means that the time is in another unit
_CLOCK = re.compile(r"(\d\d?):(\d\d):(\d\d(?:\.\d*)?)")


def read_tracks(
    columns: Columns, options: PlatoonOptions, notes: list[str], progress: Progress
) -> Tracks:
    """Times are in seconds, and all else is in the file's units."""
    table, rates = columns.table, columns.format.rates
    written = [row[columns.time] for row in table.top[:50] if text_of(row[columns.time])]
    as_text = [columns.time] * (2 * sum(map(is_number, written)) < len(written))
    measured = [place for each in columns.measured.values() for place in each.values()]
    clocks = {i: rates[each.word] for i, each in enumerate(columns.headings) if each.word in rates}
    numeric = {*measured, *clocks, columns.time} - {*as_text}
    scan = Scan(table, numeric, [*columns.labels.values(), *as_text], options.for_table, progress)
    records = TableRecords(scan)
    decimals = records.decimal_marks(options.for_table)
    numbers = {i: _numbers(records, i, decimals[i], options, notes) for i in sorted(numeric)}
    labels = {what: scan.labels[place] for what, place in columns.labels.items()}
    if as_text:
        t = _clock(scan.labels[columns.time], notes)
    else:
        t = np.round(numbers[columns.time] / _rate(columns, options), 6)
    records.drop(np.isnan(t), "the time is missing")
    if "car" in labels:
        nameless = [text.casefold() in MISSING for text in labels["car"].texts]
        records.drop(np.array(nameless, bool)[labels["car"].codes], "the car's id is missing")
    records.require_rows()
    names, car, leader = _ids(labels, t, records, columns, notes)
    values = [numbers[place] for place in measured]
    period = periods.by_clocks([numbers[i] / rate for i, rate in clocks.items()], len(t))
    if not period.any():
        period = periods.by_restarts(t, car, values, records, columns, options)
    _keep_chosen_times(records, t, options)
    periods.keep_one(period, records, options, notes)
    periods.drop_repeats(t, car, values, records)
    notes += [f"Left out {group}." for group in records.left_out]

    rows, width, blank = np.flatnonzero(records.kept), len(columns.cars), np.full(len(t), np.nan)
    series = [
        np.concatenate([numbers.get(places.get(each, -1), blank)[rows] for each in columns.cars])
        for places in map(columns.measured.__getitem__, MEASURED)
    ]
    lane, link = (np.tile(each[rows], width) for each in _lanes(labels, columns, len(t)))
    car, leader = car[rows], leader[rows]
    if columns.side_by_side:
        names, car = columns.cars, np.repeat(np.arange(width), len(rows))
        leader = car - 1
    times, origin = np.tile(t[rows], width), np.zeros(len(car))
    tracks = Tracks(names, times, car, leader, lane, link, origin, *series).in_order()
    if tracks.usual_step > _LONGEST_STEP:
        text = f"The samples are {tracks.usual_step:.4g} s apart, too far to see a driver react."
        if as_text or (columns.headings[columns.time].unit and not options.frame_rate):
            raise Refusal(text)
        text += " Is the time in another unit, such as milliseconds (1,000 a second)?"
        raise Question(text, "frame_rate")
    return tracks


def _numbers(
    records: TableRecords, place: int, decimal: str, options: PlatoonOptions, notes: list[str]
) -> Array:
    column = records.scan.numbers[place]
    values, missing = column.values(decimal, strict=options.decimal != DETECT)
    if (unread := np.isnan(values) & ~missing & records.kept).any():
        name = quoted(records.scan.table.columns[place])
        example = quoted(column.examples[int(column.spellings[unread.argmax()])])
        if unread.sum() > np.isfinite(values).sum():
            raise Refusal(
                f"Most cells of {name} are no numbers, such as {example}. Put units in the header."
            )
        notes.append(
            f"Left out {unread.sum():,} cells of {name} that are no numbers, such as {example}."
        )
    return np.where(missing, np.nan, values)


def _ids(
    labels: dict[str, Labels], t: Array, records: TableRecords, columns: Columns, notes: list[str]
) -> tuple[list[str], Indices, Indices]:
    """The cars' names, and each row's car and leader."""
    leader = np.full(len(t), UNKNOWN)
    if columns.side_by_side:
        return [], np.zeros(len(t), np.intp), leader
    if "car" not in labels:
        car = periods.blocks_of_cars(t, records, columns)
        notes.append(f"The time starts again for each of {car.max() + 1:,} cars, numbered from 1.")
        return [str(i + 1) for i in range(car.max() + 1)], car, leader

    def texts(what: str) -> list[str]:
        # A table that has gaps in a column of whole numbers often writes 7 as 7.0.
        return [re.sub(r"^(\d+)[.,]0+$", r"\1", text) for text in labels[what].texts]

    own = texts("car")
    used = np.unique(labels["car"].codes[records.kept])
    index = {name: i for i, name in enumerate(dict.fromkeys(own[code] for code in used))}

    def indexed(what: str) -> Indices:
        known = np.array([index.get(name, NOBODY) for name in texts(what)], np.intp)
        return known[labels[what].codes]

    car = indexed("car")
    leader = indexed("leader") if "leader" in labels else leader
    return list(index), car, np.where(leader == car, NOBODY, leader)


def _lanes(labels: dict[str, Labels], columns: Columns, count: int) -> tuple[Indices, Indices]:
    """Each row's lane and link, as numbers."""
    lane, link = (
        labels[what].codes.astype(np.intp) if what in labels else np.zeros(count, np.intp)
        for what in ("lane", "link")
    )
    if "lane" in labels and "link" not in labels and (mark := columns.format.link_mark):
        links = [name.rpartition(mark)[0] for name in labels["lane"].texts]
        link = np.unique(links, return_inverse=True)[1][lane]
    return lane, link


def _rate(columns: Columns, options: PlatoonOptions) -> float:
    heading, name = columns.headings[columns.time], quoted(columns.table.columns[columns.time])
    rate = options.frame_rate or {"s": 1.0, "ms": 1000.0}.get(heading.unit)
    rate = rate or columns.format.rates.get(heading.word)
    if not rate and (heading.unit or heading.quantity == "frame"):
        raise Question(f"How many units of {name} make a second?", "frame_rate")
    return rate or 1.0


def _clock(times: Labels, notes: list[str]) -> Array:
    def seconds(text: str) -> float:
        text = text.replace(",", ".")
        if found := _CLOCK.fullmatch(text):
            return 3600 * int(found[1]) + 60 * int(found[2]) + float(found[3])
        try:
            moment = datetime.fromisoformat(text)
        except ValueError:
            return np.nan
        return moment.replace(tzinfo=moment.tzinfo or UTC).timestamp()

    t = np.array([seconds(text) for text in times.texts])[times.codes]
    if np.isnan(t).all():
        raise Refusal(
            f"The time {quoted(max(times.texts, default=''))} is not read. Write seconds, "
            "14:05:09.1 or 2024-05-31 14:05:09.1."
        )
    notes.append("Times are counted in seconds from the earliest in the file.")
    return np.round(t - np.nanmin(t), 6)


def _keep_chosen_times(records: TableRecords, t: Array, options: PlatoonOptions) -> None:
    early = (t < options.start - 1e-6) & bool(options.start)
    outside = early | (t > (options.end or np.inf) + 1e-6)
    if records.kept.any() and outside[records.kept].all():
        known = t[records.kept]
        raise Refusal(
            f"No time lies from {options.start:.12g} s until {options.end or np.inf:.12g} s: the "
            f"file runs from {known.min():.12g} to {known.max():.12g} s."
        )
    records.drop(outside, "outside the chosen time")
