"""The numbers of a fitted platoon."""

from __future__ import annotations

import numpy as np

from ...arrays import Array
from ...data.drivers.replay import Replay
from ...scales import Scales
from ..numbers import Amount, Definition, Glossary
from .study import Study

NUMBERS = Glossary(
    first_slowdown=Definition(
        "speed", "first car's slowdown", step=1,
        meaning="The most by which the first car's speed falls from an earlier high, in means over "
        "a second.",
    ),
    last_slowdown=Definition("speed", "last car's slowdown", "The same for the last car.", step=1),
    modelled_slowdown=Definition(
        "speed", "modelled slowdown", "The same when PIU drives all followers.", step=1
    ),
    speed_error=Definition(
        "speed", "PIU's error", "The RMSE of those modelled speeds, over all followers.", digits=2
    ),
    idm_speed_error=Definition("speed", "IDM's error", "The same for IDM.", digits=2),
    followers=Definition("", "followers", "The cars behind the first."),
    amplifying=Definition("", "amplifying followers", "Those that let small, slow waves grow."),
)  # fmt: skip


def numbers_of(study: Study, modelled: Replay, damping: Array, system: Scales) -> dict[str, Amount]:
    """A model whose cars collide has none."""

    def error(replay: Replay) -> float | None:
        return 3.6 * replay.speed_rmse(study.measured) if replay.whole else None

    first, last = 3.6 * study.measured.dips[[0, -1]]
    return NUMBERS(
        system, first_slowdown=first, last_slowdown=last,
        modelled_slowdown=3.6 * modelled.dips[-1] if modelled.whole else None,
        speed_error=error(modelled), idm_speed_error=error(study.idm),
        followers=len(study.fit.drivers), amplifying=int(np.sum(damping < 1)),
    )  # fmt: skip
