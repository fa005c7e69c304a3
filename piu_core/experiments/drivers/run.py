"""The quick part: the platoon driven with γ and ε moved away from the fit."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...arrays import Array
from ...data.drivers.driver import Driver
from ...data.drivers.reaction import sensitivities
from ...data.drivers.replay import Replay
from ...data.drivers.words import trend
from ...scales import Scales
from ..result import Result
from . import words
from .numbers import numbers_of
from .study import Failure, Study


@dataclass(frozen=True, kw_only=True)
class DriversResult(Result):
    """`plane` has k_v·T and k_d·T² as two rows, and `fitted_plane` the same without the factors."""

    study: Study
    modelled: Replay
    car: int  # the one on show, by its place behind the first
    plane: Array
    fitted_plane: Array
    refusal: Failure | None = None  # of later settings, while this study stays on show

    @property
    def driver(self) -> Driver:
        return self.study.fit.drivers[self.car - 1]

    @property
    def speed_rmse(self) -> float:
        return self.modelled.speed_rmse(self.study.measured)


def present(
    study: Study, gamma_factor: float, eps_factor: float, car: str, system: Scales
) -> DriversResult:
    fit, moved = study.fit, (gamma_factor, eps_factor) != (1, 1)
    modelled = (moved and fit.replay(gamma_factor, eps_factor)) or study.modelled
    names = fit.platoon.names
    values = {k: np.array([d.values[k] for d in fit.drivers]) for k in fit.drivers[0].values}
    if "gamma" in values:
        values["gamma"] = np.outer([1, gamma_factor], values["gamma"])
    values["eps"] = np.outer([1, eps_factor], values["eps"])
    speeds, spacings = np.transpose([(d.reaction.speed, d.reaction.spacing) for d in fit.drivers])
    _, gap, to_speed, to_spacing, damping = sensitivities(fit.closure, values, speeds, spacings)
    with np.errstate(all="ignore"):
        fitted_plane, plane = np.stack(
            np.broadcast_arrays(to_speed * gap, to_spacing * gap**2), axis=1
        )
    numbers = numbers_of(study, modelled, damping[1], system)
    return DriversResult(
        summary=words.summary(study, modelled, system),
        notes=tuple(words.notes(study, modelled, numbers, system)),
        outcome=trend(study.measured),
        numbers=numbers,
        study=study,
        modelled=modelled,
        car=names.index(car, 1) if car in names[1:] else len(names) - 1,
        plane=plane,
        fitted_plane=fitted_plane,
    )
