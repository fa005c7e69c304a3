"""What the Drivers page says."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ...arrays import Array
from ...data.drivers.driver import Driver
from ...data.drivers.replay import Replay
from ...data.drivers.words import drivers_verdict, growth, platoon_verdict, ranking_verdict
from ...scales import Scales
from ...wording import listed
from .study import Study

_SOME_PULLED = "Values that the record leaves open are pulled towards typical ones."


def summary(study: Study, modelled: Replay, system: Scales) -> str:
    verdict = platoon_verdict(study.measured, modelled, system)
    return (
        f"In this synthetic platoon, {verdict[0].lower()}{verdict[1:]}"
        if study.synthetic
        else verdict
    )


def notes(study: Study, modelled: Replay, damping: Array, system: Scales) -> Iterator[str]:
    def error(replay: Replay) -> str:
        rmse = replay.speed_rmse(study.measured)
        return system.speed.text(3.6 * rmse, 2) if replay.whole else "a collision"

    drivers = study.fit.drivers
    if modelled is not study.modelled:
        moved = "γ and ε" if "gamma" in drivers[0].values else "ε"
        yield (
            f"With {moved} moved, the model's typical error in speed goes from "
            f"{error(study.modelled)} to {error(modelled)}, and "
            f"{growth(int(np.sum(damping < 1)), len(drivers))}."
        )
        return
    yield f"The typical error in speed is {error(modelled)}, and IDM's {error(study.idm)}."
    yield ranking_verdict(study.fit, system) + " PIU made these data." * study.synthetic
    yield drivers_verdict(study.fit, system)
    counts = {
        symbol: sum(name in driver.undetermined for driver in drivers)
        for name, symbol in (("gamma", "γ"), ("eps", "ε"))
    }
    if unknown := [
        f"{symbol} for {n}" if len(drivers) > 1 else symbol for symbol, n in counts.items() if n
    ]:
        yield f"The record does not determine {listed(unknown)}{' of them' * (len(drivers) > 1)}."
    if any(driver.pulled for driver in drivers):
        yield "Such values are pulled towards typical ones." if unknown else _SOME_PULLED
    elif study.fit.method == "plain" and any(map(_ends_on_a_bound, drivers)):
        yield "This plain fit ends on a bound: pull it towards typical values under Method."
    if not study.synthetic:
        yield "The table says how the file was read."


def _ends_on_a_bound(driver: Driver) -> bool:
    return any(each.on_bound for each in driver.intervals.values())
