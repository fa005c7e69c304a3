"""The Drivers page's model, which alone holds a visitor's file, and fits only when it must."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import param

from piu_core import PlatoonOptions
from piu_core.experiments.drivers import Drivers, DriversResult
from piu_core.experiments.drivers.settings import Hints
from piu_core.experiments.drivers.study import Failure, Study, Task, study_example, study_file
from piu_core.experiments.with_file import FILE_NOT_HERE, UPLOAD
from piu_core.parameters import quoted
from piu_core.progress import Cancel, Progress

from ...models.budget import Share, terms_for_file
from ...models.experiment import Plan
from ...models.parts import EarlierParts
from ...workers import Terms
from ...workers.pipe import size_of
from ..uploading import FileModel

_LIVE_SAMPLES = 40_000  # that can be replayed while a slider moves
_ONE_COLUMN = (
    "time_column",
    "car_column",
    "leader_column",
    "lane_column",
    "link_column",
    "filter_column",
)
_opening: dict[Task, Study] = {}  # what every visitor sees first


@dataclass(eq=False)
class _Upload:
    content: bytes
    name: str
    reading: PlatoonOptions
    share: Share
    asked: dict[str, tuple[str, ...]] = field(default_factory=dict)  # with the candidates


class DriversModel(FileModel[Drivers, DriversResult, _Upload]):
    what_stays = "The earlier platoon stays in place."

    def __init__(self, experiment: Drivers, earlier: EarlierParts | None = None) -> None:
        super().__init__(experiment, earlier, Hints())
        self._awaiting = PlatoonOptions()  # a link's overrides, for a file that is not here
        self._good: tuple[_Upload | None, Study] | None = None

    def _new_upload(self, content: bytes, name: str, share: Share, awaited: bool) -> _Upload:
        reading = self.experiment.reading if awaited else PlatoonOptions()
        return _Upload(content, name, reading, share)

    def _settings_for(self, data: str) -> dict[str, object]:
        reading = self._upload.reading if self._upload else self._awaiting
        return {"car": "", "gamma_factor": 1.0, "eps_factor": 1.0, **reading.values()}

    def _keep_overrides(self) -> None:
        if upload := self._file(self.experiment):
            upload.reading = self.experiment.reading
        elif self.experiment.data == UPLOAD:
            self._awaiting = self.experiment.reading

    def proposal(self, settings: Mapping[str, object]) -> tuple[Drivers, dict[str, str]]:
        implied: dict[str, object] = {"filter_value": ""} if "filter_column" in settings else {}
        if settings.get("data") == UPLOAD and self._upload is not None:
            implied |= self._upload.reading.values()
        return super().proposal({**implied, **settings})

    def _file(self, experiment: Drivers) -> _Upload | None:
        return self._upload if experiment.data == UPLOAD else None

    def _kept(self, experiment: Drivers) -> Study | None:
        upload, study = self._good or (None, None)
        same = study and upload is self._file(experiment) and study.task == experiment.task
        return study if same else _opening.get(experiment.task)

    def is_slow(self, experiment: Drivers) -> bool:
        study = self._kept(experiment)
        return study is None or study.measured.v.size > _LIVE_SAMPLES

    def plan(self, experiment: Drivers) -> Plan[DriversResult]:
        upload, kept, task = self._file(experiment), self._kept(experiment), experiment.task
        file = (upload.content, upload.name) if upload and kept is None else None
        earlier = self._good[1] if self._good and kept is None else None

        def work(progress: Progress, cancel: Cancel) -> DriversResult:
            outcome: Study | Failure | None = kept
            if file is not None:
                outcome = study_file(*file, task, progress, cancel)
            elif outcome is None and task.data != UPLOAD:
                outcome = study_example(task, progress, cancel)
            if isinstance(outcome, Study):
                return experiment.present(outcome)
            shown = experiment.present(earlier or study_example(Drivers().task, progress, cancel))
            return replace(shown, refusal=outcome or Failure(FILE_NOT_HERE))

        def finish(result: DriversResult) -> DriversResult:
            if upload and file:
                upload.share.resize(len(upload.content) + size_of(result.study))
            self._computed = upload
            return result

        return Plan(work, finish, terms_for_file(len(file[0])) if file else Terms())

    def close(self) -> None:
        super().close()
        self._good = None

    @param.depends("shown", watch=True)
    def _follow_result(self) -> None:
        (experiment, result), upload = self.last, self._computed
        refusal, current = result.refusal, upload is self._file(self.experiment)
        if refusal is None:
            self._good = upload, result.study
            if result.study.task == Drivers(method=experiment.method).task:
                _opening[result.study.task] = result.study
            if current and self.on_trial:
                self._before_trial = None
        elif current:
            untouched = experiment.reading == PlatoonOptions()
            if upload and self.on_trial and untouched and refusal.hopeless:
                self.reject(f"{quoted(upload.name)} cannot be used. {refusal.reason}")
                self.discard()
                return
            if upload and refusal.option:
                upload.asked[refusal.option] = refusal.candidates
            label = experiment.declared()[refusal.option].label if refusal.option else ""
            self.problem = refusal.reason + (label and f" Set “{label}” under “This file needs”.")
        self._hints = _hints(result, self._upload, upload if current else None)
        with param.discard_events(self):
            self.experiment = self.experiment.replace(hints=self._hints)


def _hints(result: DriversResult, upload: _Upload | None, in_use: _Upload | None) -> Hints:
    columns, asked = (result.refusal or result.study).columns, in_use.asked if in_use else {}
    choices = dict.fromkeys(_ONE_COLUMN, columns) if columns else {}
    choices |= {option: values for option, values in asked.items() if values}
    choices["car"] = result.study.fit.platoon.names[1:]
    return Hints(upload.name if upload else None, choices, tuple(asked))
