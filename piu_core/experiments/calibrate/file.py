"""A detector file that remembers each stage of its calibration, so that none is done twice."""

from __future__ import annotations

import copy
import zlib
from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cache, partial
from typing import Any, NamedTuple, TypeVar

from ...data.example import EXAMPLE_NAME, example_file
from ...data.fitting.closures import built_in_closures, fit_closures
from ...data.fitting.groups import Group, fit_groups
from ...data.fitting.options import FitOptions
from ...data.measurements import Measurements
from ...data.reading.headers import QUANTITIES
from ...data.reading.measuring import measure
from ...data.reading.options import DETECT, FILTERS, MOST_CHOICES, Question, ReadOptions
from ...data.reading.table import Table, read_table
from ...errors import Refusal
from ...models.closures import Closure
from ...models.closures.formula import Formula
from ...progress import Cancel, Progress, checkpoint
from .caveats import rivals
from .clouds import Cloud, Ranked

T = TypeVar("T")

COLUMN_FIELDS = tuple(f"{quantity}_column" for quantity in QUANTITIES)
# All options whose value is a column.
NAMING_FIELDS = (*COLUMN_FIELDS, *(column for column, _ in FILTERS), "group_by")
_PREVIEW_ROWS = 6
_READING = 0.3  # its share of the progress bar
# How many results of each stage are kept. Two rankings, so that going back is instant.
_KEPT = {
    "table": 1, "outline": 2, "values": len(FILTERS) + 1, "data": 2, "fit": 14, "groups": 2,
    "outcome": 2,
}  # fmt: skip


class Task(NamedTuple):
    """The settings that make work. Groups are fitted with `for_groups`, or else the best."""

    reading: ReadOptions = ReadOptions(keep_strays=True)
    fitting: FitOptions = FitOptions()
    formula: str = ""
    group_by: str = ""
    for_groups: str = ""


@dataclass(frozen=True)
class Outline:
    """The top of a file. `choices` has the values that the file allows for each option."""

    name: str
    columns: tuple[str, ...] = ()
    preview: tuple[tuple[str, ...], ...] = ()
    notes: tuple[str, ...] = ()
    choices: Mapping[str, tuple[str, ...]] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class Calibration:
    """Everything that neither γ nor the choice of closure changes. The best fit is first."""

    outline: Outline
    synthetic: bool
    data: Measurements
    speeds: Cloud
    flows: Cloud
    ranking: tuple[Ranked, ...]
    rivals: tuple[str, ...]  # the closures that fit as well as the best, for all the data can tell
    groups: tuple[Group, ...] = ()  # each with one fit, of the chosen closure


@dataclass(frozen=True, eq=False)
class Failure:
    """Why there is no calibration. `option` names the setting that is needed, if it is one."""

    outline: Outline
    reason: str
    option: str = ""

    @property
    def hopeless(self) -> bool:
        return not self.option and not self.outline.columns


