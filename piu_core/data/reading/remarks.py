"""The checks of what was read, and the warnings that they give."""

from __future__ import annotations

from collections.abc import Collection, Mapping

import numpy as np

from ...arrays import Array
from ...parameters import quoted
from ..checks.consistency import mismatch
from ..checks.groups import separating
from ..checks.strays import Stray, find_strays
from ..measurements import STRAY, Column
from .cells import is_number, text_of
from .headers import counts_lanes, mentions_a_quantity
from .labels import names_a_place, tells_the_time
from .numbers import sampled
from .options import UNIT_OPTIONS, ReadOptions
from .records import TableRecords

_FASTEST_KMH, _DENSEST_PER_KM, _MOST_PER_HOUR = 250.0, 300.0, 3600.0
# No true value is this many times the 90th percentile of its column.
_OUTLYING = {"speed": 2.5, "flow": 6.0, "density": 20.0, "occupancy": 100.0}
_MOST_NAMED = 5


def strays(
    records: TableRecords, density: Array, speed: Array, keep: bool
) -> tuple[tuple[Stray, ...], list[str]]:
    """Set stray rows aside, unless told to `keep` them. Either way they are named."""
    used = slice(None) if records.kept.all() else records.kept
    found = find_strays(density[used], speed[used], records.row_numbers[used])
    if not found:
        return (), []
    named = "; ".join(map(str, found[:_MOST_NAMED]))
    named += f"; and {len(found) - _MOST_NAMED:,} more" * (len(found) > _MOST_NAMED)
    if keep:
        return (), [f"Stray rows are kept, and may decide the fit: {named}."]
    rows = np.searchsorted(records.row_numbers, [stray.row for stray in found])
    aside = np.zeros_like(records.kept)
    aside[rows] = True
    records.drop(aside, STRAY)
    return found, [f"Set aside as stray: {named}. For plain least squares, keep stray rows."]


def groups(
    records: TableRecords, density: Array, speed: Array, used: Collection[int]
) -> tuple[tuple[str, ...], list[str]]:
    """The columns that tell sites or lanes apart."""
    table, (where, rows) = records.scan.table, records.sample()
    labels, named, numeric = {}, set(), set()
    for i, name in enumerate(table.columns):
        place = names_a_place(name)
        if i in used or (not place and (mentions_a_quantity(name) or counts_lanes(name))):
            continue
        cells = [row[i] for row in rows]
        known = {cell: text_of(cell) for cell in dict.fromkeys(cells)}
        different = list(dict.fromkeys(known.values()))
        if len(different) < 2 or (not place and tells_the_time(name, different)):
            continue
        if place:
            named.add(name)
        elif all(map(is_number, filter(None, different[:20]))):
            if _counts_vehicles(sampled(cells), density[where] * speed[where]):
                continue
            numeric.add(name)
        labels[name] = [known[cell] for cell in cells]
    found = separating(labels, density[where], speed[where], named=named, numeric=numeric)
    least = "at least " * (len(records.scan.sample) < len(records.scan.row_numbers))
    return tuple(each.column for each in found), [
        f"{quoted(each.column)} has {least}{each.count:,} values, which are fitted together"
        + f", though at equal density their speeds differ by a factor of up to {each.ratio:.3g}"
        * (each.ratio > 1)
        + ". Filter by it, or fit each group."
        for each in found
    ]


def _counts_vehicles(values: Array, flow: Array) -> bool:
    """Whether a column is the flow again, as a count is, whatever its name."""
    with np.errstate(all="ignore"):
        return len(np.unique(values)) > 2 and bool(np.corrcoef(values, flow)[0, 1] > 0.9)


def inconsistency(
    records: TableRecords,
    density: Array,
    speed: Array,
    columns: Mapping[str, Column],
    witness: Column,
    place: int,
    decimal: str,
    options: ReadOptions,
) -> list[str]:
    """Whether the quantity that was not fitted agrees with the two that were."""
    where, rows = records.sample()
    known = all(column.unit for column in columns.values())
    third = sampled([row[place] for row in rows], decimal, options.missing)
    with np.errstate(all="ignore"):
        third = third * (witness.factor if known else 1.0) / max(witness.lanes, 1)
        if witness.lanes_from:
            lanes = records.scan.table.index(witness.lanes_from)
            third /= sampled([row[lanes] for row in rows])
        k, v = density[where], speed[where]
        ratios = {"flow": third / (k * v), "density": k / third, "speed": v / third}
    length = options.vehicle_length if "occupancy" in columns else 0.0
    return mismatch(ratios[witness.quantity], known and bool(witness.unit), length)


def short_rows(records: TableRecords) -> list[str]:
    if not records.scan.short.size:
        return []
    rows = np.intersect1d(records.scan.short, records.row_numbers[records.kept], True)
    if len(rows) in (0, records.kept.sum()):
        return []
    return [
        f"Rows with fewer cells than the others were used: {len(rows):,}, first row {rows[0]}. "
        "Check that they lack only their last cells."
    ]


def outliers(values: Mapping[str, Array], records: TableRecords) -> list[str]:
    """For codes that are too many to be stray."""
    warnings = []
    for quantity, all_rows in values.items():
        used = all_rows[records.kept]
        largest, at = float(used.max()), used.argmax()
        usual = float(np.quantile(used, 0.9, method="lower", overwrite_input=True))
        if largest > _OUTLYING[quantity] * usual > 0:
            warnings.append(
                f"Row {records.row_numbers[records.kept][at]} has a {quantity} of {largest:g}, far "
                "above most. If that marks a missing value, add it to the codes for missing."
            )
    return warnings


def implausible(density: Array, speed: Array) -> list[str]:
    limits = (
        (speed.max(), _FASTEST_KMH, "km/h", "the speed's unit"),
        (density.max(), _DENSEST_PER_KM, "veh/km in one lane", "the units and the lanes"),
        (
            (density * speed).max(),
            _MOST_PER_HOUR,
            "veh/h in one lane",
            "the interval and the lanes",
        ),
    )
    return [
        f"The data reach {largest:,.0f} {unit}, which is not plausible. Check {suspect}."
        for largest, most, unit, suspect in limits
        if largest > most
    ]


def no_units(columns: Mapping[str, Column]) -> list[str]:
    bare = [quantity for quantity, column in columns.items() if not column.unit]
    needed = " and the ".join(UNIT_OPTIONS[quantity].replace("_", " ") for quantity in bare)
    return [
        f"The file states no unit for {' or '.join(bare)}, so the fit is in the file's own "
        f"numbers. For real units, set the {needed}."
    ]
