"""The slow part: a platoon read and fitted."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

from ...data.drivers.example import EXAMPLE, example_platoon, maker_of
from ...data.drivers.fit import PlatoonFit, fit_drivers
from ...data.drivers.replay import Replay
from ...data.reading.options import MOST_CHOICES, Question
from ...data.trajectories.options import PlatoonOptions
from ...data.trajectories.reading import read_platoon
from ...data.trajectories.tables import read_trajectories, with_names
from ...errors import Refusal
from ...models.closures import Closure
from ...progress import Cancel, Progress, checkpoint

_READING = 0.3  # its share of the progress bar


class Task(NamedTuple):
    """The settings that make work."""

    data: str
    closure: Closure
    on: str
    method: str
    reading: PlatoonOptions = PlatoonOptions()


@dataclass(frozen=True, eq=False)
class Study:
    """Everything that dragging γ and ε leaves alone. `columns` are the file's."""

    task: Task
    name: str
    fit: PlatoonFit
    measured: Replay
    modelled: Replay
    idm: Replay
    columns: tuple[str, ...] = ()

    @classmethod
    def of(cls, fit: PlatoonFit, task: Task, name: str, columns: tuple[str, ...] = ()) -> Study:
        if fit.measured is None or fit.modelled is None or fit.idm is None:
            raise Refusal("These cars are never all known at the same time. Choose fewer of them.")
        return cls(task, name, fit, fit.measured, fit.modelled, fit.idm, columns)

    @property
    def synthetic(self) -> bool:
        return self.task.data in EXAMPLE.options

    @property
    def maker(self) -> str:
        """The model that made the data, if one did."""
        return maker_of(self.task.data) if self.synthetic else ""


@dataclass(frozen=True, eq=False)
class Failure:
    """Why there is no study. `option` names the setting that is needed, if it is one."""

    reason: str
    columns: tuple[str, ...] = ()  # none if the file is no table
    option: str = ""
    candidates: tuple[str, ...] = ()

    @property
    def hopeless(self) -> bool:
        return not self.option and not self.columns


def study_example(task: Task, progress: Progress = None, cancel: Cancel = None) -> Study:
    platoon = example_platoon(task.data)
    fit = fit_drivers(
        platoon, task.closure, on=task.on, method=task.method, progress=progress, cancel=cancel
    )
    return Study.of(fit, task, EXAMPLE.options[task.data])


def study_file(
    content: bytes, name: str, task: Task, progress: Progress = None, cancel: Cancel = None
) -> Study | Failure:
    def reading(done: float) -> None:
        checkpoint(_READING * done, progress, cancel)

    def fitting(done: float) -> None:
        checkpoint(_READING + (1 - _READING) * done, progress, cancel)

    columns: tuple[str, ...] = ()
    try:
        table = with_names(read_trajectories(content, task.reading))
        columns = table.columns
        platoon = read_platoon(table, task.reading, progress=reading)
        fit = fit_drivers(platoon, task.closure, on=task.on, method=task.method, progress=fitting)
        return Study.of(fit, task, name, columns)
    except Question as question:
        candidates = question.candidates * (len(question.candidates) <= MOST_CHOICES)
        return Failure(question.text, columns, question.option, candidates)
    except Refusal as error:
        return Failure(str(error), columns)
