"""From a calibration to the result: one fit chosen, and where it is unstable."""

from __future__ import annotations

from dataclasses import dataclass

from ...analysis.jams.region import JamRegion
from ...analysis.stability.sign_table import Range, SignRow
from ...errors import Refusal
from ...progress import Cancel, Progress
from ...scales import Scales
from ..result import Result
from ..stability.jams import regions_of
from . import words
from .caveats import caveat
from .clouds import Ranked
from .file import Calibration, Failure, Task, example
from .numbers import numbers_of


@dataclass(frozen=True, kw_only=True)
class CalibrateResult(Result):
    """It judges real cars if the data have units, and otherwise the continuum."""

    calibration: Calibration
    chosen: Ranked
    scales: Scales  # from the numbers of the data to those on show
    rows: list[SignRow]  # in the densities of the data
    unstable: list[list[Range]]  # for each of the ranking
    regions: tuple[JamRegion, ...]  # of the chosen closure, in its own numbers, if asked for
    refusal: Failure | None = None  # of later settings, while this calibration stays on show


def calibrate_example(task: Task, progress: Progress, cancel: Cancel) -> Calibration:
    file = example() if task == Task() else example().copy()
    outcome = file.calibrate(task, progress, cancel)
    if isinstance(outcome, Failure):
        raise Refusal(outcome.reason + (outcome.option and f" Set {outcome.option}."))
    return outcome


def present(
    calibration: Calibration, chosen: str, gamma: float, eps: float, jams: bool, system: Scales
) -> CalibrateResult:
    ranking = calibration.ranking
    names = [ranked.fit.closure.name for ranked in ranking]
    place = names.index(chosen) if chosen in names else 0
    fit, cars = ranking[place].fit, eps if calibration.data.units_known else None
    rows = fit.regimes(gamma, cars)
    scales = system if calibration.data.units_known else Scales.of_file(1.0, 1.0)
    return CalibrateResult(
        summary=words.summary(calibration, place, rows, scales),
        notes=tuple(words.notes(calibration, place, chosen, rows, jams, scales)),
        outcome="doubtful" if caveat(fit) else "sound",
        numbers=numbers_of(fit, place, rows, scales),
        scales=scales,
        calibration=calibration,
        chosen=ranking[place],
        rows=rows,
        unstable=[ranked.fit.unstable_ranges(gamma, cars) for ranked in ranking],
        regions=regions_of(fit.closure_for(gamma), gamma) if jams else (),
    )
