"""The Calibrate page's model, which alone holds a visitor's file."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import param

from piu_core import ReadOptions
from piu_core.data.reading.options import FILTERS, UNIT_OPTIONS
from piu_core.experiments.calibrate.file import (
    NAMING_FIELDS,
    Calibration,
    DetectorFile,
    Failure,
    Outline,
    example,
)
from piu_core.experiments.calibrate.settings import EXAMPLE, Calibrate, CalibrateResult, Hints
from piu_core.experiments.with_file import FILE_NOT_HERE, UPLOAD
from piu_core.parameters import quoted
from piu_core.progress import Cancel, Progress
from piu_core.settings import apply

from ...models.budget import Share, terms_for_file
from ...models.experiment import Plan
from ...models.parts import EarlierParts
from ...workers.pipe import size_of
from ..uploading import FileModel

# Overrides that mean nothing once another has changed.
_VOIDED_BY = {
    "sheet": (*NAMING_FIELDS, *(value for _, value in FILTERS)),
    **{column: (value,) for column, value in FILTERS},
}
_FEW_ROWS = 500
_NOT_HERE = Failure(Outline(""), FILE_NOT_HERE, "data")
_Done = tuple[CalibrateResult | Failure, DetectorFile | None]


@dataclass(eq=False)
class _Source:
    """A file, if it is here, with its own overrides and the options that it has asked for."""

    file: DetectorFile | None
    reading: ReadOptions = field(default_factory=ReadOptions)
    group_by: str = ""
    asked: tuple[str, ...] = ()
    has_sites: bool = False
    share: Share | None = None

    @property
    def name(self) -> str:
        return self.file.name if self.file else ""

    @property
    def settings(self) -> dict[str, object]:
        return {**self.reading.values(), "group_by": self.group_by}


class CalibrateModel(FileModel[Calibrate, CalibrateResult, _Source]):
    what_stays = "The earlier data and fit stay in place."

    def __init__(self, experiment: Calibrate, earlier: EarlierParts | None = None) -> None:
        super().__init__(experiment, earlier, Hints())
        self._example, self._awaited = _Source(example().copy(), Calibrate().reading), _Source(None)
        self._good: Calibration | None = None

    @property
    def has_sites(self) -> bool:
        """Whether the file has shown several sites or lanes, even if a filter now hides them."""
        return self._source(self.experiment.data).has_sites

    def _source(self, data: str) -> _Source:
        return self._example if data == EXAMPLE else self._upload or self._awaited

    def _new_upload(self, content: bytes, name: str, share: Share, awaited: bool) -> _Source:
        source = _Source(DetectorFile(content, name), share=share)
        if awaited:
            source.reading, source.group_by = self.experiment.reading, self.experiment.group_by
        return source

    def _settings_for(self, data: str) -> dict[str, object]:
        return self._source(data).settings

    def _keep_overrides(self) -> None:
        source = self._source(self.experiment.data)
        source.reading, source.group_by = self.experiment.reading, self.experiment.group_by

    def proposal(self, settings: Mapping[str, object]) -> tuple[Calibrate, dict[str, str]]:
        implied: dict[str, object] = {
            voided: "" for key in settings for voided in _VOIDED_BY.get(key, ())
        }
        if (data := str(settings.get("data"))) in (EXAMPLE, UPLOAD):
            implied |= self._settings_for(data)
        if "formula" in settings:
            typed, problems = apply(self.experiment, {"formula": settings["formula"]})
            if not problems and (typed.task.formula or typed.chosen == "formula"):
                implied["chosen"] = "formula" if typed.task.formula else "best"
        return super().proposal({**implied, **settings})

    def is_slow(self, experiment: Calibrate) -> bool:
        file = self._source(experiment.data).file
        return self._good is None if file is None else not file.has_done(experiment.task)

    def plan(self, experiment: Calibrate) -> Plan[CalibrateResult]:
        source = self._source(experiment.data)
        file = source.file

        def work(progress: Progress, cancel: Cancel) -> _Done:
            if file is None:
                return _NOT_HERE, None
            learns = not file.has_done(experiment.task)
            outcome = file.calibrate(experiment.task, progress, cancel)
            shown = experiment.present(outcome) if isinstance(outcome, Calibration) else outcome
            return shown, file.packed() if learns else None

        def finish(done: _Done) -> CalibrateResult:
            outcome, wiser = done
            if wiser is not None:
                if source.share is not None:
                    source.share.resize(size_of(wiser))
                source.file = wiser
            self._computed = source
            if not isinstance(outcome, Failure):
                return outcome
            earlier = self._good or Calibrate().run().calibration
            return replace(experiment.present(earlier), refusal=outcome)

        if file is None or experiment.data == EXAMPLE or file.has_done(experiment.task):
            return Plan(work, finish)
        return Plan(work, finish, terms_for_file(file.size))

    @param.depends("shown", watch=True)
    def _follow_result(self) -> None:
        experiment, result = self.last
        source, refusal = self._source(self.experiment.data), result.refusal
        current = self._computed is source
        if current and refusal is None:
            self._good = result.calibration
            source.has_sites |= bool(self._good.data.separated_by)
            bare = (UNIT_OPTIONS[c.quantity] for c in self._good.data.columns if not c.unit)
            source.asked = tuple(dict.fromkeys([*source.asked, *bare]))
            if self.on_trial:
                self._before_trial = None
        elif current and refusal is not None:
            if self.on_trial and refusal.hopeless and experiment.reading == ReadOptions():
                self.reject(f"{quoted(refusal.outline.name)} cannot be used. {refusal.reason}")
                self.discard()
                return
            if refusal.option not in ("", "data", *source.asked):
                source.asked += (refusal.option,)
            self.problem = _asking(refusal, experiment)
        self._hints = hints_for(result, self._upload.name if self._upload else None, source.asked)
        with param.discard_events(self):
            self.shown = experiment.replace(hints=self._hints), result
            self.experiment = self.experiment.replace(hints=self._hints)


def _asking(refusal: Failure, experiment: Calibrate) -> str:
    if refusal.option in ("", "data"):
        return refusal.reason
    label = experiment.declared()[refusal.option].label
    return f"{refusal.reason} Choose the {label} under “This file needs”."


def hints_for(
    result: CalibrateResult, upload: str | None = None, asked: tuple[str, ...] = ()
) -> Hints:
    calibration = result.calibration
    outline = (result.refusal or calibration).outline
    choices = {key: {value: value for value in values} for key, values in outline.choices.items()}
    if outline.preview:
        samples = zip(outline.columns, outline.preview[0], strict=True)
        columns = {name: f"{name[:60]}  ·  {cell[:20]}" for name, cell in samples}
        choices |= {key: {name: columns[name] for name in choices[key]} for key in NAMING_FIELDS}
    detected = {}
    for column in () if result.refusal else calibration.data.columns:
        detected[f"{column.quantity}_column"] = column.name[:60]
        detected[f"{column.quantity}_unit"] = column.unit or "none"
    return Hints(
        upload, choices, detected, asked, calibration.data.units_known,
        binned=calibration.speeds.counts is not None,
        sparse=len(calibration.data.density) < _FEW_ROWS,
        refused=bool(result.refusal and outline.columns),
        mixed=bool(calibration.data.separated_by) and not result.refusal,
        grouped=bool(calibration.groups), strays=bool(calibration.data.strays),
        closure=result.chosen.fit.closure,
    )  # fmt: skip
