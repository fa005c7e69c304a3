"""Speeds and densities from a table: the second stage of reading."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from ...arrays import Array
from ...parameters import quoted
from ...progress import Progress
from ..blocks import within_memory
from ..measurements import Column, Measurements
from ..units import OCCUPANCY_UNITS
from . import remarks
from .choice import choose_columns
from .columns import describe
from .lanes import is_a_count
from .options import DETECT, Question, ReadOptions
from .records import TableRecords
from .scan import MOST_GROUPS, Scan, too_many_groups
from .scoring import Scores
from .table import Table


@within_memory()
def measure(
    table: Table, options: ReadOptions | None = None, *, progress: Progress = None
) -> Measurements:
    """Take speed and density from a table. Raises a `Question` where that is ambiguous.

    `progress` is called with the share of the rows read, and may raise an exception to cancel.
    """
    return DetectorReading(table, options or ReadOptions(), (), progress).measurements()


class DetectorReading:
    """A table that has been read once, for all of its rows or for groups `by` some columns."""

    def __init__(
        self, table: Table, options: ReadOptions, by: Sequence[str], progress: Progress
    ) -> None:
        self._table, self._options = table, options
        scores = Scores(table)
        self._selection = choose_columns(scores, options)
        places, witness = self._selection.places, self._selection.witness
        self._columns = {q: describe(scores, q, each, options) for q, each in places.items()}
        self._witness = [(describe(scores, q, (i,), options), i) for q, i in witness.items()]
        held = {place: quantity for quantity, each in places.items() for place in each}
        for column in self._columns.values():
            if column.lanes_from:
                held.setdefault(table.index(column.lanes_from), "lanes")
        if "occupancy" in places and not options.vehicle_length:
            raise Question(
                "Occupancy gives density only with the length of a vehicle plus the detector's, "
                "in metres. 6 to 7 is usual.",
                "vehicle_length",
            )
        grouping = [table.index(column, "group_by") for column in by]
        self._scan = Scan(table, held, grouping, options, progress, most_labels=2 * MOST_GROUPS)
        small = [place for place, quantity in held.items() if quantity != "flow"]
        self._decimals = TableRecords(self._scan).decimal_marks(options, small)
        if "occupancy" in places:
            self._columns["occupancy"] = self._with_occupancy_unit(self._columns["occupancy"])

    def groups(self) -> Iterator[tuple[dict[str, str], np.ndarray]]:
        """Each group's value in each of the columns, and its rows, in the order of the file."""
        whole, labels = TableRecords(self._scan), self._scan.labels
        whole.require_rows()
        group = np.zeros(len(whole.kept), np.intp)
        for each in labels.values():
            group = np.unique(group * len(each.texts) + each.codes, return_inverse=True)[1]
        rows = np.flatnonzero(whole.kept)
        firsts = np.sort(rows[np.unique(group[rows], return_index=True)[1]])
        names = [self._table.columns[place] for place in labels]
        if len(firsts) > MOST_GROUPS:
            raise too_many_groups(names)
        for first in firsts:
            values = (list(each.texts)[each.codes[first]] for each in labels.values())
            yield dict(zip(names, values, strict=True)), np.flatnonzero(group == group[first])

    def measurements(self, group: np.ndarray | None = None) -> Measurements:
        records, options, columns = TableRecords(self._scan, group), self._options, self._columns
        known = all(column.unit for column in columns.values())
        values = self._values(records)
        density, speed = self._density_and_speed(values, known, records)
        if highest := options.highest_density:
            records.drop(density > highest, f"density above {highest:g}")
        records.require_rows()
        strays, on_strays = remarks.strays(records, density, speed, options.keep_strays)
        used = [i for each in self._selection.places.values() for i in each]
        separating, on_groups = remarks.groups(records, density, speed, used)
        decimal = min(self._decimals.values())
        warnings = [*self._table.warnings, *self._selection.warnings, *on_groups, *on_strays]
        for column, place in self._witness:
            witness = column, place, decimal, options
            warnings += remarks.inconsistency(records, density, speed, columns, *witness)
        warnings += remarks.short_rows(records) + remarks.outliers(values, records) * (
            not on_strays
        )
        del values
        if not records.kept.all():
            density, speed = density[records.kept], speed[records.kept]
        warnings += remarks.implausible(density, speed) if known else remarks.no_units(columns)
        notes = [*self._table.notes, *map(str, columns.values()), *self._derivation()]
        notes += ["Numbers are read with a decimal comma."] * (decimal == "comma")
        return Measurements(
            density, speed, known, self._table.name, tuple(columns.values()),
            tuple(records.left_out), (*notes, *self._selection.notes), tuple(warnings), strays,
            separating,
        )  # fmt: skip

    def _read(
        self, records: TableRecords, what: str, place: int, needed: np.ndarray | bool
    ) -> Array:
        return records.values(what, place, self._decimals[place], self._options, needed)

    def _values(self, records: TableRecords) -> dict[str, Array]:
        """Each quantity in the file's numbers, with the columns of single lanes combined."""
        places = dict(self._selection.places)
        speeds = places.pop("speed", ())
        values = {}
        if len(speeds) == 1:
            values["speed"] = self._read(records, "speed", speeds[0], True)
        for quantity, each in places.items():
            lanes = [self._read(records, quantity, place, True) for place in each]
            with np.errstate(all="ignore"):
                total = sum(lanes[1:], lanes[0])
                values[quantity] = total / len(each) if quantity == "occupancy" else total
                if len(speeds) > 1:
                    values["speed"] = self._mean_speed(records, speeds, lanes, quantity == "flow")
        records.require_rows()
        return values

    def _mean_speed(
        self, records: TableRecords, places: Sequence[int], lanes: Sequence[Array], flows: bool
    ) -> Array:
        """All lanes' flow over all lanes' density. An empty lane needs no speed."""
        flow = density = np.zeros_like(lanes[0])
        for place, lane in zip(places, lanes, strict=True):
            speed = np.where(lane > 0, self._read(records, "speed", place, lane > 0), 1.0)
            flow = flow + (lane if flows else lane * speed)
            density = density + (lane / speed if flows else lane)
        return flow / density

    def _with_occupancy_unit(self, column: Column) -> Column:
        """By its values if need be."""
        if self._options.occupancy_unit != DETECT:
            return column
        records, place = TableRecords(self._scan), self._selection.places["occupancy"][0]
        values = self._read(records, "occupancy", place, True)
        records.require_rows()
        above_one = np.mean(values[records.kept] > 1)
        signed = self._scan.numbers[place].percent_signs
        unit = "percent" if signed else column.unit or ("percent" if above_one else "fraction")
        # A spreadsheet shows 0.05 as 5%, and one stray code must not rescale a column of fractions.
        if unit == "percent" and not signed and above_one < 0.05 and not self._table.layout.units:
            raise Question(
                f"{quoted(column.name)} could be in percent, but hardly exceeds 1.",
                "occupancy_unit",
                OCCUPANCY_UNITS,
            )
        return replace(column, unit=unit, factor=OCCUPANCY_UNITS[unit])

    @np.errstate(all="ignore")
    def _density_and_speed(
        self, values: dict[str, Array], known: bool, records: TableRecords
    ) -> tuple[Array, Array]:
        scaled = {}
        for quantity, column in self._columns.items():
            factor = column.factor if known or quantity == "occupancy" else 1.0
            scaled[quantity] = values[quantity] if factor == 1 else values[quantity] * factor
            if column.lanes_from:
                lanes = self._read(records, "lanes", self._table.index(column.lanes_from), True)
                records.drop(~is_a_count(lanes), "lanes is no count of lanes")
                scaled[quantity] = scaled[quantity] / lanes
            elif column.lanes > 1:
                scaled[quantity] = scaled[quantity] / column.lanes
        if "occupancy" in scaled:
            records.drop(scaled["occupancy"] > 1, "occupancy is above 100%")
            scaled["density"] = scaled["occupancy"] * 1000 / self._options.vehicle_length
        if "density" in scaled:
            density = scaled["density"]
            records.drop(density == 0, "no vehicles, and so no speed")
            speed = scaled["speed"] if "speed" in scaled else scaled["flow"] / density
        else:
            speed = scaled["speed"]
            records.drop(scaled["flow"] == 0, "no vehicles passed, and so no density")
            records.drop(speed == 0, "speed is 0, so flow gives no density")
            density = scaled["flow"] / speed
        sane = (density > 1e-30) & (density < 1e30) & (speed < 1e30)
        records.drop(~sane, "a value is far too large or too small")
        return density, speed

    def _derivation(self) -> Iterator[str]:
        columns = self._columns
        if "occupancy" in columns:
            yield f"Density is occupancy over {self._options.vehicle_length:g} m, in veh/km."
        if "flow" in columns:
            yield "Density is flow/speed." if "speed" in columns else "Speed is flow/density."
        summed = (columns[quantity] for quantity in ("flow", "density") if quantity in columns)
        if unsaid := [c.quantity for c in summed if not c.lanes and not c.lanes_from]:
            yield f"Lanes are not stated: {' and '.join(unsaid)} taken as that of one lane."