class DetectorFile:
    """Not for sharing between threads, unless all of them ask for the same task."""

    def __init__(self, content: bytes, name: str, *, synthetic: bool = False) -> None:
        self.name, self._content, self._synthetic = name, content, synthetic
        self.size, self._packed = len(content), False
        self._stages: dict[str, dict[Hashable, Any]] = {stage: {} for stage in _KEPT}

    def copy(self) -> DetectorFile:
        """One that starts with what this one knows, and keeps what it learns to itself."""
        twin = copy.copy(self)
        twin._stages = {stage: dict(known) for stage, known in self._stages.items()}
        return twin

    def packed(self) -> DetectorFile:
        """The same with its content compressed, which pays for the rows that were read from it."""
        twin = self.copy()
        if not self._packed:
            twin._content, twin._packed = zlib.compress(self._content, 1), True
        return twin

    def __getstate__(self) -> dict[str, object]:
        """All but the open table can be taken to another process and back."""
        return {**vars(self), "_stages": {**self._stages, "table": {}}}

    def _unpacked(self) -> bytes:
        return zlib.decompress(self._content) if self._packed else self._content

    def has_done(self, task: Task) -> bool:
        return task in self._stages["outcome"]

    def calibrate(
        self, task: Task, progress: Progress = None, cancel: Cancel = None
    ) -> Calibration | Failure:
        def report(start: float, share: float, done: float) -> None:
            checkpoint(start + share * done, progress, cancel)

        report(0, 0, 0)
        return self._once("outcome", task, partial(self._attempt, task, report))

    def _once(self, stage: str, key: Hashable, make: Callable[[], T]) -> T:
        known = self._stages[stage]
        value = known[key] if key in known else make()
        others = [entry for entry in known.items() if entry[0] != key]
        self._stages[stage] = dict([*others, (key, value)][-_KEPT[stage] :])
        return value

    def _attempt(self, task: Task, report: Callable[..., None]) -> Calibration | Failure:
        outline, reading = Outline(self.name), task.reading
        form = reading.sheet, reading.header_row, reading.separator, reading.encoding

        def table() -> Table:
            return self._once("table", form, lambda: read_table(self._unpacked(), reading))

        def scan(column: str, option: str) -> tuple[str, ...]:
            table().index(column, option)
            return table().values(column, partial(report, 0, _READING / 3), most=MOST_CHOICES + 1)

        try:
            outline = self._once("outline", form, lambda: _outline(self.name, table()))
            for column_option, value_option in FILTERS:
                if column := getattr(reading, column_option):
                    key = form, column
                    values = self._once("values", key, partial(scan, column, column_option))
                    outline = _offering(outline, value_option, values)
            rows = partial(report, _READING / 3, _READING * 2 / 3)
            data = self._once("data", reading, lambda: measure(table(), reading, progress=rows))
            share = (1 - _READING) / (2 if task.group_by else 1)
            ranking = self._ranking(data, task, report, share)
            groups = self._groups(table, data, task, ranking, partial(report, 1 - share, share))
        except Question as question:
            likeliest = (*question.candidates, *outline.choices.get(question.option, ()))
            outline = _offering(outline, question.option, tuple(dict.fromkeys(likeliest)))
            return Failure(outline, question.text, question.option)
        except Refusal as error:
            return Failure(outline, str(error))
        clouds = Cloud.of(data.density, data.speed), Cloud.of(data.density, data.flow)
        close = rivals([each.fit for each in ranking])
        return Calibration(outline, self._synthetic, data, *clouds, ranking, close, groups)

    def _ranking(
        self, data: Measurements, task: Task, report: Callable[..., None], share: float
    ) -> tuple[Ranked, ...]:
        closures = [*built_in_closures(), *([Formula(task.formula)] if task.formula else [])]
        share /= len(closures)

        def fit(place: int, closure: Closure) -> Ranked:
            progress = partial(report, _READING + place * share, share)
            return Ranked.of(fit_closures(data, [closure], task.fitting, progress=progress)[0])

        fits = [
            self._once("fit", (task.reading, task.fitting, closure), partial(fit, place, closure))
            for place, closure in enumerate(closures)
        ]
        return tuple(sorted(fits, key=lambda ranked: ranked.fit.weighted_rmse))

    def _groups(
        self,
        table: Callable[[], Table],
        data: Measurements,
        task: Task,
        ranking: Sequence[Ranked],
        progress: Progress,
    ) -> tuple[Group, ...]:
        if not task.group_by:
            return ()
        fitted = (ranked.fit.closure for ranked in ranking)
        closure = next((c for c in fitted if c.name == task.for_groups), ranking[0].fit.closure)
        by = (data.separated_by if task.group_by == DETECT else ()) or (task.group_by,)
        arguments = by, closure, task.reading, task.fitting
        return self._once(
            "groups", arguments, lambda: tuple(fit_groups(table(), *arguments, progress=progress))
        )


def _outline(name: str, table: Table) -> Outline:
    choices = dict.fromkeys(NAMING_FIELDS, table.columns)
    preview = tuple(table.preview(_PREVIEW_ROWS))
    return Outline(name, table.columns, preview, table.notes, {**choices, "sheet": table.sheets})


def _offering(outline: Outline, option: str, values: tuple[str, ...]) -> Outline:
    if not 0 < len(values) <= MOST_CHOICES:
        return outline
    return replace(outline, choices={**outline.choices, option: values})


@cache
def example() -> DetectorFile:
    """The synthetic example, for everybody. Only the default task may be asked of it: copy it."""
    return DetectorFile(example_file(), EXAMPLE_NAME, synthetic=True)
