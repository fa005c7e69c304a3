"""What the pages that take a visitor's file have in common."""

from __future__ import annotations

from collections.abc import Mapping
from functools import cached_property
from typing import Any, ClassVar, Generic, Protocol, TypeVar
from weakref import WeakKeyDictionary, ref

import param

from piu_core import Scenario
from piu_core.experiments.with_file import UPLOAD
from piu_core.parameters import quoted
from piu_core.settings import apply
from piu_core.wording import listed

from ..components.sidebar import Button
from ..components.upload import Upload, file_key
from ..models.budget import Share
from ..models.editing import E, Snapshot
from ..models.experiment import ExperimentModel, R
from ..models.parts import EarlierParts


class _Named(Protocol):
    @property
    def name(self) -> str: ...


U = TypeVar("U", bound=_Named)


class FileModel(ExperimentModel[E, R], Generic[E, R, U]):
    """An upload is on trial until it has been fitted. Till then, what came before is kept.

    The experiment has the fields `data` and `hints`. A `U` holds a file and its own overrides.
    """

    what_stays: ClassVar[str]  # the sentence that follows a refusal

    def __init__(self, experiment: E, earlier: EarlierParts | None, hints: Any) -> None:
        super().__init__(experiment, earlier)
        self._upload: U | None = None
        self._before_trial: tuple[str, U | None] | None = None
        self._replaced: U | None = None  # kept for Undo, which brings back no older file
        self._computed: U | None = None  # what the last run was of
        self._hints = hints
        self._keys: WeakKeyDictionary[U, str] = WeakKeyDictionary()
        self._awaited_key = ""  # of a file that is gone; a link does not say which is its own

    @property
    def file_key(self) -> str:
        """Which file the overrides belong to, if that is known."""
        return self._awaited_key if self._upload is None else self._keys[self._upload]

    @property
    def overrides(self) -> dict[str, object]:
        """Those of the visitor's file, also while it is not on show."""
        return self._settings_for(UPLOAD)

    def _unusual_overrides(self) -> list[str]:
        """The labels of those that a new file would not have."""
        declared, usual = self.experiment.declared(), type(self._current.reading)().values()
        return [
            declared[key].label
            for key, value in self.overrides.items()
            if value not in (declared[key].default, usual.get(key))
        ]

    @property
    def _current(self) -> Any:
        """The experiment, with the fields that `Experiment` does not promise."""
        return self.experiment

    @property
    def on_trial(self) -> bool:
        return self._before_trial is not None and self._current.data == UPLOAD

    def receive(self, content: bytes, name: str) -> None:
        """Try a new file. Overrides that await a file apply to it, unless they are another's."""
        self._replaced = None  # so that it takes none of the budget
        data, key = self._current.data, file_key(len(content), name)
        waiting = data == UPLOAD and self._upload is None
        labels = listed(self._unusual_overrides()) if waiting else ""
        awaited = waiting and self._awaited_key in ("", key)
        upload, self.notices = self._kept_file(content, name, awaited), []
        self._before_trial = self._before_trial or (data, self._upload)
        self._replaced = self._before_trial[1]
        self._switch(UPLOAD, upload)
        if labels and self._awaited_key != key and not self.notices:
            earlier = quoted(self._awaited_key.partition(" ")[2])
            self.notices = [
                f"This file is read with the link's {labels}. Check that they suit it."
                if awaited
                else f"This file is read without the {labels} that you set for {earlier}."
            ]

    def resume_file(
        self, key: str, overrides: Mapping[str, object], file: tuple[bytes, str] | None
    ) -> None:
        """After the page has loaded again: with its `file`, or else waiting for that one alone."""
        self._awaited_key, now = str(key), self.experiment
        if file is not None:
            with param.discard_events(self):
                self.load(apply(now, {**overrides, "data": UPLOAD})[0])
                self._hold(self._kept_file(*file, awaited=True))
            self.load(now.replace(hints=self._hints))

    def _kept_file(self, content: bytes, name: str, awaited: bool) -> U:
        upload = self._new_upload(content, name, Share(len(content)), awaited)
        self._keys[upload] = file_key(len(content), name)
        return upload

    def open(self, scenario: Scenario) -> None:
        self._awaited_key = ""
        super().open(scenario)

    def discard(self) -> None:
        """Throw away the file on trial, and go back to the data before it."""
        if self._before_trial is not None:
            earlier, self._before_trial = self._before_trial, None
            self._switch(*earlier)

    def snapshot(self) -> Snapshot[E]:
        file = None if self._upload is None else ref(self._upload)
        return (
            super().snapshot()._replace(file=file, on_trial=self.on_trial, file_key=self.file_key)
        )

    def restore(self, snapshot: Snapshot[E]) -> None:
        """With the file that these settings were for. If it is gone, the page asks for it."""
        here = (each for each in (self._upload, self._replaced) if each is not None)
        same = next((each for each in here if self._keys[each] == snapshot.file_key), None)
        upload, self._awaited_key = (snapshot.file and snapshot.file()) or same, snapshot.file_key
        if upload is self._upload:
            super().restore(snapshot)
            return
        self._replaced, self._before_trial = self._upload or self._replaced, None
        self._hold(upload)
        with param.discard_events(self):
            self.load(snapshot.experiment.replace(hints=self._hints))
        self._keep_overrides()
        self.refused = snapshot.refused
        self.refresh()

    def reject(self, reason: str) -> None:
        self.notices = [f"{reason} {self.what_stays}"]

    def close(self) -> None:
        super().close()
        self._upload = self._before_trial = self._computed = self._replaced = None

    def _new_upload(self, content: bytes, name: str, share: Share, awaited: bool) -> U:
        """With the present overrides if they have `awaited` it, and otherwise with none."""
        raise NotImplementedError

    def _settings_for(self, data: str) -> dict[str, object]:
        """What else changes when a file comes or goes, and this is then the `data`."""
        raise NotImplementedError

    def _keep_overrides(self) -> None:
        """Store the present overrides with the file that they are for."""
        raise NotImplementedError

    def _hold(self, upload: U | None) -> None:
        self._upload = upload
        self._hints = type(self._hints)(upload=upload.name if upload else None)

    def _switch(self, data: str, upload: U | None) -> None:
        self._hold(upload)
        settings = self._settings_for(data)
        with param.discard_events(self):
            self.load(self.experiment.replace(data=data, hints=self._hints, **settings))
        self.refresh()

    def _fail(self, experiment: E, error: Exception) -> None:
        """A new file that goes beyond a limit is thrown away."""
        super()._fail(experiment, error)
        if self.on_trial and self._computed is not self._upload:
            self.reject(self.problem)
            self.discard()

    @param.depends("experiment", watch=True)
    def _follow_settings(self) -> None:
        self._keep_overrides()
        if self._current.hints is not self._hints:  # a preset or a link has none
            self.experiment = self.experiment.replace(hints=self._hints)


class TakesFile:
    """Goes before `Page`."""

    model: FileModel

    @cached_property
    def upload(self) -> Upload:
        def receive(content: bytes, name: str) -> None:
            with self.model.attempt():
                self.model.receive(content, name)

        return Upload(receive, self.model.reject)

    def data_controls(self) -> tuple[str | Button | Upload, ...]:
        discard = Button("Discard this file", self.model.discard, "Go back to the data before it.")
        return (self.upload, "data", *((discard,) if self.model.on_trial else ()))

    def asking(self) -> str:
        refusal = self.model.shown[1].refusal if self.model.shown else None
        return refusal.option if refusal else ""

    def left_out(self) -> str:
        is_own = self.model.experiment.data == UPLOAD
        return "This holds your settings, but your file is not in it." if is_own else ""
